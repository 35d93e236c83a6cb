//! The kernel for many curves, for grids and for plans.
//!
//! Idea: curves on the same knots share their basis values, so the output is a banded matrix of those
//! values times a matrix of control points. A grid is the same product, once each u has collapsed the
//! net into one curve.
//!
//! Layout: a tile of basis values (`tile`) stays in L1 while bands of control polygons (`polygons`)
//! stream past it. Lanes run across consecutive parameters, and up to four rows share each load.
//!
//! Cost: m + 1 multiply-adds a coordinate for a vector, or a few more where it straddles a knot.

use super::block_values::{BasisScratch, ParameterBlock};
use super::budget::{LINES_FOR_MANY, most_columns, most_quads};
use super::pass::{ORDERS, Target};
use super::polygons::{NetPolygons, PolygonRows, is_read_in_place};
use super::stage::Stage;
use super::stored::StoredBasis;
use super::task::{BEYOND_CACHE, Task};
use super::tile::{Tile, Tiler, Tiling};
use crate::simd::{
    Isa, MAX_LANES, Scalar, Scratch, Strided, Vector, Workspace, bits, cells, enter, low_bits,
    per_line, rank, store_packed, with_width,
};
use std::cell::Cell;
use std::ops::Range;

/// How many rows share each load of the basis: as many as have registers for their sums.
#[inline(always)]
const fn rows_at_once(registers: usize, width: usize) -> usize {
    match (registers - 2) / width {
        0 => 1,
        rows @ 1..4 => rows,
        _ => 4,
    }
}

/// Takes its tiles from `stored` if there is one.
#[inline(never)]
pub(crate) fn many_curves<T: Scalar, S: Isa>(task: &Task<T>, stored: Option<&StoredBasis<T>>) {
    Workspace::within::<LINES_FOR_MANY>(task.job.degree(), &mut |workspace| {
        all_tiles::<T, S>(task, stored, workspace)
    });
}

#[inline(always)]
fn all_tiles<'a, T: Scalar, S: Isa>(
    task: &'a Task<'a, T>,
    stored: Option<&StoredBasis<T>>,
    workspace: Workspace<'a>,
) {
    let (job, pass, count) = (task.job, task.pass, task.parameters.len());
    let columns = stored.map_or_else(|| tile_columns(task), |stored| stored.columns);
    let step = rows_at_once(T::Block::<S>::REGISTERS, job.net.dim);
    // Only packed positions and derivatives of a polynomial go straight to the output.
    let staged = pass.targets_where(|target| {
        job.net.rational
            || target.is_unit()
            || target.stride != job.net.dim
            || count < T::Block::<S>::LANES
    });
    let points = count.saturating_mul(job.rows).min(most_staged(task));
    let (mut segments, mut workspace) = (Scratch::new(), workspace);
    let mut stage = Stage::new(task, staged, points, &mut segments, &mut workspace);
    let mut scratch = BasisScratch::new::<S>(job.along, job.degree(), &mut workspace);
    let is_scattered = stored.is_none() && !job.along.is_sorted;
    let window = if is_scattered { columns } else { job.along.degree() + 1 };
    let mut polygons = NetPolygons::new(task, [columns, window], step, &mut workspace);
    let reader = job.net.reader();
    let mut apply = |tile: &Tile<T>, scratch: &mut BasisScratch<T>| {
        let mut rows = task.rows.clone();
        while !rows.is_empty() {
            // Polygons are a small part of the work, so levels share their code.
            let band =
                polygons.next::<S::ForQuads>(tile, rows.clone(), &reader, scratch.polynomials);
            for index in bits(low_bits(pass.targets.len()) & !staged) {
                with_width!(
                    D = job.net.dim,
                    one_sum::<T, S, D>(task, tile, &band, &pass.targets[index])
                );
            }
            if staged != 0 {
                to_stage::<T, S>(task, tile, &band, &mut stage);
            }
            rows.start = band.rows.end;
        }
    };
    let apply: &mut dyn FnMut(&Tile<T>, &mut BasisScratch<T>) = &mut apply;
    if let Some(stored) = stored {
        stored.tiles(task.parameters.start).for_each(|tile| apply(&tile, &mut scratch));
    } else {
        let tiling = Tiling {
            base: pass.base[1],
            orders: pass.orders(1),
            most_columns: columns,
            with_gains: pass.has_units(),
            has_gaps: job.has_gaps,
        };
        let mut tiler = Tiler::new::<S>(job.along, tiling, count, &mut workspace);
        let mut parameters = task.parameters.clone();
        while !parameters.is_empty() {
            let tile = tiler.next::<S>(&mut parameters, &mut scratch);
            apply(&tile, &mut scratch);
        }
    }
    stage.flush::<S>();
}

