//! The curve or surface on given knots that comes closest to some points.

use super::least_squares::Problem;
use super::options::{Ends, FitOptions};
use super::sites::{check_parameters, spaced, widened};
use crate::batch::Real;
use crate::edit::{Append, Axis, ControlRows, Direction, Form, copied, read_points};
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Result, check_one_row};
use crate::host::Buffer;
use crate::knots::{Knots, Outside, Side};
use crate::layout::Points;
use crate::simd::Scalar;
use crate::spline::{Curve, Surface};
use crate::table::Table;

/// The caller's parameters, checked and brought inside the domain.
fn placed<T: Scalar>(
    name: &'static str,
    knots: &Knots,
    given: &[T],
    count: usize,
) -> Result<Buffer<f64>> {
    let mut u = widened(Some(given))?.unwrap_or_else(Buffer::new);
    check_parameters(name, &u, count)?;
    let rule = knots.0.rule::<T>(Outside::Default, Side::Right);
    for (index, u) in u.iter_mut().enumerate().filter(|(_, u)| !knots.0.contains(**u)) {
        *u = knots.0.checked_place(Element(name, Some(index)), *u, rule)?.u;
    }
    Ok(u)
}

/// Parameters spaced over the domain. On periodic knots, the way back to the first point counts.
#[inline(never)]
fn chosen(knots: &Knots, form: Form, points: &[f64], options: &FitOptions) -> Result<Buffer<f64>> {
    let mut path = copied(points)?;
    if knots.is_periodic()
        && points[..form.dim] != points[points.len() - form.stride()..][..form.dim]
    {
        path.append(&points[..form.stride()])?;
    }
    let mut u = spaced(Form { columns: 1, ..form }, &path, options.spacing)?;
    u.truncate(form.columns);
    let (start, end) = knots.domain();
    u.iter_mut().for_each(|u| *u = ((1.0 - *u) * start + *u * end).clamp(start, end));
    Ok(u)
}

/// A curve has no knots `across`.
#[inline(never)]
fn closest(
    (along, across): (&Knots, Option<&Knots>),
    parameters: [&[f64]; 2],
    (form, data): (Form, Buffer<f64>),
    options: &FitOptions,
) -> Result<ControlRows> {
    if options.ends != [Ends::NotAKnot; 2] {
        return Cause::Conflict(
            "options.ends do not apply to least squares, whose knots are given",
        )
        .fail();
    }
    if !(options.smoothing >= 0.0 && options.smoothing.is_finite()) {
        return EditCause::Smoothing(options.smoothing).fail();
    }
    let along = Axis::of(along)?;
    let across = across.map_or_else(Axis::point, Axis::of)?;
    let axes = [&along, &across];
    for axis in axes {
        if !(axis.knots[axis.knots.len() - 1] - axis.knots[0]).is_finite() {
            let (start, end) = (axis.start(), axis.end());
            return Cause::BadDomain { start, end, reason: "has knots too far apart to fit on" }
                .fail();
        }
    }
    let (dim, mut smoothing) = (form.dim, options.smoothing);
    let (mut points, mut weights) = (data, Buffer::new());
    if form.rational {
        let heaviest = form.range(&points, dim)[1];
        if heaviest == 0.0 {
            let reason = "is zero, as are all the others";
            return EditCause::Weight { name: "points.weights", index: 0, value: 0.0, reason }
                .fail();
        }
        smoothing /= heaviest;
        weights.extend(points.chunks_exact(dim + 1).map(|point| point[dim] / heaviest))?;
        for index in 0..weights.len() {
            points.copy_within(index * (dim + 1)..index * (dim + 1) + dim, index * dim);
        }
    }
    Problem { axes, parameters, dim, points: &points, weights: &weights, smoothing }.solve()
}

impl Curve {
    /// The polynomial curve on `knots` that makes least the sum of each point's weight times its
    /// squared distance from the curve at its parameter, plus the options' smoothing times the
    /// integral of the squared second derivative.
    ///
    /// Parameters may come in any order; without `u` the options space them over the domain.
    /// Weights may be zero. Spans with too little data are bridged as straight as they can be.
    pub fn least_squares<T: Real>(
        knots: &Knots,
        points: &Points<T>,
        u: Option<&[T]>,
        options: &FitOptions,
    ) -> Result<Self> {
        check_one_row("points.rows", points.rows)?;
        let (form, data) = read_points(points, true)?;
        let u = match u {
            Some(u) => placed("u", knots, u, form.columns)?,
            None => chosen(knots, form, &data, options)?,
        };
        closest((knots, None), [&u, &[]], (form, data), options)?.curve(<T as Scalar>::EPSILON)
    }
}

impl Surface {
    /// As [`Curve::least_squares`], for scattered points, row after row, each with its own `u` and
    /// `v`. The energy that smoothing weighs is a thin plate's: `Suu² + 2 Suv² + Svv²`.
    pub fn least_squares<T: Real>(
        knots_u: &Knots,
        knots_v: &Knots,
        points: &Points<T>,
        u: &[T],
        v: &[T],
        options: &FitOptions,
    ) -> Result<Self> {
        let (form, data) = read_points(points, true)?;
        let count = data.len() / form.stride();
        let (u, v) = (placed("u", knots_u, u, count)?, placed("v", knots_v, v, count)?);
        let rows = closest((knots_u, Some(knots_v)), [&u, &v], (form, data), options)?;
        rows.surface(Direction::U, &Table::new(knots_v)?, <T as Scalar>::EPSILON)
    }
}
