//! From Bézier points to Taylor series.

use super::bernstein::binomials;
use super::local::{Cell, Local};
use super::subdivide::mix;
use crate::limits::MAX_TERMS;
use crate::math::HPoint;
use crate::simd::Scratch;

/// Replaces a patch's net with its coefficients in powers of x and y, which run from -1 to 1 over
/// `cell`. Differences come first, so the rounding of a term shrinks with the cell as the term does.
pub(crate) fn expand_in_cell(net: &mut [HPoint], terms: [usize; 2], cell: Cell) {
    expand_about(net, terms, cell.map(|own| (Local::middle(own), 0.5 * Local::width(own))));
}

/// The same, about a centre and with a radius in each direction.
pub(crate) fn expand_about(
    net: &mut [HPoint],
    [rows, columns]: [usize; 2],
    about: [(Local, f64); 2],
) {
    for row in net.chunks_exact_mut(columns) {
        expand_line(row, columns, 1, about[1]);
    }
    for column in 0..columns {
        expand_line(&mut net[column..], rows, columns, about[0]);
    }
}

/// The same for one line of a net.
pub(crate) fn expand_line(
    points: &mut [HPoint],
    terms: usize,
    stride: usize,
    (centre, radius): (Local, f64),
) {
    let mut scratch = Scratch::<HPoint, { 2 * MAX_TERMS }>::new();
    let (differences, triangle) = scratch.first(2 * terms).split_at_mut(terms);
    for i in 0..terms {
        differences[i] = points[i * stride];
    }
    for (power, &binomial) in binomials::<f64>(terms).iter().enumerate() {
        let count = terms - power;
        triangle[..count].copy_from_slice(&differences[..count]);
        for level in (1..count).rev() {
            for i in 0..level {
                triangle[i] = mix(triangle[i], triangle[i + 1], centre);
            }
        }
        points[power * stride] = triangle[0] * binomial;
        for i in 1..count {
            differences[i - 1] = (differences[i] - differences[i - 1]) * radius;
        }
    }
}
