//! A surface within a tolerance of a grid of points.
//!
//! Least squares on a grid is a fit of its lines in one direction and then in the other, so an
//! attempt takes time in proportion to the points, however many knots it has.

use super::borders::Borders;
use super::breaks::Breaks;
use super::grid_sites::{follow_borders, move_to_feet, prepared};
use super::lines::{Lines, evaluate};
use super::net::{Net, copies};
use super::samples::{Misses, Samples, check_request};
use super::search::{Attempt, Fitter, Search};
use crate::batch::Real;
use crate::edit::{Axis, Form, copied, read_points, zeros};
use crate::error::{ErrorKind, Result};
use crate::fit::options::{FitOptions, Setting, Spacing};
use crate::fit::report::{FitReport, length};
use crate::fit::sites::{Sites, check_site_count, widened};
use crate::host::{Buffer, Context, QueryOptions};
use crate::layout::Points;
use crate::math::{pair, paired};
use crate::simd::Scalar;
use crate::spline::Surface;

/// With less fairness than this, the points have been found to need a swing.
const LEAST_FAIRNESS: f64 = 1e-3;
/// The share of its spans that a fit keeps while parameters are corrected.
const SMOOTHER: f64 = 0.25;
/// Knots are searched for again after this many corrections.
const ROUNDS_A_SEARCH: usize = 2;

struct Grid<'a> {
    samples: &'a Samples<'a>,
    lines: &'a [Lines; 2],
    /// Whether each border of the surface is fitted to that edge of the grid alone.
    holds_ends: bool,
    fills_gaps: bool,
}

impl Grid<'_> {
    #[inline(never)]
    fn fit(&self, axes: [Axis; 2], fairness: f64) -> Result<Attempt> {
        let (samples, [in_u, in_v], dim) = (self.samples, self.lines, self.samples.dim);
        let turned =
            |rows: &[f64], columns| Form { dim, rational: false, columns }.transposed(rows);
        let (columns, counts) = (in_v.u.len(), pair(|own| axes[own].controls()));
        let rows = in_u.fit(&axes[0], &samples.points, self.holds_ends, fairness)?;
        let across = in_v.fit(&axes[1], &turned(&rows, columns)?, self.holds_ends, fairness)?;
        let mut net = Net { data: turned(&across, counts[0])?, axes, dim };
        let (held, mut misses) = (samples.held(&net.axes)?, Misses::new(&net.axes)?);
        held.write(&mut net);
        let at = |point: usize| [in_u.u[point / columns], in_v.u[point % columns]];
        samples.pin(&mut net, &held, &at, &mut misses)?;
        samples.context.poll()?;

        let (across, mut lines) = (turned(&net.data, counts[1])?, zeros(columns, counts[0] * dim)?);
        let spans = lines.chunks_exact_mut(counts[0] * dim).enumerate();
        let spans = spans.map(|(column, out)| evaluate(&net.axes[1], &across, in_v.u[column], out));
        let spans = Buffer::collect(spans)?;
        let (rows, mut found) = (turned(&lines, counts[0])?, zeros(columns, dim)?);
        for (row, &u) in in_u.u.iter().enumerate() {
            let first = evaluate(&net.axes[0], &rows, u, &mut found);
            for (column, own) in found.chunks_exact(dim).enumerate() {
                let point = row * columns + column;
                let steps = own.iter().zip(samples.point(point)).map(|(own, wanted)| own - wanted);
                let miss = steps.map(|step| step * step).sum::<f64>().sqrt() / samples.tolerance;
                misses.add(point, ([first, spans[column]], [u, in_v.u[column]]), miss);
            }
        }
        samples.check_borders(&net, &misses, at(misses.worst_point))?;
        if fairness > LEAST_FAIRNESS {
            self.measure_gaps(&net, 0, &net.data, &mut misses)?;
            self.measure_gaps(&net, 1, &across, &mut misses)?;
        }
        Ok(Attempt {
            net,
            misses,
            fairness,
            bending: 0.0,
            swing: 0.0,
            is_folded: false,
            sites: Buffer::new(),
        })
    }

    /// Counts a swing across a gap as a miss. `controls` are the net's rows in that direction.
    #[inline(never)]
    fn measure_gaps(
        &self,
        net: &Net,
        direction: usize,
        controls: &[f64],
        misses: &mut Misses,
    ) -> Result<()> {
        let (samples, dim, columns) = (self.samples, net.dim, self.lines[1].u.len());
        let (axis, other) = (&net.axes[direction], &net.axes[1 - direction]);
        let (mut line, mut found) = (zeros(other.controls(), dim)?, zeros(1, dim)?);
        for guide in self.lines[direction].guides_on(axis).filter(|own| own.allowance.is_finite()) {
            let own = evaluate(axis, controls, guide.u, &mut line);
            for (index, &across) in self.lines[1 - direction].u.iter().enumerate() {
                let (span, at) = (
                    evaluate(other, &line, across, &mut found),
                    paired(direction, guide.u, across),
                );
                let point = |row: usize| {
                    if direction == 0 { row * columns + index } else { index * columns + row }
                };
                let [from, to] = guide.rows.map(|row| samples.point(point(row)));
                let off =
                    length((0..dim).map(|c| found[c] - from[c] - guide.share * (to[c] - from[c])));
                if off > guide.allowance && samples.borders.under(&net.axes, at).is_none() {
                    let first = if direction == 0 { [own, span] } else { [span, own] };
                    misses.add(point(guide.rows[0]), (first, at), off / guide.allowance);
                }
            }
        }
        Ok(())
    }

    fn search(&self, search: &Search) -> Result<Attempt> {
        match search.grow(self, self.fit(search.coarsest()?, 1.0)?)? {
            (found, None) => search.thin(self, found),
            (last, Some(reason)) => self.samples.give_up(&last.misses, reason),
        }
    }
}

