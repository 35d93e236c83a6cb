//! Curves and basis functions, by every route, against exact values.

use crate::exact::{Fixed, Number, Rational, Spline};
use crate::fixtures::*;
use bbspline::{Options, Output, Outside, Plan, Points, Quantity, Side};
use fastrand::Rng;
use std::cell::Cell;

/// Exact derivatives `[curve][parameter]` of one order, each with how much its tolerance grows.
type Expected = Vec<(Vec<f64>, f64)>;

fn exact<N: Number>(spline: &Spline, u: &[f64], order: usize, left: bool) -> Expected {
    let places =
        (0..spline.bases[0].count()).flat_map(|row| u.iter().map(move |&u| [row as f64 + 0.5, u]));
    places
        .map(|at| {
            (spline.derivative::<N>(at, [0, order], left), spline.growth(at, [0, order], left))
        })
        .collect()
}

#[track_caller]
fn compare<T: Float>(got: &[T], expected: &[(Vec<f64>, f64)], context: impl std::fmt::Debug) {
    assert_eq!(got.len(), expected.iter().map(|(point, _)| point.len()).sum::<usize>());
    for (index, (expected, growth)) in expected.iter().enumerate() {
        let tolerance = T::TOLERANCE
            * growth.max(norm(expected).min(if *growth == 1.0 { 1.0 } else { f64::MAX }));
        assert_close(
            &got[index * expected.len()..][..expected.len()],
            expected,
            tolerance,
            (index, &context),
        );
    }
}

fn every_route<T: Float>(
    spline: &Spline,
    u: &[f64],
    orders: &[usize],
    expected: &[Expected],
    options: &Options,
) {
    let (loaded, curves) = (Loaded::<T>::new(spline), spline.bases[0].count());
    let context = (
        spline.bases[1].degree,
        curves,
        spline.dim,
        spline.weights.is_some(),
        bbspline::SimdLevel::current(),
    );
    let quantities: Vec<_> = orders.iter().map(|&order| Quantity::Derivative(order, 0)).collect();
    let together = loaded.curves(u, &quantities, options);
    let plan = Plan::curves(&loaded.tables[1], &narrowed::<T>(u), 3, options).unwrap();
    for (index, (&order, expected)) in orders.iter().zip(expected).enumerate() {
        let alone = &quantities[index..=index];
        compare(&together[index], expected, ("together", order, context));
        compare(&loaded.curves(u, alone, options)[0], expected, ("alone", order, context));
        if order <= 3 {
            let planned = loaded.collect(curves * u.len(), alone, |outputs| {
                plan.eval(&loaded.control(), outputs, DEFAULTS)
            });
            compare(&planned[0], expected, ("plan", order, context));
        }
        if curves == 1 {
            let (curve, mut jets) = (loaded.curve(), vec![T::near(0.0); (order + 1) * spline.dim]);
            for (&u, expected) in u.iter().zip(expected.chunks(1)) {
                curve.at(T::near(u), order, &mut jets, options).unwrap();
                compare(&jets[order * spline.dim..], expected, ("handle", order, context));
            }
        }
    }
}

fn check(spline: &Spline, u: &[f64], orders: &[usize], side: Side) {
    let expected: Vec<_> =
        orders.iter().map(|&order| exact::<Fixed>(spline, u, order, side == Side::Left)).collect();
    at_every_level(|_| {
        every_route::<f64>(spline, u, orders, &expected, &Options::new().side(side));
        every_route::<f32>(spline, u, orders, &expected, &Options::new().side(side));
    });
}

#[test]
fn points_are_accurate_at_every_degree() {
    let rng = &mut Rng::with_seed(10);
    for degree in (0..=25).chain([28, 29, 40, 64]) {
        for (curves, shuffled) in [(1, false), (1, true), (7, false), (4, true)] {
            let basis = if rng.bool() {
                paper_knots(rng, degree, 5)
            } else {
                rough_knots(rng, degree, 12, 3.0)
            };
            let mut u = parameters(rng, &basis, if degree > 25 { 20 } else { 70 });
            if shuffled {
                rng.shuffle(&mut u);
            }
            let (dim, rational) = (rng.usize(1..=5), rng.u8(..3) == 0);
            check(&random_spline(rng, [rows(curves), basis], dim, rational), &u, &[0], Side::Right);
        }
    }
}

#[test]
fn alternating_control_points_are_accurate_too() {
    let rng = &mut Rng::with_seed(11);
    for (degree, sign) in [(25, -1.0f64), (25, 1.0), (16, -1.0), (9, -1.0)] {
        let basis = paper_knots(rng, degree, 2);
        let (u, points) = (
            parameters(rng, &basis, 600),
            (0..basis.count()).map(|i| [sign.powi(i as i32)]).collect::<Vec<_>>(),
        );
        check(&curve_spline(basis, &points, None), &u, &[0], Side::Right);
    }
}

