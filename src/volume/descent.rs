//! The closest point of one smooth piece of a volume, by Newton's method within the piece's bounds.
//!
//! Inside the volume the gap goes to zero, so first derivatives converge quadratically. On a face
//! they would zigzag, and there the second derivatives are estimated from differences.

use super::sampler::Sampler;
use super::sums::Sink;
use crate::math::{CANCELLED, ROOT_EPSILON, Vec3, clamp, dot, norm, triple, widened};
use crate::simd::cells;

/// A place in a volume: a cell's spans, and local coordinates.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    pub spans: [usize; 3],
    pub local: [f64; 3],
}

/// A point, and its derivatives by the local coordinates.
#[derive(Clone, Copy, Default)]
pub(super) struct Jet {
    pub point: Vec3,
    pub slopes: [Vec3; 3],
}

impl Sampler<'_, f64> {
    pub fn jet(&mut self, site: &Site) -> Jet {
        let (mut point, mut slopes) = ([0.0; 3], [0.0; 9]);
        let sink = Sink { positions: cells(&mut point), jacobians: cells(&mut slopes) };
        self.in_cell(site.spans, triple(|d| &site.local[d..=d]), sink);
        Jet { point: widened(&point), slopes: triple(|d| widened(&slopes[3 * d..][..3])) }
    }
}

type Symmetric = [[f64; 3]; 3];

/// An interval of each local coordinate.
pub(super) type Bounds = [[f64; 2]; 3];

/// A point of the volume, and how far it is from a target.
#[derive(Clone, Copy, Default)]
pub(super) struct Foot {
    pub site: Site,
    pub jet: Jet,
    pub distance: f64,
}

/// Goes from `start` to the point within the bounds that is nearest the target, or to one that is near
/// `enough`. If only such a one is wanted, it gives up once a face is in the way.
pub(super) fn descend(
    sampler: &mut Sampler<f64>,
    start: Site,
    bounds: &Bounds,
    target: Vec3,
    enough: f64,
    only_inside: bool,
) -> Foot {
    let mut site = start;
    const MOST_STEPS: usize = 40;
    const MOST_HALVINGS: i32 = 10;
    let mut jet = sampler.jet(&site);
    let mut distance = norm(jet.point - target);
    let (mut last_length, mut stretch) = (f64::INFINITY, 1.0f64);
    for _ in 0..MOST_STEPS {
        if distance <= enough {
            break;
        }
        let gap = jet.point - target;
        let gradient = triple(|d| dot(jet.slopes[d], gap));
        let is_free = triple(|d| {
            let [low, high] = bounds[d];
            !(site.local[d] == low && gradient[d] > 0.0
                || site.local[d] == high && gradient[d] < 0.0)
        });
        let metric = triple(|i| triple(|j| dot(jet.slopes[i], jet.slopes[j])));
        let is_on_face = is_free != [true; 3];
        let hessian = if is_on_face && !only_inside {
            curved(sampler, &site, &jet, gap, is_free, metric)
        } else {
            metric
        };
        let (from, goal) =
            (site.local, bounded_step(&hessian, gradient, is_free, site.local, bounds));
        let length = (0..3).fold(0.0, |most, d| (goal[d] - from[d]).abs().max(most));
        let expected = (0..3).fold(gap, |gap, d| gap + jet.slopes[d] * (goal[d] - from[d]));
        if only_inside && norm(expected) > 0.9 * distance {
            break;
        }
        // So short a step changes the distance from outside by less than its rounding.
        let is_last = length <= ROOT_EPSILON;
        // Near a centre of curvature the Hessian is mostly its own error, and the steps only creep.
        stretch = if is_on_face && length > 0.9 * last_length { 4.0 * stretch } else { 1.0 };
        last_length = length;
        let better = (0..MOST_HALVINGS).find_map(|halvings| {
            let back = 1.0 - stretch.min(2.0 / length).max(1.0) / f64::from(1 << halvings);
            let local = triple(|d| clamp(goal[d] + back * (from[d] - goal[d]), bounds[d]));
            let own = sampler.jet(&Site { local, ..site });
            let left = norm(own.point - target);
            (is_last || left < distance).then_some((local, own, left))
        });
        let Some(better) = better else { break };
        (site.local, jet, distance) = better;
        if is_last {
            break;
        }
    }
    Foot { site, jet, distance }
}

/// The Hessian of half the squared distance, in the free coordinates.
fn curved(
    sampler: &mut Sampler<f64>,
    site: &Site,
    jet: &Jet,
    gap: Vec3,
    is_free: [bool; 3],
    mut hessian: Symmetric,
) -> Symmetric {
    for i in (0..3).filter(|&i| is_free[i]) {
        let (mut aside, step) = (*site, -ROOT_EPSILON.copysign(site.local[i]));
        aside.local[i] += step;
        let other = sampler.jet(&aside);
        for j in 0..=i {
            hessian[i][j] += dot(other.slopes[j] - jet.slopes[j], gap) / step;
            hessian[j][i] = hessian[i][j];
        }
    }
    hessian
}

/// Goes down a quadratic model from `at`, and holds each coordinate that meets a bound on the way.
fn bounded_step(
    hessian: &Symmetric,
    mut gradient: [f64; 3],
    mut is_free: [bool; 3],
    mut at: [f64; 3],
    bounds: &Bounds,
) -> [f64; 3] {
    loop {
        let step = newton_step(hessian, gradient, is_free);
        let wall = triple(|d| bounds[d][usize::from(step[d] > 0.0)]);
        let (mut share, mut met) = (1.0, None);
        for d in 0..3 {
            if (share * step[d]).abs() > (wall[d] - at[d]).abs() {
                (share, met) = ((wall[d] - at[d]) / step[d], Some(d));
            }
        }
        for d in 0..3 {
            at[d] = clamp(at[d] + share * step[d], bounds[d]);
            gradient[d] += share * (0..3).map(|j| hessian[d][j] * step[j]).sum::<f64>();
        }
        let Some(d) = met else { return at };
        (at[d], is_free[d]) = (wall[d], false);
    }
}

/// Eliminates the free coordinates in turn. One that moves nothing the earlier ones do not, as at a
/// pole, stays where it is. One in which the model bends downwards runs from the crest.
fn newton_step(hessian: &Symmetric, mut gradient: [f64; 3], mut is_free: [bool; 3]) -> [f64; 3] {
    let mut rows = *hessian;
    for i in 0..3 {
        let noise = CANCELLED * hessian[i][i].abs();
        rows[i][i] = rows[i][i].max(-0.25 * rows[i][i]);
        is_free[i] &= rows[i][i] > noise.max(f64::MIN_POSITIVE);
        for j in (i + 1..3).filter(|_| is_free[i]) {
            let factor = rows[j][i] / rows[i][i];
            rows[j] = triple(|k| rows[j][k] - factor * rows[i][k]);
            gradient[j] -= factor * gradient[i];
        }
    }
    let mut step = [0.0; 3];
    for i in (0..3).rev().filter(|&i| is_free[i]) {
        step[i] =
            -(gradient[i] + (i + 1..3).map(|j| rows[i][j] * step[j]).sum::<f64>()) / rows[i][i];
    }
    step
}
