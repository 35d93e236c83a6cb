//! Where a surface meets itself: seams and poles, whose vertices must have the same bits.

use super::rounding::Noise;
use crate::math::{Vec3, norm, project};
use crate::patches::BezierPatches;
use crate::simd::Vector;

pub(super) struct GridWelds {
    /// Whether the first and the last border in each direction are one curve.
    is_closed: [bool; 2],
    /// Whether each of them is one point.
    is_collapsed: [[bool; 2]; 2],
    /// The farthest that welding moves a vertex.
    pub reach: f64,
}

/// The homogeneous Bézier points of the curve where the `line`th row (or for `direction` 1, column)
/// of points is, counting through all spans, over the `spans` of the other direction.
pub(crate) fn border(
    patches: &BezierPatches,
    direction: usize,
    line: usize,
    spans: std::ops::Range<usize>,
) -> impl ExactSizeIterator<Item = Vec3> + Clone {
    let terms = patches.terms;
    (spans.start * terms[1 - direction]..spans.end * terms[1 - direction]).map(move |other| {
        let [row, column] = if direction == 0 { [line, other] } else { [other, line] };
        let patch = patches.patch(row / terms[0] * patches.spans[1] + column / terms[1]);
        patch[row % terms[0] * terms[1] + column % terms[1]]
    })
}

impl GridWelds {
    pub fn of(patches: &BezierPatches, noise: &Noise) -> Self {
        let mut reach = 0.0;
        let mut coincide = |pairs: &mut dyn Iterator<Item = (Vec3, Vec3)>| {
            let mut most = 0.0f64;
            for (a, b) in pairs {
                let difference = (project(a) - project(b)) * patches.scale;
                if !noise.explains(difference) {
                    return false;
                }
                most = most.max(norm(difference));
            }
            reach += most;
            true
        };
        let mut is_closed = [false; 2];
        let mut is_collapsed = [[false; 2]; 2];
        for direction in 0..2 {
            let lines = [0, patches.spans[direction] * patches.terms[direction] - 1];
            let [first, last] =
                lines.map(|line| border(patches, direction, line, 0..patches.spans[1 - direction]));
            is_closed[direction] = coincide(&mut first.clone().zip(last.clone()));
            is_collapsed[direction] = [first, last].map(|mut points| {
                let pole = points.next().unwrap_or_default();
                coincide(&mut points.map(|point| (point, pole)))
            });
        }
        Self { is_closed, is_collapsed, reach }
    }

    /// Gives the vertices of a grid that only rounding tells apart the same position.
    pub fn weld(&self, positions: &mut [[f64; 3]], columns: usize, noise: &Noise) {
        let counts = [positions.len() / columns, columns];
        let strides = [columns, 1];
        for index in 0..positions.len() {
            let own = Vec3::load_partial(&positions[index]);
            let is_within = |other: usize, reach: f64| {
                (0..3).all(|c| (own.0[c] - positions[other][c]).abs() <= reach)
            };
            let at = [index / columns, index % columns];
            // Each candidate comes earlier, so it has been welded already.
            let same = (0..2).filter(|&direction| at[direction] > 0).find_map(|direction| {
                let before = index - strides[direction];
                let first = index - at[direction] * strides[direction];
                let [low, high] = self.is_collapsed[1 - direction];
                let across = at[1 - direction];
                let is_on_pole =
                    (low && across == 0) || (high && across + 1 == counts[1 - direction]);
                let is_on_seam =
                    self.is_closed[direction] && at[direction] + 1 == counts[direction];
                // Borders with the same points can still differ in their weights.
                if is_on_pole || (is_on_seam && is_within(first, self.reach + 2.0 * noise.local)) {
                    return Some(first);
                }
                is_within(before, noise.local).then_some(before)
            });
            if let Some(other) = same {
                positions[index] = positions[other];
            }
        }
    }
}
