//! The memory in which one task evaluates a basis and its geometry.

use super::block::Block;
use super::element::Element;
use super::partials::partial_count;
use super::product::{Product, line_len};
use super::tensor::TensorData;
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::Side;
use crate::math::{triple, zeros};

/// A basis, and the room in which one task works on it.
pub(super) struct Factors<'a> {
    pub basis: &'a TensorData,
    pub element: Element,
    blocks: Buffer<Block>,
    line: Buffer<f64>,
    /// The parameters of the blocks at the point before, but for the last direction's.
    previous: [usize; 2],
}

impl<'a> Factors<'a> {
    /// For up to `capacities` parameters in each direction.
    fn new(
        basis: &'a TensorData,
        is_geometry: bool,
        order: usize,
        capacities: [usize; 3],
    ) -> Result<Self> {
        let directions = basis.tables.len();
        let mut blocks = Buffer::with_capacity(directions)?;
        for direction in 0..directions {
            blocks.push(Block::new(basis.terms[direction], order, capacities[direction])?)?;
        }
        let line = zeros(partial_count(directions, order), line_len(basis, is_geometry))?;
        Ok(Self {
            basis,
            element: Element::new(basis, is_geometry)?,
            blocks,
            line,
            previous: [0; 2],
        })
    }

    /// The factors at one parameter of each block, with the element that they lie on.
    #[inline(always)]
    pub fn at<const D: usize>(&mut self, at: [usize; 3]) -> Product<'_, D> {
        let blocks = &self.blocks[..D];
        let mut sites = [blocks[0].site(at[0]); D];
        let mut firsts = [sites[0].first, 0, 0];
        for direction in 1..D {
            sites[direction] = blocks[direction].site(at[direction]);
            firsts[direction] = sites[direction].first;
        }
        let outer = [if D > 1 { at[0] } else { 0 }, if D > 2 { at[1] } else { 0 }];
        let starts_line = self.element.move_to(self.basis, firsts) | (outer != self.previous);
        self.previous = outer;
        Product {
            basis: self.basis,
            element: &self.element,
            sites,
            line: &mut self.line,
            starts_line,
        }
    }
}

/// One direction's parameters for a block of groups. A group shares those of the one before if it can.
pub(super) struct Nodes {
    pub parameters: Buffer<f64>,
    /// Of quadrature, or else 1.
    pub weights: Buffer<f64>,
    /// Where each group's start.
    pub starts: Buffer<usize>,
}

/// All that one task needs for a block of groups.
pub(super) struct Workshop<'a> {
    /// The points of a group in each direction.
    pub grid: [usize; 3],
    pub nodes: Buffer<Nodes>,
    pub field: Factors<'a>,
    pub geometry: Option<Factors<'a>>,
}

impl<'a> Workshop<'a> {
    pub fn new(
        (field, geometry): (&'a TensorData, Option<&'a TensorData>),
        grid: [usize; 3],
        groups: usize,
        order: usize,
    ) -> Result<Self> {
        let capacities = triple(|own| groups * grid[own]);
        let mut nodes = Buffer::with_capacity(field.tables.len())?;
        for &capacity in &capacities[..field.tables.len()] {
            let (parameters, weights) = (zeros(capacity, 1)?, Buffer::filled(capacity, 1.0)?);
            nodes.push(Nodes { parameters, weights, starts: Buffer::filled(groups, 0)? })?;
        }
        Ok(Self {
            grid,
            nodes,
            field: Factors::new(field, false, order, capacities)?,
            geometry: geometry.map(|own| Factors::new(own, true, order, capacities)).transpose()?,
        })
    }

    /// Evaluates one direction at its parameters, for the geometry and perhaps for the field.
    pub fn fill(
        &mut self,
        direction: usize,
        groups: usize,
        order: usize,
        side: Side,
        with_field: bool,
    ) -> Result<()> {
        let nodes = &self.nodes[direction];
        let u = &nodes.parameters[..nodes.starts[groups - 1] + self.grid[direction]];
        for own in self.geometry.iter_mut().chain(with_field.then_some(&mut self.field)) {
            own.blocks[direction].fill(own.basis, direction, u, order, side)?;
            own.previous = [usize::MAX; 2];
        }
        Ok(())
    }
}
