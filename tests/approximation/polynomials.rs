//! Single curves whose right approximations are known.

use crate::contract::{approximated, corners};
use crate::nurbs::{Nurbs, angle, corpus, distance, drawn, ellipse, smooth_shapes};
use bbspline::{Curve, ErrorKind, Knots, Points, QueryOptions, Table};
use std::f64::consts::{PI, TAU};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

fn pieces(shape: &Nurbs, degree: usize, tolerance: f64) -> usize {
    approximated(&shape.curve(), degree, tolerance).spans().len()
}

#[test]
fn a_straight_polyline_becomes_two_points() {
    let even = drawn(1, 101, |t| [3.0 * t, 7.0 * t, -t]);
    let far = drawn(1, 101, |t| [5e5 + 30.0 * t * t, 6e6 + 70.0 * t * t]);
    let rough = drawn(1, 101, |t| [100.0 * t, 4e-4 * (1e4 * t * t).sin()]);
    let stalling = drawn(1, 101, |t| {
        [(10.0 * t).floor() + 1e-11 * (99.0 * t).sin(), 1e-11 * (77.0 * t).cos()]
    });
    let jagged = drawn(1, 101, |t| [t, 4e-4 * (1e4 * t * t).sin()]);
    for line in [even, far, rough, jagged, stalling] {
        let result = approximated(&line.curve(), 1, 1e-3);
        assert_eq!(result.points, [line.points[0].clone(), line.points[100].clone()]);
        assert_eq!([2, 3, 9].map(|degree| pieces(&line, degree, 1e-3)), [1; 3]);
    }
}

#[test]
fn a_circle_takes_the_pieces_that_theory_gives() {
    let circle = ellipse(1.0, 1.0);
    // The best cubic for a quarter circle that keeps its ends and tangents is off by 1.96e-4.
    assert_eq!([2.0e-4, 1.9e-4].map(|tolerance| pieces(&circle, 3, tolerance)), [4, 5]);
    // A chord of the angle a is off by 1 - cos(a / 2).
    for tolerance in [1e-2, 1e-3f64] {
        assert_eq!(pieces(&circle, 1, tolerance), (PI / (1.0 - tolerance).acos()).ceil() as usize);
    }
    // Eight parabolas with their ends on the circle are off by 3.14e-3.
    assert!(pieces(&circle, 2, 3.2e-3) <= 8);
    let quarters = approximated(&circle.curve(), 3, 1e-3);
    for ([joint, _], _) in quarters.joints() {
        assert!(joint[0].abs().min(joint[1].abs()) < 0.02, "uneven: {joint:?}");
    }
}

#[test]
fn smooth_shapes_stay_smooth_and_a_higher_degree_needs_no_more() {
    for (name, shape) in smooth_shapes() {
        let (spans, mut counts) = (shape.spans(), Vec::new());
        for degree in [2, 3, 5] {
            let result = approximated(&shape.curve(), degree, 3e-3 * shape.size());
            assert!(corners(&result, 1e-9).is_empty(), "{name} at degree {degree}");
            let own = result.spans();
            for (share, ours, theirs) in
                [(0.0, own[0], spans[0]), (1.0, own[own.len() - 1], spans[spans.len() - 1])]
            {
                let turn = angle(&result.at(ours, share)[1], &shape.at(theirs, share)[1]);
                assert!(degree == 2 || turn < 1e-9, "{name} at degree {degree}");
            }
            counts.push(own.len());
        }
        assert!(counts[0] >= counts[1] && counts[1] >= counts[2], "{name}: {counts:?}");
    }
}

#[test]
fn smooth_joints_cost_no_control_point() {
    for degree in [2, 3] {
        let result = approximated(&ellipse(2.0, 1.0).curve(), degree, 1e-4);
        assert_eq!(result.points.len(), (degree - 1) * result.spans().len() + 2);
    }
}

#[test]
fn a_cubic_in_disguise_is_one_piece() {
    let cubic = Nurbs::bezier(3, &[[0.0, 0.0], [1.0, 2.0], [2.5, -1.0], [4.0, 1.0]]);
    let curve = cubic.curve().elevated(6).unwrap().refined(&[0.1, 0.1, 0.5, 0.77]).unwrap();
    let result = Nurbs::of(&curve.approximated(3, 1e-10).unwrap());
    assert_eq!(result.points.len(), 4);
    assert!(result.points.iter().zip(&cubic.points).all(|(a, b)| distance(a, b) < 1e-8));
}

#[test]
fn a_cubic_that_is_nearly_an_arc_is_found_again() {
    // Two other cubics fit such a one almost as well, with one long arm and one short.
    for step in 1..=40 {
        let (sine, cosine) = (0.02 * f64::from(step)).sin_cos();
        for skew in [1.0, 1.01, 1.05] {
            let arm = 2.0 / (3.0 + 3.0 * cosine);
            let (a, b) = (arm * skew, arm / skew);
            let points =
                [[0.0, 0.0], [a * cosine, a * sine], [1.0 - b * cosine, b * sine], [1.0, 0.0]];
            let curve = Nurbs::bezier(3, &points).curve().elevated(4).unwrap();
            let result = curve.approximated(3, 1e-8).unwrap();
            assert_eq!(result.table().knots().span_count(), 1, "step {step}, skew {skew}");
        }
    }
}

