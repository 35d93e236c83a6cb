//! Lofts within a tolerance, and watching a loft being made.

use crate::common::*;
use crate::parts::*;
use crate::sections::*;
use bbspline::{Curve, Ends, ErrorKind, FitOptions, FitReport, QueryOptions, Surface};
use fastrand::Rng;
use std::sync::Mutex;

fn within(
    curves: &[Curve],
    v: Option<&[f64]>,
    tolerance: f64,
    options: &FitOptions,
) -> (Surface, FitReport) {
    Surface::lofted_within_with(&all(curves), v, 3, tolerance, options, &QueryOptions::new())
        .unwrap()
}

fn blade(count: usize) -> Vec<Curve> {
    steps(0.0, 1.0, count).into_iter().map(blade_section).collect()
}

#[test]
fn a_blade_takes_no_more_knots_for_having_more_sections() {
    for count in [30, 300] {
        let (sections, v) = (blade(count), steps(0.0, 1.0, count));
        let (surface, report) = within(&sections, Some(&v), 1e-3, PLAIN);
        let [along, across] = counts(&surface);
        assert!(along <= 24 && across <= 10, "{along} by {across}");
        let misses = sections.iter().zip(&v).map(|(curve, &v)| miss(&surface, curve, v, 60));
        let worst = misses.fold(0.0, f64::max);
        assert!(
            worst <= report.max_error() && report.max_error() <= (1.2 * worst).min(1e-3),
            "{worst:e} {report:?}"
        );
        for (round, out) in grid(37, 41) {
            assert_close(&on(&surface, round, out)[0], &on_blade(round, out), 1e-3, (round, out));
        }
    }
}

#[test]
fn any_curves_are_kept_within_the_tolerance() {
    let rng = &mut Rng::with_seed(5);
    for case in 0..120 {
        let (spread, tolerance) = ([1.0, 1.5, 100.0][case % 3], [1e-1, 1e-2, 1e-4, 1e-9][case % 4]);
        let count = rng.usize(2..14);
        let mut curves: Vec<Curve> =
            heights(rng, count, 1000.0).iter().map(|&z| random_section(rng, z, spread)).collect();
        if case % 5 == 0 {
            curves.push(polyline(&[[0.5, 0.5, 20.0]; 2]));
        }
        let options = FitOptions::new().ends([Ends::NotAKnot, Ends::Closed][case / 12 % 2]);
        let (surface, report) = within(&curves, None, tolerance, &options);
        let exact = Surface::lofted(&all(&curves), None, 1, PLAIN).unwrap();
        assert!(spread > 1.0 || counts(&surface)[0] <= counts(&exact)[0], "{case}");
        for (curve, &v) in curves.iter().zip(report.v()) {
            let miss = miss(&surface, curve, v, 41);
            assert!(
                miss <= tolerance.min(report.max_error() + 1e-12),
                "{case}: {miss:e} {report:?}"
            );
        }
    }
}

#[test]
fn periodic_curves_stay_periodic() {
    let rng = &mut Rng::with_seed(6);
    let closed = FitOptions::new().ends(Ends::Closed);
    let ring = |z: f64| {
        let mut u = steps(0.0, 1.0, rng.usize(30..40));
        u.iter_mut().for_each(|u| *u += 0.1 * z * *u * (1.0 - *u));
        let on_ring = |u: &f64| (std::f64::consts::TAU * (u % 1.0)).sin_cos();
        let points: Vec<f64> =
            u.iter().map(on_ring).flat_map(|(y, x)| [(1.0 + z) * x, y, z]).collect();
        Curve::interpolating(&row(&points, 3), Some(&u), 3, &closed).unwrap()
    };
    let rings: Vec<Curve> = steps(0.0, 1.0, 20).into_iter().map(ring).collect();
    let (surface, report) = within(&rings, None, 1e-3, PLAIN);
    assert!(surface.tables().0.knots().is_periodic() && counts(&surface)[0] <= 20, "{surface:?}");
    assert!(rings.iter().zip(report.v()).all(|(ring, &v)| miss(&surface, ring, v, 100) <= 1e-3));
}

