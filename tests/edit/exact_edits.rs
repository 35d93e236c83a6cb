//! The exact edits, on harsh curves and surfaces, judged in exact arithmetic.

use crate::common::*;
use crate::edit;
use crate::exact::{Number, Rational};
use bbspline::{Curve, Direction, ErrorKind, Knots, Surface};
use fastrand::Rng;

fn cases(seed: u64, count: usize, mut check: impl FnMut(&mut Rng, Subject, usize)) {
    let rng = &mut Rng::with_seed(seed);
    for case in 0..count {
        let subject = Subject::random(rng);
        check(rng, subject, case);
    }
}

fn any_parameter(rng: &mut Rng, subject: &Subject) -> f64 {
    let all = subject.parameters();
    all[rng.usize(..all.len())]
}

/// The blossom of a span of a polynomial curve in one dimension, by de Boor's algorithm in rationals.
fn blossom(knots: &[f64], points: &[f64], arguments: &[f64]) -> Rational {
    let m = arguments.len();
    let mut row: Vec<Rational> = points.iter().map(|&point| Rational::of(point)).collect();
    for (level, &x) in arguments.iter().enumerate() {
        for i in 0..m - level {
            let [low, high, x] = [knots[i + level + 1], knots[i + m + 1], x].map(Rational::of);
            row[i] = ((&high - &x) * &row[i] + (x - &low) * &row[i + 1]) / (high - low);
        }
    }
    row.swap_remove(0)
}

#[test]
fn control_points_are_the_blossoms() {
    let (knots, points) = ([-0.7, -0.3, 0.0, 0.1, 0.9, 1.3, 1.4, 3.0], [0.3, -1.7, 2.9, 0.1]);
    let curve = Curve::from_knots(3, &knots, &row(&points, 1)).unwrap();
    let read = |curve: Curve| {
        (curve.table().knots().values().to_vec(), Subject::Curve(curve).exact().spline.points)
    };
    for new in [curve.refined(&[0.7, 0.2, 0.2]).unwrap(), curve.segment(0.15, 0.8).unwrap()] {
        let (own, got) = read(new);
        let expected: Vec<f64> = own[1..]
            .windows(3)
            .take(got.len())
            .map(|at| blossom(&knots, &points, at).rounded())
            .collect();
        assert_close(&got, &expected, 1e-15, own);
    }
    let (own, got) = read(curve.elevated(4).unwrap());
    let mean = |at: &[f64]| {
        let each =
            (0..4).map(|skip| blossom(&knots, &points, &[&at[..skip], &at[skip + 1..]].concat()));
        (each.sum::<Rational>() / Rational::of(4.0)).rounded()
    };
    assert_close(&got, &own[1..].windows(4).take(5).map(mean).collect::<Vec<_>>(), 1e-15, own);
}

#[test]
fn refining_keeps_the_spline() {
    cases(1, 200, |rng, old, case| {
        let (start, end) = old.knots().domain();
        let mut knots: Vec<f64> = (0..rng.usize(..7)).map(|_| any_parameter(rng, &old)).collect();
        if old.knots().is_periodic() {
            knots.iter_mut().for_each(|knot| *knot += (end - start) * f64::from(rng.i8(-2..3)));
        }
        let new = match edit!(old, refined(&knots)) {
            Err(error) if old.knots().is_periodic() => {
                return assert!(error.to_string().contains("seam"));
            }
            new => new.unwrap(),
        };
        assert_eq!(new.knots().control_count(), old.knots().control_count() + knots.len());
        assert_eq!(
            (new.knots().domain(), new.knots().is_periodic()),
            ((start, end), old.knots().is_periodic())
        );
        assert_same(&new, &old, 0.0, case);
    });
}

/// Sorted knots inside the domain go straight from one handle to the next, and others through a copy.
#[test]
fn the_order_of_new_knots_changes_no_bit() {
    cases(21, 300, |rng, old, case| {
        let (start, end) = old.knots().domain();
        let count = if case % 50 == 0 { 600 } else { rng.usize(2..12) };
        let mut knots: Vec<f64> = (0..count).map(|_| any_parameter(rng, &old)).collect();
        knots.retain(|&knot| start < knot && knot < end);
        knots.sort_by(f64::total_cmp);
        let sorted = edit!(old, refined(&knots)).unwrap();
        knots.reverse();
        let reversed = edit!(old, refined(&knots)).unwrap();
        assert_eq!(sorted.knots().values(), reversed.knots().values());
        let [got, expected] = [&sorted, &reversed].map(|own| own.exact().spline);
        assert_eq!((got.points, got.weights), (expected.points, expected.weights), "{case}");
        if case % 8 == 1 {
            assert_same(&sorted, &old, 0.0, case);
        }
    });
}

