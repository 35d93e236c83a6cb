//! The route for a few curves: fold a span's control points into its Bézier points once, then
//! take O(m) a coordinate for each parameter in the span.

use super::emit::{Emitter, Source, Spot, with_form};
use super::frame::{Frame, Local};
use super::job::{Axis, Job, Task};
use super::model::weight_of;
use super::net::{Group, Reader};
use super::pass::{ORDERS, Target, bits};
use super::scattered;
use super::weights::{BATCH, Located};
use crate::knots::KnotData;
use crate::limits::MAX_TERMS;
use crate::simd::{
    Isa, Lattice, MAX_LANES, Scalar, Scratch, Vector, low_bits, store_packed, store_rows, unrolled,
    with_width,
};
use crate::table::{LayerView, binomials, horner};
use std::ops::Range;

/// Above this degree the binomials could overflow `f32`.
const MOST_TERMS: usize = 29;
/// Doubles for the Bézier points of a whole curve.
const WHOLE_CURVE: usize = 4096;

/// With more curves than this it is cheaper to compute the basis once and share it.
pub(super) fn pays<T: Scalar>(job: &Job<T>) -> bool {
    job.rows <= 3 && job.along.knots.degree < MOST_TERMS
}

#[inline(always)]
pub(super) fn run<T: Scalar, S: Isa>(task: &Task<T>) {
    let (job, end) = (task.job, task.parameters.end);
    let (spans, terms) = (job.along.knots.spans.count(), job.along.knots.degree + 1);
    let fits_whole = 4 * spans * terms * size_of::<T>() <= WHOLE_CURVE * size_of::<f64>()
        && task.pass.combined <= 1;
    for row in task.rows.clone() {
        for group in job.net.groups() {
            let mut at = task.parameters.start;
            loop {
                at = sorted_stretch::<T, S>(task, row, group, at..end);
                if at < end && fits_whole && end - at >= 2 * spans {
                    task.pass
                        .targets()
                        .iter()
                        .for_each(|target| whole_curve::<T, S>(task, target, row, group, at..end));
                    break;
                }
                // Folding for one parameter at a time does not pay, so take a stretch unsorted.
                let stretch = at..end.min(at + 8 * BATCH);
                if stretch.is_empty() {
                    break;
                }
                at = stretch.end;
                scattered::stretch::<T, S>(task, row, group, stretch);
            }
        }
    }
}

/// Evaluates runs of parameters that share a span, and returns where they stopped being long.
/// That depends on the parameters alone, so it is the same place for every target.
#[inline(always)]
fn sorted_stretch<T: Scalar, S: Isa>(
    task: &Task<T>,
    row: usize,
    group: Group,
    indices: Range<usize>,
) -> usize {
    let mut stop = indices.start;
    for target in task.plain_targets() {
        stop = with_width!(
            D = group.width,
            plain_runs::<T, S, D>(task, target, row, group, indices.clone())
        );
    }
    if task.pass.combined != 0 {
        stop = with_form!(C = task.job.net, combined_runs::<T, S, C>(task, row, group, indices));
    }
    stop
}

