//! The plane in which a face is triangulated.
//!
//! It is the (u, v) plane, except that a border collapsed to a pole is pinched to one point: the
//! rectangle becomes a triangle, or with two poles a diamond. Meridians stay straight, and no
//! triangle of the plane collapses in space.

use crate::brep::FaceSurface;
use crate::math::{Metric, Point2, Point3, Vec3, norm, paired};

/// The borders, on which `direction` is fixed, that are single points.
#[derive(Clone, Copy, Default)]
pub(super) struct Poles {
    pub direction: usize,
    pub points: [Option<Point3>; 2],
}

/// The point that a line is, if it stays within `reach` of that.
pub(super) fn collapsed(
    surface: &FaceSurface,
    direction: usize,
    own: f64,
    reach: &dyn Fn(Vec3) -> f64,
) -> Option<Point3> {
    let others = surface.bounds[1 - direction];
    let pole = surface.point(paired(direction, own, others[0]));
    let reach = reach(pole);
    let is_near = |other: f64| norm(surface.point(paired(direction, own, other)) - pole) <= reach;
    surface.stations(direction, others).chain([others[1]]).all(is_near).then_some(pole)
}

impl Poles {
    pub fn of(surface: &FaceSurface, reach: &dyn Fn(Vec3) -> f64) -> Self {
        let own = |direction: usize| {
            let points =
                surface.bounds[direction].map(|end| collapsed(surface, direction, end, reach));
            points.iter().any(Option::is_some).then_some(Self { direction, points })
        };
        own(0).or_else(|| own(1)).unwrap_or_default()
    }
}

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
