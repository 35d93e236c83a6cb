//! A track as lines and tangent arcs.
//!
//! Runs of spans that are a line or a circle to within their rounding are written as they are. So are
//! those that a file of few digits has left nearly so. What lies between them is fitted with biarcs.

use super::form::{Form, LEAST_SWEEP};
use super::moves::{Move, MoveKind};
use super::source::Sizes;
use super::stretch::{Fitted, Fitter};
use super::track::{SMOOTH, Stretch, Track};
use crate::analytic::{recognise_circle, recognise_line};
use crate::error::Result;
use crate::host::{Budget, Buffer};
use crate::math::{
    DETAIL, Point3, ROOT_EPSILON, Vec3, angle_between, cross, dot, largest, norm, rejection, unit,
    widened, xyz,
};
use crate::simd::{Four, Vector};
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// Any smooth curve is a line or a circle to within rounding, over a short enough run. A run is
/// taken for one only if an ordinary curve would be off by this many times as much.
const TELLING: f64 = 1e4;
/// The share of the tolerance by which a file's rounding may have bent a line or an arc.
const BENT: f64 = 1.0 / 32.0;

/// How far a file of six digits bends an arc, as a share of its length.
const SIX_DIGITS: f64 = 2e-6;
/// A turn of this angle within half the tolerance is too tight for a machine.
const CURL: f64 = 0.125;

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
    /// The unit tangents at its ends.
    headings: [Vec3; 2],
}

