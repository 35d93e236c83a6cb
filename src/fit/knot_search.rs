//! The search for few knots on which a fit holds.
//!
//! Knots are picked from those of the interpolating curve, so every choice has a well-posed least
//! squares fit; only a guided chord takes more. Spans that miss are halved until none does. Then the
//! knots are spread so that all spans miss alike, and last, neighbours are merged wherever the
//! tolerance still holds.

use super::trial::{Fit, Fitter, OVERHEAD, largest};
use crate::edit::{Append, copied, filled, reserved};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{CUBE_ROOT_EPSILON, ROOT_EPSILON};

/// How many points may be fitted in all, in the search for fewer knots than the first that hold.
/// Whatever their number, it is worth between `LEAST_FITS` and `MOST_FITS` fits.
const EFFORT: usize = 1 << 21;
const LEAST_FITS: usize = 32;
const MOST_FITS: usize = 2048;
/// The most rounds of halving, and the most spans for each point and function.
const MOST_HALVINGS: usize = 256;
const MOST_SPANS: usize = 8;
const REWEIGHTINGS: usize = 5;
/// Symmetric data give misses and places that are equal, and rounding must not choose among them.
const TIE: f64 = CUBE_ROOT_EPSILON;
/// The steps of progress in one search.
pub(super) const STAGES: usize = 3;

