//! The locally closest point of a Bézier patch to a query.

use crate::bezier::{Local, patch_derivatives_at};
use crate::math::{HPoint, Point3, Vec3, dot, largest, pair};

#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub at: [Local; 2],
    /// From the query to the foot.
    pub offset: Vec3,
    pub square: f64,
    /// Of half the squared distance.
    gradient: [f64; 2],
    /// Its uu, uv and vv entries.
    hessian: [f64; 3],
    /// The part of the Hessian that is never indefinite.
    pub metric: [f64; 3],
    /// The rounding error of `offset`.
    noise: f64,
}

impl Foot {
    pub fn at(net: &[HPoint], terms: [usize; 2], query: Point3, at: [Local; 2]) -> Self {
        let [point, u, v, uu, uv, vv] = patch_derivatives_at(net, terms, at);
        let offset = point - query;
        let metric = [dot(u, u), dot(u, v), dot(v, v)];
        let hessian =
            [metric[0] + dot(offset, uu), metric[1] + dot(offset, uv), metric[2] + dot(offset, vv)];
        Self {
            at,
            offset,
            square: dot(offset, offset),
            gradient: [dot(offset, u), dot(offset, v)],
            hessian,
            metric,
            noise: 2.0 * f64::EPSILON * (1.0 + largest(offset)),
        }
    }

    /// How far a parameter can go downhill before it leaves the patch.
    fn room(&self, k: usize) -> f64 {
        if self.gradient[k] > 0.0 { self.at[k].t } else { self.at[k].s }
    }

    /// Whether a parameter moves the point at all, as it does not along a pole.
    pub fn moves(&self, k: usize) -> bool {
        self.metric[2 * k] > (16.0 * f64::EPSILON).powi(2)
    }

    fn is_free(&self, k: usize) -> bool {
        self.room(k) > 0.0 && self.moves(k)
    }

    /// The square of the offset's part along the ways that are open downhill.
    fn residual(&self) -> f64 {
        let part = |k: usize| self.gradient[k] * self.gradient[k] / self.metric[2 * k];
        (0..2).filter(|&k| self.is_free(k)).map(part).sum()
    }

    /// Whether this is a local minimum, to within `slack` of half the squared distance.
    pub fn is_least(&self, slack: f64) -> bool {
        // By how much that could still fall on the patch, were it convex.
        let fall = self.gradient[0].abs() * self.room(0) + self.gradient[1].abs() * self.room(1);
        let curves_up = |k: usize| self.at[k].end().is_some() || self.hessian[2 * k] > 0.0;
        fall <= slack && curves_up(0) && curves_up(1)
    }

    /// Whether the offset is square to the patch, as far as its edges allow and to well within
    /// what would change the distance.
    pub fn has_converged(&self) -> bool {
        self.residual() <= (16.0 * self.noise).powi(2) + 1e-20 * self.square
    }

    /// A direction in which the distance curves down, as it does at a maximum or a saddle.
    pub fn way_off(&self) -> Option<[f64; 2]> {
        let [uu, uv, vv] = self.hessian;
        let form =
            |[uu, uv, vv]: [f64; 3], [u, v]: [f64; 2]| uu * u * u + 2.0 * uv * u * v + vv * v * v;
        let curves_down = |&way: &[f64; 2]| {
            form(self.hessian, way) < -1e-9 * form(self.metric, way)
                && (0..2).all(|k| way[k] == 0.0 || self.moves(k))
        };
        let ways = [[1.0, 0.0], [0.0, 1.0], [-uv, uu], [vv, -uv], [1.0, -uv.signum()]];
        let [u, v] = ways.into_iter().find(curves_down)?;
        Some([u, v].map(|part| part / u.abs().max(v.abs())))
    }

    /// The step in each parameter to the foot on the tangent plane, which ignores the patch's edges.
    pub fn overshoot(&self) -> [f64; 2] {
        let alone =
            |k: usize| if self.moves(k) { -self.gradient[k] / self.metric[2 * k] } else { 0.0 };
        let both = self.solve(self.metric).filter(|_| self.moves(0) && self.moves(1));
        both.unwrap_or([alone(0), alone(1)])
    }

