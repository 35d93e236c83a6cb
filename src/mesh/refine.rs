//! Adding vertices to a face until its triangles meet the goal.
//!
//! Each goes where a triangle is farthest from the surface, the worst triangles first, and flips
//! then restore Delaunay's rule under the metric of the surface's curvature. That makes triangles
//! long where the surface is straight.
//! The loops' segments belong to other faces too, so cuts in them are only asked for.

use super::deviation::{Barycentric, DeviationGauge, Peak, Probe, centre_of, greatest, on_side};
use super::edges::Cut;
use super::face_domain::Vertex;
use super::flips::should_flip;
use super::headway::FEW;
use super::loops::MeshJob;
use super::outline::FaceTriangulation;
use crate::brep::{Failure, Outcome};
use crate::error::Result;
use crate::error::shell::Flaw;
use crate::host::Buffer;
use crate::math::{
    FLOAT_EPSILON, NUDGE, Point2, Point3, ROOT_EPSILON, Rectangle, Vec3, angle_between, clamp,
    cross, dot, lerp, norm, off_segment, pair, triple,
};
use crate::planar::{Constraint, NONE, State, nearest_share, next, orient};

/// The excess of a fault that must be put right before any other.
const URGENT: f64 = 1e6;
/// In place of an excess: the triangle misses the goal, and has no room for a vertex.
const MISSED: f32 = -1.0;
/// The vertices added between reports to the host.
const BATCH: usize = 128;

pub(super) struct Refiner<'a, 'b> {
    pub outline: &'b mut FaceTriangulation<'a>,
    pub job: MeshJob<'b>,
    /// Sorted pairs of ids that another face joins, so that this one must not.
    banned: &'b [[u32; 2]],
    cuts: &'b mut Buffer<Cut>,
    /// How many times the face has asked for cuts before.
    pub requests: usize,
    /// For each seen triangle, its excess; or 0 once nothing more is to be done with it, or `MISSED`.
    excesses: Buffer<f32>,
    /// Bounds the work on folds, which a surface that folds itself would make endless.
    pub repairs: usize,
    /// Whether removing folds has left triangles that miss the goal.
    pub must_resume: bool,
    added: usize,
    visits: usize,
    /// Whether a segment proved too far from the surface, so that no more work is worth doing.
    is_halted: bool,
    /// Set if it halted because it makes no headway.
    runaway: Option<Failure>,
}

/// A triangle, with the normals that its corners have for it.
pub(super) struct Facet {
    pub triangle: usize,
    pub corners: [usize; 3],
    pub normals: [Vec3; 3],
    pub window: Rectangle,
}

impl<'a, 'b> Refiner<'a, 'b> {
    pub fn new(
        outline: &'b mut FaceTriangulation<'a>,
        job: MeshJob<'b>,
        banned: &'b [[u32; 2]],
        requests: usize,
        cuts: &'b mut Buffer<Cut>,
    ) -> Self {
        Self {
            outline,
            job,
            banned,
            cuts,
            requests,
            excesses: Buffer::new(),
            repairs: 0,
            must_resume: false,
            added: 0,
            visits: 0,
            is_halted: false,
            runaway: None,
        }
    }

    /// The width below which rounding to `f32` could turn a triangle over.
    pub fn thin(&self) -> f64 {
        (self.job.criteria.scale.noise * (FLOAT_EPSILON / f64::EPSILON))
            .min(self.job.criteria.negligible())
    }

    pub fn may_repair(&self) -> bool {
        self.repairs <= 256 + 4 * self.outline.vertices.len().saturating_sub(self.repairs)
    }

    fn spend_repair(&mut self) -> bool {
        self.repairs += 1;
        self.may_repair()
    }

    pub fn vertex(&self, facet: &Facet, corner: usize) -> &Vertex {
        &self.outline.vertices[facet.corners[corner % 3]]
    }

    pub fn facet(&self, triangle: usize) -> Facet {
        self.facet_with(triangle, self.outline.triangulation.corners(triangle))
    }

    fn facet_with(&self, triangle: usize, corners: [usize; 3]) -> Facet {
        let FaceTriangulation { domain, vertices, triangulation, .. } = &*self.outline;
        let centre = centre_of(triple(|k| triangulation.points[corners[k]]));
        let mut window = domain.window(centre);
        // Where a crease could not be made a side, a triangle may lie on both sides of it.
        for d in (0..2).filter(|&d| !domain.features.creases[d].is_empty()) {
            let (whole, slip) =
                (domain.surface.unrolled()[d], ROOT_EPSILON * domain.surface.width(d));
            for vertex in corners.iter().map(|&corner| &vertices[corner]).filter(|own| !own.is_pole)
            {
                if (clamp(vertex.at[d], window[d]) - clamp(vertex.at[d], whole)).abs() > slip {
                    window[d] = whole;
                }
            }
        }
        let normals = triple(|k| domain.normal_towards(&vertices[corners[k]], centre, &window));
        Facet { triangle, corners, normals, window }
    }

