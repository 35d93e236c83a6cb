//! Triangles that are close enough to the surface, but stand on edge or are folded over.
//!
//! One is flipped if that helps. Otherwise the side is cut that hides the most of the surface's bending.

use super::deviation::{centre_of, greatest, on_side};
use super::face_domain::BEYOND_CURL;
use super::flips::{FAIR, POOR, facing};
use super::outline::FaceTriangulation;
use super::refine::{Facet, Refiner};
use crate::error::Result;
use crate::math::{NUDGE, Point3, Vec3, clamp, cross, dot, lerp, norm, off_segment, triple};
use crate::planar::{Constraint, NONE, Triangulation, nearest_share};

/// How many times a face may ask for cuts that would only improve it.
const MOST_POLISHES: usize = 12;

impl Refiner<'_, '_> {
    /// How far the surface strays from a side.
    fn sag(&self, facet: &Facet, side: usize) -> f64 {
        let [start, end] = [side, side + 1].map(|corner| self.vertex(facet, corner));
        let domain = &self.outline.domain;
        let places = [start, end].map(|vertex| domain.chart.place(vertex.at));
        let at = |share: f64| domain.chart.parameters(lerp(places[0], places[1], share));
        let sags = triple(|k| {
            off_segment(domain.surface.point(at(0.25 * (k + 1) as f64)), start.point, end.point)
        });
        sags[greatest(sags)]
    }

    /// Whether a triangle faces the right way but for a curl of the surface at a corner. The curl is
    /// within the tolerance, and vertices in it would only make more such triangles.
    fn is_curled(&self, facet: &Facet, points: [Point3; 3]) -> bool {
        let FaceTriangulation { domain, triangulation, .. } = &*self.outline;
        let centre = centre_of(triple(|k| triangulation.points[facet.corners[k]]));
        (0..3).all(|corner| {
            let facing = |normal: Vec3| facing(points, [normal; 3], self.thin());
            let inward = || {
                domain.normal_inward(self.vertex(facet, corner), centre, &facet.window, BEYOND_CURL)
            };
            facing(facet.normals[corner]) >= POOR || facing(inward()) >= FAIR
        })
    }

    /// A cut in the long side of a triangle that is flat in the chart would only make two more.
    pub fn flip_sliver(&mut self, half: usize) -> bool {
        let triangulation = &mut self.outline.triangulation;
        let corners = triangulation.quadrilateral(half);
        let [own, flipped] = Triangulation::balances(&triangulation.points, corners);
        let helps = own < NUDGE && flipped > 4.0 * own;
        let may_flip = helps
            && triangulation.mark(half) == Constraint::Free
            && triangulation.is_convex(corners);
        if may_flip {
            triangulation.flip(half);
        }
        may_flip
    }

    /// Deals with a triangle that does not face the way that the surface does.
    pub fn unfold(&mut self, facet: &Facet) -> Result<()> {
        let thin = self.thin();
        let points = triple(|corner| self.vertex(facet, corner).point);
        let own = facing(points, facet.normals, thin);
        if own >= FAIR || !self.may_repair() {
            return Ok(());
        }
        // Over many features, three normals say little. A true fold is removed at the end.
        let cells = |k: usize, d: usize| {
            (self.vertex(facet, k).cell[d] - self.vertex(facet, k + 1).cell[d]).abs()
        };
        if own > 0.0 && (0..6).any(|k| cells(k / 2, k % 2) > 64.0) {
            return Ok(());
        }
        if own < POOR && self.is_curled(facet, points) {
            return Ok(());
        }
        let FaceTriangulation { domain, vertices, triangulation, reach, .. } = &mut *self.outline;
        let facing_of = |corners: [usize; 3]| {
            let centre = centre_of(triple(|k| triangulation.points[corners[k]]));
            let normals =
                triple(|k| domain.normal_towards(&vertices[corners[k]], centre, &facet.window));
            facing(triple(|k| vertices[corners[k]].point), normals, thin)
        };
        let gain = |side: usize| {
            let half = 3 * facet.triangle + side;
            let corners @ [a, b, c, d] = triangulation.quadrilateral(half);
            let is_free =
                triangulation.mark(half) == Constraint::Free && triangulation.is_convex(corners);
            let is_roomy = Triangulation::balances(&triangulation.points, corners)[1] > NUDGE;
            if !is_free || !is_roomy || vertices[c].stretch(&vertices[d], *reach) > 1.0 {
                return 0.0;
            }
            facing_of([c, a, d]).min(facing_of([c, d, b])) - own.min(facing_of([b, a, d]))
        };
        let gains = triple(gain);
        if gains[greatest(gains)] > NUDGE * NUDGE {
            self.repairs += 1;
            triangulation.flip(3 * facet.triangle + greatest(gains));
            return Ok(());
        }
        if own >= POOR {
            return Ok(());
        }
        let lengths = triple(|side| norm(points[(side + 1) % 3] - points[side]));
        // Inner vertices in what is smaller than the tolerance would only make more folds.
        let is_inner = (0..3).any(|corner| self.vertex(facet, corner).node == NONE);
        if is_inner && lengths[greatest(lengths)] <= 2.0 * self.job.criteria.fine_tolerance() {
            return Ok(());
        }
        let across = cross(points[1] - points[0], points[2] - points[0]);
        let width =
            facet.normals.iter().map(|&normal| dot(normal, across)).fold(f64::MAX, f64::min)
                / lengths[greatest(lengths)];
        // A vertex near a chord of a loop or of a crease would only stand on edge in its turn.
        let mark = |side: usize| self.outline.triangulation.mark(3 * facet.triangle + side);
        let bias = |side: usize| if mark(side) == Constraint::Free { 1.0 } else { 3.0 };
        let sags = triple(|side| bias(side) * self.sag(facet, side));
        let side = greatest(sags);
        let criteria = self.job.criteria;
        // What is far below the tolerance is chased only to undo a fold.
        let least = if own > 0.05 {
            0.05 * criteria.tolerance
        } else {
            (0.1 * criteria.scale.detail()).min(0.01 * criteria.tolerance)
        };
        let least = least.max(self.outline.domain.surface.scale.weld());
        if sags[side] <= (0.1 * width).max(least) {
            return Ok(());
        }
        let places = triple(|k| self.outline.triangulation.points[facet.corners[(side + k) % 3]]);
        let level = clamp(nearest_share([places[0], places[1]], places[2]), [0.1, 0.9]);
        let share = if mark(side) == Constraint::Crease { level } else { 0.5 };
        self.repairs += 1;
        match self.segment(facet, side) {
            Some(_) if self.requests >= MOST_POLISHES => Ok(()),
            Some(node) => {
                self.ask(node, self.level_with(node, points[(side + 2) % 3]), 0.04 * lengths[side])
            }
            None if self.flip_sliver(3 * facet.triangle + side) => Ok(()),
            None => self.add(facet, on_side(side, share), Some(side)).map(|_| ()),
        }
    }
}
