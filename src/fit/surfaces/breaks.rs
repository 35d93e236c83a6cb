//! The knots of one direction, as a search changes them.

use super::samples::SpanMiss;
use crate::edit::{Append, Axis, filled};
use crate::error::Result;
use crate::host::{Buffer, float_key, sort_by_key, sort_floats};
use crate::math::{NEAR_REPEAT, NUDGE};

/// What stays the same while knots are searched for.
pub(super) struct Breaks {
    /// The fewest knots that creases, borders and a seam allow.
    pub coarsest: Axis,
    /// Those that must stay, with the ends of the domain.
    fixed: Buffer<f64>,
    /// The values that other knots may take, in order; or none, if they may take any.
    offers: Buffer<f64>,
}

/// The spans that are not empty: the first function of each, and its ends.
fn spans(axis: &Axis) -> impl Iterator<Item = (usize, [f64; 2])> {
    let all = axis.knots[axis.degree..=axis.count()].windows(2).enumerate();
    all.filter(|(_, span)| span[0] < span[1]).map(|(first, span)| (first, [span[0], span[1]]))
}

/// With more knots, in any order.
#[inline(never)]
fn refined(axis: &Axis, mut more: Buffer<f64>) -> Result<Axis> {
    more.append(axis.ends())?;
    sort_floats(&mut more);
    axis.with_ends(axis.degree, &more)
}

impl Breaks {
    /// `needed` are knots with their multiplicities. Those that rounding parts count once, at the
    /// value that is listed first.
    #[inline(never)]
    pub fn new(
        degree: usize,
        ([start, end], is_closed): ([f64; 2], bool),
        needed: &[(f64, usize)],
        offers: Buffer<f64>,
    ) -> Result<Self> {
        let mut order =
            Buffer::collect(needed.iter().map(|own| float_key(own.0)).zip(0..needed.len()))?;
        sort_by_key(&mut order);
        let near = NEAR_REPEAT * (end - start) + 2.0 * f64::EPSILON * start.abs().max(end.abs());
        let (mut ends, mut fixed, mut seam) = (Buffer::new(), filled(1, start)?, 1);
        for run in order.chunk_by(|a, b| needed[b.1].0 - needed[a.1].0 <= near) {
            let knot = needed[run.iter().map(|own| own.1).min().unwrap_or(0)].0;
            let copies = run.iter().map(|own| needed[own.1].1).max().unwrap_or(1);
            if knot - start <= near || end - knot <= near {
                seam = seam.max(copies);
            } else {
                ends.append_copies(knot, copies)?;
                fixed.add(knot)?;
            }
        }
        fixed.add(end)?;
        if !is_closed {
            let coarsest = Axis::clamped(degree, [start, end], ends.iter().copied())?;
            return Ok(Self { coarsest, fixed, offers });
        }
        ends.append_copies(end, seam)?;
        let mut coarsest = Axis::periodic(degree, start, &ends)?;
        while coarsest.controls() < least_closed(&coarsest) {
            let middles = spans(&coarsest).map(|(_, [low, high])| low + 0.5 * (high - low));
            let mut more = Buffer::new();
            middles.into_iter().try_for_each(|middle| more.add(middle))?;
            coarsest = refined(&coarsest, more)?;
        }
        Ok(Self { coarsest, fixed, offers })
    }

    /// The knot nearest to `wanted` that leaves no sliver between `low` and `high`.
    #[inline(never)]
    fn knot(&self, [low, high]: [f64; 2], wanted: f64) -> Option<f64> {
        let offers = &self.offers;
        if offers.is_empty() {
            let least = NUDGE * NUDGE * (self.coarsest.end() - self.coarsest.start());
            let room = (NUDGE * (high - low)).max(least);
            let knot = wanted.max(low + room).min(high - room);
            return (high - low > 2.0 * room && low < knot && knot < high).then_some(knot);
        }
        let is_clear = |&at: &usize| {
            let beside = [at.saturating_sub(1), (at + 1).min(offers.len() - 1)];
            let [before, after] = beside.map(|other| NUDGE * (offers[other] - offers[at]).abs());
            offers[at] - low > before && high - offers[at] > after
        };
        let next = offers.partition_point(|&offer| offer < wanted);
        let near = (next.saturating_sub(2)..(next + 2).min(offers.len())).filter(is_clear);
        near.map(|at| offers[at]).min_by_key(|offer| float_key((offer - wanted).abs()))
    }

