//! The kernel for (u, v) pairs, and for curves whose neighbouring parameters share little.
//!
//! Idea: each point is the plain double sum of its control points times its basis values. A curve is a
//! surface with one row, and several curves share the basis.
//!
//! Layout: spans and basis values are found for a batch of points at once. Then lanes run across
//! one point's coordinates, and control points are read in place.
//!
//! Cost: m + 1 multiply-adds for each vector of basis values, and one of a quad for each control point.

use super::basis_values::{basis_values, room_for_polynomials};
use super::budget::LINES_FOR_FEW;
use super::pass::{ORDERS, Pass};
use super::quads::QuadBatch;
use super::spans::PlacedParameters;
use super::sums::{Lines, Sums};
use super::task::{Job, Task};
use crate::layout::{Parameters, Reader};
use crate::simd::{Isa, Scalar, Scratch, Strided, Workspace, bits, cells, per_line, rank};
use std::ops::Range;

/// Whether many curves cost less here than in `many_curves`, whose blocks of `lanes` parameters read
/// every control point between their first span and their last.
#[inline(always)]
pub(crate) fn are_scattered<T: Scalar>(job: &Job<T>, lanes: usize) -> bool {
    #[inline(never)]
    fn by_cost<T: Scalar>(job: &Job<T>, lanes: usize) -> bool {
        let (along, terms, rows) = (job.along, job.along.degree() + 1, job.rows.min(1 << 10));
        let crossed = match along.is_sorted {
            true => along.spans_reached().saturating_mul(lanes) / along.values.len(),
            false => along.span_count() - 1,
        };
        // Instructions for a block of parameters.
        let (crossed, width) = (crossed.min(1 << 10), job.net.reader().lanes());
        let in_blocks = lanes.min(crossed + 1) * (3 * terms * terms + 100)
            + rows * 3 * ((terms + crossed) * width + lanes);
        let in_quads =
            terms * terms / 2 + rows * (4 * terms + 14 + 8 * usize::from(job.net.rational));
        lanes * in_quads < in_blocks
    }
    let along = job.along;
    let is_dense = along.is_sorted && along.values.len() >= 4 * along.span_count();
    job.across.is_none() && !is_dense && by_cost(job, lanes)
}

/// One direction's spans and basis values for the batch in hand.
struct BasisAlong<'a, T> {
    parameters: &'a Parameters<'a, T>,
    located: PlacedParameters<T>,
    /// A bit for each order that is wanted, counted from `base`.
    orders: u32,
    base: usize,
    batch: usize,
    /// `[order][point][function]`
    values: &'a mut [T],
}

impl<'a, T: Scalar> BasisAlong<'a, T> {
    /// The scalars that a point takes.
    #[inline(always)]
    fn cost(parameters: &Parameters<T>, orders: u32) -> usize {
        orders.count_ones() as usize * (parameters.degree() + 1).next_multiple_of(4)
    }

    #[inline(always)]
    fn new(
        parameters: &'a Parameters<'a, T>,
        (pass, direction): (&Pass<T>, usize),
        batch: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let (orders, base) = (pass.orders(direction), pass.base[direction]);
        let values = workspace.take(batch * Self::cost(parameters, orders));
        Self { parameters, located: PlacedParameters::new(), orders, base, batch, values }
    }

    #[inline(never)]
    fn fill<S: Isa>(&mut self, indices: Range<usize>, polynomials: &mut [T]) {
        let (count, pitch) = (indices.len(), Self::cost(self.parameters, 1));
        self.located.fill::<S>(self.parameters, indices);
        for (rank, order) in bits(self.orders).map(|order| self.base + order).enumerate() {
            let width = self.parameters.shape(order)[0].next_multiple_of(4);
            let values = cells(&mut self.values[rank * self.batch * pitch..]);
            let out = Strided::new(values, [1, count], [0, pitch], width);
            basis_values::<T, S>(self.parameters, order, &self.located, polynomials, out);
        }
    }

    /// Those that bear on the first `count` points.
    #[inline(never)]
    fn functions(&self, count: usize) -> Range<usize> {
        let firsts = self.located.firsts[..count].iter();
        let [low, high] =
            firsts.fold([u32::MAX, 0], |[low, high], &own| [low.min(own), high.max(own)]);
        low as usize..high as usize + self.parameters.degree() + 1
    }

