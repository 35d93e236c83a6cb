//! The kernel for a tensor-product basis, at the points of a block.
//!
//! Idea: each direction's functions come from its table, once for each of its parameters. The quotient
//! rule and the chain rule are linear, so any row of an output is a sum of the products' partial
//! derivatives, with shares that are worked out once for the point. Rows are stored in memory's order.
//!
//! Layout: points come in *groups*, each a small grid on one element. A scattered point is a group of
//! one. Lanes run across the functions, or for the geometry across its coordinates and weight.
//!
//! Cost: a few operations for each quad that is stored.

use super::frame::{Chain, Frame, unmapped};
use super::outputs::{BasisOutputs, BasisQuantity, Column};
use super::partials::{pair_count, through_quotient};
use super::product::Functions;
use super::workshop::Workshop;
use crate::math::triple;
use crate::simd::{Isa, Kernel, Vector, enter};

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
        let dim = geometry.as_ref().map_or(D, |own| own.basis.dim);
        let wants_functions = self.outputs.as_ref().is_some_and(|own| own.wants_functions());
        let mut chain = unmapped::<D, K>();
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
                    store_functions::<Q, D, K>(
                        outputs,
                        [index, count, dim],
                        &functions,
                        weight,
                        &chain,
                    );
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

/// Divides the functions by the weight, if any, and takes them into `dim` coordinates.
#[inline(always)]
fn store_functions<Q: Vector<f64>, const D: usize, const K: usize>(
    outputs: &mut BasisOutputs,
    [index, count, dim]: [usize; 3],
    functions: &Functions<K>,
    weight: Option<[f64; K]>,
    chain: &Chain<K>,
) {
    let weight = weight.map(|weight| (weight, 1.0 / weight[0]));
    let [values, gradients, hessians, ..] = &mut outputs.columns;
    if let Some(out) = values {
        store_rows::<Q, D, K>(out, [index, count], functions, &weight, &[[1.0; K]], 1);
    }
    if K > 1
        && let Some(out) = gradients
    {
        store_rows::<Q, D, K>(out, [index, count], functions, &weight, &chain[..dim], 1 + D);
    }
    if K > 1 + D
        && let Some(out) = hessians
    {
        store_rows::<Q, D, K>(
            out,
            [index, count],
            functions,
            &weight,
            &chain[3..][..pair_count(dim)],
            K,
        );
    }
}

/// Stores a point's rows of one quantity. Each is a sum of the first `used` partial derivatives.
#[inline(always)]
fn store_rows<Q: Vector<f64>, const D: usize, const K: usize>(
    out: &mut Column,
    [index, count]: [usize; 2],
    functions: &Functions<K>,
    weight: &Option<([f64; K], f64)>,
    rows: &[[f64; K]],
    used: usize,
) {
    for (row, mut shares) in (index * rows.len()..).zip(rows.iter().copied()) {
        if let Some((weight, inverse)) = weight {
            through_quotient::<D>(&mut shares[..used], weight, *inverse);
        }
        let mut factors = [Q::zero(); K];
        for k in 0..used {
            factors[k] = Q::splat(shares[k]);
        }
        out.put_quads(
            row * count,
            functions.quads(),
            #[inline(always)]
            |quad| {
                let products = functions.quad::<Q>(quad);
                let mut sum = products[0] * factors[0];
                for k in 1..used {
                    sum = products[k].mul_add(factors[k], sum);
                }
                sum
            },
        );
    }
}
