//! The paper's own method: Algorithm 4.1, with repeated knots (6.1) and inflation (6.2).

use crate::error::{Cause, Result};
use crate::host::Buffer;
use crate::knots::KnotData;
use crate::limits::MAX_TERMS;

/// The largest miss of a column's sum that the checked method accepts, as `Method::Paper` promises.
/// The algorithm's error grows with the degree, and this lets it keep nine digits or be refused.
const DEFECT_LIMIT: f64 = 1e-9;

/// `table` must hold zeros.
#[inline(never)]
pub(super) fn fill(knots: &KnotData, checked: bool, table: &mut [f64]) -> Result<()> {
    let (m, last) = (knots.degree, knots.values.len() - 1);
    let (terms, mut span) = (m + 1, knots.spans.count());
    // Inflation: the last knot repeats as often as needed, which clamps the right end.
    let knot = |index: usize| knots.values[index.min(last)];
    let mut beyond_domain = Buffer::filled(terms * terms, 0.0)?;
    // Column 0 of the right-hand neighbour, and the index of the knot that starts it.
    let (mut neighbour, mut neighbour_at) = ([0.0; MAX_TERMS], usize::MAX);
    for j in (m..last).rev().filter(|&j| knot(j) < knot(j + 1)) {
        let in_domain = j < last - m;
        span -= usize::from(in_domain);
        let columns = match in_domain {
            true => &mut table[span * terms * terms..][..terms * terms],
            false => &mut beyond_domain[..],
        };
        let shift = neighbour_at - j;
        let value_at_end = |i: usize| i.checked_sub(shift).map_or(0.0, |i| neighbour[i]);
        one_span(m, |index| knot(j - m + index), value_at_end, columns);
        neighbour[..terms].copy_from_slice(&columns[..terms]);
        neighbour_at = j;
        if checked && in_domain {
            for column in columns.chunks_exact(terms) {
                let defect = (column.iter().sum::<f64>() - 1.0).abs();
                if defect > DEFECT_LIMIT || defect.is_nan() {
                    return Cause::Inaccurate { span, degree: m, defect }.fail();
                }
            }
        }
    }
    Ok(())
}

/// `t(m)` starts the span. `value_at_end(i)` is function i's value there, by continuity; it is
/// zero on the last span, which reduces the general recurrence to the paper's equation (4.8).
fn one_span(
    m: usize,
    t: impl Fn(usize) -> f64,
    value_at_end: impl Fn(usize) -> f64,
    b: &mut [f64],
) {
    let at = |i: usize, k: usize| k * (m + 1) + i;
    let (start, end) = (t(m), t(m + 1));
    // The first and last functions: equations (4.2) and (4.3).
    b[at(m, m)] = (2..=m).map(|k| (end - start) / (t(m + k) - start)).product();
    b[at(0, 0)] = (2..=m).map(|k| (end - start) / (end - t(m + 1 - k))).product();
    for i in (1..m).rev() {
        let (low, high) = (t(i), t(m + i + 2));
        // Equation (4.5).
        let v = (t(m + i + 1) - low) / (high - t(i + 1));
        let (own, scale) = ((start - low) / (end - low), v / (end - low));
        // Equation (4.11), from its initial value (4.10).
        b[at(i, m)] = value_at_end(i);
        for k in (0..m).rev() {
            let from_above = (end - high) * b[at(i + 1, k)] + (high - start) * b[at(i + 1, k + 1)];
            b[at(i, k)] = own * b[at(i, k + 1)] + scale * from_above;
        }
    }
}
