//! The arcs of a section as polylines within a tolerance.

use super::contour_cell::straight;
use super::slice::{PatchArc, site};
use super::space::{Margins, PlacedSpline};
use super::stitch::{Polyline, SectionVertex};
use crate::error::{Cause, Result};
use crate::host::{Buffer, Context};
use crate::limits::MAX_VERTICES;
use crate::math::{Point2, Point3, ROOT_EPSILON, norm, off_segment};

/// The share of the tolerance by which samples may be off their chord. Stitching takes the rest.
const SAMPLED: f64 = 0.8;
/// A path that has been halved this often and is still not flat has a jump.
const DEEPEST: usize = 48;

pub(super) fn too_many_vertices<T>(margins: &Margins) -> Result<T> {
    Cause::ToleranceLimit { value: margins.given, limit: MAX_VERTICES, what: "vertices" }.fail()
}

#[derive(Clone, Copy)]
struct ArcPoint {
    share: f64,
    at: Point2,
    point: Point3,
}

impl ArcPoint {
    fn new(shape: &PlacedSpline, arc: PatchArc, share: f64) -> Self {
        let at = (arc.path)(share);
        Self { share, at, point: shape.point(site(arc.patch, at)) }
    }
}

/// Somewhat fewer vertices than an arc needs, from a few samples. A chord's sag falls with the
/// square of its length, except at a kink, which the lesser of two neighbours leaves out.
pub(super) fn fewest_vertices(shape: &PlacedSpline, arc: PatchArc, tolerance: f64) -> f64 {
    const CHORDS: usize = 8;
    let points: [Point3; 2 * CHORDS + 1] =
        std::array::from_fn(|i| ArcPoint::new(shape, arc, i as f64 / (2 * CHORDS) as f64).point);
    let sag =
        |chord: usize| off_segment(points[2 * chord + 1], points[2 * chord], points[2 * chord + 2]);
    (0..CHORDS).map(|chord| (sag(chord).min(sag(chord ^ 1)) / tolerance).sqrt()).sum()
}

pub(super) struct Tracer<'a> {
    shape: &'a PlacedSpline<'a>,
    margins: &'a Margins,
    context: Context<'a>,
    /// How many vertices it may hold.
    room: usize,
    /// Whether it has failed for lack of that room.
    pub is_full: bool,
    pub vertices: Buffer<SectionVertex>,
    pub polylines: Buffer<Polyline>,
}

impl<'a> Tracer<'a> {
    pub fn new(shape: &'a PlacedSpline<'a>, margins: &'a Margins, context: Context<'a>) -> Self {
        Self {
            shape,
            margins,
            context,
            room: 0,
            is_full: false,
            vertices: Buffer::new(),
            polylines: Buffer::new(),
        }
    }

    /// Forgets its polylines, and allows `room` vertices for the next ones.
    pub fn restart(&mut self, room: usize) {
        self.vertices.truncate(0);
        self.polylines.truncate(0);
        (self.room, self.is_full) = (room, false);
    }

    pub fn trace(&mut self, arc: PatchArc) -> Result<()> {
        let (first, terms) = (self.vertices.len(), self.shape.chart.patches.terms);
        let (mut from, end) = (ArcPoint::new(self.shape, arc, 0.0), (arc.path)(1.0));
        // A high degree needs more samples, unless the arc crosses little of its patch.
        let reach = (end[0] - from.at[0]).abs().max((end[1] - from.at[1]).abs());
        let parts = 1 + ((terms[0].max(terms[1]) - 1) as f64 * (8.0 * reach).min(1.0)) as usize / 4;
        let is_inside = |at: Point2| at.iter().all(|&at| 0.0 < at && at < 1.0);
        self.add(arc, &from, is_inside(from.at))?;
        for part in 1..=parts {
            let [middle, to] = [part as f64 - 0.5, part as f64]
                .map(|index| ArcPoint::new(self.shape, arc, index / parts as f64));
            self.flatten(arc, [&from, &middle, &to], 0)?;
            from = to;
            let last = self.vertices.len() - 1;
            self.vertices[last].is_spare = is_inside(to.at);
        }
        self.polylines.push(Polyline { first, count: self.vertices.len() - first, kind: arc.kind })
    }

    fn add(&mut self, arc: PatchArc, own: &ArcPoint, is_spare: bool) -> Result<()> {
        const VERTICES_A_POLL: usize = 4096;
        if self.vertices.len() >= self.room {
            self.is_full = true;
            return too_many_vertices(self.margins);
        }
        if (self.vertices.len() + 1).is_multiple_of(VERTICES_A_POLL) {
            self.context.poll()?;
        }
        let uv = self.shape.chart.parameters(site(arc.patch, own.at));
        self.vertices.push(SectionVertex { point: own.point, uv, is_spare })
    }

    /// Adds the vertices after the first of three evenly spaced points, up to the last.
    fn flatten(
        &mut self,
        arc: PatchArc,
        [from, middle, to]: [&ArcPoint; 3],
        depth: usize,
    ) -> Result<()> {
        let quarters = [
            ArcPoint::new(self.shape, arc, 0.5 * (from.share + middle.share)),
            ArcPoint::new(self.shape, arc, 0.5 * (middle.share + to.share)),
        ];
        let samples = [from, &quarters[0], middle, &quarters[1], to];
        // Three samples tell only if they are spread along the arc.
        let is_spread = |step: &dyn Fn(&ArcPoint, &ArcPoint) -> f64, least: f64| {
            let steps = [0, 1, 2, 3].map(|i| step(samples[i], samples[i + 1]));
            let total: f64 = steps.iter().sum();
            total <= least || steps.iter().all(|&step| step <= 0.6 * total)
        };
        let is_close = |own: &&ArcPoint| {
            off_segment(own.point, from.point, to.point) <= SAMPLED * self.margins.tolerance
        };
        let is_good = samples[1..4].iter().all(is_close)
            && is_spread(&|a, b| norm(b.point - a.point), self.margins.tolerance)
            && is_spread(
                &|a, b| (b.at[0] - a.at[0]).abs() + (b.at[1] - a.at[1]).abs(),
                8.0 * ROOT_EPSILON,
            );
        if is_good || depth == 2 * DEEPEST {
            return self.add(arc, to, norm(to.point - from.point) <= self.margins.tolerance);
        }
        if depth == DEEPEST {
            // A graph jumps only where a stretch of its fibre is in the plane, to rounding.
            let jump = PatchArc { path: &straight(from.at, to.at), ..arc };
            let points = [0.0, 0.5, 1.0].map(|share| ArcPoint::new(self.shape, jump, share));
            return self.flatten(jump, points.each_ref(), depth + 1);
        }
        self.flatten(arc, [from, &quarters[0], middle], depth + 1)?;
        self.flatten(arc, [middle, &quarters[1], to], depth + 1)
    }
}