impl Fitter<'_> {
    /// The ends and the corners.
    pub fn fixed_breaks(&self) -> Result<Buffer<f64>> {
        let mut breaks = filled(1, 0.0)?;
        let corners = self.sites.corners.iter().filter(|&&corner| corner > 0);
        corners.chain([&(self.u.len() - 1)]).try_for_each(|&site| breaks.add(site as f64))?;
        Ok(breaks)
    }

    /// The interpolant's knot that is nearest to a place. Between two corners it may have none.
    fn offer(&self, place: f64) -> Option<f64> {
        let (corners, last) = (&self.sites.corners, self.u.len() - 1);
        if self.sites.is_closed && corners.is_empty() {
            return Some((place + TIE).round());
        }
        let next = corners.partition_point(|&corner| corner as f64 <= place);
        let margin = 0.5 * (self.degree + 1) as f64;
        let low = next.checked_sub(1).map_or(0, |at| corners[at]) as f64 + margin;
        let high = *corners.get(next).unwrap_or(&last) as f64 - margin;
        (low <= high).then(|| (low + (place - low + TIE).round()).clamp(low, high))
    }

    fn is_free(&self, place: f64) -> bool {
        self.is_guided.get(place as usize).is_some_and(|is_guided| is_guided.get())
    }

    fn snapped(&self, place: f64) -> Option<f64> {
        if self.is_free(place) { Some(place) } else { self.offer(place) }
    }

    fn is_before(&self, first: f64, second: f64) -> bool {
        second - first > ROOT_EPSILON && self.parameter(first) < self.parameter(second)
    }

    /// Where to halve a span, if it has room.
    fn middle(&self, start: f64, end: f64) -> Option<f64> {
        let middle = 0.5 * (start + end);
        let is_inside = |&place: &f64| self.is_before(start, place) && self.is_before(place, end);
        let is_guided = || (start as usize..end.ceil() as usize).any(|at| self.is_guided[at].get());
        self.offer(middle)
            .filter(is_inside)
            .or_else(|| Some(middle).filter(|own| is_inside(own) && is_guided()))
    }

    /// Guides the chords of the spans that miss and have no room: all of them if it `is_stuck`, since
    /// even the interpolant's knots may swing too far, and otherwise those that a guide nearby bends.
    fn guide_misses(&self, fit: &Fit, is_stuck: bool) {
        let missed = fit.breaks.windows(2).zip(fit.misses.iter()).filter(|(_, miss)| **miss > 1.0);
        for (span, _) in missed.filter(|(span, _)| self.middle(span[0], span[1]).is_none()) {
            let (first, end) = (span[0] as usize, span[1].ceil() as usize);
            let near = first.saturating_sub(self.degree)..(end + self.degree).min(self.u.len() - 1);
            if is_stuck || self.is_guided[near].iter().any(|is_guided| is_guided.get()) {
                self.is_guided[first..end].iter().for_each(|is_guided| is_guided.set(true));
            }
        }
    }

    /// Halves the spans that miss most until all hold. It gives up once there are `most` breaks.
    #[inline(never)]
    fn grow(&self, mut fit: Fit, most: usize) -> Result<Option<Fit>> {
        let mut was_stuck = false;
        for _ in 0..MOST_HALVINGS {
            if fit.holds() {
                return Ok(Some(fit));
            }
            let (breaks, misses) = (&fit.breaks, &fit.misses);
            let middles =
                Buffer::collect(breaks.windows(2).map(|own| self.middle(own[0], own[1])))?;
            let is_worst = |span: usize| {
                let worst = largest(&misses[span.saturating_sub(1)..(span + 2).min(misses.len())]);
                misses[span] > 1.0 && misses[span] >= ((1.0 - TIE) * worst).min(16.0)
            };
            // A span that has no knot left on offer passes its turn to the nearest each way that has.
            let mut is_split = filled(misses.len(), false)?;
            let (count, laps) = (misses.len(), 1 + usize::from(self.sites.is_closed));
            for is_forward in [true, false] {
                let mut is_owed = false;
                for index in (0..laps * count).map(|index| index % count) {
                    let span = if is_forward { index } else { count - 1 - index };
                    is_owed |= is_worst(span);
                    if middles[span].is_some() {
                        is_split[span] |= std::mem::take(&mut is_owed);
                    }
                }
            }
            let mut finer = filled(1, 0.0)?;
            for span in 0..misses.len() {
                finer.append(middles[span].filter(|_| is_split[span]).as_slice())?;
                finer.add(breaks[span + 1])?;
            }
            let is_stuck = finer.len() == breaks.len();
            if finer.len() >= most || (is_stuck && was_stuck) {
                break;
            }
            was_stuck = is_stuck;
            self.guide_misses(&fit, is_stuck);
            fit = self.fit(finer, 0)?;
        }
        Ok(None)
    }

    /// The breaks at which every span should miss by about `aim`, as a miss grows with the power
    /// `degree + 1` of a span's length.
    #[inline(never)]
    pub fn spread(&self, fit: &Fit, aim: f64) -> Result<Buffer<f64>> {
        let power = 1.0 / (self.degree + 1) as f64;
        let needs = fit.misses.iter().map(|miss| (miss / aim).powf(power).clamp(0.4, 2.5));
        let needs = Buffer::collect(needs)?;
        let (mut breaks, mut span) = (filled(1, 0.0)?, 0);
        for &corner in &self.fixed_breaks()?[1..] {
            let end = fit.breaks.partition_point(|&place| place < corner);
            let total: f64 = needs[span..end].iter().sum();
            let (spans, mut before) = (total.round().max(1.0), 0.0);
            for share in (1..spans as usize).map(|index| index as f64 * total / spans) {
                while span + 1 < end && before + needs[span] < share {
                    before += needs[span];
                    span += 1;
                }
                let (low, high) = (fit.breaks[span], fit.breaks[span + 1]);
                let place = self.snapped(low + (share - before) / needs[span] * (high - low));
                let previous = breaks[breaks.len() - 1];
                let is_inside =
                    |&own: &f64| self.is_before(previous, own) && self.is_before(own, corner);
                breaks.append(place.filter(is_inside).as_slice())?;
            }
            breaks.add(corner)?;
            span = end;
        }
        Ok(breaks)
    }

    /// The `group - 1` breaks that stand in for the `group` inner ones of `old`, with their grading.
    fn regraded(&self, old: &[f64], new: &mut Buffer<f64>) -> Result<bool> {
        let (group, len) = (old.len() - 2, new.len());
        let mut previous = old[0];
        for i in 1..group {
            let place =
                self.snapped(old[i] + (old[i + 1] - old[i]) * i as f64 / group as f64 - 2.0 * TIE);
            match place
                .filter(|&own| self.is_before(previous, own) && self.is_before(own, old[group + 1]))
            {
                Some(place) => previous = place,
                None => break,
            }
            new.add(previous)?;
        }
        Ok(new.len() == len + group - 1
            && !old[1..=group].iter().any(|&place| self.is_corner(place)))
    }

    /// Tries to make `group + 1` spans into `group`, at each of some breaks that are well apart.
    #[inline(never)]
    fn merge(&self, fit: &Fit, group: usize, mut places: Buffer<usize>) -> Result<Option<Fit>> {
        for _ in 0..3 {
            let (old, mut next) = (&fit.breaks, 0);
            let (mut breaks, mut tried) = (reserved(old.len())?, Buffer::new());
            for &place in places.iter() {
                breaks.append(&old[next..=place])?;
                let len = breaks.len();
                if self.regraded(&old[place..place + group + 2], &mut breaks)? {
                    next = place + group + 1;
                    tried.add(place)?;
                } else {
                    next = place + 1;
                    breaks.truncate(len);
                }
            }
            if tried.is_empty() {
                break;
            }
            breaks.append(&old[next..])?;
            let trial = self.fit(breaks, REWEIGHTINGS)?;
            if trial.holds() {
                return Ok(Some(trial));
            }
            places.truncate(0);
            for (index, &place) in tried.iter().enumerate() {
                let span = place - index;
                let around = span.saturating_sub(self.degree)
                    ..(span + group + self.degree).min(trial.misses.len());
                if largest(&trial.misses[around]) <= 1.0 {
                    places.add(place)?;
                }
            }
            if places.len() == tried.len() {
                break;
            }
        }
        Ok(None)
    }

    /// A fit that holds, unless none was found.
    #[inline(never)]
    pub fn search(&self) -> Result<Option<Fit>> {
        let whole = self.fit(self.fixed_breaks()?, REWEIGHTINGS)?;
        let fewest = whole.breaks.len();
        let most = (MOST_SPANS * (self.degree + 1)).saturating_mul(self.u.len() + self.degree);
        let Some(mut best) = self.grow(whole, most)? else { return Ok(None) };
        self.context.advance(1);
        let [least, most] =
            [LEAST_FITS, MOST_FITS].map(|fits| fits.saturating_mul(self.u.len() + OVERHEAD));
        self.effort.set(EFFORT.clamp(least, most));
        let mut latest: Option<Fit> = None;
        for aim in [1.0, 1.0, 1.0, 0.8, 0.8, 0.6, 0.6, 0.4] {
            if self.effort.get() == 0 || best.breaks.len() == fewest {
                break;
            }
            let plain = self.fit(self.spread(latest.as_ref().unwrap_or(&best), aim)?, 0)?;
            if plain.breaks.len() < best.breaks.len() {
                let reweighted = self.fit(copied(&plain.breaks)?, REWEIGHTINGS)?;
                best = self.grow(reweighted, best.breaks.len())?.unwrap_or(best);
            }
            latest = Some(plain);
        }
        self.context.advance(1);
        let mut before = usize::MAX;
        while best.breaks.len() + best.breaks.len() / 64 < before {
            before = best.breaks.len();
            for group in [1, 2, 4] {
                let stride = group + 2 * self.degree + 1;
                for phase in (0..stride).take_while(|_| self.effort.get() > 0) {
                    let places = (phase..best.misses.len().saturating_sub(group)).step_by(stride);
                    best = self.merge(&best, group, Buffer::collect(places)?)?.unwrap_or(best);
                }
            }
        }
        self.context.advance(1);
        Ok(Some(best))
    }
}
