//! The sizes by which geometry is judged. There are three kinds, and they are kept apart:
//!
//! - rounding, which follows from the precision and the numbers;
//! - the caller's tolerance, of which each algorithm takes stated shares;
//! - the data's own gaps, which are measured, and judged by [`Gap::is_within`].
//!
//! Any other threshold is derived from one of these.

use super::vector::{Vec3, largest, polar};
use crate::simd::Vector;

/// The relative error that a few dozen operations leave.
pub(crate) const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// A difference of products below this share of them, such as a determinant, has no digit to trust.
pub(crate) const CANCELLED: f64 = 64.0 * ROUNDING;
/// Half the digits. Rounding moves a double root this far, and Newton's method leaves only rounding
/// after a step this short.
pub(crate) const ROOT_EPSILON: f64 = 1.0 / (1u64 << (f64::MANTISSA_DIGITS / 2)) as f64;
/// A third of the digits. Over so short a step, a smooth function is its parabola.
pub(crate) const CUBE_ROOT_EPSILON: f64 = 1.0 / (1u64 << (f64::MANTISSA_DIGITS / 3)) as f64;
/// The rounding of `f32`, in which meshes are drawn and many control points come.
pub(crate) const FLOAT_EPSILON: f64 = f32::EPSILON as f64;
/// Squares of lengths beyond this, or below its inverse, leave little room in `f64`'s range.
pub(crate) const HUGE: f64 = 1e100;
/// A share of a parameter's interval that is all but nothing, and yet clears an end at which a
/// spline stands still.
pub(crate) const NUDGE: f64 = 1.0 / 1024.0;

/// Points within this share of their data's size, or knots within this share of their domain, are
/// meant as one: a chain of transforms and text files parts them so, and no design does.
pub(crate) const NEAR_REPEAT: f64 = 1e-10;
/// Exported files leave gaps of this share of a shape's size where their authors meant none.
pub(crate) const COINCIDENT: f64 = 1e-7;
/// Below this share of a part, a hook or a turn in the data is a flaw, and no feature.
pub(crate) const DETAIL: f64 = 1e-5;
/// Real parts have seams and poles that are open by up to this share of their size. It is allowed
/// only where their topology says that they close.
pub(crate) const WIDEST_GAP: f64 = 1e-4;

/// The finest tolerance for a length or an angle, which are relative quantities.
pub(crate) const LEAST_RELATIVE_TOLERANCE: f64 = 1e-14;
/// A coarser one saves no time, and would show.
pub(crate) const MOST_RELATIVE_TOLERANCE: f64 = 1e-3;

/// Whether a size is neither `HUGE` nor its inverse.
#[inline]
pub(crate) fn is_moderate(size: f64) -> bool {
    (1.0 / HUGE..HUGE).contains(&size)
}

/// How far apart two copies of a control point may be stored, relative to its coordinates.
/// `epsilon` is the precision that it came in.
pub(crate) fn stored_rounding(epsilon: f64) -> f64 {
    (4.0 * epsilon).max(0.5 * ROUNDING)
}

/// The same for copies that an exporter worked out apart. Text files often hold only 15 digits.
#[inline]
pub(crate) fn exporters_rounding(epsilon: f64) -> f64 {
    (8.0 * epsilon).max(2.0 * ROUNDING)
}

/// How far apart two things are that may be meant as one: the sides of a seam, the points of a
/// pole, or the ends of a loop.
#[derive(Clone, Copy, Default)]
pub(crate) struct Gap {
    pub by_axis: Vec3,
    pub length: f64,
}

/// The gap that one caller takes for none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Allowance {
    /// For each axis, since the coordinates on some may be far larger.
    pub rounding: Vec3,
    pub distance: f64,
}

impl Allowance {
    pub fn distance(distance: f64) -> Self {
        Self { distance, ..Self::default() }
    }

    pub fn rounding(rounding: Vec3) -> Self {
        Self { rounding, ..Self::default() }
    }
}

impl Gap {
    #[inline]
    pub fn of(difference: Vec3) -> Self {
        Self { by_axis: difference.max(Vec3::zero() - difference), length: polar(difference).1 }
    }

    /// The wider of two, on each axis.
    pub fn join(self, other: Self) -> Self {
        Self { by_axis: self.by_axis.max(other.by_axis), length: self.length.max(other.length) }
    }

    /// Whether the two things count as one. Every seam, pole and closed curve is judged here.
    #[inline]
    pub fn is_within(&self, allowance: &Allowance) -> bool {
        let beyond = (self.by_axis - allowance.rounding).max(Vec3::zero());
        largest(beyond) == 0.0 || (self.length <= allowance.distance && allowance.distance > 0.0)
    }
}

/// The size of a part, and the lengths that follow from it.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    /// Roughly its diagonal.
    pub size: f64,
    /// The rounding error of a position.
    pub noise: f64,
}

impl Scale {
    /// Points this close are one, even where they come from two splines that touch.
    pub fn weld(&self) -> f64 {
        (ROOT_EPSILON / 8.0 * self.size).max(8.0 * self.noise)
    }

    pub fn detail(&self) -> f64 {
        DETAIL * self.size
    }

    pub fn widest_gap(&self) -> f64 {
        WIDEST_GAP * self.size + self.weld()
    }
}
