//! Knot vectors as other programs store them, and evenly spaced ones.

use super::check::{check_counts, check_sorted};
use super::domain::Domain;
use super::handle::Knots;
use crate::error::{Cause, Result, check_equal, check_limit};
use crate::host::Buffer;
use crate::limits::{MAX_DEGREE, MAX_KNOTS};
use crate::simd::Scratch;

impl Knots {
    /// From values and how often each occurs, as STEP and Open CASCADE store them.
    pub fn from_multiplicities<T: Copy + Into<f64>>(
        degree: usize,
        values: &[T],
        multiplicities: &[u32],
    ) -> Result<Self> {
        let total = checked_total(values, multiplicities, false)?;
        check_counts(degree, "the sum of multiplicities", total, 0)?;
        Self::written(degree, total, None, &|knots| expand(values, multiplicities, knots))
    }

    /// From openNURBS' vector, which leaves out the first and the last knot.
    pub fn from_short<T: Copy + Into<f64>>(degree: usize, knots: &[T]) -> Result<Self> {
        check_counts(degree, "count", knots.len(), 2)?;
        if degree == 0 {
            return Cause::Unsupported("degree = 0 has no short knot vector: its ends are needed")
                .fail();
        }
        check_sorted("knots", knots, false)?;
        Self::written(degree, knots.len() + 2, None, &|full| {
            for (index, to) in full.iter_mut().enumerate() {
                *to = knots[index.saturating_sub(1).min(knots.len() - 1)].into();
            }
        })
    }

    /// Periodic knots as Open CASCADE stores them: the increasing values of one period, both ends
    /// included, whose first and last multiplicities are equal and at most `degree + 1`.
    ///
    /// Each control point is supplied once, and parameters wrap by default.
    pub fn periodic<T: Copy + Into<f64>>(
        degree: usize,
        values: &[T],
        multiplicities: &[u32],
    ) -> Result<Self> {
        check_limit("degree", degree, MAX_DEGREE)?;
        let total = checked_total(values, multiplicities, true)?;
        let &[first, .., last] = multiplicities else {
            return Cause::TooFewKnots { name: "count", count: values.len(), degree, needed: 2 }
                .fail();
        };
        if first as usize > degree + 1 {
            let reason = "exceeds degree + 1 at the seam of periodic knots";
            return Cause::Multiplicity { index: 0, value: first, reason }.fail();
        }
        if first != last {
            let reason = "differs from the first, in periodic knots";
            return Cause::Multiplicity { index: values.len() - 1, value: last, reason }.fail();
        }
        let margin = degree + 1 - first as usize;
        check_limit("the sum of multiplicities", total, MAX_KNOTS - 2 * margin)?;
        let periodic_count = total - first as usize;
        Self::written(degree, total + 2 * margin, Some(periodic_count), &|knots| {
            expand(values, multiplicities, &mut knots[margin..]);
            extend_periodically(knots, margin, periodic_count);
        })
    }

    /// Even spans from `start` to `end`, for a spline that passes through its end control points.
    pub fn clamped_uniform(
        degree: usize,
        control_count: usize,
        start: f64,
        end: f64,
    ) -> Result<Self> {
        let spans = even_span_count(degree, control_count, degree, start, end)?;
        Self::written(degree, spans + 2 * degree + 1, None, &|knots| {
            even_knots(degree, start, end, knots);
            knots.iter_mut().for_each(|knot| *knot = knot.clamp(start, end));
        })
    }

    /// Even knots that continue past both ends of the domain from `start` to `end`.
    pub fn uniform(degree: usize, control_count: usize, start: f64, end: f64) -> Result<Self> {
        let spans = even_span_count(degree, control_count, degree, start, end)?;
        Self::written(degree, spans + 2 * degree + 1, None, &|knots| {
            even_knots(degree, start, end, knots)
        })
    }

    /// Even periodic knots from `start` to `end`, for a smooth loop round `control_count` points.
    pub fn periodic_uniform(
        degree: usize,
        control_count: usize,
        start: f64,
        end: f64,
    ) -> Result<Self> {
        let spans = even_span_count(degree, control_count, 0, start, end)?;
        Self::written(degree, spans + 2 * degree + 1, Some(control_count), &|knots| {
            even_knots(degree, start, end, knots)
        })
    }

