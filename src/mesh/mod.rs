//! Polylines and triangle meshes within a tolerance.
//!
//! `polyline` and `grid` tessellate a curve and a whole surface. The adaptive mesher starts in
//! `triangle_mesh`: `brep` checks a shell, and `build` has its `edges` cut, and then for each face
//! its `loops` found, an `outline` triangulated, that put through `refine`, and a `patch` written.

mod build;
mod chart;
mod deviation;
mod edges;
mod face_domain;
mod face_mesh;
mod features;
mod flips;
mod folds;
mod loop_crossings;
mod loops;
mod options;
mod outline;
mod refine;
mod triangle_mesh;

pub(crate) use options::MeshCriteria;
pub use options::MeshOptions;
pub(crate) use triangle_mesh::MeshData;
pub use triangle_mesh::{SkippedFace, TriangleMesh};
