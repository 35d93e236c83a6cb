//! The two sides of a surface near one of its points, which may be on a crease or a pole.
//!
//! A point is on the side that it is of its nearest foot. At a crease each face has a foot of its
//! own, so all are tried. A foot on the crease itself takes the mean of the normals round it, each
//! weighted by its face's angle.

use super::departure::tangents;
use super::space::{Margins, PlacedSpline};
use crate::bezier::Local;
use crate::math::{
    CUBE_ROOT_EPSILON, NUDGE, Point3, Vec3, angle_between, cross, dot, norm, pair, unit,
};
use crate::patches::{Foot, Site, Walk};
use crate::simd::Vector;

/// A point that is off a border by an angle with a smaller sine is level with the surface.
const LEVEL: f64 = 0.05;
/// The parts into which a patch's share of a pole is cut, so that each has one normal.
const SECTORS: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Side {
    /// `is_enclosed` if there is a second face on the far side of the point.
    Facing { is_front: bool, is_enclosed: bool },
    /// Outside a knife edge, whose faces are too close to tell apart.
    Outside,
    /// Beyond a border, and so on neither side.
    Level,
}

impl Side {
    /// Whether the surface lies between two points, if it has sides there.
    pub fn differ(a: Self, b: Self) -> Option<bool> {
        match (a, b) {
            (Self::Level, _) | (_, Self::Level) => None,
            (Self::Facing { is_front, .. }, Self::Facing { is_front: other, .. }) => {
                Some(is_front != other)
            }
            (Self::Facing { is_enclosed, .. }, _) | (_, Self::Facing { is_enclosed, .. }) => {
                Some(is_enclosed)
            }
            _ => Some(false),
        }
    }
}

pub(super) struct Sheet<'a> {
    pub shape: &'a PlacedSpline<'a>,
    pub margins: &'a Margins,
}

