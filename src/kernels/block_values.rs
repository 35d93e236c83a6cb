//! The basis values of a tile's blocks.
//!
//! A *block* is one vector of consecutive parameters with a window of control points that covers
//! all their spans; a lane's values are zero outside its own span's functions. So no lane is
//! wasted where a span ends, and parameters need not be sorted.

use super::basis_values::room_for_polynomials;
use super::budget::least_lines;
use super::coefficients::{CACHE_LEN, SpanCache};
use super::pass::ORDERS;
use super::recurrence::on_one_span;
use crate::bezier::bernstein;
use crate::layout::Parameters;
use crate::simd::{Isa, MAX_LANES, Scalar, Strided, Vector, Workspace, cells, enter, per_line};
use crate::table::LayerView;
use std::cell::Cell;

#[derive(Clone, Copy, Default)]
pub(super) struct ParameterBlock<T> {
    /// Its first parameter, and how many it has.
    pub index: usize,
    pub count: u16,
    /// Its window, among the tile's columns.
    pub offset: u16,
    pub width: u16,
    /// The vector at which its values start: `width` vectors for each order.
    pub basis: u16,
    pub gain: T,
}

/// What is needed at hand to compute basis values.
pub(super) struct BasisScratch<'a, T> {
    /// Without a table or this, each block takes the recurrence.
    cache: Option<SpanCache<'a, T>>,
    pub polynomials: &'a mut [T],
}

impl<'a, T: Scalar> BasisScratch<'a, T> {
    /// The polynomials have room for `degree`.
    #[inline(always)]
    pub fn new<S: Isa>(
        along: &Parameters<T>,
        degree: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        // A span's coefficients cost about m blocks' recurrences, and high degrees have no room for them.
        let has_cache = along.table.is_none()
            && degree <= Workspace::MOST_SMALL_DEGREE
            && along.is_sorted
            && along.values.len() / along.span_count() >= T::Block::<S>::LANES * along.degree()
            && workspace.left::<T>()
                >= CACHE_LEN + (1 + least_lines(degree, ORDERS)) * per_line::<T>();
        let cache = has_cache.then(|| SpanCache::new(along.degree(), workspace.take(CACHE_LEN)));
        Self { cache, polynomials: room_for_polynomials(degree, workspace) }
    }
}

/// The lanes of a block that share a span.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub span: u32,
    pub first: u32,
    pub lanes: u16,
    pub is_last: bool,
}

/// One order's values for every block of a tile.
#[derive(Clone, Copy)]
pub(super) struct BlockValues<'a, T> {
    pub along: &'a Parameters<'a, T>,
    pub order: usize,
    /// Which of each block's orders it is.
    pub rank: usize,
    pub blocks: &'a [ParameterBlock<T>],
    pub pieces: &'a [Piece],
}

