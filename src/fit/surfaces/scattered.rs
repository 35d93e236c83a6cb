//! A surface within a tolerance of scattered points, which need not have parameters.
//!
//! Knots are searched for on a few thousand of the points, and then on eight times as many at each
//! stage, so that only a few attempts see them all.

use super::borders::Borders;
use super::breaks::Breaks;
use super::faired::{Faired, is_sparse};
use super::net::{Net, Projector, copies};
use super::samples::{Samples, check_request};
use super::search::{Attempt, Search};
use super::unfold::{is_sampled, onto_patch, unfolded};
use crate::batch::Real;
use crate::edit::{Append, ControlRows, Form, filled, read_points};
use crate::error::fit::FitCause;
use crate::error::{Cause, Result, check_enough, check_equal};
use crate::fit::options::{Ends, FitOptions, Setting};
use crate::fit::report::FitReport;
use crate::fit::sites::{check_parameters, widened};
use crate::host::{Buffer, Context, QueryOptions};
use crate::layout::Points;
use crate::math::{Point2, Rectangle, clamp, extent, pair};
use crate::simd::Scalar;
use crate::spline::Surface;

const FIRST_STAGE: usize = 4096;
/// How often an attempt may correct parameters that were chosen here, unless the options say more.
const CORRECTIONS: usize = 4;
/// Feet may move this share of the domain beyond the points' first parameters.
const MARGIN: f64 = 1.0 / 32.0;
/// The points along each side of the patch from which points between borders get their parameters.
const PATCH_SIDE: usize = 33;
/// A surface that strays this many times as far from the points' plane as they do is of no use.
const WILD: f64 = 10.0;
/// So few points can lie near one plane by chance, however bent their sheet is.
const HANDFUL: usize = 6;
/// A longer sheet is faired as if it were this long, so that normal equations can bear its weights.
const MOST_ASPECT: f64 = 8.0;
const UNIT_SQUARE: Rectangle = [[0.0, 1.0]; 2];

/// The caller's parameters, and the rectangle that they fill.
fn checked(given: &[Buffer<f64>; 2], count: usize) -> Result<(Buffer<Point2>, Rectangle)> {
    check_parameters("u", &given[0], count)?;
    check_parameters("v", &given[1], count)?;
    let all = Buffer::collect((0..count).map(|index| pair(|own| given[own][index])))?;
    let domain = extent(all.iter().copied());
    for (name, [start, end]) in ["u", "v"].into_iter().zip(domain) {
        if start == end || !(4.0 * (end - start)).is_finite() {
            return FitCause::Range { name, start, end }.fail();
        }
    }
    Ok((all, domain))
}

/// Whether parameters leave most of the unit square empty, as those of a few sections do.
fn is_mostly_empty(all: &[Point2]) -> bool {
    const SIDE: usize = 16;
    let mut is_filled = [[false; SIDE]; SIDE];
    for at in all {
        let [row, column] = at.map(|own| ((own * SIDE as f64) as usize).min(SIDE - 1));
        is_filled[row][column] = true;
    }
    3 * is_filled.as_flattened().iter().filter(|&&own| own).count() < SIDE * SIDE
}

/// The best attempt on all the points, from their first parameters. Unless they `are_needed`,
/// corrections are left out for a few sections that a small net fits without them. They would tilt
/// the surface into the plane of each section, which meets its points at the cost of a bulge.
#[inline(never)]
fn staged(
    samples: &Samples,
    search: &Search,
    (first, aspect): (&[Point2], f64),
    (mut corrections, are_needed): (usize, bool),
) -> Result<Attempt> {
    let (count, mut size) = (samples.count(), FIRST_STAGE);
    let mut is_pin = filled(count, false)?;
    samples.pins.iter().for_each(|&pin| is_pin[pin] = true);
    let mut earlier: Option<Attempt> = None;
    loop {
        let share = if 2 * size > count { 1.0 } else { size as f64 / count as f64 };
        let mut members = Buffer::new();
        let mut taken = (0..count).filter(|&point| is_pin[point] || is_sampled(point, share));
        taken.try_for_each(|point| members.add(point))?;
        let unmoved = || Buffer::collect(members.iter().map(|&point| (first[point], 1.0)));
        if earlier.is_none() && !are_needed && is_mostly_empty(first) {
            let trial =
                Faired { samples, members: &members, aspect, corrections: 0, is_trial: true };
            let start = trial.fit((search.coarsest()?, 1.0), unmoved()?, None)?;
            if search.grow(&trial, start)?.0.holds() {
                corrections = 0;
            }
        }
        let fitter = Faired { samples, members: &members, aspect, corrections, is_trial: false };
        let mut sites = unmoved()?;
        let start = match &earlier {
            None => (search.coarsest()?, 1.0),
            Some(own) => {
                let trusted = fitter.trusted(&own.net, &own.misses, own.sites.len());
                let mut projector = Projector::new(&own.net, 1.0)?;
                for (&point, (at, _)) in
                    members.iter().zip(sites.iter_mut()).filter(|_| trusted > 0.0)
                {
                    projector.correct(samples.point(point), at, f64::INFINITY);
                }
                (copies(&own.net.axes)?, own.fairness)
            }
        };
        let start = fitter.fit(start, sites, earlier.as_ref())?;
        let inherited = earlier.take().filter(Attempt::holds).map(|own| own.controls());
        let found = match search.grow(&fitter, start)? {
            (found, None) if inherited == Some(found.controls()) => found,
            (found, None) => search.thin(&fitter, search.calm(&fitter, found)?)?,
            (last, Some(reason)) if members.len() == count => {
                return samples.give_up(&last.misses, reason);
            }
            (last, Some(_)) => last,
        };
        if members.len() == count {
            if found.swing > WILD && count > HANDFUL && is_sparse(count, found.controls()) {
                return FitCause::Swings { times: found.swing }.fail();
            }
            return Ok(found);
        }
        (earlier, size) = (Some(found), 8 * size);
    }
}

