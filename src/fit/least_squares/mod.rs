//! Weighted least squares on given knots.

mod bending;
mod condense;
mod influence;
mod large;
mod large_taming;
mod likelihood;
mod normal;
mod problem;
mod products;
mod smoothing;
mod solver;
mod system;
mod taming;
mod trend;
mod validation;

pub(crate) use problem::{Condition, Demands, KnotCell, Problem};
pub(crate) use smoothing::Choice;
pub(super) use taming::difference;
