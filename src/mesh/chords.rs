//! Cutting an edge into chords.
//!
//! A line is one chord, and a circle has equal ones. For any other curve a far finer polyline stands
//! in, and each chord is made as long as that allows, so that knots cost no vertices.

use super::edges::EdgeVertex;
use super::options::MeshCriteria;
use crate::analytic::{ClosedForm, FormKind};
use crate::brep::{BrepData, point_on, stations};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::limits::MAX_VERTICES;
use crate::math::{NUDGE, Point3, Vec3, angle_between, clamp, cross, dot, farthest_off, norm};
use crate::simd::Vector;
use crate::spline::Curve;
use crate::tessellate::{Polyline, Precision};

/// The share of the tolerance that a chord may use, which leaves some for the triangle beside it.
pub(super) const CHORD_SHARE: f64 = 0.88;
/// The share for the fine polyline.
const FINE_SHARE: f64 = 0.04;
/// However coarse the tolerance, a chord stands for little more than a quarter of a circle.
const MOST_BULGE: f64 = 0.22;

struct Fine<'a> {
    curve: &'a Curve,
    criteria: &'a MeshCriteria,
    polyline: Polyline<f64>,
    /// The turning up to and including each vertex, if there is a limit on angles.
    turned: Buffer<f64>,
    /// A bulge below this is a ripple, and no part of the edge's shape.
    ripple: f64,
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
        is_sharp(here - before, after - here) && is_sharp(here - near(-NUDGE), near(NUDGE) - here)
    }

    /// At most 1 for a chord that will do, and roughly in proportion to its length.
    #[inline(never)]
    fn load(&self, from: CurveSample, to: CurveSample) -> f64 {
        let inner = from.index as usize + 1..to.index.ceil() as usize;
        let deviation =
            farthest_off(inner.clone().map(|index| self.point(index)), from.point, to.point);
        let length = norm(to.point - from.point);
        let bulge = deviation / (MOST_BULGE * length).max(self.ripple);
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
fn trace(
    curve: &Curve,
    range: [f64; 2],
    criteria: &MeshCriteria,
    context: Context,
) -> Result<(Polyline<f64>, f64)> {
    let patches = curve.0.spline.patches()?;

    let least = 8.0 * (patches.noise() * patches.scale + criteria.scale.noise);
    let least = least.max(8.0 * f64::EPSILON * curve.0.spline.magnitude);
    let angle = if criteria.angle.is_finite() { criteria.angle / 16.0 } else { 0.0 };
    let mut size = norm(patches.bounds().diagonal()) * patches.scale;
    loop {
        let tolerance = (FINE_SHARE * criteria.tolerance.min(size / 16.0)).max(least);
        let polyline =
            curve.0.trace(range, tolerance, angle, Precision::DOUBLE, context.aside())?;
        let step =
            |ends: &[[f64; 3]]| norm(Vec3::load_partial(&ends[1]) - Vec3::load_partial(&ends[0]));
        let length: f64 = points_of(&polyline).windows(2).map(step).sum();
        if tolerance <= least.max(FINE_SHARE * length / 8.0) {
            return Ok((polyline, length));
        }
        size = length.max(size / 64.0);
    }
}

/// Data has knots all but at an edge's end, and hooks too small to matter. No chord is shorter.
fn least_chord(length: f64, criteria: &MeshCriteria) -> f64 {
    criteria.negligible().min(0.01 * length.min(criteria.length))
}

/// The points between an edge's chords, and its length.
type InnerPoints = (Buffer<CurveSample>, f64);

fn points_of_spline(
    curve: &Curve,
    range: [f64; 2],
    criteria: &MeshCriteria,
    context: Context,
) -> Result<InnerPoints> {
    let (polyline, length) = trace(curve, range, criteria, context)?;
    let count = polyline.parameters().len();
    let ripple = (0.25 * criteria.tolerance).min(criteria.fine_tolerance()).min(NUDGE * length);
    let ripple = ripple.max(16.0 * criteria.scale.noise);
    let mut fine = Fine { curve, criteria, polyline, turned: Buffer::new(), ripple };
    if criteria.angle.is_finite() {
        let least = NUDGE * least_chord(length, criteria);
        fine.turned = Buffer::filled(count, 0.0)?;
        for index in 1..count - 1 {
            fine.turned[index] = fine.turned[index - 1] + fine.turn(index, least);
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
    samples.retain(|sample| sample.index > 0.0 && sample.index < (count - 1) as f64);
    Ok((samples, length))
}

/// At equal angles, each found by regula falsi. It gives up on a very uneven speed.
fn points_of_circle(
    curve: &Curve,
    range: [f64; 2],
    form: &ClosedForm,
    criteria: &MeshCriteria,
) -> Result<Option<InnerPoints>> {
    const MOST_STEPS: usize = 12;
    /// The share of a chord's angle by which each of its ends may be out.
    const SLIP: f64 = 1.0 / 512.0;
    let sine = |ratio: f64| ratio.min(1.0).asin();
    let widest = (4.0 * sine((0.5 * CHORD_SHARE * criteria.tolerance / form.radius).sqrt()))
        .min(4.0 * (2.0 * MOST_BULGE).atan())
        .min(2.0 * sine(0.5 * criteria.length / (form.radius + form.deviation)))
        .min(criteria.angle);
    let count = (form.sweep / widest * (1.0 + 4.0 * SLIP)).ceil();
    let step = form.sweep / count;
    if count > MAX_VERTICES as f64 || form.deviation > SLIP * step * step * form.radius {
        return Ok(None);
    }
    // Its `index` is the angle so far.
    let sample_after = |before: &CurveSample, t: f64| {
        let point = point_on(curve, t);
        let [from, to] = [before.point - form.origin, point - form.origin];
        CurveSample {
            index: before.index + dot(cross(from, to), form.axis).atan2(dot(from, to)),
            t,
            point,
        }
    };
    let stations = stations(curve, range, 0)?;
    let mut low = CurveSample { index: 0.0, t: range[0], point: point_on(curve, range[0]) };
    let (mut high, mut later, mut inner) = (low, stations[1..].iter(), Buffer::new());
    for target in (1..count as usize).map(|k| k as f64 * step) {
        while high.index < target {
            let Some(&t) = later.next() else { return Ok(None) };
            (low, high) = (high, sample_after(&high, t));
        }
        let mut ends = [low, high];
        let found = (0..MOST_STEPS).find_map(|_| {
            let [a, b] = ends;
            let trial =
                sample_after(&a, a.t + (b.t - a.t) * ((target - a.index) / (b.index - a.index)));
            ends[usize::from(trial.index > target)] = trial;
            ((trial.index - target).abs() <= SLIP * step).then_some(trial)
        });
        let Some(found) = found else { return Ok(None) };
        inner.push(found)?;
        low = found;
    }
    Ok(Some((inner, form.sweep * form.radius)))
}

/// An edge's vertices in order, or only one if it is collapsed. The inner ones have no ids yet.
pub(super) fn vertices_of(
    brep: &BrepData,
    edge: usize,
    criteria: &MeshCriteria,
    context: Context,
) -> Result<Buffer<EdgeVertex>> {
    let (form, edge) = (&brep.edge_forms[edge], &brep.shell.edges[edge]);
    let end = |t: f64, vertex: usize| EdgeVertex::new(t, brep.vertex(vertex), vertex as u32);
    let mut vertices = Buffer::new();
    vertices.push(end(edge.from, edge.start_vertex))?;
    let Some(curve) = edge.curve.as_ref().filter(|_| form.kind != FormKind::Point) else {
        return Ok(vertices);
    };
    let range = edge.range().map(|end| clamp(end, curve.knots().domain().into()));
    let chord = norm(brep.vertex(edge.end_vertex) - brep.vertex(edge.start_vertex));
    let is_straight = form.deviation
        <= FINE_SHARE * criteria.tolerance.min(chord * criteria.angle.min(1.0) / 16.0);
    let closed = match form.kind {
        FormKind::Line if is_straight && chord <= criteria.length => Some((Buffer::new(), chord)),
        FormKind::Circle if curve.0.spline.weight_ratio <= 32.0 => {
            points_of_circle(curve, range, form, criteria)?
        }
        _ => None,
    };
    let (inner, length) =
        closed.map_or_else(|| points_of_spline(curve, range, criteria, context), Ok)?;
    for own in inner.iter() {
        let before = vertices[vertices.len() - 1];
        let room =
            norm(own.point - before.position).min(norm(own.point - brep.vertex(edge.end_vertex)));
        if before.t < own.t && own.t < edge.to && room > least_chord(length, criteria) {
            vertices.push(EdgeVertex::new(own.t, own.point, 0))?;
        }
    }
    vertices.push(end(edge.to, edge.end_vertex))?;
    Ok(vertices)
}