/// The most points to stage. Where a surface's slab and basis are large, its tile needs the room more.
#[inline(always)]
fn most_staged<T: Scalar>(task: &Task<T>) -> usize {
    let slots = task.pass.slots.count_ones().max(1) as usize;
    let crowded = if slots > 3 { 4 } else { 6 }..=Workspace::MOST_SMALL_DEGREE;
    match task.job.across.is_some() && crowded.contains(&task.job.degree()) {
        true => 10 / slots * per_line::<T>(),
        false => usize::MAX,
    }
}

/// Dense, sorted parameters fill a tile with few columns, which leaves it more of the workspace.
#[inline(never)]
fn tile_columns<T: Scalar>(task: &Task<T>) -> usize {
    let (along, terms) = (task.job.along, task.job.along.degree() + 1);
    let most = most_columns(task.pass.slots, task.pass.base, task.job.degree());
    let in_tile = 1024 / (terms * task.pass.orders(1).count_ones() as usize);
    let usual = match along.is_sorted {
        true => terms + 2 + in_tile.saturating_mul(along.span_count()) / along.values.len(),
        false => most,
    };
    // A slab that holds all of a tile's columns is filled once a span, and not once a row. That
    // pays if the tile still has several spans, or many parameters.
    let in_slab = match task.job.across {
        Some(across) if !is_read_in_place(task.job) => {
            (most_quads(task.job.degree())[1] / (across.degree() + 1)).saturating_sub(1) / 4 * 4
        }
        _ => most,
    };
    let spans = in_slab.saturating_sub(along.degree());
    let is_dense =
        along.is_sorted && spans.saturating_mul(along.values.len()) / 16 >= along.span_count();
    let limit = if spans > 4 || (spans > 1 && is_dense) { in_slab.min(most) } else { most };
    usual.min(limit).min(along.knots.function_count())
}

/// What one slot multiplies: a polygon, and which of each block's orders.
#[derive(Clone, Copy)]
struct Operand<'a, T> {
    polygon: Strided<'a, T>,
    /// The tile's vectors.
    basis: Strided<'a, T>,
    rank: usize,
    /// There is one difference fewer than there are points.
    shortfall: usize,
}

impl<'a, T: Scalar> Operand<'a, T> {
    #[inline(always)]
    fn new<S: Isa>(
        task: &Task<T>,
        tile: &Tile<'a, T>,
        band: &PolygonRows<'a, T>,
        slot: usize,
    ) -> Self {
        let lanes = T::Block::<S>::LANES;
        Self {
            polygon: band.polygon(slot),
            basis: Strided::new(tile.basis, [1, tile.basis.len() / lanes], [0, lanes], lanes),
            rank: rank(tile.orders, slot % ORDERS),
            shortfall: task.pass.order(slot, 1).min(1),
        }
    }

    /// The block's basis values, and its window on `rows` of the band.
    #[inline(always)]
    fn product<V: Vector<T>, const C: usize>(
        &self,
        block: &ParameterBlock<T>,
        rows: Range<usize>,
    ) -> Product<'a, T> {
        let width = usize::from(block.width);
        let count = width - self.shortfall;
        assert!(self.basis.strides()[1] == V::LANES && self.basis.width() == V::LANES);
        Product {
            basis: self.basis.part([0, usize::from(block.basis) + self.rank * width], [1, count]),
            window: self
                .polygon
                .narrowed(0, C)
                .part([rows.start, block.offset.into()], [rows.len(), count]),
        }
    }
}

#[derive(Clone, Copy)]
struct Product<'a, T> {
    basis: Strided<'a, T>,
    window: Strided<'a, T>,
}

