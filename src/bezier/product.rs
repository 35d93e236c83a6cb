//! Products of Bernstein polynomials.

use super::bernstein::binomials;
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::HPoint;
use crate::simd::Vector;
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
    let width = 2 * columns - 1;
    squares.fill(HPoint::zero());
    for (i, upper) in net.chunks_exact(columns).enumerate() {
        for (k, lower) in net.chunks_exact(columns).enumerate().skip(i) {
            for (j, &point) in upper.iter().enumerate() {
                let point = if k > i { point + point } else { point };
                let sums = &mut squares[(i + k) * width + j..][..columns];
                sums.iter_mut()
                    .zip(lower)
                    .for_each(|(sum, &other)| *sum = point.mul_add(other, *sum));
            }
        }
    }
}
