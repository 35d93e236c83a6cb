//! Gauss and Legendre's rule.

use super::tolerance::ROUNDING;

/// The five nodes on [0, 1], each with its weight. They integrate degree 9 exactly.
pub(crate) const GAUSS_LEGENDRE: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 64.0 / 225.0),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];

/// Fills in a rule of any length on [-1, 1]: each node in rising order, with its weight. The nodes are
/// the roots of Legendre's polynomial, by Newton's method from Tricomi's estimates.
pub(crate) fn gauss_legendre(rule: &mut [(f64, f64)]) {
    const MOST_STEPS: usize = 8;
    let (count, n) = (rule.len(), rule.len() as f64);
    for index in 0..count.div_ceil(2) {
        let angle = std::f64::consts::PI * (n - 1.0 - 2.0 * index as f64) / (2.0 * n + 1.0);
        let (mut x, mut weight) = (angle.sin() * (1.0 - (n - 1.0) / (8.0 * n * n * n)), 0.0);
        for _ in 0..MOST_STEPS {
            let (mut lower, mut value) = (1.0, x);
            for k in (1..count).map(|k| k as f64) {
                (lower, value) = (value, x * value + k / (k + 1.0) * (x * value - lower));
            }
            let sine_squared = (1.0 - x) * (1.0 + x);
            let slope = n * (lower - x * value) / sine_squared;
            let step = value / slope;
            // Near an end the weight changes fast, so it follows even a step that the node rounds away.
            weight = 2.0 / (slope * slope * (sine_squared - 2.0 * x * step));
            x -= step;
            if step.abs() < ROUNDING {
                break;
            }
        }
        (rule[index], rule[count - 1 - index]) = ((-x, weight), (x, weight));
    }
}
