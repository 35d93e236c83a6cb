//! The reference evaluator: one point at a time, in scalar arithmetic, straight from the knots.
//!
//! It shares no table and no loop with the kernels, which are tested against it. It also serves
//! what they turn down: values near the ends of the floating-point range, very unequal weights, high
//! derivatives of rational splines, and points where rounding casts doubt on a direction or a
//! curvature.
//!
//! It runs on top of the kernels' stack frames, so its arrays are sized by the degree and the order.

mod basis;
mod derivatives;
mod evaluator;
mod flatness;
mod limits;
mod local_net;
mod normal;
mod number;
mod partials;
mod poles;
mod stack;
mod tangent;

pub(crate) use basis::LocalBasis;
pub(crate) use evaluator::Evaluator;
pub(crate) use limits::ULPS;
pub(crate) use local_net::MOST_EVEN_RATIO;
pub(crate) use number::{Number, Triple, binade, magnitudes};
pub(crate) use partials::{CURVE_ORDERS, Partials, SURFACE_ORDERS};
pub(crate) use poles::{NEAR_AN_EDGE, curvature_reach};
