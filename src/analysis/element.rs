//! The functions that are non-zero on one element: their numbers, weights and control points.

use super::tensor::TensorData;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{HPoint, Point3, largest, zeros};
use crate::simd::{Four, Vector};

pub(super) struct Element {
    /// The first function in each direction, which tells one element from another.
    firsts: [usize; 3],
    pub indices: Buffer<usize>,
    /// Zeros follow, so a quad may be loaded from any weight.
    pub weights: Buffer<f64>,
    /// From `origin`, so that a small element far from zero keeps its digits. Only a geometry has them.
    pub net: Buffer<HPoint>,
    pub origin: Point3,
    /// The largest coordinate from there.
    pub size: f64,
}

impl Element {
    pub fn new(basis: &TensorData, is_geometry: bool) -> Result<Self> {
        let (count, origin) = (basis.local_count(), Point3::default());
        Ok(Self {
            firsts: [usize::MAX; 3],
            indices: Buffer::filled(count, 0)?,
            weights: zeros(if basis.is_rational() { count + 3 } else { 0 }, 1)?,
            net: Buffer::filled(if is_geometry { count } else { 0 }, origin)?,
            origin,
            size: 0.0,
        })
    }

    /// Says whether that is another element than before.
    #[inline(always)]
    pub fn move_to(&mut self, basis: &TensorData, firsts: [usize; 3]) -> bool {
        let moves = (0..3).fold(false, |moves, own| moves | (self.firsts[own] != firsts[own]));
        if moves {
            self.gather(basis, firsts);
        }
        moves
    }

    #[inline(never)]
    fn gather(&mut self, basis: &TensorData, firsts: [usize; 3]) {
        self.firsts = firsts;
        // Each direction in turn spreads every index so far into a run, from the back.
        let (indices, mut len) = (&mut *self.indices, 1);
        indices[0] = 0;
        for direction in 0..basis.tables.len() {
            let (first, terms, count) =
                (firsts[direction], basis.terms[direction], basis.counts[direction]);
            for outer in (0..len).rev() {
                let start = indices[outer] * count;
                for (index, function) in indices[outer * terms..][..terms].iter_mut().zip(first..) {
                    *index = start + if function < count { function } else { function % count };
                }
            }
            len *= terms;
        }
        for (weight, &index) in self.weights.iter_mut().zip(&*indices) {
            *weight = basis.weights[index];
        }
        if self.net.is_empty() {
            return;
        }
        self.origin = basis.points[indices[0]];
        let mut farthest = Point3::default();
        for (local, point) in self.net.iter_mut().enumerate() {
            let offset = basis.points[indices[local]] - self.origin;
            farthest = farthest.max(offset).max(Point3::default() - offset);
            *point = (offset + Four([0.0, 0.0, 0.0, 1.0]))
                * self.weights.get(local).map_or(1.0, |&own| own);
        }
        self.size = largest(farthest);
    }
}
