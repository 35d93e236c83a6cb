//! Shapes whose distances and extents have closed forms, and the disguises that they are tested in.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::uniform;
use bbspline::{Curve, QueryOptions, Surface};
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A plane curve, or in (r, z) the profile of a surface of revolution.
#[derive(Clone, Debug)]
pub enum Profile {
    Polyline(Vec<[f64; 2]>),
    /// It starts and ends at whole right angles.
    Arc {
        centre: [f64; 2],
        radius: f64,
        first: i32,
        quarters: usize,
    },
}

impl Profile {
    /// A sphere's, or a part of one.
    pub fn of_sphere(rng: &mut Rng) -> Self {
        let (first, quarters) = [(-1, 2), (-1, 2), (-1, 1), (0, 1)][rng.usize(..4)];
        Self::Arc { centre: [0.0; 2], radius: rng.u8(1..4).into(), first, quarters }
    }

    /// A torus's, which may touch its axis, or a part of one.
    pub fn of_torus(rng: &mut Rng) -> Self {
        let radius = f64::from(rng.u8(1..3));
        let centre = [radius + f64::from(rng.u8(0..3)), 0.0];
        Self::Arc { centre, radius, first: rng.i32(0..4), quarters: rng.usize(1..8).min(4) }
    }

    /// Whole numbers, often on the axis. It may repeat a point, double back or close.
    pub fn of_segments(rng: &mut Rng) -> Self {
        let point = |rng: &mut Rng| [rng.u8(0..4).into(), rng.i8(-2..=2).into()];
        let mut points: Vec<[f64; 2]> = (0..rng.usize(2..6)).map(|_| point(rng)).collect();
        if rng.u8(..4) == 0 {
            points.push(points[0]);
        }
        Self::Polyline(points)
    }

    pub fn any(rng: &mut Rng) -> Self {
        [Self::of_sphere, Self::of_torus, Self::of_segments, Self::of_segments][rng.usize(..4)](rng)
    }

    pub fn spline(&self) -> Spline {
        match *self {
            Self::Polyline(ref points) => curve_spline(uniform(1, points.len()), points, None),
            Self::Arc { centre, radius, first, quarters } => {
                arc(radius, centre, f64::from(first) * FRAC_PI_2, quarters)
            }
        }
    }

    /// The corners, or the ends of an arc and its point in a direction from the centre.
    fn candidates(&self, [x, y]: [f64; 2]) -> Vec<[f64; 2]> {
        match *self {
            Self::Polyline(ref points) => points.clone(),
            Self::Arc { centre, radius, first, quarters } => {
                let (start, sweep) = (f64::from(first) * FRAC_PI_2, quarters as f64 * FRAC_PI_2);
                let at = |turn: f64| {
                    let (sine, cosine) = (start + turn).sin_cos();
                    [centre[0] + radius * cosine, centre[1] + radius * sine]
                };
                [0.0, sweep, (y.atan2(x) - start).rem_euclid(TAU).min(sweep)].map(at).to_vec()
            }
        }
    }

    pub fn distance(&self, point: [f64; 2]) -> f64 {
        match self {
            Self::Polyline(points) => {
                least(points.windows(2).map(|ends| from_segment(&point, &ends[0], &ends[1])))
            }
            Self::Arc { centre, .. } => {
                let candidates = self.candidates([point[0] - centre[0], point[1] - centre[1]]);
                least(candidates.iter().map(|own| norm(&minus(own, &point))))
            }
        }
    }

    /// The greatest product of a direction with any of its points.
    pub fn support(&self, direction: [f64; 2]) -> f64 {
        -least(self.candidates(direction).iter().map(|point| -dot(point, &direction)))
    }

    pub fn length(&self) -> f64 {
        match *self {
            Self::Polyline(ref points) => {
                points.windows(2).map(|ends| norm(&minus(&ends[0], &ends[1]))).sum()
            }
            Self::Arc { radius, quarters, .. } => radius * quarters as f64 * FRAC_PI_2,
        }
    }
}

/// The (r, z) of a point or a direction.
pub fn meridian(point: &[f64]) -> [f64; 2] {
    [point[0].hypot(point[1]), point[2]]
}

pub fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

