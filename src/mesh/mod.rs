//! Polylines and triangle meshes within a tolerance.
//!
//! `polyline` and `grid` tessellate a curve and a whole surface. The adaptive mesher starts in
//! `triangle_mesh`: `brep` checks a shell, and `build` has its `edges` cut, and then for each face
//! its `loops` found, an `outline` triangulated, that put through `refine`, and a `patch` written.

mod bends;
mod brep;
mod build;
mod chart;
mod chords;
mod density;
mod deviation;
mod edges;
mod features;
mod flips;
mod folds;
mod grid;
mod joins;
mod loops;
mod options;
mod outline;
mod patch;
mod polyline;
mod refine;
mod rounding;
mod sheet;
mod shell;
mod tangles;
mod terrain;
mod triangle_mesh;
mod triangulation;

pub use grid::Mesh;
pub use options::MeshOptions;
pub use polyline::Polyline;
pub(crate) use rounding::{Precision, narrow_into};
pub use shell::{Edge, Shell, Trim};
pub(crate) use triangle_mesh::MeshData;
pub use triangle_mesh::{SkippedFace, TriangleMesh};
