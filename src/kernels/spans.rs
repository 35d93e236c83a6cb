//! Finding the spans of many parameters at once, sorted or not.

use super::interval::Interval;
use crate::bezier::bernstein;
use crate::knots::{Finder, Place};
use crate::layout::Parameters;
use crate::simd::{Isa, Scalar, Strided, Vector, bits, enter, low_bits};
use std::hint::select_unpredictable;
use std::ops::Range;

/// Points placed together; a multiple of every vector's lanes.
pub(super) const BATCH: usize = 32;

pub(super) struct PlacedParameters<T> {
    pub spans: [u32; BATCH],
    pub t: [T; BATCH],
    pub s: [T; BATCH],
}

impl<T: Scalar> PlacedParameters<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { spans: [0; BATCH], t: [T::default(); BATCH], s: [T::default(); BATCH] }
    }

    #[inline(always)]
    pub fn fill<S: Isa>(&mut self, direction: &Parameters<T>, indices: Range<usize>) {
        enter!(S, FindSpans, {
            let all = &direction.values[indices];
            let mut unplaced = u32::MAX >> (BATCH - all.len());
            if let Some(data) = direction.indexed {
                let finder = data.spans.finder(direction.rule.left, direction.from_both_ends);
                unplaced &= if has_runs::<T, T::Wide<S>>(direction, &finder, all) {
                    self.fill_sorted::<T::Wide<S>>(direction, &finder, all)
                } else if let Some(declined) = self.try_fill_in_lanes::<S>(&finder, all) {
                    declined
                } else {
                    self.fill_shuffled(&finder, 0, all)
                };
            } else if !direction.rule.left {
                unplaced &= self.fill_by_bisection(direction, all);
            }
            for index in bits(unplaced) {
                self.set(index, direction.place(all[index].widen()));
            }
        });
    }

    #[inline(always)]
    fn set(&mut self, index: usize, place: Place) {
        self.spans[index] = place.span as u32;
        self.t[index] = T::narrow(place.t);
        self.s[index] = T::narrow(place.s);
    }

    /// Sorted parameters mostly fill a vector from one span. This and the other ways return a bit
    /// for each parameter that the quick search declined.
    #[inline(always)]
    fn fill_sorted<V: Vector<T>>(
        &mut self,
        direction: &Parameters<T>,
        finder: &Finder,
        all: &[T],
    ) -> u32 {
        let mut declined = 0;
        for (from, values) in (0..BATCH).step_by(V::LANES).zip(all.chunks(V::LANES)) {
            let span = finder.guess(values[0].widen());
            if values.len() == V::LANES
                && finder.confirm(span as usize, values[V::LANES - 1].widen()).is_some()
            {
                let local = Interval::<V>::new(direction, span as usize).measure(V::load(values));
                if local.inside == low_bits(V::LANES) {
                    self.spans[from..][..V::LANES].fill(span);
                    local.t.write(&mut self.t[from..]);
                    local.s.write(&mut self.s[from..]);
                    continue;
                }
            }
            declined |= self.fill_shuffled(finder, from, values);
        }
        declined
    }

    #[inline(always)]
    fn try_fill_in_lanes<S: Isa>(&mut self, finder: &Finder, all: &[T]) -> Option<u32> {
        let values = <&[T; BATCH]>::try_from(all).ok().filter(|_| S::HAS_MASKS)?;
        let mut widened = [0.0; BATCH];
        for index in 0..BATCH {
            widened[index] = values[index].widen();
        }
        let found = finder.try_in_lanes::<S, BATCH>(&widened)?;
        for index in 0..BATCH {
            self.spans[index] = found.spans[index].to_bits() as u32;
            self.t[index] = T::narrow(found.t[index]);
            self.s[index] = T::narrow(found.s[index]);
        }
        Some(!found.answered)
    }

    /// For borrowed knots. The searches keep in step, so that each hides the others' latency.
    #[inline(never)]
    fn fill_by_bisection(&mut self, direction: &Parameters<T>, all: &[T]) -> u32 {
        let starts = &direction.knots.values[direction.degree()..=direction.knots.function_count()];
        let (mut spans, mut size) = ([0; BATCH], starts.len() - 1);
        while size > 1 {
            let half = size / 2;
            for (span, u) in spans.iter_mut().zip(all) {
                *span =
                    select_unpredictable(starts[*span + half] <= u.widen(), *span + half, *span);
            }
            size -= half;
        }
        let mut declined = 0;
        for (index, (span, u)) in spans.into_iter().zip(all).enumerate() {
            let (u, start, end) = (u.widen(), starts[span], starts[span + 1]);
            let inverse = 1.0 / (end - start);
            self.set(index, Place::new(span, u, (u - start) * inverse, (end - u) * inverse));
            declined |= u32::from(!(start <= u && u <= end && start < end)) << index;
        }
        declined
    }

    #[inline(always)]
    fn fill_shuffled(&mut self, finder: &Finder, from: usize, values: &[T]) -> u32 {
        let mut declined = 0;
        for (index, u) in (from..BATCH).zip(values) {
            match finder.quick(u.widen()) {
                Some(place) => self.set(index, place),
                None => declined |= 1 << index,
            }
        }
        declined
    }

    /// The Bernstein polynomials `[k][point]` of the vector of points from `from` on.
    #[inline(always)]
    pub fn bernstein<'a, V: Vector<T>>(
        &self,
        from: usize,
        terms: usize,
        room: &'a mut [T],
    ) -> Strided<'a, T> {
        bernstein(terms, V::load(&self.t[from..]), V::load(&self.s[from..]), room);
        Strided::new(room, [terms, V::LANES], [V::LANES, 1], 1)
    }
}

/// Whether most vectors of the parameters are likely to lie in one span.
#[inline(always)]
fn has_runs<T: Scalar, V: Vector<T>>(
    direction: &Parameters<T>,
    finder: &Finder,
    all: &[T],
) -> bool {
    let [low, .., high] = all else { return false };
    let crossed = || finder.guess(high.widen()).abs_diff(finder.guess(low.widen())) as usize;
    (direction.is_sorted || falls::<T, V>(all) <= BATCH / 8) && crossed() <= BATCH / (2 * V::LANES)
}

/// How many parameters are below the one before.
#[inline(always)]
fn falls<T: Scalar, V: Vector<T>>(parameters: &[T]) -> usize {
    let (mut rest, mut falls) = (parameters, 0);
    while rest.len() > 1 {
        let pairs = V::LANES.min(rest.len() - 1);
        let rises = V::load_partial(&rest[1..]).at_least(V::load_partial(rest));
        falls += (!rises & low_bits(pairs)).count_ones() as usize;
        rest = &rest[pairs..];
    }
    falls
}
