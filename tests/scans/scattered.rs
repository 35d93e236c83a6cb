//! Surfaces within a tolerance of scattered points.

use crate::common::{on, steps};
use crate::untidy::*;
use bbspline::{ErrorKind, Points, Surface};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};

/// Neighbouring normals would oppose each other across a fold.
fn assert_unfolded(surface: &Surface) {
    let normal = |u: f64, v: f64| {
        let [_, a, b] = on(surface, u, v);
        [0, 1, 2].map(|at| a[(at + 1) % 3] * b[(at + 2) % 3] - a[(at + 2) % 3] * b[(at + 1) % 3])
    };
    let places = all_over(surface, 31).into_iter();
    let normals: Vec<Point> = places.map(|([u, v], _)| normal(u, v)).collect();
    for (index, step) in (0..31 * 30).flat_map(|index| [(index, 1), (index, 31)]) {
        let dot: f64 = (0..3).map(|at| normals[index][at] * normals[index + step][at]).sum();
        assert!(dot > 0.0 || (step == 1 && index % 31 == 30), "a fold at {index}");
    }
}

#[test]
fn a_partial_scan_of_a_plane_stays_flat() {
    for_seeds(12, |rng| {
        let (places, setting) = (partial(rng, 500), Setting::any(rng));
        let points: Vec<Point> = places.iter().map(|&[x, y]| [x, y, noise(rng, 1e-3)]).collect();
        let uv = rng.bool().then(|| split(&places));
        let (surface, _) = scan(&setting.there(&points), uv.as_ref(), 1.5e-3 * setting.unit, PLAIN);
        assert_eq!(counts(&surface), [4, 4]);
        let stray = most(&surface, |own| setting.back(own)[2]);
        assert!(stray <= 5e-3, "{stray}");
    });
}

#[test]
fn partial_scans_of_hills_are_followed_between_the_points_and_calm_beyond() {
    for_seeds(8, |rng| {
        let (mut places, setting) = (partial(rng, 1000), Setting::any(rng));
        let others = places.split_off(800);
        let height = |x: f64, y: f64| 0.08 * (6.0 * x).sin() * (5.0 * y).cos();
        let points = places.iter().map(|&[x, y]| [x, y, height(x, y) + noise(rng, 5e-4)]);
        let points = setting.there(&points.collect::<Vec<_>>());
        let (surface, _) = scan(&points, None, 1.5e-3 * setting.unit, PLAIN);
        assert_unfolded(&surface);
        for (_, point) in all_over(&surface, 41) {
            let [x, y, z] = setting.back(&point);
            let is_amid = others.iter().any(|own| (own[0] - x).hypot(own[1] - y) < 0.01);
            assert!(
                z.abs() < 0.4 && (!is_amid || (z - height(x, y)).abs() < 4.5e-3),
                "{x} {y} {z}"
            );
        }
        assert!(controls(&surface) <= 150, "{:?}", counts(&surface));
    });
}

#[test]
fn shapes_that_are_no_height_field_are_unfolded() {
    type Shape = (fn(f64, f64) -> Point, fn(Point) -> f64);
    let roll: Shape = (
        |u, v| [(1.6 * PI * u).cos(), (1.6 * PI * u).sin(), 2.0 * v],
        |[x, y, _]| x.hypot(y) - 1.0,
    );
    let blade: Shape = (
        |u, v| [(v - 0.5) * (PI * u).cos(), (v - 0.5) * (PI * u).sin(), 3.0 * u],
        |[x, y, z]| x * (PI * z / 3.0).sin() - y * (PI * z / 3.0).cos(),
    );
    for_seeds(2, |rng| {
        for (shape, off) in [roll, blade] {
            let points =
                (0..700).map(|_| shape(rng.f64(), rng.f64()).map(|x| x + noise(rng, 1e-3)));
            let (points, setting): (Vec<Point>, _) = (points.collect(), Setting::any(rng));
            let (surface, _) = scan(&setting.there(&points), None, 5e-3 * setting.unit, PLAIN);
            for (at, point) in all_over(&surface, 41) {
                let is_amid = at.iter().all(|own| (0.15..0.85).contains(own));
                let stray = off(setting.back(&point)).abs();
                assert!(stray < if is_amid { 5e-3 } else { 0.15 }, "{stray} at {at:?}");
            }
            assert!(controls(&surface) <= 80, "{:?}", counts(&surface));
            assert_unfolded(&surface);
        }
    });
}

#[test]
fn two_rails_round_a_bend_give_the_band_between_them() {
    for count in 5..12 {
        let points = lattice(&steps(0.0, 2.8, count), &[0.0, 0.4], |u, y| [u.cos(), y, u.sin()]);
        let fit = Surface::fitted_scattered_with(
            &Points::curve(&points),
            None,
            [3, 3],
            1e-3,
            PLAIN,
            QUERY,
        );
        let fit = fit.unwrap();
        assert!(checked(&fit, &points) <= 1e-3);
        let bulge = most(&fit.0, |own| own[0].hypot(own[2]) - 1.0);
        assert!(bulge <= 0.04, "{bulge} with {count}");
    }
}

