//! The search for the smoothing that generalised cross-validation scores lowest.
//!
//! The score can have several minima, so it is sampled at even steps of the smoothing's logarithm, and
//! parabolas then close in on the best. More smoothing leaves more residual and less freedom, which
//! bounds the score of all that lies beyond a sample, and so ends the sampling early.

use crate::edit::Append;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::ROUNDING;

/// From one sample to the next, and how closely a minimum is found: as powers of 2, where a sample
/// is cheap and where it is costly.
const STEP: [f64; 2] = [2.0, 3.0];
const CLOSE: [f64; 2] = [1e-3, 2e-2];
/// The most samples each way, and at one minimum.
const MOST_STEPS: usize = 100;
const MOST_PARABOLAS: usize = 24;
/// Scores within this share of each other are the same.
const SAME: f64 = 1e-10;
/// A fit with this share of the points' freedom all but passes through them. Its score rests on the
/// few points that are closest together, and by chance is often the lowest. So it is chosen only if
/// it beats any other minimum by this factor.
const NEARLY_ALL: f64 = 0.9;
const CONVINCING: f64 = 32.0;
/// With less than this share of their freedom to spare, the score is rounding.
const LEAST_SPARE: f64 = 1e-7;
/// A fit with so little freedom is as good as the limit of heavy smoothing.
const NEARLY_NONE: f64 = 24.0;
/// The limit can be foreseen from where doubling the smoothing takes less freedom than this, and that is
/// sought for so many steps below the top of the range.
const SETTLED: f64 = 1.0 / 16.0;
const MOST_RETREATS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// Of the smoothing, to base 2.
    pub log: f64,
    pub residual: f64,
    pub freedom: f64,
}

/// Gives the residual and the freedom at a logarithm, unless its method fails there.
pub(super) type Judge<'a> = &'a mut dyn FnMut(f64) -> Result<Option<[f64; 2]>>;

pub(super) struct Validation {
    /// The points that have weight.
    pub count: f64,
    /// A residual below this is rounding.
    pub noise: f64,
    /// The residual with no smoothing. If that is not known, samples are taken to be costly.
    pub least_residual: Option<f64>,
}

/// `count * residual / (count - freedom)²`, or infinity if the fit passes through every point.
pub(super) fn score(count: f64, residual: f64, freedom: f64) -> f64 {
    let spare = count - freedom;
    if spare > LEAST_SPARE * count { count * residual / (spare * spare) } else { f64::INFINITY }
}

fn sample(log: f64, judge: Judge) -> Result<Option<Sample>> {
    Ok(judge(log)?.map(|[residual, freedom]| Sample { log, residual, freedom }))
}

/// Near their limits, the residual and the freedom are linear in the inverse of the smoothing. So two
/// samples, of which the second has half the smoothing, stand for any that is too heavy for their judge.
pub(super) struct Limit([Sample; 2]);

impl Limit {
    /// From as near to the top of the range as the judge can come, if that is near enough.
    pub fn new(high: f64, judge: Judge) -> Result<Option<Self>> {
        for log in (0..=MOST_RETREATS).map(|step| high - STEP[1] * step as f64) {
            if let Some(top) = sample(log, judge)?
                && let Some(half) = sample(log - 1.0, judge)?
            {
                return Ok((half.freedom - top.freedom <= SETTLED).then_some(Self([top, half])));
            }
        }
        Ok(None)
    }

    /// As a `Judge`.
    pub fn at(&self, log: f64) -> Option<[f64; 2]> {
        let [top, half] = self.0;
        let beyond = |own: f64, other: f64| own + (own - other) * (1.0 - (top.log - log).exp2());
        let residual = beyond(top.residual, half.residual).max(0.0);
        (log >= half.log).then_some([residual, beyond(top.freedom, half.freedom)])
    }
}

impl Validation {
    fn score(&self, own: &Sample) -> f64 {
        score(self.count, own.residual.max(self.noise), own.freedom)
    }

    /// The index of the lowest score. Of equal ones it is that with the most smoothing.
    pub fn best(&self, samples: &[Sample]) -> usize {
        let rank = |index: usize| (self.score(&samples[index]), -samples[index].log);
        (0..samples.len()).fold(0, |best, next| if rank(next) < rank(best) { next } else { best })
    }

