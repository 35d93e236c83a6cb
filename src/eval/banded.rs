//! The route for many curves and for grids: a tile of basis values stays in L1 while rows of
//! control points stream past it, at O(m) a coordinate.

use super::emit::{Emitter, Source, Spot, with_form};
use super::fields::{Band, Fields, most_columns};
use super::job::{Shape, Task};
use super::net::Group;
use super::pass::{ORDERS, Target, bits, rank};
use super::tile::{Block, Tile, Tiler};
use crate::simd::{Isa, Scalar, Vector, store_points, with_width};

#[inline(always)]
pub(super) fn run<T: Scalar, S: Isa>(task: &Task<T>) {
    S::enter(
        #[inline(always)]
        || {
            let (job, pass) = (task.job, task.pass);
            let mut fields = Fields::new(task);
            if let Shape::Planned(plan) = job.shape {
                for tile in plan.tiles(task.parameters.start) {
                    apply::<T, S>(task, &tile, &mut fields);
                }
                return;
            }
            let columns = most_columns(pass.slots, pass.base);
            let mut tiler = Tiler::new(
                &job.along,
                pass.layers[1],
                pass.orders_along(),
                columns,
                pass.has_units,
            );
            let mut parameters = task.parameters.clone();
            while !parameters.is_empty() {
                apply::<T, S>(task, &tiler.next::<S>(&mut parameters), &mut fields);
            }
        },
    );
}

#[inline(always)]
fn apply<T: Scalar, S: Isa>(task: &Task<T>, tile: &Tile<T>, fields: &mut Fields<T>) {
    S::enter(
        #[inline(always)]
        || {
            let (net, pass) = (&task.job.net, task.pass);
            for group in net.groups() {
                let mut rows = task.rows.clone();
                while !rows.is_empty() {
                    let band = fields.next::<S>(tile.columns, group, rows.clone());
                    for target in
                        pass.targets().iter().filter(|target| !net.rational && !target.is_unit())
                    {
                        with_width!(
                            D = group.width,
                            plain::<T, S, D>(task, tile, &band, target, group)
                        );
                    }
                    if pass.combined != 0 {
                        with_form!(
                            C,
                            RATIONAL = net,
                            group,
                            combined::<T, S, C, RATIONAL>(task, tile, &band, group)
                        );
                    }
                    rows.start = band.rows.end;
                }
            }
        },
    );
}

/// What one slot multiplies: a field, and which of each block's orders.
#[derive(Clone, Copy)]
struct Operand<'a, T> {
    field: &'a [[T; 4]],
    rank: usize,
    /// There is one difference fewer than there are points.
    shortfall: usize,
}

impl<'a, T: Scalar> Operand<'a, T> {
    #[inline(always)]
    fn new(task: &Task<T>, tile: &Tile<T>, band: &Band<'a, T>, slot: usize) -> Self {
        let shortfall = usize::from(task.pass.is_differenced(1, slot % ORDERS));
        Self { field: band.field(slot), rank: rank(tile.orders, slot % ORDERS), shortfall }
    }

    /// The block's points on `R` rows, the first of which starts at quad `start` of the field.
    #[inline(always)]
    fn sums<V: Vector<T>, const C: usize, const R: usize>(
        &self,
        basis: &[T],
        block: &Block<T>,
        start: usize,
        pitch: usize,
    ) -> [[V; 4]; R] {
        let width = usize::from(block.width);
        let count = width - self.shortfall;
        let basis =
            &basis[usize::from(block.basis) + self.rank * width * V::LANES..][..count * V::LANES];
        let mut windows = [&self.field[..0]; R];
        for r in 0..R {
            windows[r] = &self.field[start + r * pitch + usize::from(block.offset)..][..count];
        }
        let mut sums = [[V::zero(); 4]; R];
        for (i, function) in (0..count).zip(basis.chunks_exact(V::LANES)) {
            let function = V::load(function);
            for r in 0..R {
                for c in 0..C {
                    sums[r][c] = function.mul_add(V::splat(windows[r][i][c]), sums[r][c]);
                }
            }
        }
        sums
    }
}

