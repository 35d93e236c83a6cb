//! Extending, joining with common tangents, blending and closing.

mod blend;
mod chain;
mod close;
mod end;
mod extend;
mod joints;
mod lengthen;
mod seam;

pub use end::Continuity;
