//! The quick forms of single-point calls. They run under the host's floating-point settings.

use super::growing::read_known;
use super::handle::Handle;
use super::options::{BBS_OUTSIDE_WRAP, BBS_SIDE_LEFT, bbs_options};
use super::status::{BBS_OK, bbs_status, guard};
use crate::error::Cause;
use crate::host::has_seen_rounding_traps;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Tries a query's quick form, which has nothing to report: on any doubt the full one runs.
///
/// It runs under the host's floating-point settings, since even reading them can take as long as
/// the query. So `quick` must raise no invalid, divide-by-zero or overflow for any argument, and
/// must stay accurate with flush-to-zero and in every rounding mode. No arithmetic can promise
/// not to round, so a host that has been seen to trap on that gets the full form.
#[inline(always)]
pub(super) unsafe fn attempt<H: Handle, T>(
    handle: *const H,
    out: *mut T,
    len: usize,
    quick: impl FnOnce(&H::Data, &[Cell<T>]) -> bool,
) -> bool {
    let handle = handle.cast::<H::Data>();
    let is_sound = !handle.is_null()
        && handle.is_aligned()
        && !out.is_null()
        && out.is_aligned()
        && len <= i32::MAX as usize / 8
        && !has_seen_rounding_traps();
    // SAFETY: the pointers have passed their checks, and the contract covers the rest.
    let run = || unsafe { quick(&*handle, std::slice::from_raw_parts(out.cast(), len)) };
    is_sound && catch_unwind(AssertUnwindSafe(run)).unwrap_or(false)
}

/// A call's handle and output, if `attempt` would take them and the call is from the right.
#[inline(always)]
pub(super) unsafe fn from_the_right<'a, H: Handle, T>(
    handle: *const H,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> Option<(&'a H::Data, &'a [Cell<T>])> {
    let handle = handle.cast::<H::Data>();
    let is_aligned = handle.is_aligned() & out.is_aligned();
    if handle.is_null() || out.is_null() || !is_aligned || len > i32::MAX as usize / 8 {
        return None;
    }
    if has_seen_rounding_traps() {
        return None;
    }
    // SAFETY: the pointers have passed their checks, and the contract covers the rest.
    unsafe {
        (sides(options)? == [false; 2])
            .then(|| (&*handle, std::slice::from_raw_parts(out.cast(), len)))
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
    #[cold]
    #[inline(never)]
    fn failed() -> bbs_status {
        guard(|| Cause::Internal.fail())
    }

    if succeeds(kernel) { BBS_OK } else { failed() }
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
    let is_valid = given.outside_u.max(given.outside_v) <= BBS_OUTSIDE_WRAP
        && given.side_u | given.side_v <= BBS_SIDE_LEFT;
    is_valid.then_some([given.side_u == BBS_SIDE_LEFT, given.side_v == BBS_SIDE_LEFT])
}
