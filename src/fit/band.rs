//! Banded least squares by Givens rotations, which do not square the condition number as the
//! normal equations would.

use crate::edit::{Axis, zeros};
use crate::error::Result;
use crate::host::Buffer;

/// Takes `factor` times the start of `other` from `own`.
#[inline(always)]
pub(super) fn subtract(own: &mut [f64], factor: f64, other: &[f64]) {
    let other = &other[..own.len()];
    for at in 0..own.len() {
        own[at] -= factor * other[at];
    }
}

#[inline(always)]
fn rotate(kept: &mut [f64], rest: &mut [f64], [cosine, sine]: [f64; 2]) {
    let kept = &mut kept[..rest.len()];
    for at in 0..rest.len() {
        (kept[at], rest[at]) =
            (cosine * kept[at] + sine * rest[at], cosine * rest[at] - sine * kept[at]);
    }
}

/// A function's place among the unknowns. Periodic ones are taken from both ends in turn, which
/// doubles the band but leaves nothing in the matrix's corners.
#[inline]
pub(super) fn unknown(axis: &Axis, function: usize) -> usize {
    let Some(periodic_count) = axis.periodic_count else { return function };
    let own = if function < periodic_count { function } else { function % periodic_count };
    if 2 * own < periodic_count { 2 * own } else { 2 * (periodic_count - own) - 1 }
}

/// A triangular factor, and the right-hand sides that go with it.
pub(super) struct BandedFactor {
    unknowns: usize,
    band: usize,
    width: usize,
    /// For each unknown, `band` entries from the diagonal on, then `width` right-hand sides.
    pub rows: Buffer<f64>,
}

impl BandedFactor {
    #[inline(never)]
    pub fn new(unknowns: usize, band: usize, width: usize) -> Result<Self> {
        Ok(Self { unknowns, band, width, rows: zeros(unknowns, band + width)? })
    }

    /// Adds an equation laid out as a row is, from unknown `first` on, and spoils it. Equations
    /// must come in order of `first`, or they would fill in beyond the band.
    #[inline(never)]
    pub fn add(&mut self, first: usize, equation: &mut [f64]) {
        let (band, size) = (self.band, self.band + self.width);
        let (entries, sides) = equation[..size].split_at_mut(band);
        for offset in 0..band.min(self.unknowns - first) {
            let pivot = entries[offset];
            // Its square would underflow.
            if pivot.abs() < f64::MIN_POSITIVE.sqrt() {
                continue;
            }
            let row = &mut self.rows[(first + offset) * size..][..size];
            let length = (row[0] * row[0] + pivot * pivot).sqrt();
            let turn = [row[0] / length, pivot / length];
            row[0] = length;
            rotate(&mut row[1..], &mut entries[offset + 1..], turn);
            rotate(&mut row[band..], sides, turn);
        }
    }

    /// The least and the greatest entry of the diagonal.
    pub fn pivots(&self) -> [f64; 2] {
        let diagonal = self.rows.iter().step_by(self.band + self.width);
        diagonal.fold([f64::MAX, 0.0], |[low, high], &pivot| [low.min(pivot), high.max(pivot)])
    }

    /// Replaces the right-hand sides with the solution.
    #[inline(never)]
    pub fn solve(&mut self) {
        let (band, size) = (self.band, self.band + self.width);
        for index in (0..self.unknowns).rev() {
            let (row, later) = self.rows[index * size..].split_at_mut(size);
            let (entries, sides) = row.split_at_mut(band);
            for step in 1..band.min(self.unknowns - index) {
                subtract(sides, entries[step], &later[(step - 1) * size + band..]);
            }
            sides.iter_mut().for_each(|side| *side /= entries[0]);
        }
    }

    /// The largest scalar of the solution.
    pub fn magnitude(&self) -> f64 {
        let all = (0..self.unknowns).flat_map(|unknown| self.solution(unknown));
        all.fold(0.0, |most, value| value.abs().max(most))
    }

    pub fn solution(&self, unknown: usize) -> &[f64] {
        &self.rows[unknown * (self.band + self.width) + self.band..][..self.width]
    }
}
