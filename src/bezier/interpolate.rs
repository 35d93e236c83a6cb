//! The Bézier curve through given points.

use crate::math::HPoint;
use crate::simd::Vector;

/// Chebyshev's extreme points on [0, 1], at which interpolation is nearly the best approximation.
pub(crate) fn lobatto_nodes<const N: usize>() -> [f64; N] {
    std::array::from_fn(|i| 0.5 - 0.5 * (std::f64::consts::PI * i as f64 / (N - 1) as f64).cos())
}

/// Replaces values at `nodes`, which run from 0 to 1, with the Bézier points of the polynomial
/// through them. It builds Newton's form and raises its degree a node at a time.
pub(crate) fn interpolate<const N: usize>(nodes: &[f64; N], points: &mut [HPoint; N]) {
    let mut differences = *points;
    let ends = [points[0], points[N - 1]];
    for level in 1..N {
        for i in (level..N).rev() {
            differences[i] =
                (differences[i] - differences[i - 1]) * (1.0 / (nodes[i] - nodes[i - level]));
        }
    }
    // Horner's rule on the changes from the first value, so that equal values stay exact.
    points[0] = differences[N - 1];
    for degree in 1..N {
        let level = N - 1 - degree;
        let (node, mut lower) = (nodes[level], HPoint::zero());
        for i in 0..=degree {
            let own = if i < degree { points[i] } else { HPoint::zero() };
            let share = i as f64 / degree as f64;
            points[i] =
                lower * (share * (1.0 - node)) - own * ((1.0 - share) * node) + differences[level];
            lower = own;
        }
    }
    [points[0], points[N - 1]] = ends;
}
