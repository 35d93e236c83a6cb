//! Loops whose chords cross, or pass on the wrong side of a hole.
//!
//! Coarse chords do that where the curves do not. Each chord has a lens between it and its curve;
//! one that crosses another, or whose lens holds another's vertex, is cut. Chords that cross by more
//! than their lenses show that the curves do too.

use super::contacts::Contacts;
use super::edges::Cut;
use crate::brep::{ASTRAY, CROSSES, Failure, Outcome};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Aabb, Hierarchy, Point2, lerp};
use crate::planar::orient;
use crate::simd::Four;

/// Loops that are still tangled after this many requests do not merely touch.
const MOST_JOINS: usize = 24;

#[derive(Clone, Copy)]
struct Lens {
    node: usize,
    /// In the chart.
    ends: [Point2; 2],
    /// The same, scaled to be roughly true to lengths.
    scaled: [Point2; 2],
    /// How far the curve goes to the right and to the left.
    bulges: [f64; 2],
    low: Point2,
    high: Point2,
}

impl Lens {
    fn thickness(&self) -> f64 {
        self.bulges[0].max(self.bulges[1])
    }

    /// A scaled point's share of the way along the chord, and its distance to the left.
    fn locate(&self, [x, y]: Point2) -> [f64; 2] {
        let [start, end] = self.scaled;
        let [dx, dy] = [end[0] - start[0], end[1] - start[1]];
        let square = (dx * dx + dy * dy).max(f64::MIN_POSITIVE);
        let [x, y] = [x - start[0], y - start[1]];
        [(x * dx + y * dy) / square, (y * dx - x * dy) / square.sqrt()]
    }

    /// Whether a point may be in the part of the face that the chord cuts off.
    fn holds(&self, point: Point2) -> bool {
        let [share, left] = self.locate(point);
        let height = 6.0 * share * (1.0 - share);
        !self.scaled.contains(&point)
            && height > 0.0
            && (0.0..=height * self.bulges[0]).contains(&-left)
    }

    /// Whether a point may be within `margin` of the curve.
    fn is_beside(&self, point: Point2, margin: f64) -> bool {
        let [share, left] = self.locate(point);
        (-0.25..=1.25).contains(&share) && left.abs() <= 1.5 * self.thickness() + margin
    }

    /// Whether two chords have a point in common, other than an end that they share.
    fn meets(&self, other: &Self) -> bool {
        let sides =
            |own: &Self, other: &Self| other.ends.map(|end| orient(own.ends[0], own.ends[1], end));
        let touches = |own: &Self, other: &Self| {
            let is_on = |k: usize| {
                (0.0..=1.0).contains(&own.locate(other.scaled[k])[0])
                    && !own.ends.contains(&other.ends[k])
            };
            (0..2).any(|k| sides(own, other)[k] == 0.0 && is_on(k))
        };
        let straddles = |[a, b]: [f64; 2]| (a < 0.0 && b > 0.0) || (a > 0.0 && b < 0.0);
        (straddles(sides(self, other)) && straddles(sides(other, self)))
            || touches(self, other)
            || touches(other, self)
    }

    /// The least that an end of either chord is from the other's line.
    fn depth(&self, other: &Self) -> f64 {
        let least = |own: &Self, other: &Self| other.scaled.map(|end| own.locate(end)[1].abs());
        least(self, other).into_iter().chain(least(other, self)).fold(f64::MAX, f64::min)
    }
}

