//! Cutting each edge into chords, once, for all of its faces.
//!
//! A far finer polyline stands in for the curve, and each chord is made as long as that allows, so
//! that knots cost no vertices. Faces may later ask for more cuts.

use super::options::MeshCriteria;
use crate::brep::{Brep, point_on};
use crate::error::Result;
use crate::host::{Buffer, float_key, sort, sort_by_key};
use crate::math::{Point3, Vec3, angle_between, dot, farthest_off, norm, off_segment};
use crate::simd::Vector;
use crate::spline::Curve;
use crate::tessellate::{Polyline, Precision};

/// The share of the tolerance that a chord may use, which leaves some for the triangle beside it.
pub(super) const CHORD_SHARE: f64 = 0.88;
/// The share for the fine polyline.
const FINE_SHARE: f64 = 0.04;
/// However coarse the tolerance, a chord stands for little more than a quarter of a circle.
const MOST_BULGE: f64 = 0.22;

/// A vertex on an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgeVertex {
    pub t: f64,
    pub position: Point3,
    /// Names it across the whole shell. The shell's own vertices come first.
    pub id: u32,
}

/// Names the side between two ids, whichever way it runs.
pub(super) fn side_key(a: u32, b: u32) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

/// A face's request for a cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub edge: usize,
    pub t: f64,
    /// Another new cut this near will do as well.
    pub clearance: f64,
}

struct Fine<'a> {
    curve: &'a Curve,
    criteria: &'a MeshCriteria,
    polyline: Polyline<f64>,
    /// The turning up to and including each vertex, if there is a limit on angles.
    turned: Buffer<f64>,
}

/// A place on the curve, and where it is among the fine vertices.
#[derive(Clone, Copy)]
struct CurveSample {
    index: f64,
    t: f64,
    point: Point3,
}

fn points_of(polyline: &Polyline<f64>) -> &[[f64; 3]] {
    polyline.points().as_chunks().0
}

impl Fine<'_> {
    fn point(&self, index: usize) -> Point3 {
        Vec3::load_partial(&points_of(&self.polyline)[index])
    }

    /// A chord no longer than `least` has no direction to speak of.
    fn turn(&self, index: usize, least: f64) -> f64 {
        let [before, after] =
            [self.point(index) - self.point(index - 1), self.point(index + 1) - self.point(index)];
        if norm(before).min(norm(after)) > least { angle_between(before, after) } else { 0.0 }
    }

    #[inline(never)]
    fn sample(&self, index: f64) -> CurveSample {
        let parameters = self.polyline.parameters();
        let before = index as usize;
        if index == before as f64 {
            return CurveSample { index, t: parameters[before], point: self.point(before) };
        }
        let t = parameters[before]
            + (index - before as f64) * (parameters[before + 1] - parameters[before]);
        CurveSample { index, t, point: point_on(self.curve, t) }
    }

    /// Whether the curve itself, and not only the polyline, turns a corner at a vertex.
    fn is_corner(&self, index: usize) -> bool {
        // Turning by over a tenth of a radian.
        let is_sharp = |a: Vec3, b: Vec3| dot(a, b) < 0.995 * (dot(a, a) * dot(b, b)).sqrt();
        let here = self.point(index);
        let near = |offset: f64| self.sample(index as f64 + offset).point;
        let [before, after] = [self.point(index - 1), self.point(index + 1)];
        is_sharp(here - before, after - here) && is_sharp(here - near(-1e-3), near(1e-3) - here)
    }

    /// At most 1 for a chord that will do, and roughly in proportion to its length.
    #[inline(never)]
    fn load(&self, from: CurveSample, to: CurveSample) -> f64 {
        let inner = from.index as usize + 1..to.index.ceil() as usize;
        let deviation =
            farthest_off(inner.clone().map(|index| self.point(index)), from.point, to.point);
        let length = norm(to.point - from.point);
        let bulge = deviation / (MOST_BULGE * length + 16.0 * self.criteria.noise);
        let mut load = (deviation / (CHORD_SHARE * self.criteria.tolerance)).sqrt().max(bulge);
        if !self.turned.is_empty() && !inner.is_empty() {
            // The fine chords at the two ends may each hide a sixteenth.
            let turn = self.turned[inner.end - 1] - self.turned[inner.start - 1];
            load = load.max(turn / (0.875 * self.criteria.angle));
        }
        load.max(length / self.criteria.length)
    }

    /// The end of a long chord from `from`, no farther than `last`. `step` is a guess.
    fn advance(&self, from: CurveSample, last: CurveSample, step: f64) -> CurveSample {
        let mut good = from;
        let mut bad = f64::INFINITY;
        let mut index = from.index + step;
        for round in 0..48 {
            let trial = if index < last.index { self.sample(index) } else { last };
            let load = self.load(from, trial);
            if load <= 1.0 {
                good = trial;
            } else {
                bad = trial.index;
            }
            let reached = good.index - from.index;
            if good.index == last.index
                || (0.98..=1.0).contains(&load)
                || bad - good.index < 0.01 * reached
            {
                break;
            }
            index = from.index + (trial.index - from.index) * (0.99 / load).min(8.0);
            if bad.is_finite() && (round > 3 || index <= good.index || index >= bad) {
                index = 0.5 * (good.index + bad);
            }
        }
        // What stops a chord just short of a fine vertex is a corner there.
        let next = self.sample(good.index.floor() + f64::from(good.index < last.index));
        let is_short = next.index - good.index < 0.02 && self.load(from, next) <= 1.0;
        if good.t <= from.t || is_short { next } else { good }
    }

    /// Adds the ends of the chords after `from` up to `last`.
    fn march(
        &self,
        mut from: CurveSample,
        last: CurveSample,
        samples: &mut Buffer<CurveSample>,
    ) -> Result<()> {
        let first = samples.len();
        let mut step = (CHORD_SHARE / FINE_SHARE).sqrt();
        while from.index < last.index {
            let to = self.advance(from, last, step);
            step = to.index - from.index;
            samples.push(to)?;
            from = to;
        }
        // The last two chords share what is left, so that neither is tiny.
        if let [.., before, middle, _] = &mut samples[first - 1..] {
            let even = self.sample(0.5 * (before.index + last.index));
            if self.load(*middle, last) < 0.7
                && self.load(*before, even).max(self.load(even, last)) <= 1.0
            {
                *middle = even;
            }
        }
        Ok(())
    }
}

