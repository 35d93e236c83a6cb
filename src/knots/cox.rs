//! The de Boor-Cox recurrences on one span, the paper's equations (1.8) and (1.10), in scalar code
//! that no spacing of knots upsets.

use crate::simd::Scalar;
use std::cell::Cell;

/// `(x - from) / (to - from)`, even where a difference overflows.
#[inline]
pub(crate) fn fraction(x: f64, from: f64, to: f64) -> f64 {
    let (part, whole) = (x - from, to - from);
    if part.is_finite() && whole.is_finite() {
        part / whole
    } else {
        (0.5 * x - 0.5 * from) / (0.5 * to - 0.5 * from)
    }
}

/// The `2 * degree + 2` knots round a span, which lies between the middle two.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a>(pub &'a [f64]);

impl Window<'_> {
    #[inline(always)]
    pub fn degree(self) -> usize {
        self.0.len() / 2 - 1
    }

    /// The support of function `index` among those of degree `level - 1` on the span.
    #[inline(always)]
    fn support(self, level: usize, index: usize) -> (f64, f64) {
        let end = self.degree() + 1 + index;
        (self.0[end - level], self.0[end])
    }

    /// Turns the values of the functions of degree `level - 1` into those of degree `level`.
    /// With different `x` at different levels, the result is their blossom.
    #[inline]
    pub fn raise(self, values: &mut [f64], level: usize, x: f64) {
        let mut carried = 0.0;
        for index in 0..level {
            let ((from, to), value) = (self.support(level, index), values[index]);
            // Measuring only the smaller share keeps the total, so errors cannot pile up one way.
            let (falling, rising) = if x - from <= to - x {
                let rising = value * fraction(x, from, to);
                (value - rising, rising)
            } else {
                let falling = value * fraction(x, to, from);
                (falling, value - falling)
            };
            (values[index], carried) = (carried + falling, rising);
        }
        values[level] = carried;
    }

    /// The values at `x` of the span's functions of `degree`, which may be below the window's own.
    #[inline(always)]
    pub fn values(self, degree: usize, x: f64, out: &mut [f64]) {
        out[0] = 1.0;
        for level in 1..degree + 1 {
            self.raise(out, level, x);
        }
    }

    /// The basis values at `x` for order 0, and otherwise the weights that `differentiate` gives.
    /// Returns how many there are. `out` must have room for every function.
    #[inline(always)]
    pub fn weights(self, x: f64, order: usize, unit: f64, out: &mut [f64]) -> usize {
        let Some(lower) = self.degree().checked_sub(order) else { return 0 };
        self.values(lower, x, out);
        self.differentiate(out, order, unit);
        self.degree() + 1 - order.min(1)
    }

    /// Turns values of the functions of degree `self.degree() - order` into the `self.degree()`
    /// weights that, applied to the differences of neighbouring control points, give the derivative
    /// of that order with respect to `u / unit`.
    ///
    /// Every denominator is the length of a support, never of the span alone, so a tiny span
    /// magnifies no rounding error; and equal control points give exactly zero.
    #[inline]
    fn differentiate(self, values: &mut [f64], order: usize, unit: f64) {
        for level in self.degree() + 1 - order..=self.degree() {
            self.differentiate_once(values, level, |index, value| {
                value * level as f64 / self.length(level, index, unit)
            });
        }
    }

    /// One level of `differentiate`. `scale` must multiply by `level` and divide by `length`.
    #[inline(always)]
    pub fn differentiate_once(
        self,
        values: &mut [f64],
        level: usize,
        scale: impl Fn(usize, f64) -> f64,
    ) {
        let (is_last, mut carried) = (level == self.degree(), 0.0);
        for (index, value) in values[..level].iter_mut().enumerate() {
            let scaled = scale(index, *value);
            (*value, carried) = (if is_last { scaled } else { carried - scaled }, scaled);
        }
        if !is_last {
            values[level] = carried;
        }
    }

    /// The length of a support, in units.
    #[inline(always)]
    pub fn length(self, level: usize, index: usize, unit: f64) -> f64 {
        let (from, to) = self.support(level, index);
        if (to - from).is_finite() { (to - from) / unit } else { to / unit - from / unit }
    }

    /// The shortest support in a first derivative: the natural unit of length for derivatives.
    #[inline]
    pub fn unit(self) -> f64 {
        let level = self.degree().max(1);
        let lengths = (0..level).map(|index| self.support(level, index)).map(|(a, b)| b - a);
        lengths.fold(f64::MAX, |least, length| if length < least { length } else { least })
    }
}

/// A function's derivative is the weight of the difference before its point, less the one after.
/// The first `weights` values come in as those weights.
#[inline(always)]
pub(crate) fn from_differences<T: Scalar>(values: &[Cell<T>], weights: usize) {
    let mut before = T::default();
    for (index, value) in values.iter().enumerate() {
        let after = if index < weights { value.get() } else { T::default() };
        value.set(std::mem::replace(&mut before, after) - after);
    }
}
