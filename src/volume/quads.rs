//! Reading control points as quads. Lanes past a point's coordinates hold whatever follows it.

use crate::layout::Net;
use crate::simd::{Scalar, Vector};

#[inline(always)]
pub(super) fn stored<T: Scalar, Q: Vector<T>>(net: &Net<T>, row: usize, column: usize) -> Q {
    let rest = &net.data[net.index(row, column)..];
    if rest.len() >= 4 { Q::load(rest) } else { Q::load_partial(rest) }
}

#[inline(always)]
pub(super) fn cartesian<T: Scalar, Q: Vector<T>>(net: &Net<T>, row: usize, column: usize) -> Q {
    let point: Q = stored(net, row, column);
    match net.premultiplied {
        true => point / Q::splat(net.weights[net.weight_index(row, column)]),
        false => point,
    }
}

/// A rational net's stored point as seen from `origin`, times its weight; and then that weight.
#[inline(always)]
pub(super) fn weighted<T: Scalar, Q: Vector<T>>(net: &Net<T>, point: Q, weight: T, origin: Q) -> Q {
    let weight = Q::splat(weight);
    let product = match net.premultiplied {
        true => (Q::zero() - origin).mul_add(weight, point),
        false => (point - origin) * weight,
    };
    Q::select(0b0111, product, weight)
}

/// A point less `origin`, and weighted if the net is rational.
#[inline(always)]
pub(super) fn seen_from<T: Scalar, Q: Vector<T>>(
    net: &Net<T>,
    row: usize,
    column: usize,
    origin: Q,
) -> Q {
    let point: Q = stored(net, row, column);
    match net.rational {
        true => weighted(net, point, net.weights[net.weight_index(row, column)], origin),
        false => point - origin,
    }
}
