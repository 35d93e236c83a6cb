//! Exact shapes: polylines and arcs, and surfaces swept out by curves.

use super::sections::Sections;
use crate::batch::Real;
use crate::edit::{Append, Axis, ControlRows, Direction, Form, read_points, reserved, zeros};
use crate::error::edit::EditCause;
use crate::error::{Cause, Result, check_at_least, check_enough, check_equal, check_one_row};
use crate::fit::FitOptions;
use crate::host::{Buffer, Context, Pace};
use crate::layout::Points;
use crate::math::{
    FLOAT_EPSILON, NEAR_REPEAT, Point3, Vec3, WIDEST_GAP, check_finite, cross, dot, polar,
};
use crate::simd::{Scalar, Vector};
use crate::spline::{Curve, Surface};
use std::f64::consts::{FRAC_PI_2, TAU};

/// Angles so large that their rounding is above this many radians no longer say where an arc ends.
const MOST_ANGLE_ROUNDING: f64 = 1e-3;

/// The unit circle between two angles, in quadratic pieces of a quarter turn or less.
fn unit_arc(from: f64, to: f64) -> Result<ControlRows> {
    let refuse = |reason| EditCause::Interval { from, to, reason }.fail();
    let sweep = to - from;
    let slack = 4.0 * f64::EPSILON * from.abs().max(to.abs());
    // Angles often pass through floats, whose whole turn is a little more than one.
    let blur = (FLOAT_EPSILON * from.abs().max(to.abs())).min(WIDEST_GAP).max(slack);
    if !(sweep > 0.0 && sweep <= TAU + blur && slack < MOST_ANGLE_ROUNDING) {
        return refuse("are not angles that increase by at most one turn");
    }
    let are_floats = [from, to].iter().all(|&angle| f64::from(angle as f32) == angle);
    let is_whole = sweep >= TAU - if are_floats { blur } else { slack.max(NEAR_REPEAT * TAU) };
    let turned = if is_whole && (sweep - TAU).abs() > slack { TAU } else { sweep };
    let pieces = (((sweep - blur) / FRAC_PI_2).ceil() as usize).clamp(1, 4);
    let part = |k: usize, whole: f64| {
        if k == pieces { to } else { from + whole * k as f64 / pieces as f64 }
    };
    let point = |k: usize| {
        let angle = if k == pieces && is_whole { from } else { part(k, turned) };
        let (sine, cosine) = angle.sin_cos();
        // The double nearest a right angle stands for that angle.
        let noise = f64::EPSILON * angle.abs().min(4.0 * TAU);
        [cosine, sine].map(|value| if value.abs() <= noise { 0.0 } else { value })
    };
    let mut data = reserved(3 * (2 * pieces + 1))?;
    data.append(&[point(0)[0], point(0)[1], 1.0])?;
    for ([x0, y0], [x1, y1]) in (0..pieces).map(|k| (point(k), point(k + 1))) {
        let scale = 1.0 + (x0 * x1 + y0 * y1);
        data.append(&[(x0 + x1) / scale, (y0 + y1) / scale, (0.5 * scale).sqrt(), x1, y1, 1.0])?;
    }
    let axis = Axis::clamped(2, [from, to], (2..2 * pieces).map(|index| part(index / 2, sweep)))?;
    ControlRows::new(axis, Form { dim: 2, rational: true, columns: 1 }, data)
}

/// The straight line from 0 to 1 between two rows.
#[inline(never)]
fn linear(form: Form, rows: Buffer<f64>) -> Result<ControlRows> {
    ControlRows::new(Axis::clamped(1, [0.0, 1.0], [].into_iter())?, form, rows)
}

#[inline(never)]
fn straight_through(form: Form, data: Buffer<f64>, epsilon: f64) -> Result<Curve> {
    let last = form.columns - 1;
    let axis = Axis::clamped(1, [0.0, last as f64], (1..last).map(|index| index as f64))?;
    ControlRows::new(axis, Form { columns: 1, ..form }, data)?.curve(epsilon)
}

impl Curve {
    /// Straight lines through one row of points, with point `i` at parameter `i`.
    pub fn polyline<T: Real>(points: &Points<T>) -> Result<Self> {
        check_one_row("points.rows", points.rows)?;
        check_at_least("points.columns", points.columns, 2)?;
        let (form, data) = read_points(points, false)?;
        straight_through(form, data, <T as Scalar>::EPSILON)
    }

