//! Weighted least squares, with smoothing and with conditions.
//!
//! Points, bending and conditions are equations of very different sizes. Where they are too far
//! apart, each kind is reduced to a triangle alone, so that the rounding which its redundant
//! equations leave cannot drown the next. Conditions then go in as equations so heavy that the rest
//! moves them only by rounding, and are aimed off by what they miss if that is not enough.

use super::bending::Bending;
use super::problem::{Controls, Demands, Problem};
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

/// The triangle of the points alone, and the squares that it leaves.
pub(super) type Reduced = (BandedFactor, f64);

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
    fn base(&self, bending: Option<&Bending>, reduced: Option<&Reduced>) -> Result<Base> {
        // The wish's equations are squared, and must stay clear of underflow.
        let lightest = self.lightest.max(f64::MIN_POSITIVE.sqrt() / (FAINT * f64::EPSILON));
        let unit = |of: &BandedFactor| lightest.max(FAINT * of.pivots()[1].min(MOST_DATA_PIVOT));
        let points = Parts { points: Some(true), ..Parts::default() };
        let Some(bending) = bending else {
            let (factor, left) = match reduced {
                Some((factor, left)) => (factor.copy()?, *left),
                None => self.factor(&points)?,
            };
            return Ok(Base { unit: unit(&factor), factor, left, smoothed: None });
        };
        let [softest, stiffest] = bending.stiffness();
        // Fainter smoothing gives the same fit to rounding, so it is raised to `least`.
        let smoothed = |least: f64| {
            let bending = Some((bending, (least / stiffest).max(1.0)));
            let own;
            let (earlier, left) = match reduced {
                Some(reduced) => reduced,
                None if softest >= FAINT.sqrt() => {
                    return self.factor(&Parts { bending, ..points });
                }
                None => {
                    own = self.factor(&points)?;
                    &own
                }
            };
            let both = self.factor(&Parts { earlier: &[earlier], bending, ..Parts::default() })?;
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
        let least_reach = self.reach * if demands.is_some() { 1.0 } else { DETAIL };
        let swings = self.swings(&self.controls_of(&solved), least_reach)?;
        match swings {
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

    /// The solution by rotations. It reads the points unless they are `reduced` already.
    #[inline(never)]
    pub fn solve(
        &self,
        bending: Option<&Bending>,
        reduced: Option<&Reduced>,
        demands: &Demands,
    ) -> Result<BandedFactor> {
        let base = self.base(bending, reduced)?;
        match demands.len() {
            0 => self.settled(base, None),
            _ => self.meeting(&base, demands),
        }
    }

    /// A solution in the caller's units.
    #[inline(never)]
    pub fn rows(&self, controls: Controls, demands: &Demands) -> Result<ControlRows> {
        let ([along, across], dim) = (self.problem.axes, self.problem.dim);
        let form = Form { dim, rational: false, columns: across.count() };
        let mut data = zeros(along.controls(), form.width())?;
        for (row, points) in data.chunks_exact_mut(form.width()).enumerate() {
            for (column, point) in points.chunks_exact_mut(dim).enumerate() {
                (0..dim).for_each(|at| point[at] = self.restored(controls([row, column], at), at));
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
        let solved = system.solve(self.bending(self.smoothing.log2())?.as_ref(), None, demands)?;
        system.rows(&system.controls_of(&solved), demands)
    }
}
