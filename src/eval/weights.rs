//! A layer's functions at points that need not share a span. Lanes run across the functions.

use super::frame::Frame;
use super::job::Axis;
use super::pass::bits;
use crate::knots::Finder;
use crate::limits::MAX_TERMS;
use crate::simd::{Isa, Lattice, MAX_LANES, Scalar, Scratch, Vector, low_bits, unrolled};
use crate::table::{LayerView, bernstein};
use std::cell::Cell;
use std::ops::Range;

/// Points placed together; a multiple of every vector's lanes.
pub(super) const BATCH: usize = 32;
/// Room for one point's weights, written in whole vectors.
pub(super) const WEIGHTS: usize = MAX_TERMS + MAX_LANES;
pub(super) type BernsteinScratch = Scratch<f64, { MAX_TERMS * MAX_LANES / 2 }>;

pub(super) struct Located<T> {
    pub spans: [u32; BATCH],
    t: [T; BATCH],
    s: [T; BATCH],
}

impl<T: Scalar> Located<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { spans: [0; BATCH], t: [T::default(); BATCH], s: [T::default(); BATCH] }
    }

    #[inline(always)]
    pub fn fill<S: Isa>(&mut self, axis: &Axis<T>, indices: Range<usize>) {
        S::enter(
            #[inline(always)]
            || {
                let (finder, lanes) = (axis.knots.finder::<T>(axis.rule.left), T::Wide::<S>::LANES);
                let all = &axis.parameters[indices];
                if falls::<T, T::Wide<S>>(all) > BATCH / 8 {
                    if !self.try_fill_in_lanes::<S>(axis, &finder, all) {
                        self.fill_shuffled(axis, &finder, all);
                    }
                    return;
                }
                for (from, parameters) in (0..BATCH).step_by(lanes).zip(all.chunks(lanes)) {
                    let (spans, t, s) = (
                        &mut self.spans[from..][..lanes],
                        &mut self.t[from..][..lanes],
                        &mut self.s[from..][..lanes],
                    );
                    // Sorted parameters mostly fill a vector from one span.
                    let span = axis.locate(&finder, parameters[0]).0;
                    let ([start, end], last) =
                        (axis.knots.spans.interval(span), parameters[parameters.len() - 1].widen());
                    if parameters.len() == lanes && (last - start).min(end - last) > 0.0 {
                        let local =
                            Frame::<T::Wide<S>>::new(axis, span).measure(Vector::load(parameters));
                        if local.inside == low_bits(lanes) {
                            spans.fill(span as u32);
                            local.t.write(t);
                            local.s.write(s);
                            continue;
                        }
                    }
                    for (lane, &u) in (0..lanes).zip(parameters) {
                        let place = axis.locate(&finder, u);
                        (spans[lane], t[lane], s[lane]) = (place.0 as u32, place.1, place.2);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn try_fill_in_lanes<S: Isa>(&mut self, axis: &Axis<T>, finder: &Finder, all: &[T]) -> bool {
        let Ok(parameters) = <&[T; BATCH]>::try_from(all) else { return false };
        let mut widened = [0.0; BATCH];
        for index in 0..BATCH {
            widened[index] = parameters[index].widen();
        }
        let Some(found) = finder.try_in_lanes::<S, BATCH>(&widened) else { return false };
        for index in 0..BATCH {
            self.spans[index] = found.spans[index].to_bits() as u32;
            (self.t[index], self.s[index]) = (T::narrow(found.t[index]), T::narrow(found.s[index]));
        }
        for index in bits(!found.answered) {
            self.set(index, axis.settle(None, parameters[index]));
        }
        true
    }

    #[inline(always)]
    fn set(&mut self, index: usize, (span, t, s): (usize, T, T)) {
        (self.spans[index], self.t[index], self.s[index]) = (span as u32, t, s);
    }

    #[inline(always)]
    fn fill_shuffled(&mut self, axis: &Axis<T>, finder: &Finder, parameters: &[T]) {
        for (span, u) in self.spans.iter_mut().zip(parameters) {
            *span = finder.guess(u.widen());
        }
        for (index, u) in (0..BATCH).zip(parameters) {
            let quick = finder.confirm(self.spans[index] as usize, u.widen());
            self.set(index, axis.settle(quick, *u));
        }
    }

    /// The Bernstein polynomials `[k][point]` of the vector of points from `from` on.
    #[inline(always)]
    pub fn bernstein<'a, V: Vector<T>>(
        &self,
        from: usize,
        terms: usize,
        room: &'a mut [T],
    ) -> Lattice<'a, T> {
        bernstein(terms, V::load(&self.t[from..]), V::load(&self.s[from..]), room);
        Lattice::new(room, [terms, V::LANES], [V::LANES, 1], 1)
    }

    /// Writes the functions at the points from `from` on, at most a vector of them, to the items of
    /// the first row of `out`, which are `layer.functions` wide.
    #[inline(always)]
    pub fn weights<S: Isa>(
        &self,
        layer: &LayerView<T>,
        from: usize,
        scratch: &mut BernsteinScratch,
        out: Lattice<Cell<T>>,
    ) {
        S::enter(
            #[inline(always)]
            || {
                let (lanes, mut layer) = (T::Wide::<S>::LANES, *layer);

                unrolled!(terms = layer.terms, [4], {
                    layer.terms = terms;
                    let polynomials =
                        self.bernstein::<T::Wide<S>>(from, terms, scratch.scalars(terms * lanes));
                    match layer.functions <= 4 {
                        true => four_at_once::<T, T::Quad<S>>(
                            &layer,
                            &self.spans[from..][..lanes],
                            polynomials,
                            out,
                        ),
                        false => four_at_once::<T, T::Wide<S>>(
                            &layer,
                            &self.spans[from..][..lanes],
                            polynomials,
                            out,
                        ),
                    }
                });
            },
        );
    }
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

/// `polynomials` is `[k][point]`. Spans past the last point are stale but valid.
#[inline(always)]
fn four_at_once<T: Scalar, V: Vector<T>>(
    layer: &LayerView<T>,
    spans: &[u32],
    polynomials: Lattice<T>,
    out: Lattice<Cell<T>>,
) {
    let (count, mut start) = (out.counts()[1], 0);
    while start < layer.functions {
        let out = out.narrowed(start, V::LANES.min(layer.functions - start));
        for (group, spans) in spans.as_chunks::<4>().0.iter().enumerate().take(count.div_ceil(4)) {
            let polynomials = polynomials.part([0, 4 * group], [layer.terms, 4]);
            let (mut columns, mut sums) =
                ([layer.columns(spans[0] as usize, start, V::LANES); 4], [V::zero(); 4]);
            // Points on one span share their loads, which are the bottleneck.
            if *spans == [spans[0]; 4] {
                accumulate(&mut sums, &columns, polynomials);
            } else {
                for i in 1..4 {
                    columns[i] = layer.columns(spans[i] as usize, start, V::LANES);
                }
                accumulate(&mut sums, &columns, polynomials);
            }
            for i in 0..4 {
                if 4 * group + i < count {
                    sums[i].store_partial(out.item(0, 4 * group + i));
                }
            }
        }
        start += V::LANES;
    }
}

#[inline(always)]
fn accumulate<T: Scalar, V: Vector<T>>(
    sums: &mut [V; 4],
    columns: &[Lattice<T>; 4],
    polynomials: Lattice<T>,
) {
    for k in 0..polynomials.counts()[0] {
        for i in 0..4 {
            sums[i] = V::load(columns[i].item(0, k))
                .mul_add(V::splat(polynomials.item(k, i)[0]), sums[i]);
        }
    }
}

/// A layer's functions at one point. It writes whole quads, so up to three places past them.
#[inline(always)]
pub(super) fn single_weights<T: Scalar, Q: Vector<T>>(
    layer: &LayerView<T>,
    (span, t, s): (usize, T, T),
    out: &mut [T],
) {
    let mut scratch = Scratch::<T, { 4 * MAX_TERMS }>::new();
    let polynomials = scratch.first(4 * layer.terms);
    bernstein(layer.terms, Q::splat(t), Q::splat(s), polynomials);
    for (quad, to) in out[..layer.functions.next_multiple_of(4)].chunks_exact_mut(4).enumerate() {
        let (columns, mut sum) = (layer.columns(span, 4 * quad, 4), Q::zero());
        for (k, polynomial) in (0..layer.terms).zip(polynomials.chunks_exact(4)) {
            sum = Q::load(columns.item(0, k)).mul_add(Q::load(polynomial), sum);
        }
        sum.write(to);
    }
}
