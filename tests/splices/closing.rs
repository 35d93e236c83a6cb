//! Blends, closing a curve, and moving a seam.

use crate::common::{Subject, assert_close, at, bezier, distance, on, steps};
use crate::edit;
use crate::support::*;
use bbspline::Continuity::{Curvature, Position, Tangent};
use bbspline::{Curve, Direction, ErrorKind, Knots, Surface};
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

fn any_bezier(rng: &mut Rng, dim: usize) -> Curve {
    let count = rng.usize(3..8);
    let points: Vec<f64> = (0..count * dim).map(|_| rng.f64()).collect();
    let weights: Vec<f64> = (0..count).map(|_| 0.5 + rng.f64()).collect();
    bezier(dim, &points, rng.bool().then_some(&weights))
}

#[test]
fn a_blend_meets_both_curves_and_stays_near_them() {
    seeded(200, |rng, seed| {
        let (dim, continuity) = (rng.usize(2..=3), [Position, Tangent, Curvature][rng.usize(..3)]);
        let (first, second) = (any_bezier(rng, dim), any_bezier(rng, dim));
        let blend = Curve::blend(&first, &second, continuity, 1.0).unwrap();
        assert_eq!(blend.table().knots().degree(), 2 * continuity as usize + 1);
        assert_meet([(&first, 1.0), (&blend, 0.0)], continuity, 1e-12, seed);
        assert_meet([(&blend, 1.0), (&second, 0.0)], continuity, 1e-12, seed);
        assert!(
            length(&blend, 0.0, 1.0) < 4.0 * distance(&at(&first, 1.0, 0), &at(&second, 0.0, 0))
        );
        // Run backwards, with other knots and domains, and moved.
        let motion = Similarity::any(rng);
        let mut other = |curve: &Curve| {
            motion.curve(&refined(rng, curve).reversed().unwrap().rescaled(-5.0, 900.0).unwrap())
        };
        if dim == 2 {
            let back = Curve::blend(&other(&second), &other(&first), continuity, 1.0).unwrap();
            let expected = at(&motion.curve(&blend), 0.3, 0);
            assert_close(&at(&back, 0.7, 0), &expected, 1e-5 * motion.scale, seed);
        }
    });
}

#[test]
fn a_blend_follows_a_circle_and_bulges_on_request() {
    let (first, second) = (circle([0., 0.], 1.0, -1.0, 0.0), circle([0., 0.], 1.0, FRAC_PI_2, PI));
    for (continuity, error) in [(Tangent, 3e-4), (Curvature, 5e-4)] {
        let radius = |bulge: f64, u: f64| {
            distance(
                &at(&Curve::blend(&first, &second, continuity, bulge).unwrap(), u, 0),
                &[0., 0.],
            )
        };
        steps(0.0, 1.0, 21).iter().for_each(|&u| assert_close(&[radius(1.0, u)], &[1.0], error, u));
        assert!(radius(0.5, 0.5) < 0.98 && radius(1.3, 0.5) > 1.005);
    }
    let line = polyline(&[0., 0., 1., 0.]);
    for (result, kind, words) in [
        (Curve::blend(&line, &line, Tangent, 1.0), ErrorKind::Unsupported, "doubling back"),
        (Curve::blend(&line, &second, Tangent, 0.0), ErrorKind::Option, "bulge"),
        (
            Curve::blend(&first, &polyline(&[1., 0., 2., 0.]), Tangent, 1.0),
            ErrorKind::Unsupported,
            "no gap",
        ),
        (
            Curve::blend(&polyline(&[5.; 4]), &line, Tangent, 1.0),
            ErrorKind::Unsupported,
            "first is a point",
        ),
        (Curve::blend(&line, &bezier(1, &[0., 1.], None), Tangent, 1.0), ErrorKind::Shape, "dim"),
    ] {
        assert_refused(result, kind, words);
    }
}

#[test]
fn blends_and_rounded_seams_stay_inside_their_corners() {
    let (along, up) = (polyline(&[-1., 0., 0., 0.]), polyline(&[3., 0.3, 3., 2.]));
    let square = polyline(&[3., 0., 3., 1., 2., 1., 2., 0., 3., 0.]);
    for continuity in [Tangent, Curvature] {
        for curve in [Curve::blend(&along, &up, continuity, 1.0), square.closed(continuity, 0.2)] {
            let (curve, mut sides) = (curve.unwrap(), [0.0; 4]);
            curve.tight_bounds(1e-9, &mut sides).unwrap();
            assert!(sides[1] > -1e-4 && sides[2] < 3.0001, "{sides:?}");
        }
    }
    assert!(square.closed(Curvature, 0.2).unwrap().inflections(ALONE).unwrap().is_empty());
}

