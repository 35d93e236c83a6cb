//! What every result must keep, whatever the curve.

use crate::hausdorff::{Chords, along_move};
use crate::nurbs::{Nurbs, Point, angle, distance, dot, minus};
use bbspline::{Curve, Move, MoveKind, Moves};
use std::f64::consts::PI;

/// The share of the tolerance that is allowed for the measuring itself.
const DOUBT: f64 = 0.01;

fn rounding(shape: &Nurbs) -> f64 {
    let largest = shape.points.iter().flatten().fold(0.0, |most: f64, own| most.max(own.abs()));
    64.0 * f64::EPSILON * largest
}

fn ends(shape: &Nurbs) -> [Point; 2] {
    let spans = shape.spans();
    [(spans[0], 0.0), (spans[spans.len() - 1], 1.0)].map(|(span, t)| shape.at(span, t)[0].clone())
}

fn assert_near(shape: &Nurbs, result: &Chords, result_ends: [&[f64]; 2], tolerance: f64) {
    let error = Chords::of(shape, DOUBT * tolerance).apart(result) / tolerance;
    assert!(error <= 1.0 + DOUBT, "off by {error} tolerances");
    for (own, expected) in result_ends.into_iter().zip(ends(shape)) {
        assert!(distance(own, &expected) <= rounding(shape), "{own:?} is not {expected:?}");
    }
}

/// Approximates, and checks the distance and the ends.
pub fn approximated(curve: &Curve, degree: usize, tolerance: f64) -> Nurbs {
    let result = Nurbs::of(&curve.approximated(degree, tolerance).unwrap());
    assert!(result.degree == degree && !result.is_rational());
    assert_eq!([result.knots[0], result.knots[result.knots.len() - 1]], [0.0, 1.0]);
    let [start, end] = ends(&result);
    assert_near(
        &Nurbs::of(curve),
        &Chords::of(&result, DOUBT * tolerance),
        [&start, &end],
        tolerance,
    );
    result
}

/// The same for lines and arcs, and that each arc's numbers agree with each other.
pub fn lines_and_arcs(curve: &Curve, tolerance: f64) -> Moves {
    let (moves, dim, shape) =
        (curve.lines_and_arcs(tolerance).unwrap(), curve.dim(), Nurbs::of(curve));
    for own in moves.iter().filter(|own| own.kind != MoveKind::Line) {
        let doubt = rounding(&shape) + 64.0 * f64::EPSILON * own.radius;
        assert!(own.sweep > 0.0 && own.sweep <= PI + 1e-4, "{own:?}");
        assert!(distance(&along_move(own, 1.0), &own.end) <= doubt, "{own:?}");
        for end in [own.start, own.end] {
            assert!((distance(&end, &own.centre) - own.radius).abs() <= doubt, "{own:?}");
            assert!(dot(&minus(&end, &own.centre), &own.axis).abs() <= doubt, "{own:?}");
        }
        let up = if own.kind == MoveKind::Clockwise { -1.0 } else { 1.0 };
        assert!(dim == 3 || own.axis == [0.0, 0.0, up], "{own:?}");
    }
    let ends = [&moves[0].start[..dim], &moves[moves.len() - 1].end[..dim]];
    assert_near(&shape, &Chords::of_moves(&moves, dim, DOUBT * tolerance), ends, tolerance);
    moves
}

/// The points at which a result turns by more than `least`.
pub fn corners(result: &Nurbs, least: f64) -> Vec<Point> {
    let kinks = result.joints().into_iter().filter(|(_, angle)| *angle > least);
    kinks.map(|([point, _], _)| point).collect()
}

/// The tangent at a point of a move.
pub fn heading(own: &Move, point: [f64; 3]) -> Point {
    let ([x, y, z], spoke) = (own.axis, minus(&point, &own.centre));
    match own.kind {
        MoveKind::Line => minus(&own.end, &own.start),
        _ => vec![
            y * spoke[2] - z * spoke[1],
            z * spoke[0] - x * spoke[2],
            x * spoke[1] - y * spoke[0],
        ],
    }
}

/// As `corners`, for moves that must have no gap.
pub fn corners_of_moves(moves: &[Move], least: f64) -> Vec<[f64; 3]> {
    let turns = |pair: &&[Move]| {
        assert_eq!(pair[0].end, pair[1].start);
        angle(&heading(&pair[0], pair[0].end), &heading(&pair[1], pair[1].start)) > least
    };
    moves.windows(2).filter(turns).map(|pair| pair[0].end).collect()
}
