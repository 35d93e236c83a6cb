//! Rational curves, and curves that are points.

use crate::common::*;
use crate::sections::*;
use bbspline::{Curve, Direction, Ends, FitOptions, Knots, Spacing, Surface};
use fastrand::Rng;

#[track_caller]
fn assert_round(surface: &Surface, tolerance: f64) {
    for (s, t) in grid(23, 9) {
        let [own, first] = [s, 0.0].map(|s| point(surface, s, t));
        assert_close(
            &[own[0].hypot(own[1]), own[2]],
            &[first[0].abs(), first[2]],
            tolerance,
            (s, t),
        );
    }
}

#[test]
fn circles_stay_round_up_to_a_point() {
    let tip = |z: f64| polyline(&[[0., 0., z]; 2]);
    let speck = circle(1e-13, 3.0).elevated(5).unwrap().refined(&[1.0]).unwrap();
    for curves in [
        vec![circle(1.0, 0.0), circle(2.0, 2.0), tip(3.0)],
        vec![circle(1.0, 0.0), circle(2.0, 2.0), speck],
        vec![tip(-1.0), circle(1.0, 0.0), circle(2.0, 2.0), tip(3.0)],
        vec![circle(1.0, 0.0), tip(1.0), tip(1.5), circle(2.0, 2.0)],
    ] {
        let (surface, report) = loft(&curves, 2, PLAIN);
        assert_round(&surface, 2e-13);
        assert!(counts(&surface)[0] == 9 && report.max_error() < 1e-13, "{report:?}");
        assert_round(&Surface::lofted_within(&all(&curves), None, 2, 1e-3, PLAIN).unwrap(), 2e-13);
    }
    let cone = Surface::ruled(&circle(2.0, 0.0), &tip(1.0)).unwrap();
    assert_round(&cone, 1e-15);
    let mut normal = [0.0; 3];
    cone.normal_at(0.0, 1.0, &mut normal, DEFAULTS).unwrap();
    assert!(angle(&normal, &[1.0, 0.0, 2.0]) < 1e-7, "{normal:?}");
}

#[test]
fn a_point_leaves_a_loft_periodic() {
    let knots = Knots::periodic_uniform(3, 4, 0.0, 1.0).unwrap();
    let ring = curve_on(&knots, 3, &[1., 0., 0., 0., 1., 0., -1., 0., 0., 0., -1., 0.], None);
    let cone = Surface::ruled(&polyline(&[[0., 0., 1.]; 3]), &ring).unwrap();
    assert!(
        cone.tables().0.knots().is_periodic() && cone.tables().0.knots().domain() == (0.0, 2.0)
    );
    assert!(miss(&cone, &ring, 1.0, 20) < 1e-15);
}

#[test]
fn uneven_weights_are_never_refused_and_never_swing() {
    let rng = &mut Rng::with_seed(3);
    for case in 0..400 {
        let (degree, spread) = (2 + case % 4, [2.0, 10.0, 1e3, 1e6][case / 4 % 4]);
        let count = rng.usize(3..9);
        let z = heights(rng, count, [1.0, 3.0, 1000.0][case % 3]);
        let curves: Vec<Curve> = z.iter().map(|&z| random_section(rng, z, spread)).collect();
        let creases = [rng.usize(..count)];
        let options = FitOptions::new().creases(&[], &creases[..case % 5 / 4]);
        let options = options.ends([Ends::NotAKnot, Ends::Natural, Ends::Closed][case / 16 % 3]);
        let (surface, report) = loft(&curves, degree, &options);
        assert_eq!(surface.tables().1.knots().degree(), degree);
        for (curve, &v) in curves.iter().zip(report.v()) {
            let miss = miss(&surface, curve, v, 12);
            assert!(miss < 1e-13 * spread.max(10.0), "{case}: {miss:e}");
        }
        // Interpolation alone can magnify the unit square by the sum of its cardinal functions.
        let cardinal = |which: usize| {
            let level = |at| bezier(1, &[f64::from(at == which), 2.0], None);
            let mut lines: Vec<Curve> = (0..count).map(level).collect();
            let mut v = report.v().to_vec();
            if surface.tables().1.knots().is_periodic() {
                lines.push(level(0));
                v.push(1.0);
            }
            Surface::lofted(&all(&lines), Some(&v), degree, &options).unwrap()
        };
        let cardinals: Vec<Surface> = (0..count).map(cardinal).collect();
        let sum = |t: f64| cardinals.iter().map(|own| point(own, 0.0, t)[0].abs()).sum::<f64>();
        let most = steps(0.0, 1.0, 40).into_iter().map(sum).fold(0.0, f64::max);
        for (s, t) in grid(6, 20) {
            let own = point(&surface, s, t);
            let out = (own[0] - 0.5).abs().max((own[1] - 0.5).abs());
            assert!(out <= most, "{case}: {own:?} against {most}");
        }
    }
}

