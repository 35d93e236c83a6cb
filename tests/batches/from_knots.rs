//! Evaluation with no handle, against exact values.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{ErrorKind, Options, Output, Outside, Points, Quantity, Side};
use bbspline::{eval_curves_from_knots, eval_grid_from_knots, eval_pairs_from_knots};
use fastrand::Rng;

fn every_route<T: Float>(
    spline: &Spline,
    [u, v]: [&[f64]; 2],
    orders: [usize; 2],
    side: Side,
    expected: &[(Vec<f64>, f64)],
) {
    let (loaded, options) = (Loaded::<T>::new(spline), Options::new().side(side));
    let degrees = [spline.bases[0].degree, spline.bases[1].degree];
    let knots = [&spline.bases[0].knots[..], &spline.bases[1].knots];
    let (u, v, control) = (narrowed::<T>(u), narrowed::<T>(v), loaded.control());
    let pairs: [Vec<T>; 2] =
        [u.iter().flat_map(|&u| vec![u; v.len()]).collect(), v.repeat(u.len())];
    let wanted = [Quantity::Derivative(orders[0], orders[1])];
    let mut results = vec![
        loaded.collect(expected.len(), &wanted, |out| {
            eval_grid_from_knots(degrees, knots, &control, &u, &v, out, &options)
        }),
        loaded.collect(expected.len(), &wanted, |out| {
            eval_pairs_from_knots(degrees, knots, &control, &pairs[0], &pairs[1], out, &options)
        }),
    ];
    if degrees[0] == 0 {
        results.push(loaded.collect(
            expected.len(),
            &[Quantity::Derivative(orders[1], 0)],
            |out| eval_curves_from_knots(degrees[1], knots[1], &control, &v, out, &options),
        ));
    }
    for (route, result) in results.iter().enumerate() {
        for (got, (expected, growth)) in result[0].chunks(spline.dim).zip(expected) {
            let scale = if orders == [0; 2] { 1.0 } else { growth.max(norm(expected)) };
            assert_close(got, expected, T::TOLERANCE * scale, (route, degrees, orders, side));
        }
    }
}

#[test]
fn curves_grids_and_pairs_are_accurate() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..120 {
        let (degree, spans) =
            (if case % 7 == 0 { 15 + case % 11 } else { case % 12 }, rng.usize(1..7));
        let (degree_u, curves) = (rng.usize(1..4), rng.choice([1, 1, 2, 5]).unwrap());
        let is_surface = case % 3 == 0;
        let across = if is_surface { rough_knots(rng, degree_u, 3, 2.0) } else { rows(curves) };
        let u = if is_surface {
            parameters(rng, &across, 2)
        } else {
            (0..curves).map(|row| row as f64 + 0.5).collect()
        };
        let (along, dim, count) =
            (rough_knots(rng, degree, spans, 3.0), rng.usize(1..6), rng.usize(1..30));
        let mut v = parameters(rng, &along, count);
        if rng.u8(..3) == 0 {
            rng.shuffle(&mut v);
        }
        let spline = random_spline(rng, [across, along], dim, case % 5 < 2);
        let orders = if rng.bool() {
            [0; 2]
        } else {
            [usize::from(is_surface && rng.bool()), rng.usize(..3)]
        };
        let side = rng.choice([Side::Left, Side::Right]).unwrap();
        let left = side == Side::Left;
        let places = u.iter().flat_map(|&u| v.iter().map(move |&v| [u, v]));
        let expected: Vec<_> = places
            .map(|at| {
                (spline.derivative::<Fixed>(at, orders, left), spline.growth(at, orders, left))
            })
            .collect();
        at_every_level(|_| {
            every_route::<f64>(&spline, [&u, &v], orders, side, &expected);
            every_route::<f32>(&spline, [&u, &v], orders, side, &expected);
        });
    }
}

#[test]
fn bad_knots_are_named_and_nothing_is_written() {
    let cases: [(usize, &[f64], ErrorKind, &str); 6] = [
        (1, &[0.0, 0.0, 1.0], ErrorKind::Knots, "knot_count = 3 is too few"),
        (1, &[0.0, 1.0, 0.5, 1.0], ErrorKind::Knots, "knots[2] = 0.5 is out of order"),
        (1, &[0.0, f64::NAN, 1.0, 1.0], ErrorKind::Knots, "knots[1] = NaN"),
        (1, &[0.0, 0.0, 1.0, f64::INFINITY], ErrorKind::Knots, "knots[3] = inf"),
        (1, &[0.0, 0.5, 0.5, 1.0], ErrorKind::Knots, "is empty"),
        (65, &[0.0; 200], ErrorKind::Limit, "degree = 65"),
    ];
    for (degree, knots, kind, words) in cases {
        let (control, mut out) = (Points::curve(&[[1.0], [2.0]]), [7.0]);
        let error = eval_curves_from_knots(
            degree,
            knots,
            &control,
            &[0.5],
            &[Output::new(&mut out)],
            DEFAULTS,
        )
        .unwrap_err();
        assert!(
            error.kind() == kind && error.to_string().contains(words) && out == [7.0],
            "{error}"
        );
    }
}

#[test]
fn the_outside_and_extreme_knots_are_as_with_a_table() {
    let control = Points::curve(&[[1.0], [3.0], [2.0]]);
    for scale in [1.0, 2f64.powi(-1040), 2f64.powi(1000)] {
        let (knots, u) = (
            [0.0, 0.0, 1.0, 2.0, 2.0].map(|knot| knot * scale),
            [-0.5, 0.5, 1.0, 2.5].map(|u| u * scale),
        );
        for (outside, expected) in [
            (Outside::Clamp, [1.0, 2.0, 3.0, 2.0]),
            (Outside::Extrapolate, [0.0, 2.0, 3.0, 1.5]),
            (Outside::Wrap, [2.5, 2.0, 3.0, 2.0]),
        ] {
            let mut out = [0.0; 4];
            eval_curves_from_knots(
                1,
                &knots,
                &control,
                &u,
                &[Output::new(&mut out)],
                &Options::new().outside(outside),
            )
            .unwrap();
            assert_close(&out, &expected, 1e-15, (scale, outside));
        }
    }
}
