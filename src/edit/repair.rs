//! Untidy data from files: knots that rounding has disordered, and weights that are not positive.

use super::axis::Axis;
use super::buffers::{copied, filled};
use super::control_rows::ControlRows;
use super::given_points::read_stored;
use super::handles::Direction;
use super::rows::Form;
use super::weights::{Lifting, lift};
use crate::batch::Real;
use crate::error::edit::EditCause;
use crate::error::{Cause, ErrorKind, Result, check_limit};
use crate::host::{Buffer, sort_floats};
use crate::knots::Knots;
use crate::layout::{Net, PointNames, Points};
use crate::limits::MAX_KNOTS;
use crate::simd::Scalar;
use crate::spline::{Curve, Surface};
use crate::table::Table;

/// Geometric queries take weights up to this far apart.
const ORDINARY_RATIO: f64 = 1e12;

/// Far from zero, rounding can be as wide as real spans. Disorder beyond this share of the knots'
/// range would show in the shape, so it is refused whatever caused it.
const MOST_DISORDER: f64 = 1e-6;

/// Knots in which each cluster that is out of order has become its median.
fn mended(name: &'static str, degree: usize, given: &[f64]) -> Result<Knots> {
    check_limit("count", given.len(), MAX_KNOTS)?;
    if let Some(index) = given.iter().position(|knot| !knot.is_finite()) {
        return Cause::KnotNotFinite { name, index, value: given[index] }.fail();
    }
    let mut knots = copied(given)?;
    sort_floats(&mut knots);
    let (low, high) = (knots.first().unwrap_or(&0.0), knots.last().unwrap_or(&0.0));
    // Fifteen decimal digits lose up to 23 units in the last place.
    let slack = (64.0 * f64::EPSILON * low.abs().max(high.abs())).min(MOST_DISORDER * (high - low));
    let mut highest = f64::NEG_INFINITY;
    for (index, &value) in given.iter().enumerate() {
        if value < highest - slack {
            return EditCause::Disorder { name, index, value, previous: highest }.fail();
        }
        highest = highest.max(value);
    }
    // A cluster ends where the knots so far are the lowest ones, and the next is higher.
    let (mut start, mut highest) = (0, f64::NEG_INFINITY);
    for end in 1..=given.len() {
        highest = highest.max(given[end - 1]);
        if knots.get(end).is_none_or(|&next| highest < next) {
            let median = knots[(start + end) / 2];
            knots[start..end].fill(median);
            start = end;
        }
    }
    Knots::new(degree, &knots)
}

/// Control points with ordinary weights, along `along` and with a column for each function across.
fn with_ordinary_weights(
    (along, across): (Axis, Axis),
    (form, mut data): (Form, Buffer<f64>),
    is_premultiplied: bool,
    refusal: fn([f64; 2]) -> EditCause,
) -> Result<(ControlRows, Axis)> {
    let [low, high] = form.range(&data, form.dim);
    let has_one_sign = low > 0.0 || high < 0.0;
    let mut plain = None;
    if has_one_sign {
        let mut points = copied(&data)?;
        for point in points.chunks_exact_mut(form.stride()) {
            let (coordinates, weight) = point.split_at_mut(form.dim);
            coordinates
                .iter_mut()
                .filter(|_| is_premultiplied)
                .for_each(|value| *value /= weight[0]);
            weight[0] = weight[0].abs();
        }
        plain = Some((ControlRows::new(along.copy()?, form, points)?, across.copy()?));
    }
    if let Some(plain) = plain.take_if(|_| (high / low).max(low / high) <= ORDINARY_RATIO) {
        return Ok(plain);
    }
    let (lifted, homogeneous) = match is_premultiplied {
        true => {
            let homogeneous = Lifting { form, origin: filled(form.dim, 0.0)?, unit: 1.0 };
            (Form { dim: form.stride(), rational: false, ..form }, homogeneous)
        }
        false => lift(form, &mut data)?,
    };
    let rows = ControlRows::new(along, lifted, data)?.tidied()?;
    let turned = rows.transposed(across)?.tidied()?;
    let mut rows = turned.transposed(rows.axis)?;
    if rows.data[form.dim] < 0.0 {
        rows.data.iter_mut().for_each(|value| *value = -*value);
    }
    let count = rows.data.len();
    match (homogeneous.project_safely(rows, turned.axis, refusal), plain) {
        (Ok((rows, _)), Some(plain)) if rows.data.len() == count => Ok(plain),
        (Err(error), Some(plain)) if error.kind() == ErrorKind::Weight => Ok(plain),
        (result, _) => result,
    }
}

#[inline(never)]
fn repaired_curve(
    knots: &Knots,
    (form, data): (Form, Buffer<f64>),
    is_premultiplied: bool,
    epsilon: f64,
) -> Result<Curve> {
    let axes = (Axis::of(knots)?, Axis::point()?);
    let stored = (Form { columns: 1, ..form }, data);
    let refusal = |[u, _]: [f64; 2]| EditCause::CurveVanishes(u);
    with_ordinary_weights(axes, stored, is_premultiplied, refusal)?.0.curve(epsilon)
}

#[inline(never)]
fn repaired_surface(
    [u, v]: [&Knots; 2],
    stored: (Form, Buffer<f64>),
    is_premultiplied: bool,
    epsilon: f64,
) -> Result<Surface> {
    let axes = (Axis::of(u)?, Axis::of(v)?);
    let refusal = |[u, v]: [f64; 2]| EditCause::SurfaceVanishes((u, v));
    let (rows, across) = with_ordinary_weights(axes, stored, is_premultiplied, refusal)?;
    rows.surface(Direction::U, &across.table()?, epsilon)
}

impl Curve {
    /// As [`Curve::from_knots`], but for untidy data from which one curve is plainly meant.
    ///
    /// Knots may be out of order by rounding. Weights may be negative, zero or tiny, as long as the
    /// denominator keeps one sign; knots are then inserted until they are ordinary.
    pub fn from_knots_repaired<T: Real>(
        degree: usize,
        knots: &[f64],
        control: &Points<T>,
    ) -> Result<Self> {
        let knots = mended("knots", degree, knots)?;
        if control.weights.is_none() || control.rows != 1 {
            return Self::new(&Table::new(&knots)?, control);
        }
        Net::new(control, None, &knots.0)?;
        repaired_curve(
            &knots,
            read_stored(PointNames::CONTROL, control)?,
            control.premultiplied,
            <T as Scalar>::EPSILON,
        )
    }
}

impl Surface {
    /// As [`Surface::from_knots`], for the untidy data that [`Curve::from_knots_repaired`] takes.
    pub fn from_knots_repaired<T: Real>(
        degrees: [usize; 2],
        knots: [&[f64]; 2],
        control: &Points<T>,
    ) -> Result<Self> {
        let u = mended("knots_u", degrees[0], knots[0])?;
        let v = mended("knots_v", degrees[1], knots[1])?;
        if control.weights.is_none() {
            return Self::new(&Table::new(&u)?, &Table::new(&v)?, control);
        }
        Net::new(control, Some(&u.0), &v.0)?;
        repaired_surface(
            [&u, &v],
            read_stored(PointNames::CONTROL, control)?,
            control.premultiplied,
            <T as Scalar>::EPSILON,
        )
    }
}
