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