fn lenses(contacts: &Contacts, places: &[Point2]) -> Result<Buffer<Lens>> {
    let &Contacts { job, domain, nodes } = contacts;
    let mut speeds = [0.0f64; 2];
    for node in nodes.iter().step_by(1 + nodes.len() / 16) {
        let first = domain.surface.sample(node.at, &domain.surface.unrolled()).first;
        speeds = [0, 1].map(|d| speeds[d].max(first[2 * d].sqrt()));
    }
    let scaled = |place: Point2| [place[0] * speeds[0], place[1] * speeds[1]];
    Buffer::collect(nodes.iter().enumerate().map(|(index, node)| {
        let ends = [places[index], places[node.next]];
        let mut lens = Lens {
            node: index,
            ends,
            scaled: ends.map(scaled),
            bulges: [0.0; 2],
            low: [0.0; 2],
            high: [0.0; 2],
        };
        let edge = job.brep.shell.trims[node.trim].edge;
        for share in [0.25, 0.5, 0.75].into_iter().filter(|_| node.until != node.on_edge.t) {
            let position =
                job.brep.point(edge, node.on_edge.t + share * (node.until - node.on_edge.t));
            let guess = domain.chart.parameters(lerp(ends[0], ends[1], share));
            let (at, _) = domain.surface.invert_point(position, guess, job.criteria.precision());
            let left = lens.locate(scaled(domain.chart.place(at)))[1];
            let bulge = &mut lens.bulges[usize::from(left > 0.0)];
            *bulge = bulge.max(left.abs());
        }
        let [start, end] = lens.scaled;
        let length = (end[0] - start[0]).hypot(end[1] - start[1]);
        let margin = 1.5 * lens.thickness() + contacts.overlap(index).min(2.0 * length);
        lens.low = [0, 1].map(|d| start[d].min(end[d]) - margin);
        lens.high = [0, 1].map(|d| start[d].max(end[d]) + margin);
        lens
    }))
}

/// What the pairs of lenses show.
struct Tangles {
    is_cut: Buffer<bool>,
    /// Segments that have been joined to one that runs the other way.
    is_pinched: Buffer<bool>,
    /// Segments whose chords meet.
    crossed: Buffer<[usize; 2]>,
    /// Nodes, each with a segment whose edge it may touch.
    beside: Buffer<[usize; 2]>,
    /// Whether the last chords that meet show that their curves cross, by too much to be joined.
    is_deep: bool,
    /// Whether any show that, by however little.
    is_certain: bool,
}

impl Tangles {
    fn of(contacts: &Contacts, lenses: &[Lens]) -> Result<Self> {
        let mut tangles = Self {
            is_cut: Buffer::filled(lenses.len(), false)?,
            is_pinched: Buffer::filled(lenses.len(), false)?,
            crossed: Buffer::new(),
            beside: Buffer::new(),
            is_deep: false,
            is_certain: false,
        };
        let corners = |lens: &Lens| [lens.low, lens.high].map(|[x, y]| Four([x, y, 0.0, 0.0]));
        let tree = Hierarchy::over_grid([1, lenses.len()], &|k| {
            Aabb::of(corners(&lenses[k]).into_iter())
        })?;
        let mut polls = contacts.job.context.budget(usize::MAX, 0.0);
        tree.for_each_touching_pair(&mut |pair| {
            polls.spend()?;
            tangles.add(contacts, pair.map(|index| &lenses[index]))?;
            Ok(!tangles.is_deep)
        })?;
        Ok(tangles)
    }

