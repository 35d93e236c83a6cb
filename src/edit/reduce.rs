//! Lowering the degree within a tolerance.
//!
//! The new knots keep the spline as smooth as the lower degree allows. The proof is to raise the
//! result again and compare control points. Spans are halved where that fails. Knots are then
//! removed, for as long as the result stays within the tolerance of the original.

use super::axis::{Axis, missing};
use super::buffers::{Append, copied};
use super::control_rows::ControlRows;
use super::rows::DeviationBound;
use crate::error::{Cause, Result};
use crate::host::{Buffer, sort_floats};
use crate::math::check_tolerance;

/// The most control points that may be added.
const MOST_POINTS: usize = 1 << 17;
/// A spline keeps its own knots if they take no more of the tolerance than this, as one that was only
/// raised does.
const AMPLE: f64 = 1.0 / 16.0;
/// Spans that take more than this share are halved, since it pays to add plenty of knots and then remove
/// them. It is not the share that must be met: halving a span draws its neighbours further off, and
/// a round for each of those would take quadratic time.
const HALVED: f64 = 0.25;

impl ControlRows {
    pub fn reduced(self, degree: usize, tolerance: f64) -> Result<Self> {
        let own = self.axis.degree;
        if degree > own || (degree == 0 && own > 0) {
            let reason = "it must be at least 1, and at most the spline's own,";
            return Cause::Shape { name: "degree", value: degree, reason, expected: own }.fail();
        }
        let rounding = 4.0 * (own + 1) as f64 * f64::EPSILON * self.form.magnitude(&self.data);
        check_tolerance(tolerance, 8.0 * rounding)?;
        if degree == own {
            return Ok(self);
        }
        let original = self.tidied()?;
        let gauge = DeviationBound::new(original.form, &original.data, tolerance - rounding);
        let mut ends = Buffer::new();
        for run in original.axis.ends().chunk_by(|a, b| a == b) {
            ends.append_copies(run[0], run.len().saturating_sub(own - degree).max(1))?;
        }
        let most_rows = ends.len() + (MOST_POINTS / original.form.columns).max(64);
        let own_knots = ends.len();
        loop {
            let axis = original.axis.with_ends(degree, &ends)?;
            let rows = original.approximated(axis)?;
            let raised = rows.copy()?.elevated(own)?;
            let target = original.refined(&missing(original.axis.ends(), raised.axis.ends())?)?;
            let mut worst = 0.0f64;
            let mut new = Buffer::new();
            for row in 0..target.axis.controls() {
                let gap = gauge.gap(target.row(row), raised.row(row));
                worst = worst.max(gap);
                if gap > HALVED {
                    target.axis.halve_longest(row, &mut new)?;
                }
            }
            if worst <= 1.0 {
                let is_kept = ends.len() == own_knots && worst <= AMPLE;
                return if is_kept {
                    Ok(rows)
                } else {
                    original.thinned_from((rows, worst), gauge)
                };
            }
            sort_floats(&mut new);
            let before = copied(&ends)?;
            for run in new.chunk_by(|a, b| a == b) {
                if before.binary_search_by(|knot| knot.total_cmp(&run[0])).is_err() {
                    ends.add(run[0])?;
                }
            }
            if ends.len() == before.len() {
                let reason = "is finer than this spline's parameters can resolve";
                return Cause::Tolerance { value: tolerance, reason }.fail();
            }
            if ends.len() > most_rows {
                let what = "more control points";
                return Cause::ToleranceLimit { value: tolerance, limit: MOST_POINTS, what }.fail();
            }
            sort_floats(&mut ends);
        }
    }
}

impl Axis {
    /// Adds the middles of the longer spans under a function.
    fn halve_longest(&self, function: usize, new: &mut Buffer<f64>) -> Result<()> {
        // Near a periodic seam, a span is taken from the period itself so that its middle has one value.
        let spans = (function..=function + self.degree).map(|at| match self.periodic_count {
            Some(periodic_count) => {
                self.degree + (at + self.degree * periodic_count - self.degree) % periodic_count
            }
            None => at,
        });
        let spans = spans.map(|at| (self.knots[at], self.knots[at + 1]));
        let longest = spans.clone().map(|(from, to)| to - from).fold(0.0, f64::max);
        for (from, to) in spans.filter(|(from, to)| to - from >= 0.75 * longest) {
            let middle = 0.5 * from + 0.5 * to;
            if from < middle && middle < to {
                new.add(middle)?;
            }
        }
        Ok(())
    }
}
