//! Rows of memory that are reserved at once, and filled when they are first wanted.
//!
//! Nobody waits and nothing is allocated: a thread that finds another filling a row does without it.
//! A bookmark leads to the filled part of a row in one step.

use super::arena::{Arena, Room};
use super::buffer::Buffer;
use crate::error::Result;
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};

/// Set in a row's state while a thread extends it.
const BUSY: u32 = 1;

pub(crate) struct Deferred<T> {
    /// `row_len` for each state.
    items: Buffer<UnsafeCell<MaybeUninit<T>>>,
    /// For each row, twice the number of its items that are filled, plus `BUSY`. Filled items never
    /// change.
    states: Buffer<AtomicU32>,
    /// Each is the start of a row, and in its upper half a number of filled items; at first, zero.
    bookmarks: Buffer<UnsafeCell<MaybeUninit<AtomicU64>>>,
    /// How many bookmarks may be read: none, until the thread that set `is_claimed` has cleared them
    /// all. Many handles are only a step between two edits, and never touch that memory.
    cleared: AtomicUsize,
    is_claimed: AtomicBool,
    row_len: usize,
}

// SAFETY: an item is written by the one thread that holds `BUSY`, and read only once published.
unsafe impl<T: Send + Sync> Sync for Deferred<T> {}

#[inline(always)]
fn blank<T>(arena: &mut Arena, count: usize) -> Result<Buffer<UnsafeCell<MaybeUninit<T>>>> {
    let mut items = arena.set_aside(count)?;
    items.fill_up((0..count).map(|_| UnsafeCell::new(MaybeUninit::uninit())));
    Ok(items)
}

impl<T: Copy + Default> Deferred<T> {
    #[inline]
    pub fn room(rows: usize, row_len: usize, bookmarks: usize) -> Room {
        Room::buffer::<T>(rows * row_len)
            + Room::buffer::<AtomicU32>(rows)
            + Room::buffer::<AtomicU64>(bookmarks)
    }

    #[inline]
    pub fn new_in(
        arena: &mut Arena,
        rows: usize,
        row_len: usize,
        bookmarks: usize,
    ) -> Result<Self> {
        let count =
            rows.checked_mul(row_len).filter(|&count| count < 1 << 30).expect("a modest size");
        Ok(Self {
            items: blank(arena, count)?,
            states: arena.collect((0..rows).map(|_| AtomicU32::new(0)))?,
            bookmarks: blank(arena, bookmarks)?,
            cleared: AtomicUsize::new(0),
            is_claimed: AtomicBool::new(false),
            row_len,
        })
    }

    /// # Safety
    /// `index` must not exceed the number of items.
    #[inline(always)]
    unsafe fn address(&self, index: usize) -> *mut T {
        // SAFETY: the caller's promise.
        UnsafeCell::raw_get(unsafe { self.items.as_ptr().add(index) }).cast()
    }

    /// As much of a row as is filled; nothing, if there is no such row.
    #[inline(always)]
    pub fn filled(&self, row: usize) -> &[T] {
        let Some(state) = self.states.get(row) else { return &[] };
        let len = state.load(Ordering::Acquire) as usize / 2;
        // SAFETY: the row exists, and the state publishes this many of its items.
        unsafe { std::slice::from_raw_parts(self.address(row * self.row_len), len) }
    }

    #[inline(always)]
    fn cleared_bookmarks(&self) -> &[AtomicU64] {
        let len = self.cleared.load(Ordering::Acquire);
        // SAFETY: the wrappers are transparent, and `cleared` publishes this many as initialised.
        unsafe { std::slice::from_raw_parts(self.bookmarks.as_ptr().cast(), len) }
    }

    #[cold]
    fn clear_bookmarks(&self) {
        if !self.is_claimed.swap(true, Ordering::Relaxed) {
            // SAFETY: only this thread ever gets here, and nobody reads them before the store below.
            self.bookmarks.iter().for_each(|own| unsafe { own.get().write(MaybeUninit::zeroed()) });
            self.cleared.store(self.bookmarks.len(), Ordering::Release);
        }
    }

    /// What a bookmark leads to, if there is such a bookmark. It is empty until it is set.
    #[inline(always)]
    pub fn bookmarked(&self, index: usize) -> Option<&[T]> {
        let bookmark = self.cleared_bookmarks().get(index)?.load(Ordering::Acquire);
        // SAFETY: `bookmark` stores only items that it has seen published.
        Some(unsafe {
            std::slice::from_raw_parts(
                self.address(bookmark as u32 as usize),
                (bookmark >> 32) as usize,
            )
        })
    }

    /// Has these bookmarks, as far as they exist, lead to what is now filled of a row.
    pub fn bookmark(&self, indices: std::ops::Range<usize>, row: usize) {
        let len = self.filled(row).len() as u64;
        let bookmark = if len > 0 { len << 32 | (row * self.row_len) as u64 } else { 0 };
        if !self.is_claimed.load(Ordering::Relaxed) {
            self.clear_bookmarks();
        }
        let bookmarks = self.cleared_bookmarks();
        let indices = indices.start..indices.end.min(bookmarks.len());
        for own in bookmarks.get(indices).unwrap_or_default() {
            own.store(bookmark, Ordering::Release);
        }
    }

    /// Extends a row to `len` items, unless another thread is at work on it. `fill` gets the number
    /// that were there, and the new ones.
    pub fn extend(&self, row: usize, len: usize, fill: impl FnOnce(usize, &mut [T])) {
        assert!(len <= self.row_len);
        let Some(state) = self.states.get(row) else { return };
        let claim = |old: u32| (old & BUSY == 0 && (old as usize / 2) < len).then_some(old | BUSY);
        let Ok(old) = state.fetch_update(Ordering::Acquire, Ordering::Relaxed, claim) else {
            return;
        };
        let from = old as usize / 2;
        // SAFETY: these items are inside the row and unpublished, and `BUSY` keeps other writers
        // out. They are initialised before the slice is made.
        let fresh = unsafe {
            let start = self.address(row * self.row_len).add(from);
            (0..len - from).for_each(|index| start.add(index).write(T::default()));
            std::slice::from_raw_parts_mut(start, len - from)
        };
        fill(from, fresh);
        state.store(2 * len as u32, Ordering::Release);
    }
}
