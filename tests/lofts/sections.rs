//! Curves to loft, and ways to judge the result.

use crate::common::*;
use bbspline::{Curve, FitOptions, FitReport, Knots, QueryOptions, Surface};
use fastrand::Rng;
use std::f64::consts::TAU;

pub const PLAIN: &FitOptions = &FitOptions::new();

pub fn all(curves: &[Curve]) -> Vec<&Curve> {
    curves.iter().collect()
}

pub fn loft(curves: &[Curve], degree: usize, options: &FitOptions) -> (Surface, FitReport) {
    Surface::lofted_with(&all(curves), None, degree, options, &QueryOptions::new()).unwrap()
}

pub fn circle(radius: f64, z: f64) -> Curve {
    Curve::arc(&[0., 0., z], &[radius, 0., 0.], &[0., radius, 0.], 0.0, TAU).unwrap()
}

pub fn polyline(points: &[[f64; 3]]) -> Curve {
    Curve::polyline(&row(points.as_flattened(), 3)).unwrap()
}

pub fn clamped(degree: usize, inner: &[f64]) -> Knots {
    Knots::new(degree, &[&vec![0.0; degree + 1], inner, &vec![1.0; degree + 1]].concat()).unwrap()
}

/// Heights that rise by steps of up to `ratio` times each other.
pub fn heights(rng: &mut Rng, count: usize, ratio: f64) -> Vec<f64> {
    let mut z = 0.0;
    (0..count).map(|_| (z += ratio.powf(-rng.f64()), z).1).collect()
}

/// In the unit square at height `z`, with a degree, knots and a domain of its own. Its weights differ
/// by up to `spread`.
pub fn random_section(rng: &mut Rng, z: f64, spread: f64) -> Curve {
    let degree = rng.usize(1..5);
    let mut inner: Vec<f64> =
        (0..rng.usize(..4)).map(|_| f64::from(rng.u8(1..20)) / 20.0).collect();
    inner.sort_by(f64::total_cmp);
    inner.dedup();
    let count = inner.len() + degree + 1;
    let points: Vec<f64> =
        (0..count).flat_map(|at| [(at as f64 + rng.f64()) / count as f64, rng.f64(), z]).collect();
    let weights: Vec<f64> = (0..count).map(|_| spread.powf(rng.f64())).collect();
    let curve = curve_on(&clamped(degree, &inner), 3, &points, (spread > 1.0).then_some(&weights));
    let start = f64::from(rng.i8(-3..3));
    curve.rescaled(start, start + [1.0, 0.1, 7.0][rng.usize(..3)]).unwrap()
}

pub fn part_way((start, end): (f64, f64), share: f64) -> f64 {
    ((1.0 - share) * start + share * end).clamp(start, end)
}

/// The point at shares of the two domains.
pub fn point(surface: &Surface, s: f64, t: f64) -> Vec<f64> {
    let (u, v) = surface.tables();
    let [point, ..] = on(surface, part_way(u.knots().domain(), s), part_way(v.knots().domain(), t));
    point
}

pub fn grid(rows: usize, columns: usize) -> impl Iterator<Item = (f64, f64)> {
    let each = move |s| steps(0.0, 1.0, columns).into_iter().map(move |t| (s, t));
    steps(0.0, 1.0, rows).into_iter().flat_map(each)
}

/// The largest distance between a curve and the surface at `v`, among so many shares of their domains.
pub fn miss(surface: &Surface, curve: &Curve, v: f64, samples: usize) -> f64 {
    let domains = [surface.tables().0, curve.table()].map(|table| table.knots().domain());
    let gaps = steps(0.0, 1.0, samples).into_iter().map(|share| {
        let [own, given] = domains.map(|domain| part_way(domain, share));
        distance(&on(surface, own, v)[0], &at(curve, given, 0))
    });
    gaps.fold(0.0, f64::max)
}

pub fn counts(surface: &Surface) -> [usize; 2] {
    let (u, v) = surface.tables();
    [u, v].map(|table| table.knots().control_count())
}

pub fn shortest_span(surface: &Surface) -> f64 {
    let knots = surface.tables().0.knots();
    let spans = (0..knots.span_count()).map(|span| knots.span(span).unwrap());
    spans.map(|span| span.end - span.start).fold(f64::MAX, f64::min)
}

/// The angle between two vectors.
pub fn angle(a: &[f64], b: &[f64]) -> f64 {
    let unit = |own: &[f64]| own.iter().map(|x| x / distance(own, &[0.0; 3])).collect::<Vec<_>>();
    2.0 * (0.5 * distance(&unit(a), &unit(b))).asin()
}
