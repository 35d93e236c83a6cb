//! Closest points, bounds, curvature and frames.

use super::arrays::Arrays;
use super::curve::bbs_curve;
use super::handle::data;
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::Real;
use crate::error::{Result, product};
use crate::eval::{Model, narrow_into};
use libc::c_double;

/// `out` is u, v, points and distances.
unsafe fn closest<T: Real>(
    model: &Model,
    queries: *const T,
    count: usize,
    tolerance: f64,
    out: [*mut T; 4],
) -> Result<()> {
    model.check_geometric()?;
    let (mut arrays, len) = (Arrays::new(), product("queries", &[count, model.dim])?);
    // SAFETY: the same contract.
    let (queries, u, v, points, distances) = unsafe {
        (
            arrays.read("queries", queries, len)?,
            arrays.write_if_given("u", out[0], count)?,
            arrays.write_if_given("v", out[1], count)?,
            arrays.write_if_given("points", out[2], len)?,
            arrays.write_if_given("distances", out[3], count)?,
        )
    };
    for (index, answer) in model.closest(queries, tolerance)?.iter().enumerate() {
        let fields: [(&[f64], &mut [T]); 4] = [
            (&[answer.u], u),
            (&[answer.v], v),
            (&answer.point[..model.dim], points),
            (&[answer.distance], distances),
        ];
        for (values, out) in fields {
            narrow_into(values, out.get_mut(index * values.len()..).unwrap_or_default());
        }
    }
    Ok(())
}

unsafe fn curve_curvature<T: Real>(
    curve: *const bbs_curve,
    u: *const T,
    count: usize,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        data("curve", curve)?.curvature(
            arrays.read("u", u, count)?,
            arrays.write("out", out, count)?,
            &options::read(options)?,
        )
    })
}

unsafe fn surface_curvature<T: Real>(
    surface: *const bbs_surface,
    [u, v]: [*const T; 2],
    count: usize,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        let (surface, uv) =
            (data("surface", surface)?, [arrays.read("u", u, count)?, arrays.read("v", v, count)?]);
        surface.curvature(uv, arrays.write("out", out.cast(), count)?, &options::read(options)?)
    })
}

unsafe fn frames<T: Real>(
    curve: *const bbs_curve,
    (u, count): (*const T, usize),
    first_normal: *const T,
    tolerance: f64,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        let (curve, u) = (data("curve", curve)?, arrays.read("u", u, count)?);
        let first_normal = arrays.read(
            "first_normal",
            first_normal.cast::<[T; 3]>(),
            usize::from(!first_normal.is_null()),
        )?;
        curve.frames(
            u,
            first_normal.first().copied(),
            tolerance,
            arrays.write("out", out.cast(), count)?,
            &options::read(options)?,
        )
    })
}

/// For each of `count` packed queries, a point of the curve, ends included, such that none is
/// closer by more than `tolerance` and rounding error. Any of the three outputs may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_closest_f64(
    curve: *const bbs_curve,
    queries: *const f64,
    count: usize,
    tolerance: c_double,
    u: *mut f64,
    points: *mut f64,
    distances: *mut f64,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        closest(
            &data("curve", curve)?.model,
            queries,
            count,
            tolerance,
            [u, std::ptr::null_mut(), points, distances],
        )
    })
}

/// As bbs_curve_closest_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_closest_f32(
    curve: *const bbs_curve,
    queries: *const f32,
    count: usize,
    tolerance: c_double,
    u: *mut f32,
    points: *mut f32,
    distances: *mut f32,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        closest(
            &data("curve", curve)?.model,
            queries,
            count,
            tolerance,
            [u, std::ptr::null_mut(), points, distances],
        )
    })
}

/// As bbs_curve_closest_f64, with the surface's edges included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_closest_f64(
    surface: *const bbs_surface,
    queries: *const f64,
    count: usize,
    tolerance: c_double,
    u: *mut f64,
    v: *mut f64,
    points: *mut f64,
    distances: *mut f64,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        closest(
            &data("surface", surface)?.model,
            queries,
            count,
            tolerance,
            [u, v, points, distances],
        )
    })
}

