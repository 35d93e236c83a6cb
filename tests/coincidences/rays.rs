//! Rays along borders, creases and rulings, and through corners.

use crate::curves::assert_can_be_watched;
use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::net;
use bbspline::{RayHit, RayOptions};
use fastrand::Rng;

/// The ray reaches `target` at t = 1. Returns the hit's t and the tolerance, once the hit is checked
/// to lie on the surface, which is first moved and refined.
fn cast(rng: &mut Rng, surface: &Spline, target: &[f64], way: &[f64]) -> (f64, f64) {
    let surface = if rng.bool() { transposed(surface) } else { reversed(surface, ALONG) };
    let surface = if rng.bool() { refined(rng, &surface) } else { surface };
    let (surface, motion) = placed(rng, &surface);
    let tolerance = f64::max([1e-4, 1e-7, 1e-10][rng.usize(..3)], 1e-13 * motion.distance());
    let (origin, way) = (motion.point(&minus(target, way)), motion.vector(way));
    let (surface, mut hit, mut point) = (surface_of(&surface), [RayHit::default()], [0.0; 3]);
    surface.raycast(&origin, &way, tolerance, &mut hit, &RayOptions::new()).unwrap();
    let [RayHit { t, u, v, .. }] = hit;
    surface.at(u, v, 0, &mut point, DEFAULTS).unwrap();
    let gap = norm(&[0, 1, 2].map(|c| origin[c] + t * way[c] - point[c]));
    assert!(gap <= tolerance, "{hit:?} is {} tolerances off", gap / tolerance);
    (t, tolerance)
}

/// A ray that lies in a surface from `target` on hits there.
#[track_caller]
fn assert_enters(rng: &mut Rng, surface: &Spline, target: &[f64], way: &[f64]) {
    let (t, tolerance) = cast(rng, surface, target, &unit(way));
    // It comes within the tolerance a little earlier if it meets the border at a slant.
    let late = (t - 1.0) / tolerance;
    assert!((-8.0..=1.0).contains(&late), "{late} tolerances of {tolerance} late");
}

#[test]
fn a_ray_along_a_border_or_a_crease_hits_its_first_point() {
    for_cases(1500, |rng| {
        let degrees = [rng.usize(1..=3), rng.usize(1..=3)];
        let counts = degrees.map(|degree| degree + rng.usize(1..=3));
        let mut surface = whole_net(rng, degrees, counts, 2);
        let column = if degrees[1] == 1 { rng.usize(..counts[1]) } else { 0 };
        let slope = f64::from(rng.i8(-1..=1));
        for row in 0..counts[0] {
            surface.points[3 * (row * counts[1] + column) + 2] = slope * row as f64;
        }
        assert_enters(rng, &surface, &[0.0, column as f64, 0.0], &[1.0, 0.0, slope]);
    });
}

#[test]
fn a_ray_along_a_ruling_hits_its_first_point() {
    for_cases(400, |rng| {
        let angle = if rng.bool() { f64::from(rng.u8(..8)) } else { 8.0 * rng.f64() };
        let (sine, cosine) = (angle * std::f64::consts::FRAC_PI_4).sin_cos();
        // A cylinder, or a cone or a disc that may start at its apex.
        let [start, end] = [[1.0, 0.0], [[1.0, 2.0], [0.0, 1.0], [2.0, 3.0]][rng.usize(..3)]];
        let [from, to] = if rng.bool() { [start, end] } else { [end, start] };
        let at = |[radius, z]: [f64; 2]| [radius * cosine, radius * sine, z];
        assert_enters(rng, &revolved(&bezier(&[from, to])), &at(from), &minus(&at(to), &at(from)));
    });
}

#[test]
fn a_ray_along_a_ruling_that_is_no_parameter_line_hits_its_first_point() {
    for_cases(100, |rng| {
        // z = x² - y² over [-1, 1]² holds the lines x - y = c.
        let square = [1.0, -1.0, 1.0];
        let saddle =
            net([2, 2], [3, 3], |i, j| [i as f64 - 1.0, j as f64 - 1.0, square[i] - square[j]]);
        let c = f64::from(rng.u8(..4)) / 4.0;
        assert_enters(rng, &saddle, &[c - 1.0, -1.0, c * (c - 2.0)], &[1.0, 1.0, 2.0 * c]);
    });
}

