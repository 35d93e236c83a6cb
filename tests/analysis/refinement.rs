//! The refinement operator, against blossoms of exact Bézier coefficients.

use crate::exact::{Basis, Fixed, Number, Rational};
use crate::support::*;
use bbspline::{Curve, ErrorKind, Knots, Options, Output, Points, Result, Table};
use fastrand::Rng;

fn operator(coarse: &Knots, fine: &Knots) -> Result<(Vec<usize>, Vec<f64>)> {
    let mut first = vec![0; fine.control_count()];
    let mut values = vec![0.0; first.len() * (coarse.degree() + 1)];
    coarse.refinement(fine, Some(&mut first), Some(&mut values)).map(|()| (first, values))
}

fn refined(coarse: &Knots, fine: &Knots, control: &[f64]) -> Vec<f64> {
    let (first, values) = operator(coarse, fine).unwrap();
    let rows = first.iter().zip(values.chunks(coarse.degree() + 1));
    rows.map(|(first, row)| (*first..).zip(row).map(|(j, a)| a * control[j % control.len()]).sum())
        .collect()
}

/// A row of the whole matrix, from the last span under its function: elevation, then de Casteljau.
fn exact_row<N: Number>(coarse: &Basis, fine: &Basis, row: usize) -> Vec<f64> {
    let last = *fine.spans().iter().rfind(|&&span| span <= row + fine.degree).unwrap();
    let span = coarse.span_at(fine.knots[last], false);
    let (start, end) = (N::of(coarse.knots[span]), N::of(coarse.knots[span + 1]));
    let mix = |pair: &[N], t: N| pair[0].clone() + (pair[1].clone() - pair[0].clone()) * t;
    let mut out = vec![0.0; coarse.count()];
    for (function, mut points) in (span - coarse.degree..).zip(coarse.bezier::<N>(span)) {
        for n in coarse.degree + 1..=fine.degree {
            let padded = [&points[..1], &points, &points[n - 1..]].concat();
            let shares = (0..=n).rev().map(|k| N::of(k as f64) / N::of(n as f64));
            points = padded.windows(2).zip(shares).map(|(pair, t)| mix(pair, t)).collect();
        }
        for &knot in &fine.knots[row + 1..][..fine.degree] {
            let t = (N::of(knot) - start.clone()) / (end.clone() - start.clone());
            points = points.windows(2).map(|pair| mix(pair, t.clone())).collect();
        }
        out[function] = points[0].rounded();
    }
    out
}

/// Every knot is repeated `rise` times more, others are added, and the ends are cut to size.
fn finer(rng: &mut Rng, coarse: &Basis, rise: usize) -> Basis {
    let degree = coarse.degree + rise;
    let runs = coarse.knots.chunk_by(|a, b| a == b);
    let mut knots: Vec<f64> = runs.flat_map(|run| vec![run[0]; run.len() + rise]).collect();
    for _ in 0..rng.usize(0..6) {
        let beside = coarse.knots[rng.usize(coarse.degree..coarse.count())] + 1e-9;
        knots.push(if rng.bool() { beside } else { 8.0 * rng.f64() });
    }
    if rng.u8(..4) == 0 {
        knots.extend([0.0, 8.0].repeat(degree));
    }
    knots.sort_by(f64::total_cmp);
    let inside =
        knots.partition_point(|&knot| knot <= 0.0)..knots.partition_point(|&knot| knot < 8.0);
    Basis { degree, knots: knots[inside.start - degree - 1..=inside.end + degree].to_vec() }
}

fn check<N: Number>(coarse: &Basis, fine: &Basis, step: usize, is_convex: bool) {
    let (first, values) = operator(&knots_of(coarse), &knots_of(fine)).unwrap();
    for (row, band) in values.chunks(coarse.degree + 1).enumerate().step_by(step) {
        let mut got = vec![0.0; coarse.count()];
        got[first[row]..][..band.len()].copy_from_slice(band);
        let expected = exact_row::<N>(coarse, fine, row);
        let size = expected.iter().fold(0.0, |size, value| value.abs().max(size));
        for (&got, expected) in got.iter().zip(expected) {
            let tolerance = 1e-14 * if is_convex { expected } else { size } + 1e-40;
            assert_near(got, expected, tolerance, (row, &coarse.knots, &fine.knots));
        }
    }
}

#[test]
fn each_entry_is_accurate_relative_to_itself() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let coarse = random_basis(rng, seed as usize % 6);
        check::<Fixed>(&coarse, &finer(rng, &coarse, seed as usize / 6 % 4), 1, true);
    }
    let rng = &mut Rng::with_seed(1);
    let coarse = random_basis(rng, 20);
    check::<Fixed>(&coarse, &finer(rng, &coarse, 5), 17, true);
}

#[test]
fn clamped_knots_go_to_unclamped_ones() {
    let coarse = Basis { degree: 2, knots: vec![0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0] };
    let fine =
        Basis { degree: 3, knots: vec![-3.0, -2.0, -1.0, 0.0, 1.0, 1.0, 2.0, 2.5, 3.0, 7.0] };
    check::<Rational>(&coarse, &fine, 1, false);
}

