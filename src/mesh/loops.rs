//! Finding the (u, v) of each vertex on a face's loops.
//!
//! It is the foot of the vertex on the surface, so the loops in (u, v) are the shadow of those in
//! space, whatever the trims' speeds and gaps. A trim only supplies the guess. Without one, the
//! guess comes from the vertex before, starting from a closest point; the trims of a loop are then
//! moved by whole turns of a closed surface until they join.

use super::chart::{Poles, collapsed};
use super::edges::{EdgeVertex, Edges};
use super::options::MeshCriteria;
use crate::brep::{Brep, FaceSurface, Failure, Outcome, Trim, point_on};
use crate::error::Result;
use crate::host::{Buffer, Context, VertexQuota};
use crate::math::{HPoint, Point2, Point3, Rectangle, Vec3, extent, lerp, norm, pair};
use crate::query::Closest;
use crate::simd::Vector;
use std::ops::Range;

/// What the work on every face reads.
#[derive(Clone, Copy)]
pub(super) struct MeshJob<'a> {
    pub brep: &'a Brep,
    pub edges: &'a Edges,
    pub criteria: &'a MeshCriteria,
    pub quota: &'a VertexQuota,
    pub context: Context<'a>,
}

/// A vertex of a loop, and the segment from it to the next.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub on_edge: EdgeVertex,
    pub at: Point2,
    /// Its distance from the surface.
    pub gap: f64,
    /// The side of the pole that it is on.
    pub pole: Option<usize>,
    pub next: usize,
    pub trim: usize,
    /// The edge's parameter at the next node.
    pub until: f64,
}

pub(super) struct Loops<'a> {
    pub surface: FaceSurface<'a>,
    pub poles: Poles,
    pub nodes: Buffer<Node>,
}

/// The nodes of one trim, with both of its ends, in the order travelled.
#[derive(Clone)]
struct TrimRun {
    trim: usize,
    nodes: Range<usize>,
}

struct LoopTracer<'a, 'b> {
    job: MeshJob<'b>,
    surface: FaceSurface<'a>,
    poles: Poles,
    /// The vertices of the face's collapsed edges.
    tips: Buffer<HPoint>,
    nodes: Buffer<Node>,
}

/// The (u, v) under a point of an edge, and its distance. Beyond a border the surface is taken to
/// go straight on, so that loops which leave the domain keep their shape.
pub(super) fn invert_point(
    surface: &FaceSurface,
    criteria: &MeshCriteria,
    position: Point3,
    guess: Point2,
) -> (Point2, f64) {
    let precision = (1e-4 * criteria.tolerance.min(1e-3 * criteria.size)).max(criteria.noise);
    let window = surface.whole();
    let mut foot = surface.gauss_newton_step(position, guess, &window);
    surface.descend(position, &mut foot, &window, &|foot| {
        foot.slide <= precision.max(1e-4 * foot.distance)
    });
    let is_small = (0..2).all(|d| foot.free_step[d].abs() <= 0.1 * surface.width(d));
    let is_exact = foot.distance <= (1e-12 * criteria.size).max(criteria.noise);
    let step = if is_small && !is_exact { foot.free_step } else { [0.0; 2] };
    // Vertices along a border must be exactly in line.
    let place = |d: usize| {
        let own = foot.sample.at[d] + step[d];
        let reach = (1e-13 * surface.width(d)).min(surface.weld / norm(foot.sample.slopes[d]));
        surface.bounds[d].into_iter().find(|end| (own - end).abs() <= reach).unwrap_or(own)
    };
    ([place(0), place(1)], foot.distance)
}

#[inline(never)]
fn on_trim(trim: &Trim, share: f64) -> Option<Point2> {
    let t = if share < 1.0 { trim.from + share * (trim.to - trim.from) } else { trim.to };
    let point = point_on(trim.curve.as_ref()?, t);
    Some([point.0[0], point.0[1]])
}

