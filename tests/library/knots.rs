//! Knot vectors: layouts, spans, and parameters outside the domain.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{ErrorKind, Knots, Options, Output, Outside, Points, Quantity, Side, Table};
use fastrand::Rng;

#[test]
fn other_layouts_expand_to_the_full_vector() {
    let full = |knots: bbspline::Result<Knots>| knots.unwrap().values().to_vec();
    assert_eq!(
        full(Knots::from_multiplicities(2, &[0., 1., 4.], &[3, 2, 3])),
        [0., 0., 0., 1., 1., 4., 4., 4.]
    );
    assert_eq!(full(Knots::from_short(2, &[0f32, 1., 2., 3.])), [0., 0., 1., 2., 3., 3.]);
    assert_eq!(
        full(Knots::periodic(2, &[0., 1., 2., 3.], &[2; 4])),
        [-1., 0., 0., 1., 1., 2., 2., 3., 3., 4.]
    );
    assert_eq!(
        full(Knots::periodic(3, &[0., 1., 3.], &[1; 3])),
        [-5., -3., -2., 0., 1., 3., 4., 6., 7.]
    );
    assert_eq!(full(Knots::clamped_uniform(1, 6, 0.0, 1.0)), [0., 0., 0.2, 0.4, 0.6, 0.8, 1., 1.]);
    assert_eq!(full(Knots::uniform(2, 4, 2.0, 4.0)), [0., 1., 2., 3., 4., 5., 6.]);
    let periodic = Knots::periodic_uniform(2, 3, 0.0, 3.0).unwrap();
    assert_eq!(
        (periodic.control_count(), periodic.function_count(), periodic.span_count()),
        (3, 5, 3)
    );
}

#[test]
fn the_search_agrees_with_a_linear_one() {
    let rng = &mut Rng::with_seed(7);
    for case in 0..300 {
        let basis = rough_knots(rng, case % 4, 1 + case % 90, [1.0, 15.0][case % 2]);
        let (knots, spans, (start, end)) =
            (Knots::new(basis.degree, &basis.knots).unwrap(), basis.spans(), basis.domain());
        let near_knots =
            basis.knots.iter().flat_map(|knot| [knot.next_down(), *knot, knot.next_up()]);
        for u in near_knots.filter(|u| (start..=end).contains(u)) {
            for side in [Side::Right, Side::Left] {
                let span = knots.find_span(u, Outside::Default, side).unwrap();
                assert_eq!(spans[span], basis.span_at(u, side == Side::Left));
                assert_eq!(knots.span(span).unwrap().first_function, spans[span] - basis.degree);
            }
        }
    }
}

fn four_ulps_count_as_the_end<T: Float>(ulp: f64) {
    let loaded = Loaded::<T>::new(&curve_spline(basis(1, &[0., 0., 1., 1.]), &[[3.], [5.]], None));
    assert_close(
        &loaded.curves(&[-4.0 * ulp, 1.0 + 4.0 * ulp], &[POSITION], DEFAULTS)[0],
        &[3., 5.],
        0.0,
        ulp,
    );
    for u in [-5.0 * ulp, 1.0 + 5.0 * ulp] {
        assert_eq!(
            loaded.curve().at(T::near(u), 0, &mut [T::near(0.0)], DEFAULTS).unwrap_err().kind(),
            ErrorKind::Domain
        );
    }
}

#[test]
fn a_parameter_just_outside_is_the_end() {
    four_ulps_count_as_the_end::<f32>(f32::EPSILON.into());
    four_ulps_count_as_the_end::<f64>(f64::EPSILON);
}

#[test]
fn every_route_follows_the_options_outside_the_domain() {
    let rng = &mut Rng::with_seed(8);
    let u: Vec<f64> = (-40..=100).map(|i| f64::from(i) / 16.0).collect();
    for curves in [1, 5] {
        let spline = random_spline(
            rng,
            [rows(curves), basis(2, &[0., 0., 0., 1., 2.5, 4., 4., 4.])],
            2,
            false,
        );
        type Move = fn(f64) -> f64;
        let moves: [(Outside, Move); 3] = [
            (Outside::Clamp, |u| u.clamp(0.0, 4.0)),
            (Outside::Extrapolate, |u| u),
            (Outside::Wrap, |u| if u == 4.0 { u } else { u.rem_euclid(4.0) }),
        ];
        for ((outside, moved), order) in
            moves.into_iter().flat_map(|option| [(option, 0), (option, 1)])
        {
            let at = |row: usize| u.iter().map(move |&u| [row as f64 + 0.5, moved(u)]);
            let expected: Vec<f64> = (0..curves)
                .flat_map(at)
                .flat_map(|at| spline.derivative::<Fixed>(at, [0, order], false))
                .collect();
            let (options, quantity) =
                (Options::new().outside(outside), [Quantity::Derivative(order, 0)]);
            at_every_level(|level| {
                assert_close(
                    &Loaded::<f64>::new(&spline).curves(&u, &quantity, &options)[0],
                    &expected,
                    1e-13,
                    (outside, level),
                );
                assert_close(
                    &Loaded::<f32>::new(&spline).curves(&u, &quantity, &options)[0],
                    &expected,
                    2e-5,
                    (outside, level),
                );
            });
        }
    }
}

#[test]
fn periodic_points_are_stored_once() {
    let rng = &mut Rng::with_seed(9);
    for (degree, poles, rational) in [(3, 7, false), (3, 5, true), (5, 2, false), (1, 3, true)] {
        let table = Table::new(&Knots::periodic_uniform(degree, poles, 0.0, 1.0).unwrap()).unwrap();
        let once = random_spline(rng, [rows(poles), rows(poles)], 3, rational);
        let unrolled = |values: &[f64], width: usize| -> Vec<f64> {
            let indices = (0..poles + degree)
                .flat_map(|i| (0..poles + degree).map(move |j| i % poles * poles + j % poles));
            indices.flat_map(|index| values[index * width..][..width].to_vec()).collect()
        };
        let full = basis(degree, table.knots().values());
        let weights = once.weights.as_ref().map(|weights| unrolled(weights, 1));
        let spline = Spline {
            bases: [full.clone(), full],
            dim: 3,
            points: unrolled(&once.points, 3),
            weights,
        };
        let (loaded, u) = (Loaded::<f64>::new(&once), [-0.25, 0.0, 0.125, 0.9375, 1.0, 2.5]);
        let exact = |a: f64, b: f64| {
            spline.derivative::<Fixed>([a, b].map(|u| u.rem_euclid(1.0)), [0, 0], false)
        };
        let (control, mut grid, mut pairs, mut point): (Points<f64>, _, _, _) =
            (loaded.control(), [0.0; 108], [0.0; 18], [0.0; 3]);
        table.eval_grid(&table, &control, &u, &u, &[Output::new(&mut grid)], DEFAULTS).unwrap();
        table.eval_pairs(&table, &control, &u, &u, &[Output::new(&mut pairs)], DEFAULTS).unwrap();
        bbspline::Surface::new(&table, &table, &control)
            .unwrap()
            .at(-0.25, 2.5, 0, &mut point, DEFAULTS)
            .unwrap();
        assert_close(
            &grid,
            &u.iter().flat_map(|&a| u.iter().flat_map(move |&b| exact(a, b))).collect::<Vec<_>>(),
            1e-14,
            degree,
        );
        assert_close(
            &pairs,
            &u.iter().flat_map(|&a| exact(a, a)).collect::<Vec<_>>(),
            1e-14,
            degree,
        );
        assert_close(&point, &exact(-0.25, 2.5), 1e-14, degree);
    }
}