/// As bbs_surface_closest_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_closest_f32(
    surface: *const bbs_surface,
    queries: *const f32,
    count: usize,
    tolerance: c_double,
    u: *mut f32,
    v: *mut f32,
    points: *mut f32,
    distances: *mut f32,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        closest(
            &data("surface", surface)?.model,
            queries,
            count,
            tolerance,
            [u, v, points, distances],
        )
    })
}

/// The low corner, then the high one, of the control points' box, which holds the curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_hull_bounds_f64(
    curve: *const bbs_curve,
    out: *mut f64,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("curve", curve)?.model.bounds(None, Arrays::new().write("out", out, len)?)
    })
}

/// As bbs_curve_hull_bounds_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_hull_bounds_f32(
    curve: *const bbs_curve,
    out: *mut f32,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("curve", curve)?.model.bounds(None, Arrays::new().write("out", out, len)?)
    })
}

/// The low corner, then the high one, of a box that holds the curve and has every side within
/// `tolerance` of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_tight_bounds_f64(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut f64,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("curve", curve)?.model.bounds(Some(tolerance), Arrays::new().write("out", out, len)?)
    })
}

/// As bbs_curve_tight_bounds_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_tight_bounds_f32(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut f32,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("curve", curve)?.model.bounds(Some(tolerance), Arrays::new().write("out", out, len)?)
    })
}

/// As bbs_curve_hull_bounds_f64, for a surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_hull_bounds_f64(
    surface: *const bbs_surface,
    out: *mut f64,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("surface", surface)?.model.bounds(None, Arrays::new().write("out", out, len)?)
    })
}

/// As bbs_surface_hull_bounds_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_hull_bounds_f32(
    surface: *const bbs_surface,
    out: *mut f32,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("surface", surface)?.model.bounds(None, Arrays::new().write("out", out, len)?)
    })
}

/// As bbs_curve_tight_bounds_f64, for a surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_tight_bounds_f64(
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut f64,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("surface", surface)?
            .model
            .bounds(Some(tolerance), Arrays::new().write("out", out, len)?)
    })
}

/// As bbs_surface_tight_bounds_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_tight_bounds_f32(
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut f32,
    len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("surface", surface)?
            .model
            .bounds(Some(tolerance), Arrays::new().write("out", out, len)?)
    })
}

/// The curvature, never negative, at each of `count` parameters. It is NaN where the first
/// derivative vanishes, since no number would be right there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_curvature_f64(
    curve: *const bbs_curve,
    u: *const f64,
    count: usize,
    out: *mut f64,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { curve_curvature(curve, u, count, out, options) }
}

/// As bbs_curve_curvature_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_curvature_f32(
    curve: *const bbs_curve,
    u: *const f32,
    count: usize,
    out: *mut f32,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { curve_curvature(curve, u, count, out, options) }
}

/// A 3-D surface's two principal curvatures, greater first, at each of `count` pairs (u[i], v[i]).
/// They are positive where it bends toward its normal, and NaN where Su x Sv vanishes. Their
/// product is the Gaussian curvature, and their average the mean curvature.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_curvature_f64(
    surface: *const bbs_surface,
    u: *const f64,
    v: *const f64,
    count: usize,
    out: *mut f64,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { surface_curvature(surface, [u, v], count, out, options) }
}

/// As bbs_surface_curvature_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_curvature_f32(
    surface: *const bbs_surface,
    u: *const f32,
    v: *const f32,
    count: usize,
    out: *mut f32,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { surface_curvature(surface, [u, v], count, out, options) }
}

/// The rotation-minimising frame of a 3-D curve at each of `count` parameters, 9 scalars each: unit
/// tangent, normal and binormal, with a twist within `tolerance` radians of the true one.
///
/// The normal at u[0] is the part of the 3 scalars of `first_normal` across the tangent, or any if
/// that is NULL. A frame turns by the least rotation at a corner, and is zero until the curve has
/// had a direction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_frames_f64(
    curve: *const bbs_curve,
    u: *const f64,
    count: usize,
    first_normal: *const f64,
    tolerance: c_double,
    out: *mut f64,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { frames(curve, (u, count), first_normal, tolerance, out, options) }
}

/// As bbs_curve_frames_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_frames_f32(
    curve: *const bbs_curve,
    u: *const f32,
    count: usize,
    first_normal: *const f32,
    tolerance: c_double,
    out: *mut f32,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { frames(curve, (u, count), first_normal, tolerance, out, options) }
}
