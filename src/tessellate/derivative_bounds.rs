//! Bounds on the second derivatives of a Bézier patch.
//!
//! With S = A / w, each is a polynomial over w³:
//!
//! ```text
//! Nu = Au w - A wu        Suu = (Nu,u w - 2 Nu wu) / w³        Suv = (Nu,v w - 2 Nu wv) / w³
//! ```
//!
//! Such a quotient lies in the hull of the quotients of its Bernstein coefficients. The numerator
//! is formed exactly, so whatever cancels in it, such as the length of a cylinder, costs nothing.

use crate::bezier::binomials;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{HPoint, norm, project, seen_from, weight};
use crate::simd::Vector;

/// Bernstein coefficients times their binomial coefficients, so that a product is a convolution.
struct Scaled {
    terms: [usize; 2],
    values: Buffer<HPoint>,
}

impl Scaled {
    #[inline(never)]
    fn zero(terms: [usize; 2]) -> Result<Self> {
        Ok(Self { terms, values: Buffer::filled(terms[0] * terms[1], HPoint::zero())? })
    }

    /// The derivative in `direction`, at the same degrees.
    #[inline(never)]
    fn differentiate(&self, direction: usize, out: &mut Self) {
        let step = if direction == 0 { self.terms[1] } else { 1 };
        let degree = self.terms[direction] - 1;
        for row in 0..self.terms[0] {
            for column in 0..self.terms[1] {
                let at = row * self.terms[1] + column;
                let k = if direction == 0 { row } else { column };
                let mut sum = self.values[at] * (2.0 * k as f64 - degree as f64);
                if k < degree {
                    sum = sum + self.values[at + step] * (k + 1) as f64;
                }
                if k > 0 {
                    sum = sum - self.values[at - step] * (degree - k + 1) as f64;
                }
                out.values[at] = sum;
            }
        }
    }

    /// Adds `factor` times the product of `vectors` and the weights of `weights`.
    #[inline(never)]
    fn add_product(&mut self, factor: f64, vectors: &Self, weights: &Self) {
        let width = self.terms[1];
        for (i, own) in weights.values.chunks_exact(weights.terms[1]).enumerate() {
            for (j, &point) in own.iter().enumerate() {
                let factor = factor * weight(point);
                for (k, row) in vectors.values.chunks_exact(vectors.terms[1]).enumerate() {
                    let sums = &mut self.values[(i + k) * width + j..][..row.len()];
                    for (sum, &vector) in sums.iter_mut().zip(row) {
                        *sum = *sum + vector * factor;
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn set_product(&mut self, vectors: &Self, weights: &Self) {
        self.values.fill(HPoint::zero());
        self.add_product(1.0, vectors, weights);
    }
}

/// Room for the products of one size of rational patch.
pub(super) struct Quotients {
    patch: Scaled,
    slopes: [Scaled; 2],
    first: Scaled,
    first_slope: Scaled,
    second: Scaled,
    cube: Scaled,
}

impl Quotients {
    pub fn new(terms: [usize; 2]) -> Result<Self> {
        let power = |power: usize| Scaled::zero(terms.map(|terms| power * (terms - 1) + 1));
        Ok(Self {
            patch: power(1)?,
            slopes: [power(1)?, power(1)?],
            first: power(2)?,
            first_slope: power(2)?,
            second: power(3)?,
            cube: power(3)?,
        })
    }

    /// Bounds on |Suu|, |Suv| and |Svv|.
    #[inline(never)]
    pub fn derivative_bounds(&mut self, net: &[HPoint]) -> [f64; 3] {
        let [across, along] = self.patch.terms.map(binomials::<f64>);
        let corner = project(net[0]);
        for (index, &point) in net.iter().enumerate() {
            let scale = across[index / along.len()] * along[index % along.len()] / weight(net[0]);
            self.patch.values[index] = seen_from(point, corner) * scale;
        }
        self.first.set_product(&self.patch, &self.patch);
        self.cube.set_product(&self.first, &self.patch);
        for direction in 0..2 {
            self.patch.differentiate(direction, &mut self.slopes[direction]);
        }
        let mut bounds = [0.0f64; 3];
        for inner in 0..2 {
            self.first.set_product(&self.slopes[inner], &self.patch);
            self.first.add_product(-1.0, &self.patch, &self.slopes[inner]);
            for outer in inner..2 {
                self.first.differentiate(outer, &mut self.first_slope);
                self.second.set_product(&self.first_slope, &self.patch);
                self.second.add_product(-2.0, &self.first, &self.slopes[outer]);
                let pairs = self.second.values.iter().zip(self.cube.values.iter());
                let sizes = pairs.map(|(&vector, &cube)| norm(vector * (1.0 / weight(cube))));
                bounds[inner + outer] = sizes.fold(0.0, f64::max);
            }
        }
        bounds
    }
}

/// Bounds on |Suu|, |Suv| and |Svv| of a patch whose weights are all 1.
pub(super) fn polynomial_derivative_bounds(
    net: &[HPoint],
    [rows, columns]: [usize; 2],
) -> [f64; 3] {
    [[2, 0], [1, 1], [0, 2]].map(|[across, along]| {
        if across >= rows || along >= columns {
            return 0.0;
        }
        let first = if across > 0 { columns } else { 1 };
        let second = if along > 0 { 1 } else { columns };
        let mut most = 0.0f64;
        for row in 0..rows - across {
            for at in row * columns..(row + 1) * columns - along {
                let later = net[at + first + second] - net[at + second];
                most = most.max(norm(later - (net[at + first] - net[at])));
            }
        }
        let factor: usize = (rows - across..rows).chain(columns - along..columns).product();
        most * factor as f64
    })
}
