//! The kernel for a tensor-product basis, at the points of a block.
//!
//! Idea: each direction's functions come from its table, once for each of its parameters. One pass over
//! a point's functions multiplies them out, applies the quotient rule and the chain rule, and stores.
//!
//! Layout: points come in *groups*, each a small grid on one element. A scattered point is a group of
//! one. Lanes run across the functions, or for the geometry across its coordinates and weight.
//!
//! Cost: a few operations for each quad that is stored.

use super::frame::{Chain, Frame};
use super::outputs::{BasisOutputs, BasisQuantity, Column};
use super::partials::{divided, pair_count};
use super::product::Functions;
use super::workshop::Workshop;
use crate::math::triple;
use crate::simd::{Isa, Kernel, Vector, enter};
use std::ops::Range;

/// One pass over a workshop's block, whose first group is `first` of the outputs.
pub(super) struct Pass<'a, 'b, 'c> {
    pub workshop: &'a mut Workshop<'b>,
    pub first: usize,
    pub groups: usize,
    pub order: usize,
    /// With none, the pass looks for a group on which the geometry is singular.
    pub outputs: Option<&'a mut BasisOutputs<'c>>,
}

/// A singular point's group in its block, and its parameter of each direction there.
pub(super) type Singular = (usize, [usize; 3]);

impl Kernel for Pass<'_, '_, '_> {
    type Output = Option<Singular>;

    fn run<S: Isa>(self) -> Option<Singular> {
        match (self.workshop.field.basis.tables.len(), self.order) {
            (1, 0) => self.enter::<S::ForQuads, 1, 1>(),
            (1, 1) => self.enter::<S::ForQuads, 1, 2>(),
            (1, _) => self.enter::<S::ForQuads, 1, 3>(),
            (2, 0) => self.enter::<S::ForQuads, 2, 1>(),
            (2, 1) => self.enter::<S::ForQuads, 2, 3>(),
            (2, _) => self.enter::<S::ForQuads, 2, 6>(),
            (_, 0) => self.enter::<S::ForQuads, 3, 1>(),
            (_, 1) => self.enter::<S::ForQuads, 3, 4>(),
            _ => self.enter::<S::ForQuads, 3, 10>(),
        }
    }
}

impl Pass<'_, '_, '_> {
    #[inline(always)]
    fn enter<S: Isa, const D: usize, const K: usize>(self) -> Option<Singular> {
        enter!(S, TensorProducts, self.points::<S::Quad64, D, K>())
    }

    #[inline(always)]
    fn points<Q: Vector<f64>, const D: usize, const K: usize>(mut self) -> Option<Singular> {
        let Workshop { grid, nodes, field, geometry } = self.workshop;
        let (grid, nodes, count) = (*grid, &nodes[..D], field.basis.local_count());
        let dim = geometry.as_ref().map(|own| own.basis.dim);
        let wants_functions = self.outputs.as_ref().is_some_and(|own| own.wants_functions());
        let mut chain: Chain<K> = [[0.0; K]; _];
        let per_group = grid[0] * grid[1] * grid[2];
        for group in 0..self.groups {
            let starts = triple(|own| if own < D { nodes[own].starts[group] } else { 0 });
            let mut steps = [0; 3];
            for index in (self.first + group) * per_group..(self.first + group + 1) * per_group {
                let at = triple(|own| starts[own] + steps[own]);
                advance::<D>(&mut steps, grid);
                let mut measure = 1.0;
                if let Some(geometry) = geometry {
                    let mut point = geometry.at::<D>(at);
                    let frame = Frame::<D, K>::new(point.geometry::<Q, K>());
                    match &mut self.outputs {
                        Some(outputs) => store_frame(outputs, index, &frame, point.basis.dim),
                        None if K == 1 + D && !frame.is_regular(point.sizes()) => {
                            return Some((group, at));
                        }
                        None => continue,
                    }
                    if K > 1 {
                        frame.fill_chain(point.basis.dim, &mut chain);
                    }
                    measure = frame.measure;
                }
                let Some(outputs) = &mut self.outputs else { continue };
                if let Some(out) = outputs.column(BasisQuantity::Measures) {
                    out.put(
                        index,
                        (0..D).fold(measure, |all, own| all * nodes[own].weights[at[own]]),
                    );
                }
                if let Some(out) = outputs.column(BasisQuantity::Parameters) {
                    (0..D).for_each(|own| out.put(index * D + own, nodes[own].parameters[at[own]]));
                }
                let point = field.at::<D>(at);
                if wants_functions {
                    let (is_rational, functions) =
                        (point.basis.is_rational(), point.functions::<Q, K>());
                    let weight = if is_rational { Some(functions.sums::<Q>()) } else { None };
                    let chain = dim.map(|dim| (dim, &chain));
                    store_functions::<Q, D, K>(outputs, index, count, &functions, weight, chain);
                }
            }
            if let Some(indices) = self.outputs.as_mut().and_then(|own| own.indices.as_mut()) {
                indices[(self.first + group) * count..][..count]
                    .copy_from_slice(&field.element.indices);
            }
        }
        None
    }
}

