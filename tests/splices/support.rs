//! Seeded cases, and the changes to a curve that an answer must survive.

use crate::common::{DEFAULTS, assert_close, curve_on, row};
use bbspline::{Continuity, Curve, ErrorKind, Knots, Options, QueryOptions, Result, Side};
use fastrand::Rng;
use std::f64::consts::TAU;
use std::fmt::Debug;

pub const ALONE: &QueryOptions = &QueryOptions::new();

/// `BBS_CASES` multiplies the count.
pub fn seeded(count: u64, mut case: impl FnMut(&mut Rng, u64)) {
    let factor = std::env::var("BBS_CASES").map_or(1.0, |text| text.parse().unwrap());
    for seed in 0..(count as f64 * factor) as u64 + 1 {
        case(&mut Rng::with_seed(seed).fork(), seed);
    }
}

pub fn polyline(points: &[f64]) -> Curve {
    Curve::polyline(&row(points, 2)).unwrap()
}

pub fn circle(centre: [f64; 2], radius: f64, from: f64, to: f64) -> Curve {
    Curve::arc(&centre, &[radius, 0.0], &[0.0, radius], from, to).unwrap()
}

pub fn domain(curve: &Curve) -> (f64, f64) {
    curve.table().knots().domain()
}

pub fn tangent(curve: &Curve, u: f64, side: Side) -> Vec<f64> {
    let mut out = vec![0.0; curve.dim()];
    curve.tangent_at(u, &mut out, &Options::new().side(side)).unwrap();
    out
}

pub fn length(curve: &Curve, from: f64, to: f64) -> f64 {
    curve.length(from, to, 1e-13, DEFAULTS).unwrap()
}

/// A plane curve with whole coordinates, on spans that may be a thousand times apart.
pub fn whole_curve(rng: &mut Rng, degree: usize, is_periodic: bool) -> Curve {
    let mut values = vec![0.0];
    for _ in 0..rng.usize(1..6) + if is_periodic { 2 } else { 0 } {
        values.push(values[values.len() - 1] + [1.0, 1.0, 2.0, 1.0 / 1024.0][rng.usize(..4)]);
    }
    let most = degree as u32;
    let mut copies: Vec<u32> =
        values.iter().map(|_| if rng.u8(..4) == 0 { rng.u32(1..=most) } else { 1 }).collect();
    let ends = if is_periodic { copies[0] } else { most + 1 };
    (copies[0], copies[values.len() - 1]) = (ends, ends);
    let knots = if is_periodic { Knots::periodic } else { Knots::from_multiplicities };
    let knots = knots(degree, &values, &copies).unwrap();
    let count = knots.control_count();
    let points: Vec<f64> = (0..2 * count).map(|_| f64::from(rng.i32(-3..=3))).collect();
    let weights: Vec<f64> = (0..count).map(|_| f64::from(rng.i32(1..4))).collect();
    curve_on(&knots, 2, &points, rng.bool().then_some(&weights))
}

/// A rotation, a change of units and a shift, of the plane.
pub struct Similarity {
    pub scale: f64,
    angle: f64,
    pub shift: f64,
}

impl Similarity {
    pub fn any(rng: &mut Rng) -> Self {
        let scale = [1.0, 1e-3, 25.4, 1e-60, 1e60][rng.usize(..5)];
        Self { scale, angle: TAU * rng.f64(), shift: [0.0, 10.0, 1e3][rng.usize(..3)] * scale }
    }

    pub fn direction(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (sine, cosine) = self.angle.sin_cos();
        [cosine * x - sine * y, sine * x + cosine * y]
    }

    pub fn curve(&self, curve: &Curve) -> Curve {
        let [x, y] = self.direction([self.scale, 0.0]);
        curve.transformed(&[x, -y, self.shift, y, x, -0.7 * self.shift], 2).unwrap()
    }
}

/// With a few knots that shape nothing.
pub fn refined(rng: &mut Rng, curve: &Curve) -> Curve {
    let (start, end) = domain(curve);
    let shares = [f64::from(rng.u8(1..8)) / 8.0, rng.f64(), rng.f64()];
    curve.refined(&shares.map(|share| start + share * (end - start))).unwrap()
}

/// The curvature vector, from the derivatives on one side.
pub fn curvature(curve: &Curve, u: f64, side: Side) -> Vec<f64> {
    let (dim, along) = (curve.dim(), tangent(curve, u, side));
    let mut all = vec![0.0; 3 * dim];
    curve.at(u, 2, &mut all, &Options::new().side(side)).unwrap();
    let part =
        |order: usize| along.iter().zip(&all[order * dim..]).map(|(a, b)| a * b).sum::<f64>();
    (0..dim).map(|axis| (all[2 * dim + axis] - part(2) * along[axis]) / part(1) / part(1)).collect()
}

/// Checks that one curve, up to its parameter, is carried on by another from its own.
#[track_caller]
pub fn assert_meet(
    sides: [(&Curve, f64); 2],
    continuity: Continuity,
    error: f64,
    case: impl Debug,
) {
    let both = |measure: fn(&Curve, f64, Side) -> Vec<f64>| {
        [measure(sides[0].0, sides[0].1, Side::Left), measure(sides[1].0, sides[1].1, Side::Right)]
    };
    let [from, to] = both(|curve, u, side| {
        let mut point = vec![0.0; curve.dim()];
        curve.at(u, 0, &mut point, &Options::new().side(side)).unwrap();
        point
    });
    let size = |vector: &[f64]| vector.iter().map(|x| x.abs()).sum::<f64>();
    assert_close(&to, &from, 1e-14 * size(&from) + 1e-300, ("point", &case));
    if continuity >= Continuity::Tangent {
        let [from, to] = both(tangent);
        assert_close(&to, &from, error, ("tangent", &case));
    }
    if continuity == Continuity::Curvature {
        let ([from, to], (start, end)) = (both(curvature), domain(sides[0].0));
        let scale = size(&from) + 1.0 / length(sides[0].0, start, end);
        assert_close(&to, &from, 1e3 * error * scale, ("curvature", &case));
    }
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(words),
        "{:?}: {error}",
        error.kind()
    );
}

pub fn shortest_span(curve: &Curve) -> f64 {
    let knots = curve.table().knots();
    let spans = (0..knots.span_count()).map(|span| knots.span(span).unwrap());
    spans.map(|span| span.end - span.start).fold(f64::INFINITY, f64::min)
}
