//! Seeded splines, known shapes, and comparisons.

use crate::exact::{Basis, Spline};
use bbspline::{Curve, Knots, Options, Output, Points, Quantity, Real, SimdLevel, Surface, Table};
use fastrand::Rng;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::{Mutex, PoisonError};

pub const DEFAULTS: &Options = &Options::new();
pub const POSITION: Quantity = Quantity::Derivative(0, 0);

/// The level belongs to the process, so tests that depend on it take turns.
pub fn at_every_level(mut test: impl FnMut(SimdLevel)) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    for level in SimdLevel::available() {
        level.force().unwrap();
        test(level);
    }
}

pub trait Float: Real + std::fmt::Debug {
    /// The promised accuracy, relative to the largest control coordinate.
    const TOLERANCE: f64;

    fn near(value: f64) -> Self;
}

impl Float for f32 {
    const TOLERANCE: f64 = 2e-6;

    fn near(value: f64) -> f32 {
        value as f32
    }
}

impl Float for f64 {
    const TOLERANCE: f64 = 1e-14;

    fn near(value: f64) -> f64 {
        value
    }
}

pub fn narrowed<T: Float>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::near(value)).collect()
}

#[track_caller]
pub fn assert_close<T: Float>(
    got: &[T],
    expected: &[f64],
    tolerance: f64,
    context: impl std::fmt::Debug,
) {
    assert_eq!(got.len(), expected.len(), "{context:?}");
    for (index, (&got, expected)) in got.iter().zip(expected).enumerate() {
        let error = (got.into() - expected).abs();
        assert!(
            error <= tolerance,
            "[{index}] is {got:?}, not {expected:e}: off by {error:e} > {tolerance:e} in {context:?}"
        );
    }
}

pub fn basis(degree: usize, knots: &[f64]) -> Basis {
    Basis { degree, knots: knots.to_vec() }
}

pub fn table_of(basis: &Basis) -> Table {
    Table::new(&Knots::new(basis.degree, &basis.knots).unwrap()).unwrap()
}

/// Clamped, with span lengths between 1/50 and 1, as in the paper's experiments.
pub fn paper_knots(rng: &mut Rng, degree: usize, spans: usize) -> Basis {
    let mut knots = vec![0.0; degree + 1];
    (0..spans).for_each(|_| knots.push(knots[knots.len() - 1] + 0.02 + 0.98 * rng.f64()));
    knots.resize(spans + 2 * degree + 1, knots[knots.len() - 1]);
    Basis { degree, knots }
}

/// Clamped or not, with any multiplicities, and span lengths up to `10^decades` apart.
pub fn rough_knots(rng: &mut Rng, degree: usize, spans: usize, decades: f64) -> Basis {
    loop {
        let (repeats, extremes) = (rng.f64() * 0.5, rng.bool());
        let mut length = || match () {
            _ if rng.f64() < repeats => 0.0,
            _ if extremes => 10f64.powf(if rng.bool() { -decades } else { 0.0 }),
            _ => 10f64.powf(-decades * rng.f64()),
        };
        let mut knots = vec![0.0];
        (0..spans + 2 * degree).for_each(|i| knots.push(knots[i] + length()));
        // Tiny spans survive rounding only near zero, so zero goes in the middle.
        let (middle, last) = (knots[knots.len() / 2], knots.len() - 1);
        knots.iter_mut().for_each(|knot| *knot -= middle);
        let (start, end) = (knots[degree], knots[last - degree]);
        if rng.bool() {
            knots.iter_mut().for_each(|knot| *knot = knot.clamp(start, end));
        }
        if start < end {
            return Basis { degree, knots };
        }
    }
}

/// The basis in u that makes a `Spline` of this many curves; curve i is at u = i + 0.5.
pub fn rows(count: usize) -> Basis {
    Basis { degree: 0, knots: (0..=count).map(|i| i as f64).collect() }
}

/// Values that `f32` holds exactly, so that one reference serves both precisions.
pub fn random_spline(rng: &mut Rng, bases: [Basis; 2], dim: usize, rational: bool) -> Spline {
    let count = bases[0].count() * bases[1].count();
    let points = (0..count * dim).map(|_| f64::from(2.0 * rng.f32() - 1.0)).collect();
    let weights = rational.then(|| (0..count).map(|_| f64::from(0.75 + 0.5 * rng.f32())).collect());
    Spline { bases, dim, points, weights }
}

/// Sorted parameters in the domain that `f32` holds exactly, with some on or next to knots.
pub fn parameters(rng: &mut Rng, basis: &Basis, count: usize) -> Vec<f64> {
    let (start, end) = basis.domain();
    let mut values = Vec::new();
    while values.len() < count {
        let u = if rng.u8(..8) == 0 {
            basis.knots[rng.usize(..basis.knots.len())]
        } else {
            start + (end - start) * rng.f64()
        };
        values.extend(Some(f64::from(u as f32)).filter(|u| (start..=end).contains(u)));
    }
    values.sort_by(f64::total_cmp);
    values
}

/// A spline's data in one precision.
pub struct Loaded<T> {
    pub tables: [Table; 2],
    counts: [usize; 3],
    points: Vec<T>,
    weights: Option<Vec<T>>,
}

impl<T: Float> Loaded<T> {
    pub fn new(spline: &Spline) -> Self {
        let [across, along] = &spline.bases;
        let (points, weights) = (narrowed(&spline.points), spline.weights.as_deref().map(narrowed));
        Self {
            tables: [table_of(across), table_of(along)],
            counts: [across.count(), along.count(), spline.dim],
            points,
            weights,
        }
    }

