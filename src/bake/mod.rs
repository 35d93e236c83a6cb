//! Baked splines: one flat array of scalars that a few inlined lines, or a shader, can evaluate.

mod block;
mod check;
mod format;
mod pieces;

pub use block::Baked;
pub(crate) use block::bake;
pub use format::BakedKind;
