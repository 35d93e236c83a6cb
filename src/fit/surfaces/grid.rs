//! A surface within a tolerance of a grid of points.
//!
//! Least squares on a grid is a fit of its lines in one direction and then in the other, so an
//! attempt takes time in proportion to the points, however many knots it has.

use super::borders::{Borders, refuse};
use super::breaks::Breaks;
use super::lines::Lines;
use super::net::{Net, Projector, copies};
use super::samples::{Misses, Samples, check_request};
use super::search::{Attempt, Fitter, Search};
use crate::batch::Real;
use crate::edit::{Append, Axis, Form, copied, read_points, zeros};
use crate::error::Result;
use crate::fit::options::{FitOptions, Setting, Spacing};
use crate::fit::report::{FitReport, length};
use crate::fit::sites::{Sites, check_site_count, widened};
use crate::host::{Buffer, Context, QueryOptions};
use crate::layout::Points;
use crate::math::pair;
use crate::simd::Scalar;
use crate::spline::Surface;

struct Grid<'a> {
    samples: &'a Samples<'a>,
    lines: &'a [Lines; 2],
    /// Whether each border of the surface is fitted to that edge of the grid alone.
    holds_ends: bool,
}

impl Grid<'_> {
    #[inline(never)]
    fn fit(&self, axes: [Axis; 2], fairness: f64) -> Result<Attempt> {
        let (samples, [in_u, in_v], dim) = (self.samples, self.lines, self.samples.dim);
        let turned = |rows: &[f64], columns| Form { dim, rational: false, columns }.transposed(rows);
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
        let spans = spans.map(|(column, out)| in_v.evaluate(&net.axes[1], &across, column, out));
        let spans = Buffer::collect(spans)?;
        let (rows, mut found) = (turned(&lines, counts[0])?, zeros(columns, dim)?);
        for (row, &u) in in_u.u.iter().enumerate() {
            let first = in_u.evaluate(&net.axes[0], &rows, row, &mut found);
            for (column, own) in found.chunks_exact(dim).enumerate() {
                let point = row * columns + column;
                let steps = own.iter().zip(samples.point(point)).map(|(own, wanted)| own - wanted);
                let miss = steps.map(|step| step * step).sum::<f64>().sqrt() / samples.tolerance;
                misses.add(point, ([first, spans[column]], [u, in_v.u[column]]), miss);
            }
        }
        samples.check_borders(&net, &misses, at(misses.worst_point))?;
        Ok(Attempt { net, misses, fairness, sites: Buffer::new() })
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

    fn objection(&self, _: &[Axis; 2], _: &Attempt, _: bool) -> Result<Option<&'static str>> {
        Ok(None)
    }
}

/// Moves chosen parameters to where the borders along them pass the grid's edges, since a border
/// keeps its own pace.
#[inline(never)]
fn follow_borders(sites: &mut Sites, direction: usize, degree: usize, samples: &Samples) -> Result<()> {
    let (borders, dim, count) = (&samples.borders, samples.dim, sites.u.len());
    let needed = borders.knots(direction, degree)?;
    let axis = Breaks::new(degree, ([0.0, 1.0], false), &needed, Buffer::new())?.coarsest;
    let sides = (2 - 2 * direction..4 - 2 * direction).filter(|&side| borders.has(side));
    let (mut sums, mut last) = (zeros(count, 1)?, None);
    for side in sides.clone() {
        let data = samples.localised(borders.on(side, &axis)?);
        let net = Net { axes: [axis.copy()?, Axis::point()?], dim, data };
        let column = side % 2 * (sites.form.columns - 1);
        let mut edge = Buffer::new();
        (0..count).try_for_each(|site| edge.append(&sites.row(site)[column * dim..][..dim]))?;
        let Some(feet) = feet_in_order(&net, &samples.localised(edge), samples.tolerance)? else {
            continue;
        };
        if !feet.is_sorted_by(|a, b| a < b) {
            return refuse(side, "it does not run along that edge of the grid, from its start to its end");
        }
        sums.iter_mut().zip(feet.iter()).for_each(|(sum, foot)| *sum += foot);
        last = Some(side);
    }
    if last.is_none() {
        return Ok(());
    }
    (0..count).for_each(|site| sites.u[site] = sums[site] / sums[count - 1]);
    // A crease belongs at a border's own corner, and not a sliver away from it.
    for &site in sites.corners.iter().filter(|&&site| site > 0) {
        let reach = 0.25 * (sites.u[site] - sites.u[site - 1]).min(sites.u[site + 1] - sites.u[site]);
        let is_near = |own: &&(f64, usize)| own.1 == degree && (own.0 - sites.u[site]).abs() < reach;
        sites.u[site] = needed.iter().find(is_near).map_or(sites.u[site], |own| own.0);
    }
    Ok(())
}