impl Fitter for Grid<'_> {
    fn attempt(&self, axes: [Axis; 2], fairness: f64, _: &Attempt) -> Result<Attempt> {
        self.fit(axes, fairness)
    }

    fn work(&self, axes: &[Axis; 2]) -> f64 {
        8.0 * self.samples.points.len() as f64 * (axes[0].degree + axes[1].degree) as f64
    }

    fn least_fairness(&self) -> f64 {
        if self.fills_gaps { 2.0 * LEAST_FAIRNESS } else { f64::EPSILON }
    }

    fn objection(&self, _: &[Axis; 2], _: &Attempt, _: bool) -> Result<Option<&'static str>> {
        Ok(None)
    }
}

/// The lines of both directions at some parameters, and the knots that those allow.
struct Layout {
    lines: [Lines; 2],
    breaks: [Breaks; 2],
    /// Whether gaps may have knots in them, and must be kept from swinging.
    fills_gaps: bool,
}

impl Layout {
    #[inline(never)]
    fn best(&self, samples: &Samples, context: Context) -> Result<Attempt> {
        let search = Search::new(self.breaks.each_ref(), context);
        let grid =
            Grid { samples, lines: &self.lines, holds_ends: true, fills_gaps: self.fills_gaps };
        let best = grid.search(&search)?;
        // A surface that passes through noisy corners needs knots round them that a free one does not.
        let free = Grid { holds_ends: false, ..grid };
        if best.controls() > 24 && samples.borders.count() == 0 {
            let same = free.fit(copies(&best.net.axes)?, best.fairness)?;
            if same.holds() {
                let thinned = search.thin(&free, same)?;
                if 3 * thinned.controls() + 16 < 2 * best.controls() {
                    return Ok(thinned);
                }
            }
        }
        Ok(best)
    }
}

/// For a second search, which may miss without harm.
fn unless_missed<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::Tolerance | ErrorKind::Option) => Ok(None),
        other => other.map(Some),
    }
}

struct Request<'a> {
    samples: &'a Samples<'a>,
    /// The points row after row, and column after column.
    rows: [&'a [f64]; 2],
    degrees: [usize; 2],
    options: &'a FitOptions<'a>,
}

impl Request<'_> {
    fn layout(&self, sites: &[Sites; 2], fills_gaps: bool) -> Result<Layout> {
        let Self { samples, rows, degrees, options } = *self;
        let one = |at: usize| {
            prepared((&sites[at], at), degrees[at], rows[at], (samples, options), fills_gaps)
        };
        let ((in_u, breaks_u), (in_v, breaks_v)) = (one(0)?, one(1)?);
        Ok(Layout { lines: [in_u, in_v], breaks: [breaks_u, breaks_v], fills_gaps })
    }

    /// The best fit at some parameters. Knots at the rows come first, since they carry a smooth
    /// shape across a gap.
    #[inline(never)]
    fn best(&self, sites: &[Sites; 2], context: Context) -> Result<(Layout, Attempt)> {
        let layout = self.layout(sites, false)?;
        let best = layout.best(self.samples, context)?;
        let mut guides = layout.lines.iter().flat_map(|lines| lines.guides.iter());
        if best.fairness <= LEAST_FAIRNESS && guides.any(|guide| guide.allowance.is_finite()) {
            let filled = self.layout(sites, true)?;
            if let Some(calmer) = unless_missed(filled.best(self.samples, context.aside()))? {
                return Ok((filled, calmer));
            }
        }
        Ok((layout, best))
    }

    /// Spends some `rounds` on moving rows and columns to their feet. The best fit so far has
    /// followed the errors in their parameters, so the feet are taken on one with fewer knots.
    #[inline(never)]
    fn correct(
        &self,
        sites: &mut [Sites; 2],
        (layout, best): (&Layout, &Attempt),
        rounds: usize,
    ) -> Result<()> {
        let (samples, mut axes) = (self.samples, copies(&best.net.axes)?);
        for (at, axis) in axes.iter_mut().enumerate() {
            if let Some(fewer) = layout.breaks[at].spread(axis, &best.misses.spans[at], SMOOTHER)? {
                *axis = fewer;
            }
        }
        for _ in 0..rounds {
            let moved = self.layout(sites, layout.fills_gaps)?;
            // A border keeps its own pace.
            let is_free = |at: &usize| !(0..2).any(|end| samples.borders.has(2 - 2 * at + end));
            for at in (0..2).filter(is_free) {
                let (lines, rows) = (&moved.lines[at], self.rows[at]);
                let data = lines.fit(&axes[at], rows, true, best.fairness)?;
                let (axes, dim) = ([axes[at].copy()?, Axis::point()?], rows.len() / lines.u.len());
                move_to_feet(&mut sites[at], &Net { axes, dim, data }, (&lines.u, rows))?;
            }
            samples.context.poll()?;
        }
        Ok(())
    }
}

