//! Improving the parameters of a fitted curve's points, after Hoschek.

use super::pins::evaluate;
use super::report::length;
use crate::edit::{Append, ControlRows, zeros};
use crate::error::Result;
use crate::host::Buffer;

/// Moves each parameter toward the nearby foot of its point, by steps that bring it nearer. One at an
/// end of an open curve stays, so that the curve still ends at its data. `points` are `stride` apart,
/// and any weight follows the coordinates.
///
/// Returns the share of the sum of weighted squares that this removed.
#[inline(never)]
pub(super) fn move_to_feet(
    curve: &ControlRows,
    (points, stride): (&[f64], usize),
    u: &mut [f64],
) -> Result<f64> {
    const STEPS: usize = 2;
    let (axis, dim) = (&curve.axis, curve.form.dim);
    let (start, end, is_periodic) = (axis.start(), axis.end(), axis.periodic_count.is_some());
    let (mut offset, mut velocity) = (zeros(1, dim)?, zeros(1, dim)?);
    let mut sizes = [0.0f64; 2];
    for (u, point) in u.iter_mut().zip(points.chunks_exact(stride)) {
        evaluate(curve, *u, 0, point, &mut offset);
        let before = length(offset.iter().copied());
        let mut least = before;
        for _ in 0..if is_periodic || (start < *u && *u < end) { STEPS } else { 0 } {
            let span = evaluate(curve, *u, 1, point, &mut velocity);
            let speed = length(velocity.iter().copied());
            let ahead: f64 = offset.iter().zip(velocity.iter()).map(|(a, b)| a * (b / speed)).sum();
            let mut next = *u - span * (ahead / speed).clamp(-1.0, 1.0);
            if next.is_nan() {
                break;
            }
            if is_periodic && !(start..=end).contains(&next) {
                next = start + (next - start).rem_euclid(end - start);
            }
            next = next.clamp(start, end);
            evaluate(curve, next, 0, point, &mut offset);
            match length(offset.iter().copied()) {
                distance if distance < least => (*u, least) = (next, distance),
                _ => break,
            }
        }
        let root = point.get(dim).map_or(1.0, |weight| weight.sqrt());
        if root > 0.0 {
            sizes = [sizes[0].hypot(root * before), sizes[1].hypot(root * least)];
        }
    }
    Ok(if sizes[0] > 0.0 { 1.0 - (sizes[1] / sizes[0]).powi(2) } else { 0.0 })
}

/// Makes `moved` increase again, as near to what it is as it can be. It keeps the ends of `original`
/// and a share of each of its steps. Neighbours out of order are pooled, as in isotonic regression.
#[inline(never)]
pub(super) fn restore_order(original: &[f64], moved: &mut [f64]) -> Result<()> {
    const LEAST_STEP: f64 = 1.0 / 16.0;
    let (start, last) = (original[0], original.len() - 1);
    let period = original[last] - start;
    let floor = |index: usize| LEAST_STEP * (original[index] - start);
    // The mean of each pool, and how many it holds.
    let mut pools: Buffer<(f64, f64)> = Buffer::new();
    for index in 1..last {
        // One that has crossed a seam, or left its part of the curve, stays.
        let is_near = (moved[index] - original[index]).abs() < 0.5 * period;
        let own = if is_near { moved[index] } else { original[index] };
        let (mut mean, mut count) = (own - start - floor(index), 1.0);
        while let Some(&(before, more)) = pools.last().filter(|pool| pool.0 > mean) {
            (mean, count) = (mean + (before - mean) * (more / (count + more)), count + more);
            pools.pop();
        }
        pools.add((mean, count))?;
    }
    let means = pools.iter().flat_map(|&(mean, count)| std::iter::repeat_n(mean, count as usize));
    for (index, mean) in (1..last).zip(means) {
        moved[index] = start + (mean.clamp(0.0, period - floor(last)) + floor(index));
    }
    (moved[0], moved[last]) = (start, original[last]);
    if !moved.is_sorted_by(|a, b| a < b) {
        moved.copy_from_slice(original);
    }
    Ok(())
}
