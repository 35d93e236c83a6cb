//! Bézier and power forms, integrals and Gram matrices.

use crate::exact::{Basis, Fixed, Number, choose, sum};
use crate::fixtures::*;
use bbspline::{Options, Outside};
use fastrand::Rng;

fn bernstein(degree: usize, k: usize, t: f64) -> f64 {
    choose::<Fixed>(degree, k).rounded() * t.powi(k as i32) * (1.0 - t).powi((degree - k) as i32)
}

fn inside(basis: &Basis, j: usize, t: f64) -> (f64, f64) {
    let u = basis.knots[j] + t * (basis.knots[j + 1] - basis.knots[j]);
    (u, (u - basis.knots[j]) / (basis.knots[j + 1] - basis.knots[j]))
}

/// Exact Taylor coefficients `[k][function]` about a span's start.
fn taylor(basis: &Basis, j: usize) -> Vec<Vec<Fixed>> {
    let factorial = |k: usize| Fixed::of((1..=k).product::<usize>() as f64);
    (0..=basis.degree)
        .map(|k| {
            basis
                .derivatives::<Fixed>(j, basis.knots[j], k)
                .into_iter()
                .map(|value| value / factorial(k))
                .collect()
        })
        .collect()
}

fn power(base: Fixed, exponent: usize) -> Fixed {
    (0..exponent).fold(Fixed::of(1.0), |product, _| product * base.clone())
}

#[test]
fn bezier_pieces_trace_the_spline() {
    let rng = &mut Rng::with_seed(40);
    for case in 0..40 {
        let (is_surface, dim) = (case % 2 == 0, 1 + case % 5);
        let bases = [
            if is_surface { rough_knots(rng, case % 5, 4, 1.0) } else { rows(3) },
            rough_knots(rng, case % 7, 5, 1.0),
        ];
        let spline = random_spline(rng, bases.clone(), dim, case % 4 < 2);
        let (loaded, [p, q]) = (Loaded::<f64>::new(&spline), [bases[0].degree, bases[1].degree]);
        let count = bases[0].spans().len() * bases[1].spans().len() * (p + 1) * (q + 1);
        let (mut points, mut weights) = (vec![0.0; count * dim], vec![0.0; count]);
        match is_surface {
            true => loaded.tables[0]
                .surface_to_bezier(&loaded.tables[1], &loaded.control(), &mut points, &mut weights)
                .unwrap(),
            false => loaded.tables[1]
                .curves_to_bezier(&loaded.control(), &mut points, &mut weights)
                .unwrap(),
        }
        let patches = bases[0]
            .spans()
            .into_iter()
            .flat_map(|i| bases[1].spans().into_iter().map(move |j| (i, j)));
        for (patch, (i, j)) in patches.enumerate() {
            let ((u, s), (v, t), first) = (
                inside(&bases[0], i, rng.f64()),
                inside(&bases[1], j, rng.f64()),
                patch * (p + 1) * (q + 1),
            );
            let shares: Vec<f64> = (0..(p + 1) * (q + 1))
                .map(|k| {
                    weights[first + k] * bernstein(p, k / (q + 1), s) * bernstein(q, k % (q + 1), t)
                })
                .collect();
            let coordinate = |c: usize| {
                shares
                    .iter()
                    .enumerate()
                    .map(|(k, share)| share * points[(first + k) * dim + c])
                    .sum::<f64>()
                    / shares.iter().sum::<f64>()
            };
            assert_close(
                &(0..dim).map(coordinate).collect::<Vec<_>>(),
                &spline.derivative::<Fixed>([u, v], [0, 0], false),
                1e-14,
                case,
            );
        }
    }
}

#[test]
fn power_coefficients_are_the_taylor_series() {
    let rng = &mut Rng::with_seed(41);
    for case in 0..24 {
        let (m, basis) = (case % 8, rough_knots(rng, case % 8, 4, 3.0));
        let spline = random_spline(rng, [rows(2), basis.clone()], 2, case % 3 == 0);
        let (loaded, spans) = (Loaded::<f64>::new(&spline), basis.spans());
        let (mut own, mut tops, mut bottoms) = (
            vec![0.0; (m + 1) * (m + 1)],
            vec![0.0; 4 * spans.len() * (m + 1)],
            vec![0.0; 2 * spans.len() * (m + 1)],
        );
        loaded.tables[1].curves_to_power(&loaded.control(), &mut tops, &mut bottoms).unwrap();
        for (span, &j) in spans.iter().enumerate() {
            loaded.tables[1].power_coefficients(span, &mut own).unwrap();
            for (k, exact) in taylor(&basis, j).iter().enumerate() {
                let rounded: Vec<f64> = exact.iter().map(Number::rounded).collect();
                let tolerance = 1e-14 * (m + 1) as f64 * norm(&rounded);
                assert_close(
                    &own.iter().copied().skip(k).step_by(m + 1).collect::<Vec<_>>(),
                    &rounded,
                    tolerance,
                    case,
                );
                let (first, index) = (basis.count() + j - m, (spans.len() + span) * (m + 1) + k);
                let weight = |i: usize| {
                    Fixed::of(spline.weights.as_ref().map_or(1.0, |weights| weights[first + i]))
                };
                let top = sum((0..=m).map(|i| {
                    exact[i].clone() * weight(i) * Fixed::of(spline.points[2 * (first + i) + 1])
                }));
                assert_close(
                    &[tops[2 * index + 1], bottoms[index]],
                    &[top.rounded(), sum((0..=m).map(|i| exact[i].clone() * weight(i))).rounded()],
                    tolerance,
                    case,
                );
            }
        }
    }
}

