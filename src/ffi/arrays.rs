//! From C's pointers and sizes to slices.

use crate::error::{Cause, Element, Result};
use std::cell::Cell;
use std::ptr::NonNull;

type Name = &'static str;

#[inline(always)]
pub(super) fn non_null<T>(name: Name, pointer: *const T) -> Result<NonNull<T>> {
    match NonNull::new(pointer.cast_mut()) {
        None => Cause::Null(name).fail(),
        Some(_) if !pointer.is_aligned() => Cause::Misaligned(name).fail(),
        Some(pointer) => Ok(pointer),
    }
}

#[inline(always)]
fn raw<T>(name: Name, pointer: *const T, count: usize) -> Result<NonNull<[T]>> {
    let start = if count == 0 { NonNull::dangling() } else { non_null(name, pointer)? };
    if count > isize::MAX as usize / size_of::<T>()
        || start.addr().checked_add(count * size_of::<T>()).is_none()
    {
        return Cause::Overflow(name).fail();
    }
    Ok(NonNull::slice_from_raw_parts(start, count))
}

/// An array to read, in a call that writes to none or checks that itself.
#[inline(always)]
pub(super) unsafe fn input<'a, T>(name: Name, pointer: *const T, count: usize) -> Result<&'a [T]> {
    // SAFETY: the pointer has passed its checks, and the contract covers its size.
    raw(name, pointer, count).map(|items| unsafe { items.as_ref() })
}

/// An array to write, which may share memory with others of its kind.
#[inline(always)]
pub(super) unsafe fn cells<'a, T>(
    name: Name,
    pointer: *mut T,
    count: usize,
) -> Result<&'a [Cell<T>]> {
    // SAFETY: a cell has the layout of its value, and the contract makes the array writable.
    unsafe { input(name, pointer.cast::<Cell<T>>(), count) }
}

/// One value to write.
#[inline(always)]
pub(super) unsafe fn cell<'a, T>(name: Name, pointer: *mut T) -> Result<&'a Cell<T>> {
    // SAFETY: as for `cells`.
    unsafe { cells(name, pointer, 1).map(|cells| &cells[0]) }
}

/// The arrays of one call, which must not overlap where one is written. Inputs come first.
pub(super) struct Arrays {
    seen: [(Name, [usize; 2]); 7],
    count: usize,
}

impl Arrays {
    #[inline(always)]
    pub fn new() -> Self {
        Self { seen: [("", [0; 2]); 7], count: 0 }
    }

    #[inline(always)]
    pub fn remember(&mut self, name: Name, addresses: [usize; 2]) {
        self.seen[self.count] = (name, addresses);
        self.count += 1;
    }

    #[inline(always)]
    pub fn check_apart(&self, written: Element, [start, end]: [usize; 2]) -> Result<()> {
        match self.seen[..self.count].iter().find(|(_, [from, to])| start.max(*from) < end.min(*to))
        {
            Some(&(other, _)) => Cause::Overlap(written, Element(other, None)).fail(),
            None => Ok(()),
        }
    }

    #[inline(always)]
    pub unsafe fn read<'a, T>(
        &mut self,
        name: Name,
        pointer: *const T,
        count: usize,
    ) -> Result<&'a [T]> {
        // SAFETY: the contract; whatever is written later is checked against this array.
        let items = unsafe { input(name, pointer, count)? };
        self.remember(name, crate::layout::extent(items));
        Ok(items)
    }

    #[inline(always)]
    pub unsafe fn write<'a, T>(
        &mut self,
        name: Name,
        pointer: *mut T,
        count: usize,
    ) -> Result<&'a mut [T]> {
        let mut items = raw(name, pointer, count)?;
        let addresses = [items.addr().get(), items.addr().get() + count * size_of::<T>()];
        self.check_apart(Element(name, None), addresses)?;
        self.remember(name, addresses);
        // SAFETY: the contract makes it writable, and no other array of the call overlaps it.
        Ok(unsafe { items.as_mut() })
    }

    /// As `write`, but NULL means that the caller does not want this output.
    #[inline(always)]
    pub unsafe fn write_if_given<'a, T>(
        &mut self,
        name: Name,
        pointer: *mut T,
        count: usize,
    ) -> Result<&'a mut [T]> {
        // SAFETY: the same contract.
        unsafe { self.write(name, pointer, if pointer.is_null() { 0 } else { count }) }
    }

    /// The same where the caller gives the length, so that an array of none can be refused as too short.
    pub unsafe fn write_or_none<'a, T>(
        &mut self,
        name: Name,
        pointer: *mut T,
        count: usize,
    ) -> Result<Option<&'a mut [T]>> {
        // SAFETY: the same contract.
        (!pointer.is_null()).then(|| unsafe { self.write(name, pointer, count) }).transpose()
    }
}
