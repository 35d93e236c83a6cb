//! Finding the spans of many parameters at once, sorted or not.
//!
//! Idea: guess each span cheaply, and let the measurement of `t` in lanes show whether the guess was
//! right. The few parameters that fail take the full search.

use super::interval::{Interval, load_from};
use crate::knots::from_nearer_end;
use crate::layout::Parameters;
use crate::simd::{Isa, MAX_LANES, Scalar, Strided, Vector, bits, enter, low_bits};
use std::hint::select_unpredictable;
use std::ops::Range;

/// Points placed together; a multiple of every vector's lanes.
pub(super) const BATCH: usize = 32;
/// A vector's worth of spans may be written from any point on.
const ROOM: usize = BATCH + MAX_LANES;

/// Spans past the last point are stale but valid, and their `t` and `s` may be anything.
pub(super) struct PlacedParameters<T> {
    pub spans: [u32; ROOM],
    /// Each span's first basis function.
    pub firsts: [u32; ROOM],
    pub t: [T; BATCH],
    pub s: [T; BATCH],
}

impl<T: Scalar> PlacedParameters<T> {
    #[inline(always)]
    pub fn new() -> Self {
        let zeros = [T::default(); BATCH];
        Self { spans: [0; ROOM], firsts: [0; ROOM], t: zeros, s: zeros }
    }

    /// What was placed before has no bearing on the result, so tasks may be cut in any way.
    #[inline(always)]
    pub fn fill<S: Isa>(&mut self, direction: &Parameters<T>, indices: Range<usize>) {
        let (placed, all) = (self, &direction.values[indices]);
        if direction.is_sorted && direction.values.len() >= 6 * direction.span_count() {
            enter!(S, FindRuns, [placed, direction, all], placed.in_runs::<S>(direction, all));
        } else {
            placed.in_quads::<S::ForQuads>(direction, 0, all);
        }
    }

    /// Sorted parameters mostly fill a vector from the span of the one before, or from that and the next.
    #[inline(always)]
    fn in_runs<S: Isa>(&mut self, direction: &Parameters<T>, all: &[T]) {
        let (lanes, all) = (T::Wide::<S>::LANES, &all[..all.len().min(BATCH)]);
        let Some(u) = all.first().map(|u| u.widen()) else { return };
        let (mut span, mut from) = (self.spans[BATCH - 1] as usize, 0);
        let [start, end] = direction.interval(span);
        if !(start < u && u < end) {
            span = direction.place(u).span;
        }
        while from < all.len() {
            let mut interval = Interval::<T::Wide<S>>::new(direction, span);
            while let Some(values) = all.get(from..from + lanes) {
                let mut local = interval.measure(Vector::load(values));
                self.spans[from..][..lanes].fill(span as u32);
                self.firsts[from..][..lanes].fill(direction.first(span) as u32);
                if local.inside != low_bits(lanes) {
                    span = (span + 1).min(direction.span_count() - 1);
                    interval = Interval::new(direction, span);
                    let later = interval.measure(Vector::load(values));
                    let count = local.inside.count_ones() as usize;
                    if local.inside ^ later.inside != low_bits(lanes) {
                        break;
                    }
                    local.t = Vector::select(later.inside, later.t, local.t);
                    local.s = Vector::select(later.inside, later.s, local.s);
                    self.spans[from + count..][..lanes].fill(span as u32);
                    self.firsts[from + count..][..lanes].fill(direction.first(span) as u32);
                }
                local.t.write(&mut self.t[from..]);
                local.s.write(&mut self.s[from..]);
                from += lanes;
            }
            let to = all.len().min(from + lanes);
            if from < to {
                self.in_quads::<S::ForQuads>(direction, from, &all[from..to]);
                (span, from) = (self.spans[to - 1] as usize, to);
            }
        }
    }

