//! Fallible allocation, from Rust's global allocator or the host's hook.

use crate::error::{Cause, Result};
use crate::limits::MAX_HANDLE_BYTES;
use std::alloc::Layout;
use std::ffi::c_void;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{PoisonError, RwLock};

type Release = unsafe extern "C" fn(*mut c_void, *mut c_void, usize, usize);

/// The host's allocator.
#[derive(Clone, Copy)]
pub(crate) struct Hook {
    pub allocate: unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void,
    pub release: Release,
    pub context: *mut c_void,
}

// SAFETY: `set_hook` requires callbacks that work from any thread.
unsafe impl Send for Hook {}
// SAFETY: as for `Send`.
unsafe impl Sync for Hook {}

static HOOK: RwLock<Option<Hook>> = RwLock::new(None);
/// Spares programs without a hook the lock.
static EVER_HOOKED: AtomicBool = AtomicBool::new(false);

/// Routes later allocations to `hook`, or back to the global allocator.
///
/// # Safety
/// The callbacks must behave as an allocator does, from any thread, while their blocks live.
pub(crate) unsafe fn set_hook(hook: Option<Hook>) {
    *HOOK.write().unwrap_or_else(PoisonError::into_inner) = hook;
    EVER_HOOKED.store(true, Ordering::Release);
}

pub(crate) fn check_handle_bytes(name: &'static str, bytes: u64) -> Result<()> {
    if bytes > MAX_HANDLE_BYTES {
        return Cause::Limit { name, value: bytes, limit: MAX_HANDLE_BYTES }.fail();
    }
    Ok(())
}

/// Uninitialised memory. It remembers its allocator, so the hook may change while it lives.
pub(super) struct Allocation {
    pub address: NonNull<u8>,
    layout: Layout,
    release: Option<(Release, *mut c_void)>,
}

impl Allocation {
    pub fn empty<T>() -> Self {
        Self {
            address: NonNull::<T>::dangling().cast(),
            layout: Layout::new::<()>(),
            release: None,
        }
    }

    #[inline]
    pub fn new(layout: Layout) -> Result<Self> {
        let (size, align) = (layout.size(), layout.align());
        assert!(size > 0);
        let hook = match EVER_HOOKED.load(Ordering::Acquire) {
            true => *HOOK.read().unwrap_or_else(PoisonError::into_inner),
            false => None,
        };
        let address = match hook {
            // SAFETY: the promise made to `set_hook`.
            Some(hook) => unsafe { (hook.allocate)(hook.context, size, align).cast() },
            // SAFETY: the size is not zero.
            None => unsafe { std::alloc::alloc(layout) },
        };
        let address = NonNull::new(address).ok_or_else(|| Cause::Memory(size).error())?;
        let release = hook.map(|hook| (hook.release, hook.context));
        let allocation = Self { address, layout, release };
        if address.addr().get() & (align - 1) != 0 {
            return Cause::Misaligned("a block from allocator.allocate").fail();
        }
        Ok(allocation)
    }
}

impl Drop for Allocation {
    #[inline]
    fn drop(&mut self) {
        let (address, layout) = (self.address.as_ptr(), self.layout);
        match self.release {
            // SAFETY: the block came from this hook with this layout.
            Some((release, context)) => unsafe {
                release(context, address.cast(), layout.size(), layout.align());
            },
            // SAFETY: the block came from the global allocator with this layout.
            None if layout.size() > 0 => unsafe { std::alloc::dealloc(address, layout) },
            None => {}
        }
    }
}