    fn add(&mut self, contacts: &Contacts, [own, other]: [&Lens; 2]) -> Result<()> {
        let negligible = contacts.domain.surface.scale.weld();
        if own.ends == [other.ends[1], other.ends[0]] && contacts.nodes[own.node].on_edge.is_joined
        {
            (self.is_pinched[own.node], self.is_pinched[other.node]) = (true, true);
        }
        if own.meets(other) {
            let thicker = if own.thickness() > other.thickness() { own } else { other };
            let depth = own.depth(other);
            if thicker.thickness() <= negligible || depth > 8.0 * thicker.thickness() {
                (self.is_certain, self.is_deep) = (true, depth > 2.0 * contacts.overlap(own.node));
            }
            // A chord that is outside the face, as those of a round hole are, is in nothing's way.
            let inner = if own.bulges[0] > other.bulges[0] { own } else { other };
            let is_to_blame = inner.bulges[0] > negligible.max(depth / 8.0);
            self.is_cut[if is_to_blame { inner } else { thicker }.node] = true;
            self.crossed.push([own.node, other.node])?;
            // Joins have scrambled loops that truly cross, if each chord meets several.
            if self.crossed.len() > 2 * self.is_cut.len() + 32
                && contacts.nodes[own.node].on_edge.is_joined
            {
                (self.is_certain, self.is_deep) = (true, true);
            }
        }
        for (lens, intruder) in [(own, other), (other, own)] {
            let point = intruder.scaled[0];
            self.is_cut[lens.node] |= lens.thickness() > negligible && lens.holds(point);
            if lens.is_beside(point, 2.0 * contacts.overlap(lens.node)) {
                self.beside.push([intruder.node, lens.node])?;
            }
        }
        Ok(())
    }

    /// Loops that touch may only seem to cross.
    fn ask_for_joins(
        &self,
        contacts: &Contacts,
        is_stubborn: bool,
        cuts: &mut Buffer<Cut>,
    ) -> Result<()> {
        let mut ask = |pairs: &[[usize; 2]], cut: &dyn Fn([usize; 2]) -> Option<Cut>| {
            let is_first = cuts.is_empty();
            pairs.iter().filter(|_| is_first).try_for_each(|&pair| {
                contacts.job.context.poll()?;
                cuts.extend(cut(pair).into_iter())
            })
        };
        ask(&self.beside, &|[node, segment]| contacts.join(node, segment, false))?;
        if is_stubborn {
            ask(&self.crossed, &|segments| contacts.approach(segments))?;
        }
        if is_stubborn || self.is_certain || self.crossed.is_empty() {
            ask(&self.beside, &|[node, segment]| contacts.join(node, segment, true))?;
        }
        Ok(())
    }
}

/// Asks for the cuts that may untangle a face, and returns its failure should they not. `places`
/// are the nodes' in the chart, and `suspect` is the node where the trouble showed. It has made
/// some `requests` before.
pub(super) fn untangle(
    contacts: &Contacts,
    places: &[Point2],
    suspect: usize,
    requests: usize,
    cuts: &mut Buffer<Cut>,
) -> Outcome<Failure> {
    let &Contacts { job, domain, nodes } = contacts;
    let (lenses, negligible) = (lenses(contacts, places)?, domain.surface.scale.weld());
    let tangles = Tangles::of(contacts, &lenses)?;
    let failure = match tangles.crossed.last() {
        Some(&[own, other]) => job.brep.blame(CROSSES, nodes[own.max(other)].trim),
        None => job.brep.blame(ASTRAY, nodes[suspect].trim),
    };
    if !tangles.is_deep && requests < MOST_JOINS {
        // Cuts that have not helped three times may be closing in on where the curves touch.
        tangles.ask_for_joins(contacts, requests % 4 == 3, cuts)?;
    }
    if tangles.is_certain || !cuts.is_empty() {
        return Ok(failure);
    }
    let Tangles { mut is_cut, is_pinched, .. } = tangles;
    is_cut
        .iter_mut()
        .zip(is_pinched.iter())
        .for_each(|(is_cut, is_pinched)| *is_cut &= !is_pinched);
    if !is_cut.contains(&true) {
        for lens in lenses.iter() {
            let [start, end] = lens.scaled;
            let length = (end[0] - start[0]).hypot(end[1] - start[1]);
            is_cut[lens.node] =
                !is_pinched[lens.node] && lens.thickness() > 0.02 * length + negligible;
        }
    }
    for (node, _) in nodes.iter().zip(is_cut.iter()).filter(|(_, is_cut)| **is_cut) {
        let edge = job.brep.shell.trims[node.trim].edge;
        cuts.push(Cut::at(edge, 0.5 * (node.on_edge.t + node.until)))?;
    }
    Ok(failure)
}
