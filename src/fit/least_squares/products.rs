//! A penalty on a large net, as sums of products of one direction's equations and the other's.
//!
//! Each term of a thin plate's energy is an integral in u times one in v. So its square root is the
//! Kronecker product of two narrow triangles, with one equation for each control point.

use super::bending::{Bending, MOST_TERMS};
use crate::edit::zeros;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{GridMatrix, GridShape, inner_product, subtract};

/// Equations on one direction's functions. Each starts at its own function.
pub(super) struct Equations {
    pub width: usize,
    pub rows: Buffer<f64>,
}

impl Equations {
    fn rows(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.rows.chunks_exact(self.width).enumerate()
    }

    /// Their square: for each control point, its couplings from `reach` before it to as far after.
    fn square(&self, count: usize, reach: usize) -> Result<Buffer<f64>> {
        let mut square = zeros(count, 2 * reach + 1)?;
        for (first, row) in self.rows() {
            for (step, &entry) in row.iter().enumerate() {
                let start = (first + step) % count * (2 * reach + 1) + reach - step;
                subtract(&mut square[start..][..self.width], -entry, row);
            }
        }
        Ok(square)
    }
}

struct Product {
    equations: [Equations; 2],
    squares: [Buffer<f64>; 2],
}

/// A weight for each term.
pub(super) type Weights = [f64; MOST_TERMS];

pub(super) struct Products(Buffer<Product>);

impl Products {
    /// The bending's own strength makes no difference.
    #[inline(never)]
    pub fn new(bending: &Bending, shape: GridShape) -> Result<Self> {
        let mut products = Buffer::new();
        for orders in bending.orders() {
            let along = |at: usize| -> Result<_> {
                let (width, rows) = bending.along(at, orders[at])?;
                let equations = Equations { width, rows };
                Ok((equations.square(shape.counts[at], shape.reach[at])?, equations))
            };
            let (u, v) = (along(0)?, along(1)?);
            products.push(Product { equations: [u.1, v.1], squares: [u.0, v.0] })?;
        }
        Ok(Self(products))
    }

    pub fn add_to(&self, matrix: &mut GridMatrix, weights: &Weights) {
        let GridShape { counts, reach, .. } = matrix.shape;
        let width = matrix.shape.width();
        for row in 0..counts[0] {
            let terms = self.0.iter().zip(weights).filter(|own| *own.1 > 0.0);
            for (Product { squares: [along, across], .. }, weight) in terms {
                let along = &along[row * (2 * reach[0] + 1) + reach[0]..];
                for (column, across) in across.chunks_exact(width).enumerate() {
                    let own = matrix.slots_mut(row * counts[1] + column);
                    for (run, factor) in own.chunks_exact_mut(width).zip(along) {
                        subtract(run, -weight * factor, across);
                    }
                }
            }
        }
    }

    /// Adds the pull of the penalty on one coordinate of a net, and returns the penalty. Both have
    /// rows of `stride` values, and margins that the equations cannot overrun.
    pub fn pull(
        &self,
        weights: &Weights,
        (net, stride): (&[f64], usize),
        pulls: &mut [f64],
    ) -> Result<f64> {
        let (mut line, mut back, mut total) = (zeros(1, stride)?, zeros(1, stride)?, 0.0);
        for (product, weight) in self.0.iter().zip(weights).filter(|own| *own.1 > 0.0) {
            let [along, across] = &product.equations;
            for (first, factors) in along.rows() {
                line.fill(0.0);
                back.fill(0.0);
                for (step, factor) in factors.iter().enumerate() {
                    subtract(&mut line, -factor, &net[(first + step) * stride..]);
                }
                for (column, entries) in across.rows() {
                    let value = inner_product(entries, &line[column..]);
                    total += weight * value * value;
                    subtract(&mut back[column..][..entries.len()], -weight * value, entries);
                }
                for (step, &factor) in factors.iter().enumerate() {
                    subtract(&mut pulls[(first + step) * stride..][..stride], factor, &back);
                }
            }
        }
        Ok(total)
    }
}
