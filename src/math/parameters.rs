//! Pairs of parameters, and rectangles of them.

use super::each::pair;

pub(crate) type Point2 = [f64; 2];

/// An interval of u and one of v.
pub(crate) type Rectangle = [[f64; 2]; 2];

#[inline]
pub(crate) fn lerp(a: Point2, b: Point2, share: f64) -> Point2 {
    [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]
}

/// The parameter that is a `share` of the way between two, whose difference may overflow.
#[inline]
pub(crate) fn lerp_in_range(from: f64, to: f64, share: f64) -> f64 {
    if share == 1.0 { to } else { from + 2.0 * share * (0.5 * to - 0.5 * from) }
}

/// Also turns NaN into a number.
#[inline]
pub(crate) fn clamp(value: f64, [low, high]: [f64; 2]) -> f64 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// The (u, v) that has `own` in `direction`.
#[inline]
pub(crate) fn paired(direction: usize, own: f64, other: f64) -> Point2 {
    if direction == 0 { [own, other] } else { [other, own] }
}

/// The box round some (u, v).
pub(crate) fn extent(points: impl Iterator<Item = Point2>) -> Rectangle {
    let grow = |own: Rectangle, at: Point2| pair(|d| [own[d][0].min(at[d]), own[d][1].max(at[d])]);
    points.fold([[f64::MAX, f64::MIN]; 2], grow)
}
