//! The edits of a curve. Each makes a new handle.

use super::compatible::read_curves;
use super::control_rows::ControlRows;
use super::handles::{Direction, write_control};
use super::join::joined;
use super::refine::checked_knots;
use super::refine_handle::{is_usual, refined};
use crate::batch::Real;
use crate::error::Result;
use crate::spline::{Curve, OwnNet};

impl Curve {
    #[inline(never)]
    fn edited(&self, edit: &dyn Fn(ControlRows) -> Result<ControlRows>) -> Result<Self> {
        edit(ControlRows::read(&self.0.spline, Direction::V)?)?.curve(self.0.spline.epsilon)
    }

    /// Writes the [`control_count`](crate::Knots::control_count) Cartesian control points and their
    /// weights. A polynomial's weights are 1, and `weights` may then be empty.
    pub fn control_points<T: Real>(&self, points: &mut [T], weights: &mut [T]) -> Result<()> {
        write_control(&self.0.spline, points, weights)
    }

    /// The same curve with more knots, which may come in any order and may repeat.
    pub fn refined(&self, knots: &[f64]) -> Result<Self> {
        if is_usual(&self.0.spline, Direction::V, knots) {
            let handle =
                |fine: &[f64], net: OwnNet| Self::with_own_net(self.knots().degree(), fine, net);
            return refined(&self.0.spline, Direction::V, knots, handle);
        }
        self.edited(&|rows| rows.refined(&checked_knots(self.knots(), &rows.axis, knots)?))
    }

    /// The same curve at a degree no lower than its own, as smooth as before.
    pub fn elevated(&self, degree: usize) -> Result<Self> {
        self.edited(&|rows| rows.elevated(degree))
    }

    /// The part from `from` to `to`, clamped at both. On a periodic curve they may be any rising
    /// pair, and the result is not periodic. A knot that only rounding parts from a cut is left out.
    pub fn segment(&self, from: f64, to: f64) -> Result<Self> {
        ControlRows::read_segment(&self.0.spline, Direction::V, from, to)?
            .curve(self.0.spline.epsilon)
    }

    /// Two laps of a segment that closes.
    pub(crate) fn segment_twice(&self, from: f64, to: f64) -> Result<Self> {
        let mut rows = ControlRows::read_segment(&self.0.spline, Direction::V, from, to)?;
        let (start, end) = (rows.axis.start(), rows.axis.end());
        rows.carry_on(rows.copy()?.rescaled(end, end + (end - start))?)?;
        rows.curve(self.0.spline.epsilon)
    }

    /// The curve run backward over the same domain.
    pub fn reversed(&self) -> Result<Self> {
        self.edited(&ControlRows::reversed)
    }

    /// The curve with its domain moved and stretched to run from `from` to `to`.
    pub fn rescaled(&self, from: f64, to: f64) -> Result<Self> {
        self.edited(&|rows| rows.rescaled(from, to))
    }

    /// The image under an affine map into `dim` dimensions. `matrix` has `dim` rows, each with a
    /// factor for every coordinate of the curve and then a shift.
    pub fn transformed(&self, matrix: &[f64], dim: usize) -> Result<Self> {
        self.edited(&|rows| rows.transformed(matrix, dim))
    }

    /// The first derivative of a polynomial curve, as a curve.
    pub fn derivative(&self) -> Result<Self> {
        self.edited(&ControlRows::derivative)
    }

    /// The integral of a polynomial curve from the start of its domain, as a clamped curve of the next
    /// degree. It is not periodic.
    pub fn antiderivative(&self) -> Result<Self> {
        self.edited(&ControlRows::antiderivative)
    }

    /// Curves end to end, at the highest of their degrees, with each domain shifted to follow the
    /// one before. Each start is moved onto the end before it, which must be within `tolerance`.
    pub fn joined(curves: &[&Curve], tolerance: f64) -> Result<Self> {
        let (splines, epsilon) = read_curves(curves)?;
        joined("curves", &splines, tolerance)?.curve(epsilon)
    }

    /// Fewer knots, within `tolerance` of the curve at every parameter.
    pub fn simplified(&self, tolerance: f64) -> Result<Self> {
        self.edited(&|rows| rows.simplified(tolerance))
    }

    /// A lower degree, with the knots needed to stay within `tolerance` at every parameter.
    pub fn reduced(&self, degree: usize, tolerance: f64) -> Result<Self> {
        self.edited(&|rows| rows.reduced(degree, tolerance))
    }
}
