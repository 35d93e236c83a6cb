//! Arc length, by Chebyshev series of the speed on pieces small enough for them to converge.

use super::legs::{LegScratch, Legs};
use crate::batch::Real;
use crate::bezier::{Polygon, binomials};
use crate::error::{Cause, Result};
use crate::host::{Context, Pace, QueryOptions};
use crate::knots::Place;
use crate::layout::Options;
use crate::math::{LEAST_RELATIVE_TOLERANCE, Vec3, check_tolerance};
use crate::simd::{Available, Isa, Kernel, Scalar, Scratch, Vector, dispatch, enter};
use crate::spline::{Curve, CurveData, Spline};
use std::f64::consts::PI;
use std::sync::LazyLock;

/// Terms of a series, and samples for it; a multiple of every vector's lanes.
pub(super) const NODES: usize = 16;

struct Chebyshev {
    /// From 0 to 1. Both ends are among them, so a cusp close to one cannot hide.
    nodes: [f64; NODES],
    /// What each sample adds to each coefficient.
    transform: [[f64; NODES]; NODES],
    /// Each polynomial's mean.
    means: [f64; NODES],
}

static CHEBYSHEV: LazyLock<Chebyshev> = LazyLock::new(|| {
    const LAST: usize = NODES - 1;
    let cosine = |multiple: usize| (PI * (multiple % (2 * LAST)) as f64 / LAST as f64).cos();
    let share = |index: usize| if index.is_multiple_of(LAST) { 0.5 } else { 1.0 };
    let entry = |node: usize, k: usize| {
        2.0 / LAST as f64 * share(node) * share(k) * cosine(k * (LAST - node))
    };
    Chebyshev {
        nodes: std::array::from_fn(|node| 0.5 - 0.5 * cosine(node)),
        transform: std::array::from_fn(|node| std::array::from_fn(|k| entry(node, k))),
        means: std::array::from_fn(|k| if k % 2 == 0 { 1.0 / (1.0 - (k * k) as f64) } else { 0.0 }),
    }
});

/// A part of a stretch of one span.
#[derive(Clone, Copy)]
pub(super) struct SpeedArc {
    /// As fractions of the stretch.
    pub interval: [f64; 2],
    /// The series of the speed, in some unit, with the arc's own parameter from 0 to 1.
    pub speed: [f64; NODES],
    /// The mean of that series.
    pub mean: f64,
    pub length: f64,
}

struct Speed<'a> {
    hodograph: &'a [Vec3],
    /// Empty for a polynomial.
    weights: &'a [f64],
}

impl Kernel for Speed<'_> {
    type Output = [f64; NODES];

    #[inline(always)]
    fn run<S: Isa>(self) -> [f64; NODES] {
        enter!(S, SpeedSeries, self.series::<S::Block64>())
    }
}

impl Speed<'_> {
    #[inline(always)]
    fn series<V: Vector<f64>>(&self) -> [f64; NODES] {
        let chebyshev = &*CHEBYSHEV;
        let (mut speeds, mut series) = ([0.0; NODES], [0.0; NODES]);
        let binomials = binomials::<f64>(self.weights.len().max(1));
        for at in (0..NODES).step_by(V::LANES) {
            let t = V::load(&chebyshev.nodes[at..]);
            let s = V::splat(1.0) - t;
            let (mut slope, mut power) = ([V::zero(); 3], V::splat(1.0));
            for term in self.hodograph {
                for axis in 0..3 {
                    slope[axis] = slope[axis].mul_add(s, V::splat(term.0[axis]) * power);
                }
                power = power * t;
            }
            let [x, y, z] = slope;
            let mut speed = x.mul_add(x, y.mul_add(y, z * z)).sqrt();
            if !self.weights.is_empty() {
                let (mut weight, mut power) = (V::zero(), V::splat(1.0));
                for i in 0..self.weights.len() {
                    weight = weight.mul_add(s, V::splat(self.weights[i] * binomials[i]) * power);
                    power = power * t;
                }
                speed = speed / (weight * weight);
            }
            speed.write(&mut speeds[at..]);
        }
        for at in (0..NODES).step_by(V::LANES) {
            let mut sums = [V::zero(); 2];
            for node in 0..NODES {
                sums[node % 2] = V::load(&chebyshev.transform[node][at..])
                    .mul_add(V::splat(speeds[node]), sums[node % 2]);
            }
            (sums[0] + sums[1]).write(&mut series[at..]);
        }
        series
    }
}

