//! Interpolation and fitting
//!
//! Splines through points, or near them. Time and memory grow in proportion to the number of points.
//! Where parameters are NULL they are chosen from 0 to 1, and repeated neighbouring points count
//! once unless the spacing is uniform; given ones must increase, except for least squares.

use super::arrays::input;
use super::construct::{made, points_of};
use super::curve::bbs_curve;
use super::descriptors::bbs_points;
use super::edit::with_all;
use super::growing::{self, growing};
use super::handle::borrow;
use super::knots::bbs_knots;
use super::status::bbs_status;
use super::surface::bbs_surface;
use crate::error::{Cause, Result, product};
use crate::{Curve, Ends, FitOptions, Points, Real, Spacing, Surface};
use std::ffi::c_double;

/// Chosen parameters: apart in proportion to the distance between the points.
pub const BBS_SPACING_CHORD: u32 = 0;
/// Chosen parameters: evenly spaced.
pub const BBS_SPACING_UNIFORM: u32 = 1;
/// Chosen parameters: apart in proportion to the square root of the distance.
pub const BBS_SPACING_CENTRIPETAL: u32 = 2;
/// Ends: the points next to them are not knots.
pub const BBS_ENDS_NOT_A_KNOT: u32 = 0;
/// Ends: their highest derivatives vanish, which for a cubic is the second.
pub const BBS_ENDS_NATURAL: u32 = 1;
/// Ends: none, for the spline is periodic. With given parameters the last point must repeat the
/// first, and otherwise it may.
pub const BBS_ENDS_CLOSED: u32 = 2;
/// Ends: their first derivatives are given in the options.
pub const BBS_ENDS_TANGENTS: u32 = 3;

/// Settings for interpolation and fitting. Start from BBS_FIT_OPTIONS_INIT; later versions may add
/// fields at the end. A call refuses ends or smoothing that it cannot honour.
#[repr(C)]
pub struct bbs_fit_options {
    /// sizeof(bbs_fit_options).
    pub size: u32,
    /// A BBS_SPACING_ value.
    pub spacing: u32,
    /// A BBS_ENDS_ value, for a curve or a surface's u.
    pub ends_u: u32,
    /// A BBS_ENDS_ value, for a surface's v.
    pub ends_v: u32,
    /// With BBS_ENDS_TANGENTS, the derivatives at the start of u and then at its end, packed: one
    /// vector each for a curve, and one for each column of a grid. Otherwise NULL.
    pub tangents_u: *const c_double,
    /// Likewise for v: one vector for each row of a grid, or one for each end of a loft.
    pub tangents_v: *const c_double,
    /// The factor of the bending energy in least squares.
    pub smoothing: c_double,
}

define!(
    /// The default options: `bbs_fit_options options = BBS_FIT_OPTIONS_INIT;`
    const BBS_FIT_OPTIONS_INIT: &str = "{sizeof(bbs_fit_options), 0, 0, 0, NULL, NULL, 0}";
);

growing!(bbs_fit_options, BBS_FIT_OPTIONS_INIT, first ended with smoothing);

/// `vectors` is how many tangents one end has, each of `dim` scalars.
unsafe fn ends<'a>(
    names: [&'static str; 2],
    value: u32,
    tangents: *const f64,
    [vectors, dim]: [usize; 2],
) -> Result<Ends<'a>> {
    match value {
        BBS_ENDS_TANGENTS => {
            let len = product(names[1], &[2, vectors, dim])?;
            // SAFETY: the header's contract.
            Ok(Ends::Tangents(unsafe { input(names[1], tangents, len)? }))
        }
        _ if !tangents.is_null() => {
            Cause::Conflict("options has tangents, but not BBS_ENDS_TANGENTS for their direction")
                .fail()
        }
        BBS_ENDS_NOT_A_KNOT => Ok(Ends::NotAKnot),
        BBS_ENDS_NATURAL => Ok(Ends::Natural),
        BBS_ENDS_CLOSED => Ok(Ends::Closed),
        _ => Cause::Unknown { name: names[0], value: value.into() }.fail(),
    }
}

