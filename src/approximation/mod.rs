//! Any function of a parameter as few polynomial pieces, or as lines and arcs, within a tolerance.
//!
//! The fitter is `march`, which cuts a range into steps that each keep the tolerance. There are two
//! ways to fit and measure a step:
//!
//! - at equal parameters (`pointwise`), where the result must keep the function's parametrisation;
//! - as a shape (`stretch`), where it need not. A `source` is measured and cut at its corners
//!   (`track`), each step's `pieces` are fitted (`minimax`) and checked (`deviation`), and the
//!   results are collected as a spline (`chain`) or as lines and arcs (`arcs`).

mod arcs;
mod chain;
mod curve;
mod deviation;
mod form;
mod march;
mod minimax;
mod moves;
mod pieces;
mod pointwise;
mod source;
mod spline_source;
mod stretch;
mod track;
mod window;

pub(crate) use march::{March, Step, Verdict};
pub use moves::{Move, MoveKind, Moves};
pub(crate) use pointwise::{DEGREE, Function, Pointwise, Quintic, along};
