//! A source measured by length, and cut at its gaps and corners.
//!
//! Positions along the track are sums of the spans' chords, so a stationary stretch takes no room
//! and the source's own parameters play no part. A kink is a corner if it is sharp, or if it shows
//! at the tolerance. The others are the facets of a curve that is meant to be smooth.

use super::source::{Sizes, Source, apart, normalise, turn};
use crate::edit::{reserved, zeros};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::{DETAIL, inner_product};
use std::ops::Range;

/// A kink of this angle, twenty degrees, is a corner however short its sides are.
const SHARP: f64 = std::f64::consts::PI / 9.0;
/// From this one, five degrees, one long side makes it a corner. Below, that takes two.
const PLAIN: f64 = SHARP / 4.0;
/// A kink's side runs on past those with less than this share of its angle.
const LESSER: f64 = 0.125;
/// Exporters leave kinks of up to this angle where their authors meant none.
pub(super) const SMOOTH: f64 = 1e-3;
/// A curve that turns by this much, just over a right angle, within half the tolerance has a cusp there.
const HAIRPIN: f64 = 1.6;
/// The most tolerances by which a stutter goes back.
const STUTTER: f64 = 16.0;

/// A parameter of one span.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub span: usize,
    pub t: f64,
}

/// Spans with no gap or corner between them.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub first: usize,
    pub end: usize,
    /// Whether it has kinks, so that its own tangents are only roughly those that were meant.
    pub is_faceted: bool,
    /// For its start and its end: whether something goes on smoothly from there.
    pub is_tied: [bool; 2],
    /// Whether it was put together from stretches, some of which go back a little.
    pub has_stutters: bool,
}

impl Stretch {
    pub fn spans(&self) -> Range<usize> {
        self.first..self.end
    }
}

#[derive(Clone, Copy)]
struct Kink {
    /// The span that starts there.
    span: usize,
    angle: f64,
}

pub(super) struct Track<'a> {
    pub source: &'a dyn Source,
    pub sizes: Sizes,
    /// The position of each span's start, and of the last one's end.
    pub starts: Buffer<f64>,
    /// For each span, the one whose direction it takes. That is itself, unless it is in a fleck.
    leads: Buffer<usize>,
    /// For each span, whether the kink at its start is shared out between its sides.
    is_blended: Buffer<bool>,
    pub stretches: Buffer<Stretch>,
}

impl<'a> Track<'a> {
    pub fn new(source: &'a dyn Source, sizes: Sizes, context: Context) -> Result<Self> {
        let (count, dim) = (source.span_count(), source.dim());
        let mut track = Self {
            source,
            sizes,
            starts: reserved(count + 1)?,
            leads: Buffer::collect(0..count)?,
            is_blended: Buffer::filled(count, false)?,
            stretches: Buffer::new(),
        };
        let (mut work, mut gaps) = (zeros(3, dim)?, Buffer::new());
        let mut pace = context.budget(count, sizes.asked);
        track.starts.push(0.0)?;
        for span in 0..count {
            pace.spend()?;
            let [start, end, _] = thirds(&mut work);
            source.point(span, 0.0, start);
            if span > 0 && apart(start, end) > sizes.weld {
                gaps.push(span)?;
            }
            source.point(span, 1.0, end);
            track.starts.push(track.starts[span] + apart(start, end))?;
        }
        gaps.push(count)?;
        let (mut first, mut kinks) = (0, Buffer::new());
        for &end in gaps.iter() {
            track.find_kinks(first..end, &mut kinks, &mut work)?;
            track.cut_at_corners(first..end, &kinks)?;
            first = end;
        }
        track.tie_seam(&mut work);
        context.poll().map(|()| track)
    }

    pub fn length(&self, spans: Range<usize>) -> f64 {
        self.starts[spans.end] - self.starts[spans.start]
    }

    /// The end of the fleck that starts at `first`, which is `first` if there is none. `short_end`
    /// remembers where the run of short spans that it is in ends, if that is too long for a fleck.
    fn fleck_end(&self, first: usize, end: usize, short_end: &mut usize) -> usize {
        let run = |most: f64| (first..end).find(|&span| self.length(span..span + 1) > most);
        if first >= *short_end {
            *short_end = run(0.25 * self.sizes.fleck).unwrap_or(end);
            if self.length(first..*short_end) <= self.sizes.fleck {
                return *short_end;
            }
        }
        run(4.0 * self.sizes.noise).unwrap_or(end)
    }

