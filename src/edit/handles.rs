//! From handles to control rows, and from those to handles.

use super::axis::Axis;
use super::buffers::{copied, zeros};
use super::control_rows::ControlRows;
use super::rows::Form;
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Error, ErrorKind, Result, check_len};
use crate::host::{Arena, Buffer};
use crate::knots::{Knots, Outside, Side};
use crate::layout::Points;
use crate::simd::{Scalar, unrolled};
use crate::spline::{Curve, OwnNet, Spline, Surface};
use crate::table::Table;
use std::ops::Range;

/// One of a surface's two parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// The first, which runs along the rows of its net.
    U,
    /// The second, which runs along the columns.
    V,
}

impl Direction {
    pub(crate) fn other(self) -> Self {
        if self == Self::U { Self::V } else { Self::U }
    }

    /// A curve's own direction is `V`.
    pub(crate) fn table(self, spline: &Spline) -> &Table {
        spline.across.as_ref().filter(|_| self == Self::U).unwrap_or(&spline.along)
    }

    /// The number of distinct control points, if the knots are periodic and the points repeat with
    /// them. A handle that was given a point for each function need not close.
    #[inline(never)]
    fn periodic_count(self, spline: &Spline) -> Option<usize> {
        let (net, knots) = (spline.net(), self.table(spline).knots());
        let periodic_count = knots.is_periodic().then(|| knots.control_count())?;
        let step = if self == Self::U { net.counts[1] } else { 1 };
        let repeats = |values: &[f64], size: usize| {
            let len = knots.function_count() * step * size;
            let period = periodic_count * step * size;
            values.chunks_exact(len).all(|line| line[period..] == line[..len - period])
        };
        (repeats(net.data, net.dim) && repeats(net.weights, 1)).then_some(periodic_count)
    }

    /// A spline's knots, which count as periodic only if its control points do too.
    #[inline(never)]
    pub(crate) fn axis(self, spline: &Spline) -> Result<Axis> {
        Ok(Axis {
            periodic_count: self.periodic_count(spline),
            ..Axis::of(self.table(spline).knots())?
        })
    }

    /// Refuses periodic knots whose control points do not repeat.
    pub(crate) fn check_repeats(self, spline: &Spline) -> Result<()> {
        if self.table(spline).knots().is_periodic() && self.periodic_count(spline).is_none() {
            let message = "the knots are periodic but the control points do not repeat: \
                           take a segment over the domain first";
            return Cause::Unsupported(message).fail();
        }
        Ok(())
    }
}

/// A parameter in the domain, or any finite one of periodic knots.
#[inline]
pub(crate) fn checked_parameter(knots: &Knots, at: Element, u: f64) -> Result<f64> {
    if knots.0.contains(u) || (knots.is_periodic() && u.is_finite()) {
        return Ok(u);
    }
    Ok(knots.0.checked_place(at, u, knots.0.rule::<f64>(Outside::Refuse, Side::Right))?.u)
}

/// A weight that is subnormal as a float is written only if it keeps the six digits that all floats have.
const MOST_WEIGHT_ERROR: f64 = 1.0 / 10u32.pow(f32::DIGITS) as f64;

/// The rows and columns of distinct control points, if they fit these lengths and this precision.
#[inline(never)]
fn checked_counts(spline: &Spline, lens: [usize; 2], round: fn(f64) -> f64) -> Result<[usize; 2]> {
    let net = spline.net();
    if spline.across.is_some() {
        Direction::U.check_repeats(spline)?;
    }
    Direction::V.check_repeats(spline)?;
    let rows = spline.across.as_ref().map_or(1, |table| table.knots().control_count());
    let columns = spline.along.knots().control_count();
    check_len("points_len", lens[0], rows * columns * net.dim)?;
    if net.rational || lens[1] > 0 {
        check_len("weights_len", lens[1], rows * columns)?;
    }
    if net.data.iter().any(|&value| value.abs() > f64::from(f32::MAX) && round(value).is_infinite())
    {
        return EditCause::Overflows.fail();
    }
    let is_lost = |&weight: &f64| (round(weight) - weight).abs() > MOST_WEIGHT_ERROR * weight;
    if let Some(at) = net.weights.iter().position(is_lost) {
        let index = at / net.counts[1] * columns + at % net.counts[1];
        let reason = "is out of the range of floats";
        return EditCause::Weight { name: "weights", index, value: net.weights[at], reason }.fail();
    }
    Ok([rows, columns])
}

/// Writes each distinct control point, and its weight. A polynomial's `weights` may be empty.
#[inline(never)]
pub(super) fn write_control<T: Scalar>(
    spline: &Spline,
    points: &mut [T],
    weights: &mut [T],
) -> Result<()> {
    let net = spline.net();
    let round = |value| T::narrow(value).widen();
    let [rows, columns] = checked_counts(spline, [points.len(), weights.len()], round)?;
    for row in 0..rows {
        let out = &mut points[row * columns * net.dim..][..columns * net.dim];
        let own = &net.data[row * net.strides[0]..];
        out.iter_mut().zip(own).for_each(|(out, &value)| *out = T::narrow(value));
        for (column, out) in weights.iter_mut().skip(row * columns).take(columns).enumerate() {
            *out = T::narrow(net.weight(row, column));
        }
    }
    Ok(())
}

