//! Least squares on given knots: exact where the data settle it, and tame where they do not.

use crate::common::{assert_close, at, row, steps};
use crate::exact::{Basis, Fixed, Number};
use crate::untidy::*;
use bbspline::{Curve, Knots, Points, Surface};

/// With a knot at each point.
fn smoothed(x: &[f64], y: &[f64], smoothing: f64) -> Curve {
    let knots = Knots::new(3, &[&[x[0]; 3], x, &[x[x.len() - 1]; 3]].concat()).unwrap();
    Curve::least_squares(&knots, &row(y, 1), Some(x), &PLAIN.smoothing(smoothing)).unwrap()
}

fn heights(knots: &Knots, z: &[f64], [u, v]: &[Vec<f64>; 2]) -> Surface {
    Surface::least_squares(knots, knots, &row(z, 1), u, v, PLAIN).unwrap()
}

#[test]
fn faint_smoothing_gives_the_natural_spline_in_any_unit() {
    // The natural spline's second derivative at the second point is -1422/209, in units of a step.
    let expected = 1.0 + 1422.0 / 209.0 / 16.0;
    for (step, smoothing) in [(1e6, 1.0), (1e12, 1.0), (1.0, 1e-18), (1e-6, 1e-36), (1.0, 1e-300)] {
        let x = steps(0.0, 5.0 * step, 6);
        let curve = smoothed(&x, &[0.0, 2.0, 1.0, 3.0, 0.0, 1.0], smoothing);
        assert_close(&at(&curve, 0.5 * step, 0), &[expected], 1e-9, (step, smoothing));
    }
}

#[test]
fn overwhelming_smoothing_gives_the_best_spline_that_does_not_bend() {
    // The points are a folded line plus (1, -2, 1) on each half, which is square to every line.
    let (y, folded) = ([1.0, -1.0, 4.0, -1.0, 1.0], [0.0, 1.0, 2.0, 1.0, 0.0]);
    let weights = [1e-5; 5];
    for (step, smoothing) in [(1.0, 1e30), (1e-140, 1.0), (1e-140, 1e308), (1e-290, 1e-300)] {
        let (x, options) = (steps(0.0, 4.0 * step, 5), PLAIN.smoothing(smoothing));
        for (inner, expected) in [(&x[1..4], [0.8; 5]), (&[x[2]; 3], folded)] {
            let knots = Knots::new(3, &[&[x[0]; 4], inner, &[x[4]; 4]].concat()).unwrap();
            let points = row(&y, 1).weights(&weights);
            let curve = Curve::least_squares(&knots, &points, Some(&x), &options).unwrap();
            let got: Vec<f64> = x.iter().map(|&x| at(&curve, x, 0)[0]).collect();
            assert_close(&got, &expected, 1e-9, (step, smoothing));
        }
    }
}

#[test]
fn overwhelming_smoothing_on_many_spans_keeps_the_line_of_regression() {
    let (x, knots) = ([0.0, 0.5, 1.0], Knots::clamped_uniform(3, 20_000, 0.0, 1.0).unwrap());
    // The line 2x plus (1, -2, 1), which is square to every line.
    let points = row(&[1.0, -1.0, 3.0], 1);
    let curve = Curve::least_squares(&knots, &points, Some(&x), &PLAIN.smoothing(1e30)).unwrap();
    assert_close(&x.map(|x| at(&curve, x, 0)[0]), &[0.0, 1.0, 2.0], 1e-7, "the line");
}

#[test]
fn smoothing_that_overwhelms_one_direction_leaves_the_other_free() {
    let short = Knots::clamped_uniform(3, 5, 0.0, 1e-140).unwrap();
    let places = lattice(&steps(0.0, 1e-140, 3), &steps(0.0, 1.0, 9), |u, v| {
        [u, v, v * v + if u == 0.5e-140 { -2.0 } else { 1.0 }]
    });
    let [u, v, z] = [0, 1, 2].map(|at| places.iter().map(|own| own[at]).collect::<Vec<_>>());
    let options = PLAIN.smoothing(1.0);
    let surface = Surface::least_squares(&short, &cubic(5), &row(&z, 1), &u, &v, &options).unwrap();
    for ([u, v], z) in all_over(&surface, 5) {
        assert_close(&z, &[v * v], 1e-9, (u, v));
    }
}

#[test]
fn timestamps_are_smoothed_as_their_differences_are() {
    let stamps: Vec<f64> = (0..20).map(|i| 1.7e9 + f64::from(i) / 1000.0).collect();
    let since: Vec<f64> = stamps.iter().map(|x| x - 1.7e9).collect();
    let y: Vec<f64> = (0..20).map(|i| f64::from(i).sin()).collect();
    let [late, early] = [&stamps, &since].map(|x| smoothed(x, &y, 1e-9));
    for x in steps(stamps[0], stamps[19], 77) {
        assert_close(&at(&late, x, 0), &at(&early, x - 1.7e9, 0), 1e-13, x);
    }
}

#[test]
fn a_scan_of_a_flat_disc_stays_flat() {
    let all = (-20..=20).flat_map(|x| (-20..=20).map(move |y: i32| [x, y]));
    let disc: Vec<[i32; 2]> = all.filter(|[x, y]| x * x + y * y <= 400).collect();
    let z: Vec<f64> =
        disc.iter().map(|[x, y]| if (x + y) % 2 == 0 { 0.01 } else { -0.01 }).collect();
    let uv = [0, 1].map(|at| disc.iter().map(|own| f64::from(own[at]) / 40.0 + 0.5).collect());
    for count in [8, 12, 20] {
        let highest = most(&heights(&cubic(count), &z, &uv), |point| point[0]);
        assert!(highest <= 0.1, "{highest} with {count}");
    }
}

