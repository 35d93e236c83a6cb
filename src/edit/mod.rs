//! Exact edits and shapes, and the edits that keep within a tolerance.
//!
//! Each is written once, for a `ControlRows`: a curve whose control points are rows of points. A surface
//! is such a curve in either of its directions.

mod approximate;
mod axis;
mod boehm;
mod buffers;
mod compatible;
mod control_rows;
mod corrections;
mod curve;
mod derive;
mod deviation;
mod displace;
mod domain;
mod elevate;
mod given_points;
mod handles;
mod hidden;
mod join;
mod knot_pool;
mod knot_removal;
mod near_knots;
mod reduce;
mod refine;
mod refine_handle;
mod repair;
mod ripples;
mod rows;
mod segment;
mod simplify;
mod surface;
mod weights;

pub(crate) use approximate::approximated_together;
pub(crate) use axis::{Axis, missing};
pub(crate) use buffers::{Append, copied, filled, reserved, zeros};
pub(crate) use compatible::{RowSets, alike, check_dims, each, read_curves};
pub(crate) use control_rows::ControlRows;
pub(crate) use given_points::{read_points, read_stored};
pub use handles::Direction;
pub(crate) use handles::{blame_overflow, checked_parameter};
pub(crate) use join::joined;
pub(crate) use knot_pool::KnotPool;
pub(crate) use near_knots::Merging;
pub(crate) use refine::checked_knots;
pub(crate) use rows::{DeviationBound, Form};
pub(crate) use weights::lift;
