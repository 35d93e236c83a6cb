//! Loops that touch at a point.
//!
//! A vertex of one that lies on the other would leave a triangle with no width, or by rounding seem to
//! cross. So the other's edge is cut there, and the two get one vertex, in every face along them.

use super::edges::Cut;
use super::face_domain::FaceDomain;
use super::loops::{MeshJob, Node};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{NUDGE, Point3, Vec3, clamp, cross, dot, minimum_between, norm, off_segment};

/// These narrow an interval to the root of an ulp.
const STEPS: usize = 38;

/// The point of an edge that is nearest to another.
struct EdgeFoot {
    t: f64,
    distance: f64,
    /// Whether the other is on the side where the face is not.
    is_beyond: bool,
    velocity: Vec3,
}

pub(super) struct Contacts<'a> {
    pub job: MeshJob<'a>,
    pub domain: &'a FaceDomain<'a>,
    pub nodes: &'a [Node],
}

impl Contacts<'_> {
    /// How far beyond a segment's edge a node may be, and still only touch it.
    pub fn overlap(&self, segment: usize) -> f64 {
        let (criteria, start) = (self.job.criteria, &self.nodes[segment]);
        let gap = start.gap.min(criteria.scale.widest_gap());
        (0.1 * criteria.tolerance).min(criteria.fine_tolerance()).max(self.domain.slack) + 2.0 * gap
    }

    fn nearest(&self, edge: usize, range: [f64; 2], point: Point3) -> (f64, f64) {
        minimum_between(range, STEPS, &|t| norm(self.job.brep.point(edge, t) - point))
    }

    /// Whether two segments run against each other, as those on the two sides of a thin face do.
    fn are_opposed(&self, segments: [usize; 2]) -> bool {
        let [a, b] = segments.map(|own| {
            let start = &self.nodes[own];
            self.nodes[start.next].on_edge.position - start.on_edge.position
        });
        dot(a, b) < -0.9 * norm(a) * norm(b)
    }

    /// `step` is the change of the edge's parameter along a segment, and `normal` the surface's.
    fn foot(
        &self,
        (edge, step): (usize, f64),
        range: [f64; 2],
        point: Point3,
        normal: Vec3,
    ) -> EdgeFoot {
        let (t, distance) = self.nearest(edge, range, point);
        let [before, foot, after] =
            [-NUDGE, 0.0, NUDGE].map(|share| self.job.brep.point(edge, t + share * step));
        let tangent = after - before;
        // Past the end of the range, the point is on neither side.
        let is_beyond =
            dot(cross(tangent, point - foot), normal) < -0.99 * distance * norm(tangent);
        EdgeFoot { t, distance, is_beyond, velocity: tangent * (0.5 / (NUDGE * step)) }
    }

    /// The cut that joins a node to the edge of a segment, if it touches that. As a last resort,
    /// loops that overlap a little are joined all along, and the face has no width there.
    pub fn join(&self, index: usize, segment: usize, is_last_resort: bool) -> Option<Cut> {
        let (node, start) = (&self.nodes[index], &self.nodes[segment]);
        let (brep, position) = (self.job.brep, node.on_edge.position);
        let [from, to] = [start, &self.nodes[start.next]].map(|end| end.on_edge);
        let (edge, step) = (brep.shell.trims[start.trim].edge, start.until - from.t);
        let (weld, overlap) = (self.job.criteria.weld(), self.overlap(segment));
        let off_chord = |point: Point3| off_segment(point, from.position, to.position);
        if [from.id, to.id].contains(&node.on_edge.id)
            || node.on_edge.is_joined
            || step == 0.0
            || (is_last_resort
                && ![node.previous, index].iter().any(|&own| self.are_opposed([own, segment])))
            || off_chord(position)
                > overlap + 2.0 * off_chord(brep.point(edge, from.t + 0.5 * step))
        {
            return None;
        }
        let normal = self.domain.surface.sample(node.at, &self.domain.surface.unrolled()).normal;
        let range = [from.t.min(start.until), from.t.max(start.until)];
        let EdgeFoot { t, distance, is_beyond, velocity } =
            self.foot((edge, step), range, position, normal);
        if distance > if is_beyond { overlap } else { weld } {
            return None;
        }
        // A loop that touches turns back on both sides. Those of a sliver or of a cusp do not.
        let is_clear = |other: usize| {
            let (point, speed) = (self.nodes[other].on_edge.position, norm(velocity));
            let (offset, gap) = (point - position, (8.0 * distance).max(weld));
            let reach = [-2.0, 2.0].map(|times| t + times * norm(offset) / speed);
            let range = reach.map(|own| clamp(own, brep.shell.edges[edge].range()));
            norm(cross(offset, velocity)) > gap * speed && {
                let own = self.foot((edge, step), range, point, normal);
                own.distance > gap && !own.is_beyond
            }
        };
        let cut = Cut { joins: Some(node.on_edge), clearance: 0.25 * distance, ..Cut::at(edge, t) };
        (is_last_resort || (is_clear(node.previous) && is_clear(node.next))).then_some(cut)
    }

    /// A segment's edge, and the parameters of that from half a segment before to half one after.
    fn surroundings(&self, segment: usize) -> (usize, [f64; 2]) {
        let (node, shell) = (&self.nodes[segment], &self.job.brep.shell);
        let (middle, step) =
            (0.5 * (node.on_edge.t + node.until), (node.until - node.on_edge.t).abs());
        let edge = shell.trims[node.trim].edge;
        (edge, [middle - step, middle + step].map(|t| clamp(t, shell.edges[edge].range())))
    }

    /// If the edges of two segments touch nearby: the cut that joins a node there to the other edge,
    /// or else that makes such a node.
    pub fn approach(&self, mut segments: [usize; 2]) -> Option<Cut> {
        segments.sort_unstable_by_key(|&segment| self.nodes[segment].trim);
        let (sides, MeshJob { brep, criteria, .. }) =
            (segments.map(|own| self.surroundings(own)), self.job);
        let nearest =
            |side: usize, point: Point3| self.nearest(sides[side].0, sides[side].1, point);
        let near = segments.map(|own| {
            let Node { previous, next, .. } = self.nodes[own];
            [previous, own, next, self.nodes[next].next].map(|node| self.nodes[node].on_edge)
        });
        let is_joined = near[0].iter().any(|own| near[1].iter().any(|other| own.id == other.id));
        if is_joined || !self.are_opposed(segments) {
            return None;
        }
        let (edge, range) = sides[0];
        let (t, distance) = minimum_between(range, STEPS, &|t| nearest(1, brep.point(edge, t)).1);
        if distance > criteria.weld() {
            return None;
        }
        let joins = (0..2)
            .flat_map(|side| near[1 - side].map(|own| (side, own, nearest(side, own.position))));
        let (side, vertex, (foot, gap)) = joins.min_by(|a, b| a.2.1.total_cmp(&b.2.1))?;
        Some(match gap <= criteria.negligible() {
            true => Cut { joins: Some(vertex), ..Cut::at(sides[side].0, foot) },
            false => {
                Cut { clearance: norm(brep.point(edge, t) - vertex.position), ..Cut::at(edge, t) }
            }
        })
    }

    /// Asks for a cut in a segment whose chord runs through a node.
    pub fn part(&self, index: usize, segment: usize, cuts: &mut Buffer<Cut>) -> Result<()> {
        let start = &self.nodes[segment];
        let [point, from, to] =
            [index, segment, start.next].map(|k| self.nodes[k].on_edge.position);
        let weld = self.job.criteria.weld();
        // Across a seam, one of the segment's own ends may face it.
        let around = [start.previous, segment, start.next, self.nodes[start.next].next];
        let is_own = |&other: &usize| self.nodes[other].on_edge.id == self.nodes[index].on_edge.id;
        if off_segment(point, from, to) > weld || around.iter().any(is_own) {
            return Ok(());
        }
        let (edge, middle) =
            (self.job.brep.shell.trims[start.trim].edge, 0.5 * (start.on_edge.t + start.until));
        let is_curved = off_segment(self.job.brep.point(edge, middle), from, to) > 8.0 * weld;
        cuts.extend(
            self.join(index, segment, false)
                .or(is_curved.then_some(Cut::at(edge, middle)))
                .into_iter(),
        )
    }
}