#[test]
fn raising_the_degree_keeps_the_spline_and_its_smoothness() {
    cases(2, 200, |rng, old, case| {
        let rise = rng.usize(..4);
        let new = edit!(old, elevated(old.knots().degree() + rise)).unwrap();
        let (start, end) = old.knots().domain();
        let copies = |subject: &Subject, u: f64| {
            subject.knots().values().iter().filter(|&&knot| knot == u).count()
        };
        for &knot in old.knots().values().iter().filter(|&&knot| start < knot && knot < end) {
            assert_eq!(copies(&new, knot), copies(&old, knot) + rise);
        }
        assert_eq!(
            (new.knots().span_count(), new.knots().is_periodic()),
            (old.knots().span_count(), old.knots().is_periodic())
        );
        assert_same(&new, &old, 0.0, case);
    });
    let rng = &mut Rng::with_seed(2);
    let old = Subject::on_knots(rng, &Knots::uniform(20, 23, 0.0, 3.0).unwrap(), None);
    assert_same(&edit!(old, elevated(26)).unwrap(), &old, 0.0, "a high degree");
}

#[test]
fn a_segment_is_clamped_and_may_cross_a_seam() {
    cases(3, 200, |rng, old, case| {
        let (start, end) = old.knots().domain();
        let mut pair = [any_parameter(rng, &old), any_parameter(rng, &old)];
        if old.knots().is_periodic() {
            pair = pair.map(|u| u + (end - start) * f64::from(rng.i8(-1..2)));
        }
        let (from, to) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
        if from == to {
            return assert_eq!(
                edit!(old, segment(from, to)).unwrap_err().kind(),
                ErrorKind::Domain
            );
        }
        let new = edit!(old, segment(from, to)).unwrap();
        let values = new.knots().values();
        assert_eq!(
            (values[0], values[values.len() - 1], new.knots().domain()),
            (from, to, (from, to))
        );
        let (got, expected) = (new.exact(), old.exact());
        for (seed, &u) in new.parameters().iter().enumerate().rev().step_by(3) {
            let wrapped = start + (u - start).rem_euclid(end - start);
            let wrapped = if u == to && wrapped == start { end } else { wrapped };
            let [got, expected] = [
                got.derivative(u, 0, seed, u == to),
                expected.derivative(wrapped, 0, seed, u == to),
            ];
            assert_close(&got, &expected, 4e-15 * old.exact().magnitude, (case, u));
        }
    });
}

#[test]
fn reversing_and_rescaling_move_only_the_parameter() {
    cases(4, 100, |_, old, case| {
        let (start, end) = old.knots().domain();
        let reversed = edit!(old, reversed()).unwrap();
        let rescaled = edit!(old, rescaled(3.0, 3.0 + 4.0 * (end - start))).unwrap();
        assert_eq!(
            [&reversed, &rescaled].map(|new| new.knots().is_periodic()),
            [old.knots().is_periodic(); 2]
        );
        let [old_exact, reversed, rescaled] = [&old, &reversed, &rescaled].map(Subject::exact);
        for (seed, &u) in old.parameters().iter().enumerate().step_by(3) {
            let expected = old_exact.point(u, seed);
            assert_close(
                &reversed.derivative(start + end - u, 0, seed, true),
                &expected,
                1e-100,
                case,
            );
            assert_close(&rescaled.point(3.0 + 4.0 * (u - start), seed), &expected, 1e-100, case);
        }
    });
}

#[test]
fn a_change_of_domain_loses_no_span() {
    let curve =
        Curve::from_knots(1, &[0.0, 0.0, 1e-30, 1.0, 1.0], &row(&[5.0, 0.0, 1.0], 1)).unwrap();
    assert_eq!(at(&curve.reversed().unwrap(), 1.0, 0), [5.0]);
    assert_eq!(at(&curve.rescaled(7.0, 8.0).unwrap(), 7.0, 0), [5.0]);
    assert_eq!(curve.rescaled(1.0, 1f64.next_up()).unwrap_err().kind(), ErrorKind::Domain);
}

#[test]
fn a_derivative_is_a_spline() {
    cases(5, 150, |_, old, case| {
        let expected = old.exact();
        if expected
            .spline
            .weights
            .as_ref()
            .is_some_and(|all| all.iter().any(|&weight| weight != all[0]))
        {
            return assert_eq!(
                edit!(old, derivative()).unwrap_err().kind(),
                ErrorKind::Unsupported
            );
        }
        let got = edit!(old, derivative()).unwrap().exact();
        for (seed, &u) in old.parameters().iter().enumerate() {
            assert_close(
                &got.point(u, seed),
                &expected.derivative(u, 1, seed, false),
                1e-15 * got.magnitude + 1e-90,
                case,
            );
        }
    });
}

