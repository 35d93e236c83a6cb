//! Shapes against their closed forms.

use crate::common::*;
use bbspline::{Curve, Direction, Ends, FitOptions, Knots, Surface};
use std::f64::consts::{PI, TAU};

fn circle(centre: [f64; 3], radius: f64) -> Curve {
    Curve::arc(&centre, &[radius, 0., 0.], &[0., radius, 0.], 0.0, TAU).unwrap()
}

#[test]
fn a_polyline_has_each_point_at_its_index() {
    let curve = Curve::polyline(&row(&[0., 0., 2., 0., 2., 0., 2., 4.], 2)).unwrap();
    assert_eq!(
        [0.5, 1.5, 2.25, 3.0].map(|u| at(&curve, u, 0)),
        [[1., 0.], [2., 0.], [2., 1.], [2., 4.]]
    );
}

#[test]
fn arcs_lie_on_their_ellipses_and_reach_their_angles() {
    for (from, to) in [
        (0.0, TAU),
        (-1.0, -1.0 + TAU),
        (0.3, 0.3 + 1e-9),
        (2.0, 2.0 + PI),
        (-40.0, -35.5),
        (0.0, PI / 2.0),
    ] {
        let curve = Curve::arc(&[1., 2.], &[3., 0.], &[0., 0.5], from, to).unwrap();
        let spans = curve.table().knots().span_count();
        assert_eq!(spans, ((to - from) / (PI / 2.0) - 1e-12).ceil() as usize);
        for (index, u) in steps(from, to, 6 * spans + 1).into_iter().enumerate() {
            let point = at(&curve, u.clamp(from, to), 0);
            let unit = [(point[0] - 1.0) / 3.0, (point[1] - 2.0) / 0.5];
            assert_close(&[unit[0].hypot(unit[1])], &[1.0], 3e-15, (from, u));
            if index % 3 == 0 {
                assert_close(&unit, &[u.cos(), u.sin()], 2e-15 * u.abs().max(1.0), (from, u));
            }
        }
    }
    let points = Subject::Curve(circle([0.0; 3], 1.0)).exact().spline.points;
    assert!(
        points.iter().all(|value| [0.0, 1.0].contains(&value.abs())) && points[..3] == points[24..]
    );
}

#[test]
fn a_revolved_circle_is_a_torus_and_a_semicircle_a_sphere() {
    let profile = Curve::arc(&[3., 0.], &[1., 0.], &[0., 1.], 0.0, TAU).unwrap();
    let torus = Surface::revolved(&profile, [0., 7., 0.], [0., 2., 0.], 0.0, TAU).unwrap();
    let third = 1.0 / 3.0;
    let half = Curve::arc(
        &[1., 1., 1.],
        &[third, 2. * third, 2. * third],
        &[2. * third, third, -2. * third],
        0.0,
        PI,
    )
    .unwrap();
    let sphere = Surface::revolved(&half, [1.0; 3], [1., 2., 2.], 1.0, 5.0).unwrap();
    for (s, t) in steps(0.0, 1.0, 11)
        .into_iter()
        .flat_map(|s| steps(0.0, 1.0, 8).into_iter().map(move |t| (s, t)))
    {
        let point = &on(&torus, s * TAU, t * TAU)[0];
        assert_close(&[(point[0].hypot(point[2]) - 3.0).hypot(point[1])], &[1.0], 4e-15, (s, t));
        assert_close(
            &[distance(&on(&sphere, s * PI, 1.0 + 4.0 * t)[0], &[1.0; 3])],
            &[1.0],
            2e-15,
            (s, t),
        );
    }
    assert_close(&on(&torus, 0.0, PI / 2.0)[0], &[0., 0., -4.], 1e-15, "anticlockwise about y");
}

#[test]
fn extruded_and_ruled_surfaces() {
    let ring = curve_on(
        &Knots::periodic_uniform(2, 3, 0.0, 3.0).unwrap(),
        2,
        &[0., 0., 2., 0., 1., 3.],
        Some(&[1., 2., 3.]),
    );
    let prism = Surface::extruded(&ring, &[1., 0., 4.]).unwrap();
    let [x, y] = at(&ring, 4.2, 0)[..] else { unreachable!() };
    assert_close(&on(&prism, 4.2, 0.25)[0], &[x + 0.25, y, 1.0], 4e-15, "a periodic prism");

    let cone = Surface::ruled(
        &circle([0.0; 3], 2.0),
        &circle([0., 0., 1.], 1.0).rescaled(0.0, 1.0).unwrap(),
    )
    .unwrap();
    assert_eq!(cone.tables().0.knots().control_count(), 9);
    for u in steps(0.0, TAU, 14) {
        let point = &on(&cone, u, 0.25)[0];
        assert_close(&[point[0].hypot(point[1]), point[2]], &[1.75, 0.25], 2e-15, u);
    }
}

