//! Weighted least squares on given knots.

mod bending;
mod likelihood;
mod problem;
mod solver;
mod system;
mod taming;
mod trend;

pub(crate) use problem::{Condition, Demands, KnotCell, Problem};
pub(super) use taming::difference;