    pub fn control(&self) -> Points<'_, T> {
        let points = Points::new(&self.points, self.counts[0], self.counts[1], self.counts[2]);
        self.weights.as_ref().map_or(points, |weights| points.weights(weights))
    }

    pub fn curve(&self) -> Curve {
        Curve::new(&self.tables[1], &self.control()).unwrap()
    }

    pub fn surface(&self) -> Surface {
        Surface::new(&self.tables[0], &self.tables[1], &self.control()).unwrap()
    }

    /// One array of `points` points for each quantity, from a single call.
    pub fn collect(
        &self,
        points: usize,
        quantities: &[Quantity],
        call: impl FnOnce(&[Output<T>]) -> bbspline::Result<()>,
    ) -> Vec<Vec<T>> {
        let mut arrays = vec![vec![T::near(f64::NAN); points * self.counts[2]]; quantities.len()];
        call(
            &arrays
                .iter_mut()
                .zip(quantities)
                .map(|(array, &quantity)| Output::new(array).quantity(quantity))
                .collect::<Vec<_>>(),
        )
        .unwrap();
        arrays
    }

    pub fn curves(&self, u: &[f64], quantities: &[Quantity], options: &Options) -> Vec<Vec<T>> {
        self.collect(self.counts[0] * u.len(), quantities, |outputs| {
            self.tables[1].eval_curves(&self.control(), &narrowed(u), outputs, options)
        })
    }

    pub fn grid(
        &self,
        u: &[f64],
        v: &[f64],
        quantities: &[Quantity],
        options: &Options,
    ) -> Vec<Vec<T>> {
        let [across, along] = &self.tables;
        self.collect(u.len() * v.len(), quantities, |outputs| {
            across.eval_grid(along, &self.control(), &narrowed(u), &narrowed(v), outputs, options)
        })
    }

    pub fn pairs(
        &self,
        u: &[f64],
        v: &[f64],
        quantities: &[Quantity],
        options: &Options,
    ) -> Vec<Vec<T>> {
        let [across, along] = &self.tables;
        self.collect(u.len(), quantities, |outputs| {
            across.eval_pairs(along, &self.control(), &narrowed(u), &narrowed(v), outputs, options)
        })
    }
}

pub fn curve_spline<const DIM: usize>(
    basis: Basis,
    points: &[[f64; DIM]],
    weights: Option<&[f64]>,
) -> Spline {
    Spline {
        bases: [rows(1), basis],
        dim: DIM,
        points: points.as_flattened().to_vec(),
        weights: weights.map(<[f64]>::to_vec),
    }
}

pub fn bezier<const DIM: usize>(points: &[[f64; DIM]]) -> Spline {
    let knots = [vec![0.0; points.len()], vec![1.0; points.len()]].concat();
    curve_spline(basis(points.len() - 1, &knots), points, None)
}

pub fn curve_of(spline: &Spline) -> Curve {
    Loaded::<f64>::new(spline).curve()
}

pub fn surface_of(spline: &Spline) -> Surface {
    Loaded::<f64>::new(spline).surface()
}

/// `quarters` right angles of a circle on [0, 1], from `start` radians. Sines and cosines are
/// left with their rounding error, as a modeller would leave them.
pub fn arc(radius: f64, centre: [f64; 2], start: f64, quarters: usize) -> Spline {
    let knots: Vec<f64> = (0..2 * quarters + 4)
        .map(|i| (i.saturating_sub(1) / 2).min(quarters) as f64 / quarters as f64)
        .collect();
    let weights: Vec<f64> =
        (0..=2 * quarters).map(|i| if i % 2 == 0 { 1.0 } else { FRAC_1_SQRT_2 }).collect();
    let point = |(i, weight): (usize, &f64)| {
        let (sine, cosine) = (start + i as f64 * std::f64::consts::FRAC_PI_4).sin_cos();
        [centre[0] + radius * cosine / weight, centre[1] + radius * sine / weight]
    };
    curve_spline(
        basis(2, &knots),
        &weights.iter().enumerate().map(point).collect::<Vec<_>>(),
        Some(&weights),
    )
}

/// A profile in (radius, z) along v, turned about the z axis along u.
pub fn revolved(profile: &Spline) -> Spline {
    let ring = arc(1.0, [0.0; 2], 0.0, 4);
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for (around, ring_weight) in ring.points.chunks(2).zip(ring.weights.as_ref().unwrap()) {
        for (index, own) in profile.points.chunks(2).enumerate() {
            points.extend([own[0] * around[0], own[0] * around[1], own[1]]);
            weights
                .push(ring_weight * profile.weights.as_ref().map_or(1.0, |weights| weights[index]));
        }
    }
    Spline {
        bases: [ring.bases[1].clone(), profile.bases[1].clone()],
        dim: 3,
        points,
        weights: Some(weights),
    }
}

/// Its normal points outward.
pub fn sphere(radius: f64) -> Spline {
    revolved(&arc(radius, [0.0; 2], -std::f64::consts::FRAC_PI_2, 2))
}

pub fn torus(major: f64, minor: f64) -> Spline {
    revolved(&arc(minor, [major, 0.0], 0.0, 4))
}

pub fn steps(count: usize) -> Vec<f64> {
    (0..count).map(|i| i as f64 / (count - 1) as f64).collect()
}

pub fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|value| value * value).sum::<f64>().sqrt()
}

pub fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn unit(vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|value| value / norm(vector)).collect()
}

pub fn cross(a: &[f64], b: &[f64]) -> Vec<f64> {
    (0..3).map(|c| a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3]).collect()
}
