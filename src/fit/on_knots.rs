//! The curve on given knots that comes closest to some points.

use super::given_knots::{closest, placed};
use super::options::FitOptions;
use super::spacing::spaced;
use crate::batch::Real;
use crate::edit::{Append, Form, copied, read_points};
use crate::error::{Result, check_one_row};
use crate::host::Buffer;
use crate::knots::Knots;
use crate::layout::Points;
use crate::simd::Scalar;
use crate::spline::Curve;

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
