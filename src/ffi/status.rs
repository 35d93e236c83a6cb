//! Failures
//!
//! Compare a status with BBS_OK. The code gives the kind of failure, and bbs_last_error() its
//! cause.

use crate::error::{Cause, Entity, Error, ErrorKind, Result};
use crate::host::{LastFailure, last_failure, set_last_failure, with_standard_floats};
use std::ffi::c_char;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// BBS_OK, or one of the BBS_ERROR_ codes. Later versions may add codes.
pub type bbs_status = i32;

/// Success.
pub const BBS_OK: bbs_status = 0;
/// A pointer is NULL or misaligned.
pub const BBS_ERROR_POINTER: bbs_status = 1;
/// An option or a flag is unknown, or does not apply to the call.
pub const BBS_ERROR_OPTION: bbs_status = 2;
/// One of the BBS_MAX_ limits is exceeded.
pub const BBS_ERROR_LIMIT: bbs_status = 3;
/// The knots are not a valid knot vector.
pub const BBS_ERROR_KNOTS: bbs_status = 4;
/// A parameter is outside the domain, or is not finite.
pub const BBS_ERROR_DOMAIN: bbs_status = 5;
/// Counts, dimensions or strides do not fit the call.
pub const BBS_ERROR_SHAPE: bbs_status = 6;
/// An output array is too short.
pub const BBS_ERROR_BUFFER: bbs_status = 7;
/// A weight is not positive and finite.
pub const BBS_ERROR_WEIGHT: bbs_status = 8;
/// A coordinate is NaN or infinite.
pub const BBS_ERROR_NOT_FINITE: bbs_status = 9;
/// A span or function index is out of range.
pub const BBS_ERROR_INDEX: bbs_status = 10;
/// An output shares memory with an input or another output.
pub const BBS_ERROR_OVERLAP: bbs_status = 11;
/// A size does not fit the address space.
pub const BBS_ERROR_OVERFLOW: bbs_status = 12;
/// An allocation failed.
pub const BBS_ERROR_MEMORY: bbs_status = 13;
/// This spline, build or processor cannot do what was asked.
pub const BBS_ERROR_UNSUPPORTED: bbs_status = 14;
/// A tolerance is not positive and finite, or is too small to be met.
pub const BBS_ERROR_TOLERANCE: bbs_status = 15;
/// The chosen method lost too many digits.
pub const BBS_ERROR_INACCURATE: bbs_status = 16;
/// A bug in the library. It is the one failure after which outputs may have been written.
pub const BBS_ERROR_INTERNAL: bbs_status = 17;
/// The host asked for the call to stop.
pub const BBS_ERROR_CANCELLED: bbs_status = 18;
/// A face's loops are open or cross themselves.
pub const BBS_ERROR_TOPOLOGY: bbs_status = 19;
/// A stored block is damaged, or is not of the kind or the version that was expected.
pub const BBS_ERROR_FORMAT: bbs_status = 20;

/// This thread's last failure, in words; empty before the first, and never NULL. The text is
/// valid until the thread's next failure, or its end.
#[unsafe(no_mangle)]
pub extern "C" fn bbs_last_error() -> *const c_char {
    // SAFETY: it points to this thread's own record.
    unsafe { (&raw const (*last_failure()).message).cast() }
}

/// A face of the caller's shell.
pub const BBS_AT_FACE: u32 = 0;
/// A loop of that face.
pub const BBS_AT_LOOP: u32 = 1;
/// A trim of that loop.
pub const BBS_AT_TRIM: u32 = 2;
/// An edge of the shell.
pub const BBS_AT_EDGE: u32 = 3;
/// A vertex of the shell.
pub const BBS_AT_VERTEX: u32 = 4;
/// An item of a batch: a parameter, a point, a ray or a plane.
pub const BBS_AT_QUERY: u32 = 5;
/// A curve of a list.
pub const BBS_AT_CURVE: u32 = 6;

/// Where this thread's last failure was. `kind` is a BBS_AT_ value, and the answer is the index of
/// that thing, or SIZE_MAX if the failure names none.
#[unsafe(no_mangle)]
pub extern "C" fn bbs_last_error_index(kind: u32) -> usize {
    // SAFETY: it points to this thread's own record.
    let indices = unsafe { (*last_failure()).indices };
    indices.get(kind as usize).copied().unwrap_or(usize::MAX)
}

