//! Fitting a curve to a tolerance with few control points.

use super::corners::noise;
use super::corridor::Corridor;
use super::feet::{move_to_feet, restore_order};
use super::interpolate::check_degree;
use super::knot_search::STAGES;
use super::options::{Ends, FitOptions, Setting, check_indices};
use super::pins::{Pin, Pins};
use super::report::FitReport;
use super::sites::{Sites, widened};
use super::trial::{Fit, Fitter};
use crate::batch::Real;
use crate::edit::{Append, ControlRows, Form, copied, filled, read_points};
use crate::error::{Cause, Result, check_one_row};
use crate::host::{Buffer, Context, QueryOptions};
use crate::layout::Points;
use crate::math::{DETAIL, check_tolerance};
use crate::simd::Scalar;
use crate::spline::Curve;
use std::cell::Cell;

/// Rounds of correction soon stop saving knots, and each is a whole search.
const MOST_CORRECTIONS: usize = 16;
/// A smaller turn is rounding, even at map coordinates.
const STRAIGHT: f64 = DETAIL;

/// The caller's pins, and the corners that noise has not moved. Those keep a straight side straight.
fn pins_of<'a>(
    sites: &'a Sites,
    options: &FitOptions<'a>,
    [count, degree]: [usize; 2],
    [has_parameters, is_noisy]: [bool; 2],
) -> Result<Pins<'a>> {
    let last = sites.u.len() - 1;
    let find = |row: usize| {
        let site = sites.site_of(row);
        (if sites.is_closed { site % last } else { site }, sites.row(site))
    };
    let mut pins = Pins::new(options, [count, sites.form.dim, degree], has_parameters, &find)?;
    let is_corner = |site: usize| sites.corners.binary_search(&site).is_ok();
    let mut tangents: Buffer<&[f64]> =
        filled(if pins.has_tangents() { last + 1 } else { 0 }, &[][..])?;
    for pin in pins.list.iter().filter(|pin| !pin.tangent.is_empty()) {
        if is_corner(pin.site) {
            return pin.refuse("it has a tangent, and is a corner");
        }
        let other = std::mem::replace(&mut tangents[pin.site], pin.tangent);
        if !other.is_empty() && other != pin.tangent {
            return pin.refuse("another pin gives the same point another tangent");
        }
    }
    let chords = sites.chords();
    for &site in sites.corners.iter() {
        let is_straight = |step: isize| {
            let [at, next, after] = [0, 1, 2].map(|steps| site as isize + steps * step);
            !chords.has(after)
                || is_corner(chords.wrapped(next))
                || chords.turn(at, next, after) <= STRAIGHT
        };
        if !is_noisy || is_straight(1) || is_straight(-1) {
            pins.list.add(Pin { index: 0, site, point: sites.row(site), tangent: &[] })?;
        }
    }
    Ok(pins)
}

