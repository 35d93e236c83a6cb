//! Surfaces within a tolerance of grids.

use crate::common::{assert_close, on, steps};
use crate::untidy::*;
use bbspline::{Ends, ErrorKind, FitOptions, Points, Surface};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};

const CHINE: usize = 8;

/// Half of a hull: a flat bottom out to the chine, and then a flared side.
fn hull(stations: &[f64]) -> Vec<Point> {
    lattice(stations, &steps(0.0, 20.0, 21), |x, place| {
        let (beam, up) = (0.4 + 1.6 * (PI * x / 12.0).sin(), (place - CHINE as f64) / 12.0);
        match up <= 0.0 {
            true => [x, beam * place / CHINE as f64, 0.0],
            false => [x, beam + 0.5 * up * up, up * (1.5 + 0.03 * x)],
        }
    })
}

#[test]
fn a_hull_keeps_its_chine_sharp_and_its_bottom_flat() {
    for_seeds(8, |rng| {
        let stations: Vec<f64> = (0..25).map(|i| 0.4 * (f64::from(i) + noise(rng, 0.4))).collect();
        let (setting, given) = (Setting::any(rng), PLAIN.creases(&[], &[CHINE]));
        let options = if rng.bool() { given } else { PLAIN.corner_angle(0.7) };
        let points = setting.there(&hull(&stations));
        let (surface, report) = grid(&points, 21, 1e-3 * setting.unit, &options);
        let chine = report.v()[CHINE];
        for ([_, v], point) in all_over(&surface, 41) {
            let z = setting.back(&point)[2];
            assert!(if v <= chine { z.abs() < 1e-8 } else { z > 0.0 }, "{z} at {v}");
        }
        for u in steps(0.0, 1.0, 9) {
            let [a, b] = [chine.next_down(), chine].map(|v| on(&surface, u, v)[2].clone());
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            assert!(dot(&a, &b).abs() < 0.05 * (dot(&a, &a) * dot(&b, &b)).sqrt());
        }
        assert!(controls(&surface) <= 80, "{:?}", counts(&surface));
    });
}

#[test]
fn a_bicubic_needs_sixteen_control_points() {
    let (u, v) = (steps(-1.0, 2.0, 30), steps(5.0, 6.0, 17));
    let shape = |u: f64, v: f64| [u, v, u * u * u * v - v * v];
    let points = lattice(&u, &v, shape);
    let surface =
        Surface::fitted(&net(&points, 17), Some(&u), Some(&v), [3, 3], 1e-9, PLAIN).unwrap();
    assert_eq!(counts(&surface), [4, 4]);
    for ([u, v], point) in all_over(&surface, 11) {
        assert_close(&point, &shape(u, v), 1e-9, (u, v));
    }
}

/// From 0 to 1, with uneven steps, a long gap and near repeats.
fn stations(rng: &mut Rng) -> Vec<f64> {
    let (mut all, count) = (vec![0.0], rng.usize(15..40));
    let gap = rng.usize(3..2 * count);
    for index in 0..count {
        let step = if rng.u8(..15) == 0 { 1e-12 } else { 0.3 + rng.f64() };
        all.push(all[index] + if index == gap { 0.2 * count as f64 } else { step });
    }
    all.iter().map(|own| own / all[count]).collect()
}

#[test]
fn untidy_grids_are_followed_between_their_points() {
    for_seeds(24, |rng| {
        let (u, v, setting) = (stations(rng), stations(rng), Setting::any(rng));
        let height = |x: f64, y: f64| 0.1 * (3.0 * x).sin() * (2.0 * y).cos();
        let (tolerance, size) = (2e-3, [0.0, 5e-4][rng.usize(..2)]);
        let points = lattice(&u, &v, |x, y| [x, y, height(x, y) + noise(rng, size)]);
        let (surface, _) = grid(&setting.there(&points), v.len(), tolerance * setting.unit, PLAIN);
        let stray = most(&surface, |own| {
            let [x, y, z] = setting.back(own);
            (z - height(x, y)).abs().max((x - 0.5).abs() - 0.5).max((y - 0.5).abs() - 0.5)
        });
        assert!(
            stray <= 3.0 * tolerance && controls(&surface) <= 64,
            "{stray} {:?}",
            counts(&surface)
        );
    });
}

