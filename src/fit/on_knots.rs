//! The curve on given knots that comes closest to some points.

use super::feet::move_to_feet;
use super::given_knots::{closest_on, placed};
use super::least_squares::Demands;
use super::options::{FitOptions, Setting};
use super::pins::Pins;
use super::report::FitReport;
use super::spacing::spaced;
use crate::batch::Real;
use crate::edit::{Append, Axis, ControlRows, Form, copied, read_points};
use crate::error::{Result, check_one_row};
use crate::host::{Buffer, Context, QueryOptions};
use crate::knots::Knots;
use crate::layout::Points;
use crate::simd::Scalar;
use crate::spline::Curve;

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

/// The curve, and the parameters that it was fitted at.
#[inline(never)]
fn least_squares(
    knots: &Knots,
    (form, data): (Form, &[f64]),
    given: Option<Buffer<f64>>,
    options: &FitOptions,
    context: Context,
) -> Result<(ControlRows, Buffer<f64>)> {
    options.check(&[Setting::Pins, Setting::PinTangents, Setting::Corrections])?;
    let find = |point: usize| (point, &data[point * form.stride()..][..form.dim]);
    let pins =
        Pins::new(options, [form.columns, form.dim, knots.degree()], given.is_some(), &find)?;
    let mut u = given.map_or_else(|| chosen(knots, form, data, options), Ok)?;
    let (along, across) = (Axis::of(knots)?, Axis::point()?);
    let solve = |u: &[f64]| {
        context.poll()?;
        pins.meet(u, &|conditions| {
            let demands = Demands { conditions, context, ..Demands::NONE };
            closest_on([&along, &across], [u, &[]], (form, data), options, &demands)
        })
    };
    let corrections = options.corrections.min(MOST_CORRECTIONS);
    context.plan(1 + corrections);
    let (mut curve, missed) = solve(&u)?;
    if let Some(pin) = missed.first() {
        return pin.refuse("the knots allow no curve that meets it and the pins near it");
    }
    let least_gain = LEAST_GAIN.max(NOISE_GAIN * along.controls() as f64 / u.len() as f64);
    for _ in 0..corrections {
        context.advance(1);
        let mut moved = copied(&u)?;
        let gain = move_to_feet(&curve, (data, form.stride()), &mut moved)?;
        let (better, missed) = solve(&moved)?;
        if missed.is_empty() {
            (curve, u) = (better, moved);
        }
        if gain < least_gain || !missed.is_empty() {
            break;
        }
    }
    Ok((curve, u))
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
        let u = u.map(|u| placed("u", knots, u, form.columns)).transpose()?;
        let (curve, _) = least_squares(knots, (form, &data), u, options, Context::ALONE)?;
        curve.curve(<T as Scalar>::EPSILON)
    }

    /// As [`Curve::least_squares`], with a report, progress and cancelling.
    pub fn least_squares_with<T: Real>(
        knots: &Knots,
        points: &Points<T>,
        u: Option<&[T]>,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        check_one_row("points.rows", points.rows)?;
        let (form, data) = read_points(points, true)?;
        let u = u.map(|u| placed("u", knots, u, form.columns)).transpose()?;
        query.run(|context| {
            let (curve, u) = least_squares(knots, (form, &data), u, options, context)?;
            let curve = curve.curve(<T as Scalar>::EPSILON)?;
            let report = FitReport::of_curve(&curve, (form, &data), u)?;
            Ok((curve, report))
        })
    }
}
