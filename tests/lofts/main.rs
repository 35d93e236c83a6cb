//! Lofts and ruled surfaces: through their curves, and in good shape between them.

#[allow(dead_code)]
#[path = "../edit/common.rs"]
mod common;
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod creases;
mod invariance;
mod knots;
mod parts;
mod sections;
mod weights;
mod within;
