//! The short way for the commonest batch: packed positions of one short polynomial curve.
//!
//! Real splines are small, so routing a request in general would cost more than evaluating it. This
//! calls the general route's checks with the case's constants, and runs the same kernel. It has
//! nothing to report: on any doubt it writes nothing, and the general route decides.

use crate::kernels::{CHUNK, Hodograph, Powers, suits_powers};
use crate::knots::Side;
use crate::layout::{
    LONG_NET, Magnitudes, Net, Options, Output, Parameters, Points, Quantity, Source,
};
use crate::simd::{Available, Isa, Kernel, Range, Scalar, are_within, dispatch, enter, is_sorted};
use std::cell::Cell;

/// Packed control points and room for packed positions, each of `dim` scalars.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct PlainCurve<'a, T> {
    source: Source<'a>,
    points: &'a [T],
    columns: usize,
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
            && columns < LONG_NET
            && u.len() <= CHUNK
            && options.threads <= 1;
        if !is_plain {
            return None;
        }
        let out = Output { stride: 0, ..output }.fitted(0, u.len(), dim).ok()?.data;
        Some(Self { source, points: data, columns, dim, u, out, side: options.side[0] })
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
            let PlainCurve { ref source, points, columns, dim, u, out, side } = *curve;
            let (Ok(mut along), Some(low), Some(high)) =
                (Parameters::<T>::new(source), u.first(), u.last())
            else {
                return false;
            };
            along.values = u;
            along.range = Range { low: low.widen(), high: high.widen() };
            along.rule.left = side == Side::Left;
            let control = Points::new(points, 1, columns, dim);
            let Ok(net) = Net::with_counts(&control, None, along.control_counts()) else {
                return false;
            };
            let is_sound = along.is_tame
                && along.is_inside()
                && is_sorted::<T, T::Wide<S>>(u)
                && suits_powers(&along, 0)
                && are_within::<T, T::Wide<S>>(
                    &points[..columns * dim],
                    T::narrow(Magnitudes::most::<T>()),
                );
            if is_sound {
                let curve = Hodograph { along: &along, reader: &net.reader(), row: 0, order: 0 };
                Kernel::run::<S>(&Powers { curve, values: u, out });
            }
            is_sound
        })
    }
}
