//! Fits that pass exactly through chosen points, with chosen tangents.

use crate::common::{assert_close, at, row, steps};
use crate::untidy::*;
use bbspline::{Curve, FitOptions, Knots, Points};
use fastrand::Rng;

#[test]
fn a_pinned_line_is_the_closed_form() {
    // Through the origin, the best slope is the sum of xy over the sum of x², which is 13/14.
    let (x, y) = ([0.0, 1.0, 2.0, 3.0], [0.0, 2.0, 1.0, 3.0]);
    let knots = Knots::clamped_uniform(1, 2, 0.0, 3.0).unwrap();
    let line = Curve::least_squares(&knots, &row(&y, 1), Some(&x), &PLAIN.pins(&[0])).unwrap();
    assert_close(&[at(&line, 0.0, 0)[0], at(&line, 1.0, 1)[0]], &[0.0, 13.0 / 14.0], 1e-14, "line");
    // With a slope of 1 there too, y - x = c x², and c is -3/98.
    let knots = Knots::clamped_uniform(2, 3, 0.0, 3.0).unwrap();
    let options = PLAIN.pins(&[0]).pin_tangents(&[1.0]);
    let parabola = Curve::least_squares(&knots, &row(&y, 1), Some(&x), &options).unwrap();
    assert_close(&at(&parabola, 2.0, 0), &[2.0 - 12.0 / 98.0], 1e-14, "parabola");
}

#[test]
fn pins_and_directions_hold_on_noisy_data_anywhere() {
    let rng = &mut Rng::with_seed(5);
    let angles = steps(0.0, 5.0, 120);
    for case in 0..12 {
        let (degree, is_far) = (2 + case % 4, case % 3 == 0);
        let mut points = noisy(rng, &circle(&angles), 0.004);
        if is_far {
            points = elsewhere(&points, 1.0);
        }
        let pins = [119, 0, rng.usize(10..50), rng.usize(60..110)];
        let headings = pins.map(|pin| angles[pin] + if is_far { 0.7 } else { 0.0 });
        let mut tangents = headings.map(|angle| [-7.0 * angle.sin(), 7.0 * angle.cos()]);
        tangents[3] = [0.0; 2];
        let options = PLAIN.pins(&pins).pin_tangents(tangents.as_flattened()).corrections(case % 2);
        let knots = Knots::clamped_uniform(degree, 14, 0.0, 1.0).unwrap();
        let fair = options.smoothing(1e-7);
        for (curve, report) in [
            fit(&points, degree, 0.02, &options),
            Curve::least_squares_with(&knots, &Points::curve(&points), None, &fair, QUERY).unwrap(),
        ] {
            assert!(report.max_error() <= 0.02 && count(&curve) <= 16, "{case}: {report:?}");
            let slack = if is_far { 1e-7 } else { 1e-13 };
            for (&pin, [x, y]) in pins.iter().zip(tangents) {
                let u = report.u()[pin];
                assert_close(&at(&curve, u, 0), &points[pin], slack, case);
                let own = at(&curve, u, 1);
                assert_close(&[own[0] * y - own[1] * x], &[0.0], 1e3 * slack, case);
                assert!(own[0] * x + own[1] * y >= 0.0, "{case}");
            }
        }
    }
}

#[test]
fn any_number_of_pins_and_a_tangent_across_the_data_are_met() {
    let points: Vec<Point> = (0..12).map(|i| [f64::from(i), 0.01 * f64::from(i % 2)]).collect();
    let all: Vec<usize> = (0..12).collect();
    assert!(fit(&points, 3, 0.1, &PLAIN.pins(&all)).1.max_error() < 1e-13);
    let (curve, report) = fit(&points, 3, 0.1, &PLAIN.pins(&[5]).pin_tangents(&[0.0, 1.0]));
    let tangent = at(&curve, report.u()[5], 1);
    assert!(tangent[0].abs() < 1e-11 * tangent[1], "{tangent:?}");
    assert!(report.max_error() <= 0.1 && stray(&curve, &points, report.u()) <= 0.3);
}

#[test]
fn two_points_and_their_tangents_give_the_hermite_cubic() {
    let (points, options) = ([[0.0, 0.0], [1.0, 0.0]], PLAIN.pins(&[0, 1]));
    for (tangents, height) in [([0.6, 0.8, 0.6, -0.8], 0.2), ([0.0, 1.0, 0.0, -1.0], 0.25)] {
        for u in [None, Some(&[0.0, 1.0][..])] {
            let options = options.pin_tangents(&tangents);
            let curve = Curve::fitted(&Points::curve(&points), u, 3, 1e-3, &options).unwrap();
            assert_close(&at(&curve, 0.5, 0), &[0.5, height], 1e-3, u);
        }
    }
}

#[test]
fn a_pin_that_cannot_be_met_is_named() {
    let points = Points::curve(&[[0.0, 0.0], [1.0, 1.0], [2.0, 0.0], [3.0, 1.0]]);
    let fitted = |degree, options: FitOptions| Curve::fitted(&points, None, degree, 0.1, &options);
    let line = Knots::clamped_uniform(1, 2, 0.0, 1.0).unwrap();
    let pinned = PLAIN.pins(&[1, 1]);
    for (result, words) in [
        (fitted(3, PLAIN.pins(&[0, 4])), "options.pins[1] = 4"),
        (fitted(3, pinned.pin_tangents(&[1.0])), "options.pin_tangents"),
        (fitted(3, pinned.pin_tangents(&[0.0, 0.0, f64::NAN, 0.0])), "options.pin_tangents[2]"),
        (fitted(3, pinned.pin_tangents(&[1.0, 0.0, 0.0, 1.0])), "options.pins[1] cannot be met"),
        (fitted(1, pinned.pin_tangents(&[0.0, 0.0, 1.0, 0.0])), "options.pins[1] cannot be met"),
        (fitted(3, pinned.pin_tangents(&[1.0, 0.0, 0.0, 0.0]).corners(&[1])), "is a corner"),
        (Curve::least_squares(&line, &points, None, &PLAIN.pins(&[0, 1, 2])), "cannot be met"),
        (Curve::least_squares(&line, &points, None, &PLAIN.corners(&[1])), "does not apply"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
