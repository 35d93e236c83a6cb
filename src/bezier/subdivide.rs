//! Subdividing Bézier patches. A curve's piece is a patch of one row.

use super::local::{Cell, Local};
use crate::math::{HPoint, Rectangle};
use crate::simd::{Vector, unrolled};

pub(crate) const WHOLE: [f64; 2] = [0.0, 1.0];

/// De Casteljau's algorithm, keeping the part from 0 to `t` of the `terms` points `stride` apart.
#[inline(always)]
pub(crate) fn keep_start<V: Vector<f64>>(points: &mut [V], terms: usize, stride: usize, t: V) {
    for level in 1..terms {
        for i in (level..terms).rev() {
            let before = points[(i - 1) * stride];
            points[i * stride] = (points[i * stride] - before) * t + before;
        }
    }
}

/// As `keep_start`, for the part from `1 - s` to 1.
#[inline(always)]
pub(crate) fn keep_end<V: Vector<f64>>(points: &mut [V], terms: usize, stride: usize, s: V) {
    for level in 1..terms {
        for i in 0..terms - level {
            let after = points[(i + 1) * stride];
            points[i * stride] = (points[i * stride] - after) * s + after;
        }
    }
}

/// The point at `at` from `low` to `high`. It is measured from the nearer one, so that equal points
/// give that point exactly and a small weight keeps its digits beside a large one.
#[inline(always)]
pub(super) fn mix(low: HPoint, high: HPoint, at: Local) -> HPoint {
    if at.t <= at.s { (high - low) * at.t + low } else { (low - high) * at.s + high }
}

#[inline(always)]
fn restrict_line(points: &mut [HPoint], terms: usize, stride: usize, [from, to]: [Local; 2]) {
    if to.s > 0.0 {
        for level in 1..terms {
            for i in (level..terms).rev() {
                points[i * stride] = mix(points[(i - 1) * stride], points[i * stride], to);
            }
        }
    }
    if from.t > 0.0 {
        let cut = Local { t: from.t / to.t, s: Local::width([from, to]) / to.t };
        for level in 1..terms {
            for i in 0..terms - level {
                points[i * stride] = mix(points[i * stride], points[(i + 1) * stride], cut);
            }
        }
    }
}

/// Copies the part of a curve's polygon for `interval` to `out`.
#[inline]
pub(crate) fn restrict_curve(polygon: &[HPoint], interval: [f64; 2], out: &mut [HPoint]) {
    debug_assert!(0.0 <= interval[0] && interval[0] <= interval[1] && interval[1] <= 1.0);
    restrict_row(polygon, interval.map(Local::new), out);
}

fn restrict_row(polygon: &[HPoint], interval: [Local; 2], out: &mut [HPoint]) {
    unrolled!(terms = polygon.len(), [3, 4], {
        out[..terms].copy_from_slice(&polygon[..terms]);
        restrict_line(&mut out[..terms], terms, 1, interval);
    });
}

/// Copies the part of a patch for `rectangle` to `out`.
pub(crate) fn restrict(
    patch: &[HPoint],
    terms: [usize; 2],
    rectangle: Rectangle,
    out: &mut [HPoint],
) {
    restrict_to_cell(patch, terms, rectangle.map(|interval| interval.map(Local::new)), out);
}

/// Copies the part of a patch for `cell` to `out`.
pub(crate) fn restrict_to_cell(
    patch: &[HPoint],
    [rows, columns]: [usize; 2],
    cell: Cell,
    out: &mut [HPoint],
) {
    if cell[1] == Local::WHOLE {
        out[..patch.len()].copy_from_slice(patch);
    } else {
        for first in (0..rows).map(|row| row * columns) {
            restrict_row(&patch[first..][..columns], cell[1], &mut out[first..]);
        }
    }
    if cell[0] != Local::WHOLE {
        for column in 0..columns {
            unrolled!(rows = rows, [4], restrict_line(&mut out[column..], rows, columns, cell[0]));
        }
    }
}

/// Cuts a patch at `at` in direction `k`. The part after it stays, and the other goes to `before`.
pub(crate) fn cut_net(
    after: &mut [HPoint],
    before: &mut [HPoint],
    terms: [usize; 2],
    k: usize,
    at: Local,
) {
    let strides = [terms[1], 1];
    for first in (0..terms[1 - k]).map(|line| line * strides[1 - k]) {
        let (after, before, stride) = (&mut after[first..], &mut before[first..], strides[k]);
        unrolled!(count = terms[k], [4], {
            for level in 0..count {
                before[level * stride] = after[0];
                for i in 0..count - 1 - level {
                    after[i * stride] = mix(after[i * stride], after[(i + 1) * stride], at);
                }
            }
        });
    }
}
