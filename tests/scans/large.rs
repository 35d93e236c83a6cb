//! Nets that are large both ways, which have a solver of their own.

use crate::common::{assert_close, at, curve_on, row, steps};
use crate::penalised::Case;
use crate::untidy::*;
use bbspline::{ErrorKind, Knots, Penalty, Points, QueryOptions, Surface, Table};
use fastrand::Rng;
use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

fn heights(knots: &Knots, z: &[f64], [u, v]: &[Vec<f64>; 2], smoothing: f64) -> Surface {
    Surface::least_squares(knots, knots, &row(z, 1), u, v, &PLAIN.smoothing(smoothing)).unwrap()
}

/// One place in each cell of a square grid.
fn jittered(rng: &mut Rng, side: usize) -> [Vec<f64>; 2] {
    let mut place = |cell: usize| (cell as f64 + rng.f64()) / side as f64;
    split(&(0..side * side).map(|at| [place(at / side), place(at % side)]).collect::<Vec<_>>())
}

#[test]
fn the_gradient_vanishes_for_any_degrees_seams_and_penalty() {
    for_seeds(10, |rng| {
        let knots = [(); 2].map(|()| {
            let (degree, count) = (rng.usize(2..5), rng.usize(36..44));
            match rng.u8(..3) {
                0 => Knots::periodic_uniform(degree, count, 0.0, 1.0).unwrap(),
                _ => Knots::clamped_uniform(degree, count, 0.0, 1.0).unwrap(),
            }
        });
        let smoothing = [0.0, 1e-7, 1e-2][rng.usize(..3)];
        let places = jittered(rng, if smoothing == 0.0 { 100 } else { 40 });
        // The noise is too small beside the wave for taming to take over.
        let z = places[0].iter().map(|u| 3.0 + (2.0 * PI * u).cos() + noise(rng, 1e-5)).collect();
        let mut case = Case::new(knots.into(), places.into(), z);
        case.weights.iter_mut().for_each(|weight| *weight = 0.1 + rng.f64());
        (case.penalty, case.order) = match rng.bool() {
            true => (Penalty::Differences, rng.usize(1..5)),
            false => (Penalty::Derivative, rng.usize(1..3)),
        };
        let gradient = case.gradient(smoothing, &case.fitted(smoothing));
        assert_close(&gradient, &vec![0.0; gradient.len()], 1e-13, smoothing);
    });
}

/// On a torus with a point at each control point, every product of sine waves is damped by a known factor.
#[test]
fn a_torus_has_the_fit_and_the_freedom_of_its_waves() {
    let counts = [37, 50];
    let knots = counts.map(|count| Knots::periodic_uniform(1, count, 0.0, count as f64).unwrap());
    let nodes = (0..37 * 50).map(|at| [f64::from(at / 50), f64::from(at % 50)]);
    let places: Vec<[f64; 2]> = nodes.collect();
    let angle = |at: usize, wave: f64| 2.0 * PI * wave / counts[at] as f64;
    let roughness = |waves: [f64; 2]| -> f64 {
        (0..2).map(|at| (2.0 * (0.5 * angle(at, waves[at])).sin()).powi(4)).sum()
    };
    let z: Vec<f64> =
        places.iter().map(|&[u, v]| angle(0, u).sin() * angle(1, 2.0 * v).cos()).collect();
    let case =
        Case { penalty: Penalty::Differences, ..Case::new(knots.into(), split(&places).into(), z) };
    for own in case.smoothed(&[0.01, 1e4, 1e15, 1e300]).1.candidates() {
        let kept = |waves: [f64; 2]| 1.0 / (1.0 + own.smoothing * roughness(waves));
        let freedom: f64 = places.iter().copied().map(kept).sum();
        let residual = (1.0 - kept([1.0, 2.0])).powi(2) * 37.0 * 50.0 / 4.0;
        let shares = [own.degrees_of_freedom / freedom, own.residual / residual];
        // The last two are beyond the normal equations, and are foreseen from lighter smoothing.
        assert_close(&shares, &[1.0; 2], if own.smoothing > 1e4 { 1e-6 } else { 1e-9 }, own);
    }
}

