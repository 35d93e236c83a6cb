//! Approximating curves as shapes: with polynomial pieces, and with lines and arcs.

mod arcs;
mod contract;
mod hausdorff;
mod nurbs;
mod polynomials;
mod seeded;
