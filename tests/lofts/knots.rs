//! Knots and curves that all but repeat.

use crate::common::*;
use crate::sections::*;
use bbspline::{Curve, Direction, Ends, FitOptions, Knots, Spacing, Surface};
use fastrand::Rng;

fn wave(knot: f64, z: f64) -> Curve {
    let points = [0., 0., z, 1., 2., z, 3., -1., z, 5., 2., z, 6., 0., z];
    curve_on(&clamped(3, &[knot]), 3, &points, None)
}

#[test]
fn knots_that_rounding_parts_are_one() {
    let knots = [0.29999999999999993, 0.3, 0.30000000000000004, 0.3000000000000001];
    let curves: Vec<Curve> = (0..4).map(|z| wave(knots[z], z as f64)).collect();
    let surface = loft(&curves, 1, PLAIN).0;
    assert_eq!(surface.tables().0.knots().values(), curves[0].table().knots().values());
    assert_close(&on(&surface, 0.3, 0.4)[1], &[6.0, -3.6, 0.0], 1e-13, "Su");
}

#[test]
fn no_surface_of_several_curves_has_a_sliver() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..300 {
        let (degree, blur) = (1 + case % 7, [1e-16, 1e-13, 4e-11][case % 3]);
        // Spans a thousand times apart, of which each curve has some.
        let meant = [0.001, 0.3, 0.3005, 0.7, 0.999];
        let curves: Vec<Curve> = (0..2 + case % 4)
            .map(|z| {
                let mut inner = meant.map(|knot| knot + blur * (2.0 * rng.f64() - 1.0)).to_vec();
                inner.retain(|_| rng.u8(..4) > 0);
                let count = inner.len() + degree + 1;
                let points: Vec<f64> =
                    (0..count).flat_map(|at| [at as f64, rng.f64(), z as f64]).collect();
                let weights: Vec<f64> = (0..count).map(|_| 1.0 + rng.f64()).collect();
                let curve = curve_on(
                    &clamped(degree, &inner),
                    3,
                    &points,
                    (case % 2 == 0).then_some(&weights),
                );
                if z > 0 && rng.bool() { curve.rescaled(-3.0, 4.1).unwrap() } else { curve }
            })
            .collect();
        let (surface, report) = loft(&curves, 2, PLAIN);
        let strips = [0, 1].map(|z| Surface::extruded(&curves[z], &[0., 0., 1.]).unwrap());
        let joined = Surface::joined(&[&strips[0], &strips[1]], Direction::V, 1e3).unwrap();
        for made in [&surface, &Surface::ruled(&curves[0], &curves[1]).unwrap(), &joined] {
            // Uneven weights may have a span halved a few times.
            assert!(
                shortest_span(made) > if case % 2 == 0 { 3e-5 } else { 4e-4 },
                "{case}: {made:?}"
            );
        }
        for (curve, &v) in curves.iter().zip(report.v()) {
            // No curve's speed is above 4e4.
            let miss = miss(&surface, curve, v, 40);
            assert!(miss < 4e4 * 2.0 * blur.max(1e-15), "{case}: {miss:e}");
            assert!(miss <= report.max_error() + 1e-11, "{case}: {miss:e} {report:?}");
        }
    }
}

#[test]
fn timestamps_round_their_knots_more() {
    let stamped = wave(0.3, 1.0).rescaled(1.7e9, 1.7e9 + 10.1).unwrap();
    for pair in [[&wave(0.3, 0.0), &stamped], [&stamped, &wave(0.3, 0.0)]] {
        assert_eq!(counts(&Surface::ruled(pair[0], pair[1]).unwrap()), [5, 2]);
    }
}

#[test]
fn periodic_curves_share_their_knots_too() {
    let ring = |knot: f64, z: f64| {
        let knots = Knots::periodic(3, &[0.0, 0.1, knot, 0.8, 1.0], &[1; 5]).unwrap();
        curve_on(&knots, 3, &[1., 0., z, 0., 1., z, -1., 0., z, 0., -1., z], None)
    };
    let surface = Surface::ruled(&ring(0.3, 0.0), &ring(0.1 * 3.0, 1.0)).unwrap();
    assert!(surface.tables().0.knots().is_periodic());
    assert_eq!(counts(&surface), [4, 2]);
}

