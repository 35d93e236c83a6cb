//! One way out of a place along a curve, followed to ever larger distances.

use super::space::{Margins, PlacedSpline};
use crate::bezier::{Local, patch_tangents};
use crate::math::{COINCIDENT, Point3, Vec3, false_position, norm};
use crate::patches::Site;
use crate::simd::Vector;

/// Why a departure went no farther.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stop {
    /// It is as far from the centre as was asked.
    Radius,
    /// The curve ends, or jumps.
    End,
    /// It has come to its limit, beyond which another place may lie.
    Limit,
}

#[derive(Clone, Copy)]
pub(super) struct Departure<'a> {
    curve: &'a PlacedSpline<'a>,
    margins: &'a Margins,
    centre: Point3,
    is_closed: bool,
    /// 1 to go forwards and 0 to go back: the end of a span by which it leaves.
    end: usize,
    /// Half the change of parameter that is still allowed. In halves, no domain overflows.
    room: f64,
    /// Where it started, or last came into a span.
    entry: Site,
    site: Site,
    pub point: Point3,
}

impl<'a> Departure<'a> {
    /// Back and forwards from `t`, as far as the `limits`, which may be infinite on an open curve.
    pub fn both(
        (curve, is_closed): (&'a PlacedSpline<'a>, bool),
        t: f64,
        limits: [f64; 2],
        centre: Point3,
        margins: &'a Margins,
    ) -> [Self; 2] {
        let site = curve.chart.wrapped_site([0.0, t]);
        let point = curve.point(site);
        [0, 1].map(|end| {
            let room = (0.5 * limits[end] - 0.5 * t).abs();
            Self { curve, margins, centre, is_closed, end, room, entry: site, site, point }
        })
    }

    pub fn offset(&self) -> Vec3 {
        self.point - self.centre
    }

    /// Goes on until it is `radius` from the centre.
    pub fn reach(&mut self, radius: f64) -> Stop {
        let (chart, sign) = (&self.curve.chart, [-1.0, 1.0][self.end]);
        // No step is so long that the curve could go out and come back within it.
        let longest = 1.0 / (chart.patches.terms[1] - 1).max(1) as f64;
        let mut step = 0.0f64;
        while norm(self.offset()) < radius {
            let at = self.site.at[1];
            if at.end() == Some(self.end) {
                let Some(next) = self.next_span() else { return Stop::End };
                (self.entry, self.site, step) = (next, next, 0.0);
                continue;
            }
            if self.room <= 0.0 {
                return Stop::Limit;
            }
            let [start, end] =
                chart.knots[1].map_or([0.0; 2], |knots| knots.spans.interval(self.site.patch));
            let (width, left) = (0.5 * end - 0.5 * start, [at.t, at.s][self.end]);
            let speed = norm(self.curve.vector(slopes(self.curve, &self.site)[1]));
            let wanted = (1.25 * radius - norm(self.offset())) / speed;
            step = wanted.max(2.0 * step).max(f64::EPSILON * left).min(longest).min(left);
            let is_last = step * width >= self.room;
            let taken = if is_last { self.room / width } else { step };
            let to = if taken >= left { Local::WHOLE[self.end] } else { at.moved(sign * taken) };
            let excess = norm(self.offset()) - radius;
            self.move_to(to);
            if norm(self.offset()) >= radius {
                self.room -= self.settle([at, to], excess, radius) * taken * width;
                break;
            }
            self.room = if is_last { 0.0 } else { self.room - taken * width };
        }
        Stop::Radius
    }

    fn move_to(&mut self, at: Local) {
        self.site.at[1] = at;
        self.point = self.curve.point(self.site);
    }

    fn next_span(&self) -> Option<Site> {
        let next = self.curve.chart.beyond(&self.site, 1)?;
        let is_inside =
            if self.end == 1 { next.patch > self.site.patch } else { next.patch < self.site.patch };
        let is_joined = norm(self.curve.point(next) - self.point) <= self.margins.touching;
        ((is_inside || self.is_closed) && is_joined).then_some(next)
    }

    /// Goes back to where a step passed the radius, and returns the share of the step that is left.
    /// `excess` is by how much its start was beyond that.
    fn settle(&mut self, step: [Local; 2], excess: f64, radius: f64) -> f64 {
        let (ends, enough) = ([excess, norm(self.offset()) - radius], self.margins.approximation);
        false_position([(0.0, ends[0]), (1.0, ends[1])], enough, &mut |share| {
            self.move_to(Local::new(share).within(step));
            norm(self.offset()) - radius
        })
    }

    /// The derivative with which it leaves, in the space of its patches. At a cusp, it is the first on
    /// the way so far that is longer than `least`.
    pub fn tangent(&self, least: f64) -> Vec3 {
        let (way, mut tangent) = ([self.entry.at[1], self.site.at[1]], Vec3::zero());
        for share in [0.0, 1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0] {
            let at = [Local::START, Local::new(share).within(way)];
            tangent = tangents(self.curve, &Site { at, ..self.site })[1];
            if norm(self.curve.vector(tangent)) > least {
                break;
            }
        }
        tangent
    }
}

fn slopes(shape: &PlacedSpline, site: &Site) -> [Vec3; 2] {
    let patches = shape.chart.patches;
    let [_, across, along] = patch_tangents(patches.patch(site.patch), patches.terms, site.at);
    [across, along]
}

/// Su and Sv from just inside the patch, where they have a direction even at a pole or a standstill.
pub(super) fn tangents(shape: &PlacedSpline, site: &Site) -> [Vec3; 2] {
    let away_from_edges = |near: f64| {
        let at = site.at.map(|at| match at.t.min(at.s) <= near {
            true => Local::nearer(at.t.max(COINCIDENT), at.s.max(COINCIDENT)),
            false => at,
        });
        slopes(shape, &Site { at, ..*site })
    };
    let own = away_from_edges(0.0);
    // A hair's breadth from a pole, a tangent is only rounding.
    let is_stalled = (0..2).any(|k| shape.chart.patches.terms[k] > 1 && norm(own[k]) < COINCIDENT);
    if is_stalled { away_from_edges(COINCIDENT) } else { own }
}
