//! Cutting a part out of a handle.
//!
//! A cut that rounding has put just past a knot would leave a sliver of a span, whose control points
//! are too close to give a tangent. So that knot is left out, and the span before it runs on to the cut.

use super::axis::Axis;
use super::buffers::{copied, zeros};
use super::control_rows::ControlRows;
use super::handles::{Direction, checked_parameter};
use super::rows::DeviationBound;
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Result, check_limit};
use crate::host::Buffer;
use crate::knots::Domain;
use crate::limits::MAX_KNOTS;
use crate::math::{DETAIL, NEAR_REPEAT};
use crate::spline::Spline;

/// How far apart two parameters may be that are meant as one.
pub(super) fn parameter_slack(Domain { start, end }: Domain) -> f64 {
    (NEAR_REPEAT * end - NEAR_REPEAT * start).max(4.0 * f64::EPSILON * start.abs().max(end.abs()))
}

impl Axis {
    /// The knot that lies just inside a cut at the start, or at the end, by no more than `slack`.
    fn knot_beside(&self, cut: f64, is_end: bool, slack: f64) -> Option<f64> {
        let (m, knots) = (self.degree, &self.knots);
        let span = &knots[self.borrowed().span_of(cut, is_end) + m..][..2];
        let depth = (cut - span[usize::from(!is_end)]).abs();
        let length = span[1] - span[0];
        // The caller's own short spans stay whole, and can be cut inside.
        let is_meant = depth > slack || (length > slack && depth > DETAIL * length);
        let copies =
            knots.partition_point(|&knot| knot <= cut) - knots.partition_point(|&knot| knot < cut);
        if is_meant || copies >= m.max(1) {
            return None;
        }
        Some(match is_end {
            true => knots[knots.partition_point(|&knot| knot < cut - slack).max(m)],
            false => {
                knots[(knots.partition_point(|&knot| knot <= cut + slack) - 1).min(self.count())]
            }
        })
    }
}

impl ControlRows {
    /// A clamped spline without the spans between `knot` and one of its ends, unless they shape it.
    #[cold]
    fn without_sliver(self, knot: f64, is_end: bool) -> Result<Self> {
        let (m, form, width) = (self.axis.degree, self.form, self.form.width());
        let (start, end) = (self.axis.start(), self.axis.end());
        if !(start < knot && knot < end) {
            return Ok(self);
        }
        let (cut, [mut kept, sliver]) = match is_end {
            true => (end, [self.segment(start, knot)?, self.segment(knot, end)?]),
            false => (start, [self.segment(knot, end)?, self.segment(start, knot)?]),
        };
        let first = if is_end { kept.axis.count() - m - 1 } else { 0 };
        let (window, span) =
            (copied(&kept.axis.knots[first..][..2 * m + 2])?, kept.rows(first, m + 1));
        let rounding = 8.0 * f64::EPSILON * form.magnitude(&self.data);
        let most = (DETAIL * form.diagonal(&self.data) + rounding).max(f64::MIN_POSITIVE);
        let gauge = DeviationBound::new(form, &self.data, most);
        let tip = sliver.row(if is_end { sliver.axis.count() - 1 } else { 0 });
        if (cut - knot).abs() > DETAIL * (window[m + 1] - window[m])
            || sliver.data.chunks_exact(width).any(|row| gauge.gap(tip, row) > 1.0)
        {
            return Ok(self);
        }
        let (span, mut work) = (copied(span)?, zeros(m + 1, width)?);
        kept.axis.knots.iter_mut().filter(|own| **own == knot).for_each(|own| *own = cut);
        for function in (first..=first + m).filter(|&at| at != if is_end { first } else { m }) {
            work.copy_from_slice(&span);
            // With the furthest knots first, no step that counts is an extrapolation.
            let knot = |level: usize| function + if is_end { level } else { m + 1 - level };
            form.blossom(&window, &mut work, &|level| kept.axis.knots[knot(level)]);
            let row = &mut kept.data[function * width..][..width];
            if gauge.gap(row, &work[..width]) > 1.0 {
                return Ok(self);
            }
            row.copy_from_slice(&work[..width]);
        }
        // It still ends where the next part starts, unless the knot was a jump.
        let last = &mut kept.data[if is_end { first + m } else { 0 } * width..][..width];
        if gauge.gap(last, tip) <= 2.0 {
            for (own, tip) in
                last.chunks_exact_mut(form.stride()).zip(tip.chunks_exact(form.stride()))
            {
                own[..form.dim].copy_from_slice(&tip[..form.dim]);
            }
        }
        Ok(kept)
    }

