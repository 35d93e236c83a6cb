//! Coincidences that real designs are made of, each with its right answer.
//!
//! Those that the library still gets wrong are ignored, and some of them run for minutes. To see
//! one: `cargo test --release --test faults -- --ignored NAME`.

#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;
#[allow(dead_code)]
#[path = "../library/fixtures.rs"]
mod fixtures;
#[allow(dead_code)]
#[path = "../mesh/measures.rs"]
mod measures;
#[allow(dead_code)]
#[path = "../intersect/shapes.rs"]
mod shapes;

mod curves;
mod inputs;
mod meshes;
mod sections;
