//! Creases along the curves of a loft, and across them.

use crate::common::*;
use crate::parts::*;
use crate::sections::*;
use bbspline::{Curve, Ends, ErrorKind, FitOptions, QueryOptions, Surface};

/// By how much the surface turns across a line of u, or of v.
fn turn(surface: &Surface, [u, v]: [f64; 2], across: usize) -> f64 {
    let [before, after] = [-1e-9, 1e-9].map(|step| match across {
        0 => on(surface, u + step, v)[1].clone(),
        _ => on(surface, u, v + step)[2].clone(),
    });
    angle(&before, &after)
}

#[test]
fn a_hull_from_its_long_lines_has_a_sharp_chine_and_a_flat_bottom() {
    let line = |share: f64, z: f64| {
        let at = |x: f64| [x, share * chine(x) + 0.2 * z + 0.02 * x * z * z, z];
        let points: Vec<f64> = steps(0.0, 10.0, 6).into_iter().flat_map(at).collect();
        Curve::interpolating(&row(&points, 3), Some(&steps(0.0, 1.0, 6)), 3, PLAIN).unwrap()
    };
    let lines = [(0.0, 0.0), (0.4, 0.0), (1.0, 0.0), (1.0, 0.3), (1.0, 0.7), (1.0, 1.2)]
        .map(|(share, z)| line(share, z));
    for options in [FitOptions::new().creases(&[], &[2]), FitOptions::new().corner_angle(0.7)] {
        let query = QueryOptions::new();
        let within = Surface::lofted_within_with(&all(&lines), None, 3, 1e-4, &options, &query);
        for (hull, report) in [loft(&lines, 3, &options), within.unwrap()] {
            for (u, share) in grid(9, 9) {
                assert_eq!(on(&hull, u, share * report.v()[2])[0][2], 0.0);
                assert_close(&[turn(&hull, [u, report.v()[2]], 1)], &[5f64.atan()], 0.05, u);
                assert!(turn(&hull, [u, report.v()[3]], 1) < 1e-6);
            }
        }
    }
    let smooth = loft(&lines, 3, PLAIN).0;
    assert!(grid(3, 20).any(|(u, v)| on(&smooth, u, v)[0][2] < -0.01), "without a crease it sags");
}

#[test]
fn a_hull_from_its_stations_has_one_chine() {
    let stations = [0.0, 1.0, 2.5, 5.0, 7.0, 8.5, 10.0].map(station);
    let options = FitOptions::new().corner_angle(0.7);
    let x = [0.0, 1.0, 2.5, 5.0, 7.0, 8.5, 10.0];
    let exact = Surface::lofted(&all(&stations), Some(&x), 3, &options).unwrap();
    let within = Surface::lofted_within(&all(&stations), Some(&x), 3, 1e-4, &options).unwrap();
    for hull in [exact, within] {
        let knots = hull.tables().0.knots().values();
        let joints: Vec<f64> = knots[4..knots.len() - 4]
            .windows(3)
            .filter(|own| own[0] == own[2])
            .map(|own| own[0])
            .collect();
        let [joint] = joints[..] else { panic!("{knots:?}") };
        for (share, t) in grid(7, 21) {
            let x = 10.0 * t;
            assert_eq!(on(&hull, share * joint, x)[0][2], 0.0);
            assert_close(&on(&hull, joint, x)[0], &[x, chine(x), 0.0], 1e-12, x);
            assert_close(&[turn(&hull, [joint, x], 0)], &[5f64.atan()], 0.01, x);
            // The side is known only at five points of each station.
            let [_, y, z] = on(&hull, joint + share * (1.0 - joint), x)[0][..] else {
                unreachable!()
            };
            assert_close(&[y], &[chine(x) + 0.2 * z + 0.02 * x * z * z], 1e-3, (x, z));
        }
    }
}

