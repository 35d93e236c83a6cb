//! Finding few knots on which a surface keeps within a tolerance.
//!
//! A point's miss does not say which direction is short of knots. So the spans that miss are halved
//! in each direction in turn, and the attempt that gains more for each new control point is kept.
//! Once the tolerance holds, each direction's knots are spread again more thinly, by bisection on
//! their number, and then single knots are taken out, for as long as a fixed effort lasts.

use super::breaks::Breaks;
use super::net::{Net, copies};
use super::samples::Misses;
use crate::edit::Axis;
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::Point2;
use std::cell::Cell;

/// The products that may be spent on thinning knots, unless that allows fewer than `LEAST_ATTEMPTS`.
const EFFORT: f64 = 3e8;
const LEAST_ATTEMPTS: f64 = 8.0;
/// A step that leaves more than this share of the excess has stalled.
const STALLED: f64 = 0.8;
/// Each step may halve the spans, so this many resolve any detail that there are points for.
const MOST_STALLS: usize = 24;
const MOST_STEPS: usize = 256;
/// Fewer control points are worth this factor in bending energy, and no more.
const MOST_BENDING: f64 = 2.0;
/// A surface may stray this many times as far from the points' plane as they do.
const MOST_SWING: f64 = 2.0;
/// Beyond that, more control points are worth this factor in swing.
const CALMER: f64 = 0.9;
/// Fairness gives way by this factor at a time.
const EASING: f64 = 1.0 / 16.0;
/// The attempts that count as all of the progress.
const USUAL_ATTEMPTS: usize = 64;

/// One fit on some knots.
pub(super) struct Attempt {
    pub net: Net,
    pub misses: Misses,
    /// The share of its usual fairness that it has.
    pub fairness: f64,
    /// Its bending energy, or 0 if the fitter has other ways to keep it from swinging.
    pub bending: f64,
    /// How many times as far from the points' plane it strays as they do; likewise 0.
    pub swing: f64,
    /// Whether corrected parameters have let it turn back on itself.
    pub is_folded: bool,
    /// Each scattered point's parameters and weight, which later attempts start from.
    pub sites: Buffer<(Point2, f64)>,
}

impl Attempt {
    pub fn holds(&self) -> bool {
        self.misses.worst <= 1.0
    }

    pub fn controls(&self) -> usize {
        self.net.data.len() / self.net.dim
    }
}

pub(super) trait Fitter {
    fn attempt(&self, axes: [Axis; 2], fairness: f64, earlier: &Attempt) -> Result<Attempt>;

    /// Roughly the products that an attempt takes.
    fn work(&self, axes: &[Axis; 2]) -> f64;

    /// How far fairness may give way.
    fn least_fairness(&self) -> f64 {
        f64::EPSILON
    }

    /// Why an attempt on these knots should not follow an `earlier` one, if it should not.
    fn objection(
        &self,
        axes: &[Axis; 2],
        earlier: &Attempt,
        is_stalled: bool,
    ) -> Result<Option<&'static str>>;
}

pub(super) struct Search<'a> {
    breaks: [&'a Breaks; 2],
    context: Context<'a>,
    attempts: Cell<usize>,
}

