//! Removing knots and lowering the degree, judged in exact arithmetic.

use crate::common::*;
use crate::edit;
use bbspline::{Curve, Ends, ErrorKind, FitOptions, Knots};
use fastrand::Rng;

#[test]
fn simplifying_keeps_within_the_tolerance() {
    let rng = &mut Rng::with_seed(11);
    let mut removed = 0;
    for case in 0..250 {
        let old = Subject::random(rng);
        let tolerance = [1e-9, 1e-3, 0.1, 1.0, 30.0][case % 5];
        let new = edit!(old, simplified(tolerance)).unwrap();
        assert_eq!(
            (new.knots().domain(), new.knots().is_periodic()),
            (old.knots().domain(), old.knots().is_periodic())
        );
        removed += old.knots().control_count() - new.knots().control_count();
        assert_same(&new, &old, tolerance, case);
    }
    assert!(removed > 250, "{removed}");
}

#[test]
fn simplifying_undoes_refining() {
    let rng = &mut Rng::with_seed(12);
    for case in 0..400 {
        let degree = rng.usize(..8);
        let knots = random_knots(rng, degree);
        let old = Subject::on_knots(rng, &knots, [None, Some(1.0)][case % 2]);
        let (start, end) = knots.domain();
        let mut extra: Vec<f64> =
            (0..[1, 5, 30][case % 3]).map(|_| start + (end - start) * rng.f64()).collect();
        extra.extend_from_within(..rng.usize(..2));
        let tolerance = [1e-8, 1e-4, 1e-2, 1e-8][case / 6 % 4];
        let new = edit!(edit!(old, refined(&extra)).unwrap(), simplified(tolerance)).unwrap();
        assert!(new.knots().control_count() <= knots.control_count(), "{case}: {old:?} {new:?}");
        if case % 8 == 0 {
            assert_same(&new, &old, tolerance, case);
        }
    }
}

#[test]
fn simplifying_undoes_dense_refining() {
    let rng = &mut Rng::with_seed(13);
    for (degree, count) in [(2, 3000), (3, 3000), (5, 8000), (7, 1000), (9, 200), (12, 100)] {
        for knots in [
            Knots::clamped_uniform(degree, degree + 4, 0.0, 1.0),
            Knots::periodic_uniform(degree, degree + 2, 0.0, 1.0),
        ] {
            let knots = knots.unwrap();
            let points: Vec<f64> = (0..2 * knots.control_count()).map(|_| rng.f64()).collect();
            let extra: Vec<f64> = (0..count).map(|_| rng.f64()).collect();
            let new = curve_on(&knots, 2, &points, None)
                .refined(&extra)
                .unwrap()
                .simplified(1e-9)
                .unwrap();
            assert!(
                new.table().knots().control_count() <= knots.control_count(),
                "{knots:?} {new:?}"
            );
        }
    }
}

#[test]
fn lowering_the_degree_keeps_within_the_tolerance() {
    let rng = &mut Rng::with_seed(14);
    for case in 0..120 {
        let degree = rng.usize(2..7);
        let knots = random_knots(rng, degree);
        let old = Subject::on_knots(rng, &knots, [None, Some(1.0), None, Some(4.0)][case % 4]);
        let lower = rng.usize(1..degree);
        let tolerance = if lower < 3 { 1e-2 } else { 1e-5 };
        let new = edit!(old, reduced(lower, tolerance))
            .unwrap_or_else(|error| panic!("{case}: {error} {old:?}"));
        assert_eq!((new.knots().degree(), new.knots().is_periodic()), (lower, knots.is_periodic()));
        assert_same(&new, &old, tolerance, case);
    }
}

#[test]
fn lowering_the_degree_undoes_raising_it() {
    let rng = &mut Rng::with_seed(15);
    for case in 0..150 {
        let degree = rng.usize(1..6);
        let knots = random_knots(rng, degree);
        let old = Subject::on_knots(rng, &knots, [None, Some(1.0)][case % 2]);
        let new =
            edit!(edit!(old, elevated(degree + 1 + case % 3)).unwrap(), reduced(degree, 1e-8))
                .unwrap();
        assert!(new.knots().control_count() <= knots.control_count(), "{case}: {old:?} {new:?}");
        assert_same(&new, &old, 1e-8, case);
    }
}