#[test]
fn a_very_heavy_candidate_costs_little_more_than_another() {
    let (knots, [u, v]) = (cubic(50), jittered(&mut Rng::with_seed(1), 40));
    let z: Vec<f64> = u.iter().map(|u| u * u).collect();
    // Reports come at even steps of work.
    let [moderate, heavy] = [1e3, 1e20].map(|last| {
        let (calls, candidates) = (AtomicUsize::new(0), [1e-4, 1e-3, 0.01, 0.1, 1.0, 10.0, last]);
        let progress = |_: f64| calls.fetch_add(1, Ordering::Relaxed) < usize::MAX;
        let (options, query) =
            (PLAIN.candidates(&candidates), QueryOptions::new().progress(&progress));
        Surface::smoothed_with(&knots, &knots, &row(&z, 1), &u, &v, &options, &query).unwrap();
        calls.into_inner()
    });
    assert!(heavy < 2 * moderate, "{heavy} {moderate}");
}

/// All that differs is how firmly the same few lines are held, so the surface between them is the same.
#[test]
fn dense_or_weighted_survey_lines_put_no_ripples_between_them() {
    let (mut rng, knots) = (Rng::with_seed(1), cubic(32));
    let [sparse, others @ ..] =
        [(60, 0.0), (2000, 0.0), (200, 3.0), (200, 9.0)].map(|(count, spread)| {
            let places = lattice(&steps(0.0, 1.0, 9), &steps(0.0, 1.0, count), |u, v| [u, v, 0.0]);
            let [u, v] = [0, 1].map(|at| places.iter().map(|own| own[at]).collect::<Vec<_>>());
            let z =
                u.iter().zip(&v).map(|(u, v)| (2.0 * PI * u).cos() * (1.0 + v - v * v)).collect();
            let mut case = Case::new(vec![knots.clone(); 2], vec![u, v], z);
            case.weights.iter_mut().for_each(|weight| *weight = 0.1f64.powf(spread * rng.f64()));
            case.fitted(0.0)
        });
    others.iter().enumerate().for_each(|(index, own)| assert_close(own, &sparse, 5e-3, index));
}

#[test]
fn a_few_heavy_points_do_not_drown_faint_smoothing() {
    let places = lattice(&steps(0.0, 1.0, 9), &steps(0.0, 1.0, 100), |u, v| [u, v, 0.0]);
    let [u, v] = [0, 1].map(|at| places.iter().map(|own| own[at]).collect::<Vec<_>>());
    let z = u.iter().map(|u| (2.0 * PI * u).cos()).collect();
    let mut case = Case::new(vec![cubic(28); 2], vec![u, v], z);
    let expected = case.fitted(1e-14);
    case.weights.iter_mut().step_by(47).for_each(|weight| *weight = 1e8);
    assert_close(&case.fitted(1e-14), &expected, 1e-4, "points that are met anyway");
}

#[test]
fn samples_of_a_rough_spline_give_that_spline() {
    for_seeds(3, |rng| {
        let (knots, [u, v]) = (cubic(30), jittered(rng, 48));
        let controls: Vec<f64> = (0..900).map(|_| noise(rng, 1.0)).collect();
        let table = Table::new(&knots).unwrap();
        let given = Surface::new(&table, &table, &Points::new(&controls, 30, 30, 1)).unwrap();
        let z: Vec<f64> = u.iter().zip(&v).map(|(&u, &v)| position(&given, u, v)[0]).collect();
        for ([u, v], z) in all_over(&heights(&knots, &z, &[u, v], 0.0), 31) {
            assert_close(&z, &position(&given, u, v), 1e-10, (u, v));
        }
    });
}

#[test]
fn partial_and_sparse_scans_stay_tame() {
    for_seeds(12, |rng| {
        let (count, size) = ([300, 1500, 6000][rng.usize(..3)], [0.0, 1e-3, 1e-2][rng.usize(..3)]);
        let (places, bend) = (partial(rng, count), [0.0, 0.2][rng.usize(..2)]);
        let height = |u: f64, v: f64| 0.5 * u + bend * (3.0 * u + 2.0 * v).sin();
        let z: Vec<f64> = places.iter().map(|&[u, v]| height(u, v) + noise(rng, size)).collect();
        let surface = heights(&cubic(32), &z, &split(&places), 0.0);
        for ([u, v], z) in all_over(&surface, 41) {
            assert_close(&z, &[height(u, v)], 30.0 * size + 4.0 * bend + 1e-8, (u, v, count, size));
        }
        for &[u, v] in &places {
            assert_close(&position(&surface, u, v), &[height(u, v)], 2.0 * size + 2e-3, (u, v));
        }
    });
}

