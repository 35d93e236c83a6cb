//! Options of fits
//!
//! What every call that interpolates, fits or lofts can be asked for, and what it reports.

use super::arrays::{cell, cells, input};
use super::curve::bbs_curve;
use super::growing::{self, growing};
use super::handle::borrow;
use super::options::{bbs_progress, host_progress};
use crate::error::{Cause, Result, check_len, product};
use crate::{
    Ends, FitOptions, FitReport, Penalty, QueryOptions, Smoothing, SmoothingScore, Spacing,
};
use std::cell::Cell;
use std::ffi::{c_double, c_void};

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
/// Penalty: the integral of a squared derivative. On a surface it is the sum of all those of the
/// order, each as often as it can be formed: Suu^2 + 2 Suv^2 + Svv^2 at order 2.
pub const BBS_PENALTY_DERIVATIVE: u32 = 0;
/// Penalty: the sum of the squared differences of neighbouring control points, along the rows and
/// along the columns. It takes no account of the knots. This makes Eilers and Marx's P-splines.
pub const BBS_PENALTY_DIFFERENCES: u32 = 1;

/// One smoothing, and how generalised cross-validation judges the fit that it gives.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct bbs_smoothing_score {
    /// As `smoothing` in bbs_fit_options.
    pub smoothing: c_double,
    /// The sum of each point's weight times its squared distance from the fit.
    pub residual: c_double,
    /// The trace of the matrix that takes one coordinate of the points to that of the fit at them.
    pub degrees_of_freedom: c_double,
    /// n * residual / (n - degrees_of_freedom)^2, for the n points that have weight. It is infinite
    /// if the fit must pass through them all.
    pub score: c_double,
}

/// What a fit reached. Set the arrays and their lengths, or leave them zero; a call that succeeds
/// fills them, and the rest. Points of no weight count for no error.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct bbs_fit_report {
    /// Room for a u for each point, or for each row of a grid; or NULL.
    pub u: *mut c_double,
    /// The scalars that `u` has room for.
    pub u_len: usize,
    /// Room for a surface's v for each point, each column of a grid, or each curve of a loft; or NULL.
    pub v: *mut c_double,
    /// The scalars that `v` has room for.
    pub v_len: usize,
    /// The largest distance between a point and the spline at that point's parameters.
    pub max_error: c_double,
    /// The root of the mean of the squares of those distances.
    pub rms_error: c_double,
    /// The point, counted row after row, or the loft's curve, that is furthest away.
    pub worst: usize,
}

/// Settings for interpolation and fitting. Start from BBS_FIT_OPTIONS_INIT; later versions may add
/// fields at the end. A call refuses those that it cannot honour.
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
    /// The factor of the penalty in least squares, which by default is the bending energy.
    pub smoothing: c_double,
    /// Neighbours this close count once, where parameters are chosen by distance. The default, and
    /// the least, is about 1e-10 of the data's size.
    pub merge_distance: c_double,
    /// Puts a corner, or a crease, wherever the data turn by more than this many radians. With 0,
    /// none is looked for.
    pub corner_angle: c_double,
    /// The points at which a curve has a corner, or the rows along which a grid has a crease, in
    /// any order.
    pub corners_u: *const usize,
    /// How many those are.
    pub corner_count_u: usize,
    /// The columns of a grid, or the curves of a loft, along which it has a crease.
    pub corners_v: *const usize,
    /// How many those are.
    pub corner_count_v: usize,
    /// The points that a fit passes through exactly, in any order. A grid's count row after row.
    pub pins: *const usize,
    /// How many those are.
    pub pin_count: usize,
    /// NULL, or a curve's tangent at each pin, packed, and zero where it is free. It is the first
    /// derivative if the parameters are given, and otherwise only a direction.
    pub pin_tangents: *const c_double,
    /// NULL, or the four curves that a fitted surface has for its borders: at the start of u and at
    /// its end, and then likewise for v. Any of them may be NULL.
    pub borders: *const *const bbs_curve,
    /// How many times at most a fit moves each point's parameter to its foot, and fits again.
    pub corrections: usize,
    /// Where to report the parameters and the error, or NULL.
    pub report: *mut bbs_fit_report,
    /// As in bbs_query_options; may be NULL.
    pub progress: bbs_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
    /// A BBS_PENALTY_ value: what smoothing weighs.
    pub penalty: u32,
    /// The order of its derivative or its differences, up to 4, and for a derivative up to the degree.
    /// With 0 it is 2, or 1 for the derivative of straight pieces.
    pub penalty_order: u32,
    /// The values that a smoothed spline chooses its smoothing from. With none, it may take any.
    pub candidates: *const c_double,
    /// How many those are.
    pub candidate_count: usize,
    /// Room for the score of each candidate, or NULL.
    pub candidate_scores: *mut bbs_smoothing_score,
    /// Where a smoothed spline reports its own smoothing, residual and degrees of freedom, or NULL.
    pub score: *mut bbs_smoothing_score,
}

