//! Arc length and its inverse, against closed forms.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::{Options, Outside};
use std::f64::consts::TAU;

type Known = (Spline, Box<dyn Fn(f64) -> f64>);

/// Curves on [0, 1], each with its length from 0 as a function of the parameter.
fn known() -> Vec<Known> {
    let circle = curve_of(&arc(2.0, [0.0; 2], 0.0, 4));
    let turned = move |u: f64| {
        let mut point = [0.0; 2];
        circle.at(u, 0, &mut point, DEFAULTS).unwrap();
        2.0 * if u == 1.0 { TAU } else { point[1].atan2(point[0]).rem_euclid(TAU) }
    };
    // (x², x³) for x = 3u - 1, which has a cusp at u = 1/3.
    let from_cusp = |x: f64| x.signum() * ((4.0 + 9.0 * x * x).powf(1.5) - 8.0) / 27.0;
    // x³ - 3e-4 x for x = 2u - 1 runs backward on a stretch so short that samples miss it.
    let retreat = |x: f64| x * x * x - 3e-4 * x;
    let travelled = move |x: f64| retreat(x) - 2.0 * retreat(x.clamp(-0.01, 0.01));
    let mut uneven = bezier(&[[0.0], [5.0]]);
    uneven.weights = Some(vec![1.0, 1e4]);
    vec![
        (arc(2.0, [0.0; 2], 0.0, 4), Box::new(turned)),
        (
            bezier(&[[0., 0.], [0.5, 0.], [1., 1.]]),
            Box::new(|x: f64| 0.5 * x * (2.0 * x).hypot(1.0) + 0.25 * (2.0 * x).asinh()),
        ),
        (
            bezier(&[[1., -1.], [-1., 2.], [0., -4.], [4., 8.]]),
            Box::new(move |u| from_cusp(3.0 * u - 1.0) - from_cusp(-1.0)),
        ),
        (
            bezier(&[[-1.0 + 3e-4], [1.0 + 1e-4], [-1.0 - 1e-4], [1.0 - 3e-4]]),
            Box::new(move |u| travelled(2.0 * u - 1.0) - travelled(-1.0)),
        ),
        (uneven, Box::new(|u| 5e4 * u / (1.0 - u + 1e4 * u))),
        (
            curve_spline(
                basis(1, &[0., 0., 0.5, 0.5, 1., 1.]),
                &[[1e9, 0.], [1e9 + 3., 4.], [1e9, 50.], [1e9, 55.]],
                None,
            ),
            Box::new(|u| 10.0 * u),
        ),
    ]
}

#[test]
fn lengths_meet_their_tolerance() {
    for (case, (spline, exact)) in known().iter().enumerate() {
        at_every_level(|_| {
            for (tolerance, (from, to)) in
                [1e-3, 1e-7, 1e-10, 1e-13].into_iter().flat_map(|tolerance| {
                    [(0.0, 1.0), (0.9, 0.0), (0.0, 0.334), (1e-4, 0.77)]
                        .map(|ends| (tolerance, ends))
                })
            {
                let expected = (exact(to) - exact(from)).abs();
                assert_close(
                    &[curve_of(spline).length(from, to, tolerance, DEFAULTS).unwrap()],
                    &[expected],
                    tolerance * expected,
                    (case, from, to),
                );
            }
        });
    }
}

#[test]
fn a_length_map_inverts_the_length() {
    for (case, (spline, exact)) in known().iter().enumerate() {
        for tolerance in [1e-4, 1e-10] {
            let (map, total) = (curve_of(spline).length_map(tolerance).unwrap(), exact(1.0));
            let lengths: Vec<f64> = steps(301).iter().map(|share| share * total).collect();
            let (mut asked, mut even) = (vec![0.0; 301], vec![0.0; 301]);
            map.parameters(&lengths, &mut asked, DEFAULTS).unwrap();
            map.even_parameters(&mut even);
            assert_close(&[map.total()], &[total], tolerance * total, case);
            assert_eq!([even[0], even[300]], [0.0, 1.0]);
            for parameters in [asked, even] {
                assert_close(
                    &parameters.into_iter().map(exact).collect::<Vec<_>>(),
                    &lengths,
                    tolerance * total,
                    case,
                );
            }
        }
    }
}

#[test]
fn lengths_wrap_round_a_closed_curve() {
    let (circle, wrap) =
        (curve_of(&arc(1.0, [0.0; 2], 0.0, 4)), Options::new().outside(Outside::Wrap));
    assert_close(&[circle.length(0.75, 3.25, 1e-12, &wrap).unwrap()], &[2.5 * TAU], 1e-11, "turns");
    let mut u = [0.0; 2];
    circle.length_map(1e-12).unwrap().parameters(&[-0.25 * TAU, 2.5 * TAU], &mut u, &wrap).unwrap();
    assert_close(&u, &[0.75, 0.5], 1e-11, "wrapped lengths");
}

#[test]
fn uncountable_turns_are_refused() {
    let curve = curve_of(&curve_spline(basis(1, &[0., 0., 1e-9, 1e-9]), &[[0.], [1.]], None));
    let wrap = Options::new().outside(Outside::Wrap);
    for (from, to) in [(0.0, f64::MAX), (1e300, f64::MAX), (1e9, 0.0)] {
        let length = curve.length(from, to, 1e-9, &wrap).unwrap_err();
        let integral = curve.table().integrate_basis(from, to, &mut [0.0; 2], &wrap).unwrap_err();
        assert_eq!([length.kind(), integral.kind()], [bbspline::ErrorKind::Domain; 2]);
    }
    assert_eq!(curve.length(f64::MAX, f64::MAX, 1e-9, &wrap).unwrap(), 0.0);
}

#[test]
fn a_curve_that_is_a_point_has_no_length() {
    let point = curve_of(&bezier(&[[0.1, 0.2]; 4]));
    let (map, mut u) = (point.length_map(1e-9).unwrap(), [9.0; 2]);
    map.even_parameters(&mut u);
    assert_eq!(
        (point.length(0.0, 1.0, 1e-9, DEFAULTS).unwrap(), map.total(), u),
        (0.0, 0.0, [0.0; 2])
    );
}
