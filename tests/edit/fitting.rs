//! Interpolation and fitting, by the conditions that define them.

use crate::common::*;
use bbspline::{Curve, Ends, FitOptions, Knots, Options, Points, Side, Spacing, Surface};
use fastrand::Rng;
use std::f64::consts::TAU;

const PLAIN: &FitOptions = &FitOptions::new();

fn random(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| 2.0 * rng.f64() - 1.0).collect()
}

fn rising(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|index| index as f64 + 0.6 * rng.f64()).collect()
}

#[test]
fn every_degree_meets_its_points_and_its_ends() {
    let rng = &mut Rng::with_seed(31);
    let tangents = [0.5, -1.0, 2.0, 0.25];
    for degree in 1..=8 {
        for ends in [Ends::NotAKnot, Ends::Natural, Ends::Closed, Ends::Tangents(&tangents)] {
            for count in [2, 3, 4, 5, 7, 9, 40] {
                let (mut points, u) = (random(rng, 2 * count), rising(rng, count));
                if ends == Ends::Closed {
                    points.copy_within(..2, 2 * count - 2);
                }
                let case = (degree, ends, count);
                let result = Curve::interpolating(
                    &row(&points, 2),
                    Some(&u),
                    degree,
                    &FitOptions::new().ends(ends),
                );
                let is_possible = degree > 1 || !matches!(ends, Ends::Tangents(_));
                assert_eq!(result.is_ok(), is_possible, "{case:?} {result:?}");
                let Ok(curve) = result else { continue };
                assert_eq!(curve.table().knots().domain(), (u[0], u[count - 1]));
                assert_close(
                    &u.iter().flat_map(|&u| at(&curve, u, 0)).collect::<Vec<_>>(),
                    &points,
                    1e-12,
                    case,
                );
                let at_ends =
                    |order: usize| [at(&curve, u[0], order), at(&curve, u[count - 1], order)];
                match ends {
                    Ends::Natural => (degree / 2 + 1..=degree / 2 * 2).for_each(|order| {
                        assert_close(
                            &at_ends(order).concat(),
                            &[0.0; 4],
                            1e-12 * 8f64.powi(order as i32),
                            case,
                        )
                    }),
                    Ends::Closed => (0..degree).for_each(|order| {
                        assert_close(
                            &at_ends(order)[0],
                            &at_ends(order)[1],
                            1e-12 * 8f64.powi(order as i32),
                            case,
                        )
                    }),
                    Ends::Tangents(_) => assert_close(&at_ends(1).concat(), &tangents, 1e-11, case),
                    _ => {}
                }
            }
        }
    }
}

#[test]
fn chosen_parameters_follow_their_spacing_at_any_scale() {
    let distances = [0.0, 1.0, 5.0, 14.0];
    for (spacing, u) in [
        (Spacing::Chord, [1. / 14., 5. / 14.]),
        (Spacing::Centripetal, [1. / 6., 0.5]),
        (Spacing::Uniform, [1. / 3., 2. / 3.]),
    ] {
        for scale in [1.0, 1e-200, 1e200] {
            let points = distances.map(|distance| [0.6 * scale * distance, 0.8 * scale * distance]);
            let curve = Curve::interpolating(
                &Points::curve(&points),
                None,
                1,
                &FitOptions::new().spacing(spacing),
            )
            .unwrap();
            assert_close(&curve.table().knots().values()[2..4], &u, 4e-16, (spacing, scale));
        }
    }
}

#[test]
fn repeated_neighbours_count_once() {
    type Call<'a> = &'a dyn Fn(&[[f64; 2]]) -> Curve;
    let [a, b, c, d] = [[0., 0.], [1., 2.], [3., 2.], [4., -1.]];
    for ends in [Ends::NotAKnot, Ends::Natural, Ends::Closed] {
        let options = FitOptions::new().ends(ends);
        let calls: [Call; 3] = [
            &|points| Curve::interpolating(&Points::curve(points), None, 3, &options).unwrap(),
            &|points| Curve::hermite(&Points::curve(points), None, None, &options).unwrap(),
            &|points| Curve::fitted(&Points::curve(points), None, 3, 1e-9, PLAIN).unwrap(),
        ];
        for call in calls {
            assert_close(
                &at(&call(&[a, a, b, c, c, [3., 2f64.next_up()], d, d]), 0.4, 0),
                &at(&call(&[a, b, c, d]), 0.4, 0),
                1e-13,
                ends,
            );
            assert_close(
                &at(&call(&[a, a, b, b]), 0.25, 0)[..1],
                &[0.5 * at(&call(&[a, a, b, b]), 0.25, 0)[1]],
                1e-14,
                ends,
            );
            assert_close(&at(&call(&[c; 4]), 0.3, 0), &c, 1e-15, ends);
        }
    }
}