#[test]
fn a_loft_through_uneven_weights_is_smooth_at_its_curves() {
    let arch = |weight: f64, z: f64| {
        bezier(3, &[0., 0., z, 1., 1., z, 2., 0., z], Some(&[1., weight, 1.]))
    };
    let curves =
        [arch(0.02, 0.0), arch(0.02, 1.0), arch(50.0, 1.1), arch(1.0, 3.0), arch(9.0, 4.0)];
    let surface =
        Surface::lofted(&all(&curves), Some(&[0.0, 1.0, 1.1, 3.0, 4.0]), 3, PLAIN).unwrap();
    let knots = surface.tables().1.knots().values();
    assert!(knots[3..knots.len() - 3].windows(2).all(|pair| pair[0] < pair[1]), "{knots:?}");
    for (s, t) in grid(5, 50) {
        let rise = on(&surface, s, 4.0 * t)[2][2];
        assert!((0.2..5.0).contains(&rise), "z rises by {rise} at {s}, {t}");
    }
}

#[test]
fn uneven_weights_leave_no_terraces() {
    // A conic of weight w has its shoulder at w / (1 + w), so these are on a parabola in z.
    let shoulder = |z: f64| 0.04 + 0.92 * (z / 4.0) * (z / 4.0);
    let conic = |z: f64| {
        let weight = shoulder(z) / (1.0 - shoulder(z));
        bezier(3, &[0., 0., z, 1., 1., z, 2., 0., z], Some(&[1., weight, 1.]))
    };
    let z = [0.0, 1.0, 2.0, 3.0, 4.0];
    let surface = Surface::lofted(&all(&z.map(conic)), Some(&z), 3, PLAIN).unwrap();
    for v in steps(0.0, 4.0, 81) {
        let [point, _, along] = on(&surface, 0.5, v);
        assert_close(&[point[1]], &[shoulder(point[2])], 2e-3, v);
        assert_close(&[along[1] / along[2]], &[0.115 * point[2]], 1e-2, v);
    }
}

#[test]
fn the_sections_of_a_rational_surface_give_it_back() {
    let weights = [1.0, 1.0, 1.0, 1.0, 0.6, 0.9, 0.8, 0.7, 1.0, 1.0, 1.0, 1.0];
    let rng = &mut Rng::with_seed(4);
    let net: Vec<f64> =
        (0..12).flat_map(|at| [f64::from(at / 4), f64::from(at % 4), rng.f64()]).collect();
    let knots = [clamped(2, &[]), clamped(3, &[])];
    let control = bbspline::Points::new(&net, 3, 4, 3).weights(&weights);
    let whole =
        Surface::from_knots([2, 3], [knots[0].values(), knots[1].values()], &control).unwrap();
    let curves: Vec<Curve> =
        steps(0.0, 1.0, 6).iter().map(|&v| whole.iso_curve(Direction::V, v).unwrap()).collect();
    let surface = loft(&curves, 3, &FitOptions::new().spacing(Spacing::Uniform)).0;
    for (s, t) in grid(5, 8) {
        assert_close(&point(&surface, s, t), &point(&whole, s, t), 1e-14, (s, t));
    }
}

#[test]
fn rational_curves_take_end_tangents() {
    let square =
        polyline(&[[2., 0., 3.], [0., 2., 3.], [-2., 0., 3.], [0., -2., 3.], [2., 0., 3.]]);
    let tangents = [0., 0., 2., 1., 0., 4.];
    let options = FitOptions::new().ends(Ends::Tangents(&tangents));
    for last in [circle(2.0, 3.0), square] {
        let (surface, report) = loft(&[circle(1.0, 0.0), circle(1.5, 1.0), last], 3, &options);
        assert!(report.max_error() < 1e-13);
        for u in steps(0.0, 6.0, 8) {
            assert_close(
                &[0.0, 1.0].map(|v| on(&surface, u, v)[2].clone()).concat(),
                &tangents,
                1e-12,
                u,
            );
        }
    }
}
