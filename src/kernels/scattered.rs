//! The kernel for (u, v) pairs, and for parameters that do not come in runs.
//!
//! Idea: neighbouring points share nothing, so each is the plain double sum of its control points
//! times its basis values. A curve is a surface with one row. If all of a curve's Bézier points fit
//! the workspace, they and the Bernstein polynomials take those two parts, and no table is read.
//!
//! Layout: spans and basis values are found for a batch of points at once. Then lanes run across
//! one point's coordinates, and control points are read in place.
//!
//! Cost: m + 1 multiply-adds for each vector of basis values, and one of a quad for each control point.

use super::basis_values::{basis_values, room_for_polynomials};
use super::hodograph::Hodograph;
use super::pass::Target;
use super::spans::{BATCH, PlacedParameters};
use super::stage::{STAGE_LINES, Stage};
use super::sums::{Lines, Sums};
use super::task::Task;
use crate::bezier::bernstein_into;
use crate::layout::{Parameters, Reader};
use crate::simd::{
    Isa, Scalar, Strided, Vector, Workspace, bits, cells, enter, per_line, unrolled, unzip4,
};
use std::cell::Cell;
use std::ops::Range;

/// Whether extracting every span of a curve fits, and pays for this many points.
#[inline(never)]
pub(super) fn extracts_whole_curve<T: Scalar>(task: &Task<T>, points: usize) -> bool {
    // What a stage and a batch of sums may take of the workspace.
    const RESERVED_LINES: usize = STAGE_LINES + 16;
    let (along, degree) = (task.job.along, task.job.along.degree());
    let lines = Workspace::lines_for(degree)
        - if task.job.net.rational || task.pass.has_units() { RESERVED_LINES } else { 0 }
        - (degree + 1).next_multiple_of(4) * (1 + BATCH / per_line::<T>());
    task.job.across.is_none()
        && task.pass.slots.is_power_of_two()
        && points >= 2 * along.span_count()
        && 4 * along.span_count() * (degree + 1) <= lines * per_line::<T>()
}

/// One direction's spans and basis values for the batch in hand.
struct BasisAlong<'a, T> {
    parameters: &'a Parameters<'a, T>,
    located: PlacedParameters<T>,
    firsts: [u32; BATCH],
    basis: &'a mut [T],
    /// The order that `basis` holds.
    order: Option<usize>,
}

impl<'a, T: Scalar> BasisAlong<'a, T> {
    #[inline(never)]
    fn new(parameters: &'a Parameters<'a, T>, batch: usize, workspace: &mut Workspace<'a>) -> Self {
        let basis = workspace.take(batch * (parameters.degree() + 1).next_multiple_of(4));
        Self {
            parameters,
            located: PlacedParameters::new(),
            firsts: [0; BATCH],
            basis,
            order: None,
        }
    }

    #[inline(never)]
    fn locate<S: Isa>(&mut self, indices: Range<usize>) {
        let count = indices.len();
        self.located.fill::<S>(self.parameters, indices);
        for (first, &span) in self.firsts[..count].iter_mut().zip(&self.located.spans) {
            *first = self.parameters.first(span as usize) as u32;
        }
        self.order = None;
    }

    #[inline(never)]
    fn lines<S: Isa>(&mut self, order: usize, count: usize, polynomials: &mut [T]) -> Lines<'_, T> {
        let functions = self.parameters.shape(order)[0];
        let pitch = functions.next_multiple_of(4);
        if self.order.replace(order) != Some(order) {
            let out = Strided::new(cells(self.basis), [1, count], [0, pitch], pitch);
            basis_values::<T, S>(self.parameters, order, &self.located, polynomials, out);
        }
        let basis = Strided::new(self.basis, [count, functions], [pitch, 1], 1);
        Lines { firsts: &self.firsts, basis, differenced: order > 0 }
    }

    #[inline(never)]
    fn gains(&self, out: &mut [T]) {
        for (gain, &span) in out.iter_mut().zip(&self.located.spans) {
            *gain = self.parameters.gain(span as usize);
        }
    }

    /// As `locate` and `lines`, for Bézier points of `terms` a span.
    #[inline(always)]
    fn bezier_lines<S: Isa>(&mut self, indices: Range<usize>, terms: usize) -> Lines<'_, T> {
        let count = indices.len();
        self.located.fill::<S>(self.parameters, indices);
        enter!(S, BernsteinValues, {
            let (lanes, PlacedParameters { spans, t, s }) = (T::Wide::<S>::LANES, &self.located);
            for index in 0..BATCH {
                self.firsts[index] = spans[index] * terms as u32;
            }
            unrolled!(S, terms = terms, [2, 3, 4, 5, 6], {
                for from in (0..count).step_by(lanes) {
                    let out =
                        Strided::new(cells(&mut self.basis[from..]), [1, terms], [0, BATCH], lanes);
                    bernstein_into(T::Wide::<S>::load(&t[from..]), Vector::load(&s[from..]), out);
                }
            });
        });
        let basis = Strided::new(self.basis, [count, terms], [1, BATCH], 1);
        Lines { firsts: &self.firsts, basis, differenced: false }
    }
}

