//! Making one knot of those that different splines have at all but the same place.
//!
//! Together they would bound a sliver of a span, whose control points are too close to give a
//! derivative. A knot moves onto one of the first spline's if it can, and otherwise onto the lowest
//! of its kind. No two knots of one spline ever meet.

use super::axis::Axis;
use super::buffers::{Append, copied, reserved};
use super::control_rows::ControlRows;
use super::rows::DeviationBound;
use super::segment::parameter_slack;
use crate::error::Result;
use crate::host::{Buffer, float_key, sort_by_key};
use crate::math::DETAIL;

/// Which knots count as one.
#[derive(Clone, Copy)]
pub(crate) struct Merging {
    /// Those this share of the domain apart differ only by rounding.
    slack: f64,
    /// But they stay apart if the spline would move further than this, or by a visible share of itself.
    pub limit: f64,
    /// Any others do, if the spline moves no further than this.
    pub distance: f64,
}

impl ControlRows {
    /// How far the spline moves at most, in units of the gauge, if the knots that end some functions
    /// all move by `step`, and their neighbours do too. Jumps are left out.
    fn shift(&self, first: usize, copies: usize, step: f64, gauge: &DeviationBound) -> f64 {
        let (m, knots) = (self.axis.degree, &self.axis.knots);
        let legs = (first + 1..first + m + 1 + copies).filter(|&leg| knots[leg] < knots[leg + m]);
        let shifts = legs.map(|leg| {
            let (from, to) = (self.row(leg - 1), self.row(leg));
            gauge.gap(from, to).max(gauge.gap(to, from)) * (step / (knots[leg + m] - knots[leg]))
        });
        m as f64 * shifts.fold(0.0, f64::max)
    }
}

impl Merging {
    /// For rounding alone. The splines must still have their own domains, whose rounding counts.
    pub fn of(splines: &[ControlRows]) -> Self {
        let none = Self { slack: 0.0, limit: f64::INFINITY, distance: 0.0 };
        splines.iter().fold(none, |merging, rows| merging.onto(&rows.axis))
    }

    /// For splines that will be mapped onto this domain too.
    pub fn onto(self, axis: &Axis) -> Self {
        let slack = 0.5 * parameter_slack(axis.domain()) / (0.5 * axis.end() - 0.5 * axis.start());
        Self { slack: self.slack.max(slack), ..self }
    }

    /// Whether the knot that ends the function `first`, and no earlier one, may move to `target`.
    fn allows(
        &self,
        rows: &ControlRows,
        gauge: &DeviationBound,
        first: usize,
        target: f64,
    ) -> bool {
        let (axis, ends) = (&rows.axis, rows.axis.ends());
        let (knot, step) = (ends[first], (ends[first] - target).abs());
        let is_rounding = step <= self.slack * axis.end() - self.slack * axis.start();
        if step == 0.0 || !(is_rounding || self.distance > 0.0) {
            return step == 0.0;
        }
        let copies = ends[first..].iter().take_while(|&&other| other == knot).count();
        let neighbour =
            if target < knot { axis.knots[first + axis.degree] } else { ends[first + copies] };
        let most = match is_rounding {
            true => self.distance.max(self.limit.min(DETAIL * gauge.tolerance)),
            false if copies > axis.degree => return false,
            false => self.distance,
        };
        step <= 0.25 * (knot - neighbour).abs()
            && rows.shift(first, copies, step, gauge) * gauge.tolerance <= most
    }

    /// The splines are tidy, and of one kind, degree and domain.
    #[inline(never)]
    pub fn apply(&self, splines: &mut [ControlRows]) -> Result<()> {
        let own = splines[0].axis.ends();
        if splines.iter().all(|rows| rows.axis.ends() == own) {
            return Ok(());
        }
        let end = splines[0].axis.end();
        let targets = &own[..own.partition_point(|&knot| knot < end)];
        let (mut gauges, mut moved) = (reserved(splines.len())?, reserved(splines.len())?);
        let (mut loose, mut order) = (Buffer::new(), Buffer::new());
        let place = |moved: &mut [f64], ends: &[f64], first: usize, target: f64| {
            let copies = ends[first..].iter().take_while(|&&other| other == ends[first]).count();
            moved[first..][..copies].fill(target);
        };
        for (index, rows) in splines.iter().enumerate() {
            let size = rows.form.diagonal(&rows.data).max(f64::MIN_POSITIVE);
            let (gauge, ends) =
                (DeviationBound::new(rows.form, &rows.data, size), rows.axis.ends());
            let mut new = copied(ends)?;
            let firsts = (0..ends.len()).filter(|&at| at == 0 || ends[at - 1] < ends[at]);
            for first in firsts.filter(|&first| ends[first] < end) {
                let next = targets.partition_point(|&target| target < ends[first]);
                let beside = targets[next.saturating_sub(1)..].iter().take(2).copied();
                let away = |target: &f64| (target - ends[first]).abs();
                match beside.min_by(|a, b| away(a).total_cmp(&away(b))) {
                    Some(target) if self.allows(rows, &gauge, first, target) => {
                        place(&mut new, ends, first, target);
                    }
                    _ => {
                        order.add((float_key(ends[first]), loose.len()))?;
                        loose.add((index, first))?;
                    }
                }
            }
            gauges.add(gauge)?;
            moved.push(new)?;
        }
        sort_by_key(&mut order);
        let mut lowest = None;
        for (index, first) in order.iter().map(|&(_, at)| loose[at]) {
            let ends = splines[index].axis.ends();
            match lowest
                .filter(|&target| self.allows(&splines[index], &gauges[index], first, target))
            {
                Some(target) => place(&mut moved[index], ends, first, target),
                None => lowest = Some(ends[first]),
            }
        }
        for (rows, ends) in splines.iter_mut().zip(moved.iter()) {
            rows.axis = rows.axis.with_ends(rows.axis.degree, ends)?;
        }
        Ok(())
    }
}
