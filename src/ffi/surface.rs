//! Surfaces
//!
//! A surface handle answers one point a call or a batch, and is what the geometric queries further down take.

use super::arrays::{Arrays, cells};
use super::descriptors::bbs_points;
use super::handle::{borrow, create, data, free, handle, query};
use super::knots::bbs_knots;
use super::options::{self, bbs_options};
use super::quick::{attempt, from_the_right, sides, surely};
use super::status::{BBS_OK, bbs_status, guard};
use super::table::bbs_table;
use crate::spline::SurfaceData;
use crate::{Real, Surface};

/// One surface, prepared for single queries. It has its own copy of the control points.
/// Geometric queries take dimensions up to 3, and may allocate.
pub struct bbs_surface;
handle!(bbs_surface, SurfaceData, Surface);

twins!(
    /// From a net with u along its rows and v along its columns.
    pub unsafe fn bbs_surface_new<T: Real>(
        table_u: *const bbs_table,
        table_v: *const bbs_table,
        control: *const bbs_points<T>,
        out: *mut *mut bbs_surface,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let table_u = borrow("table_u", table_u)?;
                let table_v = borrow("table_v", table_v)?;
                Surface::new(&table_u, &table_v, &Arrays::new().control(control)?)
            })
        }
    }

    /// S; Su, Sv; Suu, Suv, Svv; and so on up to total `order`, dim scalars each.
    pub unsafe fn bbs_surface_at<T: Real>(
        surface: *const bbs_surface,
        u: T,
        v: T,
        order: u32,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            if let Some((surface, out)) = from_the_right(surface, out, len, options)
                && let Some(found) = surface.bookmarked((u, v), order as usize, len)
            {
                return surely(|| surface.low_orders(&found, order as usize, out));
            }
            at_by_search(surface, u, v, order, out, len, options)
        }
    }

    /// The unit normal, as BBS_UNIT_NORMAL describes.
    pub unsafe fn bbs_surface_normal_at<T: Real>(
        surface: *const bbs_surface,
        u: T,
        v: T,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            let is_done = sides(options).is_some_and(|left| {
                attempt(surface, out, len, |surface, out| surface.quick_normal((u, v), left, out))
            });
            if is_done { BBS_OK } else { normal_in_full(surface, u, v, out, len, options) }
        }
    }
);

/// Frees a surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_free(surface: *mut bbs_surface) {
    // SAFETY: the header's contract.
    unsafe { free(surface) }
}

/// The surface's knots of u, borrowed from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_knots_u(surface: *const bbs_surface) -> *const bbs_knots {
    // SAFETY: the header's contract.
    unsafe { query(surface, std::ptr::null(), |surface| surface.knots().0.0.as_raw().cast()) }
}

/// The surface's knots of v, borrowed from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_knots_v(surface: *const bbs_surface) -> *const bbs_knots {
    // SAFETY: the header's contract.
    unsafe { query(surface, std::ptr::null(), |surface| surface.knots().1.0.as_raw().cast()) }
}

/// The surface's table of u, borrowed from it, and filled as in bbs_curve_table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_table_u(surface: *const bbs_surface) -> *const bbs_table {
    // SAFETY: the header's contract.
    unsafe { query(surface, std::ptr::null(), |surface| surface.tables().0.0.as_raw().cast()) }
}

/// The surface's table of v, borrowed from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_table_v(surface: *const bbs_surface) -> *const bbs_table {
    // SAFETY: the header's contract.
    unsafe { query(surface, std::ptr::null(), |surface| surface.tables().1.0.as_raw().cast()) }
}

/// The coordinates of a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_dim(surface: *const bbs_surface) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(surface, 0, Surface::dim) }
}

/// Out of line, so that the quickest form pays nothing for it, and unable to unwind, so that it can
/// be a tail call.
#[inline(never)]
unsafe extern "C" fn at_by_search<T: Real>(
    surface: *const bbs_surface,
    u: T,
    v: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        let is_done = sides(options).is_some_and(|left| {
            attempt(surface, out, len, |surface, out| {
                surface.quick((u, v), order as usize, left, out)
            })
        });
        if is_done { BBS_OK } else { at_in_full(surface, u, v, order, out, len, options) }
    }
}

#[inline(never)]
unsafe fn at_in_full<T: Real>(
    surface: *const bbs_surface,
    u: T,
    v: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    guard(|| unsafe {
        let surface = data("surface", surface)?;
        surface.at([u, v], order as usize, cells("out", out, len)?, &options::read(options)?)
    })
}

#[inline(never)]
unsafe fn normal_in_full<T: Real>(
    surface: *const bbs_surface,
    u: T,
    v: T,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    guard(|| unsafe {
        let surface = data("surface", surface)?;
        surface.normal_at([u, v], cells("out", out, len)?, &options::read(options)?)
    })
}