#[test]
fn derivatives_are_accurate_from_both_sides() {
    let rng = &mut Rng::with_seed(12);
    for case in 0..96 {
        let mut basis = rough_knots(rng, case % 8, 6, 2.0);
        // Knots that `f32` holds, so that parameters fall exactly on them.
        basis.knots.iter_mut().for_each(|knot| *knot = f64::from(*knot as f32));
        let mut u = parameters(rng, &basis, 40);
        if case % 5 == 0 {
            rng.shuffle(&mut u);
        }
        let (curves, dim, rational) = ([1, 1, 5][case % 3], rng.usize(1..=7), rng.bool());
        let orders: &[usize] =
            if rational && case % 8 < 3 { &[0, 1, 2] } else { &[1, 0, 2, 5, 3, 4, 1, 0, 2, 3] };
        check(
            &random_spline(rng, [rows(curves), basis], dim, rational),
            &u,
            orders,
            [Side::Left, Side::Right][case / 8 % 2],
        );
    }
}

#[test]
fn shuffled_parameters_find_their_spans_whatever_the_number_of_spans() {
    let rng = &mut Rng::with_seed(20);
    for (spans, degree) in (1..=34).zip([1, 7].into_iter().cycle()).chain([(30, 1), (31, 7)]) {
        let mut basis = paper_knots(rng, degree, spans);
        basis.knots.iter_mut().for_each(|knot| *knot = f64::from(*knot as f32));
        let (start, end) = basis.domain();
        let mut u = [parameters(rng, &basis, 60), basis.knots.clone()].concat();
        u.extend([start - 1.0, end + 1.0, 1e30]);
        rng.shuffle(&mut u);
        let clamped: Vec<_> = u.iter().map(|u| u.clamp(start, end)).collect();
        let spline = random_spline(rng, [rows(1), basis], 3, false);
        for side in [Side::Left, Side::Right] {
            let options = Options::new().side(side).outside(Outside::Clamp);
            let expected = [0, 1].map(|k| exact::<Fixed>(&spline, &clamped, k, side == Side::Left));
            at_every_level(|_| {
                every_route::<f64>(&spline, &u, &[0, 1], &expected, &options);
                every_route::<f32>(&spline, &u, &[0, 1], &expected, &options);
            });
        }
    }
}

fn every_length<T: Float>(spline: &Spline, u: &[f64], expected: &Expected) {
    let (loaded, curves) = (Loaded::<T>::new(spline), spline.bases[0].count());
    for count in (0..=70)
        .chain(126..=130)
        .chain(254..=258)
        .chain(510..=514)
        .chain(1022..=1026)
        .chain(4094..=4098)
    {
        let wanted: Expected =
            expected.chunks(u.len()).flat_map(|row| row[..count].to_vec()).collect();
        compare(&loaded.curves(&u[..count], &[POSITION], DEFAULTS)[0], &wanted, (count, curves));
    }
}

#[test]
fn every_batch_length_is_right() {
    let rng = &mut Rng::with_seed(13);
    for (degree, spans, curves, dim, shuffled) in [
        (3, 150, 1, 3, false),
        (2, 400, 5, 2, false),
        (5, 9, 4, 1, true),
        (3, 700, 1, 4, true),
        (1, 900, 4, 3, true),
    ] {
        let basis = paper_knots(rng, degree, spans);
        let mut u = parameters(rng, &basis, 4098);
        if shuffled {
            rng.shuffle(&mut u);
        }
        let spline = random_spline(rng, [rows(curves), basis], dim, false);
        let expected = exact::<Fixed>(&spline, &u, 0, false);
        at_every_level(|_| {
            every_length::<f32>(&spline, &u, &expected);
            every_length::<f64>(&spline, &u, &expected);
        });
    }
}

#[test]
fn clamped_curves_end_exactly_on_their_control_points() {
    let rng = &mut Rng::with_seed(14);
    for (degree, curves) in (0..=64).flat_map(|degree| [(degree, 1), (degree, 4)]) {
        let basis = paper_knots(rng, degree, 1 + degree % 5);
        let (ends, count) = (<[f64; 2]>::from(basis.domain()), basis.count());
        let mut spline = random_spline(rng, [rows(curves), basis], 1, false);
        spline.points.iter_mut().for_each(|value| *value /= 3.0);
        let expected: Vec<f64> =
            spline.points.chunks(count).flat_map(|row| [row[0], row[count - 1]]).collect();
        at_every_level(|_| {
            assert_eq!(
                Loaded::<f64>::new(&spline).curves(&ends, &[POSITION], DEFAULTS)[0],
                expected
            );
            let single = Loaded::<f32>::new(&spline).curves(
                &[0.0, f64::from((ends[1] as f32).next_up())],
                &[POSITION],
                DEFAULTS,
            );
            assert_eq!(single[0], narrowed::<f32>(&expected));
        });
    }
}

