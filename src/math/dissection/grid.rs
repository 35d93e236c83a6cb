//! A symmetric matrix on the nodes of a grid, which are numbered row after row.

use crate::error::Result;
use crate::host::Buffer;
use crate::math::slices::{inner_product, subtract, zeros};

#[derive(Clone, Copy)]
pub(crate) struct GridShape {
    pub counts: [usize; 2],
    /// How far apart coupled nodes are at most. A direction that wraps has over twice as many.
    pub reach: [usize; 2],
    pub wraps: [bool; 2],
}

impl GridShape {
    #[inline]
    pub fn nodes(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    /// A row or a column may be less than a lap beyond the end.
    #[inline]
    pub fn node(&self, [row, column]: [usize; 2]) -> usize {
        let wrapped = |own: usize, count: usize| if own < count { own } else { own - count };
        wrapped(row, self.counts[0]) * self.counts[1] + wrapped(column, self.counts[1])
    }

    /// How many entries a node has for each row of the grid.
    #[inline]
    pub fn width(&self) -> usize {
        2 * self.reach[1] + 1
    }

    #[inline]
    pub fn slots(&self) -> usize {
        (self.reach[0] + 1) * self.width()
    }
}

pub(crate) struct GridMatrix {
    pub shape: GridShape,
    /// For each node, its couplings to its own row and the next ones. Those before the diagonal
    /// belong to earlier nodes, and are never read.
    pub entries: Buffer<f64>,
}

impl GridMatrix {
    pub fn new(shape: GridShape) -> Result<Self> {
        Ok(Self { shape, entries: zeros(shape.nodes(), shape.slots())? })
    }

    #[inline]
    pub fn diagonal(&self, node: usize) -> f64 {
        self.entries[node * self.shape.slots() + self.shape.reach[1]]
    }

    #[inline]
    pub fn slots_mut(&mut self, node: usize) -> &mut [f64] {
        &mut self.entries[node * self.shape.slots()..][..self.shape.slots()]
    }

    /// Adds the square of an equation on a block of nodes, whose rows are `columns` long.
    #[inline(always)]
    pub fn add_square(&mut self, first: [usize; 2], [rows, columns]: [usize; 2], block: &[f64]) {
        let shape = self.shape;
        for row in 0..rows {
            for column in 0..columns {
                let own = self.slots_mut(shape.node([first[0] + row, first[1] + column]));
                let factor = -block[row * columns + column];
                for step in 0..rows - row {
                    let run = &mut own[step * shape.width() + shape.reach[1] - column..][..columns];
                    subtract(run, factor, &block[(row + step) * columns..]);
                }
            }
        }
    }

    /// The trace of its product with another.
    pub fn trace_with(&self, other: &Self) -> f64 {
        let (slots, diagonal) = (self.shape.slots(), self.shape.reach[1]);
        let pairs = self.entries.chunks_exact(slots).zip(other.entries.chunks_exact(slots));
        let share = |(a, b): (&[f64], &[f64])| {
            2.0 * inner_product(&a[diagonal..], &b[diagonal..]) - a[diagonal] * b[diagonal]
        };
        pairs.map(share).sum()
    }
}
