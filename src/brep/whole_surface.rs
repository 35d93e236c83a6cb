//! The loop round a face that has none.

use super::draft::{Coedge, Draft, Loop};
use super::repair::Repair;
use super::shell::{Edge, Trim};
use crate::edit::Direction;
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::Options;
use crate::math::{
    Allowance, COINCIDENT, DETAIL, Gap, NUDGE, Point3, Rectangle, norm, pair, paired,
};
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

/// Whether all the lines on which `direction` is fixed are one curve, or are all points, so that there is no area.
fn is_one_line(surface: &Surface, direction: usize, allowance: &Allowance) -> bool {
    let (knots, lines) = (surface.0.tables[direction].0.knots(), surface.0.spline.iso_lines());
    let shares = || (0..=knots.degree).map(|k| (k as f64 + 0.4) / (knots.degree + 1) as f64);
    let mut places =
        (0..knots.spans.count()).flat_map(|span| shares().map(move |t| knots.parameter(span, t)));
    let others = lines.domain()[1 - direction];
    let first = (knots.start, false);
    let is_same = |at: f64| lines.gap(direction, [first, (at, false)], others).is_within(allowance);
    let is_point = |at: f64| lines.pole(direction, (at, false), others).gap.is_within(allowance);
    places.clone().all(is_same) || places.all(is_point)
}

impl Draft {
    /// The four borders of a rectangle. Those that are one curve share an edge, and those that are
    /// a point have no curve. One may be as long as `tip`, if the surface narrows to it.
    fn borders_of(
        &mut self,
        surface: &Surface,
        bounds: &Rectangle,
        (allowance, tip): (&Allowance, f64),
    ) -> Result<Loop> {
        let Borders { seams, poles } = surface.0.spline.borders_within(bounds)?;
        let is_pole = |d: usize, side: usize| {
            let (gap, middle) = (poles[d][side].gap, 0.5 * (bounds[d][0] + bounds[d][1]));
            let girth =
                || surface.0.spline.iso_lines().pole(d, (middle, false), bounds[1 - d]).gap.length;
            gap.is_within(allowance) || (gap.length <= tip && gap.length <= NUDGE * girth())
        };
        let wires = &mut self.wires;
        // Corner 2i + j is at side i of u and side j of v.
        let (mut places, mut corners) = ([Point3::zero(); 4], [0; 4]);
        for k in 0..4 {
            surface.at(bounds[0][k / 2], bounds[1][k % 2], 0, &mut places[k].0, &Options::new())?;
            let is_same = |&earlier: &usize| {
                Gap::of(places[earlier] - places[k]).is_within(allowance)
                    || (earlier / 2 == k / 2 && is_pole(0, k / 2))
                    || (earlier % 2 == k % 2 && is_pole(1, k % 2))
            };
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
            let has_curve = !is_pole(d, side) || start_vertex != end_vertex;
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
        if (0..2).any(|direction| is_one_line(&surface, direction, &rounding.allowance)) {
            return Ok(());
        }
        // One mesh is better for closing a tip that is all but closed. A brep keeps it.
        let tip = if finest.is_finite() { finest.min(DETAIL * size) } else { 0.0 };
        let across_knots = Allowance::distance(rounding.local);
        let [rows, columns] =
            [unbroken(&surface, 0, &across_knots)?, unbroken(&surface, 1, &across_knots)?];
        self.repairs.push(Repair::AddedBorders { face: index })?;
        for block in 0..rows.len() * columns.len() {
            let bounds = [rows[block / columns.len()], columns[block % columns.len()]];
            let part = if block > 0 { self.add_part_of(index)? } else { index };
            let own = self.borders_of(&surface, &bounds, (&allowance, tip))?;
            let face = &mut self.faces[part];
            face.geometry.domain.bounds = bounds;
            face.loops.push(own)?;
        }
        Ok(())
    }
}
