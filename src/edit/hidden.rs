//! Finding the knots that matter in a spline so finely refined that no single one seems to.
//!
//! Removing a knot among close neighbours moves the spline by the power m of their spacing, which
//! can be below rounding. If a needed knot goes that way, a cluster of its neighbours has to stay.
//! The long spans on either side still know where it was: their polynomials differ by a multiple of
//! `(u - knot)^m`, so their derivatives of order m - 1 are lines that cross there.

use super::buffers::Append;
use super::control_rows::ControlRows;
use crate::error::Result;
use crate::host::Buffer;

/// Where the lines on two spans of a spline of degree 1 come closest.
fn crossing(lines: &ControlRows, spans: [usize; 2]) -> f64 {
    let knots = &lines.axis.knots;
    let origin = knots[spans[0] + 2];
    let (mut along, mut square) = (0.0, 0.0);
    for at in 0..lines.form.width() {
        let line = |first: usize| {
            let (from, to) = (lines.row(first)[at], lines.row(first + 1)[at]);
            let slope = (to - from) / (knots[first + 2] - knots[first + 1]);
            (from + slope * (origin - knots[first + 1]), slope)
        };
        let (left, right) = (line(spans[0]), line(spans[1]));
        along += (left.0 - right.0) * (right.1 - left.1);
        square += (right.1 - left.1) * (right.1 - left.1);
    }
    origin + along / square
}

/// Marks the knot nearest to `place`; marking its neighbours too would hide it again. Lines do not
/// find a repeated knot, so those of the cluster are marked as well.
fn mark(ends: &[f64], [from, to]: [f64; 2], place: f64, marks: &mut [bool]) -> bool {
    let next = ends.partition_point(|&knot| knot < place).clamp(1, ends.len() - 1);
    let nearest = next - usize::from(place - ends[next - 1] < ends[next] - place);
    let mut has_marked = !std::mem::replace(&mut marks[nearest], true);
    let first = ends.partition_point(|&knot| knot < from);
    for at in (first + 1..ends.len()).take_while(|&at| ends[at] <= to) {
        if ends[at] == ends[at - 1] {
            has_marked |= !marks[at];
            marks[at - 1..=at].fill(true);
        }
    }
    has_marked
}

impl ControlRows {
    /// Marks, among the knots that end this spline's functions, those that `coarse` seems to have
    /// clusters in place of. Returns whether it marked any anew.
    #[inline(never)]
    pub(super) fn mark_hidden(&self, coarse: &ControlRows, marks: &mut [bool]) -> Result<bool> {
        let (m, ends) = (self.axis.degree, self.axis.ends());
        if m < 2 || coarse.axis.controls() == ends.len() {
            return Ok(false);
        }
        let mut lines = coarse.copy()?.lifted()?.0;
        for _ in 1..m {
            lines = lines.derivative()?;
        }
        let knots = &lines.axis.knots;
        let length = |first: usize| knots[first + 2] - knots[first + 1];
        let mut spans = Buffer::new();
        for first in (0..lines.axis.count() - 1).filter(|&first| length(first) > 0.0) {
            spans.add(first)?;
        }
        let mut has_marked = false;
        // Spans before `end` that are shorter than `least` lie inside a cluster, and know nothing.
        let (mut end, mut least) = (0, 0.0);
        for (index, &left) in spans.iter().enumerate() {
            if left < end && length(left) < least {
                continue;
            }
            // The best cluster is narrow, with long spans on both sides.
            let (mut margin, mut best, mut longest_between) = (f64::MIN, None, 0.0f64);
            for next in index + 2..spans.len().min(index + 3 * m) {
                let right = spans[next];
                let sides = length(left).min(length(right));
                let own = sides - (knots[right + 1] - knots[left + 2]);
                longest_between = longest_between.max(length(spans[next - 1]));
                if sides > 1.5 * longest_between && own > margin {
                    (margin, best) = (own, Some((right, sides)));
                }
            }
            if let Some((right, sides)) = best {
                let cluster = [knots[left + 2], knots[right + 1]];
                has_marked |= mark(ends, cluster, crossing(&lines, [left, right]), marks);
                (end, least) = (right, sides / 8.0);
            }
        }
        Ok(has_marked)
    }
}
