//! Basis values for a tile of parameters, in the form that `many_curves` streams rows past.
//!
//! A *block* is one vector of consecutive parameters with a window of control points that covers
//! all their spans; a lane's values are zero outside its own span's functions. So no lane is
//! wasted where a span ends, and parameters need not be sorted.

use super::basis_values::room_for_polynomials;
use super::coefficients::{CACHE_LEN, SpanCache};
use super::interval::{Interval, LocalParameters, load_from};
use super::pass::ORDERS;
use super::recurrence::on_one_span;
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
struct BlockLanes<'a, V> {
    t: V,
    s: V,
    count: usize,
    /// A span and the lanes in it.
    pieces: &'a mut [(u32, u32); MAX_LANES],
    piece_count: usize,
    functions: Range<usize>,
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
        let mut interval =
            Interval::new(along, along.place(along.values[parameters.start].widen()).span);
        let mut pieces = [(0, 0); MAX_LANES];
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
            let lanes = sort_lanes::<T, T::Block<S>>(
                along,
                &mut interval,
                parameters,
                self.widest,
                &mut pieces,
            );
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
            for &(span, _) in &lanes.pieces[..if self.with_gains { lanes.piece_count } else { 0 }] {
                let own = along.gain(span as usize);
                gain = if own > gain { own } else { gain };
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
                    unrolled!(
                        S,
                        terms = along.shape(order.0)[1],
                        [2, 3, 4],
                        fill_rows(along, order, terms, &lanes, scratch, rows)
                    );
                }
                used += width * lanes_in_block;
            }
            parameters.start += lanes.count;
        }
        (columns, used)
    }
}

/// Takes as many of the next parameters as fit one vector and a window of `widest` functions.
#[inline(always)]
fn sort_lanes<'a, T: Scalar, V: Vector<T>>(
    along: &Parameters<T>,
    interval: &mut Interval<V>,
    parameters: &Range<usize>,
    widest: usize,
    pieces: &'a mut [(u32, u32); MAX_LANES],
) -> BlockLanes<'a, V> {
    let (at, count) = (parameters.start, V::LANES.min(parameters.len()));
    let u = load_from::<T, V>(&along.values[at..]);
    let (mut pending, mut local) = (low_bits(count), interval.measure(u));
    let functions = Range { start: usize::MAX, end: 0 };
    let mut lanes = BlockLanes { t: local.t, s: local.s, count, pieces, piece_count: 0, functions };
    if local.inside & pending == pending {
        let first = along.first(interval.span);
        lanes.pieces[0] = (interval.span as u32, pending);
        return BlockLanes {
            piece_count: 1,
            functions: first..first + along.degree() + 1,
            ..lanes
        };
    }
    while pending != 0 {
        let lane = pending.trailing_zeros() as usize;
        if local.inside >> lane & 1 == 0 {
            let place = along.place(along.values[at + lane].widen());
            *interval = Interval::new(along, place.span);
            local = interval.measure(u);
            if local.inside >> lane & 1 == 0 {
                local = LocalParameters::alone(place, lane);
            }
        }
        let first = along.first(interval.span);
        let functions =
            lanes.functions.start.min(first)..lanes.functions.end.max(first + along.degree() + 1);
        if functions.len() > widest {
            lanes.count = lane;
            break;
        }
        let taken = local.inside & pending;
        match &mut lanes.pieces[..lanes.piece_count] {
            [.., (span, mask)] if *span as usize == interval.span => *mask |= taken,
            _ => {
                lanes.pieces[lanes.piece_count] = (interval.span as u32, taken);
                lanes.piece_count += 1;
            }
        }
        (lanes.t, lanes.s) =
            (V::select(taken, local.t, lanes.t), V::select(taken, local.s, lanes.s));
        (lanes.functions, pending) = (functions, pending & !taken);
    }
    lanes
}

/// One vector for each function of the block's window.
#[inline(always)]
fn fill_rows<T: Scalar, V: Vector<T>>(
    along: &Parameters<T>,
    (order, layer): (usize, &Option<LayerView<T>>),
    terms: usize,
    lanes: &BlockLanes<V>,
    scratch: &mut BasisScratch<T>,
    rows: &mut [T],
) {
    bernstein(terms, lanes.t, lanes.s, scratch.polynomials);
    let polynomials = &scratch.polynomials[..terms * V::LANES];
    let rows = Strided::new(cells(rows), [1, lanes.functions.len()], [0, V::LANES], V::LANES);
    let functions = along.shape(order)[0];
    if lanes.piece_count > 1 || terms == 0 {
        // A visible zero would become a call of memset, and every vector would spill round it.
        let zero = V::splat(std::hint::black_box(T::default()));
        for row in 0..rows.counts()[1] {
            zero.store(rows.item(0, row));
        }
    }
    for &(span, mask) in &lanes.pieces[..lanes.piece_count] {
        let columns = match (layer, &mut scratch.cache) {
            (Some(layer), _) => layer.columns(span as usize, 0, functions + MAX_LANES),
            (None, Some(cache)) => cache.columns(along, span as usize, order),
            (None, None) => unreachable!("those blocks take the recurrence"),
        };
        let columns = columns.part([0, 0], [1, terms]);
        let rows =
            rows.part([0, along.first(span as usize) - lanes.functions.start], [1, functions]);
        let mask = (lanes.piece_count > 1).then_some(mask);
        // Eight registers of sums at once hide the latency of each.
        let mut done = 0;
        while const { V::REGISTERS > 16 } && terms > 4 && done + 4 < functions {
            sum_rows::<T, V, 8>(columns.narrowed(done, 8), polynomials, mask, rows, done);
            done += 8;
        }
        while done < functions {
            sum_rows::<T, V, 4>(columns.narrowed(done, 4), polynomials, mask, rows, done);
            done += 4;
        }
    }
}

/// As `fill_rows`, with no coefficients.
#[inline(always)]
fn fill_by_recurrence<T: Scalar, S: Isa>(
    along: &Parameters<T>,
    order: usize,
    lanes: &BlockLanes<T::Block<S>>,
    values: &mut [T],
    rows: &mut [T],
) {
    let (len, functions) = (T::Block::<S>::LANES, along.shape(order)[0]);
    rows.fill(T::default());
    for &(span, mask) in &lanes.pieces[..if functions > 0 { lanes.piece_count } else { 0 }] {
        on_one_span::<T, S>(along.window(span as usize), order, &[lanes.t, lanes.s], values);
        let rows = &mut rows[(along.first(span as usize) - lanes.functions.start) * len..]
            [..functions * len];
        for (row, value) in rows.chunks_exact_mut(len).zip(values.chunks_exact(len)) {
            let own = T::Block::<S>::select(mask, Vector::load(value), Vector::zero());
            (own + Vector::load(row)).write(row);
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
            let row = rows.item(0, first + i);
            match mask {
                // A choice between the sum and the row would become a masked store, which is slow on AMD.
                Some(mask) => (V::select(mask, sums[i], V::zero()) + V::load_cells(row)).store(row),
                None => sums[i].store(row),
            }
        }
    }
}
