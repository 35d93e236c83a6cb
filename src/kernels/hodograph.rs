//! One row's control points, or their derivative's, as stretches of spans and as Bézier points.

use super::decomposition::CurveSpans;
use crate::layout::{Parameters, Reader};
use crate::limits::MAX_TERMS;
use crate::simd::{Isa, Scalar, Scratch, Strided, Vector, Workspace, cells, enter};
use crate::table::differentiate_polygon;
use std::cell::Cell;
use std::ops::Range;

/// One derivative of one row of control points.
#[derive(Clone, Copy)]
pub(crate) struct Hodograph<'a, T> {
    pub along: &'a Parameters<'a, T>,
    pub reader: &'a Reader<'a, T>,
    pub row: usize,
    pub order: usize,
}

impl<T: Scalar> Hodograph<'_, T> {
    /// The spans with these first functions, if their control points can be read where they are.
    #[inline(always)]
    pub(super) fn in_place(&self, firsts: Range<usize>) -> Option<CurveSpans<'_, T>> {
        let degree = self.along.degree();
        let points = self
            .reader
            .points
            .try_part([self.row, firsts.start], [1, firsts.end + degree - firsts.start])?;
        let knots = &self.along.knots.values[firsts.start..firsts.end + 2 * degree + 1];
        let is_plain = self.order == 0 && self.reader.weights.is_none();
        is_plain.then_some(CurveSpans { points, knots, table: self.table_from(firsts.start) })
    }

    #[inline(always)]
    fn table_from(&self, first: usize) -> Strided<'_, T> {
        let terms = self.along.degree() + 1;
        match self.along.table {
            Some(table) if self.order == 0 => {
                let all = table.values().view::<T>().all_spans(terms);
                let span = if first == 0 { 0 } else { self.along.spans_before(first) };
                all.part([0, span], [1, all.counts()[1] - span])
            }
            _ => Strided::empty(),
        }
    }

    /// Calls `visit` with as many of those spans as a copy has room for, and returns how many. A copy
    /// can have weights, differences and a seam. The order must not exceed the degree.
    #[inline(never)]
    pub(super) fn with_copy<S: Isa>(
        &self,
        firsts: Range<usize>,
        visit: &mut dyn FnMut(&CurveSpans<T>),
    ) -> usize {
        #[inline(never)]
        fn on_stack<T: Scalar, const ROOM: usize>(
            len: usize,
            work: &mut dyn FnMut(&mut [[T; 4]]),
        ) -> usize {
            work(Scratch::<[T; 4], ROOM>::new().first(len.min(ROOM)));
            len.min(ROOM)
        }

        let Self { along, reader, row, order } = *self;
        let degree = along.degree();
        let work = &mut |quads: &mut [[T; 4]]| {
            let count = quads.len();
            let knots = &along.knots.values[firsts.start..][..count + degree + 1];
            reader.gather::<S>(row, firsts.start, quads);
            for level in 1..order + 1 {
                differentiate::<T, S>(
                    &mut quads[..count + 1 - level],
                    &knots[level..],
                    degree + 1 - level,
                );
            }
            let points =
                Strided::new(quads.as_flattened(), [1, count - order], [0, 4], reader.lanes());
            visit(&CurveSpans {
                points,
                knots: &knots[order..knots.len() - order],
                table: self.table_from(firsts.start),
            });
        };
        let count = match degree <= Workspace::MOST_SMALL_DEGREE {
            true => on_stack::<T, 48>(firsts.len() + degree, work),
            false => on_stack::<T, { MAX_TERMS + 32 }>(firsts.len() + degree, work),
        };
        count - degree
    }

    /// As `CurveSpans::decompose`, for the spans with these first functions.
    #[inline(never)]
    pub(super) fn decompose<S: Isa>(
        &self,
        mut firsts: Range<usize>,
        is_padded: bool,
        out: Strided<Cell<T>>,
    ) {
        if let Some(stretch) = self.in_place(firsts.clone()) {
            stretch.decompose::<S>(is_padded, &out);
            return;
        }
        let ([spans, terms], mut done) = (out.counts(), 0);
        while !firsts.is_empty() && self.order <= self.along.degree() {
            firsts.start += self.with_copy::<S>(firsts.clone(), &mut |stretch| {
                done +=
                    stretch.decompose::<S>(is_padded, &out.part([done, 0], [spans - done, terms]));
            });
        }
    }

    /// Quads as room for the Bézier points of one span after another.
    #[inline(always)]
    fn in_spans<'q>(&self, quads: &'q mut [[T; 4]]) -> Strided<'q, Cell<T>> {
        let terms = self.along.shape(self.order)[1].max(1);
        let spans = quads.len() / terms;
        Strided::new(cells(quads.as_flattened_mut()), [spans, terms], [4 * terms, 4], 4)
    }

    /// The Bézier points of every span that has a number.
    #[inline(always)]
    pub(super) fn on_all_spans<S: Isa>(&self, out: &mut [[T; 4]]) {
        let firsts = self.along.firsts_of(0..self.along.span_count());
        self.decompose::<S>(firsts, self.along.indexed.is_none(), self.in_spans(out));
    }

    /// The Bézier points of some spans, none of them empty. Neighbours share a walk, in either direction.
    #[inline(never)]
    pub(super) fn on_spans<S: Isa>(&self, mut spans: &[u32], mut out: &mut [[T; 4]]) {
        let (along, terms) = (self.along, self.along.shape(self.order)[1]);
        let meet = |left: u32, right: u32| {
            along.interval(left as usize)[1] == along.interval(right as usize)[0]
        };
        while !spans.is_empty() && terms > 0 {
            let rising = spans.windows(2).take_while(|pair| meet(pair[0], pair[1])).count();
            let falling = spans.windows(2).take_while(|pair| meet(pair[1], pair[0])).count();
            let count = 1 + rising.max(falling);
            let ends = [spans[0], spans[count - 1]].map(|span| along.first(span as usize));
            let (own, rest) = out.split_at_mut(count * terms);
            self.decompose::<S>(
                ends[0].min(ends[1])..ends[0].max(ends[1]) + 1,
                false,
                self.in_spans(own),
            );
            if falling > 0 {
                own.reverse();
                own.chunks_exact_mut(terms).for_each(<[_]>::reverse);
            }
            (spans, out) = (&spans[count..], rest);
        }
    }
}

#[inline(always)]
fn differentiate<T: Scalar, S: Isa>(points: &mut [[T; 4]], knots: &[f64], degree: usize) {
    enter!(S, DifferentiatePolygon, [points, knots, degree], {
        differentiate_polygon(
            points,
            knots,
            degree,
            #[inline(always)]
            |mut low, high, rate| {
                let step = T::Quad::<S>::load(&high) - Vector::load(&low);
                (step * Vector::splat(T::narrow(rate))).write(&mut low);
                low
            },
        )
    });
}
