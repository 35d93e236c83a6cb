//! Geometry in the plane: predicates, winding numbers and triangulation. It knows no surface.

mod predicates;
mod triangulation;
mod winding;

pub(crate) use predicates::{in_circle, orient};
pub(crate) use triangulation::{CORNERS, Constraint, NONE, State, Triangulation, next};
pub(crate) use winding::{Polygons, nearest_share};
