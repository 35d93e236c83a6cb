//! The basis functions of one direction at one parameter, by de Boor-Cox.

use super::number::{DoubleDouble, Number, binade};
use crate::knots::{KnotData, Place, Window};
use crate::layout::Parameters;
use crate::simd::Scalar;

/// The knots round one parameter. Its derivatives are taken with respect to `u / unit`, which keeps
/// them in range whatever the scale of the knots.
#[derive(Clone, Copy)]
pub(crate) struct LocalBasis<'a> {
    pub window: Window<'a>,
    pub first: usize,
    /// A power of two.
    pub unit: f64,
    u: f64,
    /// The shares of the span that lie before and after the parameter.
    shares: [f64; 2],
    left: bool,
}

impl<'a> LocalBasis<'a> {
    pub fn new(knots: &'a KnotData, place: Place, left: bool) -> Self {
        Self::in_window(
            knots.window(place.span, knots.degree),
            knots.spans.first(place.span),
            place,
            left,
        )
    }

    fn in_window(window: Window<'a>, first: usize, place: Place, left: bool) -> Self {
        Self {
            window,
            first,
            unit: binade(window.unit()),
            u: place.u,
            shares: [place.t, place.s],
            left,
        }
    }

    /// At one parameter of a batch.
    pub fn of<T: Scalar>(parameters: &Parameters<'a, T>, index: usize) -> Self {
        let place = parameters.place(parameters.values[index].widen());
        Self::in_window(
            parameters.window(place.span),
            parameters.first(place.span),
            place,
            parameters.rule.left,
        )
    }

    /// The direction that a curve lacks: degree 0, on one row of control points.
    pub fn row(row: usize) -> Self {
        let window = Window(&[0.0, 1.0]);
        Self { window, first: row, unit: 1.0, u: 0.0, shares: [0.0, 1.0], left: false }
    }

    #[inline]
    pub fn terms(&self) -> usize {
        self.window.degree() + 1
    }

    /// 1 or -1: the direction of a limit that looks `reach` units ahead. It is the side that was
    /// asked for, unless the span ends too soon there.
    pub(super) fn inward(&self, reach: f64) -> f64 {
        let [before, after] = self.shares;
        let (ahead, behind) = if self.left { (before, after) } else { (after, before) };
        let turns = ahead * self.window.length(1, 0, self.unit) <= reach && ahead < behind;
        if self.left == turns { 1.0 } else { -1.0 }
    }

    /// If one row of control points alone counts at the span's nearer end: whether it is the last
    /// row, and how far off that end is, as a share of the span.
    pub(super) fn nearer_edge(&self) -> Option<(bool, f64)> {
        let m = self.window.degree();
        let is_last = self.shares[1] < self.shares[0];
        let from = if is_last { m + 1 } else { 1 };
        let is_edge = m > 0 && self.window.0[from] == self.window.0[from + m - 1];
        is_edge.then_some((is_last, self.shares[usize::from(is_last)].abs()))
    }

    /// As `Window::weights`. `out` must hold `terms` items.
    #[inline(never)]
    pub fn weights<'b>(&self, order: usize, out: &'b mut [f64]) -> &'b [f64] {
        let count = self.window.weights(self.u, order, self.unit, out);
        &out[..count]
    }

    /// One derivative of each basis function, as the parts of a `DoubleDouble`.
    pub(super) fn precise_functions(&self, order: usize, out: &mut [[f64; 2]]) {
        let m = self.window.degree();
        if order > m {
            return out.fill([0.0; 2]);
        }
        out[0] = [1.0, 0.0];
        for level in 1..=m {
            let mut carried = DoubleDouble::default();
            for index in 0..level {
                let [falling, rising] = self.precise_factors(level, index, level + order > m);
                let value = DoubleDouble(out[index]);
                out[index] = (carried + value * falling).0;
                carried = value * rising;
            }
            out[level] = carried.0;
        }
    }

    /// What one step of the recurrence passes from a function to itself and to the next.
    fn precise_factors(
        &self,
        level: usize,
        index: usize,
        differentiates: bool,
    ) -> [DoubleDouble; 2] {
        let end = self.window.degree() + 1 + index;
        let (from, to) = (self.window.0[end - level], self.window.0[end]);
        // Each support is measured in a unit of its own, so that no spacing of knots is out of range.
        let shrink = if (to - from).is_finite() { 1.0 } else { 0.5 };
        let own_unit = binade(to * shrink - from * shrink);
        let between = |low: f64, high: f64| {
            let parts = DoubleDouble::difference(high * shrink, low * shrink).0;
            DoubleDouble([parts[0] / own_unit, parts[1] / own_unit])
        };
        let inverse = DoubleDouble::from(1.0) / between(from, to);
        if differentiates {
            let rate = (inverse * (level as f64).into()).scaled(self.unit / own_unit * shrink);
            return [rate.scaled(-1.0), rate];
        }
        [between(self.u, to) * inverse, between(from, self.u) * inverse]
    }

    pub fn unscale(&self, value: f64, order: usize) -> f64 {
        (0..order).fold(value, |value, _| value / self.unit)
    }
}
