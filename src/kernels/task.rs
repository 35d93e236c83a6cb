//! What a kernel is given: a checked batch, and a rectangle of its output to fill.

use super::pass::{MOST_TARGETS, Pass, Target};
use crate::layout::{Net, Parameters};
use crate::simd::{Scalar, Scratch, Strided, bits};
use std::cell::Cell;
use std::ops::Range as Indices;

/// Stores to an output of more bytes than this wait for memory, unless the next rows are prefetched.
pub(super) const BEYOND_CACHE: usize = 1 << 20;

/// A batch that has passed every check, for the coordinates that fit one quad.
pub(crate) struct Job<'a, T> {
    pub net: &'a Net<'a, T>,
    /// Where those coordinates start in a point of the output.
    pub first_axis: usize,
    pub across: Option<&'a Parameters<'a, T>>,
    pub along: &'a Parameters<'a, T>,
    /// Whether parameters across go with those along in pairs, and not each with each.
    pub is_paired: bool,
    /// Rows of output, each with a point for every parameter along.
    pub rows: usize,
    /// Whether control points between those of two parameters were left unchecked.
    pub has_gaps: bool,
    /// A first derivative below this, times its gain, has too few digits for a unit vector.
    pub noise: [T; 2],
}

impl<T: Scalar> Job<'_, T> {
    /// The higher of the degrees.
    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.along.degree().max(self.across.map_or(0, Parameters::degree))
    }

    /// The number of a point in each output.
    #[inline(always)]
    pub(super) fn point(&self, row: usize, index: usize) -> usize {
        row * self.along.values.len() + index
    }
}

/// The rows in which a kernel has left a NaN as the first coordinate of a unit vector that it cannot be
/// sure of. Rows far apart share a bit.
#[derive(Default)]
pub(crate) struct Doubts {
    rows: [Cell<u64>; 16],
    is_marked: Cell<bool>,
}

impl Doubts {
    #[inline(always)]
    pub(super) fn mark(&self, row: usize) {
        self.rows[row / 64 % 16].update(|word| word | 1 << (row % 64));
        self.is_marked.set(true);
    }

    #[inline(always)]
    pub fn are_any(&self) -> bool {
        self.is_marked.get()
    }

    #[inline(always)]
    pub fn may_be_in(&self, row: usize) -> bool {
        self.rows[row / 64 % 16].get() >> (row % 64) & 1 != 0
    }
}

/// A rectangle of a job's output, for one pass.
pub(crate) struct Task<'a, T> {
    pub job: &'a Job<'a, T>,
    pub pass: &'a Pass<'a, T>,
    pub rows: Indices<usize>,
    pub parameters: Indices<usize>,
    pub doubts: &'a Doubts,
}

impl<'a, T: Scalar> Task<'a, T> {
    /// Calls `work` with the same task for the targets in a mask.
    #[inline(never)]
    pub(super) fn with_targets(&self, mask: u32, work: &dyn Fn(&Task<T>)) {
        let mut targets = Scratch::<_, MOST_TARGETS>::new();
        bits(mask).for_each(|index| targets.push(self.pass.targets[index]));
        let part = Task {
            job: self.job,
            pass: &Pass { targets: targets.used(), slots: self.pass.slots_of(mask), ..*self.pass },
            rows: self.rows.clone(),
            parameters: self.parameters.clone(),
            doubts: self.doubts,
        };
        work(&part);
    }

    /// Where a target's points go, `[row][parameter]`.
    #[inline(never)]
    pub fn output(&self, target: &Target<'a, T>) -> Strided<'a, Cell<T>> {
        let (job, count) = (self.job, self.job.along.values.len());
        debug_assert!(self.rows.end <= job.rows && self.parameters.end <= count);
        let strides = [count.wrapping_mul(target.stride), target.stride];
        Strided::new(&target.data[job.first_axis..], [job.rows, count], strides, job.net.dim)
    }
}
