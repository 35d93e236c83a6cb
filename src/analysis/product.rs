//! Multiplying out the directions' functions at one point: all of them, or their sum over a net.
//!
//! A *line* is a run of points on one element that differ only in the last direction. The work of the
//! other directions is done once for a line, and kept.

use super::block::Site;
use super::element::Element;
use super::partials::{divided, order_along};
use super::tensor::TensorData;
use crate::math::Vec3;
use crate::simd::{Four, Vector};

pub(super) struct Product<'a, const D: usize> {
    pub basis: &'a TensorData,
    pub element: &'a Element,
    pub sites: [Site<'a>; D],
    /// What is kept for the line, and whether this point starts one.
    pub line: &'a mut [f64],
    pub starts_line: bool,
}

/// The scalars that a line keeps for each partial derivative.
pub(super) fn line_len(basis: &TensorData, is_geometry: bool) -> usize {
    match is_geometry {
        true => 4 * basis.terms[basis.tables.len() - 1],
        false => basis.local_count().next_multiple_of(4) + 4,
    }
}

/// A *row* is the functions that differ only in the last direction. `visit` gets the first of each row,
/// and the product of the other directions' factors for each partial derivative.
#[inline(always)]
fn for_rows<Q: Vector<f64>, const D: usize, const K: usize>(
    sites: &[Site; D],
    terms: [usize; 3],
    mut visit: impl FnMut(usize, [Q; K]),
) {
    let outer = [sites[0].factors::<D, K>(0), sites[1 % D].factors::<D, K>(1)];
    let mut start = 0;
    for i in 0..if D > 1 { terms[0] } else { 1 } {
        for j in 0..if D > 2 { terms[1] } else { 1 } {
            let mut factors = [Q::splat(1.0); K];
            for k in 0..K {
                match D {
                    2 => factors[k] = Q::splat(outer[0][k][i]),
                    3 => factors[k] = Q::splat(outer[0][k][i]) * Q::splat(outer[1][k][j]),
                    _ => {}
                }
            }
            visit(start, factors);
            start += terms[D - 1];
        }
    }
}

impl<'a> Site<'a> {
    /// Each partial derivative's factors, if this is the site of that direction.
    #[inline(always)]
    fn factors<const D: usize, const K: usize>(&self, direction: usize) -> [&'a [f64]; K] {
        let mut factors = [&[][..]; K];
        for k in 0..K {
            factors[k] = self.derivatives(order_along::<D>(k, direction));
        }
        factors
    }
}

impl<'a, const D: usize> Product<'a, D> {
    /// The geometry's partial derivatives. A line keeps the control points of its own curve.
    #[inline(always)]
    pub fn geometry<Q: Vector<f64>, const K: usize>(&mut self) -> [Vec3; K] {
        let terms = self.basis.terms[D - 1];
        let curve = &mut self.line.as_chunks_mut::<4>().0.as_chunks_mut::<K>().0[..terms];
        if self.starts_line {
            let net = &*self.element.net;
            for (j, points) in curve.iter_mut().enumerate() {
                let mut sums = [Q::zero(); K];
                for_rows::<Q, D, K>(
                    &self.sites,
                    self.basis.terms,
                    #[inline(always)]
                    |start, factors| {
                        for k in 0..K {
                            sums[k] = Q::load(&net[start + j].0).mul_add(factors[k], sums[k]);
                        }
                    },
                );
                for k in 0..K {
                    sums[k].write(&mut points[k]);
                }
            }
        }
        let (last, mut sums) = (self.sites[D - 1].factors::<D, K>(D - 1), [Q::zero(); K]);
        for (j, points) in curve.iter().enumerate() {
            for k in 0..K {
                sums[k] = Q::load(&points[k]).mul_add(Q::splat(last[k][j]), sums[k]);
            }
        }
        if self.basis.is_rational() {
            let mut weight = [0.0; K];
            for k in 0..K {
                weight[k] = lanes(sums[k])[3];
            }
            sums = divided::<Q, D, K>(sums, &weight, 1.0 / weight[0]);
        }
        let mut partials = [Vec3::default(); K];
        for k in 0..K {
            partials[k] = Four(lanes(sums[k]));
        }
        partials[0] = partials[0] + self.element.origin;
        partials
    }

    /// A bound on the terms of each of the geometry's first derivatives.
    #[inline(always)]
    pub fn sizes(&self) -> [f64; D] {
        let mut sizes = [self.element.size; D];
        for direction in 0..D {
            let rates = &self.sites[direction].derivatives(1)[..self.basis.terms[direction]];
            sizes[direction] *= rates.iter().map(|rate| rate.abs()).sum::<f64>();
        }
        sizes
    }

    /// The functions times their weights. A line keeps all but the last direction's factors.
    #[inline(always)]
    pub fn functions<Q: Vector<f64>, const K: usize>(self) -> Functions<'a, K> {
        let (terms, quads) = (self.basis.terms[D - 1], self.basis.local_count().div_ceil(4));
        let (len, weights) = (4 * quads + 4, &*self.element.weights);
        if self.starts_line {
            for_rows::<Q, D, K>(
                &self.sites,
                self.basis.terms,
                #[inline(always)]
                |start, factors| {
                    // A row's last quad runs on into the next row, which overwrites it.
                    for at in (0..terms.div_ceil(4)).map(|quad| start + 4 * quad) {
                        let weight = if weights.is_empty() {
                            Q::splat(1.0)
                        } else {
                            Q::load(&weights[at..])
                        };
                        for k in 0..K {
                            (factors[k] * weight).write(&mut self.line[k * len + at..]);
                        }
                    }
                },
            );
        }
        let (line, mut outer) = (&*self.line, [&[][..]; K]);
        for k in 0..K {
            outer[k] = &line.as_chunks::<4>().0[k * (quads + 1)..][..quads];
        }
        Functions {
            outer,
            last: self.sites[D - 1].factors::<D, K>(D - 1),
            phases: &self.basis.phases[..quads],
        }
    }
}

/// Each partial derivative of the weighted functions at a point, as two factors. With weights, they
/// are zero past the last function.
pub(super) struct Functions<'a, const K: usize> {
    outer: [&'a [[f64; 4]]; K],
    last: [&'a [f64]; K],
    phases: &'a [u8],
}

impl<const K: usize> Functions<'_, K> {
    #[inline(always)]
    pub fn quads(&self) -> usize {
        self.phases.len()
    }

    #[inline(always)]
    pub fn quad<Q: Vector<f64>>(&self, quad: usize) -> [Q; K] {
        let (phase, mut products) = (usize::from(self.phases[quad]), [Q::zero(); K]);
        for k in 0..K {
            products[k] = Q::load(&self.outer[k][quad]) * Q::load(&self.last[k][phase..phase + 4]);
        }
        products
    }

    /// The partial derivatives of the denominator.
    #[inline(always)]
    pub fn sums<Q: Vector<f64>>(&self) -> [f64; K] {
        let (mut sums, mut totals) = ([Q::zero(); K], [0.0; K]);
        for quad in 0..self.quads() {
            let products = self.quad::<Q>(quad);
            for k in 0..K {
                sums[k] = sums[k] + products[k];
            }
        }
        for k in 0..K {
            let [a, b, c, d] = lanes(sums[k]);
            totals[k] = (a + c) + (b + d);
        }
        totals
    }
}

#[inline(always)]
fn lanes<Q: Vector<f64>>(quad: Q) -> [f64; 4] {
    let mut lanes = [0.0; 4];
    quad.write(&mut lanes);
    lanes
}
