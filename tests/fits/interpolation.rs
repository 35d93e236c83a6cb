//! Interpolation with uneven steps, near repeats and few points.

use crate::common::{assert_close, at, distance, row, steps};
use crate::untidy::*;
use bbspline::{Curve, Ends, Points, Spacing};
use std::f64::consts::PI;

#[test]
fn natural_ends_keep_a_line_with_steps_a_thousand_times_apart() {
    let x = [0.0, 1000.0, 2000.0, 3000.0, 4000.0, 4001.0];
    for degree in 1..=11 {
        for (sign, origin) in [(1.0, 0.0), (-1.0, 0.0), (1.0, 1.7e9)] {
            let mut own = x.map(|x| sign * x);
            own.sort_by(f64::total_cmp);
            let (u, options) = (own.map(|x| origin + x), PLAIN.ends(Ends::Natural));
            let curve = Curve::interpolating(&row(&own, 1), Some(&u), degree, &options).unwrap();
            assert_close(
                &at(&curve, origin + sign * 500.0, 0),
                &[sign * 500.0],
                1e-6,
                (degree, sign),
            );
        }
    }
}

#[test]
fn a_near_repeat_counts_once() {
    let clean = circle(&steps(0.0, 11.0 * PI / 6.0, 12));
    let expected = Curve::interpolating(&Points::curve(&clean), None, 3, CLOSED).unwrap();
    for (place, [dx, dy], reach) in [
        (12, [1e-12, 0.0], 0.0),
        (12, [0.0, 1e-12], 0.0),
        (12, [0.0, -1e-11], 0.0),
        (5, [3e-11, 3e-11], 0.0),
        (12, [1e-5, 0.0], 1e-4),
        (5, [0.0, -1e-5], 1e-4),
    ] {
        let (mut points, [x, y]) = (clean.clone(), clean[place % 12]);
        points.insert(place + usize::from(place < 12), [x + dx, y + dy]);
        let options = CLOSED.merge_distance(reach);
        let curve = Curve::interpolating(&Points::curve(&points), None, 3, &options).unwrap();
        for u in steps(0.0, 1.0, 100) {
            assert_close(&at(&curve, u, 0), &at(&expected, u, 0), 1e-9, (place, dx, dy));
            assert!((distance(&at(&curve, u, 0), &[0.0; 2]) - 1.0).abs() < 2.2e-4);
        }
    }
}

#[test]
fn given_and_uniform_parameters_keep_every_point() {
    let points =
        Points::curve(&[[0.0, 0.0], [1.0, 1.0], [1.0, 1.0 + 1e-12], [2.0, 0.0], [3.0, 0.0]]);
    let options = PLAIN.spacing(Spacing::Uniform).merge_distance(0.5);
    for u in [None, Some(&[0.0, 1.0, 1.0 + 1e-11, 2.0, 3.0][..])] {
        assert_eq!(count(&Curve::interpolating(&points, u, 3, &options).unwrap()), 5);
    }
}

#[test]
fn three_points_give_the_parabola_at_any_degree() {
    let points = Points::curve(&[[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]);
    for degree in 2..=7 {
        let through = Curve::interpolating(&points, None, degree, PLAIN).unwrap();
        for curve in [through, Curve::fitted(&points, None, degree, 1e-3, PLAIN).unwrap()] {
            assert_eq!((curve.table().knots().degree(), count(&curve)), (degree, degree + 1));
            for u in steps(0.0, 1.0, 9) {
                assert_close(&at(&curve, u, 0), &[2.0 * u, 4.0 * u * (1.0 - u)], 1e-14, degree);
            }
        }
    }
}
