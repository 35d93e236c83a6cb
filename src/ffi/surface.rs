//! Surface handles.

use super::arrays::{Arrays, cells};
use super::descriptors::{bbs_points_f32, bbs_points_f64};
use super::handle::{attempt, borrow, create, data, free, handle, query};
use super::options::{self, bbs_options};
use super::status::{BBS_OK, bbs_status, guard};
use super::table::bbs_table;
use crate::eval::SurfaceData;
use crate::{Real, Surface};

/// One surface, prepared for single queries. It has its own copy of the control points and no
/// cache. Geometric queries take dimensions up to 3, and may allocate.
pub struct bbs_surface;
handle!(bbs_surface, SurfaceData, Surface);

#[inline(always)]
unsafe fn at<T: Real>(
    surface: *const bbs_surface,
    u: T,
    v: T,
    order: u32,
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    #[inline(never)]
    unsafe fn in_full<T: Real>(
        surface: *const bbs_surface,
        u: T,
        v: T,
        order: u32,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        guard(|| {
            // SAFETY: the same contract.
            let (surface, out, options) = unsafe {
                (
                    borrow("surface", surface)?,
                    Arrays::new().write("out", out, len)?,
                    options::read(options)?,
                )
            };
            surface.at(u, v, order as usize, out, &options)
        })
    }
    // SAFETY: the same contract.
    unsafe {
        match options.is_null()
            && attempt(surface, out, len, |surface, out| surface.quick((u, v), order as usize, out))
        {
            true => BBS_OK,
            false => in_full(surface, u, v, order, out, len, options),
        }
    }
}

/// From a net with u along its rows and v along its columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_f64(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f64,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            Surface::new::<f64>(
                &*borrow("table_u", table_u)?,
                &*borrow("table_v", table_v)?,
                &Arrays::new().control(control.cast())?,
            )
        })
    }
}

/// As bbs_surface_new_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_f32(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f32,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            Surface::new::<f32>(
                &*borrow("table_u", table_u)?,
                &*borrow("table_v", table_v)?,
                &Arrays::new().control(control.cast())?,
            )
        })
    }
}

/// Frees a surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_free(surface: *mut bbs_surface) {
    // SAFETY: the header's contract.
    unsafe { free(surface) }
}

/// The surface's table of u, borrowed from it.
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

/// S; Su, Sv; Suu, Suv, Svv; and so on up to total `order`, dim scalars each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_at_f64(
    surface: *const bbs_surface,
    u: f64,
    v: f64,
    order: u32,
    out: *mut f64,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { at(surface, u, v, order, out, len, options) }
}

/// As bbs_surface_at_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_at_f32(
    surface: *const bbs_surface,
    u: f32,
    v: f32,
    order: u32,
    out: *mut f32,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { at(surface, u, v, order, out, len, options) }
}

/// The unit normal, as BBS_UNIT_NORMAL describes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_normal_at_f64(
    surface: *const bbs_surface,
    u: f64,
    v: f64,
    out: *mut f64,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("surface", surface)?.normal_at(
            [u, v],
            cells("out", out, len)?,
            &options::read(options)?,
        )
    })
}

/// As bbs_surface_normal_at_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_normal_at_f32(
    surface: *const bbs_surface,
    u: f32,
    v: f32,
    out: *mut f32,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("surface", surface)?.normal_at(
            [u, v],
            cells("out", out, len)?,
            &options::read(options)?,
        )
    })
}
