//! Points, vectors and boxes; tolerances; the bounding hierarchy; small solvers. It knows no spline.

mod aabb;
mod band;
mod checks;
mod dissection;
mod each;
mod frame;
mod hierarchy;
mod least_squares;
mod metric;
mod noise;
mod normal_equations;
mod parameters;
mod quadrature;
mod search;
mod segment;
mod slices;
mod tolerance;
mod vector;

pub(crate) use aabb::Aabb;
pub(crate) use band::BandedFactor;
pub(crate) use checks::{check_finite, check_queries_finite, check_setting, check_tolerance};
pub(crate) use dissection::{GridFactor, GridMatrix, GridShape, SAMPLES};
pub(crate) use each::{pair, triple};
pub(crate) use frame::Frame;
pub(crate) use hierarchy::{BoxNode, Hierarchy};
pub(crate) use least_squares::{LeastSquares, Matrix3};
pub(crate) use metric::{Metric, form};
pub(crate) use noise::Noise;
pub(crate) use normal_equations::NormalEquations;
pub(crate) use parameters::{Point2, Rectangle, clamp, extent, lerp, lerp_in_range, paired};
pub(crate) use quadrature::{GAUSS_LEGENDRE, gauss_legendre};
pub(crate) use search::{bisect, false_position, minimum_among, minimum_between};
pub(crate) use segment::{farthest_off, off_segment};
pub(crate) use slices::{inner_product, subtract, zeros};
pub(crate) use tolerance::{
    Allowance, CANCELLED, COINCIDENT, CUBE_ROOT_EPSILON, DETAIL, FLOAT_EPSILON, Gap, HUGE,
    LEAST_RELATIVE_TOLERANCE, MOST_RELATIVE_TOLERANCE, NEAR_REPEAT, NUDGE, ROOT_EPSILON, ROUNDING,
    Scale, WIDEST_GAP, exporters_rounding, is_moderate, stored_rounding,
};
pub(crate) use vector::{
    HPoint, Point3, Vec3, angle_between, cross, dot, largest, narrow_into, norm, perpendicular,
    polar, project, rejection, seen_from, unit, weight, weight_of, widened, xyz,
};
