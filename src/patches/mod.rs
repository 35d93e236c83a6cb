//! Knots and a net as Bézier patches: their seams and poles, point inversion and subdivision.
//!
//! A curve is a surface of one row, so parameters come in pairs, and a curve's is the second.

mod bezier_patches;
mod foot;
mod map;
mod periodic;
mod sub_patch;
mod subdivision;
mod walk;

pub(crate) use bezier_patches::Pieces;
pub(crate) use foot::Foot;
pub(crate) use map::{Chart, Site};
pub(crate) use periodic::Cover;
pub(crate) use sub_patch::Part;
pub(crate) use subdivision::{Nets, Piece, Slopes};
pub(crate) use walk::{SEAM_GAP, Walk};
