//! Geometric queries. They work on Bézier patches, whose convex hulls turn estimates into bounds.
//!
//! Unlike evaluation they may allocate. They compute in `f64`, on up to three dimensions.

mod bounds;
mod bowl;
mod branch_and_bound;
mod closest;
mod closest_from;
mod curvature;
mod dip;
mod distance;
mod features;
mod field;
mod frames;
mod jumps;
mod legs;
mod length;
mod length_map;
mod region;
mod transport;
mod turns;
mod valley;

pub use closest::Closest;
pub(crate) use closest::{Nearest, Query};
pub(crate) use closest_from::closest_from;
pub use features::{Feature, FeatureKind, Features};
pub(crate) use legs::shares;
pub use length_map::LengthMap;
pub(crate) use region::Ranges;
