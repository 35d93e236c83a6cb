//! Unit tangents at the ends of curves whose end points are repeated, as those of strands usually are.
//!
//! Idea: let P be the end point, and Q the first control point that differs from it. If Q's function
//! starts at the end of the domain, so do the later ones, and each vanishes there to a higher order than
//! the one before. So the curve leaves P towards Q, whatever the weights.

use super::task::Job;
use super::units::{BoundedVector, Slope};
use crate::simd::{Scalar, Strided, Vector, low_bits};

/// One end of the domain.
#[derive(Clone, Copy)]
struct End {
    u: f64,
    /// The column of the end point.
    column: usize,
    /// How many of the span's functions, from that end on, do not start there.
    running: usize,
}

pub(super) struct EndTangents<'a, T> {
    points: Strided<'a, T>,
    ends: [End; 2],
    degree: usize,
    noise: T,
}

impl<'a, T: Scalar> EndTangents<'a, T> {
    #[inline(never)]
    pub fn new(job: &Job<'a, T>) -> Self {
        let (along, degree) = (job.along, job.along.degree());
        let (start, end) = (along.domain.start, along.domain.end);
        let [first, last] = [start, end].map(|u| along.knots.span_of(u, false));
        let below = along.knots.window(first).0.iter().filter(|&&knot| knot < start).count();
        let above = along.knots.window(last).0.iter().filter(|&&knot| knot > end).count();
        let ends = [
            End { u: start, column: first, running: below },
            End { u: end, column: last + degree, running: above },
        ];
        // Equal points times unequal weights do not look equal.
        let points = if job.net.premultiplied || job.across.is_some() {
            Strided::empty()
        } else {
            job.net.reader().points
        };
        Self { points, ends, degree, noise: job.noise[1] }
    }

    /// The tangent of one curve, if `u` is such an end and Q is clear of rounding.
    #[inline(always)]
    pub fn at<Q: Vector<T>>(&self, row: usize, u: f64) -> Option<[T; 3]> {
        let is_last = u == self.ends[1].u;
        let End { u: knot, column, running } = self.ends[usize::from(is_last)];
        let first = if is_last { column - self.degree } else { column };
        let points =
            self.points.try_part([row, first], [1, self.degree + 1]).filter(|_| u == knot)?;
        let outer = Q::load_partial(points.item(0, column - first));
        for depth in 1..self.degree + 1 {
            let inner =
                Q::load_partial(points.item(0, if is_last { self.degree - depth } else { depth }));
            if inner.at_least(outer) & outer.at_least(inner) == low_bits(4) {
                continue;
            }
            let mut lanes = [T::default(); 4];
            (if is_last { outer - inner } else { inner - outer }).write(&mut lanes);
            let vector = [Q::splat(lanes[0]), Q::splat(lanes[1]), Q::splat(lanes[2])];
            let (unit, unsure) =
                BoundedVector::tangent(Slope { vector, error: Q::splat(self.noise) }).unit();
            let mut tangent = [T::default(); 3];
            for c in 0..3 {
                unit[c].write(&mut lanes);
                tangent[c] = lanes[0];
            }
            return (unsure == 0 && depth >= running).then_some(tangent);
        }
        None
    }
}
