//! Seeded curves that are full of coincidences, or untidy, and the changes that a result must survive.
//! `BBS_CASES` multiplies the number of cases, and `BBS_SEED` is the first.

use crate::contract::{approximated, corners, corners_of_moves, lines_and_arcs};
use crate::nurbs::{Nurbs, Point, distance, drawn};
use fastrand::Rng;
use std::f64::consts::TAU;
use std::panic::{AssertUnwindSafe, catch_unwind};

fn for_seeds(count: usize, case: impl Fn(&mut Rng)) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<f64>().unwrap());
    let first = setting("BBS_SEED").unwrap_or(0.0) as u64;
    let count = (count as f64 * setting("BBS_CASES").unwrap_or(1.0)).max(1.0) as u64;
    let fails = |&seed: &u64| {
        catch_unwind(AssertUnwindSafe(|| case(&mut Rng::with_seed(seed).fork()))).is_err()
    };
    let failed: Vec<u64> = (first..first + count).filter(fails).take(8).collect();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}

/// Small whole numbers give cusps, repeated points, straight parts and doubling back.
fn whole_curve(rng: &mut Rng, dims: std::ops::RangeInclusive<usize>) -> Nurbs {
    let (degree, dim) = (rng.usize(1..=5), rng.usize(dims));
    let count = degree + rng.usize(1..=4);
    let points: Vec<Point> =
        (0..count).map(|_| (0..dim).map(|_| f64::from(rng.i32(-1..=2))).collect()).collect();
    let mut shape = Nurbs::uniform(degree, &points);
    for index in degree + 2..count {
        if rng.bool() {
            shape.knots[index] = shape.knots[index - 1];
        }
    }
    if rng.bool() {
        shape.weights.fill_with(|| [0.25, 1.0, 1.0, 3.0, 40.0][rng.usize(..5)]);
    }
    shape
}

/// Turned in its first plane, in other units, perhaps far away, and moved by an ulp. It gives the factor too.
fn placed(rng: &mut Rng, shape: &Nurbs) -> (Nurbs, f64) {
    let ((sine, cosine), factor) =
        ((TAU * rng.f64()).sin_cos(), [1e-6, 1.0, 25.4, 1e9][rng.usize(..4)]);
    let away = [0.0, 100.0, 1e6][rng.usize(..3)];
    let mut moved = shape.mapped(|point| {
        let mut point = point.clone();
        if let [x, y, ..] = &mut point[..] {
            (*x, *y) = (cosine * *x - sine * *y, sine * *x + cosine * *y);
        }
        let ulp = |rng: &mut Rng| 1.0 + f64::EPSILON * f64::from(rng.i32(-1..=1));
        point.iter().map(|own| (own + away) * factor * ulp(rng)).collect()
    });
    if rng.bool() {
        moved.knots.iter_mut().for_each(|knot| *knot = 1.7e9 + *knot / 1024.0);
    }
    (moved, factor)
}

fn any_tolerance(rng: &mut Rng) -> f64 {
    10f64.powf(0.5 - 4.0 * rng.f64())
}

#[test]
fn coincidences_keep_the_tolerance() {
    for_seeds(80, |rng| {
        let (mut shape, mut tolerance) = (whole_curve(rng, 1..=4), any_tolerance(rng));
        if rng.bool() {
            let (moved, factor) = placed(rng, &shape);
            (shape, tolerance) = (moved, tolerance * factor);
        }
        approximated(&shape.curve(), [1, 2, 2, 3, 3, 3, 4, 8][rng.usize(..8)], tolerance);
        if shape.points[0].len() <= 3 {
            lines_and_arcs(&shape.curve(), tolerance);
        }
    });
}

#[test]
fn counts_survive_motion_reversal_and_new_knots() {
    for_seeds(10, |rng| {
        let (shape, tolerance, degree) =
            (whole_curve(rng, 2..=3), 0.01 * any_tolerance(rng), rng.usize(2..=3));
        let (moved, factor) = placed(rng, &shape);
        let (curve, end) = (shape.curve(), shape.knots[shape.knots.len() - 1]);
        let refined = curve.refined(&[end * rng.f64(), end * rng.f64()]).unwrap();
        let count = |curve: &bbspline::Curve, tolerance: f64| {
            curve.approximated(degree, tolerance).unwrap().table().knots().span_count()
        };
        let plain = count(&curve, tolerance);
        for other in [
            count(&moved.curve(), tolerance * factor),
            count(&curve.reversed().unwrap(), tolerance),
            count(&refined, tolerance),
        ] {
            assert!(other.abs_diff(plain) <= 2 + plain / 5, "{other} against {plain}");
        }
    });
}

#[test]
fn only_the_curves_own_corners_are_corners() {
    for_seeds(12, |rng| {
        let (degree, count) = (rng.usize(2..=5), rng.usize(1..=3));
        let points: Vec<_> =
            (0..=degree * count).map(|i| [i as f64 + rng.f64(), 6.0 * rng.f64()]).collect();
        let (shape, tolerance) = (Nurbs::bezier(degree, &points), 1e-3 * any_tolerance(rng));
        let expected = corners(&shape, 1e-2);
        let are_same = |found: Vec<Point>| {
            found.len() == expected.len()
                && found.iter().zip(&expected).all(|(a, b)| distance(a, b) < 1e-12)
        };
        if corners(&shape, 0.0) == expected {
            let result =
                Nurbs::of(&shape.curve().approximated(rng.usize(2..=4), tolerance).unwrap());
            assert!(are_same(corners(&result, 1e-8)));
            let moves = shape.curve().lines_and_arcs(tolerance).unwrap();
            assert!(are_same(
                corners_of_moves(&moves, 1e-7).iter().map(|own| own.to_vec()).collect()
            ));
        }
    });
}

#[test]
fn untidy_data_keep_the_tolerance() {
    for_seeds(16, |rng| {
        let (degree, noise) =
            ([1, 1, 2, 3][rng.usize(..4)], [0.0, 1e-9, 1e-4, 1e-2][rng.usize(..4)]);
        let mut along = 0.0;
        let track = drawn(degree, rng.usize(10..120), |t| [t]).mapped(|_| {
            // Near repeats, even steps and long gaps.
            along += [0.0, 1e-12, 1e-6, 0.02, 0.02, 0.02, 0.02, 0.5][rng.usize(..8)];
            vec![along + noise * rng.f64(), f64::sin(along).abs() + noise * rng.f64()]
        });
        let (shape, factor) = placed(rng, &track);
        let tolerance = factor * any_tolerance(rng);
        approximated(&shape.curve(), rng.usize(1..=3), tolerance);
        lines_and_arcs(&shape.curve(), tolerance);
    });
}
