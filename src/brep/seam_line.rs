//! Choosing the line along which to cut a face that goes round its surface.
//!
//! The line holds one parameter fixed. Each loop must keep clear of a band round it, or pass
//! straight through: at a vertex that is on the line, or away from any. Of the lines that will do,
//! the best splits the fewest edges.

use super::draft::{Coedge, FaceDraft, Wireframe};
use super::face_surface::FaceSurface;
use super::outlines::PlaneMap;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{NUDGE, Point2, norm, pair, paired};

/// A point of a loop, in widths of the domain: first across the line, and then along it.
#[derive(Clone, Copy)]
struct Station {
    place: Point2,
    coedge: usize,
    t: f64,
    /// Whether its coedge ends there, at a vertex.
    is_end: bool,
}

/// Where a loop passes through the line.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub loop_index: usize,
    /// The coedge that it is on, or that ends there.
    pub coedge: usize,
    /// The trim's parameters before and after it, unless it is at the coedge's end.
    pub within: Option<[f64; 2]>,
    /// The copy of the line that is crossed, and how far along it, in widths of the domain.
    pub place: Point2,
    /// Whether the face begins there, as the other parameter rises.
    pub is_entry: bool,
}

/// A face's loops, as seen from the lines on which `direction` is fixed.
pub(super) struct SeamFinder<'a> {
    face: &'a FaceDraft,
    wires: &'a Wireframe,
    surface: FaceSurface<'a>,
    direction: usize,
    /// Half the band's width.
    margin: f64,
    /// Each loop's points, and how often it goes round.
    loops: Buffer<(Buffer<Station>, f64)>,
}

impl<'a> SeamFinder<'a> {
    /// The loops must be joined, from their first trims on.
    pub fn new(
        face: &'a FaceDraft,
        wires: &'a Wireframe,
        windings: &[Point2],
        direction: usize,
        margin: f64,
    ) -> Result<Self> {
        let (map, mut loops) = (PlaneMap::to_phases(&face.geometry.domain), Buffer::new());
        for (own, winding) in face.loops.iter().zip(windings) {
            let mut all = Buffer::<Station>::new();
            for (coedge, Coedge { trim, .. }) in
                own.iter().enumerate().filter(|_| !wires.is_lone_vertex(own))
            {
                let seen = |t: f64, at: Point2| Station {
                    place: [at[direction], at[1 - direction]],
                    coedge,
                    t,
                    is_end: false,
                };
                let points = map.polyline(trim, margin / 4.0)?;
                for ends in points.windows(2) {
                    let [(from, start), (to, end)] = [ends[0], ends[1]];
                    // No step may pass through a whole period, or leave one band for the next.
                    let parts =
                        2 + (8.0 * (end[direction] - start[direction]).abs()).min(1024.0) as usize;
                    let each = (0..parts).map(|k| from + (to - from) * k as f64 / parts as f64);
                    all.extend(each.map(|t| seen(t, map.place(trim.at(t)))))?;
                }
                all.extend(
                    points
                        .last()
                        .map(|&(t, at)| Station { is_end: true, ..seen(t, at) })
                        .into_iter(),
                )?;
            }
            loops.push((all, winding[direction]))?;
        }
        Ok(Self { face, wires, surface: face.surface(wires.scale)?, direction, margin, loops })
    }

    fn is_on_line(&self, station: &Station, line: f64) -> bool {
        let map = PlaneMap::to_phases(&self.surface.domain);
        let point = |own: f64| {
            self.surface.point(map.parameters(paired(self.direction, own, station.place[1])))
        };
        norm(point(line) - point(station.place[0])) <= self.wires.tolerance
    }

    /// Whether a loop comes to the end of a coedge, and leaves it, clearly across the line and in
    /// the sense of `way`. A trim that starts along the line may well come back over it.
    fn is_transverse(&self, loop_index: usize, coedge: usize, way: f64) -> bool {
        let (own, map) = (&self.face.loops[loop_index], PlaneMap::to_phases(&self.surface.domain));
        [(coedge, [1.0 - NUDGE, 1.0]), ((coedge + 1) % own.len(), [0.0, NUDGE])].into_iter().all(
            |(k, shares)| {
                let trim = &own[k].trim;
                let [from, to] = shares
                    .map(|share| map.place(trim.at_share(trim.travelled([share, 1.0 - share])[0])));
                let step = pair(|d| to[d] - from[d]);
                16.0 * way * step[self.direction] >= step[1 - self.direction].abs()
            },
        )
    }

