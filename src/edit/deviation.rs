//! Proving how far apart two splines are at equal parameters.
//!
//! On common knots their control points bound it. That bound can be several times too high, so a span
//! on which it matters is refined on its own, which draws both polygons to their curves.

use super::axis::missing;
use super::buffers::{Append, reserved, zeros};
use super::control_rows::ControlRows;
use super::refine::BorrowedRows;
use super::rows::DeviationBound;
use crate::error::Result;
use crate::host::Buffer;

/// On eighths of a span, the polygon of a cubic ripple is 3% higher than the ripple.
const PARTS: usize = 8;

/// Room to refine one span of two splines.
struct Magnifier {
    new: Buffer<f64>,
    knots: Buffer<f64>,
    rows: [Buffer<f64>; 2],
}

impl Magnifier {
    /// The bound on the span whose first function is `first`.
    #[inline(never)]
    fn bound(&mut self, pair: [&ControlRows; 2], first: usize, tolerance: f64) -> f64 {
        let (m, form) = (pair[0].axis.degree, pair[0].form);
        let knots = &pair[0].axis.knots[first..][..2 * m + 2];
        let (from, to) = (knots[m], knots[m + 1]);
        let lacking =
            |end: f64| m.saturating_sub(knots.iter().filter(|&&knot| knot == end).count());
        self.new.truncate(0);
        (0..lacking(from)).for_each(|_| self.new.put([from]));
        let mut count = m + 1;
        for share in (1..PARTS).map(|part| part as f64 / PARTS as f64) {
            let knot = (1.0 - share) * from + share * to;
            if knot > *self.new.last().unwrap_or(&from) && knot < to {
                self.new.put([knot]);
                count += 1;
            }
        }
        (0..lacking(to)).for_each(|_| self.new.put([to]));
        for (spline, rows) in pair.iter().zip(&mut self.rows) {
            let span = BorrowedRows { knots, data: spline.rows(first, m + 1), ..spline.borrowed() };
            span.insert(&self.new, &mut self.knots, rows);
        }
        let width = form.width();
        let [own, other] =
            self.rows.each_ref().map(|rows| &rows[lacking(from) * width..][..count * width]);
        let rounding = 2.0 * (m + 1) as f64 * f64::EPSILON * form.magnitude(own);
        DeviationBound::new(form, own, tolerance).gap(own, other) + rounding / tolerance
    }
}

impl ControlRows {
    /// The bound that control points give on the distance to `coarse`, whose knots are among these,
    /// and the middle of each function where that is above the tolerance.
    #[inline(never)]
    pub(super) fn compare_points(
        &self,
        coarse: &Self,
        gauge: &DeviationBound,
    ) -> Result<(f64, Buffer<f64>)> {
        let restored = coarse.refined(&missing(coarse.axis.ends(), self.axis.ends())?)?;
        let (mut worst, mut faults) = (0.0f64, Buffer::new());
        for (index, end) in self.axis.ends().iter().enumerate() {
            let gap = gauge.gap(self.row(index), restored.row(index));
            worst = worst.max(gap);
            if gap > 1.0 {
                faults.add(0.5 * self.axis.knots[index] + 0.5 * end)?;
            }
        }
        Ok((worst, faults))
    }

    /// A close bound on the distance to `other`, in tolerances, and the middle of each span where that is
    /// above 1. Both are tidy, and of one kind, degree and domain.
    pub fn compare(&self, other: &Self, gauge: &DeviationBound) -> Result<(f64, Buffer<f64>)> {
        // Control points are at most about twice as far off as a polynomial, for each degree.
        let hopeless =
            if self.form.rational { f64::MAX } else { 2f64.powi(self.axis.degree as i32) };
        self.compare_closely(other, gauge, hopeless)
    }

    /// A close bound on the distance to `other`, unless that is below `rounding`.
    pub fn distance_to(&self, other: &Self, rounding: f64) -> Result<f64> {
        let gauge = DeviationBound::new(self.form, &self.data, rounding);
        Ok(self.compare_closely(other, &gauge, f64::MAX)?.0 * rounding)
    }

    /// Bounds from 1 to `hopeless` are made closer.
    #[inline(never)]
    fn compare_closely(
        &self,
        other: &Self,
        gauge: &DeviationBound,
        hopeless: f64,
    ) -> Result<(f64, Buffer<f64>)> {
        let lacking = missing(self.axis.ends(), other.axis.ends())?;
        let refined = (!lacking.is_empty()).then(|| self.refined(&lacking)).transpose()?;
        let own = refined.as_ref().unwrap_or(self);
        let other = other.refined(&missing(other.axis.ends(), own.axis.ends())?)?;
        let (m, knots) = (own.axis.degree, &own.axis.knots);
        let gaps =
            Buffer::collect((0..own.axis.count()).map(|at| gauge.gap(own.row(at), other.row(at))))?;
        let (room, width) = (4 * m + 2 + PARTS, own.form.width());
        let rows = [zeros(room, width)?, zeros(room, width)?];
        let mut magnifier = Magnifier { new: reserved(room)?, knots: zeros(room, 1)?, rows };
        let (mut worst, mut faults) = (0.0f64, Buffer::new());
        for first in (0..gaps.len() - m).filter(|&first| knots[first + m] < knots[first + m + 1]) {
            let mut bound = gaps[first..=first + m].iter().fold(0.0, |most, gap| gap.max(most));
            if bound > 1.0 && bound <= hopeless && (m > 1 || own.form.rational) {
                bound = bound.min(magnifier.bound([own, &other], first, gauge.tolerance));
            }
            worst = worst.max(bound);
            if bound > 1.0 {
                // Even a span with no parameter inside it is then told from the one before.
                let (from, to) = (knots[first + m], knots[first + m + 1]);
                faults.add((0.5 * from + 0.5 * to).max(from.next_up()))?;
            }
        }
        Ok((worst, faults))
    }
}
