//! Distances from a straight segment.

use super::parameters::clamp;
use super::vector::{Point3, dot};

/// The distance from a point to a segment.
#[inline]
pub(crate) fn off_segment(point: Point3, start: Point3, end: Point3) -> f64 {
    farthest_off(std::iter::once(point), start, end)
}

/// The greatest distance from some points to a segment.
#[inline]
pub(crate) fn farthest_off(
    points: impl Iterator<Item = Point3>,
    start: Point3,
    end: Point3,
) -> f64 {
    let chord = end - start;
    let inverse = 1.0 / (dot(chord, chord) + f64::MIN_POSITIVE);
    let mut most = 0.0;
    for point in points {
        let away = point - start - chord * clamp(dot(point - start, chord) * inverse, [0.0, 1.0]);
        most = if dot(away, away) > most { dot(away, away) } else { most };
    }
    most.sqrt()
}