    /// Halves the points of each span that misses by more than `least`. One that cannot be split
    /// passes its turn to the nearest that can, if that shares a function with it.
    #[inline(never)]
    pub fn split(&self, axis: &Axis, misses: &[SpanMiss], least: f64) -> Result<Option<Axis>> {
        let mut all = Buffer::new();
        for (first, span) in spans(axis) {
            let SpanMiss { worst, range: [low, high] } = misses[first];
            let has_room = low < high || !self.offers.is_empty();
            let middle = if low < high { [low, high] } else { span };
            let knot = self.knot(span, middle[0] + 0.5 * (middle[1] - middle[0]));
            all.add((worst > least, knot.filter(|_| has_room), false))?;
        }
        let count = all.len();
        for index in 0..count {
            if !all[index].0 {
                continue;
            }
            for step in [1, count - 1] {
                let reach = (0..=axis.degree).map(|steps| (index + steps * step) % count);
                let mut reach = reach.filter(|own| {
                    axis.periodic_count.is_some() || own.abs_diff(index) <= axis.degree
                });
                if let Some(nearest) = reach.find(|&own| all[own].1.is_some()) {
                    all[nearest].2 = true;
                }
            }
        }
        let mut more = Buffer::new();
        all.iter()
            .filter(|own| own.2)
            .filter_map(|own| own.1)
            .try_for_each(|knot| more.add(knot))?;
        (!more.is_empty()).then(|| refined(axis, more)).transpose()
    }

    fn is_fixed(&self, knot: f64) -> bool {
        self.fixed.get(self.fixed.partition_point(|&own| own < knot)) == Some(&knot)
    }

    /// About `share` of the spans, spread so that they should miss alike: a miss grows with the power
    /// `degree + 1` of a span's length. None if that saves nothing.
    #[inline(never)]
    pub fn spread(&self, axis: &Axis, misses: &[SpanMiss], share: f64) -> Result<Option<Axis>> {
        let (mut ends, mut run) = (Buffer::new(), Buffer::new());
        for (first, span) in spans(axis) {
            let need = misses[first].worst.powf(1.0 / (axis.degree + 1) as f64);
            run.add((span, need.clamp(0.3, 1.0)))?;
            if !self.is_fixed(span[1]) {
                continue;
            }
            let total: f64 = run.iter().map(|own| own.1).sum();
            let count = (share * total).round().max(1.0);
            let (mut at, mut before, mut last) = (0, 0.0, run[0].0[0]);
            for wanted in (1..count as usize).map(|index| index as f64 * total / count) {
                while at + 1 < run.len() && before + run[at].1 < wanted {
                    (before, at) = (before + run[at].1, at + 1);
                }
                let ([low, high], need) = run[at];
                let wanted = low + (wanted - before) / need * (high - low);
                if let Some(knot) = self.knot([last, span[1]], wanted) {
                    ends.add(knot)?;
                    last = knot;
                }
            }
            let later = &axis.knots[first + axis.degree + 1..axis.degree + 1 + axis.controls()];
            ends.append_copies(span[1], later.iter().take_while(|&&own| own == span[1]).count())?;
            run.truncate(0);
        }
        let is_fewer = ends.len() < axis.controls() && ends.len() >= least_closed(axis);
        is_fewer.then(|| axis.with_ends(axis.degree, &ends)).transpose()
    }

    /// The knots that may go, as indices into the axis's ends, with those beside the least misses first.
    #[inline(never)]
    pub fn spare(&self, axis: &Axis, misses: &[SpanMiss]) -> Result<Buffer<(u64, usize)>> {
        let mut spare = Buffer::new();
        for (first, [_, knot]) in spans(axis).filter(|_| axis.controls() > least_closed(axis)) {
            if !self.is_fixed(knot) {
                spare.add((float_key(misses[first].worst + misses[first + 1].worst), first))?;
            }
        }
        sort_by_key(&mut spare);
        Ok(spare)
    }

    /// Without one of those, and with its neighbours drawn toward the gap.
    #[inline(never)]
    pub fn without(&self, axis: &Axis, index: usize) -> Result<Axis> {
        let (old, mut ends) = (axis.ends(), Buffer::new());
        ends.append(&old[..index])?;
        ends.append(&old[index + 1..])?;
        for own in index.saturating_sub(1)..=index {
            if !self.is_fixed(ends[own]) {
                let low = if own == 0 { axis.start() } else { ends[own - 1] };
                let wanted = ends[own] + (old[index] - ends[own]) / 3.0;
                ends[own] = self.knot([low, ends[own + 1]], wanted).unwrap_or(ends[own]);
            }
        }
        axis.with_ends(axis.degree, &ends)
    }
}

/// The fewest control points that go round a loop; 0 if the axis is open.
fn least_closed(axis: &Axis) -> usize {
    axis.periodic_count.map_or(0, |_| (axis.degree + 1).max(3))
}
