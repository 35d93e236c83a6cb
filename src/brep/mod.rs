//! Trimmed faces: their topology, gaps, trims, checks and repairs.
//!
//! `build` takes a caller's `shell` through its `checks` into a `draft`. There each face gets its
//! `forms`, `poles` and `missing_trims`, its loops are put through `joints`, and `seams` cuts those
//! that go round. Faces are split at their `inner_poles`. The result is `data`, whose `gaps` and `loop_nesting` a handle also has measured.

mod build;
mod checks;
mod creases;
mod data;
mod draft;
mod face_surface;
mod failure;
mod forms;
mod gaps;
mod handle;
mod inner_poles;
mod inversion;
mod joints;
mod loop_nesting;
mod loop_order;
mod missing_trims;
mod outlines;
mod poles;
mod repair;
mod sampling;
mod seam_line;
mod seams;
mod shell;
mod split;
mod standstills;
mod surface_sample;
mod whole_surface;

pub(crate) use build::BrepSettings;
pub(crate) use creases::Crease;
pub(crate) use data::{BrepData, FaceData};
pub(crate) use draft::FaceGeometry;
pub(crate) use face_surface::{FaceSurface, Landing};
pub(crate) use failure::{ASTRAY, CROSSES, Failure, Outcome};
pub use handle::{Brep, BrepOptions};
pub use repair::Repair;
pub(crate) use sampling::{point_on, stations};
pub use shell::{Edge, Face, Shell, Trim};
pub(crate) use standstills::Squeezed;
pub(crate) use surface_sample::SurfaceSample;