    /// Places `values` from lane `from` on, which is a multiple of 4. Each lane has its own span.
    #[inline(never)]
    fn in_quads<S: Isa>(&mut self, direction: &Parameters<T>, from: usize, values: &[T]) {
        let (placed, work) = (self, (direction, from));
        enter!(S, FindSpansInQuads, [placed, work, values], {
            let (direction, from) = work;
            let (spans, firsts) = (&mut placed.spans[from..], &mut placed.firsts[from..]);
            guess(direction, values, spans, firsts);
            let knots = &direction.knots.values[direction.degree()..];
            let intervals = Strided::new(knots, [1, knots.len() - 1], [0, 1], 2);
            let (open, closed) = (S::Quad64::splat(f64::MIN_POSITIVE), S::Quad64::zero());
            let least = if direction.rule.left { [open, closed] } else { [closed, open] };
            let results = (placed.t[from..].as_chunks_mut::<4>().0.iter_mut())
                .zip(placed.s[from..].as_chunks_mut::<4>().0);
            let mut inside = 0;
            for (quad, (firsts, (t, s))) in
                (0..values.len().div_ceil(4)).zip(firsts.as_chunks::<4>().0.iter().zip(results))
            {
                let (mut own, mut wide) = ([T::default(); 4], [[0.0; 4]; 3]);
                load_from::<T, T::Quad<S>>(&values[4 * quad..]).write(&mut own);
                for lane in 0..4 {
                    let ends = intervals.item(0, firsts[lane] as usize);
                    (wide[0][lane], wide[1][lane]) = (ends[0], ends[1]);
                    wide[2][lane] = own[lane].widen();
                }
                let (start, end) = (S::Quad64::load(&wide[0]), S::Quad64::load(&wide[1]));
                let u = S::Quad64::load(&wide[2]);
                let (after, before) = (u - start, end - u);
                inside |= (after.at_least(least[0]) & before.at_least(least[1])) << (4 * quad);
                let inverse = S::Quad64::splat(1.0) / (end - start);
                let shares = from_nearer_end(after * inverse, before * inverse);
                shares.0.write(&mut wide[0]);
                shares.1.write(&mut wide[1]);
                for lane in 0..4 {
                    (t[lane], s[lane]) = (T::narrow(wide[0][lane]), T::narrow(wide[1][lane]));
                }
            }
            let unplaced = !inside & ((1u64 << values.len()) - 1) as u32;
            if unplaced != 0 {
                placed.search(direction, from, values, unplaced);
            }
        });
    }

    #[inline(never)]
    fn search(&mut self, direction: &Parameters<T>, from: usize, values: &[T], lanes: u32) {
        for lane in bits(lanes) {
            let (place, index) = (direction.place(values[lane].widen()), from + lane);
            self.spans[index] = place.span as u32;
            self.firsts[index] = direction.first(place.span) as u32;
            (self.t[index], self.s[index]) = (T::narrow(place.t), T::narrow(place.s));
        }
    }

    /// Writes `Parameters::gain` for as many of the points as `out` has room for.
    #[inline(never)]
    pub fn gains(&self, direction: &Parameters<T>, out: &mut [T]) {
        let mut latest = (u32::MAX, T::default());
        for (gain, &span) in out.iter_mut().zip(&self.spans) {
            if span != latest.0 {
                latest = (span, direction.gain(span as usize));
            }
            *gain = latest.1;
        }
    }
}

/// Gives each value a span, which is nearly always its own.
#[inline(always)]
fn guess<T: Scalar>(
    direction: &Parameters<T>,
    values: &[T],
    spans: &mut [u32],
    firsts: &mut [u32],
) {
    let (spans, firsts) = (&mut spans[..values.len()], &mut firsts[..values.len()]);
    if let Some(data) = direction.indexed {
        let (finder, of_span) = (data.spans.finder(false), data.spans.firsts());
        assert!(!of_span.is_empty());
        for index in 0..values.len() {
            let span = finder.near(values[index].widen()).min(of_span.len() - 1);
            (spans[index], firsts[index]) = (span as u32, of_span[span]);
        }
        return;
    }
    // Borrowed knots have no index. The bisections keep in step, so that each hides the others' latency.
    let starts = &direction.knots.values[direction.degree()..direction.knots.function_count()];
    let mut size = starts.len();
    spans.fill(0);
    while size > 1 {
        let half = size / 2;
        for (span, u) in spans.iter_mut().zip(values) {
            let later = *span + half as u32;
            *span = select_unpredictable(starts[later as usize] <= u.widen(), later, *span);
        }
        size -= half;
    }
    firsts.copy_from_slice(spans);
}