#[test]
fn three_points_give_their_plane() {
    let uv = [vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0]];
    for ([u, v], z) in all_over(&heights(&cubic(8), &[0.0, 1.0, 1.0], &uv), 9) {
        assert_close(&z, &[u + v], 1e-9, (u, v));
    }
}

/// The value of each function at `u`, by the tests' own recurrence.
fn basis(knots: &Knots, u: f64) -> Vec<f64> {
    let basis = Basis { degree: knots.degree(), knots: knots.values().to_vec() };
    let (span, mut all) = (basis.span_at(u, false), vec![0.0; knots.control_count()]);
    for (offset, value) in basis.derivatives::<Fixed>(span, u, 0).into_iter().enumerate() {
        all[(span - basis.degree + offset) % knots.control_count()] += value.rounded();
    }
    all
}

#[test]
fn well_settled_fits_leave_residuals_square_to_every_function() {
    for_seeds(20, |rng| {
        let knots = [(); 2].map(|()| {
            let (degree, spans) = (rng.usize(1..5), rng.usize(1..4));
            match rng.u8(..4) {
                0 => Knots::periodic_uniform(degree, degree + spans + 1, 0.0, 1.0).unwrap(),
                _ => Knots::clamped_uniform(degree, degree + spans, 0.0, 1.0).unwrap(),
            }
        });
        let mut side =
            || [vec![0.0, 1.0], (0..20).map(|i| (i as f64 + rng.f64()) / 20.0).collect()];
        let places = lattice(&side().concat(), &side().concat(), |u, v| [u, v, noise(rng, 1.0)]);
        let [u, v, z] = [0, 1, 2].map(|at| places.iter().map(|own| own[at]).collect::<Vec<_>>());
        let weights: Vec<f64> = z.iter().map(|_| 0.1 + rng.f64()).collect();
        let points = row(&z, 1).weights(&weights);
        let surface = Surface::least_squares(&knots[0], &knots[1], &points, &u, &v, PLAIN).unwrap();
        let mut gradient = vec![0.0; controls(&surface)];
        for (&[u, v, z], weight) in places.iter().zip(&weights) {
            let pull = weight * (position(&surface, u, v)[0] - z);
            let (along, across) = (basis(&knots[0], u), basis(&knots[1], v));
            for (index, sum) in gradient.iter_mut().enumerate() {
                *sum += pull * along[index / across.len()] * across[index % across.len()];
            }
        }
        assert_close(&gradient, &vec![0.0; gradient.len()], 1e-12, "the gradient");
    });
}

#[test]
fn partial_scans_stay_tame_in_any_unit_and_from_any_origin() {
    for_seeds(16, |rng| {
        let (count, size) = (rng.usize(6..13), [1e-3, 1e-2][rng.usize(..2)]);
        let (places, bend) = (partial(rng, 700), [0.0, 0.2][rng.usize(..2)]);
        // These survive a move to timestamps exactly.
        let places: Vec<_> = places.iter().map(|own| own.map(|x| (x + 4e9) - 4e9)).collect();
        let height = |u: f64, v: f64| 0.5 * u + bend * (3.0 * u + 2.0 * v).sin();
        let points = places.iter().map(|&[u, v]| [u, v, height(u, v) + noise(rng, size)]);
        let (points, [u, v]): (Vec<Point>, _) = (points.collect(), split(&places));
        let knots = cubic(count);
        let surface =
            Surface::least_squares(&knots, &knots, &Points::curve(&points), &u, &v, PLAIN).unwrap();
        let stray = most(&surface, |own| own[2] - height(own[0], own[1]));
        assert!(stray <= 30.0 * size + 4.0 * bend, "{stray}, with {count} {size} {bend}");
        for &[u, v] in &places {
            assert_close(
                &position(&surface, u, v),
                &[u, v, height(u, v)],
                2.0 * size + 2e-3,
                "near",
            );
        }

        let (setting, stamp) = (Setting::any(rng), |x: f64| 1.7e9 + 65536.0 * x);
        let stamps = |all: &[f64]| all.iter().copied().map(stamp).collect::<Vec<_>>();
        let (late, moved) =
            (Knots::new(3, &stamps(knots.values())).unwrap(), setting.there(&points));
        let other =
            Surface::least_squares(&late, &knots, &Points::curve(&moved), &stamps(&u), &v, PLAIN);
        let other = other.unwrap();
        for ([u, v], point) in all_over(&surface, 9) {
            assert_close(&setting.back(&position(&other, stamp(u), v)), &point, 1e-5, (u, v));
        }
    });
}

#[test]
fn a_noisy_curve_with_long_gaps_stays_near_its_data() {
    for_seeds(100, |rng| {
        let (degree, gap) = (rng.usize(2..6), 0.1 + 0.5 * rng.f64());
        let knots = Knots::clamped_uniform(degree, rng.usize(8..30), 0.0, 1.0).unwrap();
        let x = (0..150).map(|_| rng.f64()).filter(|x| !(gap..gap + 0.3).contains(x));
        let x: Vec<f64> = x.collect();
        let y: Vec<f64> = x.iter().map(|x| x + noise(rng, 0.01)).collect();
        let curve = Curve::least_squares(&knots, &row(&y, 1), Some(&x), PLAIN).unwrap();
        // Noise is magnified at most about thirty times.
        for x in steps(0.0, 1.0, 200) {
            assert_close(&at(&curve, x, 0), &[x], 0.5, (degree, gap, x));
        }
    });
}
