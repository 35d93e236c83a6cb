//! Running seeded cases, and the changes to a spline that an answer must survive.

use crate::exact::{Basis, Spline};
use crate::fixtures::{dot, norm, unit};
use crate::inputs::uniform;
use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} is not a number: {text}")))
}

/// The seeds of a test that usually has `count` cases. There is at least one.
pub fn cases(count: usize) -> std::ops::Range<u64> {
    let first = setting("BBS_SEED").unwrap_or(0);
    first..first + ((count as f64 * setting("BBS_CASES").unwrap_or(1.0)) as u64).max(1)
}

/// Runs `case` on each seed, and names those on which it panics.
pub fn for_cases(count: usize, mut case: impl FnMut(&mut Rng)) {
    const MOST_FAILURES: usize = 10;
    let (mut failed, mut run) = (Vec::new(), 0);
    for seed in cases(count) {
        run += 1;
        // Neighbouring seeds would start with similar numbers.
        let rng = &mut Rng::with_seed(seed).fork();
        if catch_unwind(AssertUnwindSafe(|| case(rng))).is_err() {
            eprintln!("repeat that with BBS_SEED={seed} BBS_CASES=0");
            failed.push(seed);
        }
        if failed.len() == MOST_FAILURES {
            break;
        }
    }
    assert!(failed.is_empty(), "of {run} cases, these seeds failed: {failed:?}");
    println!("{run} cases passed");
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// A unit vector, with every direction as likely.
pub fn direction(rng: &mut Rng, dim: usize) -> Vec<f64> {
    loop {
        let vector: Vec<f64> = (0..dim).map(|_| between(rng, -1.0, 1.0)).collect();
        if (0.1..1.0).contains(&norm(&vector)) {
            return unit(&vector);
        }
    }
}

/// A curve on uniform knots whose coordinates are whole numbers from `-reach` to `reach`.
pub fn whole_curve(rng: &mut Rng, degree: usize, count: usize, dim: usize, reach: i32) -> Spline {
    let points = (0..count * dim).map(|_| f64::from(rng.i32(-reach..=reach))).collect();
    Spline { bases: [crate::fixtures::rows(1), uniform(degree, count)], dim, points, weights: None }
}

/// The net (i, j, z) on uniform knots, where z is a whole number from `-reach` to `reach`.
pub fn whole_net(rng: &mut Rng, degrees: [usize; 2], counts: [usize; 2], reach: i32) -> Spline {
    let heights: Vec<i32> = (0..counts[0] * counts[1]).map(|_| rng.i32(-reach..=reach)).collect();
    let point = |i: usize, j: usize| [i as f64, j as f64, f64::from(heights[i * counts[1] + j])];
    crate::inputs::net(degrees, counts, point)
}

/// A rotation and then a shift, in two or three dimensions.
#[derive(Clone, Debug)]
pub struct Motion {
    rows: Vec<Vec<f64>>,
    shift: Vec<f64>,
}

impl Motion {
    pub fn none(dim: usize) -> Self {
        let row = |i: usize| (0..dim).map(|j| f64::from(i == j)).collect();
        Self { rows: (0..dim).map(row).collect(), shift: vec![0.0; dim] }
    }

    /// About the origin, with every rotation as likely.
    pub fn rotation(rng: &mut Rng, dim: usize) -> Self {
        let rows = match direction(rng, 2 * dim - 2)[..] {
            [cosine, sine] => vec![vec![cosine, -sine], vec![sine, cosine]],
            [w, x, y, z] => vec![
                vec![1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)],
                vec![2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)],
                vec![2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)],
            ],
            _ => panic!("a rotation needs two or three dimensions"),
        };
        Self { rows, ..Self::none(dim) }
    }

    /// The same rotation, and then a shift of this length in any direction.
    pub fn moved(self, rng: &mut Rng, distance: f64) -> Self {
        let shift = direction(rng, self.shift.len()).iter().map(|x| x * distance).collect();
        Self { shift, ..self }
    }

    /// Rotates half of the time, and half of the time moves by 10 to 100,000.
    pub fn any(rng: &mut Rng, dim: usize) -> Self {
        let turned = if rng.bool() { Self::rotation(rng, dim) } else { Self::none(dim) };
        let distance = 10f64.powf(between(rng, 1.0, 5.0));
        if rng.bool() { turned.moved(rng, distance) } else { turned }
    }

    /// How far it takes the origin. Rounding grows with this.
    pub fn distance(&self) -> f64 {
        norm(&self.shift)
    }

    pub fn vector(&self, vector: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, vector)).collect()
    }

    pub fn point(&self, point: &[f64]) -> Vec<f64> {
        self.vector(point).iter().zip(&self.shift).map(|(x, shift)| x + shift).collect()
    }

    /// The vector that `vector` takes to this one.
    pub fn vector_back(&self, vector: &[f64]) -> Vec<f64> {
        let column = |j: usize| self.rows.iter().zip(vector).map(|(row, x)| row[j] * x).sum();
        (0..self.shift.len()).map(column).collect()
    }

    /// The point that `point` takes to this one.
    pub fn point_back(&self, point: &[f64]) -> Vec<f64> {
        self.vector_back(&crate::fixtures::minus(point, &self.shift))
    }

    pub fn spline(&self, spline: &Spline) -> Spline {
        let points = spline.points.chunks(spline.dim).flat_map(|at| self.point(at)).collect();
        Spline { points, ..spline.clone() }
    }
}

