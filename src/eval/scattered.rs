//! The route for parameters in no order, and for (u, v) pairs: one point at a time, with lanes
//! across its basis functions and then across its coordinates.

use super::emit::{Emitter, Source, Spot, with_form};
use super::job::{Axis, Task};
use super::net::{Group, Reader};
use super::pass::{ORDERS, bits, rank};
use crate::limits::MAX_TERMS;
use crate::simd::{Isa, MAX_LANES, Scalar, Scratch, Vector, cells, unrolled, unzip4};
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
    pub t: [T; BATCH],
    pub s: [T; BATCH],
}

impl<T: Scalar> Located<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { spans: [0; BATCH], t: [T::default(); BATCH], s: [T::default(); BATCH] }
    }

    #[inline(always)]
    pub fn fill(&mut self, axis: &Axis<T>, indices: Range<usize>) {
        for (lane, &u) in (0..BATCH).zip(&axis.parameters[indices]) {
            let place = axis.knots.place(u.widen(), axis.rule);
            self.spans[lane] = place.span as u32;
            (self.t[lane], self.s[lane]) = (T::narrow(place.t), T::narrow(place.s));
        }
    }

    /// The Bernstein polynomials of the vector of points that starts at `from`.
    #[inline(always)]
    pub fn bernstein<V: Vector<T>>(&self, from: usize, terms: usize, out: &mut [T]) {
        bernstein(terms, V::load(&self.t[from..]), V::load(&self.s[from..]), out);
    }
}

/// Functions `from..` of a layer at one point, whose Bernstein values lie `stride` apart.
#[inline(always)]
pub(super) fn functions_at<T: Scalar, V: Vector<T>>(
    layer: &LayerView<T>,
    span: usize,
    from: usize,
    bernstein: &[T],
    stride: usize,
) -> V {
    if layer.terms == 0 {
        return V::zero();
    }
    let columns = &layer.span(span)[from..][..(layer.terms - 1) * layer.functions + V::LANES];
    let bernstein = &bernstein[..(layer.terms - 1) * stride + 1];
    let mut sum = V::load(columns) * V::splat(bernstein[0]);
    for k in 1..layer.terms {
        sum =
            V::load(&columns[k * layer.functions..]).mul_add(V::splat(bernstein[k * stride]), sum);
    }
    sum
}

/// All the functions of a layer at one point.
#[inline(always)]
pub(super) fn weights_at<'a, T: Scalar, S: Isa>(
    layer: &LayerView<T>,
    span: usize,
    bernstein: &[T],
    stride: usize,
    out: &'a mut [T],
) -> &'a [T] {
    if layer.functions <= 4 {
        functions_at::<T, T::Quad<S>>(layer, span, 0, bernstein, stride).write(out);
    } else {
        let mut from = 0;
        while from < layer.functions {
            functions_at::<T, T::Wide<S>>(layer, span, from, bernstein, stride)
                .write(&mut out[from..]);
            from += T::Wide::<S>::LANES;
        }
    }
    &out[..layer.functions]
}

#[inline(always)]
pub(super) fn run<T: Scalar, S: Isa>(task: &Task<T>) {
    for group in task.job.net.groups() {
        stretch::<T, S>(task, 0, group, task.parameters.clone());
    }
}

#[inline(always)]
pub(super) fn stretch<T: Scalar, S: Isa>(
    task: &Task<T>,
    row: usize,
    group: Group,
    indices: Range<usize>,
) {
    S::enter(
        #[inline(always)]
        || {
            let (job, pass) = (task.job, task.pass);
            let mut blender = Blender::new(task, row, group);
            let mut staging = Scratch::<f64, { ORDERS * ORDERS * BATCH * 4 }>::new();
            let staged = staging.scalars::<T>(pass.combined.count_ones() as usize * BATCH * 4);
            for at in indices.clone().step_by(BATCH) {
                let count = BATCH.min(indices.end - at);
                blender.locate(at..at + count);
                for target in
                    pass.targets().iter().filter(|target| !job.net.rational && !target.is_unit())
                {
                    let from =
                        (row * job.along.parameters.len() + at) * target.stride + group.start;
                    let out = Destination {
                        data: &target.data[from..],
                        stride: target.stride,
                        width: group.width,
                    };
                    blender.blend::<S>(target.slot, count, out);
                }
                for (slot, quads) in bits(pass.combined).zip(staged.chunks_exact_mut(BATCH * 4)) {
                    blender.blend::<S>(
                        slot,
                        count,
                        Destination { data: cells(quads), stride: 4, width: 4 },
                    );
                }
                if pass.combined != 0 {
                    combine::<T, S>(&blender, staged, at, count);
                }
            }
        },
    );
}