#[inline(always)]
fn plain_runs<T: Scalar, S: Isa, const D: usize>(
    task: &Task<T>,
    target: &Target<T>,
    row: usize,
    group: Group,
    indices: Range<usize>,
) -> usize {
    S::enter(
        #[inline(always)]
        || {
            let (axis, sheet) = (task.job.along, task.sheet(target, group).narrowed(0, D));
            let reader = task.job.net.reader::<T::Quad<S>>(group).known(false);
            let mut folder = Folder::new(task, target.slot);
            let (mut polygon, mut bezier) =
                (Scratch::<[T; 4], MOST_TERMS>::new(), Scratch::<[T; 4], MOST_TERMS>::new());
            unrolled!(terms = if folder.differenced { 0 } else { folder.points }, [4], {
                if terms == 4 {
                    (
                        folder.layer.functions,
                        folder.layer.terms,
                        folder.points,
                        folder.differenced,
                    ) = (4, 4, 4, false);
                }
                let (polygon, bezier) =
                    (polygon.first(folder.points), bezier.first(folder.layer.terms));
                let mut runs = Runs::new(axis, indices);
                while let Some(frame) = runs.next_run::<T::Wide<S>>() {
                    reader.gather(row, axis.knots.spans.first(frame.span), polygon);
                    folder.fold::<T::Quad<S>>(frame.span, polygon, true, bezier);
                    runs.each_vector(
                        &frame,
                        #[inline(always)]
                        |local, spot| {
                            let (points, lanes) =
                                (along_lanes::<T, _, D>(bezier, local), T::Wide::<S>::LANES);
                            match sheet.strides()[1] == D && spot.stored == lanes {
                                true => store_packed::<T, _, D>(
                                    points,
                                    sheet.part([row, spot.index], [1, lanes]).packed_row(0),
                                ),
                                false => store_rows::<T, S>(
                                    &[points],
                                    sheet.part([row, spot.index], [1, spot.stored]),
                                ),
                            }
                        },
                    );
                }
                runs.at
            })
        },
    )
}

#[inline(always)]
fn combined_runs<T: Scalar, S: Isa, const C: usize>(
    task: &Task<T>,
    row: usize,
    group: Group,
    indices: Range<usize>,
) -> usize {
    S::enter(
        #[inline(always)]
        || {
            let (axis, pass, terms) = (task.job.along, task.pass, task.job.along.knots.degree + 1);
            let reader = task.job.net.reader::<T::Quad<S>>(group).known(C == 4);
            let mut scratch = Scratch::<[T; 4], { (ORDERS + 1) * MOST_TERMS }>::new();
            let (polygon, beziers) =
                scratch.first((pass.combined.ilog2() as usize + 2) * terms).split_at_mut(terms);
            let (mut emitter, mut runs) = (Emitter::new(task, group), Runs::new(axis, indices));
            while let Some(frame) = runs.next_run::<T::Wide<S>>() {
                reader.gather(row, axis.knots.spans.first(frame.span), polygon);
                for order in bits(pass.combined) {
                    Folder::new(task, order).fold::<T::Quad<S>>(
                        frame.span,
                        polygon,
                        true,
                        &mut beziers[order * terms..],
                    );
                }
                let gain = if pass.has_units { axis.gain(frame.span) } else { T::default() };
                runs.each_vector(
                    &frame,
                    #[inline(always)]
                    |local, spot| {
                        emitter.emit::<S, C>(
                            &Folded { beziers, terms, local, gain },
                            Spot { row, ..spot },
                        )
                    },
                );
            }
            runs.at
        },
    )
}

