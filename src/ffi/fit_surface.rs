//! Surfaces near points
//!
//! Surfaces that approximate a grid of points, or scattered ones.

use super::arrays::input;
use super::construct::{made, points_of};
use super::descriptors::bbs_points;
use super::fit_options::{bbs_fit_options, with_fit_options};
use super::handle::borrow;
use super::knots::bbs_knots;
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::product;
use crate::{FitReport, Real, Surface};

twins!(
    /// As bbs_curve_new_least_squares_f64, for scattered points, row after row, each with its own
    /// `u` and `v`. The energy is a thin plate's: the integral of Suu^2 + 2 Suv^2 + Svv^2.
    pub unsafe fn bbs_surface_new_least_squares<T: Real>(
        knots_u: *const bbs_knots,
        knots_v: *const bbs_knots,
        points: *const bbs_points<T>,
        u: *const T,
        v: *const T,
        out: *mut *mut bbs_surface,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let (knots_u, knots_v) = (borrow("knots_u", knots_u)?, borrow("knots_v", knots_v)?);
                let points = points_of("points", points)?;
                let count = product("points", &[points.rows, points.columns])?;
                let (u, v) = (input("u", u, count)?, input("v", v, count)?);
                with_fit_options(options, ([0; 2], points.dim), &|options, _| {
                    Ok((
                        Surface::least_squares(&knots_u, &knots_v, &points, u, v, options)?,
                        FitReport::empty(),
                    ))
                })
            })
        }
    }
);