#[test]
fn weights_make_an_interpolating_curve_rational() {
    // Three points of a conic and its denominator there settle it.
    let arc = Curve::arc(&[0., 0.], &[1., 0.], &[0., 1.], 0.0, 1.0).unwrap();
    let points = [0.0, 0.5, 1.0].map(|u| at(&arc, u, 0)).concat();
    let weights = [1.0, 0.5 + 0.5 * 0.5f64.cos(), 1.0];
    let curve = Curve::interpolating(&row(&points, 2).weights(&weights), None, 2, PLAIN).unwrap();
    assert_close(&at(&curve, 0.2, 0), &at(&arc, 0.2, 0), 1e-15, ());
}

#[test]
fn hermite_and_catmull_rom_paths() {
    let rng = &mut Rng::with_seed(32);
    let (points, tangents, u) = (random(rng, 12), random(rng, 12), rising(rng, 6));
    let curve =
        Curve::hermite(&row(&points, 2), Some(&row(&tangents, 2)), Some(&u), PLAIN).unwrap();
    for (order, expected) in [&points, &tangents].into_iter().enumerate() {
        assert_close(
            &u.iter().flat_map(|&u| at(&curve, u, order)).collect::<Vec<_>>(),
            expected,
            1e-14,
            order,
        );
    }
    // The uniform Catmull-Rom path has (-1, 9, 9, -1) / 16 of four points halfway between two.
    let options = FitOptions::new().spacing(Spacing::Uniform).ends(Ends::Closed);
    let path = Curve::hermite(&row(&points, 1), None, None, &options).unwrap();
    for span in 0..12 {
        let expected: f64 = [-1., 9., 9., -1.]
            .iter()
            .enumerate()
            .map(|(i, share)| share / 16.0 * points[(span + i + 11) % 12])
            .sum();
        assert_close(&at(&path, (span as f64 + 0.5) / 12.0, 0), &[expected], 1e-14, span);
    }
    // At any spacing it reproduces a parabola.
    let squares: Vec<f64> = u.iter().map(|u| u * u).collect();
    let path = Curve::hermite(&row(&squares, 1), None, Some(&u), PLAIN).unwrap();
    assert_close(
        &[0.7, 2.2, 4.9].map(|u| at(&path, u, 0)[0]),
        &[0.49, 4.84, 24.01],
        1e-13,
        "parabola",
    );

    let corner =
        Curve::hermite(&row(&[0., 1., 1., 2.], 1), Some(&row(&[1., 2., 3., 4.], 1)), None, PLAIN)
            .unwrap();
    let mut left = [0.0; 2];
    corner.at(0.5, 1, &mut left, &Options::new().side(Side::Left)).unwrap();
    assert_close(&[left[0], left[1], at(&corner, 0.5, 1)[0]], &[1., 2., 3.], 1e-14, "a corner");
}

#[test]
fn a_grid_meets_its_points_and_its_tangents() {
    let rng = &mut Rng::with_seed(33);
    let (u, v, across, along) = (rising(rng, 5), rising(rng, 6), random(rng, 24), random(rng, 20));
    for ends_u in [Ends::NotAKnot, Ends::Closed, Ends::Tangents(&across)] {
        for ends_v in [Ends::Natural, Ends::Tangents(&along)] {
            let mut points = random(rng, 60);
            points.copy_within(..12, 48);
            let options = FitOptions::new().ends_uv(ends_u, ends_v);
            let surface = Surface::interpolating(
                &Points::new(&points, 5, 6, 2),
                Some(&u),
                Some(&v),
                [2, 3],
                &options,
            )
            .unwrap();
            for (i, j) in (0..30).map(|index| (index / 6, index % 6)) {
                let [point, su, sv] = on(&surface, u[i], v[j]);
                assert_close(&point, &points[(6 * i + j) * 2..][..2], 1e-13, (i, j));
                if matches!(ends_u, Ends::Tangents(_)) && i % 4 == 0 {
                    assert_close(&su, &across[(i / 4 * 6 + j) * 2..][..2], 1e-13, (i, j));
                }
                if matches!(ends_v, Ends::Tangents(_))
                    && j % 5 == 0
                    && (i < 4 || ends_u != Ends::Closed)
                {
                    assert_close(&sv, &along[(j / 5 * 5 + i) * 2..][..2], 1e-13, (i, j));
                }
            }
        }
    }
}