/// For shuffled parameters on few spans: fold them all, then take one point at a time.
#[inline(always)]
fn whole_curve<T: Scalar, S: Isa>(
    task: &Task<T>,
    target: &Target<T>,
    row: usize,
    group: Group,
    indices: Range<usize>,
) {
    S::enter(
        #[inline(always)]
        || {
            let (axis, folder, net) =
                (task.job.along, Folder::new(task, target.slot), &task.job.net);
            let (spans, reader) = (axis.knots.spans.count(), net.reader::<T::Quad<S>>(group));
            let mut scratch = Scratch::<f64, WHOLE_CURVE>::new();
            let beziers = scratch.scalars::<T>(4 * spans * folder.layer.terms).as_chunks_mut().0;
            folder.fold_all(axis.knots, reader, row, false, beziers);

            let (sheet, origin) =
                (task.sheet(target, group), T::Quad::<S>::load_partial(&net.origin_of(group)));
            let (mut located, mut room) =
                (Located::new(), Scratch::<T, { MOST_TERMS * MAX_LANES }>::new());
            let (lanes, is_rational) = (T::Wide::<S>::LANES, net.rational);
            for at in indices.clone().step_by(BATCH) {
                let count = BATCH.min(indices.end - at);
                located.fill::<S>(&axis, at..at + count);
                unrolled!(terms = folder.layer.terms, [4, 6], {
                    let beziers = Lattice::new(beziers, [spans, terms], [terms, 1], 1);
                    for from in (0..count).step_by(lanes) {
                        let polynomials =
                            located.bernstein::<T::Wide<S>>(from, terms, room.first(terms * lanes));
                        let out = sheet.part([row, at + from], [1, lanes.min(count - from)]);
                        for (pair, spans) in
                            located.spans[from..][..lanes].as_chunks::<2>().0.iter().enumerate()
                        {
                            let mut points = [T::Quad::<S>::zero(); 2];
                            for k in 0..terms {
                                for i in 0..2 {
                                    let weight =
                                        Vector::splat(polynomials.item(k, 2 * pair + i)[0]);
                                    points[i] =
                                        T::Quad::<S>::load(&beziers.item(spans[i] as usize, k)[0])
                                            .mul_add(weight, points[i]);
                                }
                            }
                            for i in 0..2 {
                                if 2 * pair + i < out.counts()[1] {
                                    let point = if is_rational {
                                        points[i] / weight_of(points[i]) + origin
                                    } else {
                                        points[i]
                                    };
                                    point.store_partial(out.item(0, 2 * pair + i));
                                }
                            }
                        }
                    }
                });
            }
        },
    );
}

/// A Bézier curve at a vector of parameters.
#[inline(always)]
fn along_lanes<T: Scalar, V: Vector<T>, const C: usize>(
    bezier: &[[T; 4]],
    local: Local<V>,
) -> [V; 4] {
    horner::<T, V, C>(
        bezier,
        local.t,
        local.s,
        #[inline(always)]
        |point, c| V::splat(point[c]),
    )
}

/// A Bézier curve at one parameter.
#[inline(always)]
pub(super) fn across_lanes<T: Scalar, Q: Vector<T>>(bezier: &[[T; 4]], t: T, s: T) -> Q {
    horner::<T, Q, 1>(
        bezier,
        Q::splat(t),
        Q::splat(s),
        #[inline(always)]
        |point, _| Q::load(point),
    )[0]
}

/// Walks parameters in runs that share a span.
struct Runs<'a, T> {
    axis: Axis<'a, T>,
    at: usize,
    end: usize,
    /// How many runs in a row have had a single parameter.
    lone: usize,
}

impl<'a, T: Scalar> Runs<'a, T> {
    #[inline(always)]
    fn new(axis: Axis<'a, T>, indices: Range<usize>) -> Self {
        Self { axis, at: indices.start, end: indices.end, lone: 0 }
    }

    #[inline(always)]
    fn next_run<V: Vector<T>>(&self) -> Option<Frame<V>> {
        if self.at < self.end && self.lone < 3 {
            Some(Frame::new(&self.axis, self.axis.span(self.at)))
        } else {
            None
        }
    }

    #[inline(always)]
    fn each_vector<V: Vector<T>>(
        &mut self,
        frame: &Frame<V>,
        mut take: impl FnMut(Local<V>, Spot),
    ) {
        let (start, parameters) = (self.at, &self.axis.parameters[..self.end]);
        let mut count = V::LANES;
        while count == V::LANES && self.at < parameters.len() {
            let (rest, mut stored) = (&parameters[self.at..], V::LANES);
            let mut local = frame.measure(if rest.len() >= V::LANES {
                V::load(rest)
            } else {
                V::load_partial(rest)
            });
            if local.inside != low_bits(V::LANES) || rest.len() < V::LANES {
                stored = stored.min(rest.len());
                count = stored.min(local.inside.trailing_ones() as usize);
                if count == 0 && self.at > start {
                    break;
                } else if count == 0 {
                    (local, count) = (self.axis.alone(start, 0), 1);
                }
            }
            take(local, Spot { row: 0, index: self.at, count, stored });
            self.at += count;
        }
        self.lone = if self.at - start == 1 { self.lone + 1 } else { 0 };
    }
}

