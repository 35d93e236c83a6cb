//! Calls on tables and plans: a request is checked, routed to a kernel and scheduled.

#[cfg(test)]
mod against_reference;
mod basis;
mod bezier;
mod convert;
mod curve_list;
mod direct;
mod evaluate;
mod evaluate_list;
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
pub use curve_list::ListedCurve;
pub(crate) use curve_list::{Listed, run_list};
pub(crate) use direct::PlainCurve;
pub use evaluate::{eval_curves_from_knots, eval_grid_from_knots, eval_pairs_from_knots};
pub use evaluate_list::eval_curve_list;
pub use plan::Plan;
pub use real::Real;
pub(crate) use request::{Batch, Sampling};
