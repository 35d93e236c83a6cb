//! Undoing a round of corner cutting, which is how a knot is removed or a degree lowered.
//!
//! The cuts give one more equation than there are unknown points. They are solved inward from both
//! ends, each for the point with the larger share, which keeps errors from growing. What is left
//! over is then spread on all of them with alternating signs, which makes the largest miss least.

use super::rows::DeviationBound;
use crate::limits::MAX_TERMS;

/// Room for one coordinate of every point.
type Coordinates = [f64; MAX_TERMS + 1];

pub(super) struct KnotRemover {
    /// For each cut, the shares of the points before it and after it. The second ones fall.
    pub shares: [[f64; 2]; MAX_TERMS],
    given: Coordinates,
    found: Coordinates,
    spread: Coordinates,
    weights: Coordinates,
}

/// Finds all but the ends of `found`, and returns by how much the one unused equation misses.
#[inline(never)]
fn solve(shares: &[[f64; 2]], given: &Coordinates, found: &mut Coordinates) -> f64 {
    let cuts = shares.len();
    let meeting = shares[..cuts - 1].iter().take_while(|[low, high]| high >= low).count();
    found[0] = given[0];
    found[cuts] = given[cuts + 1];
    for i in 0..meeting {
        found[i + 1] = found[i] + (given[i + 1] - found[i]) / shares[i][1];
    }
    for i in (meeting + 1..cuts).rev() {
        found[i] = found[i + 1] + (given[i + 1] - found[i + 1]) / shares[i][0];
    }
    let [low, high] = shares[meeting];
    low * (given[meeting + 1] - found[meeting]) + high * (given[meeting + 1] - found[meeting + 1])
}

impl KnotRemover {
    pub fn new() -> Self {
        let line = [0.0; MAX_TERMS + 1];
        Self {
            shares: [[0.0; 2]; MAX_TERMS],
            given: line,
            found: line,
            spread: line,
            weights: line,
        }
    }

    /// From `cuts + 2` rows, writes the `cuts + 1` that they were most nearly cut from. Returns the
    /// largest miss: a bound for a polynomial, and otherwise an estimate.
    pub fn run(
        &mut self,
        gauge: &DeviationBound,
        cuts: usize,
        rows: &[f64],
        out: &mut [f64],
    ) -> f64 {
        let Self { shares, given, found, spread, weights } = self;
        let (form, shares) = (gauge.form, &shares[..cuts]);
        let (dim, width) = (form.dim, form.width());
        out[..width].copy_from_slice(&rows[..width]);
        out[cuts * width..][..width].copy_from_slice(&rows[(cuts + 1) * width..][..width]);
        let (mut worst, mut spread_miss) = (0.0f64, 0.0);
        for at in (0..form.columns).map(|column| column * form.stride()) {
            let weight = |i: usize| {
                if form.rational { rows[i * width + at + dim] / rows[at + dim] } else { 1.0 }
            };
            if form.rational || at == 0 {
                (1..=cuts).for_each(|i| given[i] = if i % 2 == 0 { weight(i) } else { -weight(i) });
                (given[0], given[cuts + 1]) = (0.0, 0.0);
                spread_miss = solve(shares, given, spread);
            }
            let mut miss = 0.0;
            if form.rational {
                (0..cuts + 2).for_each(|i| given[i] = weight(i));
                let error = solve(shares, given, weights) / spread_miss;
                for i in 1..cuts {
                    weights[i] -= error * spread[i];
                    out[i * width + at + dim] = weights[i] * rows[at + dim];
                }
                let is_positive = weights[1..cuts].iter().all(|&weight| weight > 0.0);
                miss = if is_positive {
                    error.abs() * gauge.diagonal / gauge.tolerance
                } else {
                    f64::INFINITY
                };
            }
            let mut square = 0.0;
            for axis in at..at + dim {
                (0..cuts + 2)
                    .for_each(|i| given[i] = (rows[i * width + axis] - rows[axis]) * weight(i));
                let error = solve(shares, given, found) / spread_miss;
                for i in 1..cuts {
                    let offset = found[i] - error * spread[i];
                    out[i * width + axis] =
                        rows[axis] + if form.rational { offset / weights[i] } else { offset };
                }
                square += (error / gauge.tolerance).powi(2);
            }
            miss += square.sqrt();
            worst = if miss.is_nan() { f64::INFINITY } else { worst.max(miss) };
        }
        worst
    }
}