    /// The node from which a side runs along a loop.
    pub fn segment(&self, facet: &Facet, side: usize) -> Option<usize> {
        match self.outline.triangulation.mark(3 * facet.triangle + side) {
            Constraint::Boundary(node) => Some(node as usize),
            _ => None,
        }
    }

    fn ids(&self, facet: &Facet, side: usize) -> Option<[u32; 2]> {
        let id = |corner: usize| {
            Some(self.outline.nodes.get(self.vertex(facet, corner).node as usize)?.on_edge.id)
        };
        let [start, end] = [id(side)?, id(side + 1)?];
        Some([start.min(end), start.max(end)])
    }

    /// The side that most breaks a rule for sides, if any does.
    fn faulty_side(&self, facet: &Facet) -> Option<Peak> {
        let criteria = self.job.criteria;
        let has_limits = criteria.length.is_finite() || criteria.angle.is_finite();
        if !has_limits && self.banned.is_empty() && self.outline.reach == [f64::INFINITY; 2] {
            return None;
        }
        let excess = |side: usize| {
            let [start, end] = [self.vertex(facet, side), self.vertex(facet, side + 1)];
            let mut excess = 0.0f64;
            if self.segment(facet, side).is_none() {
                let stretch = start.stretch(end, self.outline.reach);
                let is_banned = self
                    .ids(facet, side)
                    .is_some_and(|ids| self.banned.binary_search(&ids).is_ok());
                excess = if stretch > 1.0 || is_banned { URGENT * (1.0 + stretch) } else { 0.0 };
            }
            if has_limits {
                let length = norm(self.outline.position(end) - self.outline.position(start));
                excess = excess.max((length / criteria.length).powi(2));
                // Round a singular point, normals differ however short the side.
                let is_plain = dot(start.normal, end.normal) > 0.0;
                if length > criteria.fine_tolerance()
                    || (is_plain && length > criteria.scale.detail())
                {
                    let angle = angle_between(facet.normals[side], facet.normals[(side + 1) % 3]);
                    let margin = if start.is_pole || end.is_pole { 1.02 } else { 1.0 };
                    excess = excess.max((margin * angle / criteria.angle).powi(2));
                }
            }
            excess
        };
        let excesses = triple(excess);
        let side = greatest(excesses);
        (excesses[side] > 1.0).then(|| Peak { excess: excesses[side], weights: on_side(side, 0.5) })
    }

