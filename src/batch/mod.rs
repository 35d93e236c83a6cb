//! Calls on tables and plans: a request is checked, routed to a kernel and scheduled.

#[cfg(test)]
mod against_reference;
mod basis;
mod bezier;
mod convert;
mod direct;
mod evaluate;
mod fallback;
mod integrals;
mod passes;
mod plan;
mod plan_data;
mod real;
mod request;
mod route;
mod schedule;

pub(crate) use bezier::Sources;
pub use convert::{curves_to_bezier_from_knots, surface_to_bezier_from_knots};
pub(crate) use direct::PlainCurve;
pub use evaluate::{eval_curves_from_knots, eval_grid_from_knots, eval_pairs_from_knots};
pub use plan::Plan;
pub use real::Real;
pub(crate) use request::{Batch, Sampling};
