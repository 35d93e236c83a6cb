//! A few words for each thread, under the system's own keys.
//!
//! Where Rust has no native thread-locals, its own allocate at first use and abort if they cannot,
//! and leave a destructor that runs after the library has been unloaded. These can fail, have no
//! destructor in this library, and give their keys back when it is unloaded.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) use system::this_thread;

/// The word with this index is null or from `malloc`, and is freed when its thread ends.
pub(super) const OWNER: usize = 2;

/// Each is one more than its key, or zero until it has one.
static KEYS: [AtomicUsize; OWNER + 1] = [const { AtomicUsize::new(0) }; OWNER + 1];

fn key(index: usize) -> Option<usize> {
    KEYS[index].load(Ordering::Acquire).checked_sub(1)
}

#[cold]
fn new_key(index: usize) -> Option<usize> {
    // SAFETY: it is a live static. Reading it keeps a linker from leaving it out.
    unsafe { (&raw const system::HOOK).read_volatile() };
    let own = system::create(index == OWNER)?;
    if KEYS[index].compare_exchange(0, own + 1, Ordering::AcqRel, Ordering::Acquire).is_err() {
        // SAFETY: no other thread has seen this key.
        unsafe { system::delete(own) };
    }
    key(index)
}

pub(super) fn get(index: usize) -> *mut c_void {
    // SAFETY: the key came from `create`.
    key(index).map_or(null_mut(), |key| unsafe { system::get(key) })
}

/// Returns false if the system has no key or no memory for it, which is never so for null.
///
/// # Safety
/// The value must suit `OWNER`, if that is the index.
pub(super) unsafe fn set(index: usize, value: *mut c_void) -> bool {
    if get(index) == value {
        return true;
    }
    // SAFETY: the key came from `create`, and the caller answers for the value.
    key(index).or_else(|| new_key(index)).is_some_and(|key| unsafe { system::set(key, value) })
}

/// A process has few keys, and may load the library many times.
fn give_back_keys() {
    for key in KEYS.iter().filter_map(|key| key.swap(0, Ordering::AcqRel).checked_sub(1)) {
        // SAFETY: the key came from `create`, and the swap has withdrawn it.
        unsafe { system::delete(key) };
    }
}

#[cfg(unix)]
mod system {
    use super::{c_void, give_back_keys};
    use libc::pthread_key_t;

    #[used]
    #[unsafe(link_section = ".fini_array")]
    pub static HOOK: extern "C" fn() = {
        extern "C" fn unloading() {
            give_back_keys();
        }
        unloading
    };

    pub fn create(is_owner: bool) -> Option<usize> {
        let mut key = 0;
        let free: unsafe extern "C" fn(*mut c_void) = libc::free;
        // SAFETY: an owner's values are from `malloc`, and `free` outlives this library.
        let error = unsafe { libc::pthread_key_create(&mut key, is_owner.then_some(free)) };
        (error == 0).then_some(key as usize)
    }

    pub unsafe fn delete(key: usize) {
        // SAFETY: the caller has the key from `create`.
        unsafe { libc::pthread_key_delete(key as pthread_key_t) };
    }

    pub unsafe fn get(key: usize) -> *mut c_void {
        // SAFETY: as for `delete`.
        unsafe { libc::pthread_getspecific(key as pthread_key_t) }
    }

    pub unsafe fn set(key: usize, value: *mut c_void) -> bool {
        // SAFETY: as for `delete`.
        unsafe { libc::pthread_setspecific(key as pthread_key_t, value) == 0 }
    }

    pub fn this_thread() -> usize {
        // SAFETY: the call takes nothing, and cannot fail.
        unsafe { libc::pthread_self() as usize }
    }
}

#[cfg(windows)]
mod system {
    use super::{OWNER, c_void, give_back_keys, null_mut};

    const DLL_PROCESS_DETACH: u32 = 0;
    const DLL_THREAD_DETACH: u32 = 3;
    const TLS_OUT_OF_INDEXES: u32 = u32::MAX;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn TlsAlloc() -> u32;
        fn TlsFree(index: u32) -> i32;
        fn TlsGetValue(index: u32) -> *mut c_void;
        fn TlsSetValue(index: u32, value: *mut c_void) -> i32;
        safe fn GetCurrentThreadId() -> u32;
    }

    /// Windows' keys have no destructors. The loader calls this, while the library is loaded.
    #[used]
    #[unsafe(link_section = ".CRT$XLB")]
    pub static HOOK: extern "system" fn(*mut c_void, u32, *mut c_void) = {
        extern "system" fn detaching(_module: *mut c_void, reason: u32, _reserved: *mut c_void) {
            if reason == DLL_THREAD_DETACH || reason == DLL_PROCESS_DETACH {
                // SAFETY: the word is null or from `malloc`, and its thread has done with it.
                unsafe {
                    libc::free(super::get(OWNER));
                    super::set(OWNER, null_mut());
                }
            }
            if reason == DLL_PROCESS_DETACH {
                give_back_keys();
            }
        }
        detaching
    };

    pub fn create(_is_owner: bool) -> Option<usize> {
        Some(TlsAlloc()).filter(|&key| key != TLS_OUT_OF_INDEXES).map(|key| key as usize)
    }

    pub unsafe fn delete(key: usize) {
        // SAFETY: the caller has the key from `create`.
        unsafe { TlsFree(key as u32) };
    }

    pub unsafe fn get(key: usize) -> *mut c_void {
        // SAFETY: as for `delete`.
        unsafe { TlsGetValue(key as u32) }
    }

    pub unsafe fn set(key: usize, value: *mut c_void) -> bool {
        // SAFETY: as for `delete`.
        unsafe { TlsSetValue(key as u32, value) != 0 }
    }

    pub fn this_thread() -> usize {
        GetCurrentThreadId() as usize
    }
}
