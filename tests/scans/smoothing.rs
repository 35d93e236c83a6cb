//! Penalties, and the smoothing that cross-validation chooses.

use crate::common::{assert_close, at, row, steps};
use crate::exact::{Fixed, Number, Rational};
use crate::penalised::Case;
use crate::untidy::*;
use bbspline::{Curve, ErrorKind, Knots, Penalty, Points};
use fastrand::Rng;
use std::f64::consts::PI;

const PENALTIES: [Penalty; 2] = [Penalty::Derivative, Penalty::Differences];

#[track_caller]
fn assert_exact<N: Number>(case: &Case, smoothing: f64, tolerance: f64) {
    let (controls, residual, freedom) = case.solved::<N>(smoothing);
    let (got, found) = case.smoothed(&[smoothing]);
    let what = (case.penalty, case.order, smoothing);
    assert_close(&case.fitted(smoothing), &controls, tolerance, what);
    assert_close(&got, &controls, tolerance, what);
    let count = case.weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
    let score = count * residual / (count - freedom).powi(2);
    for own in [found.chosen(), found.candidates()[0]] {
        let shares = [own.residual / residual, own.degrees_of_freedom / freedom, own.score / score];
        assert_close(&shares, &[1.0; 3], tolerance, what);
        assert_eq!(own.smoothing, smoothing);
    }
}

fn wave(rng: &mut Rng, knots: Vec<Knots>, count: usize, size: f64) -> Case {
    let places: Vec<Vec<f64>> =
        knots.iter().map(|_| (0..count).map(|_| rng.f64()).collect()).collect();
    let height = |at: usize| places.iter().map(|own| (2.0 * PI * own[at]).sin()).sum::<f64>();
    let heights = (0..count).map(|at| height(at) + noise(rng, size)).collect();
    Case::new(knots, places, heights)
}

fn knots_at(x: &[f64]) -> Knots {
    Knots::new(3, &[&[x[0]; 3], x, &[x[x.len() - 1]; 3]].concat()).unwrap()
}

#[test]
fn each_penalty_gives_the_fit_of_exact_rationals() {
    let knots = Knots::new(4, &[&[0.0; 5][..], &[3.0, 4.0], &[8.0; 5]].concat()).unwrap();
    let heights = vec![0.0, 3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0];
    let case = Case::new(vec![knots], vec![steps(0.0, 8.0, 9)], heights);
    for (penalty, order) in PENALTIES.into_iter().flat_map(|own| (1..=4).map(move |k| (own, k))) {
        assert_exact::<Rational>(&Case { penalty, order, ..case.clone() }, 0.5, 1e-13);
    }
}

#[test]
fn seeded_curves_and_surfaces_have_the_exact_residual_and_freedom() {
    for_seeds(60, |rng| {
        let (penalty, directions) = (PENALTIES[rng.usize(..2)], rng.usize(1..3));
        let (order, mut knots) = (rng.usize(1..=6 - 2 * directions), vec![]);
        for _ in 0..directions {
            let least = if penalty == Penalty::Derivative { order } else { 0 };
            let degree = rng.usize(least..=8 - 3 * directions);
            let spans = rng.usize(1..12 / directions.pow(2));
            let inner = (1..spans).map(|at| (at as f64 + noise(rng, 0.45)) / spans as f64);
            let values = [vec![0.0; degree + 1], inner.collect(), vec![1.0; degree + 1]].concat();
            knots.push(match rng.u8(..3) {
                0 => Knots::periodic_uniform(degree, degree + spans, 0.0, 1.0).unwrap(),
                _ => Knots::new(degree, &values).unwrap(),
            });
        }
        // With the greater count, cells are crowded.
        let count = [40, 200][rng.usize(..2)];
        let mut case = Case { penalty, order, ..wave(rng, knots, count, 0.3) };
        if rng.bool() {
            case.weights
                .iter_mut()
                .for_each(|own| *own = [0.0, 1e-9, 3.0, rng.f64()][rng.usize(..4)]);
        }
        assert_exact::<Fixed>(&case, 10f64.powi(rng.i32(-4..5)), 1e-9);
    });
}

