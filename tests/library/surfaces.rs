//! Surfaces, by every route, against exact values.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{Options, Output, Plan, Points, Quantity, Side};
use fastrand::Rng;

/// Each quantity on the grid by every route that offers it, with the route's name.
pub fn by_every_route<T: Float>(
    spline: &Spline,
    [u, v]: [&[f64]; 2],
    quantities: &[Quantity],
    options: &Options,
) -> Vec<(&'static str, usize, Vec<T>)> {
    let loaded = Loaded::<T>::new(spline);
    let (all_u, all_v): (Vec<f64>, Vec<f64>) =
        u.iter().flat_map(|&u| v.iter().map(move |&v| (u, v))).unzip();
    let plan = Plan::grid(
        &loaded.tables[0],
        &loaded.tables[1],
        &narrowed::<T>(u),
        &narrowed(v),
        2,
        options,
    )
    .unwrap();
    let (grid, pairs, surface) = (
        loaded.grid(u, v, quantities, options),
        loaded.pairs(&all_u, &all_v, quantities, options),
        loaded.surface(),
    );
    let mut results = Vec::new();
    for (index, &quantity) in quantities.iter().enumerate() {
        results
            .extend([("grid", index, grid[index].clone()), ("pairs", index, pairs[index].clone())]);
        results.push(("grid alone", index, loaded.grid(u, v, &[quantity], options).remove(0)));
        if !matches!(quantity, Quantity::Derivative(du, dv) if du.max(dv) > 2) {
            let mut planned = loaded.collect(all_u.len(), &[quantity], |outputs| {
                plan.eval(&loaded.control(), outputs, DEFAULTS)
            });
            results.push(("plan", index, planned.remove(0)));
        }
        let one = |(&u, &v): (&f64, &f64)| {
            let (total, dv) =
                if let Quantity::Derivative(du, dv) = quantity { (du + dv, dv) } else { (0, 0) };
            let mut jets = vec![T::near(0.0); (total + 1) * (total + 2) / 2 * spline.dim];
            match quantity {
                Quantity::UnitNormal => {
                    surface.normal_at(T::near(u), T::near(v), &mut jets, options).unwrap()
                }
                _ => surface.at(T::near(u), T::near(v), total, &mut jets, options).unwrap(),
            }
            jets[(total * (total + 1) / 2 + dv) * spline.dim..][..spline.dim].to_vec()
        };
        results.push(("handle", index, all_u.iter().zip(&all_v).flat_map(one).collect()));
    }
    results
}

fn check(spline: &Spline, uv: [&[f64]; 2], orders: &[[usize; 2]], side: Side) {
    fn compare<T: Float>(
        spline: &Spline,
        uv: [&[f64]; 2],
        quantities: &[Quantity],
        side: Side,
        expected: &[Vec<(Vec<f64>, f64)>],
    ) {
        for (route, index, got) in
            by_every_route::<T>(spline, uv, quantities, &Options::new().side(side))
        {
            let context = (
                route,
                quantities[index],
                spline.bases[0].degree,
                spline.bases[1].degree,
                spline.weights.is_some(),
            );
            for (got, (expected, growth)) in got.chunks(spline.dim).zip(&expected[index]) {
                assert_close(got, expected, T::TOLERANCE * growth, context);
            }
        }
    }
    let left = side == Side::Left;
    let exact = |at: [f64; 2], orders: [usize; 2]| {
        let value = spline.derivative::<Fixed>(at, orders, left);
        let growth = if orders == [0, 0] {
            1.0
        } else {
            spline.growth(at, orders, left).max(norm(&value))
                * 2f64.powi((orders[0] + orders[1] - 1) as i32)
        };
        (value, growth)
    };
    let expected: Vec<Vec<_>> = orders
        .iter()
        .map(|&orders| {
            uv[0].iter().flat_map(|&u| uv[1].iter().map(move |&v| exact([u, v], orders))).collect()
        })
        .collect();
    let quantities: Vec<_> = orders.iter().map(|&[du, dv]| Quantity::Derivative(du, dv)).collect();
    at_every_level(|_| {
        compare::<f32>(spline, uv, &quantities, side, &expected);
        compare::<f64>(spline, uv, &quantities, side, &expected);
    });
}

