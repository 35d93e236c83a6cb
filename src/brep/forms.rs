//! The closed forms of a shell's edges and faces.

use super::face_surface::FaceSurface;
use super::sampling::{point_on, stations};
use super::shell::Edge;
use crate::analytic::{
    ClosedForm, FormKind, recognise_circle, recognise_curved, recognise_line, recognise_plane,
};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{
    Aabb, COINCIDENT, Point3, Rectangle, Scale, clamp, dot, norm, pair, stored_rounding,
};
use crate::simd::Vector;
use crate::spline::Spline;

/// The deviation that a form may have: what the caller allows, or what the data's size and
/// precision explain.
fn allowed_deviation(spline: &Spline, points: impl Iterator<Item = Point3>, tolerance: f64) -> f64 {
    let size = norm(Aabb::of(points).diagonal());
    tolerance.max(COINCIDENT * size).max(stored_rounding(spline.epsilon) * spline.magnitude)
}

/// An edge with no curve, or a closed one that goes nowhere, is a point.
pub(super) fn edge_form(
    edge: &Edge,
    vertices: &[[f64; 3]],
    scale: &Scale,
    tolerance: f64,
) -> Result<ClosedForm> {
    let origin = Point3::load_partial(&vertices[edge.start_vertex]);
    let point = ClosedForm { kind: FormKind::Point, origin, ..Default::default() };
    let Some(curve) = &edge.curve else { return Ok(point) };
    let (spline, knots) = (&curve.0.spline, curve.0.spline.along.0.knots());
    let functions =
        knots.functions_within(edge.range().map(|end| clamp(end, [knots.start, knots.end])));
    let polygon =
        spline.net().data.as_chunks::<3>().0[functions].iter().map(|own| Point3::load_partial(own));
    let ends = edge.range().map(|t| point_on(curve, t));
    let is_closed = edge.start_vertex == edge.end_vertex;
    if !is_closed {
        let tolerance = allowed_deviation(spline, ends.into_iter(), tolerance);
        if let Some(line) = recognise_line(ends, polygon, tolerance) {
            return Ok(line);
        }
    }
    let points =
        Buffer::collect(stations(curve, edge.range(), 0)?.iter().map(|&t| point_on(curve, t)))?;
    if is_closed
        && norm(Aabb::of(points.iter().copied()).diagonal()) <= scale.weld().max(64.0 * scale.noise)
    {
        return Ok(point);
    }
    let tolerance = allowed_deviation(spline, points.iter().copied(), tolerance);
    // A straight part of a span that bends elsewhere has control points off its line.
    let line = || {
        recognise_line(ends, points.iter().copied(), tolerance)
            .filter(|_| spline.weight_ratio <= 32.0)
    };
    Ok(line().or_else(|| recognise_circle(&points, tolerance)).unwrap_or_default())
}

impl FaceSurface<'_> {
    /// The greatest distance from a form, at as many points of each span as settle a quadric.
    fn deviation(&self, form: &ClosedForm, within: &Rectangle, tolerance: f64) -> f64 {
        let mut worst = 0.0f64;
        for u in self.stations(0, within[0], 2) {
            for v in self.stations(1, within[1], 2) {
                worst = worst.max(form.height(self.point([u, v])).0.abs().min(f64::INFINITY));
            }
            if worst > tolerance {
                break;
            }
        }
        worst
    }

    /// What the surface is on a rectangle within its bounds.
    pub fn closed_form(&self, within: &Rectangle, tolerance: f64) -> ClosedForm {
        /// Uneven, so that no symmetry of the surface repeats a sample.
        const SHARES: [f64; 4] = [0.04, 0.31, 0.62, 0.93];
        let points = self.control_points(self.functions(within));
        let tolerance = allowed_deviation(&self.handle.0.spline, points.clone(), tolerance);
        let plane = recognise_plane(points, tolerance);
        let mut regular = (0..SHARES.len() * SHARES.len()).filter_map(|index| {
            let shares = [SHARES[index / SHARES.len()], SHARES[index % SHARES.len()]];
            let sample = self
                .sample(pair(|d| within[d][0] + shares[d] * (within[d][1] - within[d][0])), within);
            (!sample.is_singular()).then_some((sample.point, sample.normal))
        });
        if let Some(plane) = plane {
            let is_reversed =
                regular.next().is_some_and(|(_, normal)| dot(normal, plane.axis) < 0.0);
            return ClosedForm { is_reversed, ..plane };
        }
        let (mut samples, mut count) = ([Default::default(); SHARES.len() * SHARES.len()], 0);
        for sample in regular {
            (samples[count], count) = (sample, count + 1);
        }
        let deviation = |form: &ClosedForm| self.deviation(form, within, tolerance);
        recognise_curved(&mut samples[..count], tolerance, &deviation).unwrap_or_default()
    }
}
