//! Opaque handles. Each is the address of a reference-counted value.

use super::arrays::{cell, non_null};
use super::status::{bbs_status, guard};
use crate::error::Result;
use crate::host::{Shared, with_standard_floats};
use std::mem::ManuallyDrop;

/// An opaque C type, and what it points to.
pub(super) trait Handle: Sized {
    type Data;
    /// The Rust API's owner of the data.
    type Owner;

    fn own(shared: Shared<Self::Data>) -> Self::Owner;
    fn share(owner: Self::Owner) -> Shared<Self::Data>;
}

macro_rules! handle {
    ($opaque:ty, $data:ty) => {
        handle!($opaque, $data, crate::host::Shared<$data>, |shared| shared, |owner| owner);
    };
    ($opaque:ty, $data:ty, $owner:ident) => {
        handle!($opaque, $data, $owner, |shared| $owner(shared), |owner| owner.0);
    };
    ($opaque:ty, $data:ty, $owner:ty, |$shared:ident| $own:expr, |$owned:ident| $share:expr) => {
        impl super::handle::Handle for $opaque {
            type Data = $data;
            type Owner = $owner;

            #[inline(always)]
            fn own($shared: crate::host::Shared<$data>) -> $owner {
                $own
            }

            fn share($owned: $owner) -> crate::host::Shared<$data> {
                $share
            }
        }
    };
}
pub(super) use handle;

#[inline(always)]
pub(super) unsafe fn data<'a, H: Handle>(
    name: &'static str,
    handle: *const H,
) -> Result<&'a H::Data> {
    // SAFETY: a live handle is the address of its data.
    non_null(name, handle.cast::<H::Data>()).map(|data| unsafe { data.as_ref() })
}

/// The handle as its owner, without taking a share.
#[inline(always)]
pub(super) unsafe fn borrow<H: Handle>(
    name: &'static str,
    handle: *const H,
) -> Result<ManuallyDrop<H::Owner>> {
    let data = non_null(name, handle.cast::<H::Data>())?;
    // SAFETY: a live handle came from a `Shared`, and this one is never dropped.
    Ok(ManuallyDrop::new(H::own(unsafe { Shared::from_raw(data) })))
}

/// Answers a query that cannot fail, or gives `otherwise` for NULL.
pub(super) unsafe fn query<H: Handle, R>(
    handle: *const H,
    otherwise: R,
    ask: impl FnOnce(&H::Owner) -> R,
) -> R {
    // SAFETY: the same contract.
    unsafe { borrow("", handle) }.map_or(otherwise, |owner| with_standard_floats(|| ask(&owner)))
}

/// Builds a handle and, only if that succeeds, stores it in `out`.
#[inline(always)]
pub(super) unsafe fn create<H: Handle>(
    out: *mut *mut H,
    build: impl FnOnce() -> Result<H::Owner>,
) -> bbs_status {
    guard(|| {
        // SAFETY: the same contract.
        let out = unsafe { cell("out", out)? };
        out.set(H::share(build()?).into_raw().cast());
        Ok(())
    })
}

pub(super) unsafe fn free<H: Handle>(handle: *mut H) {
    // SAFETY: the same contract; the caller gives up its share.
    drop(unsafe { borrow("", handle) }.map(ManuallyDrop::into_inner));
}
