//! The way to the outputs for kernels that make one quad a point: straight there for a polynomial's
//! derivatives, and otherwise over a stage.

use super::pass::Target;
use super::spans::BATCH;
use super::stage::{Segments, Stage, stage_shape};
use super::task::Task;
use crate::simd::{
    Isa, Scalar, Strided, Vector, Workspace, bits, enter, low_bits, per_line, unzip4, with_width,
};
use std::cell::Cell;
use std::ops::Range;

pub(super) struct QuadBatch<'a, T> {
    task: &'a Task<'a, T>,
    stage: Stage<'a, T>,
    /// A bit for each target that needs no stage.
    direct: u32,
    quads: &'a mut [[T; 4]],
    /// Each point's `Parameters::gain`, across and along. The kernel fills them for unit vectors.
    pub gains: [&'a mut [T]; 2],
}

#[inline(always)]
fn staged<T: Scalar>(task: &Task<T>) -> u32 {
    task.pass.targets_where(|target| task.job.net.rational || target.is_unit())
}

impl<'a, T: Scalar> QuadBatch<'a, T> {
    /// The most cache lines that `new` takes.
    #[inline(always)]
    pub fn lines(task: &Task<T>, points: usize) -> usize {
        let slots = task.pass.slots_of(staged(task));
        let [rows, lines] =
            stage_shape::<T>(slots, task.pass.has_units(), [points.min(BATCH), task.job.degree()]);
        rows * lines + 6 * BATCH / per_line::<T>()
    }

    /// For `points` in each row.
    #[inline(always)]
    pub fn new(
        task: &'a Task<'a, T>,
        points: usize,
        segments: &'a mut Segments,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let (targets, count) = (staged(task), points.min(BATCH).next_multiple_of(per_line::<T>()));
        let stage = Stage::new(task, targets, count, segments, workspace);
        let gains = if stage.has_units { count } else { 0 };
        let (quads, rest) = workspace.take(4 * count + 2 * gains).split_at_mut(4 * count);
        let (quads, gains) = (quads.as_chunks_mut().0, rest.split_at_mut(gains).into());
        Self { task, stage, direct: low_bits(task.pass.targets.len()) & !targets, quads, gains }
    }

    /// The most points that `put` takes: a multiple of 4.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.stage.capacity().min(self.quads.len())
    }

    /// Has `fill` make each slot's quads for some points of a row, in room for a multiple of eight.
    #[inline(always)]
    pub fn put<S: Isa>(
        &mut self,
        row: usize,
        indices: Range<usize>,
        mut fill: impl FnMut(usize, &mut [[T; 4]]),
    ) {
        let (job, pass, count) = (self.task.job, self.task.pass, indices.len());
        let (point, stage) = (job.point(row, indices.start), &mut self.stage);
        let offset = if stage.slots == 0 { 0 } else { stage.claim::<S>(point, count) };
        for slot in bits(pass.slots) {
            fill(slot, &mut self.quads[..count.next_multiple_of(8)]);
            for target in bits(self.direct).map(|index| &pass.targets[index]) {
                if usize::from(target.slot) == slot {
                    let start = point * target.stride + job.first_axis;
                    copy(&self.quads[..count], target, start, job.net.dim);
                }
            }
            if stage.slots >> slot & 1 != 0 {
                let quads = &self.quads[..count.next_multiple_of(T::Wide::<S>::LANES)];
                transpose::<T, S>(quads.as_flattened(), stage.rows_of(slot), offset);
            }
        }
        for direction in usize::from(job.across.is_none())..2 * usize::from(stage.has_units) {
            stage.gains(direction)[offset..][..count]
                .copy_from_slice(&self.gains[direction][..count]);
        }
    }

    #[inline(always)]
    pub fn flush<S: Isa>(&mut self) {
        if self.stage.slots != 0 {
            self.stage.flush::<S>();
        }
    }
}

/// Copies the first `dim` lanes of each quad to a target, from its scalar `start` on.
#[inline(never)]
fn copy<T: Scalar>(quads: &[[T; 4]], target: &Target<T>, start: usize, dim: usize) {
    with_width!(D = dim, {
        let to = Strided::new(&target.data[start..], [1, quads.len()], [0, target.stride], D);
        for index in 0..quads.len() {
            for c in 0..D {
                to.item(0, index)[c].set(quads[index][c]);
            }
        }
    });
}

/// From one quad a point to a slot's four rows of the stage.
#[inline(always)]
fn transpose<T: Scalar, S: Isa>(quads: &[T], rows: &[Cell<T>], offset: usize) {
    enter!(S, QuadsToStage, [quads, rows, offset], {
        let lanes = T::Wide::<S>::LANES;
        let count = quads.len() / (4 * lanes);
        let from = Strided::new(quads, [1, count], [0, 4 * lanes], 4 * lanes);
        let to = Strided::new(&rows[offset..], [4, count], [rows.len() / 4, lanes], lanes);
        for index in 0..count {
            let vectors = unzip4::<T, T::Wide<S>>(from.item(0, index));
            for c in 0..4 {
                vectors[c].store(to.item(c, index));
            }
        }
    });
}
