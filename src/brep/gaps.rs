//! How far a shell's parts are from those that they should meet.

use super::data::BrepData;
use super::face_surface::FaceSurface;
use super::sampling::{derivatives_on, point_on, stations};
use super::shell::{Edge, Trim};
use crate::bezier::Local;
use crate::error::Result;
use crate::math::extent;
use crate::math::{Point2, Point3, Vec3, clamp, minimum_between, norm, pair};
use crate::patches::Foot;
use crate::simd::Vector;
use crate::spline::Curve;

/// The parameter of an edge that is closest to a point, downhill from a guess, and that distance.
fn foot_on(edge: &Edge, curve: &Curve, target: Point3, guess: f64, noise: f64) -> (f64, f64) {
    let width = edge.to - edge.from;
    let foot_at = |t: f64| {
        let ([point, first, second], zero) = (derivatives_on(curve, t, 2), Vec3::zero());
        let room = [Local::START, Local { t: (t - edge.from) / width, s: (edge.to - t) / width }];
        Foot::new([point, zero, first, zero, zero, second], [1.0, width], target, room, noise, t)
    };
    let step_from = |foot: &Foot<f64>, step: Point2| {
        let t = clamp(foot.sample + step[1] * width, edge.range());
        (t != foot.sample).then(|| (foot_at(t), [0.0, (t - foot.sample) / width]))
    };
    let mut foot = foot_at(clamp(guess, edge.range()));
    foot.improve(Foot::newton_step, step_from, |_| false);
    (foot.sample, foot.distance())
}

impl BrepData {
    /// The farthest that a trim, lifted onto its surface, is from its edge. The two may run at
    /// different speeds, so each point is measured to its foot.
    pub(super) fn trim_gap(&self, surface: &FaceSurface, trim: &Trim) -> Result<f64> {
        let (edge, noise) = (&self.shell.edges[trim.edge], self.scale.noise);
        let Some(own) = &trim.curve else { return Ok(0.0) };
        let lifted = |t: f64| surface.point(trim.at(t));
        let Some(curve) = &edge.curve else {
            let tip = self.vertex(edge.start_vertex);
            return Ok(stations(own, trim.range(), 16)?
                .iter()
                .map(|&t| norm(lifted(t) - tip))
                .fold(0.0, f64::max));
        };
        let (on_edge, crossed) =
            (stations(curve, edge.range(), 0)?, extent(trim.ends().into_iter()));
        let under = surface.under(&crossed);
        let spans: usize = (0..2).map(|d| surface.knots(d).spans_within(under[d]).len()).sum();
        let samples = stations(own, trim.range(), on_edge.len().max(4 * spans))?;
        // A foot may stick where its edge stands still or comes back to itself.
        let search = |t: f64, found: (f64, f64)| {
            let (point, share) = (lifted(t), (t - trim.from) / (trim.to - trim.from));
            let distance = |&t: &f64| norm(point_on(curve, t) - point);
            let best = on_edge.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let guesses = best.into_iter().chain([edge.from + share * (edge.to - edge.from)]);
            let others = guesses.map(|guess| foot_on(edge, curve, point, guess, noise));
            others.fold(found, |best, own| if own.1 < best.1 { own } else { best })
        };
        let (mut foot, mut proven) = (edge.from, 0.0f64);
        let mut widest = (0.0, 0, foot);
        for (index, &t) in samples.iter().enumerate() {
            let mut found = foot_on(edge, curve, lifted(t), foot, noise);
            // Only a gap that has doubled needs the proof of a search along the whole edge.
            if found.1 > 2.0 * proven + self.scale.weld() {
                found = search(t, found);
                proven = proven.max(found.1);
            }
            foot = found.0;
            widest = if found.1 > widest.0 { (found.1, index, foot) } else { widest };
        }
        let (gap, index, foot) = widest;
        if gap <= 16.0 * noise {
            return Ok(gap);
        }
        let around =
            [samples[index.saturating_sub(1)], samples[(index + 1).min(samples.len() - 1)]];
        let (_, least) =
            minimum_between(around, 8, &|t| -foot_on(edge, curve, lifted(t), foot, noise).1);
        Ok(gap.max(-least))
    }

    /// The farthest that each of a trim's two vertices is from its end of the trim or of the edge.
    pub(super) fn vertex_gaps(&self, surface: &FaceSurface, trim: &Trim) -> [(usize, f64); 2] {
        let edge = &self.shell.edges[trim.edge];
        pair(|end| {
            let vertex = [edge.start_vertex, edge.end_vertex][end];
            let ends = [
                self.point(trim.edge, edge.range()[end]),
                surface.point(trim.at(trim.range()[end])),
            ];
            (vertex, ends.iter().map(|&own| norm(own - self.vertex(vertex))).fold(0.0, f64::max))
        })
    }
}
