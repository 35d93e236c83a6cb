//! Stack space that costs only as much as is used of it.

use super::Scalar;
use std::mem::MaybeUninit;

/// Up to `N` items. Clearing all of a large array would dominate a small call.
#[repr(C, align(64))]
pub struct Scratch<T, const N: usize> {
    items: [MaybeUninit<T>; N],
    initialised: usize,
}

impl<T: Copy, const N: usize> Scratch<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { items: [const { MaybeUninit::uninit() }; N], initialised: 0 }
    }

    /// The first `len` items: as they were left, or the default on first use.
    #[inline(always)]
    pub fn first(&mut self, len: usize) -> &mut [T]
    where
        T: Default,
    {
        self.first_or(len, T::default())
    }

    #[inline(always)]
    pub fn first_or(&mut self, len: usize, default: T) -> &mut [T] {
        let items = &mut self.items[..len];
        if len > self.initialised {
            items[self.initialised..].fill(MaybeUninit::new(default));
            self.initialised = len;
        }
        // SAFETY: the first `initialised` items have been written, and `len` is no more.
        unsafe { std::slice::from_raw_parts_mut(items.as_mut_ptr().cast(), len) }
    }
}

impl<const N: usize> Scratch<f64, N> {
    /// The same bytes in either precision, so that `f32` gets twice as many items.
    #[inline(always)]
    pub fn scalars<T: Scalar>(&mut self, len: usize) -> &mut [T] {
        let doubles = self.first((len * size_of::<T>()).div_ceil(size_of::<f64>()));
        // SAFETY: `T` is `f32` or `f64`, for which any bits are valid, and `len` of them fit.
        unsafe { std::slice::from_raw_parts_mut(doubles.as_mut_ptr().cast(), len) }
    }
}
