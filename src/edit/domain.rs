//! Changing the domain, and the direction of travel.

use super::axis::Axis;
use super::buffers::copied;
use super::control_rows::ControlRows;
use crate::error::Result;
use crate::error::edit::EditCause;

impl ControlRows {
    /// With the start of the domain at `from` and its end at `to`, which may be the lower.
    fn mapped(mut self, from: f64, to: f64) -> Result<Self> {
        let (start, end) = (self.axis.start(), self.axis.end());
        if (from, to) == (start, end) {
            return Ok(self);
        }
        let (half_old, half_new) = (0.5 * end - 0.5 * start, 0.5 * to - 0.5 * from);
        // A ratio that is a power of two moves a knot exactly; one out of range is taken in two steps.
        let ratio = half_new / half_old;
        let scaled =
            |step: f64| if ratio.is_normal() { step * ratio } else { step / half_old * half_new };
        let mut old = self.axis.knots;
        let mut knots = copied(&old)?;
        for knot in knots.iter_mut() {
            *knot = match *knot - start <= end - *knot {
                true => from + scaled(*knot - start),
                false => to - scaled(end - *knot),
            };
        }
        if from > to {
            old.reverse();
            knots.reverse();
            self.data.reverse();
            self.data.chunks_exact_mut(self.form.width()).for_each(<[f64]>::reverse);
        }
        // Knots that rounding has merged are parted again, so that no span or end point is lost.
        let is_pinned = |index: usize| old[index] == start || old[index] == end;
        for i in (1..knots.len()).filter(|&i| !is_pinned(i)) {
            let before = knots[i - 1];
            knots[i] = if old[i] == old[i - 1] { before } else { knots[i].max(before.next_up()) };
        }
        for i in (0..knots.len() - 1).rev().filter(|&i| !is_pinned(i)) {
            let after = knots[i + 1];
            knots[i] = if old[i] == old[i + 1] { after } else { knots[i].min(after.next_down()) };
        }
        let is_kept = (1..knots.len()).all(|i| old[i] == old[i - 1] || knots[i] > knots[i - 1]);
        if !(is_kept && knots.iter().all(|knot| knot.is_finite())) {
            return EditCause::Interval { from, to, reason: "leave no room for the knots" }.fail();
        }
        let axis = Axis { knots, ..self.axis };
        let axis = if axis.periodic_count.is_some() {
            axis.with_ends(axis.degree, axis.ends())?
        } else {
            axis
        };
        Self::new(axis, self.form, self.data)
    }

    pub fn rescaled(self, from: f64, to: f64) -> Result<Self> {
        if !(from.is_finite() && to.is_finite()) {
            return EditCause::Interval { from, to, reason: "are not both finite" }.fail();
        }
        if from >= to {
            return EditCause::Interval { from, to, reason: "do not increase" }.fail();
        }
        self.mapped(from, to)
    }

    pub fn reversed(self) -> Result<Self> {
        let (start, end) = (self.axis.start(), self.axis.end());
        self.mapped(end, start)
    }
}
