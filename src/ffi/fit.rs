//! Interpolation and fitting
//!
//! Splines through points, or near them. Time and memory grow in proportion to the number of points.
//! Where parameters are NULL they are chosen from 0 to 1, and repeated neighbouring points count
//! once unless the spacing is uniform; given ones must increase, except for least squares.

use super::construct::{made, points_of};
use super::curve::bbs_curve;
use super::descriptors::bbs_points;
use super::fit_options::{
    bbs_fit_options, optional, unreported, with_fit_options, with_smoothing_options,
};
use super::handle::borrow;
use super::knots::bbs_knots;
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::Result;
use crate::{Curve, FitOptions, FitReport, Points, QueryOptions, Real, Surface};
use std::ffi::c_double;

type CurveFit<'a, T> = &'a dyn Fn(
    &Points<T>,
    Option<&[T]>,
    &FitOptions,
    Option<&QueryOptions>,
) -> Result<(Curve, FitReport)>;

/// Reads the arguments that every call for a curve has, and makes it.
#[inline(never)]
unsafe fn made_curve<T>(
    (points, u): (*const bbs_points<T>, *const T),
    out: *mut *mut bbs_curve,
    options: *const bbs_fit_options,
    fit: CurveFit<T>,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let points = points_of("points", points)?;
            let u = optional("u", u, points.columns)?;
            with_fit_options(options, ([1, 0], points.dim), &|options, query| {
                fit(&points, u, options, query)
            })
        })
    }
}

twins!(
    /// The curve through one row of points, at the parameters `u` or at chosen ones. With NULL
    /// options it is the spline of SciPy's make_interp_spline, on chord lengths if `u` is NULL.
    ///
    /// Weights make it rational, with a denominator that passes through them. It honours corners. Too
    /// few points for the degree give a curve of lower degree, raised.
    pub unsafe fn bbs_curve_new_interpolating<T: Real>(
        points: *const bbs_points<T>,
        u: *const T,
        degree: u32,
        out: *mut *mut bbs_curve,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made_curve((points, u), out, options, &|points, u, options, query| {
                let degree = degree as usize;
                match query {
                    Some(query) => Curve::interpolating_with(points, u, degree, options, query),
                    None => Curve::interpolating(points, u, degree, options).map(unreported),
                }
            })
        }
    }

    /// The cubic through one row of points, with the first derivative at each from `tangents`.
    /// With NULL it is the Catmull-Rom path, in which a point shapes only the four spans round it.
    pub unsafe fn bbs_curve_new_hermite<T: Real>(
        points: *const bbs_points<T>,
        tangents: *const bbs_points<T>,
        u: *const T,
        out: *mut *mut bbs_curve,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made_curve((points, u), out, options, &|points, u, options, query| {
                let tangents = (!tangents.is_null()).then(|| points_of("tangents", tangents));
                let tangents = tangents.transpose()?;
                match query {
                    Some(query) => {
                        Curve::hermite_with(points, tangents.as_ref(), u, options, query)
                    }
                    None => Curve::hermite(points, tangents.as_ref(), u, options).map(unreported),
                }
            })
        }
    }

    /// A curve with few control points that passes within `tolerance` of each of one row of points,
    /// at its parameter. Between them it stays within about three tolerances of their polyline, or
    /// bends as the points nearby do. The ends are free, unless they are BBS_ENDS_CLOSED or pinned.
    ///
    /// It honours corners, pins with their tangents, and corrections.
    pub unsafe fn bbs_curve_new_fitted<T: Real>(
        points: *const bbs_points<T>,
        u: *const T,
        degree: u32,
        tolerance: c_double,
        out: *mut *mut bbs_curve,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made_curve((points, u), out, options, &|points, u, options, query| {
                let degree = degree as usize;
                match query {
                    Some(query) => Curve::fitted_with(points, u, degree, tolerance, options, query),
                    None => Curve::fitted(points, u, degree, tolerance, options).map(unreported),
                }
            })
        }
    }

    /// The polynomial curve on `knots` that makes least the sum of each point's weight times its
    /// squared distance from the curve at its parameter, plus `smoothing` times the options' penalty,
    /// which by default is the integral of the squared second derivative.
    ///
    /// Parameters may come in any order, and chosen ones fill the domain. Weights may be zero.
    /// Spans with too little data are bridged as straight as they can be. It honours pins with
    /// their tangents, and corrections.
    pub unsafe fn bbs_curve_new_least_squares<T: Real>(
        knots: *const bbs_knots,
        points: *const bbs_points<T>,
        u: *const T,
        out: *mut *mut bbs_curve,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made_curve((points, u), out, options, &|points, u, options, query| {
                let knots = &*borrow("knots", knots)?;
                match query {
                    Some(query) => Curve::least_squares_with(knots, points, u, options, query),
                    None => Curve::least_squares(knots, points, u, options).map(unreported),
                }
            })
        }
    }

    /// As bbs_curve_new_least_squares_f64, with the smoothing that generalised cross-validation chooses:
    /// from the options' candidates, or else from all values. The points are read once for all of them.
    /// `smoothing` receives the choice, unless it is NULL, and the options' `score` receives more.
    ///
    /// The choice, and its degrees of freedom, are those of the fit without pins. The options' own
    /// `smoothing` must be 0.
    pub unsafe fn bbs_curve_new_smoothed<T: Real>(
        knots: *const bbs_knots,
        points: *const bbs_points<T>,
        u: *const T,
        out: *mut *mut bbs_curve,
        smoothing: *mut c_double,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let (knots, points) = (borrow("knots", knots)?, points_of("points", points)?);
                let u = optional("u", u, points.columns)?;
                let vectors = ([1, 0], points.dim);
                with_smoothing_options((options, smoothing), vectors, &|options, query| match query
                {
                    Some(query) => Curve::smoothed_with(&knots, &points, u, options, query),
                    None => Curve::smoothed(&knots, &points, u, options)
                        .map(|(curve, found)| (curve, found, FitReport::empty())),
                })
            })
        }
    }

    /// As bbs_curve_new_interpolating_f64, through a grid with a `u` for each row and a `v` for
    /// each column. With tangents in both directions, the corners have no twist. It honours creases.
    pub unsafe fn bbs_surface_new_interpolating<T: Real>(
        points: *const bbs_points<T>,
        u: *const T,
        v: *const T,
        degree_u: u32,
        degree_v: u32,
        out: *mut *mut bbs_surface,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let points = points_of("points", points)?;
                let (u, v) = (optional("u", u, points.rows)?, optional("v", v, points.columns)?);
                let degrees = [degree_u as usize, degree_v as usize];
                let vectors = ([points.columns, points.rows], points.dim);
                with_fit_options(options, vectors, &|options, query| match query {
                    Some(query) => {
                        Surface::interpolating_with(&points, u, v, degrees, options, query)
                    }
                    None => Surface::interpolating(&points, u, v, degrees, options).map(unreported),
                })
            })
        }
    }
);
