//! The control points that a tile's blocks read, for a band of output rows.
//!
//! A *field* is a row of homogeneous quads, one for each of the tile's columns: a curve's own
//! control points, or a surface's net collapsed at one u. There is one for each order across, and
//! a second of differences along if the pass has derivatives along.

use super::job::{Axis, Shape, Task};
use super::net::{Group, Reader};
use super::pass::{ORDERS, bits, rank};
use super::scattered::{WEIGHTS, weights_at};
use super::tile::MOST_COLUMNS;
use crate::limits::MAX_TERMS;
use crate::simd::{Four, Isa, Scalar, Scratch, Vector, unrolled};
use crate::table::{LayerView, bernstein};
use std::ops::Range;

/// Quads of doubles in all the fields together, and in the slab.
const ROOM: usize = 408;

/// Bit `2 * order across + differenced` for each field that the slots need.
#[inline]
fn kinds(slots: u32, base: [usize; 2]) -> u32 {
    bits(slots).fold(0, |kinds, slot| kinds | 1 << kind_of(slot, base))
}

#[inline(always)]
fn kind_of(slot: usize, base: [usize; 2]) -> usize {
    slot / ORDERS * 2 + usize::from(base[1] + slot % ORDERS > 0)
}

#[inline]
pub(super) fn have_room(slots: u32, base: [usize; 2], degree: usize) -> bool {
    degree < ROOM / (2 * ORDERS) - 4 || most_columns(slots, base) > degree
}

/// The most columns that a tile may have.
#[inline]
pub(super) fn most_columns(slots: u32, base: [usize; 2]) -> usize {
    (ROOM / kinds(slots, base).count_ones() as usize / 4 * 4).min(MOST_COLUMNS)
}

/// The fields of a band of rows.
pub(super) struct Band<'a, T> {
    quads: &'a [[T; 4]],
    kinds: u32,
    base: [usize; 2],
    pub rows: Range<usize>,
    /// Quads from one row to the next.
    pub pitch: usize,
    /// Each row's `Axis::gain` across.
    pub gains: &'a [T],
}

impl<'a, T> Band<'a, T> {
    /// The field that a slot reads, from the band's first row on.
    #[inline(always)]
    pub fn field(&self, slot: usize) -> &'a [[T; 4]] {
        &self.quads[rank(self.kinds, kind_of(slot, self.base)) * self.rows.len() * self.pitch..]
    }
}

const MOST_ROWS: usize = 16;

pub(super) struct Fields<'a, T> {
    task: &'a Task<'a, T>,
    kinds: u32,
    quads: Scratch<f64, { 4 * ROOM }>,
    gains: [T; MOST_ROWS],
    /// The net's rows on one span across, homogeneous, for a strip of the tile's columns.
    slab: Scratch<f64, { 4 * ROOM }>,
    /// The span whose rows the slab holds for the whole tile, if any.
    slab_span: Option<usize>,
    weights: Scratch<T, { ORDERS * WEIGHTS }>,
}

impl<'a, T: Scalar> Fields<'a, T> {
    #[inline(always)]
    pub fn new(task: &'a Task<'a, T>) -> Self {
        let (kinds, gains) = (kinds(task.pass.slots, task.pass.base), [T::default(); MOST_ROWS]);
        Self {
            task,
            kinds,
            quads: Scratch::new(),
            gains,
            slab: Scratch::new(),
            slab_span: None,
            weights: Scratch::new(),
        }
    }

