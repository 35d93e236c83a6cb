//! Double-double arithmetic (Dekker, 1971), and vectors of it or of plain numbers.

use crate::bezier::Numerator;
use crate::math::Vec3;
use crate::simd::Four;
use std::ops::{Add, Div, Mul, Sub};

/// The greatest power of two that does not exceed a positive, finite number. Scaling by it is exact.
#[inline]
pub(crate) fn binade(value: f64) -> f64 {
    let exponent = value.to_bits() & (0x7ff << 52);
    f64::from_bits(if exponent == 0 { 1 << (value.to_bits() | 1).ilog2() } else { exponent })
}

/// `f64` or `DoubleDouble`.
pub(crate) trait Number:
    Copy
    + Default
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn rounded(self) -> f64;
    /// The product with a power of two.
    fn scaled(self, factor: f64) -> Self;
}

impl Number for f64 {
    #[inline]
    fn rounded(self) -> f64 {
        self
    }

    #[inline]
    fn scaled(self, factor: f64) -> f64 {
        self * factor
    }
}

/// A rounded value and what rounding left out: about 31 digits. The error of a sum is relative to
/// its terms.
#[derive(Clone, Copy, Default)]
pub(crate) struct DoubleDouble(pub [f64; 2]);

impl DoubleDouble {
    /// `a - b`, exactly.
    #[inline]
    pub fn difference(a: f64, b: f64) -> Self {
        let high = a - b;
        let part = high - a;
        Self([high, (a - (high - part)) - (b + part)])
    }

    #[inline]
    fn tidied(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self([sum, low - (sum - high)])
    }
}

/// Two parts whose products are all but exact. A mask, unlike Veltkamp's factor, cannot overflow.
#[inline]
fn halves(value: f64) -> (f64, f64) {
    let high = f64::from_bits(value.to_bits() & (u64::MAX << 27));
    (high, value - high)
}

impl From<f64> for DoubleDouble {
    #[inline]
    fn from(value: f64) -> Self {
        Self([value, 0.0])
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    #[inline]
    fn sub(self, Self(other): Self) -> Self {
        let Self([high, low]) = Self::difference(self.0[0], other[0]);
        Self::tidied(high, low + (self.0[1] - other[1]))
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    #[inline]
    fn add(self, Self([high, low]): Self) -> Self {
        self - Self([-high, -low])
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline]
    fn mul(self, Self(b): Self) -> Self {
        let Self(a) = self;
        let (a_high, a_low) = halves(a[0]);
        let (b_high, b_low) = halves(b[0]);
        let product = a[0] * b[0];
        let error = (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low;
        Self::tidied(product, error + (a[0] * b[1] + a[1] * b[0]))
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.0[0] / other.0[0];
        let rest = self - other * first.into();
        Self::tidied(first, rest.0[0] / other.0[0])
    }
}

impl Number for DoubleDouble {
    #[inline]
    fn rounded(self) -> f64 {
        self.0[0]
    }

    #[inline]
    fn scaled(self, factor: f64) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor])
    }
}

/// A vector in three dimensions.
#[derive(Clone, Copy, Default)]
pub(crate) struct Triple<N>(pub [N; 3]);

impl<N: Number> Triple<N> {
    #[inline]
    pub fn rounded(self) -> Vec3 {
        let [x, y, z] = self.0;
        Four([x.rounded(), y.rounded(), z.rounded(), 0.0])
    }

    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        let [x, y, z] = self.0;
        Self([x.scaled(factor), y.scaled(factor), z.scaled(factor)])
    }

    #[inline]
    pub fn dot(self, Self(b): Self) -> N {
        self.0[0] * b[0] + self.0[1] * b[1] + self.0[2] * b[2]
    }

    #[inline]
    pub fn cross(self, Self(b): Self) -> Self {
        let Self(a) = self;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }
}

impl Numerator<f64> for Triple<DoubleDouble> {
    type Weight = DoubleDouble;

    fn less(self, count: f64, weight: DoubleDouble, lower: Self) -> Self {
        let Self(terms) = lower.times(weight * count.into());
        Self(std::array::from_fn(|axis| self.0[axis] - terms[axis]))
    }

    fn times(self, weight: DoubleDouble) -> Self {
        Self(self.0.map(|value| value * weight))
    }
}

#[inline]
pub(crate) fn magnitudes(Four([x, y, z, w]): Vec3) -> Vec3 {
    Four([x.abs(), y.abs(), z.abs(), w.abs()])
}

/// A bound on a cross product, from bounds on its factors.
#[inline]
pub(crate) fn cross_bound(Four(a): Vec3, Four(b): Vec3) -> Vec3 {
    let term = |i: usize, j: usize| a[i] * b[j] + a[j] * b[i];
    Four([term(1, 2), term(2, 0), term(0, 1), 0.0])
}
