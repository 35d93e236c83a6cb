//! A curve's features, and extending, joining, blending and closing.

#[allow(dead_code)]
#[path = "../edit/common.rs"]
mod common;
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod features;
mod queries;
mod support;