    /// The fields for as many of `rows` as fit. All of a task's rows come in order for one tile
    /// and group before any come for the next.
    #[inline(always)]
    pub fn next<S: Isa>(
        &mut self,
        columns: &[u32],
        group: Group,
        rows: Range<usize>,
    ) -> Band<'_, T> {
        let (pitch, fields) = (columns.len().next_multiple_of(4), self.kinds.count_ones() as usize);
        let fitting = (ROOM * size_of::<f64>() / size_of::<T>() / (pitch * fields)).min(MOST_ROWS);
        // An even count suits the kernel that takes two rows at once.
        let rows = rows.start..rows.end.min(rows.start + (fitting & !1).max(1));
        if rows.start == self.task.rows.start {
            self.slab_span = None;
        }
        S::enter(
            #[inline(always)]
            || {
                let reader = self.task.job.net.reader::<T::Quad<S>>(group);
                match &self.task.job.across {
                    None => self.gather(reader, columns, pitch, rows.clone()),
                    Some(axis) => self.collapse::<S>(axis, &reader, columns, pitch, rows.clone()),
                }
            },
        );
        let quads = self.quads.scalars::<T>(4 * fields * rows.len() * pitch).as_chunks().0;
        Band {
            quads,
            kinds: self.kinds,
            base: self.task.pass.base,
            rows,
            pitch,
            gains: &self.gains,
        }
    }

    #[inline(always)]
    fn gather<Q: Vector<T>>(
        &mut self,
        reader: Reader<T, Q>,
        columns: &[u32],
        pitch: usize,
        rows: Range<usize>,
    ) {
        let size = 4 * rows.len() * pitch;
        let quads = self.quads.scalars::<T>(self.kinds.count_ones() as usize * size);
        let (first, second) = quads.split_at_mut(size);
        for (row, quads) in rows.zip(first.chunks_exact_mut(4 * pitch)) {
            read_row(&reader, row, columns, quads);
        }
        if self.kinds & 2 != 0 {
            // Without plain points in the pass, the differences replace them.
            let points = crate::simd::cells(first);
            let differences = if self.kinds == 2 { points } else { crate::simd::cells(second) };
            let points = points.as_chunks::<4>().0;
            let mut previous = load_cells::<T, Q>(&points[0]);
            for (next, to) in points[1..].iter().zip(differences.chunks_exact(4)) {
                let next = load_cells::<T, Q>(next);
                (next - previous).store(to);
                previous = next;
            }
        }
    }

    #[inline(always)]
    fn collapse<S: Isa>(
        &mut self,
        axis: &Axis<T>,
        reader: &Reader<T, T::Quad<S>>,
        columns: &[u32],
        pitch: usize,
        rows: Range<usize>,
    ) {
        let (pass, terms) = (self.task.pass, axis.knots.degree + 1);
        let quads =
            self.quads.scalars::<T>(4 * self.kinds.count_ones() as usize * rows.len() * pitch);
        // Each slab row has one quad more than the strip, for the last difference.
        let strip = ((ROOM * size_of::<f64>() / size_of::<T>() / terms - 1) / 4 * 4).min(pitch);
        let slab = self.slab.scalars::<T>(4 * terms * (strip + 1));
        let orders = bits(self.kinds).fold(0u32, |orders, kind| orders | 1 << (kind / 2));
        let fresh = self.weights.first((orders.ilog2() as usize + 1) * terms + T::Wide::<S>::LANES);
        for (offset, row) in rows.clone().enumerate() {
            let (span, weights) = match self.task.job.shape {
                Shape::Planned(plan) => plan.across_weights(row),
                _ => {
                    let place = axis.place(row);
                    for order in bits(orders) {
                        let layer = pass.layers[0][order].view();
                        single_weights::<T, S>(&layer, place, &mut fresh[order * terms..]);
                    }
                    (place.span, &*fresh)
                }
            };
            if pass.has_units {
                self.gains[offset] = axis.gain(span);
            }
            let mut from = 0;
            while from < columns.len() {
                if self.slab_span != Some(span) {
                    let part = &columns[from..columns.len().min(from + strip + 1)];
                    for (i, quads) in slab.chunks_exact_mut(4 * (strip + 1)).enumerate() {
                        read_row(
                            reader,
                            reader.net.wrap(0, axis.knots.spans.first(span) + i),
                            part,
                            quads,
                        );
                    }
                    self.slab_span = (strip == pitch).then_some(span);
                }
                for (field, kind) in bits(self.kinds).enumerate() {
                    let functions = pass.layers[0][kind / 2].view::<T>().functions;
                    let weights = &weights[kind / 2 * terms..][..functions];
                    let out = &mut quads[4 * ((field * rows.len() + offset) * pitch + from)..]
                        [..4 * strip.min(pitch - from)];
                    match (pass.is_differenced(0, kind / 2), kind % 2 == 1) {
                        (false, false) => {
                            weigh_rows::<T, T::Wide<S>, false, false>(slab, strip + 1, weights, out)
                        }
                        (false, true) => {
                            weigh_rows::<T, T::Wide<S>, false, true>(slab, strip + 1, weights, out)
                        }
                        (true, false) => {
                            weigh_rows::<T, T::Wide<S>, true, false>(slab, strip + 1, weights, out)
                        }
                        (true, true) => {
                            weigh_rows::<T, T::Wide<S>, true, true>(slab, strip + 1, weights, out)
                        }
                    }
                }
                from += strip;
            }
        }
    }
}

#[inline(always)]
fn load_cells<T: Scalar, Q: Vector<T>>([x, y, z, w]: &[std::cell::Cell<T>; 4]) -> Q {
    Q::load(&[x.get(), y.get(), z.get(), w.get()])
}

#[inline(always)]
fn read_row<T: Scalar, Q: Vector<T>>(
    reader: &Reader<T, Q>,
    row: usize,
    columns: &[u32],
    quads: &mut [T],
) {
    for (&function, to) in columns.iter().zip(quads.chunks_exact_mut(4)) {
        reader.quad(row, reader.net.wrap(1, function as usize)).write(to);
    }
}

/// A layer's functions at one place. It writes up to a vector past them.
#[inline(always)]
pub(super) fn single_weights<T: Scalar, S: Isa>(
    layer: &LayerView<T>,
    place: crate::knots::Place,
    out: &mut [T],
) {
    let mut scratch = Scratch::<T, { 4 * MAX_TERMS }>::new();
    let (t, s) = (T::narrow(place.t), T::narrow(place.s));
    unrolled!(terms = layer.terms, [3, 4], {
        let polynomials = scratch.first(4 * terms);
        bernstein(terms, Four::splat(t), Four::splat(s), polynomials);
        weights_at::<T, S>(layer, place.span, polynomials, 4, out);
    });
}

/// The weighted sum of the slab's rows, or of their differences in either direction.
#[inline(always)]
fn weigh_rows<T: Scalar, V: Vector<T>, const ACROSS: bool, const ALONG: bool>(
    slab: &[T],
    pitch: usize,
    weights: &[T],
    out: &mut [T],
) {
    #[inline(always)]
    fn item<T: Scalar, V: Vector<T>, const ALONG: bool>(row: &[T]) -> V {
        if ALONG { V::load(&row[4..]) - V::load(row) } else { V::load(row) }
    }
    for (index, to) in out.chunks_exact_mut(V::LANES).enumerate() {
        let (mut sum, mut at) = (V::zero(), index * V::LANES);
        let mut previous = V::zero();
        if ACROSS {
            previous = item::<T, V, ALONG>(&slab[at..]);
            at += 4 * pitch;
        }
        for &weight in weights {
            let next = item::<T, V, ALONG>(&slab[at..at + V::LANES + 4]);
            sum = (if ACROSS { next - previous } else { next }).mul_add(V::splat(weight), sum);
            (previous, at) = (next, at + 4 * pitch);
        }
        sum.write(to);
    }
}
