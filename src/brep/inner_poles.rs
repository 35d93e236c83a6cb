//! Splitting a face where its surface narrows to a point, or runs on as a line.
//!
//! A profile that meets its axis gives lines of constant parameter that are single points. Every
//! edge that crosses such a line passes through that point, so the loops fall apart there, and each
//! side closes by itself with a pole on its border. A strip of such lines has no area, and is dropped.

use super::draft::{Coedge, Draft, FaceDraft, Loop, Wireframe};
use super::face_surface::FaceSurface;
use super::outlines::extent_of;
use super::repair::Repair;
use super::sampling::{point_on, stations};
use super::shell::{Edge, Trim};
use crate::analytic::FormKind;
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::{
    Allowance, COINCIDENT, NUDGE, Point3, ROOT_EPSILON, Vec3, bisect, clamp, dot, minimum_among,
    norm, paired, polar,
};
use crate::simd::Vector;

/// Looks at the lines on which `direction` is fixed.
struct PoleFinder<'a> {
    surface: FaceSurface<'a>,
    direction: usize,
    reach: f64,
}

impl<'a> PoleFinder<'a> {
    /// Where a line is compared with its start. It is off centre, since a figure of eight comes
    /// back at its middle.
    const FAR_SHARE: f64 = 0.4;

    fn new(face: &'a FaceDraft, wires: &Wireframe, direction: usize) -> Result<Self> {
        let reach = wires.tolerance.min(COINCIDENT * wires.scale.size).max(wires.scale.weld());
        Ok(Self { surface: face.surface(wires.scale)?, direction, reach })
    }

    fn is_pole(&self, at: f64) -> bool {
        let (lines, others) =
            (self.surface.handle.0.spline.iso_lines(), self.surface.bounds[1 - self.direction]);
        let is_from_left = at == self.surface.bounds[self.direction][1];
        let pole = lines.pole(self.direction, (at, is_from_left), others);
        pole.gap.is_within(&Allowance::distance(self.reach))
    }

    /// The least width of a span's rows, along the way in which the widest lies.
    fn least_width(&self, span: usize) -> f64 {
        let (d, net) = (self.direction, self.surface.handle.0.spline.net());
        let (knots, steps) = (self.surface.knots(d), [net.counts[1], 1]);
        let far = (Self::FAR_SHARE * net.counts[1 - d] as f64).max(1.0) as usize;
        let point = |index: usize| Point3::load_partial(&net.data[3 * index..][..3]);
        let rows = (knots.spans.first(span)..).take(knots.degree + 1);
        let chords =
            rows.map(|row| point(row * steps[d] + far * steps[1 - d]) - point(row * steps[d]));
        let longest =
            chords.clone().fold(Vec3::zero(), |a, b| if dot(b, b) > dot(a, a) { b } else { a });
        let (way, most) = polar(longest);
        chords.map(|chord| dot(chord, way)).fold(most, f64::min)
    }

    /// Adds the parameters inside a span at which its lines are locally narrowest.
    fn add_necks(&self, span: [f64; 2], places: &mut Buffer<f64>) -> Result<()> {
        let [low, high] = self.surface.bounds[1 - self.direction];
        let width = |at: f64| {
            let point = |other: f64| self.surface.point(paired(self.direction, at, other));
            norm(point(low + Self::FAR_SHARE * (high - low)) - point(low))
        };
        let count = 8 * self.surface.knots(self.direction).degree;
        let at = |k: usize| span[0] + (span[1] - span[0]) * (k.min(count) as f64 / count as f64);
        for k in 0..=count {
            let around = [k.saturating_sub(1), k, k + 1].map(at);
            let [before, own, after] = around.map(width);
            if own <= before && own <= after {
                places.push(minimum_among(&[around[0], around[2]], &width).0)?;
            }
        }
        Ok(())
    }

    /// The ranges of parameters within `extent` whose lines are points, in order. Most hold one value.
    fn collapsed_ranges(&self, extent: [f64; 2]) -> Result<Buffer<[f64; 2]>> {
        let (knots, mut places) = (self.surface.knots(self.direction), Buffer::new());
        for span in knots.spans_within(extent) {
            let least = self.least_width(span);
            if least <= self.reach {
                let own = knots.spans.interval(span).map(|end| clamp(end, extent));
                places.push(own[0])?;
                if least < -self.reach {
                    self.add_necks(own, &mut places)?;
                }
                places.push(own[1])?;
            }
        }
        let mut ranges = Buffer::<[f64; 2]>::new();
        for &at in places.iter().filter(|&&at| self.is_pole(at)) {
            let is_strip = |from: f64| {
                from >= at
                    || self
                        .surface
                        .stations(self.direction, [from, at], 1)
                        .all(|own| self.is_pole(own))
            };
            match ranges.last_mut() {
                Some(last) if is_strip(last[1]) => last[1] = at.max(last[1]),
                _ => ranges.push([at; 2])?,
            }
        }
        Ok(ranges)
    }
}