/// Points along a stretch, the same number for each span, and then its end.
struct Samples<'a> {
    track: &'a Track<'a>,
    stretch: Stretch,
    each: usize,
    points: Buffer<Point3>,
    /// The spans that are being searched, and how far their points may be from where they were meant.
    part: Range<usize>,
    doubt: f64,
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
        Ok(Self { track, stretch, each, points, part: stretch.spans(), doubt: track.sizes.stored })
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
            let line = recognise_line(self.ends(spans), points.iter().copied(), within(self.doubt));
            return line.map(|_| Exact::Line);
        }
        // Files often hold a weight to fewer digits than a point.
        let most = within(self.doubt + ROOT_EPSILON * self.track.length(spans));
        let circle = recognise_circle(points, most)?;
        let (centre, axis, sweep) = (circle.origin, circle.axis, circle.sweep);
        // A line that rounding has bent is an arc too.
        let is_line =
            sweep <= 0.5 * SMOOTH && circle.radius * sweep * sweep <= 4.0 * BENT * sizes.tolerance;
        (f64::EPSILON * circle.radius <= most && !is_line).then_some(Exact::Arc {
            centre,
            axis,
            sweep,
        })
    }

    fn run(&self, Range { start: first, end }: Range<usize>, is_arc: bool) -> Option<Run> {
        let (exact, ends) = (self.recognise(first..end, is_arc)?, self.ends(first..end));
        let headings = ends.map(|point| match exact {
            Exact::Line => unit(ends[1] - ends[0]),
            Exact::Arc { centre, axis, .. } => unit(cross(axis, point - centre)),
        });
        Some(Run { first, end, exact, headings })
    }

    /// The longest line or arc from a span on, by doubling and then halving.
    fn longest(&self, first: usize, is_arc: bool) -> Option<Run> {
        let run = |end| self.run(first..end, is_arc);
        // A fleck has no shape of its own, but may start one.
        let is_long = |&end: &usize| self.track.length(first..end) > self.track.sizes.fleck;
        let end = (first + 1..self.part.end).take(64).find(is_long).unwrap_or(first + 1);
        let (mut best, mut bad) = (run(end)?, None);
        loop {
            let doubled = (2 * best.end - first).min(self.part.end);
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
        let length = self.track.length(run.first..run.end);
        match run.exact {
            Exact::Line => length * length >= TELLING * self.doubt,
            Exact::Arc { sweep, .. } => {
                length * sweep * sweep >= TELLING * (self.doubt + ROOT_EPSILON * length)
            }
        }
    }

    /// Whether a line meets another at a kink that is too slight to keep, as a polyline's facets do.
    /// A straight side is far longer than the facets beside it, and a bend in it would show.
    fn is_facet(&self, own: &Run, other: &Run) -> bool {
        let [length, others] = [own, other].map(|run| self.track.length(run.first..run.end));
        let angle = angle_between(own.headings[0], other.headings[0]);
        matches!((own.exact, other.exact), (Exact::Line, Exact::Line))
            && (own.end == other.first || other.end == own.first)
            && self.track.is_slight(angle, [length, others])
            && (length <= 8.0 * others || self.track.is_slight(angle, [length; 2]))
    }

    /// The lines and arcs of the part, in order.
    fn exact_runs(&self, pace: &mut Budget) -> Result<Buffer<Run>> {
        let (mut runs, mut first) = (Buffer::new(), self.part.start);
        while first < self.part.end {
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
            let is_facet = around.iter().any(|other| self.is_facet(run, other));
            // A short one counts where it fills the room between others.
            let is_flanked = (run.first == self.part.start || self.tells_at(around, run.first))
                && (run.end == self.part.end || self.tells_at(around, run.end));
            if !is_facet && (self.is_telling(run) || is_flanked) {
                kept.push(*run)?;
            }
        }
        Ok(kept)
    }

    /// The exact runs, and between them those that are nearly so and keep the curve's tangents.
    fn runs(&mut self, pace: &mut Budget) -> Result<Buffer<Run>> {
        let (exact, track) = (self.exact_runs(pace)?, self.track);
        self.doubt = BENT * track.sizes.tolerance;
        if track.source.resolution() == 1 || self.doubt <= track.sizes.stored {
            return Ok(exact);
        }
        let is_tangent = |run: &Run| {
            let own = [(run.first, 0.0), (run.end - 1, 1.0)].map(|(span, t)| {
                let mut own = Vec3::zero();
                track.source.derivative(span, t, &mut own.0[..track.source.dim()]);
                own
            });
            (0..2).all(|end| angle_between(unit(own[end]), run.headings[end]) <= 0.5 * SMOOTH)
        };
        let (mut all, mut reached) = (Buffer::new(), self.stretch.first);
        for next in exact.iter().copied().map(Some).chain([None]) {
            self.part = reached..next.map_or(self.stretch.end, |run| run.first);
            for run in self.exact_runs(pace)?.iter().filter(|run| is_tangent(run)) {
                all.push(*run)?;
            }
            all.extend(next.into_iter())?;
            reached = next.map_or(reached, |run| run.end);
        }
        self.united(&all)
    }

    /// Rounding can leave each part of an arc exact, but not the whole.
    fn united(&mut self, runs: &[Run]) -> Result<Buffer<Run>> {
        let (mut united, most) = (Buffer::<Run>::new(), self.doubt);
        for run in runs {
            if let Some(last) = united.last_mut().filter(|last| last.end == run.first)
                && let (Exact::Arc { sweep, .. }, Exact::Arc { .. }) = (last.exact, run.exact)
                && sweep < TAU
            {
                self.doubt = most.min(SIX_DIGITS * self.track.length(last.first..run.end));
                if let Some(both) = self.run(last.first..run.end, true) {
                    *last = both;
                    continue;
                }
            }
            united.push(*run)?;
        }
        Ok(united)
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

    /// Adds a part of a stretch that has no exact form. `headings` are those of the runs beside it.
    fn push_biarcs(
        &mut self,
        fitter: &mut Fitter,
        part: &Stretch,
        headings: [Option<Vec3>; 2],
    ) -> Result<()> {
        let (track, sizes) = (fitter.track, self.sizes);
        fitter.steer([0, 1].map(|end| headings[end].or_else(|| past_curl(track, part, end))));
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

/// The tangent just inside a free end, if the curve curls so tightly there that only tiny arcs could follow.
fn past_curl(track: &Track, part: &Stretch, end: usize) -> Option<Vec3> {
    let ([from, to], dim) = (track.range(part), track.source.dim());
    let reach = (0.5 * track.sizes.tolerance).min((to - from) / 64.0);
    let [own, inside] = [0.0, reach].map(|by| {
        let place = track.place(part, [from + by, to - by][end], end == 1);
        let (mut own, mut spare) = (Vec3::zero(), [0.0; 3]);
        track.direction(place, &mut own.0[..dim], &mut spare[..dim]);
        own
    });
    (!part.is_tied[end] && angle_between(own, inside) > CURL).then_some(inside)
}

/// The tangents of the runs that a smooth seam's start and end must meet, on its other side.
fn seam_headings(track: &Track, pace: &mut Budget) -> Result<[Option<Vec3>; 2]> {
    let (first, last) = (track.stretches[0], track.stretches[track.stretches.len() - 1]);
    if !first.is_tied[0] {
        return Ok([None; 2]);
    }
    let before = Samples::new(track, last, pace)?.runs(pace)?;
    let after = Samples::new(track, first, pace)?.runs(pace)?;
    Ok([
        before.last().filter(|run| run.end == last.end).map(|run| run.headings[1]),
        after.first().filter(|run| run.first == 0).map(|run| run.headings[0]),
    ])
}

/// The moves that follow the fitter's track, which has at most three dimensions.
pub(super) fn lines_and_arcs(fitter: &mut Fitter, pace: &mut Budget) -> Result<Buffer<Move>> {
    let track = fitter.track;
    let mut writer = Writer { moves: Buffer::new(), sizes: track.sizes };
    let seam = seam_headings(track, pace)?;
    for stretch in track.stretches.iter() {
        let mut samples = Samples::new(track, *stretch, pace)?;
        let [mut heading, last_heading] =
            [0, 1].map(|end| seam[end].filter(|_| stretch.is_tied[end]));
        let part = |first: usize, end: usize| {
            let [start_tied, end_tied] = stretch.is_tied;
            let is_tied = [start_tied || first > stretch.first, end_tied || end < stretch.end];
            Stretch { first, end, is_tied, ..*stretch }
        };
        let mut reached = stretch.first;
        for run in samples.runs(pace)?.iter() {
            if track.length(reached..run.first) > 0.25 * track.sizes.weld {
                writer.push_biarcs(
                    fitter,
                    &part(reached, run.first),
                    [heading, Some(run.headings[0])],
                )?;
                reached = run.first;
            }
            writer.push_exact(samples.ends(reached..run.end), run.exact)?;
            (reached, heading) = (run.end, Some(run.headings[1]));
        }
        if reached == stretch.first || track.length(reached..stretch.end) > 0.25 * track.sizes.weld
        {
            writer.push_biarcs(fitter, &part(reached, stretch.end), [heading, last_heading])?;
        }
        fitter.advance_to(track.range(stretch)[1])?;
    }
    Ok(writer.moves)
}
