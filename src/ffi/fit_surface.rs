//! Surfaces near points
//!
//! Surfaces that approximate a grid of points, or scattered ones.

use super::arrays::input;
use super::construct::{made, points_of};
use super::descriptors::bbs_points;
use super::fit_options::{
    bbs_fit_options, optional, unreported, with_fit_options, with_smoothing_options,
};
use super::handle::borrow;
use super::knots::bbs_knots;
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::{Result, product};
use crate::{FitReport, Knots, Points, Real, Surface};
use std::ffi::c_double;

type OnKnots<'a, T> = &'a dyn Fn([&Knots; 2], &Points<T>, [&[T]; 2]) -> Result<Surface>;

/// Reads the arguments that every fit on given knots has, and makes it.
#[inline(never)]
unsafe fn made_on_knots<T>(
    [knots_u, knots_v]: [*const bbs_knots; 2],
    (points, u, v): (*const bbs_points<T>, *const T, *const T),
    out: *mut *mut bbs_surface,
    fit: OnKnots<T>,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let (along, across) = (borrow("knots_u", knots_u)?, borrow("knots_v", knots_v)?);
            let points = points_of("points", points)?;
            let count = product("points", &[points.rows, points.columns])?;
            fit([&along, &across], &points, [input("u", u, count)?, input("v", v, count)?])
        })
    }
}

twins!(
    /// As bbs_curve_new_least_squares_f64, for scattered points, row after row, each with its own
    /// `u` and `v`. The default penalty is a thin plate's: the integral of Suu^2 + 2 Suv^2 + Svv^2.
    ///
    /// The options may give pins, borders and corrections. A border's domain is mapped onto the
    /// surface's, whose degree and knots must be able to hold it, and which must be clamped where it
    /// lies. Pins keep their parameters. A pin or a border that cannot be met gives BBS_ERROR_OPTION.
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
            made_on_knots([knots_u, knots_v], (points, u, v), out, &|[a, b], points, [u, v]| {
                with_fit_options(options, ([0; 2], points.dim), &|options, query| match query {
                    Some(query) => Surface::least_squares_with(a, b, points, u, v, options, query),
                    None => Surface::least_squares(a, b, points, u, v, options).map(unreported),
                })
            })
        }
    }

    /// As bbs_surface_new_least_squares_f64, with its smoothing chosen as by bbs_curve_new_smoothed_f64.
    /// The choice is that for no pins and no borders.
    pub unsafe fn bbs_surface_new_smoothed<T: Real>(
        knots_u: *const bbs_knots,
        knots_v: *const bbs_knots,
        points: *const bbs_points<T>,
        u: *const T,
        v: *const T,
        out: *mut *mut bbs_surface,
        smoothing: *mut c_double,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made_on_knots([knots_u, knots_v], (points, u, v), out, &|[a, b], points, [u, v]| {
                let vectors = ([0; 2], points.dim);
                with_smoothing_options((options, smoothing), vectors, &|options, query| match query
                {
                    Some(query) => Surface::smoothed_with(a, b, points, u, v, options, query),
                    None => Surface::smoothed(a, b, points, u, v, options)
                        .map(|(surface, found)| (surface, found, FitReport::empty())),
                })
            })
        }
    }

    /// A polynomial surface with few control points that passes within `tolerance` of each point of
    /// a grid, at its parameters. `u` has one for each row and `v` one for each column, or they are
    /// NULL and chosen as for bbs_surface_new_interpolating_f64. The points have no weights.
    ///
    /// The options may close either direction, and give creases, pins, borders and corrections. The
    /// part between two creases depends on its own points alone, so it is flat if they are. A border
    /// is polynomial, of at most the surface's degree, and chosen parameters follow its pace.
    /// Corrections move whole rows and columns, and are kept only if they save control points.
    pub unsafe fn bbs_surface_new_fitted<T: Real>(
        points: *const bbs_points<T>,
        u: *const T,
        v: *const T,
        degree_u: u32,
        degree_v: u32,
        tolerance: c_double,
        out: *mut *mut bbs_surface,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let points = points_of("points", points)?;
                let (u, v) = (optional("u", u, points.rows)?, optional("v", v, points.columns)?);
                let degrees = [degree_u as usize, degree_v as usize];
                with_fit_options(options, ([0; 2], points.dim), &|options, query| {
                    let query = query.copied().unwrap_or_default();
                    Surface::fitted_with(&points, u, v, degrees, tolerance, options, &query)
                })
            })
        }
    }

    /// As bbs_surface_new_fitted_f64, for three or more points in any order. Where there are none,
    /// the surface carries on calmly. The options may give pins, borders and corrections.
    ///
    /// With a `u` and a `v` for each point, the domain is the rectangle that they fill. If both are
    /// NULL, the points must be 3-D and lie on one open sheet, which is unfolded onto the unit square
    /// or spans all four borders; the report has the parameters that they get. A shape that is closed,
    /// branches or has two layers gives BBS_ERROR_UNSUPPORTED. Noise or an outlier beyond the
    /// tolerance gives BBS_ERROR_TOLERANCE, unless about a thousand control points can follow it
    /// without swinging wildly.
    pub unsafe fn bbs_surface_new_fitted_scattered<T: Real>(
        points: *const bbs_points<T>,
        u: *const T,
        v: *const T,
        degree_u: u32,
        degree_v: u32,
        tolerance: c_double,
        out: *mut *mut bbs_surface,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let points = points_of("points", points)?;
                let count = product("points", &[points.rows, points.columns])?;
                let uv = match u.is_null() && v.is_null() {
                    true => None,
                    false => Some([input("u", u, count)?, input("v", v, count)?]),
                };
                let degrees = [degree_u as usize, degree_v as usize];
                with_fit_options(options, ([0; 2], points.dim), &|options, query| {
                    let query = query.copied().unwrap_or_default();
                    Surface::fitted_scattered_with(&points, uv, degrees, tolerance, options, &query)
                })
            })
        }
    }
);
