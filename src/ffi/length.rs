//! Arc length, and length maps.

use super::arrays::{Arrays, cell};
use super::curve::bbs_curve;
use super::handle::{create, data, free, handle, query};
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use crate::host::Shared;
use crate::{LengthMap, Real};
use libc::c_double;

/// A curve's parameter as a function of the length from its start: for moving at constant speed.
/// Using one does not allocate.
pub struct bbs_length_map;
handle!(bbs_length_map, LengthMap);

unsafe fn length<T: Real>(
    curve: *const bbs_curve,
    interval: [T; 2],
    tolerance: f64,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    guard(|| {
        // SAFETY: the same contract.
        let (curve, out, options) =
            unsafe { (data("curve", curve)?, cell("out", out)?, options::read(options)?) };
        curve.length(interval, tolerance, &options).map(|length| out.set(length))
    })
}

unsafe fn parameters<T: Real>(
    map: *const bbs_length_map,
    lengths: *const T,
    count: usize,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        data("map", map)?.parameters(
            arrays.read("lengths", lengths, count)?,
            arrays.write("out", out, count)?,
            &options::read(options)?,
        )
    })
}

unsafe fn even_parameters<T: Real>(
    map: *const bbs_length_map,
    out: *mut T,
    count: usize,
) -> bbs_status {
    guard(|| {
        // SAFETY: the same contract.
        let (map, out) = unsafe { (data("map", map)?, Arrays::new().write("out", out, count)?) };
        map.even_parameters(out);
        Ok(())
    })
}

/// The arc length between two parameters, in either order, to a relative `tolerance` of 1e-14 or
/// more. A jump adds nothing; wrapped parameters count every turn; extrapolation is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_length_f64(
    curve: *const bbs_curve,
    from: f64,
    to: f64,
    tolerance: c_double,
    out: *mut f64,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { length(curve, [from, to], tolerance, out, options) }
}

/// As bbs_curve_length_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_length_f32(
    curve: *const bbs_curve,
    from: f32,
    to: f32,
    tolerance: c_double,
    out: *mut f32,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { length(curve, [from, to], tolerance, out, options) }
}

/// Prepares the inverse of a curve's arc length, to within `tolerance` times its whole length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_new(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_length_map,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { create(out, || Shared::new(data("curve", curve)?.length_map(tolerance)?)) }
}

/// Frees a length map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_free(map: *mut bbs_length_map) {
    // SAFETY: the header's contract.
    unsafe { free(map) }
}

/// The length of the whole curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_total(map: *const bbs_length_map) -> c_double {
    // SAFETY: the header's contract.
    unsafe { query(map, 0.0, |map| map.total()) }
}

/// The parameter at each of `count` lengths from the start. Lengths beyond the ends by more than
/// the map's tolerance are refused, clamped or wrapped as `outside_u` says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_parameters_f64(
    map: *const bbs_length_map,
    lengths: *const f64,
    count: usize,
    out: *mut f64,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { parameters(map, lengths, count, out, options) }
}

/// As bbs_length_map_parameters_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_parameters_f32(
    map: *const bbs_length_map,
    lengths: *const f32,
    count: usize,
    out: *mut f32,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { parameters(map, lengths, count, out, options) }
}

/// `count` parameters evenly spaced by length, from the curve's start to its end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_even_parameters_f64(
    map: *const bbs_length_map,
    out: *mut f64,
    count: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { even_parameters(map, out, count) }
}

/// As bbs_length_map_even_parameters_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_even_parameters_f32(
    map: *const bbs_length_map,
    out: *mut f32,
    count: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { even_parameters(map, out, count) }
}
