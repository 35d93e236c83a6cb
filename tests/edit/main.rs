//! Building, editing and fitting splines, and the lengths and frames of curves.

#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod approximate;
mod common;
mod exact_edits;
mod fitting;
mod frames;
mod repair;
mod scipy;
mod shapes;
mod slivers;
mod unclosed;
