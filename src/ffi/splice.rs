//! Extending, splicing and closing
//!
//! Each call makes a new handle. Those that measure lengths or tangents take up to three dimensions.

use super::arrays::{Arrays, cell};
use super::construct::made;
use super::curve::bbs_curve;
use super::edit::{known, with_all};
use super::handle::borrow;
use super::query_options::{bbs_query_options, with_query_options};
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::{Cause, Result, product};
use crate::{Continuity, Curve};
use std::ffi::c_double;

/// Two curves have a point in common where they meet: G0.
pub const BBS_CONTINUITY_POSITION: u32 = 0;
/// They have the unit tangent in common too: G1.
pub const BBS_CONTINUITY_TANGENT: u32 = 1;
/// They have the curvature vector in common too: G2.
pub const BBS_CONTINUITY_CURVATURE: u32 = 2;

fn wanted(continuity: u32) -> Result<Continuity> {
    match continuity {
        BBS_CONTINUITY_POSITION => Ok(Continuity::Position),
        BBS_CONTINUITY_TANGENT => Ok(Continuity::Tangent),
        BBS_CONTINUITY_CURVATURE => Ok(Continuity::Curvature),
        value => Cause::Unknown { name: "continuity", value: value.into() }.fail(),
    }
}

/// The curve on a domain that holds its own: unchanged there, and continued by its end spans' own
/// functions. The result is not periodic. A denominator that vanishes on the way is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_extended(
    curve: *const bbs_curve,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.extended(from, to)) }
}

/// As bbs_curve_new_extended, by a length of arc `before` the start and one `after` the end. Either
/// may be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_lengthened(
    curve: *const bbs_curve,
    before: c_double,
    after: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.lengthened(before, after)) }
}

/// One curve from `count` pieces in any order and direction, whose ends meet within `tolerance`. It
/// stays within that of them. Joints that turn by up to `angle` radians get the `continuity`, a
/// BBS_CONTINUITY_ value, and sharper ones stay corners.
///
/// It runs the way of the first piece, and is periodic if the pieces close. Each piece takes as much
/// of the domain as it is long. `places` may be NULL, or has room for 2 * count scalars: the
/// parameters of each piece's start and end, or NaN for a piece that was too short to matter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_spliced(
    curves: *const *const bbs_curve,
    count: usize,
    continuity: u32,
    tolerance: c_double,
    angle: c_double,
    out: *mut *mut bbs_curve,
    places: *mut c_double,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let mut arrays = Arrays::new();
            arrays.read("curves", curves, count)?;
            arrays.read("out", cell("out", out)?, 1)?;
            let places =
                arrays.write_if_given("places", places, product("places", &[count, 2])?)?;
            with_all(["curves", "one of the curves"], curves, count, |all| {
                with_query_options(options, |options| {
                    Curve::spliced(all, wanted(continuity)?, tolerance, angle, places, options)
                })
            })
        })
    }
}

/// A polynomial from the end of `first` to the start of `second`, with the `continuity` at both. Its
/// degree is 1, 3 or 5, and its domain is 0 to 1. A `bulge` of 1 follows a circle closely where one
/// would fit, and a greater one keeps to the two tangents for longer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_blend(
    first: *const bbs_curve,
    second: *const bbs_curve,
    continuity: u32,
    bulge: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let (first, second) = (borrow("first", first)?, borrow("second", second)?);
            Curve::blend(&first, &second, wanted(continuity)?, bulge)
        })
    }
}

/// A periodic curve with the `continuity` at its seam. Ends within `tolerance` of each other are
/// drawn together, which moves the curve by no more than that. A wider gap gets a blend, on
/// parameters after the curve's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_closed(
    curve: *const bbs_curve,
    continuity: u32,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.closed(wanted(continuity)?, tolerance)) }
}

/// The same closed curve, periodic on one turn from the parameter `at`. It must be periodic already,
/// or have ends that meet to rounding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_reseamed(
    curve: *const bbs_curve,
    at: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.reseamed(at)) }
}

/// As bbs_curve_new_extended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_extended(
    surface: *const bbs_surface,
    direction: u32,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.extended(known(direction)?, from, to)) }
}

/// As bbs_curve_new_lengthened. The lengths are those of the curve on which the other parameter is
/// `at`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_lengthened(
    surface: *const bbs_surface,
    direction: u32,
    at: c_double,
    before: c_double,
    after: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| borrow("surface", surface)?.lengthened(known(direction)?, at, before, after))
    }
}

/// As bbs_curve_new_reseamed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_reseamed(
    surface: *const bbs_surface,
    direction: u32,
    at: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.reseamed(known(direction)?, at)) }
}