impl FaceDraft {
    /// For a face that no loop bounds on one side of `from`. If its border there is no pole, it ends
    /// at the first that comes before, as a cone does on a surface that goes on through its tip.
    pub(super) fn stop_at_next_pole(
        &mut self,
        wires: &Wireframe,
        direction: usize,
        from: f64,
        side: usize,
    ) -> Result<()> {
        let (poles, mut range) = (self.geometry.poles, self.geometry.domain.bounds[direction]);
        if poles.direction == direction && poles.points[side].is_some() {
            return Ok(());
        }
        range[1 - side] = from;
        let found = PoleFinder::new(self, wires, direction)?.collapsed_ranges(range)?;
        let Some(&next) = [found.last(), found.first()][side] else { return Ok(()) };
        self.geometry.domain.bounds[direction][side] = next[1 - side];
        self.find_seams_and_poles(wires)
    }
}

/// Where a face is to be split.
struct Waist {
    direction: usize,
    range: [f64; 2],
    /// Parameters this close are the same.
    slip: f64,
    /// Points this close are.
    reach: f64,
}

impl Waist {
    /// 0 or 1 for a trim that is before or after it.
    fn side_of(&self, trim: &Trim) -> Option<usize> {
        let own = trim.at_share(0.5)[self.direction];
        [own < self.range[0] - self.slip, own > self.range[1] + self.slip].iter().position(|&is| is)
    }

    /// The first share of a trim at which it crosses a line.
    fn crossing(&self, trim: &Trim, line: f64) -> Result<Option<f64>> {
        let Some(curve) = &trim.curve else { return Ok(None) };
        let level = |t: f64| trim.at(t)[self.direction] - line;
        let samples = stations(curve, trim.range(), 16)?;
        let mut clear = samples.iter().copied().filter(|&t| level(t).abs() > self.slip);
        let Some(mut before) = clear.next() else { return Ok(None) };
        for after in clear {
            let is_below = level(before) < 0.0;
            if (level(after) < 0.0) != is_below {
                let t = bisect([before, after], &|t| (level(t) < 0.0) == is_below);
                return Ok(Some((t - trim.from) / (trim.to - trim.from)));
            }
            before = after;
        }
        Ok(None)
    }
}

impl Draft {
    /// The middle one of those that the face reaches across, so that splitting takes n log n.
    fn find_waist(&self, face: &FaceDraft) -> Result<Option<Waist>> {
        let (wires, surface) = (&self.wires, face.surface(self.wires.scale)?);
        if face.geometry.form.kind == FormKind::Cylinder {
            return Ok(None);
        }
        for direction in 0..2 {
            let (finder, bounds) =
                (PoleFinder::new(face, wires, direction)?, surface.bounds[direction]);
            let (mut ranges, width) = (finder.collapsed_ranges(bounds)?, surface.width(direction));
            let slip = ROOT_EPSILON * width;
            ranges.retain(|[low, high]| *high > bounds[0] + slip && *low < bounds[1] - slip);
            if ranges.is_empty() {
                continue;
            }
            let [start, end] = extent_of(face.coedges().map(|coedge| &coedge.trim))?[direction];
            if [start + NUDGE * width, end - NUDGE * width]
                .iter()
                .any(|&own| surface.turns(direction, own) != 0.0)
            {
                continue;
            }
            ranges.retain(|&[low, high]| {
                let has_area = start < low - slip || end > high + slip;
                has_area && start < high - slip && end > low + slip
            });
            if let Some(&range) = ranges.get(ranges.len() / 2) {
                return Ok(Some(Waist { direction, range, slip, reach: finder.reach }));
            }
        }
        Ok(None)
    }

