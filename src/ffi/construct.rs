//! Building splines
//!
//! A curve or a surface in one call, from a file's data or as an exact shape; and the way back from
//! a handle to its control points.

use super::arrays::{Arrays, input};
use super::curve::bbs_curve;
use super::descriptors::bbs_points;
use super::handle::{Handle, borrow, create};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::error::{Cause, Result};
use crate::{Curve, Points, Real, Surface};
use std::ffi::c_double;

/// Accepts untidy data from which one spline is plainly meant. Knots may be out of order by
/// rounding. Weights may be negative, zero or tiny, as long as the denominator keeps one sign;
/// knots are then inserted until they are ordinary. Tidy data is taken as it is.
pub const BBS_REPAIR: u32 = 1;

/// As `create`, with one copy of the guard for all the calls that make a kind of handle.
#[inline(never)]
pub(super) unsafe fn made<H: Handle>(
    out: *mut *mut H,
    build: &dyn Fn() -> Result<H::Owner>,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { create(out, build) }
}

fn repairs(flags: u32) -> Result<bool> {
    match flags {
        0 | BBS_REPAIR => Ok(flags == BBS_REPAIR),
        value => Cause::Unknown { name: "flags", value: value.into() }.fail(),
    }
}

#[inline(never)]
unsafe fn control_of<'a, T>(control: *const bbs_points<T>) -> Result<Points<'a, T>> {
    // SAFETY: the header's contract.
    unsafe { Arrays::new().control(control) }
}

/// Points that are data rather than control points, under their argument's own name.
#[inline(never)]
pub(super) unsafe fn points_of<'a, T>(
    name: &'static str,
    points: *const bbs_points<T>,
) -> Result<Points<'a, T>> {
    // SAFETY: the header's contract.
    unsafe {
        input(name, points, 1)?;
        control_of(points)
    }
}

twins!(
    /// A curve in one call, from the full knot vector. `flags` is 0 or BBS_REPAIR.
    pub unsafe fn bbs_curve_new_from_knots<T: Real>(
        degree: u32,
        knots: *const c_double,
        count: usize,
        control: *const bbs_points<T>,
        flags: u32,
        out: *mut *mut bbs_curve,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let make =
                    if repairs(flags)? { Curve::from_knots_repaired } else { Curve::from_knots };
                make(degree as usize, input("knots", knots, count)?, &control_of(control)?)
            })
        }
    }

    /// A surface in one call, from the full knot vectors. `flags` is 0 or BBS_REPAIR.
    pub unsafe fn bbs_surface_new_from_knots<T: Real>(
        degree_u: u32,
        knots_u: *const c_double,
        count_u: usize,
        degree_v: u32,
        knots_v: *const c_double,
        count_v: usize,
        control: *const bbs_points<T>,
        flags: u32,
        out: *mut *mut bbs_surface,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let make = if repairs(flags)? {
                    Surface::from_knots_repaired
                } else {
                    Surface::from_knots
                };
                let knots =
                    [input("knots_u", knots_u, count_u)?, input("knots_v", knots_v, count_v)?];
                make([degree_u as usize, degree_v as usize], knots, &control_of(control)?)
            })
        }
    }

    /// The bbs_knots_control_count control points, Cartesian and packed, and their weights. A
    /// polynomial's weights are 1, and may be (NULL, 0). It refuses values out of a float's range
    /// in _f32, and periodic knots whose control points do not repeat.
    pub unsafe fn bbs_curve_control_points<T: Real>(
        curve: *const bbs_curve,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            borrow("curve", curve)?.control_points(
                arrays.write("points", points, points_len)?,
                arrays.write("weights", weights, weights_len)?,
            )
        })
    }

    /// As bbs_curve_control_points_f64, with v running fastest.
    pub unsafe fn bbs_surface_control_points<T: Real>(
        surface: *const bbs_surface,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            borrow("surface", surface)?.control_points(
                arrays.write("points", points, points_len)?,
                arrays.write("weights", weights, weights_len)?,
            )
        })
    }

    /// Straight lines through one row of points, with point i at parameter i. Two make a line.
    pub unsafe fn bbs_curve_new_polyline<T: Real>(
        points: *const bbs_points<T>,
        out: *mut *mut bbs_curve,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe { made(out, &|| Curve::polyline(&points_of("points", points)?)) }
    }
);

/// The arc centre + x_axis cos a + y_axis sin a, for angles in radians from `from` to `to`, which
/// is at most a turn later; a turn that floats have rounded is a whole one. Each vector has `dim`
/// scalars. Axes at right angles and of one length give a circle, and others an ellipse.
///
/// The domain is `from` to `to`, and the parameter is the angle at each knot and halfway between.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_arc(
    centre: *const c_double,
    x_axis: *const c_double,
    y_axis: *const c_double,
    dim: usize,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let centre = input("centre", centre, dim)?;
            Curve::arc(
                centre,
                input("x_axis", x_axis, dim)?,
                input("y_axis", y_axis, dim)?,
                from,
                to,
            )
        })
    }
}

/// curve(u) + v * vector, for v from 0 to 1. The vector's `dim` may be more than the curve's, which
/// is then zero in the other coordinates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_extruded(
    curve: *const bbs_curve,
    vector: *const c_double,
    dim: usize,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| Surface::extruded(&*borrow("curve", curve)?, input("vector", vector, dim)?))
    }
}

/// curve(u) turned anticlockwise about the line through `origin` along `axis`, 3 scalars each. v
/// follows the angle from `from` to `to` as on an arc. A 2-D curve lies in z = 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_revolved(
    curve: *const bbs_curve,
    origin: *const c_double,
    axis: *const c_double,
    from: c_double,
    to: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let curve = borrow("curve", curve)?;
            let origin = input("origin", origin.cast::<[f64; 3]>(), 1)?[0];
            Surface::revolved(
                &curve,
                origin,
                input("axis", axis.cast::<[f64; 3]>(), 1)?[0],
                from,
                to,
            )
        })
    }
}

/// Straight lines from first(u) at v = 0 to `second` at v = 1, whose domain is mapped onto that of
/// `first`. They may differ in degree and knots, and either may be a point. Knots that differ
/// only by rounding count once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_ruled(
    first: *const bbs_curve,
    second: *const bbs_curve,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| Surface::ruled(&*borrow("first", first)?, &*borrow("second", second)?)) }
}
