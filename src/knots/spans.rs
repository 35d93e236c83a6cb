//! The non-empty spans, and finding a parameter's: in O(1) nearly always, and O(log n) at worst.

use super::place::Place;
use crate::error::Result;
use crate::host::{Arena, Buffer, Room};
use crate::limits::{MAX_HANDLE_BYTES, MAX_KNOTS};
use crate::simd::{INDEX_BIAS, rarely};
use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
pub(crate) struct Break {
    pub start: f64,
    pub inverse_length: f64,
}

pub(crate) struct Spans {
    /// One a span, then one for the end of the domain.
    breaks: Buffer<Break>,
    /// Each span's first basis function.
    firsts: Buffer<u32>,
    /// For each of some equal slices of the domain, the last span that starts before it. The
    /// next slice's is the last span that reaches into it.
    candidates: Buffer<u32>,
    slices: Slices,
    /// The greatest `inverse_length`, if the knots suit `f64`.
    pub fastest: f64,
}

#[derive(Clone, Copy)]
struct Slices {
    start: f64,
    per_unit: f64,
}

impl Slices {
    /// Never decreases as `u` crosses the domain.
    #[inline(always)]
    fn of(self, u: f64) -> usize {
        ((u - self.start) * self.per_unit + INDEX_BIAS).to_bits() as u32 as usize
    }
}

/// A copy of what the quick search reads, for a loop to keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct Finder<'a> {
    breaks: &'a [Break],
    candidates: &'a [u32],
    slices: Slices,
    /// The least distance from a span's start that is surely its own.
    least: f64,
}

impl Finder<'_> {
    /// Right whenever it answers, for any `u` at all. It declines only outside the domain, on a
    /// knot that belongs to the span on its left, and for knots of extreme magnitude.
    #[inline(always)]
    pub fn quick(&self, u: f64) -> Option<Place> {
        self.confirm(self.try_guess(u)?, u)
    }

    /// The span of nearly every parameter in the domain, with no branch that depends on which it is.
    /// For others it is some number up to the count of spans.
    #[inline(always)]
    pub fn near(&self, u: f64) -> usize {
        let Some(&span) = self.candidates.get(self.slices.of(u)) else {
            rarely();
            return 0;
        };
        span as usize + usize::from(self.breaks[span as usize + 1].start <= u)
    }

    #[inline(always)]
    fn try_guess(&self, u: f64) -> Option<usize> {
        let slice = self.slices.of(u);
        let mut span = *self.candidates.get(slice)? as usize;
        span += usize::from(self.breaks.get(span + 1)?.start <= u);
        if self.breaks.get(span + 1).is_some_and(|next| u < next.start) {
            return Some(span);
        }
        // The slice is crowded with knots, or this is the domain's end. A call here would cost
        // the common case its registers.
        rarely();
        let last = *self.candidates.get(slice + 1)? as usize;
        span = span.min(last);
        let mut choices = last - span + 1;
        while choices > 1 {
            let middle = span + choices / 2;
            span = select_unpredictable(self.breaks.get(middle)?.start <= u, middle, span);
            choices -= choices / 2;
        }
        Some(span)
    }

    /// Answers if `u` is in this span.
    #[inline(always)]
    fn confirm(&self, span: usize, u: f64) -> Option<Place> {
        let (end, from) = (self.breaks.get(span + 1)?.start, self.breaks[span]);
        if !(u - from.start >= self.least && u < end) {
            rarely();
            let ends_domain = u == end && span + 2 == self.breaks.len();
            return ends_domain.then_some(Place { span, u, t: 1.0, s: 0.0 });
        }
        let t = (u - from.start) * from.inverse_length;
        Some(Place::new(span, u, t, (end - u) * from.inverse_length))
    }
}

// A knot takes 8 bytes and its span 20, so no knots are too large for a handle.
const _: () = assert!(28 * MAX_KNOTS as u64 + 8 * Spans::MOST_SLICES as u64 <= MAX_HANDLE_BYTES);

impl Spans {
    const MOST_SLICES: usize = 1 << 22;

    /// Candidates are written this many at a time, so that most spans take one step.
    const RUN: usize = 8;

    /// The search's one comparison tells two spans apart, so they need a single slice.
    #[inline(always)]
    fn last_slice(count: usize) -> usize {
        if count <= 2 { 0 } else { (4 * count).min(Self::MOST_SLICES) }
    }

