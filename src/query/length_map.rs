//! From arc length back to the parameter.

use super::length::{NODES, SpeedArc, Sum, for_each_arc};
use crate::batch::Real;
use crate::error::{Cause, Element, Result, check_len};
use crate::host::{Buffer, Context, Pace, QueryOptions};
use crate::knots::{Knots, Outside, Side};
use crate::layout::Options;
use crate::math::{LEAST_RELATIVE_TOLERANCE, MOST_RELATIVE_TOLERANCE, check_tolerance};
use crate::spline::{Curve, CurveData};

/// A curve's parameter as a function of the length from its start: for moving at constant speed.
pub struct LengthMap {
    knots: Knots,
    /// The length before each segment, then the total.
    starts: Buffer<f64>,
    segments: Buffer<LengthSeries>,
    tolerance: f64,
}

struct LengthSeries {
    span: usize,
    interval: [f64; 2],
    /// Chebyshev coefficients on -1..1 of the share of its length covered, and of its slope.
    series: [[f64; 2]; NODES + 1],
}

impl LengthSeries {
    fn new(span: usize, arc: &SpeedArc) -> Self {
        let slope = |k: usize| arc.speed.get(k).map_or(0.0, |c| 0.5 * c / arc.mean);
        let mut series = [[0.0, slope(0)]; NODES + 1];
        for k in 1..=NODES {
            let below = if k == 1 { 2.0 * slope(0) } else { slope(k - 1) };
            series[k] = [(below - slope(k + 1)) / (2 * k) as f64, slope(k)];
            series[0][0] += if k % 2 == 1 { series[k][0] } else { -series[k][0] };
        }
        Self { span, interval: arc.interval, series }
    }

    /// The length and its slope, by Clenshaw's recurrence.
    fn at(&self, x: f64) -> [f64; 2] {
        let (mut last, mut before) = ([0.0; 2], [0.0; 2]);
        for term in self.series[1..].iter().rev() {
            (last, before) = ([0, 1].map(|i| 2.0 * x * last[i] + (term[i] - before[i])), last);
        }
        [0, 1].map(|i| x * last[i] + (self.series[0][i] - before[i]))
    }

    /// How far through the segment a share of its length is reached: Newton's method, with
    /// bisection wherever it would leave the bracket.
    fn invert(&self, share: f64, slack: f64) -> f64 {
        let (mut low, mut high, mut x) = (-1.0, 1.0, (2.0 * share - 1.0).clamp(-1.0, 1.0));
        for _ in 0..64 {
            let [reached, slope] = self.at(x);
            if (reached - share).abs() <= slack {
                break;
            }
            (low, high) = if reached < share { (x, high) } else { (low, x) };
            let next = x + (share - reached) / slope;
            x = if next > low && next < high { next } else { 0.5 * (low + high) };
        }
        0.5 * (x + 1.0)
    }
}

impl CurveData {
    fn length_map(&self, tolerance: f64, context: Context) -> Result<LengthMap> {
        check_tolerance(tolerance, LEAST_RELATIVE_TOLERANCE)?;
        self.spline.check_geometric()?;
        let knots = self.spline.along.0.knots();
        let (mut starts, mut segments, mut total) =
            (Buffer::filled(1, 0.0)?, Buffer::new(), Sum::default());
        let rule = knots.rule::<f64>(Outside::Refuse, Side::Right);
        let mut pace = Pace::new(context);
        pace.stage([0.0, 1.0], knots.spans.count());
        for stretch in knots.stretches(knots.place(knots.start, rule), knots.place(knots.end, rule))
        {
            for_each_arc(&self.spline, stretch, tolerance, &mut pace, &mut |arc| {
                let before = total.value();
                total.add(arc.length);
                if total.value() > before {
                    segments.push(LengthSeries::new(stretch.0.span, arc))?;
                    starts.push(total.value())?;
                }
                Ok(())
            })?;
            pace.step(0)?;
        }
        if !total.value().is_finite() {
            return Cause::Overflow("the curve's length").fail();
        }
        Ok(LengthMap { knots: self.spline.along.knots().clone(), starts, segments, tolerance })
    }
}

