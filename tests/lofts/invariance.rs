//! A loft depends on the shapes of its curves, and on nothing else.

use crate::common::*;
use crate::sections::*;
use bbspline::{Curve, Ends, FitOptions, Spacing};
use fastrand::Rng;

#[test]
fn knots_that_shape_nothing_change_nothing() {
    let ends = [
        [0., 0., 0., 1., 0., 0.],
        [0., 0., 1., 1., 0., 3.],
        [0., 0., 4., 1., 1., 4.],
        [0., 0., 5., 1., 0., 7.],
    ];
    let mut lines = ends.map(|points| bezier(3, &points, None));
    let plain = loft(&lines, 3, PLAIN).0;
    lines[0] = lines[0].refined(&[0.01, 0.02, 0.03, 0.04, 0.05]).unwrap();
    let refined = loft(&lines, 3, PLAIN).0;
    for (s, t) in grid(9, 9) {
        assert_close(&point(&refined, s, t), &point(&plain, s, t), 1e-13, (s, t));
    }
}

/// A rotation, a change of units, and a shift to map coordinates.
const MOTION: [f64; 12] = [2e3, 2e3, -1e3, 5e5, -1e3, 2e3, 2e3, 6e6, 2e3, -1e3, 2e3, 0.0];

#[test]
fn a_loft_survives_every_disguise() {
    let rng = &mut Rng::with_seed(2);
    for case in 0..240 {
        let (degree, spread) = (1 + case % 5, [1.0, 1.3, 30.0][case % 3]);
        let count = rng.usize(3..8);
        let curves: Vec<Curve> =
            heights(rng, count, 20.0).iter().map(|&z| random_section(rng, z, spread)).collect();
        let options =
            FitOptions::new().spacing([Spacing::Chord, Spacing::Centripetal][case / 3 % 2]);
        let options = options.ends([Ends::NotAKnot, Ends::Natural, Ends::Closed][case / 6 % 3]);
        let expected = loft(&curves, degree, &options).0;
        let check = |what: &str,
                     changed: Vec<Curve>,
                     same: &dyn Fn(f64, f64) -> Vec<f64>,
                     tolerance: f64| {
            let surface = loft(&changed, degree, &options).0;
            for (s, t) in grid(5, 8) {
                assert_close(&point(&surface, s, t), &same(s, t), tolerance, (case, what, s, t));
            }
        };
        let same = |s, t| point(&expected, s, t);
        let refined = curves.iter().map(|curve| {
            let domain = curve.table().knots().domain();
            curve
                .refined(&[0.001, rng.f64(), rng.f64()].map(|share| part_way(domain, share)))
                .unwrap()
        });
        check("refined", refined.collect(), &same, 1e-9);
        let rescaled =
            curves.iter().map(|curve| curve.rescaled(1e3, 1e3 + 0.5 + rng.f64()).unwrap());
        check("rescaled", rescaled.collect(), &same, 1e-8);
        let reversed = curves.iter().map(|curve| curve.reversed().unwrap());
        check("reversed", reversed.collect(), &|s, t| same(1.0 - s, t), 1e-9);
        if case / 6 % 3 < 2 {
            check(
                "backward",
                curves.iter().rev().cloned().collect(),
                &|s, t| same(s, 1.0 - t),
                1e-9,
            );
        }
        let moved = |s, t| {
            let point = [same(s, t), vec![1.0]].concat();
            MOTION.chunks(4).map(|row| row.iter().zip(&point).map(|(a, b)| a * b).sum()).collect()
        };
        check(
            "moved",
            curves.iter().map(|curve| curve.transformed(&MOTION, 3).unwrap()).collect(),
            &moved,
            1e-5,
        );
    }
}

#[test]
fn chosen_parameters_follow_the_distances_between_curves() {
    let curves =
        [circle(1.0, 0.0), circle(4.0, 4.0).refined(&[0.1, 0.2]).unwrap(), circle(4.0, 19.0)];
    assert_close(loft(&curves, 2, PLAIN).1.v(), &[0.0, 0.25, 1.0], 1e-15, ());
}

#[test]
fn a_domain_that_rounds_the_knots_does_not_make_idle_ones_count() {
    let arch = |weight: f64, z: f64| {
        bezier(3, &[0., 0., z, 1., 1., z, 2., 0., z], Some(&[1., weight, 1.]))
    };
    let mut curves = [arch(0.02, 0.0), arch(0.02, 1.0), arch(50.0, 1.1), arch(1.0, 3.0)];
    curves[0] = curves[0].rescaled(1e3, 1e3 + 0.1).unwrap();
    let plain = loft(&curves, 3, PLAIN).0;
    curves[2] = curves[2].refined(&[0.001, 0.37]).unwrap();
    let refined = loft(&curves, 3, PLAIN).0;
    assert_eq!(counts(&refined), counts(&plain));
    for (s, t) in grid(9, 9) {
        assert_close(&point(&refined, s, t), &point(&plain, s, t), 1e-9, (s, t));
    }
}
