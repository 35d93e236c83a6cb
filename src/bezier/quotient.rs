//! The quotient rule: derivatives of a rational spline from those of its homogeneous form.
//!
//! With A = w S, Leibniz's rule solved for its highest term gives
//!
//! ```text
//! S[k,l] = (A[k,l] - sum over (i,j) != (0,0) of C(k,i) C(l,j) w[i,j] S[k-i,l-j]) / w
//! ```
//!
//! A curve is a surface whose first order is always 0.

use super::bernstein::choose;
use crate::math::weight_of;
use crate::simd::{Scalar, Vector};
/// What the rule can be applied to: points in lanes, lanes of points, or enclosures of points.
pub(crate) trait Numerator<T>: Copy {
    type Weight: Copy;

    /// `self - count * weight * lower`.
    fn less(self, count: T, weight: Self::Weight, lower: Self) -> Self;
    fn times(self, weight: Self::Weight) -> Self;
}

impl<T: Scalar, V: Vector<T>, const C: usize> Numerator<T> for [V; C] {
    type Weight = V;

    #[inline(always)]
    fn less(mut self, count: T, weight: V, lower: Self) -> Self {
        let factor = weight * V::splat(T::default() - count);
        for c in 0..C {
            self[c] = factor.mul_add(lower[c], self[c]);
        }
        self
    }

    #[inline(always)]
    fn times(mut self, weight: V) -> Self {
        for c in 0..C {
            self[c] = self[c] * weight;
        }
        self
    }
}

/// `S[orders]`, from `A[orders]` and `1 / w`. `term(i, rest)` gives `w[i]` and `S[rest]`. The
/// weight's derivatives vanish from `terms` on.
#[inline(always)]
pub(crate) fn quotient<T: Scalar, N: Numerator<T>>(
    [k, l]: [usize; 2],
    terms: [usize; 2],
    mut numerator: N,
    inverse: N::Weight,
    term: impl Fn([usize; 2], [usize; 2]) -> (N::Weight, N),
) -> N {
    debug_assert!(terms[0] > 0 && terms[1] > 0);
    for i in 0..terms[0].min(k + 1) {
        for j in usize::from(i == 0)..terms[1].min(l + 1) {
            let (weight, lower) = term([i, j], [k - i, l - j]);
            numerator = numerator.less(choose::<T>(k, i) * choose(l, j), weight, lower);
        }
    }
    numerator.times(inverse)
}

/// For `quotient`, when the degrees are not at hand.
pub(crate) const ANY_TERMS: [usize; 2] = [usize::MAX; 2];

/// Where a surface's derivative is in the list S; Su, Sv; Suu, Suv, Svv; and so on.
#[inline(always)]
pub(crate) const fn graded_index([across, along]: [usize; 2]) -> usize {
    (across + along) * (across + along + 1) / 2 + along
}

/// The first `count` of a surface's S, Su, Sv, Suu, Suv and Svv, from homogeneous quads.
#[inline(always)]
pub(crate) fn project_surface<Q: Vector<f64>>(homogeneous: [Q; 6], count: usize) -> [Q; 6] {
    const ORDERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];
    let inverse = Q::splat(1.0) / weight_of(homogeneous[0]);
    let mut out = homogeneous;
    // Written out, so that every index is a constant and the lists stay in registers.
    macro_rules! each {
        ($($index:literal)*) => {$(
            if $index < count {
                [out[$index]] = quotient::<f64, _>(ORDERS[$index], ANY_TERMS, [out[$index]], inverse,
                    #[inline(always)]
                    |own, rest| (weight_of(homogeneous[graded_index(own)]), [out[graded_index(rest)]]));
            }
        )*};
    }
    each!(0 1 2 3 4 5);
    out
}

/// The first `count` of a curve's C, C' and C'', from homogeneous quads.
#[inline(always)]
pub(crate) fn project_curve<Q: Vector<f64>>([c, first, second]: [Q; 3], count: usize) -> [Q; 3] {
    let zero = Q::zero();
    let all = project_surface([c, first, zero, second, zero, zero], [0, 1, 2, 4][count]);
    [all[0], all[1], all[3]]
}