impl Curve {
    /// Prepares the inverse of the arc length, to within `tolerance` times the whole length.
    pub fn length_map(&self, tolerance: f64) -> Result<LengthMap> {
        self.length_map_with(tolerance, &QueryOptions::new())
    }

    /// As [`Curve::length_map`], with progress and cancelling.
    pub fn length_map_with(&self, tolerance: f64, options: &QueryOptions) -> Result<LengthMap> {
        options.run(|context| self.0.length_map(tolerance, context))
    }
}

impl LengthMap {
    /// The length of the whole curve.
    pub fn total(&self) -> f64 {
        self.starts[self.segments.len()]
    }

    /// The parameter at each length from the start. Lengths beyond the ends by more than the
    /// map's tolerance are refused, clamped or wrapped as the options say for parameters.
    pub fn parameters<T: Real>(
        &self,
        lengths: &[T],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        check_len("out.len()", out.len(), lengths.len())?;
        let (total, outside) = (self.total(), options.rule::<T>(&self.knots.0, 0).outside);
        let slack = total * (self.tolerance.min(MOST_RELATIVE_TOLERANCE) + 4.0 * T::EPSILON);
        let is_beyond = |length: f64| length < -slack || length > total + slack;
        for (index, value) in lengths.iter().map(|length| length.widen()).enumerate() {
            let at = Element("lengths", Some(index));
            if !value.is_finite() {
                return Cause::ParameterNotFinite { at, value }.fail();
            }
            if is_beyond(value) && !matches!(outside, Outside::Clamp | Outside::Wrap) {
                return Cause::Outside { at, value, start: 0.0, end: total }.fail();
            }
        }
        for (out, length) in out.iter_mut().zip(lengths.iter().map(|length| length.widen())) {
            let wraps = outside == Outside::Wrap && is_beyond(length) && total > 0.0;
            *out = self.parameter(if wraps { length.rem_euclid(total) } else { length });
        }
        Ok(())
    }

    /// Fills `out` with parameters evenly spaced by length, from the curve's start to its end.
    pub fn even_parameters<T: Real>(&self, out: &mut [T]) {
        let (total, steps) = (self.starts[self.segments.len()], out.len().saturating_sub(1).max(1));
        for (index, out) in out.iter_mut().enumerate() {
            *out = self.parameter(total * (index as f64 / steps as f64));
        }
    }

    fn parameter<T: Real>(&self, length: f64) -> T {
        let knots = &*self.knots.0;
        let (span, u) = self.place(length);
        let rounded = T::narrow(u).widen();
        let [start, end] = knots.spans.interval(span);
        if rounded >= start && rounded < end {
            return T::narrow(rounded);
        }
        // Rounding must not carry the parameter over a jump, to a point somewhere else.
        let answering = knots.spans.search(rounded.clamp(knots.start, knots.end), false);
        let mut crossed = span.min(answering)..span.max(answering);
        if !crossed.any(|span| knots.may_jump_after(span)) {
            return T::narrow(rounded);
        }
        T::narrow(match (T::SINGLE, answering > span) {
            (true, true) => (rounded as f32).next_down().into(),
            (true, false) => (rounded as f32).next_up().into(),
            (false, _) => rounded.next_down(),
        })
    }

    /// The span and the parameter at a length.
    fn place(&self, length: f64) -> (usize, f64) {
        let knots = &*self.knots.0;
        if length <= 0.0 {
            return (0, knots.start);
        }
        if length >= self.total() {
            return (knots.spans.count() - 1, knots.end);
        }
        let index = self.starts.partition_point(|&start| start <= length) - 1;
        let segment = &self.segments[index];
        let share = (length - self.starts[index]) / (self.starts[index + 1] - self.starts[index]);
        let through = segment.invert(share, (0.25 * self.tolerance).min(MOST_RELATIVE_TOLERANCE));
        // A fraction of the span would round away a segment that is close to its end.
        let [from, to] = segment.interval.map(|t| knots.parameter(segment.span, t));
        let u = match (to - from).is_finite() {
            true => from + through * (to - from),
            false => (1.0 - through) * from + through * to,
        };
        (segment.span, u.max(from).min(to))
    }
}

impl std::fmt::Debug for LengthMap {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("LengthMap").field("total", &self.total()).finish_non_exhaustive()
    }
}
