//! Raising the degree, by the method of Cohen, Lyche and Schumaker.
//!
//! A control point of degree m + 1 is the mean of m + 1 blossoms of degree m, each of which leaves
//! out one of its knots. Leaving out every (m + 1)th of the new knots gives a refinement of the old
//! ones, whose control points hold one such blossom for every new point. So the result is the mean
//! of m + 1 refinements. Every step is convex: no knot is removed, and nothing is differenced.

use super::axis::Axis;
use super::buffers::{reserved, zeros};
use super::control_rows::ControlRows;
use super::rows::{Form, with_form};
use crate::error::{Result, check_enough, check_limit};
use crate::limits::{MAX_DEGREE, MAX_KNOTS};

impl ControlRows {
    pub fn elevated(mut self, degree: usize) -> Result<Self> {
        check_limit("degree", degree, MAX_DEGREE)?;
        check_enough("degree", degree, "it must be at least the spline's own,", self.axis.degree)?;
        while self.axis.degree < degree {
            self = self.elevated_once()?;
        }
        Ok(self)
    }

    /// Whether the knot after this one is another. Periodic images follow the period itself, since
    /// rounding may have merged them.
    #[inline]
    fn is_last_copy(&self, index: usize) -> bool {
        let (m, knots) = (self.axis.degree, &self.axis.knots);
        let own = match self.axis.periodic_count {
            _ if index + 1 == knots.len() => return true,
            Some(periodic_count) if index < m || index >= m + periodic_count => {
                m + (index + m * periodic_count - m) % periodic_count
            }
            _ => index,
        };
        knots[own] < knots[own + 1]
    }

    fn elevated_once(&self) -> Result<Self> {
        let (m, old, form) = (self.axis.degree, &self.axis.knots, self.form);
        // The new knots, and where each run of equal ones ends among them.
        let mut knots = reserved(2 * old.len())?;
        let mut runs = reserved(old.len())?;
        let (mut after_start, mut before_end, mut after_end) = (0, 0, 0);
        for (index, &knot) in old.iter().enumerate() {
            knots.put([knot]);
            if self.is_last_copy(index) {
                knots.put([knot]);
                if after_start == 0 && index >= m {
                    after_start = knots.len();
                }
                if after_end == 0 && index >= self.axis.count() {
                    before_end = runs.last().copied().unwrap_or(0);
                    after_end = knots.len();
                }
                runs.put([knots.len()]);
            }
        }
        check_limit("the number of knots", knots.len(), MAX_KNOTS)?;
        let functions = after_start - m - 2..before_end;

        let mut data = zeros(functions.len(), form.width())?;
        let mut fine = zeros(knots.len(), form.width() + 1)?;
        let (fine_knots, fine_data) = fine.split_at_mut(knots.len());
        let mut inserted = reserved(runs.len())?;
        let mut left_out = reserved(runs.len() + 1)?;
        for phase in 0..=m {
            inserted.truncate(0);
            left_out.truncate(0);
            let mut next = phase;
            for &end in runs.iter() {
                if next >= end {
                    inserted.put([knots[end - 1]]);
                    continue;
                }
                // A run loses one knot at most, or a jump would close.
                while next + m + 1 < end {
                    next += m + 1;
                }
                left_out.put([next]);
                next += m + 1;
            }
            left_out.put([usize::MAX]);
            self.borrowed().insert(&inserted, fine_knots, fine_data);
            let shares = [phase as f64 / (phase + 1) as f64, 1.0 / (phase + 1) as f64];
            with_form!(form, {
                let mut skipped = left_out.iter().take_while(|&&at| at < functions.start).count();
                let width = form.width();
                for function in functions.start..functions.end {
                    skipped += usize::from(left_out[skipped] == function);
                    let row = &fine_data[(function - skipped) * width..][..width];
                    let mean = &mut data[(function - functions.start) * width..][..width];
                    match phase {
                        0 => mean.copy_from_slice(row),
                        _ => form.mix(mean, row, shares),
                    }
                }
            });
        }
        knots.copy_within(functions.start.., 0);
        knots.truncate(functions.len() + m + 2);
        let periodic_count = self.axis.periodic_count.map(|_| after_end - after_start);
        Self::new(Axis { degree: m + 1, knots, periodic_count }, form, data)
    }
}
