//! Counts the pieces that bbspline and kurbo need for the same shapes, and compares their times:
//!
//!     cargo bench --bench shapes -- [--quick] [--each]
//!
//! The shapes are the corpus's curves if `BBS_CORPUS` is set, each seen square to its plane. Both
//! sides' errors are measured by brute force. `--each` lists the cases in which kurbo needs fewer.

#[allow(dead_code)]
#[path = "../../tests/approximation/hausdorff.rs"]
mod hausdorff;
#[allow(dead_code)]
#[path = "../../tests/approximation/nurbs.rs"]
mod nurbs;
mod rival;

use hausdorff::Chords;
use nurbs::{Nurbs, Point, dot, minus, unit};
use rival::{Rival, shape_of};
use std::hint::black_box;
use std::time::Instant;

/// The share of the tolerance that is allowed for the measuring itself.
const DOUBT: f64 = 0.005;

/// The shape in two dimensions, with a size of 1 and its first control point at the origin.
fn flattened(shape: &Nurbs) -> Nurbs {
    let offsets = shape.mapped(|point| minus(point, &shape.points[0]));
    let longest = |vectors: &Nurbs| {
        unit(vectors.points.iter().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).unwrap())
    };
    let x = longest(&offsets);
    let across = |own: &Point| own.iter().zip(&x).map(|(a, b)| a - b * dot(own, &x)).collect();
    let rests = offsets.mapped(across);
    let y = longest(&rests);
    let flat = offsets.mapped(|own| vec![dot(own, &x), dot(&across(own), &y)]);
    flat.mapped(|own| own.iter().map(|value| value / flat.size()).collect())
}

/// The lesser of two runs, in seconds.
fn timed<R>(work: impl Fn() -> R) -> f64 {
    let run = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..2).map(run).fold(f64::INFINITY, f64::min)
}

#[derive(Default)]
struct Totals {
    /// Ours, and kurbo's fewest.
    pieces: [usize; 2],
    /// The greatest error of each, in tolerances.
    errors: [f64; 2],
    /// The shapes on which we need fewer and more, and more than a result that keeps the tolerance.
    fewer: usize,
    more: usize,
    more_than_sound: usize,
    /// Those on which kurbo's fewest is beyond the tolerance.
    unsound: usize,
    /// Ours, kurbo's optimal fit's and its quick fit's, for cubics.
    seconds: [f64; 3],
}

impl Totals {
    fn add(&mut self, name: &str, shape: &Nurbs, degree: usize, tolerance: f64, lists: bool) {
        let (curve, exact) = (shape.curve(), Chords::of(shape, DOUBT * tolerance));
        let error = |own: &Nurbs| Chords::of(own, DOUBT * tolerance).apart(&exact) / tolerance;
        let ours = Nurbs::of(&curve.approximated(degree, tolerance).unwrap());
        let (count, own_error) = (ours.spans().len(), error(&ours));
        assert!(own_error <= 1.0 + DOUBT, "{name} is off by {own_error} tolerances");

        let rival = Rival::new(shape, &curve);
        let paths = if degree == 3 { rival.cubics(tolerance) } else { rival.quadratics(tolerance) };
        let mut theirs: Vec<Nurbs> = paths.iter().map(shape_of).collect();
        theirs.sort_by_key(|own| own.points.len());
        let (least, their_error) = (theirs[0].spans().len(), error(&theirs[0]));
        let mut fewer = theirs.iter().filter(|own| own.spans().len() < count);
        self.more_than_sound += usize::from(fewer.any(|own| error(own) <= 1.0 + DOUBT));
        self.pieces = [self.pieces[0] + count, self.pieces[1] + least];
        self.errors = [self.errors[0].max(own_error), self.errors[1].max(their_error)];
        self.fewer += usize::from(count < least);
        self.more += usize::from(count > least);
        self.unsound += usize::from(their_error > 1.0 + DOUBT);
        if lists && count > least {
            println!(
                "  {name}: {count} against {least}, which is off by {their_error:.2} tolerances"
            );
        }
        if degree == 3 {
            self.seconds[0] += timed(|| curve.approximated(degree, tolerance));
            self.seconds[1] += timed(|| rival.fitted(tolerance, true));
            self.seconds[2] += timed(|| rival.fitted(tolerance, false));
        }
    }
}

fn main() {
    let has = |flag: &str| std::env::args().any(|argument| argument == flag);
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("kurbo-")) {
            usual_hook(panic);
        }
    }));
    let mut shapes = nurbs::corpus().unwrap_or_else(nurbs::smooth_shapes);
    shapes.retain(|(_, shape)| shape.size() > 0.0);
    let mut tolerances = &[1e-2, 1e-3, 1e-4, 1e-5][..];
    if has("--quick") {
        shapes.truncate(9);
        tolerances = &[1e-3];
    }
    println!(
        "{} shapes. Tolerances are shares of a shape's size, and errors are in tolerances.",
        shapes.len()
    );
    println!("Pairs are bbspline's and then kurbo's best. Times are kurbo's over bbspline's.");
    println!(
        "degree tolerance      pieces  worst error  fewer  more  (and sound)  kurbo over  time: optimal  quick"
    );
    for degree in [3, 2] {
        for &tolerance in tolerances {
            let mut totals = Totals::default();
            for (name, shape) in &shapes {
                totals.add(name, &flattened(shape), degree, tolerance, has("--each"));
            }
            let Totals { pieces: [ours, theirs], errors: [own, other], fewer, more, .. } = totals;
            print!(
                "{degree:6} {tolerance:9.0e} {ours:5} {theirs:5} {own:5.2} {other:6.2} {fewer:6} {more:5}"
            );
            print!(" {:12} {:11}", totals.more_than_sound, totals.unsound);
            match totals.seconds {
                [own, optimal, quick] if degree == 3 => {
                    println!(" {:14.2} {:6.3}", optimal / own, quick / own)
                }
                _ => println!(),
            }
        }
    }
}