    /// Gives a face one vertex wherever its edges cross a line that is a point.
    fn split_edges_at(&mut self, index: usize, waist: &Waist, line: f64) -> Result<()> {
        let (face, wires) = (&self.faces[index], &self.wires);
        let other = face.geometry.domain.bounds[1 - waist.direction][0];
        let pole = face.surface(wires.scale)?.point(paired(waist.direction, line, other));
        let mut vertex = (face.coedges().flat_map(|coedge| wires.ends(&coedge.trim)))
            .find(|&own| norm(wires.vertex(own) - pole) <= waist.reach);
        for loop_index in 0..self.faces[index].loops.len() {
            let mut k = 0;
            while let Some(Coedge { trim, .. }) = self.faces[index].loops[loop_index].get(k) {
                let (edge, own) = (trim.edge, &self.wires.edges[trim.edge]);
                k += 1;
                let (Some(share), Some(curve)) = (waist.crossing(trim, line)?, &own.curve) else {
                    continue;
                };
                // An edge may pass the pole twice, so the trim's own place is tried first.
                let mut t = own.from + share * (own.to - own.from);
                if norm(point_on(curve, t) - pole) > waist.reach {
                    t = self.nearest_on_edge(edge, pole)?.map_or(t, |found| found.0);
                }
                let margin = ROOT_EPSILON / 8.0 * (own.to - own.from);
                if own.from + margin < t && t < own.to - margin {
                    let at = vertex.map_or_else(|| self.wires.add_vertex(pole), Ok)?;
                    self.split_edge_at(edge, t, *vertex.insert(at))?;
                }
            }
        }
        Ok(())
    }

    /// Gives a face the trims of a loop that are on one side, with a collapsed edge for each run
    /// that is not.
    fn keep_part_of(&mut self, own: &Loop, is_kept: &[bool], face: usize) -> Result<()> {
        let mut part = Buffer::new();
        for k in (0..own.len()).filter(|&k| is_kept[k]) {
            part.push(own[k].clone())?;
            self.add_user(own[k].trim.edge, face)?;
            if !is_kept[(k + 1) % own.len()] {
                let edge =
                    self.wires.add_edge(Edge::collapsed(self.wires.ends(&own[k].trim)[1]))?;
                part.push(Coedge::added(Trim::of(edge, false)))?;
                self.repairs.push(Repair::AddedPole { face, edge })?;
            }
        }
        if part.is_empty() { Ok(()) } else { self.faces[face].loops.push(part) }
    }

    /// The face keeps the first side that has any area, and a new face gets the other. Says whether
    /// there was such a side.
    fn split_face(&mut self, index: usize, waist: &Waist, context: Context) -> Result<bool> {
        self.split_edges_at(index, waist, waist.range[0])?;
        self.split_edges_at(index, waist, waist.range[1])?;
        let whole = std::mem::replace(&mut self.faces[index].loops, Buffer::new());
        let (geometry, mut has_kept) = (self.faces[index].geometry, false);
        for side in 0..2 {
            let is_kept = |own: &Coedge| waist.side_of(&own.trim) == Some(side);
            let mut all = whole.iter().flat_map(|own| own.iter());
            if !all.any(|own| is_kept(own) && !self.wires.is_collapsed(&own.trim)) {
                continue;
            }
            let part = if has_kept { self.add_part_of(index)? } else { index };
            for own in whole.iter() {
                self.keep_part_of(own, &Buffer::collect(own.iter().map(is_kept))?, part)?;
            }
            let face = &mut self.faces[part];
            (face.geometry, has_kept) = (geometry, true);
            // At a knot, the surface is that of the span after it.
            face.geometry.domain.bounds[waist.direction][1 - side] =
                [waist.range[0].next_down(), waist.range[1]][side];
            face.find_seams_and_poles(&self.wires)?;
            self.bridge_poles(part, context)?;
        }
        if !has_kept {
            self.faces[index].loops = whole;
        }
        Ok(has_kept)
    }

    /// Also splits the faces that it adds.
    pub(super) fn split_at_inner_poles(&mut self, context: Context) -> Result<()> {
        let (given, mut index) = (self.faces.len(), 0);
        while let Some(face) = self.faces.get(index) {
            let mut is_part = index >= given;
            if face.failure.is_none() && !face.loops.is_empty() {
                while let Some(waist) = self.find_waist(&self.faces[index])? {
                    context.poll()?;
                    if !self.split_face(index, &waist, context)? {
                        break;
                    }
                    is_part = true;
                }
            }
            if is_part {
                self.faces[index].find_form(&self.wires)?;
            }
            index += 1;
        }
        Ok(())
    }
}
