//! Planes through corners, saddles and rulings, and planes that only touch.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::inputs::*;
use crate::shapes::{distance, on_surface};
use bbspline::{Curve, ErrorKind, FitOptions, Points, Sections, Surface};
use fastrand::Rng;
use std::f64::consts::TAU;

/// The length of each branch, shortest first.
fn lengths(sections: &Sections) -> Vec<f64> {
    let length = |points: &[[f64; 3]]| points.windows(2).map(|p| distance(&p[0], &p[1])).sum();
    let branches = sections.branches().iter();
    let mut all: Vec<f64> =
        branches.map(|own| length(&sections.points()[own.first..][..own.count])).collect();
    all.sort_by(f64::total_cmp);
    all
}

fn cylinder(centre: [f64; 3], axes: [[f64; 3]; 2], along: [f64; 3]) -> Surface {
    Surface::extruded(&Curve::arc(&centre, &axes[0], &axes[1], 0.0, TAU).unwrap(), &along).unwrap()
}

#[test]
fn a_plane_through_a_corner_keeps_the_branch_beside_it() {
    let heights = [[0.0, -1.0], [-1.0, -1.0], [1.0, -1.0]];
    let surface = surface_of(&net([2, 1], [3, 2], |i, j| [i as f64, j as f64, heights[i][j]]));
    // z = (1 - v)(3u² - 2u) - v and x = 2u, so the branch is a graph over u from 2/3 to 1.
    let place = |t: f64| {
        let u = (2.0 + t) / 3.0;
        [2.0 * u, (3.0 * u * u - 2.0 * u) / (1.0 + 3.0 * u * u - 2.0 * u)]
    };
    let exact = steps(1000).windows(2).map(|t| distance(&place(t[0]), &place(t[1]))).sum();
    let sections = surface.sections([0.0, 0.0, 1.0], &[0.0], 1e-3).unwrap();
    assert_close(&lengths(&sections), &[0.0, exact], 1e-3, "lengths");
}

#[test]
fn whole_number_levels_of_a_whole_number_grid_have_no_gaps() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..10 {
        let grid: Vec<f64> = (0..400)
            .flat_map(|k| [f64::from(k / 20), f64::from(k % 20), f64::from(rng.i32(-4..=4))])
            .collect();
        let (points, at) = (Points::new(&grid, 20, 20, 3), steps(20));
        let surface =
            Surface::interpolating(&points, Some(&at), Some(&at), [3, 3], &FitOptions::new());
        let surface = surface.unwrap();
        for level in (-4..=4).map(f64::from) {
            let sections = surface.sections([0.0, 0.0, 1.0], &[level], 1e-3).unwrap();
            // Wherever the height changes sign along a short step, a branch must cross that step.
            for (u, v) in steps(96).into_iter().flat_map(|u| (0..95).map(move |j| (u, j))) {
                let [a, b] = [v, v + 1].map(|j| on_surface(&surface, u, f64::from(j) / 95.0));
                if (a[2] - level) * (b[2] - level) >= -1e-9 {
                    continue;
                }
                let crosses = |ends: &[[f64; 3]]| {
                    let is_between = |c: usize, low: f64, high: f64| {
                        ends[0][c].min(ends[1][c]) <= high + 1e-3
                            && ends[0][c].max(ends[1][c]) >= low - 1e-3
                    };
                    is_between(0, a[0], a[0]) && is_between(1, a[1], b[1])
                };
                let mut branches = sections.branches().iter();
                assert!(
                    branches.any(|own| {
                        sections.points()[own.first..][..own.count].windows(2).any(crosses)
                    }),
                    "a gap at level {level}, near {a:?}"
                );
            }
        }
    }
}

#[test]
fn a_tangent_plane_touches_a_turned_cylinder_along_a_line() {
    let surface = cylinder([0.0; 3], [[2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]], [2.0, -1.0, 2.0]);
    let sections = surface.sections([-10.0, 2.0, 11.0], &[45.0], 1e-4).unwrap();
    assert_close(&lengths(&sections), &[3.0], 1e-4, "lengths");
}

#[test]
fn a_tangent_plane_touches_a_moved_cylinder_along_a_line() {
    let surface = cylinder([10.0, 0.0, 0.0], [[3.0, 0.0, 4.0], [0.0, 5.0, 0.0]], [-4.0, 0.0, 3.0]);
    let sections = surface.sections([12.0, 15.0, 16.0], &[245.0], 1e-4).unwrap();
    assert_close(&lengths(&sections), &[5.0], 1e-4, "lengths");
}

#[test]
fn the_tangent_plane_of_a_saddle_holds_each_ruling_once() {
    let saddle = surface_of(&net([1, 1], [2, 2], |i, j| [i as f64, j as f64, (i * j) as f64]));
    let sections = saddle.sections([-0.3, -0.4, 1.0], &[-0.12], 1e-4).unwrap();
    let total: f64 = lengths(&sections).iter().sum();
    assert_close(&[total], &[1f64.hypot(0.3) + 1f64.hypot(0.4)], 1e-3, "length");
}

#[test]
fn a_plane_along_the_axis_cuts_a_rounded_cylinder_in_two_lines() {
    let rng = &mut Rng::with_seed(6);
    for case in 0..40 {
        let mut nudged = |value: f64| [value.next_down(), value, value.next_up()][rng.usize(0..3)];
        let mut points = Vec::new();
        for (i, z) in (0..7).flat_map(|i| [(i, 50.0), (i, 70.0)]) {
            let (sine, cosine) = (f64::from(i) * TAU / 6.0).sin_cos();
            let radius = if i % 2 == 0 { 5.0 } else { 10.0 };
            points.extend([70.0 + radius * cosine, 40.0 + radius * sine, z].map(&mut nudged));
        }
        let weights = (0..14).map(|k| if k / 2 % 2 == 0 { 1.0 } else { 0.5 }).collect();
        let bases = [basis(2, &[0., 0., 0., 1., 1., 2., 2., 3., 3., 3.]), uniform(1, 2)];
        let surface = surface_of(&Spline { bases, dim: 3, points, weights: Some(weights) });
        let (sine, cosine) = (f64::from(case) * TAU / 24.0).sin_cos();
        for aside in [0.0, 2.5, 4.0] {
            let offset = 70.0 * cosine + 40.0 * sine + aside;
            let sections = surface.sections([cosine, sine, 0.0], &[offset], 1e-3).unwrap();
            assert_close(&lengths(&sections), &[20.0, 20.0], 1e-3, case);
        }
    }
}

#[test]
fn sections_far_past_the_limit_are_refused() {
    let levels: Vec<f64> = steps(1000).iter().map(|t| 1.9 * t - 0.95).collect();
    let refusal = surface_of(&torus(3.0, 1.0)).sections([0.0, 0.0, 1.0], &levels, 1e-10);
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Limit);
}
