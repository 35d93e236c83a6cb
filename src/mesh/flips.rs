//! Which diagonal of a quadrilateral is the better.

use super::face_domain::Vertex;
use crate::math::{FLOAT_EPSILON, Point2, Vec3, cross, dot, triple};
use crate::planar::{Triangulation, in_circle};

/// Cosines between a triangle's normal and the surface's: below the first it is flipped if that
/// helps, and below the second it is cut.
pub(super) const FAIR: f64 = 0.7;
pub(super) const POOR: f64 = 0.3;

/// The least cosine between a triangle's normal and the `normals` that are known. A triangle no
/// wider than `thin` counts as on edge.
pub(super) fn facing([a, b, c]: [Vec3; 3], normals: [Vec3; 3], thin: f64) -> f64 {
    let across = cross(b - a, c - a);
    let longest = dot(b - a, b - a).max(dot(c - b, c - b)).max(dot(a - c, a - c));
    let known = normals.into_iter().filter(|&normal| dot(normal, normal) > 0.0);
    let scale = 1.0 / (dot(across, across) + thin * thin * longest + f64::MIN_POSITIVE).sqrt();
    known.map(|normal| dot(normal, across) * scale).fold(1.0, f64::min)
}

/// The worse facing of a quadrilateral's triangles, as they are or once flipped.
fn pair_facing(vertices: &[Vertex], [a, b, c, d]: [usize; 4], is_flipped: bool, thin: f64) -> f64 {
    let own = |corners: [usize; 3]| {
        facing(
            triple(|k| vertices[corners[k]].point),
            triple(|k| vertices[corners[k]].normal),
            thin,
        )
    };
    if is_flipped { own([c, a, d]).min(own([c, d, b])) } else { own([a, b, c]).min(own([b, a, d])) }
}

/// Delaunay's rule under the corners' mean metric, unless it would turn a triangle on edge.
pub(super) fn should_flip(
    vertices: &[Vertex],
    points: &[Point2],
    corners: [usize; 4],
    thin: f64,
) -> bool {
    // A triangle that is flat in the chart has no room for a vertex, whatever the metric says.
    let [own, flipped] = Triangulation::balances(points, corners);
    if own.min(flipped) < FLOAT_EPSILON {
        return flipped > own;
    }
    let metric = |corner: usize| &vertices[corners[corner]].metric;
    let [a, b, c, d] = [metric(0), metric(1), metric(2), metric(3)];
    if !in_circle(points, corners, triple(|k| (a[k] + b[k]) + (c[k] + d[k]))) {
        return false;
    }
    let flipped = pair_facing(vertices, corners, true, thin);
    flipped >= FAIR || {
        let own = pair_facing(vertices, corners, false, thin);
        own < POOR || flipped > own
    }
}
