//! A track as lines and tangent arcs.
//!
//! Runs of spans that are a line or a circle to within their rounding are written as they are. What
//! lies between them is fitted with biarcs.

use super::form::{Form, LEAST_SWEEP};
use super::moves::{Move, MoveKind};
use super::source::Sizes;
use super::stretch::{Fitted, Fitter};
use super::track::{Stretch, Track};
use crate::analytic::{recognise_circle, recognise_line};
use crate::error::Result;
use crate::host::{Budget, Buffer};
use crate::math::{
    DETAIL, Point3, ROOT_EPSILON, Vec3, angle_between, cross, dot, largest, norm, rejection, unit,
    widened, xyz,
};
use crate::simd::{Four, Vector};
use std::f64::consts::PI;
use std::ops::Range;

/// Any smooth curve is a line or a circle to within rounding, over a short enough run. A run is
/// taken for one only if an ordinary curve would be off by this many times as much.
const TELLING: f64 = 1e4;

#[derive(Clone, Copy)]
enum Exact {
    Line,
    Arc { centre: Point3, axis: Vec3, sweep: f64 },
}

#[derive(Clone, Copy)]
struct Run {
    first: usize,
    end: usize,
    exact: Exact,
}

/// Points along a stretch, the same number for each span, and then its end.
struct Samples<'a> {
    track: &'a Track<'a>,
    stretch: Stretch,
    each: usize,
    points: Buffer<Point3>,
}

impl<'a> Samples<'a> {
    fn new(track: &'a Track<'a>, stretch: Stretch, pace: &mut Budget) -> Result<Self> {
        let (source, mut points) = (track.source, Buffer::new());
        let each = 3 * source.resolution() - 2;
        let point = |span: usize, t: f64| {
            let mut point = Point3::zero();
            source.point(span, t, &mut point.0[..source.dim()]);
            point
        };
        for span in stretch.spans() {
            pace.spend()?;
            points.extend((0..each).map(|index| point(span, index as f64 / each as f64)))?;
        }
        points.push(point(stretch.end - 1, 1.0))?;
        Ok(Self { track, stretch, each, points })
    }

    fn of(&self, spans: Range<usize>) -> &[Point3] {
        &self.points[(spans.start - self.stretch.first) * self.each..][..=spans.len() * self.each]
    }

    fn ends(&self, spans: Range<usize>) -> [Point3; 2] {
        let points = self.of(spans);
        [points[0], points[points.len() - 1]]
    }

    fn recognise(&self, spans: Range<usize>, is_arc: bool) -> Option<Exact> {
        let (points, sizes) = (self.of(spans.clone()), self.track.sizes);
        let within = |most: f64| most.min(sizes.tolerance / 8.0);
        if !is_arc {
            let line =
                recognise_line(self.ends(spans), points.iter().copied(), within(sizes.stored));
            return line.map(|_| Exact::Line);
        }
        // Files often hold a weight to fewer digits than a point.
        let most = within(sizes.stored + ROOT_EPSILON * self.track.length(spans));
        let circle = recognise_circle(points, most)?;
        let (centre, axis, sweep) = (circle.origin, circle.axis, circle.sweep);
        (f64::EPSILON * circle.radius <= most).then_some(Exact::Arc { centre, axis, sweep })
    }

    /// The longest line or arc from a span on, by doubling and then halving.
    fn longest(&self, first: usize, is_arc: bool) -> Option<Run> {
        let run = |end| self.recognise(first..end, is_arc).map(|exact| Run { first, end, exact });
        // A fleck has no shape of its own, but may start one.
        let is_long = |&end: &usize| self.track.length(first..end) > self.track.sizes.fleck;
        let end = (first + 1..self.stretch.end).take(64).find(is_long).unwrap_or(first + 1);
        let (mut best, mut bad) = (run(end)?, None);
        loop {
            let doubled = (2 * best.end - first).min(self.stretch.end);
            let end = bad.map_or(doubled, |bad: usize| best.end.midpoint(bad));
            if end == best.end {
                return Some(best);
            }
            match run(end) {
                Some(longer) => best = longer,
                None => bad = Some(end),
            }
        }
    }

