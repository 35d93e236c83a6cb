//! The edits of a surface: those of a curve, in either direction.

use super::buffers::reserved;
use super::compatible::compatible;
use super::control_rows::ControlRows;
use super::handles::{Direction, checked_parameter, write_control};
use super::join::joined;
use super::refine::checked_knots;
use super::refine_handle::{is_usual, refined};
use crate::batch::Real;
use crate::error::{Element, Result};
use crate::knots::{Outside, Side};
use crate::spline::{Curve, Surface};

impl Surface {
    #[inline(never)]
    fn with_rows(&self, direction: Direction, rows: ControlRows) -> Result<Self> {
        let spline = &self.0.spline;
        rows.surface(direction, direction.other().table(spline), spline.epsilon)
    }

    #[inline(never)]
    fn edited(
        &self,
        direction: Direction,
        edit: &dyn Fn(ControlRows) -> Result<ControlRows>,
    ) -> Result<Self> {
        self.with_rows(direction, edit(ControlRows::read(&self.0.spline, direction)?)?)
    }

    /// As [`Curve::control_points`], with v running fastest.
    pub fn control_points<T: Real>(&self, points: &mut [T], weights: &mut [T]) -> Result<()> {
        write_control(&self.0.spline, points, weights)
    }

    /// As [`Curve::refined`].
    pub fn refined(&self, direction: Direction, knots: &[f64]) -> Result<Self> {
        let spline = &self.0.spline;
        let own = direction.table(spline).knots();
        if is_usual(spline, direction, knots) {
            let (index, other) =
                (usize::from(direction == Direction::V), direction.other().table(spline));
            return refined(spline, direction, knots, |fine, net| {
                Self::with_own_net((index, own.degree(), fine), other, net)
            });
        }
        self.edited(direction, &|rows| rows.refined(&checked_knots(own, &rows.axis, knots)?))
    }

    /// As [`Curve::elevated`].
    pub fn elevated(&self, direction: Direction, degree: usize) -> Result<Self> {
        self.edited(direction, &|rows| rows.elevated(degree))
    }

    /// As [`Curve::segment`]. One in each direction gives a sub-patch.
    pub fn segment(&self, direction: Direction, from: f64, to: f64) -> Result<Self> {
        self.with_rows(direction, ControlRows::read_segment(&self.0.spline, direction, from, to)?)
    }

    /// As [`Curve::reversed`]. It turns the normals round.
    pub fn reversed(&self, direction: Direction) -> Result<Self> {
        self.edited(direction, &ControlRows::reversed)
    }

    /// As [`Curve::rescaled`].
    pub fn rescaled(&self, direction: Direction, from: f64, to: f64) -> Result<Self> {
        self.edited(direction, &|rows| rows.rescaled(from, to))
    }

    /// As [`Curve::transformed`].
    pub fn transformed(&self, matrix: &[f64], dim: usize) -> Result<Self> {
        self.edited(Direction::U, &|rows| rows.transformed(matrix, dim))
    }

    /// As [`Curve::derivative`].
    pub fn derivative(&self, direction: Direction) -> Result<Self> {
        self.edited(direction, &ControlRows::derivative)
    }

    /// As [`Curve::antiderivative`].
    pub fn antiderivative(&self, direction: Direction) -> Result<Self> {
        self.edited(direction, &ControlRows::antiderivative)
    }

    /// As [`Curve::joined`]. In the other direction each domain is mapped onto the first one's, and
    /// edges that meet must then have control points within `tolerance`, and weights in proportion.
    pub fn joined(surfaces: &[&Surface], direction: Direction, tolerance: f64) -> Result<Self> {
        let mut sideways = reserved(surfaces.len())?;
        for surface in surfaces {
            sideways.push(ControlRows::read(&surface.0.spline, direction.other())?)?;
        }
        let sideways = compatible(&sideways)?;
        let mut splines = reserved(surfaces.len())?;
        for (rows, surface) in sideways.iter().zip(surfaces) {
            splines.push(rows.transposed(direction.axis(&surface.0.spline)?)?)?;
        }
        let epsilon = surfaces.iter().map(|surface| surface.0.spline.epsilon).fold(0.0, f64::max);
        joined("surfaces", &splines, tolerance)?.surface(
            direction,
            &sideways[0].axis.table()?,
            epsilon,
        )
    }

    /// As [`Curve::simplified`].
    pub fn simplified(&self, direction: Direction, tolerance: f64) -> Result<Self> {
        self.edited(direction, &|rows| rows.simplified(tolerance))
    }

    /// As [`Curve::reduced`].
    pub fn reduced(&self, direction: Direction, degree: usize, tolerance: f64) -> Result<Self> {
        self.edited(direction, &|rows| rows.reduced(degree, tolerance))
    }

    /// The curve on which the parameter of `direction` is `at`. It runs in the other direction.
    pub fn iso_curve(&self, direction: Direction, at: f64) -> Result<Curve> {
        let spline = &self.0.spline;
        let knots = direction.table(spline).knots();
        let at = checked_parameter(knots, Element("at", None), at)?;
        let at = knots.0.place(at, knots.0.rule::<f64>(Outside::Default, Side::Right)).u;
        let across = direction.other().axis(spline)?;
        ControlRows::read_between(spline, direction, [at, at])?
            .across_at(at, across)?
            .curve(spline.epsilon)
    }
}
