//! The spans of `powers` that have many parameters, in whole vectors. These are calls, since they need
//! every register.
//!
//! Layout: a span's coefficients are interleaved as the output is, x y z x y z, and each parameter is
//! repeated to match, so a store needs no shuffle.

use super::interval::{Interval, load_from};
use crate::bezier::{binomials, curve_in_lanes};
use crate::simd::{Isa, Scalar, Strided, Vector, each_vector, enter, interleave};
use std::cell::Cell;

/// A span and its parameters.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Expansion<T, const ROOM: usize> {
    pub coefficients: [[T; 4]; ROOM],
    pub ends: [f64; 2],
    pub centring: Centring<T>,
    /// Where its parameters start and end.
    pub indices: [usize; 2],
}

#[derive(Clone, Copy)]
pub(super) struct PendingSpans<'a, T, const ROOM: usize> {
    pub spans: &'a [Expansion<T, ROOM>],
    /// Their number of terms, which is `ROOM` if they are `FULL`.
    pub terms: usize,
    pub dim: usize,
}

pub(super) type InVectors<T, const ROOM: usize> = fn(PendingSpans<T, ROOM>, &[T], &[Cell<T>]);

pub(super) fn in_vectors<T: Scalar, S: Isa, const ROOM: usize, const FULL: bool>(
    waiting: PendingSpans<T, ROOM>,
    values: &[T],
    out: &[Cell<T>],
) {
    match waiting.dim {
        1 => in_bernstein_form::<T, S::ForQuads, ROOM, FULL>(&waiting, values, out),
        2 => in_powers::<T, S, ROOM, FULL, 2>(&waiting, values, out),
        3 => in_powers::<T, S, ROOM, FULL, 3>(&waiting, values, out),
        _ => in_powers::<T, S, ROOM, FULL, 4>(&waiting, values, out),
    }
}

/// Each span must have at least a vector of parameters.
#[inline(always)]
fn in_powers<T: Scalar, S: Isa, const ROOM: usize, const FULL: bool, const D: usize>(
    waiting: &PendingSpans<T, ROOM>,
    values: &[T],
    out: &[Cell<T>],
) {
    enter!(S, PowersInVectors, [waiting, values, out], {
        let (terms, lanes) = (if FULL { ROOM } else { waiting.terms }, T::Wide::<S>::LANES);
        let starts = [1, values.len() + 1 - lanes];
        let (parameters, vectors) = (
            Strided::new(values, starts, [0, 1], lanes),
            Strided::new(out, starts, [0, D], D * lanes),
        );
        for span in waiting.spans {
            let centring = span.centring;
            // `[vector of the output][power]`
            let mut cycled = [[T::Wide::<S>::zero(); ROOM]; D];
            for k in 0..terms {
                for part in 0..D {
                    cycled[part][k] = T::Wide::<S>::cycle::<D>(&span.coefficients[k], part);
                }
            }
            let last = span.indices[1] - lanes;
            assert!(last < starts[1]);
            each_vector(
                [span.indices[0], last],
                lanes,
                #[inline(always)]
                |at| {
                    let repeated = interleave::<T, T::Wide<S>>(
                        [centring.apply(Vector::load(parameters.item(0, at))); 4],
                        D,
                    );
                    for part in 0..D {
                        let sum = horner(&cycled[part][..terms], repeated[part]);
                        sum.store(&vectors.item(0, at)[part * lanes..]);
                    }
                },
            );
        }
    })
}

/// For one dimension, whose coefficients are Bézier points. Such a curve is often a radius or a density,
/// which must keep its sign and its digits near zero. Powers would not.
#[inline(always)]
fn in_bernstein_form<T: Scalar, S: Isa, const ROOM: usize, const FULL: bool>(
    waiting: &PendingSpans<T, ROOM>,
    values: &[T],
    out: &[Cell<T>],
) {
    enter!(S, ScalarsInVectors, [waiting, values, out], {
        let (terms, lanes) = (if FULL { ROOM } else { waiting.terms }, T::Wide::<S>::LANES);
        for span in waiting.spans {
            let interval = Interval::<T::Wide<S>>::between(span.ends[0], span.ends[1]);
            let mut bezier = [[T::default(); 4]; ROOM];
            for k in 0..terms {
                bezier[k][0] = span.coefficients[k][0] * binomials::<T>(terms)[k];
            }
            let [from, to] = span.indices;
            let (values, out) = (&values[from..to], &out[from..to]);
            let mut at = 0;
            while at < values.len() {
                at = at.min(values.len().saturating_sub(lanes));
                let local = interval.measure(load_from(&values[at..]));
                let [sum, ..] = curve_in_lanes::<T, _, 1>(&bezier[..terms], local.t, local.s);
                if values.len() >= lanes {
                    sum.store(&out[at..])
                } else {
                    sum.store_partial(out)
                }
                at += lanes;
            }
        }
    })
}

#[inline(always)]
pub(super) fn horner<T: Scalar, V: Vector<T>>(powers: &[V], x: V) -> V {
    let mut sum = powers[powers.len() - 1];
    for k in (0..powers.len() - 1).rev() {
        sum = sum.mul_add(x, powers[k]);
    }
    sum
}

/// The map from a span to [-1, 1]. Taking its rounded middle off first keeps the digits of
/// parameters far from zero, and `shift` makes up for the rounding.
#[derive(Clone, Copy)]
pub(super) struct Centring<T> {
    middle: T,
    scale: T,
    shift: T,
}

impl<T: Scalar> Centring<T> {
    #[inline(always)]
    pub fn new(start: f64, end: f64) -> Self {
        let half = 0.5 * (end - start);
        let (middle, scale) = (T::narrow(start + half), 1.0 / half);
        Self {
            middle,
            scale: T::narrow(scale),
            shift: T::narrow((middle.widen() - start - half) * scale),
        }
    }

    #[inline(always)]
    pub fn apply<V: Vector<T>>(self, u: V) -> V {
        (u - V::splat(self.middle)).mul_add(V::splat(self.scale), V::splat(self.shift))
    }
}
