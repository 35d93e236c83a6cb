//! Knot vectors: checking them, and finding where a parameter falls.

mod borrowed;
mod check;
mod cox;
mod domain;
mod handle;
mod intervals;
mod layouts;
mod locate;
mod place;
mod spans;
mod summary;
mod vector;

pub(crate) use borrowed::BorrowedKnots;
pub(crate) use cox::{Window, fraction, from_differences};
pub(crate) use domain::Domain;
pub use handle::{Knots, Span};
pub(crate) use layouts::extend_periodically;
pub use place::{Outside, Side};
pub(crate) use place::{Place, Rule, from_nearer_end};
pub(crate) use summary::{CheckedKnots, KnotSummary};
pub(crate) use vector::KnotData;
