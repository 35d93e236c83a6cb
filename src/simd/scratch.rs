//! Stack space that costs only as much as is used of it.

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

    /// Appends to the items used so far, with no clearing first.
    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.items[self.initialised].write(item);
        self.initialised += 1;
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.initialised = self.initialised.min(len);
    }

    /// The items used so far.
    #[inline(always)]
    pub fn used(&mut self) -> &mut [T] {
        // SAFETY: that many have been written, and they are never more than `N`.
        unsafe { std::slice::from_raw_parts_mut(self.items.as_mut_ptr().cast(), self.initialised) }
    }

    /// The same, and the next `push` starts again.
    #[inline(always)]
    pub fn drain(&mut self) -> &[T] {
        let len = std::mem::take(&mut self.initialised);
        // SAFETY: as for `used`; the borrow keeps them from being overwritten.
        unsafe { std::slice::from_raw_parts(self.items.as_ptr().cast(), len) }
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
