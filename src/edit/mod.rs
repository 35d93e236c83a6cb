//! Exact edits and shapes, and the edits that keep within a tolerance.
//!
//! Each is written once, for a `ControlRows`: a curve whose control points are rows of points. A surface
//! is such a curve in either of its directions.

mod approximate;
mod axis;
mod buffers;
mod compatible;
mod control_rows;
mod curve;
mod derive;
mod domain;
mod elevate;
mod given_points;
mod handles;
mod hidden;
mod join;
mod knot_removal;
mod reduce;
mod refine;
mod repair;
mod rows;
mod simplify;
mod surface;
mod weights;

pub(crate) use axis::Axis;
pub(crate) use buffers::{Append, copied, filled, reserved, zeros};
pub(crate) use compatible::stack;
pub(crate) use control_rows::ControlRows;
pub(crate) use given_points::{read_points, read_stored};
pub use handles::Direction;
pub(crate) use rows::Form;
pub(crate) use weights::lift;
