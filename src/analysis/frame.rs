//! A geometry at one point, and the chain rule from its parameters to space.
//!
//! The dual vectors are the gradients of the parameters, so they turn derivatives by the parameters
//! into a gradient. With more coordinates than parameters they are tangent to the geometry, and the
//! same formulas give its own gradient and its covariant Hessian.

use super::partials::{MOST_PARTIALS, pair_count, pair_of};
use crate::math::{ROUNDING, Vec3, cross, dot, largest, norm};

pub(super) struct Frame<const D: usize, const K: usize> {
    pub partials: [Vec3; K],
    pub measure: f64,
    duals: [Vec3; 3],
}

/// For each derivative in space, its share of each partial derivative: first the gradient's three
/// rows, and then the Hessian's.
pub(super) type Chain<const K: usize> = [[f64; K]; MOST_PARTIALS - 1];

/// The chain for derivatives by the parameters themselves.
#[inline(always)]
pub(super) fn unmapped<const D: usize, const K: usize>() -> Chain<K> {
    let mut chain = [[0.0; K]; MOST_PARTIALS - 1];
    for k in 1..K {
        chain[if k <= D { k - 1 } else { k + 2 - D }][k] = 1.0;
    }
    chain
}

impl<const D: usize, const K: usize> Frame<D, K> {
    #[inline(always)]
    pub fn new(partials: [Vec3; K]) -> Self {
        let zero = Vec3::default();
        let (measure, duals) = match partials[1..K.min(D + 1)] {
            [a] => (norm(a), [a * (1.0 / dot(a, a)), zero, zero]),
            [a, b] => {
                let normal = cross(a, b);
                let scaled = normal * (1.0 / dot(normal, normal));
                (norm(normal), [cross(b, scaled), cross(scaled, a), zero])
            }
            [a, b, c] => {
                let volume = dot(a, cross(b, c));
                let inverse = 1.0 / volume;
                (
                    volume.abs(),
                    [cross(b, c) * inverse, cross(c, a) * inverse, cross(a, b) * inverse],
                )
            }
            _ => (0.0, [zero; 3]),
        };
        Self { partials, measure, duals }
    }

    /// Whether the measure is more than rounding could make of none. The terms that were summed for
    /// each first derivative came to at most its entry of `sizes`.
    #[inline(always)]
    pub fn is_regular(&self, sizes: [f64; D]) -> bool {
        let mut noise = 0.0;
        for direction in 0..D {
            let others = (0..D).filter(|&other| other != direction);
            noise +=
                others.fold(sizes[direction], |all, other| all * largest(self.partials[1 + other]));
        }
        self.measure > ROUNDING * noise && (self.measure * self.measure).is_normal()
    }

    #[inline(always)]
    pub fn fill_chain(&self, dim: usize, chain: &mut Chain<K>) {
        let duals = &self.duals;
        for axis in 0..3 {
            for direction in 0..D {
                chain[axis][1 + direction] = duals[direction].0[axis];
            }
        }
        if K == 1 + D {
            return;
        }
        for (pair, row) in chain[3..][..pair_count(dim)].iter_mut().enumerate() {
            let ([x, y], mut bend) = (pair_of(dim, pair), Vec3::default());
            for k in 1 + D..K {
                let [a, b] = pair_of(D, k - D - 1);
                let mirrored = if a == b { 0.0 } else { duals[b].0[x] * duals[a].0[y] };
                row[k] = duals[a].0[x] * duals[b].0[y] + mirrored;
                bend = bend + self.partials[k] * row[k];
            }
            for direction in 0..D {
                row[1 + direction] = -dot(duals[direction], bend);
            }
        }
    }
}
