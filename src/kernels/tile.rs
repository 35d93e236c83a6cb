//! Basis values for a tile of parameters, in the form that `many_curves` streams rows past.
//!
//! A *block* is one vector of consecutive parameters with a window of control points that covers
//! all their spans; a lane's values are zero outside its own span's functions. So no lane is
//! wasted where a span ends, and parameters need not be sorted.

use super::basis_values::room_for_polynomials;
use super::coefficients::{CACHE_LEN, SpanCache};
use super::pass::ORDERS;
use super::recurrence::on_one_span;
use super::spans::{BATCH, PlacedParameters};
use crate::bezier::bernstein;
use crate::layout::Parameters;
use crate::simd::{
    Isa, MAX_LANES, Scalar, Scratch, Strided, Vector, Workspace, bits, cells, enter, low_bits,
    unrolled,
};
use crate::table::LayerView;
use std::cell::Cell;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
pub(super) struct ParameterBlock<T> {
    /// Its first parameter, and how many it has.
    pub index: usize,
    pub count: u16,
    /// Its window, among the tile's columns.
    pub offset: u16,
    pub width: u16,
    /// Where its values start: `width` vectors for each order.
    pub basis: u16,
    pub gain: T,
}

#[derive(Clone, Copy)]
pub(super) struct Tile<'a, T> {
    pub blocks: &'a [ParameterBlock<T>],
    /// The basis functions whose control points the blocks read, as runs `[first, count]`. Laid
    /// end to end, they are the tile's `columns`.
    pub runs: &'a [[u32; 2]],
    pub columns: usize,
    pub basis: &'a [T],
    /// A bit for each order that the blocks hold.
    pub orders: u32,
}

const MOST_BLOCKS: usize = 32;

pub(super) struct Tiler<'a, T> {
    along: &'a Parameters<'a, T>,
    /// The order that bit 0 of `orders` stands for.
    base: usize,
    orders: u32,
    most_columns: usize,
    /// The most functions in a block's window.
    widest: usize,
    with_gains: bool,
    /// The places of some parameters, and which those are.
    located: PlacedParameters<T>,
    placed: Range<usize>,
    blocks: Scratch<ParameterBlock<T>, MOST_BLOCKS>,
    runs: Scratch<[u32; 2], MOST_BLOCKS>,
    basis: &'a mut [T],
}

/// What a `Tiler` needs at hand to compute basis values.
pub(super) struct BasisScratch<'a, T> {
    /// Without a table or this, each block takes the recurrence.
    cache: Option<SpanCache<'a, T>>,
    pub polynomials: &'a mut [T],
}

impl<'a, T: Scalar> BasisScratch<'a, T> {
    /// The polynomials have room for `degree`.
    #[inline(always)]
    pub fn new(along: &Parameters<T>, degree: usize, workspace: &mut Workspace<'a>) -> Self {
        // A span's coefficients cost several blocks' recurrences, and high degrees have no room for them.
        let has_cache = along.table.is_none()
            && degree <= Workspace::MOST_SMALL_DEGREE
            && along.is_sorted
            && along.values.len() / along.span_count() >= 2 * along.degree();
        let cache = has_cache.then(|| SpanCache::new(along.degree(), workspace.take(CACHE_LEN)));
        Self { cache, polynomials: room_for_polynomials(degree, workspace) }
    }
}

/// The lanes of one block, sorted by span.
struct BlockLanes<'a, T> {
    t: &'a [T],
    s: &'a [T],
    count: usize,
    pieces: &'a [Piece],
    functions: Range<usize>,
}

/// A span, its first function, and a bit for each lane in it.
#[derive(Clone, Copy, Default)]
struct Piece {
    span: u32,
    first: u32,
    lanes: u32,
}

/// What a tile holds.
#[derive(Clone, Copy)]
pub(super) struct Tiling {
    pub base: usize,
    pub orders: u32,
    pub most_columns: usize,
    pub with_gains: bool,
    /// Whether a block must keep to one span, since the control points between two are unchecked.
    pub has_gaps: bool,
}

impl<'a, T: Scalar> Tiler<'a, T> {
    /// For `count` parameters. It takes what it needs of the rest of the workspace.
    #[inline(always)]
    pub fn new<S: Isa>(
        along: &'a Parameters<'a, T>,
        tiling: Tiling,
        count: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let Tiling { base, orders, most_columns, with_gains, has_gaps } = tiling;
        let (terms, lanes) = (along.degree() + 1, T::Block::<S>::LANES);
        let per_function = orders.count_ones() as usize * lanes;
        // A wider window would cost more than giving each lane a block of its own.
        let widest = (if has_gaps { terms } else { terms * lanes })
            .min(most_columns)
            .min(workspace.left::<T>() / per_function);
        let needed = per_function * (widest + (count.div_ceil(lanes).max(1) - 1) * (terms + 2));
        let basis = workspace.take(needed.min(workspace.left::<T>()));
        Self {
            along,
            base,
            orders,
            most_columns,
            widest,
            with_gains,
            located: PlacedParameters::new(),
            placed: 0..0,
            blocks: Scratch::new(),
            runs: Scratch::new(),
            basis,
        }
    }