impl Fitter<'_> {
    /// Guides the chords by a given tangent, which need knots of their own, and those of a straight
    /// side with too few points to keep it so.
    fn guide_at_first(&self) -> Result<()> {
        let chords = self.sites.chords();
        for run in self.sites.runs()?.iter().filter(|_| !self.sites.corners.is_empty()) {
            let side = run.first..run.last as isize;
            let is_straight = |at: isize| chords.turn(at - 1, at, at + 1) <= STRAIGHT;
            if side.len() <= self.degree && side.clone().skip(1).all(is_straight) {
                side.for_each(|chord| self.is_guided[chords.wrapped(chord)].set(true));
            }
        }
        for pin in self.pins.list.iter().filter(|pin| !pin.tangent.is_empty()) {
            let sides = [pin.site as isize - 1, pin.site as isize].into_iter();
            for chord in sides.filter(|&chord| chords.has(chord) && chords.has(chord + 1)) {
                self.is_guided[chords.wrapped(chord)].set(true);
                self.corridor.admit(chords.wrapped(chord), pin.tangent, self.pins.are_directions);
            }
        }
        Ok(())
    }

    /// Moves the parameters to their feet on a fit with fewer knots than `fit`, which follows the
    /// shape of the data and not the wobble of their parameters.
    fn correct(&mut self, fit: &Fit) -> Result<()> {
        const STEPS: usize = 8;
        const AIM: f64 = 8.0;
        let (breaks, fixed) = (self.spread(fit, AIM)?, self.fixed_breaks()?);
        for _ in 0..STEPS {
            let coarse = self.fit(copied(&breaks)?, 0)?.control_rows;
            let mut u = copied(&self.u)?;
            move_to_feet(&coarse, (&self.sites.rows, self.sites.form.dim), &mut u)?;
            for side in fixed.windows(2).map(|side| side[0] as usize..side[1] as usize + 1) {
                restore_order(&self.sites.u[side.clone()], &mut u[side])?;
            }
            let before = std::mem::replace(&mut self.u, u);
            if !breaks.is_sorted_by(|&a, &b| self.parameter(a) < self.parameter(b)) {
                self.u = before;
                break;
            }
        }
        Ok(())
    }

    /// The best of the searches, at whose parameters this is left.
    fn corrected_search(&mut self, corrections: usize) -> Result<Option<Fit>> {
        let corrections = corrections.min(MOST_CORRECTIONS);
        self.context.plan(STAGES * (1 + corrections));
        self.guide_at_first()?;
        let Some(mut best) = self.search()? else { return Ok(None) };
        let (mut best_u, mut latest) = (copied(&self.u)?, None);
        for _ in 0..corrections {
            if best.breaks.len() == self.fixed_breaks()?.len() {
                break;
            }
            self.correct(latest.as_ref().unwrap_or(&best))?;
            self.is_guided.iter().for_each(|is_guided| is_guided.set(false));
            self.guide_at_first()?;
            let Some(fit) = self.search()? else { break };
            if fit.breaks.len() < best.breaks.len() {
                (best, best_u, latest) = (fit, copied(&self.u)?, None);
            } else {
                latest = Some(fit);
            }
        }
        self.u = best_u;
        Ok(Some(best))
    }

    /// The search's result, unless the interpolant is both shorter and tame. `reserve` is the part of
    /// the caller's tolerance that rounding takes.
    fn best(&mut self, options: &FitOptions, reserve: f64) -> Result<ControlRows> {
        let sites = self.sites;
        let ends = if sites.is_closed { Ends::Closed } else { Ends::NotAKnot };
        let interpolant = |own: &Self| {
            let curve = sites.collocate(sites.form, copied(&sites.rows)?, own.degree, ends)?;
            let mut worst = 0.0f64;
            own.measure(&curve, &mut |_, _, miss| worst = worst.max(miss));
            Ok::<_, crate::error::Error>((curve, worst))
        };
        let has_tangents = self.pins.has_tangents();
        if sites.u.len() <= self.degree && !sites.is_closed && !has_tangents {
            let (curve, worst) = interpolant(self)?;
            if worst <= 1.0 && self.only_rings(&curve)? {
                return Ok(curve);
            }
        }
        let found = self.corrected_search(options.corrections)?.map(|fit| fit.control_rows);
        let count = found.as_ref().map_or(usize::MAX, |own| own.axis.controls());
        let is_short = count <= sites.u.len() - usize::from(sites.is_closed);
        if has_tangents || is_short {
            let pin = self.pins.list.iter().find(|pin| !pin.tangent.is_empty());
            return match (found, pin) {
                (Some(found), _) => Ok(found),
                (None, pin) => pin
                    .unwrap_or(&self.pins.list[0])
                    .refuse("no curve with these tangents was found within the tolerance"),
            };
        }
        let found_u = std::mem::replace(&mut self.u, copied(&sites.u)?);
        let (curve, worst) = interpolant(self)?;
        match found {
            Some(found)
                if worst > 1.0 || count <= curve.axis.controls() || !self.only_rings(&curve)? =>
            {
                self.u = found_u;
                Ok(found)
            }
            None if worst > 1.0 => {
                let value = self.tolerance + reserve;
                Cause::ToleranceTooFine { value, least: worst * value + reserve }.fail()
            }
            _ => Ok(curve),
        }
    }
}

