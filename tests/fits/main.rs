//! Curves through and near untidy data, judged between the points as well as at them.

#[allow(dead_code)]
#[path = "../edit/common.rs"]
mod common;
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod corners;
mod interpolation;
mod pins;
mod reports;
mod shape;
mod untidy;
