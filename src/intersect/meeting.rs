//! A curve and what it meets: the measurements that tell what kind of place a contact is.

use super::contact::ContactPoint;
use super::hit::HitKind;
use super::space::{Margins, PlacedSpline, Plane};
use crate::bezier::{Local, patch_tangents};
use crate::math::{
    CANCELLED, COINCIDENT, CUBE_ROOT_EPSILON, Point3, Vec3, cross, dot, norm, pair, unit,
};
use crate::patches::{Site, Walk};
use crate::simd::Four;

#[derive(Clone, Copy)]
pub(super) enum Other<'a> {
    Plane(Plane),
    Spline(&'a PlacedSpline<'a>),
}

pub(super) struct Meeting<'a> {
    pub curve: &'a PlacedSpline<'a>,
    pub other: Other<'a>,
    pub margins: &'a Margins,
}

/// Su and Sv from just inside the patch, where they have a direction even at a pole or a standstill.
fn tangents(shape: &PlacedSpline, site: &Site) -> [Vec3; 2] {
    let patches = shape.chart.patches;
    let away_from_edges = |near: f64| {
        let at = site.at.map(|at| match at.t.min(at.s) <= near {
            true => Local::nearer(at.t.max(COINCIDENT), at.s.max(COINCIDENT)),
            false => at,
        });
        let [_, across, along] = patch_tangents(patches.patch(site.patch), patches.terms, at);
        [across, along]
    };
    let own = away_from_edges(0.0);
    // A hair's breadth from a pole, a tangent is only rounding.
    let is_stalled = (0..2).any(|k| patches.terms[k] > 1 && norm(own[k]) < COINCIDENT);
    if is_stalled { away_from_edges(COINCIDENT) } else { own }
}

