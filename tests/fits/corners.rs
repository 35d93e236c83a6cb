//! Corners and creases, given or found.

use crate::common::{assert_close, at, distance, on, steps};
use crate::untidy::*;
use bbspline::{Curve, ErrorKind, Points, Surface};
use fastrand::Rng;
use std::f64::consts::FRAC_PI_2;

const HOUSE: [Point; 5] = [[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [2.0, 5.0], [0.0, 3.0]];

#[test]
fn a_polygon_keeps_its_corners_wherever_its_seam_is() {
    for (degree, each, seam) in [(2, 1, 0), (3, 2, 1), (3, 7, 0), (3, 7, 3), (4, 5, 1), (5, 3, 2)] {
        let mut upright = polygon(&HOUSE, each);
        upright.rotate_left(seam);
        let given: Vec<usize> = (1..=5).map(|side| (side * each - seam) % (5 * each)).collect();
        for (points, slack) in [(upright.clone(), 1e-12), (elsewhere(&upright, 1.0), 1e-7)] {
            for options in [CLOSED.corner_angle(0.5), CLOSED.corners(&given)] {
                let row = Points::curve(&points);
                for (curve, report) in [
                    Curve::interpolating_with(&row, None, degree, &options, QUERY).unwrap(),
                    Curve::hermite_with(&row, None, None, &options, QUERY).unwrap(),
                    fit(&points, degree, 0.01, &options),
                ] {
                    let stray = stray(&curve, &points, report.u());
                    assert!(stray <= slack, "{degree} {each} {seam}: {stray}");
                }
            }
        }
    }
}

#[test]
fn noise_makes_no_corner_and_hides_none() {
    let rng = &mut Rng::with_seed(4);
    for case in 0..6 {
        let mut points = noisy(rng, &polygon(&HOUSE, 100), 0.01);
        points.rotate_left(case * 37);
        let (curve, report) = fit(&points, 3, 0.04, &CLOSED.corner_angle(0.5));
        let corners: Vec<_> = report.u().iter().filter(|&&u| kink(&curve, u) > 0.1).collect();
        assert_eq!(corners.len(), 5, "{case}");
        for &u in corners {
            assert!(
                HOUSE.iter().any(|corner| distance(&at(&curve, u, 0), corner) < 0.08),
                "{case}"
            );
        }
        assert!(count(&curve) <= 22, "{case}: {}", count(&curve));
    }
}

#[test]
fn a_short_side_keeps_both_its_corners_and_a_clipped_pixel_makes_one() {
    let tee = [[0, 0], [60, 0], [60, 10], [36, 10], [36, 90], [26, 90], [26, 10], [0, 10]];
    let tee = tee.map(|point| point.map(f64::from));
    for seam in 0..8 {
        let mut points = elsewhere(&tee, 1.0);
        points.rotate_left(seam);
        for tolerance in [0.01, 1.0, 2.0, 3.0] {
            let (curve, report) = fit(&points, 3, tolerance, &CLOSED.corner_angle(0.6));
            assert!(stray(&curve, &points, report.u()) < 1e-6, "{seam} {tolerance}");
        }
    }
    let square = polygon(&[[0.0, 0.0], [20.0, 0.0], [20.0, 20.0], [0.0, 20.0]], 20);
    let clipped: Vec<Point> = square.chunks(20).flat_map(|side| &side[1..]).copied().collect();
    let (curve, report) = fit(&clipped, 3, 1.0, &CLOSED.corner_angle(0.6));
    assert_eq!(report.u().iter().filter(|&&u| kink(&curve, u) > 0.1).count(), 4);
}

#[test]
fn a_path_rests_at_a_doubled_corner() {
    let points = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 0.0], [2.0, 1.0], [2.0, 2.0]];
    let (u, options) = (steps(0.0, 5.0, 6), PLAIN.corner_angle(0.6));
    let curve = Curve::interpolating(&Points::curve(&points), Some(&u), 3, &options).unwrap();
    assert_close(&at(&curve, 2.5, 0), &[2.0, 0.0], 1e-14, "at rest");
}

/// A flat bottom, and from its chine at y = 1 a side that bulges.
fn section(x: f64) -> Vec<[f64; 3]> {
    let bottom = steps(0.0, 1.0, 5).into_iter().map(|y| [x, y, 0.0]);
    let side =
        steps(0.0, 1.0, 7).into_iter().skip(1).map(|z| [x, 1.0 + 0.2 * z * z * (1.0 + x * x), z]);
    bottom.chain(side).collect()
}

#[test]
fn a_chine_stays_sharp_and_a_flat_bottom_flat() {
    let grid: Vec<f64> = steps(-1.0, 1.0, 6).into_iter().flat_map(section).flatten().collect();
    for options in [PLAIN.corner_angle(0.6), PLAIN.creases(&[], &[4])] {
        let points = Points::new(&grid, 6, 11, 3);
        let (hull, report) =
            Surface::interpolating_with(&points, None, None, [3, 3], &options, QUERY).unwrap();
        assert!(report.max_error() < 1e-14);
        let chine = report.v()[4];
        for u in steps(0.0, 1.0, 9) {
            steps(0.0, chine, 9).iter().for_each(|&v| assert!(on(&hull, u, v)[0][2].abs() < 1e-15));
            let [_, _, up] = on(&hull, u, chine);
            assert_close(&[up[2].atan2(up[1])], &[FRAC_PI_2], 0.02, u);
        }
    }
    let points: Vec<Point> = section(1.0).iter().map(|&[_, y, z]| [y, z]).collect();
    let (curve, report) = fit(&points, 3, 0.01, &PLAIN.corner_angle(0.6));
    steps(0.0, report.u()[4], 9).iter().for_each(|&u| assert!(at(&curve, u, 0)[1].abs() < 1e-13));
    assert_close(&[kink(&curve, report.u()[4])], &[FRAC_PI_2], 0.05, "the chine");
}

#[test]
fn bad_corners_are_named() {
    let points = Points::curve(&HOUSE);
    let error = Curve::interpolating(&points, None, 3, &PLAIN.corners(&[1, 5])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Index);
    assert!(error.to_string().contains("options.corners_u[1] = 5"), "{error}");
    for angle in [-1.0, 30.0, f64::NAN] {
        let error = Curve::fitted(&points, None, 3, 0.1, &PLAIN.corner_angle(angle)).unwrap_err();
        assert!(error.to_string().contains("options.corner_angle"), "{error}");
    }
}
