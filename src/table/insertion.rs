//! A span's Bézier points by knot insertion.
//!
//! Every step is a convex combination, so each weight keeps its relative accuracy however uneven
//! they are. Above degree 3, a table's coefficients are only accurate relative to 1.

use crate::knots::{Window, fraction};
use crate::simd::{Scalar, Vector};

/// The point at `x` of the line through `low` at `from` and `high` at `to`. It is measured from the
/// nearer one, so that equal points give that point exactly.
#[inline(always)]
fn between<T: Scalar, V: Vector<T>>([low, high]: [V; 2], [from, to]: [f64; 2], x: f64) -> V {
    match x - from <= to - x {
        true => (high - low).mul_add(V::splat(T::narrow(fraction(x, from, to))), low),
        false => (low - high).mul_add(V::splat(T::narrow(fraction(x, to, from))), high),
    }
}

impl Window<'_> {
    /// Replaces the span's `degree + 1` control points with its Bézier points, in O(m²).
    /// Differences of the points must not overflow.
    #[inline(always)]
    pub fn extract<T: Scalar, V: Vector<T>>(self, points: &mut [V]) {
        self.insert_start(points);
        let (m, knots) = (self.degree(), self.0);
        let (start, end, points) = (knots[m], knots[m + 1], &mut points[..=m]);
        for level in (1..m).take_while(|&level| knots[2 * m + 1 - level] > end) {
            for i in (level + 1..=m).rev() {
                points[i] =
                    between([points[i - 1], points[i]], [start, knots[m + 1 + i - level]], end);
            }
        }
    }

    /// The first half of `extract`, which leaves the last point alone and does not need it.
    #[inline(always)]
    pub fn insert_start<T: Scalar, V: Vector<T>>(self, points: &mut [V]) {
        let (m, knots) = (self.degree(), self.0);
        let (start, points) = (knots[m], &mut points[..m]);
        for level in (1..m).take_while(|&level| knots[level] < start) {
            for i in 0..m - level {
                points[i] = between(
                    [points[i], points[i + 1]],
                    [knots[i + level], knots[i + m + 1]],
                    start,
                );
            }
        }
    }
}