#[test]
fn a_ray_beside_such_a_ruling_hits_or_misses_by_its_distance() {
    for_cases(200, |rng| {
        // z = (x - y)² is level along x = y, where a ray below it is nearest.
        let (square, centred) = ([1.0, -1.0, 1.0], |i: usize| i as f64 - 1.0);
        let height = |i: usize, j: usize| square[i] + square[j] - 2.0 * centred(i) * centred(j);
        let valley =
            refined(rng, &net([2, 2], [3, 3], |i, j| [centred(i), centred(j), height(i, j)]));
        let (motion, tolerance) = (Motion::rotation(rng, 3), [1e-6, 1e-9, 1e-12][rng.usize(..3)]);
        // The gap where the ray comes over the patch and where it leaves, in tolerances.
        let gaps = [0, 1].map(|_| [0.0, 0.45, 0.5, 0.6, 1.05, 30.0][rng.usize(..6)]);
        let way = [2.0, 2.0, (gaps[0] - gaps[1]) * tolerance];
        let origin = motion.point(&minus(&[-1.0, -1.0, -gaps[0] * tolerance], &way));
        let (surface, mut hit) = (surface_of(&motion.spline(&valley)), [RayHit::default()]);
        surface
            .raycast(&origin, &motion.vector(&way), tolerance, &mut hit, &RayOptions::new())
            .unwrap();
        let first_within = |gap: f64| match (gaps[0] - gap) / (gaps[0] - gaps[1]) {
            _ if gaps[0] <= gap => 1.0,
            share if gaps[1] <= gap => 1.0 + share,
            _ => f64::INFINITY,
        };
        let range = first_within(1.0) - tolerance..=first_within(0.49) + tolerance;
        assert!(range.contains(&hit[0].t), "{hit:?} is not in {range:?} for {gaps:?} {tolerance}");
    });
}

#[test]
fn a_surface_that_is_only_a_curve_is_hit_there() {
    for_cases(30, |rng| {
        // The parabola (s, 0, s²), where s is the sum of the two parameters.
        let (square, centred) = ([1.0, -1.0, 1.0], |i: usize| i as f64 - 1.0);
        let height = |i: usize, j: usize| square[i] + square[j] + 2.0 * centred(i) * centred(j);
        let wire = net([2, 2], [3, 3], |i, j| [centred(i) + centred(j), 0.0, height(i, j)]);
        let s = f64::from(rng.i8(-3..=3)) / 4.0;
        let (target, way) = ([s, 0.0, s * s], [0.0, f64::from(rng.u8(..2)), 1.0]);
        let (t, tolerance) = cast(rng, &wire, &target, &way);
        assert_close(&[t], &[1.0], 2.0 * tolerance, s);
        let line =
            curve_of(&bezier(&[-1.0, 1.0].map(|t| [0, 1, 2].map(|c| target[c] + t * way[c]))));
        let hits = line.intersect_surface(&surface_of(&wire), tolerance).unwrap();
        assert!(hits.len() == 1 && (hits[0].t - 0.5).abs() <= tolerance, "{hits:?}");
    });
}

#[test]
fn a_ray_through_a_vertex_of_a_faceted_net_hits_it() {
    for_cases(1500, |rng| {
        let surface = whole_net(rng, [1, 1], [4, 4], 2);
        let target = &surface.points[3 * rng.usize(..16)..][..3];
        // Steeper than any facet, so that it meets nothing else.
        let way = [f64::from(rng.i8(-1..=1)), f64::from(rng.i8(-1..=1)), 16.0];
        let (t, tolerance) = cast(rng, &surface, target, &way);
        assert_close(&[t], &[1.0], tolerance, way);
    });
}

#[test]
fn rays_report_progress_and_a_cancelled_batch_writes_nothing() {
    let (ball, rng) = (surface_of(&sphere(1.0)), &mut Rng::with_seed(2));
    let directions: Vec<f64> = (0..1000).flat_map(|_| direction(rng, 3)).collect();
    let cast = |options: &RayOptions| {
        let mut hits = vec![RayHit::default(); 1000];
        let result = ball.raycast(&[0.0; 3000], &directions, 1e-9, &mut hits, options);
        assert!(hits.iter().all(|hit| hit.t.is_finite() == result.is_ok()));
        result.map(|()| hits)
    };
    let alone = cast(&RayOptions::new()).unwrap();
    assert_can_be_watched(|progress| cast(&RayOptions::new().progress(progress)), alone);
}
