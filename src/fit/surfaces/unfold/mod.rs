//! First parameters for points that have none.
//!
//! The points are gathered into evenly spaced nodes. If those are a gentle height field over their own
//! plane, that plane gives the parameters. Otherwise the nodes are flattened as rigidly as they can be.
//! The result is turned to fill the smallest rectangle, so that knots follow a part's own edges.

mod flatten;
mod neighbours;
mod nodes;
mod parameters;

pub(super) use nodes::is_sampled;
pub(super) use parameters::{onto_patch, unfolded};
