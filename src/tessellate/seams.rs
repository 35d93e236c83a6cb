//! Where a surface meets itself: seams and poles, whose vertices must have the same bits.

use super::rounding::NetRounding;
use crate::error::Result;
use crate::host::Pace;
use crate::math::{Gap, Vec3};
use crate::patches::Borders;
use crate::simd::Vector;

pub(super) struct GridWelds {
    /// Whether the first and the last border in each direction are one curve.
    is_closed: [bool; 2],
    /// Whether each of them is one point.
    is_collapsed: [[bool; 2]; 2],
    /// The farthest that welding moves a vertex.
    pub reach: f64,
}

impl GridWelds {
    pub fn of(borders: &Borders, noise: &NetRounding) -> Self {
        let mut reach = 0.0;
        let mut is_welded = |gap: &Gap| {
            let is_rounding = gap.is_within(&noise.allowance);
            reach += if is_rounding { gap.length } else { 0.0 };
            is_rounding
        };
        let is_closed = borders.seams.map(|seam| is_welded(&seam.gap));
        let is_collapsed = borders.poles.map(|ends| ends.map(|pole| is_welded(&pole.gap)));
        Self { is_closed, is_collapsed, reach }
    }

    /// Gives the vertices of a grid that only rounding tells apart the same position.
    pub fn weld(
        &self,
        positions: &mut [[f64; 3]],
        columns: usize,
        noise: &NetRounding,
        pace: &mut Pace,
    ) -> Result<()> {
        let counts = [positions.len() / columns, columns];
        let strides = [columns, 1];
        for index in 0..positions.len() {
            let own = Vec3::load_partial(&positions[index]);
            let is_beside = |other: usize| {
                (0..3).all(|c| (own.0[c] - positions[other][c]).abs() <= noise.local)
            };
            let at = [index / columns, index % columns];
            if at[1] == 0 {
                pace.step(32 * columns)?;
            }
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
                if is_on_pole || is_on_seam {
                    return Some(first);
                }
                is_beside(before).then_some(before)
            });
            if let Some(other) = same {
                positions[index] = positions[other];
            }
        }
        Ok(())
    }
}