#[cold]
#[inline(never)]
fn report(error: &Error) -> bbs_status {
    let mut failure = LastFailure::saying(b"");
    for (kind, entity) in [
        (BBS_AT_FACE, Entity::Face),
        (BBS_AT_LOOP, Entity::Loop),
        (BBS_AT_TRIM, Entity::Trim),
        (BBS_AT_EDGE, Entity::Edge),
        (BBS_AT_VERTEX, Entity::Vertex),
        (BBS_AT_QUERY, Entity::Query),
        (BBS_AT_CURVE, Entity::Curve),
    ] {
        failure.indices[kind as usize] = error.index(entity).unwrap_or(usize::MAX);
    }
    let [text @ .., _] = &mut failure.message;
    // A message too long for the array is cut short, which leaves the final NUL in place.
    let _ = write!(&mut text[..], "{error}");
    set_last_failure(&failure);
    match error.kind() {
        ErrorKind::Pointer => BBS_ERROR_POINTER,
        ErrorKind::Option => BBS_ERROR_OPTION,
        ErrorKind::Limit => BBS_ERROR_LIMIT,
        ErrorKind::Knots => BBS_ERROR_KNOTS,
        ErrorKind::Domain => BBS_ERROR_DOMAIN,
        ErrorKind::Shape => BBS_ERROR_SHAPE,
        ErrorKind::Buffer => BBS_ERROR_BUFFER,
        ErrorKind::Weight => BBS_ERROR_WEIGHT,
        ErrorKind::NotFinite => BBS_ERROR_NOT_FINITE,
        ErrorKind::Index => BBS_ERROR_INDEX,
        ErrorKind::Overlap => BBS_ERROR_OVERLAP,
        ErrorKind::Overflow => BBS_ERROR_OVERFLOW,
        ErrorKind::Memory => BBS_ERROR_MEMORY,
        ErrorKind::Unsupported => BBS_ERROR_UNSUPPORTED,
        ErrorKind::Tolerance => BBS_ERROR_TOLERANCE,
        ErrorKind::Inaccurate => BBS_ERROR_INACCURATE,
        ErrorKind::Internal => BBS_ERROR_INTERNAL,
        ErrorKind::Cancelled => BBS_ERROR_CANCELLED,
        ErrorKind::Topology => BBS_ERROR_TOPOLOGY,
        ErrorKind::Format => BBS_ERROR_FORMAT,
    }
}

/// Emscripten's stack is 64 KiB unless the host asks for more, and has no guard page: a call that
/// overran it would write over static data. The deepest, a ray at a high degree, takes 156 KiB.
#[cfg(target_os = "emscripten")]
fn check_stack() -> Result<()> {
    unsafe extern "C" {
        safe fn emscripten_stack_get_free() -> usize;
    }
    if emscripten_stack_get_free() < 192 << 10 {
        let advice = "a call needs 192 KiB of free stack: link with -sSTACK_SIZE=256KB or more";
        return Cause::Unsupported(advice).fail();
    }
    Ok(())
}

/// Runs a call under the standard floating-point settings, and turns an error, or a panic, into a
/// status. All of the call's arithmetic, even a conversion of an argument, must be in `body`.
#[inline(always)]
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> bbs_status {
    #[cfg(target_os = "emscripten")]
    if let Err(error) = check_stack() {
        return report(&error);
    }
    let status = AssertUnwindSafe(
        #[inline(always)]
        || body().map_or_else(|error| report(&error), |()| BBS_OK),
    );
    with_standard_floats(
        #[inline(always)]
        || catch_unwind(status).unwrap_or_else(|_| report(&Cause::Internal.error())),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("a bug")), BBS_ERROR_INTERNAL);
        // SAFETY: the message is a C string until this thread's next failure.
        let text = unsafe { std::ffi::CStr::from_ptr(bbs_last_error()) };
        assert!(text.to_bytes().starts_with(b"internal error"));
    }
}
