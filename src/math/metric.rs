//! Quadratic forms on steps in (u, v).

use super::parameters::Point2;

/// The uu, uv and vv entries of a quadratic form.
pub(crate) type Metric = [f64; 3];

#[inline]
pub(crate) fn form([uu, uv, vv]: Metric, [u, v]: Point2) -> f64 {
    uu * u * u + 2.0 * uv * u * v + vv * v * v
}
