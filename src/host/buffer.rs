//! A growable array. Unlike `Vec` it honours the host's allocator and never aborts.

use super::allocator::{Allocation, check_handle_bytes};
use crate::error::Result;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

pub(crate) type Buffer<T> = Array<T, 1>;
/// A buffer whose vectors never straddle cache lines.
pub(crate) type AlignedBuffer<T> = Array<T, 64>;

pub(crate) struct Array<T, const ALIGN: usize> {
    memory: Allocation,
    len: usize,
    capacity: usize,
    owns: PhantomData<T>,
}

// SAFETY: a buffer owns its items, and its allocator works from any thread.
unsafe impl<T: Send, const ALIGN: usize> Send for Array<T, ALIGN> {}
// SAFETY: a shared buffer only hands out shared items.
unsafe impl<T: Sync, const ALIGN: usize> Sync for Array<T, ALIGN> {}

/// Memory for `count` items of `size` bytes.
#[inline(never)]
pub(super) fn allocate(count: usize, size: usize, align: usize) -> Result<Allocation> {
    let bytes = (count as u64).saturating_mul(size as u64);
    check_handle_bytes("the handle's size in bytes", bytes)?;
    Allocation::new(bytes, align)
}

impl<T, const ALIGN: usize> Array<T, ALIGN> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { memory: Allocation::empty::<T>(), len: 0, capacity: 0, owns: PhantomData }
    }

    #[inline]
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        if capacity == 0 {
            return Ok(Self::new());
        }
        let memory = allocate(capacity, size_of::<T>(), ALIGN.max(align_of::<T>()))?;
        Ok(Self { memory, len: 0, capacity, owns: PhantomData })
    }

    /// # Safety
    /// The memory must be aligned for `T`, and hold `capacity` items.
    #[inline(always)]
    pub(super) unsafe fn in_memory(memory: Allocation, capacity: usize) -> Self {
        Self { memory, len: 0, capacity, owns: PhantomData }
    }

    #[inline(always)]
    pub fn collect(items: impl ExactSizeIterator<Item = T>) -> Result<Self> {
        let mut buffer = Self::with_capacity(items.len())?;
        buffer.fill_up(items);
        Ok(buffer)
    }

    #[inline]
    pub fn filled(len: usize, value: T) -> Result<Self>
    where
        T: Copy,
    {
        Self::collect((0..len).map(|_| value))
    }

    #[inline(always)]
    fn start(&self) -> *mut T {
        self.memory.address.as_ptr().cast()
    }

    #[cold]
    fn grow(&mut self, extra: usize) -> Result<()> {
        let capacity = self.len.saturating_add(extra).max(self.capacity * 2).max(16);
        let mut larger = Self::with_capacity(capacity)?;
        // SAFETY: the blocks are distinct and hold `len` items; ownership moves with the length.
        unsafe { std::ptr::copy_nonoverlapping(self.start(), larger.start(), self.len) };
        larger.len = std::mem::take(&mut self.len);
        *self = larger;
        Ok(())
    }

    #[inline(always)]
    pub fn extend(&mut self, items: impl ExactSizeIterator<Item = T>) -> Result<()> {
        let count = items.len();
        if count > self.capacity - self.len {
            self.grow(count)?;
        }
        self.fill_up(items);
        Ok(())
    }

    /// Appends as many of the items as there is capacity for.
    #[inline(always)]
    pub fn fill_up(&mut self, mut items: impl ExactSizeIterator<Item = T>) {
        let end = self.len + items.len().min(self.capacity - self.len);
        let (start, mut len) = (self.start(), self.len);
        while len < end {
            let Some(item) = items.next() else { break };
            // SAFETY: `end` is within the capacity.
            unsafe { start.add(len).write(item) };
            len += 1;
        }
        self.len = len;
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.extend(std::iter::once(item))
    }

    /// Puts an item at `index`, and moves those from there on along.
    pub fn insert(&mut self, index: usize, item: T) -> Result<()> {
        self.push(item)?;
        self[index..].rotate_right(1);
        Ok(())
    }

    /// Keeps only the items that are wanted, in their order.
    pub fn retain(&mut self, is_wanted: impl Fn(&T) -> bool)
    where
        T: Copy,
    {
        let mut kept = 0;
        for index in 0..self.len {
            self[kept] = self[index];
            kept += usize::from(is_wanted(&self[kept]));
        }
        self.truncate(kept);
    }

    /// Appends `N` items without growing. Panics if they do not fit.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, items: [T; N]) {
        let len = self.len;
        assert!(N <= self.capacity - len);
        // SAFETY: there is room for them.
        unsafe { self.start().add(len).cast::<[T; N]>().write(items) };
        self.len = len + N;
    }

    /// Lengthens the array to `len` with copies of `item`, `RUN` at a time, which is quicker for
    /// short stretches of varying length. Panics unless there is capacity for `len + RUN`.
    #[inline(always)]
    pub fn pad_to<const RUN: usize>(&mut self, len: usize, item: T)
    where
        T: Copy,
    {
        assert!(len.saturating_add(RUN) <= self.capacity);
        let (start, mut written) = (self.start(), self.len.min(len));
        loop {
            // SAFETY: `written` is at most `len`, so the run ends within the capacity.
            unsafe { start.add(written).cast::<[T; RUN]>().write([item; RUN]) };
            written += RUN;
            if written >= len {
                break;
            }
        }
        self.len = len;
    }

    /// Shortens the array; the items are `Copy`, so none needs dropping.
    #[inline]
    pub fn truncate(&mut self, len: usize)
    where
        T: Copy,
    {
        self.len = self.len.min(len);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T>
    where
        T: Copy,
    {
        let last = *self.last()?;
        self.len -= 1;
        Some(last)
    }

    pub fn bytes(&self) -> usize {
        self.capacity * size_of::<T>()
    }
}

impl<const ALIGN: usize> Array<f64, ALIGN> {
    /// Appends zeros without growing. Panics if they do not fit.
    #[inline]
    pub fn put_zeros(&mut self, count: usize) {
        assert!(count <= self.capacity - self.len);
        // Given a dangling address, `memset` can take a hundred times as long to do nothing.
        if count > 0 {
            // SAFETY: there is room for them, and zero bytes make a zero.
            unsafe { self.start().add(self.len).write_bytes(0, count) };
        }
        self.len += count;
    }
}

impl<T, const ALIGN: usize> Deref for Array<T, ALIGN> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised, and the address is aligned.
        unsafe { std::slice::from_raw_parts(self.start(), self.len) }
    }
}

impl<T, const ALIGN: usize> DerefMut for Array<T, ALIGN> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.len) }
    }
}

impl<T, const ALIGN: usize> Drop for Array<T, ALIGN> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the items are initialised and never used again.
        unsafe { std::ptr::drop_in_place::<[T]>(&mut **self) };
    }
}