#[test]
fn least_squares_recovers_a_spline_from_its_samples() {
    let rng = &mut Rng::with_seed(34);
    for case in 0..150 {
        let degree = rng.usize(..6);
        let knots = random_knots(rng, degree);
        let subject = Subject::on_knots(rng, &knots, None);
        let inside = |knots: &Knots| -> Vec<f64> {
            let spans = (0..knots.span_count()).map(|span| knots.span(span).unwrap());
            spans
                .flat_map(|span| {
                    steps(span.start, span.end, knots.degree() + 3)[1..=knots.degree() + 1].to_vec()
                })
                .collect()
        };
        let (got, expected): (Vec<f64>, Vec<f64>) = match &subject {
            Subject::Curve(curve) => {
                let mut u = inside(&knots);
                rng.shuffle(&mut u);
                let points: Vec<f64> = u.iter().flat_map(|&u| at(curve, u, 0)).collect();
                let new = Curve::least_squares(&knots, &row(&points, curve.dim()), Some(&u), PLAIN)
                    .unwrap();
                (u.iter().flat_map(|&u| at(&new, u, 0)).collect(), points)
            }
            Subject::Surface(surface, _) => {
                let [knots_u, knots_v] = [surface.tables().0.knots(), surface.tables().1.knots()];
                let (u, v): (Vec<f64>, Vec<f64>) = inside(knots_u)
                    .into_iter()
                    .flat_map(|u| inside(knots_v).into_iter().map(move |v| (u, v)))
                    .unzip();
                let sample = |surface: &Surface| -> Vec<f64> {
                    u.iter().zip(&v).flat_map(|(&u, &v)| on(surface, u, v)[0].clone()).collect()
                };
                let points = sample(surface);
                (
                    sample(
                        &Surface::least_squares(
                            knots_u,
                            knots_v,
                            &row(&points, surface.dim()),
                            &u,
                            &v,
                            PLAIN,
                        )
                        .unwrap(),
                    ),
                    points,
                )
            }
        };
        assert_close(&got, &expected, 1e-6, (case, &subject));
    }
}

#[test]
fn spans_with_no_data_are_bridged_straight() {
    let knots = Knots::clamped_uniform(3, 23, 0.0, 1.0).unwrap();
    let u = [steps(0.1, 0.2, 30), steps(0.8, 0.9, 30)].concat();
    let line: Vec<f64> = u.iter().map(|u| 5.0 + 2.0 * u).collect();
    for smoothing in [0.0, 1e-3] {
        let options = FitOptions::new().smoothing(smoothing);
        let curve = Curve::least_squares(&knots, &row(&line, 1), Some(&u), &options).unwrap();
        assert_close(
            &[0.0, 0.15, 0.5, 1.0].map(|u| at(&curve, u, 0)[0]),
            &[5.0, 5.3, 6.0, 7.0],
            1e-8,
            smoothing,
        );
        let single = Curve::least_squares(
            &knots,
            &row(&[3.0, 9.0, 4.0], 1).weights(&[1.0, 0.0, 3.0]),
            Some(&[0.4, 0.9, 0.4]),
            &options,
        )
        .unwrap();
        assert_close(&[at(&single, 0.4, 0)[0]], &[3.75], 1e-12, "one place");
        assert_close(&[at(&single, 1.0, 0)[0]], &[3.75], 1e-4, "one place");
    }
    let (u, v) = ([0.1, 0.2, 0.3, 0.15, 0.25], [0.1, 0.3, 0.1, 0.2, 0.25]);
    let plane: Vec<f64> = u.iter().zip(v).map(|(u, v)| 1.0 + u - 2.0 * v).collect();
    let knots = Knots::clamped_uniform(3, 8, 0.0, 1.0).unwrap();
    let surface = Surface::least_squares(&knots, &knots, &row(&plane, 1), &u, &v, PLAIN).unwrap();
    assert_close(&on(&surface, 0.9, 0.8)[0], &[0.3], 1e-7, "a plane");
}

#[test]
fn a_fit_keeps_within_its_tolerance() {
    let rng = &mut Rng::with_seed(35);
    for case in 0..60 {
        let (degree, count) = (1 + case % 5, [8, 60, 150][case % 3]);
        let is_closed = case % 4 == 0;
        let u = steps(0.0, TAU, count);
        let noise = if case % 7 == 0 { 1e-2 } else { 0.0 };
        let mut points: Vec<f64> = u
            .iter()
            .flat_map(|u| [100.0 + u.cos() + noise * rng.f64(), (2.0 * u).sin().abs()])
            .collect();
        points.copy_within(..2, 2 * count - 2);
        let tolerance = [3e-2, 1e-4, 1e-11, 1e-3][case / 5 % 4];
        let options = FitOptions::new().ends(if is_closed { Ends::Closed } else { Ends::NotAKnot });
        let curve = Curve::fitted(&row(&points, 2), Some(&u), degree, tolerance, &options).unwrap();
        let knots = curve.table().knots();
        assert_eq!((knots.degree(), knots.is_periodic()), (degree, is_closed));
        assert!(
            knots.control_count() <= if tolerance > 1e-2 { count.min(45) } else { count },
            "{case}"
        );
        for (&u, point) in u.iter().zip(points.chunks(2)) {
            assert!(distance(&at(&curve, u, 0), point) <= tolerance, "{case}");
        }
    }
}

