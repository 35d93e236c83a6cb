//! Where a surface meets itself: seams and poles, whose vertices must have the same bits.

use super::rounding::NetRounding;
use crate::error::Result;
use crate::host::Pace;
use crate::math::{Gap, Vec3};
use crate::patches::Borders;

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

    /// Gives the vertices of a grid that only rounding tells apart the same position. Away from the
    /// borders, that is those which differ by no more than `radii`.
    pub fn weld(
        &self,
        positions: &mut [[f64; 3]],
        columns: usize,
        radii: Vec3,
        pace: &mut Pace,
    ) -> Result<()> {
        let counts = [positions.len() / columns, columns];
        let strides = [columns, 1];
        for row in 0..counts[0] {
            for column in 0..columns {
                let (at, index) = ([row, column], row * columns + column);
                let own = positions[index];
                let is_beside = |&other: &usize| {
                    (0..3).all(|c| (own[c] - positions[other][c]).abs() <= radii.0[c])
                };
                // Each candidate comes earlier, so it has been welded already.
                let first = |direction: usize| index - at[direction] * strides[direction];
                let directions = || (0..2).filter(|&direction| at[direction] > 0);
                let on_border =
                    directions().find(|&direction| self.joins_first(at, counts, direction));
                // A line that repeats the last one must follow it across the seam.
                let same = on_border.map(first).or_else(|| {
                    directions().find_map(|direction| {
                        let seam = Some(first(direction))
                            .filter(|first| self.is_closed[direction] && is_beside(first));
                        seam.or_else(|| Some(index - strides[direction]).filter(is_beside))
                    })
                });
                if let Some(other) = same {
                    positions[index] = positions[other];
                }
            }
            pace.step(32 * columns)?;
        }
        Ok(())
    }

    /// Whether a seam or a pole joins a vertex to the first of its line in a direction.
    fn joins_first(&self, at: [usize; 2], counts: [usize; 2], direction: usize) -> bool {
        let (is_last, [low, high]) =
            (|k: usize| at[k] + 1 == counts[k], self.is_collapsed[1 - direction]);
        (low && at[1 - direction] == 0)
            || (high && is_last(1 - direction))
            || (self.is_closed[direction] && is_last(direction))
    }
}
