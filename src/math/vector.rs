//! Vectors in three dimensions, and homogeneous points, each kept in four lanes.

use crate::simd::{Four, Scalar, Vector};

/// A position. Its last lane is ignored.
pub(crate) type Point3 = Four<f64>;
/// A difference of positions, or a direction. Its last lane is ignored.
pub(crate) type Vec3 = Four<f64>;
/// A homogeneous point: its coordinates times its weight, and then that weight.
pub(crate) type HPoint = Four<f64>;

impl std::ops::Mul<f64> for Four<f64> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}

#[inline(always)]
pub(crate) fn dot(Four(a): Vec3, Four(b): Vec3) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn norm(vector: Vec3) -> f64 {
    dot(vector, vector).sqrt()
}

#[inline(always)]
pub(crate) fn cross(Four(a): Vec3, Four(b): Vec3) -> Vec3 {
    Four([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], 0.0])
}

#[inline(always)]
pub(crate) fn weight(point: HPoint) -> f64 {
    point.0[3]
}

/// A homogeneous point in Cartesian form.
#[inline(always)]
pub(crate) fn project(point: HPoint) -> Point3 {
    if weight(point) == 1.0 { point } else { point / Four::splat(weight(point)) }
}

/// A homogeneous point as seen from the Cartesian `origin`.
#[inline(always)]
pub(crate) fn seen_from(point: HPoint, Four([x, y, z, _]): Vec3) -> HPoint {
    point - Four([x, y, z, 0.0]) * weight(point)
}

#[inline(always)]
pub(crate) fn largest(Four([x, y, z, _]): Vec3) -> f64 {
    x.abs().max(y.abs()).max(z.abs())
}

/// The direction and the length of a vector whose square might be out of range.
pub(crate) fn polar(vector: Vec3) -> (Vec3, f64) {
    let size = largest(vector);
    let scaled = vector / Four::splat(size);
    (scaled / Four::splat(norm(scaled)), if size == 0.0 { 0.0 } else { size * norm(scaled) })
}

/// A quad's last lane, in all lanes.
#[inline(always)]
pub(crate) fn weight_of<T: Scalar, Q: Vector<T>>(quad: Q) -> Q {
    let mut lanes = [T::default(); 4];
    quad.write(&mut lanes);
    Q::splat(lanes[3])
}

/// The angle between two vectors.
#[inline(never)]
pub(crate) fn angle_between(a: Vec3, b: Vec3) -> f64 {
    norm(cross(a, b)).atan2(dot(a, b))
}

/// A unit vector that is square to this one.
#[inline]
pub(crate) fn perpendicular(Four([x, y, z, _]): Vec3) -> Vec3 {
    let side = if x.abs().max(y.abs()) > z.abs() {
        Four([-y, x, 0.0, 0.0])
    } else {
        Four([0.0, -z, y, 0.0])
    };
    side * (1.0 / norm(side))
}

/// A point of up to three coordinates.
#[inline]
pub(crate) fn widened<T: Scalar>(point: &[T]) -> Point3 {
    Four(std::array::from_fn(|axis| point.get(axis).map_or(0.0, |value| value.widen())))
}

/// Rounds each value into `to`, for as many as that holds.
#[inline(never)]
pub(crate) fn narrow_into<T: Scalar>(from: &[f64], to: &mut [T]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = T::narrow(from));
}

/// Zero for a zero vector.
#[inline]
pub(crate) fn unit(vector: Vec3) -> Vec3 {
    vector * (1.0 / norm(vector).max(f64::MIN_POSITIVE))
}

#[inline]
pub(crate) fn xyz(Four([x, y, z, _]): Vec3) -> [f64; 3] {
    [x, y, z]
}
/// The part of `vector` at right angles to the unit `tangent`.
#[inline]
pub(crate) fn rejection(vector: Vec3, tangent: Vec3) -> Vec3 {
    vector - tangent * dot(vector, tangent)
}