    /// Every crossing of the line at `level`, if it will do. Once edges have been split for it, any
    /// vertex in its band is taken to be on it.
    pub fn crossings(&self, level: f64, is_split: bool) -> Result<Option<Buffer<Crossing>>> {
        let mut crossings = Buffer::new();
        let is_clear = |own: &Station| {
            (own.place[0] - level - (own.place[0] - level).round()).abs() > self.margin
        };
        for (loop_index, (all, winding)) in
            self.loops.iter().enumerate().filter(|(_, own)| !own.0.is_empty())
        {
            let Some(first) = all.iter().position(is_clear) else { return Ok(None) };
            let station = |k: usize| {
                let (own, laps) = (all[k % all.len()], (k / all.len()) as f64);
                Station { place: [own.place[0] + laps * winding, own.place[1]], ..own }
            };
            let mut last = first;
            for next in (first + 1..=first + all.len()).filter(|&k| is_clear(&station(k))) {
                let band = std::mem::replace(&mut last, next) + 1..next;
                let [before, after] = [station(band.start - 1), station(next)];
                let [from, to] = [before, after].map(|own| (own.place[0] - level).floor());
                if from == to && band.is_empty() {
                    continue;
                }
                let line = level + from.max(to);
                let mut vertices = band.clone().map(station).filter(|own| own.is_end);
                let vertex = vertices.next();
                let is_drawn =
                    |k: usize| !self.wires.is_collapsed(&self.face.loops[loop_index][k].trim);
                let is_steep = |k: usize| {
                    let drift = station(k).place[1] - station(band.start).place[1];
                    (drift - drift.round()).abs() <= 16.0 * self.margin
                };
                let will_do = (from - to).abs() == 1.0
                    && vertices.next().is_none()
                    && band.clone().all(is_steep)
                    && is_drawn(before.coedge)
                    && is_drawn(after.coedge)
                    && vertex.map_or(!before.is_end, |own| {
                        is_split
                            || (self.is_on_line(&own, line)
                                && self.is_transverse(loop_index, own.coedge, to - from))
                    });
                if !will_do {
                    return Ok(None);
                }
                let at = vertex.unwrap_or(before);
                // The lap's own period is no part of the trim's coordinates.
                let laps = if vertex.is_none() && band.start > all.len() { *winding } else { 0.0 };
                crossings.push(Crossing {
                    loop_index,
                    coedge: at.coedge,
                    within: vertex.is_none().then_some([before.t, after.t]),
                    place: [line - laps, at.place[1]],
                    is_entry: (to > from) == (self.direction == 0),
                })?;
            }
        }
        Ok(Some(crossings))
    }

    /// The level of the best line, with its crossings.
    pub fn best(&self) -> Result<Option<(f64, Buffer<Crossing>)>> {
        const MOST_OF_A_KIND: usize = 32;
        let winding = self.loops.iter().filter(|own| own.1 != 0.0);
        let vertices =
            winding.flat_map(|own| own.0.iter().filter(|own| own.is_end).take(MOST_OF_A_KIND / 4));
        // Steps of the golden ratio never repeat a symmetry of the face.
        let spread = (0..MOST_OF_A_KIND).map(|k| (k as f64 * (1.25f64.sqrt() - 0.5)).fract());
        let mut best = None::<((usize, usize), f64, Buffer<Crossing>)>;
        for level in vertices.map(|own| own.place[0]).take(MOST_OF_A_KIND).chain(spread) {
            let Some(crossings) = self.crossings(level, false)? else { continue };
            let cost =
                (crossings.iter().filter(|own| own.within.is_some()).count(), crossings.len());
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, level, crossings));
            }
            if cost.0 == 0 && cost.1 <= 2 {
                break;
            }
        }
        Ok(best.map(|(_, level, crossings)| (level, crossings)))
    }
}
