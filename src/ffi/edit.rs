//! Editing
//!
//! An edit makes a new handle. It keeps the parametrisation unless it says otherwise, keeps a
//! periodic spline periodic, and is exact to rounding unless it takes a tolerance. A surface has
//! each edit of a curve, in either direction.

use super::arrays::input;
use super::construct::made;
use super::curve::bbs_curve;
use super::handle::{Handle, borrow};
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::{Cause, Result};
use crate::host::Buffer;
use crate::{Curve, Direction, Surface};
use std::ffi::c_double;

/// A surface's first parameter, which runs along the rows of its net.
pub const BBS_DIRECTION_U: u32 = 0;
/// A surface's second parameter, which runs along the columns.
pub const BBS_DIRECTION_V: u32 = 1;

pub(super) fn known(direction: u32) -> Result<Direction> {
    match direction {
        BBS_DIRECTION_U => Ok(Direction::U),
        BBS_DIRECTION_V => Ok(Direction::V),
        value => Cause::Unknown { name: "direction", value: value.into() }.fail(),
    }
}

/// Runs `work` on an array of handles. `names` are the array's and an element's.
pub(super) unsafe fn with_all<H: Handle, R>(
    names: [&'static str; 2],
    handles: *const *const H,
    count: usize,
    work: impl FnOnce(&[&H::Owner]) -> Result<R>,
) -> Result<R> {
    // SAFETY: the header's contract.
    let handles = unsafe { input(names[0], handles, count)? };
    let mut owners = Buffer::with_capacity(count)?;
    for &handle in handles {
        // SAFETY: the same contract.
        owners.push(unsafe { borrow(names[1], handle)? })?;
    }
    work(&Buffer::collect(owners.iter().map(|owner| &**owner))?)
}

/// The same curve with `count` more knots, which may come in any order and may repeat.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_refined(
    curve: *const bbs_curve,
    knots: *const c_double,
    count: usize,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.refined(input("knots", knots, count)?)) }
}

/// The same curve at a degree no lower than its own, as smooth as before.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_elevated(
    curve: *const bbs_curve,
    degree: u32,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.elevated(degree as usize)) }
}

/// The part from `from` to `to`, clamped at both. On a periodic curve they may be any rising pair,
/// and the result is not periodic: its whole domain gives the curve opened at its seam. A knot
/// that only rounding parts from a cut is left out, so that no sliver of a span remains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_segment(
    curve: *const bbs_curve,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.segment(from, to)) }
}

/// The curve run backward over the same domain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_reversed(
    curve: *const bbs_curve,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.reversed()) }
}

/// The curve with its domain moved and stretched to run from `from` to `to`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_rescaled(
    curve: *const bbs_curve,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.rescaled(from, to)) }
}

/// The image under an affine map into `dim` dimensions. `matrix` has `dim` rows, each with a factor
/// for every coordinate of the curve and then a shift: `len` scalars in all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_transformed(
    curve: *const bbs_curve,
    matrix: *const c_double,
    len: usize,
    dim: usize,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| borrow("curve", curve)?.transformed(input("matrix", matrix, len)?, dim))
    }
}

/// The first derivative of a polynomial curve, as a curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_derivative(
    curve: *const bbs_curve,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.derivative()) }
}

/// `count` curves end to end, at the highest of their degrees, with each domain shifted to follow
/// the one before. Each start is moved onto the end before it, which must be within `tolerance`.
/// The result is not periodic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_joined(
    curves: *const *const bbs_curve,
    count: usize,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            with_all(["curves", "one of the curves"], curves, count, |all| {
                Curve::joined(all, tolerance)
            })
        })
    }
}

/// Fewer knots, proved to be within `tolerance` of the curve at every parameter. Knots that shape
/// nothing go first, so it undoes refinement. End points stay, and so does a knot at a seam.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_simplified(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.simplified(tolerance)) }
}

/// A degree from 1 to the curve's own, with the knots needed to be proved within `tolerance` of it
/// at every parameter. It undoes raising the degree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_reduced(
    curve: *const bbs_curve,
    degree: u32,
    tolerance: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.reduced(degree as usize, tolerance)) }
}

/// As bbs_curve_new_refined.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_refined(
    surface: *const bbs_surface,
    direction: u32,
    knots: *const c_double,
    count: usize,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            borrow("surface", surface)?.refined(known(direction)?, input("knots", knots, count)?)
        })
    }
}

/// As bbs_curve_new_elevated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_elevated(
    surface: *const bbs_surface,
    direction: u32,
    degree: u32,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| borrow("surface", surface)?.elevated(known(direction)?, degree as usize))
    }
}

/// As bbs_curve_new_segment. One in each direction gives a sub-patch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_segment(
    surface: *const bbs_surface,
    direction: u32,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.segment(known(direction)?, from, to)) }
}

/// As bbs_curve_new_reversed. It turns the normals round.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_reversed(
    surface: *const bbs_surface,
    direction: u32,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.reversed(known(direction)?)) }
}

/// As bbs_curve_new_rescaled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_rescaled(
    surface: *const bbs_surface,
    direction: u32,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.rescaled(known(direction)?, from, to)) }
}

/// As bbs_curve_new_transformed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_transformed(
    surface: *const bbs_surface,
    matrix: *const c_double,
    len: usize,
    dim: usize,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| borrow("surface", surface)?.transformed(input("matrix", matrix, len)?, dim))
    }
}

/// As bbs_curve_new_derivative.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_derivative(
    surface: *const bbs_surface,
    direction: u32,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.derivative(known(direction)?)) }
}

/// As bbs_curve_new_joined. In the other direction each domain is mapped onto the first one's, and
/// edges that meet must then have control points within `tolerance`, and weights in proportion.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_joined(
    surfaces: *const *const bbs_surface,
    count: usize,
    direction: u32,
    tolerance: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            with_all(["surfaces", "one of the surfaces"], surfaces, count, |all| {
                Surface::joined(all, known(direction)?, tolerance)
            })
        })
    }
}

/// As bbs_curve_new_simplified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_simplified(
    surface: *const bbs_surface,
    direction: u32,
    tolerance: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.simplified(known(direction)?, tolerance)) }
}

/// As bbs_curve_new_reduced.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_reduced(
    surface: *const bbs_surface,
    direction: u32,
    degree: u32,
    tolerance: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            borrow("surface", surface)?.reduced(known(direction)?, degree as usize, tolerance)
        })
    }
}

/// The curve of a surface on which the parameter of `direction` is `at`. It runs in the other
/// direction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_iso(
    surface: *const bbs_surface,
    direction: u32,
    at: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.iso_curve(known(direction)?, at)) }
}
