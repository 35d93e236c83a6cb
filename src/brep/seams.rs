//! Cutting a face that goes round its surface, so that its loops close in (u, v).
//!
//! Each stretch of the chosen line that lies in the face becomes an edge. The loop that arrives at
//! its start turns left onto it, and the one that arrives at its end turns left to come back. That
//! joins two rims, takes in any hole on the way, and ends at a pole if there is no second rim.

use super::draft::{Coedge, Draft, Loop};
use super::failure::{ASTRAY, CROSSES, Failure, Outcome};
use super::outlines::PlaneMap;
use super::repair::Repair;
use super::seam_line::{Crossing, SeamFinder};
use super::shell::{Edge, Trim};
use super::whole_surface::iso_curve;
use crate::analytic::FormKind;
use crate::error::Result;
use crate::host::{Buffer, float_key, sort};
use crate::math::{NUDGE, Point2, ROOT_EPSILON, bisect, paired};

const NO_SEAM: &str =
    "the loop goes round a closed surface, and no other loop or pole bounds the face on its left";

/// A face's coedges, each with the one that follows it.
struct Links {
    coedges: Buffer<Coedge>,
    next: Buffer<usize>,
    /// The index of each loop's first coedge.
    firsts: Buffer<usize>,
}

impl Links {
    fn of(loops: &[Loop]) -> Result<Self> {
        let mut links = Self { coedges: Buffer::new(), next: Buffer::new(), firsts: Buffer::new() };
        for own in loops {
            let first = links.next.len();
            links.firsts.push(first)?;
            links.coedges.extend(own.iter().cloned())?;
            links.next.extend((0..own.len()).map(|k| first + (k + 1) % own.len()))?;
        }
        Ok(links)
    }

    /// Joins two loops into one, or parts one in two, after two coedges that end at one vertex.
    fn splice(&mut self, first: usize, second: usize) {
        self.next.swap(first, second);
    }

    fn loops(&self) -> Result<Buffer<Loop>> {
        let (mut loops, mut is_used) = (Buffer::new(), Buffer::filled(self.next.len(), false)?);
        for first in 0..self.next.len() {
            let (mut own, mut index) = (Buffer::new(), first);
            while !std::mem::replace(&mut is_used[index], true) {
                own.push(self.coedges[index].clone())?;
                index = self.next[index];
            }
            loops.extend((!own.is_empty()).then_some(own).into_iter())?;
        }
        Ok(loops)
    }
}

/// One end of a stretch of the line: its parameter, its vertex, and the coedge that arrives there.
#[derive(Clone, Copy)]
struct SeamEnd {
    along: f64,
    vertex: usize,
    arriving: Option<usize>,
}

impl Draft {
    /// The level of a line to cut along, and its crossings, which by then are all at vertices.
    fn prepare_line(
        &mut self,
        index: usize,
        windings: &[Point2],
        direction: usize,
    ) -> Result<Option<(f64, Buffer<Crossing>)>> {
        for margin in [4.0 * NUDGE, 4.0 * NUDGE * NUDGE] {
            let face = &self.faces[index];
            let Some((level, crossings)) =
                SeamFinder::new(face, &self.wires, windings, direction, margin)?.best()?
            else {
                continue;
            };
            let (surface, mut cuts) = (face.surface(self.wires.scale)?, Buffer::new());
            for (crossing, [from, to]) in
                crossings.iter().filter_map(|own| Some((own, own.within?)))
            {
                let trim = &face.loops[crossing.loop_index][crossing.coedge].trim;
                let is_below =
                    |t: f64| surface.phase(direction, trim.at(t)[direction]) < crossing.place[0];
                let t = bisect([from, to], &|t| is_below(t) == is_below(from));
                let found = self.nearest_on_edge(trim.edge, surface.point(trim.at(t)))?;
                cuts.extend(found.map(|(t, _)| (trim.edge, t)).into_iter())?;
            }
            // An edge keeps its first part, so its cuts are made from the end.
            sort(&mut cuts, &[|cut| float_key(-cut.1)])?;
            cuts.iter().try_for_each(|&(edge, t)| self.split_edge(edge, t))?;
            let finder =
                SeamFinder::new(&self.faces[index], &self.wires, windings, direction, margin)?;
            let crossings = finder.crossings(level, true)?;
            if let Some(crossings) =
                crossings.filter(|all| all.iter().all(|own| own.within.is_none()))
            {
                return Ok(Some((level, crossings)));
            }
        }
        Ok(None)
    }

    /// The end of the line at a pole, if there is one. A loop that comes there, or is a
    /// lone vertex there, joins the line.
    fn pole_end(
        &mut self,
        index: usize,
        links: &mut Links,
        along: usize,
        side: usize,
    ) -> Result<Option<SeamEnd>> {
        let (face, wires) = (&self.faces[index], &mut self.wires);
        let poles = face.geometry.poles;
        let Some((pole, _)) = poles.points[side].filter(|_| poles.direction == along) else {
            return Ok(None);
        };
        let mut there = None;
        for (own, Coedge { trim, .. }) in links.coedges.iter_mut().enumerate() {
            let vertex = wires.ends(trim)[1];
            if poles.side_at(wires.vertex(vertex), 0.0) == Some(side) {
                there = there.or(Some((own, vertex)));
                trim.curve.take_if(|_| wires.forms[trim.edge].kind == FormKind::Point);
            }
        }
        let vertex = there.map_or_else(|| wires.add_vertex(pole), |own| Ok(own.1))?;
        let arriving = there.map(|own| own.0);
        Ok(Some(SeamEnd { along: face.geometry.domain.bounds[along][side], vertex, arriving }))
    }

