//! Tessellating a curve. A chord is accepted when the control polygon of its piece is close to it,
//! which proves that the curve is.

use super::chords::{Chords, Measures, PARTS};
use super::rounding::{NetRounding, Precision, usable};
use crate::batch::Real;
use crate::bezier::{Polygon, restrict_curve};
use crate::error::{Cause, Result};
use crate::host::{Buffer, Context, Pace, QueryOptions};
use crate::knots::{KnotData, Place};
use crate::limits::{MAX_TERMS, MAX_VERTICES};
use crate::math::{
    Aabb, CUBE_ROOT_EPSILON, Gap, HPoint, HUGE, NUDGE, Point3, angle_between, check_setting,
    check_tolerance, clamp, dot, norm, project,
};
use crate::patches::BezierPatches;
use crate::simd::{Four, Scratch};
use crate::spline::{Curve, CurveData};
use std::array::from_fn;

/// A tessellated curve.
pub struct Polyline<T> {
    points: Buffer<T>,
    parameters: Buffer<T>,
}

impl<T> Polyline<T> {
    /// The vertices in order, packed.
    pub fn points(&self) -> &[T] {
        &self.points
    }

    /// Each vertex's parameter. Where the curve jumps, two vertices have the same one, and the
    /// first is the limit from the left; if `T` cannot hold it, they have its two neighbours.
    ///
    /// A parameter that `T` cannot hold is rounded, and its vertex is not moved. The two then differ
    /// by up to the curve's speed times an ulp of the parameter, which may exceed the tolerance.
    pub fn parameters(&self) -> &[T] {
        &self.parameters
    }
}

impl<T> std::fmt::Debug for Polyline<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Polyline").field("vertices", &self.parameters.len()).finish()
    }
}

struct PolylineTracer<'a> {
    patches: &'a BezierPatches,
    knots: &'a KnotData,
    dim: usize,
    is_rational: bool,
    /// The error in the patches' points.
    noise: f64,
    /// The most that the tangent may turn along a chord, or 0 for no limit.
    max_angle: f64,
    asked: f64,
    /// For the tolerance in the patches' space, less what rounding takes.
    per_square_tolerance: f64,
    /// The most that the inner Bernstein polynomials add up to.
    inner_share: f64,
    part: &'a mut [HPoint],
    precision: Precision,
    polyline: Polyline<f64>,
    pace: Pace<'a>,
    /// About the multiplications of measuring parts of a span.
    cost: usize,
}

/// A quick way to rule out a cusp: every leg is within a right angle of the first.
fn is_gentle(polygon: &[HPoint]) -> bool {
    let [first, second, rest @ ..] = polygon else {
        return true;
    };
    let mut previous = project(*second);
    let lead = previous - project(*first);
    rest.iter()
        .map(|&point| project(point))
        .all(|point| dot(point - std::mem::replace(&mut previous, point), lead) > 0.0)
}

/// How far a control polygon turns, which is no less than its curve does. Legs no longer than
/// `least` have no direction to speak of. Nor has one far shorter than the longest, as at a rounded
/// cusp: it steers the curve only for the square of its length over that.
fn turning(polygon: &[HPoint], least: f64) -> f64 {
    let legs = polygon.windows(2).map(|ends| project(ends[1]) - project(ends[0]));
    let longest = legs.clone().map(|leg| dot(leg, leg)).fold(0.0, f64::max).sqrt();
    let mut legs = legs.filter(|&leg| dot(leg, leg) > least * longest);
    let mut previous = legs.next().unwrap_or_default();
    legs.map(|leg| angle_between(std::mem::replace(&mut previous, leg), leg)).sum()
}