/// Cuts a stretch of one span into arcs, and gives them to `take` in order.
pub(super) fn for_each_arc(
    spline: &Spline,
    stretch: (Place, Place),
    tolerance: f64,
    pace: &mut Pace,
    take: &mut dyn FnMut(&SpeedArc) -> Result<()>,
) -> Result<()> {
    if stretch.0.u == stretch.1.u {
        return Ok(());
    }
    let mut room = LegScratch::new();
    let mut whole = Legs::new(spline, stretch, &mut room)?;
    let mut hodograph = Scratch::new();
    let mut budget = Context::ALONE.budget(1 << 16, tolerance);
    let mut longest_chord = 0.0f64;
    let cost = whole.cost();
    whole.for_each_part(&mut |part, interval, is_shortest| {
        let here = || (1.0 - interval[0]) * stretch.0.u + interval[0] * stretch.1.u;
        budget.spend().map_err(|error| error.near(here(), None))?;
        pace.work(cost)?;
        let reach = part.legs.iter().fold(Vec3::zero(), |reach, &leg| reach + leg);
        let noise = 4.0 * f64::EPSILON * reach.0[3] * (part.legs.len() + 1) as f64;
        let polygon = Polygon::of_legs(part.legs.iter().copied(), reach, noise);
        longest_chord = longest_chord.max(polygon.chord);
        let is_negligible =
            polygon.length <= tolerance * longest_chord / 256.0 + noise || is_shortest;
        // Samples can miss a cusp; the polygon cannot.
        if !(is_negligible || polygon.advances) {
            return Ok(false);
        }
        let kernel = Speed { hodograph: part.hodograph(&mut hodograph), weights: part.weights };
        let speed = dispatch(Available::current(), kernel);
        let means = &CHEBYSHEV.means;
        let mean: f64 = (0..NODES / 2).map(|k| speed[2 * k] * means[2 * k]).sum();
        let error = speed[NODES - 2].abs() + speed[NODES - 1].abs();
        let share = longest_chord * (interval[1] - interval[0]);
        let is_done = is_negligible || error <= 0.25 * tolerance * mean.max(share) + noise;
        if is_done {
            take(&SpeedArc { interval, speed, mean, length: mean * part.scale })?;
        }
        Ok(is_done)
    })
}

impl CurveData {
    pub fn length<T: Scalar>(
        &self,
        [from, to]: [T; 2],
        tolerance: f64,
        options: &Options,
        context: Context,
    ) -> Result<T> {
        check_tolerance(tolerance, LEAST_RELATIVE_TOLERANCE)?;
        self.spline.check_geometric()?;
        let knots = self.spline.along.0.knots();
        let mut total = Sum::default();
        let intervals = knots.intervals(from.widen(), to.widen(), options.rule::<T>(knots, 0))?;
        let mut pace = Pace::new(context);
        pace.stage([0.0, 1.0], intervals.clone().map(|(a, b, _)| b.span + 1 - a.span).sum());
        for (a, b, times) in intervals {
            if !(knots.contains(a.u) && knots.contains(b.u)) {
                return Cause::Unsupported("options.outside cannot extrapolate a length").fail();
            }
            for stretch in knots.stretches(a, b) {
                for_each_arc(&self.spline, stretch, tolerance, &mut pace, &mut |arc| {
                    total.add(arc.length * times.abs());
                    Ok(())
                })?;
                pace.step(0)?;
            }
        }
        Ok(T::narrow(total.value()))
    }
}

/// Kahan's sum, so that a million arcs add up as well as a few.
#[derive(Default)]
pub(super) struct Sum {
    total: f64,
    lost: f64,
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        let (term, before) = (term - self.lost, self.total);
        self.total += term;
        self.lost = if self.total.is_finite() { (self.total - before) - term } else { 0.0 };
    }

    pub fn value(&self) -> f64 {
        self.total
    }
}

impl Curve {
    /// The arc length between two parameters, in either order, to a relative `tolerance` of 1e-14
    /// or more. A jump adds nothing; wrapped parameters count every turn.
    pub fn length<T: Real>(&self, from: T, to: T, tolerance: f64, options: &Options) -> Result<T> {
        self.length_with(from, to, tolerance, options, &QueryOptions::new())
    }

    /// As [`Curve::length`], with progress and cancelling.
    pub fn length_with<T: Real>(
        &self,
        from: T,
        to: T,
        tolerance: f64,
        options: &Options,
        query_options: &QueryOptions,
    ) -> Result<T> {
        query_options.run(|context| self.0.length([from, to], tolerance, options, context))
    }
}