#[test]
fn a_crowd_at_a_few_places_counts_as_its_means() {
    for_seeds(10, |rng| {
        let places = [0.0, 0.1, 0.45, 0.7, 1.0];
        let means = places.map(|_| noise(rng, 1.0));
        let x: Vec<f64> = (0..3000).map(|at| places[at % 5]).collect();
        let y: Vec<f64> = (0..3000).map(|at| means[at % 5] + [-1.0, 1.0][at / 5 % 2]).collect();
        let curve = Curve::least_squares(&cubic(7), &row(&y, 1), Some(&x), PLAIN).unwrap();
        assert_close(&places.map(|x| at(&curve, x, 0)[0]), &means, 1e-9, "the means");
        assert!(steps(0.0, 1.0, 50).iter().all(|&x| at(&curve, x, 0)[0].abs() < 5.0));
    });
}

/// On a loop with a point for each control point, every sine wave is damped by a known factor.
#[test]
fn heavy_smoothing_on_many_spans_keeps_its_degrees_of_freedom() {
    let count = 5000;
    let knots = Knots::periodic_uniform(0, count, 0.0, count as f64).unwrap();
    let x: Vec<f64> = (0..count).map(|at| at as f64 + 0.5).collect();
    let case = Case::new(vec![knots], vec![x.clone()], x.iter().map(|x| (x * x).sin()).collect());
    for (order, smoothing) in [(1, 1e5), (2, 1e10), (3, 1e15), (4, 1e18)] {
        let roughness =
            |wave: usize| (2.0 * (PI * wave as f64 / count as f64).sin()).powi(2 * order as i32);
        let expected: f64 = (0..count).map(|wave| 1.0 / (1.0 + smoothing * roughness(wave))).sum();
        let case = Case { penalty: Penalty::Differences, order, ..case.clone() };
        let freedom = case.smoothed(&[smoothing]).1.chosen().degrees_of_freedom;
        assert_close(&[freedom / expected], &[1.0], 1e-6, order);
    }
}

#[test]
fn the_choice_beats_every_other_and_is_the_fit_of_least_squares() {
    for_seeds(24, |rng| {
        let knots =
            if rng.u8(..4) == 0 { vec![cubic(6); 2] } else { vec![cubic(rng.usize(8..40))] };
        let size = [1e-3, 0.1, 3.0][rng.usize(..3)];
        let (penalty, order) = (PENALTIES[rng.usize(..2)], rng.usize(1..4));
        let case = Case { penalty, order, ..wave(rng, knots, 300, size) };
        let (controls, found) = case.smoothed(&[]);
        let chosen = found.chosen();
        let near = [0.97, 1.03].map(|own| own * chosen.smoothing);
        let others: Vec<f64> = (-60..30).map(|at| 2f64.powi(at)).chain(near).collect();
        let best = case.smoothed(&others).1.chosen();
        assert!(chosen.score <= best.score * (1.0 + 1e-5), "{chosen:?} {best:?}");
        assert_close(&controls, &case.fitted(chosen.smoothing), 1e-9, chosen);
    });
}

#[test]
fn the_choice_survives_units_origins_and_reversal() {
    for_seeds(12, |rng| {
        let case = wave(rng, vec![cubic(20)], 200, 0.3);
        let (controls, found) = case.smoothed(&[]);
        let (unit, weight) = (2f64.powi(rng.i32(-200..200)), 10f64.powi(rng.i32(-30..30)));
        let moved = |x: &f64| (1024.0 - x) * unit;
        let values: Vec<f64> = case.knots[0].values().iter().rev().map(moved).collect();
        let other = Case {
            knots: vec![Knots::new(3, &values).unwrap()],
            places: vec![case.places[0].iter().map(moved).collect()],
            heights: case.heights.iter().map(|y| 5e3 * (y + 1e3)).collect(),
            weights: vec![weight; 200],
            ..case
        };
        let (there, again) = other.smoothed(&[]);
        let back: Vec<f64> = there.iter().rev().map(|y| y / 5e3 - 1e3).collect();
        assert_close(&back, &controls, 1e-6, "the curve");
        let (found, again) = (found.chosen(), again.chosen());
        let smoothing = again.smoothing / found.smoothing / unit.powi(3) / weight;
        let residual = again.residual / found.residual / 25e6 / weight;
        assert_close(&[smoothing, residual], &[1.0; 2], 1e-5, again);
    });
}