#[test]
fn any_smoothing_of_three_points_or_of_noise_on_a_plane_gives_the_plane() {
    let corners = [vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0]];
    // The checks of the board are square to every plane.
    let board = lattice(&steps(0.0, 1.0, 20), &steps(0.0, 1.0, 20), |u, v| {
        [u, v, u + v + 0.1 * (19.0 * PI * (u + v)).cos()]
    });
    let [u, v, z] = [0, 1, 2].map(|at| board.iter().map(|own| own[at]).collect::<Vec<_>>());
    let cases = [0.0, 1e-300, 1.0].map(|own| heights(&cubic(27), &[0.0, 1.0, 1.0], &corners, own));
    for surface in cases.into_iter().chain([heights(&cubic(27), &z, &[u, v], 1e30)]) {
        for ([u, v], z) in all_over(&surface, 9) {
            assert_close(&z, &[u + v], 1e-8, (u, v));
        }
    }
}

/// The only point on the first flap is just beyond its hinge, and the last flap has none.
#[test]
fn smoothing_lets_no_flap_swing_about_a_triple_knot() {
    let hinges = steps(0.0, 1.0, 11).into_iter().flat_map(|own| [own; 3]);
    let across = Knots::new(3, &[vec![0.0], hinges.collect(), vec![1.0]].concat()).unwrap();
    let [mut u, mut v] = jittered(&mut Rng::with_seed(1), 14);
    v.iter_mut().for_each(|v| *v = 0.1 + 0.7 * *v);
    let mut z: Vec<f64> = (0..196).map(|at| [0.1, -0.1][at % 2]).collect();
    (u[0], v[0], z[0]) = (0.5, 0.0999, 0.3);
    for smoothing in [1.0, 1e3] {
        let options = PLAIN.smoothing(smoothing);
        let surface = Surface::least_squares(&cubic(27), &across, &row(&z, 1), &u, &v, &options);
        for (place, z) in all_over(&surface.unwrap(), 11) {
            assert_close(&z, &[0.0], 1.0, (place, smoothing));
        }
    }
}

#[test]
fn a_border_is_held_and_the_rest_is_least() {
    let (mut rng, knots) = (Rng::with_seed(1), cubic(30));
    let edge: Vec<f64> = (0..30).map(|_| 1.0 + noise(&mut rng, 0.1)).collect();
    let (border, [u, v]) = (curve_on(&knots, 1, &edge, None), jittered(&mut rng, 40));
    let z: Vec<f64> = u.iter().map(|u| 1.0 + u * u + noise(&mut rng, 0.1)).collect();
    let options = PLAIN.borders([Some(&border), None, None, None]);
    let (surface, found) =
        Surface::smoothed(&knots, &knots, &row(&z, 1), &u, &v, &options).unwrap();
    assert_close(&position(&surface, 0.0, 0.3), &at(&border, 0.3, 0), 1e-14, "the border");
    let mut controls = vec![0.0; 900];
    surface.control_points(&mut controls, &mut []).unwrap();
    let case = Case::new(vec![knots; 2], vec![u, v], z);
    let gradient = case.gradient(found.chosen().smoothing, &controls);
    assert_close(&gradient[30..], &[0.0; 870], 1e-13, "the gradient");
}

#[test]
fn a_fit_can_be_cancelled_at_any_report() {
    let (knots, [u, v]) = (cubic(40), jittered(&mut Rng::with_seed(1), 40));
    for allowed in [0, 3, 20] {
        let calls = AtomicUsize::new(0);
        let progress = |_: f64| calls.fetch_add(1, Ordering::Relaxed) < allowed;
        let query = QueryOptions::new().progress(&progress);
        let refused = Surface::smoothed_with(&knots, &knots, &row(&u, 1), &u, &v, PLAIN, &query);
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