impl PolylineTracer<'_> {
    fn too_many<R>(&self) -> Result<R> {
        Cause::ToleranceLimit { value: self.asked, limit: MAX_VERTICES, what: "vertices" }.fail()
    }

    #[inline(always)]
    fn add(&mut self, span: usize, t: f64, point: Point3) -> Result<()> {
        if self.polyline.parameters.len() == MAX_VERTICES {
            return self.too_many();
        }
        let point = self.patches.to_world(point);
        self.polyline.points.extend(point.0[..self.dim].iter().copied())?;
        let exact = self.knots.parameter(span, t);
        let is_held = self.precision.holds(exact);
        self.polyline.parameters.push(if is_held { exact } else { self.rounded(span, t, exact) })
    }

    /// For a parameter that the precision does not hold. It goes to the vertex's own side of a jump.
    #[inline(never)]
    fn rounded(&self, span: usize, t: f64, exact: f64) -> f64 {
        match t {
            _ if t < 1.0 && self.snapped(span, t) == t => exact,
            0.0 if span > 0 => self.precision.rounded_up(exact),
            1.0 if self.knots.may_jump_after(span) => self.precision.rounded_down(exact),
            _ => self.precision.rounded(exact),
        }
    }

    /// The place in a span nearest `t` whose parameter the precision holds exactly.
    #[inline]
    fn snapped(&self, span: usize, t: f64) -> f64 {
        let [start, end] = self.knots.spans.interval(span);
        (self.precision.rounded(self.knots.parameter(span, t)) - start) / (end - start)
    }

    /// Moves the inner cuts to parameters that the precision holds, where that keeps them in order.
    fn snap(&self, span: usize, cuts: &mut [f64; PARTS + 1], to: f64) {
        for cut in 1..=PARTS {
            let snapped = self.snapped(span, cuts[cut]);
            let next = cuts.get(cut + 1).copied().unwrap_or(to);
            // Far moves would undo the shortening of a step that was too long.
            let is_near = (snapped - cuts[cut]).abs() < 0.25 * (cuts[cut] - cuts[cut - 1]);
            if cuts[cut] < to && is_near && snapped < next {
                cuts[cut] = snapped;
            }
        }
    }

    /// Squares of deviations come out in tolerances.
    #[inline]
    fn measure(&mut self, span: usize, cuts: &[f64; PARTS + 1], out: &mut Measures) {
        let (polygon, is_rational) = (self.patches.patch(span), self.is_rational);
        let (inner_share, scale) = (self.inner_share, self.per_square_tolerance);
        Chords { polygon, is_rational, inner_share, scale, cuts, out }.measure();
        if self.max_angle > 0.0 {
            self.measure_turns(span, cuts, out);
        }
    }

    /// A turn grows as the step does, and a deviation's square as its fourth power.
    #[inline(never)]
    fn measure_turns(&mut self, span: usize, cuts: &[f64; PARTS + 1], out: &mut Measures) {
        for part in (0..PARTS).filter(|&part| cuts[part] < cuts[part + 1]) {
            restrict_curve(self.patches.patch(span), [cuts[part], cuts[part + 1]], self.part);
            let turn = turning(self.part, 16.0 * self.noise / self.max_angle.min(1.0));
            out.squares[part] = out.squares[part].max((turn / self.max_angle).powi(4));
        }
    }

    /// Refuses at once a tolerance that is sure to need too many vertices.
    fn check_size(&mut self) -> Result<()> {
        let (spans, terms) = (self.patches.spans[1], self.patches.terms[1]);
        let for_angle = if self.max_angle > 0.0 { 2.0 / self.max_angle } else { 0.0 };
        let for_each_leg = 2.0 * for_angle.max(self.per_square_tolerance.sqrt().sqrt());
        if (spans * terms) as f64 * for_each_leg < MAX_VERTICES as f64 {
            return Ok(());
        }
        let (mut estimate, mut measures) = (0.0, Measures::default());
        for half in 0..2 * spans {
            let cuts = from_fn(|cut| (half % 2 * PARTS + cut) as f64 / (2 * PARTS) as f64);
            self.measure(half / 2, &cuts, &mut measures);
            self.pace.work(self.cost)?;
            estimate += measures.squares.iter().map(|square| square.sqrt().sqrt()).sum::<f64>();
        }
        if estimate > 0.9 * MAX_VERTICES as f64 { self.too_many() } else { Ok(()) }
    }

    /// Adds vertices after `from` up to `to`. Deviation grows as the square of a step, which
    /// predicts the next step from the last.
    fn march(&mut self, span: usize, [mut from, to]: [f64; 2]) -> Result<()> {
        // Signed, since that converts to and from `f64` in one instruction.
        let (mut steps, mut measures) = (1i64, Measures::default());
        let [start, end] = self.knots.spans.interval(span);
        let is_coarse =
            self.precision.resolution([start, end]) > 16.0 * f64::EPSILON * (end - start);
        while from < to {
            let least = from.max(16.0 * f64::EPSILON) * f64::EPSILON;
            let step = clamp((to - from) / steps as f64, [least, 1.0]);
            let inner = |cut: usize| clamp(from + cut as f64 * step, [from, to]);
            let mut cuts = from_fn(|cut| if (cut as i64) < steps { inner(cut) } else { to });
            if is_coarse {
                self.snap(span, &mut cuts, to);
            }
            self.measure(span, &cuts, &mut measures);
            self.pace.reach(span as f64 + from, self.cost)?;
            let mut part = 0;
            while part < PARTS && from < to && measures.squares[part] <= 1.0 {
                let [x, y, z] = measures.ends.map(|axis| axis[part]);
                (from, part) = (cuts[part + 1], part + 1);
                let last = self.patches.patch(span)[self.knots.degree];
                self.add(
                    span,
                    from,
                    if from == 1.0 { project(last) } else { Four([x, y, z, 1.0]) },
                )?;
            }
            if from == to {
                break;
            } else if part == 0 && step == least {
                return Cause::Tolerance {
                    value: self.asked,
                    reason: "is finer than the curve's parameter resolves",
                }
                .fail();
            }
            let ahead = measures.squares[part.min(PARTS - 1)..].iter();
            let worst = ahead.fold(0.0, |worst, &own| if own > worst { own } else { worst });
            let needed = (to - from) / step * (1.04 * worst.sqrt().sqrt() + NUDGE);
            steps = (needed as i64).saturating_add(1);
        }
        Ok(())
    }

    /// Marches from `*done` to each cusp in the interval, so that those corners are vertices too.
    fn march_to_cusps(&mut self, span: usize, [from, to]: [f64; 2], done: &mut f64) -> Result<()> {
        // Cutting off centre keeps the usual cusps, at simple fractions, inside a part.
        const CUT: f64 = 0.487_139_2;
        self.pace.work(self.cost)?;
        restrict_curve(self.patches.patch(span), [from, to], self.part);
        if is_gentle(self.part) || Polygon::of(self.part, self.noise).advances {
            return Ok(());
        }
        if to - from > CUBE_ROOT_EPSILON {
            let cut = from + CUT * (to - from);
            self.march_to_cusps(span, [from, cut], done)?;
            return self.march_to_cusps(span, [cut, to], done);
        }
        // On so short a part the velocity is linear; the cusp is where it is least.
        let leg = |index: usize| project(self.part[index + 1]) - project(self.part[index]);
        let (first, change) = (leg(0), leg(self.part.len() - 2) - leg(0));
        let cusp = from - (to - from) * dot(first, change) / dot(change, change);
        if cusp > from.max(*done) && cusp < to {
            self.march(span, [*done, cusp])?;
            *done = cusp;
        }
        Ok(())
    }
}

