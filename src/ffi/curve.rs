//! Curve handles.

use super::arrays::{Arrays, cells};
use super::descriptors::{bbs_points_f32, bbs_points_f64};
use super::handle::{attempt, borrow, create, data, free, handle, query};
use super::options::{self, bbs_options};
use super::status::{BBS_OK, bbs_status, guard};
use super::table::bbs_table;
use crate::eval::CurveData;
use crate::{Curve, Real};

/// One curve, prepared for single queries. It has its own copy of the control points and no cache.
/// Geometric queries take dimensions up to 3, and may allocate.
pub struct bbs_curve;
handle!(bbs_curve, CurveData, Curve);

#[inline(always)]
unsafe fn at<T: Real>(
    curve: *const bbs_curve,
    u: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    #[inline(never)]
    unsafe fn in_full<T: Real>(
        curve: *const bbs_curve,
        u: T,
        order: u32,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        guard(|| {
            // SAFETY: the same contract.
            let (curve, out, options) = unsafe {
                (
                    borrow("curve", curve)?,
                    Arrays::new().write("out", out, len)?,
                    options::read(options)?,
                )
            };
            curve.at(u, order as usize, out, &options)
        })
    }
    // SAFETY: the same contract.
    unsafe {
        match options.is_null()
            && attempt(curve, out, len, |curve, out| curve.quick(u, order as usize, out))
        {
            true => BBS_OK,
            false => in_full(curve, u, order, out, len, options),
        }
    }
}

/// From one row of control points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_f64(
    table: *const bbs_table,
    control: *const bbs_points_f64,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            Curve::new::<f64>(&*borrow("table", table)?, &Arrays::new().control(control.cast())?)
        })
    }
}

/// As bbs_curve_new_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_f32(
    table: *const bbs_table,
    control: *const bbs_points_f32,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            Curve::new::<f32>(&*borrow("table", table)?, &Arrays::new().control(control.cast())?)
        })
    }
}

/// Frees a curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_free(curve: *mut bbs_curve) {
    // SAFETY: the header's contract.
    unsafe { free(curve) }
}

/// The curve's table, borrowed from it.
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

/// The position, then derivatives 1 to `order`, dim scalars each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_at_f64(
    curve: *const bbs_curve,
    u: f64,
    order: u32,
    out: *mut f64,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { at(curve, u, order, out, len, options) }
}

/// As bbs_curve_at_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_at_f32(
    curve: *const bbs_curve,
    u: f32,
    order: u32,
    out: *mut f32,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { at(curve, u, order, out, len, options) }
}

/// The unit tangent, as BBS_UNIT_TANGENT describes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_tangent_at_f64(
    curve: *const bbs_curve,
    u: f64,
    out: *mut f64,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("curve", curve)?.tangent_at(u, cells("out", out, len)?, &options::read(options)?)
    })
}

/// As bbs_curve_tangent_at_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_tangent_at_f32(
    curve: *const bbs_curve,
    u: f32,
    out: *mut f32,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("curve", curve)?.tangent_at(u, cells("out", out, len)?, &options::read(options)?)
    })
}
