//! Least squares in a few unknowns.

use super::each::triple;
use super::frame::Frame;
use super::vector::{Vec3, cross, dot, unit};

/// Takes equations one at a time, by Givens's rotations, so that no digit is lost to squaring.
pub(crate) struct LeastSquares<const N: usize> {
    /// A triangular factor, by rows, with the right-hand side of each.
    rows: [([f64; N], f64); N],
}

impl<const N: usize> LeastSquares<N> {
    /// Each unknown is pulled to zero with the weight `damping`, which settles those that are free.
    pub fn new(damping: f64) -> Self {
        let row = |i: usize| (std::array::from_fn(|j| if i == j { damping } else { 0.0 }), 0.0);
        Self { rows: std::array::from_fn(row) }
    }

    pub fn add(&mut self, mut factors: [f64; N], mut value: f64) {
        for (i, (row, own)) in self.rows.iter_mut().enumerate() {
            let inverse = 1.0 / (row[i] * row[i] + factors[i] * factors[i]).sqrt();
            let (cosine, sine) = (row[i] * inverse, factors[i] * inverse);
            let turn = |a: f64, b: f64| (cosine * a + sine * b, cosine * b - sine * a);
            for j in i..N {
                (row[j], factors[j]) = turn(row[j], factors[j]);
            }
            (*own, value) = turn(*own, value);
        }
    }

    pub fn solve(&self) -> [f64; N] {
        let mut unknowns = [0.0; N];
        for (i, (row, value)) in self.rows.iter().enumerate().rev() {
            let known: f64 = (i + 1..N).map(|j| row[j] * unknowns[j]).sum();
            unknowns[i] = (value - known) / row[i];
        }
        unknowns
    }
}

/// A 3 x 3 matrix, by columns.
#[derive(Clone, Copy, Default)]
pub(crate) struct Matrix3(pub [Vec3; 3]);

impl Matrix3 {
    /// The sum of the outer products of some pairs of vectors.
    pub fn of_products(pairs: impl Iterator<Item = (Vec3, Vec3)>) -> Self {
        pairs.fold(Self::default(), |sum, (a, b)| Self(triple(|c| sum.0[c] + a * b.0[c])))
    }

    pub fn times(&self, vector: Vec3) -> Vec3 {
        self.0[0] * vector.0[0] + self.0[1] * vector.0[1] + self.0[2] * vector.0[2]
    }

    /// The vector that it takes to `image`, unless it is singular.
    pub fn solve(&self, image: Vec3) -> Option<Vec3> {
        Some(Frame::new(self.0.map(Some))?.coordinates(image))
    }

    /// The unit vector that a symmetric matrix all but takes to zero. Its adjugate is nearly the
    /// square of that vector.
    pub fn null_vector(&self) -> Vec3 {
        let adjugate = Self(triple(|c| cross(self.0[(c + 1) % 3], self.0[(c + 2) % 3])));
        let longer = |a: Vec3, b: Vec3| if dot(b, b) > dot(a, a) { b } else { a };
        let rough = adjugate.0.into_iter().fold(Vec3::default(), longer);
        unit(adjugate.times(unit(rough)))
    }
}
