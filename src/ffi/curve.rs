//! Curves
//!
//! A curve handle answers one point a call or a batch, and is what the geometric queries further down take.

use super::arrays::{Arrays, cells};
use super::descriptors::bbs_points;
use super::handle::{borrow, create, data, free, handle, query};
use super::knots::bbs_knots;
use super::options::{self, bbs_options};
use super::quick::{attempt, from_the_right, sides, status_of, surely};
use super::status::{BBS_OK, bbs_status, guard};
use super::table::bbs_table;
use crate::spline::{CurveData, position_or};
use crate::{Curve, Real};
use std::cell::Cell;

/// One curve, prepared for single queries. It has its own copy of the control points.
/// Geometric queries take dimensions up to 3, and may allocate.
pub struct bbs_curve;
handle!(bbs_curve, CurveData, Curve);

twins!(
    /// From one row of control points.
    pub unsafe fn bbs_curve_new<T: Real>(
        table: *const bbs_table,
        control: *const bbs_points<T>,
        out: *mut *mut bbs_curve,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || Curve::new(&*borrow("table", table)?, &Arrays::new().control(control)?))
        }
    }

    /// The position, then derivatives 1 to `order`, dim scalars each.
    pub unsafe fn bbs_curve_at<T: Real>(
        curve: *const bbs_curve,
        u: T,
        order: u32,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            if order == 0
                && let Some((curve, out)) = from_the_right(curve, out, len, options)
            {
                return status_of(|| position_or((curve, u), out, options, position_by_search));
            }
            derivatives(curve, u, order, out, len, options)
        }
    }

    /// The unit tangent, as BBS_UNIT_TANGENT describes.
    pub unsafe fn bbs_curve_tangent_at<T: Real>(
        curve: *const bbs_curve,
        u: T,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            let is_done = sides(options).is_some_and(|[left, _]| {
                attempt(curve, out, len, |curve, out| curve.quick_tangent(u, left, out))
            });
            if is_done { BBS_OK } else { tangent_in_full(curve, u, out, len, options) }
        }
    }
);

/// Frees a curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_free(curve: *mut bbs_curve) {
    // SAFETY: the header's contract.
    unsafe { free(curve) }
}

/// The curve's knots, borrowed from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_knots(curve: *const bbs_curve) -> *const bbs_knots {
    // SAFETY: the header's contract.
    unsafe { query(curve, std::ptr::null(), |curve| curve.knots().0.as_raw().cast()) }
}

/// The curve's table, borrowed from it. A curve that made its own table has only reserved the
/// memory, and the first call fills that while any others wait; so bbs_curve_knots is the quicker
/// way to the knots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_table(curve: *const bbs_curve) -> *const bbs_table {
    // SAFETY: the header's contract.
    unsafe { query(curve, std::ptr::null(), |curve| curve.table().0.as_raw().cast()) }
}

/// The coordinates of a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_dim(curve: *const bbs_curve) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(curve, 0, Curve::dim) }
}

/// Only for the arguments of bbs_curve_at.
#[inline(always)]
fn position_by_search<T: Real>(
    (curve, u): (&CurveData, T),
    out: &[Cell<T>],
    options: *const bbs_options,
) -> bbs_status {
    let (curve, start) = (std::ptr::from_ref(curve).cast(), out.as_ptr().cast_mut().cast());
    // SAFETY: these are the pointers that the caller gave, under the header's contract.
    unsafe { derivatives(curve, u, 0, start, out.len(), options) }
}

// The other forms of bbs_curve_at. Each is out of line, so that the ones before pay nothing for it,
// and has the same arguments and cannot unwind, so that it is reached by a jump.

#[inline(never)]
unsafe extern "C" fn derivatives<T: Real>(
    curve: *const bbs_curve,
    u: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        if let Some((curve, out)) = from_the_right(curve, out, len, options)
            && let Some(found) = curve.bookmarked(u, order as usize, len)
        {
            return surely(|| curve.low_orders(found, u.widen(), order as usize, out));
        }
        at_by_search(curve, u, order, out, len, options)
    }
}

#[inline(never)]
unsafe extern "C" fn at_by_search<T: Real>(
    curve: *const bbs_curve,
    u: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        let is_done = sides(options).is_some_and(|[left, _]| {
            attempt(curve, out, len, |curve, out| curve.quick(u, order as usize, left, out))
        });
        if is_done { BBS_OK } else { at_in_full(curve, u, order, out, len, options) }
    }
}

#[inline(never)]
unsafe fn at_in_full<T: Real>(
    curve: *const bbs_curve,
    u: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    guard(|| unsafe {
        let curve = data("curve", curve)?;
        curve.at(u, order as usize, cells("out", out, len)?, &options::read(options)?)
    })
}

#[inline(never)]
unsafe fn tangent_in_full<T: Real>(
    curve: *const bbs_curve,
    u: T,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    guard(|| unsafe {
        data("curve", curve)?.tangent_at(u, cells("out", out, len)?, &options::read(options)?)
    })
}
