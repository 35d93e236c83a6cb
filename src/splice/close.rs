//! Closing a curve.

use super::blend::{blend, far_end};
use super::end::{Continuity, End};
use super::joints::{Joints, Smoothing};
use crate::edit::{ControlRows, Direction, alike, joined, read_curves};
use crate::error::Result;
use crate::error::splice::{Piece, SpliceCause};
use crate::host::{Context, Pace};
use crate::layout::Options;
use crate::math::{NEAR_REPEAT, check_tolerance, polar};
use crate::spline::Curve;
use std::f64::consts::PI;

const NAME: Piece = Piece::Named("curve");

impl Curve {
    fn whole_length(&self) -> Result<f64> {
        let (start, end) = self.knots().domain();
        self.length(start, end, NEAR_REPEAT, &Options::new())
    }

    /// A periodic curve with the `continuity` at its seam. Ends within `tolerance` of each other are
    /// drawn together, which moves the curve by no more than that. A wider gap gets a
    /// [`blend`](Curve::blend), on parameters after the curve's own.
    pub fn closed(&self, continuity: Continuity, tolerance: f64) -> Result<Self> {
        self.0.spline.check_geometric()?;
        check_tolerance(tolerance, 0.0)?;
        let (splines, epsilon) = read_curves(&[self])?;
        let mut pieces = alike(&splines, 1, false)?;
        let (last, first) = (far_end(&pieces[0])?, End::of(&pieces[0]));
        if polar(first.point - last.point).1 > tolerance.max(first.rounding) {
            let link = blend([(last, NAME), (first, NAME)], self.dim(), continuity, 1.0)?;
            // It goes at the curve's mean speed.
            let (start, end) = self.knots().domain();
            let share =
                (link.whole_length()? / self.whole_length()?).clamp(16.0 * NEAR_REPEAT, 16.0);
            let to = (end + share * (end - start)).max(end.next_up());
            pieces.push(ControlRows::read(&link.0.spline, Direction::V)?.rescaled(end, to)?)?;
            return joined("curve", &pieces, f64::MAX)?.looped()?.curve(epsilon);
        }
        let has_tangent = |end: &End| (1..=pieces[0].axis.degree).contains(&end.order);
        if continuity > Continuity::Position && !(has_tangent(&first) && has_tangent(&last)) {
            return SpliceCause::End(NAME, "stands still on a span at an end").fail();
        }
        let wanted = Smoothing { continuity, tolerance, angle: PI };
        let mut joints = Joints { pieces, names: &|_| NAME, is_loop: true, wanted };
        let has_changed = joints.mend(&mut Pace::new(Context::ALONE))?;
        if !has_changed && splines[0].axis.periodic_count.is_some() {
            return Ok(self.clone());
        }
        joints.pieces[0].copy()?.looped()?.curve(epsilon)
    }
}