impl<T: Scalar> BlockValues<'_, T> {
    #[inline(never)]
    pub fn fill<S: Isa>(&self, scratch: &mut BasisScratch<T>, basis: &mut [T]) {
        let (work, layer) = (self, self.along.layer(self.order));
        match (layer, self.along.shape(self.order)) {
            (Some(layer), [3, 3]) if const { S::UNROLLS } => self.of_few::<S, 3>(layer, basis),
            (Some(layer), [4, 4]) if const { S::UNROLLS } => self.of_few::<S, 4>(layer, basis),
            (_, [functions, terms]) => enter!(S, FillBlocks, [work, scratch, basis], {
                let BlockValues { along, order, .. } = *work;
                let (lanes, values) = (T::Block::<S>::LANES, &mut *scratch.polynomials);
                work.each_piece::<T::Block<S>>(
                    basis,
                    functions,
                    #[inline(always)]
                    |shares, span, is_first, mask, rows| {
                        let columns = match (&layer, &mut scratch.cache) {
                            (Some(layer), _) => layer.columns(span, 0, functions + MAX_LANES),
                            (None, Some(cache)) => cache.columns(along, span, order),
                            (None, None) => {
                                on_one_span::<T, S>(along.window(span), order, &shares, values);
                                for (row, own) in (0..functions).zip(values.chunks_exact(lanes)) {
                                    put(T::Block::<S>::load(own), mask, rows.item(0, row));
                                }
                                return;
                            }
                        };
                        if is_first {
                            bernstein(terms, shares[0], shares[1], values);
                        }
                        let columns = columns.part([0, 0], [1, terms]);
                        from_columns::<T, T::Block<S>>(
                            columns,
                            &values[..terms * lanes],
                            mask,
                            rows,
                        );
                    },
                )
            }),
        }
    }

    /// For a square layer whose polynomials fit the registers.
    #[inline(always)]
    fn of_few<S: Isa, const TERMS: usize>(&self, layer: LayerView<T>, basis: &mut [T]) {
        let (work, layer) = (self, &layer);
        enter!(S, FillBlocks, [work, layer, basis], {
            let all = layer.all_spans(TERMS);
            work.each_piece::<T::Block<S>>(
                basis,
                TERMS,
                #[inline(always)]
                |[t, s], span, _, mask, rows| {
                    let (mut values, lanes) = ([T::default(); 4 * MAX_LANES], T::Block::<S>::LANES);
                    bernstein(TERMS, t, s, &mut values);
                    let columns = all.item(0, span);
                    for i in 0..TERMS {
                        // As in `from_columns`.
                        let ks = if i == 0 {
                            0..1
                        } else if i + 1 == TERMS {
                            i..TERMS
                        } else {
                            0..TERMS
                        };
                        let mut sum = T::Block::<S>::zero();
                        for k in ks {
                            let factor = Vector::splat(columns[k * TERMS + i]);
                            sum = T::Block::<S>::load(&values[k * lanes..]).mul_add(factor, sum);
                        }
                        put(sum, mask, rows.item(0, i));
                    }
                },
            )
        });
    }

    /// Calls `fill` with each piece's `t` and `s`, its span, whether it is its block's first, its lanes
    /// unless it is the only one, and the vectors of its functions.
    #[inline(always)]
    fn each_piece<V: Vector<T>>(
        self,
        basis: &mut [T],
        functions: usize,
        mut fill: impl FnMut([V; 2], usize, bool, Option<u32>, Strided<Cell<T>>),
    ) {
        let count = basis.len() / V::LANES;
        let all = Strided::new(cells(basis), [1, count], [0, V::LANES], V::LANES);
        let mut pieces = self.pieces;
        for block in self.blocks {
            let (at, width) = (usize::from(block.basis), usize::from(block.width));
            let later = at + usize::from(width > 1);
            let shares = [V::load_cells(all.item(0, at)), V::load_cells(all.item(0, later))];
            let rows = all.part([0, at + self.rank * width], [1, width]);
            if pieces[0].is_last && functions > 0 {
                let span = pieces[0].span as usize;
                fill(shares, span, true, None, rows.part([0, 0], [1, functions]));
                pieces = &pieces[1..];
                continue;
            }
            // A visible zero would become a call of memset, and every vector would spill round it.
            let zero = V::splat(std::hint::black_box(T::default()));
            for row in 0..width {
                zero.store(rows.item(0, row));
            }
            let own;
            (own, pieces) =
                pieces.split_at(1 + pieces.iter().take_while(|own| !own.is_last).count());
            let least = own.iter().fold(u32::MAX, |least, piece| least.min(piece.first));
            for (index, piece) in own.iter().enumerate().filter(|_| functions > 0) {
                let rows = rows.part([0, (piece.first - least) as usize], [1, functions]);
                fill(shares, piece.span as usize, index == 0, Some(piece.lanes.into()), rows);
            }
        }
    }
}

/// A span's functions, from its coefficients and the Bernstein polynomials.
#[inline(always)]
fn from_columns<T: Scalar, V: Vector<T>>(
    columns: Strided<T>,
    polynomials: &[T],
    mask: Option<u32>,
    rows: Strided<Cell<T>>,
) {
    let (terms, last) = (columns.counts()[1], rows.counts()[1] - 1);
    // The first function has only the first polynomial, and the last the last.
    put(V::load(polynomials) * V::splat(columns.item(0, 0)[0]), mask, rows.item(0, 0));
    if last > 0 {
        let own = V::load(&polynomials[(terms - 1) * V::LANES..]);
        put(own * V::splat(columns.item(0, terms - 1)[last]), mask, rows.item(0, last));
    }
    // Eight registers of sums at once hide the latency of each.
    let (mut done, rows) = (1, rows.part([0, 0], [1, last]));
    while const { V::REGISTERS > 16 } && done + 4 < last {
        sum_rows::<T, V, 8>(columns.narrowed(done, 8), polynomials, mask, rows, done);
        done += 8;
    }
    while done + 2 < last {
        sum_rows::<T, V, 4>(columns.narrowed(done, 4), polynomials, mask, rows, done);
        done += 4;
    }
    if done < last {
        sum_rows::<T, V, 2>(columns.narrowed(done, 2), polynomials, mask, rows, done);
    }
}

/// Sets up to `N` rows from `first` on, or only their lanes in a mask.
#[inline(always)]
fn sum_rows<T: Scalar, V: Vector<T>, const N: usize>(
    columns: Strided<T>,
    polynomials: &[T],
    mask: Option<u32>,
    rows: Strided<Cell<T>>,
    first: usize,
) {
    let mut sums = [V::zero(); N];
    for (k, polynomial) in (0..columns.counts()[1]).zip(polynomials.chunks_exact(V::LANES)) {
        for i in 0..N {
            sums[i] = V::load(polynomial).mul_add(V::splat(columns.item(0, k)[i]), sums[i]);
        }
    }
    for i in 0..N {
        if first + i < rows.counts()[1] {
            put(sums[i], mask, rows.item(0, first + i));
        }
    }
}

/// Stores a vector, or its lanes in a mask to a row where those are zero.
#[inline(always)]
fn put<T: Scalar, V: Vector<T>>(values: V, mask: Option<u32>, row: &[Cell<T>]) {
    match mask {
        // A choice between the values and the row would become a masked store, which is slow on AMD.
        Some(mask) => (V::select(mask, values, V::zero()) + V::load_cells(row)).store(row),
        None => values.store(row),
    }
}