#[test]
fn halving_uniform_cubics_gives_the_binomial_masks() {
    let (coarse, fine) =
        (Knots::periodic_uniform(3, 4, 0.0, 1.0), Knots::periodic_uniform(3, 8, 0.0, 1.0));
    let points = refined(&coarse.unwrap(), &fine.unwrap(), &[0.0, 8.0, 0.0, 0.0]);
    for (got, expected) in points.into_iter().zip([4.0, 6.0, 4.0, 1.0, 0.0, 0.0, 0.0, 1.0]) {
        assert_near(got, expected, 2e-15, "a mask");
    }
}

fn assert_same_spline(coarse: &Knots, fine: &Knots) {
    let control: Vec<f64> = (0..coarse.control_count()).map(|i| ((i * i) as f64).sin()).collect();
    let (start, end) = coarse.domain();
    let u: Vec<f64> = (0..=97).map(|i| start + (end - start) * f64::from(i) / 97.0).collect();
    let sample = |knots: &Knots, control: &[f64]| {
        let (mut out, points) = (vec![0.0; u.len()], Points::new(control, 1, control.len(), 1));
        Table::new(knots)
            .unwrap()
            .eval_curves(&points, &u, &[Output::new(&mut out)], &Options::new())
            .unwrap();
        out
    };
    for (got, expected) in
        sample(fine, &refined(coarse, fine, &control)).into_iter().zip(sample(coarse, &control))
    {
        assert_near(got, expected, 2e-14, (coarse, fine));
    }
}

#[test]
fn periodic_splines_keep_their_shape() {
    for degree in 1..6 {
        let coarse = Knots::periodic(degree, &[0.1, 0.4, 1.3], &[1, 1, 1]).unwrap();
        for rise in 0..3 {
            let (n, more) = (degree + rise as usize, 1 + rise);
            let values = [0.1, 0.2, 0.4, 1.3];
            assert_same_spline(
                &coarse,
                &Knots::periodic(n, &values, &[more, 1, more, more]).unwrap(),
            );
            let ends = n as u32 + 1;
            assert_same_spline(
                &coarse,
                &Knots::from_multiplicities(n, &values, &[ends, 1, more, ends]).unwrap(),
            );
        }
    }
}

#[test]
fn even_knots_are_nested_in_spite_of_rounding() {
    let mut misses = 0;
    for (spans, factor) in [(3, 3), (7, 5), (10, 3), (11, 7)] {
        for make in [Knots::clamped_uniform, Knots::uniform] {
            let [coarse, fine] =
                [spans, spans * factor].map(|count| make(3, count + 3, 0.1, 0.8).unwrap());
            misses += coarse.values()[3..spans + 3]
                .iter()
                .filter(|knot| !fine.values().contains(knot))
                .count();
            assert_same_spline(&coarse, &fine);
        }
    }
    assert!(misses > 0);
}

#[test]
fn a_long_vector_agrees_with_knot_insertion() {
    let [coarse, fine] =
        [20_003, 40_003].map(|count| Knots::clamped_uniform(3, count, 0.0, 20_000.0).unwrap());
    let control: Vec<f64> = (0..20_003).map(|i| f64::from(i).sin()).collect();
    let curve =
        Curve::from_knots(3, coarse.values(), &Points::new(&control, 1, 20_003, 1)).unwrap();
    let middles: Vec<f64> = (0..20_000).map(|i| f64::from(i) + 0.5).collect();
    let mut expected = vec![0.0; 40_003];
    curve.refined(&middles).unwrap().control_points(&mut expected, &mut []).unwrap();
    for (got, expected) in refined(&coarse, &fine, &control).into_iter().zip(expected) {
        assert_near(got, expected, 1e-15, "a long vector");
    }
}

#[test]
fn knots_that_are_not_nested_are_named() {
    let knots = |degree: usize, inner: &[f64], end: f64| {
        Knots::new(degree, &[&vec![0.0; degree + 1], inner, &vec![end; degree + 1]].concat())
            .unwrap()
    };
    let coarse = knots(2, &[0.25, 0.5], 1.0);
    for (fine, words) in [
        (knots(2, &[0.25, 0.6], 1.0), "coarse[4] = 0.5 has multiplicity 0 in fine, and needs 1"),
        (knots(2, &[0.25, 0.5 + 1e-13], 1.0), "coarse[4] = 0.5"),
        (
            knots(3, &[0.25, 0.5, 0.5], 1.0),
            "coarse[3] = 0.25 has multiplicity 1 in fine, and needs 2",
        ),
        (knots(2, &[0.25, 0.5], 2.0), "fine has the domain [0.0, 2.0], but coarse has [0.0, 1.0]"),
        (
            Knots::periodic_uniform(2, 4, 0.0, 1.0).unwrap(),
            "coarse[0] = 0.0 has multiplicity 1 in fine, and needs 3",
        ),
    ] {
        assert_refused(operator(&coarse, &fine), ErrorKind::Knots, words);
    }
    assert_refused(
        operator(&coarse, &knots(1, &[0.25, 0.5], 1.0)),
        ErrorKind::Shape,
        "degree of fine = 1",
    );
    // Beside a span this short, an ulp is no rounding.
    let close = knots(2, &[0.5, 0.5 + 1e-12], 1.0);
    assert_refused(
        operator(&close, &knots(2, &[0.5f64.next_up(), 0.5 + 1e-12], 1.0)),
        ErrorKind::Knots,
        "coarse[3]",
    );
}
