//! Control points that the data hold weakly, or not at all.
//!
//! The exact minimum magnifies noise without bound where there are few points. How much follows from
//! the parameters alone: it is the variance of the fit, for noise of variance 1. Where that is large,
//! control points are *loose*, and a wish for a straight net that runs beside the trend holds them.
//!
//! The wish is as stiff as the noise calls for. That is judged by the marginal likelihood (Wahba's
//! generalised maximum likelihood), so points without noise get only a faint wish, which settles
//! what is free and moves the rest by little more than rounding.

use super::likelihood::Likelihood;
use super::problem::{KnotCell, tensor};
use super::system::{Difference, Parts, System};
use super::trend::{Trend, greville};
use crate::edit::{Axis, filled, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{BandedFactor, DETAIL};

/// The stiffness of the faintest wish, relative to the lightest point's equation. It moves what the
/// data do settle by its square, and magnifies rounding in the rest by its inverse.
pub(super) const FAINT: f64 = 1e-6;
/// The stiffness of first differences, relative to second ones. Beyond the data, the fit turns to
/// run beside the trend within about the inverse of this many spans.
const TENSION: f64 = 0.25;
/// A fit that nowhere magnifies noise by more than this is left as the exact minimum.
const WELL_HELD: f64 = 30.0;
/// Otherwise, control points are loose wherever it magnifies noise by more than this.
const FIRM: f64 = 3.0;
/// Each wish that is tried is this much stiffer than the last, until one is as stiff as a point.
const RUNG: f64 = 8.0;
const RUNGS: usize = 8;
/// A wish that is this stiff, relative to the greatest pivot, can be judged by normal equations.
const QUICK: f64 = 1e-5;
/// Twice the logarithm of a ratio of likelihoods that counts as evidence.
const EVIDENCE: f64 = 6.0;
/// A fit through all its points may stray this many times as far from the trend as they do.
const MOST_SWING: f64 = 2.0;
/// The exact minimum stands unless taming moves it by this share of the points' reach from the trend.
const LEAST_CHANGE: f64 = 0.25;

/// A difference of order 1 or 2 of the control points from `first` on; the second vanishes on a
/// straight line at an even pace.
pub(in crate::fit) fn difference(axis: &Axis, first: usize, order: usize) -> Option<[f64; 3]> {
    if axis.periodic_count.is_none() && first + order >= axis.count() {
        return None;
    }
    if order == 1 {
        return Some([TENSION, -TENSION, 0.0]);
    }
    let [before, after] = [first, (first + 1) % axis.controls()]
        .map(|at| 0.5 * axis.knots[at + axis.degree + 1] - 0.5 * axis.knots[at + 1]);
    let share = if before > 0.0 && after > 0.0 { after / (before + after) } else { 0.5 };
    Some([share, -1.0, 1.0 - share])
}

/// The span on which a function has most say, and the values of the functions there.
fn peak(axis: &Axis, function: usize, values: &mut [f64]) -> usize {
    let (start, end, mut u) = (axis.start(), axis.end(), greville(axis, function, 0.0));
    let is_left = u >= axis.knots[function + axis.degree + 1];
    if axis.periodic_count.is_some() && u < start {
        u = start + (u - start).rem_euclid(end - start);
    }
    let u = u.clamp(start, end);
    let span = axis.borrowed().span_of(u, is_left);
    axis.values(span, u, values);
    span
}

/// Takes a control point, the cell of its peak, and the unknowns and their factors in the fit's
/// value there.
type AtPeak<'a> = &'a mut dyn FnMut(KnotCell, KnotCell, &[usize], &[f64]);

impl System<'_> {
    fn peaks(&self, take: AtPeak) -> Result<()> {
        let (axes, size) = (self.problem.axes, self.problem.terms());
        let (mut unknowns, mut entries) = (filled(size, 0)?, zeros(1, size)?);
        let mut basis = [[1.0; MAX_TERMS]; 2];
        for row in 0..axes[0].controls() {
            for control in (0..axes[1].controls()).map(|column| [row, column]) {
                let cell = [0, 1].map(|at| peak(axes[at], control[at], &mut basis[at]));
                self.unknowns_on(cell, &mut unknowns);
                tensor(axes, &basis, 1.0, &mut entries);
                take(control, cell, &unknowns, &entries);
            }
        }
        Ok(())
    }

    /// For each unknown, how much a triangle magnifies noise at its peak, or 0 if that is plainly
    /// below `least`. If it `is_weighted`, the noise is that of the points nearby.
    #[inline(never)]
    fn gains(&self, factor: &BandedFactor, is_weighted: bool, least: f64) -> Result<Buffer<f64>> {
        let (covariances, band) = (factor.covariances()?, self.band);
        let mut gains = zeros(self.unknowns(), 1)?;
        let is_small = |unknown: usize| (0.0..least * least).contains(&covariances[unknown * band]);
        // A value is a mean of control points, and varies no more than they do.
        if (0..self.unknowns()).all(is_small) {
            return Ok(gains);
        }
        let weights = if is_weighted { self.problem.weights } else { &[] };
        self.peaks(&mut |control, cell, unknowns, entries| {
            if unknowns.iter().all(|&unknown| is_small(unknown)) {
                return;
            }
            let mut variance = 0.0;
            for (&a, first) in unknowns.iter().zip(entries) {
                for (&b, second) in unknowns.iter().zip(entries) {
                    variance += first * second * covariances[a.min(b) * band + a.abs_diff(b)];
                }
            }
            let near = self.members(cell).iter().filter_map(|&point| weights.get(point));
            let (sum, count) = near.fold((0.0, 0.0), |(sum, count), own| (sum + own, count + 1.0));
            let gain = (variance * if sum > 0.0 { sum / count } else { 1.0 }).sqrt();
            gains[self.unknown(control)] = if gain.is_nan() { f64::INFINITY } else { gain };
        })?;
        Ok(gains)
    }

    /// The largest distance, over the peaks, from a solution to another, or else to the trend.
    fn distance(
        &self,
        own: &BandedFactor,
        other: Option<&BandedFactor>,
        trend: &Trend,
    ) -> Result<f64> {
        let (axes, dim) = (self.problem.axes, self.problem.dim);
        let mut steps = zeros(self.unknowns(), dim)?;
        for index in 0..self.unknowns() {
            let control = [index / axes[1].controls(), index % axes[1].controls()];
            let unknown = self.unknown(control);
            for axis in 0..dim {
                let from = other.map_or(trend.at(control, axis), |to| to.solution(unknown)[axis]);
                steps[unknown * dim + axis] = own.solution(unknown)[axis] - from;
            }
        }
        let mut most = 0.0f64;
        self.peaks(&mut |_, _, unknowns, entries| {
            let step = |axis: usize| -> f64 {
                unknowns.iter().zip(entries).map(|(at, own)| own * steps[at * dim + axis]).sum()
            };
            let square: f64 = (0..dim).map(|axis| step(axis).powi(2)).sum();
            most = if square.is_nan() { f64::INFINITY } else { most.max(square) };
        })?;
        Ok(most.sqrt())
    }

    /// Whether a solution strays so far from the trend that only magnified noise can be the cause.
    pub fn swings(&self, solved: &BandedFactor, least_reach: f64) -> Result<bool> {
        let trend = Trend::new(self)?;
        Ok(self.distance(solved, None, &trend)? > WELL_HELD * trend.reach.max(least_reach))
    }

    /// One of the differences that the wish holds down, at a stiffness of 1.
    fn wish(&self, trend: &Trend, cell: KnotCell, order: usize, at: usize) -> Option<Difference> {
        let axis = self.problem.axes[at];
        let entries = difference(axis, cell[at], order)?;
        let controls = [0, 1, order].map(|step| {
            let mut own = cell;
            own[at] = (own[at] + step) % axis.controls();
            own
        });
        // Unclamped knots can put a control point many domains away, where the trend says little.
        let apart = if order == 1 { trend.apart(cell, controls[1], at) } else { 0.0 };
        Some(Difference { controls, entries: entries.map(|entry| entry / apart.max(1.0)) })
    }

    /// A triangle with the wish added, whose `stiffness` may depend on the control points it holds.
    pub fn wished(
        &self,
        base: &BandedFactor,
        trend: &Trend,
        stiffness: &dyn Fn(&[KnotCell; 3]) -> f64,
    ) -> Result<(BandedFactor, f64)> {
        let differences = |cell: KnotCell, order: usize, direction: usize, sides: &mut [f64]| {
            let Difference { controls, entries } = self.wish(trend, cell, order, direction)?;
            let stiffness = stiffness(&controls);
            let entries = entries.map(|entry| entry * stiffness);
            for (axis, side) in sides.iter_mut().enumerate() {
                *side = (0..3).map(|at| entries[at] * trend.at(controls[at], axis)).sum();
            }
            Some(Difference { controls, entries })
        };
        self.factor(&Parts {
            earlier: &[base],
            differences: Some(&differences),
            ..Parts::default()
        })
    }

    /// The stiffness that the points call for, or none if the faintest will do. They are `count`
    /// equations, of which their own triangle `base` leaves the squares `left`.
    fn stiffness(
        &self,
        (base, left, count): (&BandedFactor, f64, usize),
        trend: &Trend,
        faint: f64,
    ) -> Result<Option<f64>> {
        let rung = |at: usize| if at == 0 { faint } else { FAINT * RUNG.powi(at as i32) };
        let mut scores = [f64::INFINITY; RUNGS];
        let (mut best, mut passes_through) = (f64::INFINITY, false);
        // A fainter wish would expect differences that are larger than the points' whole reach.
        let least = (left / count as f64).sqrt() / trend.reach.max(f64::MIN_POSITIVE);
        let (mut quick, least_quick) = (None, QUICK * base.pivots()[1].max(1.0));
        for at in (0..RUNGS).rfind(|&at| rung(at) <= least).unwrap_or(0)..RUNGS {
            if quick.is_none() && rung(at) >= least_quick {
                let wish = |cell, order, direction| self.wish(trend, cell, order, direction);
                quick = Some(Likelihood::new(self, base, trend, &wish)?);
            }
            let found = quick.as_ref().map(|own| own.at(rung(at), self.unknowns(), self.context));
            let mut factor = None;
            let [more, logs] = match found.transpose()? {
                Some([more, logs]) if more > 0.0 && logs.is_finite() => [more, logs],
                _ => {
                    let (own, more) = self.wished(base, trend, &|_| rung(at))?;
                    let own = factor.insert(own);
                    [more, (0..self.unknowns()).map(|unknown| own.row(unknown)[0].ln()).sum()]
                }
            };
            // The wish leaves a constant free, which takes one equation and one pivot.
            let volume = 2.0 * (logs - (self.unknowns() - 1) as f64 * rung(at).ln());
            scores[at] = (count - 1) as f64 * (left + more).max(f64::MIN_POSITIVE).ln() + volume;
            if scores[at] > best + EVIDENCE {
                break;
            }
            best = best.min(scores[at]);
            // With no point to spare, noise and shape cannot be told apart, and only a swing shows it.
            passes_through |= at == 0 && left.sqrt() <= DETAIL * trend.reach;
            if passes_through {
                let mut factor = match factor {
                    Some(factor) => factor,
                    None => self.wished(base, trend, &|_| rung(at))?.0,
                };
                factor.solve();
                if self.distance(&factor, None, trend)? <= MOST_SWING * trend.reach {
                    break;
                }
            }
        }
        let likely = scores.iter().position(|&score| score <= best + EVIDENCE).unwrap_or(0);
        Ok((likely > 0).then(|| rung(likely)))
    }

    /// The solution of a triangle of points and `demands`, which is exact where they settle it well.
    /// `unit` is the size of the lightest equation that counts.
    #[inline(never)]
    pub fn tamed(
        &self,
        (mut base, left): (BandedFactor, f64),
        demands: Option<(&BandedFactor, usize)>,
        unit: f64,
    ) -> Result<BandedFactor> {
        let (faint, most) = (FAINT * unit, |gains: &[f64]| gains.iter().fold(0.0, |a, b| b.max(a)));
        let has_pivots = base.pivots()[0] >= faint / RUNG;
        // A chain of small pivots can be as bad as a tiny one, and only the variances show it.
        let own = has_pivots.then(|| self.gains(&base, true, FIRM)).transpose()?;
        let gain = own.as_deref().map_or(f64::MAX, most);
        if gain <= WELL_HELD {
            base.solve();
            return Ok(base);
        }
        let (trend, is_determined) = (Trend::new(self)?, gain <= RUNG / FAINT);
        let mut exact = match is_determined {
            true => base.copy()?,
            false => self.wished(&base, &trend, &|_| faint)?.0,
        };
        // A light point holds the fit as well as any, where there is no other.
        let gains = if self.lightest < 1.0 {
            let even = self.factor(&Parts { points: Some(false), ..Parts::default() })?.0;
            let earlier = [&even, demands.map_or(&even, |demands| demands.0)];
            let earlier = &earlier[..1 + usize::from(demands.is_some())];
            let even = self.factor(&Parts { earlier, ..Parts::default() })?.0;
            self.gains(&self.wished(&even, &trend, &|_| FAINT)?.0, false, FIRM)?
        } else if let Some(own) = own.filter(|_| is_determined) {
            own
        } else {
            self.gains(&exact, false, FIRM)?
        };
        exact.solve();
        if most(&gains) <= WELL_HELD {
            return Ok(exact);
        }
        // Only one spline passes through these points, and they may well be its samples.
        let is_through = is_determined && left.sqrt() <= DETAIL * trend.reach;
        if is_through && self.distance(&exact, None, &trend)? <= WELL_HELD * trend.reach {
            return Ok(exact);
        }
        let count = self.problem.weighted().count() + demands.map_or(0, |demands| demands.1);
        let Some(stiffness) = self.stiffness((&base, left, count), &trend, faint)? else {
            return Ok(exact);
        };
        let is_loose = |&control: &KnotCell| gains[self.unknown(control)] > FIRM;
        let wish = |held: &[KnotCell; 3]| if held.iter().any(is_loose) { stiffness } else { faint };
        let mut tamed = self.wished(&base, &trend, &wish)?.0;
        tamed.solve();
        let change = self.distance(&exact, Some(&tamed), &trend)?;
        Ok(if change <= LEAST_CHANGE * trend.reach { exact } else { tamed })
    }
}
