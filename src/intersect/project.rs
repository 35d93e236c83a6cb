//! Projecting a curve into a surface's parameters.
//!
//! The curve is marched along in steps. A step finds the feet of six points, each from the one
//! before, and passes a quintic through their parameters. It is kept if, between those points too,
//! the surface along the quintic is close to the true feet. No derivative is needed, so poles,
//! creases and edges only shorten the steps. A step stops short of a leap, which `leaps.rs` finds.

use super::feet::{CurveSpan, DEGREE, Feet, ProjectedPoint, SAMPLED, lerp_in_range};
use super::leaps::Lookout;
use crate::bezier::{Local, interpolate, lobatto_nodes, patch_point};
use crate::error::intersect::IntersectCause;
use crate::error::{Cause, ErrorKind, Result, check_equal};
use crate::host::{Buffer, Context, QueryOptions};
use crate::knots::KnotData;
use crate::layout::Points;
use crate::math::{
    CANCELLED, HPoint, NUDGE, ROOT_EPSILON, ROUNDING, Vec3, check_tolerance, clamp, norm,
};
use crate::patches::Chart;
use crate::query::Nearest;
use crate::simd::Four;
use crate::spline::{Curve, Spline, Surface};

/// No two neighbouring samples are farther apart than this share of their step.
const SPACING: f64 = 0.16;
/// The progress counts this many parts to a span of the curve.
const PARTS: usize = 64;

/// Lengths are in the space of the surface's patches.
struct Projector<'a> {
    feet: Feet<'a>,
    surface: Chart<'a>,
    tolerance: f64,
    nodes: [f64; DEGREE + 1],
    context: Context<'a>,
    /// For each span of the curve.
    most_steps: usize,
    /// Of steps that cannot be shortened. A few are leaps, and many are a tolerance out of reach.
    most_slivers: usize,
    /// The room that the samples of the step in hand try to show as they are found.
    room: f64,
    knots: Buffer<f64>,
    points: Buffer<[f64; 2]>,
}

