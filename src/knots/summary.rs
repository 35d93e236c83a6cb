//! Checking a knot vector where it lies, and learning enough to make room for it and its table.

use super::check::{check_counts, check_sorted};
use super::domain::Domain;
use crate::error::Result;

/// Knots suit `f64`, and `f32`, if each is zero or has a magnitude within this factor of 1.
pub(super) const MODERATE: [f64; 2] = [1e280, 1e20];

/// What is known of valid knots without their values.
#[derive(Clone, Copy)]
pub(crate) struct KnotSummary {
    pub degree: usize,
    /// Of knots, in the full vector.
    pub count: usize,
    pub spans: usize,
    /// How many control points a periodic spline stores.
    pub periodic_count: Option<usize>,
    pub uniform: bool,
    pub(super) suited: [bool; 2],
}

impl KnotSummary {
    /// Uniform knots have the same polynomials on every span.
    #[inline(always)]
    pub fn distinct_spans(&self) -> usize {
        if self.uniform { 1 } else { self.spans }
    }
}

/// A full knot vector that has passed every check, still in the caller's memory.
pub(crate) struct CheckedKnots<'a, T> {
    pub(super) values: &'a [T],
    pub summary: KnotSummary,
}

impl<'a, T: Copy + Into<f64>> CheckedKnots<'a, T> {
    /// Refuses what `Knots::new` refuses.
    #[inline(always)]
    pub fn new(degree: usize, values: &'a [T]) -> Result<Self> {
        check_counts(degree, "count", values.len(), 0)?;
        let knot = |index: usize| -> f64 { values[index].into() };
        let last = values.len() - 1;
        let (start, end) = (knot(degree), knot(last - degree));
        let is_moderate = knot(0) >= -MODERATE[1] && knot(last) <= MODERATE[1];
        // With no branches, the loop takes two knots at a time.
        let (mut spans, mut faults) = (0, usize::from(is_tiny(knot(0), MODERATE[1])));
        for (&previous, &next) in values.iter().zip(&values[1..]) {
            let (previous, next): (f64, f64) = (previous.into(), next.into());
            let is_in_order = next >= previous;
            spans += usize::from(next > previous);
            faults += usize::from(!is_in_order | is_tiny(next, MODERATE[1]));
        }
        let is_plain = is_moderate && faults == 0;
        let suited = if is_plain { [true; 2] } else { check_unusual(values)? };
        Domain { start, end }.check_not_empty()?;
        if knot(0) < start || end < knot(last) {
            spans -= rises(&values[..=degree]) + rises(&values[last - degree..]);
        }
        let uniform = is_uniform(degree, values);
        let summary = KnotSummary {
            degree,
            count: values.len(),
            spans,
            periodic_count: None,
            uniform,
            suited,
        };
        Ok(Self { values, summary })
    }
}

#[inline(never)]
fn rises<T: Copy + Into<f64>>(knots: &[T]) -> usize {
    knots.windows(2).filter(|pair| pair[0].into() < pair[1].into()).count()
}

#[inline(always)]
fn is_tiny(knot: f64, bound: f64) -> bool {
    (knot.abs() < 1.0 / bound) & (knot != 0.0)
}

/// For knots that are invalid or extreme: which precisions they suit, if they are valid.
#[cold]
fn check_unusual<T: Copy + Into<f64>>(values: &[T]) -> Result<[bool; 2]> {
    check_sorted("knots", values, false)?;
    let suits = |knot: f64, bound: f64| knot.abs() <= bound && !is_tiny(knot, bound);
    Ok(MODERATE.map(|bound| values.iter().all(|&knot| suits(knot.into(), bound))))
}

/// Equal differences, bit for bit: knots that are even only to within their own rounding can be
/// far from even relative to a span. The outermost two knots shape nothing in the domain.
#[inline]
fn is_uniform<T: Copy + Into<f64>>(degree: usize, values: &[T]) -> bool {
    let skip = degree.min(1);
    let shaping = &values[skip..values.len() - skip];
    let difference = |pair: &[T]| pair[1].into() - pair[0].into();
    let step: f64 = difference(shaping);
    step > 0.0 && step.is_finite() && shaping.windows(2).all(|pair| difference(pair) == step)
}