/// Exact, with the end spans continued.
fn integrals(basis: &Basis, from: f64, to: f64) -> Vec<f64> {
    let (spans, mut totals) = (basis.spans(), vec![Fixed::of(0.0); basis.count()]);
    for &j in &spans {
        let (low, high) = (
            if j == spans[0] { f64::MIN } else { basis.knots[j] },
            if j == spans[spans.len() - 1] { f64::MAX } else { basis.knots[j + 1] },
        );
        let [a, b] = [from, to].map(|u| Fixed::of(u.clamp(low, high)) - Fixed::of(basis.knots[j]));
        for (k, coefficients) in taylor(basis, j).into_iter().enumerate() {
            let moment =
                (power(b.clone(), k + 1) - power(a.clone(), k + 1)) / Fixed::of((k + 1) as f64);
            for (total, coefficient) in totals[j - basis.degree..].iter_mut().zip(coefficients) {
                *total = total.clone() + coefficient * moment.clone();
            }
        }
    }
    totals.iter().map(Number::rounded).collect()
}

#[test]
fn integrals_are_exact_over_any_interval() {
    let rng = &mut Rng::with_seed(42);
    for case in 0..60 {
        let basis = rough_knots(rng, case % 7, 6, 2.0);
        let (spline, ends) =
            (random_spline(rng, [rows(1), basis.clone()], 1, false), parameters(rng, &basis, 2));
        let (loaded, middle) =
            (Loaded::<f64>::new(&spline), 0.5 * (basis.domain().0 + basis.domain().1));
        for (from, to) in
            [(ends[0], ends[1]), (ends[1], ends[0]), (middle, middle + 1e-12), basis.domain()]
        {
            let (expected, mut got, mut area) =
                (integrals(&basis, from, to), vec![9.0; basis.count()], [9.0]);
            loaded.tables[1].integrate_basis(from, to, &mut got, DEFAULTS).unwrap();
            loaded.tables[1]
                .integrate_curves(&loaded.control(), from, to, &mut area, DEFAULTS)
                .unwrap();
            assert_close(&got, &expected, 1e-14 * (to - from).abs(), case);
            assert_close(&area, &[dot(&expected, &spline.points)], 1e-14 * (to - from).abs(), case);
        }
    }
}

#[test]
fn integrals_follow_the_options_outside_the_domain() {
    let basis = basis(2, &[0., 0., 0., 1., 3., 3., 3.]);
    let part = |from: f64, to: f64, times: f64| {
        integrals(&basis, from, to).into_iter().map(|value| value * times).collect::<Vec<_>>()
    };
    let cases = [
        (Outside::Extrapolate, vec![part(-1.0, 7.5, 1.0)]),
        (Outside::Clamp, vec![part(0.0, 3.0, 1.0), vec![1.0, 0.0, 0.0, 4.5]]),
        (Outside::Wrap, vec![part(2.0, 3.0, 1.0), part(0.0, 3.0, 2.0), part(0.0, 1.5, 1.0)]),
    ];
    for (outside, parts) in cases {
        for (from, to, sign) in [(-1.0, 7.5, 1.0), (7.5, -1.0, -1.0)] {
            let (mut got, expected) = (
                [0.0; 4],
                (0..4)
                    .map(|i| sign * parts.iter().map(|part| part[i]).sum::<f64>())
                    .collect::<Vec<_>>(),
            );
            table_of(&basis)
                .integrate_basis(from, to, &mut got, &Options::new().outside(outside))
                .unwrap();
            assert_close(&got, &expected, 1e-13, outside);
        }
    }
}

#[test]
fn gram_matrices_are_exact() {
    let rng = &mut Rng::with_seed(43);
    for case in 0..42 {
        let (m, orders) =
            (case % 6, [[0, 0], [1, 1], [2, 2], [0, 1], [3, 1], [5, 5], [7, 0]][case % 7]);
        let basis = rough_knots(rng, m, 5, 3.0);
        let mut exact = vec![Fixed::of(0.0); basis.count() * (2 * m + 1)];
        for j in basis.spans() {
            let (series, length) =
                (taylor(&basis, j), Fixed::of(basis.knots[j + 1]) - Fixed::of(basis.knots[j]));
            for (k, l) in (orders[0]..=m).flat_map(|k| (orders[1]..=m).map(move |l| (k, l))) {
                let (falling, exponent) = (
                    (k + 1 - orders[0]..=k).chain(l + 1 - orders[1]..=l).product::<usize>(),
                    k + l + 1 - orders[0] - orders[1],
                );
                let moment = power(length.clone(), exponent) * Fixed::of(falling as f64)
                    / Fixed::of(exponent as f64);
                for (row, column) in
                    (0..=m).flat_map(|row| (0..=m).map(move |column| (row, column)))
                {
                    let entry = &mut exact[(j - m + row) * (2 * m + 1) + m + column - row];
                    *entry = entry.clone()
                        + series[k][row].clone() * series[l][column].clone() * moment.clone();
                }
            }
        }
        let (expected, mut got) =
            (exact.iter().map(Number::rounded).collect::<Vec<_>>(), vec![9.0; exact.len()]);
        table_of(&basis).gram(orders[0], orders[1], &mut got).unwrap();
        assert_close(&got, &expected, 1e-14 * norm(&expected), (m, orders));
    }
}