#[test]
fn a_closed_curve_keeps_its_own_part_and_is_smooth_all_round() {
    seeded(150, |rng, seed| {
        let (dim, continuity) = (rng.usize(2..=3), [Position, Tangent, Curvature][rng.usize(..3)]);
        let open = any_bezier(rng, dim);
        let ring = open.closed(continuity, 1e-6).unwrap();
        assert!(ring.table().knots().is_periodic());
        for u in steps(0.0, 1.0, 9) {
            assert_close(&at(&ring, u, 0), &at(&open, u, 0), 1e-14, seed);
        }
        [0.0, 1.0].iter().for_each(|&u| assert_meet([(&ring, u); 2], continuity, 1e-10, seed));
    });
}

#[test]
fn ends_that_nearly_meet_are_drawn_together() {
    let drop = [0., 0., 3., 1., 1., 3., 0., 0.0004];
    let curves = [
        circle([0., 0.], 1.0, 0.0, TAU - 5e-4),
        bezier(2, &drop, None),
        bezier(2, &drop, Some(&[1., 2., 1., 3.])),
        polyline(&[0., 0., 1., 0., 1., 1., 0., 0.]),
    ];
    for (case, open) in curves.iter().enumerate() {
        for continuity in [Position, Tangent, Curvature] {
            let ring = open.closed(continuity, 1e-3).unwrap();
            assert!(ring.table().knots().is_periodic() && domain(&ring) == domain(open));
            assert_meet([(&ring, 0.0); 2], continuity, 1e-10, (case, continuity));
            let end = domain(open).1;
            for u in
                [steps(0.0, 0.01, 99), steps(0.0, end, 99), steps(end - 0.01, end, 99)].concat()
            {
                assert!(distance(&at(&ring, u, 0), &at(open, u, 0)) <= 1e-3, "{case} at {u}");
            }
        }
    }
    let round = circle([0., 0.], 1.0, 0.0, TAU).closed(Curvature, 1e-3).unwrap();
    assert_eq!((round.table().knots().degree(), round.table().knots().span_count()), (2, 4));
}

#[test]
fn a_seam_moves_and_the_spline_does_not() {
    seeded(120, |rng, seed| {
        let (degree, start) = (rng.u32(..6), [0.0, -3.0, 1.7e9][rng.usize(..3)]);
        let values = [0.0, 1.0, 1.0 + 1.0 / 1024.0, 4.0].map(|value| start + value);
        let mut copies = [0; 4].map(|_| rng.u32(1..=degree + 1));
        copies[3] = copies[0];
        let knots = Knots::periodic(degree as usize, &values, &copies).unwrap();
        let old = Subject::on_knots(rng, &knots, [None, Some(1.0)][seed as usize % 2]);
        let seam = start + [0.0, 0.5, 1.0, 3.875, 4.0, -2.25, 41.0][rng.usize(..7)];
        let new = edit!(old, reseamed(seam)).unwrap();
        assert_eq!((new.knots().domain(), new.knots().is_periodic()), ((seam, seam + 4.0), true));
        assert!(new.knots().span_count() <= 4);
        let (got, expected) = (new.exact(), old.exact());
        for (index, u) in steps(seam, seam + 3.75, 16).into_iter().enumerate() {
            let point = expected.point(start + (u - start).rem_euclid(4.0), index);
            assert_close(&got.point(u, index), &point, 1e-14 * expected.magnitude, seed);
        }
    });
}

#[test]
fn a_seam_beside_a_knot_leaves_no_sliver_and_a_clamped_ring_has_one_too() {
    let round = circle([0., 0.], 1.0, 0.0, TAU);
    for seam in [PI.next_up(), PI - 1e-12, TAU.next_down(), 1e-300, 1.0] {
        let moved = round.reseamed(seam).unwrap();
        assert!(domain(&moved).0 == seam && shortest_span(&moved) > 0.5, "{seam}");
        assert_close(&at(&moved, 5.0, 0), &at(&round, 5.0, 0), 1e-11, seam);
    }
    let side = bezier(3, &[1., 0., 0., 3., 0., 2.], None);
    let cone = Surface::revolved(&side, [0.0; 3], [0., 0., 1.], 0.0, TAU).unwrap();
    let moved = cone.reseamed(Direction::V, 2.0).unwrap();
    assert_close(&on(&moved, 0.3, 1.0 + TAU)[0], &on(&cone, 0.3, 1.0)[0], 1e-14, ());
    assert_refused(cone.reseamed(Direction::U, 0.5), ErrorKind::Unsupported, "not closed");
    assert_refused(round.reseamed(f64::INFINITY), ErrorKind::Domain, "at = inf");
}
