//! The short way for the commonest batch: packed positions of one short polynomial curve.
//!
//! Real splines are small, so checking and routing a request in general would cost more than
//! evaluating it. The knots, the domain and the coordinates are judged by the general route's own
//! checks and bounds. Packed arrays have no strides to check, so for them it is enough that a slice of
//! the whole length exists. It has nothing to report: on any doubt it writes nothing, and the general
//! route decides.

use crate::bezier::most_powers;
use crate::kernels::{CHUNK, Hodograph, Powers, suits_powers};
use crate::knots::Side;
use crate::layout::{
    LONG_NET, Magnitudes, Net, Options, Output, Parameters, Points, Quantity, Reader, Source,
};
use crate::simd::{
    Available, Isa, Kernel, Range, Scalar, Strided, are_within, dispatch, enter, is_sorted,
};
use std::cell::Cell;

/// Packed control points and room for packed positions, each of `dim` scalars.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct PlainCurve<'a, T> {
    source: Source<'a>,
    points: &'a [T],
    dim: usize,
    u: &'a [T],
    out: &'a [Cell<T>],
    side: Side,
}

impl<'a, T: Scalar> PlainCurve<'a, T> {
    /// The case, if the call is one. On a long net, or beyond one task's parameters, the general
    /// route's fixed cost is nothing.
    #[inline(always)]
    pub(crate) fn of(
        source: Source<'a>,
        control: &Points<'a, T>,
        u: &'a [T],
        output: Output<'a, T>,
        options: &Options,
    ) -> Option<Self> {
        let &Points { data, columns, dim, strides: [row_stride, stride], .. } = control;
        let is_plain = control.rows == 1
            && control.weights.is_none()
            && !control.premultiplied
            && (1..=4).contains(&dim)
            && (stride == 0 || stride == dim)
            && row_stride == 0
            && (output.stride == 0 || output.stride == dim)
            && output.quantity == Quantity::Derivative(0, 0)
            && source.degree() < most_powers::<T>()
            && columns < LONG_NET
            && u.len() <= CHUNK
            && options.threads <= 1;
        if !is_plain {
            return None;
        }
        let (points, out) = (data.get(..columns * dim)?, output.data.get(..u.len() * dim)?);
        Some(Self { source, points, dim, u, out, side: options.side[0] })
    }

    /// Returns whether it has done the batch.
    #[inline(always)]
    pub(crate) fn attempt(&self) -> bool {
        dispatch(Available::current(), self)
    }
}

impl<T: Scalar> Kernel for &PlainCurve<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Isa>(self) -> bool {
        let (curve, _a, _b) = (self, (), ());
        enter!(S, DirectCurve, [curve, _a, _b], {
            let PlainCurve { ref source, points, dim, u, out, side } = *curve;
            let (Ok(mut along), Some(low), Some(high)) =
                (Parameters::<T>::new(source), u.first(), u.last())
            else {
                return false;
            };
            along.values = u;
            along.range = Range { low: low.widen(), high: high.widen() };
            along.rule.left = side == Side::Left;
            let columns = along.knots.function_count();
            let is_sound = along.is_tame
                && points.len() == columns * dim
                && along.is_inside()
                && is_sorted::<T, T::Wide<S>>(u)
                && suits_powers(&along, 0)
                && are_within::<T, T::Wide<S>>(points, T::narrow(Magnitudes::most::<T>()));
            if is_sound {
                let control = Points::new(points, 1, columns, dim);
                debug_assert!(Net::with_counts(&control, None, along.control_counts()).is_ok());
                let reader = Reader::plain(Strided::new(points, [1, columns], [0, dim], dim));
                let curve = Hodograph { along: &along, reader: &reader, row: 0, order: 0 };
                Kernel::run::<S>(&Powers { curve, values: u, out });
            }
            is_sound
        })
    }
}