#[test]
fn a_span_of_1e_minus_9_costs_derivatives_no_digits() {
    let rng = &mut Rng::with_seed(15);
    let basis = basis(3, &[0., 0., 0., 0., 0.3, 0.5, 0.5 + 1e-9, 0.8, 1., 1., 1., 1.]);
    let u = [0.5, 0.5 + 2e-10, 0.5 + 7e-10];
    for (curves, order) in
        [1, 4].into_iter().flat_map(|curves| (1..=3).map(move |order| (curves, order)))
    {
        let mut spline = random_spline(rng, [rows(curves), basis.clone()], 3, false);
        // Far from the origin, where anything but differencing first would lose six digits.
        spline.points.iter_mut().for_each(|value| *value += 1e6);
        let relative = |(point, _): (Vec<f64>, f64)| (point.clone(), 10.0 * norm(&point));
        let expected =
            [exact::<Rational>(&spline, &u, order, false).into_iter().map(relative).collect()];
        at_every_level(|_| every_route::<f64>(&spline, &u, &[order], &expected, DEFAULTS));
    }
}

#[test]
fn extreme_knots_coordinates_and_weights_stay_right() {
    let rng = &mut Rng::with_seed(16);
    for (knot_scale, point_scale, weight_scale) in [
        (1.7e308, 1.0, 1.0),
        (1e-320, 1e-300, 1.0),
        (1.0, 1e300, 1e-310),
        (1e-40, 1.0, 1e300),
        (1e200, 1e305, 1.0),
    ] {
        let basis =
            basis(2, &[-1., -1., -1., -0.5, 0.75, 1., 1., 1.].map(|knot| knot * knot_scale));
        let u = [-1.0, -0.7, 0.0, 0.75, 0.9, 1.0].map(|u| u * knot_scale);
        for (curves, rational) in [(1, false), (1, true), (4, true)] {
            let mut spline = random_spline(rng, [rows(curves), basis.clone()], 2, rational);
            spline.points.iter_mut().for_each(|value| *value *= point_scale);
            spline.weights.iter_mut().flatten().for_each(|weight| *weight *= weight_scale);
            let scaled = |order: usize| {
                exact::<Rational>(&spline, &u, order, false)
                    .into_iter()
                    .flat_map(|(point, _)| point)
                    .collect::<Vec<_>>()
            };
            at_every_level(|_| {
                let got = Loaded::<f64>::new(&spline).curves(
                    &u,
                    &[POSITION, Quantity::Derivative(1, 0)],
                    DEFAULTS,
                );
                assert_close(&got[0], &scaled(0), 1e-14 * point_scale, knot_scale);
                assert_close(
                    &got[1],
                    &scaled(1),
                    1e-13 * (point_scale / knot_scale) + 1e-322,
                    knot_scale,
                );
            });
        }
    }
}

#[test]
fn strides_and_interleaving_touch_only_their_own_scalars() {
    let rng = &mut Rng::with_seed(17);
    for (curves, dim, premultiplied) in
        [(1, 3, false), (5, 3, true), (2, 2, true), (6, 5, false), (4, 1, false)]
    {
        let basis = paper_knots(rng, 3, 4);
        let (u, columns) = (parameters(rng, &basis, 37), basis.count());
        let spline = random_spline(rng, [rows(curves), basis], dim, true);
        // Curves fastest, each point followed by its weight and a NaN.
        let mut stored = vec![f64::NAN; curves * columns * (dim + 2)];
        for (index, &weight) in spline.weights.iter().flatten().enumerate() {
            let record = &mut stored[(index % columns * curves + index / columns) * (dim + 2)..];
            (0..dim).for_each(|c| {
                record[c] =
                    spline.points[index * dim + c] * if premultiplied { weight } else { 1.0 }
            });
            record[dim] = weight;
        }
        let (row, column) = (dim + 2, curves * (dim + 2));
        let control = Points::new(&stored, curves, columns, dim)
            .strides(row, column)
            .weights(&stored[dim..])
            .weight_strides(row, column);
        let (control, stride) =
            (if premultiplied { control.premultiplied() } else { control }, 2 * dim + 3);
        at_every_level(|level| {
            let vertices = vec![Cell::new(-7.0); curves * u.len() * stride];
            let outputs = [
                Output::strided(&vertices[1..], stride),
                Output::strided(&vertices[dim + 2..], stride).quantity(Quantity::Derivative(1, 0)),
            ];
            table_of(&spline.bases[1]).eval_curves(&control, &u, &outputs, DEFAULTS).unwrap();
            let field = |from: usize, len: usize| {
                vertices
                    .chunks(stride)
                    .flat_map(|vertex| vertex[from..from + len].iter().map(Cell::get))
                    .collect::<Vec<_>>()
            };
            compare(&field(1, dim), &exact::<Fixed>(&spline, &u, 0, false), level);
            compare(&field(dim + 2, dim), &exact::<Fixed>(&spline, &u, 1, false), level);
            assert!(
                [0, dim + 1, stride - 1]
                    .iter()
                    .flat_map(|&gap| field(gap, 1))
                    .all(|value| value == -7.0)
            );
        });
    }
}

