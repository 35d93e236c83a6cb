//! Bernstein polynomials and their binomial coefficients.

use crate::limits::MAX_TERMS;
use crate::simd::{Lattice, Scalar, Vector, cells};

const ENTRIES: usize = MAX_TERMS * (MAX_TERMS + 1) / 2;

/// Pascal's triangle, summed in integers and rounded once.
macro_rules! pascal {
    ($float:ty) => {{
        let (mut exact, mut rounded) = ([1u64; ENTRIES], [1.0; ENTRIES]);
        let mut n = 2;
        while n < MAX_TERMS {
            let (row, mut k) = (n * (n + 1) / 2, 1);
            while k < n {
                exact[row + k] = exact[row - n + k - 1] + exact[row - n + k];
                rounded[row + k] = exact[row + k] as $float;
                k += 1;
            }
            n += 1;
        }
        rounded
    }};
}
static SINGLE: [f32; ENTRIES] = pascal!(f32);
static DOUBLE: [f64; ENTRIES] = pascal!(f64);

/// The `terms` binomial coefficients of degree `terms - 1`.
#[inline(always)]
pub(crate) fn binomials<T: Scalar>(terms: usize) -> &'static [T] {
    &T::pick(&SINGLE, &DOUBLE)[terms * terms.saturating_sub(1) / 2..][..terms]
}

/// Writes the `terms` Bernstein polynomials at `t = 1 - s` to `out`, a vector each. There is no
/// division, and nothing cancels.
#[inline(always)]
pub(crate) fn bernstein<T: Scalar, V: Vector<T>>(terms: usize, t: V, s: V, out: &mut [T]) {
    let (out, binomials) =
        (Lattice::new(cells(out), [1, terms], [0, V::LANES], V::LANES), binomials::<T>(terms));
    let (mut rising, mut falling) = (V::splat(T::narrow(1.0)), V::splat(T::narrow(1.0)));
    // The powers of t climb from one end and those of s from the other, and meet in the middle.
    for k in 0..terms / 2 {
        (rising * V::splat(binomials[k])).store(out.item(0, k));
        (falling * V::splat(binomials[k])).store(out.item(0, terms - 1 - k));
        (rising, falling) = (rising * t, falling * s);
    }
    if terms % 2 == 1 {
        (rising * falling * V::splat(binomials[terms / 2])).store(out.item(0, terms / 2));
        (rising, falling) = (rising * t, falling * s);
    }
    for k in (0..terms / 2).rev() {
        let (low, high) = (out.item(0, k), out.item(0, terms - 1 - k));
        let [low_half, high_half] = [V::load_cells(low), V::load_cells(high)];
        (low_half * falling).store(low);
        (high_half * rising).store(high);
        (rising, falling) = (rising * t, falling * s);
    }
}

/// The binomial coefficients of the degree of a product, by Vandermonde's identity.
pub(crate) fn convolved_binomials(left_terms: usize, right_terms: usize) -> [f64; 2 * MAX_TERMS] {
    let mut combined = [0.0; 2 * MAX_TERMS];
    for (k, left) in binomials::<f64>(left_terms).iter().enumerate() {
        for (l, right) in binomials::<f64>(right_terms).iter().enumerate() {
            combined[k + l] += left * right;
        }
    }
    combined
}

/// A Bézier curve at `t = 1 - s`, from its points times their binomial coefficients. This is
/// Horner's rule in `t * s`, outward from the middle, and it is exact at both ends.
/// `lanes(point, c)` gives a point's part in result `c`, for `c` below `C`.
#[inline(always)]
pub(crate) fn horner<T: Scalar, V: Vector<T>, const C: usize>(
    points: &[[T; 4]],
    t: V,
    s: V,
    lanes: impl Fn(&[T; 4], usize) -> V,
) -> [V; 4] {
    let (mut sums, half) = ([V::zero(); 4], points.len() / 2);
    let (both, t_squared, s_squared) = (t * s, t * t, s * s);
    let (mut t_power, mut s_power, mut outer) = (t_squared, s_squared, half);
    if points.len() % 2 == 1 {
        for c in 0..C {
            sums[c] = lanes(&points[half], c);
        }
    } else if half > 0 {
        for c in 0..C {
            sums[c] = lanes(&points[half - 1], c).mul_add(s, lanes(&points[half], c) * t);
        }
        (t_power, s_power, outer) = (t * t_squared, s * s_squared, half - 1);
    }
    for (low, high) in points[..outer].iter().rev().zip(&points[points.len() - outer..]) {
        for c in 0..C {
            sums[c] =
                sums[c].mul_add(both, lanes(low, c).mul_add(s_power, lanes(high, c) * t_power));
        }
        (t_power, s_power) = (t_power * t_squared, s_power * s_squared);
    }
    sums
}
