//! The intervals between two parameters, for whatever is summed over them.

use super::place::{Outside, Place, Rule};
use super::vector::KnotData;
use crate::error::{Cause, Element, Result};

/// Beyond this a double cannot count them.
const MOST_TURNS: f64 = (1u64 << 53) as f64;

impl KnotData {
    /// Rising intervals, each with how many times it is travelled, negative for backward.
    pub fn intervals(
        &self,
        from: f64,
        to: f64,
        rule: Rule,
    ) -> Result<impl Iterator<Item = (Place, Place, f64)> + Clone + use<>> {
        let a = self.checked_place(Element("from", None), from, rule)?;
        let b = self.checked_place(Element("to", None), to, rule)?;
        let (start, end) = (self.place(self.start, rule), self.place(self.end, rule));
        let turns = |u: f64, place: Place| {
            ((0.5 * u - 0.5 * place.u) / (0.5 * end.u - 0.5 * start.u)).round()
        };
        let has_wrapped = rule.outside == Outside::Wrap && from != to && (from != a.u || to != b.u);
        let turns = if has_wrapped { turns(to, b) - turns(from, a) } else { 0.0 };
        if !(-MOST_TURNS..=MOST_TURNS).contains(&turns) {
            return Cause::Turns { from, to }.fail();
        }
        // Going by way of the seam, rather than back, keeps every part of one sign.
        let (leave, enter) = if turns > 0.0 { (end, start) } else { (start, end) };
        let legs = match turns == 0.0 {
            true => [(a, b, 1.0), (b, b, 0.0), (b, b, 0.0)],
            false => [(a, leave, 1.0), (start, end, turns - turns.signum()), (enter, b, 1.0)],
        };
        let travelled = legs.into_iter().filter(|&(a, b, times)| times != 0.0 && a.u != b.u);
        Ok(travelled.map(|(a, b, times)| if a.u < b.u { (a, b, times) } else { (b, a, -times) }))
    }

    /// A rising interval, cut at the knots.
    pub fn stretches(&self, a: Place, b: Place) -> impl DoubleEndedIterator<Item = (Place, Place)> {
        debug_assert!(a.span <= b.span);
        (a.span..=b.span).map(move |span| {
            let [start, end] = self.spans.interval(span);
            let from = if span == a.span { a } else { Place { span, u: start, t: 0.0, s: 1.0 } };
            (from, if span == b.span { b } else { Place { span, u: end, t: 1.0, s: 0.0 } })
        })
    }

    /// The parameter a fraction `t` along a span.
    pub fn parameter(&self, span: usize, t: f64) -> f64 {
        let [start, end] = self.spans.interval(span);
        let u = match (end - start).is_finite() {
            true if t <= 0.5 => start + t * (end - start),
            true => end - (1.0 - t) * (end - start),
            false => (1.0 - t) * start + t * end,
        };
        u.clamp(start, end)
    }

    /// Whether a spline may jump where this span ends.
    pub fn may_jump_after(&self, span: usize) -> bool {
        span + 1 < self.spans.count()
            && self.spans.first(span + 1) > self.spans.first(span) + self.degree
    }

    /// The spans that a range within the domain reaches.
    pub fn spans_within(&self, [low, high]: [f64; 2]) -> std::ops::Range<usize> {
        let first = self.spans.search(low, false);
        first..self.spans.search(high, true).max(first) + 1
    }

    /// The basis functions of those spans.
    pub fn functions_within(&self, range: [f64; 2]) -> std::ops::Range<usize> {
        let spans = self.spans_within(range);
        self.spans.first(spans.start)..self.spans.first(spans.end - 1) + self.degree + 1
    }
}