impl LoopTracer<'_, '_> {
    fn trim(&self, index: usize) -> &Trim {
        &self.job.brep.shell.trims[index]
    }

    fn is_collapsed(&self, trim: usize) -> bool {
        self.job.edges.vertices[self.trim(trim).edge].len() < 2
    }

    /// How far from `pole` its border may stray: far, if the shell says that there is a pole.
    fn pole_reach(&self, pole: Point3) -> f64 {
        let loose = 1e-4 * self.job.criteria.size + self.surface.weld;
        if self.tips.iter().any(|&tip| norm(tip - pole) <= loose) {
            loose
        } else {
            self.surface.weld
        }
    }

    /// A pole inside the domain, as of a double cone, ends the part that the face may use.
    fn stop_at_pole(&mut self, trim: usize) {
        let own = self.trim(trim);
        let (Some(start), Some(end)) = (on_trim(own, 0.0), on_trim(own, 1.0)) else {
            return;
        };
        let travel = pair(|d| (end[d] - start[d]) / self.surface.width(d));
        let direction = usize::from(travel[0].abs() > travel[1].abs());
        let is_rising = (travel[1 - direction] > 0.0) != own.is_reversed;
        let [low, high] = self.surface.bounds[direction];
        let level = start[direction];
        if (level - low).min(high - level) > 1e-3 * (high - low)
            && collapsed(&self.surface, direction, level, &|_| self.surface.weld).is_some()
        {
            self.surface.bounds[direction][usize::from(is_rising == (direction == 0))] = level;
        }
    }

    /// The side of the pole that a point is within `slack` of.
    fn pole_at(&self, position: Point3, slack: f64) -> Option<usize> {
        let is_tip = self.tips.contains(&position);
        let reach = |pole: Point3| {
            if is_tip { self.pole_reach(pole) } else { self.surface.weld }.max(slack)
        };
        let distance = |side: usize| {
            self.poles.points[side].map_or(f64::INFINITY, |pole| norm(position - pole))
        };
        let side = usize::from(distance(1) < distance(0));
        self.poles.points[side].and_then(|pole| (distance(side) <= reach(pole)).then_some(side))
    }

    /// Adds a trim's nodes in the edge's order, at the trim's points for the same shares.
    fn add_run(&mut self, trim: usize) -> Result<Option<TrimRun>> {
        let own = &self.job.brep.shell.trims[trim];
        let vertices = &self.job.edges.vertices[own.edge];
        let first = self.nodes.len();
        let node = |on_edge: EdgeVertex, share: f64| {
            let at = on_trim(own, share).unwrap_or_default();
            Node { on_edge, at, gap: 0.0, pole: None, next: 0, trim, until: on_edge.t }
        };
        if let [tip] = vertices[..] {
            if own.curve.is_none() || self.is_along_pole(own, tip.position) {
                return Ok(None);
            }
            self.nodes.extend([node(tip, 0.0), node(tip, 1.0)].into_iter())?;
        } else {
            let [from, to] = [vertices[0].t, vertices[vertices.len() - 1].t];
            self.nodes.extend(
                vertices.iter().map(|&on_edge| node(on_edge, (on_edge.t - from) / (to - from))),
            )?;
        }
        Ok(Some(TrimRun { trim, nodes: first..self.nodes.len() }))
    }

    /// Whether a collapsed edge's trim adds nothing to its loop in the chart.
    fn is_along_pole(&self, trim: &Trim, position: Point3) -> bool {
        let foot = |share: f64| {
            invert_point(
                &self.surface,
                self.job.criteria,
                position,
                on_trim(trim, share).unwrap_or_default(),
            )
            .0
        };
        // A trim may also bridge a gap in the data, on a surface that has no pole there.
        let is_point = |start: Point2, end: Point2| {
            (0..2).all(|d| (start[d] - end[d]).abs() <= 1e-4 * self.surface.width(d))
        };
        self.pole_at(position, 0.0).is_some() || is_point(foot(0.0), foot(1.0))
    }

