//! The loop round a face that has none.

use super::draft::{Coedge, Draft, Loop};
use super::repair::Repair;
use super::shell::{Edge, Trim};
use crate::edit::Direction;
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::Options;
use crate::math::{Allowance, COINCIDENT, Gap, Point3, Rectangle, norm, pair, paired};
use crate::patches::Borders;
use crate::simd::Vector;
use crate::spline::{Curve, Surface};
use crate::tessellate::NetRounding;

pub(super) fn iso_curve(surface: &Surface, direction: usize, at: f64) -> Result<Curve> {
    surface.iso_curve([Direction::U, Direction::V][direction], at)
}

/// The ranges of one parameter between the knots at which a surface jumps. Each stops just short
/// of its jump.
fn unbroken(
    surface: &Surface,
    direction: usize,
    allowance: &Allowance,
) -> Result<Buffer<[f64; 2]>> {
    let (knots, lines) = (surface.0.tables[direction].0.knots(), surface.0.spline.iso_lines());
    let (mut ranges, mut start) = (Buffer::new(), knots.start);
    for span in (0..knots.spans.count() - 1).filter(|&span| knots.may_jump_after(span)) {
        let knot = knots.spans.interval(span)[1];
        let gap =
            lines.gap(direction, [(knot, true), (knot, false)], lines.domain()[1 - direction]);
        if !gap.is_within(allowance) {
            ranges.push([std::mem::replace(&mut start, knot), knot.next_down()])?;
        }
    }
    ranges.push([start, knots.end])?;
    Ok(ranges)
}

impl Draft {
    /// The four borders of a rectangle. Those that are one curve share an edge, and those that are
    /// a point have no curve.
    fn borders_of(
        &mut self,
        surface: &Surface,
        bounds: &Rectangle,
        allowance: &Allowance,
    ) -> Result<Loop> {
        let Borders { seams, poles } = surface.0.spline.borders_within(bounds)?;
        let wires = &mut self.wires;
        // Corner 2i + j is at side i of u and side j of v.
        let (mut places, mut corners) = ([Point3::zero(); 4], [0; 4]);
        for k in 0..4 {
            surface.at(bounds[0][k / 2], bounds[1][k % 2], 0, &mut places[k].0, &Options::new())?;
            let is_same =
                |&earlier: &usize| Gap::of(places[earlier] - places[k]).is_within(allowance);
            corners[k] = match (0..k).find(is_same) {
                Some(earlier) => corners[earlier],
                None => wires.add_vertex(places[k])?,
            };
        }
        let mut edges = [[0; 2]; 2];
        for (d, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let ends = |side: usize| {
                pair(|end| corners[if d == 0 { 2 * side + end } else { 2 * end + side }])
            };
            let ([from, to], [start_vertex, end_vertex]) = (bounds[1 - d], ends(side));
            if side == 1 && seams[d].gap.is_within(allowance) && ends(0) == ends(1) {
                edges[d][1] = edges[d][0];
                continue;
            }
            let has_curve = !poles[d][side].gap.is_within(allowance) || start_vertex != end_vertex;
            let curve = has_curve.then(|| iso_curve(surface, d, bounds[d][side])).transpose()?;
            edges[d][side] = wires.edges.len();
            wires.edges.push(Edge { curve, from, to, start_vertex, end_vertex })?;
        }
        let mut own = Buffer::with_capacity(4)?;
        for (d, side, is_reversed) in [(1, 0, false), (0, 1, false), (1, 1, true), (0, 0, true)] {
            let mut trim = Trim::of(edges[d][side], is_reversed);
            trim.set_line(bounds[1 - d].map(|end| paired(d, bounds[d][side], end)), bounds[1 - d])?;
            own.push(Coedge { is_found: false, ..Coedge::added(trim) })?;
        }
        Ok(own)
    }

    /// Gives a face with no loop the borders of its surface. Borders more than `finest` apart stay so.
    pub(super) fn add_borders(&mut self, index: usize, finest: f64) -> Result<()> {
        let surface = self.faces[index].handle.clone();
        // A surface of degree 0 has no area.
        if surface.0.tables.iter().any(|table| table.knots().degree() == 0) {
            return Ok(());
        }
        let patches = surface.0.spline.patches()?;
        let rounding = NetRounding::of(&surface.0.spline, patches);
        let size = norm(patches.bounds().diagonal()) * patches.scale;
        let allowance =
            Allowance { distance: (COINCIDENT * size).min(finest), ..rounding.allowance };
        let across_knots = Allowance::distance(rounding.local);
        let [rows, columns] =
            [unbroken(&surface, 0, &across_knots)?, unbroken(&surface, 1, &across_knots)?];
        self.repairs.push(Repair::AddedBorders { face: index })?;
        for block in 0..rows.len() * columns.len() {
            let bounds = [rows[block / columns.len()], columns[block % columns.len()]];
            let part = if block > 0 { self.add_part_of(index)? } else { index };
            let own = self.borders_of(&surface, &bounds, &allowance)?;
            let face = &mut self.faces[part];
            face.geometry.domain.bounds = bounds;
            face.loops.push(own)?;
        }
        Ok(())
    }
}
