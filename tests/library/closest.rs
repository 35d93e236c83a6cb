//! Closest points, against closed forms and brute force.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::Closest;
use fastrand::Rng;

/// The answers, each checked to be a point of the spline at the distance that it claims.
fn closest(spline: &Spline, queries: &[f64], tolerance: f64) -> Vec<Closest> {
    let (loaded, dim) = (Loaded::<f64>::new(spline), spline.dim);
    let (is_curve, mut answers) =
        (spline.bases[0].count() == 1, vec![Closest::default(); queries.len() / dim]);
    (if is_curve {
        loaded.curve().closest(queries, tolerance, &mut answers)
    } else {
        loaded.surface().closest(queries, tolerance, &mut answers)
    })
    .unwrap();
    for (answer, query) in answers.iter().zip(queries.chunks(dim)) {
        let at = if is_curve { [0.5, answer.u] } else { [answer.u, answer.v] };
        let point = loaded.grid(&at[..1], &at[1..], &[POSITION], DEFAULTS).remove(0);
        assert_close(&answer.point[..dim], &point, 1e-12, answer);
        assert_close(&[answer.distance], &[norm(&minus(&point, query))], 1e-12, answer);
    }
    answers
}

fn check(spline: &Spline, special: &[f64], exact: impl Fn(&[f64]) -> f64) {
    let rng = &mut Rng::with_seed(60);
    let queries: Vec<f64> = special
        .iter()
        .copied()
        .chain((0..200 * spline.dim).map(|_| 8.0 * rng.f64() - 4.0))
        .collect();
    for tolerance in [1e-3, 1e-11] {
        for (answer, query) in
            closest(spline, &queries, tolerance).iter().zip(queries.chunks(spline.dim))
        {
            assert_close(&[answer.distance], &[exact(query)], tolerance, (query, answer));
        }
    }
}

#[test]
fn a_circle_is_right_at_its_centre_and_on_both_sides_of_its_seam() {
    let circle = arc(2.0, [0.0; 2], 0.0, 4);
    check(&circle, &[0., 0., 1e-9, -2e-9, 2., 0., 3., 0.], |query| (norm(query) - 2.0).abs());
    let answers = closest(&circle, &[3., 1e-4, 3., -1e-4], 1e-12);
    assert!(
        answers[0].u > 0.0 && answers[0].u < 1e-4 && answers[1].u < 1.0 && answers[1].u > 0.9999
    );
}

#[test]
fn a_sphere_is_right_at_its_centre_and_its_poles() {
    check(
        &sphere(2.0),
        &[0., 0., 0., 0., 0., 3., 0., 0., -1., 1e-7, 1e-8, 2.5, 1e-8, 2e-8, -1e-8, 0., 0., 2.],
        |query| (norm(query) - 2.0).abs(),
    );
}

#[test]
fn a_torus_is_right_on_its_axis_and_its_spine() {
    check(
        &torus(2.5, 1.0),
        &[0., 0., 0., 0., 0., 1.7, 2.5, 0., 0., 1.5, 2., 0., 1e-6, 0., 0.3],
        |query| ((query[0].hypot(query[1]) - 2.5).hypot(query[2]) - 1.0).abs(),
    );
}

#[test]
fn edges_and_ends_are_included() {
    let tube = revolved(&bezier(&[[1.0, -1.0], [1.0, 1.0]]));
    check(&tube, &[0., 0., 0.2, 0., 0., 3.], |query| {
        (query[0].hypot(query[1]) - 1.0).hypot((query[2].abs() - 1.0).max(0.0))
    });
    check(&bezier(&[[-1., 0.], [-1., 0.], [1., 0.], [1., 0.]]), &[], |query| {
        (query[0].abs() - 1.0).max(0.0).hypot(query[1])
    });
}

#[test]
fn brute_force_finds_nothing_closer_on_tangled_splines() {
    let rng = &mut Rng::with_seed(61);
    for case in 0..60 {
        let is_curve = case % 3 != 0;
        let bases = [
            if is_curve { rows(1) } else { rough_knots(rng, 1 + case % 4, 3, 1.0) },
            rough_knots(rng, case % 7, 4, 1.0),
        ];
        let dense = |d: usize, count: usize| {
            steps(count)
                .iter()
                .map(|t| (1.0 - t) * bases[d].domain().0 + t * bases[d].domain().1)
                .collect::<Vec<_>>()
        };
        let spline = random_spline(rng, bases.clone(), 2 + case % 2, case % 4 < 2);
        let (u, v) =
            if is_curve { (vec![0.5], dense(1, 5000)) } else { (dense(0, 120), dense(1, 120)) };
        let samples = Loaded::<f64>::new(&spline).grid(&u, &v, &[POSITION], DEFAULTS).remove(0);
        let queries: Vec<f64> = (0..20 * spline.dim).map(|_| 2.4 * rng.f64() - 1.2).collect();
        for (answer, query) in
            closest(&spline, &queries, 1e-10).iter().zip(queries.chunks(spline.dim))
        {
            let nearest = samples
                .chunks(spline.dim)
                .map(|sample| norm(&minus(sample, query)))
                .fold(f64::MAX, f64::min);
            assert!(
                answer.distance <= nearest + 1e-10,
                "case {case}: {answer:?}, but a sample is at {nearest}"
            );
        }
    }
}

