//! The memory in which one task evaluates a basis and its geometry.

use super::block::Block;
use super::element::Element;
use super::partials::partial_count;
use super::product::Product;
use super::tensor::TensorData;
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::Side;
use crate::math::{triple, zeros};

/// A basis, and the room in which one task works on it.
pub(super) struct Factors<'a> {
    pub basis: &'a TensorData,
    blocks: Buffer<Block>,
    pub element: Element,
}

impl<'a> Factors<'a> {
    /// For up to `capacities` parameters in each direction.
    fn new(
        basis: &'a TensorData,
        is_geometry: bool,
        order: usize,
        capacities: [usize; 3],
    ) -> Result<Self> {
        let mut blocks = Buffer::with_capacity(basis.tables.len())?;
        for direction in 0..basis.tables.len() {
            blocks.push(Block::new(basis.terms[direction], order, capacities[direction])?)?;
        }
        Ok(Self { basis, blocks, element: Element::new(basis, is_geometry)? })
    }

    /// The factors at one parameter of each block, with the element that they lie on.
    #[inline(always)]
    pub fn at<const D: usize>(&mut self, at: [usize; 3]) -> Product<'_, D> {
        let mut sites = [self.blocks[0].site(at[0]); D];
        let mut firsts = [sites[0].first, 0, 0];
        for direction in 1..D {
            sites[direction] = self.blocks[direction].site(at[direction]);
            firsts[direction] = sites[direction].first;
        }
        self.element.move_to(self.basis, firsts);
        Product { basis: self.basis, element: &self.element, sites }
    }
}

/// All that one task needs for a block of groups.
pub(super) struct Workshop<'a> {
    /// The points of a group in each direction.
    pub grid: [usize; 3],
    /// For each direction, its parameters group after group, each with its weight of quadrature.
    pub parameters: [Buffer<f64>; 3],
    pub weights: [Buffer<f64>; 3],
    pub field: Factors<'a>,
    pub geometry: Option<Factors<'a>>,
    pub products: Buffer<f64>,
}

impl<'a> Workshop<'a> {
    pub fn new(
        (field, geometry): (&'a TensorData, Option<&'a TensorData>),
        grid: [usize; 3],
        groups: usize,
        order: usize,
    ) -> Result<Self> {
        let capacities =
            triple(|own| if own < field.tables.len() { groups * grid[own] } else { 0 });
        let room = || -> Result<_> {
            let [u, v, w] = capacities.map(|capacity| Buffer::filled(capacity, 1.0));
            Ok([u?, v?, w?])
        };
        Ok(Self {
            grid,
            parameters: room()?,
            weights: room()?,
            field: Factors::new(field, false, order, capacities)?,
            geometry: geometry.map(|own| Factors::new(own, true, order, capacities)).transpose()?,
            products: zeros(partial_count(field.tables.len(), order), field.local_count() + 3)?,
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
        let u = &self.parameters[direction][..groups * self.grid[direction]];
        let mut all = self.geometry.iter_mut().chain(with_field.then_some(&mut self.field));
        all.try_for_each(|own| own.blocks[direction].fill(own.basis, direction, u, order, side))
    }
}
