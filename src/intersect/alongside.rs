//! A piece of a curve that runs alongside a patch.
//!
//! Hulls need 1/sqrt(gap) pieces to part two things that run together, and never part an overlap.
//! But the gap from each point of the curve to its foot is a smooth function, whatever the two
//! parametrisations. Nine feet give it as a polynomial, whose last Chebyshev coefficients show how
//! well. It is smooth only until the foot reaches an edge of the patch, so the piece is cut there.

use super::contact::Kind;
use super::crossing::{BezierNet, approach};
use super::space::Margins;
use super::zones::{clearance, for_each_zone};
use crate::bezier::{Local, exceeds, interpolate, lobatto_nodes, patch_point};
use crate::error::Result;
use crate::math::{Frame, NUDGE, Vec3, false_position, norm, pair};
use crate::patches::{Foot, SubPatchNet};
use crate::simd::{Four, Vector};

pub(super) const NODES: usize = 9;

/// A point of the curve's piece, and its foot on the patch.
#[derive(Clone, Copy)]
pub(super) struct GapSample {
    pub at: Local,
    pub foot: [Local; 2],
    /// Whether the foot is just leaving the patch.
    pub is_exit: bool,
    gap: Vec3,
    /// How far the point is beyond each of the patch's four edges; negative inside.
    beyond: Vec3,
}

impl GapSample {
    pub fn new(at: Local, foot: [Local; 2], is_exit: bool) -> Self {
        Self { at, foot, is_exit, gap: Vec3::zero(), beyond: Vec3::zero() }
    }

    pub fn distance(&self) -> f64 {
        norm(self.gap)
    }
}

/// Takes the start, the end and the closest point of a stretch within reach.
pub(super) type OnStretch<'a> = &'a mut dyn FnMut([&GapSample; 3], f64, Kind) -> Result<()>;

pub(super) enum Settlement {
    Done,
    /// The foot crosses an edge of the patch here.
    CutAt(Local),
    TooLong,
}

pub(super) struct Alongside<'a> {
    pub curve: BezierNet<'a>,
    /// Feet may lie anywhere on this,
    pub patch: BezierNet<'a>,
    /// but are sought from this part of it, whose own frame gives the guesses.
    pub part: &'a SubPatchNet,
    pub frame: Option<&'a Frame>,
    pub margins: &'a Margins,
}