#[test]
fn close_sections_with_other_knots_give_no_false_slope() {
    let section = blade_section(0.5);
    let lifted =
        |z: f64| section.transformed(&[1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 0., z], 3).unwrap();
    let refined = lifted(1.001).refined(&steps(0.1, 0.4, 50)).unwrap();
    let z = [0.0, 1.0, 1.001, 2.0, 3.0];
    let prism = within(
        &[lifted(0.0), lifted(1.0), refined, lifted(2.0), lifted(3.0)],
        Some(&z),
        1e-2,
        PLAIN,
    )
    .0;
    assert!(steps(0.0, 3.0, 13).into_iter().all(|z| miss(&prism, &lifted(z), z, 50) <= 1e-2));
}

#[test]
fn a_tolerance_must_be_one_that_can_be_met() {
    let sections = blade(3);
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-15] {
        let error = Surface::lofted_within(&all(&sections), None, 3, tolerance, PLAIN).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Tolerance, "{error}");
    }
}

#[test]
fn a_loft_reports_its_progress_and_can_be_cancelled() {
    let sections = blade(60);
    for tolerance in [None, Some(1e-4)] {
        let run = |last: usize| {
            let shares = Mutex::new(vec![]);
            let progress = |share: f64| {
                let mut shares = shares.lock().unwrap();
                shares.push(share);
                shares.len() < last
            };
            let query = QueryOptions::new().progress(&progress);
            let result = match tolerance {
                None => Surface::lofted_with(&all(&sections), None, 3, PLAIN, &query),
                Some(tolerance) => {
                    Surface::lofted_within_with(&all(&sections), None, 3, tolerance, PLAIN, &query)
                }
            };
            (result.map(|_| ()).map_err(|error| error.kind()), shares.into_inner().unwrap())
        };
        let (result, shares) = run(usize::MAX);
        assert!(
            result.is_ok() && shares.len() > 10 && shares.is_sorted() && shares.ends_with(&[1.0]),
            "{shares:?}"
        );
        let (result, told) = run(shares.len() / 2);
        assert_eq!((result, told.len()), (Err(ErrorKind::Cancelled), shares.len() / 2));
    }
}

#[test]
fn dense_polylines_keep_only_the_vertices_that_matter() {
    // A V with a slight bow, whose keel is vertex 700.
    let section = |z: f64| {
        let at = |x: f64| [x, (x - 0.7).abs() + 0.1 * z * x * x, z];
        polyline(&steps(0.0, 1.0, 1001).into_iter().map(at).collect::<Vec<_>>())
    };
    let (curves, v) = ([0.0, 0.4, 0.7, 1.0].map(section), [0.0, 0.4, 0.7, 1.0]);
    let surface = within(&curves, Some(&v), 1e-4, PLAIN).0;
    assert!(counts(&surface)[0] < 50, "{:?}", counts(&surface));
    assert!(surface.tables().0.knots().values().contains(&700.0));
    for (curve, v) in curves.iter().zip(v) {
        assert!(miss(&surface, curve, v, 1001) <= 1e-4);
    }
}

#[test]
fn an_even_error_near_the_tolerance_does_not_take_every_knot() {
    let section = |z: usize| {
        let u = steps(0.0, 1.0, 4001 + 74 * z);
        let points: Vec<f64> = u.iter().flat_map(|&u| [u, 10.0 * u * u * u, z as f64]).collect();
        Curve::interpolating(&row(&points, 3), Some(&u), 2, PLAIN).unwrap()
    };
    // 128 even spans all but meet this, and each that is halved puts the next one over.
    let (curves, tolerance) = ([0, 1, 2].map(section), 4.0426e-7);
    let (surface, report) = within(&curves, None, tolerance, PLAIN);
    assert!(counts(&surface)[0] <= 514, "{:?}", counts(&surface));
    assert!(miss(&surface, &curves[1], report.v()[1], 1000) <= tolerance);
}
