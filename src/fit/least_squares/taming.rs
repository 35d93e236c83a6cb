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
use super::problem::{Controls, KnotCell, tensor};
use super::system::{Difference, Parts, System};
use super::trend::{Trend, greville};
use crate::edit::{Axis, filled, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{BandedFactor, DETAIL, inner_product};

/// The stiffness of the faintest wish, relative to the lightest point's equation. It moves what the
/// data do settle by its square, and magnifies rounding in the rest by its inverse.
pub(super) const FAINT: f64 = 1e-6;
/// The stiffness of first differences, relative to second ones. Beyond the data, the fit turns to
/// run beside the trend within about the inverse of this many spans.
const TENSION: f64 = 0.25;
/// A fit that nowhere magnifies noise by more than this is left as the exact minimum.
pub(super) const WELL_HELD: f64 = 30.0;
/// Otherwise, control points are loose wherever it magnifies noise by more than this.
pub(super) const FIRM: f64 = 3.0;
/// Each wish that is tried is this much stiffer than the last, until one is as stiff as a point.
pub(super) const RUNG: f64 = 8.0;
const RUNGS: usize = 8;
pub(super) const STIFFEST: f64 = FAINT * (RUNG as u32).pow(RUNGS as u32 - 1) as f64;
/// A wish that is this stiff, relative to the greatest pivot, can be judged by normal equations.
const QUICK: f64 = 1e-5;
/// Twice the logarithm of a ratio of likelihoods that counts as evidence.
const EVIDENCE: f64 = 6.0;
/// A fit through all its points may stray this many times as far from the trend as they do.
const MOST_SWING: f64 = 2.0;

/// What a wish of one stiffness gives.
pub(super) struct Rung {
    /// The squares that the best fit leaves of all its equations.
    pub squares: f64,
    /// The sum of the logarithms of its pivots.
    pub logs: f64,
    /// How far that fit strays from the trend, if that was asked.
    pub swing: f64,
}

pub(super) fn most(gains: &[f64]) -> f64 {
    gains.iter().fold(0.0, |most, gain| gain.max(most))
}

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

/// Gives the variance of a sum over a cell's unknowns.
type Variance<'a> = &'a dyn Fn(KnotCell, &[usize], &[f64]) -> f64;

/// Takes a control point, the cell of its peak, and the unknowns and their factors in the fit's
/// value there.
type AtPeak<'a> = &'a mut dyn FnMut(KnotCell, KnotCell, &[usize], &[f64]);

impl System<'_> {
    pub fn each_control(&self, take: &mut dyn FnMut(KnotCell, usize)) {
        let [rows, columns] = self.problem.axes.map(Axis::controls);
        for row in 0..rows {
            (0..columns).for_each(|column| take([row, column], self.unknown([row, column])));
        }
    }

    fn peaks(&self, take: AtPeak) -> Result<()> {
        let (axes, size) = (self.problem.axes, self.problem.terms());
        let (mut unknowns, mut entries) = (filled(size, 0)?, zeros(1, size)?);
        let mut basis = [[1.0; MAX_TERMS]; 2];
        let terms = axes[1].degree + 1;
        let (mut spans, mut values) =
            (filled(axes[1].controls(), 0)?, zeros(axes[1].controls(), terms)?);
        for (column, own) in values.chunks_exact_mut(terms).enumerate() {
            spans[column] = peak(axes[1], column, own);
        }
        for row in 0..axes[0].controls() {
            let span = peak(axes[0], row, &mut basis[0]);
            for (column, own) in values.chunks_exact(terms).enumerate() {
                let (control, cell) = ([row, column], [span, spans[column]]);
                basis[1][..terms].copy_from_slice(own);
                self.unknowns_on(cell, &mut unknowns);
                tensor(axes, &basis, 1.0, &mut entries);
                take(control, cell, &unknowns, &entries);
            }
        }
        Ok(())
    }

    /// For each unknown, how much a triangle magnifies noise at its peak, or 0 if that is plainly
    /// firm. If it `is_weighted`, the noise is that of the points nearby.
    fn gains(&self, factor: &BandedFactor, is_weighted: bool) -> Result<Buffer<f64>> {
        let (covariances, band) = (factor.covariances()?, self.band);
        let of_sum = |_, unknowns: &[usize], entries: &[f64]| {
            let mut variance = 0.0;
            for (&a, first) in unknowns.iter().zip(entries) {
                for (&b, second) in unknowns.iter().zip(entries) {
                    variance += first * second * covariances[a.min(b) * band + a.abs_diff(b)];
                }
            }
            variance
        };
        self.gains_from(&|control| covariances[self.unknown(control) * band], &of_sum, is_weighted)
    }

    /// The same, from the variances of control points and of their sums.
    #[inline(never)]
    pub fn gains_from(
        &self,
        of_control: &dyn Fn(KnotCell) -> f64,
        of_sum: Variance,
        is_weighted: bool,
    ) -> Result<Buffer<f64>> {
        let (mut gains, mut is_small) =
            (zeros(self.unknowns(), 1)?, filled(self.unknowns(), false)?);
        self.each_control(&mut |control, unknown| {
            is_small[unknown] = (0.0..FIRM * FIRM).contains(&of_control(control));
        });
        // A value is a mean of control points, and varies no more than they do.
        if !is_small.contains(&false) {
            return Ok(gains);
        }
        let weights = if is_weighted { self.problem.weights } else { &[] };
        self.peaks(&mut |control, cell, unknowns, entries| {
            if unknowns.iter().all(|&unknown| is_small[unknown]) {
                return;
            }
            let variance = of_sum(cell, unknowns, entries);
            let near = self.members(cell).iter().filter_map(|&point| weights.get(point));
            let (sum, count) = near.fold((0.0, 0.0), |(sum, count), own| (sum + own, count + 1.0));
            let gain = (variance * if sum > 0.0 { sum / count } else { 1.0 }).sqrt();
            gains[self.unknown(control)] = if gain.is_nan() { f64::INFINITY } else { gain };
        })?;
        Ok(gains)
    }

    /// Gives `take` each control point, and a net's value at its peak.
    #[inline(never)]
    pub fn at_peaks(&self, net: Controls, take: &mut dyn FnMut(KnotCell, &[f64])) -> Result<()> {
        let dim = self.problem.dim;
        let (mut controls, mut value) = (zeros(self.unknowns(), dim)?, zeros(1, dim)?);
        self.each_control(&mut |control, unknown| {
            (0..dim).for_each(|axis| controls[unknown * dim + axis] = net(control, axis));
        });
        self.peaks(&mut |control, _, unknowns, entries| {
            for (axis, value) in value.iter_mut().enumerate() {
                let terms = unknowns.iter().zip(entries);
                *value = terms.map(|(at, own)| own * controls[at * dim + axis]).sum();
            }
            take(control, &value);
        })
    }

    /// The largest distance, over the peaks, between two nets.
    pub fn distance(&self, own: Controls, other: Controls) -> Result<f64> {
        let mut most = 0.0f64;
        self.at_peaks(
            &|control, axis| own(control, axis) - other(control, axis),
            &mut |_, step| {
                let square = inner_product(step, step);
                most = if square.is_nan() { f64::INFINITY } else { most.max(square) };
            },
        )?;
        Ok(most.sqrt())
    }

    /// How far a solution strays from the trend.
    pub fn swing(&self, own: Controls, trend: &Trend) -> Result<f64> {
        self.distance(own, &|control, axis| trend.at(control, axis))
    }

    /// Whether that is so far that only magnified noise can be the cause.
    pub fn swings(&self, own: Controls, least_reach: f64) -> Result<bool> {
        let trend = Trend::new(self)?;
        Ok(self.swing(own, &trend)? > WELL_HELD * trend.reach.max(least_reach))
    }

    /// Whether the only minimum, which leaves the squares `left`, may well be the spline that the
    /// points are samples of.
    pub fn passes_through(&self, exact: Controls, left: f64, trend: &Trend) -> Result<bool> {
        Ok(left.sqrt() <= DETAIL * trend.reach
            && self.swing(exact, trend)? <= WELL_HELD * trend.reach)
    }

    /// One of the differences that the wish holds down, at a stiffness of 1.
    pub fn wish(
        &self,
        trend: &Trend,
        cell: KnotCell,
        order: usize,
        at: usize,
    ) -> Option<Difference> {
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
    /// equations, of which their own minimum leaves the squares `left`. `judge` tries a stiffness, and
    /// is told whether the swing is wanted. A net that `is_fine` mostly calls for a stiff wish, so its
    /// search starts there.
    #[inline(never)]
    pub fn stiffness(
        &self,
        (left, count): (f64, usize),
        trend: &Trend,
        (faint, is_fine): (f64, bool),
        judge: &mut dyn FnMut(f64, bool) -> Result<Rung>,
    ) -> Result<Option<f64>> {
        let rung = |at: usize| if at == 0 { faint } else { FAINT * RUNG.powi(at as i32) };
        let (mut scores, mut best) = ([f64::INFINITY; RUNGS], f64::INFINITY);
        // A fainter wish would expect differences that are larger than the points' whole reach.
        let least = (left / count as f64).sqrt() / trend.reach.max(f64::MIN_POSITIVE);
        let first = (0..RUNGS).rfind(|&at| rung(at) <= least).unwrap_or(0);
        // With no point to spare, noise and shape cannot be told apart, and only a swing shows it.
        let passes_through = first == 0 && left.sqrt() <= DETAIL * trend.reach;
        for step in first..RUNGS {
            let at = if is_fine && !passes_through { RUNGS - 1 + first - step } else { step };
            let Rung { squares, logs, swing } = judge(rung(at), passes_through)?;
            // The wish leaves a constant free, which takes one equation and one pivot.
            let volume = 2.0 * (logs - (self.unknowns() - 1) as f64 * rung(at).ln());
            scores[at] = (count - 1) as f64 * squares.max(f64::MIN_POSITIVE).ln() + volume;
            if scores[at] > best + EVIDENCE {
                break;
            }
            best = best.min(scores[at]);
            if passes_through && swing <= MOST_SWING * trend.reach {
                break;
            }
        }
        let likely = scores.iter().position(|&score| score <= best + EVIDENCE).unwrap_or(0);
        Ok((likely > 0).then(|| rung(likely)))
    }

    /// The same for a triangle, which leaves the squares `left`.
    fn stiffness_for(
        &self,
        (base, left, count): (&BandedFactor, f64, usize),
        trend: &Trend,
        faint: f64,
    ) -> Result<Option<f64>> {
        let (mut quick, least_quick) = (None, QUICK * base.pivots()[1].max(1.0));
        self.stiffness((left, count), trend, (faint, false), &mut |stiffness, wants_swing| {
            if quick.is_none() && stiffness >= least_quick {
                let wish = |cell, order, direction| self.wish(trend, cell, order, direction);
                quick = Some(Likelihood::new(self, base, trend, &wish)?);
            }
            let found = quick.as_ref().map(|own| own.at(stiffness, self.unknowns(), self.context));
            let found = found.transpose()?.filter(|[more, logs]| *more > 0.0 && logs.is_finite());
            if let Some([more, logs]) = found.filter(|_| !wants_swing) {
                return Ok(Rung { squares: left + more, logs, swing: 0.0 });
            }
            let (mut own, more) = self.wished(base, trend, &|_| stiffness)?;
            let logs = (0..self.unknowns()).map(|unknown| own.row(unknown)[0].ln()).sum();
            let [more, logs] = found.unwrap_or([more, logs]);
            own.solve();
            let swing = if wants_swing { self.swing(&self.controls_of(&own), trend)? } else { 0.0 };
            Ok(Rung { squares: left + more, logs, swing })
        })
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
        let faint = FAINT * unit;
        let has_pivots = base.pivots()[0] >= faint / RUNG;
        // A chain of small pivots can be as bad as a tiny one, and only the variances show it.
        let own = has_pivots.then(|| self.gains(&base, true)).transpose()?;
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
            self.gains(&self.wished(&even, &trend, &|_| FAINT)?.0, false)?
        } else if let Some(own) = own.filter(|_| is_determined) {
            own
        } else {
            self.gains(&exact, false)?
        };
        exact.solve();
        if most(&gains) <= WELL_HELD {
            return Ok(exact);
        }
        if is_determined && self.passes_through(&self.controls_of(&exact), left, &trend)? {
            return Ok(exact);
        }
        let count = self.problem.weighted().count() + demands.map_or(0, |demands| demands.1);
        let Some(stiffness) = self.stiffness_for((&base, left, count), &trend, faint)? else {
            return Ok(exact);
        };
        let is_loose = |&control: &KnotCell| gains[self.unknown(control)] > FIRM;
        let wish = |held: &[KnotCell; 3]| if held.iter().any(is_loose) { stiffness } else { faint };
        let mut tamed = self.wished(&base, &trend, &wish)?.0;
        tamed.solve();
        let change = self.distance(&self.controls_of(&exact), &self.controls_of(&tamed))?;
        Ok(if trend.is_changed_by(change) { tamed } else { exact })
    }
}
