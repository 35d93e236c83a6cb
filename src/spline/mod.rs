//! The curve and surface handles: single points, and Bézier patches for the queries.

mod batches;
mod compiled;
mod control;
mod curve;
mod curve_point;
mod data;
mod hodographs;
mod results;
mod single_net;
mod spacing;
mod surface;
mod surface_point;
mod unrolling;

pub(crate) use batches::Samples;
pub(crate) use compiled::{compiled_here, either};
pub(crate) use control::OwnNet;
pub use curve::Curve;
pub(crate) use curve_point::{CurveData, position_or};
pub(crate) use data::Spline;
pub use surface::Surface;
pub(crate) use surface_point::SurfaceData;