define!(
    /// The default options: `bbs_fit_options options = BBS_FIT_OPTIONS_INIT;`
    const BBS_FIT_OPTIONS_INIT: &str = "{sizeof(bbs_fit_options), 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, 0, NULL, 0, NULL, 0, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 0, NULL, NULL}";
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

/// An array that may be NULL, such as parameters that are left to be chosen.
pub(super) unsafe fn optional<'a, T>(
    name: &'static str,
    values: *const T,
    count: usize,
) -> Result<Option<&'a [T]>> {
    // SAFETY: the header's contract.
    (!values.is_null()).then(|| unsafe { input(name, values, count) }).transpose()
}

/// All but the borders, the report and the callback.
#[inline(never)]
unsafe fn read<'a>(
    given: &bbs_fit_options,
    vectors: [usize; 2],
    dim: usize,
) -> Result<FitOptions<'a>> {
    let spacing = match given.spacing {
        BBS_SPACING_CHORD => Spacing::Chord,
        BBS_SPACING_UNIFORM => Spacing::Uniform,
        BBS_SPACING_CENTRIPETAL => Spacing::Centripetal,
        value => return Cause::Unknown { name: "options.spacing", value: value.into() }.fail(),
    };
    let penalty = match given.penalty {
        BBS_PENALTY_DERIVATIVE => Penalty::Derivative,
        BBS_PENALTY_DIFFERENCES => Penalty::Differences,
        value => return Cause::Unknown { name: "options.penalty", value: value.into() }.fail(),
    };
    if !(given.score.is_null() && given.candidate_scores.is_null()) {
        return Cause::Conflict(
            "options.score and options.candidate_scores do not apply to this call",
        )
        .fail();
    }
    let names =
        [["options.ends_u", "options.tangents_u"], ["options.ends_v", "options.tangents_v"]];
    // SAFETY: by the header's contract, each array is as long as its count or the call says.
    unsafe {
        let u = ends(names[0], given.ends_u, given.tangents_u, [vectors[0], dim])?;
        let v = ends(names[1], given.ends_v, given.tangents_v, [vectors[1], dim])?;
        let rows = input("options.corners_u", given.corners_u, given.corner_count_u)?;
        let columns = input("options.corners_v", given.corners_v, given.corner_count_v)?;
        let pins = input("options.pins", given.pins, given.pin_count)?;
        let len = product("options.pin_tangents", &[pins.len(), dim])?;
        let tangents = optional("options.pin_tangents", given.pin_tangents, len)?;
        let options = FitOptions::new().spacing(spacing).ends_uv(u, v).smoothing(given.smoothing);
        let options = options.merge_distance(given.merge_distance).corrections(given.corrections);
        let options = options.corner_angle(given.corner_angle).creases(rows, columns);
        let candidates = input("options.candidates", given.candidates, given.candidate_count)?;
        let options = options.penalty(penalty, given.penalty_order as usize).candidates(candidates);
        Ok(options.pins(pins).pin_tangents(tangents.unwrap_or(&[])))
    }
}

/// Writes nothing unless all of it fits.
#[inline(never)]
unsafe fn write_report(report: &FitReport, out: *mut bbs_fit_report) -> Result<()> {
    // SAFETY: the header's contract.
    let out = unsafe { cell("options.report", out)? };
    let given = out.get();
    let room = |names: [&'static str; 2], start: *mut f64, len: usize, needed: usize| {
        let needed = if start.is_null() { 0 } else { needed };
        check_len(names[1], len, needed)?;
        // SAFETY: the header's contract. The call has done with its inputs.
        unsafe { cells(names[0], start, needed) }
    };
    let u = room(["report.u", "report.u_len"], given.u, given.u_len, report.u().len())?;
    let v = room(["report.v", "report.v_len"], given.v, given.v_len, report.v().len())?;
    for (out, &value) in u.iter().zip(report.u()).chain(v.iter().zip(report.v())) {
        out.set(value);
    }
    let (max_error, rms_error, worst) = (report.max_error(), report.rms_error(), report.worst());
    out.set(bbs_fit_report { max_error, rms_error, worst, ..given });
    Ok(())
}