    /// The arc `centre + x_axis cos a + y_axis sin a` for angles from `from` to `to`, at most a turn
    /// later; a turn that floats have rounded is a whole one. Axes at right angles and of one length
    /// give a circle.
    ///
    /// The domain is `from` to `to`, and the parameter is the angle at each knot and halfway between.
    pub fn arc(centre: &[f64], x_axis: &[f64], y_axis: &[f64], from: f64, to: f64) -> Result<Self> {
        let dim = centre.len();
        check_at_least("dim", dim, 1)?;
        for (name, vector) in [("centre", centre), ("x_axis", x_axis), ("y_axis", y_axis)] {
            check_equal("an axis's length", vector.len(), "the centre's is", dim)?;
            check_finite(name, vector)?;
        }
        let matrix = (0..3 * dim).map(|at| [x_axis, y_axis, centre][at % 3][at / 3]);
        unit_arc(from, to)?.transformed(&Buffer::collect(matrix)?, dim)?.curve(f64::EPSILON)
    }
}

/// A curve's control points as one row, with zeros for the coordinates up to `dim` that it lacks.
#[inline(never)]
fn profile(curve: &Curve, name: &'static str, dim: usize) -> Result<(Form, Buffer<f64>)> {
    check_enough(name, dim, "the curve's dim is", curve.dim())?;
    let rows = ControlRows::read(&curve.0.spline, Direction::V)?;
    let form = Form { dim, columns: rows.axis.count(), ..rows.form };
    let mut row = zeros(form.columns, form.stride())?;
    for (to, from) in
        row.chunks_exact_mut(form.stride()).zip(rows.data.chunks_exact(rows.form.stride()))
    {
        to[..curve.dim()].copy_from_slice(&from[..curve.dim()]);
        to[dim..].copy_from_slice(&from[curve.dim()..]);
    }
    Ok((form, row))
}

impl Surface {
    /// `curve(u) + v * vector`, for v from 0 to 1. The vector may have more coordinates than the
    /// curve, which is then zero in those.
    pub fn extruded(curve: &Curve, vector: &[f64]) -> Result<Self> {
        check_finite("vector", vector)?;
        let (form, mut rows) = profile(curve, "the vector's dim", vector.len())?;
        for index in 0..form.width() {
            rows.add(rows[index] + vector.get(index % form.stride()).unwrap_or(&0.0))?;
        }
        linear(form, rows)?.surface(Direction::V, &curve.0.spline.along, curve.0.spline.epsilon)
    }

    /// `curve(u)` turned anticlockwise about the line through `origin` along `axis`, by angles from
    /// `from` to `to`, which v follows as on [`Curve::arc`]. A 2-D curve lies in z = 0.
    pub fn revolved(
        curve: &Curve,
        origin: [f64; 3],
        axis: [f64; 3],
        from: f64,
        to: f64,
    ) -> Result<Self> {
        check_finite("origin", &origin)?;
        check_finite("axis", &axis)?;
        let (axis, size) = polar(Vec3::load_partial(&axis));
        if size == 0.0 {
            return Cause::Conflict("axis is zero").fail();
        }
        let (own, row) = profile(curve, "the axis's dim", 3)?;
        let arc = unit_arc(from, to)?;
        let form = Form { rational: true, ..own };
        let mut data = reserved(arc.axis.count() * form.width())?;
        for turn in arc.data.chunks_exact(3) {
            for point in row.chunks_exact(own.stride()) {
                let position = Point3::load_partial(&point[..3]);
                let offset = position - Vec3::load_partial(&origin);
                let radius = offset - axis * dot(offset, axis);
                // Measured from the point, one that is on the axis stays exactly where it is.
                let mut turned =
                    position + radius * (turn[0] - 1.0) + cross(axis, radius) * turn[1];
                turned.0[3] = turn[2] * point.get(3).unwrap_or(&1.0);
                data.append(&turned.0)?;
            }
        }
        ControlRows::new(arc.axis, form, data)?.surface(
            Direction::V,
            &curve.0.spline.along,
            curve.0.spline.epsilon,
        )
    }

    /// Straight lines from `first(u)` at v = 0 to `second` at v = 1, whose domain is mapped onto
    /// that of `first`.
    pub fn ruled(first: &Curve, second: &Curve) -> Result<Self> {
        let pace = &mut Pace::new(Context::ALONE);
        let sections = Sections::read(&[first, second], &FitOptions::new(), f64::INFINITY, pace)?;
        let stack = sections.exact(pace)?;
        linear(stack.form, stack.rows)?.surface(
            Direction::V,
            &stack.along.table()?,
            sections.epsilon,
        )
    }
}
