//! Least squares, and surfaces near grids and scans, judged between the points as well as at them.

#[allow(dead_code)]
#[path = "../edit/common.rs"]
mod common;
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod demands;
mod grids;
mod large;
mod least_squares;
mod penalised;
mod scattered;
mod smoothing;
mod untidy;
