//! Multiplying out the directions' functions at one point: all of them, or their sum over a net.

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
}

impl<'a, const D: usize> Product<'a, D> {
    /// Each partial derivative's factors in one direction.
    #[inline(always)]
    fn along<const K: usize>(&self, direction: usize) -> [&'a [f64]; K] {
        let mut factors = [&[][..]; K];
        for k in 0..K {
            factors[k] = self.sites[direction].derivatives(order_along::<D>(k, direction));
        }
        factors
    }

    /// A *row* is the functions that differ only in the last direction. `visit` gets the first of
    /// each row, and the product of the other directions' factors for each partial derivative.
    #[inline(always)]
    fn for_rows<Q: Vector<f64>, const K: usize>(&self, mut visit: impl FnMut(usize, [Q; K])) {
        let (terms, outer) = (self.basis.terms, [self.along::<K>(0), self.along::<K>(1 % D)]);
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

    /// The geometry's partial derivatives.
    #[inline(always)]
    pub fn geometry<Q: Vector<f64>, const K: usize>(&self) -> [Vec3; K] {
        let (terms, last) = (self.basis.terms[D - 1], self.along::<K>(D - 1));
        let mut sums = [Q::zero(); K];
        self.for_rows::<Q, K>(
            #[inline(always)]
            |start, factors| {
                // Entries of one order in this direction are the same, and are computed once.
                let mut row = [Q::zero(); K];
                for (j, point) in self.element.net[start..start + terms].iter().enumerate() {
                    for k in 0..K {
                        row[k] = Q::load(&point.0).mul_add(Q::splat(last[k][j]), row[k]);
                    }
                }
                for k in 0..K {
                    sums[k] = row[k].mul_add(factors[k], sums[k]);
                }
            },
        );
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
            sizes[direction] *=
                self.sites[direction].derivatives(1).iter().map(|rate| rate.abs()).sum::<f64>();
        }
        sizes
    }

    /// Writes each partial derivative of the functions times their weights, and gives their sums if
    /// there are weights. A row's last quad runs on in zeros, which the next row overwrites.
    #[inline(always)]
    pub fn multiply<Q: Vector<f64>, const K: usize>(
        &self,
        products: &mut [&mut [f64]; K],
    ) -> Option<[f64; K]> {
        let (last, weights) = (self.along::<K>(D - 1), &*self.element.weights);
        let mut sums = [Q::zero(); K];
        self.for_rows::<Q, K>(
            #[inline(always)]
            |start, factors| {
                for j in (0..last[0].len() / 4).map(|quad| 4 * quad) {
                    let weight = weights.get(start + j..start + j + 4);
                    for k in 0..K {
                        let mut product = Q::load(&last[k][j..j + 4]) * factors[k];
                        if let Some(weight) = weight {
                            product = product * Q::load(weight);
                            sums[k] = sums[k] + product;
                        }
                        product.write(&mut products[k][start + j..start + j + 4]);
                    }
                }
            },
        );
        if weights.is_empty() {
            return None;
        }
        let mut totals = [0.0; K];
        for k in 0..K {
            let [a, b, c, d] = lanes(sums[k]);
            totals[k] = (a + c) + (b + d);
        }
        Some(totals)
    }
}

#[inline(always)]
fn lanes<Q: Vector<f64>>(quad: Q) -> [f64; 4] {
    let mut lanes = [0.0; 4];
    quad.write(&mut lanes);
    lanes
}
