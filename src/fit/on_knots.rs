//! The curve on given knots that comes closest to some points.

use super::feet::move_to_feet;
use super::given_knots::{CROSS_VALIDATED, CURVE_AS_GIVEN, Method, closest_on, placed};
use super::least_squares::Demands;
use super::options::{FitOptions, Setting};
use super::pins::Pins;
use super::report::{FitReport, Smoothing};
use super::spacing::spaced;
use crate::batch::Real;
use crate::edit::{Append, Axis, ControlRows, Form, copied, read_points};
use crate::error::{Error, Result, check_one_row};
use crate::host::{Buffer, Context, QueryOptions};
use crate::knots::Knots;
use crate::layout::Points;
use crate::simd::Scalar;
use crate::spline::Curve;
use std::cell::Cell;

/// Corrections end once one removes less than this share of the squares, or after this many.
const LEAST_GAIN: f64 = 1e-4;
const MOST_CORRECTIONS: usize = 1024;
/// They also end below this share of what the control points could gain by following noise alone,
/// which would draw the curve into cusps.
const NOISE_GAIN: f64 = 1.0 / 64.0;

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

/// The curve, the parameters that it was fitted at, and what the method chose.
#[inline(never)]
fn least_squares<S>(
    knots: &Knots,
    (form, data): (Form, &[f64]),
    given: Option<Buffer<f64>>,
    (options, method): (&FitOptions, Method<S>),
    context: Context,
) -> Result<(ControlRows, Buffer<f64>, S)> {
    use Setting::{Candidates, Corrections, Penalty, PinTangents};
    options.check(&[Setting::Pins, PinTangents, Corrections, Penalty, Candidates])?;
    let find = |point: usize| (point, &data[point * form.stride()..][..form.dim]);
    let pins =
        Pins::new(options, [form.columns, form.dim, knots.degree()], given.is_some(), &find)?;
    let mut u = given.map_or_else(|| chosen(knots, form, data, options), Ok)?;
    let (along, across) = (Axis::of(knots)?, Axis::point()?);
    let solve = |u: &[f64]| {
        context.poll()?;
        let last = Cell::new(None);
        let (curve, missed) = pins.meet(u, &|conditions| {
            let demands = (&Demands { conditions, context, ..Demands::NONE }, method);
            let (rows, chosen) =
                closest_on([&along, &across], [u, &[]], (form, data), options, demands)?;
            last.set(Some(chosen));
            Ok(rows)
        })?;
        Ok::<_, Error>((curve, missed, last.into_inner().expect("pins are met by solving")))
    };
    let corrections = options.corrections.min(MOST_CORRECTIONS);
    context.plan(1 + corrections);
    let (mut curve, missed, mut choice) = solve(&u)?;
    if let Some(pin) = missed.first() {
        return pin.refuse("the knots allow no curve that meets it and the pins near it");
    }
    let least_gain = LEAST_GAIN.max(NOISE_GAIN * along.controls() as f64 / u.len() as f64);
    for _ in 0..corrections {
        context.advance(1);
        let mut moved = copied(&u)?;
        let gain = move_to_feet(&curve, (data, form.stride()), &mut moved)?;
        let (better, missed, again) = solve(&moved)?;
        if missed.is_empty() {
            (curve, u, choice) = (better, moved, again);
        }
        if gain < least_gain || !missed.is_empty() {
            break;
        }
    }
    Ok((curve, u, choice))
}

/// The curve, with a report if there is a `query`.
fn fitted<T: Real, S>(
    (knots, points, u): (&Knots, &Points<T>, Option<&[T]>),
    how: (&FitOptions, Method<S>),
    query: Option<&QueryOptions>,
) -> Result<(Curve, S, FitReport)> {
    check_one_row("points.rows", points.rows)?;
    let (form, data) = read_points(points, true)?;
    let u = u.map(|u| placed("u", knots, u, form.columns)).transpose()?;
    let fit = |context: Context| {
        let (curve, u, choice) = least_squares(knots, (form, &data), u, how, context)?;
        let curve = curve.curve(<T as Scalar>::EPSILON)?;
        let report = query.map(|_| FitReport::of_curve(&curve, (form, &data), u)).transpose()?;
        Ok((curve, choice, report.unwrap_or_else(FitReport::empty)))
    };
    match query {
        Some(query) => query.run(fit),
        None => fit(Context::ALONE),
    }
}

impl Curve {
    /// The polynomial curve on `knots` that makes least the sum of each point's weight times its
    /// squared distance from the curve at its parameter, plus the options' smoothing times their
    /// penalty, which by default is the integral of the squared second derivative.
    ///
    /// Parameters may come in any order; without `u` the options space them over the domain.
    /// Weights may be zero. Spans with too little data are bridged as straight as they can be.
    pub fn least_squares<T: Real>(
        knots: &Knots,
        points: &Points<T>,
        u: Option<&[T]>,
        options: &FitOptions,
    ) -> Result<Self> {
        Ok(fitted((knots, points, u), (options, CURVE_AS_GIVEN), None)?.0)
    }

    /// As [`Curve::least_squares`], with a report, progress and cancelling.
    pub fn least_squares_with<T: Real>(
        knots: &Knots,
        points: &Points<T>,
        u: Option<&[T]>,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        let (curve, (), report) =
            fitted((knots, points, u), (options, CURVE_AS_GIVEN), Some(query))?;
        Ok((curve, report))
    }

    /// As [`Curve::least_squares`], with the smoothing that generalised cross-validation chooses: from
    /// the options' candidates, or else from all values. The points are read once for all of them.
    ///
    /// The choice, and its degrees of freedom, are those of the fit without pins.
    pub fn smoothed<T: Real>(
        knots: &Knots,
        points: &Points<T>,
        u: Option<&[T]>,
        options: &FitOptions,
    ) -> Result<(Self, Smoothing)> {
        let (curve, smoothing, _) = fitted((knots, points, u), (options, CROSS_VALIDATED), None)?;
        Ok((curve, smoothing))
    }

    /// As [`Curve::smoothed`], with a report, progress and cancelling.
    pub fn smoothed_with<T: Real>(
        knots: &Knots,
        points: &Points<T>,
        u: Option<&[T]>,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, Smoothing, FitReport)> {
        fitted((knots, points, u), (options, CROSS_VALIDATED), Some(query))
    }
}