#[test]
fn points_are_accurate_at_every_degree() {
    let rng = &mut Rng::with_seed(20);
    for (case, degrees) in (0..=25)
        .map(|degree| [degree, (degree * 7 + 3) % 26])
        .chain([[3, 3], [5, 5], [25, 25], [64, 2], [1, 64], [64, 64]])
        .enumerate()
    {
        let bases = degrees.map(|degree| rough_knots(rng, degree, 8, 2.0));
        let (mut u, mut v) = (
            parameters(rng, &bases[0], 3),
            parameters(rng, &bases[1], if degrees[1] > 25 { 5 } else { 19 }),
        );
        if case % 3 == 0 {
            rng.shuffle(&mut u);
            rng.shuffle(&mut v);
        }
        check(
            &random_spline(rng, bases, 1 + case % 5, case % 2 == 1),
            [&u, &v],
            &[[0, 0]],
            Side::Right,
        );
    }
}

#[test]
fn mixed_derivatives_are_accurate_from_both_sides() {
    let rng = &mut Rng::with_seed(21);
    for case in 0..24 {
        let mut bases = [case % 6, (case / 2) % 6].map(|degree| rough_knots(rng, degree, 5, 1.0));
        bases
            .iter_mut()
            .flat_map(|basis| &mut basis.knots)
            .for_each(|knot| *knot = f64::from(*knot as f32));
        let (u, v) = (parameters(rng, &bases[0], 5), parameters(rng, &bases[1], 18));
        let orders =
            [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [2, 1], [3, 3], [4, 1], [0, 5]];
        check(
            &random_spline(rng, bases, 1 + case % 5, case % 4 < 2),
            [&u, &v],
            &orders,
            [Side::Left, Side::Right][case % 2],
        );
    }
}

#[test]
fn grids_of_many_tiles_and_bands_are_right() {
    let rng = &mut Rng::with_seed(22);
    for (spans, counts, rational) in
        [([3, 300], [3, 1100], false), ([40, 5], [70, 9], true), ([2, 2000], [2, 90], true)]
    {
        let bases = [paper_knots(rng, 2, spans[0]), paper_knots(rng, 3, spans[1])];
        let (u, v) = (parameters(rng, &bases[0], counts[0]), parameters(rng, &bases[1], counts[1]));
        check(&random_spline(rng, bases, 3, rational), [&u, &v], &[[0, 0], [1, 1]], Side::Right);
    }
}

#[test]
fn the_highest_orders_of_a_rational_surface_match_a_closed_form() {
    // 1 / ((1 + u) (1 + v)), whose derivatives at the origin are (-1)^(a + b) a! b!.
    let line = basis(1, &[0., 0., 1., 1.]);
    let spline = Spline {
        bases: [line.clone(), line],
        dim: 1,
        points: vec![1.0, 0.5, 0.5, 0.25],
        weights: Some(vec![1.0, 2.0, 2.0, 4.0]),
    };
    let factorial = |n: usize| (1..=n).map(|k| -(k as f64)).product::<f64>();
    let orders = [[64, 0], [32, 32], [20, 30], [0, 64]];
    for (route, index, got) in by_every_route::<f64>(
        &spline,
        [&[0.0], &[0.0]],
        &orders.map(|[a, b]| Quantity::Derivative(a, b)),
        DEFAULTS,
    ) {
        let expected = factorial(orders[index][0]) * factorial(orders[index][1]);
        assert_close(&got, &[expected], 1e-12 * expected.abs(), (route, index));
    }
}

#[test]
fn a_net_with_u_fastest_is_read_in_place() {
    let rng = &mut Rng::with_seed(23);
    let bases = [paper_knots(rng, 2, 3), paper_knots(rng, 3, 4)];
    let (u, v, [rows, columns]) = (
        parameters(rng, &bases[0], 4),
        parameters(rng, &bases[1], 20),
        [bases[0].count(), bases[1].count()],
    );
    let spline = random_spline(rng, bases, 3, true);
    let transposed = |values: &[f64], width: usize| -> Vec<f64> {
        (0..rows * columns)
            .flat_map(|index| {
                values[(index % rows * columns + index / rows) * width..][..width].to_vec()
            })
            .collect()
    };
    let (points, weights) =
        (transposed(&spline.points, 3), transposed(spline.weights.as_ref().unwrap(), 1));
    let control = Points::new(&points, rows, columns, 3)
        .strides(3, 3 * rows)
        .weights(&weights)
        .weight_strides(1, rows);
    let mut got = vec![0.0; 4 * 20 * 3];
    table_of(&spline.bases[0])
        .eval_grid(
            &table_of(&spline.bases[1]),
            &control,
            &u,
            &v,
            &[Output::new(&mut got)],
            DEFAULTS,
        )
        .unwrap();
    let expected: Vec<f64> = u
        .iter()
        .flat_map(|&u| v.iter().map(move |&v| [u, v]))
        .flat_map(|at| spline.derivative::<Fixed>(at, [0, 0], false))
        .collect();
    assert_close(&got, &expected, 1e-14, "u fastest");
}
