//! All that the library keeps for each thread: two words and its last failure. Do not use `thread_local!`
//! elsewhere, since on the targets for which `build.rs` sets `thread_keys` it can abort.

use std::ffi::c_void;

pub(super) use storage::this_thread;
pub(crate) use storage::{last_failure, set_last_failure};

#[derive(Clone, Copy)]
pub(crate) struct LastFailure {
    /// With a final NUL.
    pub message: [u8; 256],
    /// One for each `Entity`, which is `usize::MAX` if the failure names none.
    pub indices: [usize; 7],
}

impl LastFailure {
    pub const fn saying(text: &[u8]) -> Self {
        let mut failure = Self { message: [0; 256], indices: [usize::MAX; 7] };
        failure.message.split_at_mut(text.len()).0.copy_from_slice(text);
        failure
    }
}

/// Each starts as null.
#[derive(Clone, Copy)]
pub(super) enum Word {
    HostFloats,
    OpenBatch,
}

impl Word {
    #[inline]
    pub fn get(self) -> *mut c_void {
        storage::get(self as usize)
    }

    /// Returns false if the system has no room for the value, which is never so for null.
    #[inline]
    pub fn set(self, value: *mut c_void) -> bool {
        storage::set(self as usize, value)
    }
}

#[cfg(not(thread_keys))]
mod storage {
    use super::{LastFailure, c_void};
    use std::cell::Cell;

    use std::ptr;

    // These need neither the heap nor a destructor.
    thread_local! {
        static WORDS: [Cell<*mut c_void>; 2] = const { [const { Cell::new(ptr::null_mut()) }; 2] };
        static FAILURE: Cell<LastFailure> = const { Cell::new(LastFailure::saying(b"")) };
    }

    #[inline]
    pub fn get(index: usize) -> *mut c_void {
        WORDS.with(|words| words[index].get())
    }

    #[inline]
    pub fn set(index: usize, value: *mut c_void) -> bool {
        WORDS.with(|words| words[index].set(value));
        true
    }

    /// Tells living threads apart. Unlike `thread::current`, it does not allocate.
    pub fn this_thread() -> usize {
        WORDS.with(|words| words.as_ptr().addr())
    }

    /// It is never null, and is valid until this thread's next failure, or its end.
    pub fn last_failure() -> *const LastFailure {
        FAILURE.with(Cell::as_ptr)
    }

    pub fn set_last_failure(failure: &LastFailure) {
        FAILURE.set(*failure);
    }
}

#[cfg(thread_keys)]
mod storage {
    use super::{LastFailure, c_void};
    use crate::host::thread_keys::{self, OWNER};

    use std::sync::atomic::{AtomicBool, Ordering};

    pub(in crate::host) use thread_keys::{get, this_thread};

    /// A thread that has no room for its message has none to say so either.
    static HAS_LOST_A_MESSAGE: AtomicBool = AtomicBool::new(false);

    pub fn set(index: usize, value: *mut c_void) -> bool {
        // SAFETY: the index is not the owner's.
        index != OWNER && unsafe { thread_keys::set(index, value) }
    }

    pub fn last_failure() -> *const LastFailure {
        static NONE: LastFailure = LastFailure::saying(b"");
        static LOST: LastFailure =
            LastFailure::saying(b"out of memory for the message of a failure");
        match get(OWNER) {
            own if !own.is_null() => own.cast_const().cast(),
            _ if HAS_LOST_A_MESSAGE.load(Ordering::Relaxed) => &LOST,
            _ => &NONE,
        }
    }

    /// The block is not from the host's allocator, which may be gone before the thread ends.
    pub fn set_last_failure(failure: &LastFailure) {
        let mut block = get(OWNER);
        // SAFETY: the owner's word is null, or a block of this size that only this thread has.
        unsafe {
            if block.is_null() {
                block = libc::malloc(size_of::<LastFailure>());
                if block.is_null() || !thread_keys::set(OWNER, block) {
                    libc::free(block);
                    return HAS_LOST_A_MESSAGE.store(true, Ordering::Relaxed);
                }
            }
            block.cast::<LastFailure>().write(*failure);
        }
    }
}
