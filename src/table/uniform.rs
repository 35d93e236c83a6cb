//! Uniform knots, in exact integers: the paper's equation (7.4), with its starting value corrected.

use crate::knots::KnotData;
use crate::math::{NUDGE, stored_rounding};
use crate::simd::Scratch;

/// 21! does not fit in 64 bits.
pub(super) const MAX_EXACT_DEGREE: usize = 20;

/// Whether the knots that shape the domain are even ones, rounded. Rounding that is a visible share of a
/// span has made others of them.
pub(super) fn is_rounded_uniform(knots: &KnotData) -> bool {
    let skip = knots.degree.min(1);
    let shaping = &knots.values[skip..knots.values.len() - skip];
    let (low, high, steps) = (shaping[0], shaping[shaping.len() - 1], (shaping.len() - 1) as f64);
    let half_step = (0.5 * high - 0.5 * low) / steps;
    let slack = (stored_rounding(f64::EPSILON) * low.abs().max(high.abs())).min(NUDGE * half_step);
    let miss = |index: usize| 0.5 * shaping[index] - 0.5 * low - index as f64 * half_step;
    knots.uniform || (0..shaping.len()).all(|index| 2.0 * miss(index).abs() < slack)
}

/// Writes m! times coefficient k of function i to `out[i * (m + 1) + k]`, and returns m!.
pub(super) fn numerators(m: usize, out: &mut [u64]) -> u64 {
    let terms = m + 1;
    out[..terms * terms].fill(0);
    out[0] = 1;
    out[terms * terms - 1] = 1;
    for i in (1..m).rev() {
        let (row, above) = out[i * terms..].split_at_mut(terms);
        // Each function continues the one above it, shifted by a span. The paper prints this
        // condition the other way round.
        row[0] = above[m];
        let (back, forth) = ((m - i) as u64, i as u64 + 1);
        for k in 0..m {
            // The terms may overflow, but their sum fits, so wrapping loses nothing.
            let added = (back + 1).wrapping_mul(row[k]).wrapping_add(forth.wrapping_mul(above[k]));
            row[k + 1] = added.wrapping_sub((forth + 1).wrapping_mul(above[k + 1])) / back;
        }
    }
    (1..=m as u64).product()
}

#[inline(never)]
pub(super) fn fill(m: usize, columns: &mut [f64]) {
    const MOST: usize = (MAX_EXACT_DEGREE + 1) * (MAX_EXACT_DEGREE + 1);
    let (mut exact, terms) = (Scratch::<u64, MOST>::new(), m + 1);
    let exact = exact.first(terms * terms);
    let denominator = numerators(m, exact) as f64;
    for (i, row) in exact.chunks_exact(terms).enumerate() {
        for (k, &numerator) in row.iter().enumerate() {
            columns[k * terms + i] = numerator as f64 / denominator;
        }
    }
}