    /// From the `count` sorted knots that `write` makes.
    #[inline(never)]
    fn written(
        degree: usize,
        count: usize,
        periodic_count: Option<usize>,
        write: &dyn Fn(&mut [f64]),
    ) -> Result<Self> {
        const ON_STACK: usize = 256;
        let mut stack = Scratch::<f64, ON_STACK>::new();
        let mut heap = Buffer::filled(if count > ON_STACK { count } else { 0 }, 0.0)?;
        let knots = if count > ON_STACK { &mut heap } else { stack.first(count) };
        write(knots);
        if !(knots[0].is_finite() && knots[count - 1].is_finite()) {
            let (start, end) = (knots[degree], knots[count - 1 - degree]);
            return Cause::BadDomain { start, end, reason: "overflows when extended" }.fail();
        }
        Self::with_periodic_count(degree, knots, periodic_count)
    }
}

fn checked_total<T: Copy + Into<f64>>(
    values: &[T],
    multiplicities: &[u32],
    strict: bool,
) -> Result<usize> {
    check_limit("count", values.len(), MAX_KNOTS)?;
    check_equal(
        "multiplicities.len()",
        multiplicities.len(),
        "the number of values is",
        values.len(),
    )?;
    check_sorted("values", values, strict)?;
    if let Some(index) = multiplicities.iter().position(|&count| count == 0) {
        return Cause::Multiplicity { index, value: 0, reason: "is not positive" }.fail();
    }
    Ok(multiplicities.iter().fold(0usize, |total, &count| total.saturating_add(count as usize)))
}

fn expand<T: Copy + Into<f64>>(values: &[T], multiplicities: &[u32], knots: &mut [f64]) {
    let mut next = 0;
    for (&value, &count) in values.iter().zip(multiplicities) {
        knots[next..][..count as usize].fill(value.into());
        next += count as usize;
    }
}

/// Fills in `margin` knots at each end from those between, which run from seam to seam.
pub(crate) fn extend_periodically(knots: &mut [f64], margin: usize, periodic_count: usize) {
    let after = knots.len() - margin;
    let domain = Domain { start: knots[margin], end: knots[after - 1] };
    for index in (0..margin).rev() {
        knots[index] = domain.period_before(knots[index + periodic_count]);
    }
    for index in after..knots.len() {
        knots[index] = domain.period_after(knots[index - periodic_count]);
    }
}

/// `surplus` is by how many the control points outnumber the spans.
fn even_span_count(
    degree: usize,
    count: usize,
    surplus: usize,
    start: f64,
    end: f64,
) -> Result<usize> {
    check_limit("degree", degree, MAX_DEGREE)?;
    check_limit("control_count", count, MAX_KNOTS - (2 * degree + 1 - surplus))?;
    if count <= surplus {
        return Cause::TooFewKnots { name: "control_count", count, degree, needed: surplus + 1 }
            .fail();
    }
    if !(end - start).is_finite() {
        return Cause::BadDomain { start, end, reason: "has no finite length" }.fail();
    }
    Domain { start, end }.check_not_empty()?;
    Ok(count - surplus)
}

#[inline(never)]
fn even_knots(degree: usize, start: f64, end: f64, knots: &mut [f64]) {
    let spans = knots.len() - 2 * degree - 1;
    let (length, count) = (end - start, spans as f64);
    // Multiplying first gives the nearest double to 3/5 and the like, unless it would overflow.
    let multiply_first = (length * (spans + degree) as f64).is_finite();
    let offset = |steps: usize| match multiply_first {
        true => length * steps as f64 / count,
        false => length / count * steps as f64,
    };
    for (index, knot) in knots.iter_mut().enumerate() {
        *knot = match index.checked_sub(degree) {
            None => start - offset(degree - index),
            Some(steps) if steps < spans => (start + offset(steps)).min(end),
            Some(steps) => end + offset(steps - spans),
        };
    }
}