/// The lowest score is often that of a curve through two points that are close, and through all others.
#[test]
fn a_knot_at_each_noisy_point_gives_no_interpolant_but_exact_points_do() {
    for_seeds(40, |rng| {
        let mut x: Vec<f64> = (0..100).map(|_| rng.f64()).collect();
        x.sort_by(f64::total_cmp);
        // Even exact points are missed between the last two, where a natural spline is straight.
        for (size, most_miss) in [(0.2, 0.3), (0.0, 1e-3)] {
            let y: Vec<f64> = x.iter().map(|x| (6.0 * x).sin() + noise(rng, size)).collect();
            let (curve, found) =
                Curve::smoothed(&knots_at(&x), &row(&y, 1), Some(&x), PLAIN).unwrap();
            assert_eq!(found.chosen().degrees_of_freedom > 70.0, size == 0.0, "{found:?}");
            let middles = x.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
            let miss =
                middles.map(|x| (at(&curve, x, 0)[0] - (6.0 * x).sin()).powi(2)).sum::<f64>()
                    / 99.0;
            assert!(miss.sqrt() < most_miss, "{miss} {found:?}");
        }
    });
}

#[test]
fn points_that_leave_nothing_to_choose_give_their_line() {
    let line = |x: f64| 1.0 + 2.0 * x;
    for x in [vec![0.5], vec![0.25, 0.75], vec![0.5; 40], steps(0.0, 1.0, 30)] {
        let y: Vec<f64> = x.iter().copied().map(line).collect();
        let is_one_place = x[0] == x[x.len() - 1];
        for order in [2, 3] {
            let options = PLAIN.penalty(Penalty::Derivative, order);
            let (curve, found) =
                Curve::smoothed(&cubic(9), &row(&y, 1), Some(&x), &options).unwrap();
            let expected = [0.0, 1.0].map(|x| line(if is_one_place { 0.5 } else { x }));
            assert_close(&[0.0, 1.0].map(|x| at(&curve, x, 0)[0]), &expected, 1e-6, &x);
            let freedom = if is_one_place { 1 } else { x.len().min(order) };
            assert_close(&[found.chosen().degrees_of_freedom], &[freedom as f64], 1e-3, &x);
        }
    }
}

#[test]
fn a_weight_of_next_to_nothing_adds_no_freedom() {
    // The heavy point is just short of a knot, so its equation starts with a tiny entry.
    let mut case = Case::new(vec![cubic(20)], vec![vec![0.2941, 0.6]], vec![1.0, 2.0]);
    (case.order, case.weights[1]) = (3, 1e-300);
    assert_close(&[case.smoothed(&[1.0]).1.chosen().degrees_of_freedom], &[1.0], 1e-4, "one point");
}

#[test]
fn a_heavy_point_acts_as_a_pin_or_is_refused() {
    let mut case = wave(&mut Rng::with_seed(1), vec![cubic(40)], 300, 1e-4);
    let [firm, rigid] = [1e6, 1e14].map(|weight| {
        case.weights[5] = weight;
        [case.smoothed(&[]).1.chosen().score, case.smoothed(&[1e-8]).1.chosen().degrees_of_freedom]
    });
    assert_close(&[rigid[0] / firm[0], rigid[1] / firm[1]], &[1.0; 2], 1e-4, "score and freedom");
    case.weights[5] = 1e24;
    let points = row(&case.heights, 1).weights(&case.weights);
    let refused = Curve::smoothed(&case.knots[0], &points, Some(&case.places[0]), PLAIN);
    assert_refused(refused, ErrorKind::Weight, "points.weights[5] = 1e24 is over");
}

