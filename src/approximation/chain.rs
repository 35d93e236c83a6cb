//! Bézier pieces of one degree, put together as a spline with few control points.
//!
//! Where two pieces share a tangent, the lengths of their knot intervals can make the derivative
//! continuous too. The point between them then follows from its neighbours, and is left out.

use super::source::{Sizes, apart};
use crate::edit::{Append, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::ROOT_EPSILON;

/// The speed may drift by this factor from the mean, for the sake of a continuous derivative.
const DRIFT: f64 = 16.0;

pub(super) struct Chain {
    degree: usize,
    dim: usize,
    sizes: Sizes,
    /// Each piece's own points, packed.
    polygons: Buffer<f64>,
}

impl Chain {
    pub fn new(degree: usize, dim: usize, sizes: Sizes) -> Self {
        Self { degree, dim, sizes, polygons: Buffer::new() }
    }

    fn stride(&self) -> usize {
        (self.degree + 1) * self.dim
    }

    pub fn count(&self) -> usize {
        self.polygons.len() / self.stride()
    }

    pub fn clear(&mut self) {
        self.polygons.truncate(0);
    }

    /// Adds a piece of the chain's degree or less. It starts where the last one ended, if that is near.
    pub fn push(&mut self, polygon: &[f64]) -> Result<()> {
        let (dim, start) = (self.dim, self.polygons.len());
        self.polygons.append(polygon)?;
        self.polygons.append_copies(0.0, self.stride() - polygon.len())?;
        let (earlier, own) = self.polygons.split_at_mut(start);
        if start > 0 && apart(&earlier[start - dim..], &own[..dim]) <= self.sizes.weld {
            own[..dim].copy_from_slice(&earlier[start - dim..]);
        }
        for degree in polygon.len() / dim..=self.degree {
            own.copy_within((degree - 1) * dim..degree * dim, degree * dim);
            for at in (dim..degree * dim).rev() {
                own[at] += (own[at - dim] - own[at]) * ((at / dim) as f64 / degree as f64);
            }
        }
        Ok(())
    }

    fn point(&self, piece: usize, index: usize) -> &[f64] {
        &self.polygons[piece * self.stride() + index * self.dim..][..self.dim]
    }

    fn length(&self, piece: usize) -> f64 {
        let leg = |index: usize| apart(self.point(piece, index), self.point(piece, index + 1));
        (0..self.degree).map(leg).sum()
    }

    /// The ratio of the arms at a piece's start, if they are in line.
    fn ratio_of_arms(&self, piece: usize, work: &mut [f64]) -> Option<f64> {
        let [before, joint, after] =
            [(piece - 1, self.degree - 1), (piece, 0), (piece, 1)].map(|(a, b)| self.point(a, b));
        let [first, second] = [apart(before, joint), apart(joint, after)];
        for (axis, own) in work.iter_mut().enumerate() {
            *own = before[axis] + (after[axis] - before[axis]) * (first / (first + second));
        }
        (self.degree > 1 && apart(work, joint) <= self.sizes.noise).then_some(second / first)
    }

    /// The knots, on [0, 1], and the packed control points.
    pub fn spline(&self) -> Result<(Buffer<f64>, Buffer<f64>)> {
        let (degree, dim) = (self.degree, self.dim);
        let (mut knots, mut points, mut work) = (Buffer::new(), Buffer::new(), zeros(dim, 1)?);
        let whole: f64 = (0..self.count()).map(|piece| self.length(piece)).sum();
        let least = if whole > 0.0 { ROOT_EPSILON * whole } else { 1.0 };
        // Rounding the knots moves a point that is left out.
        let may_share = DRIFT * DRIFT * f64::EPSILON * whole <= self.sizes.spare;
        let (mut at, mut interval) = (0.0, 0.0);
        for piece in 0..self.count() {
            let length = self.length(piece).max(least);
            let is_joined = piece > 0 && self.point(piece - 1, degree) == self.point(piece, 0);
            let ratio = (is_joined && may_share).then(|| self.ratio_of_arms(piece, &mut work));
            let smooth = ratio.flatten().map(|ratio| ratio * interval);
            let smooth = smooth.filter(|own| (length / DRIFT..length * DRIFT).contains(own));
            if smooth.is_some() {
                points.truncate(points.len() - dim);
            }
            let shared = usize::from(is_joined);
            points.append(&self.polygons[piece * self.stride()..][shared * dim..self.stride()])?;
            knots.append_copies(at, degree + 1 - shared - usize::from(smooth.is_some()))?;
            interval = smooth.unwrap_or(length);
            at += interval;
        }
        knots.append_copies(at, degree + 1)?;
        knots.iter_mut().for_each(|knot| *knot /= at);
        Ok((knots, points))
    }
}