impl<T: Scalar> Product<'_, T> {
    /// The block's points on `R` rows, from `row` on.
    #[inline(always)]
    fn sums<V: Vector<T>, const C: usize, const R: usize>(&self, row: usize) -> [[V; 4]; R] {
        let count = self.basis.counts()[1];
        let window = self.window.part([row, 0], [R, count]);
        let mut sums = [[V::zero(); 4]; R];
        // Starting with a product saves clearing the sums.
        let peeled = count.min(1);
        if peeled == 1 {
            let function = V::load(self.basis.item(0, 0));
            for r in 0..R {
                for c in 0..C {
                    sums[r][c] = function * V::splat(window.item(r, 0)[c]);
                }
            }
        }
        for i in peeled..count {
            let function = V::load(self.basis.item(0, i));
            for r in 0..R {
                for c in 0..C {
                    sums[r][c] = function.mul_add(V::splat(window.item(r, i)[c]), sums[r][c]);
                }
            }
        }
        sums
    }
}

/// A polynomial's derivative goes straight from one sum to the output.
#[inline(never)]
fn one_sum<T: Scalar, S: Isa, const D: usize>(
    task: &Task<T>,
    tile: &Tile<T>,
    band: &PolygonRows<T>,
    target: &Target<T>,
) {
    let (rows, output) = (band.rows.len(), task.output(target));
    let sweep = Sweep {
        tile: *tile,
        operand: Operand::new::<S>(task, tile, band, target.slot.into()),
        output: output.part([band.rows.start, 0], [rows, task.parameters.end]),
        is_large: size_of_val(target.data) > BEYOND_CACHE,
    };
    let done = rows - rows % const { rows_at_once(T::Block::<S>::REGISTERS, D) };
    match const { rows_at_once(T::Block::<S>::REGISTERS, D) } {
        4 => sweep.rows::<S, D, 4>(0, done),
        3 => sweep.rows::<S, D, 3>(0, done),
        2 => sweep.rows::<S, D, 2>(0, done),
        _ => sweep.rows::<S, D, 1>(0, done),
    }
    sweep.rows::<S, D, 1>(done, rows);
}

#[derive(Clone, Copy)]
struct Sweep<'a, T> {
    tile: Tile<'a, T>,
    operand: Operand<'a, T>,
    output: Strided<'a, Cell<T>>,
    is_large: bool,
}

impl<T: Scalar> Sweep<'_, T> {
    #[inline(always)]
    fn rows<S: Isa, const D: usize, const R: usize>(&self, from: usize, to: usize) {
        if from == to {
            return;
        }
        let sweep = self;
        enter!(S, ManyCurves, [sweep, from, to], {
            let Sweep { tile, operand, output, is_large } = *sweep;
            let (lanes, count) = (T::Block::<S>::LANES, output.counts()[1]);
            // A few rows at a time, so that the stores are as many streams.
            for start in (from..to).step_by(ROWS_IN_A_SWEEP) {
                let rows = ROWS_IN_A_SWEEP.min(to - start);
                for block in tile.blocks {
                    let product = operand.product::<T::Block<S>, D>(block, start..start + rows);
                    // A block that is not full may overshoot, since the next one overwrites that.
                    if block.index + lanes > count {
                        short_block::<T, S, D>(
                            product,
                            output.part([start, block.index], [rows, block.count.into()]),
                        );
                        continue;
                    }
                    let out =
                        output.part([start, block.index], [rows, lanes]).packed_rows(D * lanes);
                    let mut row = 0;
                    while row + R <= rows {
                        if is_large {
                            prefetch::<T, R>(&out, row, D * lanes);
                        }
                        let sums = product.sums::<T::Block<S>, D, R>(row);
                        for r in 0..R {
                            store_packed::<T, _, D>(sums[r], out.item(0, row + r));
                        }
                        row += R;
                    }
                }
            }
        });
    }
}

/// A multiple of every `rows_at_once`.
const ROWS_IN_A_SWEEP: usize = 12;

/// The last block of a task, when it could not be made whole.
#[inline(never)]
fn short_block<T: Scalar, S: Isa, const D: usize>(product: Product<T>, out: Strided<Cell<T>>) {
    enter!(S, ManyCurvesAtEnd, {
        for row in 0..out.counts()[0] {
            let mut points = [T::default(); 4 * MAX_LANES];
            store_packed::<T, _, D>(product.sums::<T::Block<S>, D, 1>(row)[0], cells(&mut points));
            out.packed_row(row).iter().zip(points).for_each(|(to, value)| to.set(value));
        }
    });
}

