//! Takes places through the basis and the sums, a batch at a time.

use super::basis::{Bases, Fill, InSpan, MOST_PLACES};
use super::careful::careful_point;
use super::field::Field;
use super::sums::{Collapsed, Sink, Strip, Sums};
use crate::knots::Place;
use crate::limits::MAX_TERMS;
use crate::math::triple;
use crate::simd::{Available, Scalar, Scratch, Workspace, dispatch};
use std::ops::Range;

/// Scattered points, or lines of a grid, whose basis values are found together.
pub(super) const BATCH: usize = 16;

/// The place in a direction of the point, or the grid's parameter, that has an index.
pub(super) trait Places: Fn(usize, usize) -> Place {}
impl<F: Fn(usize, usize) -> Place> Places for F {}

pub(super) struct Sampler<'a, T> {
    pub field: &'a Field<'a, T>,
    bases: [Bases<'a, T>; 3],
    strip: Strip,
    curve: &'a mut [Collapsed<T>],
    /// For the scalar route, if the field takes that.
    room: &'a mut [f64],
}

impl<'a, T: Scalar> Sampler<'a, T> {
    /// For scattered points, of which there will be at most `count` at a time.
    pub fn new(field: &'a Field<'a, T>, count: usize, workspace: Workspace<'a>) -> Self {
        Self::with_room(field, [(count.min(BATCH), 128); 3], field.terms()[2], workspace)
    }

    /// For a grid of these sizes. It takes scattered points too, one at a time.
    pub fn for_grid(field: &'a Field<'a, T>, counts: [usize; 3], workspace: Workspace<'a>) -> Self {
        let width = counts[2].saturating_mul(field.terms()[2]).min(MAX_TERMS);
        let room = [(1, 0), (counts[1].min(BATCH), 64), (counts[2], 256)];
        Self::with_room(field, room, width, workspace)
    }

    #[inline(never)]
    fn with_room(
        field: &'a Field<'a, T>,
        room: [(usize, usize); 3],
        width: usize,
        mut workspace: Workspace<'a>,
    ) -> Self {
        Self {
            field,
            bases: triple(|d| Bases::new(field.tables[d], room[d].0, room[d].1, &mut workspace)),
            strip: Strip { columns: [0; MAX_TERMS], width: 0, starts: [0; MOST_PLACES], places: 0 },
            curve: workspace.take(16 * width).as_chunks_mut().0.as_chunks_mut().0,
            room: workspace.take(if field.is_quick { 0 } else { 6 * (field.degree() + 1) }),
        }
    }

    /// Out of line, so that its places are off the stack while the sums are made.
    #[inline(never)]
    fn fill(&mut self, direction: usize, indices: Range<usize>, place: &impl Places, slopes: bool) {
        let mut places = Scratch::<InSpan<T>, MOST_PLACES>::new();
        indices.for_each(|index| places.push(InSpan::of(place(direction, index))));
        let (bases, places) = (&mut self.bases[direction], places.used());
        dispatch(Available::current(), Fill { bases, places, slopes });
    }

    #[inline(never)]
    fn sum(&mut self, lines: usize, pitch: Option<usize>, sink: Sink<T>) {
        let Self { field, bases, strip, curve, .. } = self;
        let sums = Sums { field, bases, strip, curve, lines, pitch, sink };
        dispatch(Available::current(), sums);
    }

    /// Writes the points that have these indices.
    #[inline]
    pub fn points(&mut self, indices: Range<usize>, place: &impl Places, sink: Sink<T>) {
        let dim = self.field.net.dim;
        if !self.field.is_quick {
            return indices.for_each(|index| {
                careful_point(
                    self.field,
                    triple(|d| place(d, index)),
                    self.room,
                    sink.part(index, 1, dim),
                )
            });
        }
        let batch = self.bases.iter().fold(BATCH, |least, own| least.min(own.capacity));
        for from in indices.clone().step_by(batch) {
            let count = batch.min(indices.end - from);
            for direction in 0..3 {
                self.fill(direction, from..from + count, place, sink.has_slopes());
            }
            self.sum(count, None, sink.part(from, count, dim));
        }
    }

    /// Writes points at local coordinates of one cell, with their derivatives by those.
    #[inline(never)]
    pub fn in_cell(&mut self, spans: [usize; 3], locals: [&[T]; 3], sink: Sink<T>) {
        let field = self.field;
        let place = |d: usize, at: usize| field.local_place(d, spans[d], locals[d][at].widen());
        self.points(0..locals[0].len(), &place, sink);
        let halves = triple(|d| {
            let [start, end] = field.knots(d).spans.interval(spans[d]);
            T::narrow(0.5 * (end - start))
        });
        for jacobian in sink.jacobians.as_chunks::<9>().0 {
            (0..9).for_each(|at| jacobian[at].set(jacobian[at].get() * halves[at / 3]));
        }
    }

    /// Writes a block of a grid that has `counts` parameters in all.
    pub fn grid(
        &mut self,
        [u, v, w]: [Range<usize>; 3],
        counts: [usize; 3],
        place: &dyn Fn(usize, usize) -> Place,
        sink: Sink<T>,
    ) {
        let (dim, slopes) = (self.field.net.dim, sink.has_slopes());
        let index = |i: usize, j: usize, k: usize| (i * counts[1] + j) * counts[2] + k;
        if !self.field.is_quick {
            for (i, j) in u.flat_map(|i| v.clone().map(move |j| (i, j))) {
                for k in w.clone() {
                    let places = [place(0, i), place(1, j), place(2, k)];
                    careful_point(self.field, places, self.room, sink.part(index(i, j, k), 1, dim));
                }
            }
            return;
        }
        let (mut k, batch) = (w.start, self.bases[1].capacity);
        while k < w.end {
            let places = self.cut_strip(k..w.end, place);
            self.fill(2, k..k + places, &place, slopes);
            for j in v.clone().step_by(batch) {
                let lines = batch.min(v.end - j);
                self.fill(1, j..j + lines, &place, slopes);
                for i in u.clone() {
                    self.fill(0, i..i + 1, &place, slopes);
                    let part = sink.part(index(i, j, k), (lines - 1) * counts[2] + places, dim);
                    self.sum(lines, Some(counts[2]), part);
                }
            }
            k += places;
        }
    }

    /// Takes places of w while their columns fit, and returns how many. Those that rise share columns.
    fn cut_strip(&mut self, indices: Range<usize>, place: &dyn Fn(usize, usize) -> Place) -> usize {
        let (strip, terms) = (&mut self.strip, self.bases[2].terms);
        (strip.width, strip.places) = (0, 0);
        // The functions of the last run of columns.
        let mut run = 0..0;
        for index in indices.take(self.bases[2].capacity) {
            let first = self.field.knots(2).spans.first(place(2, index).span);
            if !run.contains(&first) {
                run = first..first;
            }
            let more = run.end..run.end.max(first + terms);
            if strip.width + more.len() > self.curve.len() {
                break;
            }
            run.end = more.end;
            for function in more {
                strip.columns[strip.width] = function as u32;
                strip.width += 1;
            }
            strip.starts[strip.places] = (strip.width - (run.end - first)) as u8;
            strip.places += 1;
        }
        strip.places
    }
}
