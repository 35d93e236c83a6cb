//! Banded least squares by Givens rotations, which do not square the condition number as the
//! normal equations would.

use super::slices::{subtract, zeros};
use crate::error::Result;
use crate::host::Buffer;

#[inline(always)]
fn rotate(kept: &mut [f64], rest: &mut [f64], [cosine, sine]: [f64; 2]) {
    let kept = &mut kept[..rest.len()];
    for at in 0..rest.len() {
        (kept[at], rest[at]) =
            (cosine * kept[at] + sine * rest[at], cosine * rest[at] - sine * kept[at]);
    }
}

/// A triangular factor, and the right-hand sides that go with it.
pub(crate) struct BandedFactor {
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

    /// Adds an equation laid out as a row is, from unknown `first` on, and leaves in its sides
    /// what the unknowns cannot explain. Equations must come in order of `first`, or they would fill
    /// in beyond the band.
    pub fn add(&mut self, first: usize, equation: &mut [f64]) {
        self.add_above(first, equation, 0.0);
    }

    /// Likewise, but an entry below `floor` starts no row. An equation that repeats earlier ones
    /// leaves such rounding, which would pass for knowledge of one more unknown.
    #[inline(never)]
    pub fn add_above(&mut self, first: usize, equation: &mut [f64], floor: f64) {
        let (band, size) = (self.band, self.band + self.width);
        let (entries, sides) = equation[..size].split_at_mut(band);
        for offset in 0..band.min(self.unknowns - first) {
            let pivot = entries[offset];
            // Its square would underflow.
            if pivot.abs() < f64::MIN_POSITIVE.sqrt() {
                continue;
            }
            let row = &mut self.rows[(first + offset) * size..][..size];
            if row[0] == 0.0 && pivot.abs() < floor {
                continue;
            }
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

    /// Lets each unknown that no equation has reached come out as zero.
    pub fn zero_unreached(&mut self) {
        let diagonal = self.rows.iter_mut().step_by(self.band + self.width);
        diagonal.filter(|pivot| **pivot == 0.0).for_each(|pivot| *pivot = 1.0);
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

    /// An unknown's entries from the diagonal on, and then its right-hand sides.
    #[inline]
    pub fn row(&self, unknown: usize) -> &[f64] {
        &self.rows[unknown * (self.band + self.width)..][..self.band + self.width]
    }

    #[inline(never)]
    pub fn copy(&self) -> Result<Self> {
        Ok(Self { rows: Buffer::collect(self.rows.iter().copied())?, ..*self })
    }

    /// The covariances of the unknowns if each equation has noise of variance 1: `band` for each,
    /// from its own variance on. Takahashi's recurrence needs none from outside the band.
    #[inline(never)]
    pub fn covariances(&self) -> Result<Buffer<f64>> {
        let band = self.band;
        let mut all = zeros(self.unknowns, band)?;
        for index in (0..self.unknowns).rev() {
            let (row, len) = (self.row(index), band.min(self.unknowns - index));
            let (own, later) = all[index * band..].split_at_mut(band);
            for step in 1..len {
                let other = &later[(step - 1) * band..][..len - step];
                let mut sum = row[step] * other[0];
                for at in 1..other.len() {
                    sum += row[step + at] * other[at];
                    own[step + at] -= row[step] * other[at];
                }
                own[step] -= sum;
            }
            let inverse = 1.0 / row[0];
            own[0] = inverse;
            for step in 1..len {
                own[step] *= inverse;
                own[0] -= row[step] * own[step];
            }
            own[0] *= inverse;
        }
        Ok(all)
    }

    #[inline]
    pub fn sides_mut(&mut self, unknown: usize) -> &mut [f64] {
        &mut self.rows[unknown * (self.band + self.width) + self.band..][..self.width]
    }

    pub fn solution(&self, unknown: usize) -> &[f64] {
        &self.rows[unknown * (self.band + self.width) + self.band..][..self.width]
    }
}