/// A polyline fine enough for the tolerance and for the curve's own size, and its length.
fn trace(curve: &Curve, range: [f64; 2], criteria: &MeshCriteria) -> Result<(Polyline<f64>, f64)> {
    let patches = curve.0.spline.patches()?;

    let least = 8.0 * (patches.noise() * patches.scale + criteria.noise);
    let least = least.max(8.0 * f64::EPSILON * curve.0.spline.magnitude);
    let angle = if criteria.angle.is_finite() { criteria.angle / 16.0 } else { 0.0 };
    let mut size = norm(patches.bounds().diagonal()) * patches.scale;
    loop {
        let tolerance = (FINE_SHARE * criteria.tolerance.min(size / 16.0)).max(least);
        let polyline = curve.0.tessellate_part(range, tolerance, angle, Precision::DOUBLE)?;
        let step =
            |ends: &[[f64; 3]]| norm(Vec3::load_partial(&ends[1]) - Vec3::load_partial(&ends[0]));
        let length: f64 = points_of(&polyline).windows(2).map(step).sum();
        if tolerance <= least.max(FINE_SHARE * length / 8.0) {
            return Ok((polyline, length));
        }
        size = length.max(size / 64.0);
    }
}

/// An edge's vertices in order, or only one if it is collapsed. The inner ones have no ids yet.
pub(super) fn vertices_of(
    brep: &Brep,
    edge: usize,
    criteria: &MeshCriteria,
) -> Result<Buffer<EdgeVertex>> {
    let edge = &brep.shell.edges[edge];
    let end =
        |t: f64, vertex: usize| EdgeVertex { t, position: brep.vertex(vertex), id: vertex as u32 };
    let mut vertices = Buffer::new();
    vertices.push(end(edge.from, edge.start_vertex))?;
    let Some(curve) = &edge.curve else {
        return Ok(vertices);
    };
    let (start, finish) = curve.table().knots().domain();
    let (polyline, length) = trace(curve, [edge.from.max(start), edge.to.min(finish)], criteria)?;
    if edge.start_vertex == edge.end_vertex
        && length <= (1e-9 * criteria.size).max(64.0 * criteria.noise)
    {
        return Ok(vertices);
    }
    // Data has knots all but at an edge's end, and hooks too small to matter.
    let spacing = (1e-5 * criteria.size)
        .min(0.05 * criteria.tolerance)
        .min(0.01 * length.min(criteria.length));
    let count = polyline.parameters().len();
    let mut fine = Fine { curve, criteria, polyline, turned: Buffer::new() };
    if criteria.angle.is_finite() {
        fine.turned = Buffer::filled(count, 0.0)?;
        for index in 1..count - 1 {
            fine.turned[index] = fine.turned[index - 1] + fine.turn(index, 1e-3 * spacing);
        }
    }
    let mut samples = Buffer::new();
    samples.push(fine.sample(0.0))?;
    let finish = fine.point(count - 1);
    for index in 1..count {
        let from = samples[samples.len() - 1];
        let room = || norm(fine.point(index) - from.point).min(norm(fine.point(index) - finish));
        if index + 1 == count
            || (fine.is_corner(index) && room() > criteria.tolerance.min(0.01 * length))
        {
            fine.march(from, fine.sample(index as f64), &mut samples)?;
        }
    }
    for sample in &samples[1..samples.len().max(2) - 1] {
        let before = vertices[vertices.len() - 1];
        let room = norm(sample.point - before.position)
            .min(norm(sample.point - brep.vertex(edge.end_vertex)));
        if before.t < sample.t && sample.t < edge.to && room > spacing {
            vertices.push(EdgeVertex { t: sample.t, position: sample.point, id: 0 })?;
        }
    }
    vertices.push(end(edge.to, edge.end_vertex))?;
    Ok(vertices)
}

