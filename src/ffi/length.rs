//! Arc length
//!
//! From parameters to a length, and through a length map from lengths back to parameters.

use super::arrays::{Arrays, cell};
use super::curve::bbs_curve;
use super::handle::{borrow, create, data, free, handle, query};
use super::options::{self, bbs_options};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use crate::host::Shared;
use crate::{LengthMap, Real};
use std::ffi::c_double;
use std::ptr::null;

twins!(
    /// The arc length between two parameters, in either order, to a relative `tolerance` of 1e-14
    /// or more. A jump adds nothing; wrapped parameters count every turn; extrapolation is refused.
    pub unsafe fn bbs_curve_length<T: Real>(
        curve: *const bbs_curve,
        from: T,
        to: T,
        tolerance: c_double,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the same contract.
        unsafe { bbs_curve_length_with(curve, from, to, tolerance, out, options, null()) }
    }

    /// As bbs_curve_length_f64, with progress and cancelling.
    pub unsafe fn bbs_curve_length_with<T: Real>(
        curve: *const bbs_curve,
        from: T,
        to: T,
        tolerance: c_double,
        out: *mut T,
        options: *const bbs_options,
        query_options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (curve, out) = (borrow("curve", curve)?, cell("out", out)?);
            let options = options::read(options)?;
            out.set(with_query_options(query_options, |query_options| {
                curve.length_with(from, to, tolerance, &options, query_options)
            })?);
            Ok(())
        })
    }
);

/// A curve's parameter as a function of the length from its start: for moving at constant speed.
/// Using one does not allocate.
pub struct bbs_length_map;
handle!(bbs_length_map, LengthMap);

/// Prepares the inverse of a curve's arc length, to within `tolerance` times its whole length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_new(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_length_map,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_length_map_new_with(curve, tolerance, out, null()) }
}

/// As bbs_length_map_new, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_length_map_new_with(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_length_map,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let curve = borrow("curve", curve)?;
            Shared::new(with_query_options(options, |options| {
                curve.length_map_with(tolerance, options)
            })?)
        })
    }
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

twins!(
    /// The parameter at each of `count` lengths from the start. Lengths beyond the ends by more
    /// than the map's tolerance are refused, clamped or wrapped as `outside_u` says.
    pub unsafe fn bbs_length_map_parameters<T: Real>(
        map: *const bbs_length_map,
        lengths: *const T,
        count: usize,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            data("map", map)?.parameters(
                arrays.read("lengths", lengths, count)?,
                arrays.write("out", out, count)?,
                &options::read(options)?,
            )
        })
    }

    /// `count` parameters evenly spaced by length, from the curve's start to its end.
    pub unsafe fn bbs_length_map_even_parameters<T: Real>(
        map: *const bbs_length_map,
        out: *mut T,
        count: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            data("map", map)?.even_parameters(Arrays::new().write("out", out, count)?);
            Ok(())
        })
    }
);
