//! The points of a crowded cell as a few equations that have the same least squares.
//!
//! A batch of points is laid out by columns under the triangle so far, so that the basis and
//! Householder's reflections both run along the points. That takes one square root a column for the
//! whole batch, where rotations take one a point.

use super::problem::{KnotCell, Problem};
use crate::edit::{Axis, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{ROUNDING, inner_product, subtract};

const BATCH: usize = 128;

/// Has several sums under way, so that it need not wait for each addition.
#[inline]
fn long_inner_product(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|at| sums[at] += a[at] * b[at]));
    sums.iter().sum::<f64>() + inner_product(a_rest, b_rest)
}

/// The de Boor-Cox recurrence on one span, for a batch. `values[0]` starts as a common factor.
fn raise(axis: &Axis, first: usize, u: &[f64], values: &mut [[f64; BATCH]]) {
    for level in 1..=axis.degree {
        values[level].fill(0.0);
        for index in (0..level).rev() {
            let end = first + axis.degree + 1 + index;
            let (from, to) = (axis.knots[end - level], axis.knots[end]);
            let (inverse, (own, next)) = (1.0 / (to - from), values[index..].split_at_mut(1));
            for ((own, next), u) in own[0].iter_mut().zip(&mut next[0]).zip(u) {
                *next += *own * ((u - from) * inverse);
                *own *= (to - u) * inverse;
            }
        }
    }
}

pub(super) struct Condenser {
    /// Each function's column and then each side's: room for the triangle, and for a batch below it.
    columns: Buffer<f64>,
    height: usize,
    /// The rows of the triangle that are in use.
    rank: usize,
    /// For each side, the squares that no function explains.
    left: Buffer<f64>,
    /// The batch's parameters in both directions, and then the functions of both.
    lines: Buffer<[f64; BATCH]>,
}

impl Condenser {
    /// Whether a cell with so many points has enough to gain.
    pub fn is_crowded(problem: &Problem, points: usize) -> bool {
        points >= 2 * problem.terms() + 16
    }

    /// Whether it also has spans whose lengths have inverses.
    pub fn suits(problem: &Problem, cell: KnotCell, points: usize) -> bool {
        let is_tame = |(axis, first): (&Axis, usize)| {
            let window = axis.borrowed().window(first).0;
            let (span, whole) = (&window[axis.degree..], window[window.len() - 1] - window[0]);
            (span[1] - span[0]).is_normal() && whole.recip().is_normal()
        };
        Self::is_crowded(problem, points) && problem.axes.into_iter().zip(cell).all(is_tame)
    }

    pub fn new(problem: &Problem) -> Result<Self> {
        let (size, [along, across]) = (problem.terms(), problem.axes);
        let (height, left) = (size + BATCH, zeros(1, problem.dim)?);
        let lines = Buffer::filled(along.degree + across.degree + 4, [0.0; BATCH])?;
        Ok(Self { columns: zeros(size + problem.dim, height)?, height, rank: 0, left, lines })
    }

    /// Gives `take` equations that stand for some of a cell's `members`. `scale` gives the factor of
    /// a point's equation, which is 0 to leave it out, and `side` its coordinates.
    #[inline(always)]
    pub fn condense(
        &mut self,
        (problem, cell, members): (&Problem, KnotCell, &[usize]),
        (scale, side): (impl Fn(usize) -> f64, impl Fn(usize, usize) -> f64),
        equation: &mut [f64],
        take: &mut dyn FnMut(&mut [f64]),
    ) {
        let size = problem.terms();
        self.rank = 0;
        self.left.fill(0.0);
        for batch in members.chunks(BATCH) {
            for (line, given) in self.lines.iter_mut().zip(problem.parameters) {
                if !given.is_empty() {
                    line.iter_mut().zip(batch).for_each(|(own, &point)| *own = given[point]);
                }
            }
            let scales = &mut self.lines[2];
            scales.iter_mut().zip(batch).for_each(|(own, &point)| *own = scale(point));
            for (axis, column) in self.columns.chunks_exact_mut(self.height).skip(size).enumerate()
            {
                for ((own, &point), &scale) in
                    column[self.rank..].iter_mut().zip(batch).zip(&*scales)
                {
                    // A point of no weight may be infinitely far away.
                    *own = if scale > 0.0 { scale * side(point, axis) } else { 0.0 };
                }
            }
            self.place_functions(problem.axes, cell, batch.len());
            self.reflect(size, self.rank + batch.len());
        }
        for row in 0..self.rank {
            let entries = self.columns[row..].iter().step_by(self.height);
            equation.iter_mut().zip(entries).for_each(|(own, entry)| *own = *entry);
            take(equation);
        }
        equation.fill(0.0);
        equation[size..]
            .iter_mut()
            .zip(self.left.iter())
            .for_each(|(own, left)| *own = left.sqrt());
        take(equation);
    }

    fn place_functions(&mut self, axes: [&Axis; 2], cell: KnotCell, count: usize) {
        let (parameters, functions) = self.lines.split_at_mut(2);
        let (along, across) = functions.split_at_mut(axes[0].degree + 1);
        across[0].fill(1.0);
        raise(axes[0], cell[0], &parameters[0][..count], along);
        raise(axes[1], cell[1], &parameters[1][..count], across);
        let pairs = along.iter().flat_map(|a| across.iter().map(move |b| (a, b)));
        for ((a, b), column) in pairs.zip(self.columns.chunks_exact_mut(self.height)) {
            let column = &mut column[self.rank..][..count];
            column.iter_mut().zip(a).zip(b).for_each(|((own, a), b)| *own = a * b);
        }
    }

    /// Reduces the first `rows` rows to a triangle.
    fn reflect(&mut self, size: usize, rows: usize) {
        self.rank = 0;
        for index in 0..size {
            let (own, later) = self.columns[index * self.height..].split_at_mut(self.height);
            let (above, own) = own[..rows].split_at_mut(self.rank);
            let square = long_inner_product(own, own);
            // A column that repeats earlier ones leaves rounding, which would pass for knowledge.
            let floor = ROUNDING * ROUNDING * inner_product(above, above);
            if square <= floor.max(f64::MIN_POSITIVE / f64::EPSILON) {
                own.fill(0.0);
                continue;
            }
            let pivot = -square.sqrt().copysign(own[0]);
            own[0] -= pivot;
            let inverse = -1.0 / (pivot * own[0]);
            for column in later.chunks_exact_mut(self.height) {
                let column = &mut column[self.rank..rows];
                subtract(column, inverse * long_inner_product(own, column), own);
            }
            own.fill(0.0);
            (own[0], self.rank) = (pivot, self.rank + 1);
        }
        for (left, column) in
            self.left.iter_mut().zip(self.columns.chunks_exact(self.height).skip(size))
        {
            *left += long_inner_product(&column[self.rank..rows], &column[self.rank..rows]);
        }
    }
}
