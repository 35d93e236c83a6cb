//! Whether a place is a crossing or a touch.
//!
//! The curve leaves the place in two ways, and each is followed until it has parted from the other
//! thing. Against a plane or a surface, it crosses if they part on different sides. A second curve
//! leaves in two ways as well, and in a plane the curves cross if the four alternate round the place.
//! That asks for no tangent, so it holds at corners and cusps, whichever curve comes first.

use super::contact::ContactPoint;
use super::departure::{Departure, Stop};
use super::hit::HitKind;
use super::meeting::{Meeting, Other};
use super::sheet::{Sheet, Side};
use super::space::{PlacedSpline, Plane};
use crate::math::{CANCELLED, CUBE_ROOT_EPSILON, Point3, Vec3, cross, dot, norm, pair, unit};
use std::f64::consts::TAU;

/// Each radius is this many times the one before, and the first is so many times the tolerance.
const GROWTH: f64 = 4.0;

/// Where a departure of the first curve and one of the second are out of each other's reach.
#[derive(Clone, Copy)]
struct Parting {
    gap: Vec3,
    /// The whole turns in the angle from the second to the first, seen from the place.
    turns: f64,
}

/// By the first curve's departure, and then the second's.
type Partings = [[Option<Parting>; 2]; 2];

impl Meeting<'_> {
    /// The kind of the place from `edges[0]` to `edges[1]`, which is alone between the `limits`.
    #[inline(never)]
    pub fn kind(&self, best: &ContactPoint, edges: [f64; 2], limits: [f64; 2]) -> HitKind {
        let crosses = match self.other {
            Other::Plane(plane) => self.crosses_plane(&plane, best.t, edges, limits),
            Other::Spline(shape) if shape.chart.is_curve() => {
                self.crosses_curve(shape, best, limits)
            }
            Other::Spline(shape) => self.crosses_surface(shape, best, limits),
        };
        if crosses { HitKind::Crossing } else { HitKind::Touching }
    }

    fn departures(&self, t: f64, limits: [f64; 2], centre: Point3) -> [Departure<'_>; 2] {
        let (is_closed, domain) = (self.period().is_some(), self.curve.chart.domain.bounds[1]);
        let limits = pair(|end| match limits[end] {
            limit if !is_closed && limit == domain[end] => f64::INFINITY,
            limit => limit,
        });
        Departure::both((self.curve, is_closed), t, limits, centre, self.margins)
    }

    /// The tolerance hides an angle with a smaller sine.
    fn least_sine(&self) -> f64 {
        (0.25 * self.long() / self.size()).clamp(CUBE_ROOT_EPSILON, 0.1)
    }

    /// The direction in which a departure points away from the place, unless the curve ends there.
    fn heading(&self, mut departure: Departure) -> Option<Vec3> {
        let has_left = departure.reach(2.0 * self.margins.touching) == Stop::Radius;
        // Something that is only a point has no direction to cross.
        (has_left && self.size() > self.margins.tolerance).then(|| {
            let mut tangent = departure.tangent(8.0 * self.margins.noise / self.least_sine());
            tangent = tangent * dot(tangent, departure.offset()).signum();
            if self.curve.dim == 1 {
                tangent.0[1] = 1.0 / self.curve.chart.patches.spans[1] as f64;
            }
            unit(tangent)
        })
    }

    /// Whether the curve has a way out, and each is at an angle. `sine` measures one.
    fn is_at_an_angle(&self, departures: &[Departure], sine: &dyn Fn(Vec3) -> f64) -> bool {
        let sines = departures.iter().filter_map(|&own| self.heading(own)).map(sine);
        sines.reduce(f64::min).is_some_and(|least| least > self.least_sine())
    }

    fn crosses_plane(&self, plane: &Plane, t: f64, edges: [f64; 2], limits: [f64; 2]) -> bool {
        let is_above = |end: usize| {
            let room = 0.5 * limits[end] - 0.5 * edges[end];
            let mut share = (16.0 * self.margins.touching / self.size()).clamp(CANCELLED, 1.0);
            while share < 1.0 {
                let height = plane.height(self.point(edges[end] + 2.0 * share * room));
                if height.abs() > 2.0 * self.margins.tolerance {
                    return Some(height > 0.0);
                }
                share *= 16.0;
            }
            let height = plane.height(self.point(limits[end]));
            (height.abs() > self.margins.tolerance).then_some(height > 0.0)
        };
        match pair(is_above) {
            [Some(before), Some(after)] => before != after,
            _ => self.is_at_an_angle(&self.departures(t, limits, self.point(t)), &|way| {
                dot(way, plane.normal).abs()
            }),
        }
    }

    fn crosses_surface(&self, shape: &PlacedSpline, best: &ContactPoint, limits: [f64; 2]) -> bool {
        let (sheet, site) =
            (Sheet { shape, margins: self.margins }, shape.chart.wrapped_site(best.uv));
        let departures = self.departures(best.t, limits, self.point(best.t));
        let side = |mut departure: Departure| {
            let (mut radius, mut near) = (self.margins.touching, site);
            loop {
                radius *= GROWTH;
                let is_last = departure.reach(radius) != Stop::Radius;
                let clear = if is_last { self.margins.tolerance } else { self.margins.touching };
                match sheet.side_beyond(clear, departure.point, &mut near) {
                    None if !is_last => {}
                    side => return side,
                }
            }
        };
        let sides = side(departures[0]).and_then(|before| Some((before, side(departures[1])?)));
        sides
            .and_then(|(before, after)| Side::differ(before, after))
            .unwrap_or_else(|| self.is_at_an_angle(&departures, &|way| sheet.least_sine(site, way)))
    }

    fn crosses_curve(&self, shape: &PlacedSpline, best: &ContactPoint, limits: [f64; 2]) -> bool {
        let (domain, u) = (&shape.chart.domain, best.uv[1]);
        let centre = (self.point(best.t) + shape.point_at(best.uv)) * 0.5;
        let period = if domain.is_closed[1] { domain.width(1) } else { f64::INFINITY };
        let [a, b] = self.departures(best.t, limits, centre);
        let second = (shape, domain.is_closed[1]);
        let [c, d] = Departure::both(second, u, [u - period, u + period], centre, self.margins);
        let partings = self.partings([a, b, c, d]);
        if shape.dim == 2
            && let [[Some(p), Some(q)], [Some(r), Some(s)]] = partings
        {
            return (p.turns + q.turns + r.turns + s.turns) % 2.0 != 0.0;
        }
        let headings = [c, d].map(|own| self.heading(own));
        let has_end = partings.as_flattened().iter().any(Option::is_none);
        // Two that end face to face are tangent too.
        let sine = |way: Vec3, other: Option<Vec3>| match other {
            Some(other) if has_end || dot(way, other) > 0.0 => norm(cross(way, other)),
            _ => 1.0,
        };
        let least = |way: Vec3| sine(way, headings[0]).min(sine(way, headings[1]));
        if headings.iter().any(Option::is_some) && self.is_at_an_angle(&[a, b], &least) {
            return true;
        }
        // Tangent curves in space cross if the gap turns right round.
        let gap = |i: usize, j: usize| {
            let is_tangent = sine(self.heading([a, b][i])?, headings[j]) <= self.least_sine();
            partings[i][j].filter(|_| is_tangent).map(|parting| unit(parting.gap))
        };
        let turns_round = |j: usize| Some(dot(gap(0, j)?, gap(1, 1 - j)?) < -0.5);
        !has_end && (0..2).any(|j| turns_round(j) == Some(true))
    }

    /// Follows the first curve's two departures and then the second's, in step. A pair has no
    /// parting if one of them ends first.
    fn partings(&self, mut departures: [Departure; 4]) -> Partings {
        let (mut partings, mut angles) = ([[None; 2]; 2], [0.0f64; 4]);
        let (mut reached, mut stop) = (self.margins.touching, None::<(usize, Stop)>);
        let is_open = |partings: &Partings, k: usize| {
            (0..2).any(|other| {
                if k < 2 { partings[k][other] } else { partings[other][k - 2] }.is_none()
            })
        };
        while (0..2).any(|k| is_open(&partings, k)) {
            let (mut radius, mut next) = (GROWTH * reached, departures);
            for k in (0..4).filter(|&k| is_open(&partings, k)) {
                let own = next[k].reach(radius);
                if own != Stop::Radius {
                    (radius, stop) = (norm(next[k].offset()), Some((k, own)));
                }
            }
            if radius > reached {
                for k in (0..4).filter(|&k| is_open(&partings, k)) {
                    // The others must not be farther out than one that has stopped.
                    match stop {
                        Some((stopped, _)) if stopped != k => _ = departures[k].reach(radius),
                        _ => departures[k] = next[k],
                    }
                    let [x, y, ..] = departures[k].offset().0;
                    angles[k] = y.atan2(x) + TAU * ((angles[k] - y.atan2(x)) / TAU).round();
                }
                reached = radius;
            } else if reached == self.margins.touching {
                break;
            }
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let gap = departures[i].point - departures[2 + j].point;
                // Between two places, curves have parted however little.
                let must_part =
                    stop == Some((i, Stop::Limit)) || stop == Some((2 + j, Stop::Limit));
                if partings[i][j].is_none()
                    && (must_part || norm(gap) > 2.0 * self.margins.touching)
                {
                    let turns = ((angles[i] - angles[2 + j]) / TAU).floor();
                    partings[i][j] = Some(Parting { gap, turns });
                }
            }
            if stop.take().is_some_and(|(k, _)| is_open(&partings, k)) {
                break;
            }
        }
        partings
    }
}
