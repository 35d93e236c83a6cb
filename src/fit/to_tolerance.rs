//! Fitting a curve to a tolerance with few control points.
//!
//! Knots are picked from those of the interpolating curve, so every choice has a well-posed least
//! squares fit, and the last resort is exact. Spans that miss are halved until none does. Then the
//! knots are spread so that all spans miss alike, and last, neighbours are merged wherever the
//! tolerance still holds. Lawson's reweighting moves a fit that nearly holds toward the minimax one.

use super::collocate::{collocate, open_knots};
use super::interpolate::check_degree;
use super::least_squares::Problem;
use super::options::{Ends, FitOptions};
use super::sites::{Sites, widened};
use crate::batch::Real;
use crate::edit::{Append, Axis, ControlRows, Form, copied, filled, read_points, reserved};
use crate::error::{Cause, Result, check_one_row};
use crate::host::Buffer;
use crate::layout::Points;
use crate::limits::MAX_TERMS;
use crate::math::check_tolerance;
use crate::simd::Scalar;
use crate::spline::Curve;
use std::cell::Cell;

/// How many points may be fitted in all, in the search for fewer knots than the first that hold.
/// More points than this allows for still get `LEAST_FITS` fits.
const EFFORT: usize = 1 << 21;
const LEAST_FITS: usize = 32;

struct Fitter<'a> {
    sites: &'a Sites,
    degree: usize,
    tolerance: f64,
    /// The start of the domain, the knots on offer, and the end.
    offers: Buffer<f64>,
    effort: Cell<usize>,
}

struct Fit {
    /// Which of the offers bound the spans, both ends included.
    breaks: Buffer<usize>,
    control_rows: ControlRows,
    /// Each span's largest miss, in units of the tolerance.
    misses: Buffer<f64>,
}

#[inline(never)]
fn largest(misses: &[f64]) -> f64 {
    misses.iter().fold(0.0, |most, miss| miss.max(most))
}

#[inline(never)]
fn listed(breaks: &[usize]) -> Result<Buffer<usize>> {
    Buffer::collect(breaks.iter().copied())
}

impl Fit {
    fn holds(&self) -> bool {
        largest(&self.misses) <= 1.0
    }
}

