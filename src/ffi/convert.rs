//! Conversions and integrals.

use super::arrays::Arrays;
use super::descriptors::{RawPoints, bbs_points_f32, bbs_points_f64};
use super::handle::data;
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use super::table::bbs_table;
use crate::error::Result;
use crate::eval::to_bezier;
use crate::{Points, Real};

/// Reads control points, and the two arrays that a conversion of them fills.
unsafe fn convert<T: Real>(
    control: *const RawPoints<T>,
    [points, weights]: [(*mut T, usize); 2],
    fill: impl FnOnce(&Points<T>, &mut [T], &mut [T]) -> Result<()>,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        fill(
            &arrays.control(control)?,
            arrays.write("points", points.0, points.1)?,
            arrays.write("weights", weights.0, weights.1)?,
        )
    })
}

unsafe fn integrate_curves<T: Real>(
    table: *const bbs_table,
    control: *const RawPoints<T>,
    interval: [T; 2],
    out: *mut T,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        data("table", table)?.integrate_curves(
            &arrays.control(control)?,
            interval,
            arrays.write("out", out, len)?,
            &options::read(options)?,
        )
    })
}

/// Each curve's Bezier segments: Cartesian `points` ordered [curve][span][k], m + 1 a span, and one
/// of `weights` for each. For polynomial curves the weights are 1, and may be (NULL, 0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curves_to_bezier_f64(
    table: *const bbs_table,
    control: *const bbs_points_f64,
    points: *mut f64,
    points_len: usize,
    weights: *mut f64,
    weights_len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        convert(
            control.cast(),
            [(points, points_len), (weights, weights_len)],
            |control, points, weights| {
                to_bezier((None, data("table", table)?), control, points, weights)
            },
        )
    }
}

/// As bbs_curves_to_bezier_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curves_to_bezier_f32(
    table: *const bbs_table,
    control: *const bbs_points_f32,
    points: *mut f32,
    points_len: usize,
    weights: *mut f32,
    weights_len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        convert(
            control.cast(),
            [(points, points_len), (weights, weights_len)],
            |control, points, weights| {
                to_bezier((None, data("table", table)?), control, points, weights)
            },
        )
    }
}

/// A surface's Bezier patches, as by bbs_curves_to_bezier_f64 but ordered
/// [span in u][span in v][k in u][k in v].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_to_bezier_f64(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f64,
    points: *mut f64,
    points_len: usize,
    weights: *mut f64,
    weights_len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        convert(
            control.cast(),
            [(points, points_len), (weights, weights_len)],
            |control, points, weights| {
                to_bezier(
                    (Some(data("table_u", table_u)?), data("table_v", table_v)?),
                    control,
                    points,
                    weights,
                )
            },
        )
    }
}

/// As bbs_surface_to_bezier_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_to_bezier_f32(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f32,
    points: *mut f32,
    points_len: usize,
    weights: *mut f32,
    weights_len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        convert(
            control.cast(),
            [(points, points_len), (weights, weights_len)],
            |control, points, weights| {
                to_bezier(
                    (Some(data("table_u", table_u)?), data("table_v", table_v)?),
                    control,
                    points,
                    weights,
                )
            },
        )
    }
}

/// Each curve's coefficients of (u - start)^k on each span, ordered [curve][span][k]. A rational
/// curve is the series of `points` over that of `weights`, which may otherwise be (NULL, 0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curves_to_power_f64(
    table: *const bbs_table,
    control: *const bbs_points_f64,
    points: *mut f64,
    points_len: usize,
    weights: *mut f64,
    weights_len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        convert(
            control.cast(),
            [(points, points_len), (weights, weights_len)],
            |control, points, weights| {
                data("table", table)?.curves_to_power(control, points, weights)
            },
        )
    }
}

/// As bbs_curves_to_power_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curves_to_power_f32(
    table: *const bbs_table,
    control: *const bbs_points_f32,
    points: *mut f32,
    points_len: usize,
    weights: *mut f32,
    weights_len: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        convert(
            control.cast(),
            [(points, points_len), (weights, weights_len)],
            |control, points, weights| {
                data("table", table)?.curves_to_power(control, points, weights)
            },
        )
    }
}

/// The integral of every basis function, exact up to rounding, and negative if `to` is less than
/// `from`. Outside the domain the integrand is what evaluation with the same options gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_integrate_basis_f64(
    table: *const bbs_table,
    from: f64,
    to: f64,
    out: *mut f64,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("table", table)?.integrate_basis(
            [from, to],
            Arrays::new().write("out", out, len)?,
            &options::read(options)?,
        )
    })
}

/// As bbs_integrate_basis_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_integrate_basis_f32(
    table: *const bbs_table,
    from: f32,
    to: f32,
    out: *mut f32,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        data("table", table)?.integrate_basis(
            [from, to],
            Arrays::new().write("out", out, len)?,
            &options::read(options)?,
        )
    })
}

/// As bbs_integrate_basis_f64, for polynomial curves: one point a curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_integrate_curves_f64(
    table: *const bbs_table,
    control: *const bbs_points_f64,
    from: f64,
    to: f64,
    out: *mut f64,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { integrate_curves(table, control.cast(), [from, to], out, len, options) }
}

/// As bbs_integrate_curves_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_integrate_curves_f32(
    table: *const bbs_table,
    control: *const bbs_points_f32,
    from: f32,
    to: f32,
    out: *mut f32,
    len: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { integrate_curves(table, control.cast(), [from, to], out, len, options) }
}
