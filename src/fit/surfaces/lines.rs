//! One direction of a grid, and the least-squares fit of all its lines at once.
//!
//! The fit is linear in the rows, and passes through those of creases. So the part between two
//! creases depends on its own rows alone, and is flat if they are.

use super::guides::Guide;
use super::net::wrapped;
use crate::edit::{Append, Axis, filled, reserved, zeros};
use crate::error::Result;
use crate::fit::band::unknown;
use crate::fit::least_squares::difference;
use crate::host::{Buffer, sort_by_key};
use crate::limits::MAX_TERMS;
use crate::math::{BandedFactor, ROOT_EPSILON, subtract};

/// A span that is this many times a step has rows enough to need no guide there.
const WELL_FILLED: f64 = 6.0;

pub(super) struct Lines {
    /// One for each row. They never fall.
    pub u: Buffer<f64>,
    /// The rows that the fit always passes through.
    pub creases: Buffer<usize>,
    pub is_closed: bool,
    pub guides: Buffer<Guide>,
}

/// An equation's first function, where its entries start, how many it has, and its target.
type Equation = (usize, usize, usize, Guide);

impl Lines {
    /// The guides that matter on some knots.
    pub fn guides_on(&self, axis: &Axis) -> impl Iterator<Item = &Guide> {
        self.guides.iter().filter(move |guide| {
            let span = &axis.knots[axis.borrowed().span_of(guide.u, false) + axis.degree..];
            span[1] - span[0] < WELL_FILLED * guide.step
        })
    }

    /// For each control point, the row that it must equal, if any.
    fn held(&self, axis: &Axis, holds_ends: bool) -> Result<Buffer<Option<usize>>> {
        let (mut held, mut values) = (filled(axis.controls(), None)?, [0.0; MAX_TERMS]);
        let ends = [0, self.u.len() - 1].into_iter().filter(|_| holds_ends && !self.is_closed);
        for row in self.creases.iter().copied().chain(ends) {
            let first = axis.borrowed().span_of(self.u[row], false);
            axis.values(first, self.u[row], &mut values);
            let peak = values[..=axis.degree].iter().position(|&value| value > 0.5).unwrap_or(0);
            held[wrapped(first + peak, axis.controls())] = Some(row);
        }
        Ok(held)
    }

    /// The rows, the guides, and a faint wish for straightness that settles what they leave free.
    fn equations(
        &self,
        axis: &Axis,
        held: &[Option<usize>],
        fairness: f64,
    ) -> Result<(Buffer<Equation>, Buffer<f64>)> {
        let (mut equations, mut entries) = (Buffer::new(), Buffer::new());
        let mut add = |first: usize, own: &[f64], weight: f64, target: Guide| {
            equations.add((first, entries.len(), own.len(), target))?;
            entries.extend(own.iter().map(|entry| entry * weight))
        };
        let of_row = |row: usize, weight| Guide {
            u: self.u[row],
            rows: [row; 2],
            share: 0.0,
            weight,
            step: 0.0,
            allowance: 0.0,
            is_offered: false,
        };
        let guides =
            self.guides_on(axis).map(|&own| Guide { weight: own.weight * fairness, ..own });
        let mut values = [0.0; MAX_TERMS];
        for target in (0..self.u.len()).map(|row| of_row(row, 1.0)).chain(guides) {
            let u = target.u.min(axis.end());
            let first = axis.borrowed().span_of(u, false);
            axis.values(first, u, &mut values);
            add(first, &values[..=axis.degree], target.weight, target)?;
        }
        for first in (0..held.len()).filter(|first| held[(first + 1) % held.len()].is_none()) {
            if let Some(own) = difference(axis, first, 2) {
                add(first, &own, ROOT_EPSILON, of_row(0, 0.0))?;
            }
        }
        Ok((equations, entries))
    }

    /// The distinct control rows of the fit to some `rows`.
    #[inline(never)]
    pub fn fit(
        &self,
        axis: &Axis,
        rows: &[f64],
        holds_ends: bool,
        fairness: f64,
    ) -> Result<Buffer<f64>> {
        let (width, controls) = (rows.len() / self.u.len(), axis.controls());
        let row = |index: usize| &rows[index * width..][..width];
        let held = self.held(axis, holds_ends)?;
        let (equations, entries) = self.equations(axis, &held, fairness)?;
        let mut band = 1;
        let mut order = Buffer::collect(equations.iter().enumerate().map(|(index, own)| {
            let unknowns = (own.0..own.0 + own.2).map(|function| unknown(axis, function));
            let least = unknowns.clone().min().unwrap_or(0);
            band = band.max(unknowns.max().unwrap_or(0) - least + 1);
            (least as u64, index)
        }))?;
        sort_by_key(&mut order);
        let (mut factor, mut wide) =
            (BandedFactor::new(controls, band, width)?, zeros(1, band + width)?);
        // A held control point is in no other equation, so its own gives it a pivot and no more.
        for control in (0..controls).filter(|&control| held[control].is_some()) {
            wide[0] = 1.0;
            factor.add(unknown(axis, control), &mut wide);
        }
        for &(least, index) in order.iter() {
            let (first, start, count, Guide { rows: [from, to], share, weight, .. }) =
                equations[index];
            wide.fill(0.0);
            let (own, sides) = wide.split_at_mut(band);
            subtract(sides, weight * (share - 1.0), row(from));
            if share > 0.0 {
                subtract(sides, -weight * share, row(to));
            }
            for (function, &entry) in (first..).zip(&entries[start..][..count]) {
                match held[wrapped(function, controls)] {
                    Some(given) => subtract(sides, entry, row(given)),
                    None => own[unknown(axis, function) - least as usize] += entry,
                }
            }
            factor.add(least as usize, &mut wide);
        }
        factor.solve();
        let mut fitted = reserved(controls * width)?;
        for control in 0..controls {
            fitted.append(held[control].map_or(factor.solution(unknown(axis, control)), row))?;
        }
        Ok(fitted)
    }
}

/// Writes the value of some distinct control rows, and returns its span.
#[inline(never)]
pub(super) fn evaluate(axis: &Axis, controls: &[f64], u: f64, out: &mut [f64]) -> usize {
    let (first, mut values) = (axis.borrowed().span_of(u, false), [0.0; MAX_TERMS]);
    axis.values(first, u, &mut values);
    out.fill(0.0);
    for (function, value) in (first..).zip(&values[..=axis.degree]) {
        subtract(out, -value, &controls[wrapped(function, axis.controls()) * out.len()..]);
    }
    first
}
