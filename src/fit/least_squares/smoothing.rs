//! Least squares on the caller's knots, by the method that suits their size, and with smoothing
//! that is given or chosen.

use super::bending::Bending;
use super::influence::Influence;
use super::large::{LEAST_SMOOTHING, Large};
use super::problem::{Demands, Problem};
use super::system::{Parts, System};
use super::validation::{Judge, Limit, Sample, Validation, score};
use crate::edit::{Append, ControlRows};
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::error::fit::FitCause;
use crate::fit::report::{Smoothing, SmoothingScore};
use crate::host::Buffer;
use crate::math::ROUNDING;

/// The freedom of a point with less weight is lost in the rounding of the heaviest.
const LEAST_WEIGHT: f64 = 1e-14;

/// What a choice of smoothing is asked, in the caller's units.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    /// The values to choose from, or none for any.
    pub candidates: &'a [f64],
    /// The weight that counts as 1 in the problem.
    pub heaviest: f64,
}

impl System<'_> {
    /// Each candidate's sample, or else the one that the search finds. Nothing, if the judge fails.
    fn samples(
        &self,
        choice: Choice,
        (validation, range): (&Validation, Option<[f64; 3]>),
        judge: Judge,
    ) -> Result<Option<Buffer<Sample>>> {
        let mut samples = Buffer::new();
        if let Some(range) = range.filter(|_| choice.candidates.is_empty()) {
            let Some(found) = validation.search(range, judge)? else { return Ok(None) };
            samples.add(found)?;
            return Ok(Some(samples));
        }
        // With nothing to penalise, any smoothing is as good as none.
        let mut limit = None;
        for candidate in if choice.candidates.is_empty() { &[0.0] } else { choice.candidates } {
            self.context.poll()?;
            let log = candidate.log2() - choice.heaviest.log2();
            let mut found = judge(log)?;
            // One very heavy candidate must not send all the others to a slower judge.
            if let (None, Some([_, _, high])) = (found, range) {
                limit = if limit.is_none() { Limit::new(high, judge)? } else { limit };
                found = limit.as_ref().and_then(|limit| limit.at(log));
            }
            let Some([residual, freedom]) = found else { return Ok(None) };
            samples.add(Sample { log, residual, freedom })?;
        }
        Ok(Some(samples))
    }

    /// The samples in the caller's units. The chosen one gets the `residual` of the fit itself.
    fn outcome(
        &self,
        choice: Choice,
        (samples, best): (&[Sample], usize),
        (count, residual): (f64, f64),
    ) -> Result<Smoothing> {
        let scored = |smoothing: f64, residual: f64, freedom: f64| {
            let in_units = |own: f64| own * choice.heaviest * self.length * self.length;
            let (residual, score) = (in_units(residual), in_units(score(count, residual, freedom)));
            SmoothingScore { smoothing, residual, degrees_of_freedom: freedom, score }
        };
        let Sample { log, freedom, .. } = samples[best];
        let found = (log + choice.heaviest.log2()).exp2();
        if choice.candidates.is_empty() && log.is_finite() && !found.is_normal() {
            return FitCause::SmoothingRange(log + choice.heaviest.log2()).fail();
        }
        let chosen = scored(*choice.candidates.get(best).unwrap_or(&found), residual, freedom);
        let tried = choice.candidates.iter().zip(samples);
        let tried = tried.map(|(&value, own)| scored(value, own.residual, own.freedom));
        Ok(Smoothing { chosen, candidates: Buffer::collect(tried)? })
    }
}

impl Problem<'_> {
    /// As `solve_with`, and far quicker if the net is large both ways.
    #[inline(never)]
    pub fn solve_surface(&self, demands: &Demands) -> Result<ControlRows> {
        let system = System::new(self, demands.context)?;
        let bending = self.bending(self.smoothing.log2())?;
        if let Some(mut large) = Large::new(&system, bending.as_ref(), demands)?
            && let Some(nets) = large.solve(bending.as_ref())?
        {
            return system.rows(&|control, axis| nets.at(control, axis), demands);
        }
        let solved = system.solve(bending.as_ref(), None, demands)?;
        system.rows(&system.controls_of(&solved), demands)
    }

    /// Refuses weights that leave most of the points out of the degrees of freedom.
    fn check_weights(&self, heaviest: f64) -> Result<()> {
        let lost = self.weighted().filter(|own| own.1 < LEAST_WEIGHT).count();
        match self.weighted().find(|own| own.1 == 1.0) {
            Some((index, _)) if 2 * lost > self.weighted().count() => {
                let reason = "is over 1e14 times most of the others, which cross-validation cannot \
                              weigh: pin the point, or give those a weight of 0";
                EditCause::Weight { name: "points.weights", index, value: heaviest, reason }.fail()
            }
            _ => Ok(()),
        }
    }

    /// The fit whose smoothing cross-validation chooses. That choice takes no account of the demands.
    #[inline(never)]
    pub fn solve_smoothed(
        &self,
        choice: Choice,
        demands: &Demands,
    ) -> Result<(ControlRows, Smoothing)> {
        self.check_weights(choice.heaviest)?;
        let system = System::new(self, demands.context)?;
        let (count, total) =
            self.weighted().fold((0.0, 0.0), |sum, own| (sum.0 + 1.0, sum.1 + own.1));
        let at = |log: f64| Bending::new(self, log);
        let least = LEAST_SMOOTHING * system.lightest.max(LEAST_WEIGHT.sqrt());
        let range = at(f64::NEG_INFINITY)?.range(total, least);
        let typical = at(range.map_or(0.0, |range| range[1]))?;
        let noise = total * (ROUNDING * system.reach).powi(2) + f64::MIN_POSITIVE;
        let mut validation = Validation { count, noise, least_residual: None };

        let free = Demands { context: demands.context, ..Demands::NONE };
        let mut chosen = None;
        if let Some(mut large) = Large::new(&system, Some(&typical), &free)? {
            chosen =
                system.samples(choice, (&validation, range), &mut |log| large.judge(&at(log)?))?;
            if let Some(samples) = chosen.as_ref().filter(|_| demands.conditions.is_empty()) {
                let best = validation.best(samples);
                let bending = self.bending(samples[best].log)?;
                large.hold(demands);
                if let Some(nets) = large.solve(bending.as_ref())? {
                    let residual = (count, large.residual(&nets)?);
                    let rows = system.rows(&|control, axis| nets.at(control, axis), demands)?;
                    return Ok((rows, system.outcome(choice, (samples, best), residual)?));
                }
            }
        }
        let points = system.factor(&Parts { points: Some(true), ..Parts::default() })?;
        if chosen.is_none() {
            let mut influence = Influence::new(&system, &points, &typical)?;
            validation.least_residual = Some(points.1);
            let judge = &mut |log| influence.judge(&at(log)?).map(Some);
            chosen = system.samples(choice, (&validation, range), judge)?;
        }
        let samples = chosen.unwrap_or_else(Buffer::new);
        let best = validation.best(&samples);
        let bending = self.bending(samples[best].log)?;
        let solved = system.solve(bending.as_ref(), Some(&points), demands)?;
        let outcome =
            system.outcome(choice, (&samples, best), (count, system.residual(&points, &solved)))?;
        Ok((system.rows(&system.controls_of(&solved), demands)?, outcome))
    }
}
