//! Surfaces that approximate points.

mod on_knots;
