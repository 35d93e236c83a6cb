//! Single curves whose lines and arcs are known.

use crate::contract::{corners_of_moves, lines_and_arcs};
use crate::nurbs::{Nurbs, distance, drawn, ellipse, slot, smooth_shapes};
use bbspline::MoveKind::{Anticlockwise, Clockwise, Line};
use bbspline::{Curve, Points};
use std::f64::consts::{PI, TAU};

#[test]
fn a_slot_is_two_lines_and_two_arcs() {
    let curve = slot().curve().refined(&[0.3, 1.2, 1.9, 4.5]).unwrap();
    for tolerance in [1.0, 1e-3] {
        let moves = lines_and_arcs(&curve, tolerance);
        assert!(moves.iter().map(|own| own.kind).eq([Line, Anticlockwise, Line, Anticlockwise]));
        for (arc, centre) in [(moves[1], [10.0, 0.0, 0.0]), (moves[3], [0.0; 3])] {
            assert!(distance(&arc.centre, &centre) < 1e-13 && (arc.radius - 1.0).abs() < 1e-13);
            assert!((arc.sweep - PI).abs() < 1e-13);
        }
    }
    let back = curve.reversed().unwrap().elevated(5).unwrap().lines_and_arcs(1e-10).unwrap();
    assert!(back.iter().map(|own| own.kind).eq([Clockwise, Line, Clockwise, Line]));
}

#[test]
fn a_tilted_circle_is_two_halves() {
    let tilt = |own: &Vec<f64>| {
        vec![7.0 + 2.0 * own[0] - own[1], 2.0 * own[0] + 2.0 * own[1], 2.0 * own[1] - own[0]]
    };
    let moves = lines_and_arcs(&ellipse(1.0, 1.0).mapped(tilt).curve(), 1e-3);
    assert_eq!(moves.len(), 2);
    for half in moves.iter() {
        assert!(distance(&half.centre, &[7.0, 0.0, 0.0]) < 1e-13);
        assert!(distance(&half.axis, &[2.0 / 3.0, -1.0 / 3.0, 2.0 / 3.0]) < 1e-13);
    }
}

#[test]
fn a_slot_of_floats_is_still_a_slot() {
    let shape = slot();
    let turned = |own: &Vec<f64>| [0.6 * own[0] - 0.8 * own[1], 0.8 * own[0] + 0.6 * own[1]];
    let points: Vec<_> = shape.points.iter().map(|own| turned(own).map(|x| x as f32)).collect();
    let weights: Vec<_> = shape.weights.iter().map(|&own| own as f32).collect();
    let curve = Curve::from_knots(2, &shape.knots, &Points::curve(&points).weights(&weights));
    let moves = lines_and_arcs(&curve.unwrap(), 1e-3);
    assert!(moves.iter().map(|own| own.kind).eq([Line, Anticlockwise, Line, Anticlockwise]));
}

#[test]
fn a_line_between_free_curves_stays_exact() {
    let points = [[0, 2], [0, 1], [1, 0], [2, 0], [3, 0], [4, 0], [5, 0], [7, 0], [8, 1], [8, 3]];
    let curve = Nurbs::bezier(3, &points.map(|point| point.map(f64::from))).curve();
    let moves = lines_and_arcs(&curve, 0.05);
    let lines: Vec<_> = moves.iter().filter(|own| own.kind == Line).collect();
    assert!(
        lines.len() == 1 && [lines[0].start, lines[0].end] == [[2.0, 0.0, 0.0], [5.0, 0.0, 0.0]]
    );
    assert!(corners_of_moves(&moves, 1e-9).is_empty());
}

#[test]
fn polylines_keep_their_corners_and_lose_their_facets() {
    let square = Nurbs::uniform(
        1,
        &[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0], [0.0, 0.0]],
    );
    let moves = lines_and_arcs(&square.curve(), 0.1);
    assert!(moves.len() == 4 && moves.iter().all(|own| own.kind == Line));
    let rough = drawn(1, 101, |t| [100.0 * t, 4e-4 * (1e4 * t * t).sin()]);
    assert_eq!(lines_and_arcs(&rough.curve(), 1e-3).len(), 1);
    let polygon = drawn(1, 721, |t| [(TAU * t).cos(), (TAU * t).sin()]).curve();
    let rounded = lines_and_arcs(&polygon, 1e-3);
    assert!(rounded.len() <= 4 && corners_of_moves(&rounded, 1e-7).is_empty());
    assert_eq!(lines_and_arcs(&polygon, 1e-6).len(), 720);
}

