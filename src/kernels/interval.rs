//! Placing a whole vector of parameters in one span.

use crate::knots::from_nearer_end;
use crate::layout::Parameters;
use crate::simd::{Scalar, Vector};

/// A span's ends, each as the sum of two `T`s so that `f32` parameters meet unrounded knots.
pub(super) struct Interval<V> {
    start: [V; 2],
    end: [V; 2],
    inverse_length: V,
    /// The least distances from each end that count as inside.
    least: [V; 2],
}

/// Parameters' positions in a span, and the lanes for which they hold.
#[derive(Clone, Copy)]
pub(super) struct LocalParameters<V> {
    pub inside: u32,
    pub t: V,
    pub s: V,
}

impl<V> Interval<V> {
    #[inline(always)]
    pub fn new<T: Scalar>(direction: &Parameters<T>, span: usize) -> Self
    where
        V: Vector<T>,
    {
        let [start, end] = direction.interval(span);
        // A lane that this test turns away is placed in scalar code, so it may err on that side.
        let (open, closed) = (T::narrow(T::SMALLEST_NORMAL), T::default());
        let least = match direction.rule.left {
            true => [open, closed],
            false => [closed, if end == direction.domain.end { closed } else { open }],
        };
        Self { least: [V::splat(least[0]), V::splat(least[1])], ..Self::between(start, end) }
    }

    /// A closed interval that is no span in particular.
    #[inline(always)]
    pub fn between<T: Scalar>(start: f64, end: f64) -> Self
    where
        V: Vector<T>,
    {
        let [start_high, end_high] = [T::narrow(start), T::narrow(end)];
        let [start_low, end_low] =
            [T::narrow(start - start_high.widen()), T::narrow(end - end_high.widen())];
        Self {
            start: [V::splat(start_high), V::splat(start_low)],
            end: [V::splat(end_high), V::splat(end_low)],
            inverse_length: V::splat(T::narrow(1.0 / (end - start))),
            least: [V::zero(); 2],
        }
    }

    #[inline(always)]
    pub fn measure<T: Scalar>(&self, u: V) -> LocalParameters<V>
    where
        V: Vector<T>,
    {
        let (mut after, mut before) = (u - self.start[0], self.end[0] - u);
        if T::SINGLE {
            (after, before) = (after - self.start[1], before + self.end[1]);
        }
        let inside = after.at_least(self.least[0]) & before.at_least(self.least[1]);
        let (t, s) = from_nearer_end(after * self.inverse_length, before * self.inverse_length);
        LocalParameters { inside, t, s }
    }
}

/// The first of some parameters, with zeros if they are fewer than the lanes.
#[inline(always)]
pub(super) fn load_from<T: Scalar, V: Vector<T>>(values: &[T]) -> V {
    if values.len() >= V::LANES { V::load(values) } else { V::load_partial(values) }
}