    /// A tile for as many of the parameters as fit, which it takes off the range.
    #[inline(always)]
    pub fn next<S: Isa>(
        &mut self,
        parameters: &mut Range<usize>,
        scratch: &mut BasisScratch<T>,
    ) -> Tile<'_, T> {
        let (columns, used) = enter!(S, BuildTile, self.build::<S>(parameters, scratch));
        Tile {
            blocks: self.blocks.used(),
            runs: self.runs.used(),
            columns,
            basis: &self.basis[..used],
            orders: self.orders,
        }
    }

    /// Returns the columns, and how much of `basis` is used.
    #[inline(always)]
    fn build<S: Isa>(
        &mut self,
        parameters: &mut Range<usize>,
        scratch: &mut BasisScratch<T>,
    ) -> (usize, usize) {
        let (along, lanes_in_block) = (self.along, T::Block::<S>::LANES);
        let per_function = self.orders.count_ones() as usize * lanes_in_block;
        let mut layers = [None; ORDERS];
        for order in bits(self.orders) {
            layers[order] = along.layer(self.base + order);
        }
        self.blocks.truncate(0);
        self.runs.truncate(0);
        let (mut columns, mut used, mut run) = (0, 0, usize::MAX..usize::MAX);
        let (mut pieces, mut latest_gain) =
            ([Piece::default(); MAX_LANES], (u32::MAX, T::default()));
        let mut may_overlap = along.is_sorted && self.widest > along.degree() + 1;
        while parameters.start < parameters.end && self.blocks.used().len() < MOST_BLOCKS {
            // The last block overlaps a whole one before it, so that it too can be stored whole.
            let follows_whole = self
                .blocks
                .used()
                .last()
                .is_some_and(|last| usize::from(last.count) == lanes_in_block);
            if follows_whole && parameters.len() < lanes_in_block && may_overlap {
                parameters.start = parameters.end - lanes_in_block;
                may_overlap = false;
            }
            let (at, count) = (parameters.start, lanes_in_block.min(parameters.len()));
            let is_placed = self.placed.start <= at
                && at + count <= self.placed.end
                && at + lanes_in_block <= self.placed.start + BATCH;
            if !is_placed {
                self.placed = at..parameters.end.min(at + BATCH);
                self.located.fill::<S>(along, self.placed.clone());
            }
            let shape = [lanes_in_block, along.degree() + 1, self.widest];
            let from = at - self.placed.start;
            let lanes = sort_lanes(&self.located, from..from + count, shape, &mut pieces);
            let (functions, width) = (lanes.functions.clone(), lanes.functions.len());
            debug_assert!(lanes.count > 0 && (along.degree() + 1..=self.widest).contains(&width));
            let is_new_run = !(run.start..=run.end).contains(&functions.start);
            if is_new_run {
                run = functions.start..functions.start;
            }
            let added = functions.end.saturating_sub(run.end);
            if columns + added > self.most_columns || used + width * per_function > self.basis.len()
            {
                break;
            }
            run.end += added;
            columns += added;
            match self.runs.used().last_mut() {
                Some(last) if !is_new_run => last[1] = run.len() as u32,
                _ => self.runs.push([run.start as u32, run.len() as u32]),
            }
            let mut gain = T::default();
            for piece in if self.with_gains { lanes.pieces } else { &[] } {
                if piece.span != latest_gain.0 {
                    latest_gain = (piece.span, along.gain(piece.span as usize));
                }
                gain = if latest_gain.1 > gain { latest_gain.1 } else { gain };
            }
            self.blocks.push(ParameterBlock {
                index: parameters.start,
                count: lanes.count as u16,
                offset: (columns - (run.end - functions.start)) as u16,
                width: width as u16,
                basis: used as u16,
                gain,
            });
            for order in bits(self.orders) {
                let rows = &mut self.basis[used..used + width * lanes_in_block];
                let order = (self.base + order, &layers[order]);
                if order.1.is_none() && scratch.cache.is_none() {
                    fill_by_recurrence::<T, S>(along, order.0, &lanes, scratch.polynomials, rows);
                } else {
                    let (work, lanes) = ((along, order, &mut *scratch), &lanes);
                    enter!(S, FillBlock, [work, lanes, rows], {
                        let (along, order, scratch) = work;
                        unrolled!(S, terms = along.shape(order.0)[1], [2, 3, 4], {
                            fill_rows::<T, T::Block<S>>(along, order, terms, lanes, scratch, rows)
                        })
                    });
                }
                used += width * lanes_in_block;
            }
            parameters.start += lanes.count;
        }
        (columns, used)
    }
}

