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
    Isa, MAX_LANES, Scalar, Scratch, Strided, Vector, Workspace, cells, enter, low_bits, rank,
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
    /// The vector at which its values start: `width` vectors for each order.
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
const MOST_PIECES: usize = 96;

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
    pieces: Scratch<Piece, MOST_PIECES>,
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
    pub fn new<S: Isa>(
        along: &Parameters<T>,
        degree: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        // A span's coefficients cost about m blocks' recurrences, and high degrees have no room for them.
        let has_cache = along.table.is_none()
            && degree <= Workspace::MOST_SMALL_DEGREE
            && along.is_sorted
            && along.values.len() / along.span_count() >= T::Block::<S>::LANES * along.degree();
        let cache = has_cache.then(|| SpanCache::new(along.degree(), workspace.take(CACHE_LEN)));
        Self { cache, polynomials: room_for_polynomials(degree, workspace) }
    }
}

/// The lanes of a block that share a span.
#[derive(Clone, Copy)]
struct Piece {
    span: u32,
    first: u32,
    lanes: u16,
    is_last: bool,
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
            pieces: Scratch::new(),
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
        let (columns, used) = enter!(S, CutTile, self.cut::<S>(parameters));
        // The first order's values go last, since they overwrite the blocks' `t` and `s`.
        for order in (0..ORDERS).rev().filter(|order| self.orders >> order & 1 != 0) {
            let (blocks, pieces) = (self.blocks.used(), self.pieces.used());
            let (along, rank, order) = (self.along, rank(self.orders, order), self.base + order);
            BlockValues { along, order, rank, blocks, pieces }
                .fill::<S>(scratch, &mut self.basis[..used]);
        }
        Tile {
            blocks: self.blocks.used(),
            runs: self.runs.used(),
            columns,
            basis: &self.basis[..used],
            orders: self.orders,
        }
    }

    /// Makes the blocks, and leaves each one's `t` and `s` where its values will be. Returns the
    /// columns, and how much of `basis` is used.
    #[inline(always)]
    fn cut<S: Isa>(&mut self, parameters: &mut Range<usize>) -> (usize, usize) {
        let (along, lanes) = (self.along, T::Block::<S>::LANES);
        let (terms, orders) = (along.degree() + 1, self.orders.count_ones() as usize);
        self.blocks.truncate(0);
        self.runs.truncate(0);
        self.pieces.truncate(0);
        let (mut columns, mut used, mut run) = (0, 0, usize::MAX..usize::MAX);
        let (Range { start: mut at, end }, mut may_overlap) = (parameters.clone(), false);
        while at < end
            && self.blocks.used().len() < MOST_BLOCKS
            && self.pieces.used().len() + lanes <= MOST_PIECES
        {
            // The last block overlaps a whole one before it, so that it too can be stored whole.
            let overlaps = may_overlap && end - at < lanes;
            let start = if overlaps { end - lanes } else { at };
            let (from, pieces) = (self.place::<S>(start..end), self.pieces.used().len());
            let (count, functions) = self.sort_lanes(from..from + lanes.min(end - start), lanes);
            let width = functions.len();
            debug_assert!(count > 0 && (terms..=self.widest).contains(&width));
            let is_new_run = !(run.start..=run.end).contains(&functions.start);
            if is_new_run {
                run = functions.start..functions.start;
            }
            let added = functions.end.saturating_sub(run.end);
            let values = self.basis.get_mut(used * lanes..(used + width * orders) * lanes);
            let Some(values) = values.filter(|_| columns + added <= self.most_columns) else {
                at = start;
                break;
            };
            if terms > 1 {
                T::Block::<S>::load(&self.located.t[from..]).write(values);
                T::Block::<S>::load(&self.located.s[from..]).write(&mut values[lanes..]);
            }
            (run.end, columns) = (run.end + added, columns + added);
            match self.runs.used().last_mut() {
                Some(last) if !is_new_run => last[1] = run.len() as u32,
                _ => self.runs.push([run.start as u32, run.len() as u32]),
            }
            let gain = if self.with_gains { self.gain_from(pieces) } else { T::default() };
            self.blocks.push(ParameterBlock {
                index: start,
                count: count as u16,
                offset: (columns - (run.end - functions.start)) as u16,
                width: width as u16,
                basis: used as u16,
                gain,
            });
            (at, used) = (start + count, used + width * orders);
            may_overlap = count == lanes && along.is_sorted && self.widest > terms;
        }
        parameters.start = at;
        (columns, used * lanes)
    }

    /// Has `located` hold a block's worth of the parameters, and returns where the first is.
    #[inline(always)]
    fn place<S: Isa>(&mut self, Range { start, end }: Range<usize>) -> usize {
        let reach = start + T::Block::<S>::LANES;
        if start < self.placed.start || reach > self.placed.end {
            self.placed = start..start + BATCH;
            self.located.fill::<S>(self.along, start..end.min(start + BATCH));
        }
        start - self.placed.start
    }

    /// Makes pieces of as many of some located parameters as fit a window of `widest` functions.
    /// Returns how many, and the window.
    #[inline(always)]
    fn sort_lanes(&mut self, indices: Range<usize>, lanes: usize) -> (usize, Range<usize>) {
        let (own, terms) = (indices.start..indices.start + lanes, self.along.degree() + 1);
        let (spans, firsts) = (&self.located.spans[own.clone()], &self.located.firsts[own]);
        let (mut count, mut pending) = (indices.len(), low_bits(indices.len()));
        let mut functions = firsts[0] as usize..firsts[0] as usize + terms;
        if self.along.is_sorted && self.along.is_inside() && spans[0] == spans[count - 1] {
            let lanes = pending as u16;
            self.pieces.push(Piece { span: spans[0], first: firsts[0], lanes, is_last: true });
            return (count, functions);
        }
        while pending != 0 {
            let lane = pending.trailing_zeros() as usize;
            let (span, first) = (spans[lane], firsts[lane]);
            let wider =
                functions.start.min(first as usize)..functions.end.max(first as usize + terms);
            if wider.len() > self.widest {
                count = lane;
                break;
            }
            let mut taken = 0;
            for lane in 0..lanes {
                taken |= if spans[lane] == span { 1 << lane } else { 0 };
            }
            self.pieces.push(Piece {
                span,
                first,
                lanes: (taken & pending) as u16,
                is_last: false,
            });
            (functions, pending) = (wider, pending & !taken);
        }
        self.pieces.used().last_mut().into_iter().for_each(|piece| piece.is_last = true);
        (count, functions)
    }

    /// The greatest gain of the pieces from this one on.
    #[inline(never)]
    fn gain_from(&mut self, piece: usize) -> T {
        let gains =
            self.pieces.used()[piece..].iter().map(|own| self.along.gain(own.span as usize));
        gains.fold(T::default(), |most, gain| if gain > most { gain } else { most })
    }
}

/// One order's values for every block of a tile.
#[derive(Clone, Copy)]
struct BlockValues<'a, T> {
    along: &'a Parameters<'a, T>,
    order: usize,
    /// Which of each block's orders it is.
    rank: usize,
    blocks: &'a [ParameterBlock<T>],
    pieces: &'a [Piece],
}

impl<T: Scalar> BlockValues<'_, T> {
    #[inline(never)]
    fn fill<S: Isa>(&self, scratch: &mut BasisScratch<T>, basis: &mut [T]) {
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
