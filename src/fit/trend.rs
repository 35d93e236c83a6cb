//! The bend that noisy samples on both sides of a gap predict across it.
//!
//! Polynomials that are orthogonal on the samples give the least-squares fit of each degree in turn.
//! A degree is believed if neither its residuals nor the next two terms could move it much in the gap.

use super::report::length;
use std::array::from_fn;

/// Where the gap, which runs from 0 to 1, is probed.
pub(super) const PROBES: [f64; 2] = [0.3, 0.7];
/// The most samples on one side of the gap, besides its end.
pub(super) const SIDE: usize = 16;
/// The probes come first in a row, and then the samples.
const ROW: usize = PROBES.len() + 2 * (SIDE + 1);
const MOST_TERMS: usize = 9;
/// The most doubt, as a share of the sag, of a fit that misses the tolerance and of one that keeps it.
const MOST_DOUBT: [f64; 2] = [0.2, 0.6];

/// The largest believable sag up to `most`. `offset(sample, axis)` is measured from the chord, at the
/// sample's place.
#[inline(never)]
pub(super) fn sag_of_trend(
    places: &[f64],
    dim: usize,
    offset: &dyn Fn(usize, usize) -> f64,
    [tolerance, most]: [f64; 2],
) -> f64 {
    let (samples, terms) =
        (PROBES.len()..PROBES.len() + places.len(), MOST_TERMS.min(places.len()));
    let row = |probes: [f64; 2], sample: &dyn Fn(usize) -> f64| -> [f64; ROW] {
        let own = |at: usize| if samples.contains(&at) { sample(at - samples.start) } else { 0.0 };
        from_fn(|at| probes.get(at).copied().unwrap_or_else(|| own(at)))
    };
    let dot = |a: &[f64; ROW], b: &[f64; ROW]| samples.clone().map(|at| a[at] * b[at]).sum::<f64>();
    let remove = |from: &mut [f64; ROW], unit: &[f64; ROW]| {
        let share = dot(from, unit);
        (0..samples.end).for_each(|at| from[at] -= share * unit[at]);
        share
    };
    let (x, mut basis) = (row(PROBES, &|at| places[at]), [[1.0; ROW]; MOST_TERMS]);
    for term in 0..terms {
        let mut own = if term == 0 { basis[0] } else { from_fn(|at| x[at] * basis[term - 1][at]) };
        basis[..term].iter().for_each(|lower| _ = remove(&mut own, lower));
        let size = dot(&own, &own).sqrt();
        basis[term] = own.map(|value| value / size);
    }
    // For each degree, the squares of its residuals, of its last coefficient, and of its sag at each probe.
    let mut squares = [[0.0; 4]; MOST_TERMS];
    for axis in 0..dim {
        let mut rest = row([0.0; 2], &|at| offset(at, axis));
        for term in 0..terms {
            let share = remove(&mut rest, &basis[term]);
            let own = [dot(&rest, &rest), share * share, rest[0] * rest[0], rest[1] * rest[1]];
            squares[term] = from_fn(|at| squares[term][at] + own[at]);
        }
    }
    let height = |term: usize| basis[term][0].abs().max(basis[term][1].abs());
    let believed = |degree: usize| {
        let [residuals, _, first, second] = squares[degree];
        let deviation = (residuals / (places.len() - 1 - degree) as f64).sqrt();
        let next = (degree + 1..degree + 3).map(|term| squares[term][1].sqrt() * height(term));
        let doubt = 2.0 * deviation * length((0..=degree).map(height)) + next.sum::<f64>();
        let share = MOST_DOUBT[usize::from(deviation < tolerance)];
        Some(first.max(second).sqrt()).filter(|&sag| sag < most && doubt < share * sag)
    };
    (2..terms.saturating_sub(2)).filter_map(believed).fold(0.0, f64::max)
}
