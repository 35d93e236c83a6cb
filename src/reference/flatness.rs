//! Whether the control points round a parameter lie exactly on a line or in a plane.

use super::evaluator::Evaluator;
use crate::math::Point3;
use crate::simd::Four;
use robust::{Coord, Coord3D, orient2d, orient3d};

fn are_collinear(points: [Point3; 3]) -> bool {
    [(0, 1), (1, 2), (2, 0)].into_iter().all(|(x, y)| {
        let [a, b, c] = points.map(|Four(point)| Coord { x: point[x], y: point[y] });
        orient2d(a, b, c) == 0.0
    })
}

fn are_coplanar(points: [Point3; 4]) -> bool {
    let [a, b, c, d] = points.map(|Four([x, y, z, _])| Coord3D { x, y, z });
    orient3d(a, b, c, d) == 0.0
}

impl Evaluator<'_> {
    /// Whether the span, of up to three coordinates, fits in `dimensions`: 1 or 2. `scale` is a
    /// partials', which keeps the predicates' products in range.
    #[inline(never)]
    pub fn fits_in(&self, dimensions: usize, scale: f64) -> bool {
        let mut points = self.polygon().map(|at| self.point(at, 0) * scale);
        let Some(a) = points.next() else { return true };
        let Some(b) = points.find(|b| b.0[..3] != a.0[..3]) else { return true };
        let Some(c) = points.find(|&c| !are_collinear([a, b, c])) else { return true };
        dimensions == 2 && points.all(|d| are_coplanar([a, b, c, d]))
    }
}
