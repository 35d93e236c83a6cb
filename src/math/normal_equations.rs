//! Symmetric banded equations, by Cholesky's method.
//!
//! On a surface they take a small fraction of the work of rotations, but lose twice the digits. That
//! suits a search, which measures each result, and solves only for changes to the last.

use super::slices::{inner_product, subtract, zeros};
use super::tolerance::ROUNDING;
use crate::error::Result;
use crate::host::{Buffer, Context};

const WORK_A_POLL: usize = 1 << 23;

pub(crate) struct NormalEquations {
    band: usize,
    /// For each unknown, `band` entries from the diagonal on.
    rows: Buffer<f64>,
}

impl NormalEquations {
    pub fn new(unknowns: usize, band: usize) -> Result<Self> {
        Ok(Self { band, rows: zeros(unknowns, band)? })
    }

    /// Adds the square of an equation, whose unknowns increase.
    #[inline]
    pub fn add(&mut self, terms: &[(usize, f64)], weight: f64) {
        for (index, &(own, factor)) in terms.iter().enumerate() {
            let (row, factor) = (&mut self.rows[own * self.band..][..self.band], weight * factor);
            for &(other, entry) in &terms[index..] {
                row[other - own] += factor * entry;
            }
        }
    }

    /// Likewise for one whose entries are for the unknowns from `first` on.
    pub fn add_row(&mut self, first: usize, entries: &[f64]) {
        for (step, &entry) in entries.iter().enumerate().filter(|own| *own.1 != 0.0) {
            let row = &mut self.rows[(first + step) * self.band..][..entries.len() - step];
            subtract(row, -entry, &entries[step..]);
        }
    }

    pub fn copy(&self) -> Result<Self> {
        Ok(Self { rows: Buffer::collect(self.rows.iter().copied())?, ..*self })
    }

    /// After `factor`, the sum of the logarithms of its pivots. It is infinite if one was lost.
    pub fn log_pivots(&self) -> f64 {
        -self.rows.iter().step_by(self.band).map(|inverse| inverse.ln()).sum::<f64>()
    }

    /// Replaces them with their triangular factor. An unknown whose pivot is lost, or that is in no
    /// equation, will come out as zero.
    #[inline(never)]
    pub fn factor(&mut self, context: Context) -> Result<()> {
        let (band, count) = (self.band, self.rows.len() / self.band);
        let rows_a_poll = (WORK_A_POLL / band / band).max(1);
        for index in 0..count {
            let (earlier, row) = self.rows.split_at_mut(index * band);
            let (floor, row) = (ROUNDING * row[0], &mut row[..band]);
            for step in 1..band.min(index + 1) {
                let above = &earlier[(index - step) * band + step..][..band - step];
                if above[0] != 0.0 {
                    subtract(&mut row[..band - step], above[0], above);
                }
            }
            let inverse = if row[0] > floor { 1.0 / row[0].sqrt() } else { 0.0 };
            row.iter_mut().for_each(|entry| *entry *= inverse);
            row[0] = inverse;
            if (index + 1) % rows_a_poll == 0 {
                context.poll()?;
            }
        }
        Ok(())
    }

    /// After `factor`, replaces one right-hand side with its solution.
    #[inline(never)]
    pub fn solve(&self, side: &mut [f64]) {
        let (band, count) = (self.band, side.len());
        let row = |index: usize| &self.rows[index * band..][..band.min(count - index)];
        for index in 0..count {
            let (row, value) = (row(index), side[index] * row(index)[0]);
            side[index] = value;
            subtract(&mut side[index + 1..][..row.len() - 1], value, &row[1..]);
        }
        for index in (0..count).rev() {
            let known = inner_product(&row(index)[1..], &side[index + 1..]);
            side[index] = (side[index] - known) * row(index)[0];
        }
    }
}
