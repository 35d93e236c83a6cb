//! Approximating shapes
//!
//! For formats and machines that take only simple pieces. The result and the curve are each within
//! the tolerance of the other as shapes, and run the same way. End points, corners, cusps and gaps
//! stay. A kink below 20 degrees is no corner if its angle times its longer side is within four
//! tolerances, and below 5 degrees the shorter side counts instead. So a finely faceted polyline is
//! taken for the smooth curve that it follows. A hook much smaller than the tolerance is ignored,
//! and a curve that retraces itself for up to 16 tolerances may lose the two cusps.

use super::curve::bbs_curve;
use super::handle::{borrow, create, free, handle, query};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::bbs_status;
use crate::host::Buffer;
use crate::{Move, MoveKind, Moves};
use std::ffi::c_double;
use std::ptr::null;

/// A polynomial curve of `degree`, at least 1, with few pieces and few control points. It has the
/// dim of `curve`, and its own parametrisation on [0, 1]. From degree 2 on it is tangent-continuous
/// between corners, and across a smooth seam.
///
/// The tangents at ends and corners are kept too, but for four cases: at a hook, on a faceted stretch,
/// on one that its chord can stand for, and at degree 2 where letting them go saves a piece.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_approximated(
    curve: *const bbs_curve,
    degree: u32,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let curve = borrow("curve", curve)?;
            with_query_options(options, |options| {
                curve.approximated_with(degree as usize, tolerance, options)
            })
        })
    }
}

/// A straight line: G1.
pub const BBS_MOVE_LINE: u32 = 1;
/// A clockwise arc: G2.
pub const BBS_MOVE_CLOCKWISE: u32 = 2;
/// An anticlockwise arc: G3.
pub const BBS_MOVE_ANTICLOCKWISE: u32 = 3;

/// A line, or a circular arc of at most half a turn. Points have zeros after the curve's dim
/// coordinates, and a line has zeros for all that describes an arc.
#[repr(C)]
pub struct bbs_move {
    /// A BBS_MOVE_ value. An arc's direction is seen from the positive end of the coordinate axis
    /// that is nearest to its own, which for a 2-D curve is z.
    pub kind: u32,
    /// Exactly the end of the move before, unless the curve has a gap there.
    pub start: [c_double; 3],
    /// Where it ends.
    pub end: [c_double; 3],
    /// An arc's centre.
    pub centre: [c_double; 3],
    /// The unit vector about which an arc turns anticlockwise.
    pub axis: [c_double; 3],
    /// An arc's radius.
    pub radius: c_double,
    /// An arc's angle in radians, which is positive.
    pub sweep: c_double,
}

// C reads the Rust API's own array.
const _: () = assert!(
    size_of::<bbs_move>() == size_of::<Move>()
        && BBS_MOVE_LINE == MoveKind::Line as u32
        && BBS_MOVE_CLOCKWISE == MoveKind::Clockwise as u32
        && BBS_MOVE_ANTICLOCKWISE == MoveKind::Anticlockwise as u32
);

/// The lines and arcs that follow a curve.
pub struct bbs_moves;
handle!(bbs_moves, Buffer<Move>, Moves);

/// Lines and arcs that follow a curve of at most three dimensions, and are tangent to each other
/// between corners. The curve's own lines and arcs stay exact, with any kinks between them. A curve
/// in a plane gives arcs in that plane, and a part that stands still between two gaps gives a line of no length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_moves_new(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_moves,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let curve = borrow("curve", curve)?;
            with_query_options(options, |options| curve.lines_and_arcs_with(tolerance, options))
        })
    }
}

/// The number of moves, which is at least 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_moves_count(moves: *const bbs_moves) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(moves, 0, |moves| moves.len()) }
}

/// The moves, in order. They last as long as the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_moves_values(moves: *const bbs_moves) -> *const bbs_move {
    // SAFETY: the header's contract.
    unsafe { query(moves, null(), |moves| moves.as_ptr().cast()) }
}

/// Frees moves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_moves_free(moves: *mut bbs_moves) {
    // SAFETY: the header's contract.
    unsafe { free(moves) }
}
