//! The kernel for the commonest case: a polynomial curve of low degree, or one of its derivatives, at
//! sorted parameters, into a packed array.
//!
//! Idea: walk the spans (`decomposition`), expand each in powers about its middle, and use Horner's rule.
//!
//! Layout: a point takes one quad, whose spare lanes the next point overwrites. Spans with many
//! parameters wait for `expansions`.
//!
//! Cost: about (m + 1)² multiply-adds of a quad for a span, then m for each vector stored.

use super::decomposition::CurveSpans;
use super::expansions::{Centring, Expansion, InVectors, PendingSpans, horner, in_vectors};
use super::hodograph::Hodograph;
use crate::bezier::{MOST_POWERS, most_powers, to_powers};
use crate::knots::Window;
use crate::layout::Parameters;
use crate::simd::{Isa, Kernel, Scalar, Scratch, Strided, Vector, enter};
use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ops::{ControlFlow, Range};

/// One curve at parameters that are sorted and inside the domain.
#[derive(Clone, Copy)]
pub(crate) struct Powers<'a, T> {
    pub curve: Hodograph<'a, T>,
    pub values: &'a [T],
    pub out: &'a [Cell<T>],
}

/// Whether this kernel can take an order in a direction, and has enough parameters a span to be worth it.
#[inline(always)]
pub(crate) fn suits_powers<T: Scalar>(along: &Parameters<T>, order: usize) -> bool {
    let enough = along.values.len() + 8;
    along.is_sorted
        && along.degree() < order + most_powers::<T>()
        && (along.values.len() <= 4
            || enough >= along.span_count()
            || enough >= along.spans_reached())
}

impl<T: Scalar> Kernel for &Powers<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let Powers { ref curve, values, out } = *self;
        let along = curve.along;
        // The end of the domain belongs to the span on its left, as every knot does from that side.
        let closed_from = if along.rule.left { f64::NEG_INFINITY } else { along.domain.end };
        let mut rest = Rest { values, out, closed_from };
        // Most calls are one stretch, from the first span on.
        let (degree, knots) = (along.degree(), along.knots);
        if values.first().is_some_and(|low| low.widen() < knots.values[degree + 1])
            && let Some(stretch) = curve.in_place(0..knots.function_count() - degree)
        {
            rest = rest.after(rest.evaluate::<S>(&stretch), stretch.points.width());
        }
        if !rest.values.is_empty() {
            rest.in_stretches(curve, Rest::evaluate::<S>, Hodograph::with_copy::<S::ForQuads>);
        }
    }
}

type WithCopy<'a, T> = fn(&Hodograph<'a, T>, Range<usize>, &mut dyn FnMut(&CurveSpans<T>)) -> usize;

/// How many spans wait for `expansions` at once.
const MOST_WAITING: usize = 24;

/// The parameters that are left, and their output.
#[derive(Clone, Copy)]
struct Rest<'a, T> {
    values: &'a [T],
    out: &'a [Cell<T>],
    /// Spans that end here or later include their end.
    closed_from: f64,
}

impl<'a, T: Scalar> Rest<'a, T> {
    #[inline(always)]
    fn after(self, count: usize, dim: usize) -> Self {
        Self { values: &self.values[count..], out: &self.out[count * dim..], ..self }
    }

    /// Levels share this, and bring their own steps.
    #[inline(never)]
    fn in_stretches(
        mut self,
        curve: &Hodograph<'a, T>,
        evaluate: fn(&Self, &CurveSpans<T>) -> usize,
        with_copy: WithCopy<'a, T>,
    ) {
        let (knots, left) = (curve.along.knots, curve.along.rule.left);
        if curve.order > knots.degree {
            return self.out.iter().for_each(|cell| cell.set(T::default()));
        }
        while let (Some(low), Some(high)) = (self.values.first(), self.values.last()) {
            let (first, mut done) = (knots.span_of(low.widen(), left), 0);
            match curve.in_place(first..knots.function_count() - knots.degree) {
                Some(stretch) => done = evaluate(&self, &stretch),
                None => {
                    let firsts = first..knots.span_of(high.widen(), left) + 1;
                    with_copy(curve, firsts, &mut |stretch| done = evaluate(&self, stretch));
                }
            }
            self = self.after(done, curve.reader.points.width());
        }
    }

    /// The stretch's first span must have the first parameter. Returns how many it took: it stops at
    /// the stretch's end, and before a long gap.
    #[inline(never)]
    fn evaluate<S: Isa>(&self, stretch: &CurveSpans<T>) -> usize {
        macro_rules! by_terms {
            ($($terms:literal)*) => {
                match stretch.terms() {
                    $($terms if const { S::UNROLLS && $terms <= most_powers::<T>() } => self.enter::<S, $terms, true>(stretch),)*
                    // These are rare, so levels share them.
                    9 if const { S::UNROLLS && !T::SINGLE } => self.enter::<S::ForQuads, 9, true>(stretch),
                    10 if const { S::UNROLLS && !T::SINGLE } => self.enter::<S::ForQuads, 10, true>(stretch),
                    _ if const { S::UNROLLS } => unreachable!("`suits_powers` admits no other degree"),
                    _ => self.enter::<S, MOST_POWERS, false>(stretch),
                }
            };
        }
        by_terms!(1 2 3 4 5 6 7 8)
    }

