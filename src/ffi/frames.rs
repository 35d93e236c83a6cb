//! Frames that close
//!
//! A rotation-minimising frame comes back turned after one lap of a loop. A tube or a track needs
//! one that does not.

use super::curvature::{BBS_FRAMES_CLOSED, bbs_curve_frames_with};
use super::curve::bbs_curve;
use super::options::bbs_options;
use super::status::bbs_status;
use crate::Real;
use std::ffi::c_double;
use std::ptr::null;

twins!(
    /// As bbs_curve_frames_f64, with the least twist added that brings the frame back to itself
    /// after one turn. The twist is spread evenly by arc length. The curve's end is taken to be
    /// joined to its start, whether or not its knots are periodic.
    pub unsafe fn bbs_curve_closed_frames<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        first_normal: *const T,
        tolerance: c_double,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            let flags = BBS_FRAMES_CLOSED;
            bbs_curve_frames_with(
                curve,
                u,
                count,
                first_normal,
                tolerance,
                flags,
                out,
                options,
                null(),
            )
        }
    }
);
