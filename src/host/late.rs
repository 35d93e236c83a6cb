//! A value whose memory is reserved at once, and which its first reader fills.
//!
//! Nothing is allocated then. Unlike a row of `deferred.rs` it has no substitute, so a thread that
//! finds another filling it waits.

use std::cell::UnsafeCell;
use std::sync::Once;

pub(crate) struct Late<T> {
    value: UnsafeCell<T>,
    /// Spares a value that its owner filled the atomic operations of `once`.
    is_early: bool,
    once: Once,
}

// SAFETY: the value is written by the one thread that `once` admits, and read only after that.
unsafe impl<T: Send + Sync> Sync for Late<T> {}

impl<T> Late<T> {
    #[inline(always)]
    pub fn new(empty: T) -> Self {
        Self { value: UnsafeCell::new(empty), is_early: false, once: Once::new() }
    }

    /// For the owner to fill it now.
    #[inline(always)]
    pub fn early(&mut self) -> &mut T {
        self.is_early = true;
        self.value.get_mut()
    }

    #[inline(always)]
    pub fn get_or_fill(&self, fill: impl FnOnce(&mut T)) -> &T {
        if !self.is_early {
            // SAFETY: no reference has been handed out yet, and `once` keeps other threads away.
            self.once.call_once(|| fill(unsafe { &mut *self.value.get() }));
        }
        // SAFETY: it is filled, and is never written again while it is shared.
        unsafe { &*self.value.get() }
    }
}
