//! Telling a face that needs many triangles from one whose refinement has run away.
//!
//! No count is known beforehand. But each triangle says what share of a whole one its place
//! deserves, by the curvature and the features under it, and a face may have many times their sum.

use super::outline::FaceTriangulation;
use crate::brep::Failure;
use crate::error::shell::Flaw;
use crate::math::{Point2, form, norm, pair};
use crate::planar::State;

/// A face may have this many times the triangles, or the nodes, that it seems to need.
pub(super) const EXCESS: usize = 64;
/// So many vertices take a moment, and are never too many.
pub(super) const FEW: usize = 1 << 14;

impl FaceTriangulation<'_> {
    /// At most 1, for a triangle that is about as large as it may be.
    fn worth(&self, corners: [usize; 3]) -> f64 {
        let points = &self.triangulation.points;
        let side = |k: usize| {
            let [a, b] = [corners[k], corners[(k + 1) % 3]];
            let (step, [start, end]) =
                (pair(|d| points[b][d] - points[a][d]), [a, b].map(|own| &self.vertices[own]));
            let cells = pair(|d| (end.cell[d] - start.cell[d]).abs());
            form(start.metric, step).min(form(end.metric, step)).max(cells[0]).max(cells[1])
        };
        let length = |k: usize| {
            norm(self.vertices[corners[k]].point - self.vertices[corners[(k + 1) % 3]].point)
        };
        if (0..3).any(|k| length(k) <= self.domain.criteria.weld()) {
            return 0.0;
        }
        (0..3).map(side).fold(0.0, f64::max).min(1.0)
    }

    /// The face's failure, if it has far more triangles than it needs.
    pub fn runaway(&self) -> Option<Failure> {
        let states = &self.triangulation.states;
        let inside = (0..states.len()).filter(|&triangle| states[triangle] != State::Outside);
        let worth: f64 =
            inside.clone().map(|own| self.worth(self.triangulation.corners(own))).sum();
        let allowed = EXCESS as f64 * worth + 8.0 * self.nodes.len() as f64;
        let latest = self.vertices[self.vertices.len() - 1].at;
        (inside.count() as f64 > allowed).then(|| runaway_at(self.domain.reported(latest)))
    }
}

pub(super) fn runaway_at(at: Point2) -> Failure {
    Failure::face(Flaw::Runaway(at.map(|part| part as f32)))
}
