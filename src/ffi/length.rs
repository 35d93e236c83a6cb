//! Arc length
//!
//! From parameters to a length, and through a length map from lengths back to parameters.

use super::arrays::{Arrays, cell};
use super::curve::bbs_curve;
use super::handle::{create, data, free, handle, query};
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use crate::host::Shared;
use crate::{LengthMap, Real};
use std::ffi::c_double;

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
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let curve = data("curve", curve)?;
            cell("out", out)?.set(curve.length([from, to], tolerance, &options::read(options)?)?);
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