pub fn from_segment(point: &[f64], start: &[f64], end: &[f64]) -> f64 {
    let (offset, chord) = (minus(point, start), minus(end, start));
    let share = (dot(&offset, &chord) / dot(&chord, &chord).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    offset.iter().zip(&chord).map(|(a, b)| (a - share * b).powi(2)).sum::<f64>().sqrt()
}

/// Whole and half numbers, many of them zero, so it is often on an axis or at a centre.
pub fn special_point(rng: &mut Rng, dim: usize) -> Vec<f64> {
    let coordinate = |_| match rng.u8(..5) {
        0 | 1 => 0.0,
        2 | 3 => rng.i8(-4..=4).into(),
        _ => f64::from(rng.i8(-8..=8)) / 2.0,
    };
    (0..dim).map(coordinate).collect()
}

/// A parameter from 0 to 1 that is often an end or a knot.
pub fn special_parameter(rng: &mut Rng) -> f64 {
    let parts = [1, 4, 12, 1000][rng.usize(..4)];
    f64::from(rng.u16(0..=parts)) / f64::from(parts)
}

/// A whole-number curve so crowded that it has repeated points, cusps and straight spans.
pub fn crowded_curve(rng: &mut Rng, dim: usize) -> Spline {
    let (degree, more, reach) = (rng.usize(1..=5), rng.usize(1..=4), rng.i32(1..=3));
    let curve = whole_curve(rng, degree, degree + more, dim, reach);
    weighted(rng, curve)
}

/// A whole-number net: of heights, or so crowded that it folds, collapses and lies on itself.
pub fn crowded_net(rng: &mut Rng) -> Spline {
    let degrees = [rng.usize(1..=3), rng.usize(1..=3)];
    let (counts, reach) = (degrees.map(|degree| degree + rng.usize(1..=2)), rng.i32(1..=2));
    let mut net = whole_net(rng, degrees, counts, reach);
    if rng.u8(..3) == 0 {
        let is_flat = rng.bool();
        for point in net.points.chunks_mut(3) {
            point.fill_with(|| rng.i32(-reach..=reach).into());
            point[2] *= f64::from(!is_flat);
        }
    }
    weighted(rng, net)
}

/// A quarter of the time, with weights of 1, 2 and 4.
fn weighted(rng: &mut Rng, spline: Spline) -> Spline {
    let count = spline.points.len() / spline.dim;
    let is_rational = rng.u8(..4) == 0;
    let weights = is_rational.then(|| (0..count).map(|_| (1 << rng.u8(..3)).into()).collect());
    Spline { weights, ..spline }
}

/// The same shape, perhaps with more knots, reversed or transposed, and then placed anywhere.
pub fn disguised(rng: &mut Rng, spline: &Spline) -> (Spline, Motion) {
    let mut own = if rng.bool() { refined(rng, spline) } else { spline.clone() };
    let is_surface = spline.bases[0].degree > 0;
    for direction in usize::from(!is_surface)..2 {
        own = if rng.bool() { reversed(&own, direction) } else { own };
    }
    own = if is_surface && rng.bool() { transposed(&own) } else { own };
    placed(rng, &own)
}

/// How far rounding may move a point of these shapes, whose size is about 10.
pub fn rounding(motion: &Motion) -> f64 {
    32.0 * f64::EPSILON * (10.0 + motion.distance())
}

/// From a hundredth down to near the least that rounding allows.
pub fn any_tolerance(rng: &mut Rng, motion: &Motion) -> f64 {
    10f64.powi(-rng.i32(2..=13)).max(4.0 * rounding(motion))
}

pub fn curve_point(curve: &Curve, u: f64) -> Vec<f64> {
    let mut point = vec![0.0; curve.dim()];
    curve.at(u, 0, &mut point, DEFAULTS).unwrap();
    point
}

pub fn surface_point(surface: &Surface, [u, v]: [f64; 2]) -> Vec<f64> {
    let mut point = vec![0.0; 3];
    surface.at(u, v, 0, &mut point, DEFAULTS).unwrap();
    point
}

/// A call's result, and its reports of progress. Those come at even intervals of its work, of about
/// a millisecond, and so measure that without a clock.
pub fn with_work<R>(call: impl FnOnce(&QueryOptions) -> bbspline::Result<R>) -> (R, usize) {
    let reports = AtomicUsize::new(0);
    let count = |_| reports.fetch_add(1, Ordering::Relaxed) < usize::MAX;
    (call(&QueryOptions::new().progress(&count)).unwrap(), reports.into_inner())
}

/// The result of a call on a small shape, which must not take more than about a frame's work.
#[track_caller]
pub fn promptly<R>(call: impl FnOnce(&QueryOptions) -> bbspline::Result<R>) -> R {
    let (result, work) = with_work(call);
    assert!(work <= 16, "it reported {work} times");
    result
}
