//! A point of a surface, with how it bends there.

use crate::math::{Metric, Point2, Point3, Vec3, dot};

#[derive(Clone, Copy)]
pub(crate) struct SurfaceSample {
    pub at: Point2,
    pub point: Point3,
    pub slopes: [Vec3; 2],
    /// Of unit length, or zero at a singular point.
    pub normal: Vec3,
    /// The first and the second fundamental form.
    pub first: Metric,
    pub second: Metric,
    /// How each line of constant parameter bends within the surface, times its speed.
    pub swerves: [f64; 2],
}

impl SurfaceSample {
    pub fn is_singular(&self) -> bool {
        dot(self.normal, self.normal) == 0.0
    }

    /// The root of the sum of the squares of the principal curvatures.
    pub fn bending(&self) -> f64 {
        let [e, f, g] = self.first;
        let [l, m, n] = self.second;
        let sum =
            if self.is_singular() { 0.0 } else { (e * n - 2.0 * f * m + g * l) / (e * g - f * f) };
        (sum * sum - 2.0 * self.curvature()).max(0.0).sqrt()
    }

    /// Gauss's curvature.
    pub fn curvature(&self) -> f64 {
        let determinant = |[uu, uv, vv]: Metric| uu * vv - uv * uv;
        if self.is_singular() { 0.0 } else { determinant(self.second) / determinant(self.first) }
    }
}