#[derive(Clone, Copy)]
struct Destination<'a, T> {
    data: &'a [Cell<T>],
    stride: usize,
    width: usize,
}

struct Blender<'a, T> {
    task: &'a Task<'a, T>,
    row: usize,
    group: Group,
    located: [Located<T>; 2],
    bernstein: [BernsteinScratch; 2],
    weights: [Scratch<T, WEIGHTS>; 2],
}

impl<'a, T: Scalar> Blender<'a, T> {
    #[inline(always)]
    fn new(task: &'a Task<'a, T>, row: usize, group: Group) -> Self {
        let (located, bernstein) =
            ([Located::new(), Located::new()], [Scratch::new(), Scratch::new()]);
        Self { task, row, group, located, bernstein, weights: [Scratch::new(), Scratch::new()] }
    }

    #[inline(always)]
    fn locate(&mut self, indices: Range<usize>) {
        if let Some(across) = &self.task.job.across {
            self.located[0].fill(across, indices.clone());
        }
        self.located[1].fill(&self.task.job.along, indices);
    }

    /// One homogeneous derivative at each of the first `count` located points.
    #[inline(always)]
    fn blend<S: Isa>(&mut self, slot: usize, count: usize, out: Destination<T>) {
        S::enter(
            #[inline(always)]
            || {
                let (job, pass) = (self.task.job, self.task.pass);
                let orders = [slot / ORDERS, slot % ORDERS];
                let mut layers =
                    [pass.layers[0][orders[0]].view::<T>(), pass.layers[1][orders[1]].view::<T>()];
                let differenced =
                    [pass.is_differenced(0, orders[0]), pass.is_differenced(1, orders[1])];
                let mut reader = job.net.reader::<T::Quad<S>>(self.group);
                if differenced != [false; 2] || job.net.rational {
                    return self.blend_with::<S>(&reader, layers, differenced, count, out);
                }
                // Restating what is known lets the compiler drop the other cases.
                reader.net.rational = false;
                unrolled!(terms = layers[1].terms, [4, 6], {
                    (layers[1].functions, layers[1].terms) = (terms, terms);
                    self.blend_with::<S>(&reader, layers, [false; 2], count, out)
                });
            },
        );
    }

    #[inline(always)]
    fn blend_with<S: Isa>(
        &mut self,
        reader: &Reader<T, T::Quad<S>>,
        layers: [LayerView<T>; 2],
        differenced: [bool; 2],
        count: usize,
        out: Destination<T>,
    ) {
        let (job, lanes) = (self.task.job, T::Wide::<S>::LANES);
        let ([bernstein_u, bernstein_v], [weights_u, weights_v]) =
            (&mut self.bernstein, &mut self.weights);
        let [located_u, located_v] = &self.located;
        let (bernstein_u, bernstein_v) = (
            bernstein_u.scalars::<T>(layers[0].terms.max(1) * lanes),
            bernstein_v.scalars::<T>(layers[1].terms.max(1) * lanes),
        );
        let (weights_u, weights_v) = (
            weights_u.first(layers[0].functions + lanes),
            weights_v.first(layers[1].functions + lanes),
        );
        for from in (0..count.min(BATCH)).step_by(lanes) {
            located_v.bernstein::<T::Wide<S>>(from, layers[1].terms, bernstein_v);
            if job.across.is_some() {
                located_u.bernstein::<T::Wide<S>>(from, layers[0].terms, bernstein_u);
            }
            for lane in 0..lanes.min(count - from) {
                let span = located_v.spans[from + lane] as usize;
                let along = Line {
                    direction: 1,
                    first: job.along.knots.spans.first(span),
                    weights: weights_at::<T, S>(
                        &layers[1],
                        span,
                        &bernstein_v[lane..],
                        lanes,
                        weights_v,
                    ),
                    differenced: differenced[1],
                };
                let point = match &job.across {
                    None => along.sum(reader, self.row),
                    Some(axis) => {
                        let span = located_u.spans[from + lane] as usize;
                        let across = Line {
                            direction: 0,
                            first: axis.knots.spans.first(span),
                            weights: weights_at::<T, S>(
                                &layers[0],
                                span,
                                &bernstein_u[lane..],
                                lanes,
                                weights_u,
                            ),
                            differenced: differenced[0],
                        };
                        // Differences are taken first, while they are exact.
                        if differenced == [true, false] {
                            along.over(&across, reader)
                        } else {
                            across.over(&along, reader)
                        }
                    }
                };
                point.store_partial(&out.data[(from + lane) * out.stride..][..out.width]);
            }
        }
    }
}

