//! Curvature and frames
//!
//! How a curve or a surface bends, and frames for sweeping a profile or moving a camera along a
//! curve.

use super::arrays::Arrays;
use super::curve::bbs_curve;
use super::handle::{borrow, data};
use super::options::{self, bbs_options, is_set};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::{Curve, Options, Real, Result};
use std::ffi::c_double;
use std::ptr::null;

twins!(
    /// The curvature, never negative, at each of `count` parameters. It is NaN where the first
    /// derivative vanishes, and so near there that rounding leaves no digit. Elsewhere on an exactly
    /// straight span it is 0.
    pub unsafe fn bbs_curve_curvature<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe { measure(Curve::curvature, curve, u, count, out, options) }
    }

    /// As bbs_curve_curvature, for a 2-D curve, but negative where it turns clockwise.
    pub unsafe fn bbs_curve_signed_curvature<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe { measure(Curve::signed_curvature, curve, u, count, out, options) }
    }

    /// The torsion of a 3-D curve at each of `count` parameters, positive on a right-handed helix.
    /// It is NaN where the first derivative or the curvature vanishes, and so near there that
    /// rounding leaves no digit. On an exactly planar span it is 0 wherever there is a first
    /// derivative.
    pub unsafe fn bbs_curve_torsion<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe { measure(Curve::torsion, curve, u, count, out, options) }
    }

    /// A 3-D surface's two principal curvatures, greater first, at each of `count` pairs (u[i],
    /// v[i]). They are positive where it bends toward its normal. They are NaN where Su x Sv vanishes,
    /// and so near there that rounding leaves no digit; elsewhere on an exactly flat span they are 0.
    /// Their product is the Gaussian curvature, and their average the mean curvature.
    pub unsafe fn bbs_surface_curvature<T: Real>(
        surface: *const bbs_surface,
        u: *const T,
        v: *const T,
        count: usize,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let surface = data("surface", surface)?;
            let uv = [arrays.read("u", u, count)?, arrays.read("v", v, count)?];
            surface.curvature(uv, arrays.write("out", out.cast(), count)?, &options::read(options)?)
        })
    }

    /// The rotation-minimising frame at each of `count` parameters, 9 scalars each:
    /// unit tangent, normal and binormal, with a twist within `tolerance` radians of the true one.
    ///
    /// The normal at u[0] is the part of the 3 scalars of `first_normal` across the tangent, or any
    /// if that is NULL. A frame turns by the least rotation at a corner, and is zero until the
    /// curve has had a direction. It carries on across a seam, and each turn adds only its rounding
    /// to the error. A 2-D curve lies in z = 0; without `first_normal` its normal is on its left.
    pub unsafe fn bbs_curve_frames<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        first_normal: *const T,
        tolerance: c_double,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the same contract.
        unsafe {
            bbs_curve_frames_with(curve, u, count, first_normal, tolerance, 0, out, options, null())
        }
    }

    /// As bbs_curve_frames_f64, with progress and cancelling. `flags` is 0 or BBS_FRAMES_CLOSED.
    pub unsafe fn bbs_curve_frames_with<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        first_normal: *const T,
        tolerance: c_double,
        flags: u32,
        out: *mut T,
        options: *const bbs_options,
        query_options: *const bbs_query_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let curve = data("curve", curve)?;
            let u = arrays.read("u", u, count)?;
            let given = usize::from(!first_normal.is_null());
            let normal = arrays.read("first_normal", first_normal.cast::<[T; 3]>(), given)?;
            let out = arrays.write("out", out.cast(), count)?;
            let (normal, options) = (normal.first().copied(), options::read(options)?);
            let closes = is_set("flags", flags, BBS_FRAMES_CLOSED)?;
            with_query_options(query_options, |query_options| {
                curve.frames(u, normal, (tolerance, closes), out, &options, query_options)
            })
        })
    }
);

/// Frames that close, as those of bbs_curve_closed_frames_f64 do.
pub const BBS_FRAMES_CLOSED: u32 = 1;

unsafe fn measure<T: Real>(
    method: fn(&Curve, &[T], &mut [T], &Options) -> Result<()>,
    curve: *const bbs_curve,
    u: *const T,
    count: usize,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        let curve = borrow("curve", curve)?;
        let u = arrays.read("u", u, count)?;
        method(&curve, u, arrays.write("out", out, count)?, &options::read(options)?)
    })
}
