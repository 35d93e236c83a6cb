//! B-spline and NURBS curves and surfaces, evaluated from tables of Bernstein-Bézier coefficients.
//!
//! [`Knots`] make a [`Table`]. A table evaluates batches of basis functions, curves and surfaces
//! from [`Points`] into [`Output`]s, in `f32` or `f64`. [`Curve`] and [`Surface`] answer one point
//! a call and geometric queries, and can be fitted, edited, intersected and meshed. A [`Plan`] keeps
//! basis values for fixed parameters.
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

mod analysis;
mod analytic;
mod approximation;
mod bake;
mod batch;
mod bezier;
mod brep;
mod construct;
mod edit;
mod error;
mod ffi;
mod fit;
mod host;
mod intersect;
mod kernels;
mod knots;
mod layout;
mod limits;
mod math;
mod mesh;
mod patches;
mod planar;
mod query;
mod reference;
mod simd;
mod splice;
mod spline;
mod table;
mod tessellate;
mod volume;

pub use analysis::{BasisOutputs, BasisQuantity, TensorBasis};
pub use analytic::{AnalyticForm, FormKind};
pub use approximation::{Move, MoveKind, Moves};
pub use bake::{Baked, BakedKind};
pub use batch::{
    ListedCurve, Plan, Real, curves_to_bezier_from_knots, eval_curve_list, eval_curves_from_knots,
    eval_grid_from_knots, eval_pairs_from_knots, surface_to_bezier_from_knots,
};
pub use brep::{Brep, BrepOptions, Edge, Face, Repair, Shell, Trim};
pub use edit::Direction;
pub use error::{Entity, Error, ErrorKind, Result};
pub use fit::{Ends, FitOptions, FitReport, Penalty, Smoothing, SmoothingScore, Spacing};
pub use host::{JobSystem, QueryOptions};
pub use intersect::{Branch, Hit, HitKind, Hits, RayHit, RayOptions, Sections};
pub use knots::{Knots, Outside, Side, Span};
pub use layout::{Options, Output, Points, Quantity};
pub use limits::{
    MAX_DEGREE, MAX_GAUSS_POINTS, MAX_HANDLE_BYTES, MAX_KNOTS, MAX_ORDER, MAX_OUTPUTS,
    MAX_PLAN_ORDER, MAX_VERTICES,
};
pub use mesh::{MeshOptions, SkippedFace, TriangleMesh};
pub use query::{Closest, Feature, FeatureKind, Features, LengthMap};
pub use simd::SimdLevel;
pub use splice::Continuity;
pub use spline::{Curve, Surface};
pub use table::{Method, Table};
pub use tessellate::{Mesh, Polyline};
pub use volume::{Deformer, Strays, Vertices, Volume, eval_volume, eval_volume_grid};

#[cfg(doctest)]
#[doc = include_str!("../docs/integration.md")]
struct SamplesInTheDocs;