    /// The slices, the one after them, and room for a run to overshoot.
    #[inline(always)]
    fn candidate_count(count: usize) -> usize {
        Self::last_slice(count) + 2 + Self::RUN
    }

    #[inline(always)]
    pub(super) fn room(count: usize) -> Room {
        Room::buffer::<u32>(count)
            + Room::buffer::<Break>(count + 1)
            + Room::buffer::<u32>(Self::candidate_count(count))
    }

    /// Ready for `fill` to write `count` spans.
    #[inline(always)]
    pub(super) fn reserve(arena: &mut Arena, count: usize) -> Result<Self> {
        Ok(Self {
            firsts: arena.with_capacity(count)?,
            breaks: arena.with_capacity(count + 1)?,
            candidates: arena.with_capacity(Self::candidate_count(count))?,
            slices: Slices { start: 0.0, per_unit: 0.0 },
            fastest: 0.0,
        })
    }

    /// `knots` run from the start of the domain to its end. Only `tame` ones, whose differences
    /// have finite reciprocals, get the quick search.
    #[inline(never)]
    pub(super) fn fill(&mut self, knots: &[f64], count: usize, tame: bool) {
        let [first, .., end] = *knots else { return };
        // Buffers in registers spare each step a load of their lengths.
        let mut breaks = std::mem::replace(&mut self.breaks, Buffer::new());
        let mut firsts = std::mem::replace(&mut self.firsts, Buffer::new());
        let span = |start: f64, end: f64| Break { start, inverse_length: 1.0 / (end - start) };
        if count == knots.len() - 1 {
            // No knot repeats, so the divisions can go in vectors.
            firsts.fill_up(0..count as u32);
            breaks.fill_up(knots.iter().zip(&knots[1..]).map(|(&start, &end)| span(start, end)));
        } else {
            for (index, pair) in knots.windows(2).enumerate().filter(|(_, pair)| pair[0] < pair[1])
            {
                firsts.put([index as u32]);
                breaks.put([span(pair[0], pair[1])]);
            }
        }
        breaks.put([Break { start: end, inverse_length: 0.0 }]);
        (self.breaks, self.firsts) = (breaks, firsts);
        if !tame {
            return;
        }
        let last_slice = Self::last_slice(count);
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let mut fastest = greater(self.breaks[0].inverse_length, self.breaks[1].inverse_length);
        self.fastest = fastest;
        if last_slice == 0 {
            return self.candidates.put([0, count as u32 - 1]);
        }
        let slices = Slices { start: first, per_unit: last_slice as f64 / (end - first) };
        let mut candidates = std::mem::replace(&mut self.candidates, Buffer::new());
        // A span is the candidate up to the slice in which it ends.
        for (span, next) in self.breaks[1..].iter().enumerate() {
            candidates.pad_to::<{ Self::RUN }>(slices.of(next.start) + 1, span as u32);
            fastest = greater(fastest, next.inverse_length);
        }
        candidates.put([count as u32 - 1]);
        (self.candidates, self.slices, self.fastest) = (candidates, slices, fastest);
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    #[inline(always)]
    pub fn first(&self, span: usize) -> usize {
        self.firsts[span] as usize
    }

    #[inline(always)]
    pub fn firsts(&self) -> &[u32] {
        &self.firsts
    }

    #[inline(always)]
    pub fn ends(&self, span: usize) -> (Break, f64) {
        let end = self.breaks[span + 1].start;
        (self.breaks[span], end)
    }

    #[inline(always)]
    pub fn interval(&self, span: usize) -> [f64; 2] {
        let (start, end) = self.ends(span);
        [start.start, end]
    }

    #[inline(always)]
    pub fn finder(&self, left: bool) -> Finder<'_> {
        let least = if left { f64::MIN_POSITIVE } else { 0.0 };
        Finder { breaks: &self.breaks, candidates: &self.candidates, slices: self.slices, least }
    }

    /// The span of `u`, which must be in the domain.
    pub fn search(&self, u: f64, left: bool) -> usize {
        debug_assert!(self.breaks[0].start <= u && u <= self.breaks[self.count()].start);
        self.breaks[1..self.count()]
            .partition_point(|own| own.start < u || (own.start == u && !left))
    }
}
