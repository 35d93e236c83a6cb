//! Making the trims of a loop follow each other in (u, v).
//!
//! On a closed surface each trim is moved by whole periods to where the one before it ends. What is
//! left over after one lap is how often the loop goes round. A pole takes up any change in the
//! parameter that runs along it, so a loop through one always closes.

use super::draft::{Coedge, Draft, FaceDraft, Loop, Wireframe};
use super::face_surface::FaceSurface;
use super::failure::{Failure, Outcome};
use super::outlines::extent_of;
use super::repair::Repair;
use super::sampling::point_on;
use super::shell::{Edge, Trim};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::{Aabb, NUDGE, Point2, Point3, ROOT_EPSILON, Rectangle, WIDEST_GAP, norm};
use crate::patches::PeriodicDomain;
use std::cell::OnceCell;

pub(super) fn shift(trim: &mut Trim, domain: &PeriodicDomain, turns: Point2) -> Result<()> {
    if let Some(curve) = trim.curve.as_mut().filter(|_| turns != [0.0; 2]) {
        let [u, v] = domain.turned([0.0; 2], turns);
        *curve = curve.transformed(&[1.0, 0.0, u, 0.0, 1.0, v], 2)?;
    }
    Ok(())
}

/// Judges the joints of one face.
pub(super) struct Joints<'a> {
    wires: &'a Wireframe,
    face: &'a FaceDraft,
    surface: FaceSurface<'a>,
    /// The face's extent in (u, v) and its size in space, which most faces never need.
    sizes: OnceCell<(Rectangle, f64)>,
}

/// How a loop's trims must move.
pub(super) struct LoopShifts {
    /// The periods for each. It is empty if none moves.
    pub turns: Buffer<Point2>,
    /// How often the loop then goes round in u and in v.
    pub winding: Point2,
}

impl<'a> Joints<'a> {
    pub fn new(face: &'a FaceDraft, wires: &'a Wireframe) -> Result<Self> {
        Ok(Self { wires, face, surface: face.surface(wires.scale)?, sizes: OnceCell::new() })
    }

    /// Points along an edge, enough for its size.
    fn points_along(&self, trim: &Trim) -> impl Iterator<Item = Point3> {
        let Edge { curve, from, to, .. } = &self.wires.edges[trim.edge];
        curve.iter().flat_map(move |curve| {
            (0..=16).map(move |k| point_on(curve, from + (to - from) * f64::from(k) / 16.0))
        })
    }

    fn sizes(&self) -> Result<(Rectangle, f64)> {
        if let Some(&sizes) = self.sizes.get() {
            return Ok(sizes);
        }
        let trims = self.face.coedges().map(|coedge| &coedge.trim);
        let size =
            norm(Aabb::of(trims.clone().flat_map(|trim| self.points_along(trim))).diagonal());
        let extent = extent_of(trims)?;
        Ok(*self.sizes.get_or_init(|| (extent, size)))
    }

    /// The side of the pole at which one trim ends and the next starts, if they do. A vertex may
    /// miss it by about as much as it misses the surface.
    pub fn pole_at(&self, [before, after]: [&Trim; 2]) -> Option<usize> {
        let (poles, vertex) =
            (&self.face.geometry.poles, self.wires.vertex(self.wires.ends(after)[0]));
        poles.side_at(vertex, self.wires.scale.size / 8.0)?;
        let guess = (&self.surface.domain, after.ends()[0]);
        poles.side_near(vertex, 0.0, guess).or_else(|| {
            let size = |trim| norm(Aabb::of(self.points_along(trim)).diagonal());
            let shorter = size(before).min(size(after));
            let gap = self.surface.invert_point(vertex, after.ends()[0], self.wires.scale.noise).1;
            poles.side_near(vertex, NUDGE * shorter + (2.0 * gap).min(0.1 * shorter), guess)
        })
    }

    /// A trim that was found ends where its edge does, which may be far from the vertex. That is a
    /// gap of the vertex, and opens no loop.
    fn feet_if_apart(&self, vertex: Point3, ends: [Point2; 2]) -> [Point2; 2] {
        let (surface, near) = (&self.surface, self.surface.beside(ends[1], ends[0]));
        let is_apart = (0..2).any(|d| (ends[0][d] - near[d]).abs() > WIDEST_GAP * surface.width(d));
        ends.map(|end| {
            if is_apart { surface.invert_point(vertex, end, surface.scale.noise).0 } else { end }
        })
    }

