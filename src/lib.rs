//! B-spline and NURBS curves and surfaces, evaluated from tables of Bernstein-Bézier coefficients.
//!
//! [`Knots`] make a [`Table`]. A table evaluates batches of basis functions, curves and surfaces
//! from [`Points`] into [`Output`]s, in `f32` or `f64`. [`Curve`] and [`Surface`] answer one point
//! a call and geometric queries, and a [`Plan`] keeps basis values for fixed parameters.
//!
//! ```
//! use bbspline::{Knots, Options, Output, Points, Quantity, Table};
//!
//! let table = Table::new(&Knots::new(2, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0])?)?;
//! let control = Points::curve(&[[0.0, 0.0], [1.0, 2.0], [2.0, 0.0]]);
//! let (mut points, mut slopes) = ([0.0; 4], [0.0; 4]);
//! let outputs = [Output::new(&mut points), Output::new(&mut slopes).quantity(Quantity::Derivative(1, 0))];
//! table.eval_curves(&control, &[0.0, 0.5], &outputs, &Options::new())?;
//! assert_eq!(points, [0.0, 0.0, 1.0, 1.0]);
//! assert_eq!(slopes, [2.0, 4.0, 2.0, 0.0]);
//! # Ok::<(), bbspline::Error>(())
//! ```

#![deny(unsafe_code)]

mod error;
mod eval;
mod ffi;
mod geometry;
mod host;
mod knots;
mod limits;
mod simd;
mod table;

pub use error::{Error, ErrorKind, Result};
pub use eval::{Curve, Options, Output, Plan, Points, Quantity, Real, Surface};
pub use geometry::{Closest, LengthMap, Mesh, Polyline};
pub use host::JobSystem;
pub use knots::{Knots, Outside, Side, Span};
pub use limits::{
    MAX_DEGREE, MAX_HANDLE_BYTES, MAX_KNOTS, MAX_ORDER, MAX_OUTPUTS, MAX_PLAN_ORDER, MAX_VERTICES,
};
pub use simd::SimdLevel;
pub use table::{Method, Table};

#[cfg(doctest)]
#[doc = include_str!("../docs/integration.md")]
struct SamplesInTheDocs;