fn vertices_of_every_size<T: Float>(spline: &Spline, u: &[f64], expected: &Expected) {
    let (loaded, dim, gap) = (Loaded::<T>::new(spline), spline.dim, T::near(-7.0));
    let (table, u) = (&loaded.tables[1], narrowed::<T>(u));
    let plan = Plan::curves(table, &u, 0, DEFAULTS).unwrap();
    for (stride, planned) in (dim..=17).flat_map(|stride| [(stride, false), (stride, true)]) {
        let (used, spare) = (expected.len() * stride, 32);
        let vertices = vec![Cell::new(gap); used + spare];
        let outputs = [Output::strided(&vertices[..used], stride)];
        match planned {
            true => plan.eval(&loaded.control(), &outputs, DEFAULTS).unwrap(),
            false => table.eval_curves(&loaded.control(), &u, &outputs, DEFAULTS).unwrap(),
        }
        let is_own = |index: usize| index < used && index % stride < dim;
        let scalars = |own: bool| -> Vec<T> {
            (0..used + spare).filter(|&i| is_own(i) == own).map(|i| vertices[i].get()).collect()
        };
        let context = (dim, stride, planned, bbspline::SimdLevel::current());
        compare(&scalars(true), expected, context);
        assert!(scalars(false).iter().all(|&value| value == gap), "{context:?}");
    }
}

#[test]
fn every_stride_up_to_a_vector_and_beyond_is_filled_exactly() {
    let rng = &mut Rng::with_seed(19);
    for dim in 1..=4 {
        for (curves, count) in [(1, 37), (9, 5), (9, 16), (5, 47)] {
            let basis = paper_knots(rng, 3, 2);
            let u = parameters(rng, &basis, count);
            let spline = random_spline(rng, [rows(curves), basis], dim, count == 47);
            let expected = exact::<Fixed>(&spline, &u, 0, false);
            at_every_level(|_| {
                vertices_of_every_size::<f32>(&spline, &u, &expected);
                vertices_of_every_size::<f64>(&spline, &u, &expected);
            });
        }
    }
}

fn basis_functions<T: Float>(spline: &Spline, u: &[f64], expected: &[Expected]) {
    let (basis, table) = (&spline.bases[1], table_of(&spline.bases[1]));
    let (terms, mut first) = (basis.degree + 1, vec![0; u.len()]);
    let quantities: Vec<_> =
        (0..expected.len()).rev().map(|order| Quantity::Derivative(order, 0)).collect();
    let got = Loaded::<T>::new(spline).collect(u.len(), &quantities, |outputs| {
        table.eval_basis(&narrowed(u), Some(&mut first), outputs, DEFAULTS)
    });
    got.iter().rev().zip(expected).for_each(|(got, expected)| compare(got, expected, basis.degree));
    for ((&u, first), (values, _)) in u.iter().zip(first).zip(&expected[0]) {
        assert_eq!(first, basis.span_at(u, false) - basis.degree);
        for function in 0..basis.count() {
            let value = if (first..first + terms).contains(&function) {
                values[function - first]
            } else {
                0.0
            };
            assert_close(
                &[table.basis_function(function, T::near(u), DEFAULTS).unwrap()],
                &[value],
                T::TOLERANCE,
                u,
            );
        }
    }
}

#[test]
fn basis_functions_and_their_derivatives_are_accurate() {
    let rng = &mut Rng::with_seed(18);
    for degree in (0..=18).chain([25, 33, 64]) {
        let basis = rough_knots(rng, degree, 7, 2.0);
        let mut u = parameters(rng, &basis, 100 / (1 + degree / 20));
        if degree % 2 == 1 {
            rng.shuffle(&mut u);
        }
        let spline = random_spline(rng, [rows(1), basis.clone()], degree + 1, false);
        let exact = |order: usize, u: f64| {
            let values = basis.derivatives::<Fixed>(basis.span_at(u, false), u, order);
            (
                values.iter().map(Number::rounded).collect(),
                spline.growth([0.5, u], [0, order], false),
            )
        };
        let expected: Vec<Expected> =
            (0..4).map(|order| u.iter().map(|&u| exact(order, u)).collect()).collect();
        at_every_level(|_| {
            basis_functions::<f32>(&spline, &u, &expected);
            basis_functions::<f64>(&spline, &u, &expected);
        });
    }
}