/// Cuts a net down to the rectangle that its points' parameters fill, and makes that the unit square.
#[inline(never)]
fn trimmed(net: Net, sites: &mut [(Point2, f64)]) -> Result<Net> {
    let filled = extent(sites.iter().map(|site| site.0));
    if filled.iter().any(|[low, high]| low >= high) {
        return Ok(net);
    }
    let cut =
        |rows: ControlRows, [low, high]: [f64; 2]| rows.segment(low, high)?.rescaled(0.0, 1.0);
    let along = cut(net.rows()?, filled[0])?;
    let across = cut(along.transposed(net.axes[1].copy()?)?, filled[1])?;
    for (at, _) in sites {
        *at = pair(|own| {
            clamp((at[own] - filled[own][0]) / (filled[own][1] - filled[own][0]), [0.0, 1.0])
        });
    }
    Net::of(across.transposed(along.axis)?, across.axis)
}

#[inline(never)]
fn fitted(
    (form, data): (Form, Buffer<f64>),
    given: Option<[Buffer<f64>; 2]>,
    (degrees, tolerance, epsilon): ([usize; 2], f64, f64),
    options: &FitOptions,
    context: Context,
) -> Result<(Surface, FitReport)> {
    options.check(&[Setting::Pins, Setting::Borders, Setting::Corrections])?;
    if options.ends != [Ends::NotAKnot; 2] {
        return Cause::Conflict("options.ends do not apply to scattered points").fail();
    }
    check_request((form, &data), degrees, tolerance, options)?;
    let count = data.len() / form.dim;
    check_enough("the number of points", count, "a surface near them needs at least", 3)?;
    let given = given.map(|given| checked(&given, count)).transpose()?;
    let mut domain = given.as_ref().map_or(UNIT_SQUARE, |given| given.1);
    let borders = Borders::new(options, form.dim, domain)?;
    let samples = Samples::new((form, &data), tolerance, (options.pins, borders), context)?;
    let (mut corrections, is_unfolded) =
        (options.corrections, given.is_none() && samples.borders.count() == 0);
    let (first, aspect) = match given {
        Some((given, _)) => (given, 1.0),
        None => {
            check_equal("points.dim", form.dim, "points without u and v need", 3)?;
            corrections = corrections.max(CORRECTIONS);
            if is_unfolded {
                domain = [[-MARGIN, 1.0 + MARGIN]; 2];
                unfolded(&samples)?
            } else if samples.borders.count() == 4 {
                let patch = samples.borders.coons(PATCH_SIDE, form.dim)?;
                (onto_patch(&samples, &Net { data: samples.localised(patch.data), ..patch })?, 1.0)
            } else {
                let message = "points without u and v take all four of options.borders, or none";
                return Cause::Conflict(message).fail();
            }
        }
    };
    let breaks = |own: usize| {
        let needed = samples.borders.knots(own, degrees[own])?;
        Breaks::new(degrees[own], (domain[own], false), &needed, Buffer::new())
    };
    let breaks = [breaks(0)?, breaks(1)?];
    let search = Search::new(breaks.each_ref(), context);
    let Attempt { net, mut sites, .. } = staged(
        &samples,
        &search,
        (&first, aspect.min(MOST_ASPECT)),
        (corrections, options.corrections > 0 || !is_unfolded),
    )?;
    let net = if is_unfolded { trimmed(net, &mut sites)? } else { net };
    let surface = samples.restored(net)?.surface(epsilon)?;
    let parameters = |own: usize| Buffer::collect(sites.iter().map(|site| site.0[own]));
    let report =
        FitReport::of_surface(&surface, (form, &data), [parameters(0)?, parameters(1)?], false)?;
    samples.check_report(&report)?;
    Ok((surface, report))
}

impl Surface {
    /// A polynomial surface with few control points that passes within `tolerance` of each of some
    /// points in any order, and carries on calmly where there are none.
    ///
    /// With a u and a v for each point, the domain is the rectangle that they fill. Without them the
    /// points must be 3-D and lie on one open sheet, which is unfolded onto the unit square. The
    /// options may give pins, borders and corrections.
    pub fn fitted_scattered<T: Real>(
        points: &Points<T>,
        uv: Option<[&[T]; 2]>,
        degrees: [usize; 2],
        tolerance: f64,
        options: &FitOptions,
    ) -> Result<Self> {
        Ok(Self::fitted_scattered_with(
            points,
            uv,
            degrees,
            tolerance,
            options,
            &QueryOptions::new(),
        )?
        .0)
    }

    /// As [`Surface::fitted_scattered`], with a report.
    pub fn fitted_scattered_with<T: Real>(
        points: &Points<T>,
        uv: Option<[&[T]; 2]>,
        degrees: [usize; 2],
        tolerance: f64,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        let rows = read_points(points, false)?;
        let given =
            widened(uv.map(|uv| uv[0]))?.zip(widened(uv.map(|uv| uv[1]))?).map(<[_; 2]>::from);
        let request = (degrees, tolerance, <T as Scalar>::EPSILON);
        query.run(|context| fitted(rows, given, request, options, context))
    }
}