#[test]
fn a_loft_passes_through_unlike_curves() {
    let zigzag =
        Curve::polyline(&row(&[2., 0., 1., 0., 3., 1., -2., 0., 1., 2., 0., 1.], 3)).unwrap();
    let points = [1., 0., 3., 0., 1., 3., -1., 0., 3., 0., -1., 3., 1., -1., 3.];
    let periodic = curve_on(&Knots::periodic_uniform(3, 5, -1.0, 1.0).unwrap(), 3, &points, None);
    let spiky = bezier(3, &[1., 0., 4., 0., 5., 4., -1., 0., 4.], Some(&[1., 3., 1.]));
    let curves = [&circle([0.0; 3], 1.0), &zigzag, &periodic, &spiky];
    let v = [0.0, 1.0, 2.5, 3.0];
    for (degree, ends) in [(1, Ends::NotAKnot), (3, Ends::NotAKnot), (3, Ends::Natural)] {
        let loft =
            Surface::lofted(&curves, Some(&v), degree, &FitOptions::new().ends(ends)).unwrap();
        for (curve, v) in curves.iter().zip(v) {
            let (start, end) = curve.table().knots().domain();
            for share in steps(0.0, 1.0, 14) {
                assert_close(
                    &on(&loft, share * TAU, v)[0],
                    &at(curve, start + share * (end - start), 0),
                    3e-14,
                    (degree, v),
                );
            }
        }
    }
    let moved = |z: f64| {
        periodic.transformed(&[1., 0., 0., z * z, 0., 1., 0., 0., 0., 0., 1., z], 3).unwrap()
    };
    let curves =
        [&periodic, &moved(1.0).refined(&[0.1]).unwrap(), &moved(-2.0).elevated(4).unwrap()];
    let ring = Surface::lofted(&curves, None, 2, &FitOptions::new().ends(Ends::Closed)).unwrap();
    assert!(ring.tables().0.knots().is_periodic() && ring.tables().1.knots().is_periodic());
    assert_close(
        &at(&ring.iso_curve(Direction::V, 2.0).unwrap(), 0.3, 0),
        &at(&periodic, 0.3, 0),
        1e-14,
        "closed",
    );
    let tangents = [0., 0., 2., 1., 0., 0.];
    let flared =
        Surface::lofted(&curves, None, 3, &FitOptions::new().ends(Ends::Tangents(&tangents)))
            .unwrap();
    assert_close(
        &[0.0, 1.0].map(|v| on(&flared, 0.3, v)[2].clone()).concat(),
        &tangents,
        1e-13,
        "tangents",
    );
}

#[test]
fn a_turn_that_floats_have_rounded_is_a_whole_one() {
    let whole = std::f32::consts::TAU;
    let floats =
        [0.0, 1.0, -3.0, 0.7, 100.0].map(|from: f32| (f64::from(from), f64::from(from + whole)));
    for (from, to) in floats.into_iter().chain([(0.0, 6.2831855), (0.0, TAU - 1e-10)]) {
        let curve = Curve::arc(&[0., 0.], &[1., 0.], &[0., 1.], from, to).unwrap();
        assert_eq!(
            (curve.table().knots().domain(), curve.table().knots().span_count()),
            ((from, to), 4)
        );
        assert_eq!(at(&curve, from, 0), at(&curve, to, 0));
        let line = Curve::polyline(&row(&[2., 0., 0., 2., 0., 1.], 3)).unwrap();
        let tube = Surface::revolved(&line, [0.0; 3], [0., 0., 1.], from, to).unwrap();
        assert_eq!(on(&tube, 0.5, from)[0], on(&tube, 0.5, to)[0]);
        for angle in steps(from, to, 50).into_iter().map(|angle| angle.clamp(from, to)) {
            let radii = [
                distance(&at(&curve, angle, 0), &[0.0; 2]),
                distance(&on(&tube, 0.0, angle)[0], &[0.0; 3]),
            ];
            assert_close(&radii, &[1.0, 2.0], 4e-15, (from, angle));
        }
    }
    let arc = |to: f64| Curve::arc(&[0., 0.], &[1., 0.], &[0., 1.], 0.0, to);
    assert_eq!(arc((0.25 * whole).into()).unwrap().table().knots().span_count(), 1);
    assert!(at(&arc(TAU - 1e-7).unwrap(), TAU - 1e-7, 0)[1] < -9e-8 && arc(TAU + 1e-5).is_err());
}