    /// As `segment`, where a cut within `slack` of a knot leaves no sliver.
    pub fn cut(&self, from: f64, to: f64, slack: f64) -> Result<Self> {
        let mut part = self.segment(from, to)?;
        for (cut, is_end) in [(from, false), (to, true)] {
            if let Some(knot) = self.axis.knot_beside(cut, is_end, slack) {
                part = part.without_sliver(knot, is_end)?;
            }
        }
        Ok(part)
    }

    /// A periodic spline written out over enough turns to hold `from` and `to`.
    fn unrolled(&self, periodic_count: usize, from: f64, to: f64) -> Result<Self> {
        let (m, start, end) = (self.axis.degree, self.axis.start(), self.axis.end());
        let period = end - start;
        let first_turn = ((from - start) / period).floor() - 1.0;
        let turns = ((to - start) / period).floor() + 2.0 - first_turn;
        if !(first_turn.abs() < 1e15 && turns < 1e15) {
            return Cause::Turns { from, to }.fail();
        }
        let count = (turns as usize).saturating_mul(periodic_count).saturating_add(m);
        check_limit("the number of knots", count.saturating_add(m + 1), MAX_KNOTS)?;
        let mut previous = f64::NEG_INFINITY;
        let knots = Buffer::collect((0..count + m + 1).map(|index| {
            let offset = index as isize - m as isize - 1;
            let turn = first_turn + offset.div_euclid(periodic_count as isize) as f64;
            let knot = self.axis.ends()[offset.rem_euclid(periodic_count as isize) as usize];
            previous = previous.max(match turn {
                0.0 => knot,
                _ if knot == end && turn > 0.0 => end + turn * period,
                _ if turn > 0.0 => (end + (turn - 1.0) * period) + (knot - start),
                _ => (start + (turn + 1.0) * period) - (end - knot),
            });
            previous
        }))?;
        let is_finite = knots[0].is_finite() && knots[count + m].is_finite();
        if !(is_finite && knots[m] <= from && to <= knots[count]) {
            return EditCause::Interval { from, to, reason: "are too far from the domain" }.fail();
        }
        let axis = Axis { degree: m, knots, periodic_count: None };
        axis.check_room(m, self.form)?;
        let mut data = zeros(count, self.form.width())?;
        for (index, row) in data.chunks_exact_mut(self.form.width()).enumerate() {
            row.copy_from_slice(self.row(index % periodic_count));
        }
        Self::new(axis, self.form, data)
    }

    /// Reads only the functions that reach the parameters from `from` to `to`, in the domain.
    #[inline(never)]
    pub fn read_between(
        spline: &Spline,
        direction: Direction,
        [from, to]: [f64; 2],
    ) -> Result<Self> {
        let knots = &*direction.table(spline).knots().0;
        let first = knots.spans.first(knots.spans.search(from, false));
        let last = knots.spans.first(knots.spans.search(to, true)).max(first);
        Self::read_part(spline, direction, first..last + knots.degree + 1)
    }

    pub fn read_segment(spline: &Spline, direction: Direction, from: f64, to: f64) -> Result<Self> {
        let knots = direction.table(spline).knots();
        let from = checked_parameter(knots, Element("from", None), from)?;
        let to = checked_parameter(knots, Element("to", None), to)?;
        if from >= to {
            return EditCause::Interval { from, to, reason: "do not increase" }.fail();
        }
        let rows = match knots.0.contains(from) && knots.0.contains(to) {
            true => Self::read_between(spline, direction, [from, to])?,
            false => {
                direction.check_repeats(spline)?;
                Self::read(spline, direction)?.unrolled(knots.control_count(), from, to)?
            }
        };
        let slack = parameter_slack(knots.0.domain());
        rows.cut(from, to, slack.max(parameter_slack(Domain { start: from, end: to })))
    }
}
