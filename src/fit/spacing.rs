//! Choosing parameters for rows of points.

use super::options::Spacing;
use crate::edit::{Form, filled};
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::power_of_two_below;
use crate::simd::unrolled;

/// Parameters from 0 to 1 that never fall. Rows are as far apart as their points are on average.
/// With chord lengths, it also gives their sum.
#[inline(never)]
pub(super) fn spaced_with_sum(
    form: Form,
    rows: &[f64],
    spacing: Spacing,
) -> Result<(Buffer<f64>, f64)> {
    let (width, count) = (form.width(), rows.len() / form.width());
    let mut u = filled(count, 0.0)?;
    let (mut total, mut factor) = (0.0, 1.0);
    // Squares that leave the range of doubles are measured again in a better unit.
    for is_rescaled in [false, true].into_iter().filter(|_| spacing != Spacing::Uniform) {
        factor = if is_rescaled { 1.0 / power_of_two_below(form.magnitude(rows)) } else { 1.0 };
        total = 0.0;
        unrolled!(dim = form.dim, [2, 3], {
            for (index, u) in u.iter_mut().enumerate().skip(1) {
                for column in 0..form.columns {
                    let at = index * width + column * form.stride();
                    let (own, before) = (&rows[at..][..dim], &rows[at - width..][..dim]);
                    let mut square = 0.0;
                    for axis in 0..dim {
                        square += (own[axis] * factor - before[axis] * factor).powi(2);
                    }
                    total += if spacing == Spacing::Chord {
                        square.sqrt()
                    } else {
                        square.sqrt().sqrt()
                    };
                }
                *u = total;
            }
        });
        // A centripetal step is the fourth root of a square, and counts down to the total's rounding.
        if total * f64::EPSILON > f64::MIN_POSITIVE.sqrt().sqrt() && total.is_finite() {
            break;
        }
    }
    let sum = total / factor;
    if total == 0.0 {
        total = count.saturating_sub(1).max(1) as f64;
        u.iter_mut().enumerate().for_each(|(index, u)| *u = index as f64);
    }
    u.iter_mut().for_each(|u| *u /= total);
    Ok((u, sum))
}

pub(super) fn spaced(form: Form, rows: &[f64], spacing: Spacing) -> Result<Buffer<f64>> {
    Ok(spaced_with_sum(form, rows, spacing)?.0)
}
