//! Interpolation, least squares, and fitting to a tolerance.

mod band;
mod chords;
mod collocate;
mod corners;
mod corridor;
mod feet;
mod given_knots;
mod hermite;
mod interpolate;
mod knot_search;
mod least_squares;
mod on_knots;
mod options;
mod pins;
mod report;
mod runs;
mod site_values;
mod sites;
mod spacing;
mod surfaces;
mod to_tolerance;
mod trend;
mod trial;

pub(crate) use interpolate::{check_degree, with_tangents};
pub(crate) use options::Setting;
pub use options::{Ends, FitOptions, Penalty, Spacing};
pub(crate) use report::length;
pub use report::{FitReport, Smoothing, SmoothingScore};
pub(crate) use sites::{Sites, widened};
