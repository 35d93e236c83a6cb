//! A fit to a tolerance stays near its data between the points too.

use crate::common::{at, distance, row, steps};
use crate::untidy::*;
use bbspline::{Curve, Spacing};
use fastrand::Rng;
use std::f64::consts::TAU;

#[test]
fn a_long_first_chord_stays_straight() {
    let points = [0.0, 100.0, 103.0, 104.0, 106.0, 107.0, 109.0].map(|x| [x, f64::from(x > 108.0)]);
    for degree in 1..=7 {
        for spacing in [Spacing::Chord, Spacing::Centripetal, Spacing::Uniform] {
            let (curve, report) = fit(&points, degree, 1.0, &PLAIN.spacing(spacing));
            assert!(report.max_error() <= 1.0);
            let stray = stray(&curve, &points, report.u());
            assert!(stray <= 3.0, "{degree} {spacing:?}: {stray}");
        }
    }
}

#[test]
fn the_sides_of_a_slot_stay_straight() {
    let rng = &mut Rng::with_seed(1);
    for degree in 1..=7 {
        let points = noisy(rng, &slot(50), if degree % 3 == 1 { 0.03 } else { 0.0 });
        let (curve, report) = fit(&points, degree, 0.1, CLOSED);
        assert!(report.max_error() <= 0.1);
        let stray = stray(&curve, &points, report.u());
        assert!(stray <= 0.3 && count(&curve) <= 40, "{degree}: {stray}, {}", count(&curve));
    }
}

#[test]
fn a_short_slot_and_a_d_keep_their_straight_sides() {
    let mut short = slot(50);
    short[..50].iter_mut().for_each(|point| point[0] -= 90.0);
    for points in [short, slot(100)[..100].to_vec()] {
        for degree in [3, 5] {
            let (curve, report) = fit(&points, degree, 0.01, CLOSED);
            assert!(stray(&curve, &points, report.u()) <= 0.03, "{} {degree}", points.len());
        }
    }
}

#[test]
fn coarse_and_uneven_samples_of_a_circle_give_a_circle() {
    let rng = &mut Rng::with_seed(2);
    let mut uneven: Vec<f64> = (0..60).map(|_| TAU * rng.f64()).collect();
    uneven.sort_by(f64::total_cmp);
    // The chord across each gap is at least 0.03 from the circle.
    for angles in [steps(0.0, TAU, 13), steps(0.0, TAU - 0.6, 80), uneven] {
        let (curve, _) = fit(&circle(&angles), 3, 1e-4, CLOSED);
        for u in steps(0.0, 1.0, 300) {
            let miss = distance(&at(&curve, u, 0), &[0.0; 2]) - 1.0;
            assert!(miss.abs() < 4e-3, "{}: {miss}", angles.len());
        }
    }
}

#[test]
fn an_ellipse_sampled_at_random_is_not_cut_across() {
    let rng = &mut Rng::with_seed(6);
    for case in 0..40 {
        let mut angles: Vec<f64> = (0..40).map(|_| 5.0 * rng.f64()).collect();
        angles.sort_by(f64::total_cmp);
        let points: Vec<Point> = circle(&angles).iter().map(|&[x, y]| [1.5 * x, y]).collect();
        let (curve, _) = fit(&points, 3, 3e-4, PLAIN);
        for u in steps(0.0, 1.0, 200) {
            let point = at(&curve, u, 0);
            let miss = (point[0] / 1.5).hypot(point[1]) - 1.0;
            assert!(miss.abs() < 0.01, "{case}: {miss}");
        }
    }
}

#[test]
fn the_sides_of_a_stem_between_serifs_stay_apart() {
    let half =
        [[30.0, 0.0], [30.0, 10.0], [10.0, 10.0], [10.0, 135.0], [30.0, 135.0], [30.0, 145.0]];
    let points: Vec<Point> = half.into_iter().chain(half.map(|[x, y]| [-x, 145.0 - y])).collect();
    let (curve, report) = fit(&points, 3, 0.2, CLOSED);
    for u in steps(report.u()[2], report.u()[3], 50) {
        assert!(at(&curve, u, 0)[0] > 4.0, "{u}");
    }
}

#[test]
fn a_gap_in_a_noisy_circle_is_bridged_by_its_arc() {
    let rng = &mut Rng::with_seed(4);
    // The chord across the gap is 0.12 from the circle.
    let points = noisy(rng, &circle(&steps(0.0, TAU - 1.0, 400)), 2e-3);
    let (curve, _) = fit(&points, 3, 5e-3, CLOSED);
    for u in steps(0.0, 1.0, 300) {
        assert!((distance(&at(&curve, u, 0), &[0.0; 2]) - 1.0).abs() < 0.025, "{u}");
    }
}

#[test]
fn noisy_random_samples_of_an_ellipse_get_no_flat() {
    let rng = &mut Rng::with_seed(5);
    for case in 0..30 {
        let mut angles: Vec<f64> = (0..rng.usize(50..120)).map(|_| TAU * rng.f64()).collect();
        angles.sort_by(f64::total_cmp);
        let exact: Vec<Point> = circle(&angles).iter().map(|&[x, y]| [x, 0.7 * y]).collect();
        // The chord across the largest gap is typically seven tolerances from the ellipse.
        let (curve, _) = fit(&noisy(rng, &exact, 1e-3), 3, 2e-3, CLOSED);
        for u in steps(0.0, 1.0, 300) {
            let point = at(&curve, u, 0);
            let miss = 0.7 * (point[0].hypot(point[1] / 0.7) - 1.0);
            assert!(miss.abs() < 8e-3, "{case}: {miss}");
        }
    }
}

#[test]
fn untidy_tracks_are_followed_wherever_they_lie() {
    let rng = &mut Rng::with_seed(3);
    for case in 0..24 {
        let (points, degree, tolerance) = (track(rng), 2 + case % 4, 0.2);
        let reversed: Vec<Point> = points.iter().rev().copied().collect();
        let forms = [(points.clone(), 1.0), (reversed, 1.0), (elsewhere(&points, 1e-3), 1e-3)];
        let counts = forms.map(|(points, unit)| {
            let (curve, report) = fit(&points, degree, tolerance * unit, PLAIN);
            assert!(report.max_error() <= tolerance * unit, "{case}");
            let stray = stray(&curve, &points, report.u()) / (tolerance * unit);
            assert!(stray <= 3.0, "{case}: {stray} {points:?}");
            count(&curve)
        });
        assert!(counts[0].abs_diff(counts[2]) <= 2, "{case}: {counts:?}");
    }
}

#[test]
fn a_pause_in_a_log_is_bridged_whatever_the_clock_says() {
    let seconds: Vec<f64> = (0..80).map(|i| f64::from(if i < 40 { i } else { i + 4000 })).collect();
    let values: Vec<f64> = seconds.iter().map(|t| (t / 4.0).sin()).collect();
    for degree in [3, 5] {
        let [plain, stamped] = [0.0, 1.7e9].map(|epoch| {
            let u: Vec<f64> = seconds.iter().map(|t| epoch + t).collect();
            Curve::fitted(&row(&values, 1), Some(&u), degree, 0.01, PLAIN).unwrap()
        });
        for t in steps(0.0, 4079.0, 4080) {
            let value = at(&plain, t, 0)[0];
            assert!(value.abs() <= 1.2, "{degree}: {value} at {t}");
            assert!((at(&stamped, 1.7e9 + t, 0)[0] - value).abs() <= 1e-4, "{degree} at {t}");
        }
    }
}
