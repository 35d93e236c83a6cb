//! A curve and what it meets: the measurements that tell how far a place goes.

use super::contact::ContactPoint;
use super::space::{Margins, PlacedSpline, Plane};
use crate::math::{Point3, ROOT_EPSILON, bisect, norm, pair};
use crate::patches::Walk;

#[derive(Clone, Copy)]
pub(super) enum Other<'a> {
    Plane(Plane),
    Spline(&'a PlacedSpline<'a>),
}

pub(super) struct Meeting<'a> {
    pub curve: &'a PlacedSpline<'a>,
    pub other: Other<'a>,
    pub margins: &'a Margins,
    /// Whether the curve is meeting itself.
    pub is_self: bool,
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
    pub fn size(&self) -> f64 {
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

    /// The distance of the curve's point from its foot, which is sought from `guess`, and that foot.
    fn gap(&self, t: f64, guess: [f64; 2]) -> (f64, [f64; 2]) {
        let point = self.point(t);
        match self.other {
            Other::Plane(plane) => (plane.height(point).abs(), guess),
            Other::Spline(shape) => {
                let walk = Walk { chart: &shape.chart, query: shape.localise(point) };
                let site = walk.from(shape.chart.wrapped_site(guess)).site();
                (norm(point - shape.point(site)), shape.chart.parameters(site))
            }
        }
    }

    /// Whether a mark's two points are within the tolerance of each other.
    pub fn is_within(&self, mark: &ContactPoint) -> bool {
        let gap = match self.other {
            Other::Plane(plane) => plane.height(self.point(mark.t)).abs(),
            Other::Spline(shape) => norm(self.point(mark.t) - shape.point_at(mark.uv)),
        };
        gap <= self.margins.tolerance
    }

    /// A place goes on a little beyond the tolerance. This brings its `end` back within that,
    /// towards a mark that is `inside`.
    pub fn within_tolerance(&self, end: ContactPoint, inside: &ContactPoint) -> ContactPoint {
        let enough = self.margins.tolerance - self.margins.noise;
        if self.is_within(&end) {
            return end;
        }
        // Each foot is the guess for the next, in steps that double until one is within.
        let at = |share: f64| (1.0 - share) * end.t + share * inside.t;
        let (mut shares, mut guess) = ([0.0; 2], end.uv);
        while let (gap, foot) = self.gap(at(shares[0]), guess)
            && gap > enough
        {
            if shares[0] == 1.0 {
                return *inside;
            }
            (shares, guess) = ([(2.0 * shares[0]).max(ROOT_EPSILON), shares[0]], foot);
        }
        let t = at(bisect(shares, &|share| self.gap(at(share), guess).0 <= enough));
        ContactPoint { t, uv: self.gap(t, guess).1, ..end }
    }

    /// Whether the curve stays within reach between two marks that are at most `radius` apart.
    pub fn is_bridged(&self, from: &ContactPoint, to: &ContactPoint, radius: f64) -> bool {
        let is_near =
            |guess: [f64; 2]| self.gap(0.5 * from.t + 0.5 * to.t, guess).0 <= self.margins.touching;
        // A curve is within reach of itself all the way round a loop.
        norm(self.point(to.t) - self.point(from.t)) <= radius
            && (!self.is_self || self.length(from.t, to.t) <= 2.0 * radius)
            && (is_near(from.uv) || is_near(to.uv))
    }

    /// Whether the curve, from `t` on, comes within reach of the other spline about `uv`.
    fn passes_near(&self, shape: &PlacedSpline, uv: [f64; 2], t: f64) -> bool {
        let (chart, point) = (&self.curve.chart, shape.point_at(uv));
        let walk = Walk { chart, query: self.curve.localise(point) };
        let site = walk.from(chart.wrapped_site([0.0, t])).site();
        let gap = match shape.chart.is_curve() {
            true => norm(self.curve.point(site) - point),
            false => self.gap(chart.parameters(site)[1], uv).0,
        };
        gap <= self.margins.touching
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
            let uv = pair(|k| (1.0 - share) * a.uv[k] + share * far[k]);
            let off = norm(shape.point_at(uv) - ends[0] * (1.0 - share) - ends[1] * share);
            // A sheet that folds back within the place is still one.
            off <= slack
                || (!self.is_self
                    && off <= self.long()
                    && [a.t, b.t].into_iter().any(|t| self.passes_near(shape, uv, t)))
        })
    }
}
