//! The folds that refinement leaves.
//!
//! Where the surface itself curls or stands still within the tolerance, more vertices only make more
//! folds. Where an edge is off the surface, a sliver may be folded in the mesh and not on the surface.
//! So at the end, sides are flipped and vertices are taken out, while the triangles still meet the goal.

use super::deviation::centre_of;
use super::face_domain::faces;
use super::refine::{Facet, Refiner};
use crate::brep::Outcome;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{NUDGE, Point3, cross, norm, off_segment, triple};
use crate::planar::{Constraint, NONE, State, next, orient};

/// Each pass deals with the folds that the one before has moved.
const MOST_PASSES: usize = 8;

impl Refiner<'_, '_> {
    /// Whether a corner has no normal that is on the triangle's side.
    fn is_folded(&self, corners: [usize; 3]) -> bool {
        let (outline, domain) = (&*self.outline, &self.outline.domain);
        let vertices = triple(|k| &outline.vertices[corners[k]]);
        let [a, b, c] = vertices.map(|vertex| outline.position(vertex));
        let across = cross(b - a, c - a);
        vertices.iter().filter(|vertex| !faces(vertex.normal, across)).any(|vertex| {
            let centre = centre_of(triple(|k| outline.triangulation.points[corners[k]]));
            domain.facing_normal(vertex, centre, across).is_none()
        })
    }

    fn count_folds(&self, triangles: impl Iterator<Item = [usize; 3]>) -> usize {
        triangles.filter(|&corners| self.is_folded(corners)).count()
    }

    fn flip_fold(&mut self, half: usize) -> Result<bool> {
        let triangulation = &self.outline.triangulation;
        let corners @ [a, b, c, d] = triangulation.quadrilateral(half);
        if triangulation.mark(half) != Constraint::Free
            || !triangulation.is_convex(corners)
            || self.count_folds([[c, a, d], [c, d, b]].into_iter())
                >= self.count_folds([[a, b, c], [b, a, d]].into_iter())
        {
            return Ok(false);
        }
        // An ear that only a gap has folded must go, even if the face then needs more vertices.
        let gaps = [a, b, c].map(|own| {
            self.outline.nodes.get(self.outline.vertices[own].node as usize).map(|node| node.gap)
        });
        let is_ear = gaps.iter().all(Option::is_some)
            && gaps.iter().flatten().any(|&gap| gap > self.job.criteria.weld());
        let halves = self.outline.triangulation.flip(half);
        for triangle in halves.map(|half| half / 3) {
            if !self.meets_goal(triangle, self.outline.triangulation.corners(triangle))? {
                if is_ear {
                    self.must_resume = true;
                    return self.outline.triangulation.constrain(c, d, Constraint::Crease);
                }
                self.outline.triangulation.flip(halves[1]);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Merges an inner vertex into one of its neighbours, if that makes no more folds.
    fn remove_vertex(&mut self, vertex: usize) -> Result<bool> {
        if self.outline.vertices[vertex].node != NONE {
            return Ok(false);
        }
        let triangulation = &self.outline.triangulation;
        let mut spokes = Buffer::new();
        triangulation.spokes(vertex).try_for_each(|half| spokes.push(half))?;
        let is_crease = |half: usize| triangulation.mark(half) == Constraint::Crease;
        let creases = spokes.iter().filter(|&&half| is_crease(half)).count();
        let mut best =
            (self.count_folds(spokes.iter().map(|half| triangulation.corners(half / 3))) + 1, None);
        'spokes: for &spoke in
            spokes.iter().filter(|&&half| creases == 2 * usize::from(is_crease(half)))
        {
            let heir = triangulation.origin(next(spoke));
            let old = spokes.iter().map(|half| (half / 3, triangulation.corners(half / 3)));
            let new =
                old.filter(|(_, corners)| !corners.contains(&heir)).map(|(triangle, corners)| {
                    (triangle, corners.map(|own| if own == vertex { heir } else { own }))
                });
            let is_valid = new.clone().all(|(_, corners)| {
                let [a, b, c] = corners.map(|own| triangulation.points[own]);
                orient(a, b, c) > 0.0
            });
            let folds =
                if is_valid { self.count_folds(new.clone().map(|own| own.1)) } else { best.0 };
            if folds < best.0 {
                for (triangle, corners) in new {
                    if !self.meets_goal(triangle, corners)? {
                        continue 'spokes;
                    }
                }
                best = (folds, Some(spoke));
            }
        }
        Ok(best.1.map(|spoke| self.outline.triangulation.collapse(spoke, &spokes)).is_some())
    }

    fn remove_fold(&mut self, triangle: usize) -> Result<bool> {
        for half in 3 * triangle..3 * triangle + 3 {
            if self.flip_fold(half)? {
                return Ok(true);
            }
        }
        for vertex in self.outline.triangulation.corners(triangle) {
            if self.remove_vertex(vertex)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A segment, and an inner vertex that has all but reached it. Very unequal weights can draw
    /// vertices there that are no nearer to the goal, and their triangles are slivers.
    fn grazed_segment(&self, facet: &Facet) -> Option<(usize, Point3)> {
        (0..3).find_map(|side| {
            let node = self.segment(facet, side)?;
            let [start, end, apex] = triple(|k| self.vertex(facet, side + k));
            let room = norm(apex.point - start.point).min(norm(apex.point - end.point));
            let height = off_segment(apex.point, start.point, end.point);
            let is_near = height < self.job.criteria.negligible().min(NUDGE * room);
            (apex.node == NONE && is_near).then_some((node, apex.point))
        })
    }

    fn ask_for_grazed_segments(&mut self) -> Result<()> {
        for triangle in 0..self.outline.triangulation.states.len() {
            if self.outline.triangulation.states[triangle] != State::Outside
                && let Some((node, apex)) = self.grazed_segment(&self.facet(triangle))
            {
                self.ask(node, self.level_with(node, apex), self.job.criteria.tolerance)?;
            }
        }
        Ok(())
    }

    pub fn remove_folds(&mut self) -> Outcome<()> {
        for _ in 0..MOST_PASSES {
            let (mut has_changed, mut has_folds) = (false, false);
            for triangle in 0..self.outline.triangulation.states.len() {
                let corners = self.outline.triangulation.corners(triangle);
                if self.outline.triangulation.states[triangle] == State::Outside
                    || !self.is_folded(corners)
                {
                    continue;
                }
                self.job.context.poll()?;
                has_changed |= self.remove_fold(triangle)?;
                has_folds = true;
            }
            if std::mem::take(&mut self.must_resume) {
                self.run()?;
            }
            if !has_changed {
                if has_folds && self.requests < 2 {
                    self.ask_for_grazed_segments()?;
                }
                break;
            }
        }
        Ok(())
    }
}