impl Fitter<'_> {
    /// Calls `take(site, span, miss)` for each site. A miss is never NaN.
    #[inline(never)]
    fn measure(&self, control_rows: &ControlRows, take: &mut dyn FnMut(usize, usize, f64)) {
        let (m, dim, axis) = (self.degree, self.sites.form.dim, &control_rows.axis);
        let (mut first, mut values) = (0, [0.0; MAX_TERMS]);
        for (site, &u) in self.sites.u.iter().enumerate() {
            while first + m + 1 < axis.count() && axis.knots[first + m + 1] <= u {
                first += 1;
            }
            axis.values(first, u, &mut values);
            let (rows, mut square) = (control_rows.rows(first, m + 1), 0.0);
            for (at, wanted) in self.sites.row(site).iter().enumerate() {
                let miss: f64 = (0..=m).map(|i| values[i] * (rows[i * dim + at] - wanted)).sum();
                square += (miss / self.tolerance).powi(2);
            }
            take(site, first, if square.is_nan() { f64::INFINITY } else { square.sqrt() });
        }
    }

    /// The fit on some breaks, reweighted up to `rounds` times while that may bring a span to hold.
    #[inline(never)]
    fn fit(&self, breaks: Buffer<usize>, rounds: usize) -> Result<Fit> {
        let (start, end) = (self.offers[0], self.offers[self.offers.len() - 1]);
        let knots = Buffer::collect(breaks[1..].iter().map(|&at| self.offers[at]))?;
        let axis = match self.sites.is_closed {
            true => Axis::periodic(self.degree, start, &knots)?,
            false => {
                Axis::clamped(self.degree, [start, end], knots[..knots.len() - 1].iter().copied())?
            }
        };
        let (across, sites) = (Axis::point()?, self.sites);
        let mut weights = filled(sites.u.len(), 1.0)?;
        let mut misses = filled(knots.len(), 0.0)?;
        let mut round = 0;
        loop {
            self.effort.set(self.effort.get().saturating_sub(sites.u.len() + 64));
            let problem = Problem {
                axes: [&axis, &across],
                parameters: [&sites.u, &[]],
                dim: sites.form.dim,
                points: &sites.rows,
                weights: &weights,
                smoothing: 0.0,
            };
            let control_rows = problem.solve()?;
            misses.fill(0.0);
            self.measure(&control_rows, &mut |site, span, miss| {
                misses[span] = miss.max(misses[span]);
                weights[site] *= (miss * miss / 4.0).clamp(1.0 / 64.0, 1.0);
            });
            let hope = 1.0 + 1.2 / (1 + round) as f64;
            let is_hopeful = |at: usize| {
                let around =
                    at.saturating_sub(self.degree)..(at + self.degree + 1).min(misses.len());
                misses[at] > 1.0 && largest(&misses[around]) < hope
            };
            if round == rounds || !(0..misses.len()).any(is_hopeful) {
                return Ok(Fit { breaks, control_rows, misses });
            }
            round += 1;
        }
    }

    /// Halves the spans that miss most until all hold. It gives up once there are `most` breaks.
    #[inline(never)]
    fn grow(&self, mut fit: Fit, most: usize) -> Result<Option<Fit>> {
        while !fit.holds() {
            let (breaks, misses) = (&fit.breaks, &fit.misses);
            let has_room = |span: usize| breaks[span + 1] - breaks[span] > 1;
            let is_worst = |span: usize| {
                let worst = largest(&misses[span.saturating_sub(1)..(span + 2).min(misses.len())]);
                misses[span] > 1.0 && (misses[span] >= worst || misses[span] > 16.0)
            };
            // A span that has no knot left on offer passes its turn to the nearest each way that has.
            let mut is_split = filled(misses.len(), false)?;
            let forward: &mut dyn Iterator<Item = usize> = &mut (0..misses.len());
            for sweep in [forward, &mut (0..misses.len()).rev()] {
                let mut is_owed = false;
                for span in sweep {
                    is_owed |= is_worst(span);
                    if has_room(span) {
                        is_split[span] |= std::mem::take(&mut is_owed);
                    }
                }
            }
            let mut finer = filled(1, 0)?;
            for span in 0..misses.len() {
                if is_split[span] {
                    finer.add((breaks[span] + breaks[span + 1]) / 2)?;
                }
                finer.add(breaks[span + 1])?;
            }
            if finer.len() == breaks.len() || finer.len() >= most {
                return Ok(None);
            }
            fit = self.fit(finer, 0)?;
        }
        Ok(Some(fit))
    }

    /// The breaks at which every span should miss by about `aim`, as a miss grows with the power
    /// `degree + 1` of a span's length.
    fn spread(&self, fit: &Fit, aim: f64) -> Result<Buffer<usize>> {
        let power = 1.0 / (self.degree + 1) as f64;
        let needs = fit.misses.iter().map(|miss| (miss / aim).powf(power).clamp(0.4, 2.5));
        let needs = Buffer::collect(needs)?;
        let total: f64 = needs.iter().sum();
        let spans = total.round().max(1.0);
        let mut breaks = filled(1, 0)?;
        let (mut span, mut before) = (0, 0.0);
        for share in (1..spans as usize).map(|index| index as f64 * total / spans) {
            while span + 1 < needs.len() && before + needs[span] < share {
                before += needs[span];
                span += 1;
            }
            let length = (fit.breaks[span + 1] - fit.breaks[span]) as f64;
            let at = fit.breaks[span] + ((share - before) / needs[span] * length).round() as usize;
            if at > breaks[breaks.len() - 1] && at + 1 < self.offers.len() {
                breaks.add(at)?;
            }
        }
        breaks.add(self.offers.len() - 1)?;
        Ok(breaks)
    }

    /// Tries to make `group + 1` spans into `group`, at each of some breaks that are well apart.
    fn merge(&self, fit: &Fit, group: usize, mut places: Buffer<usize>) -> Result<Option<Fit>> {
        for _ in 0..3 {
            if places.is_empty() {
                break;
            }
            let (old, mut next) = (&fit.breaks, 0);
            let mut breaks = reserved(old.len())?;
            for &place in places.iter() {
                breaks.append(&old[next..=place])?;
                // The new breaks keep the grading of the old ones.
                for i in 1..group {
                    let (low, high) = (old[place + i], old[place + i + 1]);
                    breaks.add(low + ((high - low) * i + (group - 1) / 2) / group)?;
                }
                next = place + group + 1;
            }
            breaks.append(&old[next..])?;
            if !breaks.is_sorted_by(|a, b| a < b) {
                break;
            }
            let trial = self.fit(breaks, 5)?;
            if trial.holds() {
                return Ok(Some(trial));
            }
            let mut kept = Buffer::new();
            for (index, &place) in places.iter().enumerate() {
                let span = place - index;
                let around = span.saturating_sub(self.degree)
                    ..(span + group + self.degree).min(trial.misses.len());
                if largest(&trial.misses[around]) <= 1.0 {
                    kept.add(place)?;
                }
            }
            if kept.len() == places.len() {
                break;
            }
            places = kept;
        }
        Ok(None)
    }

    fn search(&self) -> Result<Option<Fit>> {
        let whole = self.fit(listed(&[0, self.offers.len() - 1])?, 5)?;
        let Some(mut best) = self.grow(whole, usize::MAX)? else { return Ok(None) };
        self.effort.set(EFFORT.max(LEAST_FITS.saturating_mul(self.sites.u.len())));
        let mut latest: Option<Fit> = None;
        for aim in [1.0, 1.0, 1.0, 0.8, 0.8, 0.6, 0.6, 0.4] {
            if self.effort.get() == 0 || best.misses.len() == 1 {
                break;
            }
            let plain = self.fit(self.spread(latest.as_ref().unwrap_or(&best), aim)?, 0)?;
            if plain.breaks.len() < best.breaks.len() {
                let reweighted = self.fit(listed(&plain.breaks)?, 5)?;
                best = self.grow(reweighted, best.breaks.len())?.unwrap_or(best);
            }
            latest = Some(plain);
        }
        let mut before = usize::MAX;
        while best.breaks.len() + best.breaks.len() / 64 < before {
            before = best.breaks.len();
            for group in [1, 2, 4] {
                let stride = group + 2 * self.degree + 1;
                for phase in 0..stride {
                    if self.effort.get() == 0 {
                        return Ok(Some(best));
                    }
                    let places = (phase..best.misses.len().saturating_sub(group)).step_by(stride);
                    best = self.merge(&best, group, Buffer::collect(places)?)?.unwrap_or(best);
                }
            }
        }
        Ok(Some(best))
    }
}