    fn is_telling(&self, run: &Run) -> bool {
        let (length, sizes) = (self.track.length(run.first..run.end), self.track.sizes);
        match run.exact {
            Exact::Line => length * length >= TELLING * sizes.stored,
            Exact::Arc { sweep, .. } => {
                length * sweep * sweep >= TELLING * (sizes.stored + ROOT_EPSILON * length)
            }
        }
    }

    /// Whether two lines meet at a kink that is too slight to keep, as a polyline's facets do.
    fn are_facets(&self, a: &Run, b: &Run) -> bool {
        let [first, second] = [a, b].map(|run| self.ends(run.first..run.end)).map(|[a, b]| b - a);
        matches!((a.exact, b.exact), (Exact::Line, Exact::Line))
            && a.end == b.first
            && self.track.is_slight(angle_between(first, second), [norm(first), norm(second)])
    }

    fn exact_runs(&self, pace: &mut Budget) -> Result<Buffer<Run>> {
        let (mut runs, mut first) = (Buffer::new(), self.stretch.first);
        while first < self.stretch.end {
            pace.spend()?;
            let line = self.longest(first, false);
            let arc = self.track.source.may_be_circular().then(|| self.longest(first, true));
            let arc = arc.flatten().filter(|arc| line.is_none_or(|line| line.end < arc.end));
            let run = arc.or(line);
            runs.extend(run.into_iter())?;
            first = run.map_or(first + 1, |run| run.end);
        }
        let mut kept = Buffer::new();
        for (index, run) in runs.iter().enumerate() {
            let around = &runs[index.saturating_sub(1)..runs.len().min(index + 2)];
            let is_facet = around.windows(2).any(|pair| self.are_facets(&pair[0], &pair[1]));
            // A short one counts where it fills the room between others.
            let is_flanked = (run.first == self.stretch.first || self.tells_at(around, run.first))
                && (run.end == self.stretch.end || self.tells_at(around, run.end));
            if !is_facet && (self.is_telling(run) || is_flanked) {
                kept.push(*run)?;
            }
        }
        Ok(kept)
    }

    /// Whether two of the runs meet at a span, and one of them is telling.
    fn tells_at(&self, runs: &[Run], span: usize) -> bool {
        let meets = |pair: &&[Run]| pair[0].end == span && pair[1].first == span;
        runs.windows(2).find(meets).is_some_and(|pair| pair.iter().any(|run| self.is_telling(run)))
    }
}

/// The moves so far, in the source's space.
struct Writer {
    moves: Buffer<Move>,
    sizes: Sizes,
}

impl Writer {
    /// Adds an arc, or a line if it has no `sweep`. The centre follows from the rest, so that both
    /// ends are at the same radius.
    fn push(&mut self, [mut start, end]: [Point3; 2], axis: Vec3, sweep: f64) -> Result<()> {
        let last = self.moves.last().map(|last| widened(&last.end));
        start = last.filter(|&last| norm(last - start) <= self.sizes.weld).unwrap_or(start);
        let (chord, zero) = (end - start, [0.0; 3]);
        let (kind, start_at, end) = (MoveKind::Line, xyz(start), xyz(end));
        let line =
            Move { kind, start: start_at, end, centre: zero, axis: zero, radius: 0.0, sweep: 0.0 };
        if sweep <= LEAST_SWEEP || norm(chord) == 0.0 {
            return self.moves.push(line);
        }
        let axis = rejection(axis, unit(chord));
        let axis = axis / Four::splat(norm(axis));
        let to_centre = (chord + cross(axis, chord) * (0.5 * PI - 0.5 * sweep).tan()) * 0.5;
        let is_upright = xyz(axis).contains(&largest(axis));
        self.moves.push(Move {
            kind: if is_upright { MoveKind::Anticlockwise } else { MoveKind::Clockwise },
            centre: xyz(start + to_centre),
            // This makes a negative zero plain.
            axis: xyz(axis + Vec3::zero()),
            radius: norm(to_centre),
            sweep,
            ..line
        })
    }

