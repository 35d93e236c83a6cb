//! Rotation-minimising frames at any parameters, along a curve or round a loop.
//!
//! A normal that goes once round a loop comes back turned about the tangent, by the same angle
//! whichever normal it was. So one lap serves any number of turns, and taking that angle off
//! evenly along the lap gives frames that close.

use super::length::{Sum, for_each_arc};
use super::transport::{Effort, MovingFrame};
use crate::batch::Real;
use crate::error::{Cause, Element, Result, check_len};
use crate::host::{Buffer, Context, Pace, QueryOptions, float_key, sort};
use crate::knots::{Outside, Place, Side};
use crate::layout::Options;
use crate::math::{
    LEAST_RELATIVE_TOLERANCE, MOST_RELATIVE_TOLERANCE, ROOT_EPSILON, Vec3, check_tolerance, cross,
    dot, norm, polar, rejection,
};
use crate::simd::{Four, Scalar, Vector};
use crate::spline::{Curve, CurveData};
use std::f64::consts::TAU;

const UP: Vec3 = Four([0.0, 0.0, 1.0, 0.0]);

/// A parameter that was asked for, and the frame there.
#[derive(Clone, Copy)]
struct FrameStation {
    place: (Place, bool),
    index: usize,
    /// The lengths of the domain that wrapping took off.
    turns: f64,
    tangent: Vec3,
    normal: Vec3,
    sense: f64,
    /// The length from the first stop, for frames that close.
    length: f64,
}

impl FrameStation {
    fn record(&mut self, frame: &MovingFrame) {
        if frame.has_started() {
            (self.tangent, self.normal, self.sense) = (frame.tangent, frame.normal, frame.sense);
        }
    }

    /// Gives the frame that a first normal turned by `angle` would have led to.
    fn twist(&mut self, angle: f64) {
        let (sine, cosine) = (self.sense * angle).sin_cos();
        self.normal = self.normal * cosine + cross(self.tangent, self.normal) * sine;
    }
}

/// One way round a loop.
struct Lap<'a> {
    frame: MovingFrame<'a>,
    at: Place,
    length: Sum,
    /// The relative tolerance of the length, if that is wanted.
    measuring: Option<f64>,
}

impl<'a> Lap<'a> {
    fn advance(&mut self, to: (Place, bool), effort: &mut Effort) -> Result<MovingFrame<'a>> {
        let there = self.frame.travel(self.at, to, effort)?;
        let spline = &self.frame.curve.spline;
        if let Some(tolerance) = self.measuring.filter(|_| self.at.u < to.0.u) {
            for stretch in spline.along.0.knots().stretches(self.at, to.0) {
                for_each_arc(spline, stretch, tolerance, &mut effort.pace, &mut |arc| {
                    self.length.add(arc.length);
                    Ok(())
                })?;
            }
        }
        self.at = to.0;
        Ok(there)
    }

    /// From `first` to the end of the domain, and from its start back to `first`.
    fn run(
        &mut self,
        first: (Place, bool),
        [after, before]: [&mut [FrameStation]; 2],
        effort: &mut Effort,
    ) -> Result<()> {
        let knots = self.frame.curve.spline.along.0.knots();
        let rule = knots.rule::<f64>(Outside::Refuse, Side::Right);
        let (start, end) = (knots.place(knots.start, rule), knots.place(knots.end, rule));
        let mut there = self.frame;
        for (from, stops, to) in [(first.0, after, (end, false)), (start, before, first)] {
            self.at = from;
            for stop in stops {
                stop.record(&self.advance(stop.place, effort)?);
                stop.length = self.length.value();
            }
            there = self.advance(to, effort)?;
        }
        self.frame = there;
        Ok(())
    }
}

