//! Where one point's results go, in either precision.

use super::compiled::either;
use crate::simd::{Scalar, Vector};
use std::cell::Cell;

/// The caller's array. Only the stores know its precision, so the arithmetic is compiled once.
#[derive(Clone, Copy)]
pub(super) enum Results<'a> {
    Single(&'a [Cell<f32>]),
    Double(&'a [Cell<f64>]),
}

impl<'a> Results<'a> {
    #[inline(always)]
    pub fn of<T: Scalar>(cells: &'a [Cell<T>]) -> Self {
        type Wrap<T> = for<'b> fn(&'b [Cell<T>]) -> Results<'b>;
        let single: Wrap<f32> = |cells| Results::Single(cells);
        let double: Wrap<f64> = |cells| Results::Double(cells);
        either::<Wrap<T>>(&single, &double)(cells)
    }

    #[inline]
    pub fn set(self, index: usize, value: f64) {
        match self {
            Self::Single(cells) => cells[index].set(value as f32),
            Self::Double(cells) => cells[index].set(value),
        }
    }

    /// As `write_points`.
    #[inline(always)]
    pub fn write<Q: Vector<f64>>(self, quads: &[Q], start: usize, width: usize, dim: usize) {
        match self {
            Self::Single(cells) => write_points(quads, width, dim, &cells[start..]),
            Self::Double(cells) => write_points(quads, width, dim, &cells[start..]),
        }
    }
}

/// A square within this factor of 1 has lost nothing to underflow in its terms, and its reciprocal root
/// can scale any of them.
const MOST_SQUARE: f64 = 1e200;

/// What brings a vector to unit length, if its square is in range and above `floor`.
#[inline(always)]
pub(super) fn unit_scale(square: f64, floor: f64) -> Option<f64> {
    // The square root may be taken before the test is, so its reciprocal must be finite.
    (square > floor + 1.0 / MOST_SQUARE && square < MOST_SQUARE)
        .then(|| 1.0 / (square + f64::MIN_POSITIVE).sqrt())
}

/// Writes `width` lanes of each quad, `dim` scalars apart.
#[inline(always)]
pub(super) fn write_points<T: Scalar, Q: Vector<f64>>(
    quads: &[Q],
    width: usize,
    dim: usize,
    out: &[Cell<T>],
) {
    if dim == 3 && width == 3 {
        let out = &out[..3 * quads.len()];
        for index in 0..quads.len() {
            write_point(quads[index], &out[3 * index..][..3]);
        }
    } else {
        for index in 0..quads.len() {
            write_point(quads[index], &out[index * dim..][..width]);
        }
    }
}

/// Writes the first lanes of a quad to the cells of one point.
#[inline(always)]
pub(super) fn write_point<T: Scalar, Q: Vector<f64>>(quad: Q, out: &[Cell<T>]) {
    let mut lanes = [0.0; 4];
    quad.write(&mut lanes);
    let [x, y, z, w] =
        [T::narrow(lanes[0]), T::narrow(lanes[1]), T::narrow(lanes[2]), T::narrow(lanes[3])];
    if let [first, second, third] = out {
        first.set(x);
        second.set(y);
        third.set(z);
    } else if let [first, second, rest @ ..] = out {
        first.set(x);
        second.set(y);
        if let [third, fourth] = rest {
            third.set(z);
            fourth.set(w);
        }
    } else if let [first] = out {
        first.set(x);
    }
}
