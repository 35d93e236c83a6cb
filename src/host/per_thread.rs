//! All that the library keeps for each thread: two words and a message. Do not use `thread_local!`
//! elsewhere, since on the targets for which `build.rs` sets `thread_keys` it can abort.

use std::ffi::c_void;

pub(super) use storage::this_thread;
pub(crate) use storage::{message, set_message};

/// With the final NUL.
pub(crate) const MESSAGE_BYTES: usize = 256;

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
    use super::{MESSAGE_BYTES, c_void};
    use std::cell::Cell;
    use std::ffi::c_char;
    use std::ptr;

    // These need neither the heap nor a destructor.
    thread_local! {
        static WORDS: [Cell<*mut c_void>; 2] = const { [const { Cell::new(ptr::null_mut()) }; 2] };
        static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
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

    /// This thread's message, which is empty until it is set.
    pub fn message() -> *const c_char {
        MESSAGE.with(|message| message.as_ptr().cast_const().cast())
    }

    pub fn set_message(text: &[u8; MESSAGE_BYTES]) {
        MESSAGE.set(*text);
    }
}

#[cfg(thread_keys)]
mod storage {
    use super::{MESSAGE_BYTES, c_void};
    use crate::host::thread_keys::{self, OWNER};
    use std::ffi::c_char;
    use std::sync::atomic::{AtomicBool, Ordering};

    pub(in crate::host) use thread_keys::{get, this_thread};

    /// A thread that has no room for its message has none to say so either.
    static HAS_LOST_A_MESSAGE: AtomicBool = AtomicBool::new(false);

    pub fn set(index: usize, value: *mut c_void) -> bool {
        // SAFETY: the index is not the owner's.
        index != OWNER && unsafe { thread_keys::set(index, value) }
    }

    pub fn message() -> *const c_char {
        match get(OWNER) {
            own if !own.is_null() => own.cast_const().cast(),
            _ if HAS_LOST_A_MESSAGE.load(Ordering::Relaxed) => {
                c"out of memory for the message of a failure".as_ptr()
            }
            _ => c"".as_ptr(),
        }
    }

    /// The block is not from the host's allocator, which may be gone before the thread ends.
    pub fn set_message(text: &[u8; MESSAGE_BYTES]) {
        let mut block = get(OWNER);
        // SAFETY: the owner's word is null, or a block of this size that only this thread has.
        unsafe {
            if block.is_null() {
                block = libc::malloc(MESSAGE_BYTES);
                if block.is_null() || !thread_keys::set(OWNER, block) {
                    libc::free(block);
                    return HAS_LOST_A_MESSAGE.store(true, Ordering::Relaxed);
                }
            }
            block.cast::<[u8; MESSAGE_BYTES]>().write(*text);
        }
    }
}