    /// Adds a line from two packed points, or an arc from the three of its polygon.
    fn push_polygon(&mut self, polygon: &[f64], dim: usize) -> Result<()> {
        let point = |at: usize| widened(&polygon[at..][..dim]);
        let [start, tip, end] = [0, dim, polygon.len() - dim].map(point);
        let (first, second) = (unit(tip - start), unit(end - tip));
        // The rounding of the points is all the turn that a short line has.
        let is_straight =
            norm(rejection(tip - start, unit(end - start))) <= 0.25 * self.sizes.noise;
        let sweep = if is_straight { 0.0 } else { angle_between(first, second) };
        self.push([start, end], cross(first, second), sweep)
    }

    fn push_exact(&mut self, [start, end]: [Point3; 2], exact: Exact) -> Result<()> {
        let Exact::Arc { centre, axis, sweep } = exact else {
            return self.push([start, end], Vec3::zero(), 0.0);
        };
        let count = (sweep / PI - DETAIL).ceil().max(1.0);
        let (spoke, mut from) = (start - centre, start);
        for index in 1..=count as usize {
            let (sine, cosine) = (sweep * index as f64 / count).sin_cos();
            let on_circle = centre + spoke * cosine + cross(axis, spoke) * sine;
            let to = if index == count as usize { end } else { on_circle };
            let [a, b] = [from - centre, to - centre];
            let turn = dot(cross(a, b), axis).atan2(dot(a, b));
            self.push([from, to], axis, if turn < -0.5 * PI { turn + 2.0 * PI } else { turn })?;
            from = to;
        }
        Ok(())
    }

    fn push_fitted(&mut self, fitter: &mut Fitter, fitted: &Fitted) -> Result<()> {
        let dim = fitter.track.source.dim();
        fitter.write(fitted, &mut |polygon| self.push_polygon(polygon, dim))
    }

    /// Adds a part of a stretch that has no exact form.
    fn push_biarcs(&mut self, fitter: &mut Fitter, part: &Stretch) -> Result<()> {
        let (track, sizes) = (fitter.track, self.sizes);
        let is_rough = part.is_faceted
            || track.source.resolution() == 1
            || track.length(part.spans()) <= sizes.fleck;
        let most = if is_rough { sizes.tolerance } else { sizes.stored.min(sizes.tolerance) };
        let fitted = match fitter.chord(part, most)? {
            Some(chord) => chord,
            None => fitter.fit(part, Form::Biarc, [true; 2])?,
        };
        self.push_fitted(fitter, &fitted)
    }
}

/// The moves that follow the fitter's track, which has at most three dimensions.
pub(super) fn lines_and_arcs(fitter: &mut Fitter, pace: &mut Budget) -> Result<Buffer<Move>> {
    let track = fitter.track;
    let mut writer = Writer { moves: Buffer::new(), sizes: track.sizes };
    for stretch in track.stretches.iter() {
        let samples = Samples::new(track, *stretch, pace)?;
        let part = |first: usize, end: usize| {
            let [start_tied, end_tied] = stretch.is_tied;
            let is_tied = [start_tied || first > stretch.first, end_tied || end < stretch.end];
            Stretch { first, end, is_tied, ..*stretch }
        };
        let mut reached = stretch.first;
        for run in samples.exact_runs(pace)?.iter() {
            if track.length(reached..run.first) > 0.25 * track.sizes.weld {
                writer.push_biarcs(fitter, &part(reached, run.first))?;
                reached = run.first;
            }
            writer.push_exact(samples.ends(reached..run.end), run.exact)?;
            reached = run.end;
        }
        if reached == stretch.first || track.length(reached..stretch.end) > 0.25 * track.sizes.weld
        {
            writer.push_biarcs(fitter, &part(reached, stretch.end))?;
        }
        fitter.advance_to(track.range(stretch)[1])?;
    }
    Ok(writer.moves)
}