/// A polynomial's derivative goes straight from the sums to the output.
#[inline(always)]
fn plain<T: Scalar, S: Isa, const D: usize>(
    task: &Task<T>,
    tile: &Tile<T>,
    band: &Band<T>,
    target: &Target<T>,
    group: Group,
) {
    S::enter(
        #[inline(always)]
        || {
            let operand = Operand::new(task, tile, band, target.slot);
            let row_size = task.job.along.parameters.len() * target.stride;
            let out = Target {
                data: &target.data[band.rows.start * row_size + group.start..],
                ..*target
            };
            let mut row = 0;
            // Several rows at once share each load of the basis and hide the latency of the sums.
            while D <= 2 && row + 4 <= band.rows.len() {
                rows_at_once::<T, T::Wide<S>, D, 4>(*tile, operand, band.pitch, row, out, row_size);
                row += 4;
            }
            while row + 2 <= band.rows.len() {
                rows_at_once::<T, T::Wide<S>, D, 2>(*tile, operand, band.pitch, row, out, row_size);
                row += 2;
            }
            if row < band.rows.len() {
                rows_at_once::<T, T::Wide<S>, D, 1>(*tile, operand, band.pitch, row, out, row_size);
            }
        },
    );
}

#[inline(always)]
fn rows_at_once<T: Scalar, V: Vector<T>, const D: usize, const R: usize>(
    tile: Tile<T>,
    operand: Operand<T>,
    pitch: usize,
    row: usize,
    out: Target<T>,
    row_size: usize,
) {
    for block in tile.blocks {
        let sums = operand.sums::<V, D, R>(tile.basis, block, row * pitch, pitch);
        let at = row * row_size + block.index * out.stride;
        if out.stride == D && usize::from(block.count) == V::LANES {
            for r in 0..R {
                store_points::<T, V, D>(sums[r], out.data, at + r * row_size, D, V::LANES);
            }
        } else {
            for r in 0..R {
                store_points::<T, V, D>(
                    sums[r],
                    out.data,
                    at + r * row_size,
                    out.stride,
                    block.count.into(),
                );
            }
        }
    }
}

struct Banded<'a, T> {
    operands: &'a [Operand<'a, T>; ORDERS * ORDERS],
    basis: &'a [T],
    block: &'a Block<T>,
    start: usize,
    gain_across: T,
}

impl<T: Scalar, V: Vector<T>> Source<V> for Banded<'_, T> {
    #[inline(always)]
    fn sample<const C: usize>(&self, slot: usize) -> [V; 4] {
        self.operands[slot].sums::<V, C, 1>(self.basis, self.block, self.start, 0)[0]
    }

    #[inline(always)]
    fn gains(&self) -> [V; 2] {
        [V::splat(self.gain_across), V::splat(self.block.gain)]
    }
}

#[inline(always)]
fn combined<T: Scalar, S: Isa, const C: usize, const RATIONAL: bool>(
    task: &Task<T>,
    tile: &Tile<T>,
    band: &Band<T>,
    group: Group,
) {
    S::enter(
        #[inline(always)]
        || {
            let mut operands = [Operand { field: &[], rank: 0, shortfall: 0 }; ORDERS * ORDERS];
            for slot in bits(task.pass.combined) {
                operands[slot] = Operand::new(task, tile, band, slot);
            }
            let mut emitter = Emitter::new(task, group, false);
            for (offset, row) in band.rows.clone().enumerate() {
                let (start, gain_across) = (offset * band.pitch, band.gains[offset]);
                for block in tile.blocks {
                    let source = Banded {
                        operands: &operands,
                        basis: tile.basis,
                        block,
                        start,
                        gain_across,
                    };
                    let count = block.count.into();
                    emitter.emit::<T::Wide<S>, C, RATIONAL>(
                        &source,
                        Spot { row, index: block.index, count, stored: count },
                    );
                }
            }
        },
    );
}
