//! Point inversion: the locally closest point of a surface to a query, by Newton's method.
//!
//! The method sees only derivatives and the room that each parameter has, so it serves a Bézier
//! patch and a whole face alike.

use crate::bezier::{Local, patch_derivatives_at};
use crate::math::{
    CANCELLED, HPoint, NUDGE, Point2, Point3, ROOT_EPSILON, Vec3, dot, form, largest, pair, triple,
};

/// `S` is whatever else the caller keeps of an evaluation.
#[derive(Clone, Copy)]
pub(crate) struct Foot<S = ()> {
    pub sample: S,
    /// The room before and after each parameter. On a patch, that is the parameter itself.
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
    /// That of a point.
    rounding: f64,
}

impl<S: Copy> Foot<S> {
    /// From S, Su, Sv, Suu, Suv and Svv. Steps and room are in units of `widths`.
    #[inline(always)]
    pub fn new(
        [point, u, v, uu, uv, vv]: [Vec3; 6],
        [a, b]: Point2,
        query: Point3,
        at: [Local; 2],
        rounding: f64,
        sample: S,
    ) -> Self {
        let offset = point - query;
        let metric = [dot(u, u) * (a * a), dot(u, v) * (a * b), dot(v, v) * (b * b)];
        let bends =
            [dot(offset, uu) * (a * a), dot(offset, uv) * (a * b), dot(offset, vv) * (b * b)];
        Self {
            sample,
            at,
            offset,
            square: dot(offset, offset),
            gradient: [dot(offset, u) * a, dot(offset, v) * b],
            hessian: triple(|k| metric[k] + bends[k]),
            metric,
            noise: 2.0 * (rounding + f64::EPSILON * largest(offset)),
            rounding,
        }
    }

    #[inline]
    pub fn distance(&self) -> f64 {
        self.square.sqrt()
    }

    /// How far a parameter can go downhill before it leaves the patch.
    fn room(&self, k: usize) -> f64 {
        if self.gradient[k] > 0.0 { self.at[k].t } else { self.at[k].s }
    }

    /// Whether a parameter moves the point at all, as it does not along a pole.
    pub fn moves(&self, k: usize) -> bool {
        self.metric[2 * k] > (16.0 * self.rounding).powi(2)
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
        self.residual() <= (16.0 * self.noise).powi(2) + f64::EPSILON / 16384.0 * self.square
    }

    /// A direction in which the distance curves down, as it does at a maximum or a saddle.
    pub fn way_off(&self) -> Option<[f64; 2]> {
        let [uu, uv, vv] = self.hessian;
        let curves_down = |&way: &[f64; 2]| {
            form(self.hessian, way) < -ROOT_EPSILON / 16.0 * form(self.metric, way)
                && (0..2).all(|k| way[k] == 0.0 || self.moves(k))
        };
        let ways = [[1.0, 0.0], [0.0, 1.0], [-uv, uu], [vv, -uv], [1.0, -uv.signum()]];
        let [u, v] = ways.into_iter().find(curves_down)?;
        Some([u, v].map(|part| part / u.abs().max(v.abs())))
    }

    /// The step in each parameter to the foot on the tangent plane, which ignores the patch's edges.
    #[inline(always)]
    pub fn overshoot(&self) -> [f64; 2] {
        let alone =
            |k: usize| if self.moves(k) { -self.gradient[k] / self.metric[2 * k] } else { 0.0 };
        let both = self.solve(self.metric).filter(|_| self.moves(0) && self.moves(1));
        both.unwrap_or_else(|| [alone(0), alone(1)])
    }

    /// As `overshoot`, but a parameter that is on an edge and would leave it is held there.
    #[inline(always)]
    pub fn gauss_newton_step(&self) -> Point2 {
        let free = self.overshoot();
        if !self.leaves(0, free[0]) && !self.leaves(1, free[1]) {
            return free;
        }
        let slides = |k: usize| !self.leaves(k, free[k]) && self.is_free(k);
        pair(|k| if slides(k) { -self.gradient[k] / self.metric[2 * k] } else { 0.0 })
    }

    fn leaves(&self, k: usize, step: f64) -> bool {
        step != 0.0 && self.at[k].end() == Some(usize::from(step > 0.0))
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
        (uu > 0.0 && determinant > CANCELLED * uu * vv)
            .then(|| [(uv * gv - vv * gu) / determinant, (uv * gu - uu * gv) / determinant])
    }

