//! The default method: the quickest way to the coefficients that is accurate on the given knots.

use super::{closed_form, insertion, two_sided, uniform};
use crate::error::Result;
use crate::host::AlignedBuffer;
use crate::knots::KnotData;

/// Gives an empty buffer the coefficients of the functions of `degree`, which may be below the
/// knots' own, for each span that is stored.
#[inline(always)]
pub(super) fn append(knots: &KnotData, degree: usize, out: &mut AlignedBuffer<f64>) -> Result<()> {
    if matches!(degree, 2 | 3) && knots.suits::<f64>() {
        closed_form::append(knots, degree, out);
        return Ok(());
    }
    append_any(knots, degree, out)
}

/// Whether `append` makes each coefficient accurate relative to itself, rather than to 1.
#[inline(always)]
pub(super) fn has_relative_accuracy(knots: &KnotData, degree: usize) -> bool {
    degree <= 3 || knots.uniform || !knots.suits::<f64>() || is_bezier(knots, degree)
}

/// Whether `append` may allocate, and so fail.
#[inline(always)]
pub(super) fn may_allocate(degree: usize) -> bool {
    two_sided::work_len(degree) > two_sided::ON_STACK
}

/// Gives it zeros in place of those coefficients.
#[inline]
pub(super) fn zeros<'a>(
    knots: &KnotData,
    degree: usize,
    out: &'a mut AlignedBuffer<f64>,
) -> &'a mut [f64] {
    let count = knots.summary().distinct_spans() * (degree + 1) * (degree + 1);
    out.put_zeros(count);
    out
}

#[inline(never)]
fn append_any(knots: &KnotData, degree: usize, out: &mut AlignedBuffer<f64>) -> Result<()> {
    let out = zeros(knots, degree, out);
    let size = (degree + 1) * (degree + 1);
    if degree <= 1 || is_bezier(knots, degree) {
        identities(degree, out);
    } else if knots.uniform && degree <= uniform::MAX_EXACT_DEGREE {
        uniform::fill(degree, out);
    } else if knots.uniform || !knots.suits::<f64>() {
        for span in 0..out.len() / size {
            insertion::fill(knots.window(span, degree), &mut out[span * size..]);
        }
    } else {
        return two_sided::fill(knots, degree, out);
    }
    Ok(())
}

/// Whether the control points are the Bézier points already.
fn is_bezier(knots: &KnotData, degree: usize) -> bool {
    let mut windows = (0..knots.spans.count()).map(|span| knots.window(span, degree).0);
    windows.all(|t| t[1] == t[degree] && t[degree + 1] == t[2 * degree])
}

fn identities(degree: usize, out: &mut [f64]) {
    let mut at = 0;
    while at < out.len() {
        for k in 0..degree + 1 {
            out[at + k * (degree + 2)] = 1.0;
        }
        at += (degree + 1) * (degree + 1);
    }
}
