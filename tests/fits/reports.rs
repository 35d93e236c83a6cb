//! What a fit reports, how it improves its parameters, and how it is cancelled.

use crate::common::{assert_close, at, distance, row, steps};
use crate::untidy::*;
use bbspline::{Curve, ErrorKind, Knots, Points, Spacing};
use fastrand::Rng;
use std::f64::consts::TAU;

#[test]
fn a_report_gives_the_distances_from_the_mean() {
    let knots = Knots::new(0, &[0.0, 1.0]).unwrap();
    let points = row(&[1.0, 2.0, 50.0, 6.0], 1).weights(&[1.0, 1.0, 0.0, 1.0]);
    let options = PLAIN.spacing(Spacing::Uniform);
    let (_, report) = Curve::least_squares_with(&knots, &points, None, &options, QUERY).unwrap();
    assert_close(report.u(), &steps(0.0, 1.0, 4), 1e-15, "u");
    let expected = [3.0, (14.0f64 / 3.0).sqrt()];
    assert_close(&[report.max_error(), report.rms_error()], &expected, 1e-14, "errors");
    assert_eq!((report.worst(), report.v().len()), (3, 0));
}

#[test]
fn corrections_find_the_parabola_that_chord_lengths_miss() {
    let points: Vec<Point> = steps(-1.0, 1.0, 30).iter().map(|&x| [x, x * x]).collect();
    let knots = Knots::clamped_uniform(2, 3, 0.0, 1.0).unwrap();
    let [before, after] = [0, usize::MAX].map(|rounds| {
        let options = PLAIN.corrections(rounds);
        Curve::least_squares_with(&knots, &Points::curve(&points), None, &options, QUERY).unwrap().1
    });
    assert!(before.max_error() > 0.05 && after.max_error() < 1e-9, "{before:?} {after:?}");
    assert_close(after.u(), &steps(0.0, 1.0, 30), 1e-8, "u");
}

#[test]
fn corrections_save_knots_on_a_dense_noisy_scan() {
    let rng = &mut Rng::with_seed(6);
    let points = noisy(rng, &circle(&steps(0.0, TAU - 0.01, 700)), 0.008);
    let [before, after] = [0, 4].map(|rounds| {
        let (curve, report) = fit(&points, 3, 0.012, &CLOSED.corrections(rounds));
        assert!(report.u().is_sorted());
        for (&u, point) in report.u().iter().zip(&points) {
            assert!(distance(&at(&curve, u, 0), point) <= 0.012);
        }
        count(&curve)
    });
    assert!(after <= 10 && after < before, "{before} {after}");
}

#[test]
fn a_fit_can_be_cancelled() {
    let (points, query) = (slot(50), QUERY.progress(&|_| false));
    let (row, knots) = (Points::curve(&points), Knots::clamped_uniform(3, 9, 0.0, 1.0).unwrap());
    for result in [
        Curve::fitted_with(&row, None, 3, 0.1, PLAIN, &query),
        Curve::least_squares_with(&knots, &row, None, PLAIN, &query),
        Curve::interpolating_with(&row, None, 3, PLAIN, &query),
    ] {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn many_corrections_draw_no_cusp_into_noise() {
    let rng = &mut Rng::with_seed(7);
    let knots = Knots::clamped_uniform(3, 20, 0.0, 1.0).unwrap();
    for case in 0..4 {
        let points = noisy(rng, &circle(&steps(0.0, 4.0, 120)), 0.04);
        let (points, options) = (Points::curve(&points), PLAIN.corrections(1000));
        let curve = Curve::least_squares(&knots, &points, None, &options).unwrap();
        for u in steps(0.0, 1.0, 300) {
            let (point, velocity) = (at(&curve, u, 0), at(&curve, u, 1));
            // The mean is 4.
            assert!(point[0] * velocity[1] - point[1] * velocity[0] > 1.0, "{case} {u}");
        }
    }
}
