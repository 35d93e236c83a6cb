//! Cubic paths with a tangent at every point: given, or by Catmull and Rom's rule.

use super::collocate::End;
use super::options::{Ends, FitOptions, Setting};
use super::report::FitReport;
use super::sites::{Sites, check_site_count, widened};
use crate::batch::Real;
use crate::edit::{
    Append, Axis, ControlRows, Form, copied, read_points, read_stored, reserved, zeros,
};
use crate::error::{Cause, Result, check_one_row};
use crate::host::{Buffer, QueryOptions};
use crate::layout::{PointNames, Points};
use crate::simd::Scalar;
use crate::spline::Curve;

/// The row of `catmull_rom` that leaves a site before the last.
fn leaving_row(sites: &Sites, site: usize) -> usize {
    match sites.corners.binary_search(&site) {
        Ok(corner) => sites.u.len() + corner,
        Err(_) if site == 0 && sites.is_closed => sites.u.len() - 1,
        Err(_) => site,
    }
}

/// A tangent for each site, and then the one that leaves each corner. Each is the slope of the parabola
/// through a site and its neighbours, on its own side of any corner.
fn catmull_rom(sites: &Sites, ends: Ends) -> Result<Buffer<f64>> {
    let (dim, spans) = (sites.form.dim, sites.u.len() - 1);
    let is_loop = sites.is_closed && sites.corners.is_empty();
    let step = |span: usize| sites.u[span + 1] - sites.u[span];
    let mut tangents = zeros(spans + 1 + sites.corners.len(), dim)?;
    for run in sites.runs()?.iter() {
        let span = |index: isize| match index {
            ..0 => (index + spans as isize) as usize,
            _ => index as usize,
        };
        let (first, last, ends) = (run.first, run.last as isize, run.ends(sites, ends));
        for axis in 0..dim {
            let slope =
                |span: usize| (sites.row(span + 1)[axis] - sites.row(span)[axis]) / step(span);
            let at_site = |site: isize| {
                let (before, after) = (span(site - 1), span(site));
                let share = step(before) / (step(before) + step(after));
                slope(before) + (slope(after) - slope(before)) * share
            };
            let at_end = |end: End, own: usize, neighbour: isize| match end {
                End::Tangent(given) => given[axis],
                _ if is_loop => at_site(0),
                _ if last - first == 1 => slope(own),
                End::Natural => 1.5 * slope(own) - 0.5 * at_site(neighbour),
                End::Free => 2.0 * slope(own) - at_site(neighbour),
            };
            tangents[leaving_row(sites, span(first)) * dim + axis] =
                at_end(ends[0], span(first), first + 1);
            for site in first + 1..last {
                tangents[(span(site - 1) + 1) * dim + axis] = at_site(site);
            }
            let own = span(last - 1);
            tangents[(own + 1) * dim + axis] = at_end(ends[1], own, last - 1);
        }
    }
    Ok(tangents)
}