/// A fit, which is given `QueryOptions` if the host wants progress or a report. Otherwise its report
/// may be empty.
type Fit<'a, S> = &'a dyn Fn(&FitOptions, Option<&QueryOptions>) -> Result<(S, FitReport)>;

pub(super) fn unreported<S>(spline: S) -> (S, FitReport) {
    (spline, FitReport::empty())
}

/// Runs a fit with the options that the host gave. `vectors` is how many tangents an end of u, and
/// of v, has in this call.
#[inline(never)]
pub(super) unsafe fn with_fit_options<S>(
    options: *const bbs_fit_options,
    (vectors, dim): ([usize; 2], usize),
    fit: Fit<S>,
) -> Result<S> {
    // SAFETY: the header's contract.
    unsafe {
        let Some(given) = growing::read(options)? else {
            return Ok(fit(&FitOptions::new(), None)?.0);
        };
        let mut borders = [None, None, None, None];
        let handles = optional("options.borders", given.borders, 4)?.unwrap_or(&[]);
        for (border, &handle) in borders.iter_mut().zip(handles) {
            *border = (!handle.is_null()).then(|| borrow("a border", handle)).transpose()?;
        }
        let options = read(&given, vectors, dim)?.borders(borders.each_ref().map(Option::as_deref));
        let progress = host_progress(given.progress, given.progress_context);
        let query =
            given.progress.map_or(QueryOptions::new(), |_| QueryOptions::new().progress(&progress));
        let is_watched = given.progress.is_some() || !given.report.is_null();
        let (spline, report) = fit(&options, is_watched.then_some(&query))?;
        if !given.report.is_null() {
            write_report(&report, given.report)?;
        }
        Ok(spline)
    }
}

/// As `Fit`, for one that chooses its smoothing.
type SmoothedFit<'a, S> =
    &'a dyn Fn(&FitOptions, Option<&QueryOptions>) -> Result<(S, Smoothing, FitReport)>;

/// Runs it, and writes what it chose to `smoothing` and wherever the options ask.
#[inline(never)]
pub(super) unsafe fn with_smoothing_options<S>(
    (options, smoothing): (*const bbs_fit_options, *mut c_double),
    vectors: ([usize; 2], usize),
    fit: SmoothedFit<S>,
) -> Result<S> {
    // SAFETY: the header's contract. The outputs are cells, and are written after the last input is read.
    unsafe {
        let mut given = growing::read(options)?;
        let (mut score, mut scores) = (&[][..], &[][..]);
        if let Some(own) = &mut given {
            let [one, all] = [&mut own.score, &mut own.candidate_scores].map(std::mem::take);
            score = cells("options.score", one, usize::from(!one.is_null()))?;
            scores = cells(
                "options.candidate_scores",
                all,
                if all.is_null() { 0 } else { own.candidate_count },
            )?;
            own.size = size_of::<bbs_fit_options>() as u32;
        }
        let value = cells("smoothing", smoothing, usize::from(!smoothing.is_null()))?;
        let (rest, found) =
            (given.as_ref().map_or(std::ptr::null(), std::ptr::from_ref), Cell::new(None));
        let spline = with_fit_options(rest, vectors, &|options, query| {
            let (spline, smoothing, report) = fit(options, query)?;
            found.set(Some(smoothing));
            Ok((spline, report))
        })?;
        if let Some(found) = found.into_inner() {
            let chosen = [found.chosen()];
            for (out, own) in scores.iter().zip(found.candidates()).chain(score.iter().zip(&chosen))
            {
                let SmoothingScore { smoothing, residual, degrees_of_freedom, score } = *own;
                out.set(bbs_smoothing_score { smoothing, residual, degrees_of_freedom, score });
            }
            value.iter().for_each(|out| out.set(chosen[0].smoothing));
        }
        Ok(spline)
    }
}