impl CurveData {
    /// Fills in the frame of each stop, and leaves them in any order.
    fn visit(
        &self,
        stops: &mut [FrameStation],
        first_normal: Option<[f64; 3]>,
        tolerance: f64,
        closes: bool,
        context: Context,
    ) -> Result<()> {
        let Some(&FrameStation { place: first, turns: first_turns, .. }) = stops.first() else {
            return Ok(());
        };
        let spans = self.spline.along.0.knots().spans.count();
        let laps = stops.iter().map(|stop| (stop.turns - first_turns).abs()).fold(0.0, f64::max);
        let is_loop = closes || laps > 0.0;
        // The error of a lap comes back with every turn.
        let repeats = if closes { 2.0 } else { laps + 1.0 };
        let mut origin = MovingFrame {
            curve: self,
            tolerance: tolerance / repeats / spans as f64,
            tangent: Vec3::zero(),
            normal: Vec3::zero(),
            sense: 1.0,
            is_stalled: false,
        };
        let mut tangent = origin.tangent_at(first);
        if let Some(given) = first_normal {
            origin.normal = checked_normal(given, tangent)?;
        }
        let steps = spans.saturating_mul(4096).saturating_add((1 << 20) + 4 * stops.len());
        let budget = context.budget(steps.saturating_mul(if is_loop { 4 } else { 1 }), tolerance);
        let mut effort = Effort::new(budget, Pace::new(context));
        sort(stops, &[|stop| float_key(stop.place.0.u)])?;
        let between = stops[stops.len() - 1].place.0.span.abs_diff(stops[0].place.0.span);
        effort.pace.stage([0.0, 1.0], stops.len() + if is_loop { spans } else { between });
        let (before, after) =
            stops.split_at_mut(stops.partition_point(|stop| stop.place.0.u < first.0.u));

        if !is_loop {
            origin.turn_to(tangent);
            // One sweep each way from the first parameter serves them all, whatever their order.
            let forward: &mut dyn Iterator<Item = _> = &mut after.iter_mut();
            for sweep in [forward, &mut before.iter_mut().rev()] {
                let (mut moving, mut at) = (origin, first.0);
                for stop in sweep {
                    stop.record(&moving.travel(at, stop.place, &mut effort)?);
                    at = stop.place.0;
                }
            }
            return Ok(());
        }

        let lap_from =
            |frame, measuring| Lap { frame, at: first.0, length: Sum::default(), measuring };
        if tangent == Vec3::zero() {
            // A loop that stands still here has the direction that it arrived with.
            let mut lap = lap_from(MovingFrame { tolerance: 1.0, ..origin }, None);
            lap.run(first, [&mut [], &mut []], &mut effort)?;
            tangent = lap.frame.tangent;
        }
        origin.turn_to(tangent);
        let mut lap = lap_from(
            origin,
            closes.then(|| {
                (tolerance / 16.0).clamp(LEAST_RELATIVE_TOLERANCE, MOST_RELATIVE_TOLERANCE)
            }),
        );
        before.iter_mut().for_each(|stop| stop.turns -= 1.0);
        lap.run(first, [after, before], &mut effort)?;
        let (returned, total) = (lap.frame, lap.length.value());
        if !total.is_finite() {
            return Cause::Overflow("the curve's length").fail();
        }
        let binormal = cross(origin.tangent, origin.normal);
        let angle = dot(returned.normal, binormal).atan2(dot(returned.normal, origin.normal));
        for stop in stops {
            let turns = stop.turns - first_turns;
            stop.twist(match closes {
                true if total > 0.0 => -returned.sense * angle * (stop.length / total),
                true => 0.0,
                // An odd number of cusps mirrors the frame, so every second lap undoes the one before.
                false if returned.sense < 0.0 => angle * turns.rem_euclid(2.0),
                false => (angle * turns) % TAU,
            });
        }
        Ok(())
    }