impl<'a> Search<'a> {
    pub fn new(breaks: [&'a Breaks; 2], context: Context<'a>) -> Self {
        context.plan(USUAL_ATTEMPTS);
        Self { breaks, context, attempts: Cell::new(0) }
    }

    pub fn coarsest(&self) -> Result<[Axis; 2]> {
        Ok([self.breaks[0].coarsest.copy()?, self.breaks[1].coarsest.copy()?])
    }

    #[inline(never)]
    fn attempt(
        &self,
        fitter: &dyn Fitter,
        axes: [Axis; 2],
        fairness: f64,
        earlier: &Attempt,
    ) -> Result<Attempt> {
        let done = self.attempts.replace(self.attempts.get() + 1);
        self.context.advance(usize::from(done < USUAL_ATTEMPTS));
        self.context.poll()?;
        fitter.attempt(axes, fairness, earlier)
    }

    /// An attempt's axes with the spans split that miss by more than `least`, in some directions.
    #[inline(never)]
    fn split(&self, own: &Attempt, directions: &[usize], least: f64) -> Result<Option<[Axis; 2]>> {
        let (mut axes, mut is_finer) = (copies(&own.net.axes)?, false);
        for &at in directions {
            if let Some(axis) = self.breaks[at].split(&axes[at], &own.misses.spans[at], least)? {
                (axes[at], is_finer) = (axis, true);
            }
        }
        Ok(is_finer.then_some(axes))
    }

    /// Adds knots until the tolerance holds. Otherwise it gives the last attempt, and why it stopped.
    #[inline(never)]
    pub fn grow(
        &self,
        fitter: &dyn Fitter,
        mut own: Attempt,
    ) -> Result<(Attempt, Option<&'static str>)> {
        const CROWDED: &str = "more knots bring it no nearer, as when points at the same \
                               parameters differ";
        let mut stalls = 0;
        for _ in 0..MOST_STEPS {
            if own.holds() || stalls == MOST_STALLS {
                break;
            }
            // Far from the tolerance, the worst places spoil all the others.
            let least = (own.misses.worst / 16.0).clamp(1.0, f64::MAX);
            let gain = |next: &Attempt| {
                (own.misses.excess - next.misses.excess) / (next.controls() - own.controls()) as f64
            };
            let is_progress =
                |next: &Attempt| next.holds() || next.misses.excess < STALLED * own.misses.excess;
            let (mut best, mut objection, mut tried) = (None::<Attempt>, None, 0);
            let mut has_progress = false;
            for direction in 0..2 {
                let Some(axes) = self.split(&own, &[direction], least)? else { continue };
                if let Some(reason) = fitter.objection(&axes, &own, false)? {
                    objection = Some(reason);
                    continue;
                }
                let next = self.attempt(fitter, axes, own.fairness, &own)?;
                (tried, has_progress) = (tried + 1, has_progress || is_progress(&next));
                let rank = |next: &Attempt| (next.holds(), gain(next));
                if best.as_ref().is_none_or(|best| rank(&next) > rank(best)) {
                    best = Some(next);
                }
            }
            if has_progress {
                own = best.unwrap_or(own);
                continue;
            }
            stalls += 1;
            if own.fairness > fitter.least_fairness() {
                // With nothing left to split here, fairness may have to give way altogether.
                let fairness = own.fairness * if tried == 0 { EASING.powi(3) } else { EASING };
                let fairness = fairness.max(fitter.least_fairness());
                let eased = self.attempt(fitter, copies(&own.net.axes)?, fairness, &own)?;
                if is_progress(&eased) || (tried == 0 && objection.is_none()) {
                    own = eased;
                    continue;
                }
            }
            let least = if tried == 0 { 0.0 } else { least };
            let Some(axes) = self.split(&own, &[0, 1], least)? else { break };
            if let Some(reason) = fitter.objection(&axes, &own, true)? {
                return Ok((own, Some(reason)));
            }
            own = match best.filter(|_| tried == 1) {
                Some(only) => only,
                None => self.attempt(fitter, axes, own.fairness, &own)?,
            };
        }
        let reason = (!own.holds()).then_some(CROWDED);
        Ok((own, reason))
    }

    /// Halves every span of an attempt that holds, for as long as that calms it. With barely enough
    /// control points, a surface reaches its points by swinging between them.
    #[inline(never)]
    pub fn calm(&self, fitter: &dyn Fitter, mut own: Attempt) -> Result<Attempt> {
        while let Some(axes) = self.split(&own, &[0, 1], -1.0)? {
            if fitter.work(&axes) > EFFORT || fitter.objection(&axes, &own, false)?.is_some() {
                break;
            }
            let finer = self.attempt(fitter, axes, own.fairness, &own)?;
            let swings_less = (own.swing > MOST_SWING && finer.swing < CALMER * own.swing)
                || (own.is_folded && !finer.is_folded);
            if !(finer.holds() && (swings_less || MOST_BENDING * finer.bending < own.bending)) {
                break;
            }
            own = finer;
        }
        Ok(own)
    }

    /// Takes knots from an attempt that holds, while it still does and stays calm enough.
    #[inline(never)]
    pub fn thin(&self, fitter: &dyn Fitter, mut own: Attempt) -> Result<Attempt> {
        let most_bending = MOST_BENDING * own.bending;
        let most_swing = MOST_SWING.max(own.swing / CALMER);
        let effort = Cell::new(EFFORT.max(LEAST_ATTEMPTS * fitter.work(&own.net.axes)));
        let holding = |own: &Attempt, direction: usize, axis: Axis| -> Result<Option<Attempt>> {
            let mut axes = copies(&own.net.axes)?;
            axes[direction] = axis;
            effort.set(effort.get() - fitter.work(&axes));
            let next = self.attempt(fitter, axes, own.fairness, own)?;
            let is_calm = next.bending <= most_bending
                && next.swing <= most_swing
                && (own.is_folded || !next.is_folded);
            Ok((next.holds() && is_calm).then_some(next))
        };
        for (round, direction) in [0, 1, 0, 1].into_iter().enumerate() {
            let breaks = self.breaks[direction];
            let axis = own.net.axes[direction].copy()?;
            let misses = Buffer::collect(own.misses.spans[direction].iter().copied())?;
            let (mut low, mut high, mut failed) = (0.0, 1.25, 0);
            for step in usize::from(round >= 2)..7 {
                if effort.get() <= 0.0 {
                    return Ok(own);
                }
                let share = if step == 0 { 0.0 } else { 0.5 * (low + high) };
                let fewer = breaks.spread(&axis, &misses, share)?;
                let Some(fewer) = fewer.filter(|new| new.controls() < own.net.counts()[direction])
                else {
                    high = if step == 0 { high } else { share };
                    continue;
                };
                let count = fewer.controls();
                match if count > failed { holding(&own, direction, fewer)? } else { None } {
                    Some(better) => (own, high) = (better, share),
                    None => (low, failed) = (share, failed.max(count)),
                }
            }
        }
        for direction in 0..2 {
            let (breaks, mut failures) = (self.breaks[direction], 0);
            while failures < 4 && effort.get() > 0.0 {
                let axis = &own.net.axes[direction];
                let spare = breaks.spare(axis, &own.misses.spans[direction])?;
                let Some(&(_, index)) = spare.get(failures) else { break };
                match holding(&own, direction, breaks.without(axis, index)?)? {
                    Some(better) => own = better,
                    None => failures += 1,
                }
            }
        }
        Ok(own)
    }
}
