//! Where points lie: beside a line, or inside a circle.

use crate::math::{CANCELLED, Metric, Point2};

/// Positive if abc runs anticlockwise; the sign is exact.
#[inline]
pub(crate) fn orient(a: Point2, b: Point2, c: Point2) -> f64 {
    let coord = |[x, y]: Point2| robust::Coord { x, y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Whether d is clearly inside the ellipse through abc that is a circle under `metric`.
#[inline]
pub(crate) fn in_circle(points: &[Point2], [a, b, c, d]: [usize; 4], metric: Metric) -> bool {
    let from_d =
        |vertex: usize| [points[vertex][0] - points[d][0], points[vertex][1] - points[d][1]];
    let [a, b, c] = [from_d(a), from_d(b), from_d(c)];
    let term = |[x, y]: Point2, p: Point2, q: Point2| {
        let lift = metric[0] * x * x + 2.0 * metric[1] * x * y + metric[2] * y * y;
        lift * (p[0] * q[1] - p[1] * q[0])
    };
    let terms = [term(a, b, c), term(b, c, a), term(c, a, b)];
    terms[0] + terms[1] + terms[2]
        > 8.0 * CANCELLED * (terms[0].abs() + terms[1].abs() + terms[2].abs())
}