impl Projector<'_> {
    /// Puts a foot that is all but on a seam exactly there, so that noise does not cross it.
    #[inline(never)]
    fn snap(&self, sample: &mut ProjectedPoint) {
        for k in (0..2).filter(|&k| self.surface.domain.is_closed[k]) {
            let (turns, mut uv) = (self.surface.domain.phase(k, sample.uv[k]), sample.uv);
            uv[k] = self.surface.domain.seam(k, turns.round());
            if (turns - turns.round()).abs() < 1.0 / 64.0
                && self.feet.miss(uv, sample) <= self.tolerance / 16.0
            {
                sample.uv = uv;
            }
        }
    }

    /// The seams or edges between which all the values lie.
    #[inline(never)]
    fn fence(&self, k: usize, values: &mut dyn Iterator<Item = f64>) -> [f64; 2] {
        if !self.surface.domain.is_closed[k] {
            return self.surface.domain.bounds[k];
        }
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for turns in values.map(|value| self.surface.domain.phase(k, value)) {
            low = low.min((turns + ROUNDING).floor());
            high = high.max((turns - ROUNDING).ceil());
        }
        [self.surface.domain.seam(k, low), self.surface.domain.seam(k, high)]
    }

    /// At a pole, any value of one parameter gives the same point. This gives an end of the step
    /// the value that the rest of it is heading for.
    #[inline(never)]
    fn aim_at_pole(&self, samples: &mut [ProjectedPoint; DEGREE + 1], end: usize) {
        let others = if end == 0 { 1..DEGREE + 1 } else { 0..DEGREE };
        let speeds = samples[end].speeds;
        for k in (0..2).filter(|&k| speeds[k] <= 2.0 * self.tolerance) {
            let neighbour = samples[if end == 0 { 1 } else { DEGREE - 1 }].uv[k];
            let share = |i: usize| {
                let factor =
                    |j: usize| (self.nodes[end] - self.nodes[j]) / (self.nodes[i] - self.nodes[j]);
                others.clone().filter(|&j| j != i).map(factor).product::<f64>()
            };
            let change: f64 =
                others.clone().map(|i| share(i) * (samples[i].uv[k] - neighbour)).sum();
            let [low, high] = self.fence(k, &mut others.clone().map(|i| samples[i].uv[k]));
            let mut uv = samples[end].uv;
            uv[k] = (neighbour + change).max(low).min(high);
            if self.feet.miss(uv, &samples[end]) <= SAMPLED * self.tolerance {
                samples[end].uv = uv;
            }
        }
    }

    /// The feet of a step's nodes. Its start is settled, unless it `is_first`, and so is its end if
    /// that is a side of the `leap`.
    fn march(
        &mut self,
        stretch: CurveSpan,
        start: ProjectedPoint,
        to: f64,
        is_first: bool,
        leap: Option<[ProjectedPoint; 2]>,
    ) -> Result<[ProjectedPoint; DEGREE + 1]> {
        let (mut samples, nodes) = ([start; DEGREE + 1], self.nodes);
        for i in 1..=DEGREE {
            let (last, before) = (samples[i - 1], samples[i.max(2) - 2]);
            let ahead =
                if i > 1 { (nodes[i] - nodes[i - 1]) / (nodes[i - 1] - nodes[i - 2]) } else { 0.0 };
            let guess = [0, 1].map(|k| {
                // A swing round a pole says nothing of what comes next.
                let change = ahead * (last.uv[k] - before.uv[k]);
                let is_steady = before.speeds[k] > 2.0 * self.tolerance
                    && change.abs() < 0.25 * self.surface.domain.width(k);
                if is_steady { last.uv[k] + change } else { last.uv[k] }
            });
            // Beside a leap two sheets tie, and another guess could find the other one.
            samples[i] = match leap.iter().flatten().find(|side| i == DEGREE && side.t == to) {
                Some(side) => {
                    ProjectedPoint { uv: self.surface.domain.beside(side.uv, guess), ..*side }
                }
                None => self.feet.sample(
                    stretch,
                    lerp_in_range(start.t, to, nodes[i]),
                    Some(guess),
                    self.room,
                )?,
            };
            self.snap(&mut samples[i]);
        }
        // A step across a leap is heading nowhere.
        if 0.5 * to - 0.5 * start.t <= stretch.least_step() {
            return Ok(samples);
        }
        if is_first {
            self.aim_at_pole(&mut samples, 0);
        }
        self.aim_at_pole(&mut samples, DEGREE);
        Ok(samples)
    }

    /// The Bézier points of the quintic through the samples, kept between the same seams and tears as they are.
    fn polygon(&self, samples: &[ProjectedPoint; DEGREE + 1]) -> [Vec3; DEGREE + 1] {
        let mut polygon = samples.map(|sample| Four([sample.uv[0], sample.uv[1], 0.0, 1.0]));
        interpolate(&self.nodes, &mut polygon);
        for k in 0..2 {
            let [low, high] = self.fence(k, &mut samples.iter().map(|sample| sample.uv[k]));
            polygon.iter_mut().for_each(|point| point.0[k] = point.0[k].max(low).min(high));
            let tears = self.feet.between_tears(k, samples[0].spans[k]);
            if samples.iter().all(|sample| clamp(sample.uv[k], tears) == sample.uv[k]) {
                polygon.iter_mut().for_each(|point| point.0[k] = clamp(point.0[k], tears));
            }
        }
        polygon
    }

    /// The greatest error between a step's nodes, over what is allowed. It stops at the first above 1.
    /// The feet that it finds go to `between`.
    fn error(
        &mut self,
        stretch: CurveSpan,
        samples: &[ProjectedPoint; DEGREE + 1],
        polygon: &[HPoint],
        between: &mut [ProjectedPoint],
    ) -> Result<f64> {
        let mut worst = 0.0f64;
        for i in [2, 0, 4, 1, 3] {
            let share = 0.5 * (self.nodes[i] + self.nodes[i + 1]);
            let (t, uv) =
                (lerp_in_range(samples[0].t, samples[DEGREE].t, share), along(polygon, share));
            between[i] = self.feet.sample(stretch, t, Some(uv), self.room)?;
            let own = self.feet.miss(uv, &between[i]) / (SAMPLED * self.tolerance);
            let is_tied = own > 1.0
                && between[i].room.is_finite()
                && self.feet.ties(stretch, uv, &between[i]);
            worst = worst.max(if is_tied { 0.0 } else { own });
            if worst > 1.0 {
                break;
            }
        }
        Ok(worst)
    }

    /// A parameter at which the closest point has left a step, though it is there at all its samples.
    #[inline(never)]
    fn stray(
        &mut self,
        stretch: CurveSpan,
        samples: &mut [ProjectedPoint; DEGREE + 1],
        polygon: &[HPoint; DEGREE + 1],
        between: &mut [ProjectedPoint],
    ) -> Result<Option<f64>> {
        if samples.iter().chain(&*between).all(|sample| sample.room == f64::INFINITY) {
            return Ok(None);
        }
        let [from, to] = [samples[0].t, samples[DEGREE].t];
        let room = SPACING * self.feet.reach(stretch, [from, to]);
        let path = &|t: f64| along(polygon, (0.5 * t - 0.5 * from) / (0.5 * to - 0.5 * from));
        let mut lookout = Lookout { feet: &mut self.feet, stretch, path, context: self.context };
        for i in 0..2 * DEGREE {
            let (node, middle) = (&mut samples[i.div_ceil(2)], &mut between[i / 2]);
            let ends = if i % 2 == 0 { [node, middle] } else { [middle, node] };
            if let Some(t) = lookout.stray(ends, room, 0)? {
                return Ok(Some(t));
            }
        }
        let mut suspects = Buffer::new();
        for k in 0..2 {
            lookout.feet.brushes(
                k,
                samples,
                &polygon.map(|point| point.0[k]),
                path,
                &mut suspects,
            )?;
            lookout.feet.releases(k, samples, &self.nodes, &mut suspects)?;
        }
        for &t in suspects.iter() {
            if lookout.on_path(t, 0.0)?.is_none() {
                return Ok(Some(t));
            }
        }
        Ok(None)
    }

    /// Whether the step passes over spans of the surface that no sample has seen.
    fn skips_spans(&self, samples: &[ProjectedPoint; DEGREE + 1]) -> bool {
        samples.windows(2).any(|pair| {
            let skips = |k: usize| {
                let apart = pair[0].spans[k].abs_diff(pair[1].spans[k]);
                let round = self.surface.patches.spans[k] - apart;
                apart > 1 && !(self.surface.domain.is_closed[k] && round == 1)
            };
            (skips(0) || skips(1)) && norm(pair[1].point - pair[0].point) > self.tolerance
        })
    }

    /// Where, well inside the step, the feet cross a knot at which the surface is not smooth.
    fn crease(
        &mut self,
        stretch: CurveSpan,
        samples: &[ProjectedPoint; DEGREE + 1],
    ) -> Result<Option<f64>> {
        let crossing = |(i, k): (usize, usize)| {
            let (knots, pair) = (self.surface.knots[k]?, [samples[i], samples[i + 1]]);
            let is_rising = pair[1].uv[k] > pair[0].uv[k];
            let (below, above) = (&pair[usize::from(!is_rising)], &pair[usize::from(is_rising)]);
            let [start, end] = knots.spans.interval(below.spans[k]);
            let knot = end
                + self.surface.domain.width(k)
                    * ((below.uv[k] - 0.5 * (start + end)) / self.surface.domain.width(k)).round();
            let room = NUDGE * NUDGE * (above.uv[k] - below.uv[k]);
            let is_inside = |sample: &ProjectedPoint| (sample.uv[k] - knot).abs() > room;
            let is_crossed = below.uv[k] <= knot
                && knot < above.uv[k]
                && is_inside(&samples[0])
                && is_inside(&samples[DEGREE]);
            (is_crossed && is_rough(knots, below.spans[k])).then_some((pair, k, knot))
        };
        let Some(([mut a, mut b], k, knot)) =
            (0..2 * DEGREE).map(|index| (index / 2, index % 2)).find_map(crossing)
        else {
            return Ok(None);
        };
        let [from, to] = [samples[0].t, samples[DEGREE].t];
        for _ in 0..8 {
            let share = (knot - a.uv[k]) / (b.uv[k] - a.uv[k]);
            let t = lerp_in_range(a.t, b.t, share);
            if !(from < t && t < to) || (t - b.t).abs() <= CANCELLED * (to - from) {
                break;
            }
            let guess = [0, 1].map(|k| lerp_in_range(a.uv[k], b.uv[k], share));
            (a, b) = (b, self.feet.sample(stretch, t, Some(guess), 0.0)?);
        }
        Ok(Some(b.t).filter(|&t| {
            lerp_in_range(from, to, NUDGE) < t && t < lerp_in_range(from, to, 1.0 - NUDGE)
        }))
    }

    /// The two feet between which the closest point leaps, where the step's feet move fastest.
    fn leap(
        &mut self,
        stretch: CurveSpan,
        samples: &[ProjectedPoint; DEGREE + 1],
    ) -> Result<Option<[ProjectedPoint; 2]>> {
        let speeds: [f64; DEGREE] = std::array::from_fn(|i| {
            self.feet.apart(&samples[i], &samples[i + 1]) / (self.nodes[i + 1] - self.nodes[i])
        });
        let fastest = (0..DEGREE).max_by(|&a, &b| speeds[a].total_cmp(&speeds[b])).unwrap_or(0);
        self.feet.leap(stretch, [samples[fastest], samples[fastest + 1]], &samples[0])
    }

    /// Adds the steps from `start` to `end`, and returns the last foot.
    fn follow(
        &mut self,
        stretch: CurveSpan,
        mut start: ProjectedPoint,
        end: f64,
        mut is_first: bool,
    ) -> Result<ProjectedPoint> {
        let (least_step, mut parts_done) = (stretch.least_step(), 0);
        let [mut steps, mut slivers] = [self.most_steps, self.most_slivers]
            .map(|limit| self.context.budget(limit, self.tolerance));
        let (mut to, mut at_crease, mut may_switch) = (end, false, true);
        let mut leap = None::<[ProjectedPoint; 2]>;
        while start.t < end {
            if let Some([before, after]) = &leap
                && start.t == before.t
            {
                (to, at_crease) = (after.t, true);
            }
            steps.spend()?;
            self.feet.rivals.truncate(0);
            // A curve that is on the surface mostly stays there, and then needs no room.
            let is_off = start.room.is_finite();
            self.room =
                if is_off { SPACING * self.feet.reach(stretch, [start.t, to]) } else { 0.0 };
            let mut samples = self.march(stretch, start, to, is_first, leap)?;
            let (polygon, mut between) = (self.polygon(&samples), samples);
            // Over so short a step, a sheet that takes over only ties.
            let is_still = is_off
                && self.room <= SPACING * self.feet.margin
                && samples
                    .iter()
                    .all(|own| self.feet.apart(&start, own) <= SAMPLED * self.tolerance);
            let error = if to - start.t <= least_step || is_still {
                0.0
            } else if self.skips_spans(&samples) {
                32.0
            } else {
                self.error(stretch, &samples, &polygon, &mut between)?
            };
            let half_step = 0.5 * to - 0.5 * start.t;
            if half_step <= least_step && to < end {
                slivers.spend()?;
            }
            if error <= 1.0
                && half_step > least_step
                && !is_still
                && let Some(t) = self.stray(stretch, &mut samples, &polygon, &mut between)?
            {
                let last = lerp_in_range(start.t, to, 1.0 - NUDGE).min(to - least_step);
                (to, at_crease) = (t.min(last).max(start.t + least_step), false);
                continue;
            }
            // An end at a pole can look like a leap, wherever the step is cut short.
            let is_cut_short = leap.is_some_and(|[before, _]| before.t == to);
            let latest = if is_cut_short { lerp_in_range(start.t, to, 1.0 - NUDGE) } else { to };
            let is_new = |found: &[ProjectedPoint; 2]| found[0].t < latest;
            let growth = 0.85 * error.powf(-1.0 / (DEGREE + 1) as f64);
            // A step that cannot be shortened lies across a jump of the closest point.
            let next = if error <= 1.0 || half_step <= least_step {
                self.knots.extend(std::iter::repeat_n(start.t, DEGREE + usize::from(is_first)))?;
                self.points.extend(
                    polygon[usize::from(!is_first)..].iter().map(|point| [point.0[0], point.0[1]]),
                )?;
                (start, is_first) = (samples[DEGREE], false);
                let parts = (stretch.local(start.t).t * PARTS as f64) as usize;
                if parts > parts_done {
                    self.context.advance(parts - std::mem::replace(&mut parts_done, parts));
                    self.context.poll()?;
                }
                if at_crease { end } else { start.t + half_step * 2.0 * growth.clamp(1.0, 4.0) }
            } else if let Some(found) = self.leap(stretch, &samples)?.filter(is_new) {
                // Of two sheets that tie at the very start, the one that goes on is the better.
                if std::mem::take(&mut may_switch) && is_first && found[0].t == start.t {
                    start = ProjectedPoint { t: start.t, ..found[1] };
                    continue;
                }
                (leap, to, at_crease) = (Some(found), found[0].t, false);
                continue;
            } else if let Some(crease) = self.crease(stretch, &samples)?.filter(|_| !at_crease) {
                (to, at_crease) = (crease, true);
                continue;
            } else {
                start.t + half_step * 2.0 * growth.clamp(0.25, 0.7)
            };
            // Two even steps are better than a long one and a sliver.
            let halfway = lerp_in_range(start.t, end, 0.5);
            to = if next >= end {
                end
            } else {
                next.min(halfway).max(start.t + least_step).max(start.t.next_up()).min(end)
            };
            at_crease = false;
        }
        Ok(start)
    }

    /// Follows the curve, span by span.
    fn trace(&mut self, knots: &KnotData, range: [f64; 2]) -> Result<()> {
        let mut last = None::<ProjectedPoint>;
        for span in knots.spans_within(range) {
            let stretch = CurveSpan { span, interval: knots.spans.interval(span) };
            let [from, to] = stretch.interval.map(|end| clamp(end, range));
            let jumps = |last: &ProjectedPoint| {
                let before = CurveSpan { span: span - 1, interval: [0.0, 1.0] };
                norm(self.feet.query(before, 1.0) - self.feet.query(stretch, last.t))
                    > self.tolerance / 16.0
            };
            let carried = last.filter(|last| !jumps(last));
            let mut start = match carried {
                Some(last) => last,
                None => self.feet.sample(stretch, from, last.map(|last| last.uv), 0.0)?,
            };
            self.snap(&mut start);
            last = Some(self.follow(stretch, start, to, carried.is_none())?);
        }
        self.knots.extend(std::iter::repeat_n(range[1], DEGREE + 1))
    }

    /// Shifts the result by whole periods into the domain, as far as it fits. One that runs along
    /// the seam goes to the start of the domain.
    #[inline(never)]
    fn bring_home(&mut self, k: usize) {
        if !self.surface.domain.is_closed[k] {
            return;
        }
        let values = || self.points.iter().map(|point| point[k]);
        let [low, high] = self.fence(k, &mut values());
        let mean = values().map(|value| self.surface.domain.phase(k, value)).sum::<f64>()
            / self.points.len() as f64;
        let [start, end] = self.surface.domain.bounds[k];
        let is_inside =
            self.surface.domain.phase(k, high) - self.surface.domain.phase(k, low) < 1.5;
        let turns =
            if is_inside { self.surface.domain.phase(k, low).round() } else { mean.floor() };
        let shift = turns * (end - start);
        for point in self.points.iter_mut() {
            point[k] = match point[k] - shift {
                _ if low == high => start,
                value if is_inside => value.max(start).min(end),
                value => value,
            };
        }
    }
}

