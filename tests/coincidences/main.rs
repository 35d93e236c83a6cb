//! Seeded coincidences, checked against closed forms and against each other.
//!
//! `BBS_CASES` multiplies the number of cases, and `BBS_SEED` is the first seed.

#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;
#[path = "../faults/faces.rs"]
mod faces;
#[allow(dead_code)]
#[path = "../library/fixtures.rs"]
mod fixtures;
#[allow(dead_code)]
#[path = "../faults/inputs.rs"]
mod inputs;
#[allow(dead_code)]
#[path = "../mesh/measures.rs"]
mod measures;
#[allow(dead_code)]
#[path = "../intersect/shapes.rs"]
mod shapes;

#[allow(dead_code)]
mod generate;
#[allow(dead_code)]
mod profiles;

mod closest;
mod curves;
mod growth;
mod meshes;
mod projection;
mod queries;
mod rays;
mod sections;
mod tessellation;