/// One smooth patch, so no box helps, and from above its focus there are two minima that nearly tie.
#[test]
fn the_lower_of_two_minima_is_found_on_a_parabola_and_a_sheared_trough() {
    let rng = &mut Rng::with_seed(62);
    for _ in 0..300 {
        // The heights are z = x² + y² / 16, where x = a + shear y.
        let mut ends = || [-1.5 - rng.f64(), 1.5 + rng.f64()];
        let (a, y, shear) = (ends(), ends(), 4.0 * rng.f64() - 2.0);
        // The Bézier points of a linear function and of its square.
        let linear = |[from, to]: [f64; 2]| [from, 0.5 * (from + to), to];
        let square = |[from, to]: [f64; 2]| [from * from, from * to, to * to];
        let parabola = bezier(&[0, 1, 2].map(|i| [linear(a)[i], 0.0, square(a)[i]]));
        let point = |(i, j): (usize, usize)| {
            let (own, aside) = (linear(a)[i], linear(y)[j]);
            let height = square(a)[i]
                + 2.0 * shear * own * aside
                + (shear * shear + 1.0 / 16.0) * square(y)[j];
            [own + shear * aside, aside, height]
        };
        let trough = Spline {
            bases: [parabola.bases[1].clone(), parabola.bases[1].clone()],
            dim: 3,
            points: (0..9).flat_map(|index| point((index / 3, index % 3))).collect(),
            weights: None,
        };
        // The normal at (x, 0, x²) meets the axis at a height of x² + 1/2. Until then, that is the foot.
        let x = (0.1 + 1.3 * rng.f64()) * if rng.bool() { 1.0 } else { -1.0 };
        let share = 1.0 - 0.1f64.powi(rng.i32(0..9));
        let query = [x * (1.0 - share), 0.0, x * x + 0.5 * share];
        for spline in [&parabola, &trough] {
            let found = closest(spline, &query, 1e-12)[0];
            assert_close(&[found.distance], &[share * x.hypot(0.5)], 1e-12, (query, found));
        }
    }
}

/// The valley's floor rises by less than the rounding of the squared distance's coefficients.
#[test]
fn a_sliver_is_no_farther_than_the_point_that_its_query_came_from() {
    let rng = &mut Rng::with_seed(63);
    for case in 0..120 {
        let width = [1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 0.0][case % 6];
        let bases = [0, 1].map(|_| {
            let degree = rng.usize(1..4);
            basis(degree, &[vec![0.0; degree + 1], vec![1.0; degree + 1]].concat())
        });
        let mut sliver = random_spline(rng, bases, 3, case % 5 == 0);
        // Squeezed onto a slanted line.
        for point in sliver.points.chunks_mut(3) {
            let along = point[0];
            for (own, slant) in point.iter_mut().zip([0.48, 0.6, -0.64]) {
                *own = slant * along + width * *own;
            }
        }
        let loaded = Loaded::<f64>::new(&sliver);
        for away in [0.0, 1e-11, 1e-9] {
            let mut query =
                loaded.grid(&[rng.f64()], &[rng.f64()], &[POSITION], DEFAULTS).remove(0);
            query[case / 6 % 3] += away;
            let found = closest(&sliver, &query, 1e-13)[0];
            assert!(found.distance <= away + 1.1e-13, "case {case}, {away:e}: {found:?}");
        }
    }
}

/// The parabola z = x² and its trough, at degrees whose squares are beyond the highest.
#[test]
fn the_highest_degrees_have_closest_points() {
    for (degree, is_swapped) in [(32, false), (33, false), (33, true), (64, false), (64, true)] {
        let bezier_knots = |m: usize| basis(m, &[vec![0.0; m + 1], vec![1.0; m + 1]].concat());
        let m = degree as f64;
        let point = |i: usize, y: f64| [i as f64 / m, y, (i * i - i) as f64 / (m * m - m)];
        let at = |index: usize| match is_swapped {
            false => point(index % (degree + 1), (index / (degree + 1)) as f64 - 0.5),
            true => point(index / 2, (index % 2) as f64 - 0.5),
        };
        let bases = if is_swapped { [degree, 1] } else { [1, degree] }.map(bezier_knots);
        let points = (0..2 * (degree + 1)).flat_map(at).collect();
        let trough = Spline { bases, dim: 3, points, weights: None };
        let parabola = Spline {
            bases: [rows(1), bezier_knots(degree)],
            dim: 3,
            points: (0..=degree).flat_map(|i| point(i, 0.0)).collect(),
            weights: None,
        };
        for spline in [&parabola, &trough] {
            // A quarter of the way along the normal at x = 0.6, towards the axis.
            let found = closest(spline, &[0.45, 0.0, 0.485], 1e-12)[0];
            assert_close(&[found.distance], &[0.25 * 0.6f64.hypot(0.5)], 1e-12, (degree, found));
        }
    }
}
