//! What a plan keeps: the tiles of `many_curves`, for fixed parameters.

use super::block_values::{BasisScratch, ParameterBlock};
use super::budget::most_columns;
use super::pass::ORDERS;
use super::tile::{Tile, Tiler, Tiling};
use crate::error::Result;
use crate::host::{AlignedBuffer, Buffer, check_handle_bytes};
use crate::layout::Parameters;
use crate::simd::{Available, Isa, Kernel, Scalar, Workspace, dispatch, low_bits};
/// Parameters in one task.
pub(crate) const CHUNK: usize = 4096;

pub(crate) struct StoredBasis<T> {
    pub order: usize,
    /// The tiles suit the lanes of this level alone.
    pub level: Available,
    /// The most that a tile has.
    pub(super) columns: usize,
    blocks: Buffer<ParameterBlock<T>>,
    runs: Buffer<[u32; 2]>,
    basis: AlignedBuffer<T>,
    /// Where each tile ends in those three.
    tile_ends: Buffer<[usize; 3]>,
    /// Where each chunk of parameters ends among the tiles.
    chunk_ends: Buffer<usize>,
}

impl<T: Scalar> StoredBasis<T> {
    pub fn empty(order: usize, level: Available) -> Self {
        Self {
            order,
            level,
            columns: 0,
            blocks: Buffer::new(),
            runs: Buffer::new(),
            basis: AlignedBuffer::new(),
            tile_ends: Buffer::new(),
            chunk_ends: Buffer::new(),
        }
    }

    /// The tiles of the chunk that starts at parameter `start`.
    #[inline(always)]
    pub(super) fn tiles(&self, start: usize) -> impl Iterator<Item = Tile<'_, T>> {
        let chunk = start / CHUNK;
        (self.chunk_ends[chunk]..self.chunk_ends[chunk + 1]).map(move |tile| {
            let (from, to) = (self.tile_ends[tile], self.tile_ends[tile + 1]);
            let runs = &self.runs[from[1]..to[1]];
            Tile {
                blocks: &self.blocks[from[0]..to[0]],
                runs,
                columns: runs.iter().map(|run| run[1] as usize).sum(),
                basis: &self.basis[from[2]..to[2]],
                orders: low_bits(self.order + 1),
            }
        })
    }

    /// Stores the tiles of every order, for `along` alone or with `across`.
    pub fn fill(&mut self, across: Option<&Parameters<T>>, along: &Parameters<T>) -> Result<()> {
        let degree = along.degree().max(across.map_or(0, Parameters::degree));
        let orders = low_bits(self.order + 1);
        let rows = if across.is_some() { self.order } else { 0 };
        let slots = (0..=rows).fold(0, |slots, row| slots | orders << (row * ORDERS));
        // Where even one span is too wide for every order at once, such passes take the reference.
        self.columns = most_columns(slots, [0; 2], degree)
            .max(along.degree() + 1)
            .min(along.knots.function_count());
        let tiling = Tiling {
            base: 0,
            orders,
            most_columns: self.columns,
            with_gains: self.order > 0,
            has_gaps: false,
        };
        let mut result = Ok(());
        Workspace::with(along.degree(), &mut |workspace| {
            result = dispatch(self.level, StoreBasis { stored: self, along, tiling, workspace });
        });
        result
    }
}

struct StoreBasis<'a, T> {
    stored: &'a mut StoredBasis<T>,
    along: &'a Parameters<'a, T>,
    tiling: Tiling,
    workspace: Workspace<'a>,
}

impl<T: Scalar> Kernel for StoreBasis<'_, T> {
    type Output = Result<()>;

    fn run<S: Isa>(self) -> Result<()> {
        let Self { stored, along, tiling, mut workspace } = self;
        let count = along.values.len();
        let mut scratch = BasisScratch::new::<S>(along, along.degree(), &mut workspace);
        let mut tiler = Tiler::new::<S>(along, tiling, count, &mut workspace);
        stored.tile_ends.push([0; 3])?;
        stored.chunk_ends.push(0)?;
        for start in (0..count).step_by(CHUNK) {
            let mut parameters = start..count.min(start + CHUNK);
            while !parameters.is_empty() {
                stored.push(&tiler.next::<S>(&mut parameters, &mut scratch))?;
            }
            stored.chunk_ends.push(stored.tile_ends.len() - 1)?;
        }
        Ok(())
    }
}

impl<T: Scalar> StoredBasis<T> {
    fn push(&mut self, tile: &Tile<T>) -> Result<()> {
        self.blocks.extend(tile.blocks.iter().copied())?;
        self.runs.extend(tile.runs.iter().copied())?;
        self.basis.extend(tile.basis.iter().copied())?;
        self.tile_ends.push([self.blocks.len(), self.runs.len(), self.basis.len()])?;
        let bytes =
            self.blocks.bytes() as u64 + self.runs.bytes() as u64 + self.basis.bytes() as u64;
        check_handle_bytes("the plan's size in bytes", bytes)
    }
}
