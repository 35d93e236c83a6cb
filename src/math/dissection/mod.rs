//! Cholesky's method for unknowns on a grid, each of which is coupled only to those near it.
//!
//! A strip as wide as the coupling parts the grid into halves that share no equation. Each half is
//! eliminated first, in the same way, and leaves a dense matrix on the unknowns round it. This is
//! George's nested dissection, in its multifrontal form. On k by k unknowns it takes time in
//! proportion to k³ and memory to k² log k, where a band takes k⁴ and k³.

mod factor;
mod grid;
mod tiles;
mod tree;

pub(crate) use factor::{GridFactor, SAMPLES};
pub(crate) use grid::{GridMatrix, GridShape};
