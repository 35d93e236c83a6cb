//! Degrees 2 and 3, written out.
//!
//! Idea: a span's Bézier points come from its control points by inserting its two ends as knots.
//! Each step shares a weight between two neighbours in the ratio of two lengths, and both shares
//! are measured, neither taken from 1. Nothing is ever subtracted but knots, so each coefficient is
//! accurate relative to itself, and zeros and ones are exact.

use crate::host::AlignedBuffer;
use crate::knots::KnotData;
use crate::simd::{Available, Isa, Kernel, Vector, dispatch, enter};

/// Uniform knots all have the table of these.
const INTEGERS: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// Appends the coefficients of each span that is stored. The knots must suit `f64`.
#[inline(always)]
pub(super) fn append(knots: &KnotData, degree: usize, out: &mut AlignedBuffer<f64>) {
    dispatch(Available::current(), ClosedFormTable { knots, degree, out });
}

struct ClosedFormTable<'a> {
    knots: &'a KnotData,
    degree: usize,
    out: &'a mut AlignedBuffer<f64>,
}

impl Kernel for ClosedFormTable<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let Self { knots, degree, out } = self;
        enter!(S, ClosedForms, [knots, degree, out], {
            let (values, firsts) = match knots.uniform {
                true => (&INTEGERS[..], &[0][..]),
                false => (&knots.values[knots.degree - degree..], knots.spans.firsts()),
            };
            if degree == 2 {
                for &first in firsts {
                    out.put(quadratic::<S::Quad64>(&values[first as usize..][..6]));
                }
                return;
            }
            // The span that the last one leads into across a single knot, and the column they share.
            let (mut next, mut shared) = (u32::MAX, [0.0; 4]);
            for &first in firsts {
                let window = &values[first as usize..][..8];
                if first != next {
                    shared = first_column::<S::Quad64>(window);
                }
                let columns = cubic::<S::Quad64>(window, shared);
                (next, shared) = (first + 1, [columns[13], columns[14], columns[15], 0.0]);
                out.put(columns);
            }
        })
    }
}

/// The shares of two ratios, in one division. Each `[low, x, high]` gives the weights of `low` and
/// of `high` that make `x`.
#[inline(always)]
fn shares<Q: Vector<f64>>(a: [f64; 3], b: [f64; 3]) -> [f64; 4] {
    let parts = Q::load(&[a[2], a[1], b[2], b[1]]) - Q::load(&[a[1], a[0], b[1], b[0]]);
    let wholes = Q::load(&[a[2], a[2], b[2], b[2]]) - Q::load(&[a[0], a[0], b[0], b[0]]);
    let mut shares = [0.0; 4];
    (parts / wholes).write(&mut shares);
    shares
}

/// One span's columns, from the knots round it.
#[inline(always)]
fn quadratic<Q: Vector<f64>>(t: &[f64]) -> [f64; 9] {
    let ends = shares::<Q>([t[1], t[2], t[3]], [t[2], t[3], t[4]]);
    [ends[0], ends[1], 0.0, 0.0, 1.0, 0.0, 0.0, ends[2], ends[3]]
}

/// A cubic's first column. It is the last of the span before, moved along, if a single knot parts them.
#[inline(always)]
fn first_column<Q: Vector<f64>>(t: &[f64]) -> [f64; 4] {
    let (start, end) = (t[3], t[4]);
    let legs = shares::<Q>([t[1], start, end], [t[2], start, t[5]]);
    let outer = shares::<Q>([t[2], start, end], [t[2], start, end]);
    let left = Q::load(&[legs[0], legs[1], 0.0, 0.0]);
    let second = Q::load(&[0.0, legs[2], legs[3], 0.0]);
    let mut column = [0.0; 4];
    left.mul_add(Q::splat(outer[0]), second * Q::splat(outer[1])).write(&mut column);
    column
}

/// As `quadratic`, given the first column. A column is a vector, with a lane for each control point.
#[inline(always)]
fn cubic<Q: Vector<f64>>(t: &[f64], first: [f64; 4]) -> [f64; 16] {
    let (start, end) = (t[3], t[4]);
    // The inner Bézier points lie on the middle leg of the control polygon.
    let inner = shares::<Q>([t[2], start, t[5]], [t[2], end, t[5]]);
    let second = Q::load(&[0.0, inner[0], inner[1], 0.0]);
    let third = Q::load(&[0.0, inner[2], inner[3], 0.0]);
    // An outer one lies between an inner one and a point on an outer leg.
    let outer = shares::<Q>([start, end, t[6]], [start, end, t[5]]);
    let right = Q::load(&[0.0, 0.0, outer[0], outer[1]]);
    let last = third.mul_add(Q::splat(outer[2]), right * Q::splat(outer[3]));
    let mut columns = [0.0; 16];
    Q::load(&first).write(&mut columns);
    second.write(&mut columns[4..]);
    third.write(&mut columns[8..]);
    last.write(&mut columns[12..]);
    columns
}
