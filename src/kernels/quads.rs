//! The way to the outputs for kernels that make one quad a point: straight there for a polynomial's
//! derivatives, and otherwise over a stage.

use super::pass::Target;
use super::spans::BATCH;
use super::stage::{Stage, stage_shape};
use super::task::Task;
use crate::simd::{
    Isa, Scalar, Strided, Vector, Workspace, bits, enter, low_bits, per_line, unzip4, with_width,
};
use std::cell::Cell;
use std::ops::Range;

pub(super) type Quads<T> = [[T; 4]; BATCH];

pub(super) struct QuadBatch<'a, T> {
    task: &'a Task<'a, T>,
    stage: Option<Stage<'a, T>>,
    /// A bit for each target that needs no stage.
    direct: u32,
    quads: &'a mut Quads<T>,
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
        let [rows, lines] = stage_shape::<T>(slots, task.pass.has_units(), points.min(BATCH));
        rows * lines + 4 * BATCH / per_line::<T>()
    }

    /// For `points` in each row.
    #[inline(always)]
    pub fn new(task: &'a Task<'a, T>, points: usize, workspace: &mut Workspace<'a>) -> Self {
        let targets = staged(task);
        let stage = (targets != 0).then(|| Stage::new(task, targets, points.min(BATCH), workspace));
        let quads = workspace.take(4 * BATCH).as_chunks_mut().0;
        let quads = quads.try_into().expect("a batch of quads");
        Self { task, stage, direct: low_bits(task.pass.targets.len()) & !targets, quads }
    }

    /// The most points that `put` takes: a multiple of 4.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.stage.as_ref().map_or(BATCH, |stage| stage.capacity().min(BATCH))
    }

    /// Has `fill` make each slot's quads for some points of a row. `gains` are read for unit vectors.
    #[inline(never)]
    pub fn put<S: Isa>(
        &mut self,
        row: usize,
        indices: Range<usize>,
        gains: &[[T; BATCH]; 2],
        fill: &mut dyn FnMut(usize, &mut Quads<T>),
    ) {
        let (job, pass, count) = (self.task.job, self.task.pass, indices.len());
        let point = job.point(row, indices.start);
        let offset = self.stage.as_mut().map_or(0, |stage| stage.claim::<S>(point, count));
        for slot in bits(pass.slots) {
            fill(slot, self.quads);
            for target in bits(self.direct).map(|index| &pass.targets[index]) {
                if usize::from(target.slot) == slot {
                    copy(
                        &self.quads[..count],
                        target,
                        point * target.stride + job.first_axis,
                        job.net.dim,
                    );
                }
            }
            if let Some(stage) = self.stage.as_mut().filter(|stage| stage.slots >> slot & 1 != 0) {
                let quads = &self.quads[..count.next_multiple_of(T::Wide::<S>::LANES)];
                transpose::<T, S>(quads.as_flattened(), stage.rows_of(slot), offset);
            }
        }
        if let Some(stage) = self.stage.as_mut().filter(|stage| stage.has_units) {
            for direction in usize::from(job.across.is_none())..2 {
                stage.gains(direction)[offset..][..count]
                    .copy_from_slice(&gains[direction][..count]);
            }
        }
    }

    #[inline(always)]
    pub fn flush<S: Isa>(&mut self) {
        self.stage.iter_mut().for_each(Stage::flush::<S>);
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
