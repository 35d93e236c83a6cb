//! Subdividing a piece of a curve and a patch, or a second curve, until each pair is simple.
//!
//! A pair is seen in the frame of its own three chords. There it may be out of reach, or its
//! tangents may be so near the axes that it meets at most once, which Newton's method then finds.
//! Pieces that are flat and nearly parallel go to `alongside.rs`. Otherwise the longest is halved.

use super::alongside::{Alongside, GapSample, Settlement};
use super::collapsed::is_collapsed;
use super::contact::{Contact, ContactPoint, Contacts, Kind};
use super::crossing::approach;
use super::space::{Margins, PlacedSpline};
use crate::bezier::Local;
use crate::error::intersect::IntersectCause;
use crate::error::{Cause, ErrorKind, Result};
use crate::host::{Budget, Buffer, Context};
use crate::math::{Frame, NUDGE, Vec3, dot, norm, pair, triple, weight};
use crate::patches::{DerivativeRange, NetStack, SubPatch, SubPatchNet};
use crate::simd::{Range, Vector};

/// Below this sine of the angle between them, pieces are nearly parallel.
const SHALLOW: f64 = 0.25;
const DEEPEST: usize = 300;
/// The pairs of pieces that the search of two ordinary patches makes do with.
const USUAL_PAIRS: usize = 512;

/// The search of a curve against a second spline, and what it has found.
pub(super) struct Pairs<'a> {
    pub shapes: &'a [PlacedSpline<'a>; 2],
    pub margins: &'a Margins,
    pub contacts: Contacts,
    nets: NetStack,
    /// Halving can go too deep for the stack, so second halves wait here.
    waiting: Buffer<PiecePair>,
    pub context: Context<'a>,
}

#[derive(Clone, Copy)]
struct PiecePair {
    curve: SubPatchNet,
    part: SubPatchNet,
    depth: usize,
    /// The height of the nets when it was made.
    height: usize,
}

impl<'a> Pairs<'a> {
    pub fn new(
        shapes: &'a [PlacedSpline<'a>; 2],
        margins: &'a Margins,
        context: Context<'a>,
    ) -> Result<Self> {
        let size = |index: usize| shapes[index].chart.patches.patch(0).len();
        Ok(Self {
            shapes,
            margins,
            contacts: Contacts::new(
                shapes[0].patch_count() + shapes[1].patch_count(),
                margins.given,
            ),
            nets: NetStack::new(size(0).max(size(1)))?,
            waiting: Buffer::new(),
            context,
        })
    }

    pub fn search(&mut self, roots: [SubPatch; 2]) -> Result<()> {
        self.nets.drop_to(0);
        let mut load = |side: usize| {
            let shape = &self.shapes[side];
            self.nets.load(shape.chart.patches, roots[side], |point| shape.place(point))
        };
        let (curve, patch) = (load(0)?, load(1)?);
        let [rows, columns] = patch.terms;
        let limit = ((1 << 26) / (rows * columns * (rows + columns))).clamp(1 << 13, 1 << 18);
        let Self { shapes, margins, contacts, nets, waiting, context } = self;
        let log = Log { shapes, roots, contacts, covered: Buffer::new() };
        let mut pair = PiecePair { curve, part: patch, depth: 0, height: nets.height() };
        let budget = context.budget(limit, margins.given);
        let mut subdivision = Subdivision { margins, nets, log, patch, budget, limit };
        waiting.truncate(0);
        let mut count = 0usize;
        loop {
            count += 1;
            if count > USUAL_PAIRS
                && pair.depth.is_multiple_of(4)
                && subdivision.has_collapsed(&pair)
            {
                let [rows, columns] =
                    [subdivision.borders(&pair.part, 0)?, subdivision.borders(&pair.part, 1)?];
                let (depth, height) = (pair.depth + 1, subdivision.nets.height());
                waiting.extend(
                    [rows[0], rows[1], columns[0], columns[1]].into_iter().map(|part| PiecePair {
                        part,
                        depth,
                        height,
                        ..pair
                    }),
                )?;
            } else if let Some(second) = subdivision.try_to_halve(&mut pair)? {
                waiting.push(second)?;
                continue;
            }
            let Some(next) = waiting.pop() else { return Ok(()) };
            pair = next;
            subdivision.nets.drop_to(pair.height);
        }
    }
}

/// Turns what is found on pieces into contacts.
struct Log<'a> {
    shapes: &'a [PlacedSpline<'a>; 2],
    roots: [SubPatch; 2],
    contacts: &'a mut Contacts,
    covered: Buffer<Cover>,
}