/// The curve, and a parameter for each of the caller's points.
#[inline(never)]
fn fitted(
    (form, rows): (Form, Buffer<f64>),
    u: Option<Buffer<f64>>,
    (degree, tolerance): (usize, f64),
    options: &FitOptions,
    (epsilon, context): (f64, Context),
) -> Result<(Curve, Buffer<f64>)> {
    options.check(&[
        Setting::Corners(0),
        Setting::Pins,
        Setting::PinTangents,
        Setting::Corrections,
    ])?;
    let ends = options.only_ends(0)?;
    if !(ends == Ends::Closed || ends == Ends::NotAKnot) {
        return Cause::Conflict("options.ends_u of a fit to a tolerance can only be closed").fail();
    }
    if form.rational {
        return Cause::Conflict("points.weights do not apply to a fit to a tolerance").fail();
    }
    let (count, has_parameters) = (form.columns, u.is_some());
    check_degree("points.columns", count, degree, ends)?;
    check_indices("options.pins", options.pins, count)?;
    let size = form.magnitude(&rows) * (form.dim as f64).sqrt();
    let rounding = 4.0 * f64::EPSILON * size;
    check_tolerance(tolerance, 2.0 * rounding)?;
    // Closing a loop may move its last point, by well under half of the tolerance.
    let precision = [epsilon.min(tolerance / size / 64.0), tolerance];
    let rows = (Form { columns: 1, ..form }, rows);
    let sites = Sites::choose_within(rows, ("u", u), 0, options, precision)?;
    check_tolerance(tolerance, 2.0 * (rounding + sites.gap))?;
    let reserve = rounding + sites.gap + sites.merge_gap;
    let noise = noise(&sites.chords())?.map(|noise| noise.min(tolerance));
    let is_noisy = noise[0] > tolerance / 16.0;
    let pins = pins_of(&sites, options, [count, degree], [has_parameters, is_noisy])?;
    let mut fitter = Fitter {
        sites: &sites,
        u: copied(&sites.u)?,
        degree,
        tolerance: tolerance - reserve,
        corridor: &Corridor::new(&sites, tolerance, noise[1], has_parameters)?,
        pins: &pins,
        is_guided: Buffer::collect((1..sites.u.len()).map(|_| Cell::new(false)))?,
        effort: Cell::new(0),
        context,
    };
    let curve = fitter.best(options, reserve)?.curve(epsilon)?;
    Ok((curve, Buffer::collect((0..count).map(|row| fitter.u[sites.site_of(row)]))?))
}

impl Curve {
    /// A curve with few control points that passes within `tolerance` of each of one row of
    /// points, at its parameter, and stays near their polyline between them. Parameters are as for
    /// [`Curve::interpolating`]. The ends are free, unless the options close or pin them.
    pub fn fitted<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        degree: usize,
        tolerance: f64,
        options: &FitOptions,
    ) -> Result<Self> {
        check_one_row("points.rows", points.rows)?;
        let (rows, setting) =
            (read_points(points, false)?, (<T as Scalar>::EPSILON, Context::ALONE));
        Ok(fitted(rows, widened(u)?, (degree, tolerance), options, setting)?.0)
    }

    /// As [`Curve::fitted`], with a report, progress and cancelling.
    pub fn fitted_with<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        degree: usize,
        tolerance: f64,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        check_one_row("points.rows", points.rows)?;
        let (form, data) = read_points(points, false)?;
        query.run(|context| {
            let (rows, setting) = ((form, copied(&data)?), (<T as Scalar>::EPSILON, context));
            let (curve, u) = fitted(rows, widened(u)?, (degree, tolerance), options, setting)?;
            let report = FitReport::of_curve(&curve, (form, &data), u)?;
            Ok((curve, report))
        })
    }
}