    /// As `fleck_end`, for a turn that is so tight that only pieces far below the tolerance could follow it.
    fn hairpin_end(
        &self,
        spans: Range<usize>,
        short_end: &mut usize,
        [start, end]: [&mut [f64]; 2],
    ) -> Option<usize> {
        let (first, most) = (spans.start, (0.5 * self.sizes.tolerance).min(128.0 * DETAIL));
        if first < *short_end || self.source.resolution() == 1 {
            return None;
        }
        let is_long = |&span: &usize| self.length(span..span + 1) > 0.25 * most;
        *short_end = spans.clone().find(is_long).unwrap_or(spans.end);
        if !(self.sizes.fleck..=most).contains(&self.length(first..*short_end)) {
            return None;
        }
        self.own_direction(first, 0.0, start);
        self.own_direction(*short_end - 1, 1.0, end);
        (turn(start, end) >= HAIRPIN).then_some(*short_end)
    }

    /// Lists the kinks among spans that have no gap, and gives each fleck its neighbours' directions.
    fn find_kinks(
        &mut self,
        spans: Range<usize>,
        kinks: &mut Buffer<Kink>,
        work: &mut [f64],
    ) -> Result<()> {
        let [incoming, outgoing, point] = thirds(work);
        let (mut first, mut short_end, mut tight_end) = (spans.start, 0, 0);
        // The start of the last kink's fleck, if it has one.
        let mut last_turn = None;
        kinks.truncate(0);
        while first < spans.end {
            let next = self
                .hairpin_end(first..spans.end, &mut tight_end, [incoming, outgoing])
                .unwrap_or_else(|| self.fleck_end(first, spans.end, &mut short_end));
            // A curve that stutters turns twice, and so closely that both turns are one fleck.
            let is_near = |&start: &usize| self.length(start..next) <= 0.5 * self.sizes.tolerance;
            if let Some(start) = last_turn.filter(is_near).filter(|_| next > first) {
                kinks.pop();
                (first, last_turn) = (start, None);
            }
            let mut turning_point = if first == spans.start { first } else { next };
            if first > spans.start && next < spans.end {
                self.own_direction(first - 1, 1.0, incoming);
                self.own_direction(next, 0.0, outgoing);
                let angle = turn(incoming, outgoing);
                // The tip of the fleck is the corner.
                let mut farthest = f64::NEG_INFINITY;
                for span in (first..=next).filter(|_| next > first) {
                    self.source.point(span, 0.0, point);
                    let height = inner_product(point, incoming) - inner_product(point, outgoing);
                    if height > farthest {
                        (farthest, turning_point) = (height, span);
                    }
                }
                if angle > LESSER * SMOOTH {
                    kinks.push(Kink { span: turning_point, angle })?;
                    last_turn = (next > first).then_some(first);
                }
                let sides = [self.length(first - 1..first), self.length(next..next + 1)];
                self.is_blended[next] = next == first && self.is_slight(angle, sides);
            }
            if next < spans.end || first > spans.start {
                for span in first..next {
                    self.leads[span] = if span < turning_point { first - 1 } else { next };
                }
            }
            first = next + 1;
        }
        Ok(())
    }

    /// Whether a kink hides within the tolerance, given the lengths of its sides. Those of an
    /// even zigzag that keeps within the tolerance of a line do.
    pub fn is_slight(&self, angle: f64, [before, after]: [f64; 2]) -> bool {
        let side = if angle < PLAIN { before.min(after) } else { before.max(after) };
        angle < SHARP && angle * side <= 4.0 * self.sizes.tolerance
    }

    fn cut_at_corners(&mut self, spans: Range<usize>, kinks: &[Kink]) -> Result<()> {
        let from = |first| Stretch {
            first,
            end: spans.end,
            is_faceted: false,
            is_tied: [false; 2],
            has_stutters: false,
        };
        let mut stretch = from(spans.start);
        for (index, kink) in kinks.iter().enumerate().filter(|(_, kink)| kink.angle > SMOOTH) {
            // Only a few sizes of kink lie between the least and the greatest, so this stays linear.
            let ends_side = |other: &&Kink| other.angle >= LESSER * kink.angle;
            let before = kinks[..index].iter().rfind(ends_side).map_or(spans.start, |own| own.span);
            let after = kinks[index + 1..].iter().find(ends_side).map_or(spans.end, |own| own.span);
            let sides = [self.length(before..kink.span), self.length(kink.span..after)];
            if self.is_slight(kink.angle, sides) {
                stretch.is_faceted = true;
            } else {
                self.is_blended[kink.span] = false;
                self.stretches.push(Stretch { end: kink.span, ..stretch })?;
                stretch = from(kink.span);
            }
        }
        self.stretches.push(stretch)
    }

