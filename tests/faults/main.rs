//! Coincidences that real designs are made of, each with its right answer.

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
mod faces;
mod inputs;
mod meshes;
mod sections;
