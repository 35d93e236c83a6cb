//! What an edge or a face really is.

use crate::math::{Point3, Vec3, dot, norm, rejection, unit, xyz};

/// The kinds of [`AnalyticForm`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum FormKind {
    /// None of the others.
    #[default]
    Spline,
    /// An edge that is collapsed to `origin`.
    Point,
    /// An edge from `origin` along `axis`.
    Line,
    /// An edge of `radius` about `origin`, anticlockwise about `axis`.
    Circle,
    /// A face through `origin`, whose outward normal is `axis`.
    Plane,
    /// A face of `radius` about the line through `origin` along `axis`.
    Cylinder,
    /// As a cylinder, with that `radius` at `origin`. It widens along `axis` by `half_angle`.
    Cone,
    /// A face of `radius` about `origin`.
    Sphere,
    /// A face that is `minor_radius` from the circle of `radius` about `origin` and `axis`. That
    /// radius is negative on the inner part of a torus that passes through itself.
    Torus,
}

/// An edge or a face in closed form. The fields that its kind does not name are zero.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct AnalyticForm {
    /// What it is.
    pub kind: FormKind,
    /// Whether a curved face's outward normal points towards its axis or centre, as in a hole.
    pub is_reversed: bool,
    /// A point.
    pub origin: [f64; 3],
    /// A direction of unit length.
    pub axis: [f64; 3],
    /// A radius.
    pub radius: f64,
    /// The radius of a torus's tube.
    pub minor_radius: f64,
    /// The angle between a cone's side and its axis, in radians.
    pub half_angle: f64,
    /// The farthest that the spline was found to be from this form.
    pub deviation: f64,
}

/// The same, ready for arithmetic. Each surface is the revolution of a line or of a circle.
#[derive(Clone, Copy, Default)]
pub(crate) struct ClosedForm {
    pub kind: FormKind,
    /// Whether Su × Sv points the other way from the normal of `height`.
    pub is_reversed: bool,
    pub origin: Point3,
    pub axis: Vec3,
    pub radius: f64,
    pub minor_radius: f64,
    /// The sine and the cosine of a cone's half angle.
    pub slant: [f64; 2],
    /// The angle that an edge on a circle goes through.
    pub sweep: f64,
    pub deviation: f64,
}

impl ClosedForm {
    /// How far a point is outside a surface, and the outward normal at its foot.
    #[inline]
    pub fn height(&self, point: Point3) -> (f64, Vec3) {
        let offset = point - self.origin;
        let (along, aside) = (dot(offset, self.axis), rejection(offset, self.axis));
        let beyond = norm(aside) - self.radius;
        match self.kind {
            FormKind::Cylinder => (beyond, unit(aside)),
            FormKind::Cone => {
                let [sine, cosine] = self.slant;
                // Past the apex, the cone is its own mirror image.
                let nappe = 1f64.copysign(self.radius * cosine + along * sine);
                let height = norm(aside) * cosine - nappe * (self.radius * cosine + along * sine);
                (height, unit(aside) * cosine - self.axis * (nappe * sine))
            }
            FormKind::Sphere => (norm(offset) - self.radius, unit(offset)),
            FormKind::Torus => {
                let outward = unit(aside) * beyond + self.axis * along;
                (norm(outward) - self.minor_radius, unit(outward))
            }
            _ => (along, self.axis),
        }
    }

    /// As `height`, on the side of Su × Sv.
    #[inline]
    pub fn oriented_height(&self, point: Point3) -> (f64, Vec3) {
        let (height, normal) = self.height(point);
        if self.is_reversed { (-height, normal * -1.0) } else { (height, normal) }
    }

    /// For a face whose outward normal is -(Su × Sv) if it `is_reversed`.
    pub fn published(&self, is_reversed: bool) -> AnalyticForm {
        let is_reversed = self.kind != FormKind::Spline && self.is_reversed != is_reversed;
        let is_turned = is_reversed && self.kind == FormKind::Plane;
        AnalyticForm {
            kind: self.kind,
            is_reversed: is_reversed && !is_turned,
            origin: xyz(self.origin),
            axis: xyz(if is_turned { Vec3::default() - self.axis } else { self.axis }),
            radius: self.radius,
            minor_radius: self.minor_radius,
            half_angle: self.slant[0].atan2(self.slant[1]),
            deviation: self.deviation,
        }
    }
}
