//! The route for a few curves: fold a span's control points into its Bézier points once, then
//! take O(m) a coordinate for each parameter in the span.

use super::emit::{Emitter, Source, Spot, with_form};
use super::frame::{Frame, Local};
use super::job::{Job, Task};
use super::net::{Group, Reader};
use super::pass::{ORDERS, Pass, bits};
use super::scattered;
use crate::simd::{Isa, Scalar, Scratch, Vector, low_bits, store_points, unrolled};
use crate::table::{binomials, horner};

/// Above this degree the binomials could overflow `f32`.
const MOST_TERMS: usize = 29;

/// With more curves than this it is cheaper to compute the basis once and share it.
pub(super) fn pays<T: Scalar>(job: &Job<T>) -> bool {
    job.rows <= 3 && job.along.knots.degree < MOST_TERMS
}

#[inline(always)]
pub(super) fn run<T: Scalar, S: Isa>(task: &Task<T>) {
    for row in task.rows.clone() {
        for group in task.job.net.groups() {
            let mut at = task.parameters.start;
            while at < task.parameters.end {
                at = runs::<T, S>(task, row, group, at);
                // Folding for one parameter at a time does not pay, so take a stretch unsorted.
                let end = task.parameters.end.min(at + 8 * scattered::BATCH);
                if at < end {
                    scattered::stretch::<T, S>(task, row, group, at..end);
                }
                at = end;
            }
        }
    }
}

/// Evaluates runs of parameters that share a span, and returns where they stopped being long.
#[inline(always)]
fn runs<T: Scalar, S: Isa>(task: &Task<T>, row: usize, group: Group, at: usize) -> usize {
    let (net, terms) = (&task.job.net, task.job.along.knots.degree + 1);
    if let ([target], false, 0) = (task.pass.targets(), net.rational, task.pass.base[1])
        && task.pass.slots == 1
    {
        let sink = Positions {
            data: &target.data
                [(row * task.job.along.parameters.len()) * target.stride + group.start..],
            stride: target.stride,
        };
        return crate::simd::with_width!(
            C = group.width,
            S::enter(
                #[inline(always)]
                || unrolled!(
                    terms = terms,
                    [4],
                    each_run::<T, S, C, false>(task, row, group, at, terms, sink)
                )
            )
        );
    }
    with_form!(C, RATIONAL = net, group, {
        S::enter(
            #[inline(always)]
            || {
                each_run::<T, S, C, RATIONAL>(
                    task,
                    row,
                    group,
                    at,
                    terms,
                    &mut Emitter::new(task, group, true),
                )
            },
        )
    })
}

trait Sink<T: Scalar> {
    const POSITIONS_ONLY: bool;

    fn take<V: Vector<T>, const C: usize, const RATIONAL: bool>(
        &mut self,
        source: &impl Source<V>,
        spot: Spot,
    );
}

/// The commonest request, a polynomial's positions alone, needs nothing of the emitter.
#[derive(Clone, Copy)]
struct Positions<'a, T> {
    data: &'a [std::cell::Cell<T>],
    stride: usize,
}

impl<T: Scalar> Sink<T> for Positions<'_, T> {
    const POSITIONS_ONLY: bool = true;

    #[inline(always)]
    fn take<V: Vector<T>, const C: usize, const RATIONAL: bool>(
        &mut self,
        source: &impl Source<V>,
        spot: Spot,
    ) {
        store_points::<T, V, C>(
            source.sample::<C>(0),
            self.data,
            spot.index * self.stride,
            self.stride,
            spot.stored,
        );
    }
}

impl<T: Scalar> Sink<T> for &mut Emitter<'_, T> {
    const POSITIONS_ONLY: bool = false;

    #[inline(always)]
    fn take<V: Vector<T>, const C: usize, const RATIONAL: bool>(
        &mut self,
        source: &impl Source<V>,
        spot: Spot,
    ) {
        self.emit::<V, C, RATIONAL>(source, spot);
    }
}

