//! The quick forms of single-point calls. They have nothing to report: on any doubt the full form runs.
//!
//! They run under the host's floating-point settings, since even reading those can take as long as
//! the query. So a quick form must raise no invalid, divide-by-zero or overflow for any argument, and
//! must stay accurate with flush-to-zero and in every rounding mode. No arithmetic can promise
//! not to round, so a host that has been seen to trap on that gets the full form.

use super::growing::read_known;
use super::handle::Handle;
use super::options::{BBS_OUTSIDE_WRAP, BBS_SIDE_LEFT, BBS_SIDE_RIGHT, bbs_options};
use super::status::{BBS_OK, bbs_status, guard};
use crate::error::Cause;
use crate::host::has_seen_rounding_traps;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// An output no longer than this fits a slice on every target. The full form judges longer ones.
const MOST_SCALARS: usize = i32::MAX as usize / size_of::<f64>();

/// A call's handle and output, if a quick form may run on them.
#[inline(always)]
unsafe fn arguments<'a, H: Handle, T>(
    handle: *const H,
    out: *mut T,
    len: usize,
) -> Option<(&'a H::Data, &'a [Cell<T>])> {
    let handle = handle.cast::<H::Data>();
    // One test for both, which two calls of `non_null` would not give.
    let is_aligned = handle.is_aligned() & out.is_aligned();
    if handle.is_null() || out.is_null() || !is_aligned || len > MOST_SCALARS {
        return None;
    }
    if has_seen_rounding_traps() {
        return None;
    }
    // SAFETY: the pointers have passed their checks, and the contract covers the rest.
    Some(unsafe { (&*handle, std::slice::from_raw_parts(out.cast(), len)) })
}

/// Whether `quick` has answered the call.
#[inline(always)]
pub(super) unsafe fn attempt<H: Handle, T>(
    handle: *const H,
    out: *mut T,
    len: usize,
    quick: impl FnOnce(&H::Data, &[Cell<T>]) -> bool,
) -> bool {
    // SAFETY: the same contract.
    unsafe { arguments(handle, out, len) }.is_some_and(|(data, out)| succeeds(|| quick(data, out)))
}

/// As `arguments`, for a call that is from the right.
#[inline(always)]
pub(super) unsafe fn from_the_right<'a, H: Handle, T>(
    handle: *const H,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> Option<(&'a H::Data, &'a [Cell<T>])> {
    // SAFETY: the same contract.
    unsafe {
        let arguments = arguments(handle, out, len)?;
        (sides(options)? == [false; 2]).then_some(arguments)
    }
}

/// Whether a kernel answers, and does not panic.
#[inline(always)]
pub(super) fn succeeds(kernel: impl FnOnce() -> bool) -> bool {
    catch_unwind(AssertUnwindSafe(kernel)).unwrap_or(false)
}

/// Runs a kernel that has all that it needs. With no other form to fall back on, the caller need
/// not keep its arguments.
#[inline(always)]
pub(super) fn surely(kernel: impl FnOnce() -> bool) -> bbs_status {
    if succeeds(kernel) { BBS_OK } else { failed() }
}

/// Runs a kernel that falls back on another form by itself.
#[inline(always)]
pub(super) fn status_of(kernel: impl FnOnce() -> bbs_status) -> bbs_status {
    catch_unwind(AssertUnwindSafe(kernel)).unwrap_or_else(|_| failed())
}

#[cold]
#[inline(never)]
fn failed() -> bbs_status {
    guard(|| Cause::Internal.fail())
}

/// Whether u and v are asked from the left. Options that could be invalid, or are of a later
/// version, give nothing: the full form of the call reads those.
#[inline(always)]
pub(super) unsafe fn sides(options: *const bbs_options) -> Option<[bool; 2]> {
    if options.is_null() {
        return Some([false; 2]);
    }
    // SAFETY: the header's contract.
    let given = unsafe { read_known(options)? };
    if given.outside_u.max(given.outside_v) > BBS_OUTSIDE_WRAP
        || given.side_u | given.side_v > BBS_SIDE_LEFT
    {
        return None;
    }
    Some([given.side_u != BBS_SIDE_RIGHT, given.side_v != BBS_SIDE_RIGHT])
}
