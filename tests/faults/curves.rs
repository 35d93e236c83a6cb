//! Corners that touch or cross, turned zigzags, and rays along a border.

use crate::fixtures::*;
use crate::inputs::*;
use crate::shapes::{assert_hits, distance, line, mapped, turned};
use bbspline::{Closest, Curve, ErrorKind, HitKind, RayHit, RayOptions};
use fastrand::Rng;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Two curves meet once, at the origin, whichever comes first and whichever way each runs.
#[track_caller]
fn assert_meet(first: &Curve, second: &Curve, kind: HitKind) {
    for a in [first.clone(), first.reversed().unwrap()] {
        for b in [second.clone(), second.reversed().unwrap()] {
            assert_hits(a.intersect_curve(&b, 1e-9), &[(kind, &[0.0; 3])], 1e-9);
            assert_hits(b.intersect_curve(&a, 1e-9), &[(kind, &[0.0; 3])], 1e-9);
        }
    }
}

#[test]
fn a_line_touches_a_corner_that_stays_on_one_side() {
    let corner = polyline(&[[1.0, 0.0], [0.0, 0.0], [3.0, -3.0]]);
    assert_meet(&line([-3.0, -1.0], [3.0, 1.0]), &corner, HitKind::Touching);
}

#[test]
fn corners_whose_legs_alternate_cross() {
    let first = polyline(&[[3.0, 2.0], [0.0, 0.0], [1.0, 0.0]]);
    assert_meet(&first, &polyline(&[[3.0, 1.0], [0.0, 0.0], [1.0, 1.0]]), HitKind::Crossing);
}

#[test]
fn turned_zigzags_and_spirals_do_not_meet_themselves() {
    let corner = |i: i32| {
        let [x, y] = [f64::from(i) / 1e4, f64::from(i % 2)];
        [(x - y) * FRAC_1_SQRT_2, (x + y) * FRAC_1_SQRT_2]
    };
    let zigzag = polyline(&(0..10_000).map(corner).collect::<Vec<_>>());
    assert!(zigzag.intersect_self(1e-9).unwrap().is_empty());
    let turn = |i: i32| {
        let (sine, cosine) = (f64::from(i) * TAU / 8.0).sin_cos();
        [cosine, sine].map(|part| part * (1.0 + f64::from(i) / 8.0))
    };
    let points: Vec<[f64; 2]> = (0..48_000).map(turn).collect();
    // A clamped end would swing out across the turns beside it.
    let knots: Vec<f64> = (0..points.len() + 4).map(|i| i as f64).collect();
    let spiral = curve_of(&curve_spline(basis(3, &knots), &points, None));
    assert!(spiral.intersect_self(1e-9).unwrap().is_empty());
}

#[test]
fn a_ray_along_a_straight_border_hits_its_first_point() {
    let rng = &mut Rng::with_seed(20);
    for case in 0..500 {
        let heights: Vec<f64> = (0..16).map(|_| f64::from(rng.i32(-2..=2))).collect();
        let height = |i: usize, j: usize| if j == 0 { 0.0 } else { heights[4 * i + j] };
        let patch = net([3, 3], [4, 4], |i, j| [i as f64, j as f64, height(i, j)]);
        let [origin, direction] = [turned(&[-1.0, 0.0, 0.0]), turned(&[1.0, 0.0, 0.0])];
        let (surface, mut hit) = (surface_of(&mapped(&patch, turned)), [RayHit::default()]);
        surface.raycast(&origin, &direction, 1e-8, &mut hit, &RayOptions::new()).unwrap();
        assert_close(&[hit[0].t], &[1.0], 1e-8, case);
    }
}

#[test]
fn an_overlap_ends_within_the_tolerance() {
    let Some(surface) = corpus_surface("nistsms2_9856") else { return };
    let curve = curve_of(&bezier(&[
        [59.338479142, 18.620374067, 1.938909011],
        [59.401823185, 18.347427816, 3.944965657],
        [60.442836837, 18.482117918, 4.818376422],
    ]));
    let hits = curve.intersect_surface(&surface, 5.145e-4).unwrap();
    assert!(hits.iter().any(|hit| hit.kind == HitKind::OverlapStart), "{hits:?}");
    for hit in hits.iter() {
        let mut found = [Closest::default()];
        surface.closest(&hit.point, 1e-9, &mut found).unwrap();
        assert!(distance(&found[0].point, &hit.point) <= 5.145e-4, "{hit:?}");
    }
}

#[test]
fn a_search_that_meets_its_limit_names_the_place() {
    // A ribbon whose parameter lines all but coincide, and a line that lies across it at t = 1/2.
    let (square, centred) = ([1.0, -1.0, 1.0], |i: usize| i as f64 - 1.0);
    let ribbon = net([2, 2], [3, 3], |i, j| {
        let (a, b) = (centred(i), centred(j));
        [a + b, 1e-5 * (a - b), square[i] + square[j] + 2.0 * a * b]
    });
    let across = line([0.3, -1.0, 0.09], [0.3, 1.0, 0.09]);
    let error = across.intersect_surface(&surface_of(&ribbon), 1e-9).unwrap_err();
    let message = error.to_string();
    let place = message.split("near t = ").nth(1).and_then(|rest| rest.split(' ').next());
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_close(&[place.unwrap().parse::<f64>().unwrap()], &[0.5], 1e-5, &message);
}
