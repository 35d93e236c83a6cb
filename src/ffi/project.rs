//! Projection
//!
//! From a curve in space to a curve in a surface's (u, v), as a trim needs.

use super::curve::bbs_curve;
use super::handle::{borrow, create};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::bbs_status;
use super::surface::bbs_surface;
use std::ffi::c_double;
use std::ptr::null;

/// A 2-D curve (u(t), v(t)) on the domain of `curve`. The surface's point there is within
/// `tolerance` of its point closest to curve(t). That is checked at samples. Between them,
/// rival folds of the surface are followed, so that a brief leap of the closest point is found too.
///
/// Where the surface is closed, the result carries on across the seam and so leaves the domain:
/// evaluate the surface with BBS_OUTSIDE_WRAP in that direction. In an open one use
/// BBS_OUTSIDE_CLAMP, since rounding can pass an edge. One that runs along a seam lies at the start
/// of the domain. At a pole it ends with the parameter that it was heading for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_projected(
    curve: *const bbs_curve,
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_curve_new_projected_with(curve, surface, tolerance, out, null()) }
}

/// As bbs_curve_new_projected, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_projected_with(
    curve: *const bbs_curve,
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let (curve, surface) = (borrow("curve", curve)?, borrow("surface", surface)?);
            with_query_options(options, |options| {
                curve.projected_with(&surface, tolerance, options)
            })
        })
    }
}