    fn gauge(&self, facet: &Facet) -> DeviationGauge<'_> {
        let mut gap = 0.0f64;
        let corners = triple(|corner| {
            let Vertex { point, cell, node, .. } = *self.vertex(facet, corner);
            if node != NONE {
                gap = gap.max(self.outline.nodes[node as usize].gap);
            }
            let place = self.outline.triangulation.points[facet.corners[corner]];
            Probe {
                point,
                normal: facet.normals[corner],
                height: 0.0,
                lift: 0.0,
                place,
                cell,
                weights: on_side(corner, 0.0),
            }
        });
        DeviationGauge::new(&self.outline.domain, facet.window, corners, 2.0 * gap)
    }

    /// Whether a triangle lies along a collapsed edge that the chart could not pinch.
    fn is_collapsed(&self, facet: &Facet) -> bool {
        (0..3).any(|side| self.ids(facet, side).is_some_and(|[start, end]| start == end))
    }

    fn missed_crease(&self, facet: &Facet, gauge: &DeviationGauge) -> Option<usize> {
        let is_crease = |side: usize| {
            self.outline.triangulation.mark(3 * facet.triangle + side) == Constraint::Crease
        };
        (0..3).find(|&side| is_crease(side) && gauge.misses_crease(side))
    }

    /// What is known of a triangle at little cost.
    fn screen(&self, facet: &Facet) -> Peak {
        let fault = self.faulty_side(facet).unwrap_or(Peak { excess: 0.0, weights: [0.0; 3] });
        if self.outline.domain.features.is_flat || self.is_collapsed(facet) {
            return fault;
        }
        if fault.excess > 1.0 && self.crowded(facet).is_some() {
            return Peak { excess: URGENT, ..fault };
        }
        let gauge = self.gauge(facet);
        // No flip removes a crease, so vertices beside one that is too long would only close in on it.
        if let Some(side) = self.missed_crease(facet, &gauge) {
            return Peak { excess: URGENT, weights: on_side(side, 0.5) };
        }
        let estimate = gauge.estimate(triple(|side| self.segment(facet, side).is_some()));
        if estimate.excess > fault.excess { estimate } else { fault }
    }

    /// Whether a triangle would, if it had these corners.
    pub fn meets_goal(&self, triangle: usize, corners: [usize; 3]) -> Result<bool> {
        let facet = self.facet_with(triangle, corners);
        let is_flat = self.outline.domain.features.is_flat;
        let gauge = self.gauge(&facet);
        Ok(self.faulty_side(&facet).is_none()
            && (is_flat
                || (self.missed_crease(&facet, &gauge).is_none()
                    && gauge.verify(self.job.context)?.is_none())))
    }

    pub fn ask(&mut self, node: usize, share: f64, clearance: f64) -> Result<()> {
        let node = &self.outline.nodes[node];
        let edge = self.job.brep.shell.trims[node.trim].edge;
        let t = node.on_edge.t + share * (node.until - node.on_edge.t);
        self.cuts.push(Cut { clearance, ..Cut::at(edge, t) })
    }

    /// Adds a vertex at `weights`, which may be on a side. Says whether it could.
    pub fn add(
        &mut self,
        facet: &Facet,
        weights: Barycentric,
        side: Option<usize>,
    ) -> Result<bool> {
        let thin = self.thin();
        let FaceTriangulation { domain, vertices, triangulation, .. } = &mut *self.outline;
        let [a, b, c] = triple(|k| triangulation.points[facet.corners[k]]);
        let place = pair(|d| a[d] + weights[1] * (b[d] - a[d]) + weights[2] * (c[d] - a[d]));
        let mut at = domain.chart.parameters(place);
        let half = 3 * facet.triangle + side.unwrap_or(0);
        if side.is_some() {
            // A side along a crease or a border must keep its parameter exactly.
            let mut ends = [half, next(half)].map(|half| &vertices[triangulation.origin(half)]);
            if ends[0].is_pole && !ends[1].is_pole {
                ends.swap(0, 1);
            }
            for d in 0..2 {
                let is_meridian = ends[1].is_pole && d != domain.chart.direction;
                at[d] = if is_meridian || ends[0].at[d] == ends[1].at[d] {
                    ends[0].at[d]
                } else {
                    at[d]
                };
            }
        }
        vertices.push(domain.vertex(at))?;
        let test = &|points: &[Point2], corners| should_flip(vertices, points, corners, thin);
        let has_added = triangulation.add(place, half, side.is_some(), test)?;
        vertices.truncate(triangulation.points.len());
        self.added += usize::from(has_added);
        if has_added && self.added.is_multiple_of(BATCH) {
            let room = self.job.quota.count(BATCH);
            let is_due = self.added >= FEW && self.added.is_power_of_two();
            if is_due || (room.is_err() && self.added >= FEW / 16) {
                self.runaway = self.outline.runaway();
                self.is_halted |= self.runaway.is_some();
            }
            if self.runaway.is_none() {
                room?;
            }
            self.job.context.poll()?;
        }
        Ok(has_added)
    }

    /// A segment or a crease that the triangle's third vertex, an inner one, has all but reached.
    fn crowded(&self, facet: &Facet) -> Option<usize> {
        let is_fixed = |&side: &usize| {
            self.outline.triangulation.mark(3 * facet.triangle + side) != Constraint::Free
        };
        let side = (0..3).find(is_fixed)?;
        let [start, end, apex] = triple(|k| self.vertex(facet, side + k));
        if apex.node != NONE || start.is_pole || end.is_pole {
            return None;
        }
        // Very unequal weights crowd most of a face against its borders in (u, v), so only space tells.
        if self.outline.domain.surface.has_uneven_weights() {
            let level = lerp(start.at, end.at, nearest_share([start.at, end.at], apex.at));
            let is_near = || {
                norm(self.outline.domain.surface.point(level) - apex.point)
                    < self.job.criteria.weld()
            };
            return (self.segment(facet, side).is_none() && is_near()).then_some(side);
        }
        let [e, f, g] = self.outline.domain.surface.sample(apex.at, &facet.window).first;
        let length = norm(end.point - start.point);
        let width = orient(start.at, end.at, apex.at).abs() * (e * g - f * f).sqrt() / length;
        // At a singular point that width is zero, however far the side is.
        let is_beside = off_segment(apex.point, start.point, end.point) < length;
        (is_beside && width < (0.002 * length).min(0.1 * self.job.criteria.tolerance))
            .then_some(side)
    }

    /// The longest side of a triangle that has another too short to hide anything.
    fn needle_side(&self, facet: &Facet) -> Option<usize> {
        let ends = |side: usize| [side, side + 1].map(|corner| self.vertex(facet, corner));
        let lengths = triple(|side| norm(ends(side)[1].point - ends(side)[0].point));
        let is_tiny = |side: usize| {
            let [start, end] = ends(side);
            lengths[side] <= self.job.criteria.weld()
                && (0..2).all(|d| (end.cell[d] - start.cell[d]).abs() < NUDGE)
        };
        (0..3).any(is_tiny).then(|| greatest(lengths))
    }

    fn flatten(&mut self, facet: &Facet, weights: Barycentric) -> Result<()> {
        if !self.add_near(facet, weights)? {
            self.excesses[facet.triangle] = MISSED;
        }
        Ok(())
    }

    /// Adds a vertex near a peak, but clear of the corners and of any side that it is not on. Says
    /// whether the triangle has changed.
    fn add_near(&mut self, facet: &Facet, weights: Barycentric) -> Result<bool> {
        // A needle's peak says nothing of where it is along the short side, and no vertex there helps.
        let weights = self.needle_side(facet).map_or(weights, |side| on_side(side, 0.5));
        // A segment was cut to fit its edge, but a gap can leave it too far from the surface.
        let is_curved = !self.outline.domain.features.is_flat;
        let [a, b, c] = triple(|corner| self.vertex(facet, corner).point);
        let is_slack = |side: usize| {
            let length = norm(self.vertex(facet, side + 1).point - self.vertex(facet, side).point);
            let width = norm(cross(b - a, c - a)) / length;
            let is_closing_in = width < 0.03 * length + 2.0 * self.job.criteria.tolerance;

            // A bump too narrow for the side's own samples shows beside the peak.
            let places =
                triple(|k| self.outline.triangulation.points[facet.corners[(side + k) % 3]]);
            let beside = weights[(side + 1) % 3]
                + weights[(side + 2) % 3] * nearest_share([places[0], places[1]], places[2]);
            let gauge = self.gauge(facet);
            gauge.is_slack(side, (!is_closing_in).then_some(2))
                || (is_closing_in && gauge.is_slack_at(side, beside))
        };
        let slack =
            (0..3).find(|&side| is_curved && self.segment(facet, side).is_some() && is_slack(side));
        let weights = slack.map_or(weights, |side| on_side(side, 0.5));
        if let Some(side) = self.crowded(facet).filter(|_| slack.is_none()) {
            let Some(node) = self.segment(facet, side) else {
                return self.add(facet, on_side(side, 0.5), Some(side));
            };
            self.ask(node, self.level_with(node, self.vertex(facet, side + 2).point), 0.0)?;
            return Ok(false);
        }
        let far = greatest(weights.map(|weight| -weight));
        let side = (far + 1) % 3;
        let share = clamp(weights[(side + 1) % 3] / (1.0 - weights[far]), [0.25, 0.75]);
        let has_added = match self.segment(facet, side) {
            Some(node) if weights[far] < 0.01 => {
                self.ask(node, 0.5, 0.0)?;
                self.is_halted = slack.is_some();
                false
            }
            None if weights[far] < 0.1 && self.add(facet, on_side(side, share), Some(side))? => {
                true
            }
            _ => {
                let weights = weights.map(|weight| weight.max(0.1));
                let sum: f64 = weights.iter().sum();
                self.add(facet, weights.map(|weight| weight / sum), None)?
                    || (self.spend_repair()
                        && (0..3).any(|side| self.flip_sliver(3 * facet.triangle + side)))
            }
        };
        Ok(has_added)
    }

    /// The share of a segment's parameters at which its edge is level with `point`.
    pub fn level_with(&self, node: usize, point: Point3) -> f64 {
        let node = &self.outline.nodes[node];
        let edge = self.job.brep.shell.trims[node.trim].edge;
        let chord = self.outline.nodes[node.next].on_edge.position - node.on_edge.position;
        let mut share = 0.5;
        for _ in 0..6 {
            let own =
                self.job.brep.point(edge, node.on_edge.t + share * (node.until - node.on_edge.t));
            share = clamp(share + dot(point - own, chord) / dot(chord, chord), [0.0, 1.0]);
        }
        if (0.05..=0.95).contains(&share) { share } else { 0.5 }
    }

    /// Works on a triangle until its excess is below `threshold`, and returns that. At a threshold
    /// of 0 it also measures it in full.
    fn visit(&mut self, triangle: usize, threshold: f32) -> Result<f32> {
        loop {
            let is_fresh = self.outline.triangulation.states[triangle] == State::Fresh;
            let known = self.excesses[triangle];
            if self.is_halted || (!is_fresh && (known == 0.0 || known < threshold)) {
                return Ok(known);
            }
            self.visits += 1;
            if self.visits.is_multiple_of(8 * BATCH) {
                self.job.context.poll()?;
            }
            self.outline.triangulation.states[triangle] = State::Seen;
            let facet = self.facet(triangle);
            let peak = (is_fresh || known > 1.0).then(|| self.screen(&facet));
            let excess =
                peak.map_or(known, |peak| (peak.excess as f32).clamp(f32::MIN_POSITIVE, f32::MAX));
            if excess < threshold {
                self.excesses[triangle] = excess;
                return Ok(excess);
            }
            self.excesses[triangle] = 0.0;
            if let Some(peak) = peak.filter(|peak| peak.excess > 1.0) {
                self.flatten(&facet, peak.weights)?;
            } else if !self.is_collapsed(&facet) {
                let is_flat = self.outline.domain.features.is_flat;
                match if is_flat { None } else { self.gauge(&facet).verify(self.job.context)? } {
                    Some(peak) => self.flatten(&facet, peak.weights)?,
                    None => self.unfold(&facet)?,
                }
            }
        }
    }

    /// The face must start again anyway, so it asks for all the cuts of that kind at once.
    fn ask_for_slack_segments(&mut self) -> Result<()> {
        for half in 0..3 * self.outline.triangulation.states.len() {
            if let Constraint::Boundary(node) = self.outline.triangulation.mark(half)
                && self.outline.triangulation.states[half / 3] != State::Outside
                && self.gauge(&self.facet(half / 3)).is_slack(half % 3, None)
            {
                self.ask(node as usize, 0.5, 0.0)?;
            }
        }
        Ok(())
    }

    /// Fails unless every triangle meets the goal.
    pub fn run(&mut self) -> Outcome<()> {
        const MOST_RETRIES: usize = 8;
        let thin = self.thin();
        let FaceTriangulation { vertices, triangulation, .. } = &mut *self.outline;
        triangulation.improve(&|points, corners| should_flip(vertices, points, corners, thin))?;
        // Sweeps at falling thresholds take the worst first, without a queue.
        let (mut threshold, mut retries) = (f32::INFINITY, 0);
        loop {
            let mut worst = 0.0f32;
            let mut triangle = 0;
            while let Some(&state) = self.outline.triangulation.states.get(triangle) {
                if triangle == self.excesses.len() {
                    let more = self.outline.triangulation.states.len() - triangle;
                    self.excesses.extend(std::iter::repeat_n(0.0, more))?;
                }
                if state != State::Outside {
                    worst = worst.max(self.visit(triangle, threshold)?);
                }
                triangle += 1;
            }
            if let Some(failure) = self.runaway.take() {
                self.cuts.truncate(0);
                return Err(failure);
            }
            if self.is_halted {
                self.ask_for_slack_segments()?;
                return Err(Failure::face(Flaw::Unresolved));
            }
            if threshold == 0.0 && !self.outline.triangulation.states.contains(&State::Fresh) {
                if !self.excesses.contains(&MISSED) {
                    return Ok(());
                }
                // Slivers that lie in each other find room once the outermost has gone.
                if !self.cuts.is_empty() || retries == MOST_RETRIES {
                    return Err(Failure::face(Flaw::Unresolved));
                }
                retries += 1;
                let states = self.outline.triangulation.states.iter_mut().zip(self.excesses.iter());
                states
                    .filter(|(_, excess)| **excess == MISSED)
                    .for_each(|(state, _)| *state = State::Fresh);
            }
            threshold = match 0.7 * worst.min(threshold) {
                _ if threshold <= 1.0f32.next_up() || worst <= 1.0 => 0.0,
                lower => lower.max(1.0f32.next_up()),
            };
        }
    }
}

impl FaceTriangulation<'_> {
    /// Where a vertex is in the mesh: on its edge, if it has one.
    pub fn position(&self, vertex: &Vertex) -> Point3 {
        self.nodes.get(vertex.node as usize).map_or(vertex.point, |node| node.on_edge.position)
    }
}