/// Asks for the lines that the block after next will write.
#[inline(always)]
fn prefetch<T, const R: usize>(out: &Strided<Cell<T>>, row: usize, scalars: usize) {
    let bytes = scalars * size_of::<T>();
    for line in 0..bytes.div_ceil(64) {
        for r in 0..R {
            out.prefetch(0, row + r, 2 * bytes + 64 * line);
        }
    }
}

/// The sums that the stage finishes.
#[inline(never)]
fn to_stage<T: Scalar, S: Isa>(
    task: &Task<T>,
    tile: &Tile<T>,
    band: &PolygonRows<T>,
    stage: &mut Stage<T>,
) {
    let (job, lanes, capacity) = (task.job, T::Block::<S>::LANES, stage.capacity());
    // Those of the first few slots are made only once.
    let mut operands = Scratch::<Operand<T>, 3>::new();
    let operand = |slot: usize| Operand::new::<S>(task, tile, band, slot);
    bits(stage.slots).take(3).for_each(|slot| operands.push(operand(slot)));
    let extent = |blocks: &[ParameterBlock<T>]| {
        let last = &blocks[blocks.len() - 1];
        last.index + usize::from(last.count) - blocks[0].index
    };
    let stay_in_rows = || {
        tile.blocks.len() == 1 || tile.blocks.iter().all(|block| usize::from(block.count) == lanes)
    };
    // Whole rows follow each other in the output, so several can share a claim.
    let (most_blocks, height) = match extent(tile.blocks) {
        count if count == job.along.values.len() && count <= capacity && stay_in_rows() => {
            (count, capacity / count)
        }
        _ => (capacity / lanes, 1),
    };
    for start in (0..band.rows.len()).step_by(height) {
        let rows = start..band.rows.len().min(start + height);
        for blocks in tile.blocks.chunks(most_blocks) {
            let (first, count) = (blocks[0].index, extent(blocks));
            let point = job.point(band.rows.start + start, first);
            let offset = stage.claim::<S>(point, count * rows.len());
            for (rank, slot) in bits(stage.slots).enumerate() {
                let own = match operands.used().get(rank) {
                    Some(own) => own,
                    None => &operand(slot),
                };
                let (work, to) = ((own, blocks), stage.rows_of(slot));
                let place = (rows.clone(), offset, count);
                with_width!(C = if job.net.rational { 4 } else { job.net.dim }, {
                    sums_to_stage::<T, S, C>(work, place, to)
                });
            }
            if stage.has_units {
                stage_gains::<T, S>(stage.gains(1), blocks, [offset, count, rows.len()]);
            }
            if stage.has_units && job.across.is_some() {
                let gains = stage.gains(0)[offset..].chunks_exact_mut(count);
                gains.zip(&band.gains[rows.clone()]).for_each(|(to, &gain)| to.fill(gain));
            }
        }
    }
}

/// Writes some blocks' points on `rows` to the first `C` rows of a slot, `count` lanes a row from `offset` on.
/// What a block overshoots is overwritten by the next, or by the next row if it is the only one.
#[inline(never)]
fn sums_to_stage<T: Scalar, S: Isa, const C: usize>(
    work: (&Operand<T>, &[ParameterBlock<T>]),
    place: (Range<usize>, usize, usize),
    to: &[Cell<T>],
) {
    enter!(S, ManyCurvesToStage, [work, place, to], {
        let ((&operand, blocks), (rows, offset, count)) = (work, place);
        let (lanes, pitch) = (T::Block::<S>::LANES, to.len() / 4);
        let to = Strided::new(to, [C, pitch - lanes + 1], [pitch, 1], lanes);
        for block in blocks {
            let product = operand.product::<T::Block<S>, C>(block, rows.clone());
            let mut at = offset + block.index - blocks[0].index;
            for row in 0..rows.len() {
                let [sums] = product.sums::<T::Block<S>, C, 1>(row);
                for c in 0..C {
                    sums[c].store(to.item(c, at));
                }
                at += count;
            }
        }
    });
}

/// The same for the blocks' gains.
#[inline(always)]
fn stage_gains<T: Scalar, S: Isa>(to: &mut [T], blocks: &[ParameterBlock<T>], place: [usize; 3]) {
    enter!(S, GainsToStage, [to, blocks, place], {
        let [offset, count, rows] = place;
        for block in blocks {
            let (gain, at) =
                (T::Block::<S>::splat(block.gain), offset + block.index - blocks[0].index);
            for row in 0..rows {
                gain.write(&mut to[at + row * count..]);
            }
        }
    });
}