#[test]
fn a_stutter_stays_only_if_it_shows() {
    // x = t³ - 0.03 t goes back by 0.004, between cusps at t = ±0.1.
    let stutter = Nurbs::bezier(3, &[[-0.97, 0.0], [1.01, 0.0], [-1.01, 0.0], [0.97, 0.0]]);
    for degree in [1, 2] {
        let counts = [1e-2, 1e-3, 1e-4].map(|tolerance| pieces(&stutter, degree, tolerance));
        assert_eq!(counts, [1, 1, 3]);
    }
    // On a parabola, and a little beside it, so that its turns are tight but are no cusps.
    let along = |t: f64| t.powi(3) - 0.03 * t;
    let bent = |aside: f64| {
        drawn(3, 61, |t| [along(2.0 * t - 1.0), along(2.0 * t - 1.0).powi(2) + aside * t])
    };
    assert!(pieces(&bent(1e-3), 3, 1e-3) <= 2);
    assert!(pieces(&bent(0.2), 3, 3e-4) > 2);
}

#[test]
fn a_peak_of_the_error_where_two_pieces_meet_is_seen() {
    let points = [
        [0.0859645, 0.2645642],
        [0.0497668, 0.9820734],
        [0.8022162, 0.3109768],
        [0.378822, 0.2952049],
        [0.9929957, 0.3564155],
    ];
    let conics = Nurbs {
        weights: vec![6.63947, 0.4149929, 0.3853496, 0.3840423, 21.94676],
        ..Nurbs::uniform(2, &points)
    };
    approximated(&conics.curve(), 2, 7.71780e-05);
}

#[test]
fn a_coarse_polygon_is_smoothed_only_if_its_corners_hide() {
    // Its sides are 0.0086 inside the circle.
    let polygon = drawn(1, 25, |t| [(TAU * t).cos(), (TAU * t).sin()]).curve();
    assert_eq!(corners(&approximated(&polygon, 3, 0.01), 1e-9).len(), 23);
    let smooth = approximated(&polygon, 3, 0.02);
    assert!(smooth.spans().len() <= 4 && corners(&smooth, 1e-9).is_empty());
}

#[test]
fn corners_cusps_and_turning_points_stay() {
    let shallow = Nurbs::uniform(1, &[[0.0, 0.0], [100.0, 0.5], [200.0, 0.0]]);
    let small = Nurbs::uniform(1, &[[0.0, 0.0], [1.0, 0.0], [1.0, 1e-3], [2.0, 1e-3]]);
    let back = Nurbs::uniform(1, &[[0.0, 0.0], [3.0, 3.0], [1.0, 1.0], [4.0, 4.0]]);
    for polyline in [shallow, small, back] {
        for degree in 1..=3 {
            let result = approximated(&polyline.curve(), degree, 0.01);
            assert_eq!(corners(&result, 1e-9), polyline.points[1..polyline.points.len() - 1]);
        }
    }
    // (t², t³) from -1 to 2 has its cusp at a third of the way, and x = t² turns back there.
    let cusp = Nurbs::bezier(3, &[[1.0, -1.0], [-1.0, 2.0], [0.0, -4.0], [4.0, 8.0]]);
    for shape in [cusp.mapped(|point| vec![point[0]]), cusp] {
        for degree in 1..=3 {
            let result = approximated(&shape.curve().elevated(4).unwrap(), degree, 1e-3);
            let found = corners(&result, if degree == 1 { 2.0 } else { 1e-9 });
            assert!(found.len() == 1 && distance(&found[0], &[0.0; 2]) < 1e-12, "{found:?}");
        }
    }
}

#[test]
fn gaps_stay_and_stationary_stretches_go() {
    let points = [[0, 0], [1, 1], [2, 0], [5, 5], [5, 5], [5, 5], [3, 0], [4, -1], [5, 0]];
    let knots = (0..12).map(|i| f64::from(i / 3)).collect();
    let broken = Nurbs { knots, ..Nurbs::uniform(2, &points.map(|point| point.map(f64::from))) };
    for degree in 1..=3 {
        let joints = approximated(&broken.curve(), degree, 1e-2).joints();
        let gaps: Vec<_> = joints
            .into_iter()
            .map(|(sides, _)| sides)
            .filter(|[a, b]| distance(a, b) > 1e-9)
            .collect();
        assert_eq!(gaps.concat().concat(), [2.0, 0.0, 5.0, 5.0, 5.0, 5.0, 3.0, 0.0]);
    }
    let resting = [[0, 0], [1, 1], [2, 1], [2, 1], [2, 1], [3, 1], [4, 0]];
    assert_eq!(pieces(&Nurbs::bezier(2, &resting.map(|point| point.map(f64::from))), 3, 0.05), 1);
    assert_eq!(pieces(&Nurbs::uniform(3, &[[7.0, 7.0]; 6]), 2, 1e-3), 1);
    assert_eq!(pieces(&Nurbs::uniform(0, &[[1.0], [1.0], [2.0]]), 3, 1e-3), 2);
}

