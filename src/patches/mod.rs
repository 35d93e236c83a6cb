//! Knots and a net as Bézier patches: their seams and poles, point inversion and subdivision.
//!
//! A curve is a surface of one row, so parameters come in pairs, and a curve's is the second.

mod bezier_patches;
mod borders;
mod chart;
mod foot;
mod oriented_boxes;
mod periodic;
mod sub_patch;
mod subdivision;
mod walk;

pub(crate) use bezier_patches::{BezierPatches, MOST_WEIGHT_RATIO, extract_patches};
pub(crate) use borders::{Borders, IsoLines, Pole};
pub(crate) use chart::{Chart, Site};
pub(crate) use foot::Foot;
pub(crate) use periodic::PeriodicDomain;
pub(crate) use sub_patch::SubPatch;
pub(crate) use subdivision::{DerivativeRange, NetStack, SubPatchNet};
pub(crate) use walk::{Footing, Walk};
