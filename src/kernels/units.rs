//! Unit tangents and normals in lanes, and whether they can be trusted.

use crate::bezier::Numerator;
use crate::simd::{Scalar, Vector, low_bits};

/// A first derivative, and a bound on what rounding could have put in it.
#[derive(Clone, Copy)]
pub(super) struct Slope<V> {
    pub vector: [V; 3],
    pub error: V,
}

/// A vector, and the least square of its length that leaves it enough digits.
pub(super) struct BoundedVector<V> {
    vector: [V; 3],
    floor: V,
}

#[inline(always)]
fn square<T: Scalar, V: Vector<T>>([x, y, z]: [V; 3]) -> V {
    x.mul_add(x, y.mul_add(y, z * z))
}

impl<V> BoundedVector<V> {
    #[inline(always)]
    pub fn tangent<T: Scalar>(slope: Slope<V>) -> Self
    where
        V: Vector<T>,
    {
        Self { vector: slope.vector, floor: slope.error * slope.error }
    }

    #[inline(always)]
    pub fn normal<T: Scalar>(across: Slope<V>, along: Slope<V>) -> Self
    where
        V: Vector<T>,
    {
        let (u, v) = (across.vector, along.vector);
        Self {
            vector: [
                u[1] * v[2] - u[2] * v[1],
                u[2] * v[0] - u[0] * v[2],
                u[0] * v[1] - u[1] * v[0],
            ],
            floor: square(u)
                .mul_add(along.error * along.error, square(v) * (across.error * across.error)),
        }
    }

    /// The unit vector, and the lanes that are in doubt. Those get a NaN as their first coordinate.
    #[inline(always)]
    pub fn unit<T: Scalar>(self) -> ([V; 3], u32)
    where
        V: Vector<T>,
    {
        let bound = T::MODERATE * T::MODERATE * T::MODERATE;
        let length = square(self.vector);
        let sure = length.at_least(self.floor + V::splat(T::narrow(1.0 / bound)))
            & V::splat(T::narrow(bound)).at_least(length);
        let mut unit = Numerator::<T>::times(self.vector, V::splat(T::narrow(1.0)) / length.sqrt());
        if sure != low_bits(V::LANES) {
            // The rows of a plane curve's missing coordinate must stay zero.
            for (c, mark) in [f64::NAN, 0.0, 0.0].into_iter().enumerate() {
                unit[c] = V::select(sure, unit[c], V::splat(T::narrow(mark)));
            }
        }
        (unit, !sure & low_bits(V::LANES))
    }
}