/// `vectors` is how many tangents an end of u, and of v, has in this call.
#[inline(never)]
unsafe fn read<'a>(
    options: *const bbs_fit_options,
    vectors: [usize; 2],
    dim: usize,
) -> Result<FitOptions<'a>> {
    // SAFETY: the header's contract.
    let Some(given) = (unsafe { growing::read(options)? }) else { return Ok(FitOptions::new()) };
    let spacing = match given.spacing {
        BBS_SPACING_CHORD => Spacing::Chord,
        BBS_SPACING_UNIFORM => Spacing::Uniform,
        BBS_SPACING_CENTRIPETAL => Spacing::Centripetal,
        value => return Cause::Unknown { name: "options.spacing", value: value.into() }.fail(),
    };
    // SAFETY: by the header's contract, the tangents are as many as the call takes.
    unsafe {
        let u = ends(
            ["options.ends_u", "options.tangents_u"],
            given.ends_u,
            given.tangents_u,
            [vectors[0], dim],
        )?;
        let v = ends(
            ["options.ends_v", "options.tangents_v"],
            given.ends_v,
            given.tangents_v,
            [vectors[1], dim],
        )?;
        Ok(FitOptions::new().spacing(spacing).ends_uv(u, v).smoothing(given.smoothing))
    }
}

unsafe fn optional<'a, T>(
    name: &'static str,
    values: *const T,
    count: usize,
) -> Result<Option<&'a [T]>> {
    // SAFETY: the header's contract.
    (!values.is_null()).then(|| unsafe { input(name, values, count) }).transpose()
}

type FitInput<'a, T> = (Points<'a, T>, Option<&'a [T]>, FitOptions<'a>);

/// The arguments that every call for a curve has.
#[inline(never)]
unsafe fn for_curve<'a, T>(
    points: *const bbs_points<T>,
    u: *const T,
    options: *const bbs_fit_options,
) -> Result<FitInput<'a, T>> {
    // SAFETY: the header's contract.
    unsafe {
        let points = points_of("points", points)?;
        let u = optional("u", u, points.columns)?;
        let options = read(options, [1, 0], points.dim)?;
        Ok((points, u, options))
    }
}

twins!(
    /// The curve through one row of points, at the parameters `u` or at chosen ones. With NULL
    /// options it is the spline of SciPy's make_interp_spline, on chord lengths if `u` is NULL.
    ///
    /// Weights make it rational, with a denominator that passes through them.
    pub unsafe fn bbs_curve_new_interpolating<T: Real>(
        points: *const bbs_points<T>,
        u: *const T,
        degree: u32,
        out: *mut *mut bbs_curve,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let (points, u, options) = for_curve(points, u, options)?;
                Curve::interpolating(&points, u, degree as usize, &options)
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
            made(out, &|| {
                let (points, u, options) = for_curve(points, u, options)?;
                let tangents = (!tangents.is_null()).then(|| points_of("tangents", tangents));
                Curve::hermite(&points, tangents.transpose()?.as_ref(), u, &options)
            })
        }
    }

    /// A curve with few control points that passes within `tolerance` of each of one row of points,
    /// at its parameter. The ends are free, unless they are BBS_ENDS_CLOSED.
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
            made(out, &|| {
                let (points, u, options) = for_curve(points, u, options)?;
                Curve::fitted(&points, u, degree as usize, tolerance, &options)
            })
        }
    }

    /// The polynomial curve on `knots` that makes least the sum of each point's weight times its
    /// squared distance from the curve at its parameter, plus `smoothing` times the integral of the
    /// squared second derivative.
    ///
    /// Parameters may come in any order, and chosen ones fill the domain. Weights may be zero.
    /// Spans with too little data are bridged as straight as they can be.
    pub unsafe fn bbs_curve_new_least_squares<T: Real>(
        knots: *const bbs_knots,
        points: *const bbs_points<T>,
        u: *const T,
        out: *mut *mut bbs_curve,
        options: *const bbs_fit_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                let knots = borrow("knots", knots)?;
                let (points, u, options) = for_curve(points, u, options)?;
                Curve::least_squares(&knots, &points, u, &options)
            })
        }
    }

    /// As bbs_curve_new_interpolating_f64, through a grid with a `u` for each row and a `v` for
    /// each column. With tangents in both directions, the corners have no twist.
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
                let options = read(options, [points.columns, points.rows], points.dim)?;
                Surface::interpolating(
                    &points,
                    u,
                    v,
                    [degree_u as usize, degree_v as usize],
                    &options,
                )
            })
        }
    }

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
                Surface::least_squares(
                    &knots_u,
                    &knots_v,
                    &points,
                    u,
                    v,
                    &read(options, [0; 2], 0)?,
                )
            })
        }
    }
);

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
                let options = read(options, [0, 1], all.first().map_or(0, |curve| curve.dim()))?;
                Surface::lofted(all, optional("v", v, count)?, degree as usize, &options)
            })
        })
    }
}
