//! The inner loops, named for their cases. They trust their input, which `batch/` has checked.
//!
//! Kernels call the direction that their lanes run in *along*: a curve's u, or a surface's v. A
//! surface's u is *across*. Pairs of values for the two are ordered `[across, along]`.
//!
//! - A *quad* is one point in a vector of four lanes, with its weight last if it has one.
//! - A *slot* is one partial derivative that a pass computes (`pass`).
//! - A polygon's *kind* says which order across it has, and whether it is differenced along (`budget`).
//! - A span's *gain* bounds how much a first derivative magnifies an error in a control point.

mod basis;
mod basis_values;
mod block_values;
mod budget;
mod coefficients;
mod collapse;
mod decomposition;
mod end_tangents;
mod expansions;
mod extraction;
mod few_curves;
mod grids;
mod hodograph;
mod interval;
mod many_curves;
mod pass;
mod polygons;
mod powers;
mod quads;
mod recurrence;
mod rows_across;
mod rows_along;
mod runs;
mod scattered;
mod small_basis;
mod small_curves;
mod spans;
mod stage;
mod stored;
mod stores;
mod sums;
mod task;
mod tile;
mod units;
mod whole_curve;

pub(crate) use basis::BasisFunctions;
pub(crate) use budget::have_room;
pub(crate) use extraction::Extraction;
pub(crate) use few_curves::{are_few, few_curves};
pub(crate) use grids::{grid, suits_rows};
pub(crate) use hodograph::Hodograph;
pub(crate) use many_curves::many_curves;
pub(crate) use pass::{ACROSS, ALONG, MOST_TARGETS, ORDERS, POSITION, Pass, Target, Wanted};
pub(crate) use powers::{Powers, suits_powers};
pub(crate) use scattered::{are_scattered, scattered};
pub(crate) use small_basis::SmallBasis;
pub(crate) use small_curves::{Destination, SmallCurve};
pub(crate) use stored::{CHUNK, StoredBasis};
pub(crate) use task::{Doubts, Job, Task};
