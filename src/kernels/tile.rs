//! Cutting parameters into tiles of blocks (`block_values`), which `many_curves` streams rows past.

use super::block_values::{BasisScratch, BlockValues, ParameterBlock, Piece};
use super::pass::ORDERS;
use super::spans::{BATCH, PlacedParameters};
use crate::layout::Parameters;
use crate::simd::{Isa, Scalar, Scratch, Vector, Workspace, enter, low_bits, rank};
use std::ops::Range;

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
    blocks: Scratch<ParameterBlock<T>, MOST_BLOCKS>,
    runs: Scratch<[u32; 2], MOST_BLOCKS>,
    basis: &'a mut [T],
}

type Pieces = Scratch<Piece, MOST_PIECES>;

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
    #[inline(never)]
    pub fn next<S: Isa>(
        &mut self,
        parameters: &mut Range<usize>,
        scratch: &mut BasisScratch<T>,
    ) -> Tile<'_, T> {
        let mut pieces = Pieces::new();
        let (columns, used) = enter!(S, CutTile, self.cut::<S>(parameters, &mut pieces));
        // The first order's values go last, since they overwrite the blocks' `t` and `s`.
        for order in (0..ORDERS).rev().filter(|order| self.orders >> order & 1 != 0) {
            let (blocks, pieces) = (self.blocks.used(), pieces.used());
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
    fn cut<S: Isa>(
        &mut self,
        parameters: &mut Range<usize>,
        pieces: &mut Pieces,
    ) -> (usize, usize) {
        let (along, lanes) = (self.along, T::Block::<S>::LANES);
        let (terms, orders) = (along.degree() + 1, self.orders.count_ones() as usize);
        self.blocks.truncate(0);
        self.runs.truncate(0);
        let (mut located, mut placed) = (PlacedParameters::new(), 0..0);
        let (mut columns, mut used, mut run) = (0, 0, usize::MAX..usize::MAX);
        let (Range { start: mut at, end }, mut may_overlap) = (parameters.clone(), false);
        while at < end
            && self.blocks.used().len() < MOST_BLOCKS
            && pieces.used().len() + lanes <= MOST_PIECES
        {
            // The last block overlaps a whole one before it, so that it too can be stored whole.
            let overlaps = may_overlap && end - at < lanes;
            let start = if overlaps { end - lanes } else { at };
            if start < placed.start || start + lanes > placed.end {
                placed = start..start + BATCH;
                located.fill::<S>(along, start..end.min(placed.end));
            }
            let (from, earlier) = (start - placed.start, pieces.used().len());
            let indices = from..from + lanes.min(end - start);
            let (count, functions) = self.sort_lanes(&located, indices, lanes, pieces);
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
                T::Block::<S>::load(&located.t[from..]).write(values);
                T::Block::<S>::load(&located.s[from..]).write(&mut values[lanes..]);
            }
            (run.end, columns) = (run.end + added, columns + added);
            match self.runs.used().last_mut() {
                Some(last) if !is_new_run => last[1] = run.len() as u32,
                _ => self.runs.push([run.start as u32, run.len() as u32]),
            }
            let gain = if self.with_gains {
                self.gain_of(&pieces.used()[earlier..])
            } else {
                T::default()
            };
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

    /// Makes pieces of as many of some located parameters as fit a window of `widest` functions.
    /// Returns how many, and the window.
    #[inline(always)]
    fn sort_lanes(
        &self,
        located: &PlacedParameters<T>,
        indices: Range<usize>,
        lanes: usize,
        pieces: &mut Pieces,
    ) -> (usize, Range<usize>) {
        let (own, terms) = (indices.start..indices.start + lanes, self.along.degree() + 1);
        let (spans, firsts) = (&located.spans[own.clone()], &located.firsts[own]);
        let (mut count, mut pending) = (indices.len(), low_bits(indices.len()));
        let mut functions = firsts[0] as usize..firsts[0] as usize + terms;
        if self.along.is_sorted && self.along.is_inside() && spans[0] == spans[count - 1] {
            let lanes = pending as u16;
            pieces.push(Piece { span: spans[0], first: firsts[0], lanes, is_last: true });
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
            pieces.push(Piece { span, first, lanes: (taken & pending) as u16, is_last: false });
            (functions, pending) = (wider, pending & !taken);
        }
        pieces.used().last_mut().into_iter().for_each(|piece| piece.is_last = true);
        (count, functions)
    }

    /// The greatest gain of some pieces.
    #[inline(never)]
    fn gain_of(&self, pieces: &[Piece]) -> T {
        let gains = pieces.iter().map(|own| self.along.gain(own.span as usize));
        gains.fold(T::default(), |most, gain| if gain > most { gain } else { most })
    }
}