impl CurveData {
    /// A `max_angle` of 0 sets no limit.
    pub fn tessellate(
        &self,
        tolerance: f64,
        max_angle: f64,
        precision: Precision,
        options: &QueryOptions,
    ) -> Result<Polyline<f64>> {
        let knots = self.spline.along.0.knots();
        check_setting("max_angle", max_angle)?;
        let domain = [knots.start, knots.end];
        options.run(|context| self.trace(domain, tolerance, max_angle, precision, context))
    }

    /// `from` must be below `to`, and both in the domain.
    pub(crate) fn tessellate_part(
        &self,
        range: [f64; 2],
        tolerance: f64,
        max_angle: f64,
        precision: Precision,
    ) -> Result<Polyline<f64>> {
        self.trace(range, tolerance, max_angle, precision, Context::ALONE)
    }

    /// As `tessellate_part`, as the whole of a call's progress unless the context is aside.
    pub(crate) fn trace(
        &self,
        [from, to]: [f64; 2],
        tolerance: f64,
        max_angle: f64,
        precision: Precision,
        context: Context,
    ) -> Result<Polyline<f64>> {
        let (spline, patches, knots) =
            (&self.spline, self.spline.patches()?, self.spline.along.0.knots());
        let noise = patches.noise();
        let given = NetRounding::of(spline, patches);
        let ends = [patches.points[0], patches.points[patches.points.len() - 1]].map(project);
        let opening = (ends[1] - ends[0]) * patches.scale;
        let is_whole = [from, to] == [knots.start, knots.end];
        let rounding = noise * patches.scale + precision.epsilon * given.magnitude;
        // Closing the ends must not cost so much that the tolerance is refused.
        let room = (0.25 * tolerance).min(0.5 * tolerance - rounding);
        let is_closed =
            is_whole && Gap::of(opening).is_within(&given.allowance) && norm(opening) < room;
        check_tolerance(tolerance, 2.0 * rounding)?;
        let rounding = rounding + if is_closed { norm(opening) } else { 0.0 };
        let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
        let mut tracer = PolylineTracer {
            patches,
            knots,
            noise,
            max_angle,
            precision,
            dim: spline.dim,
            is_rational: spline.net().rational,
            asked: tolerance,
            // A curve that is all at the origin has no rounding to keep this finite.
            per_square_tolerance: (patches.scale / usable(tolerance, rounding)).min(HUGE).powi(2),
            inner_share: 1.0 - 0.5f64.powi(knots.degree.max(1) as i32 - 1),
            part: scratch.first(knots.degree + 1),
            polyline: Polyline {
                points: Buffer::with_capacity(64 * spline.dim)?,
                parameters: Buffer::with_capacity(64)?,
            },
            pace: Pace::new(context),
            cost: 128 + 32 * knots.degree.pow(2),
        };
        tracer.pace.stage([0.0, 1.0], patches.spans[1]);
        tracer.check_size()?;
        let first = knots.place_in(knots.spans.search(from, false), from);
        let last = knots.place_in(knots.spans.search(to, true), to);
        for (Place { span, t: low, .. }, Place { t: high, .. }) in knots.stretches(first, last) {
            let mut start = patches.patch(span)[0];
            if low > 0.0 {
                restrict_curve(patches.patch(span), [low, 1.0], tracer.part);
                start = tracer.part[0];
            }
            let jumps = |before: usize| {
                knots.may_jump_after(before)
                    && project(patches.patch(before)[knots.degree]) != project(start)
            };
            if span == first.span || jumps(span - 1) {
                tracer.add(span, low, project(start))?;
            }
            // A span that only rounding keeps from being a point has no turns and no cusps.
            let is_point = || {
                let hull = Aabb::of(patches.patch(span).iter().copied().map(project));
                Gap::of(hull.diagonal() * patches.scale).is_within(&given.allowance)
            };
            tracer.max_angle = if max_angle > 0.0 && is_point() { 0.0 } else { max_angle };
            let mut done = low;
            if !is_gentle(patches.patch(span)) && !is_point() {
                tracer.march_to_cusps(span, [low, high], &mut done)?;
            }
            tracer.march(span, [done, high])?;
        }
        if is_closed {
            let points = &mut tracer.polyline.points;
            let last = points.len() - spline.dim;
            points.copy_within(..spline.dim, last);
        }
        Ok(tracer.polyline)
    }
}