#[inline(always)]
fn each_run<T: Scalar, S: Isa, const C: usize, const RATIONAL: bool>(
    task: &Task<T>,
    row: usize,
    group: Group,
    mut at: usize,
    terms: usize,
    mut sink: impl Sink<T>,
) -> usize {
    #[inline(always)]
    fn positions_only<T: Scalar, K: Sink<T>>(_: &K) -> bool {
        K::POSITIONS_ONLY
    }
    let (axis, pass, end) = (&task.job.along, task.pass, task.parameters.end);
    let lanes = T::Wide::<S>::LANES;
    let mut reader = task.job.net.reader::<T::Quad<S>>(group);
    // Restating what the caller knows lets the compiler drop the other cases.
    (reader.net.rational, reader.width) = (RATIONAL, if RATIONAL { group.width } else { C });
    let orders = if positions_only(&sink) { 1 } else { pass.slots };
    let mut scratch = Scratch::<f64, { 4 * (ORDERS + 1) * MOST_TERMS }>::new();
    let (polygon, beziers) =
        scratch.scalars::<T>(4 * (orders.ilog2() as usize + 2) * terms).split_at_mut(4 * terms);
    let mut lone_runs = 0;
    while at < end && lone_runs < 3 {
        let frame = Frame::<T::Wide<S>>::new(axis, axis.span(at));
        gather(&reader, row, axis.knots.spans.first(frame.span), polygon);
        let mut source = Folded {
            orders: [&[]; ORDERS],
            local: Local { inside: 0, t: Vector::zero(), s: Vector::zero() },
            gain: T::default(),
        };
        if positions_only(&sink) {
            fold::<T, T::Quad<S>>(
                pass.layers[1][0].view().span(frame.span),
                [terms; 2],
                polygon,
                false,
                beziers,
            );
            source.orders[0] = &beziers.as_chunks().0[..terms];
        } else {
            source.orders = fold_orders::<T, T::Quad<S>>(pass, frame.span, polygon, beziers);
            source.gain = if pass.has_units { axis.gain(frame.span) } else { T::default() };
        }
        let run_start = at;
        while at < end {
            let stored = lanes.min(end - at);
            source.local = frame.measure(axis.load(at, stored));
            let mut count = lanes;
            if source.local.inside != low_bits(lanes) || stored < lanes {
                count = (source.local.inside.trailing_ones() as usize).min(stored);
                if count == 0 && at > run_start {
                    break;
                } else if count == 0 {
                    (source.local, count) = (axis.alone(at, 0), 1);
                }
            }
            sink.take::<T::Wide<S>, C, RATIONAL>(&source, Spot { row, index: at, count, stored });
            if count < lanes {
                at += count;
                break;
            }
            at += lanes;
        }
        lone_runs = if at - run_start == 1 { lone_runs + 1 } else { 0 };
    }
    at
}

#[inline(always)]
pub(super) fn gather<T: Scalar, Q: Vector<T>>(
    reader: &Reader<T, Q>,
    row: usize,
    first: usize,
    polygon: &mut [T],
) {
    for (index, to) in polygon.chunks_exact_mut(4).enumerate() {
        reader.quad(row, reader.net.wrap(1, first + index)).write(to);
    }
}

#[inline(always)]
fn fold_orders<'a, T: Scalar, Q: Vector<T>>(
    pass: &Pass<T>,
    span: usize,
    polygon: &[T],
    beziers: &'a mut [T],
) -> [&'a [[T; 4]]; ORDERS] {
    for order in bits(pass.slots) {
        let layer = pass.layers[1][order].view::<T>();
        let (shape, out) = ([layer.functions, layer.terms], &mut beziers[order * polygon.len()..]);
        match pass.is_differenced(1, order) {
            true => fold::<T, Q>(layer.span(span), shape, polygon, true, out),
            false => fold::<T, Q>(layer.span(span), shape, polygon, false, out),
        }
    }
    let mut orders: [&[[T; 4]]; ORDERS] = [&[]; ORDERS];
    for order in bits(pass.slots) {
        orders[order] = &beziers[order * polygon.len()..].as_chunks().0
            [..pass.layers[1][order].view::<T>().terms];
    }
    orders
}

/// The Bézier points of one layer, each times its binomial coefficient.
#[inline(always)]
pub(super) fn fold<T: Scalar, Q: Vector<T>>(
    columns: &[T],
    [functions, terms]: [usize; 2],
    polygon: &[T],
    differenced: bool,
    out: &mut [T],
) {
    let polygon = &polygon.as_chunks::<4>().0[..functions + usize::from(differenced)];
    let binomials = binomials::<T>(terms);
    // Two columns at a time, from both ends, halve the loads and the waiting.
    for k in 0..terms.div_ceil(2) {
        let mirror = terms - 1 - k;
        let (low, high) =
            (&columns[k * functions..][..functions], &columns[mirror * functions..][..functions]);
        let mut sums = [Q::zero(); 2];
        for i in 0..functions {
            let point = Q::load(&polygon[i]);
            let point = if differenced { Q::load(&polygon[i + 1]) - point } else { point };
            sums = [
                point.mul_add(Q::splat(low[i]), sums[0]),
                point.mul_add(Q::splat(high[i]), sums[1]),
            ];
        }
        (sums[0] * Q::splat(binomials[k])).write(&mut out[4 * k..]);
        (sums[1] * Q::splat(binomials[k])).write(&mut out[4 * mirror..]);
    }
}

struct Folded<'a, T, V> {
    orders: [&'a [[T; 4]]; ORDERS],
    local: Local<V>,
    gain: T,
}

impl<T: Scalar, V: Vector<T>> Source<V> for Folded<'_, T, V> {
    #[inline(always)]
    fn sample<const C: usize>(&self, slot: usize) -> [V; 4] {
        horner::<T, V, C>(
            self.orders[slot % ORDERS],
            self.local.t,
            self.local.s,
            #[inline(always)]
            |point, c| V::splat(point[c]),
        )
    }

    #[inline(always)]
    fn gains(&self) -> [V; 2] {
        [V::splat(self.gain); 2]
    }
}