    fn closest(&self, position: Point3) -> Result<Point2> {
        let surface = self.surface.handle;
        let tolerance =
            (1e-7 * self.job.criteria.size).max(16.0 * f64::EPSILON * surface.0.spline.magnitude);
        let mut found = [Closest::default()];
        surface.closest(&position.0[..3], tolerance, &mut found)?;
        Ok([found[0].u, found[0].v])
    }

    /// A guess for `position` that does not depend on the trim's speed or on a neighbour.
    fn search(&self, trim: usize, position: Point3, near: Point2) -> Result<Point2> {
        const SAMPLES: usize = 64;
        let places = (0..SAMPLES)
            .filter_map(|k| on_trim(self.trim(trim), (k as f64 + 0.5) / SAMPLES as f64));
        let ranked = places.map(|at| (norm(self.surface.point(at) - position), at));
        if let Some((_, at)) = ranked.min_by(|a, b| a.0.total_cmp(&b.0)) {
            return Ok(at);
        }
        let found = self.closest(position)?;
        Ok(pair(|d| found[d] + self.turns_to(d, found[d], near[d])))
    }

    /// The whole turns that bring `from` nearest `to`.
    fn turns_to(&self, direction: usize, from: f64, to: f64) -> f64 {
        let period = self.surface.width(direction);
        if self.surface.wraps[direction] { ((to - from) / period).round() * period } else { 0.0 }
    }

    /// Settles the nodes of a run at `indices`, each with the help of the one before.
    fn follow(
        &mut self,
        run: &TrimRun,
        indices: &mut dyn Iterator<Item = usize>,
        mut near: (Point2, f64),
    ) -> Result<()> {
        let criteria = self.job.criteria;
        let has_curve = self.trim(run.trim).curve.is_some();
        for index in indices {
            let Node { on_edge: EdgeVertex { position, .. }, at, .. } = self.nodes[index];
            let is_end = index == run.nodes.start || index + 1 == run.nodes.end;
            let neighbour = if index == run.nodes.start { index + 1 } else { index - 1 };
            let chord = norm(self.nodes[neighbour].on_edge.position - position);
            let guess = if has_curve { at } else { near.0 };
            let mut found = invert_point(&self.surface, criteria, position, guess);
            let slack = if is_end { 1e-3 * chord + (2.0 * found.1).min(0.1 * chord) } else { 0.0 };
            let pole = self.pole_at(position, slack);
            let expected = 2.0 * near.1 + 0.01 * criteria.tolerance.min(chord) + self.surface.weld;
            if let Some(side) = pole {
                found.0 = guess;
                found.0[self.poles.direction] = self.surface.bounds[self.poles.direction][side];
            } else if found.1 > expected && !(has_curve && is_end) {
                let other = invert_point(
                    &self.surface,
                    criteria,
                    position,
                    self.search(run.trim, position, near.0)?,
                );
                found = if other.1 < 0.9 * found.1 { other } else { found };
            }
            let node = &mut self.nodes[index];
            (node.at, node.gap) = found;
            node.pole = pole;
            near = found;
        }
        Ok(())
    }

    /// Settles a run's nodes, and puts them in the order travelled.
    fn settle(&mut self, run: &TrimRun) -> Result<()> {
        let nodes = run.nodes.clone();
        if self.trim(run.trim).curve.is_some() {
            self.follow(run, &mut nodes.clone(), (self.nodes[nodes.start].at, 0.0))?;
        } else {
            // The middle of an edge is clear of the poles and seams that its ends may be on.
            let t = 0.5 * (self.nodes[nodes.start].on_edge.t + self.nodes[nodes.end - 1].on_edge.t);
            let middle = self.job.brep.point(self.trim(run.trim).edge, t);
            let anchor =
                invert_point(&self.surface, self.job.criteria, middle, self.closest(middle)?);
            let after =
                nodes.start + self.nodes[nodes.clone()].partition_point(|node| node.on_edge.t <= t);
            self.follow(run, &mut (after..nodes.end), anchor)?;
            self.follow(run, &mut (nodes.start..after).rev(), anchor)?;
        }
        if self.trim(run.trim).is_reversed {
            self.nodes[nodes].reverse();
        }
        Ok(())
    }

