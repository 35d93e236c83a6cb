//! Cuts that rounding puts beside a knot.

use crate::common::*;
use bbspline::{Curve, Direction, Knots, Surface};
use fastrand::Rng;

#[test]
fn a_cut_an_ulp_past_a_knot_has_that_knots_tangent() {
    let inner = (1..10).map(|tenth| f64::from(tenth) / 10.0);
    let knots: Vec<f64> = [0.0; 4].into_iter().chain(inner).chain([1.0; 4]).collect();
    let points: Vec<f64> = (0..13).flat_map(|i| [f64::from(i), f64::from(i % 3)]).collect();
    let curve = Curve::from_knots(3, &knots, &row(&points, 2)).unwrap();
    let to = 0.1 * 3.0;
    let part = curve.segment(0.0, to).unwrap();
    assert_eq!((part.table().knots().domain(), part.table().knots().span_count()), ((0.0, to), 3));
    assert_close(&at(&part, to, 1), &[10.0, 10.0], 1e-13, "the tangent");
    assert_close(&at(&part, to, 2), &[0.0, 0.0], 1e-11, "the curvature");
    let wall =
        Surface::extruded(&curve, &[0., 0., 1.]).unwrap().segment(Direction::U, 0.0, to).unwrap();
    let mut normal = [0.0; 3];
    wall.normal_at(to, 0.5, &mut normal, DEFAULTS).unwrap();
    assert_close(&normal, &[0.5f64.sqrt(), -(0.5f64.sqrt()), 0.0], 1e-14, "the normal");
}

#[test]
fn no_cut_leaves_a_sliver() {
    let rng = &mut Rng::with_seed(21);
    for case in 0..2500 {
        let degree = 1 + case % 9;
        // Timestamps hold their knots only to 2e-7.
        let (origin, unit): (f64, f64) = [(0.0, 1.0), (-7e-3, 1e-2), (1.7e9, 1e3)][case / 9 % 3];
        let values = [0.0, 0.2, 0.2005, 0.7, 0.7005, 1.0].map(|knot| origin + unit * knot);
        let mut copies = values.map(|_| rng.u32(1..=degree as u32));
        (copies[0], copies[5]) =
            if case % 2 == 0 { (1, 1) } else { (degree as u32 + 1, degree as u32 + 1) };
        let make = if case % 2 == 0 { Knots::periodic } else { Knots::from_multiplicities };
        let knots = make(degree, &values, &copies).unwrap();
        let points: Vec<f64> = (0..2 * knots.control_count()).map(|_| rng.f64()).collect();
        let weights: Vec<f64> = (0..knots.control_count()).map(|_| 1.0 + rng.f64()).collect();
        let curve = curve_on(&knots, 2, &points, (case % 5 == 0).then_some(&weights));
        let [from, to] = [values[rng.usize(1..3)], values[rng.usize(3..5)]];
        let blur = [0.0, 1e-13, 5e-11][case % 3] * unit;
        let (low, high) = ((from - blur).next_down(), (to + blur).next_up());
        let (part, meant) = (curve.segment(low, high).unwrap(), curve.segment(from, to).unwrap());
        let spans = [&part, &meant].map(|own| own.table().knots().span_count());
        assert_eq!((spans[0], part.table().knots().domain()), (spans[1], (low, high)), "{case}");
        for u in steps(from, to, 9).into_iter().map(|u| u.clamp(from, to)) {
            // A corner is rounded off by as much as the cut misses it.
            assert_close(
                &at(&part, u, 0),
                &at(&meant, u, 0),
                1e-14 + 1e5 * (high - to).max(from - low) / unit,
                (case, u),
            );
        }
        for (cut, knot) in [(low, from), (high, to)] {
            assert_close(&at(&part, cut, 0), &at(&curve, cut, 0), 1e-14, (case, "the end"));
            // Where the curve is slow, its derivative changes visibly in one ulp of a timestamp.
            let (slope, bend) = (at(&meant, knot, 1), at(&meant, knot, 2));
            let expected = [0, 1].map(|axis| slope[axis] + (cut - knot) * bend[axis]);
            assert_close(
                &at(&part, cut, 1),
                &expected,
                1e-2 * distance(&expected, &[0.0; 2]),
                (case, "the tangent"),
            );
        }
    }
}

#[test]
fn a_cut_across_a_seam_leaves_no_sliver() {
    let knots = Knots::periodic_uniform(3, 10, 0.0, 1.0).unwrap();
    let points: Vec<f64> = (0..20).map(|at| f64::from(at * at % 7)).collect();
    let ring = curve_on(&knots, 2, &points, None);
    for start in (-30..30).map(|tenth| 0.1 * f64::from(tenth)) {
        assert_eq!(
            ring.segment(start, start + 0.1 * 7.0).unwrap().table().knots().span_count(),
            7,
            "{start}"
        );
    }
}

#[test]
fn the_callers_own_short_spans_are_cut_exactly() {
    let knots = [0.0, 0.0, 0.5, 0.5 + 1e-12, 1.0 - 1e-12, 1.0, 1.0];
    let steps = Curve::from_knots(1, &knots, &row(&[0., 0., 1., 1., 1.], 1)).unwrap();
    assert_eq!(steps.segment(0.0, 1.0).unwrap().table().knots().values(), knots);
    let riser = steps.segment(0.0, 0.5 + 5e-13).unwrap();
    assert_eq!(at(&riser, 0.5, 0), [0.0]);
    assert_close(&at(&riser, 0.5 + 5e-13, 0), &[0.5], 1e-3, "half way up");
    let refined = steps.refined(&[0.5f64.next_down()]).unwrap();
    assert_eq!(refined.table().knots().span_count(), 5);
}
