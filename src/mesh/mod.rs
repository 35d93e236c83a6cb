//! Triangle meshes of trimmed faces, within a tolerance.
//!
//! The mesher starts in `triangle_mesh`, from a brep. `build` has its `edges` cut into `chords`, and
//! then for each face its `loops` placed in (u, v), an `outline` triangulated, that put through
//! `refine`, and a `face_mesh` written.

mod build;
mod chart;
mod chords;
mod contacts;
mod deviation;
mod edges;
mod face_domain;
mod face_mesh;
mod features;
mod flips;
mod fold_removal;
mod folds;
mod headway;
mod loop_crossings;
mod loops;
mod options;
mod outline;
mod refine;
mod strips;
mod triangle_mesh;

pub use options::MeshOptions;
pub(crate) use triangle_mesh::MeshData;
pub use triangle_mesh::{SkippedFace, TriangleMesh};
