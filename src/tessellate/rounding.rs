//! What rounding means for a tessellation: its share of the tolerance, which points are one, and
//! which parameters a precision can name.

use crate::math::{Allowance, largest, stored_rounding};
use crate::patches::BezierPatches;
use crate::simd::{Four, Scalar};
use crate::spline::Spline;

/// What is left of `tolerance` after `rounding`. A fixed share is always set aside, so that moving
/// a spline does not change its tessellation until the rounding outgrows that share.
pub(super) fn usable(tolerance: f64, rounding: f64) -> f64 {
    (tolerance * (31.0 / 32.0)).min(0.99 * (tolerance - rounding))
}

/// How a spline's points round. Lengths are in the caller's space.
pub(crate) struct NetRounding {
    /// How far apart the rounding of the control points can leave equal points.
    pub allowance: Allowance,
    /// The part of that which does not depend on where the spline is.
    pub local: f64,
    /// The rounding of the largest coordinate.
    pub of_largest: f64,
    /// The largest coordinate.
    pub magnitude: f64,
}

impl NetRounding {
    pub fn of(spline: &Spline, patches: &BezierPatches) -> Self {
        let root = patches.bounds();
        let relative = stored_rounding(spline.epsilon);
        let local = relative * largest(root.high - root.low) * patches.scale;
        let [low, high] = [root.low, root.high].map(|corner| patches.to_world(corner).0);
        let reach = Four([0, 1, 2, 2].map(|axis| low[axis].abs().max(high[axis].abs())));
        let by_axis = Four(reach.0.map(|reach| local.max(relative * reach)));
        let magnitude = largest(reach);
        Self {
            allowance: Allowance::rounding(by_axis),
            local,
            of_largest: relative * magnitude,
            magnitude,
        }
    }
}

/// The type that a tessellation is for. All work is in `f64`, so that one copy serves both.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    pub epsilon: f64,
}

impl Precision {
    pub const DOUBLE: Self = Self { epsilon: f64::EPSILON };

    pub fn of<T: Scalar>() -> Self {
        Self { epsilon: T::EPSILON }
    }

    /// The nearest value of the type.
    #[inline]
    pub fn rounded(self, value: f64) -> f64 {
        if self.epsilon > f64::EPSILON { f64::from(value as f32) } else { value }
    }

    #[inline]
    pub fn holds(self, value: f64) -> bool {
        self.epsilon <= f64::EPSILON || f64::from(value as f32) == value
    }

    /// The nearest that is not below `value`.
    pub fn rounded_up(self, value: f64) -> f64 {
        let nearest = self.rounded(value);
        if nearest < value { f64::from((nearest as f32).next_up()) } else { nearest }
    }

    /// The nearest that is not above `value`.
    pub fn rounded_down(self, value: f64) -> f64 {
        -self.rounded_up(-value)
    }

    /// A bound on the spacing of the type's values in an interval.
    pub fn resolution(self, [start, end]: [f64; 2]) -> f64 {
        self.epsilon * start.abs().max(end.abs())
    }
}
