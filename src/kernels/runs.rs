//! Cutting parameters into runs that share a span.

use crate::layout::Parameters;
use crate::simd::{Scalar, Scratch};
use std::ops::Range;

pub(super) const MOST_RUNS: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct SpanRun {
    pub span: u32,
    /// The index of the parameter after its last.
    pub stop: usize,
}

impl<T: Scalar> Parameters<'_, T> {
    /// A parameter is a span's own if it is at least the first of these and below the second.
    #[inline(always)]
    fn claims(&self, [start, end]: [f64; 2]) -> [f64; 2] {
        match self.rule.left {
            false if end < self.domain.end || start == end => [start, end],
            false => [start, end.next_up()],
            true if start == end => [start, end],
            true => {
                [if start == self.domain.start { start } else { start.next_up() }, end.next_up()]
            }
        }
    }
}

/// Finds at most `most` runs from the first of `indices` on. It stops at a parameter outside the
/// domain, and before several short runs, which do not repay a span's set-up.
///
/// The searches branch, which the processor can run ahead of. Counting lanes would make each run
/// wait for the one before.
#[inline(never)]
pub(super) fn find_runs<T: Scalar>(
    along: &Parameters<T>,
    indices: Range<usize>,
    most: usize,
    runs: &mut Scratch<SpanRun, MOST_RUNS>,
) {
    const STRIDE: usize = 8;
    const MOST_LONE: usize = 3;
    let (values, spans) = (&along.values[..indices.end], along.span_count());
    let (mut at, mut span, mut lone) = (indices.start, 0, 0);
    runs.truncate(0);
    for count in 1..most.min(MOST_RUNS) + 1 {
        let Some(u) = values.get(at).map(|u| u.widen()) else { return };
        let [mut low, mut high] = along.claims(along.interval(span));
        if !(u >= low && u < high) {
            if !along.domain.contains(u) {
                return;
            }
            span = along.place(u).span;
            [low, high] = along.claims(along.interval(span));
        }
        let start = at;
        at += 1;
        if along.is_sorted {
            while values.get(at + STRIDE - 1).is_some_and(|u| u.widen() < high) {
                at += STRIDE;
            }
            while values.get(at).is_some_and(|u| u.widen() < high) {
                at += 1;
            }
        } else {
            at += values[at..].iter().take_while(|u| u.widen() >= low && u.widen() < high).count();
        }
        runs.push(SpanRun { span: span as u32, stop: at });
        // Out of order, each run starts its own walk of the spans.
        lone = if at - start < if along.is_sorted { 2 } else { 6 } { lone + 1 } else { 0 };
        if lone == MOST_LONE && values.len() - at >= STRIDE {
            return runs.truncate(count - MOST_LONE);
        }
        span = (span + 1).min(spans - 1);
    }
}
