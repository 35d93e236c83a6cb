//! The fallback for spans on which the two-sided recurrence fails its check: convex combinations
//! only, at O(m³) a span.

use crate::knots::Window;
use crate::limits::MAX_TERMS;

/// Column k is the blossom of the basis at the span's start, m - k times, and its end, k times.
#[cold]
pub(super) fn fill(window: Window, columns: &mut [f64]) {
    let degree = window.degree();
    let (start, end) = (window.0[degree], window.0[degree + 1]);
    let mut shared = [0.0; MAX_TERMS];
    shared[0] = 1.0;
    for starts in 0..=degree {
        if starts > 0 {
            window.raise(&mut shared, starts, start);
        }
        let column = &mut columns[(degree - starts) * (degree + 1)..][..=degree];
        column.copy_from_slice(&shared[..=degree]);
        (starts + 1..=degree).for_each(|level| window.raise(column, level, end));
    }
}
