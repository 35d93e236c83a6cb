//! The surface on given knots that comes closest to some points.

use crate::batch::Real;
use crate::edit::{Direction, read_points};
use crate::error::Result;
use crate::fit::given_knots::{closest, placed};
use crate::fit::options::FitOptions;
use crate::knots::Knots;
use crate::layout::Points;
use crate::simd::Scalar;
use crate::spline::Surface;
use crate::table::Table;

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
