//! The closest approach of a curve and a patch that cross, by Gauss and Newton's method.
//!
//! The unknowns are the curve's parameter and the patch's two, each kept within [0, 1].

use crate::bezier::{Local, patch_tangents};
use crate::math::{Frame, HPoint, ROOT_EPSILON, Vec3, norm, triple};
use crate::simd::Vector;

/// The rounding error of a point, or of a parameter.
const NOISE: f64 = 4.0 * f64::EPSILON;

/// A homogeneous net, with its terms.
pub(super) type BezierNet<'a> = (&'a [HPoint], [usize; 2]);

pub(super) struct Approach {
    pub at: [f64; 3],
    pub distance: f64,
    /// Whether it is a local minimum, or so near one that the gap cannot close to within reach.
    pub is_settled: bool,
}

/// With `holds_on`, it slides along an edge that it meets. Without, it gives up there.
pub(super) fn approach(
    curve: BezierNet,
    patch: BezierNet,
    start: [f64; 3],
    touching: f64,
    holds_on: bool,
) -> Approach {
    const MOST_STEPS: usize = 12;

    let mut at = start;
    let mut best = Approach { at, distance: f64::INFINITY, is_settled: false };
    for _ in 0..MOST_STEPS {
        let [point, _, tangent] =
            patch_tangents(curve.0, curve.1, [Local::START, Local::new(at[0])]);
        let [foot, across, along] =
            patch_tangents(patch.0, patch.1, [Local::new(at[1]), Local::new(at[2])]);
        let (gap, columns) = (point - foot, [Vec3::zero() - tangent, across, along]);
        let distance = norm(gap);
        if distance <= best.distance + NOISE {
            (best.at, best.distance) = (at, distance);
        }
        let speeds = columns.map(norm);
        let moving = speeds.map(|speed| speed > NOISE);
        let step = match solve(&columns, moving, gap).filter(|step| stays_inside(at, step)) {
            Some(step) => step,
            None if holds_on => solve_within(&columns, moving, gap, at),
            None => break,
        };
        let travel: f64 = (0..3).map(|k| step[k].abs() * speeds[k]).sum();
        best.is_settled = distance <= NOISE
            || travel <= NOISE + 8.0 * ROOT_EPSILON * distance
            || 4.0 * travel < distance - touching;
        if best.is_settled {
            break;
        }
        at = triple(|k| (at[k] + step[k]).clamp(0.0, 1.0));
    }
    // Between nearly parallel pieces, rounding alone keeps the steps long.
    best.is_settled |= best.distance <= 4.0 * NOISE;
    best
}

fn stays_inside(at: [f64; 3], step: &[f64; 3]) -> bool {
    (0..3).all(|k| (-NOISE..=1.0 + NOISE).contains(&(at[k] + step[k])))
}

/// The sum of the `free` columns that is nearest to `gap`.
fn solve(columns: &[Vec3; 3], free: [bool; 3], gap: Vec3) -> Option<[f64; 3]> {
    let step = Frame::new(triple(|k| free[k].then_some(columns[k])))?.coordinates(gap);
    Some(triple(|k| if free[k] { step.0[k] } else { 0.0 }))
}

/// As `solve`, for a step from `at` that stays in the unit cube. It tries every face, edge and corner.
fn solve_within(columns: &[Vec3; 3], moving: [bool; 3], gap: Vec3, at: [f64; 3]) -> [f64; 3] {
    let less = |gap: Vec3, step: &[f64; 3]| (0..3).fold(gap, |rest, k| rest - columns[k] * step[k]);
    let mut best = (norm(gap), [0.0; 3]);
    for subset in 0..7 {
        let free = triple(|k| subset >> k & 1 == 1);
        if (0..3).any(|k| free[k] && !moving[k]) {
            continue;
        }
        let Some(frame) = Frame::new(triple(|k| free[k].then_some(columns[k]))) else {
            continue;
        };
        for ends in
            (0..8).filter(|ends| (0..3).all(|k| ends >> k & 1 == 0 || (moving[k] && !free[k])))
        {
            let mut step =
                triple(
                    |k| {
                        if moving[k] && !free[k] { f64::from(ends >> k & 1) - at[k] } else { 0.0 }
                    },
                );
            let rest = frame.coordinates(less(gap, &step));
            (0..3).filter(|&k| free[k]).for_each(|k| step[k] = rest.0[k]);
            let left = norm(less(gap, &step));
            if left < best.0 && stays_inside(at, &step) {
                best = (left, step);
            }
        }
    }
    best.1
}
