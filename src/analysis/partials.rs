//! The partial derivatives of a function of `D` parameters, as an array of `K`.
//!
//! The value comes first, then the `D` first derivatives, then the second ones in the order uu, uv,
//! uw, vv, vw, ww. An array may end after any of these three parts.

use crate::simd::Vector;

/// The most entries of such an array.
pub(super) const MOST_PARTIALS: usize = partial_count(3, 2);

pub(super) const fn partial_count(directions: usize, order: usize) -> usize {
    [1, 1 + directions, 1 + directions + pair_count(directions)][order]
}

#[inline(always)]
pub(super) const fn pair_count(directions: usize) -> usize {
    directions * (directions + 1) / 2
}

/// The two directions of a second derivative.
#[inline(always)]
pub(super) fn pair_of(directions: usize, pair: usize) -> [usize; 2] {
    match directions {
        3 => [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]][pair],
        _ => [[0, 0], [0, 1], [1, 1]][pair],
    }
}

/// How often entry `k` is differentiated in a direction.
#[inline(always)]
pub(super) fn order_along<const D: usize>(k: usize, direction: usize) -> usize {
    if k <= D {
        return usize::from(k == direction + 1);
    }
    let [a, b] = pair_of(D, k - D - 1);
    usize::from(a == direction) + usize::from(b == direction)
}

/// The quotient rule. `inverse` is that of the denominator's value, `weight[0]`.
#[inline(always)]
pub(super) fn divided<Q: Vector<f64>, const D: usize, const K: usize>(
    mut own: [Q; K],
    weight: &[f64; K],
    inverse: f64,
) -> [Q; K] {
    for k in 0..K {
        if k > D {
            let [a, b] = pair_of(D, k - D - 1);
            own[k] = own[k]
                - own[1 + a] * Q::splat(weight[1 + b])
                - own[1 + b] * Q::splat(weight[1 + a]);
        }
        if k > 0 {
            own[k] = own[k] - own[0] * Q::splat(weight[k]);
        }
        own[k] = own[k] * Q::splat(inverse);
    }
    own
}

/// The quotient rule, transposed: turns shares of a quotient's partial derivatives into shares of its
/// numerator's.
#[inline(always)]
pub(super) fn through_quotient<const D: usize>(shares: &mut [f64], weight: &[f64], inverse: f64) {
    for k in (1..shares.len()).rev() {
        shares[k] *= inverse;
        shares[0] -= shares[k] * weight[k];
        if k > D {
            let [a, b] = pair_of(D, k - D - 1);
            shares[1 + a] -= shares[k] * weight[1 + b];
            shares[1 + b] -= shares[k] * weight[1 + a];
        }
    }
    shares[0] *= inverse;
}
