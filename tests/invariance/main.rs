//! Results that must not depend on where a spline is, how it is scaled, or how it is asked.

// Each crate uses only some of the shared helpers.
#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;
#[path = "../library/exact_bezier.rs"]
mod exact_bezier;
#[allow(dead_code)]
#[path = "../library/fixtures.rs"]
mod fixtures;

mod changes;
mod curvature;
mod extremes;
mod handles;
mod observed;
mod properties;
mod routes;
mod singular;
mod weights;