impl Sheet<'_> {
    /// The side that a point is on, if it is more than `clear` from the surface about `near`.
    /// If it is not, `near` moves to its foot.
    pub fn side_beyond(&self, clear: f64, point: Point3, near: &mut Site) -> Option<Side> {
        let (shape, patches) = (self.shape, self.shape.chart.patches);
        let walk = Walk { chart: &shape.chart, query: shape.localise(point) };
        let gap_to = |site: Site| point - shape.point(site);
        let mut best = walk.from(*near).site();
        let (mut gap, mut is_tied, mut is_enclosed) = (gap_to(best), false, false);
        if norm(gap) > clear {
            let mut offer = |start: Site| {
                let net = patches.patch(start.patch);
                let foot = Foot::descend(net, patches.terms, walk.query, start.at);
                let site = Site { at: foot.at, ..start };
                let own = gap_to(site);
                let lead = norm(gap) - norm(own);
                if lead.abs() > self.margins.noise {
                    is_tied &= lead < 0.0;
                } else if dot(own, gap) > 0.0 {
                    is_tied |= dot(self.normal(&site), self.normal(&best)) < LEVEL * LEVEL - 1.0;
                }
                is_enclosed |= dot(own, gap) < -0.5 * norm(own) * norm(gap);
                if lead > 0.0 {
                    (best, gap) = (site, own);
                }
            };
            let reach = 2.0 * norm(gap_to(*near));
            self.for_each_around(*near, reach, &mut |site, _| offer(site));
            // A patch that all but stands still may fold back there.
            for (k, tangent) in tangents(shape, near).into_iter().enumerate() {
                if norm(shape.vector(tangent)).powi(2) < 16.0 * reach * shape.size() {
                    [-0.125, 0.125].into_iter().for_each(|step| offer(moved(*near, k, step)));
                }
            }
        }
        if norm(gap) <= clear {
            *near = best;
            return None;
        }
        Some(if is_tied { Side::Outside } else { self.side_of(best, unit(gap), is_enclosed) })
    }

    /// The side towards which `way` points from a nearest foot.
    fn side_of(&self, foot: Site, way: Vec3, is_enclosed: bool) -> Side {
        let facing = |height: f64| Side::Facing { is_front: height > 0.0, is_enclosed };
        let (mut sum, mut total) = (Vec3::zero(), 0.0);
        self.for_each_around(foot, self.margins.approximation, &mut |site, angle| {
            (sum, total) = (sum + self.normal(&site) * angle, total + angle);
        });
        let is_border = |k: usize| {
            let is_pole = norm(self.shape.vector(tangents(self.shape, &foot)[1 - k]))
                <= self.margins.touching.max(CUBE_ROOT_EPSILON * self.shape.size());
            foot.at[k].end().is_some() && self.across(&foot, k).is_none() && !is_pole
        };
        let folds_back = |k: usize| {
            let [before, after] =
                [-NUDGE, NUDGE].map(|step| tangents(self.shape, &moved(foot, k, step))[k]);
            dot(before, after) < 0.0
        };
        let height = dot(way, unit(sum));
        if norm(sum) <= CUBE_ROOT_EPSILON * total || (!is_enclosed && (0..2).any(folds_back)) {
            Side::Outside
        } else if height.abs() > LEVEL {
            facing(height)
        } else if is_border(0) || is_border(1) {
            Side::Level
        } else {
            facing(height)
        }
    }

    /// The sine of the least angle between a direction and a face that meets at a site.
    pub fn least_sine(&self, site: Site, way: Vec3) -> f64 {
        let mut least = 1.0f64;
        self.for_each_around(site, self.margins.touching, &mut |site, _| {
            let normal = self.normal(&site);
            if norm(normal) > 0.5 {
                least = least.min(dot(way, normal).abs());
            }
        });
        // A surface that is only a curve has no face.
        if norm(self.normal(&site)) > 0.5 || least < 1.0 { least } else { 0.0 }
    }

    fn normal(&self, site: &Site) -> Vec3 {
        let [across, along] = tangents(self.shape, site);
        unit(cross(unit(across), unit(along)))
    }

    /// The site that faces one on an edge, unless the surface ends there.
    fn across(&self, site: &Site, k: usize) -> Option<Site> {
        let chart = &self.shape.chart;
        let next = chart.beyond(site, k)?;
        let is_inside = (next.patch > site.patch) == (site.at[k] == Local::END);
        let is_joined =
            norm(self.shape.point(next) - self.shape.point(*site)) <= self.margins.touching;
        (((is_inside && next.patch != site.patch) || chart.domain.is_closed[k]) && is_joined)
            .then_some(next)
    }

    /// Visits a site, and one on each patch that joins on within `reach` of it. Each comes with the
    /// angle that its patch takes up there, in any unit.
    fn for_each_around(&self, site: Site, reach: f64, visit: &mut dyn FnMut(Site, f64)) {
        let centre = self.shape.point(site);
        let is_near = |site: Site| norm(self.shape.point(site) - centre) <= reach;
        let is_collapsed = |site: Site, k: usize| {
            [0.0, 0.4, 1.0].into_iter().all(|at| is_near(with(site, k, Local::new(at))))
        };
        let along = |start: Site, k: usize, visit: &mut dyn FnMut(Site)| {
            visit(start);
            let mut last = start.patch;
            for end in Local::WHOLE {
                let mut edge = with(start, k, end);
                while let Some(next) = is_near(edge).then(|| self.across(&edge, k)).flatten() {
                    // It has gone right round a pole. A seam may also join a patch to itself.
                    let is_back = next.patch == start.patch || next.patch == last;
                    if is_back && is_collapsed(next, k) {
                        break;
                    }
                    visit(next);
                    if !is_collapsed(next, k) {
                        break;
                    }
                    last = if end == Local::START { next.patch } else { last };
                    edge = with(next, k, end);
                }
            }
        };
        // A line through a pole is the same for all its patches, so the pole's direction comes last.
        let first = usize::from(is_collapsed(site, 0));
        along(site, first, &mut |row| {
            along(row, 1 - first, &mut |own| match (0..2).find(|&k| is_collapsed(own, k)) {
                Some(k) => (0..SECTORS).for_each(|sector| {
                    let at = |share: f64| {
                        with(own, k, Local::new((sector as f64 + share) / SECTORS as f64))
                    };
                    let [from, to] =
                        [0.0, 1.0].map(|share| tangents(self.shape, &at(share))[1 - k]);
                    visit(at(0.5), angle_between(from, to));
                }),
                None => {
                    let is_corner =
                        (0..2).all(|k| Local::WHOLE.iter().any(|&end| is_near(with(own, k, end))));
                    let slopes = tangents(self.shape, &own);
                    let [u, v] = pair(|k| slopes[k] * (own.at[k].s - own.at[k].t));
                    visit(own, if is_corner { angle_between(u, v) } else { 1.0 });
                }
            })
        });
    }
}

fn with(site: Site, k: usize, at: Local) -> Site {
    Site { at: pair(|i| if i == k { at } else { site.at[i] }), ..site }
}

fn moved(site: Site, k: usize, step: f64) -> Site {
    with(site, k, site.at[k].moved(step))
}
