//! Bernstein polynomials and their binomial coefficients.

use crate::limits::MAX_TERMS;
use crate::simd::{Scalar, Strided, Vector, cells};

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

/// One binomial coefficient. The usual ones fold to constants.
#[inline(always)]
pub(crate) fn choose<T: Scalar>(n: usize, k: usize) -> T {
    match k.min(n - k) {
        0 => T::narrow(1.0),
        1 => T::narrow(n as f64),
        _ => binomials(n + 1)[k],
    }
}

/// Writes the `terms` Bernstein polynomials at `t = 1 - s` to `out`, a vector each. There is no
/// division, and nothing cancels.
#[inline(always)]
pub(crate) fn bernstein<T: Scalar, V: Vector<T>>(terms: usize, t: V, s: V, out: &mut [T]) {
    let out = Strided::new(cells(out), [1, terms], [0, V::LANES], V::LANES);
    let binomials = binomials::<T>(terms);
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