/// Turns control points into the Bézier points of one layer.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a, T> {
    pub layer: LayerView<'a, T>,
    pub differenced: bool,
    /// The control points of one span.
    pub points: usize,
}

impl<'a, T: Scalar> Folder<'a, T> {
    #[inline(always)]
    fn new(task: &Task<'a, T>, order: usize) -> Self {
        let (layer, points) = (task.pass.layers[1][order].view(), task.job.along.knots.degree + 1);
        Self { layer, differenced: task.pass.is_differenced(1, order), points }
    }

    /// `for_horner` multiplies each by its binomial coefficient.
    #[inline(always)]
    fn fold<Q: Vector<T>>(
        &self,
        span: usize,
        polygon: &[[T; 4]],
        for_horner: bool,
        out: &mut [[T; 4]],
    ) {
        let (binomials, out) = (binomials::<T>(self.layer.terms), &mut out[..self.layer.terms]);
        let take = std::convert::identity(
            #[inline(always)]
            |k: usize, point: Q| {
                (if for_horner { point * Q::splat(binomials[k]) } else { point }).write(&mut out[k])
            },
        );
        match self.differenced {
            true => self.for_each_point(
                span,
                #[inline(always)]
                |i| Q::load(&polygon[i + 1]) - Q::load(&polygon[i]),
                take,
            ),
            false => self.for_each_point(
                span,
                #[inline(always)]
                |i| Q::load(&polygon[i]),
                take,
            ),
        }
    }

    /// Every span of one row, `layer.terms` points each.
    #[inline(always)]
    pub fn fold_all<Q: Vector<T>>(
        mut self,
        knots: &KnotData,
        reader: Reader<T, Q>,
        row: usize,
        for_horner: bool,
        out: &mut [[T; 4]],
    ) {
        let mut scratch = Scratch::<[T; 4], MAX_TERMS>::new();
        unrolled!(points = self.points, [4], {
            let polygon = scratch.first(points);
            self.layer.functions = points - usize::from(self.differenced);
            for (span, &first) in knots.spans.firsts().iter().enumerate() {
                reader.gather(row, first as usize, polygon);
                self.fold::<Q>(span, polygon, for_horner, &mut out[span * self.layer.terms..]);
            }
        });
    }

    /// Calls `take` with each Bézier point, unscaled, of the layer's combination of items.
    #[inline(always)]
    pub fn for_each_point<Q: Vector<T>>(
        &self,
        span: usize,
        item: impl Fn(usize) -> Q,
        mut take: impl FnMut(usize, Q),
    ) {
        let (functions, terms) = (self.layer.functions, self.layer.terms);
        let columns = self.layer.columns(span, 0, functions);
        // Several columns at a time share the loads and hide the latency; the last may repeat some.
        for group in 0..terms.div_ceil(4) {
            let ks = [0, 1, 2, 3].map(|offset| (4 * group + offset).min(terms - 1));
            let (columns, mut sums) = (ks.map(|k| columns.item(0, k)), [Q::zero(); 4]);
            for i in 0..functions {
                let point = item(i);
                for own in 0..4 {
                    sums[own] = point.mul_add(Q::splat(columns[own][i]), sums[own]);
                }
            }
            for own in 0..4 {
                take(ks[own], sums[own]);
            }
        }
    }
}

struct Folded<'a, T, V> {
    beziers: &'a [[T; 4]],
    terms: usize,
    local: Local<V>,
    gain: T,
}

impl<T: Scalar, V: Vector<T>> Source<V> for Folded<'_, T, V> {
    #[inline(always)]
    fn sample<const C: usize>(&self, slot: usize) -> [V; 4] {
        along_lanes::<T, V, C>(
            &self.beziers[slot * self.terms..][..self.terms.saturating_sub(slot)],
            self.local,
        )
    }

    #[inline(always)]
    fn gains(&self) -> [V; 2] {
        [V::splat(self.gain); 2]
    }
}
