//! Products of Bernstein polynomials.

use super::bernstein::binomials;
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::HPoint;
use crate::simd::{Isa, PointKernel, Scratch, Vector, dispatch_quads, enter, unrolled};

/// The binomial coefficients of the degree of a product, by Vandermonde's identity.
pub(crate) fn convolved_binomials(left_terms: usize, right_terms: usize) -> [f64; 2 * MAX_TERMS] {
    let mut combined = [0.0; 2 * MAX_TERMS];
    for (k, left) in binomials::<f64>(left_terms).iter().enumerate() {
        for (l, right) in binomials::<f64>(right_terms).iter().enumerate() {
            combined[k + l] += left * right;
        }
    }
    combined
}

/// The integrals over [0, 1] of the products of two Bernstein bases.
pub(crate) fn product_integrals(left_terms: usize, right_terms: usize) -> Result<Buffer<f64>> {
    let (left, right) = (binomials::<f64>(left_terms), binomials::<f64>(right_terms));
    let total = left_terms + right_terms - 2;
    let combined = convolved_binomials(left_terms, right_terms);
    Buffer::collect((0..left_terms * right_terms).map(|index| {
        let (k, l) = (index / right_terms, index % right_terms);
        left[k] * right[l] / (combined[k + l] * (total + 1) as f64)
    }))
}

/// Each lane's square of a patch, whose net is overwritten. The result has `2 * terms - 1`
/// coefficients in each direction, each still times its binomial coefficients.
pub(crate) fn square_net(net: &mut [HPoint], [rows, columns]: [usize; 2], squares: &mut [HPoint]) {
    for (row, &across) in net.chunks_exact_mut(columns).zip(binomials::<f64>(rows)) {
        row.iter_mut()
            .zip(binomials::<f64>(columns))
            .for_each(|(point, along)| *point = *point * (across * along));
    }
    square_series(net, columns, squares);
}

/// Each lane's square of a polynomial in two variables, given by rows in the power basis.
pub(crate) fn square_series(net: &[HPoint], columns: usize, squares: &mut [HPoint]) {
    dispatch_quads::<Squaring, _, _, _>(net, columns, squares);
}

/// It fuses no operations, so every level gives the same bits.
struct Squaring;

impl PointKernel<&[HPoint], usize, &mut [HPoint]> for Squaring {
    #[inline(always)]
    fn run<S: Isa>(net: &[HPoint], columns: usize, squares: &mut [HPoint]) -> bool {
        enter!(S, SquareSeries, [net, columns, squares], {
            unrolled!(
                S,
                columns = columns,
                [2, 3, 4, 6],
                square_rows::<S::Quad64>(net, columns, squares)
            );
            true
        })
    }
}

/// One row of the square at a time, so that a short one stays in registers.
#[inline(always)]
fn square_rows<Q: Vector<f64>>(net: &[HPoint], columns: usize, squares: &mut [HPoint]) {
    let (rows, width) = (net.len() / columns, 2 * columns - 1);
    for row in 0..2 * rows - 1 {
        let mut scratch = Scratch::<Q, { 2 * MAX_TERMS }>::new();
        let sums = scratch.first_or(width, Q::zero());
        for i in (row + 1).saturating_sub(rows)..row / 2 + 1 {
            let (upper, lower) =
                (&net[i * columns..][..columns], &net[(row - i) * columns..][..columns]);
            let count = Q::splat(if 2 * i < row { 2.0 } else { 1.0 });
            for j in 0..columns {
                let point = Q::load(&upper[j].0) * count;
                for l in 0..columns {
                    sums[j + l] = point * Q::load(&lower[l].0) + sums[j + l];
                }
            }
        }
        for (square, sum) in squares[row * width..][..width].iter_mut().zip(sums) {
            sum.write(&mut square.0);
        }
    }
}