    /// Whether two (u, v) of one vertex are apart by far more than a gap in the data would explain.
    fn is_open(&self, vertex: Point3, [end, start]: [Point2; 2]) -> Result<bool> {
        let (surface, scale) = (&self.surface, self.wires.scale);
        if (0..2).all(|d| (end[d] - start[d]).abs() <= ROOT_EPSILON / 8.0 * surface.width(d)) {
            return Ok(false);
        }
        let length = surface.length(end, start);
        if length <= scale.widest_gap()
            && (0..2).all(|d| (end[d] - start[d]).abs() <= NUDGE * surface.width(d))
        {
            return Ok(false);
        }
        let (extent, size) = self.sizes()?;
        let [(a, gap), (b, _)] =
            [end, start].map(|guess| surface.invert_point(vertex, guess, scale.noise));
        let is_wide = (0..2).any(|d| (a[d] - b[d]).abs() > 0.25 * (extent[d][1] - extent[d][0]));
        let limit = (0.021 * size).max(20.0 * scale.widest_gap());
        Ok(length > limit || (is_wide && surface.length(a, b) > 4.0 * gap + scale.weld()))
    }

    /// The periods for a trim that leaves a pole, when the one before has had `turns`. With the face
    /// on its left, a loop goes along a pole one way, for up to a turn.
    fn turns_past_pole(&self, [before, after]: [&Trim; 2], turns: Point2, side: usize) -> Point2 {
        // An edge that misses the pole by a hair swings round it at the very end.
        let near_end =
            |trim: &Trim, end: usize| trim.at_share(trim.travelled([1.0 / 16.0, 15.0 / 16.0])[end]);
        let (mut target, along) = (
            self.surface.turned(near_end(before, 1), turns),
            1 - self.face.geometry.poles.direction,
        );
        let sign = if (side == 0) == (along == 0) { 1.0 } else { -1.0 };
        target[along] +=
            sign * self.surface.width(along) * if before.edge == after.edge { 1.0 } else { 0.5 };
        self.surface.turns_to(near_end(after, 0), target)
    }

    /// If `is_loose`, the caller's trims count as ours: they move wherever that brings them nearer.
    pub fn chain(&self, own: &Loop, is_loose: bool) -> Outcome<LoopShifts> {
        let mut chain = LoopShifts { turns: Buffer::new(), winding: [0.0; 2] };
        let drawn = Buffer::collect(0..own.len()).map(|mut all| {
            all.retain(|&index| own[index].trim.curve.is_some());
            all
        })?;
        if self.wires.is_lone_vertex(own) {
            return Ok(chain);
        }
        let joint = |k: usize| [k + drawn.len() - 1, k].map(|k| &own[drawn[k % drawn.len()]]);
        let pole_at = |k: usize| {
            let trims = joint(k).map(|coedge| &coedge.trim);
            // The caller's own trim along a pole has ordinary joints.
            let is_bridged = trims.iter().any(|trim| self.wires.is_collapsed(trim));
            if is_bridged { None } else { self.pole_at(trims) }
        };
        let first = (0..drawn.len()).find(|&k| pole_at(k).is_some()).unwrap_or(0);
        let (mut turns, mut open) = ([0.0; 2], None);
        for k in first + 1..=first + drawn.len() {
            let ([before, after], is_last) = (joint(k), k == first + drawn.len());

            let (end, start) =
                (self.surface.turned(before.trim.ends()[1], turns), after.trim.ends()[0]);
            let vertex = self.wires.vertex(self.wires.ends(&after.trim)[0]);
            let is_found = before.is_found || after.is_found;
            let [end, start] =
                if is_found { self.feet_if_apart(vertex, [end, start]) } else { [end, start] };
            let is_open =
                |turns: Point2| self.is_open(vertex, [end, self.surface.turned(start, turns)]);
            let is_loose = is_loose || is_found;
            match pole_at(k) {
                Some(_) if is_last => turns = [0.0; 2],
                Some(side) if is_loose => {
                    turns = self.turns_past_pole([&before.trim, &after.trim], turns, side)
                }
                Some(_) => {}
                None if !is_loose && !is_open(turns)? => {}
                None => {
                    turns = self.surface.turns_to(start, end);
                    if self.face.geometry.poles.side_at(vertex, 0.0).is_none() && is_open(turns)? {
                        open = Some(open.map_or(after.source, |earlier| after.source.min(earlier)));
                    }
                }
            }
            if is_last {
                chain.winding = turns;
            } else if turns != [0.0; 2] {
                if chain.turns.is_empty() {
                    chain.turns = Buffer::filled(own.len(), [0.0; 2])?;
                }
                chain.turns[drawn[k % drawn.len()]] = turns;
            }
        }
        let reason =
            "the loop is open: in (u, v), the trim starts far from the end of the one before";
        open.map_or(Ok(chain), |trim| Err(Failure::topology(reason, trim)))
    }
}

