//! What kernels need to know about `f32` and `f64`.

use super::vector::{Isa, Vector};
use std::ops::{Add, Div, Mul, Sub};

/// Hidden, but reachable through `Real`, so its items must stay.
#[doc(hidden)]
pub trait Scalar:
    Copy
    + Default
    + From<f32>
    + PartialOrd
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    type Wide<S: Isa>: Vector<Self>;
    type Quad<S: Isa>: Vector<Self>;
    type Block<S: Isa>: Vector<Self>;

    const SINGLE: bool;
    const EPSILON: f64;
    const SMALLEST_NORMAL: f64;
    /// About the fourth root of the largest value: products of three such factors are safe.
    const MODERATE: f64;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn root(self) -> Self;
    /// Whichever of the two arrays has this type.
    fn pick<'a>(single: &'a [f32], double: &'a [f64]) -> &'a [Self];
    /// The array in the place of its type, and an empty one in the other.
    fn either(values: &mut [Self]) -> (&mut [f32], &mut [f64]);
}

impl Scalar for f32 {
    type Wide<S: Isa> = S::Wide32;
    type Quad<S: Isa> = S::Quad32;
    type Block<S: Isa> = S::Block32;

    const SINGLE: bool = true;
    const EPSILON: f64 = f32::EPSILON as f64;
    const SMALLEST_NORMAL: f64 = f32::MIN_POSITIVE as f64;
    const MODERATE: f64 = 1e9;

    #[inline(always)]
    fn narrow(value: f64) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn root(self) -> f32 {
        self.sqrt()
    }

    #[inline(always)]
    fn pick<'a>(single: &'a [f32], _: &'a [f64]) -> &'a [f32] {
        single
    }

    #[inline(always)]
    fn either(values: &mut [f32]) -> (&mut [f32], &mut [f64]) {
        (values, &mut [])
    }
}

impl Scalar for f64 {
    type Wide<S: Isa> = S::Wide64;
    type Quad<S: Isa> = S::Quad64;
    type Block<S: Isa> = S::Block64;

    const SINGLE: bool = false;
    const EPSILON: f64 = f64::EPSILON;
    const SMALLEST_NORMAL: f64 = f64::MIN_POSITIVE;
    const MODERATE: f64 = 1e70;

    #[inline(always)]
    fn narrow(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(always)]
    fn root(self) -> f64 {
        self.sqrt()
    }

    #[inline(always)]
    fn pick<'a>(_: &'a [f32], double: &'a [f64]) -> &'a [f64] {
        double
    }

    #[inline(always)]
    fn either(values: &mut [f64]) -> (&mut [f32], &mut [f64]) {
        (&mut [], values)
    }
}