    #[inline(always)]
    fn lines(&self, order: usize) -> Lines<'_, T> {
        let (pitch, functions) =
            (Self::cost(self.parameters, 1), self.parameters.shape(self.base + order)[0]);
        let values = &self.values[rank(self.orders, order) * self.batch * pitch..];
        let basis = Strided::new(values, [self.batch, functions], [pitch, 1], 1);
        let firsts = self.located.firsts.first_chunk().expect("a batch");
        Lines { firsts, basis, differenced: self.base + order > 0 }
    }
}

#[inline(never)]
pub(crate) fn scattered<T: Scalar, S: Isa>(task: &Task<T>, indices: Range<usize>) {
    // Curves may come by way of `few_curves`, and have only one basis to keep.
    let with = if task.job.across.is_none() {
        Workspace::within::<LINES_FOR_FEW>
    } else {
        Workspace::with
    };
    with(task.job.degree(), &mut |workspace| all_rows::<T, S>(task, indices.clone(), workspace));
}

#[inline(always)]
fn all_rows<'a, T: Scalar, S: Isa>(
    task: &'a Task<'a, T>,
    indices: Range<usize>,
    workspace: Workspace<'a>,
) {
    let (job, pass) = (task.job, task.pass);
    let (mut segments, mut workspace) = (Scratch::new(), workspace);
    let mut out = QuadBatch::new(task, indices.len(), &mut segments, &mut workspace);
    let polynomials = room_for_polynomials(job.degree(), &mut workspace);
    let cost = BasisAlong::cost(job.along, pass.orders(1))
        + job.across.map_or(0, |across| BasisAlong::cost(across, pass.orders(0)));
    let fitting = (workspace.left::<T>() - 2 * per_line::<T>()) / cost / 4 * 4;
    let batch = out.capacity().min(fitting).min(indices.len().next_multiple_of(4));
    let mut across = job.across.map(|own| BasisAlong::new(own, (pass, 0), batch, &mut workspace));
    let mut along = BasisAlong::new(job.along, (pass, 1), batch, &mut workspace);
    let reader = homogeneous_net::<T, S>(job, indices.len(), &mut workspace);
    let most = match job.net.rational && across.is_none() {
        true => (workspace.left::<T>() / 4).min(batch * (job.along.degree() + 1)),
        false => 0,
    };
    let polygon = workspace.take::<T>(4 * most.min(job.along.knots.function_count()));

    for at in indices.clone().step_by(batch) {
        let count = batch.min(indices.end - at);
        for (own, gains) in [across.as_mut(), Some(&mut along)].into_iter().zip(&mut out.gains) {
            if let Some(own) = own {
                own.fill::<S>(at..at + count, polynomials);
                own.located.gains(own.parameters, gains.get_mut(..count).unwrap_or_default());
            }
        }
        // Where points share enough of a rational curve's control points, each is weighted once.
        let columns = (!polygon.is_empty()).then(|| along.functions(count));
        let columns = columns.filter(|columns| 4 * columns.len() <= polygon.len());
        for row in task.rows.clone() {
            let (mut reader, mut first) = (reader, [row, 0]);
            if let Some(columns) = &columns {
                let quads = &mut polygon.as_chunks_mut().0[..columns.len()];
                reader.gather::<S::ForQuads>(row, columns.start, quads);
                reader = Reader::plain(Strided::new(polygon, [1, columns.len()], [0, 4], 4));
                first = [0, columns.start];
            }
            out.put::<S>(row, at..at + count, |slot, quads| {
                let outer = across.as_ref().map(|own| own.lines(slot / ORDERS));
                let inner = along.lines(slot % ORDERS);
                Sums { reader: &reader, first, outer, inner }.run::<S::ForQuads>(count, quads);
            });
        }
    }
    out.flush::<S>();
}

/// The net's reader. A small rational surface is made homogeneous once, and not for every point.
#[inline(always)]
fn homogeneous_net<'a, T: Scalar, S: Isa>(
    job: &Job<'a, T>,
    points: usize,
    workspace: &mut Workspace<'a>,
) -> Reader<'a, T> {
    let reader = job.net.reader();
    let Some(across) = job.across.filter(|_| job.net.rational) else { return reader };
    let shape = [across, job.along].map(|own| own.knots.function_count());
    let size = shape[0].saturating_mul(shape[1]);
    if size > (workspace.left::<T>() / 4).min(4 * points) {
        return reader;
    }
    let quads = workspace.take::<T>(4 * size);
    for (row, quads) in quads.as_chunks_mut().0.chunks_exact_mut(shape[1]).enumerate() {
        reader.gather::<S::ForQuads>(row, 0, quads);
    }
    Reader::plain(Strided::new(quads, shape, [4 * shape[1], 4], 4))
}