#[test]
fn pins_are_met_and_count_in_the_residual() {
    let case = wave(&mut Rng::with_seed(1), vec![cubic(12)], 80, 0.3);
    let (x, y) = (&case.places[0], &case.heights);
    let (curve, found, report) =
        Curve::smoothed_with(&cubic(12), &row(y, 1), Some(x), &PLAIN.pins(&[7]), QUERY).unwrap();
    assert_close(&at(&curve, x[7], 0), &[y[7]], 1e-13, "the pin");
    assert_close(
        &[found.chosen().residual],
        &[80.0 * report.rms_error().powi(2)],
        1e-12,
        "the residual",
    );
    assert_eq!(found.chosen().smoothing, case.smoothed(&[]).1.chosen().smoothing);
}

#[test]
fn the_answers_are_scipys() {
    let lines: Vec<Vec<f64>> = include_str!("smoothing_answers.txt")
        .lines()
        .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect())
        .collect();
    let [x, y, fit, scores, chosen] = &lines[..] else { panic!("there must be five lines") };
    let (curve, _) = Curve::smoothed(&knots_at(x), &row(y, 1), Some(x), PLAIN).unwrap();
    let got: Vec<f64> = x.iter().map(|&x| at(&curve, x, 0)[0]).collect();
    assert_close(&got, fit, 1e-4, "make_smoothing_spline");

    let spread = |step: f64| (0..2000).map(|at| (f64::from(at) * step).fract()).collect::<Vec<_>>();
    let (u, v) = (spread(0.754_877_666), spread(0.569_840_291));
    let z =
        (0..2000).map(|at| (7.0 * u[at]).sin() * v[at] + 0.1 * ((at * at) as f64).sin()).collect();
    let case = Case {
        penalty: Penalty::Differences,
        ..Case::new(vec![cubic(28), cubic(31)], vec![u, v], z)
    };
    let found = case.smoothed(&[1e-3, 1.0, 1e4]).1;
    let got = found.candidates().iter().flat_map(|own| [own.residual, own.degrees_of_freedom]);
    let shares: Vec<f64> = got.zip(scores).map(|(got, expected)| got / expected).collect();
    assert_close(&shares, &[1.0; 6], 1e-9, "a dense hat matrix");
    assert_close(&[case.smoothed(&[]).1.chosen().smoothing / chosen[0]], &[1.0], 0.03, "its best");
}

#[test]
fn bad_settings_are_refused_by_name() {
    let (x, knots) = (steps(0.0, 1.0, 9), cubic(6));
    let points = row(&x, 1);
    for (options, words) in [
        (PLAIN.smoothing(1.0), "options.smoothing is chosen"),
        (PLAIN.candidates(&[1.0, -1.0]), "options.candidates[1] = -1.0"),
        (PLAIN.candidates(&[f64::NAN]), "options.candidates[0] = NaN"),
        (PLAIN.penalty(Penalty::Derivative, 4), "penalty_order = 4 is above the degree, 3"),
        (PLAIN.penalty(Penalty::Differences, 5), "penalty_order = 5 is above the limit, 4"),
    ] {
        assert_refused(
            Curve::smoothed(&knots, &points, Some(&x), &options),
            ErrorKind::Option,
            words,
        );
    }
    let refused = Curve::least_squares(&knots, &points, Some(&x), &PLAIN.candidates(&[1.0]));
    assert_refused(refused, ErrorKind::Option, "options.candidates does not apply");
    let refused = Curve::interpolating(&points, None, 3, &PLAIN.penalty(Penalty::Differences, 0));
    assert_refused(refused, ErrorKind::Option, "options.penalty does not apply");
    let options = PLAIN.penalty(Penalty::Differences, 4).smoothing(1e40);
    let refused = Curve::least_squares(&cubic(50_000), &points, Some(&x), &options);
    assert_refused(refused, ErrorKind::Option, "too heavy");
    let tiny: Vec<f64> = x.iter().map(|x| x * 1e-150).collect();
    let refused = Curve::smoothed(&knots_at(&tiny), &Points::new(&x, 1, 9, 1), Some(&tiny), PLAIN);
    assert_refused(refused, ErrorKind::Domain, "out of range");
}
