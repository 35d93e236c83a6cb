//! Cutting a range of a parameter into steps, each of which keeps a tolerance.
//!
//! A step's error grows as a known power of its length, so one attempt foretells how long the next
//! may be. A brisk march keeps the first step that passes. A thrifty one searches for the longest,
//! which gives the fewest steps wherever a part of a good step is good too.

use crate::error::Result;
use crate::host::Budget;
use crate::math::{clamp, lerp_in_range};

/// A step that uses this share of the tolerance is as long as it can be.
const FULL: f64 = 0.98;
/// So is one within this share of its length of one that fails.
const CLOSE: f64 = 1.0 / 512.0;
/// Errors do not always grow with the length, so these multiples of the longest step are tried too.
const LEAPS: [f64; 4] = [1.08, 1.18, 1.32, 1.55];
/// But not beyond one with this error.
const HOPELESS: f64 = 4.0;

/// A part of the range.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub from: f64,
    pub to: f64,
    /// Whether it ends where a `Verdict::BreakAt` said.
    pub is_at_break: bool,
    /// It cannot be shortened, and so is kept whatever its error.
    pub is_sliver: bool,
}

impl Step {
    /// The parameter that is a `share` of the way along it.
    pub fn at(&self, share: f64) -> f64 {
        lerp_in_range(self.from, self.to, share)
    }
}

/// What came of an attempt.
pub(crate) enum Verdict {
    /// Its error, as a share of what is allowed.
    Error(f64),
    /// It should end here instead.
    CutAt(f64),
    /// The same, and its length says nothing of the next one's.
    BreakAt(f64),
}

/// One way to fit a step.
pub(crate) trait Stepper {
    fn attempt(&mut self, step: Step) -> Result<Verdict>;

    /// The last attempt is the best so far. Only a thrifty march says so.
    fn hold(&mut self) {}

    /// Adds the step to the result. It is the one that is held, or else the last attempt.
    fn keep(&mut self, step: Step) -> Result<()>;

    /// The first place after `from` at which the function is less smooth, if that is known.
    fn joint_after(&self, _from: f64) -> Option<f64> {
        None
    }
}

/// The end of a step that was tried, and its error.
#[derive(Clone, Copy)]
struct Tried {
    to: f64,
    error: f64,
}

pub(crate) struct March<'a> {
    /// The power of its length as which a step's error grows.
    pub order: usize,
    pub least_step: f64,
    pub attempts: Budget<'a>,
    /// A few slivers are jumps of the function, and many are a tolerance out of reach.
    pub slivers: Budget<'a>,
}