#[test]
fn a_parabola_takes_about_as_many_chords_as_it_must() {
    // A chord of t² over a length h is off by h² / 4.
    let parabola: Curve = bezier(1, &[0.0, 0.0, 1.0], None);
    let chords = parabola.reduced(1, 0.25e-4).unwrap().table().knots().span_count();
    assert!((70..=200).contains(&chords), "{chords}");
    assert_eq!(parabola.reduced(1, 1e-13).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(parabola.simplified(1e-17).unwrap_err().kind(), ErrorKind::Tolerance);
}

#[test]
fn lowering_the_degree_gives_the_original_back_at_any_degree() {
    for (degree, shift, tolerance) in [
        (3, 0.0, 1e-12),
        (11, 0.0, 1e-9),
        (9, 6e6, 1e-6),
        (20, 0.0, 1e-11),
        (40, 0.0, 1e-9),
        (63, 0.0, 1e-9),
    ] {
        let count = degree + 12;
        let points: Vec<f64> =
            (0..count).flat_map(|i| [shift + i as f64, (i as f64).sin()]).collect();
        // Every other span of the last is a thousand times shorter.
        let inner =
            (1..12).map(|knot| f64::from(knot / 2) + if knot % 2 == 1 { 1e-3 } else { 0.0 });
        let uneven: Vec<f64> =
            vec![0.0; degree + 1].into_iter().chain(inner).chain(vec![6.0; degree + 1]).collect();
        for knots in [
            Knots::clamped_uniform(degree, count, 0.0, 1.0),
            Knots::periodic_uniform(degree, count, 0.0, 1.0),
            Knots::new(degree, &uneven),
        ] {
            let knots = knots.unwrap();
            let raised = curve_on(&knots, 2, &points, None).elevated(degree + 1).unwrap();
            let back = raised.reduced(degree, tolerance).unwrap();
            assert_eq!(back.table().knots().control_count(), count, "{knots:?}");
            let mut got = vec![0.0; 2 * count];
            back.control_points(&mut got, &mut []).unwrap();
            // On even knots, a ripple in the control points is (π/2)^degree times the curve's own.
            let ripple = 1e-15 * (shift + count as f64) * 1.6f64.powi(degree as i32);
            let most = if knots.is_periodic() { ripple.max(tolerance) } else { tolerance };
            assert_close(&got, &points, most, (degree, knots.is_periodic()));
        }
    }
}

#[test]
fn ripples_within_the_tolerance_are_simplified_away() {
    let u: Vec<f64> = (0..200).map(f64::from).collect();
    // A line, a bend, and a corner.
    type Shape = fn(f64) -> f64;
    let shapes: [(Shape, usize); 3] =
        [(|_| 0.0, 4), (|i| 5.0 * (i / 40.0).sin(), 12), (|i| (i - 77.0).abs(), 24)];
    for (case, (shape, most)) in shapes.into_iter().enumerate() {
        for (degree, unit, shift) in [(3, 1.0, 0.0), (3, 1e-3, 6e3), (2, 1e3, 0.0), (5, 1.0, 0.0)] {
            let point =
                |&i: &f64| [i / 2.0, shape(i) + 0.02 * (i * i).sin()].map(|own| shift + unit * own);
            let points: Vec<f64> = u.iter().flat_map(point).collect();
            let options = FitOptions::new().ends(Ends::Natural).corners(&[77][..case / 2]);
            let curve = Curve::interpolating(&row(&points, 2), Some(&u), degree, &options).unwrap();
            let plain = curve.simplified(0.05 * unit).unwrap();
            let count = plain.table().knots().control_count();
            assert!(count <= most + 2 * degree.saturating_sub(3), "{case}, {degree}: {count}");
            for u in steps(0.0, 199.0, 2000) {
                assert!(
                    distance(&at(&plain, u, 0), &at(&curve, u, 0)) <= 0.05 * unit,
                    "{case}: {u}"
                );
            }
        }
    }
    let points: Vec<f64> = u.iter().flat_map(|i| [i / 2.0, 0.02 * (i * i).sin()]).collect();
    let curve = Curve::interpolating(&row(&points, 2), Some(&u), 3, &FitOptions::new()).unwrap();
    assert!(curve.simplified(0.05).unwrap().table().knots().control_count() <= 12);
}

#[test]
fn lowering_the_degree_drops_the_knots_that_the_tolerance_can_spare() {
    // With its vertices off the curve, a chord of t² over a length h is within h² / 8.
    let parabola: Curve = bezier(1, &[0.0, 0.0, 1.0], None);
    let mut knots: Vec<f64> = (1..500).map(|knot| 0.5 * f64::from(knot) / 500.0).collect();
    knots.extend([0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]);
    let chords = parabola.refined(&knots).unwrap().reduced(1, 1.25e-3).unwrap();
    let count = chords.table().knots().span_count();
    assert!((10..=24).contains(&count), "{count}");
    for u in steps(0.0, 1.0, 400) {
        assert_close(&at(&chords, u, 0), &[u * u], 1.25e-3, u);
    }
}

/// At one of these tolerances, each halved span puts its neighbour just over the share for halving.
#[test]
fn an_even_error_is_not_mended_one_span_at_a_time() {
    let parabola: Curve = bezier(1, &[0.0, 0.0, 1.0], None);
    for step in 2..5 {
        let tolerance = 1e-6 / 256.0 * 2f64.powf(f64::from(step) / 8.0);
        let chords = parabola.reduced(1, tolerance).unwrap();
        let fewest = (8.0 * tolerance).powf(-0.5);
        let count = chords.table().knots().span_count() as f64;
        assert!((fewest..3.0 * fewest).contains(&count), "{count} at {tolerance:e}");
    }
}