    /// The Hessian, plus enough of each parameter's own metric to make it positive definite.
    fn convex_hessian(&self) -> [f64; 3] {
        let ([uu, uv, vv], [e, _, g]) = (self.hessian, self.metric);
        let (middle, radius) = (
            0.5 * (uu / e + vv / g),
            (0.25 * (uu / e - vv / g).powi(2) + uv * uv / (e * g)).sqrt(),
        );
        let shift = 2.0 * (radius - middle).max(0.0) + ROOT_EPSILON / 16.0 * (1.0 + radius);
        [uu + shift * e, uv, vv + shift * g]
    }

    pub fn newton_step(&self) -> [f64; 2] {
        let is_free = [self.is_free(0), self.is_free(1)];

        let mut held = [false; 2];
        if is_free == [true; 2]
            && let Some(step) =
                self.solve(self.hessian).or_else(|| self.solve(self.convex_hessian()))
        {
            held = [self.leaves(0, step[0]), self.leaves(1, step[1])];
            if held == [false; 2] {
                // Shortened as a whole, since clamping one part could turn it uphill.
                let share = |k: usize| if step[k] < 0.0 { self.at[k].t } else { self.at[k].s } / step[k].abs();
                let share = share(0).min(share(1));
                return if share < 1.0 {
                    step.map(|step| step * share * (1.0 + CANCELLED))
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

    fn is_beaten_by(&self, trial: &Self, step: Point2) -> bool {
        let promised = -2.0 * (self.gradient[0] * step[0] + self.gradient[1] * step[1]);
        let rounding = 8.0 * self.noise * self.square.sqrt();
        let gain = self.square - trial.square;
        if gain.abs() > rounding || promised > 4.0 * rounding {
            return gain > 0.0 && gain > NUDGE * promised;
        }
        // Near the foot the distance is flat to within rounding, but the gradient still tells. And
        // the last hair's breadth to an edge gains nothing that shows, but frees the other parameter.
        let meets_edge = (0..2).any(|k| trial.at[k].end().is_some() && self.at[k].end().is_none());
        trial.residual() < self.residual() || (meets_edge && !self.has_converged())
    }

    /// Goes downhill within the room that there is, until the foot `is_close` or gets no closer.
    /// `step_of` proposes a step. `step_from` takes one, and says what it really took; or nothing, if it could not move.
    #[inline]
    pub fn improve(
        &mut self,
        step_of: impl Fn(&Self) -> Point2,
        step_from: impl Fn(&Self, Point2) -> Option<(Self, Point2)>,
        is_close: impl Fn(&Self) -> bool,
    ) {
        const MOST_EVALUATIONS: usize = 24;
        let mut shorter = None;
        for _ in 0..MOST_EVALUATIONS {
            if self.residual() <= self.noise * self.noise || is_close(self) {
                break;
            }
            let step = shorter.unwrap_or_else(|| step_of(self));
            if (step[0] + step[1]).is_nan() {
                break;
            }
            let Some((trial, taken)) = &step_from(self, step) else { break };
            if self.is_beaten_by(trial, *taken) {
                (*self, shorter) = (*trial, None);
            } else if self.has_converged() {
                break;
            } else {
                shorter = Some([0.25 * step[0], 0.25 * step[1]]);
            }
        }
    }
}

impl Foot {
    pub fn at(net: &[HPoint], terms: [usize; 2], query: Point3, at: [Local; 2]) -> Self {
        Self::new(patch_derivatives_at(net, terms, at), [1.0; 2], query, at, f64::EPSILON, ())
    }

    /// The foot on a patch from `start`, to within rounding.
    pub fn descend(net: &[HPoint], terms: [usize; 2], query: Point3, start: [Local; 2]) -> Self {
        let step_from = |foot: &Self, [du, dv]: Point2| {
            let at = [foot.at[0].moved(du), foot.at[1].moved(dv)];
            let taken = pair(|k| Local::width([foot.at[k], at[k]]));
            (at != foot.at).then(|| (Self::at(net, terms, query, at), taken))
        };
        let mut foot = Self::at(net, terms, query, start);
        foot.improve(Self::newton_step, step_from, |_| false);
        foot
    }
}
