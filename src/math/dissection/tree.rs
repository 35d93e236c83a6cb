//! The order of elimination, and the unknowns of each dense matrix on the way.

use super::grid::GridShape;
use super::tiles::TILE;
use crate::error::Result;
use crate::host::{Buffer, sort_by_key};
use std::ops::Range;

/// A region of so few nodes is eliminated whole. Smaller ones would spend more on copying.
const LEAF: usize = 64;

/// The first row and the row after the last, and likewise for columns.
type Region = [[usize; 2]; 2];

/// One step: a strip that parts a region, or all of a small one. Its dense matrix has its own nodes
/// and then those round the region, each padded to whole tiles.
pub(super) struct Front {
    region: Region,
    /// The ranks of its own nodes.
    pub own: Range<usize>,
    /// Its part of `Tree::borders`.
    border: Range<usize>,
    pub depth: usize,
    /// Whether it has no children, and whether it is the first child of its parent.
    pub is_leaf: bool,
    pub is_first: bool,
}

impl Front {
    pub fn own_tiles(&self) -> usize {
        self.own.len().div_ceil(TILE)
    }

    pub fn tiles(&self) -> usize {
        self.own_tiles() + self.border.len().div_ceil(TILE)
    }
}

/// A node round a region.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub rank: usize,
    /// Its place in the matrix of the region's parent.
    pub in_parent: usize,
}

pub(super) struct Tree {
    pub shape: GridShape,
    /// Children come before their parents.
    pub fronts: Buffer<Front>,
    /// The nodes in the order of elimination.
    pub nodes: Buffer<usize>,
    /// One more than each node's rank, on a grid with a margin that wraps or else holds zeros.
    ranks: Buffer<usize>,
    borders: Buffer<Neighbour>,
}

impl Tree {
    #[inline(never)]
    pub fn new(shape: GridShape) -> Result<Self> {
        let GridShape { counts, reach, wraps } = shape;
        let sides = [0, 1].map(|at| counts[at] + 2 * reach[at]);
        let mut tree = Self {
            shape,
            fronts: Buffer::new(),
            nodes: Buffer::with_capacity(shape.nodes())?,
            ranks: Buffer::filled(sides[0] * sides[1], 0)?,
            borders: Buffer::new(),
        };
        tree.dissect(counts.map(|count| [0, count]), wraps, 0, true)?;
        let mut plain = Buffer::filled(shape.nodes(), 0)?;
        tree.nodes.iter().enumerate().for_each(|(rank, &node)| plain[node] = rank + 1);
        let inside = |at: usize, own: usize| match wraps[at] {
            true => Some((own + counts[at] - reach[at]) % counts[at]),
            false => own.checked_sub(reach[at]).filter(|&own| own < counts[at]),
        };
        for (row, line) in tree.ranks.chunks_exact_mut(sides[1]).enumerate() {
            for (column, rank) in line.iter_mut().enumerate() {
                if let (Some(row), Some(column)) = (inside(0, row), inside(1, column)) {
                    *rank = plain[row * counts[1] + column];
                }
            }
        }
        tree.find_borders()?;
        Ok(tree)
    }

    /// A direction that still `wraps` takes one strip to open it, and leaves one child.
    fn dissect(
        &mut self,
        region: Region,
        mut wraps: [bool; 2],
        depth: usize,
        is_first: bool,
    ) -> Result<()> {
        let (reach, sides) = (self.shape.reach, region.map(|[start, end]| end - start));
        let length = |at: usize| match sides[at] >= reach[at] + 2 {
            true => sides[at] * reach[1 - at] * (2 - usize::from(wraps[at])),
            false => 0,
        };
        let (at, mut own) = (usize::from(length(1) > length(0)), region);
        let is_leaf = sides[0] * sides[1] <= LEAF || length(at) == 0;
        if !is_leaf {
            let ([start, end], mut child) = (region[at], region);
            let is_loop = std::mem::take(&mut wraps[at]);
            let cut = if is_loop { start } else { start + (sides[at] - reach[at]) / 2 };
            own[at] = [cut, cut + reach[at]];
            for part in [[start, cut], [own[at][1], end]].into_iter().skip(usize::from(is_loop)) {
                child[at] = part;
                self.dissect(child, wraps, depth + 1, is_loop || part[0] == start)?;
            }
        }
        let first = self.nodes.len();
        for along in own[1 - at][0]..own[1 - at][1] {
            for across in own[at][0]..own[at][1] {
                let place = if at == 0 { [across, along] } else { [along, across] };
                self.nodes.put([self.shape.node(place)]);
            }
        }
        let own = first..self.nodes.len();
        self.fronts.push(Front { region, own, border: 0..0, depth, is_leaf, is_first })
    }

