//! Boxes along the axes.

use super::vector::{Point3, Vec3};
use crate::simd::{Four, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Aabb {
    pub low: Point3,
    pub high: Point3,
}

impl Aabb {
    pub const EMPTY: Self =
        Self { low: Four([f64::INFINITY; 4]), high: Four([f64::NEG_INFINITY; 4]) };

    #[inline]
    pub fn of(points: impl Iterator<Item = Point3>) -> Self {
        points.fold(Self::EMPTY, Self::with)
    }

    #[inline]
    pub fn with(self, point: Point3) -> Self {
        self.join(Self { low: point, high: point })
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Zero for an empty box.
    #[inline]
    pub fn diagonal(&self) -> Vec3 {
        (self.high - self.low).max(Vec3::zero())
    }

    /// Whether no axis parts two boxes by more than `distance`.
    #[inline]
    pub fn is_near(&self, other: &Self, distance: f64) -> bool {
        let Four([x, y, z, _]) = (self.low - other.high).max(other.low - self.high);
        x <= distance && y <= distance && z <= distance
    }
}
