//! Dividing a Bernstein polynomial by a linear factor.
//!
//! With p = r + (t - a) q, and n the degree of p, the coefficients satisfy
//!
//! ```text
//! n (p[i] - r) = i (1 - a) q[i - 1] - (n - i) a q[i].
//! ```
//!
//! Solved upward, that shrinks errors while i is below n a, and solved downward while it is above.
//! So the quotient is found from both ends.

use super::evaluate::blend;
use super::local::Local;
use crate::simd::{Four, Vector};

/// Divides a polynomial in each lane by `t - at`, and returns the remainder, which is its value
/// there. The quotient replaces all but the last coefficient.
#[inline(never)]
pub(crate) fn divide(coefficients: &mut [Four<f64>], at: Local) -> Four<f64> {
    let degree = coefficients.len() - 1;
    let (n, remainder) = (degree as u32 as f64, blend(degree + 1, at, |i| coefficients[i]));
    let meeting = ((at.t * n + 0.5) as u32 as usize).min(degree);
    let (mut quotient, mut i) = (Four::zero(), 0.0);
    for own in &mut coefficients[..meeting] {
        let inverse = 1.0 / (at.t * (n - i));
        quotient = quotient * (at.s * i * inverse) - (*own - remainder) * (n * inverse);
        (*own, i) = (quotient, i + 1.0);
    }
    let (mut quotient, mut i, mut above) = (Four::zero(), n, coefficients[degree]);
    for own in coefficients[meeting..degree].iter_mut().rev() {
        let inverse = 1.0 / (at.s * i);
        quotient = quotient * (at.t * (n - i) * inverse) + (above - remainder) * (n * inverse);
        (above, i) = (std::mem::replace(own, quotient), i - 1.0);
    }
    remainder
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bezier::geometric;
    use crate::limits::MAX_DEGREE;

    #[test]
    fn the_quotient_and_remainder_give_back_the_polynomial_at_any_degree() {
        for degree in [1, 2, 6, 27, MAX_DEGREE] {
            let given = |i: usize| ((i * i * 7 + degree) % 11) as f64 - 5.0;
            for at in [0.0, 1e-9, 0.3, 0.5, 0.97, 1.0] {
                let mut all: Vec<_> = (0..=degree).map(|i| Four::splat(given(i))).collect();
                let remainder = divide(&mut all, Local::new(at)).0[0];
                for t in [0.0, 0.1, 0.5, 0.8, 1.0] {
                    let quotient = geometric(degree - 1, |i| all[i].0[0], t, 1.0 - t);
                    let error =
                        remainder + (t - at) * quotient - geometric(degree, given, t, 1.0 - t);
                    assert!(error.abs() < 1e-13, "degree {degree}, {at}, {t}: {error:e}");
                }
            }
        }
    }
}
