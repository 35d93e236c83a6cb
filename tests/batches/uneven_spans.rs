//! Derivatives where only some spans have very unequal weights, or are tiny.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{Knots, Options, Output, Points, Quantity, Table};
use fastrand::Rng;

const ALONG: Quantity = Quantity::Derivative(0, 1);

/// Each point is held to its own size, or to the size that even weights would give it.
fn check<T: Float>(spline: &Spline, u: &[f64], v: &[f64], expected: &[Vec<f64>]) {
    let loaded = Loaded::<T>::new(spline);
    let (all_u, all_v): (Vec<f64>, Vec<f64>) =
        u.iter().flat_map(|&u| v.iter().map(move |&v| (u, v))).unzip();
    let grid = loaded.grid(u, v, &[POSITION, ALONG], DEFAULTS).remove(1);
    let pairs = loaded.pairs(&all_u, &all_v, &[ALONG], DEFAULTS).remove(0);
    for got in [grid, pairs] {
        for (got, expected) in got.chunks(spline.dim).zip(expected) {
            let size = norm(expected).max(spline.bases[1].degree as f64);
            assert_close(got, expected, 2.0 * T::TOLERANCE * size, &spline.weights);
        }
    }
}

#[test]
fn one_heavy_weight_costs_no_span_its_digits() {
    let rng = &mut Rng::with_seed(5);
    let u = [0.25, 1.0 + 1.0 / 1024.0, 2.5, 4.75];
    let offsets = [1.0 / 65536.0, 1.0 / 256.0, 1.0 / 32.0, 0.5, 31.0 / 32.0];
    let v: Vec<f64> = (0..8).flat_map(|span| offsets.map(|t| f64::from(span) + t)).collect();
    for (case, exponent) in [5, 9, 12, 20, 30, 9, 12, 20].into_iter().enumerate() {
        let bases = [(2, 5), (2 + case % 3, 8)].map(|(degree, spans): (usize, usize)| {
            let knot = |i: usize| i.saturating_sub(degree).min(spans) as f64;
            basis(degree, &(0..=spans + 2 * degree).map(knot).collect::<Vec<_>>())
        });
        let heavy = 3 * bases[1].count() + 4;
        let mut spline = random_spline(rng, bases, 1 + case % 7, true);
        spline.weights.as_mut().unwrap()[heavy] = 2f64.powi(exponent);
        let expected: Vec<Vec<f64>> = u
            .iter()
            .flat_map(|&u| v.iter().map(move |&v| [u, v]))
            .map(|at| spline.derivative::<Fixed>(at, [0, 1], false))
            .collect();
        at_every_level(|_| {
            check::<f64>(&spline, &u, &v, &expected);
            check::<f32>(&spline, &u, &v, &expected);
        });
    }
}

/// Only the direction with Bézier knots keeps its table.
#[test]
fn uneven_weights_suit_a_high_degree_beside_a_low_one() {
    let rng = &mut Rng::with_seed(6);
    for is_high_across in [false, true] {
        let mut bases = [paper_knots(rng, 5, 3), basis(17, &[[0.0; 18], [1.0; 18]].concat())];
        bases.rotate_left(usize::from(is_high_across));
        let [u, v] = bases.each_ref().map(|own| parameters(rng, own, 3));
        let mut spline = random_spline(rng, bases, 3, true);
        spline.weights.as_mut().unwrap()[20] = 16.0;
        let expected: Vec<f64> =
            (0..3).flat_map(|i| spline.derivative::<Fixed>([u[i], v[i]], [0; 2], false)).collect();
        let got = Loaded::<f64>::new(&spline).pairs(&u, &v, &[POSITION], DEFAULTS).remove(0);
        assert_close(&got, &expected, f64::TOLERANCE, is_high_across);
    }
}

/// The square of such a derivative is subnormal, for some of these sizes.
#[test]
fn a_tiny_span_of_a_rational_curve_has_a_unit_tangent() {
    let table = Table::new(&Knots::clamped_uniform(1, 3, 0.0, 2.0).unwrap()).unwrap();
    for size in (500..545).map(|exponent| 1.1 / 2f64.powi(exponent)) {
        let points = [0.0, 0.0, 3.0 * size, 4.0 * size, 1.0, 1.0];
        let (control, mut got) =
            (Points::new(&points, 1, 3, 2).weights(&[1.0, 2.0, 1.0]), [0.0; 2]);
        let outputs = [Output::new(&mut got).quantity(Quantity::UnitTangent)];
        table.eval_curves(&control, &[0.25], &outputs, &Options::new()).unwrap();
        assert_close(&got, &[0.6, 0.8], f64::TOLERANCE, size);
    }
}
