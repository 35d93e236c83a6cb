//! The feet of a curve on a surface, as a function to be fitted.
//!
//! The fitter of `approximation` follows the feet of the curve's points. Each step finds six of them,
//! each from the one before, and is kept if, between those too, the surface along the step is close
//! to the true feet. A step stops short of a crease, and of a leap, which `leaps.rs` finds.

use super::feet::{CurveSpan, Feet, ProjectedPoint, SAMPLED};
use super::leaps::Lookout;
use crate::approximation::{DEGREE, Function, Quintic, Step, Verdict, along};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::knots::KnotData;
use crate::math::{CANCELLED, NUDGE, ROUNDING, clamp, lerp_in_range, norm};
use crate::patches::Chart;
use crate::simd::Four;

/// No two neighbouring samples are farther apart than this share of their step.
const SPACING: f64 = 0.16;
/// The progress counts this many parts to a span of the curve.
pub(super) const PARTS: usize = 64;

/// Lengths are in the space of the surface's patches.
pub(super) struct Projector<'a> {
    pub feet: Feet<'a>,
    surface: Chart<'a>,
    tolerance: f64,
    context: Context<'a>,
    /// The span of the curve that is being followed, and how many of its parts are done.
    stretch: CurveSpan,
    parts_done: usize,
    /// The last foot that is settled.
    pub start: ProjectedPoint,
    /// Whether that is the first, or comes after a jump of the curve.
    is_first: bool,
    /// Whether it may still change to another sheet that ties with its own.
    may_switch: bool,
    /// The two feet between which the closest point next leaps, if they are known.
    leap: Option<[ProjectedPoint; 2]>,
    /// Of the step in hand: its nodes, the feet there, and those between them.
    nodes: [f64; DEGREE + 1],
    samples: [ProjectedPoint; DEGREE + 1],
    between: [ProjectedPoint; DEGREE + 1],
    /// The room that its samples try to show as they are found.
    room: f64,
    /// Over so short a step, a sheet that takes over only ties.
    is_still: bool,
}

impl<'a> Projector<'a> {
    pub fn new(feet: Feet<'a>, context: Context<'a>) -> Self {
        let start = ProjectedPoint::default();
        Self {
            surface: feet.surface,
            tolerance: feet.tolerance,
            feet,
            context,
            stretch: CurveSpan { span: 0, interval: [0.0, 1.0] },
            parts_done: 0,
            start,
            is_first: true,
            may_switch: true,
            leap: None,
            nodes: [0.0; DEGREE + 1],
            samples: [start; DEGREE + 1],
            between: [start; DEGREE + 1],
            room: 0.0,
            is_still: false,
        }
    }

    /// Starts on a span of the curve, from the foot `start`.
    pub fn enter(&mut self, stretch: CurveSpan, mut start: ProjectedPoint, is_first: bool) {
        self.snap(&mut start);
        (self.stretch, self.start, self.is_first) = (stretch, start, is_first);
        (self.parts_done, self.may_switch, self.leap) = (0, true, None);
    }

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

