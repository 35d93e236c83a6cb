//! Geometric queries. They work on Bézier pieces, whose convex hulls turn estimates into bounds.
//!
//! Unlike evaluation they may allocate. They compute in `f64`, on up to three dimensions.

mod bounds;
mod chords;
mod closest;
mod curvature;
mod density;
mod frames;
mod length;
mod length_map;
mod mesh;
mod newton;
mod patch;
mod pieces;
mod polyline;
mod search;
mod space;

pub use closest::Closest;
pub use length_map::LengthMap;
pub use mesh::Mesh;
pub use polyline::Polyline;

use crate::error::{Cause, Result};

/// Refuses a tolerance that is not positive and finite, or is below `least`.
fn check_tolerance(value: f64, least: f64) -> Result<()> {
    if !(value > 0.0 && value.is_finite()) {
        return Cause::Tolerance { value, reason: "is not positive and finite" }.fail();
    }
    if value < least { Cause::ToleranceTooFine { value, least }.fail() } else { Ok(()) }
}

/// The finest tolerance for a length or an angle, which are relative quantities.
const LEAST_RELATIVE_TOLERANCE: f64 = 1e-14;

/// Stops a query that would otherwise run for minutes.
struct Budget {
    left: usize,
    limit: usize,
    tolerance: f64,
}

impl Budget {
    fn new(limit: usize, tolerance: f64) -> Self {
        Self { left: limit, limit, tolerance }
    }

    #[inline]
    fn spend(&mut self) -> Result<()> {
        let (value, limit) = (self.tolerance, self.limit);
        let left = self.left.checked_sub(1);
        self.left = left
            .ok_or_else(|| Cause::ToleranceLimit { value, limit, what: "subdivisions" }.error())?;
        Ok(())
    }
}
