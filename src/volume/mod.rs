//! Trivariate splines: their values, their edits and their inversion, and free-form deformation.
//!
//! - A *cell* is one span in each of u, v and w. Its *local* coordinates run from -1 to 1.
//! - A *quad* is one point in a vector of four lanes, with its weight last if it has one.
//! - A *column* is the control points that share one basis function of w.

mod anchor;
mod basis;
mod binding;
mod careful;
mod cell;
mod deform;
mod descent;
mod edit;
mod evaluate;
mod field;
mod handle;
mod locate;
mod pieces;
mod quads;
mod sampler;
mod sums;
mod sweep;
mod vertices;

pub use anchor::Strays;
pub use deform::Deformer;
pub use evaluate::{eval_volume, eval_volume_grid};
pub use handle::Volume;
pub(crate) use handle::VolumeData;
pub use vertices::Vertices;
