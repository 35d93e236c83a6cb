//! The kernel for the non-zero basis functions at many parameters.
//!
//! Idea: a span's functions are its table of coefficients times the Bernstein polynomials.
//!
//! Layout: a parameter's functions are adjacent in the output, so lanes run across them.
//!
//! Cost: m + 1 multiply-adds for each vector of functions.

use super::basis_values::{basis_values, room_for_polynomials};
use super::spans::{BATCH, PlacedParameters};
use crate::knots::from_differences;
use crate::layout::{Output, Parameters};
use crate::simd::{Isa, Kernel, Scalar, Strided, Workspace};
use std::cell::Cell;
use std::ops::Range;

pub(crate) struct BasisFunctions<'a, T> {
    pub direction: &'a Parameters<'a, T>,
    pub order: usize,
    pub output: Output<'a, T>,
    pub first: Option<&'a [Cell<usize>]>,
    pub indices: Range<usize>,
}

impl<T: Scalar> Kernel for BasisFunctions<'_, T> {
    type Output = ();

    fn run<S: Isa>(self) {
        let Self { direction, order, output, .. } = self;
        let (degree, functions) = (direction.degree(), direction.shape(order)[0]);
        let output =
            Strided::new(output.data, [1, direction.values.len()], [0, output.stride], degree + 1);
        Workspace::with(degree, &mut |mut workspace| {
            let polynomials = room_for_polynomials(degree, &mut workspace);
            let mut located = PlacedParameters::new();
            for at in self.indices.clone().step_by(BATCH) {
                let count = BATCH.min(self.indices.end - at);
                located.fill::<S>(direction, at..at + count);
                let firsts = self.first.map_or(&[][..], |first| &first[at..at + count]);
                for (first, &own) in firsts.iter().zip(&located.firsts) {
                    first.set(own as usize);
                }
                let out = output.part([0, at], [1, count]);
                basis_values::<T, S>(
                    direction,
                    order,
                    &located,
                    polynomials,
                    out.narrowed(0, functions),
                );
                if order > 0 {
                    (0..count).for_each(|index| from_differences(out.item(0, index), functions));
                }
            }
        });
    }
}
