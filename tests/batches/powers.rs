//! Sorted points of a polynomial curve, which low degrees expand in powers.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{Options, Quantity, Side, eval_curves_from_knots};
use fastrand::Rng;

/// With a table, and with none.
fn derivatives<T: Float>(spline: &Spline, u: &[f64], order: usize, side: Side) -> [Vec<T>; 2] {
    let (loaded, options) = (Loaded::<T>::new(spline), Options::new().side(side));
    let (basis, wanted) = (&spline.bases[1], [Quantity::Derivative(order, 0)]);
    let mut direct = loaded.collect(u.len(), &wanted, |out| {
        eval_curves_from_knots(
            basis.degree,
            &basis.knots,
            &loaded.control(),
            &narrowed(u),
            out,
            &options,
        )
    });
    [loaded.curves(u, &wanted, &options).remove(0), direct.remove(0)]
}

fn positions<T: Float>(spline: &Spline, u: &[f64], side: Side) -> [Vec<T>; 2] {
    derivatives(spline, u, 0, side)
}

fn worst_error<T: Float>(spline: &Spline, u: &[f64], expected: &[f64]) -> f64 {
    let results = positions::<T>(spline, u, Side::Right);
    results
        .iter()
        .for_each(|got| assert_close(got, expected, T::TOLERANCE, spline.bases[1].degree));
    results
        .iter()
        .flat_map(|got| got.iter().zip(expected))
        .map(|(&got, expected)| (got.into() - expected).abs())
        .fold(0.0, f64::max)
}

/// Coefficients of powers are largest on Bézier spans whose points are all at the limits.
#[test]
fn control_points_of_every_sign_keep_the_promised_accuracy() {
    let rng = &mut Rng::with_seed(2);
    for degree in 1..=10 {
        let mut worst = [0.0f64; 2];
        for case in 0..24 {
            let [start, end] = [-0.1 - rng.f64(), 0.1 + 3.0 * rng.f64()];
            let along = if case % 4 == 0 {
                paper_knots(rng, degree, 2)
            } else {
                basis(degree, &[vec![start; degree + 1], vec![end; degree + 1]].concat())
            };
            let (start, end) = along.domain();
            // Errors are largest near the ends.
            let shares = (0..19)
                .map(|i| 0.5 - 0.5 * (std::f64::consts::PI * (f64::from(i) + 0.3) / 19.0).cos());
            let u: Vec<f64> =
                shares.map(|t| f64::from((start + t * (end - start)) as f32)).collect();
            let mut spline = random_spline(rng, [rows(1), along], 1 + case % 4, false);
            spline.points.iter_mut().for_each(|x| *x = f64::from((x.signum() - *x / 64.0) as f32));
            let expected: Vec<f64> = u
                .iter()
                .flat_map(|&u| spline.derivative::<Fixed>([0.5, u], [0; 2], false))
                .collect();
            at_every_level(|_| {
                worst[0] = worst[0].max(worst_error::<f64>(&spline, &u, &expected));
                worst[1] = worst[1].max(worst_error::<f32>(&spline, &u, &expected));
            });
        }
        println!("degree {degree}: {:.1e} in f64, {:.1e} in f32", worst[0], worst[1]);
    }
}

