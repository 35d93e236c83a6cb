//! Seeded generators of the data that measurements and drawings give, and ways to judge a fit.

use crate::common::{at, distance, steps};
use bbspline::{Curve, Ends, FitOptions, FitReport, Points, QueryOptions};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};

pub type Point = [f64; 2];

pub const PLAIN: &FitOptions = &FitOptions::new();
pub const CLOSED: &FitOptions = &PLAIN.ends(Ends::Closed);
pub const QUERY: &QueryOptions = &QueryOptions::new();

pub fn fit(
    points: &[Point],
    degree: usize,
    tolerance: f64,
    options: &FitOptions,
) -> (Curve, FitReport) {
    Curve::fitted_with(&Points::curve(points), None, degree, tolerance, options, QUERY).unwrap()
}

pub fn count(curve: &Curve) -> usize {
    curve.table().knots().control_count()
}

/// Two half circles of radius 5, with nothing on the straight sides of length 100 between them.
pub fn slot(each: usize) -> Vec<Point> {
    let angles = steps(-PI / 2.0, PI / 2.0, each);
    let right = angles.iter().map(|a| [100.0 + 5.0 * a.cos(), 5.0 * a.sin()]);
    right.chain(angles.iter().map(|a| [-5.0 * a.cos(), -5.0 * a.sin()])).collect()
}

pub fn circle(angles: &[f64]) -> Vec<Point> {
    angles.iter().map(|angle| [angle.cos(), angle.sin()]).collect()
}

/// `each` points on each side of a closed polygon, from its first corner on.
pub fn polygon(corners: &[Point], each: usize) -> Vec<Point> {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    let along =
        |(a, b): (&Point, &Point), share: f64| [0, 1].map(|at| a[at] + share * (b[at] - a[at]));
    sides.flat_map(|side| (0..each).map(move |i| along(side, i as f64 / each as f64))).collect()
}

pub fn noisy(rng: &mut Rng, points: &[Point], noise: f64) -> Vec<Point> {
    let mut moved = |&[x, y]: &Point| {
        let (angle, size) = (TAU * rng.f64(), noise * rng.f64().sqrt());
        [x + size * angle.cos(), y + size * angle.sin()]
    };
    points.iter().map(&mut moved).collect()
}

/// Dense stretches of straight lines and arcs, with long gaps, sharp turns and near repeats.
pub fn track(rng: &mut Rng) -> Vec<Point> {
    let (mut points, mut heading) = (vec![[0.0; 2]], 0.0f64);
    for _ in 0..rng.usize(2..5) {
        let (step, bend) = (0.3 + rng.f64(), [0.0, 0.05, -0.08][rng.usize(..3)]);
        for index in 0..rng.usize(4..14) {
            let [x, y] = points[points.len() - 1];
            let length = match (index, rng.u8(..12)) {
                (0, _) => 20.0 + 100.0 * rng.f64(),
                (_, 0) => 1e-12,
                _ => step,
            };
            points.push([x + length * heading.cos(), y + length * heading.sin()]);
            heading += bend * step;
        }
        heading += [0.0, 0.0, 1.5, -2.0][rng.usize(..4)];
    }
    points
}

/// Turned, in another unit, and at map coordinates.
pub fn elsewhere(points: &[Point], unit: f64) -> Vec<Point> {
    let (sin, cos) = 0.7f64.sin_cos();
    let moved =
        |&[x, y]: &Point| [5e5 + cos * x - sin * y, 6e6 + sin * x + cos * y].map(|x| unit * x);
    points.iter().map(moved).collect()
}

fn distance_to_chord(point: &[f64], [a, b]: [Point; 2]) -> f64 {
    let along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
    let share = (along / distance(&a, &b).powi(2).max(1e-300)).clamp(0.0, 1.0);
    distance(point, &[0, 1].map(|at| a[at] + share * (b[at] - a[at])))
}

/// How far the curve is from each chord, at most, between the parameters of that chord's ends.
pub fn stray(curve: &Curve, points: &[Point], u: &[f64]) -> f64 {
    let knots = curve.table().knots();
    let mut most = 0.0f64;
    for chord in 0..points.len() - usize::from(!knots.is_periodic()) {
        let ends = [points[chord], points[(chord + 1) % points.len()]];
        let (from, to) = (u[chord], *u.get(chord + 1).unwrap_or(&knots.domain().1));
        let inner = knots.values().iter().copied().filter(|&knot| from < knot && knot < to);
        let breaks: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        for u in breaks.windows(2).flat_map(|span| steps(span[0], span[1], 12)) {
            most = most.max(distance_to_chord(&at(curve, u.clamp(from, to), 0), ends));
        }
    }
    most
}

/// The angle between the tangents just before and just after a parameter.
pub fn kink(curve: &Curve, u: f64) -> f64 {
    let (start, end) = curve.table().knots().domain();
    let before = at(curve, if u == start { end } else { u }.next_down(), 1);
    let after = at(curve, u, 1);
    let cross = before[0] * after[1] - before[1] * after[0];
    cross.atan2(before[0] * after[0] + before[1] * after[1]).abs()
}