    /// The feet of a step's nodes. Its start is settled, unless that is the first, and so is its end
    /// if that is a side of the leap.
    fn find_feet(&mut self, to: f64) -> Result<[ProjectedPoint; DEGREE + 1]> {
        let Self { stretch, start, is_first, nodes, .. } = *self;
        let mut samples = [start; DEGREE + 1];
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
            samples[i] = match (i == DEGREE).then(|| self.side_of_leap(to)).flatten() {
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

    /// Out of line, since a compiler may otherwise test a missing leap's bytes, which valgrind reports.
    #[inline(never)]
    fn side_of_leap(&self, t: f64) -> Option<&ProjectedPoint> {
        self.leap.as_ref()?.iter().find(|side| side.t == t)
    }

    /// A parameter at which the closest point has left a step, though it is there at all its samples.
    #[inline(never)]
    fn stray(&mut self, polygon: &Quintic) -> Result<Option<f64>> {
        let (stretch, samples, between) = (self.stretch, &mut self.samples, &mut self.between);
        if samples.iter().chain(&*between).all(|sample| sample.room == f64::INFINITY) {
            return Ok(None);
        }
        let [from, to] = [samples[0].t, samples[DEGREE].t];
        let room = SPACING * self.feet.reach(stretch, [from, to]);
        let path = &|t: f64| uv_along(polygon, (0.5 * t - 0.5 * from) / (0.5 * to - 0.5 * from));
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
    fn skips_spans(&self) -> bool {
        self.samples.windows(2).any(|pair| {
            let skips = |k: usize| {
                let apart = pair[0].spans[k].abs_diff(pair[1].spans[k]);
                let round = self.surface.patches.spans[k] - apart;
                apart > 1 && !(self.surface.domain.is_closed[k] && round == 1)
            };
            (skips(0) || skips(1)) && norm(pair[1].point - pair[0].point) > self.tolerance
        })
    }

    /// Where, well inside the step, the feet cross a knot at which the surface is not smooth.
    fn crease(&mut self) -> Result<Option<f64>> {
        let (stretch, samples) = (self.stretch, &self.samples);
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
    fn find_leap(&mut self) -> Result<Option<[ProjectedPoint; 2]>> {
        let (stretch, samples) = (self.stretch, &self.samples);
        let speeds: [f64; DEGREE] = std::array::from_fn(|i| {
            self.feet.apart(&samples[i], &samples[i + 1]) / (self.nodes[i + 1] - self.nodes[i])
        });
        let fastest = (0..DEGREE).max_by(|&a, &b| speeds[a].total_cmp(&speeds[b])).unwrap_or(0);
        self.feet.leap(stretch, [samples[fastest], samples[fastest + 1]], &samples[0])
    }

    /// Shifts the result by whole periods into the domain, as far as it fits. One that runs along
    /// the seam goes to the start of the domain.
    #[inline(never)]
    pub fn bring_home(&self, k: usize, points: &mut [[f64; 2]]) {
        if !self.surface.domain.is_closed[k] {
            return;
        }
        let values = || points.iter().map(|point| point[k]);
        let [low, high] = self.fence(k, &mut values());
        let mean = values().map(|value| self.surface.domain.phase(k, value)).sum::<f64>()
            / points.len() as f64;
        let [start, end] = self.surface.domain.bounds[k];
        let is_inside =
            self.surface.domain.phase(k, high) - self.surface.domain.phase(k, low) < 1.5;
        let turns =
            if is_inside { self.surface.domain.phase(k, low).round() } else { mean.floor() };
        let shift = turns * (end - start);
        for point in points.iter_mut() {
            point[k] = match point[k] - shift {
                _ if low == high => start,
                value if is_inside => value.max(start).min(end),
                value => value,
            };
        }
    }
}

impl Function for Projector<'_> {
    fn sample(
        &mut self,
        step: Step,
        nodes: &[f64; DEGREE + 1],
        values: &mut [Quintic],
    ) -> Result<Option<Verdict>> {
        if let Some([before, after]) = &self.leap
            && step.from == before.t
            && !(step.is_at_break && step.to == after.t)
        {
            return Ok(Some(Verdict::BreakAt(after.t)));
        }
        self.feet.rivals.truncate(0);
        // A curve that is on the surface mostly stays there, and then needs no room.
        let is_off = self.start.room.is_finite();
        let reach = || self.feet.reach(self.stretch, [step.from, step.to]);
        (self.nodes, self.room) = (*nodes, if is_off { SPACING * reach() } else { 0.0 });
        self.samples = self.find_feet(step.to)?;
        self.between = self.samples;
        let stays = |own| self.feet.apart(&self.start, own) <= SAMPLED * self.tolerance;
        self.is_still =
            is_off && self.room <= SPACING * self.feet.margin && self.samples.iter().all(stays);
        values[0] = self.samples.map(|sample| Four([sample.uv[0], sample.uv[1], 0.0, 1.0]));
        Ok(None)
    }

    /// Keeps the step between the same seams and tears as its samples are.
    fn confine(&mut self, step: Step, polygons: &mut [Quintic]) -> Option<f64> {
        let (samples, polygon) = (&self.samples, &mut polygons[0]);
        for k in 0..2 {
            let [low, high] = self.fence(k, &mut samples.iter().map(|sample| sample.uv[k]));
            polygon.iter_mut().for_each(|point| point.0[k] = point.0[k].max(low).min(high));
            let tears = self.feet.between_tears(k, samples[0].spans[k]);
            if samples.iter().all(|sample| clamp(sample.uv[k], tears) == sample.uv[k]) {
                polygon.iter_mut().for_each(|point| point.0[k] = clamp(point.0[k], tears));
            }
        }
        if step.to - step.from <= self.stretch.least_step() || self.is_still {
            return Some(0.0);
        }
        self.skips_spans().then_some(32.0)
    }

    fn error(&mut self, step: Step, gap: usize, share: f64, polygons: &[Quintic]) -> Result<f64> {
        let (uv, foot) = (uv_along(&polygons[0], share), &mut self.between[gap]);
        *foot = self.feet.sample(self.stretch, step.at(share), Some(uv), self.room)?;
        let error = self.feet.miss(uv, foot) / (SAMPLED * self.tolerance);
        let is_tied =
            error > 1.0 && foot.room.is_finite() && self.feet.ties(self.stretch, uv, foot);
        Ok(if is_tied { 0.0 } else { error })
    }

    fn review(&mut self, step: Step, error: f64, polygons: &[Quintic]) -> Result<Verdict> {
        let (least_step, nearly_all) = (self.stretch.least_step(), step.at(1.0 - NUDGE));
        // A step that cannot be shortened lies across a jump of the closest point.
        if step.is_sliver || (error <= 1.0 && self.is_still) {
            return Ok(Verdict::Error(error));
        } else if error <= 1.0 {
            let cut =
                |t: f64| t.min(nearly_all.min(step.to - least_step)).max(step.from + least_step);
            return Ok(self
                .stray(&polygons[0])?
                .map(cut)
                .map_or(Verdict::Error(error), Verdict::CutAt));
        }
        // An end at a pole can look like a leap, wherever the step is cut short.
        let is_cut_short = self.leap.is_some_and(|[before, _]| before.t == step.to);
        let latest = if is_cut_short { nearly_all } else { step.to };
        if let Some(found) = self.find_leap()?.filter(|found| found[0].t < latest) {
            // Of two sheets that tie at the very start, the one that goes on is the better.
            if std::mem::take(&mut self.may_switch) && self.is_first && found[0].t == step.from {
                self.start = ProjectedPoint { t: step.from, ..found[1] };
                return Ok(if step.is_at_break { Verdict::BreakAt } else { Verdict::CutAt }(
                    step.to,
                ));
            }
            self.leap = Some(found);
            return Ok(Verdict::CutAt(found[0].t));
        }
        let crease = self.crease()?.filter(|_| !step.is_at_break);
        Ok(crease.map_or(Verdict::Error(error), Verdict::BreakAt))
    }

    fn advance(&mut self, step: Step) -> Result<()> {
        (self.start, self.is_first) = (self.samples[DEGREE], false);
        let parts = (self.stretch.local(step.to).t * PARTS as f64) as usize;
        if parts > self.parts_done {
            self.context.advance(parts - std::mem::replace(&mut self.parts_done, parts));
            self.context.poll()?;
        }
        Ok(())
    }
}

/// The (u, v) that is a `share` of the way along a step.
fn uv_along(polygon: &Quintic, share: f64) -> [f64; 2] {
    let Four([u, v, ..]) = along(polygon, share);
    [u, v]
}

/// Whether the second derivative may jump where a span ends.
fn is_rough(knots: &KnotData, span: usize) -> bool {
    span + 1 == knots.spans.count()
        || knots.spans.first(span + 1) - knots.spans.first(span) + 2 > knots.degree
}