    /// Adds the edge between two ends, and its two uses. The second end may be a period on.
    fn add_seam(
        &mut self,
        index: usize,
        links: &mut Links,
        (direction, level): (usize, f64),
        ends: [SeamEnd; 2],
    ) -> Result<usize> {
        let (handle, domain) = (&self.faces[index].handle, self.faces[index].geometry.domain);
        let ([low, high], [from, to]) = (domain.bounds[1 - direction], ends.map(|end| end.along));
        let mut curve = iso_curve(handle, direction, level)?;
        if to > high {
            curve = curve.segment_twice(low, high)?;
        }
        let [start_vertex, end_vertex] = ends.map(|end| end.vertex);
        let edge =
            self.wires.add_edge(Edge { curve: Some(curve), from, to, start_vertex, end_vertex })?;
        let (up, down) = (links.next.len(), links.next.len() + 1);
        for is_reversed in [false, true] {
            let mut trim = Trim::of(edge, is_reversed);
            trim.set_line([from, to].map(|end| paired(direction, level, end)), [from, to])?;
            links.coedges.push(Coedge::added(trim))?;
        }
        links.next.extend([down, up].into_iter())?;
        for (end, own) in ends.into_iter().zip([down, up]) {
            end.arriving.inspect(|&arriving| links.splice(arriving, own));
        }
        self.add_user(edge, index)?;
        self.repairs.push(Repair::AddedSeam { face: index, edge })?;
        Ok(up)
    }

    /// Cuts a face along a line on which `direction` is fixed.
    pub(super) fn cut_face(
        &mut self,
        index: usize,
        windings: &[Point2],
        direction: usize,
    ) -> Outcome<()> {
        let round = windings.iter().position(|own| own[direction] != 0.0).unwrap_or(0);
        let refusal = Failure::topology(NO_SEAM, self.faces[index].loops[round][0].source);
        let Some((level, mut crossings)) = self.prepare_line(index, windings, direction)? else {
            return Err(refusal);
        };
        let (domain, along) = (self.faces[index].geometry.domain, 1 - direction);
        let at = |place: Point2| {
            domain.wrapped(
                PlaneMap::to_phases(&domain).parameters(paired(direction, place[0], place[1])),
            )
        };
        let level = at([level, 0.0])[direction];
        for crossing in crossings.iter_mut() {
            let own = at(crossing.place)[along];
            // On a seam, both ends of the domain are its start.
            let is_at_end =
                domain.is_closed[along] && domain.phase(along, own) > 1.0 - ROOT_EPSILON;
            crossing.place[1] = if is_at_end { domain.bounds[along][0] } else { own };
        }
        sort(&mut crossings, &[|crossing| float_key(crossing.place[1])])?;
        // Where the line passes through an earlier cut, the face ends and then begins again.
        for k in 1..crossings.len() {
            let [before, after] = [crossings[k - 1], crossings[k]];
            let is_tied = after.place[1] - before.place[1] <= ROOT_EPSILON * domain.width(along);
            if is_tied && before.is_entry && !after.is_entry {
                crossings.swap(k - 1, k);
            }
        }

        let mut links = Links::of(&self.faces[index].loops)?;
        let mut ends = Buffer::collect(crossings.iter().map(|own| {
            let arriving = links.firsts[own.loop_index] + own.coedge;
            let vertex = self.wires.ends(&links.coedges[arriving].trim)[1];
            SeamEnd { along: own.place[1], vertex, arriving: Some(arriving) }
        }))?;
        let begins_inside = crossings.first().is_none_or(|first| !first.is_entry);
        let ends_inside = crossings.last().is_none_or(|last| last.is_entry);
        if crossings.windows(2).any(|pair| pair[0].is_entry == pair[1].is_entry) {
            return Err(Failure::topology(ASTRAY, self.faces[index].loops[round][0].source));
        }
        if !domain.is_closed[along] {
            for side in (0..2).filter(|&side| [begins_inside, ends_inside][side]) {
                if let Some(last) = [ends.first(), ends.last()][side] {
                    self.faces[index].stop_at_next_pole(&self.wires, along, last.along, side)?;
                }
                let end = self
                    .pole_end(index, &mut links, along, side)?
                    .ok_or_else(|| refusal.clone())?;
                ends.insert(side * ends.len(), end)?;
            }
        } else if begins_inside != ends_inside {
            return Err(refusal);
        } else if crossings.is_empty() {
            let [from, to] = domain.bounds[along];
            let corner =
                self.faces[index].surface(self.wires.scale)?.point(paired(direction, level, from));
            let vertex = self.wires.add_vertex(corner)?;
            let ends = [from, to].map(|along| SeamEnd { along, vertex, arriving: None });
            // Each use of a closed edge is a loop of its own.
            let up = self.add_seam(index, &mut links, (direction, level), ends)?;
            links.splice(up, up + 1);
        } else if begins_inside {
            ends[0].along += domain.width(along);
            ends.rotate_left(1);
        }
        for stretch in ends.as_chunks::<2>().0 {
            if stretch[0].along >= stretch[1].along {
                return Err(Failure::topology(CROSSES, self.faces[index].loops[round][0].source));
            }
            self.add_seam(index, &mut links, (direction, level), *stretch)?;
        }
        self.faces[index].loops = links.loops()?;
        Ok(())
    }
}