/// An interval of the curve's root that is known to lie on the patch.
#[derive(Clone, Copy)]
struct Cover {
    interval: [Local; 2],
    /// Its length, and one of its feet.
    extent: f64,
    foot: [Local; 2],
}

impl Log<'_> {
    fn mark(&self, curve: &SubPatchNet, sample: &GapSample) -> ContactPoint {
        let at = sample.at.within(curve.cell[1]);
        ContactPoint {
            t: self.shapes[0].chart.parameters(self.roots[0].site([Local::START, at]))[1],
            uv: self.shapes[1].chart.parameters(self.roots[1].site(sample.foot)),
            is_break: sample.is_exit || at.end().is_some(),
        }
    }

    fn add(
        &mut self,
        curve: &SubPatchNet,
        samples: [&GapSample; 3],
        distance: f64,
        radius: f64,
        kind: Kind,
    ) -> Result<()> {
        let best = self.mark(curve, samples[2]);
        let [from, to] = pair(|end| {
            if samples[end].at == samples[2].at { best } else { self.mark(curve, samples[end]) }
        });
        if kind == Kind::Coincident {
            let (interval, extent) = (curve.cell[1], curve.extents[1]);
            self.covered.push(Cover { interval, extent, foot: samples[2].foot })?;
        }
        self.contacts.record(Contact { from, to, best, distance, radius, kind })
    }

    /// Whether a pair has nothing to add. A tangency has no gap for a short way too, so a cover stands
    /// only for its own sheet. On the way to another, the patch leaves the place.
    fn covers(&self, curve: &SubPatchNet, part: &SubPatchNet, touching: f64) -> bool {
        let [from, to] = curve.cell[1];
        let shares_a_sheet = |own: &Cover| {
            let halfway = pair(|k| Local::middle([own.foot[k], Local::middle(part.cell[k])]));
            let off = norm(self.shapes[1].point(self.roots[1].site(halfway)) - curve.centre);
            off <= 2.0 * (own.extent + part.extents[0] + part.extents[1] + touching)
        };
        let holds = |own: &Cover| {
            Local::width([own.interval[0], from]) >= 0.0
                && Local::width([to, own.interval[1]]) >= 0.0
                && shares_a_sheet(own)
        };
        self.covered.iter().rev().take(64).any(holds)
    }
}

struct Subdivision<'a> {
    margins: &'a Margins,
    nets: &'a mut NetStack,
    log: Log<'a>,
    /// The second root.
    patch: SubPatchNet,
    budget: Budget<'a>,
    limit: usize,
}

/// Bounds on the derivative by each unknown that moves: the curve's parameter and the patch's two.
type Jacobian = [Option<DerivativeRange>; 3];

/// Whether no two values of the unknowns give one gap: each derivative is mostly along its own axis.
fn is_injective(jacobian: &Jacobian) -> bool {
    let columns = || (0..3).filter_map(|k| Some((k, jacobian[k].as_ref()?)));
    let stray = |i: usize| {
        columns()
            .filter(|&(k, _)| k != i)
            .map(|(k, own)| own.greatest(i) / own.low.0[k])
            .sum::<f64>()
    };
    columns().all(|(k, own)| own.low.0[k] > 0.0) && columns().all(|(i, _)| stray(i) <= 0.75)
}

/// Whether the gap is so nearly linear that a local minimum of it is the least.
fn is_nearly_linear(jacobian: &Jacobian) -> bool {
    let columns = || (0..3).filter_map(|k| Some((k, jacobian[k].as_ref()?)));
    columns().all(|(i, _)| columns().map(|(k, own)| own.deviation(k, i)).sum::<f64>() <= 0.6)
}