impl Meeting<'_> {
    pub fn point(&self, t: f64) -> Point3 {
        self.curve.point_at([0.0, t])
    }

    /// The period of a closed curve. A scalar spline that merely ends as it began is not closed.
    pub fn period(&self) -> Option<f64> {
        let is_periodic =
            self.curve.chart.knots[1].is_some_and(|knots| knots.periodic_count.is_some());
        (self.curve.chart.domain.is_closed[1] && (self.curve.dim > 1 || is_periodic))
            .then(|| self.curve.chart.domain.width(1))
    }

    /// The size against which a stretch is long or an angle is small.
    fn size(&self) -> f64 {
        match self.other {
            _ if self.curve.dim == 1 => self.curve.size().max(1024.0 * self.margins.tolerance),
            Other::Plane(_) => self.curve.size(),
            Other::Spline(shape) => self.curve.size().min(shape.size()),
        }
    }

    /// An ordinary tangency keeps within the tolerance for less than this.
    pub fn long(&self) -> f64 {
        8.0 * (self.margins.tolerance * self.size().max(self.margins.tolerance)).sqrt()
    }

    /// Roughly the curve's length between two parameters. For a scalar, that of its graph.
    pub fn length(&self, from: f64, to: f64) -> f64 {
        let half = 0.5 * to - 0.5 * from;
        if self.curve.dim == 1 || from == to {
            let [start, end] = self.curve.chart.domain.bounds[1];
            return self.size() * half.abs() / (0.5 * end - 0.5 * start);
        }
        // Uneven, so that a curve of several turns does not put them all in one place.
        let points = [from, from + 0.46 * half, from + 1.02 * half, to - 0.42 * half, to]
            .map(|t| self.point(t));
        points.windows(2).map(|pair| norm(pair[1] - pair[0])).sum()
    }

    /// From its foot to the curve's point, and that foot, which is sought from `guess`.
    fn gap(&self, t: f64, guess: [f64; 2]) -> (Vec3, Option<Site>) {
        let point = self.point(t);
        match self.other {
            Other::Plane(plane) => (plane.normal * plane.height(point), None),
            Other::Spline(shape) => {
                let walk = Walk { chart: &shape.chart, query: shape.localise(point) };
                let site = walk.from(shape.chart.wrapped_site(guess)).site();
                (point - shape.point(site), Some(site))
            }
        }
    }

    /// Whether the curve stays within reach between two marks that are at most `radius` apart.
    pub fn is_bridged(&self, from: &ContactPoint, to: &ContactPoint, radius: f64) -> bool {
        let is_near = |guess: [f64; 2]| {
            norm(self.gap(0.5 * from.t + 0.5 * to.t, guess).0) <= self.margins.touching
        };
        norm(self.point(to.t) - self.point(from.t)) <= radius
            && (is_near(from.uv) || is_near(to.uv))
    }

    /// Whether the feet of two marks of one place are on the same sheet of the other spline.
    pub fn share_a_sheet(&self, a: &ContactPoint, b: &ContactPoint) -> bool {
        let Other::Spline(shape) = self.other else {
            return true;
        };
        let (ends, far) =
            ([self.point(a.t), self.point(b.t)], shape.chart.domain.beside(b.uv, a.uv));
        let slack = 2.0 * self.margins.touching + norm(ends[1] - ends[0]);
        [0.38, 0.67].into_iter().all(|share| {
            let between = shape.point_at(pair(|k| (1.0 - share) * a.uv[k] + share * far[k]));
            norm(between - ends[0] * (1.0 - share) - ends[1] * share) <= slack
        })
    }

    /// The unit normal of the other thing, if that has two sides. At a crease it is the mean.
    fn normal(&self, site: Option<Site>) -> Option<Vec3> {
        let (shape, site) = match self.other {
            Other::Plane(plane) => return Some(plane.normal),
            Other::Spline(shape) if shape.chart.is_curve() && shape.dim == 3 => return None,
            Other::Spline(shape) => (shape, site?),
        };
        let own = |site: &Site| {
            let [across, along] = tangents(shape, site);
            unit(cross(
                if shape.dim == 2 { Four([0.0, 0.0, 1.0, 0.0]) } else { unit(across) },
                unit(along),
            ))
        };
        let is_joined =
            |next: &Site| norm(shape.point(*next) - shape.point(site)) <= self.margins.touching;
        let neighbours = (0..2).filter_map(|k| shape.chart.beyond(&site, k)).filter(is_joined);
        Some(unit(neighbours.fold(own(&site), |sum, next| sum + own(&next))))
    }

    /// The direction of the gap where it has opened, between `edge` and `limit`. If the other thing
    /// has two sides, it is the side, as 1 or -1 in x. `None` if either ends first.
    fn side(&self, best: &ContactPoint, edge: f64, limit: f64) -> Option<Vec3> {
        let room = 0.5 * limit - 0.5 * edge;
        let mut share = (16.0 * self.margins.touching / self.size()).clamp(CANCELLED, 1.0);
        let (gap, site) = loop {
            let (gap, site) =
                self.gap(if share < 1.0 { edge + 2.0 * share * room } else { limit }, best.uv);
            if norm(gap) > self.margins.tolerance * if share < 1.0 { 2.0 } else { 1.0 } {
                break (unit(gap), site);
            } else if share >= 1.0 {
                return None;
            }
            share *= 16.0;
        };
        match (self.normal(site), self.other) {
            (Some(normal), _) => (dot(gap, normal).abs() > 0.05)
                .then(|| Four([dot(gap, normal).signum(), 0.0, 0.0, 0.0])),
            (None, Other::Spline(shape)) => {
                (dot(gap, unit(tangents(shape, &site?)[1])).abs() < 0.5).then_some(gap)
            }
            (None, Other::Plane(_)) => None,
        }
    }

    /// Whether the two meet at an angle that the tolerance does not hide.
    fn is_transversal(&self, best: &ContactPoint) -> bool {
        let mut tangent = tangents(self.curve, &self.curve.chart.wrapped_site([0.0, best.t]))[1];
        if self.curve.dim == 1 {
            tangent.0[1] = 1.0 / self.curve.chart.patches.spans[1] as f64;
        }
        let (tangent, site) = (unit(tangent), self.gap(best.t, best.uv).1);
        let sine = match (self.normal(site), self.other, site) {
            (Some(normal), ..) => dot(tangent, normal).abs(),
            (None, Other::Spline(shape), Some(site)) => {
                norm(cross(tangent, unit(tangents(shape, &site)[1])))
            }
            _ => 0.0,
        };
        // Something that is only a point has no direction to cross.
        self.size() > self.margins.tolerance
            && sine > (0.25 * self.long() / self.size()).clamp(CUBE_ROOT_EPSILON, 0.1)
    }

    /// The kind of the place from `edges[0]` to `edges[1]`, which is alone between the `limits`.
    pub fn kind(&self, best: &ContactPoint, edges: [f64; 2], limits: [f64; 2]) -> HitKind {
        let in_space =
            matches!(self.other, Other::Spline(shape) if shape.chart.is_curve() && shape.dim == 3);
        let sides =
            || Some([self.side(best, edges[0], limits[0])?, self.side(best, edges[1], limits[1])?]);
        let crosses = match sides() {
            Some([before, after]) => {
                dot(before, after) < -0.5 || (in_space && self.is_transversal(best))
            }
            None => self.is_transversal(best),
        };
        if crosses { HitKind::Crossing } else { HitKind::Touching }
    }
}