#[test]
fn a_closed_loft_keeps_its_corners_across_the_seam() {
    let washer =
        [circle(1.5, 0.0), circle(2.0, 0.0), circle(2.0, 1.0), circle(1.0, 1.0), circle(1.0, 0.0)];
    let surface = loft(&washer, 3, &FitOptions::new().ends(Ends::Closed).corner_angle(1.0)).0;
    assert!(surface.tables().1.knots().is_periodic());
    for (s, t) in grid(6, 31) {
        let [x, y, z] = point(&surface, s, t)[..] else { unreachable!() };
        assert_close(&[(x.hypot(y) - 1.5).abs().max((z - 0.5).abs())], &[0.5], 1e-14, (s, t));
    }
}

#[test]
fn periodic_polygons_get_their_corners_lined_up() {
    let closed = FitOptions::new().ends(Ends::Closed).corner_angle(1.0);
    let frame = |width: f64, z: f64| {
        let points = [[0., -1., z], [width, -1., z], [width, 1., z], [-1., 1., z], [-1., -1., z]];
        Curve::interpolating(&row(points.as_flattened(), 3), None, 3, &closed).unwrap()
    };
    let duct = loft(&[frame(1.0, 0.0), frame(5.0, 1.0)], 1, &FitOptions::new().corner_angle(1.0)).0;
    for (s, t) in grid(41, 5) {
        let [x, y, _] = point(&duct, s, t)[..] else { unreachable!() };
        assert_close(
            &[(x - 1.0 - 4.0 * t).max(-1.0 - x).max(y.abs() - 1.0)],
            &[0.0],
            1e-14,
            (s, t),
        );
    }
}

#[test]
fn options_that_a_loft_cannot_honour_are_named() {
    let curves = [circle(1.0, 0.0), circle(1.0, 1.0)];
    for (options, kind, words) in [
        (PLAIN.creases(&[], &[0, 2]), ErrorKind::Index, "options.corners_v[1] = 2"),
        (PLAIN.corners(&[1]), ErrorKind::Option, "options.corners_u"),
        (PLAIN.pins(&[1]), ErrorKind::Option, "options.pins"),
        (PLAIN.merge_distance(-1.0), ErrorKind::Option, "options.merge_distance"),
    ] {
        let error = Surface::lofted(&all(&curves), None, 3, &options).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn circles_among_other_smooth_curves_leave_no_crease() {
    let oval = |z: f64, twist: f64| {
        let points: Vec<f64> = (0..14)
            .map(|at| (f64::from(at) * std::f64::consts::TAU / 14.0).sin_cos())
            .map(|(sine, cosine)| (1.5 * cosine, 0.4 * sine * (1.0 - 0.5 * cosine)))
            .flat_map(|(x, y)| [x - twist * y, y + twist * x, z])
            .collect();
        let closed = FitOptions::new().ends(Ends::Closed);
        Curve::interpolating(&row(&points, 3), None, 3, &closed).unwrap()
    };
    let arc = |z: f64, radius: f64, half: f64| {
        Curve::arc(&[0., 0., z], &[radius, 0., 0.], &[0., radius, 0.], -half, half).unwrap()
    };
    let blade =
        [circle(0.7, 0.0), circle(0.7, 1.0), oval(3.0, 0.4), oval(5.0, 0.2), oval(7.0, 0.1)];
    let shell = [
        arc(0., 1., 0.9),
        arc(1., 1.5, 1.2),
        arc(2., 1.2, 1.5),
        arc(3., 1., 2.),
        arc(4., 1.4, 2.8),
    ];
    for curves in [blade, shell] {
        let (exact, report) = loft(&curves, 3, PLAIN);
        assert!(report.max_error() < 1e-12, "{report:?}");
        for surface in [exact, Surface::lofted_within(&all(&curves), None, 3, 1e-4, PLAIN).unwrap()]
        {
            let knots = surface.tables().0.knots();
            for u in (1..knots.span_count()).map(|span| knots.span(span).unwrap().start) {
                for v in steps(0.0, 1.0, 41) {
                    let [before, after] = [-1e-9, 1e-9].map(|step| {
                        let mut normal = [0.0; 3];
                        surface.normal_at(u + step, v, &mut normal, DEFAULTS).unwrap();
                        normal
                    });
                    let degrees = angle(&before, &after).to_degrees();
                    assert!(degrees < 1.0, "{degrees} degrees at {u}, {v}");
                }
            }
        }
    }
}