/// The vertices of every edge that a sound face uses.
pub(super) struct Edges {
    pub vertices: Buffer<Buffer<EdgeVertex>>,
    /// The number of ids given out.
    pub count: usize,
    /// No cut is made this near a vertex.
    weld: f64,
}

impl Edges {
    /// Gives out the ids, and cuts curved edges whose single chords would coincide.
    pub fn new(
        brep: &Brep,
        mut vertices: Buffer<Buffer<EdgeVertex>>,
        criteria: &MeshCriteria,
    ) -> Result<Self> {
        let mut count = brep.shell.vertices.len();
        let mut chords = Buffer::new();
        for (edge, vertices) in vertices.iter_mut().enumerate() {
            match &mut vertices[..] {
                [start, end] => chords.push((side_key(start.id, end.id), edge))?,
                [_, inner @ .., _] => {
                    inner.iter_mut().zip(count..).for_each(|(vertex, id)| vertex.id = id as u32);
                    count += inner.len();
                }
                _ => {}
            }
        }
        sort_by_key(&mut chords);
        let mut cuts = Buffer::new();
        for same in chords.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1) {
            for &(_, edge) in same {
                let [start, end] = [vertices[edge][0], vertices[edge][1]];
                let at = |share: f64| start.t + share * (end.t - start.t);
                let off = |share: f64| {
                    off_segment(brep.point(edge, at(share)), start.position, end.position)
                };
                let share = if off(0.25) > 2.0 * off(0.5) { 0.25 } else { 0.5 };
                if off(share) > (1e-9 * criteria.size).max(16.0 * criteria.noise) {
                    cuts.push(Cut { edge, t: at(share), clearance: 0.0 })?;
                }
            }
        }
        let mut edges =
            Self { vertices, count, weld: (1e-7 * criteria.size).min(0.01 * criteria.tolerance) };
        edges.cut(brep, &mut cuts)?;
        Ok(edges)
    }

    /// Makes the cuts that can be made, and says which edges changed.
    pub fn cut(&mut self, brep: &Brep, cuts: &mut [Cut]) -> Result<Buffer<bool>> {
        let mut has_changed = Buffer::filled(self.vertices.len(), false)?;
        sort(
            cuts,
            &[|cut| cut.edge as u64, |cut| float_key(cut.t), |cut| float_key(cut.clearance)],
        )?;
        for cuts in cuts.chunk_by(|a, b| a.edge == b.edge) {
            let edge = cuts[0].edge;
            let old = &self.vertices[edge];
            let mut vertices = Buffer::<EdgeVertex>::with_capacity(old.len() + cuts.len())?;
            let mut cuts = cuts.iter().peekable();
            for &vertex in old.iter() {
                let mut is_after_new = false;
                while let Some(cut) = cuts.next_if(|cut| cut.t < vertex.t) {
                    let mut cut = *cut;
                    // Very unequal weights can keep an edge at one end for most of its parameters.
                    if let Some(last) =
                        vertices.last().filter(|_| cut.clearance == 0.0 && !is_after_new)
                    {
                        let own = brep.point(edge, cut.t);
                        if norm(own - last.position).min(norm(own - vertex.position)) <= self.weld {
                            cut.t = brep.midway(edge, last, &vertex);
                        }
                    }
                    let position = brep.point(edge, cut.t);
                    let clearance =
                        if is_after_new { cut.clearance.max(self.weld) } else { self.weld };
                    let follows = |last: &EdgeVertex| {
                        last.t < cut.t && norm(position - last.position) > clearance
                    };
                    if vertices.last().is_some_and(follows)
                        && norm(position - vertex.position) > self.weld
                    {
                        vertices.push(EdgeVertex { t: cut.t, position, id: self.count as u32 })?;
                        self.count += 1;
                        is_after_new = true;
                    }
                }
                vertices.push(vertex)?;
            }
            has_changed[edge] = vertices.len() > old.len();
            self.vertices[edge] = vertices;
        }
        Ok(has_changed)
    }
}

impl Brep {
    /// The parameter at which an edge is as far from one vertex as from the next.
    fn midway(&self, edge: usize, start: &EdgeVertex, end: &EdgeVertex) -> f64 {
        let mut ends = [start.t, end.t];
        for _ in 0..64 {
            let t = 0.5 * (ends[0] + ends[1]);
            let point = self.point(edge, t);
            ends[usize::from(norm(point - start.position) > norm(point - end.position))] = t;
        }
        ends[0]
    }

    /// A point of an edge.
    #[inline(never)]
    pub fn point(&self, edge: usize, t: f64) -> Point3 {
        let edge = &self.shell.edges[edge];
        edge.curve
            .as_ref()
            .map_or_else(|| self.vertex(edge.start_vertex), |curve| point_on(curve, t))
    }
}
