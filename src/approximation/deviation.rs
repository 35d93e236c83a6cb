//! How far a step's pieces and its source are from each other.
//!
//! Points of the source are matched with feet on the pieces that never go back, from start to start
//! and end to end. So the greatest distance of a match bounds the distance both ways, and pieces
//! cannot pass for a source that doubles back. Only on a stretch with stutters may the feet follow it
//! back. Every span is sampled. An interval is then halved until the bend of the error across it
//! shows that the tolerance holds between the samples too.

use super::pieces::{Foot, Pieces, STRIDE, full_norm};
use super::source::Sizes;
use super::track::Place;
use super::window::Window;
use crate::error::Result;
use crate::host::Budget;
use crate::math::{Point3, dot, unit};

/// The cosine of the most that the pieces may turn between two feet.
const STEADY: f64 = 0.9;
/// The most halvings of one interval, in all. Only a match that has gone wrong needs so many.
const MOST_HALVINGS: usize = 256;
/// The same for its depth, which leaves no digit of the parameter.
const DEEPEST: usize = 48;
/// How often an interval that holds the pieces' joint is halved, at least.
const JOINT_DEPTH: usize = 5;
/// An error of this many tolerances is known well enough.
const FAR: f64 = 2.0;

#[derive(Clone, Copy)]
struct Match {
    t: f64,
    point: Point3,
    foot: Foot,
    distance: f64,
}

struct Gauge<'a, 'b> {
    window: &'a mut Window<'b>,
    pieces: &'a Pieces,
    sizes: Sizes,
    span: usize,
    halvings_left: usize,
}

/// The greatest distance, or less if that is still above the tolerance. `pace` only hears of the work.
pub(super) fn deviation(window: &mut Window, pieces: &Pieces, pace: &mut Budget) -> Result<f64> {
    let (track, [first, last]) = (window.track, window.places);
    let (sizes, end) = (track.sizes, pieces.count as f64);
    // The error has about two lobes for each control point.
    let density = (3 * pieces.polygon().len()) as f64 / window.length();
    let mut gauge = Gauge { window, pieces, sizes, span: first.span, halvings_left: 0 };
    let mut before = gauge.matched(first.t, 0.0, [0.0; 2]);
    let (mut worst, mut stride) = (before.distance, 0.0);
    for span in first.span..=last.span {
        let from = if span == first.span { first.t } else { 0.0 };
        let to = if span == last.span { last.t } else { 1.0 };
        let own = (density * track.length(span..span + 1)).max(track.source.resolution() as f64);
        let parts = clamp_count(own * (to - from));
        (gauge.span, before.t) = (span, from);
        for part in 1..=parts {
            pace.spend()?;
            let t =
                if part == parts { to } else { from + (to - from) * part as f64 / parts as f64 };
            let least = if gauge.window.has_stutters { 0.0 } else { before.foot.s };
            let least = if part == parts && span == last.span { end } else { least };
            let after = gauge.matched(t, before.foot.s + stride, [least, end]);
            gauge.halvings_left = MOST_HALVINGS;
            worst = worst.max(gauge.between(&before, &after, 0));
            if worst > FAR * sizes.tolerance {
                return Ok(worst);
            }
            // The next span's parts may be far shorter.
            stride = if part < parts { after.foot.s - before.foot.s } else { 0.0 };
            before = after;
        }
    }
    Ok(worst)
}

/// At least 1, and finite for a step of no length.
fn clamp_count(count: f64) -> usize {
    (count.ceil() as usize).clamp(1, 128)
}

impl Gauge<'_, '_> {
    fn matched(&mut self, t: f64, guess: f64, bounds: [f64; 2]) -> Match {
        let point = self.window.point(Place { span: self.span, t });
        let foot = self.pieces.foot(point, guess, bounds, [self.sizes.slack(), 0.0]);
        let distance = full_norm(foot.offset);
        Match { t, point, foot, distance: if distance.is_nan() { f64::INFINITY } else { distance } }
    }

    fn between(&mut self, a: &Match, b: &Match, depth: usize) -> f64 {
        let tolerance = self.sizes.tolerance;
        let bounds = [a.foot.s.min(b.foot.s), a.foot.s.max(b.foot.s)];
        let middle = self.matched(0.5 * (a.t + b.t), 0.5 * (bounds[0] + bounds[1]), bounds);
        let seen = a.distance.max(b.distance).max(middle.distance);
        if seen > tolerance {
            return seen;
        }
        let heading = unit(middle.foot.velocity);
        let turn = [a, b].map(|end| dot(unit(end.foot.velocity), heading));
        let is_steady = self.pieces.degree == 1
            || (bounds[1] - bounds[0] <= STRIDE && turn[0].min(turn[1]) >= STEADY);
        // Were the error a parabola, it would rise above the samples by a quarter of this at most.
        let bend = full_norm(middle.foot.offset - (a.foot.offset + b.foot.offset) * 0.5);
        // An error that is odd about the middle shows no bend, so a large one is halved once anyway.
        let is_clear = seen + bend <= if depth == 0 { 0.75 * tolerance } else { tolerance };
        // Where two pieces meet the curvature jumps, and the error can have a narrow peak.
        let is_plain = is_steady && (depth >= JOINT_DEPTH || bounds[0] >= 1.0 || bounds[1] <= 1.0);
        if is_plain && is_clear {
            return seen;
        } else if is_plain && depth > 0 && bend <= 2.0 * self.sizes.slack() {
            return seen + 0.5 * bend;
        }
        let reach = full_norm(a.point - middle.point).max(full_norm(b.point - middle.point));
        if !is_steady && reach <= tolerance / 64.0 {
            return reach + self.farthest_from(middle.point, bounds);
        } else if self.halvings_left == 0 || depth == DEEPEST {
            return f64::INFINITY;
        }
        self.halvings_left -= 1;
        let first = self.between(a, &middle, depth + 1);
        if first > tolerance { first } else { first.max(self.between(&middle, b, depth + 1)) }
    }

    /// For pieces that go on while the source stands still. It is infinite if they turn right round,
    /// which would be a cusp of their own.
    fn farthest_from(&self, point: Point3, [from, to]: [f64; 2]) -> f64 {
        const PARTS: usize = 16;
        let (mut last, mut worst) = (self.pieces.foot_at(point, from), 0.0f64);
        for part in 1..=PARTS {
            let own = self.pieces.foot_at(point, from + (to - from) * part as f64 / PARTS as f64);
            if dot(own.velocity, last.velocity) < 0.0 {
                return f64::INFINITY;
            }
            let farther = full_norm(own.offset).max(full_norm(last.offset));
            worst = worst.max(farther + 0.25 * full_norm(own.offset - last.offset));
            last = own;
        }
        worst
    }
}