impl FaceDraft {
    /// Returns how often each loop goes round, and whether any of the caller's trims moved.
    pub(super) fn join_loops(
        &mut self,
        wires: &Wireframe,
        is_loose: bool,
    ) -> Outcome<(Buffer<Point2>, bool)> {
        let (joints, mut chains) =
            (Joints::new(self, wires)?, Buffer::with_capacity(self.loops.len())?);
        for own in self.loops.iter() {
            chains.push(joints.chain(own, is_loose)?)?;
        }
        let mut has_moved = false;
        for (own, chain) in self.loops.iter_mut().zip(chains.iter()) {
            for (coedge, &turns) in own.iter_mut().zip(chain.turns.iter()) {
                shift(&mut coedge.trim, &self.geometry.domain, turns)?;
                has_moved |= !coedge.is_found && turns != [0.0; 2];
            }
        }
        Ok((Buffer::collect(chains.iter().map(|chain| chain.winding))?, has_moved))
    }
}

impl Draft {
    /// Closes each joined loop of a face in (u, v): a collapsed edge's trim bridges its neighbours,
    /// and a pole that has no such edge gets one.
    pub(super) fn bridge_poles(&mut self, index: usize, context: Context) -> Result<()> {
        for loop_index in 0..self.faces[index].loops.len() {
            let mut k = 0;
            while k < self.faces[index].loops[loop_index].len() {
                let (face, wires) = (&self.faces[index], &self.wires);
                let (joints, own) = (Joints::new(face, wires)?, &face.loops[loop_index]);
                let (trim, next) = (&own[k].trim, &own[(k + 1) % own.len()].trim);
                let vertex = wires.ends(trim)[1];
                if trim.curve.is_none() {
                    let mut drawn = (1..own.len())
                        .map(|step| &own[(k + step) % own.len()].trim)
                        .filter(|trim| trim.curve.is_some());
                    let ends = match drawn.clone().next_back().zip(drawn.next()) {
                        Some((before, after)) => [before.ends()[1], after.ends()[0]],
                        None => {
                            let middle =
                                joints.surface.bounds.map(|[low, high]| 0.5 * (low + high));
                            [joints
                                .surface
                                .invert_anywhere(
                                    wires.vertex(vertex),
                                    middle,
                                    &face.geometry.form,
                                    context,
                                )?
                                .0; 2]
                        }
                    };
                    let ends = trim.travelled(ends);
                    self.faces[index].loops[loop_index][k].trim.set_line(ends, [0.0, 1.0])?;
                } else if face.geometry.poles.points.iter().any(Option::is_some)
                    && !wires.is_collapsed(trim)
                    && !wires.is_collapsed(next)
                {
                    let (along, [end, start]) =
                        (1 - face.geometry.poles.direction, [trim.ends()[1], next.ends()[0]]);
                    if (end[along] - start[along]).abs() > NUDGE * joints.surface.width(along)
                        && joints.pole_at([trim, next]).is_some()
                    {
                        let edge = self.wires.add_edge(Edge::collapsed(vertex))?;
                        self.faces[index].loops[loop_index]
                            .insert(k + 1, Coedge::added(Trim::of(edge, false)))?;
                        self.repairs.push(Repair::AddedPole { face: index, edge })?;
                    }
                }
                k += 1;
            }
        }
        Ok(())
    }
}
