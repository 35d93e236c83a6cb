//! Weights up to 1e12 apart, against exact values.

use crate::exact::{Fixed, Rational, Spline};
use crate::exact_bezier::exact_bezier;
use crate::fixtures::*;
use crate::routes::{BATCHES, HANDLE, Route, grid, in_both_precisions};
use bbspline::Quantity;
use fastrand::Rng;

/// Curves for even seeds. The weights are heavy at random, in whole rows, or at one end.
fn uneven(seed: u64) -> Spline {
    let rng = &mut Rng::with_seed(seed);
    let degrees = [rng.usize(1..5), rng.usize(1..8)];
    let mut knots = |degree: usize| {
        let mut basis = paper_knots(rng, degree, 2);
        basis.knots.iter_mut().for_each(|knot| *knot = f64::from(*knot as f32));
        basis
    };
    let bases =
        [if seed.is_multiple_of(2) { rows(1) } else { knots(degrees[0]) }, knots(degrees[1])];
    let columns = bases[1].count();
    let mut spline = random_spline(rng, bases, 3, true);
    let ratio = 2f64.powi([39, 20, 7][seed as usize / 6 % 3]);
    for (index, weight) in spline.weights.iter_mut().flatten().enumerate() {
        let is_heavy =
            [rng.bool(), index / columns == 1 || index == 1, index % columns + 1 < columns];
        *weight *= if is_heavy[seed as usize / 2 % 3] { ratio } else { 1.0 };
    }
    spline
}

/// On each knot, very near it on both sides, and between.
fn near_knots(spline: &Spline, direction: usize) -> Vec<f64> {
    let basis = &spline.bases[direction];
    if basis.degree == 0 {
        return vec![0.5];
    }
    let shares: &[f64] =
        if direction == 0 { &[1e-6, 0.9999] } else { &[0.0, 1e-9, 0.4, 0.99, 0.99999, 1.0] };
    let within = |j: usize| {
        let (start, end) = (basis.knots[j], basis.knots[j + 1]);
        shares.iter().map(move |share| f64::from((start + share * (end - start)) as f32))
    };
    basis.spans().into_iter().flat_map(within).collect()
}

fn check_points(routes: &[Route]) {
    let mut example = curve_spline(
        basis(3, &[0., 0., 0., 0., 3., 3., 3., 3.]),
        &[[0., 0.], [1., 2.], [3., 2.], [4., 0.]],
        None,
    );
    example.weights = Some(vec![1e6, 1e6, 1e6, 1.0]);
    example.points.iter_mut().for_each(|value| *value /= 4.0);
    for (case, spline) in (0..18).map(uneven).chain([example]).enumerate() {
        let (u, v) = (near_knots(&spline, 0), near_knots(&spline, 1));
        let exact = |at| match case {
            18 => spline.derivative::<Rational>(at, [0, 0], false),
            _ => spline.derivative::<Fixed>(at, [0, 0], false),
        };
        let expected: Vec<f64> = grid([&u, &v]).into_iter().flat_map(exact).collect();
        let shape = spline.clone().into();
        at_every_level(|level| {
            in_both_precisions(
                &shape,
                routes,
                ([&u, &v], POSITION, DEFAULTS),
                &mut |got, tolerance, name| {
                    assert_close(got, &expected, tolerance, (case, name, level));
                },
            );
        });
    }
}

#[test]
fn single_points_keep_their_accuracy() {
    check_points(HANDLE);
}

#[test]
fn batches_of_points_keep_their_accuracy() {
    check_points(BATCHES);
}

/// Each first derivative must be right for its own size, and so must the direction.
fn check_slopes(routes: &[Route]) {
    for seed in 0..18 {
        let spline = uneven(seed);
        let (u, v) = (near_knots(&spline, 0), near_knots(&spline, 1));
        let exact = |orders| -> Vec<Vec<f64>> {
            grid([&u, &v])
                .into_iter()
                .map(|at| spline.derivative::<Fixed>(at, orders, false))
                .collect()
        };
        let along = exact([0, 1]);
        let mut cases = vec![(Quantity::Derivative(0, 1), along.clone(), vec![1.0; along.len()])];
        if seed % 2 == 0 {
            let tangents = along.iter().map(|slope| unit(slope)).collect();
            cases.push((Quantity::UnitTangent, tangents, vec![1.0; along.len()]));
        } else {
            let across = exact([1, 0]);
            let crossed: Vec<_> =
                across.iter().zip(&along).map(|(u, v)| cross(&unit(u), &unit(v))).collect();
            let sines = crossed.iter().map(|normal| norm(normal)).collect();
            cases.push((
                Quantity::UnitNormal,
                crossed.iter().map(|normal| unit(normal)).collect(),
                sines,
            ));
            cases.push((Quantity::Derivative(1, 0), across, vec![1.0; along.len()]));
        }
        let shape = spline.into();
        for (quantity, expected, sines) in cases {
            in_both_precisions(
                &shape,
                routes,
                ([&u, &v], quantity, DEFAULTS),
                &mut |got, tolerance, name| {
                    for (index, (got, expected)) in got.chunks(3).zip(&expected).enumerate() {
                        let tolerance = 50.0 * tolerance * norm(expected) / sines[index];
                        assert_close(got, expected, tolerance, (seed, index, name));
                    }
                },
            );
        }
    }
}

#[test]
fn single_slopes_and_directions_keep_their_digits() {
    check_slopes(HANDLE);
}

#[test]
fn batches_of_slopes_and_directions_keep_their_digits() {
    check_slopes(BATCHES);
}

#[test]
fn bezier_points_and_weights_keep_their_digits() {
    fn check<T: Float>(spline: &Spline, (points, weights): &(Vec<f64>, Vec<f64>), seed: u64) {
        let loaded = Loaded::<T>::new(spline);
        let [across, along] = &loaded.tables;
        let mut got = vec![T::near(f64::NAN); points.len()];
        let mut got_weights = vec![T::near(f64::NAN); weights.len()];
        match seed % 2 {
            0 => along.curves_to_bezier(&loaded.control(), &mut got, &mut got_weights),
            _ => across.surface_to_bezier(along, &loaded.control(), &mut got, &mut got_weights),
        }
        .unwrap();
        assert_close(&got, points, T::TOLERANCE, seed);
        let ratios: Vec<f64> =
            got_weights.iter().zip(weights).map(|(&got, exact)| got.into() / exact).collect();
        assert_close(&ratios, &vec![1.0; ratios.len()], T::TOLERANCE, ("weights", seed));
    }
    for seed in 0..18 {
        let spline = uneven(seed);
        let expected = exact_bezier(&spline);
        at_every_level(|_| {
            check::<f64>(&spline, &expected, seed);
            check::<f32>(&spline, &expected, seed);
        });
    }
}