    /// Parents come first, so that each child can find its border in theirs.
    fn find_borders(&mut self) -> Result<()> {
        let (mut found, mut path) = (Buffer::new(), Buffer::<usize>::new());
        for index in (0..self.fronts.len()).rev() {
            let Front { region: [rows, columns], ref own, depth, .. } = self.fronts[index];
            found.truncate(0);
            for row in rows[0]..rows[1] + 2 * self.shape.reach[0] {
                let len = columns[1] - columns[0] + 2 * self.shape.reach[1];
                for &rank in self.ranks_from(row, columns[0])[..len].iter() {
                    if rank > own.end {
                        found.push((rank as u64 - 1, 0))?;
                    }
                }
            }
            sort_by_key(&mut found);
            path.truncate(depth);
            let (start, mut next) = (self.borders.len(), 0);
            for run in found.chunk_by(|a, b| a == b) {
                let (rank, parent) = (run[0].0 as usize, &self.fronts[path[depth - 1]]);
                let mut in_parent = rank - parent.own.start;
                if rank >= parent.own.end {
                    next += self.border(parent)[next..].partition_point(|own| own.rank < rank);
                    in_parent = TILE * parent.own_tiles() + next;
                }
                self.borders.push(Neighbour { rank, in_parent })?;
            }
            self.fronts[index].border = start..self.borders.len();
            path.push(index)?;
        }
        Ok(())
    }

    /// The nodes round a front's region, by rank.
    #[inline]
    pub fn border(&self, front: &Front) -> &[Neighbour] {
        &self.borders[front.border.clone()]
    }

    /// Rows and columns count from the margin's.
    #[inline]
    fn ranks_from(&self, row: usize, column: usize) -> &[usize] {
        &self.ranks[row * (self.shape.counts[1] + 2 * self.shape.reach[1]) + column..]
    }

    /// Gives `take` each entry of a `GridMatrix` that belongs to a front: its index, and its row and
    /// column in the front's upper half. `places` is scratch memory, with room for each node.
    #[inline(always)]
    pub fn entries(
        &self,
        front: &Front,
        places: &mut [usize],
        mut take: impl FnMut(usize, usize, usize),
    ) {
        front.own.clone().for_each(|rank| places[rank] = rank - front.own.start);
        for (index, neighbour) in self.border(front).iter().enumerate() {
            places[neighbour.rank] = TILE * front.own_tiles() + index;
        }
        let GridShape { counts, reach, .. } = self.shape;
        let (width, slots) = (self.shape.width(), self.shape.slots());
        let middle = reach[0] * width + reach[1];
        for rank in front.own.clone() {
            let node = self.nodes[rank];
            let (row, column) = (node / counts[1], node % counts[1]);
            for step in 0..=2 * reach[0] {
                for (at, &other) in self.ranks_from(row + step, column)[..width].iter().enumerate()
                {
                    if other > rank {
                        let slot = step * width + at;
                        let owner = if slot < middle { self.nodes[other - 1] } else { node };
                        let index = owner * slots + reach[1] + slot.abs_diff(middle);
                        take(index, rank - front.own.start, places[other - 1]);
                    }
                }
            }
        }
    }
}
