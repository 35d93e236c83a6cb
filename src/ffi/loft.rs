//! Lofts
//!
//! Surfaces through curves.

use super::construct::made;
use super::curve::bbs_curve;
use super::edit::with_all;
use super::fit_options::{bbs_fit_options, optional, with_fit_options};
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::{FitReport, Surface};
use std::ffi::c_double;

/// The surface of `degree` in v that is each of `count` curves in turn, at the parameters `v` or at
/// chosen ones, with the ends of `ends_v`. The curves may differ in degree and knots; each domain is
/// mapped onto the first one's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_lofted(
    curves: *const *const bbs_curve,
    count: usize,
    v: *const c_double,
    degree: u32,
    out: *mut *mut bbs_surface,
    options: *const bbs_fit_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            with_all(["curves", "one of the curves"], curves, count, |all| {
                let (v, dim) =
                    (optional("v", v, count)?, all.first().map_or(0, |curve| curve.dim()));
                with_fit_options(options, ([0, 1], dim), &|options, _| {
                    Ok((Surface::lofted(all, v, degree as usize, options)?, FitReport::empty()))
                })
            })
        })
    }
}
