//! Lofts
//!
//! Surfaces through curves.

use super::construct::made;
use super::curve::bbs_curve;
use super::edit::with_all;
use super::fit_options::{bbs_fit_options, optional, with_fit_options};
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::Result;
use crate::{FitReport, Surface};
use std::ffi::c_double;

/// Both kinds of loft.
#[inline(never)]
unsafe fn loft(
    (curves, count): (*const *const bbs_curve, usize),
    v: *const c_double,
    degree: usize,
    tolerance: Option<f64>,
    options: *const bbs_fit_options,
) -> Result<Surface> {
    // SAFETY: the header's contract.
    unsafe {
        with_all(["curves", "one of the curves"], curves, count, |all| {
            let (v, dim) = (optional("v", v, count)?, all.first().map_or(0, |curve| curve.dim()));
            with_fit_options(options, ([0, 1], dim), &|options, query| {
                let alone = |surface| (surface, FitReport::empty());
                match (tolerance, query) {
                    (None, None) => Surface::lofted(all, v, degree, options).map(alone),
                    (None, Some(query)) => Surface::lofted_with(all, v, degree, options, query),
                    (Some(tolerance), None) => {
                        Surface::lofted_within(all, v, degree, tolerance, options).map(alone)
                    }
                    (Some(tolerance), Some(query)) => {
                        Surface::lofted_within_with(all, v, degree, tolerance, options, query)
                    }
                }
            })
        })
    }
}

/// The surface of `degree` in v that is each of `count` curves in turn, at the parameters `v` or at
/// chosen ones, with the ends of `ends_v`. The curves may differ in degree, knots and weights, and
/// any may be a point; each domain is mapped onto the first one's. Too few curves for the degree give
/// a lower one, raised.
///
/// It has a crease along each curve in `corners_v`, and wherever it would turn by more than
/// `corner_angle`. That angle also finds the curves' own corners: those curves that have the most are
/// stretched to have them at the same u, so that a crease runs through them.
///
/// Knots that differ only by rounding count once, and so do any whose merging moves a curve by less
/// than about `merge_distance`. A report has each curve's v, and a close bound on its distance.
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
    unsafe { made(out, &|| loft((curves, count), v, degree as usize, None, options)) }
}

/// As bbs_surface_new_lofted, but proved only to be within `tolerance` of each curve at every
/// parameter. It has the knots that this takes, where an exact loft has all of every curve's. So it
/// suits many curves whose knots differ.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_lofted_within(
    curves: *const *const bbs_curve,
    count: usize,
    v: *const c_double,
    degree: u32,
    tolerance: c_double,
    out: *mut *mut bbs_surface,
    options: *const bbs_fit_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| loft((curves, count), v, degree as usize, Some(tolerance), options)) }
}