#[test]
fn a_curve_is_exactly_on_the_control_point_of_a_repeated_knot() {
    let rng = &mut Rng::with_seed(3);
    for (degree, dim, side) in (1..=10).flat_map(|degree| {
        (1..=4).flat_map(move |dim| [Side::Left, Side::Right].map(|side| (degree, dim, side)))
    }) {
        // A corner at 0.75, and a jump at 1.5.
        let knots = [
            vec![-0.5; degree + 1],
            vec![0.25],
            vec![0.75; degree],
            vec![1.5; degree + 1],
            vec![2.0; degree + 1],
        ]
        .concat();
        let spline = random_spline(rng, [rows(1), basis(degree, &knots)], dim, false);
        let mut u: Vec<f64> =
            (0..=80).map(|i| f64::from(i) / 32.0 - 0.5).chain([-0.5, 0.75, 1.5, 2.0]).collect();
        u.sort_by(f64::total_cmp);
        let at_jump = 2 * degree + if side == Side::Left { 1 } else { 2 };
        let pinned = [(-0.5, 0), (0.75, degree + 1), (1.5, at_jump), (2.0, 3 * degree + 2)];
        at_every_level(|_| {
            let singles = positions::<f32>(&spline, &u, side)
                .map(|got| got.into_iter().map(f64::from).collect());
            for got in positions::<f64>(&spline, &u, side).into_iter().chain(singles) {
                for (&u, got) in u.iter().zip(got.chunks(dim)) {
                    if let Some((_, point)) = pinned.iter().find(|(knot, _)| *knot == u) {
                        assert_eq!(
                            got,
                            &spline.points[point * dim..][..dim],
                            "{degree} {u} {side:?}"
                        );
                    }
                }
            }
        });
    }
}

#[test]
fn an_easing_curve_keeps_its_sign_and_its_digits_near_zero() {
    let spline = bezier(&[[0.0], [0.0], [0.0], [1.0]]);
    let u: Vec<f64> = (1..=20).rev().map(|exponent| 0.5f64.powi(exponent)).collect();
    let cubes: Vec<f64> = u.iter().map(|u| u * u * u).collect();
    at_every_level(|_| {
        assert_eq!(positions::<f64>(&spline, &u, Side::Right), [cubes.clone(), cubes.clone()]);
        assert_eq!(positions::<f32>(&spline, &u, Side::Right)[0], narrowed::<f32>(&cubes));
    });
}

/// Long curves cross every limit on what the kernel takes at once, and clusters leave gaps to skip.
#[test]
fn long_curves_and_their_derivatives_are_accurate_at_any_density() {
    let rng = &mut Rng::with_seed(4);
    for case in 0..60 {
        let (degree, dim, order) = (1 + case % 10, 1 + case % 4, [0, 0, 1, 2, 3][case / 4 % 5]);
        let along = rough_knots(rng, degree, 90, 3.0);
        let mut u = Vec::new();
        for span in along.spans() {
            let (start, end) = (along.knots[span], along.knots[span + 1]);
            let count =
                rng.choice([[0, 0, 0, 9], [0, 1, 3, 17], [16, 17, 31, 40]][case % 3]).unwrap();
            let shares = (0..count).map(|i| f64::from(i) / f64::from(count));
            u.extend(shares.map(|t| f64::from((start + t * (end - start)) as f32)));
        }
        let (start, end) = along.domain();
        u.retain(|u| (start..=end).contains(u));
        let spline = random_spline(rng, [rows(1), along], dim, false);
        let side = if case % 7 < 2 { Side::Left } else { Side::Right };
        let (orders, left) = ([0, order], side == Side::Left);
        let expected: Vec<_> = (case % 13..u.len())
            .step_by(13)
            .map(|i| {
                (
                    i,
                    spline.derivative::<Fixed>([0.5, u[i]], orders, left),
                    spline.growth([0.5, u[i]], orders, left),
                )
            })
            .collect();
        at_every_level(|_| {
            check_samples::<f64>(&spline, &u, order, side, &expected);
            check_samples::<f32>(&spline, &u, order, side, &expected);
        });
    }
}

fn check_samples<T: Float>(
    spline: &Spline,
    u: &[f64],
    order: usize,
    side: Side,
    expected: &[(usize, Vec<f64>, f64)],
) {
    for got in derivatives::<T>(spline, u, order, side) {
        for (index, exact, growth) in expected {
            let scale = if order == 0 { 1.0 } else { growth.max(norm(exact)) };
            let point = &got[index * spline.dim..][..spline.dim];
            assert_close(
                point,
                exact,
                T::TOLERANCE * scale,
                (spline.bases[1].degree, order, index),
            );
        }
    }
}
