//! Coordinates along three axes that need not be square to each other.

use super::each::triple;
use super::tolerance::HUGE;
use super::vector::{Vec3, cross, dot, norm, perpendicular};
use crate::simd::{Four, Vector};

/// Coordinates along up to three axes. Unit normals stand in for the axes that are missing.
pub(crate) struct Frame {
    /// The coordinates of a unit step in x, in y and in z.
    steps: [Vec3; 3],
    /// The most that each coordinate changes over a unit of distance.
    pub gains: Vec3,
}

impl Frame {
    /// `None` if the axes are dependent.
    pub fn new(axes: [Option<Vec3>; 3]) -> Option<Self> {
        let unit = |vector: Vec3| vector * (1.0 / norm(vector));
        let normal = |a: Vec3, b: Vec3| unit(cross(a, b));
        let round = |a: Vec3| {
            let b = perpendicular(a);
            (b, normal(a, b))
        };
        let all = match axes {
            [Some(a), Some(b), Some(c)] => [a, b, c],
            [Some(a), Some(b), None] => [a, b, normal(a, b)],
            [Some(a), None, Some(c)] => [a, normal(c, a), c],
            [None, Some(b), Some(c)] => [normal(b, c), b, c],
            [Some(a), None, None] => {
                let (b, c) = round(a);
                [a, b, c]
            }
            [None, Some(b), None] => {
                let (c, a) = round(b);
                [a, b, c]
            }
            [None, None, c] => {
                let c = c.unwrap_or(Four([0.0, 0.0, 1.0, 0.0]));
                let (a, b) = round(c);
                [a, b, c]
            }
        };
        let rows = [cross(all[1], all[2]), cross(all[2], all[0]), cross(all[0], all[1])];
        let inverse = 1.0 / dot(all[0], rows[0]);
        let steps = triple(|c| Four([rows[0].0[c], rows[1].0[c], rows[2].0[c], 0.0]) * inverse);
        let gains = (steps[0] * steps[0] + steps[1] * steps[1] + steps[2] * steps[2]).sqrt();
        (gains.0[0] + gains.0[1] + gains.0[2] < HUGE).then_some(Self { steps, gains })
    }

    #[inline]
    pub fn coordinates(&self, Four([x, y, z, _]): Vec3) -> Vec3 {
        self.steps[0] * x + self.steps[1] * y + self.steps[2] * z
    }

    /// Whether two sets with these ranges of coordinates are more than `distance` apart.
    pub fn separates(&self, a: [Vec3; 2], b: [Vec3; 2], distance: f64) -> bool {
        let gaps = (a[0] - b[1]).max(b[0] - a[1]) - self.gains * distance;
        gaps.0[..3].iter().any(|&gap| gap > 0.0)
    }
}
