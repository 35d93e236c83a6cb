//! Subdividing Bézier patches. A curve's piece is a patch of one row.

use super::space::{Quad, dot, norm, project};
use crate::simd::{Four, Vector};

/// An interval of the local parameter in each direction, `[across, along]`.
pub(super) type Rectangle = [[f64; 2]; 2];
pub(super) const WHOLE: [f64; 2] = [0.0, 1.0];

/// Replaces the `terms` points that lie `stride` apart with those of the part `from..to`.
#[inline(always)]
pub(super) fn restrict_line(
    points: &mut [Quad],
    terms: usize,
    stride: usize,
    [from, to]: [f64; 2],
) {
    let between = |a: Quad, b: Quad, t: f64| (b - a).mul_add(Four::splat(t), a);
    if to < 1.0 {
        for level in 1..terms {
            for i in (level..terms).rev() {
                points[i * stride] = between(points[(i - 1) * stride], points[i * stride], to);
            }
        }
    }
    if from > 0.0 {
        let back = (to - from) / to;
        for level in 1..terms {
            for i in 0..terms - level {
                points[i * stride] = between(points[(i + 1) * stride], points[i * stride], back);
            }
        }
    }
}

/// Copies the part of a curve's polygon for `interval` to `out`.
#[inline(always)]
pub(super) fn restrict_curve(polygon: &[Quad], interval: [f64; 2], out: &mut [Quad]) {
    crate::simd::unrolled!(terms = polygon.len(), [3, 4], {
        out[..terms].copy_from_slice(&polygon[..terms]);
        restrict_line(&mut out[..terms], terms, 1, interval);
    });
}

/// Copies the part of a patch for `rectangle` to `out`.
pub(super) fn restrict(
    patch: &[Quad],
    [rows, columns]: [usize; 2],
    rectangle: Rectangle,
    out: &mut [Quad],
) {
    for (row, out) in patch.chunks_exact(columns).zip(out.chunks_exact_mut(columns)) {
        restrict_curve(row, rectangle[1], out);
    }
    if rectangle[0] != WHOLE {
        (0..columns)
            .for_each(|column| restrict_line(&mut out[column..], rows, columns, rectangle[0]));
    }
}

/// The direction in which a net of values bends most, so where a cut tightens its hull most.
pub(super) fn most_bent(values: &[f64], [rows, columns]: [usize; 2]) -> usize {
    let bend = |at: usize, step: usize| {
        (values[at] - 2.0 * values[at + step] + values[at + 2 * step]).abs()
    };
    let across = (0..rows.saturating_sub(2) * columns).map(|at| bend(at, columns));
    let starts = (0..rows)
        .flat_map(|row| (0..columns.saturating_sub(2)).map(move |column| row * columns + column));
    let along = starts.map(|at| bend(at, 1));
    usize::from(
        along.fold(0.0, f64::max) * columns as f64 >= across.fold(0.0, f64::max) * rows as f64,
    )
}

/// What a curve's control polygon shows about it.
pub(super) struct Outline {
    /// The curve is no shorter than this,
    pub chord: f64,
    /// and no longer than this.
    pub length: f64,
    /// Whether it always moves forward along the chord, and so has no cusp.
    pub advances: bool,
}

impl Outline {
    /// `noise` is the error in the points.
    #[inline]
    pub fn of(polygon: &[Quad], noise: f64) -> Self {
        let mut previous = project(polygon[0]);
        let reach = project(polygon[polygon.len() - 1]) - previous;
        let (chord, mut length, mut advances) = (norm(reach), 0.0, true);
        for point in polygon[1..].iter().map(|&point| project(point)) {
            length += norm(point - previous);
            advances &= dot(point - previous, reach) >= -noise * chord;
            previous = point;
        }
        Self {
            chord,
            length,
            advances: advances && length <= 2.0 * chord + noise * polygon.len() as f64,
        }
    }
}
