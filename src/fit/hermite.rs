//! Cubic paths with a tangent at every point: given, or by Catmull and Rom's rule.

use super::options::{Ends, FitOptions};
use super::sites::{Sites, check_site_count, widened};
use crate::batch::Real;
use crate::edit::{Append, Axis, ControlRows, Form, read_points, read_stored, reserved, zeros};
use crate::error::{Cause, Result, check_one_row};
use crate::host::Buffer;
use crate::layout::{PointNames, Points};
use crate::simd::Scalar;
use crate::spline::Curve;

/// At each site, the slope of the parabola through it and its neighbours.
fn catmull_rom(sites: &Sites, ends: Ends) -> Result<Buffer<f64>> {
    let (dim, last) = (sites.form.dim, sites.u.len() - 1);
    let step = |span: usize| sites.u[span + 1] - sites.u[span];
    let mut tangents = zeros(last + 1, dim)?;
    for axis in 0..dim {
        let slope = |span: usize| (sites.row(span + 1)[axis] - sites.row(span)[axis]) / step(span);
        let between = |before: usize, after: usize| {
            slope(before)
                + (slope(after) - slope(before)) * (step(before) / (step(before) + step(after)))
        };
        (1..last).for_each(|site| tangents[site * dim + axis] = between(site - 1, site));
        for (end, site, span, neighbour) in [(0, 0, 0, 1), (1, last, last - 1, last - 1)] {
            let inner = tangents[neighbour * dim + axis];
            tangents[site * dim + axis] = match ends {
                Ends::Tangents(given) => given[end * dim + axis],
                Ends::Closed => between(last - 1, 0),
                _ if last == 1 => slope(0),
                Ends::Natural => 1.5 * slope(span) - 0.5 * inner,
                Ends::NotAKnot => 2.0 * slope(span) - inner,
            };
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
) -> Result<ControlRows> {
    let (ends, dim, count) = (options.only_ends(0)?, form.dim, form.columns);
    let is_closed = ends == Ends::Closed;
    check_site_count("points.columns", count, 2)?;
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
    let sites = Sites::new((form, rows), ("u", u), options.spacing, is_closed, epsilon)?;
    let last = sites.u.len() - 1;
    let is_given = given.is_some();
    let tangents = match given {
        Some((_, tangents)) => tangents,
        None => catmull_rom(&sites, ends)?,
    };
    // A repeated point arrives with its first tangent and leaves with its last, which makes a corner.
    let origin = |site: usize| *sites.origins.get(site).filter(|_| is_given).unwrap_or(&site);
    let tangent = |index: usize| &tangents[index * dim % tangents.len()..][..dim];
    let arriving = |site: usize| tangent(origin(site));
    let leaving = |site: usize| tangent(origin(site % last + 1) - 1);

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
    if is_closed {
        data.rotate_right(dim);
        return ControlRows::new(Axis::periodic(3, sites.u[0], &knots)?, form, data);
    }
    data.append(sites.row(0))?;
    data.rotate_right(dim);
    let inner = knots[..knots.len() - 3].iter().copied();
    ControlRows::new(Axis::clamped(3, [sites.u[0], sites.u[last]], inner)?, form, data)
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
        let epsilon = <T as Scalar>::EPSILON;
        path(read_points(points, false)?, tangents.transpose()?, widened(u)?, options, epsilon)?
            .curve(epsilon)
    }
}