/// Each control coordinate moves by at most an ulp. That of a zero is taken at its point's size.
pub fn disturbed(rng: &mut Rng, spline: &Spline) -> Spline {
    let mut spline = spline.clone();
    for point in spline.points.chunks_mut(spline.dim) {
        let least = 0.5 * f64::EPSILON * norm(point);
        for x in point {
            let [below, above] =
                if *x == 0.0 { [-least, least] } else { [x.next_down(), x.next_up()] };
            *x = [below, *x, above][rng.usize(..3)];
        }
    }
    spline
}

/// The spline after any motion, and half of the time disturbed too.
pub fn placed(rng: &mut Rng, spline: &Spline) -> (Spline, Motion) {
    let motion = Motion::any(rng, spline.dim);
    let moved = motion.spline(spline);
    (if rng.bool() { disturbed(rng, &moved) } else { moved }, motion)
}

/// The direction in which a `Spline` that is a curve runs.
pub const ALONG: usize = 1;

/// A spline with `basis` in one direction. There, its point i is `share` of the old point `first`
/// and the rest of the next, where `blend(i)` gives those two.
fn blended(
    spline: &Spline,
    direction: usize,
    basis: Basis,
    blend: impl Fn(usize) -> (usize, f64),
) -> Spline {
    let (dim, columns) = (spline.dim, spline.bases[1].count());
    let mut bases = spline.bases.clone();
    bases[direction] = basis;
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    let weight = |at: usize| spline.weights.as_ref().map_or(1.0, |weights| weights[at]);
    for index in 0..bases[0].count() * bases[1].count() {
        let mut place = [index / bases[1].count(), index % bases[1].count()];
        let (first, share) = blend(place[direction]);
        place[direction] = first;
        let a = place[0] * columns + place[1];
        let b = if share == 1.0 { a } else { a + [columns, 1][direction] };
        let sum = weight(a) + (1.0 - share) * (weight(b) - weight(a));
        let towards = (1.0 - share) * weight(b) / sum;
        let [a, b] = [a, b].map(|at| &spline.points[at * dim..][..dim]);
        points.extend(a.iter().zip(b).map(|(a, b)| a + towards * (b - a)));
        weights.push(sum);
    }
    Spline { bases, dim, points, weights: spline.weights.is_some().then_some(weights) }
}

/// The same shape run backwards in one direction, on the same domain.
pub fn reversed(spline: &Spline, direction: usize) -> Spline {
    let old = &spline.bases[direction];
    let (start, end) = old.domain();
    let knots = old.knots.iter().rev().map(|knot| start + (end - knot)).collect();
    blended(spline, direction, Basis { degree: old.degree, knots }, |i| (old.count() - 1 - i, 1.0))
}

/// The same spline with one more knot, by Boehm's rule.
pub fn with_knot(spline: &Spline, direction: usize, knot: f64) -> Spline {
    let old = &spline.bases[direction];
    let (span, degree) = (old.span_at(knot, false), old.degree);
    let mut knots = old.knots.clone();
    knots.insert(span + 1, knot);
    blended(spline, direction, Basis { degree, knots }, |i| match i {
        _ if i + degree <= span => (i, 1.0),
        _ if i > span => (i - 1, 1.0),
        _ => (i - 1, (old.knots[i + degree] - knot) / (old.knots[i + degree] - old.knots[i])),
    })
}

/// The same spline with up to three more knots in each direction that has a degree: at eighths
/// of the domain, where other things happen too, or anywhere.
pub fn refined(rng: &mut Rng, spline: &Spline) -> Spline {
    let mut spline = spline.clone();
    for direction in [0, 0, 0, 1, 1, 1] {
        let basis = &spline.bases[direction];
        let (start, end) = basis.domain();
        let share =
            if rng.bool() { f64::from(rng.u8(1..8)) / 8.0 } else { between(rng, 0.01, 0.99) };
        let knot = start + share * (end - start);
        if rng.bool() && basis.knots.iter().filter(|&&old| old == knot).count() < basis.degree {
            spline = with_knot(&spline, direction, knot);
        }
    }
    spline
}

/// The same surface with u and v swapped.
pub fn transposed(spline: &Spline) -> Spline {
    let [across, along] = spline.bases.clone();
    let (rows, columns, dim) = (across.count(), along.count(), spline.dim);
    let sources = (0..rows * columns).map(|at| at % rows * columns + at / rows);
    let points =
        sources.clone().flat_map(|at| &spline.points[at * dim..][..dim]).copied().collect();
    let weights = spline.weights.as_ref().map(|weights| sources.map(|at| weights[at]).collect());
    Spline { bases: [along, across], dim, points, weights }
}