/// Takes as many of some located parameters as fit a window of `widest` functions, of which a span
/// has `terms`.
#[inline(always)]
fn sort_lanes<'a, T: Scalar>(
    located: &'a PlacedParameters<T>,
    indices: Range<usize>,
    [lanes, terms, widest]: [usize; 3],
    pieces: &'a mut [Piece; MAX_LANES],
) -> BlockLanes<'a, T> {
    let own = indices.start..indices.start + lanes;
    let (spans, firsts) = (&located.spans[own.clone()], &located.firsts[own.clone()]);
    let (mut count, mut used) = (indices.len(), 0);
    let (mut pending, mut functions) = (low_bits(count), Range { start: usize::MAX, end: 0 });
    while pending != 0 {
        let lane = pending.trailing_zeros() as usize;
        let (span, first) = (spans[lane], firsts[lane]);
        let wider = functions.start.min(first as usize)..functions.end.max(first as usize + terms);
        if wider.len() > widest {
            count = lane;
            break;
        }
        let mut taken = 0;
        for lane in 0..lanes {
            taken |= if spans[lane] == span { 1 << lane } else { 0 };
        }
        pieces[used] = Piece { span, first, lanes: taken & pending };
        (functions, pending, used) = (wider, pending & !taken, used + 1);
    }
    let (t, s) = (&located.t[own.clone()], &located.s[own]);
    BlockLanes { t, s, count, pieces: &pieces[..used], functions }
}

/// One vector for each function of the block's window.
#[inline(always)]
fn fill_rows<T: Scalar, V: Vector<T>>(
    along: &Parameters<T>,
    (order, layer): (usize, &Option<LayerView<T>>),
    terms: usize,
    lanes: &BlockLanes<T>,
    scratch: &mut BasisScratch<T>,
    rows: &mut [T],
) {
    bernstein(terms, V::load(lanes.t), V::load(lanes.s), scratch.polynomials);
    let polynomials = &scratch.polynomials[..terms * V::LANES];
    let rows = Strided::new(cells(rows), [1, lanes.functions.len()], [0, V::LANES], V::LANES);
    let functions = along.shape(order)[0];
    if lanes.pieces.len() > 1 || terms == 0 {
        // A visible zero would become a call of memset, and every vector would spill round it.
        let zero = V::splat(std::hint::black_box(T::default()));
        for row in 0..rows.counts()[1] {
            zero.store(rows.item(0, row));
        }
    }
    for piece in if terms > 0 { lanes.pieces } else { &[] } {
        let columns = match (layer, &mut scratch.cache) {
            (Some(layer), _) => layer.columns(piece.span as usize, 0, functions + MAX_LANES),
            (None, Some(cache)) => cache.columns(along, piece.span as usize, order),
            (None, None) => unreachable!("those blocks take the recurrence"),
        };
        let (columns, last) = (columns.part([0, 0], [1, terms]), functions - 1);
        let rows = rows.part([0, piece.first as usize - lanes.functions.start], [1, functions]);
        let mask = (lanes.pieces.len() > 1).then_some(piece.lanes);
        // The first function has only the first polynomial, and the last the last.
        let own = V::load(polynomials) * V::splat(columns.item(0, 0)[0]);
        put(own, mask, rows.item(0, 0));
        if last > 0 {
            let own = V::load(&polynomials[(terms - 1) * V::LANES..]);
            put(own * V::splat(columns.item(0, terms - 1)[last]), mask, rows.item(0, last));
        }
        // Eight registers of sums at once hide the latency of each.
        let (mut done, rows) = (1, rows.part([0, 0], [1, last]));
        while const { V::REGISTERS > 16 } && terms > 4 && done + 4 < last {
            sum_rows::<T, V, 8>(columns.narrowed(done, 8), polynomials, mask, rows, done);
            done += 8;
        }
        while terms > 4 && done + 2 < last {
            sum_rows::<T, V, 4>(columns.narrowed(done, 4), polynomials, mask, rows, done);
            done += 4;
        }
        while done < last {
            sum_rows::<T, V, 2>(columns.narrowed(done, 2), polynomials, mask, rows, done);
            done += 2;
        }
    }
}

/// As `fill_rows`, with no coefficients.
#[inline(always)]
fn fill_by_recurrence<T: Scalar, S: Isa>(
    along: &Parameters<T>,
    order: usize,
    lanes: &BlockLanes<T>,
    values: &mut [T],
    rows: &mut [T],
) {
    let (len, functions) = (T::Block::<S>::LANES, along.shape(order)[0]);
    rows.fill(T::default());
    let shares = [Vector::load(lanes.t), Vector::load(lanes.s)];
    for piece in if functions > 0 { lanes.pieces } else { &[] } {
        on_one_span::<T, S>(along.window(piece.span as usize), order, &shares, values);
        let rows =
            &mut rows[(piece.first as usize - lanes.functions.start) * len..][..functions * len];
        for (row, value) in rows.chunks_exact_mut(len).zip(values.chunks_exact(len)) {
            put(T::Block::<S>::load(value), Some(piece.lanes), cells(row));
        }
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
