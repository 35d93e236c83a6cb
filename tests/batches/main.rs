//! Batches straight from knots and from handles, the kernels for powers, grids and extraction, uneven weights, and what a short batch reads.

// Each crate uses only some of the shared helpers.
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;
#[path = "../library/exact_bezier.rs"]
mod exact_bezier;
#[allow(dead_code)]
#[path = "../library/fixtures.rs"]
mod fixtures;

mod curve_lists;
mod extraction;
mod from_knots;
mod grids;
mod handles;
mod layouts;
mod powers;
mod support;
mod uneven_spans;
