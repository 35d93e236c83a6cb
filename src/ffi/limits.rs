//! Limits
//!
//! A call that would pass one of these fails with BBS_ERROR_LIMIT.

use crate::limits;

/// The highest degree of a spline.
pub const BBS_MAX_DEGREE: u32 = 64;
/// The highest order of a derivative in each direction; on a rational surface, in both together.
pub const BBS_MAX_ORDER: u32 = 64;
/// The highest order of a derivative that a plan stores.
pub const BBS_MAX_PLAN_ORDER: u32 = 3;
/// The most knots in one vector: 2^27.
pub const BBS_MAX_KNOTS: u32 = 134217728;
/// The most bytes that one handle owns: 4 GiB.
pub const BBS_MAX_HANDLE_BYTES: u64 = 4294967296;
/// The most outputs of one call.
pub const BBS_MAX_OUTPUTS: u32 = 1024;
/// The most Gauss points on one span.
pub const BBS_MAX_GAUSS_POINTS: u32 = 128;
/// The most vertices of one polyline or mesh: 2^24.
pub const BBS_MAX_VERTICES: u32 = 16777216;

// The header needs literals, so they are checked against the library's own.
const _: () = {
    assert!(BBS_MAX_DEGREE as usize == limits::MAX_DEGREE);
    assert!(BBS_MAX_ORDER as usize == limits::MAX_ORDER);
    assert!(BBS_MAX_PLAN_ORDER as usize == limits::MAX_PLAN_ORDER);
    assert!(BBS_MAX_KNOTS as usize == limits::MAX_KNOTS);
    assert!(BBS_MAX_HANDLE_BYTES == limits::MAX_HANDLE_BYTES);
    assert!(BBS_MAX_OUTPUTS as usize == limits::MAX_OUTPUTS);
    assert!(BBS_MAX_GAUSS_POINTS as usize == limits::MAX_GAUSS_POINTS);
    assert!(BBS_MAX_VERTICES as usize == limits::MAX_VERTICES);
};
