//! The plane in which a face is triangulated.
//!
//! It is the (u, v) plane, except that a border collapsed to a pole is pinched to one point: the
//! rectangle becomes a triangle, or with two poles a diamond. Meridians stay straight, and no
//! triangle of the plane collapses in space.

use crate::math::{Metric, Point2, paired};

#[derive(Clone, Copy)]
pub(super) struct FaceChart {
    /// The direction that runs from pole to pole. Its parameter is kept, and the other's scaled.
    pub direction: usize,
    pub poles: [Option<f64>; 2],
    /// Where the scale is 1.
    pub equator: f64,
    /// The meridian that stays upright.
    pub centre: f64,
}

impl FaceChart {
    /// The scale of the other direction, and its slope.
    #[inline]
    fn scale(&self, own: f64) -> Option<[f64; 2]> {
        let pole = match self.poles {
            [None, None] => return None,
            [Some(low), Some(high)] => {
                if own < self.equator {
                    low
                } else {
                    high
                }
            }
            [Some(pole), None] | [None, Some(pole)] => pole,
        };
        let slope = 1.0 / (self.equator - pole);
        Some([((own - pole) * slope).max(0.0), slope])
    }

    #[inline]
    pub fn place(&self, mut at: Point2) -> Point2 {
        if let Some([scale, _]) = self.scale(at[self.direction]) {
            at[1 - self.direction] = (at[1 - self.direction] - self.centre) * scale;
        }
        at
    }

    #[inline]
    pub fn parameters(&self, mut place: Point2) -> Point2 {
        if let Some([scale, _]) = self.scale(place[self.direction]) {
            let offset = if scale > 0.0 { place[1 - self.direction] / scale } else { 0.0 };
            place[1 - self.direction] = self.centre + offset;
        }
        place
    }

    /// A form on steps in (u, v) at `at`, as one on steps in the plane.
    pub fn pull(&self, at: Point2, metric: Metric) -> Metric {
        let direction = self.direction;
        let Some([scale, slope]) = self.scale(at[direction]) else {
            return metric;
        };
        let shear = -(at[1 - direction] - self.centre) * slope / scale;
        let [own, mixed, other] = [metric[2 * direction], metric[1], metric[2 - 2 * direction]];
        let along = own + shear * (2.0 * mixed + shear * other);
        let [uu, vv] = paired(direction, along, other / (scale * scale));
        [uu, (mixed + shear * other) / scale, vv]
    }
}