/// Finite input can only have become infinite by overflowing.
pub(crate) fn blame_overflow(error: Error) -> Error {
    match error.kind() {
        ErrorKind::NotFinite => Cause::Edit(EditCause::Overflows).error(),
        _ => error,
    }
}

impl ControlRows {
    #[inline(never)]
    pub fn read(spline: &Spline, direction: Direction) -> Result<Self> {
        let knots = direction.table(spline).knots();
        let mut rows = Self::read_part(spline, direction, 0..knots.function_count())?;
        rows.axis.periodic_count = direction.periodic_count(spline);
        Ok(rows)
    }

    /// Only some of the basis functions, as a spline that is not periodic.
    #[inline(never)]
    pub fn read_part(spline: &Spline, direction: Direction, part: Range<usize>) -> Result<Self> {
        let (net, knots) = (spline.net(), direction.table(spline).knots());
        let degree = knots.degree();
        let knots = copied(&knots.values()[part.start..part.end + degree + 1])?;
        let axis = Axis { degree, knots, periodic_count: None };
        let (columns, steps) = match direction {
            Direction::U => (net.counts[1], [net.counts[1], 1]),
            Direction::V => (net.counts[0], [1, net.counts[1]]),
        };
        let form = Form { dim: net.dim, rational: net.rational, columns };
        if !net.rational && steps[0] == columns && (columns == 1 || steps[1] == 1) {
            let data = copied(&net.data[part.start * form.width()..part.end * form.width()])?;
            return Ok(Self { axis, form, data });
        }
        let mut data = zeros(part.len(), form.width())?;
        unrolled!(dim = form.dim, [3], {
            for row in 0..part.len() {
                let out = &mut data[row * form.width()..][..form.width()];
                for column in 0..columns {
                    let index = (part.start + row) * steps[0] + column * steps[1];
                    let at = column * form.stride();
                    out[at..][..dim].copy_from_slice(&net.data[index * dim..][..dim]);
                    if form.rational {
                        out[at + dim] = net.weights[index];
                    }
                }
            }
        });
        Ok(Self { axis, form, data })
    }

    /// The distinct rows as a handle stores them, which it copies fastest. `packed` is room for
    /// them if they have to move.
    #[inline(never)]
    fn points<'a>(
        &'a self,
        direction: Direction,
        packed: &'a mut Buffer<f64>,
    ) -> Result<Points<'a, f64>> {
        let (form, rows, columns) = (self.form, self.axis.controls(), self.form.columns);
        let (counts, steps) = match direction {
            Direction::U => ([rows, columns], [columns, 1]),
            Direction::V => ([columns, rows], [1, rows]),
        };
        let is_in_order = direction == Direction::U || columns == 1;
        if is_in_order && !form.rational {
            return Ok(Points::new(&self.data, counts[0], counts[1], form.dim));
        }
        *packed = zeros(rows * columns, form.stride())?;
        let (points, weights) = packed.split_at_mut(rows * columns * form.dim);
        unrolled!(dim = form.dim, [3], {
            for row in 0..rows {
                let own = self.row(row);
                for column in 0..columns {
                    let (index, at) = (row * steps[0] + column * steps[1], column * form.stride());
                    points[index * dim..][..dim].copy_from_slice(&own[at..][..dim]);
                    if form.rational {
                        weights[index] = own[at + dim];
                    }
                }
            }
        });
        let points = Points::new(points, counts[0], counts[1], form.dim);
        Ok(if form.rational { points.weights(weights) } else { points })
    }

    /// `epsilon` is the precision that the points first came in.
    #[inline(never)]
    pub fn curve(&self, epsilon: f64) -> Result<Curve> {
        let mut packed = Buffer::new();
        let points = self.points(Direction::V, &mut packed)?;
        let curve = match self.axis.periodic_count {
            None => Curve::from_knots(self.axis.degree, &self.axis.knots, &points),
            Some(_) => Curve::new(&self.axis.table()?, &points),
        };
        let mut curve = curve.map_err(blame_overflow)?;
        curve.0.edit().spline.epsilon = epsilon;
        Ok(curve)
    }

    /// As `curve`, but the handle keeps these rows if it can: fresh memory is most of a long curve's cost.
    #[inline(never)]
    pub fn into_curve(mut self, epsilon: f64) -> Result<Curve> {
        let is_tight = self.data.bytes() <= size_of_val(&*self.data) / 8 * 9;
        let is_plain =
            !self.form.rational && self.form.columns == 1 && self.axis.periodic_count.is_none();
        if !is_tight || !is_plain {
            return self.curve(epsilon);
        }
        let make = &mut |_: &mut Arena| {
            Ok([std::mem::replace(&mut self.data, Buffer::new()), Buffer::new()])
        };
        let net = OwnNet { dim: self.form.dim, is_rational: false, epsilon, make };
        Curve::with_own_net(self.axis.degree, &self.axis.knots, net).map_err(blame_overflow)
    }

    /// The surface that runs along these rows in `direction`, and along `other` in the other.
    #[inline(never)]
    pub fn surface(&self, direction: Direction, other: &Table, epsilon: f64) -> Result<Surface> {
        let own = self.axis.table()?;
        let [u, v] = if direction == Direction::U { [&own, other] } else { [other, &own] };
        let mut packed = Buffer::new();
        let points = self.points(direction, &mut packed)?;
        let mut surface = Surface::new(u, v, &points).map_err(blame_overflow)?;
        surface.0.edit().spline.epsilon = epsilon;
        Ok(surface)
    }
}