#[test]
fn a_fine_polygon_becomes_a_smooth_loop() {
    let polygon = drawn(1, 721, |t| [(TAU * t).cos(), (TAU * t).sin()]);
    let result = approximated(&polygon.curve(), 3, 1e-3);
    let spans = result.spans();
    assert!(spans.len() == 4 && corners(&result, 1e-9).is_empty());
    assert!(angle(&result.at(spans[0], 0.0)[1], &result.at(spans[3], 1.0)[1]) < 1e-9);
}

#[test]
fn a_periodic_curve_closes_smoothly() {
    let points = [[0.0, 0.0], [3.0, -1.0], [4.0, 2.0], [2.0, 1.0], [1.0, 4.0], [-1.0, 2.0]];
    let table = Table::new(&Knots::periodic_uniform(4, 6, 0.0, 1.0).unwrap()).unwrap();
    let curve = Curve::new(&table, &Points::curve(&points)).unwrap();
    for degree in [2, 3] {
        let result = approximated(&curve, degree, 0.01);
        let (spans, last) = (result.spans(), result.points.len() - 1);
        assert_eq!(result.points[0], result.points[last]);
        assert!(angle(&result.at(spans[0], 0.0)[1], &result.at(last, 1.0)[1]) < 1e-9);
    }
}

#[test]
fn any_dimension_and_very_uneven_weights_are_taken() {
    let winding =
        drawn(5, 12, |t| std::array::from_fn::<_, 7, _>(|axis| (t * (axis + 1) as f64).sin()));
    for degree in [2, 3, 6] {
        assert!(corners(&approximated(&winding.curve(), degree, 1e-3), 1e-9).is_empty());
    }
    // These weights only change the parametrisation of a parabola.
    let parabola = Nurbs::bezier(2, &[[0.0, 0.0], [1.0, 2.0], [2.0, 0.0]]);
    let skewed = Nurbs { weights: vec![1.0, 1e20, 1e40], ..parabola.clone() };
    let result = Nurbs::of(&skewed.curve().approximated(2, 1e-9).unwrap());
    assert!(result.points.len() == 3 && distance(&result.points[1], &parabola.points[1]) < 1e-9);
}

#[test]
fn the_corpus_is_within_the_tolerance() {
    for (index, (_, shape)) in corpus().unwrap_or_default().iter().enumerate().step_by(7) {
        let tolerance = 1e-3 * shape.size().max(1e-3);
        approximated(&shape.curve(), 2 + index % 2, tolerance);
        crate::contract::lines_and_arcs(&shape.curve(), tolerance);
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let curve = ellipse(1.0, 1.0).curve();
    let refusals = [
        (0, 1e-3, ErrorKind::Shape, "degree = 0"),
        (65, 1e-3, ErrorKind::Limit, "degree = 65"),
        (3, 0.0, ErrorKind::Tolerance, "tolerance = 0.0"),
        (3, f64::NAN, ErrorKind::Tolerance, "tolerance = NaN"),
        (3, 1e-16, ErrorKind::Tolerance, "finer than rounding"),
        (1, 1e-12, ErrorKind::Limit, "lines"),
    ];
    for (degree, tolerance, kind, words) in refusals {
        let error = curve.approximated(degree, tolerance).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
    let wide = Nurbs::uniform(1, &[[0.0; 4], [1.0; 4]]).curve();
    assert_eq!(wide.lines_and_arcs(1e-3).unwrap_err().kind(), ErrorKind::Shape);
}

#[test]
fn progress_rises_and_cancels() {
    let (curve, shares) = (ellipse(3.0, 1.0).curve(), Mutex::new(Vec::new()));
    let note = |share: f64| {
        shares.lock().unwrap().push(share);
        true
    };
    curve.approximated_with(3, 1e-6, &QueryOptions::new().progress(&note)).unwrap();
    let shares = shares.lock().unwrap();
    assert!(shares.len() > 8 && shares.is_sorted() && shares.last() == Some(&1.0));
    let options = QueryOptions::new().progress(&|share| share < 0.3);
    assert_eq!(
        curve.approximated_with(2, 1e-6, &options).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
    assert_eq!(curve.lines_and_arcs_with(1e-6, &options).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn work_grows_in_proportion_to_the_curve() {
    // Reports of progress come at even intervals of work.
    let work = |count: usize| {
        let wave = drawn(4, count, |t| [t * count as f64, 20.0 * (0.02 * t * count as f64).sin()]);
        let reports = AtomicUsize::new(0);
        let note = |_| reports.fetch_add(1, Ordering::Relaxed) < usize::MAX;
        wave.curve().approximated_with(3, 0.1, &QueryOptions::new().progress(&note)).unwrap();
        reports.into_inner()
    };
    assert!(work(10_000) <= 13 * work(1000));
}