    fn shift(&mut self, nodes: Range<usize>, by: Point2) {
        self.nodes[nodes]
            .iter_mut()
            .for_each(|node| node.at = [node.at[0] + by[0], node.at[1] + by[1]]);
    }

    /// Moves a loop's runs by whole turns until they join, and the loop until it is near `centre`.
    /// Returns its middle.
    fn join(&mut self, runs: &[TrimRun], centre: Point2) -> Point2 {
        let start =
            runs.iter().position(|run| self.nodes[run.nodes.start].pole.is_some()).unwrap_or(0);
        for k in start + 1..start + runs.len() {
            let [before, run] = [&runs[(k - 1) % runs.len()], &runs[k % runs.len()]];
            let [end, first] = [self.nodes[before.nodes.end - 1], self.nodes[run.nodes.start]];
            let mut target = end.at;
            if let Some(side) = end.pole {
                // With the face on its left, a loop goes along a pole one way, for up to a turn.
                let along = 1 - self.poles.direction;
                let sign = if (side == 0) == (along == 0) { 1.0 } else { -1.0 };
                let is_seam = self.trim(before.trim).edge == self.trim(run.trim).edge;
                target[along] += sign * self.surface.width(along) * if is_seam { 1.0 } else { 0.5 };
            }
            self.shift(run.nodes.clone(), pair(|d| self.turns_to(d, first.at[d], target[d])));
        }
        let nodes = runs[0].nodes.start..runs[runs.len() - 1].nodes.end;
        let middle = extent(self.nodes[nodes.clone()].iter().map(|node| node.at))
            .map(|[low, high]| 0.5 * (low + high));
        let by = pair(|d| self.turns_to(d, middle[d], centre[d]));
        self.shift(nodes, by);
        [middle[0] + by[0], middle[1] + by[1]]
    }

    /// Wraps in the closed directions where the loops go well beyond the domain, or in all of them.
    fn choose_wraps(&mut self, is_anywhere: bool) {
        let extent = extent(self.nodes.iter().map(|node| node.at));
        self.surface.wraps = pair(|d| {
            let [low, high] = self.surface.bounds[d];
            let is_beyond = (low - extent[d][0]).max(extent[d][1] - high) > 1e-4 * (high - low);
            (is_anywhere || is_beyond)
                && self.surface.is_closed(d, 1e-4 * self.job.criteria.size + self.surface.weld)
        });
    }

    /// Refuses a joint that is open by far more than a gap in the data would explain.
    fn check_joint(
        &self,
        [before, after]: [&TrimRun; 2],
        extent: &Rectangle,
        size: f64,
    ) -> Outcome<()> {
        let [end, start] = [self.nodes[before.nodes.end - 1], self.nodes[after.nodes.start]];
        if end.pole.is_some() && start.pole.is_some() {
            return Ok(());
        }
        let length = |a: Point2, b: Point2| {
            let middle = self.surface.point(lerp(a, b, 0.5));
            norm(self.surface.point(a) - middle) + norm(self.surface.point(b) - middle)
        };
        let limit = (0.02 * size).max(2e-3 * self.job.criteria.size) + self.surface.weld;
        let is_wide =
            |d: usize| (end.at[d] - start.at[d]).abs() > 0.25 * (extent[d][1] - extent[d][0]);
        let mut is_open = (is_wide(0) || is_wide(1))
            && length(end.at, start.at) > 4.0 * end.gap + self.surface.weld;
        let [earlier, later] = [self.trim(before.trim), self.trim(after.trim)];
        let given = on_trim(earlier, f64::from(!earlier.is_reversed))
            .zip(on_trim(later, f64::from(later.is_reversed)));
        let (a, b) = given.unwrap_or((end.at, start.at));
        let differ = (0..2).any(|d| (a[d] - b[d]).abs() > 1e-9 * self.surface.width(d));
        is_open |= differ && length(a, b) > limit;
        let goes_round = |d: usize| {
            (end.at[d] - start.at[d]).abs() > 0.99 * self.surface.width(d)
                && self.surface.is_closed(d, 1e-4 * self.job.criteria.size + self.surface.weld)
        };
        if is_open && (0..2).any(goes_round) {
            let reason = "the loop is open in (u, v): it goes round a closed surface, so it needs a seam edge";
            return Err(Failure::topology(reason, after.trim));
        }
        if is_open {
            let reason =
                "the loop is open: in (u, v), the trim starts far from the end of the one before";
            return Err(Failure::topology(reason, after.trim));
        }
        Ok(())
    }
}

