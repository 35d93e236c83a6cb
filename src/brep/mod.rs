//! Trimmed faces: their topology, gaps, trims, checks and repairs.

mod face_surface;
mod shell;
mod topology;

pub(crate) use face_surface::{FaceSurface, Foot, SurfaceSample, point_on};
pub use shell::{Edge, Shell, Trim};
pub(crate) use topology::{Brep, Failure, Outcome, SANE};
