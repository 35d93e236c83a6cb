//! One direction of a grid, and the least-squares fit of all its lines at once.
//!
//! The fit is linear in the rows, and passes through those of creases. So the part between two
//! creases depends on its own rows alone, and is flat if they are.

use super::net::wrapped;
use crate::edit::{Append, Axis, filled, reserved, zeros};
use crate::error::Result;
use crate::fit::band::{BandedFactor, subtract, unknown};
use crate::fit::least_squares::difference;
use crate::fit::report::length;
use crate::host::{Buffer, sort_by_key};
use crate::limits::MAX_TERMS;
use crate::math::ROOT_EPSILON;

/// A step that is this many times a neighbour, or the mean, is a gap.
const GAP: f64 = 2.5;
/// The weight of a guide across a gap at whose ends the rows do not turn.
const GUIDE: f64 = 0.3;

/// A place on the chord between two rows, and the weight with which a fit is drawn to it.
#[derive(Clone, Copy)]
struct Target {
    u: f64,
    rows: [usize; 2],
    share: f64,
    weight: f64,
}

pub(super) struct Lines {
    /// One for each row. They never fall.
    pub u: Buffer<f64>,
    /// The rows that the fit always passes through.
    creases: Buffer<usize>,
    is_closed: bool,
    /// They keep a fit from swinging where there are no rows.
    guides: Buffer<Target>,
}

/// An equation's first function, where its entries start, how many it has, and its target.
type Equation = (usize, usize, usize, Target);

impl Lines {
    /// `rows` have points of `dim` scalars, and `end` is that of the domain.
    #[inline(never)]
    pub fn new(
        (u, creases): (Buffer<f64>, Buffer<usize>),
        (end, is_closed): (f64, bool),
        (rows, dim): (&[f64], usize),
        tolerance: f64,
    ) -> Result<Self> {
        let (count, width) = (u.len(), rows.len() / u.len());
        let mut steps = reserved(count)?;
        for row in 0..count - usize::from(!is_closed) {
            let step = u.get(row + 1).unwrap_or(&end) - u[row];
            if step > 0.0 {
                steps.add(([row, (row + 1) % count], step))?;
            }
        }
        let mut is_crease = filled(count, false)?;
        creases.iter().for_each(|&row| is_crease[row] = true);
        let (mean, mut guides) = ((end - u[0]) / steps.len() as f64, Buffer::new());
        for (index, &(ends, step)) in steps.iter().enumerate() {
            let beside = [0, 1].map(|side| {
                let other = (index + steps.len() + 2 * side - 1) % steps.len();
                let is_outside = !is_closed && index == side * (steps.len() - 1);
                Some(steps[other]).filter(|_| !is_outside && !is_crease[ends[side]])
            });
            let shortest = beside.iter().flatten().fold(mean, |least, own| least.min(own.1));
            if step < GAP * shortest {
                continue;
            }
            // A smooth line leaves its chord by a quarter of what the turn at each end suggests.
            let chord = |[from, to]: [usize; 2], at: usize| rows[to * width + at] - rows[from * width + at];
            let sag = (0..width).step_by(dim).fold(0.0, |most: f64, column| {
                let turns = beside.iter().flatten().map(|&(other, own)| {
                    length((column..column + dim).map(|at| chord(ends, at) - chord(other, at) * (step / own)))
                });
                most.max(0.25 * turns.reduce(f64::min).unwrap_or(0.0))
            });
            let weight = GUIDE * tolerance / (tolerance + sag);
            for share in [0.25, 0.5, 0.75] {
                guides.add(Target { u: u[ends[0]] + share * step, rows: ends, share, weight })?;
            }
        }
        Ok(Self { u, creases, is_closed, guides })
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
        let mut add = |first: usize, own: &[f64], weight: f64, target: Target| {
            equations.add((first, entries.len(), own.len(), target))?;
            entries.extend(own.iter().map(|entry| entry * weight))
        };
        let of_row = |row: usize, weight| Target { u: self.u[row], rows: [row; 2], share: 0.0, weight };
        let guides = self.guides.iter().map(|&own| Target { weight: own.weight * fairness, ..own });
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
        let (mut factor, mut wide) = (BandedFactor::new(controls, band, width)?, zeros(1, band + width)?);
        // A held control point is in no other equation, so its own gives it a pivot and no more.
        for control in (0..controls).filter(|&control| held[control].is_some()) {
            wide[0] = 1.0;
            factor.add(unknown(axis, control), &mut wide);
        }
        for &(least, index) in order.iter() {
            let (first, start, count, Target { rows: [from, to], share, weight, .. }) = equations[index];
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

    /// Writes the value of some control rows at one row's parameter, and returns its span.
    #[inline(never)]
    pub fn evaluate(&self, axis: &Axis, controls: &[f64], row: usize, out: &mut [f64]) -> usize {
        let (first, mut values) = (axis.borrowed().span_of(self.u[row], false), [0.0; MAX_TERMS]);
        axis.values(first, self.u[row], &mut values);
        out.fill(0.0);
        for (function, value) in (first..).zip(&values[..=axis.degree]) {
            let start = wrapped(function, axis.controls()) * out.len();
            subtract(out, -value, &controls[start..]);
        }
        first
    }
}