    /// How far the query lies beyond the patch's first and last edge in a direction. It is negative,
    /// and only roughly the distance, unless the foot is held on that edge.
    pub fn beyond_edges(&self, k: usize) -> [f64; 2] {
        if !self.moves(k) {
            return [0.0; 2];
        }
        let speed = self.metric[2 * k].sqrt();
        let slope = if self.at[k].end().is_some() { self.gradient[k] / speed } else { 0.0 };
        [slope - self.at[k].t * speed, -slope - self.at[k].s * speed]
    }

    fn solve(&self, [uu, uv, vv]: [f64; 3]) -> Option<[f64; 2]> {
        let ([gu, gv], determinant) = (self.gradient, uu * vv - uv * uv);
        (uu > 0.0 && determinant > 1e-12 * uu * vv)
            .then(|| [(uv * gv - vv * gu) / determinant, (uv * gu - uu * gv) / determinant])
    }

    /// The Hessian, plus enough of each parameter's own metric to make it positive definite.
    fn convex_hessian(&self) -> [f64; 3] {
        let ([uu, uv, vv], [e, _, g]) = (self.hessian, self.metric);
        let (middle, radius) = (
            0.5 * (uu / e + vv / g),
            (0.25 * (uu / e - vv / g).powi(2) + uv * uv / (e * g)).sqrt(),
        );
        let shift = 2.0 * (radius - middle).max(0.0) + 1e-9 * (1.0 + radius);
        [uu + shift * e, uv, vv + shift * g]
    }

    fn step(&self) -> [f64; 2] {
        let is_free = [self.is_free(0), self.is_free(1)];
        let leaves = |k: usize, step: f64| self.at[k].end() == Some(usize::from(step > 0.0));
        let mut held = [false; 2];
        if is_free == [true; 2]
            && let Some(step) =
                self.solve(self.hessian).or_else(|| self.solve(self.convex_hessian()))
        {
            held = [leaves(0, step[0]), leaves(1, step[1])];
            if held == [false; 2] {
                // Shortened as a whole, since clamping one part could turn it uphill.
                let share = |k: usize| if step[k] < 0.0 { self.at[k].t } else { self.at[k].s } / step[k].abs();
                let share = share(0).min(share(1));
                return if share < 1.0 {
                    step.map(|step| step * share * (1.0 + 1e-12))
                } else {
                    step
                };
            }
        }
        pair(|k| match self.hessian[2 * k] {
            _ if !is_free[k] || (held[k] && !held[1 - k]) => 0.0,
            bend if bend > 0.0 => (-self.gradient[k] / bend).clamp(-1.0, 1.0),
            _ => (-self.gradient[k] / self.metric[2 * k]).clamp(-1.0, 1.0),
        })
    }

    fn is_beaten_by(&self, trial: &Self) -> bool {
        let slope = |k: usize| self.gradient[k] * Local::width([trial.at[k], self.at[k]]);
        let promised = 2.0 * (slope(0) + slope(1));
        let rounding = 8.0 * self.noise * self.square.sqrt();
        let gain = self.square - trial.square;
        if gain.abs() > rounding || promised > 4.0 * rounding {
            return gain > 0.0 && gain > 1e-3 * promised;
        }
        // Near the foot the distance is flat to within rounding, but the gradient still tells. And
        // the last hair's breadth to an edge gains nothing that shows, but frees the other parameter.
        let meets_edge = (0..2).any(|k| trial.at[k].end().is_some() && self.at[k].end().is_none());
        trial.residual() < self.residual() || (meets_edge && !self.has_converged())
    }

    /// Newton's method from `start`, kept inside the patch and never going uphill.
    pub fn descend(net: &[HPoint], terms: [usize; 2], query: Point3, start: [Local; 2]) -> Self {
        const MOST_EVALUATIONS: usize = 24;
        let mut foot = Self::at(net, terms, query, start);
        let mut step = None;
        for _ in 0..MOST_EVALUATIONS {
            if foot.residual() <= foot.noise * foot.noise {
                break;
            }
            let [du, dv] = step.unwrap_or_else(|| foot.step());
            let at = [foot.at[0].moved(du), foot.at[1].moved(dv)];
            if at == foot.at || (du + dv).is_nan() {
                break;
            }
            let trial = Self::at(net, terms, query, at);
            if foot.is_beaten_by(&trial) {
                (foot, step) = (trial, None);
            } else if foot.has_converged() {
                break;
            } else {
                step = Some([0.25 * du, 0.25 * dv]);
            }
        }
        foot
    }
}