fn path(
    (form, rows): (Form, Buffer<f64>),
    given: Option<(Form, Buffer<f64>)>,
    u: Option<Buffer<f64>>,
    options: &FitOptions,
    epsilon: f64,
) -> Result<(ControlRows, Sites)> {
    options.check(if given.is_some() { &[] } else { &[Setting::Corners(0)] })?;
    let (ends, dim, count) = (options.only_ends(0)?, form.dim, form.columns);
    let is_closed = ends == Ends::Closed;
    check_site_count("points.columns", count)?;
    ends.check("options.tangents_u", dim)?;
    if form.rational || given.as_ref().is_some_and(|(own, _)| own.rational) {
        return Cause::Conflict("the points and tangents of a Hermite path take no weights").fail();
    }
    if let Some((own, tangents)) = &given {
        if *own != form || tangents.len() != rows.len() {
            let (name, value) = if own.dim == dim {
                ("the number of tangents", tangents.len() / dim)
            } else {
                ("tangents.dim", own.dim)
            };
            let expected = if own.dim == dim { count } else { dim };
            return Cause::Shape { name, value, reason: "the points call for", expected }.fail();
        }
        if !(is_closed || ends == Ends::NotAKnot) {
            return Cause::Conflict("options.ends_u does not apply when every tangent is given")
                .fail();
        }
    }
    let form = Form { columns: 1, ..form };
    let sites = Sites::choose((form, rows), ("u", u), 0, options, epsilon)?;
    let last = sites.u.len() - 1;
    let is_given = given.is_some();
    let tangents = match given {
        Some((_, tangents)) => tangents,
        None => catmull_rom(&sites, ends)?,
    };
    // A repeated point arrives with its first tangent and leaves with its last, which makes a corner.
    let origin = |site: usize| *sites.origins.get(site).unwrap_or(&site);
    let tangent = |index: usize| &tangents[index * dim % tangents.len()..][..dim];
    let arriving = |site: usize| tangent(if is_given { origin(site) } else { site });
    let leaving = |site: usize| {
        let site = if site == last { 0 } else { site };
        tangent(if is_given { origin(site + 1) - 1 } else { leaving_row(&sites, site) })
    };

    let mut knots = reserved(3 * last)?;
    let mut data = reserved((3 * last + 1) * dim)?;
    for site in 1..=last {
        let third = (sites.u[site] - sites.u[site - 1]) / 3.0;
        let (from, to) = (sites.row(site - 1), sites.row(site));
        data.extend(
            from.iter().zip(leaving(site - 1)).map(|(point, slope)| point + third * slope),
        )?;
        data.extend(to.iter().zip(arriving(site)).map(|(point, slope)| point - third * slope))?;
        let is_corner = arriving(site) != leaving(site) || (site == last && !is_closed);
        knots.append_copies(sites.u[site], 2 + usize::from(is_corner))?;
        if is_corner {
            data.append(to)?;
        }
    }
    let axis = if is_closed {
        Axis::periodic(3, sites.u[0], &knots)?
    } else {
        data.append(sites.row(0))?;
        Axis::clamped(3, [sites.u[0], sites.u[last]], knots[..knots.len() - 3].iter().copied())?
    };
    data.rotate_right(dim);
    Ok((ControlRows::new(axis, form, data)?, sites))
}

impl Curve {
    /// The cubic through one row of points with the given first derivative at each. Without
    /// `tangents` it is the Catmull-Rom path, in which a point shapes only the four spans round it.
    ///
    /// Parameters and ends are as for [`Curve::interpolating`].
    pub fn hermite<T: Real>(
        points: &Points<T>,
        tangents: Option<&Points<T>>,
        u: Option<&[T]>,
        options: &FitOptions,
    ) -> Result<Self> {
        check_one_row("points.rows", points.rows)?;
        let tangents = tangents.map(|own| read_stored(PointNames::TANGENTS, own));
        let (rows, epsilon) = (read_points(points, false)?, <T as Scalar>::EPSILON);
        let (rows, _) = path(rows, tangents.transpose()?, widened(u)?, options, epsilon)?;
        rows.curve(epsilon)
    }

    /// As [`Curve::hermite`], with a report.
    pub fn hermite_with<T: Real>(
        points: &Points<T>,
        tangents: Option<&Points<T>>,
        u: Option<&[T]>,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        check_one_row("points.rows", points.rows)?;
        let (form, data) = read_points(points, false)?;
        query.run(|_| {
            let tangents =
                tangents.map(|own| read_stored(PointNames::TANGENTS, own)).transpose()?;
            let (rows, epsilon) = ((form, copied(&data)?), <T as Scalar>::EPSILON);
            let (rows, sites) = path(rows, tangents, widened(u)?, options, epsilon)?;
            let curve = rows.curve(epsilon)?;
            let report = FitReport::of_curve(&curve, (form, &data), sites.parameters()?)?;
            Ok((curve, report))
        })
    }
}