impl Alongside<'_> {
    fn sample(&self, at: Local) -> GapSample {
        let point = patch_point(self.curve.0, self.curve.1, [Local::START, at]);
        let offset =
            self.frame.map_or(Vec3::zero(), |frame| frame.coordinates(point - self.part.centre));
        let guess = pair(|k| {
            let cell = self.part.cell[k];
            // Not quite on an edge, where a patch may stand still.
            let share = 0.5 + offset.0[k + 1];
            let inside = share.clamp(NUDGE, 1.0 - NUDGE);
            let outside = (share - inside).clamp(-1.0, 1.0) * Local::width(cell);
            let guess = Local::new(inside).within(cell);
            if self.patch.1[k] == 1 {
                Local::START
            } else {
                guess.moved(outside.clamp(-0.99 * guess.t, 0.99 * guess.s))
            }
        });
        let foot = Foot::descend(self.patch.0, self.patch.1, point, guess);
        let [[a, b], [c, d]] = pair(|k| foot.beyond_edges(k));
        GapSample {
            at,
            foot: foot.at,
            is_exit: false,
            gap: Vec3::zero() - foot.offset,
            beyond: Four([a, b, c, d]),
        }
    }

    /// Reports the piece if it lies on the patch. This asks nothing of the patch's shape.
    pub fn lies_on(&self, found: OnStretch) -> Result<bool> {
        let mut samples = [GapSample::new(Local::START, [Local::START; 2], false); NODES];
        for (sample, node) in samples.iter_mut().zip(lobatto_nodes::<NODES>()) {
            *sample = self.sample(Local::new(node));
            if sample.distance() > self.margins.coincident {
                return Ok(false);
            }
        }
        found(
            [&samples[0], &samples[NODES - 1], &samples[0]],
            samples[0].distance(),
            Kind::Coincident,
        )?;
        Ok(true)
    }

    /// Reports each stretch within reach. The piece and the part must both be nearly flat.
    pub fn follow(&self, found: OnStretch) -> Result<Settlement> {
        let nodes = lobatto_nodes::<NODES>();
        let mut samples = nodes.map(|node| self.sample(Local::new(node)));
        let mut gap = samples.map(|sample| sample.gap);
        let error = tail(&nodes, &gap);
        interpolate(&nodes, &mut gap);
        gap.iter_mut().for_each(|point| point.0[3] = 1.0);
        if clearance(&gap) > self.margins.touching + 4.0 * error {
            return Ok(Settlement::Done);
        }
        let is_coincident =
            samples.iter().all(|sample| sample.distance() <= self.margins.coincident);
        if let Some(at) = self.exit(&nodes, &samples) {
            return Ok(Settlement::CutAt(at));
        }
        if error > self.margins.approximation {
            return Ok(Settlement::TooLong);
        }
        let is_on_edge =
            |sample: &GapSample, edge: usize| sample.beyond.0[edge].abs() <= self.band();
        for (end, other) in [(0, NODES - 1), (NODES - 1, 0)] {
            samples[end].is_exit = (0..4)
                .any(|edge| is_on_edge(&samples[end], edge) && !is_on_edge(&samples[other], edge));
        }
        let (first, last) = (&samples[0], &samples[NODES - 1]);
        if is_coincident {
            found([first, last, first], first.distance(), Kind::Coincident)?;
            return Ok(Settlement::Done);
        }
        let sample =
            |at: Local| at.end().map_or_else(|| self.sample(at), |end| *[first, last][end]);
        for_each_zone(&gap, self.margins, &mut |zone| {
            let mut best = sample(zone.best);
            if zone.is_clean && best.distance() > 0.125 * self.margins.noise {
                best = self.polished(&best);
            }
            let [from, to] = zone.interval.map(sample);
            found(
                [&from, &to, &best],
                best.distance(),
                if zone.is_clean { Kind::Clean } else { Kind::Other },
            )
        })?;
        Ok(Settlement::Done)
    }

    /// A crossing of the true splines, from one of the interpolant.
    fn polished(&self, rough: &GapSample) -> GapSample {
        let start = [rough.at.t, rough.foot[0].t, rough.foot[1].t];
        let found = approach(self.curve, self.patch, start, self.margins.touching, false);
        let sample = self.sample(Local::new(found.at[0]));
        if sample.distance() < rough.distance() { sample } else { *rough }
    }

    /// A foot this near an edge is on it.
    fn band(&self) -> f64 {
        0.5 * self.margins.approximation
    }

    /// Where a foot crosses an edge of the patch, or a point between two such crossings.
    fn exit(&self, nodes: &[f64; NODES], samples: &[GapSample; NODES]) -> Option<Local> {
        let side = |sample: &GapSample, edge: usize| {
            let beyond = sample.beyond.0[edge];
            if beyond.abs() > self.band() { beyond.signum() } else { 0.0 }
        };
        let mut beyond = samples.map(|sample| sample.beyond);
        interpolate(nodes, &mut beyond);
        (0..4).find_map(|edge| {
            let first = samples.iter().position(|sample| side(sample, edge) != 0.0)?;
            let sign = side(&samples[first], edge);
            if let Some(after) = samples.iter().position(|sample| side(sample, edge) == -sign) {
                let before =
                    samples[..after].iter().rposition(|sample| side(sample, edge) == sign)?;
                return Some(self.root(edge, &samples[before], &samples[after]));
            }
            let at =
                Local::new(exceeds(&beyond.map(|point| point.0[edge]), -sign, 2.0 * self.band())?);
            (side(&self.sample(at), edge) == -sign).then_some(at)
        })
    }

    fn root(&self, edge: usize, from: &GapSample, to: &GapSample) -> Local {
        let ends = [from, to].map(|sample| (sample.at.t, sample.beyond.0[edge]));
        let beyond = &mut |t: f64| self.sample(Local::new(t)).beyond.0[edge];
        Local::new(false_position(ends, self.margins.noise / 32.0, beyond))
    }
}

/// The size of the last two Chebyshev coefficients of the gap.
pub(super) fn tail(nodes: &[f64; NODES], gaps: &[Vec3; NODES]) -> f64 {
    let (mut last, mut before) = (Vec3::zero(), Vec3::zero());
    for (index, (&gap, node)) in gaps.iter().zip(nodes).enumerate() {
        let share = if index % (NODES - 1) == 0 { 0.5 } else { 1.0 }
            * if index % 2 == 0 { 1.0 } else { -1.0 };
        last = last + gap * share;
        before = before + gap * (share * (2.0 - 4.0 * node));
    }
    (norm(last) + norm(before)) / (NODES - 1) as f64
}
