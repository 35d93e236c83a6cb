//! Adaptive meshes of surfaces, and the breps and meshes of shells that the tests build.

#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;
#[allow(dead_code)]
#[path = "../library/fixtures.rs"]
mod fixtures;

mod breps;
mod builder;
mod measures;
mod seamless;
mod shells;
mod surfaces;