impl Subdivision<'_> {
    /// The chord in direction `k`, unless the piece is only a point that way.
    fn axis(&self, piece: &SubPatchNet, k: usize) -> Option<Vec3> {
        (piece.extents[k] > 0.5 * self.margins.approximation).then_some(piece.axes[k])
    }

    fn has_collapsed(&self, PiecePair { curve, part, depth, .. }: &PiecePair) -> bool {
        *depth < DEEPEST
            && curve.bounds.is_near(&part.bounds, self.margins.touching)
            && part.extents[0].min(part.extents[1]) > self.margins.tolerance
            && is_collapsed(self.nets.net(part), part.terms, self.margins.approximation)
    }

    /// The two borders at which a part ends in direction `k`, as parts of no width.
    fn borders(&mut self, part: &SubPatchNet, k: usize) -> Result<[SubPatchNet; 2]> {
        Ok([self.nets.cut(part, k, Local::START)?[0], self.nets.cut(part, k, Local::END)?[1]])
    }

    /// Settles the pair, or leaves its first half in its place and returns the second.
    fn try_to_halve(&mut self, pair: &mut PiecePair) -> Result<Option<PiecePair>> {
        let PiecePair { ref curve, ref part, depth, .. } = *pair;
        if !curve.bounds.is_near(&part.bounds, self.margins.touching)
            || self.log.covers(curve, part, self.margins.touching)
        {
            return Ok(None);
        }
        self.budget.spend().map_err(|error| {
            if error.kind() != ErrorKind::Limit {
                return error;
            }
            let t = self.log.mark(curve, &GapSample::new(Local::START, [Local::START; 2], false)).t;
            let (value, limit) = (self.margins.given, self.limit);
            Cause::from(IntersectCause::Crowded { value, limit, what: "subdivisions", t }).error()
        })?;
        let extents = [curve.extents[1], part.extents[0], part.extents[1]];
        let longest =
            (1..3).fold(0, |longest, k| if extents[k] > extents[longest] { k } else { longest });
        let interval = [curve.cell[1], part.cell[0], part.cell[1]][longest];
        // Round a pole no part is ever simple, and all are within reach.
        let small =
            if part.terms[0] > 1 { self.margins.tolerance } else { self.margins.approximation };
        let is_small = extents[longest] <= 0.5 * small;
        if is_small || depth == DEEPEST || interval.contains(&Local::middle(interval)) {
            return self
                .cross(curve, part, [0.5; 3], Vec3::splat(f64::INFINITY), 1.0, true)
                .map(|_| None);
        }
        let (unknown, at) = match self.resolve(curve, part, depth)? {
            Settlement::Done => return Ok(None),
            Settlement::CutAt(at) => (0, at),
            Settlement::TooLong => (longest, Local::new(0.5)),
        };
        let [first, second] = if unknown == 0 {
            self.nets.cut(curve, 1, at)?
        } else {
            self.nets.cut(part, unknown - 1, at)?
        };
        pair.depth += 1;
        pair.height = self.nets.height();
        if unknown == 0 {
            pair.curve = first;
            Ok(Some(PiecePair { curve: second, ..*pair }))
        } else {
            pair.part = first;
            Ok(Some(PiecePair { part: second, ..*pair }))
        }
    }

    fn resolve(
        &mut self,
        curve: &SubPatchNet,
        part: &SubPatchNet,
        depth: usize,
    ) -> Result<Settlement> {
        let axes = [self.axis(curve, 1), self.axis(part, 0), self.axis(part, 1)];
        let touching = self.margins.touching;
        let mut sine = 0.0;
        if let Some(frame) = Frame::new(axes) {
            let of_curve = self.nets.view(curve, &frame, part.centre);
            let along_curve = axes[0].map(|_| self.nets.slopes(curve, 1, of_curve));
            let of_part = self.nets.view(part, &frame, part.centre);
            if frame.separates(of_curve, of_part, touching) {
                return Ok(Settlement::Done);
            }
            let [across, along] = pair(|k| axes[k + 1].map(|_| self.nets.slopes(part, k, of_part)));
            let jacobian = [along_curve, across, along];
            sine = axes[0].map_or(1.0, |axis| 1.0 / (norm(axis) * frame.gains.0[0]));
            // How far each unknown can move while the gap stays within reach.
            let play = Vec3::load_partial(&triple(|k| {
                axes[k].map_or(0.0, |_| touching * frame.gains.0[k])
            }));
            let is_brief = play.0.iter().all(|&play| play < NUDGE);
            let is_linear = is_nearly_linear(&jacobian);
            if (is_linear && sine >= SHALLOW)
                || (is_brief && (is_linear || is_injective(&jacobian)))
            {
                let offset = frame.coordinates(curve.centre - part.centre);
                let start = triple(|k| {
                    axes[k]
                        .map_or(0.5, |_| (0.5 + offset.0[k] * [-1.0, 1.0, 1.0][k]).clamp(0.0, 1.0))
                });
                if self.cross(curve, part, start, play, sine, is_linear)? {
                    return Ok(Settlement::Done);
                }
            }
        }
        match axes[0] {
            Some(_) if sine < SHALLOW || depth % 8 == 7 => {
                self.run_alongside(curve, part, sine, depth)
            }
            _ => Ok(Settlement::TooLong),
        }
    }

    /// Records the pair's one place, if it has one. Returns false if it could not tell. Unless the
    /// pair `is_linear`, only a true crossing tells.
    fn cross(
        &mut self,
        curve: &SubPatchNet,
        part: &SubPatchNet,
        start: [f64; 3],
        play: Vec3,
        sine: f64,
        is_linear: bool,
    ) -> Result<bool> {
        let nets = [curve, part].map(|piece| (self.nets.net(piece), piece.terms));
        let found = approach(nets[0], nets[1], start, self.margins.touching, is_linear);
        let is_point = self.axis(curve, 1).is_none();
        let is_last = play.0[0].is_infinite();
        if !(is_last || (found.is_settled && (is_linear || found.distance <= self.margins.noise))) {
            return Ok(false);
        }
        if found.distance <= self.margins.touching {
            let foot = pair(|k| Local::new(found.at[k + 1]).within(part.cell[k]));
            let is_exit = found.distance <= self.margins.coincident
                && (0..2).any(|k| part.terms[k] > 1 && foot[k].end().is_some());
            let best = GapSample::new(Local::new(found.at[0]), foot, is_exit);
            let [from, to] = Local::WHOLE
                .map(|end| if is_point { GapSample::new(end, foot, false) } else { best });
            let is_clear =
                |k: usize| play.0[k] > 0.0 && found.at[k].min(1.0 - found.at[k]) > 4.0 * play.0[k];
            let is_clean = is_clear(0) && is_clear(2) && (part.terms[0] == 1 || is_clear(1));
            let kind = if is_clean { Kind::Clean } else { Kind::Other };
            self.log.add(
                curve,
                [&from, &to, &best],
                found.distance,
                4.0 * self.margins.touching / sine,
                kind,
            )?;
        }
        Ok(true)
    }

    /// Whether a piece that has just been viewed in its own frame is nearly flat and even.
    fn is_flat(&self, piece: &SubPatchNet, frame: &Frame, ranges: [Vec3; 2]) -> bool {
        let moves = |i: usize| i > 0 && self.axis(piece, i - 1).is_some();
        let jacobian = triple(|i| moves(i).then(|| self.nets.slopes(piece, i - 1, ranges)));
        let bends_little = |k: usize| {
            let limit = 0.2 / frame.gains.0[k];
            jacobian[k].is_none_or(|own| (0..3).all(|i| moves(i) || own.deviation(k, i) <= limit))
        };
        is_nearly_linear(&jacobian) && bends_little(1) && bends_little(2)
    }

    fn run_alongside(
        &mut self,
        curve: &SubPatchNet,
        part: &SubPatchNet,
        sine: f64,
        depth: usize,
    ) -> Result<Settlement> {
        let own_frame =
            |piece: &SubPatchNet| Frame::new([None, self.axis(piece, 0), self.axis(piece, 1)]);
        let (of_curve, of_part) = (own_frame(curve), own_frame(part));
        let mut are_flat = sine < SHALLOW && of_curve.is_some() && of_part.is_some();
        for (piece, other, frame) in [(part, curve, &of_part), (curve, part, &of_curve)] {
            let Some(frame) = frame else { continue };
            let theirs = self.nets.view(other, frame, piece.centre);
            let own = self.nets.view(piece, frame, piece.centre);
            if frame.separates(own, theirs, self.margins.touching) {
                return Ok(Settlement::Done);
            }
            are_flat = are_flat && self.is_flat(piece, frame, own);
        }
        if self.lies_abreast(curve, part) {
            return Ok(Settlement::Done);
        }
        let Self { nets, log, margins, .. } = self;
        let alongside = Alongside {
            curve: (nets.net(curve), curve.terms),
            patch: (nets.net(&self.patch), part.terms),
            part,
            frame: of_part.as_ref(),
            margins,
        };
        let radius = 4.0 * margins.touching;
        let found = &mut |samples: [&GapSample; 3], distance, kind| {
            log.add(curve, samples, distance, radius, kind)
        };
        if are_flat {
            return alongside.follow(found);
        }
        // Beside a cusp, a pole or a fold, pieces never become flat, but may still overlap.
        let weights =
            nets.net(curve).iter().fold(Range::EMPTY, |range, &point| range.with(weight(point)));
        let is_worth_a_try = depth % 8 == 7 && weights.high <= 2.0 * weights.low;
        Ok(if is_worth_a_try && alongside.lies_on(found)? {
            Settlement::Done
        } else {
            Settlement::TooLong
        })
    }

    /// Whether the pair is out of reach in the direction from one to the other, square to the curve.
    fn lies_abreast(&self, curve: &SubPatchNet, part: &SubPatchNet) -> bool {
        let (offset, chord) = (curve.centre - part.centre, curve.axes[1]);
        let direction = offset - chord * (dot(offset, chord) / dot(chord, chord));
        let heights = |piece: &SubPatchNet| {
            let points = self.nets.hull(piece).iter();
            points
                .fold(Range::EMPTY, |range, &point| range.with(dot(point - part.centre, direction)))
        };
        norm(direction) > 0.0
            && heights(curve).low - heights(part).high > self.margins.touching * norm(direction)
    }
}
