//! One point of a spline, and the control points that bear on it.

use super::basis::LocalBasis;
use crate::layout::Net;
use crate::math::Vec3;
use crate::simd::{Four, Scalar, Vector};
use std::cell::Cell;

/// A net in either precision, so that the evaluator is compiled once.
trait Control {
    /// For two basis functions, three Cartesian coordinates from `axis` on, and the weight.
    fn point(&self, functions: [usize; 2], axis: usize) -> Vec3;
}

impl<T: Scalar> Control for Net<'_, T> {
    fn point(&self, functions: [usize; 2], axis: usize) -> Vec3 {
        let row = self.wrap(0, functions[0]);
        let column = self.wrap(1, functions[1]);
        let stored = &self.data[row * self.strides[0] + column * self.strides[1]..][axis..self.dim];
        let on = |axis: usize| stored.get(axis).map_or(0.0, |value| value.widen());
        let (point, weight) = ([on(0), on(1), on(2)], self.weight(row, column));
        let [x, y, z] = if self.premultiplied { point.map(|value| value / weight) } else { point };
        Four([x, y, z, weight])
    }
}

/// Takes each scalar of a result, with its place.
pub(super) type Sink<'a> = &'a mut dyn FnMut(usize, f64);

pub(super) fn sink<U: Scalar>(out: &[Cell<U>]) -> impl FnMut(usize, f64) {
    |index, value| out[index].set(U::narrow(value))
}

/// One point of a curve or a surface.
#[derive(Clone, Copy)]
pub(crate) struct Evaluator<'a> {
    net: &'a dyn Control,
    pub(super) bases: [LocalBasis<'a>; 2],
    pub(super) dim: usize,
    pub(super) rational: bool,
    is_transposed: bool,
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub fn new<T: Scalar>(net: &'a Net<'a, T>, bases: [LocalBasis<'a>; 2]) -> Self {
        Self { net, bases, dim: net.dim, rational: net.rational, is_transposed: false }
    }

    /// The same point, with u and v exchanged.
    pub(super) fn transposed(&self) -> Self {
        Self { bases: [self.bases[1], self.bases[0]], is_transposed: !self.is_transposed, ..*self }
    }

    #[inline]
    pub(super) fn terms(&self) -> [usize; 2] {
        [self.bases[0].terms(), self.bases[1].terms()]
    }

    /// The first of each three coordinates.
    pub(super) fn axes(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.dim).step_by(3)
    }

    /// The control points that bear on this one, counted from the first of them.
    pub(super) fn polygon(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [rows, columns] = self.terms();
        (0..rows).flat_map(move |i| (0..columns).map(move |j| [i, j]))
    }

    /// Three coordinates from `axis` on, and the weight.
    #[inline]
    pub(super) fn point(&self, at: [usize; 2], axis: usize) -> Vec3 {
        let row = self.bases[0].first + at[0];
        let column = self.bases[1].first + at[1];
        self.net.point(if self.is_transposed { [column, row] } else { [row, column] }, axis)
    }

    /// The least and the greatest of each lane of `point`.
    #[inline(never)]
    pub(super) fn hull(&self, axis: usize) -> [Vec3; 2] {
        let empty = [Four::splat(f64::INFINITY), Four::splat(f64::NEG_INFINITY)];
        let points = self.polygon().map(|at| self.point(at, axis));
        points.fold(empty, |[low, high], point| [low.min(point), high.max(point)])
    }
}
