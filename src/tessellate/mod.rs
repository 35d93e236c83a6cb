//! Polylines and grids that convex hulls prove to be within a tolerance.

mod chords;
mod density;
mod derivative_bounds;
mod grid;
mod polyline;
mod rounding;
mod seams;

pub use grid::Mesh;
pub use polyline::Polyline;
pub(crate) use rounding::{NetRounding, Precision};