fn fitted(
    (form, rows): (Form, Buffer<f64>),
    u: Option<Buffer<f64>>,
    degree: usize,
    tolerance: f64,
    options: &FitOptions,
    epsilon: f64,
) -> Result<ControlRows> {
    let ends = options.only_ends(0)?;
    let is_closed = ends == Ends::Closed;
    if !(is_closed || ends == Ends::NotAKnot) {
        return Cause::Conflict("options.ends_u of a fit to a tolerance can only be closed").fail();
    }
    if form.rational {
        return Cause::Conflict("points.weights do not apply to a fit to a tolerance").fail();
    }
    check_degree("points.columns", form.columns, degree, ends)?;
    let size = form.magnitude(&rows) * (form.dim as f64).sqrt();
    let rounding = 4.0 * f64::EPSILON * size;
    check_tolerance(tolerance, 2.0 * rounding)?;
    let form = Form { columns: 1, ..form };
    // Closing a loop may move its last point, by well under half of the tolerance.
    let epsilon = epsilon.min(tolerance / size / 64.0);
    let sites = Sites::new((form, rows), ("u", u), options.spacing, is_closed, epsilon)?;
    let rounding = rounding + sites.gap;
    check_tolerance(tolerance, 2.0 * rounding)?;
    let offers = match is_closed || sites.u.len() <= degree {
        true => copied(&sites.u)?,
        false => {
            let all = open_knots(&sites.u, degree, [0; 2])?;
            copied(&all.knots[degree..=all.count()])?
        }
    };
    let effort = Cell::new(0);
    let fitter = Fitter { sites: &sites, degree, tolerance: tolerance - rounding, offers, effort };
    if let Some(fit) = fitter.search()? {
        return Ok(fit.control_rows);
    }
    let exact = collocate(&sites.u, form, copied(&sites.rows)?, degree, ends)?;
    let mut worst = 0.0f64;
    fitter.measure(&exact, &mut |_, _, miss| worst = worst.max(miss));
    if worst > 1.0 {
        return Cause::ToleranceTooFine { value: tolerance, least: worst * tolerance + rounding }
            .fail();
    }
    Ok(exact)
}

impl Curve {
    /// A curve with few control points that passes within `tolerance` of each of one row of
    /// points, at its parameter. Parameters are as for [`Curve::interpolating`]; the ends are free,
    /// unless the options close them.
    pub fn fitted<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        degree: usize,
        tolerance: f64,
        options: &FitOptions,
    ) -> Result<Self> {
        check_one_row("points.rows", points.rows)?;
        let epsilon = <T as Scalar>::EPSILON;
        fitted(read_points(points, false)?, widened(u)?, degree, tolerance, options, epsilon)?
            .curve(epsilon)
    }
}
