//! The built-in threads, which live only as long as the call that starts them.
//!
//! So a forked child misses none, none runs after `dlclose`, and one that cannot start only leaves
//! more for the others. They are the system's own, since `std::thread` aborts when memory runs out.

use std::ffi::c_void;

type Work<'a> = &'a (dyn Fn() + Sync);

/// Ample even for unoptimised code. Only the pages that are used cost anything.
#[cfg(any(unix, windows))]
const STACK_BYTES: usize = 2 << 20;

/// Calls `work`, which must not unwind, on up to `count` threads, of which this is one.
pub(super) fn run(count: usize, work: Work) {
    if count < 2 { work() } else { branch(count.min(system::cores()), work) }
}

/// Each new thread starts half of the rest, so that no thread starts many.
fn branch(count: usize, work: Work) {
    if count < 2 {
        return work();
    }
    let other_half: Work = &|| branch(count / 2, work);
    // SAFETY: the thread is dropped, and so joined, before `other_half`.
    let _thread = unsafe { system::Thread::start((&raw const other_half).cast_mut().cast()) };
    branch(count - count / 2, work);
}

/// # Safety
/// `work` must be the address of a live `Work`.
#[cfg_attr(not(any(unix, windows)), expect(dead_code))]
unsafe fn call(work: *mut c_void) {
    // SAFETY: the same contract.
    unsafe { (*work.cast::<Work>())() }
}

#[cfg(unix)]
mod system {
    use super::{STACK_BYTES, c_void, call};
    use std::mem::MaybeUninit;
    use std::ptr::null_mut;

    pub struct Thread(libc::pthread_t);

    impl Thread {
        /// # Safety
        /// `work` must be the address of a `Work` that outlives the result.
        pub unsafe fn start(work: *mut c_void) -> Option<Self> {
            extern "C" fn main(work: *mut c_void) -> *mut c_void {
                // SAFETY: the contract of `start`.
                unsafe { call(work) };
                null_mut()
            }

            let mut attributes = MaybeUninit::uninit();
            let mut thread = MaybeUninit::uninit();
            // SAFETY: each value is used only after the call that fills it has succeeded.
            unsafe {
                if libc::pthread_attr_init(attributes.as_mut_ptr()) != 0 {
                    return None;
                }
                libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), STACK_BYTES);
                let error =
                    libc::pthread_create(thread.as_mut_ptr(), attributes.as_ptr(), main, work);
                libc::pthread_attr_destroy(attributes.as_mut_ptr());
                (error == 0).then(|| Self(thread.assume_init()))
            }
        }
    }

    impl Drop for Thread {
        fn drop(&mut self) {
            // SAFETY: the thread is joinable, and only this joins it.
            unsafe { libc::pthread_join(self.0, null_mut()) };
        }
    }

    /// How many cores a new thread may run on.
    pub fn cores() -> usize {
        #[cfg(target_os = "linux")]
        // SAFETY: zeros are an empty set, and the call is given the set's size.
        unsafe {
            let mut set: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(0, size_of_val(&set), &mut set) == 0 {
                return libc::CPU_COUNT(&set) as usize;
            }
        }
        // SAFETY: the call takes no pointer.
        usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).unwrap_or(usize::MAX)
    }
}

#[cfg(windows)]
mod system {
    use super::{STACK_BYTES, c_void, call};
    use std::ptr::null_mut;

    const STACK_SIZE_PARAM_IS_A_RESERVATION: u32 = 0x10000;
    const INFINITE: u32 = u32::MAX;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn CreateThread(
            security: *mut c_void,
            stack_bytes: usize,
            main: unsafe extern "system" fn(*mut c_void) -> u32,
            argument: *mut c_void,
            flags: u32,
            id: *mut u32,
        ) -> *mut c_void;
        fn WaitForSingleObject(handle: *mut c_void, milliseconds: u32) -> u32;
        fn CloseHandle(handle: *mut c_void) -> i32;
    }

    pub struct Thread(*mut c_void);

    impl Thread {
        /// # Safety
        /// `work` must be the address of a `Work` that outlives the result.
        pub unsafe fn start(work: *mut c_void) -> Option<Self> {
            unsafe extern "system" fn main(work: *mut c_void) -> u32 {
                // SAFETY: the contract of `start`.
                unsafe { call(work) };
                0
            }

            let flags = STACK_SIZE_PARAM_IS_A_RESERVATION;
            // SAFETY: both null pointers are optional.
            let handle =
                unsafe { CreateThread(null_mut(), STACK_BYTES, main, work, flags, null_mut()) };
            (!handle.is_null()).then(|| Self(handle))
        }
    }

    impl Drop for Thread {
        fn drop(&mut self) {
            // SAFETY: the handle is open, and only this closes it.
            unsafe {
                WaitForSingleObject(self.0, INFINITE);
                CloseHandle(self.0);
            }
        }
    }

    pub fn cores() -> usize {
        std::thread::available_parallelism().map_or(usize::MAX, usize::from)
    }
}

#[cfg(not(any(unix, windows)))]
mod system {
    pub enum Thread {}

    impl Thread {
        pub unsafe fn start(_: *mut super::c_void) -> Option<Self> {
            None
        }
    }

    pub fn cores() -> usize {
        1
    }
}
