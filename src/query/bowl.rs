//! Proofs that a local minimum of a polynomial on a patch is its least value there.
//!
//! With x and y measured from the minimum, dividing twice by each leaves
//!
//! ```text
//! f(u, v) = f0 + fu x + fv y + P(u, v) x² + Q(v) x y + R(v) y².
//! ```
//!
//! The linear terms vanish, or rise from an edge. So nothing is lower if P and R are positive and
//! Q² < 4 P R. These are means of second derivatives on the way from the minimum, so the test passes
//! on many patches where f is not convex.

use crate::bezier::{Local, divide};
use crate::limits::MAX_TERMS;
use crate::math::ROUNDING;
use crate::simd::{Four, Scratch, Vector};

/// Whether a polynomial that is locally least at `at` is least there on the whole patch. It is given
/// by rows of Bernstein coefficients, and its degrees are even.
pub(super) fn has_no_lower_point(values: &[f64], shape: [usize; 2], at: [Local; 2]) -> bool {
    rises_from_edge(values, shape, at)
        || (shape[0] > 1 && shape[1] > 1 && is_bowl(values, shape, at))
}

/// Whether it only rises away from an edge that holds `at`, and along that edge away from `at`.
fn rises_from_edge(values: &[f64], shape: [usize; 2], at: [Local; 2]) -> bool {
    let strides = [shape[1], 1];
    (0..2).any(|k| {
        let (count, other) = (shape[k], 1 - k);
        let value = |i: usize, j: usize| values[i * strides[k] + j * strides[other]];
        let only_rises = |sign: f64| {
            (1..count)
                .all(|i| (0..shape[other]).all(|j| sign * (value(i, j) - value(i - 1, j)) >= 0.0))
        };
        let edge = match at[k].end() {
            _ if count == 1 => 0,
            Some(0) if only_rises(1.0) => 0,
            Some(1) if only_rises(-1.0) => count - 1,
            _ => return false,
        };
        let slopes = (1..shape[other]).map(|j| value(edge, j) - value(edge, j - 1));
        // A repeated control point makes an end level without making it least.
        let falls = |&slope: &f64| slope <= 0.0 && at[other].t > 0.0;
        slopes.skip_while(falls).all(|slope| slope >= 0.0 && at[other].s > 0.0)
    })
}

/// The test of P, Q and R.
fn is_bowl(values: &[f64], [rows, columns]: [usize; 2], at: [Local; 2]) -> bool {
    // A square can have twice the highest degree that has binomial coefficients. Subdivision settles those.
    if rows.max(columns) > MAX_TERMS {
        return false;
    }
    let mut scratch = Scratch::<Four<f64>, { 2 * MAX_TERMS }>::new();
    let (column, row) = scratch.first(rows + columns).split_at_mut(rows);
    let (mut least_p, mut size) = (Four::splat(f64::INFINITY), Four::zero());
    // Four columns at a time are divided by x. The last of them fills any lanes that are spare.
    for first in (0..columns).step_by(4) {
        let lanes = [0, 1, 2, 3].map(|lane| (first + lane).min(columns - 1));
        for (own, values) in column.iter_mut().zip(values.chunks_exact(columns)) {
            *own = Four([values[lanes[0]], values[lanes[1]], values[lanes[2]], values[lanes[3]]]);
            size = size.max(*own).max(Four::zero() - *own);
        }
        let (Four(heights), Four(slopes)) =
            (divide(column, at[0]), divide(&mut column[..rows - 1], at[0]));
        least_p = column[..rows - 2].iter().fold(least_p, |least, &own| least.min(own));
        (0..4).for_each(|lane| row[lanes[lane]] = Four([slopes[lane], heights[lane], 0.0, 0.0]));
    }
    // The remainders are polynomials in v, side by side. Dividing by y gives Q and then R.
    let slope_u = divide(row, at[1]).0[0];
    let most_q = row[..columns - 1].iter().fold(0.0, |most: f64, own| most.max(own.0[0].abs()));
    let slope_v = divide(&mut row[..columns - 1], at[1]).0[1];
    let least_r = row[..columns - 2].iter().fold(f64::INFINITY, |least, own| least.min(own.0[1]));

    // From an edge, a linear term is no less than the same multiple of the square.
    let rise = |k: usize, slope: f64| at[k].end().map_or(0.0, |end| [slope, -slope][end].max(0.0));
    let noise = ROUNDING * (rows + columns).pow(2) as f64 * size.0.into_iter().fold(0.0, f64::max);
    let p = least_p.0.into_iter().fold(f64::INFINITY, f64::min) + rise(0, slope_u) - noise;
    let r = least_r + rise(1, slope_v) - noise;
    p > 0.0 && 4.0 * p * r > (most_q + noise).powi(2)
}