    /// Notes whether the ends meet with no corner.
    fn tie_seam(&mut self, work: &mut [f64]) {
        let ([start, end, spare], count) = (thirds(work), self.leads.len());
        self.source.point(0, 0.0, start);
        self.source.point(count - 1, 1.0, end);
        let gap = apart(start, end);
        if gap > self.sizes.tolerance || gap > 0.5 * self.length(0..count) {
            return;
        }
        self.direction(Place { span: 0, t: 0.0 }, start, spare);
        self.direction(Place { span: count - 1, t: 1.0 }, end, spare);
        let (angle, sides) = (turn(start, end), [self.length(count - 1..count), self.length(0..1)]);
        let last = self.stretches.len() - 1;
        let is_faceted = self.stretches[0].is_faceted && self.stretches[last].is_faceted;
        self.is_blended[0] = (is_faceted || angle <= SMOOTH)
            && self.is_slight(angle, sides)
            && self.leads[0] == 0
            && self.leads[count - 1] == count - 1;
        let is_smooth = self.is_blended[0] || angle <= SMOOTH;
        self.stretches[0].is_tied[0] = is_smooth;
        self.stretches[last].is_tied[1] = is_smooth;
    }

    /// How many of some stretches, from the first on, are parted only by stutters: short ways back
    /// between two cusps.
    pub fn stuttering(&self, stretches: &[Stretch]) -> usize {
        let is_cusp = |span: usize| self.leads[span - 1] != span - 1 || self.leads[span] != span;
        let is_stutter = |three: &&[Stretch]| {
            let [before, back, after] = [0, 1, 2].map(|index| self.length(three[index].spans()));
            back <= before.min(after).min(STUTTER * self.sizes.tolerance)
                && is_cusp(three[1].first)
                && is_cusp(three[1].end)
        };
        1 + 2 * stretches.windows(3).step_by(2).take_while(is_stutter).count()
    }

    /// The positions of a stretch's ends.
    pub fn range(&self, stretch: &Stretch) -> [f64; 2] {
        [self.starts[stretch.first], self.starts[stretch.end]]
    }

    /// The place of a position. Between spans, it is on the earlier one if it `is_end`.
    pub fn place(&self, stretch: &Stretch, position: f64, is_end: bool) -> Place {
        let [from, to] = self.range(stretch);
        if is_end && position >= to {
            return Place { span: stretch.end - 1, t: 1.0 };
        } else if position <= from {
            return Place { span: stretch.first, t: 0.0 };
        }
        let is_passed = |&start: &f64| start < position || (start == position && !is_end);
        let span = stretch.first + self.starts[stretch.spans()].partition_point(is_passed) - 1;
        let t = (position - self.starts[span]) / self.length(span..span + 1);
        Place { span, t: t.min(1.0) }
    }

    fn own_direction(&self, span: usize, t: f64, out: &mut [f64]) {
        self.source.derivative(span, t, out);
        normalise(out);
    }

    /// The unit tangent that the result should have at a place. Near a slight kink it turns
    /// gradually, so both sides agree. `spare` is as long as `out`.
    pub fn direction(&self, Place { span, t }: Place, out: &mut [f64], spare: &mut [f64]) {
        let (lead, count) = (self.leads[span], self.leads.len());
        if lead != span {
            return self.own_direction(lead, f64::from(lead < span), out);
        }
        self.own_direction(span, t, out);
        let (side, after) = (f64::from(t >= 0.5), (span + 1) % count);
        let [joint, other] = if t < 0.5 { [span, (span + count - 1) % count] } else { [after; 2] };
        let (own, others) = (self.length(span..span + 1), self.length(other..other + 1));
        let share = 0.5 - (t - side).abs() * own / own.min(others);
        if self.is_blended[joint] && share > 0.0 {
            for (span, t, share) in [(other, 1.0 - side, share), (span, side, -share)] {
                self.own_direction(span, t, spare);
                out.iter_mut().zip(&*spare).for_each(|(out, own)| *out += share * own);
            }
            normalise(out);
        }
    }
}

/// Three vectors from one buffer.
fn thirds(work: &mut [f64]) -> [&mut [f64]; 3] {
    let (first, rest) = work.split_at_mut(work.len() / 3);
    let (second, third) = rest.split_at_mut(first.len());
    [first, second, third]
}