/// One point's weights for the control points in one direction.
struct Line<'a, T> {
    direction: usize,
    first: usize,
    weights: &'a [T],
    differenced: bool,
}

impl<T: Scalar> Line<'_, T> {
    #[inline(always)]
    fn weigh<Q: Vector<T>>(&self, reader: &Reader<T, Q>, item: impl Fn(usize) -> Q) -> Q {
        let (mut sum, mut previous) = (Q::zero(), Q::zero());
        if self.differenced {
            previous = item(reader.net.wrap(self.direction, self.first));
        }
        for (offset, &weight) in self.weights.iter().enumerate() {
            let next = item(
                reader
                    .net
                    .wrap(self.direction, self.first + offset + usize::from(self.differenced)),
            );
            sum = (if self.differenced { next - previous } else { next })
                .mul_add(Q::splat(weight), sum);
            previous = next;
        }
        sum
    }

    /// The weighted sum along row or column `other`.
    #[inline(always)]
    fn sum<Q: Vector<T>>(&self, reader: &Reader<T, Q>, other: usize) -> Q {
        self.weigh(
            reader,
            #[inline(always)]
            |own| {
                if self.direction == 1 { reader.quad(other, own) } else { reader.quad(own, other) }
            },
        )
    }

    #[inline(always)]
    fn over<Q: Vector<T>>(&self, inner: &Self, reader: &Reader<T, Q>) -> Q {
        self.weigh(
            reader,
            #[inline(always)]
            |own| inner.sum(reader, own),
        )
    }
}

struct Staged<'a, T> {
    quads: &'a [T],
    slots: u32,
    gains: [&'a [T]; 2],
}

impl<T: Scalar, V: Vector<T>> Source<V> for Staged<'_, T> {
    #[inline(always)]
    fn sample<const C: usize>(&self, slot: usize) -> [V; 4] {
        unzip4(&self.quads[rank(self.slots, slot) * BATCH * 4..])
    }

    #[inline(always)]
    fn gains(&self) -> [V; 2] {
        [V::load(self.gains[0]), V::load(self.gains[1])]
    }
}

/// Hands the staged derivatives to the emitter, a vector of points at a time.
#[inline(always)]
fn combine<T: Scalar, S: Isa>(blender: &Blender<T>, staged: &[T], at: usize, count: usize) {
    let Blender { task, row, group, .. } = *blender;
    let mut gains = [[T::default(); BATCH]; 2];
    for (direction, axis) in
        [task.job.across.as_ref(), Some(&task.job.along)].into_iter().enumerate()
    {
        if let Some(axis) = axis.filter(|_| task.pass.has_units) {
            let spans = &blender.located[direction].spans[..count];
            gains[direction]
                .iter_mut()
                .zip(spans)
                .for_each(|(gain, &span)| *gain = axis.gain(span as usize));
        }
    }
    with_form!(C, RATIONAL = task.job.net, group, {
        S::enter(
            #[inline(always)]
            || {
                let mut emitter = Emitter::new(task, group, false);
                for from in (0..count).step_by(T::Wide::<S>::LANES) {
                    let count = T::Wide::<S>::LANES.min(count - from);
                    let gains = [&gains[0][from..], &gains[1][from..]];
                    let source =
                        Staged { quads: &staged[4 * from..], slots: task.pass.combined, gains };
                    emitter.emit::<T::Wide<S>, C, RATIONAL>(
                        &source,
                        Spot { row, index: at + from, count, stored: count },
                    );
                }
            },
        )
    });
}