    /// Whether the samples, which rise in smoothing, show that no more are needed at one end.
    fn is_enough(&self, samples: &[Sample], is_top: bool) -> bool {
        let inward = |step: usize| &samples[if is_top { samples.len() - 1 - step } else { step }];
        let (end, best) = (inward(0), self.score(&samples[self.best(samples)]));
        if is_top {
            let doubt = if self.is_loose(&samples[self.best(samples)]) { CONVINCING } else { 1.0 };
            return self.score(&Sample { freedom: 0.0, ..*end }) > doubt * best;
        }
        let bound = Sample { residual: self.least_residual.unwrap_or(0.0), ..*end };
        let rises = |step: usize| self.score(inward(step)) > self.score(inward(step + 1));
        self.score(&bound) >= (1.0 - SAME) * best
            || (self.is_loose(end) && self.score(end) > best)
            || (self.is_costly() && samples.len() > 2 && rises(0) && rises(1))
    }

    fn is_costly(&self) -> bool {
        self.least_residual.is_none()
    }

    fn is_loose(&self, own: &Sample) -> bool {
        own.freedom > NEARLY_ALL * self.count
    }

    /// The best between two logarithms, from one that is `typical`. Nothing, if the judge failed
    /// where that may lie.
    #[inline(never)]
    pub fn search(&self, [low, typical, high]: [f64; 3], judge: Judge) -> Result<Option<Sample>> {
        let Some(first) = sample(typical, judge)? else { return Ok(None) };
        let (mut samples, mut is_cut) = (Buffer::filled(1, first)?, false);
        let step = STEP[usize::from(self.is_costly())];
        for is_top in [true, false] {
            for _ in 0..MOST_STEPS {
                let (place, end) = if is_top { (samples.len(), samples.len() - 1) } else { (0, 0) };
                let log = (samples[end].log + if is_top { step } else { -step }).clamp(low, high);
                if log == samples[end].log || self.is_enough(&samples, is_top) {
                    break;
                }
                let Some(next) = sample(log, judge)? else {
                    is_cut |= is_top && samples[end].freedom > NEARLY_NONE;
                    break;
                };
                samples.insert(place, next)?;
            }
        }
        if is_cut && self.best(&samples) + 1 == samples.len() {
            return Ok(None);
        }
        // The two lowest minima may change places as they are narrowed.
        let scores = Buffer::collect(samples.iter().map(|own| self.score(own)))?;
        let mut minima = Buffer::new();
        for index in 0..samples.len() {
            let (before, after) = (scores[index.saturating_sub(1)], scores.get(index + 1));
            if scores[index] <= before && after.is_none_or(|&after| scores[index] < after) {
                let doubt = if self.is_loose(&samples[index]) { CONVINCING } else { 1.0 };
                minima.add((doubt * scores[index], doubt, index))?;
            }
        }
        let mut chosen = (f64::INFINITY, samples[samples.len() - 1]);
        for _ in 0..2 {
            let Some(next) = minima.iter_mut().min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let (own, doubt, index) =
                (std::mem::replace(&mut next.0, f64::INFINITY), next.1, next.2);
            let near = [index.saturating_sub(1), index, (index + 1).min(samples.len() - 1)];
            let near = near.map(|at| samples[at]);
            let bound = Sample { freedom: near[2].freedom, ..near[0] };
            if own.is_finite() && doubt * self.score(&bound) < chosen.0 {
                let found = self.narrow(near, judge)?;
                if doubt * self.score(&found) < chosen.0 {
                    chosen = (doubt * self.score(&found), found);
                }
            }
        }
        Ok(Some(chosen.1))
    }

    /// Closes in on the minimum between the outer two of three samples, of which the middle is lowest.
    fn narrow(&self, [mut low, mut best, mut high]: [Sample; 3], judge: Judge) -> Result<Sample> {
        let close = CLOSE[usize::from(self.is_costly())];
        for _ in 0..MOST_PARABOLAS {
            let (before, after) = (best.log - low.log, high.log - best.log);
            let [fall, rise] = [&low, &high].map(|own| self.score(own) - self.score(&best));
            let mut step = 0.5 * (after * after * fall - before * before * rise)
                / (after * fall + before * rise);
            if before * after == 0.0 || fall.max(rise) <= ROUNDING * self.score(&best) {
                break;
            }
            // A parabola misses by about a tenth of the product of the two gaps.
            if step.is_nan() || step.abs() < close.max(before.min(after) / 16.0) {
                if before * after <= 10.0 * close {
                    break;
                }
                step = if after > before { after } else { -before } / 8.0;
            }
            let Some(mut next) = sample(best.log + step, judge)? else { break };
            if self.score(&next) < self.score(&best) {
                std::mem::swap(&mut next, &mut best);
            }
            if next.log < best.log { low = next } else { high = next }
        }
        Ok(best)
    }
}
