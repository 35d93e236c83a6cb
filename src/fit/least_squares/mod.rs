//! Weighted least squares on given knots.

mod solver;

pub(crate) use solver::Problem;
