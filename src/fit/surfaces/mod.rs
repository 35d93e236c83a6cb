//! Surfaces that approximate points.

mod borders;
mod breaks;
mod faired;
mod fairness;
mod grid;
mod grid_sites;
mod guides;
mod lines;
mod net;
mod on_knots;
mod pins;
mod samples;
mod scattered;
mod search;
mod unfold;
