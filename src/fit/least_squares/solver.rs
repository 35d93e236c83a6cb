//! Weighted least squares, with smoothing and with conditions.
//!
//! Points, bending and conditions are equations of very different sizes. Where they are too far
//! apart, each kind is reduced to a triangle alone, so that the rounding which its redundant
//! equations leave cannot drown the next. Conditions then go in as equations so heavy that the rest
//! moves them only by rounding, and are aimed off by what they miss if that is not enough.

use super::bending::Bending;
use super::problem::{Demands, Problem};
use super::system::{Parts, System};
use super::taming::FAINT;
use super::trend::Trend;
use crate::edit::{ControlRows, Form, copied, zeros};
use crate::error::Result;
use crate::math::{BandedFactor, DETAIL, ROOT_EPSILON, ROUNDING};

/// The wish grows with the greatest pivot, to stay above its rounding, but only up to this one: beyond it
/// the pivot comes from smoothing, and the wish would begin to outweigh the points.
const MOST_DATA_PIVOT: f64 = 1e3;

/// How often at most conditions are aimed again.
const REFINEMENTS: usize = 4;

/// The triangle of the points and the smoothing.
struct Base {
    factor: BandedFactor,
    /// The squares that it leaves.
    left: f64,
    /// The size of the lightest equation that counts.
    unit: f64,
    /// Whether smoothing settles the fit, and if so whether it leaves something free.
    smoothed: Option<bool>,
}

impl System<'_> {
    fn base(&self) -> Result<Base> {
        let Problem { axes, smoothing, .. } = *self.problem;
        // The wish's equations are squared, and must stay clear of underflow.
        let lightest = self.lightest.max(f64::MIN_POSITIVE.sqrt() / (FAINT * f64::EPSILON));
        let unit = |of: &BandedFactor| lightest.max(FAINT * of.pivots()[1].min(MOST_DATA_PIVOT));
        let points = Parts { points: Some(true), ..Parts::default() };
        if smoothing == 0.0 || axes.iter().all(|axis| axis.degree == 0) {
            let (factor, left) = self.factor(&points)?;
            return Ok(Base { unit: unit(&factor), factor, left, smoothed: None });
        }
        let bending = Bending::new(axes, smoothing, self.problem.parameters[0].len())?;
        let [softest, stiffest] = bending.stiffness();
        // Fainter smoothing gives the same fit to rounding, so it is raised to `least`.
        let smoothed = |least: f64| {
            let bending = Some((&bending, (least / stiffest).max(1.0)));
            if softest >= FAINT.sqrt() {
                return self.factor(&Parts { bending, ..points });
            }
            let (earlier, left) = self.factor(&points)?;
            let both = self.factor(&Parts { earlier: &[&earlier], bending, ..Parts::default() })?;
            Ok((both.0, left + both.1))
        };
        let (mut factor, mut left) = smoothed(ROOT_EPSILON * lightest)?;
        let unit = unit(&factor);
        let is_free = factor.pivots()[0] < FAINT.sqrt() * unit
            && (!Trend::new(self)?.is_settled
                || (bending.has_hinges() && factor.pivots()[0] < FAINT * unit));
        // It must outweigh the wish that settles the rest.
        if is_free && stiffest < FAINT.sqrt() * unit {
            (factor, left) = smoothed(FAINT.sqrt() * unit)?;
        }
        Ok(Base { factor, left, unit, smoothed: Some(is_free) })
    }

    fn settled(&self, base: Base, demands: Option<(&BandedFactor, usize)>) -> Result<BandedFactor> {
        let Base { mut factor, left, unit, smoothed } = base;
        let Some(is_free) = smoothed else { return self.tamed((factor, left), demands, unit) };
        if !is_free && factor.pivots()[0] >= FAINT.sqrt() * unit {
            factor.solve();
            return Ok(factor);
        }
        let mut solved = match is_free {
            true => self.wished(&factor, &Trend::new(self)?, &|_| FAINT * unit)?.0,
            false => factor.copy()?,
        };
        solved.solve();
        // Smoothing that is too faint to keep noise down does no better than none. Demands may lead
        // far from the trend.
        match self.swings(&solved, self.reach * if demands.is_some() { 1.0 } else { DETAIL })? {
            true => self.tamed((factor, left), demands, unit),
            false => Ok(solved),
        }
    }

    #[inline(never)]
    fn meeting(&self, base: &Base, demands: &Demands) -> Result<BandedFactor> {
        let (band, dim) = (self.band, self.problem.dim);
        let (wanted, order) = self.demanded(demands)?;
        let (mut aimed, mut wide) = (copied(&wanted)?, zeros(1, band + dim)?);
        let weight = base.factor.pivots()[1].max(1.0) / ROOT_EPSILON;
        let (mut round, mut before) = (0, f64::MAX);
        loop {
            let mut heavy = BandedFactor::new(self.unknowns(), band, dim)?;
            for &(first, index) in order.iter() {
                wide.copy_from_slice(&aimed[index * (band + dim)..][..band + dim]);
                heavy.add_above(first as usize, &mut wide, ROUNDING);
            }
            heavy.rows.iter_mut().for_each(|entry| *entry *= weight);
            let earlier = &[&heavy, &base.factor];
            let (factor, more) = self.factor(&Parts { earlier, ..Parts::default() })?;
            let both = Base { factor, left: base.left + more, ..*base };
            let solved = self.settled(both, Some((&heavy, demands.len())))?;
            let (mut worst, mut size) = (0.0f64, self.reach);
            for &(first, index) in order.iter() {
                let (first, at) = (first as usize, index * (band + dim));
                for axis in 0..dim {
                    let mut miss = wanted[at + band + axis];
                    for step in 0..band.min(self.unknowns() - first) {
                        let term = wanted[at + step] * solved.solution(first + step)[axis];
                        (miss, size) = (miss - term, size.max(term.abs()));
                    }
                    aimed[at + band + axis] += miss;
                    worst = worst.max(miss.abs());
                }
            }
            if worst <= ROUNDING / 8.0 * size || worst > 0.5 * before || round == REFINEMENTS {
                return Ok(solved);
            }
            (round, before) = (round + 1, worst);
        }
    }
}

impl Problem<'_> {
    /// The best spline, along the first axis. Some point must have a positive weight.
    pub fn solve(&self) -> Result<ControlRows> {
        self.solve_with(&Demands::NONE)
    }

    /// The best that meets the demands to rounding. If the knots allow none, it comes as near to them
    /// as it can, so the caller checks.
    #[inline(never)]
    pub fn solve_with(&self, demands: &Demands) -> Result<ControlRows> {
        let system = System::new(self, demands.context)?;
        let base = system.base()?;
        let solved = match demands.len() {
            0 => system.settled(base, None)?,
            _ => system.meeting(&base, demands)?,
        };
        let ([along, across], dim) = (self.axes, self.dim);
        let form = Form { dim, rational: false, columns: across.count() };
        let mut data = zeros(along.controls(), form.width())?;
        for (row, points) in data.chunks_exact_mut(form.width()).enumerate() {
            for (column, point) in points.chunks_exact_mut(dim).enumerate() {
                let solution = solved.solution(system.unknown([row, column]));
                (0..dim).for_each(|axis| point[axis] = system.restored(solution[axis], axis));
            }
        }
        for &([row, first], value) in demands.held {
            for column in (first..across.count()).step_by(across.controls()) {
                data[row * form.width() + column * dim..][..dim].copy_from_slice(value);
            }
        }
        ControlRows::new(along.copy()?, form, data)
    }
}