#[test]
fn smooth_shapes_have_tangent_arcs() {
    let helix = drawn(3, 30, |t| [(9.0 * t).cos(), (9.0 * t).sin(), 2.0 * t]);
    for (name, shape) in smooth_shapes().into_iter().chain([("helix".to_string(), helix)]) {
        let moves = lines_and_arcs(&shape.curve(), 1e-3 * shape.size());
        assert!(corners_of_moves(&moves, 1e-7).is_empty(), "{name}");
    }
}

#[test]
fn short_spans_are_not_taken_for_exact_arcs() {
    let curve = ellipse(2.0, 1.0).curve();
    let knots: Vec<f64> = (0..4000).map(|i| (f64::from(i) + 0.5) / 1000.0).collect();
    let [plain, dense] = [&curve, &curve.refined(&knots).unwrap()]
        .map(|own| own.lines_and_arcs(1e-3).unwrap().len());
    assert!(dense <= plain + 2, "{dense} against {plain}");
}

/// Turned, and written with so many decimals.
fn from_a_file(shape: &Nurbs, decimals: i32) -> Curve {
    let rounded = |value: f64| (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals);
    let (sine, cosine) = 0.7f64.sin_cos();
    let mut shape = shape.mapped(|own| {
        [cosine * own[0] - sine * own[1], sine * own[0] + cosine * own[1]].map(rounded).to_vec()
    });
    shape.weights.iter_mut().for_each(|weight| *weight = rounded(*weight));
    shape.curve()
}

#[test]
fn a_slot_of_few_digits_is_still_a_slot() {
    for decimals in 5..=12 {
        let moves = lines_and_arcs(&from_a_file(&slot(), decimals), 0.01);
        let kinds = moves.iter().map(|own| own.kind);
        assert!(kinds.eq([Line, Anticlockwise, Line, Anticlockwise]), "{decimals}: {moves:?}");
    }
    let side = Nurbs::bezier(3, &[[0.0, 0.0], [0.3, 0.0], [0.6, 0.0], [1.0, 0.0]]);
    assert!(lines_and_arcs(&from_a_file(&side, 5), 0.1).iter().map(|own| own.kind).eq([Line]));
}

#[test]
fn straight_sides_are_lines_that_their_neighbours_touch() {
    // A square with round corners, as four turns of one side and the corner after it.
    let outline = |quarter: &[[f64; 2]]| -> Vec<_> {
        let turned = |index: usize| {
            (0..index / quarter.len()).fold(quarter[index % quarter.len()], |[x, y], _| [-y, x])
        };
        (0..=4 * quarter.len()).map(turned).collect()
    };
    let cubics =
        [[25.0, -20.0], [25.0, -7.0], [25.0, 7.0], [25.0, 20.0], [25.0, 22.76], [22.76, 25.0]];
    let corner = (0..=24).map(|i| (f64::from(i) * PI / 48.0).sin_cos());
    let facets: Vec<_> =
        corner.map(|(sine, cosine)| [20.0 + 5.0 * cosine, 20.0 + 5.0 * sine]).collect();
    for shape in [Nurbs::bezier(3, &outline(&cubics)), Nurbs::uniform(1, &outline(&facets))] {
        let moves = lines_and_arcs(&from_a_file(&shape, 4), 0.01);
        let lines = moves.iter().filter(|own| own.kind == Line);
        assert!(lines.map(|own| distance(&own.start, &own.end).round()).eq([40.0; 4]), "{moves:?}");
        assert!(moves.len() <= 12 && moves.iter().all(|own| own.radius < 5.1), "{moves:?}");
        assert!(corners_of_moves(&[&moves[..], &moves[..1]].concat(), 1e-7).is_empty());
    }
}

#[test]
fn a_blunt_cusp_takes_no_tiny_arcs() {
    for blunt in [1e-4, 1e-3, 3e-3] {
        let points = [[0.0, 0.0], [1.0 - blunt, 1.0], [blunt, 1.0], [1.0, 0.0]];
        let moves = lines_and_arcs(&Nurbs::bezier(3, &points).curve(), 1e-3);
        assert!(moves.iter().all(|own| distance(&own.start, &own.end) > 1e-3), "{moves:?}");
        assert_eq!(corners_of_moves(&moves, 1e-7).len(), 1);
    }
}
