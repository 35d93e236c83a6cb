//! The caller's memory: control points, parameters, outputs and options, and their checks.

mod net;
mod options;
mod output;
mod parameters;
mod points;
mod reader;
mod scan;
mod support;
mod validate;

pub(crate) use net::Net;
pub use options::Options;
pub use output::{Output, Quantity};
pub(crate) use output::{OutputShape, Outputs, Subject, extent};
pub(crate) use parameters::{Parameters, Source};
pub(crate) use points::PointNames;
pub use points::Points;
pub(crate) use reader::Reader;
pub(crate) use support::{LONG_NET, Support, functions_at};
pub(crate) use validate::{Magnitudes, SubNets, exact_origin, power_of_two_below};