#[test]
fn a_slot_does_not_swing_out_over_its_empty_sides() {
    let angles = steps(-PI / 2.0, PI / 2.0, 50);
    let outline = [angles.clone(), angles.iter().map(|angle| angle + PI).collect()].concat();
    let indices = steps(0.0, 99.0, 100);
    let points = lattice(&indices, &[0.0, 1.0, 2.0, 3.0], |index, z| {
        let (sine, cosine) = outline[index.round() as usize].sin_cos();
        [if index < 49.5 { 100.0 } else { 0.0 } + 5.0 * cosine, 5.0 * sine, z]
    });
    for degree in 2..8 {
        let closed = PLAIN.ends_uv(Ends::Closed, Ends::NotAKnot);
        let surface =
            Surface::fitted(&net(&points, 4), None, None, [degree, 1], 0.1, &closed).unwrap();
        let stray = most(&surface, |own| (own[0] - own[0].clamp(0.0, 100.0)).hypot(own[1]) - 5.0);
        assert!(stray <= 0.3, "{stray} at degree {degree}");
    }
}

#[test]
fn a_few_rows_after_a_long_gap_do_not_swing_it() {
    let x = [0.0, 100.0, 103.0, 104.0, 106.0, 107.0, 109.0];
    let points = lattice(&x, &[0.0, 1.0], |x, z| [x, f64::from(x == 109.0), z]);
    for (degree, tolerance) in (2..6).flat_map(|degree| [(degree, 1.0), (degree, 0.01)]) {
        let surface = Surface::fitted(&net(&points, 2), None, None, [degree, 1], tolerance, PLAIN);
        let stray = most(&surface.unwrap(), |own| if own[0] < 107.0 { own[1] } else { 0.0 });
        assert!(stray <= 3.0 * tolerance, "{stray} at degree {degree}");
    }
}

#[test]
fn a_torus_closes_both_ways_and_a_sphere_keeps_its_poles() {
    let round = &steps(0.0, TAU, 41)[..40];
    let ring = |radius: f64, u: f64, z: f64| [radius * u.cos(), radius * u.sin(), z];
    let points = lattice(round, round, |u, v| ring(3.0 + v.cos(), u, v.sin()));
    let (torus, _) = grid(&points, 40, 2e-3, &PLAIN.ends(Ends::Closed));
    assert!(torus.tables().0.knots().is_periodic() && torus.tables().1.knots().is_periodic());
    assert!(most(&torus, |own| (own[0].hypot(own[1]) - 3.0).hypot(own[2]) - 1.0) <= 3e-3);

    let points = lattice(round, &steps(0.0, PI, 20), |u, v| ring(v.sin(), u, v.cos()));
    let (sphere, _) = grid(&points, 20, 1e-3, &PLAIN.ends_uv(Ends::Closed, Ends::NotAKnot));
    assert!(most(&sphere, |own| own[0].hypot(own[1]).hypot(own[2]) - 1.0) <= 1.5e-3);
    for u in steps(0.0, 1.0, 9) {
        assert_close(&position(&sphere, u, 1.0), &[0.0, 0.0, -1.0], 1e-14, u);
    }
}

#[test]
fn any_grid_can_be_met_at_any_degree() {
    for_seeds(60, |rng| {
        let [u, v] = [(); 2].map(|()| {
            let count = rng.usize(2..9);
            steps(0.0, count as f64 - 1.0, count)
        });
        let points = lattice(&u, &v, |x, y| [x, y, f64::from(rng.i32(-2..3))]);
        let (net, degrees) = (net(&points, v.len()), [rng.usize(1..6), rng.usize(1..6)]);
        let fit = Surface::fitted_with(&net, None, None, degrees, 1e-6, PLAIN, QUERY).unwrap();
        assert!(checked(&fit, &points) <= 1e-6);
    });
}

#[test]
fn bad_requests_are_named() {
    let mut points = hull(&steps(0.0, 10.0, 9));
    let fit = |points: &Points<f64>, degrees, tolerance, options: &FitOptions| {
        Surface::fitted(points, None, None, degrees, tolerance, options)
    };
    let all = net(&points, 21);
    assert_refused(fit(&all, [3, 0], 0.1, PLAIN), ErrorKind::Shape, "degree_v");
    assert_refused(fit(&all, [3, 3], 1e-17, PLAIN), ErrorKind::Tolerance, "tolerance");
    assert_refused(fit(&all, [3, 3], 0.1, &PLAIN.smoothing(1.0)), ErrorKind::Option, "smoothing");
    assert_refused(
        fit(&all, [3, 3], 0.1, &PLAIN.creases(&[9], &[])),
        ErrorKind::Index,
        "corners_u[0]",
    );
    assert_refused(fit(&net(&points[..21], 21), [3, 3], 0.1, PLAIN), ErrorKind::Shape, "rows");
    let stop = QUERY.progress(&|_| false);
    let result = Surface::fitted_with(&all, None, None, [3, 3], 1e-3, PLAIN, &stop);
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
    points[30][1] = f64::NAN;
    assert_refused(fit(&net(&points, 21), [3, 3], 0.1, PLAIN), ErrorKind::NotFinite, "points");
}
