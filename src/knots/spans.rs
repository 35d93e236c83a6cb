//! The non-empty spans, and a search that takes O(1) on even knots and O(log n) on any.

use crate::error::Result;
use crate::host::Buffer;
use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
pub(crate) struct Break {
    pub start: f64,
    pub inverse_length: f64,
}

pub(crate) struct Spans {
    /// One a span, then one for the end of the domain.
    breaks: Buffer<Break>,
    /// Each span's first basis function; then, for each of some equal slices of the domain, the
    /// first span that can hold a parameter in it. They share an allocation to keep set-up cheap.
    indices: Buffer<u32>,
    slices: Slices,
    /// The search's first step: half the power of two above the most knots in one slice.
    first_step: usize,
}

#[derive(Clone, Copy)]
struct Slices {
    start: f64,
    per_unit: f64,
    last: f64,
}

impl Slices {
    /// Never decreases as `u` grows, which is all that the search relies on.
    #[inline(always)]
    fn of(self, u: f64) -> usize {
        let slice = (u - self.start) * self.per_unit;
        (if slice < self.last { slice } else { self.last }) as u32 as usize
    }
}

impl Spans {
    const MOST_SLICES: usize = 1 << 22;

    /// `knots` run from the start of the domain to its end.
    pub fn new(knots: &[f64]) -> Result<Self> {
        let count = knots.windows(2).filter(|pair| pair[0] < pair[1]).count();
        let slice_count = (2 * count).min(Self::MOST_SLICES);
        let (start, end) = (knots[0], knots[knots.len() - 1]);
        let per_unit = (slice_count as f64 / (end - start)).min(f64::MAX);
        let slices = Slices { start, per_unit, last: (slice_count - 1) as f64 };

        let mut breaks = Buffer::filled(count + 1, Break { start: end, inverse_length: 0.0 })?;
        let mut indices = Buffer::filled(count + slice_count, 0u32)?;
        let (firsts, candidates) = indices.split_at_mut(count);
        let non_empty = knots.windows(2).enumerate().filter(|(_, pair)| pair[0] < pair[1]);
        for (span, (first, pair)) in non_empty.enumerate() {
            breaks[span] = Break { start: pair[0], inverse_length: 1.0 / (pair[1] - pair[0]) };
            firsts[span] = first as u32;
            candidates[slices.of(pair[0])] += u32::from(span > 0);
        }
        let (mut before, mut most) = (0, 0);
        for candidate in candidates {
            most = most.max(*candidate);
            before += std::mem::replace(candidate, before);
        }
        let first_step = (most as usize + 1).next_power_of_two() / 2;
        Ok(Self { breaks, indices, slices, first_step })
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.breaks.len() - 1
    }

    #[inline(always)]
    pub fn first(&self, span: usize) -> usize {
        self.indices[span] as usize
    }

    #[inline(always)]
    pub fn ends(&self, span: usize) -> (Break, f64) {
        let pair = &self.breaks[span..span + 2];
        (pair[0], pair[1].start)
    }

    #[inline(always)]
    pub fn interval(&self, span: usize) -> [f64; 2] {
        let (start, end) = self.ends(span);
        [start.start, end]
    }

    /// The last span that starts at or before `u`, which must be in the domain.
    #[inline(always)]
    pub fn search(&self, u: f64) -> usize {
        let breaks = &self.breaks[..self.count()];
        let mut span = self.indices[breaks.len() + self.slices.of(u)] as usize;
        let mut step = self.first_step;
        while step > 0 {
            let probe = (span + step).min(breaks.len() - 1);
            span = select_unpredictable(breaks[probe].start <= u, probe, span);
            step /= 2;
        }
        span
    }

    pub fn bytes(&self) -> usize {
        self.breaks.bytes() + self.indices.bytes()
    }
}
