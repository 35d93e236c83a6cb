//! A curve's features, and extending, joining, blending and closing.

#[allow(dead_code)]
#[path = "../edit/common.rs"]
mod common;
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod closing;
mod extending;
mod features;
mod joining;
mod queries;
mod support;