    pub fn frames<T: Scalar>(
        &self,
        u: &[T],
        first_normal: Option<[T; 3]>,
        (tolerance, closes): (f64, bool),
        out: &mut [[[T; 3]; 3]],
        options: &Options,
        query_options: &QueryOptions,
    ) -> Result<()> {
        let (knots, dim) = (self.spline.along.0.knots(), self.spline.dim);
        if !(2..=3).contains(&dim) {
            let reason = "frames need 2 or";
            return Cause::Shape { name: "the curve's dim", value: dim, reason, expected: 3 }
                .fail();
        }
        check_tolerance(tolerance, LEAST_RELATIVE_TOLERANCE)?;
        check_len("out.len()", out.len(), u.len())?;
        let wraps = options.rule::<T>(knots, 0).outside == Outside::Wrap;
        let mut stops = Buffer::with_capacity(u.len())?;
        for (index, &u) in u.iter().enumerate() {
            let place = self.place(Element("u", Some(index)), u, options)?;
            if !knots.contains(place.0.u) {
                return Cause::Unsupported("options.outside cannot extrapolate a frame").fail();
            }
            let mut turns = 0.0;
            if wraps && u.widen() != place.0.u {
                let half_domain = (0.5 * knots.end - 0.5 * knots.start).max(f64::MIN_POSITIVE);
                turns = (0.5 * u.widen() - 0.5 * place.0.u) / half_domain;
                turns = turns.round().clamp(-1e300, 1e300);
            }
            let (tangent, normal) = (Vec3::zero(), Vec3::zero());
            stops.push(FrameStation {
                place,
                index,
                turns,
                tangent,
                normal,
                sense: 1.0,
                length: 0.0,
            })?;
        }
        // In the plane, the vector that never turns is the binormal.
        let is_flat = dim == 2 && first_normal.is_none();
        let given = first_normal.map(|normal| normal.map(T::widen));
        let given = if is_flat { Some([0.0, 0.0, 1.0]) } else { given };
        query_options.run(|context| self.visit(&mut stops, given, tolerance, closes, context))?;
        for &FrameStation { index, tangent, normal, .. } in stops.iter() {
            let frame = match is_flat && tangent != Vec3::zero() {
                true => [tangent, cross(UP, tangent), UP],
                false => [tangent, normal, cross(tangent, normal)],
            };
            out[index] = frame.map(|Four([x, y, z, _])| [x, y, z].map(T::narrow));
        }
        Ok(())
    }
}

fn checked_normal(given: [f64; 3], tangent: Vec3) -> Result<Vec3> {
    if let Some(axis) = given.iter().position(|value| !value.is_finite()) {
        let at = Element("first_normal", Some(axis));
        return Cause::NotFinite { at, value: given[axis] }.fail();
    }
    let (direction, size) = polar(Vec3::load_partial(&given));
    if size == 0.0 || norm(rejection(direction, tangent)) < 0.5 * ROOT_EPSILON {
        return Cause::Conflict("first_normal is zero, or parallel to the tangent at u[0]").fail();
    }
    Ok(direction)
}

impl Curve {
    /// The rotation-minimising frame at each parameter: unit tangent, normal and binormal, with a
    /// twist within `tolerance` radians of the true one.
    ///
    /// The normal at `u[0]` is the part of `first_normal` across the tangent, or else any. A frame
    /// turns by the least rotation at a corner, and is zero until the curve has had a direction.
    /// It carries on across a seam, and each turn adds only its rounding to the error.
    /// A 2-D curve lies in z = 0, and without `first_normal` its normal is always on its left.
    pub fn frames<T: Real>(
        &self,
        u: &[T],
        first_normal: Option<[T; 3]>,
        tolerance: f64,
        out: &mut [[[T; 3]; 3]],
        options: &Options,
    ) -> Result<()> {
        self.frames_with(u, first_normal, tolerance, out, options, &QueryOptions::new())
    }

    /// As [`Curve::frames`], with progress and cancelling.
    pub fn frames_with<T: Real>(
        &self,
        u: &[T],
        first_normal: Option<[T; 3]>,
        tolerance: f64,
        out: &mut [[[T; 3]; 3]],
        options: &Options,
        query_options: &QueryOptions,
    ) -> Result<()> {
        self.0.frames(u, first_normal, (tolerance, false), out, options, query_options)
    }

    /// As [`Curve::frames`], with the least twist added that brings the frame back to itself after
    /// one turn of a loop. The twist is spread evenly by arc length.
    pub fn closed_frames<T: Real>(
        &self,
        u: &[T],
        first_normal: Option<[T; 3]>,
        tolerance: f64,
        out: &mut [[[T; 3]; 3]],
        options: &Options,
    ) -> Result<()> {
        self.closed_frames_with(u, first_normal, tolerance, out, options, &QueryOptions::new())
    }

    /// As [`Curve::closed_frames`], with progress and cancelling.
    pub fn closed_frames_with<T: Real>(
        &self,
        u: &[T],
        first_normal: Option<[T; 3]>,
        tolerance: f64,
        out: &mut [[[T; 3]; 3]],
        options: &Options,
        query_options: &QueryOptions,
    ) -> Result<()> {
        self.0.frames(u, first_normal, (tolerance, true), out, options, query_options)
    }
}