impl March<'_> {
    /// The factor on a step's length that would bring its error to 1.
    fn growth(&self, error: f64) -> f64 {
        error.powf(-1.0 / self.order as f64)
    }

    fn step(&self, from: f64, to: f64, is_at_break: bool) -> Step {
        Step { from, to, is_at_break, is_sliver: 0.5 * to - 0.5 * from <= self.least_step }
    }

    fn keep(&mut self, stepper: &mut dyn Stepper, step: Step, end: f64) -> Result<()> {
        if step.is_sliver && step.to < end {
            self.slivers.spend()?;
        }
        stepper.keep(step)
    }

    /// The nearest to `to` at which a step may end.
    fn allowed(&self, from: f64, to: f64, end: f64) -> f64 {
        to.max(from + self.least_step).max(from.next_up()).min(end)
    }

    /// Covers the range in few attempts.
    pub fn briskly(&mut self, stepper: &mut dyn Stepper, [mut from, end]: [f64; 2]) -> Result<()> {
        let (mut to, mut is_at_break) = (end, false);
        while from < end {
            self.attempts.spend()?;
            let step = self.step(from, to, is_at_break);
            let error = match stepper.attempt(step)? {
                Verdict::Error(error) => error,
                verdict @ (Verdict::CutAt(cut) | Verdict::BreakAt(cut)) => {
                    (to, is_at_break) = (cut, matches!(verdict, Verdict::BreakAt(_)));
                    continue;
                }
            };
            let (half, growth) = (0.5 * to - 0.5 * from, 0.85 * self.growth(error));
            let next = if error <= 1.0 || step.is_sliver {
                self.keep(stepper, step, end)?;
                from = to;
                if is_at_break { end } else { from + half * 2.0 * growth.clamp(1.0, 4.0) }
            } else {
                from + half * 2.0 * growth.clamp(0.25, 0.7)
            };
            // Two even steps are better than a long one and a sliver.
            let halfway = lerp_in_range(from, end, 0.5);
            to = if next >= end { end } else { self.allowed(from, next.min(halfway), end) };
            is_at_break = false;
        }
        Ok(())
    }

    /// Covers the range in few steps.
    pub fn thriftily(
        &mut self,
        stepper: &mut dyn Stepper,
        [mut from, end]: [f64; 2],
    ) -> Result<()> {
        let mut guess = end;
        while from < end {
            let to = self.longest(stepper, from, guess, end)?;
            self.keep(stepper, self.step(from, to, false), end)?;
            (from, guess) = (to, to + (to - from));
        }
        Ok(())
    }

    /// The end of the longest step that passes, which the stepper then holds.
    fn longest(
        &mut self,
        stepper: &mut dyn Stepper,
        from: f64,
        mut to: f64,
        mut end: f64,
    ) -> Result<f64> {
        let (mut good, mut bad) = (None::<Tried>, None::<Tried>);
        // What has been tried beyond the step that is held: its joint, and then how many leaps.
        let (mut beyond, mut has_end_failed) = (0, false);
        loop {
            self.attempts.spend()?;
            to = self.allowed(from, to, end);
            let step = self.step(from, to, false);
            let error = match stepper.attempt(step)? {
                Verdict::Error(error) => error,
                Verdict::CutAt(cut) | Verdict::BreakAt(cut) => {
                    (to, end, has_end_failed) = (cut, cut, false);
                    continue;
                }
            };
            if error <= 1.0 || (step.is_sliver && good.is_none()) {
                stepper.hold();
                (good, bad, beyond) = (Some(Tried { to, error }), bad.filter(|bad| bad.to > to), 0);
            } else {
                has_end_failed |= to == end;
                bad = bad.filter(|bad| bad.to < to).or(Some(Tried { to, error }));
            }
            let Some(good) = good else {
                let shrink = if error.is_finite() { self.growth(error / FULL) } else { 0.5 };
                to = from + (to - from) * clamp(shrink, [0.125, 0.97]);
                continue;
            };
            if good.to >= end || (beyond > 1 && error > HOPELESS) {
                return Ok(good.to);
            }
            if let Some(next) = self.nearer_the_limit(from, good, bad) {
                to = next;
                continue;
            }
            let leap = |index: usize| (from + (good.to - from) * LEAPS[index]).min(end);
            let joint = stepper.joint_after(good.to).filter(|&joint| joint < leap(0));
            beyond += usize::from(beyond == 0 && joint.is_none());
            to = match joint {
                Some(joint) if beyond == 0 => joint,
                _ if beyond <= LEAPS.len() => leap(beyond - 1),
                _ => return Ok(good.to),
            };
            if to == end && has_end_failed {
                return Ok(good.to);
            }
            beyond += 1;
        }
    }

    /// An end at which the error should be all but 1, unless `good` is near enough to that.
    fn nearer_the_limit(&self, from: f64, good: Tried, bad: Option<Tried>) -> Option<f64> {
        let (length, aim) = (good.to - from, 0.5 + 0.5 * FULL);
        if good.error >= FULL {
            return None;
        }
        let Some(bad) = bad else {
            let to = from + length * clamp(self.growth(good.error / aim), [1.0 + CLOSE, 4.0]);
            return Some(to.max(good.to.next_up()));
        };
        // The secant, on logarithmic scales.
        let share = (aim / good.error).ln() / (bad.error / good.error).ln();
        let share = if share > 0.0 { clamp(share, [0.125, 0.875]) } else { 0.5 };
        let to = from + length * ((bad.to - from) / length).powf(share);
        (bad.to - good.to > CLOSE * length && good.to < to && to < bad.to).then_some(to)
    }
}