#[inline(never)]
fn fitted(
    (form, data): (Form, Buffer<f64>),
    [u, v]: [Option<Buffer<f64>>; 2],
    (degrees, tolerance, epsilon): ([usize; 2], f64, f64),
    options: &FitOptions,
    context: Context,
) -> Result<(Surface, FitReport)> {
    use Setting::{Corners, Corrections, Pins};
    options.check(&[Corners(0), Corners(1), Pins, Setting::Borders, Corrections])?;
    check_request((form, &data), degrees, tolerance, options)?;
    let count = data.len() / form.width();
    check_site_count("points.rows", count)?;
    check_site_count("points.columns", form.columns)?;
    let follows = [&u, &v].map(|given| given.is_none() && options.spacing != Spacing::Uniform);
    let (turned, precision) =
        ((Form { columns: count, ..form }, form.transposed(&data)?), [epsilon, tolerance]);
    let mut sites = [
        Sites::choose_within((form, copied(&data)?), ("u", u), 0, options, precision)?,
        Sites::choose_within(turned, ("v", v), 1, options, precision)?,
    ];
    let domain = pair(|own| [sites[own].u[0], sites[own].u[sites[own].u.len() - 1]]);
    let borders = Borders::new(options, form.dim, domain)?;
    let samples = Samples::new((form, &data), tolerance, (options.pins, borders), context)?;
    for direction in 0..2 {
        if follows[direction] && samples.borders.count() > 0 {
            follow_borders(&mut sites[direction], direction, degrees[direction], &samples)?;
        }
        sites[direction].take_rows();
    }
    let turned = form.transposed(&samples.points)?;
    let request = Request { samples: &samples, rows: [&samples.points, &turned], degrees, options };
    let (mut layout, mut best) = request.best(&sites, context)?;
    for done in (0..options.corrections).step_by(ROUNDS_A_SEARCH) {
        let rounds = ROUNDS_A_SEARCH.min(options.corrections - done);
        request.correct(&mut sites, (&layout, &best), rounds)?;
        match unless_missed(request.best(&sites, context.aside()))? {
            Some(next) if next.1.controls() < best.controls() => (layout, best) = next,
            _ => break,
        }
    }
    let parameters = layout.lines.map(|own| own.u);
    let surface = samples.restored(best.net)?.surface(epsilon)?;
    let report = FitReport::of_surface(&surface, (form, &data), parameters, true)?;
    samples.check_report(&report)?;
    Ok((surface, report))
}

impl Surface {
    /// A polynomial surface with few control points that passes within `tolerance` of each point
    /// of a grid, at its parameters, which are as for [`Surface::interpolating`].
    ///
    /// The options may close either direction, and give creases, pins, borders and corrections. The
    /// part between two creases depends on its own points alone.
    pub fn fitted<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        v: Option<&[T]>,
        degrees: [usize; 2],
        tolerance: f64,
        options: &FitOptions,
    ) -> Result<Self> {
        Ok(Self::fitted_with(points, u, v, degrees, tolerance, options, &QueryOptions::new())?.0)
    }

    /// As [`Surface::fitted`], with a report.
    pub fn fitted_with<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        v: Option<&[T]>,
        degrees: [usize; 2],
        tolerance: f64,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        let (rows, given) = (read_points(points, false)?, [widened(u)?, widened(v)?]);
        let request = (degrees, tolerance, <T as Scalar>::EPSILON);
        query.run(|context| fitted(rows, given, request, options, context))
    }
}
