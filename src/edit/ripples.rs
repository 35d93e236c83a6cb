//! Fitting a spline on a few of its knots, which evens out ripples that are within a tolerance.

use super::axis::Axis;
use super::buffers::Append;
use super::control_rows::ControlRows;
use super::knot_pool::KnotPool;
use super::rows::DeviationBound;
use crate::error::Result;
use crate::host::{Buffer, Context};

/// A trial keeps one knot in so many, and must hold on one span in so many. Where the knots were
/// there for the shape, it is then many tolerances off nearly everywhere.
const ONE_IN: usize = 4;

impl ControlRows {
    /// Whether much of this spline can do with far fewer knots than `rival` has.
    fn has_ripples(&self, rival: &Axis, gauge: &DeviationBound) -> Result<bool> {
        let (m, mut ends) = (rival.degree, Buffer::new());
        for (index, run) in rival.ends().chunk_by(|a, b| a == b).enumerate() {
            if index % ONE_IN == ONE_IN - 1 || run.len() >= m.max(2) || run[0] == rival.end() {
                ends.append(run)?;
            }
        }
        if ends.len() == rival.controls() {
            return Ok(false);
        }
        let faults = self.compare(&self.approximated(rival.with_ends(m, &ends)?)?, gauge)?.1.len();
        let spans = self.axis.ends().chunk_by(|a, b| a == b).count();
        Ok(spans.saturating_sub(faults) * ONE_IN >= spans)
    }

    /// A fit that has the corners of `rival` and fewer control points, and its deviation.
    #[inline(never)]
    pub(super) fn without_ripples(
        &self,
        rival: &Axis,
        gauge: &DeviationBound,
        context: Context,
    ) -> Result<Option<(Self, f64)>> {
        if rival.degree == 0 || !self.has_ripples(rival, gauge)? {
            return Ok(None);
        }
        let mut pool = KnotPool::of(std::slice::from_ref(self))?;
        if rival.degree > 1 {
            pool.keep_joints_of(rival);
        }
        loop {
            context.poll()?;
            let axis = pool.chosen(&self.axis)?;
            if axis.controls() >= rival.controls() {
                return Ok(None);
            }
            let rows = self.approximated(axis)?;
            let (deviation, faults) = self.compare(&rows, gauge)?;
            if faults.is_empty() {
                return Ok(Some((rows, deviation)));
            }
            pool.blame(&faults);
            pool.grow()?;
        }
    }
}
