//! Raising the degree, by the method of Cohen, Lyche and Schumaker.
//!
//! A control point of degree m + 1 is the mean of m + 1 blossoms of degree m, each of which leaves
//! out one of its knots. Leaving out a copy of every kth distinct knot gives a refinement of the old
//! ones. If no new point has more than k distinct knots, its control points hold one such blossom for
//! each. So the result is a mean of k refinements, and k falls to 3 as the degree rises. Every step
//! is convex: no knot is removed, and nothing is differenced.

use super::axis::Axis;
use super::buffers::{filled, reserved, zeros};
use super::control_rows::ControlRows;
use super::rows::{Form, with_form};
use crate::error::{Result, check_enough, check_limit};
use crate::limits::{MAX_DEGREE, MAX_KNOTS};

/// The most runs that `len` neighbouring knots belong to. `runs` is where each one ends.
fn most_runs(runs: &[usize], len: usize) -> usize {
    let (mut first, mut most) = (0, 1);
    for last in 1..runs.len() {
        while first < last && runs[last - 1] + 2 - runs[first] > len {
            first += 1;
        }
        most = most.max(last + 1 - first);
    }
    most
}

impl ControlRows {
    pub fn elevated(mut self, degree: usize) -> Result<Self> {
        check_limit("degree", degree, MAX_DEGREE)?;
        check_enough("degree", degree, "it must be at least the spline's own,", self.axis.degree)?;
        if self.axis.degree < degree {
            self.axis.check_room(degree, self.form)?;
        }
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
        knots.get(own + 1).is_none_or(|&next| knots[own] < next)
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
        // How many of each new point's blossoms are in its mean so far.
        let mut taken = filled(functions.len(), 0u8)?;
        let phases = most_runs(&runs, m + 1);
        for phase in 0..phases {
            inserted.truncate(0);
            let mut left_out = phase;
            for (run, &end) in runs.iter().enumerate() {
                match run == left_out {
                    true => left_out += phases,
                    false => inserted.put([knots[end - 1]]),
                }
            }
            self.borrowed().insert(&inserted, fine_knots, fine_data);
            with_form!(form, {
                let (width, mut run, mut skipped) = (form.width(), phase, 0);
                while run < runs.len() {
                    let (start, end) = (if run == 0 { 0 } else { runs[run - 1] }, runs[run]);
                    let first = start.saturating_sub(m + 1).max(functions.start);
                    for function in first..(end - 1).min(functions.end) {
                        let copies = end.min(function + m + 2) - start.max(function + 1);
                        let (index, copies) = (function - functions.start, copies as u8);
                        let row = &fine_data[(function - skipped) * width..][..width];
                        let mean = &mut data[index * width..][..width];
                        let share = f64::from(copies) / f64::from(taken[index] + copies);
                        match taken[index] {
                            0 => mean.copy_from_slice(row),
                            _ => form.mix(mean, row, [1.0 - share, share]),
                        }
                        taken[index] += copies;
                    }
                    (run, skipped) = (run + phases, skipped + 1);
                }
            });
        }
        knots.copy_within(functions.start.., 0);
        knots.truncate(functions.len() + m + 2);
        let periodic_count = self.axis.periodic_count.map(|_| after_end - after_start);
        Self::new(Axis { degree: m + 1, knots, periodic_count }, form, data)
    }
}
