//! The line or the plane of regression, which a fit follows where nothing else tells it what to do.

use super::problem::KnotCell;
use super::system::System;
use crate::edit::{Axis, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{CANCELLED, NEAR_REPEAT};

/// The exact minimum stands unless taming moves it by this share of the points' reach from the trend.
const LEAST_CHANGE: f64 = 0.25;

/// The mean of a function's inner knots, from `origin`. A spline whose control points are at these
/// is the parameter itself.
pub(crate) fn greville(axis: &Axis, function: usize, origin: f64) -> f64 {
    let inner = match axis.degree {
        0 => &axis.knots[function..][..2],
        degree => &axis.knots[function + 1..][..degree],
    };
    let mean: f64 = inner.iter().map(|knot| (knot - inner[0]) / inner.len() as f64).sum();
    (inner[0] - origin) + mean
}

pub(super) struct Trend {
    /// Where each control point belongs, from the points' mean and as a share of the domain.
    places: [Buffer<f64>; 2],
    /// For each coordinate, its mean and its two slopes.
    terms: Buffer<f64>,
    /// Whether the parameters spread in every direction that can slope.
    pub is_settled: bool,
    /// How far the furthest point is from it.
    pub reach: f64,
}

impl Trend {
    #[inline(never)]
    pub fn new(system: &System) -> Result<Self> {
        let problem = system.problem;
        let (axes, dim) = (problem.axes, problem.dim);
        let slopes = axes.map(|axis| axis.degree > 0 && axis.periodic_count.is_none());
        let share = |at: usize, step: f64| match slopes[at] {
            true => step / (axes[at].end() - axes[at].start()),
            false => 0.0,
        };
        let from_start = |point: usize, at: usize| {
            problem.parameters[at].get(point).map_or(0.0, |u| share(at, u - axes[at].start()))
        };
        let total: f64 = problem.weighted().map(|(_, weight)| weight).sum();
        let (mut centre, mut terms) = ([0.0; 2], zeros(dim, 3)?);
        for (point, weight) in problem.weighted() {
            (0..2).for_each(|at| centre[at] += weight / total * from_start(point, at));
            (0..dim).for_each(|axis| terms[3 * axis] += weight / total * system.side(point, axis));
        }
        let place = |point: usize| [0, 1].map(|at| from_start(point, at) - centre[at]);
        let (mut moments, mut variation) = ([0.0; 3], 0.0);
        for (point, weight) in problem.weighted() {
            let [s, t] = place(point);
            (0..3).for_each(|at| moments[at] += weight * [s * s, s * t, t * t][at]);
            for (axis, own) in terms.chunks_exact_mut(3).enumerate() {
                let side = system.side(point, axis) - own[0];
                (own[1], own[2]) = (own[1] + weight * s * side, own[2] + weight * t * side);
                variation += weight * side * side;
            }
        }
        // Along the principal axes of the parameters, the two slopes are found apart.
        let (sine, cosine) = (0.5 * (2.0 * moments[1]).atan2(moments[0] - moments[2])).sin_cos();
        let principal = [[cosine, sine], [-sine, cosine]];
        let spreads = principal
            .map(|[a, b]| a * a * moments[0] + 2.0 * a * b * moments[1] + b * b * moments[2]);
        let least = (CANCELLED * spreads[0]).max(NEAR_REPEAT * NEAR_REPEAT * total);
        let spread = || (0..2).filter(|&at| spreads[at] > least);
        let along = |own: &[f64], at: usize| principal[at][0] * own[1] + principal[at][1] * own[2];
        let explained = terms
            .chunks_exact(3)
            .map(|own| spread().map(|at| along(own, at).powi(2) / spreads[at]).sum::<f64>());
        // A slope is believed as far as it explains the points: across a thin strip it is noise.
        let doubt = (1.0 - explained.sum::<f64>() / variation - CANCELLED).max(0.0);
        for own in terms.chunks_exact_mut(3) {
            let mut slope = [0.0; 2];
            for at in spread() {
                let size = along(own, at) / (spreads[at] + doubt);
                slope = [0, 1].map(|to| slope[to] + size * principal[at][to]);
            }
            own[1..].copy_from_slice(&slope);
        }
        let mut reach = 0.0f64;
        for (point, _) in problem.weighted() {
            let [s, t] = place(point);
            let misses = terms.chunks_exact(3).enumerate();
            let misses = misses
                .map(|(axis, own)| system.side(point, axis) - own[0] - own[1] * s - own[2] * t);
            reach = reach.max(misses.map(|miss| miss * miss).sum());
        }
        let places = |at: usize| {
            let (axis, start) = (axes[at], axes[at].start());
            let all = 0..axis.controls();
            Buffer::collect(all.map(|own| share(at, greville(axis, own, start)) - centre[at]))
        };
        let is_settled = spread().count() == slopes.iter().filter(|&&slopes| slopes).count();
        Ok(Self { places: [places(0)?, places(1)?], terms, is_settled, reach: reach.sqrt() })
    }

    /// Whether taming that moves a fit so far is worth giving up the exact minimum for.
    pub fn is_changed_by(&self, distance: f64) -> bool {
        distance > LEAST_CHANGE * self.reach
    }

    /// How far apart two control points belong in one direction, as a share of the domain.
    pub fn apart(&self, first: KnotCell, second: KnotCell, direction: usize) -> f64 {
        (self.places[direction][second[direction]] - self.places[direction][first[direction]]).abs()
    }

    /// One coordinate of one of its distinct control points.
    pub fn at(&self, [row, column]: KnotCell, axis: usize) -> f64 {
        let own = &self.terms[3 * axis..];
        own[0] + own[1] * self.places[0][row] + own[2] * self.places[1][column]
    }
}