/// The (u, v) that is a `share` of the way along a step.
fn along(polygon: &[HPoint], share: f64) -> [f64; 2] {
    let Four([u, v, ..]) = patch_point(polygon, [1, DEGREE + 1], [Local::START, Local::new(share)]);
    [u, v]
}

/// Whether the second derivative may jump where a span ends.
fn is_rough(knots: &KnotData, span: usize) -> bool {
    span + 1 == knots.spans.count()
        || knots.spans.first(span + 1) - knots.spans.first(span) + 2 > knots.degree
}

impl Curve {
    /// A 2-D curve (u(t), v(t)) on this curve's domain. The surface's point there is within
    /// `tolerance` of its point closest to this curve's.
    ///
    /// Where the surface is closed, the result carries on across the seam and so leaves the domain:
    /// evaluate the surface with [`Outside::Wrap`](crate::Outside::Wrap) in that direction. In an open
    /// one clamp, since rounding can pass an edge. One that runs along a seam lies at the start of the domain.
    pub fn projected(&self, surface: &Surface, tolerance: f64) -> Result<Curve> {
        self.projected_with(surface, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::projected`], with progress and cancelling.
    pub fn projected_with(
        &self,
        surface: &Surface,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Curve> {
        check_equal("the curve's dim", self.dim(), "the surface's is", surface.dim())?;
        let chart = surface.0.spline.closed_chart(tolerance)?;
        check_tolerance(tolerance, self.finest_projection(surface)?)?;
        let range = self.table().knots().domain().into();
        options.run(|context| {
            context.plan(self.table().knots().0.spans.count().saturating_mul(PARTS));
            self.traced(range, chart, [tolerance, 0.0], context)
        })
    }

    /// The least tolerance that rounding allows a projection.
    pub(crate) fn finest_projection(&self, surface: &Surface) -> Result<f64> {
        let rounding = |spline: &Spline| -> Result<f64> { Ok(spline.rounding(&spline.chart()?)) };
        Ok(16.0 * (rounding(&self.0.spline)? + rounding(&surface.0.spline)?))
    }

    /// As `projected`, between two rising parameters of the domain. The curve is known to lie on the
    /// surface but for `gap`, so a foot that near needs no search for a nearer one.
    pub(crate) fn projected_part(
        &self,
        range: [f64; 2],
        surface: Chart,
        margins: [f64; 2],
        context: Context,
    ) -> Result<Curve> {
        self.traced(range, surface, margins, context.aside())
    }

    fn traced(
        &self,
        range: [f64; 2],
        surface: Chart,
        [tolerance, gap]: [f64; 2],
        context: Context,
    ) -> Result<Curve> {
        let (curve, scale) = (self.0.spline.chart()?, surface.patches.scale);
        let spans = curve.patches.spans[1] + surface.patches.spans[0] + surface.patches.spans[1];
        let steps_a_span =
            64 + (16.0 * (scale / tolerance).powf(1.0 / (DEGREE + 1) as f64)) as usize;
        let margin = (tolerance / 16.0).min(ROOT_EPSILON / 16.0 * scale);
        let own_tolerance = (tolerance / scale).min(1e300);
        let feet = Feet {
            curve,
            surface,
            nearest: Nearest::new(surface, [None; 2], margin, context)?,
            tolerance: own_tolerance,
            // So near the surface, the closest point cannot be far from a foot.
            near_enough: 0.125 * own_tolerance + gap / scale,
            margin: margin / scale,
            rounding: self.0.spline.rounding(&curve) / scale + ROUNDING / 16.0,
            rivals: Buffer::new(),
        };
        // A span can pass each row and column of control points as often as its degree allows.
        let lines =
            (0..2).map(|k| surface.patches.spans[k] * surface.patches.terms[k]).sum::<usize>();
        let passes = lines.saturating_mul(curve.patches.terms[1]);
        let mut projector = Projector {
            feet,
            surface,
            tolerance: own_tolerance,
            nodes: lobatto_nodes(),
            context,
            most_steps: spans
                .saturating_mul(steps_a_span)
                .saturating_add(passes.saturating_mul(16))
                .saturating_add(512),
            most_slivers: passes.saturating_add(64 + 2 * spans),
            room: 0.0,
            knots: Buffer::new(),
            points: Buffer::new(),
        };
        projector.trace(&self.table().knots().0, range).map_err(|error| {
            let t = projector.knots.last().copied().unwrap_or(range[0]);
            match error.kind() {
                ErrorKind::Limit => {
                    Cause::from(IntersectCause::Unprojected { value: tolerance, t }).error()
                }
                _ => error,
            }
        })?;
        (0..2).for_each(|k| projector.bring_home(k));
        Curve::from_knots(DEGREE, &projector.knots, &Points::curve(&projector.points))
    }
}