impl<'a> Loops<'a> {
    pub fn of(brep: &'a Brep, job: MeshJob, face: usize) -> Outcome<Self> {
        let own = &brep.shell.faces[face];
        let surface = FaceSurface::new(&own.surface, brep.sources[face].bounds, job.criteria)?;
        let mut tracer = LoopTracer {
            job,
            surface,
            poles: Poles::default(),
            tips: Buffer::new(),
            nodes: Buffer::new(),
        };
        for trim in brep.trims_of(face) {
            if tracer.is_collapsed(trim) {
                tracer.tips.push(job.edges.vertices[tracer.trim(trim).edge][0].position)?;
                tracer.stop_at_pole(trim);
            }
        }
        tracer.poles = Poles::of(&tracer.surface, &|pole| tracer.pole_reach(pole));
        let mut runs = Buffer::new();
        let mut loops = Buffer::new();
        for trims in &brep.shell.loops[own.loops.clone()] {
            let first = runs.len();
            for trim in trims.clone() {
                runs.extend(tracer.add_run(trim)?.into_iter())?;
            }
            loops.extend((first < runs.len()).then_some(first..runs.len()).into_iter())?;
        }
        let lacks_trims = runs.iter().any(|run| tracer.trim(run.trim).curve.is_none());
        tracer.choose_wraps(lacks_trims);
        runs.iter().try_for_each(|run| tracer.settle(run))?;
        if lacks_trims {
            let mut centre = tracer.surface.bounds.map(|[low, high]| 0.5 * (low + high));
            for (index, own) in loops.iter().enumerate() {
                let middle = tracer.join(&runs[own.clone()], centre);
                centre = if index == 0 { middle } else { centre };
            }
            tracer.choose_wraps(false);
        }

        let extent = extent(tracer.nodes.iter().map(|node| node.at));
        let positions = || tracer.nodes.iter().map(|node| node.on_edge.position);
        let size = positions()
            .reduce(Vec3::max)
            .zip(positions().reduce(Vec3::min))
            .map_or(0.0, |(high, low)| norm(high - low));
        let mut nodes = Buffer::with_capacity(tracer.nodes.len())?;
        for runs in loops.iter().map(|own| &runs[own.clone()]) {
            let first = nodes.len();
            for (index, run) in runs.iter().enumerate() {
                tracer.check_joint(
                    [&runs[(index + runs.len() - 1) % runs.len()], run],
                    &extent,
                    size,
                )?;
                for ends in tracer.nodes[run.nodes.clone()].windows(2) {
                    nodes.push(Node {
                        next: nodes.len() + 1,
                        until: ends[1].on_edge.t,
                        ..ends[0]
                    })?;
                }
            }
            let last = nodes.len() - 1;
            nodes[last].next = first;
        }
        Ok(Self { surface: tracer.surface, poles: tracer.poles, nodes })
    }
}