impl Curve {
    /// A polyline such that it and the curve are each within `tolerance` of the other. Its
    /// vertices are on the curve, and include every knot and every cusp. If the curve is closed,
    /// the last has the bits of the first.
    pub fn tessellate<T: Real>(&self, tolerance: f64) -> Result<Polyline<T>> {
        self.tessellate_by_angle(tolerance, 0.0)
    }

    /// As [`Curve::tessellate`], and the tangent turns by at most `max_angle` radians from each
    /// vertex to the next. 0 sets no limit.
    pub fn tessellate_by_angle<T: Real>(
        &self,
        tolerance: f64,
        max_angle: f64,
    ) -> Result<Polyline<T>> {
        self.tessellate_with(tolerance, max_angle, &QueryOptions::new())
    }

    /// As [`Curve::tessellate_by_angle`], with progress and cancelling.
    pub fn tessellate_with<T: Real>(
        &self,
        tolerance: f64,
        max_angle: f64,
        options: &QueryOptions,
    ) -> Result<Polyline<T>> {
        let polyline = self.0.tessellate(tolerance, max_angle, Precision::of::<T>(), options)?;
        let narrowed = |values: &[f64]| Buffer::collect(values.iter().copied().map(T::narrow));
        Ok(Polyline {
            points: narrowed(&polyline.points)?,
            parameters: narrowed(&polyline.parameters)?,
        })
    }
}
