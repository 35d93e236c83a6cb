//! Edges that are collapsed to a point, exactly or up to an exporter's rounding.
//!
//! This is the one place where the size of the coordinates counts. An edge is collapsed if it is no
//! longer than a few units in their last place, and is also tiny beside the next row of control
//! points. So moving a surface far away keeps its poles, and makes none of a short edge.

use super::evaluator::Evaluator;
use super::number::{binade, magnitudes};
use crate::limits::MAX_TERMS;
use crate::math::{Allowance, Gap, Vec3, cross, exporters_rounding, largest, weight};
use crate::simd::{Four, Scratch, Vector};
use std::ops::Range;

/// Within this share of a span from a collapsed edge, its rounding is allowed for.
pub(crate) const NEAR_AN_EDGE: f64 = 1.0 / 1024.0;
/// The longest collapsed edge, as a share of the next row's length and of its distance.
const TINY: f64 = 1.0 / 64.0;

/// The share of a span over which an edge of this length, relative to the span's size, can spoil
/// curvature. Its effect falls as the square of the distance.
#[inline]
pub(crate) fn curvature_reach(gap: f64) -> f64 {
    (16.0 * gap.sqrt()).max(NEAR_AN_EDGE)
}

/// Rows of control points, at one end of a span, that are all meant to be one point.
#[derive(Clone)]
pub(super) struct CollapsedEdge {
    pub rows: Range<usize>,
    /// The outermost of the rows.
    pub edge: usize,
    /// The greatest distance along an axis from the edge's first point to another.
    pub gap: f64,
    /// How far off the parameter is, as a share of the span.
    pub distance: f64,
}

/// The indices of a control point from those in `direction` and in the other.
pub(super) fn oriented(direction: usize, own: usize, other: usize) -> [usize; 2] {
    if direction == 0 { [own, other] } else { [other, own] }
}

impl Evaluator<'_> {
    /// The collapsed edge that the parameter in `direction` is at most `within` of the span from.
    #[inline(never)]
    pub(super) fn pole(
        &self,
        direction: usize,
        epsilon: f64,
        within: f64,
    ) -> Option<CollapsedEdge> {
        let (is_last, distance) = self.bases[direction].nearer_edge()?;
        let (terms, count) = (self.terms()[direction], self.terms()[1 - direction]);
        if distance > within || count == 1 {
            return None;
        }
        let row = |depth: usize| if is_last { terms - 1 - depth } else { depth };
        let point = |depth: usize, j: usize| self.point(oriented(direction, row(depth), j), 0);
        let (pole, rounding) = (point(0, 0), exporters_rounding(epsilon));
        let mut gaps = Vec3::zero();
        let mut found = None;
        for depth in 0..terms {
            let start = point(depth, 0);
            let (low, high) = (1..count)
                .map(|j| point(depth, j))
                .fold((start, start), |(low, high), point| (low.min(point), high.max(point)));
            let reaches = (high - pole).max(pole - low);
            let (gap, reach) = (largest(gaps), largest(reaches));
            let noise = rounding * largest(pole) + rounding * reach;
            // An axis with small coordinates takes on the rounding of the others only if the edge
            // is very short indeed.
            let own = magnitudes(pole) * rounding + Vec3::splat(rounding * reach);
            let shared = Vec3::splat(noise.min(epsilon.sqrt() * reach));
            let is_rounding = Gap::of(gaps).is_within(&Allowance::rounding(own.max(shared)));
            if depth > 0 && is_rounding && gap < TINY * reach.min(largest(high - low)) {
                let rows = if is_last { terms - depth..terms } else { 0..depth };
                found = Some(CollapsedEdge { rows, edge: row(0), gap, distance });
            }
            gaps = gaps.max(reaches);
            if depth > 0 && largest(gaps) > noise {
                break;
            }
        }
        found
    }

    /// The usual limit has a closed form. If Q is the curve of the next row as seen from the pole,
    /// the normal is along Q x Q'. This declines if that product has cancelled much.
    #[inline(never)]
    pub(super) fn normal_at_pole(&self, direction: usize, pole: &CollapsedEdge) -> Option<Vec3> {
        if pole.distance != 0.0 || pole.rows.len() > 1 {
            return None;
        }
        let other = &self.bases[1 - direction];
        let next = if pole.edge == 0 { 1 } else { pole.edge - 1 };
        let centre = self.point(oriented(direction, pole.edge, 0), 0);
        let mut scratch = Scratch::<f64, { 2 * MAX_TERMS }>::new();
        let (values, slopes) = scratch.first(2 * other.terms()).split_at_mut(other.terms());
        let (values, slopes) = (other.weights(0, values), other.weights(1, slopes));
        let [mut ray, mut ray_terms, mut turn, mut turn_terms, mut previous] = [Vec3::zero(); 5];
        for (j, &value) in values.iter().enumerate() {
            let beside = self.point(oriented(direction, next, j), 0);
            let offset = (beside - centre) * (weight(beside) / weight(centre));
            ray = ray + offset * value;
            ray_terms = ray_terms + magnitudes(offset * value);
            if j > 0 {
                let slope = slopes[j - 1];
                turn = turn + (offset - previous) * slope;
                turn_terms = turn_terms + (magnitudes(offset) + magnitudes(previous)) * slope.abs();
            }
            previous = offset;
        }
        let sizes = [largest(ray_terms), largest(turn_terms)];
        if !sizes.iter().all(|size| (1e-290..1e290).contains(size)) {
            return None;
        }
        let normal =
            cross(ray / Four::splat(binade(sizes[0])), turn / Four::splat(binade(sizes[1])));
        let sign = if (pole.edge == 0) == (direction == 0) { 1.0 } else { -1.0 };
        let is_sound = normal.0.iter().all(|c| c.is_finite()) && largest(normal) > 1.0 / 256.0;
        is_sound.then(|| normal * sign)
    }
}