#[test]
fn a_few_dense_sections_are_joined_without_a_bulge() {
    let rng = &mut Rng::with_seed(3);
    for (angle, sections, width) in [(1.5, 2, 1.0), (2.8, 2, 0.4), (2.8, 3, 2.0), (4.5, 2, 1.0)] {
        for count in [60, 200] {
            let (round, along) = (steps(0.0, angle, count), steps(0.0, width, sections));
            let points =
                lattice(&round, &along, |u, y| [u.cos(), y, u.sin()].map(|x| x + noise(rng, 2e-4)));
            let setting = Setting::any(rng);
            let (surface, _) = scan(&setting.there(&points), None, 1e-3 * setting.unit, PLAIN);
            let bulge = most(&surface, |own| {
                let [x, _, z] = setting.back(own);
                x.hypot(z) - 1.0
            });
            assert!(bulge <= 0.2 * width, "{bulge} with {angle} {sections} {count}");
        }
    }
}

#[test]
fn noise_that_only_a_wild_surface_meets_is_refused() {
    let rng = &mut Rng::with_seed(1);
    let mut point = |_| [rng.f64(), rng.f64(), noise(rng, 0.01)];
    let mut points: Vec<Point> = (0..40).map(&mut point).collect();
    // Some have a twin close by, at another height.
    points.extend(points.clone()[..3].iter().map(|&[x, y, z]| [x + 7e-4, y + 7e-4, z + 0.01]));
    let [u, v] = [0, 1].map(|at| points.iter().map(|own| own[at]).collect::<Vec<_>>());
    let fit = |tolerance| {
        Surface::fitted_scattered(&Points::curve(&points), Some([&u, &v]), [3, 3], tolerance, PLAIN)
    };
    assert_refused(fit(1e-5), ErrorKind::Tolerance, "would swing");
    assert_eq!(counts(&fit(0.02).unwrap()), [4, 4]);
}

#[test]
fn a_handful_of_exact_points_is_not_taken_for_noise() {
    for places in [
        [[2.0, 0.269], [1.0, 0.351], [2.0, 0.233], [1.0, 0.987]],
        [[1.0, 0.225], [2.0, 0.915], [1.0, 0.193], [0.0, 0.166]],
    ] {
        let points = places.map(|[x, y]: [f64; 2]| [x, y, 0.1 * (3.0 * y).sin()]);
        let (surface, _) = scan(&points, None, 1e-3, PLAIN);
        let height = most(&surface, |own| own[2].abs());
        assert!(height < 0.4, "{height}");
    }
}

#[test]
fn three_points_give_their_plane_and_repeats_do_no_harm() {
    let corners = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for copies in [1, 50] {
        let (surface, _) = scan(&corners.repeat(copies), None, 1e-9, PLAIN);
        assert!(most(&surface, |own| own.iter().sum::<f64>() - 1.0) < 1e-9);
    }
}

#[test]
fn a_few_rough_heights_are_met_without_large_swings() {
    for_seeds(12, |rng| {
        let side = steps(0.0, 1.0, rng.usize(3..8));
        let mut jitter = || noise(rng, 0.3 * side[1]);
        let points = lattice(&side, &side, |x, y| [x + jitter(), y + jitter(), jitter()]);
        let uv = [0, 1].map(|at| points.iter().map(|own| own[at]).collect());
        let (surface, _) = scan(&points, rng.bool().then_some(&uv), 1e-4, PLAIN);
        let highest = most(&surface, |own| own[2]) / (0.3 * side[1]);
        assert!(highest <= 4.0, "{highest}");
        assert_unfolded(&surface);
    });
}

#[test]
fn more_points_need_no_more_knots() {
    let rng = &mut Rng::with_seed(5);
    let [few, many] = [1000, 10_000].map(|count| {
        let mut point = |_| {
            let (x, y) = (rng.f64(), rng.f64());
            [x, y, 0.1 * (4.0 * x + 3.0 * y * y).sin() + noise(rng, 3e-4)]
        };
        controls(&scan(&(0..count).map(&mut point).collect::<Vec<_>>(), None, 1e-3, PLAIN).0)
    });
    assert!(few <= 72 && many <= 72, "{few} {many}");
}

#[test]
fn points_that_no_sheet_holds_are_named() {
    let fit = |points: &[Point], uv| {
        Surface::fitted_scattered(&Points::curve(points), uv, [3, 3], 1e-3, PLAIN)
    };
    let round = &steps(0.0, TAU, 31)[..30];
    let tube = lattice(round, &steps(0.0, 2.0, 10), |u, z| [u.cos(), u.sin(), z]);
    assert_refused(fit(&tube, None), ErrorKind::Unsupported, "would overlap");
    let line = lattice(round, &[0.0], |x, _| [x, 2.0 * x, 0.1 * x]);
    assert_refused(fit(&line, None), ErrorKind::Unsupported, "one line");
    assert_refused(fit(&line[..2], None), ErrorKind::Shape, "at least");
    assert_refused(
        fit(&line, Some([round, &[0.0; 30]])),
        ErrorKind::Domain,
        "v runs from 0.0 to 0.0",
    );
    let clash = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 1.0, 1.0]];
    let uv: [&[f64]; 2] = [&[0.0, 1.0, 0.0, 0.0], &[0.0, 0.0, 1.0, 1.0]];
    assert_refused(fit(&clash, Some(uv)), ErrorKind::Tolerance, "the same parameters");
    let (half, stop) = (Points::curve(&tube[..150]), QUERY.progress(&|_| false));
    let result = Surface::fitted_scattered_with(&half, None, [3, 3], 1e-3, PLAIN, &stop);
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
}