/// The feet of some points that follow a curve on 0 to 1 from end to end, each found from the place
/// that is as far along. None if the points are all but one, as at a pole.
fn feet_in_order(curve: &Net, points: &[f64], tolerance: f64) -> Result<Option<Buffer<f64>>> {
    let (dim, mut projector) = (curve.dim, Projector::new(curve, 1.0)?);
    let lengths = |points: &[f64]| -> Result<Buffer<f64>> {
        let mut sums = zeros(points.len() / dim, 1)?;
        for at in 1..sums.len() {
            let step = (at * dim..(at + 1) * dim).map(|own| points[own] - points[own - dim]);
            sums[at] = sums[at - 1] + length(step);
        }
        Ok(sums)
    };
    let (steps, mut traced) = (32 * curve.counts()[0], Buffer::new());
    for step in 0..=steps {
        projector.distance(&points[..dim], [step as f64 / steps as f64, 0.0]);
        traced.append(projector.offset())?;
    }
    let (along, mut feet) = (lengths(&traced)?, lengths(points)?);
    let (last, total) = (feet.len() - 1, feet[feet.len() - 1]);
    if total <= tolerance || along[steps] <= tolerance {
        return Ok(None);
    }
    for (foot, point) in feet.iter_mut().zip(points.chunks_exact(dim)) {
        let step = along.partition_point(|&own| own < *foot / total * along[steps]).min(steps);
        let mut at = [step as f64 / steps as f64, 0.0];
        projector.descend(point, &mut at, 16);
        *foot = at[0];
    }
    (feet[0], feet[last]) = (0.0, 1.0);
    Ok(Some(feet))
}

/// The lines of one direction and their knots, given the grid's `rows` in that direction.
#[inline(never)]
fn prepared(
    (sites, direction): (&Sites, usize),
    degree: usize,
    rows: &[f64],
    (samples, options): (&Samples, &FitOptions),
) -> Result<(Lines, Breaks)> {
    let (u, all) = (sites.parameters()?, &sites.u);
    let domain = [all[0], all[all.len() - 1]];
    let (mut creases, mut needed) = (Buffer::new(), Buffer::new());
    for &site in sites.corners.iter() {
        creases.add(u.partition_point(|&own| own < all[site]))?;
        needed.add((all[site], degree))?;
    }
    // Of rows that count once, the one that the caller named is the crease.
    creases.append(options.corners[direction])?;
    creases.retain(|&row| sites.is_closed || (domain[0] < u[row] && u[row] < domain[1]));
    needed.append(&samples.borders.knots(direction, degree)?)?;
    // With all of these for knots, the fit can pass through every row.
    let offers = match degree % 2 {
        1 => copied(all)?,
        _ => Buffer::collect(all.windows(2).map(|step| step[0] + 0.5 * (step[1] - step[0])))?,
    };
    let breaks = Breaks::new(degree, (domain, sites.is_closed), &needed, offers)?;
    let lines = Lines::new((u, creases), (domain[1], sites.is_closed), (rows, samples.dim), samples.tolerance)?;
    Ok((lines, breaks))
}

#[inline(never)]
fn fitted(
    (form, data): (Form, Buffer<f64>),
    [u, v]: [Option<Buffer<f64>>; 2],
    (degrees, tolerance, epsilon): ([usize; 2], f64, f64),
    options: &FitOptions,
    context: Context,
) -> Result<(Surface, FitReport)> {
    options.check(&[Setting::Corners(0), Setting::Corners(1), Setting::Pins, Setting::Borders])?;
    check_request((form, &data), degrees, tolerance, options)?;
    let count = data.len() / form.width();
    check_site_count("points.rows", count)?;
    check_site_count("points.columns", form.columns)?;
    let follows = [&u, &v].map(|given| given.is_none() && options.spacing != Spacing::Uniform);
    let (turned, precision) = ((Form { columns: count, ..form }, form.transposed(&data)?), [epsilon, tolerance]);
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
    let (in_u, breaks_u) = prepared((&sites[0], 0), degrees[0], &samples.points, (&samples, options))?;
    let columns = form.transposed(&samples.points)?;
    let (in_v, breaks_v) = prepared((&sites[1], 1), degrees[1], &columns, (&samples, options))?;
    drop(columns);

    let (lines, search) = ([in_u, in_v], Search::new([&breaks_u, &breaks_v], context));
    let grid = Grid { samples: &samples, lines: &lines, holds_ends: true };
    let mut best = grid.search(&search)?;
    // A surface that passes through noisy corners needs knots round them that a free one does not.
    let free = Grid { holds_ends: false, ..grid };
    if best.controls() > 24 && samples.borders.count() == 0 {
        let same = free.fit(copies(&best.net.axes)?, best.fairness)?;
        if same.holds() {
            let thinned = search.thin(&free, same)?;
            best = if 3 * thinned.controls() + 16 < 2 * best.controls() { thinned } else { best };
        }
    }
    let surface = samples.restored(best.net)?.surface(epsilon)?;
    let report = FitReport::of_surface(&surface, (form, &data), lines.map(|own| own.u), true)?;
    samples.check_report(&report)?;
    Ok((surface, report))
}

impl Surface {
    /// A polynomial surface with few control points that passes within `tolerance` of each point
    /// of a grid, at its parameters, which are as for [`Surface::interpolating`].
    ///
    /// The options may close either direction, and give creases, pins and borders. The part
    /// between two creases depends on its own points alone.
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