    #[inline(always)]
    fn enter<S: Isa, const ROOM: usize, const FULL: bool>(&self, stretch: &CurveSpans<T>) -> usize {
        // Only the vectors gain from a wider level, so levels share the walk.
        self.enter_walk::<S::ForQuads, ROOM, FULL>(stretch, in_vectors::<T, S, ROOM, FULL>)
    }

    #[inline(always)]
    fn enter_walk<S: Isa, const ROOM: usize, const FULL: bool>(
        &self,
        stretch: &CurveSpans<T>,
        in_vectors: InVectors<T, ROOM>,
    ) -> usize {
        let rest = self;
        enter!(
            S,
            PowersBySpan,
            [rest, stretch, in_vectors],
            rest.walk::<S, ROOM, FULL>(*stretch, in_vectors)
        )
    }

    #[inline(always)]
    fn walk<S: Isa, const ROOM: usize, const FULL: bool>(
        self,
        stretch: CurveSpans<T>,
        in_vectors: InVectors<T, ROOM>,
    ) -> usize {
        let Self { values, out, closed_from } = self;
        let (dim, count) = (stretch.points.width(), values.len());
        // The last point has no room after it for the spare lanes of a quad.
        let roomy = &values[..if dim > 1 { count - 1 } else { 0 }];
        let quads = Strided::new(out, [1, roomy.len()], [0, dim], 4);
        let mut waiting = Scratch::<Expansion<T, ROOM>, MOST_WAITING>::new();
        // Starting again after a gap costs more than walking a few spans.
        let has_long_gaps = 2 * count < stretch.points.counts()[1];
        let mut at = 0;
        stretch.walk::<S, ROOM, FULL>(
            false,
            #[inline(always)]
            |points, Window(knots)| {
                let m = points.len() - 1;
                let (start, end, last) = (knots[m], knots[m + 1], points[m]);
                let is_closed = end >= closed_from;
                match values.get(at).map(|u| u.widen()) {
                    Some(u) if u <= end => {}
                    Some(u) if !has_long_gaps || u <= knots[2 * m + 1] => {
                        return ControlFlow::Continue(());
                    }
                    _ => return ControlFlow::Break(()),
                }
                // At a repeated knot the curve may be a control point, which must come out exactly.
                if knots[1] >= start {
                    at = pin(start, points[0], at, values, dim, out);
                }
                if dim > 1 {
                    to_powers(points);
                }
                let (limit, lanes) = (least_from::<T>(end), T::Block::<S>::LANES);
                let centring = Centring::new(start, end);
                // A few points cost less than spreading a low degree's coefficients.
                let least = if dim > 1 && m < 5 { lanes.max(12) } else { lanes };
                let is_dense = values.get(at + least - 1).is_some_and(|&u| u < limit);
                if is_dense || dim == 1 {
                    let stop = match is_dense {
                        true => count_below::<T, T::Block<S>>(limit, at + lanes, values),
                        false => at + values[at..].iter().take_while(|&&u| u < limit).count(),
                    };
                    let mut coefficients = [[T::default(); 4]; ROOM];
                    for k in 0..m + 1 {
                        points[k].write(&mut coefficients[k]);
                    }
                    waiting.push(Expansion {
                        coefficients,
                        ends: [start, end],
                        centring,
                        indices: [at, stop],
                    });
                    at = stop;
                } else {
                    while at < roomy.len() && roomy[at] < limit {
                        horner(points, centring.apply(Vector::splat(roomy[at])))
                            .store(quads.item(0, at));
                        at += 1;
                    }
                    if at == roomy.len() && values[at] < limit {
                        horner(points, centring.apply(Vector::splat(values[at])))
                            .store_partial(&out[at * dim..][..dim]);
                        at += 1;
                    }
                }
                if is_closed {
                    at = pin(end, last, at, values, dim, out);
                }
                if waiting.used().len() < MOST_WAITING {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        );
        if !waiting.used().is_empty() {
            in_vectors(
                PendingSpans { spans: waiting.used(), terms: stretch.terms(), dim },
                values,
                out,
            );
        }
        at
    }
}

/// Gives `point` to the parameters from `at` on that are at the knot, and returns where they end.
#[inline(always)]
fn pin<T: Scalar, Q: Vector<T>>(
    knot: f64,
    point: Q,
    mut at: usize,
    values: &[T],
    dim: usize,
    out: &[Cell<T>],
) -> usize {
    while values.get(at).is_some_and(|u| u.widen() == knot) {
        point.store_partial(&out[at * dim..][..dim]);
        at += 1;
    }
    at
}

/// How many sorted values are below `limit`, given that `known` are.
#[inline(always)]
fn count_below<T: Scalar, V: Vector<T>>(limit: T, mut known: usize, values: &[T]) -> usize {
    while values.get(known + V::LANES).is_some_and(|&u| u < limit) {
        known += V::LANES;
    }
    let from = known.min(values.len() - V::LANES);
    from + V::LANES - V::load(&values[from..]).at_least(V::splat(limit)).count_ones() as usize
}

/// The least `T` that is not below a tame knot.
#[inline(always)]
fn least_from<T: Scalar>(knot: f64) -> T {
    let nearest = knot as f32;
    // A knot that rounds to zero from above gives +0, so the sign picks the way up.
    let up = (nearest.to_bits() as i32).wrapping_add(nearest.to_bits() as i32 >> 31 | 1) as u32;
    let bits = select_unpredictable(f64::from(nearest) < knot, up, nearest.to_bits());
    T::narrow(if T::SINGLE { f32::from_bits(bits).into() } else { knot })
}