#[inline(never)]
pub(crate) fn scattered<T: Scalar, S: Isa>(task: &Task<T>, indices: Range<usize>) {
    Workspace::with(task.job.degree(), &mut |workspace| {
        all_rows::<T, S>(task, indices.clone(), workspace)
    });
}

#[inline(always)]
fn all_rows<'a, T: Scalar, S: Isa>(
    task: &'a Task<'a, T>,
    indices: Range<usize>,
    mut workspace: Workspace<'a>,
) {
    let (job, pass, combined) = (
        task.job,
        task.pass,
        task.pass.targets_where(|target| task.job.net.rational || target.is_unit()),
    );
    let mut stage = Stage::new(task, combined, indices.len(), &mut workspace);
    let is_whole = extracts_whole_curve(task, indices.len());
    let batch = if combined == 0 { BATCH } else { BATCH.min(stage.capacity()) };
    let room = if is_whole { BATCH } else { batch.min(indices.len()) };
    let polynomials = room_for_polynomials(job.degree(), &mut workspace);
    let mut across = job.across.map(|across| BasisAlong::new(across, room, &mut workspace));
    let mut along = BasisAlong::new(job.along, room, &mut workspace);
    let sums = workspace.take::<T>(if combined == 0 { 0 } else { 4 * BATCH });

    // Bézier points, or a small rational net, are made homogeneous once and not for every point.
    let order = pass.order(pass.slots.trailing_zeros() as usize, 1);
    let terms = job.along.shape(order)[1];
    let shape = match job.across {
        Some(across) => [across, job.along].map(|own| own.knots.function_count()),
        None => [1, job.along.span_count() * terms],
    };
    let size = shape[0].saturating_mul(shape[1]);
    let is_small = job.across.is_some()
        && job.net.rational
        && size <= (workspace.left::<T>() / 4).min(4 * indices.len());
    let quads = workspace.take::<T>(if is_whole || is_small { 4 * size } else { 0 });

    for row in task.rows.clone() {
        let mut reader = job.net.reader();
        if is_whole {
            Hodograph { along: job.along, reader: &reader, row, order }
                .on_all_spans::<S::ForQuads>(quads.as_chunks_mut().0);
        } else if is_small {
            for (row, quads) in quads.as_chunks_mut().0.chunks_exact_mut(shape[1]).enumerate() {
                reader.gather::<S>(row, 0, quads);
            }
        }
        if is_whole || is_small {
            reader = Reader::plain(Strided::new(quads, shape, [4 * shape[1], 4], 4));
        }
        for at in indices.clone().step_by(batch) {
            let count = batch.min(indices.end - at);
            if !is_whole {
                across
                    .iter_mut()
                    .chain([&mut along])
                    .for_each(|own| own.locate::<S>(at..at + count));
            }
            let offset = if combined == 0 { 0 } else { stage.claim::<S>(row, at, count) };
            for slot in bits(pass.slots) {
                let outer = across
                    .as_mut()
                    .map(|own| own.lines::<S>(pass.order(slot, 0), count, polynomials));
                let inner = match is_whole {
                    true => along.bezier_lines::<S>(at..at + count, terms),
                    false => along.lines::<S>(pass.order(slot, 1), count, polynomials),
                };
                let work = Sums { reader, row: if is_whole { 0 } else { row }, outer, inner };
                let is_own = |target: &&Target<T>| {
                    !job.net.rational && !target.is_unit() && usize::from(target.slot) == slot
                };
                if let Some(target) = pass.targets.iter().find(is_own) {
                    work.run::<S::ForQuads>(task.output(target).part([row, at], [1, count]));
                }
                if stage.slots >> slot & 1 != 0 {
                    work.run::<S::ForQuads>(Strided::new(cells(sums), [1, count], [0, 4], 4));
                    transpose::<T, S>(
                        &sums[..4 * count.next_multiple_of(T::Wide::<S>::LANES)],
                        stage.slot(slot, T::Wide::<S>::LANES),
                        offset,
                    );
                }
            }
            if stage.has_units {
                across.iter().for_each(|own| own.gains(&mut stage.gains(0)[offset..][..count]));
                along.gains(&mut stage.gains(1)[offset..][..count]);
            }
        }
    }
    stage.flush::<S>();
}

/// From one quad a point to the rows of a stage.
#[inline(always)]
fn transpose<T: Scalar, S: Isa>(quads: &[T], rows: Strided<Cell<T>>, offset: usize) {
    enter!(S, ScatteredToStage, {
        let lanes = T::Wide::<S>::LANES;
        for (index, quads) in quads.chunks_exact(4 * lanes).enumerate() {
            for (c, vector) in unzip4::<T, T::Wide<S>>(quads).into_iter().enumerate() {
                vector.store(rows.item(c, offset + index * lanes));
            }
        }
    });
}