#[test]
fn a_curves_own_close_knots_stay() {
    let step = |at: f64, z: f64| {
        let points = [0., 0., z, 1., 0., z, 1., 1., z, 2., 1., z];
        curve_on(&clamped(1, &[at, at + 1e-12]), 3, &points, None)
    };
    let curves = [step(0.5, 0.0), step(0.5 + 1e-13, 1.0)];
    let surface = Surface::ruled(&curves[0], &curves[1]).unwrap();
    for (curve, v) in curves.iter().zip([0.0, 1.0]) {
        let u = 0.5 + 5e-13;
        assert_close(&on(&surface, u, v)[0], &at(curve, u, 0), 1e-15, v);
    }
}

#[test]
fn a_merge_distance_merges_knots_that_floats_part() {
    let curves = [wave(0.3, 0.0), wave(0.3f32.into(), 1.0), wave(0.31, 2.0)];
    assert_eq!(counts(&loft(&curves, 2, PLAIN).0)[0], 7);
    let (surface, report) = loft(&curves, 2, &FitOptions::new().merge_distance(1e-6));
    let miss = miss(&surface, &curves[1], report.v()[1], 200);
    assert_eq!((counts(&surface)[0], report.worst()), (6, 1));
    assert!(miss < 1e-6 && (miss..1.1 * miss).contains(&report.max_error()), "{miss:e} {report:?}");
}

#[test]
fn a_repeated_curve_counts_once() {
    let tidy = [circle(1.0, 0.0), circle(2.0, 1.0), circle(1.0, 3.0), circle(1.5, 4.0)];
    let expected = loft(&tidy, 3, PLAIN).0;
    for (gap, options) in [(0.0, PLAIN), (1e-12, PLAIN), (1e-5, &PLAIN.merge_distance(1e-4))] {
        let mut curves = tidy.to_vec();
        curves.insert(2, circle(2.0 + gap, 1.0).refined(&[1.0]).unwrap());
        let (surface, report) = loft(&curves, 3, options);
        assert_eq!(report.v()[1], report.v()[2]);
        assert_close(&[report.max_error()], &[gap], 0.02 * gap + 1e-13, gap);
        for (s, t) in grid(7, 9) {
            assert_close(&point(&surface, s, t), &point(&expected, s, t), 1e-13, (gap, s, t));
        }
    }
}

#[test]
fn curves_that_differ_only_by_a_notch_are_no_repeats() {
    let notched = |depth: f64, z: f64| {
        let points = [0., 0., z, 0.499, 0., z, 0.5, depth, z, 0.501, 0., z, 1., 0., z];
        curve_on(&clamped(1, &[0.499, 0.5, 0.501]), 3, &points, None)
    };
    let curves = [notched(0.0, 0.0), notched(0.0, 1.0), notched(1.0, 1.0)];
    let (surface, report) = loft(&curves, 1, PLAIN);
    assert_eq!(on(&surface, 0.5, report.v()[1])[0], [0.5, 0.0, 1.0]);
    assert_eq!(on(&surface, 0.5, report.v()[2])[0], [0.5, 1.0, 1.0]);
}

#[test]
fn too_few_curves_give_a_lower_degree_raised() {
    let curves = [circle(1.0, 0.0), circle(2.0, 1.0), circle(5.0, 2.0)];
    let surface = loft(&curves, 5, &FitOptions::new().spacing(Spacing::Uniform)).0;
    assert_eq!(surface.tables().1.knots().degree(), 5);
    for (s, t) in grid(6, 7) {
        let [x, y, z] = point(&surface, s, t)[..] else { unreachable!() };
        assert_close(&[x.hypot(y), z], &[1.0 + 4.0 * t * t, 2.0 * t], 1e-14, (s, t));
    }
    let cone = loft(&curves[..2], 3, &FitOptions::new().ends(Ends::Natural)).0;
    assert_close(&point(&cone, 0.0, 0.25), &[1.25, 0.0, 0.25], 1e-15, "a cone");
}

#[test]
fn a_closed_loft_may_end_with_its_first_curve_in_disguise() {
    let rng = &mut Rng::with_seed(7);
    let options = FitOptions::new().ends(Ends::Closed);
    for case in 0..60 {
        let mut curves =
            [0.0, 1.0, 2.0].map(|z| random_section(rng, z, [1.0, 3.0][case % 2])).to_vec();
        let expected = loft(&curves, 3, &options);
        let again = curves[0].rescaled(0.0, 1.0).unwrap().refined(&[rng.f64()]).unwrap();
        curves.push(again);
        let v = [expected.1.v(), &[1.0]].concat();
        for v in [None, Some(&v[..])] {
            let surface = Surface::lofted(&all(&curves), v, 3, &options).unwrap();
            for (s, t) in grid(4, 6) {
                assert_close(
                    &point(&surface, s, t),
                    &point(&expected.0, s, t),
                    1e-11,
                    (case, s, t),
                );
            }
        }
    }
}