#[test]
fn iso_curves_and_affine_images() {
    cases(6, 120, |rng, old, case| {
        let expected = old.exact();
        let (u, dim) = (any_parameter(rng, &old), expected.spline.dim);
        let matrix: Vec<f64> = (0..2 * dim + 2).map(|_| rng.f64() - 0.5).collect();
        let image = match &old {
            Subject::Curve(curve) => Subject::Curve(curve.transformed(&matrix, 2).unwrap()),
            Subject::Surface(surface, direction) => {
                let iso = Subject::Curve(surface.iso_curve(*direction, u).unwrap());
                let (start, end) = iso.knots().domain();
                let got = iso.exact().point(start + (end - start) * 0.3001, 0);
                assert_close(&got, &expected.point(u, 1), 2e-15 * expected.magnitude, case);
                Subject::Surface(surface.transformed(&matrix, 2).unwrap(), *direction)
            }
        };
        let point = [expected.point(u, 2), vec![1.0]].concat();
        let mapped: Vec<f64> = matrix
            .chunks(dim + 1)
            .map(|row| row.iter().zip(&point).map(|(a, b)| a * b).sum())
            .collect();
        assert_close(&image.exact().point(u, 2), &mapped, 2e-15 * (1.0 + expected.magnitude), case);
    });
}

#[test]
fn joining_undoes_cutting() {
    cases(7, 150, |_, old, case| {
        let (start, end) = old.knots().domain();
        let cut = old.parameters()[2];
        let first = edit!(old, segment(start, cut)).unwrap();
        let second =
            edit!(edit!(old, segment(cut, end)).unwrap(), elevated(old.knots().degree() + 1))
                .unwrap();
        let second = edit!(second, rescaled(64.0, 64.0 + (end - cut))).unwrap();
        let new = match (first, second) {
            (Subject::Curve(a), Subject::Curve(b)) => {
                Subject::Curve(Curve::joined(&[&a, &b], 1e-9).unwrap())
            }
            (Subject::Surface(a, direction), Subject::Surface(b, _)) => {
                let other = if direction == Direction::U { Direction::V } else { Direction::U };
                let b = b.elevated(other, 3).unwrap();
                Subject::Surface(Surface::joined(&[&a, &b], direction, 1e-9).unwrap(), direction)
            }
            _ => unreachable!(),
        };
        assert_eq!(new.knots().domain(), (start, end));
        assert_same(&new, &old, 1e-14 * old.exact().magnitude, case);
    });
    let [a, b] = [[0.0, 1.0], [1.5, 2.0]].map(|points| bezier(1, &points, None));
    assert!(
        Curve::joined(&[&a, &b], 0.4)
            .unwrap_err()
            .to_string()
            .contains("curves[1] starts up to 0.5")
    );
}

#[test]
fn points_that_an_edit_does_not_move_keep_their_bits() {
    let points = [0.1, 0.7, 0.3, 0.7, 0.9, 0.7, 1.1, 0.7];
    let curve = bezier(2, &points, Some(&[0.3, 7.0, 1e-5, 0.9]));
    for new in [curve.refined(&[0.3, 0.6]), curve.elevated(6), curve.simplified(1e-9)] {
        let got = Subject::Curve(new.unwrap()).exact().spline.points;
        assert_eq!([got[0], got[got.len() - 2]], [0.1, 1.1]);
        assert!(got.chunks(2).all(|point| point[1] == 0.7));
    }
}

#[test]
fn an_edit_remembers_that_its_points_came_as_floats() {
    // A pole that is one only to the precision of floats.
    let net = [0f32, 0., 0., 0., 0., 2e-8, 1., 0., 0., 0., 1., 0.];
    let line = [0.0, 0.0, 1.0, 1.0];
    let surface =
        Surface::from_knots([1, 1], [&line, &line], &bbspline::Points::new(&net, 2, 2, 3)).unwrap();
    let mut normal = [0.0; 3];
    surface
        .refined(Direction::V, &[0.25])
        .unwrap()
        .normal_at(0.0, 0.5, &mut normal, DEFAULTS)
        .unwrap();
    assert_close(&normal, &[0., 0., 1.], 1e-6, ());
}

#[test]
fn a_result_that_no_handle_could_hold_is_refused_before_it_is_made() {
    let points = vec![0.0; 200_000];
    let long =
        curve_on(&Knots::clamped_uniform(3, points.len(), 0.0, 1.0).unwrap(), 1, &points, None);
    let high = bezier(1, &[1.0; 65], None);
    let ring =
        curve_on(&Knots::periodic(64, &[0.0, 0.3, 1.0], &[1; 3]).unwrap(), 1, &[0.0, 1.0], None);
    for error in [
        long.elevated(64).unwrap_err(),
        Surface::ruled(&long, &high).unwrap_err(),
        Curve::joined(&[&long, &high], 2.0).unwrap_err(),
        ring.segment(0.0, 1e5).unwrap_err(),
    ] {
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("table"), "{error}");
    }
}

#[test]
fn raising_the_degree_a_long_way_keeps_the_spline() {
    let rng = &mut Rng::with_seed(8);
    for degree in 0..6 {
        let knots = random_knots(rng, degree);
        let old = Subject::on_knots(rng, &knots, [None, Some(1.0)][degree % 2]);
        assert_same(&edit!(old, elevated(degree + 12)).unwrap(), &old, 0.0, degree);
    }
}