/// Moves to the next point of a grid, with the last direction fastest.
#[inline(always)]
fn advance<const D: usize>(steps: &mut [usize; 3], grid: [usize; 3]) {
    for direction in (0..D).rev() {
        steps[direction] += 1;
        if steps[direction] < grid[direction] {
            return;
        }
        steps[direction] = 0;
    }
}

#[inline(always)]
fn store_frame<const D: usize, const K: usize>(
    outputs: &mut BasisOutputs,
    index: usize,
    frame: &Frame<D, K>,
    dim: usize,
) {
    if let Some(out) = outputs.column(BasisQuantity::Positions) {
        out.put_quad(index * dim, frame.partials[0]);
    }
    if let Some(out) = outputs.column(BasisQuantity::Jacobians) {
        for k in 1..K.min(1 + D) {
            out.put_quad((index * D + k - 1) * dim, frame.partials[k]);
        }
    }
}

/// Divides the functions by the weight, if any, and takes them into a geometry's `dim` coordinates, if any.
#[inline(always)]
fn store_functions<Q: Vector<f64>, const D: usize, const K: usize>(
    outputs: &mut BasisOutputs,
    index: usize,
    count: usize,
    functions: &Functions<K>,
    weight: Option<[f64; K]>,
    chain: Option<(usize, &Chain<K>)>,
) {
    let inverse = weight.map_or(1.0, |weight| 1.0 / weight[0]);
    let [values, gradients, hessians, ..] = &mut outputs.columns;
    // The last quad of a row runs on into the next row, so it goes first.
    for quad in (0..functions.quads()).rev() {
        let (start, mut own) = (4 * quad, functions.quad::<Q>(quad));
        if let Some(weight) = &weight {
            own = divided::<Q, D, K>(own, weight, inverse);
        }
        if let Some(out) = values {
            out.put_quad(index * count + start, own[0]);
        }
        if K > 1
            && let Some(out) = gradients
        {
            let rows = chain.map(|(dim, chain)| &chain[..dim]);
            store_rows(out, [index, count, start], &own, 1..1 + D, rows);
        }
        if K > 1 + D
            && let Some(out) = hessians
        {
            let rows = chain.map(|(dim, chain)| &chain[3..][..pair_count(dim)]);
            store_rows(out, [index, count, start], &own, 1 + D..K, rows);
        }
    }
}

/// Stores a quad of each of one order's derivatives: those in `part`, or what `chain` makes of them.
#[inline(always)]
fn store_rows<Q: Vector<f64>, const K: usize>(
    out: &mut Column,
    [index, count, start]: [usize; 3],
    own: &[Q; K],
    part: Range<usize>,
    chain: Option<&[[f64; K]]>,
) {
    let Some(chain) = chain else {
        for row in 0..part.len() {
            out.put_quad((index * part.len() + row) * count + start, own[part.start + row]);
        }
        return;
    };
    for (row, shares) in chain.iter().enumerate() {
        let mut sum = own[1] * Q::splat(shares[1]);
        for k in 2..part.end {
            sum = own[k].mul_add(Q::splat(shares[k]), sum);
        }
        out.put_quad((index * chain.len() + row) * count + start, sum);
    }
}