#[test]
fn a_loop_of_floats_closes_to_their_rounding() {
    let angles: Vec<f32> = steps(0.0, TAU, 9).iter().map(|&angle| angle as f32).collect();
    let xy: Vec<f32> = angles.iter().flat_map(|angle| [angle.cos(), angle.sin()]).collect();
    assert_ne!(xy[..2], xy[16..]);
    let points = Points::new(&xy, 1, 9, 2);
    let closed = &PLAIN.ends(Ends::Closed);
    for u in [None, Some(&angles[..])] {
        for (curve, miss) in [
            (Curve::interpolating(&points, u, 3, closed), 2e-3),
            (Curve::hermite(&points, None, u, closed), 1e-2),
            (Curve::fitted(&points, u, 3, 1e-4, closed), 2e-3),
        ] {
            let curve = curve.unwrap();
            for u in steps(0.0, curve.table().knots().domain().1, 50) {
                assert_close(&[distance(&at(&curve, u, 0), &[0.0; 2])], &[1.0], miss, u);
            }
        }
    }
    let fine = Curve::fitted(&points, None, 3, 1e-9, closed).unwrap();
    assert_eq!(fine.table().knots().control_count(), 9);
}

#[test]
fn neighbours_that_differ_by_rounding_count_once() {
    for (offset, spacing) in [(0.0, Spacing::Centripetal), (1e3, Spacing::Chord)] {
        let clean = [0.0, 0.0, 1.0, 1.0, 2.0, 0.0, 3.0, 1.0, 4.0, 0.0].map(|x: f64| x + offset);
        let noisy = [&clean[..4], &[clean[2], clean[3].next_down()], &clean[4..]].concat();
        let [expected, got] = [&clean[..], &noisy].map(|points| {
            Curve::interpolating(&row(points, 2), None, 3, &PLAIN.spacing(spacing)).unwrap()
        });
        for u in steps(0.0, 1.0, 20) {
            assert_close(&at(&got, u, 0), &at(&expected, u, 0), 1e-11, spacing);
        }
    }
}

#[test]
fn a_point_of_no_weight_may_be_anywhere() {
    let knots = Knots::clamped_uniform(3, 8, 0.0, 1.0).unwrap();
    let u = steps(0.0, 1.0, 40);
    let mut y: Vec<f64> = u.iter().map(|u| u * u).collect();
    let mut weights = [1.0; 40];
    (y[0], weights[0]) = (1e300, 0.0);
    let curve =
        Curve::least_squares(&knots, &row(&y, 1).weights(&weights), Some(&u), PLAIN).unwrap();
    for &u in &u {
        assert_close(&at(&curve, u, 0), &[u * u], 1e-14, u);
    }
}

#[test]
fn overwhelming_smoothing_gives_the_line_of_regression() {
    let knots = Knots::clamped_uniform(3, 8, 0.0, 1.0).unwrap();
    let (u, y) = ([0.0, 0.5, 1.0], [0.0, 3.0, 0.0]);
    let fit =
        |factor| Curve::least_squares(&knots, &row(&y, 1), Some(&u), &PLAIN.smoothing(factor));
    for factor in [1e16, 1e30, 1e308] {
        assert_close(&at(&fit(factor).unwrap(), 0.25, 0), &[1.0], 1e-9, factor);
    }
}

#[test]
fn a_chain_of_weak_points_does_not_blow_up() {
    // Each point sits so early in its span that the next control point is -99 times this one.
    let knots = Knots::clamped_uniform(1, 9, 0.0, 8.0).unwrap();
    let u = [0.0, 0.01, 1.01, 2.01, 3.01, 4.01, 5.01, 6.01, 7.01];
    let y = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let curve = Curve::least_squares(&knots, &row(&y, 1), Some(&u), PLAIN).unwrap();
    for knot in steps(0.0, 8.0, 9) {
        assert!(at(&curve, knot, 0)[0].abs() < 1e6, "{knot}");
    }
}
