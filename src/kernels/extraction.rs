//! Bézier extraction.
//!
//! Idea: each row of the net is a curve along (`decomposition`). A patch is then its span's
//! coefficients across times m + 1 such rows, which wait in a ring.
//!
//! Layout: a polynomial's points are packed as the output is, and go straight to it. Others are
//! homogeneous quads.
//!
//! Cost: about m / 2 combinations for each Bézier point of a curve, and m + 1 multiply-adds for a patch's.

use super::coefficients::{CACHE_LEN, SpanCache};
use super::hodograph::Hodograph;
use crate::layout::{Net, Parameters};
use crate::simd::{Isa, Kernel, Scalar, Scratch, Strided, Vector, cells, enter};
use std::cell::Cell;

/// A whole net's Cartesian Bézier points and their weights, for the coordinates of one quad. They
/// are indexed `[span across][span along][row][column]`; each curve counts as a span across.
pub(crate) struct Extraction<'a, T> {
    pub across: Option<&'a Parameters<'a, T>>,
    pub along: &'a Parameters<'a, T>,
    /// How many along are not empty.
    pub spans: usize,
    pub net: &'a Net<'a, T>,
    pub points: Strided<'a, Cell<T>>,
    pub weights: &'a [Cell<T>],
}

impl<T: Scalar> Kernel for (&Extraction<'_, T>, &mut [[T; 4]]) {
    type Output = ();

    fn run<S: Isa>(self) {
        self.0.extract::<S::ForQuads>(self.1);
    }
}

impl<T: Scalar> Extraction<'_, T> {
    fn is_direct(&self) -> bool {
        let dim = self.net.dim;
        !self.net.rational && self.points.strides()[1] == dim && dim > 1 && self.along.degree() > 0
    }

    /// The rows of a surface's ring, and those that wait for `store`.
    fn heights(&self) -> [usize; 2] {
        let height = self.across.map_or(0, |across| across.degree() + 1);
        [height, if self.is_direct() { 0 } else { height.max(1) }]
    }

    /// The quads that the kernel must be given.
    pub fn scratch_len(&self) -> usize {
        self.heights().iter().sum::<usize>().saturating_mul(self.spans * (self.along.degree() + 1))
    }

    #[inline(never)]
    fn extract<S: Isa>(&self, scratch: &mut [[T; 4]]) {
        let (along, reader, is_direct) = (self.along, self.net.reader(), self.is_direct());
        let (shape, height) = ([self.spans, along.degree() + 1], self.heights()[0]);
        let (len, width) = (shape[0] * shape[1], if is_direct { self.net.dim } else { 4 });
        let (ring, waiting) = scratch.split_at_mut(height * len);
        let decompose = |row: usize, to: Strided<Cell<T>>| {
            let curve = Hodograph { along, reader: &reader, row, order: 0 };
            curve.decompose::<S>(
                along.firsts_of(0..along.span_count()),
                false,
                to.in_runs(shape, shape[1]),
            );
        };
        // Has `fill` write the next of the output's points.
        let mut start = 0;
        let mut emit = |count: usize, fill: &mut dyn FnMut(Strided<Cell<T>>)| {
            let points = self.points.part([0, start], [1, count]);
            if is_direct {
                fill(points);
            } else {
                fill(Strided::new(cells(waiting.as_flattened_mut()), [1, count], [0, 4], 4));
                self.store::<S>(waiting, points, start);
            }
            start += count;
        };
        let Some(across) = self.across else {
            return (0..self.net.counts[0]).for_each(|row| emit(len, &mut |to| decompose(row, to)));
        };
        let (layer, mut entries) = (across.layer(0), Scratch::<T, CACHE_LEN>::new());
        let mut cache = SpanCache::new(
            across.degree(),
            entries.first(if layer.is_some() { 0 } else { CACHE_LEN }),
        );
        // The net's rows in the ring end here, and the first of them is at `head`.
        let (mut held, mut head) = (0, 0);
        for span in across.spans() {
            let first = across.first(span);
            for row in held.max(first)..first + height {
                decompose(
                    row,
                    Strided::new(
                        cells(ring[head * len..].as_flattened_mut()),
                        [1, len],
                        [0, width],
                        width,
                    ),
                );
                head = if head + 1 < height { head + 1 } else { 0 };
            }
            held = first + height;
            let coefficients = match &layer {
                Some(layer) => layer.columns(span, 0, height),
                None => cache.columns(across, span, 0).narrowed(0, height),
            };
            let run = shape[1] * width;
            let rows = Strided::new(ring.as_flattened(), [height, self.spans], [4 * len, run], run);
            emit(height * len, &mut |to| {
                let out =
                    Strided::new(to.packed_row(0), [self.spans, height], [height * run, run], run);
                PatchStrip { rows, head, coefficients, out }.run::<S>();
            });
        }
    }

    /// Makes homogeneous quads Cartesian.
    #[inline(never)]
    fn store<S: Isa>(&self, quads: &[[T; 4]], points: Strided<Cell<T>>, start: usize) {
        enter!(S, StoreBeziers, {
            let origin = T::Quad::<S>::load_partial(&self.net.origin);
            for (index, quad) in (0..points.counts()[1]).zip(quads) {
                let mut point = T::Quad::<S>::load(quad);
                if self.net.rational {
                    self.weights[start + index].set(quad[3]);
                    point = point / Vector::splat(quad[3]) + origin;
                }
                point.store_partial(points.item(0, index));
            }
        });
    }
}

/// The patches on one span across. An item is one row of a patch, at least a quad long.
#[derive(Clone, Copy)]
struct PatchStrip<'a, T> {
    /// `[place in the ring][span along]`
    rows: Strided<'a, T>,
    head: usize,
    coefficients: Strided<'a, T>,
    /// `[span along][row]`
    out: Strided<'a, Cell<T>>,
}

impl<T: Scalar> PatchStrip<'_, T> {
    #[inline(never)]
    fn run<S: Isa>(&self) {
        macro_rules! by_height {
            ($($height:literal)*) => {
                match self.rows.counts()[0] {
                    $($height if const { S::UNROLLS && ($height <= 6 || !T::SINGLE) } => self.combine::<T::Quad<S>, $height>(),)*
                    _ if self.rows.width() >= T::Wide::<S>::LANES => self.combine_any::<T::Wide<S>>(),
                    _ => self.combine_any::<T::Quad<S>>(),
                }
            };
        }
        enter!(S, PatchesAcross, by_height!(2 3 4 5 6 7 8 9 10));
    }

    /// For any height. Several rows of a patch at once share each load and hide each other's latency.
    #[inline(always)]
    fn combine_any<V: Vector<T>>(self) {
        const N: usize = 6;
        let ([height, spans], len) = (self.rows.counts(), self.rows.width());
        let out = self.out.part([0, 0], [spans, height]).narrowed(0, len);
        let coefficients = self.coefficients.part([0, 0], [1, height]).narrowed(0, height);
        assert!(len >= V::LANES && self.head < height);
        for first in (0..height).step_by(N) {
            let ks: [usize; N] = std::array::from_fn(|i| (first + i).min(height - 1));
            let columns = ks.map(|k| coefficients.item(0, k));
            for span in 0..spans {
                // The last vector overlaps the one before.
                for start in (0..len).step_by(V::LANES).map(|start| start.min(len - V::LANES)) {
                    let (rows, out) =
                        (self.rows.narrowed(start, V::LANES), out.narrowed(start, V::LANES));
                    let (mut sums, mut place) = ([V::zero(); N], self.head);
                    for i in 0..height {
                        let row = V::load(rows.item(place, span));
                        for own in 0..N {
                            sums[own] = row.mul_add(V::splat(columns[own][i]), sums[own]);
                        }
                        place = if place + 1 < height { place + 1 } else { 0 };
                    }
                    for own in 0..N {
                        sums[own].store(out.item(span, ks[own]));
                    }
                }
            }
        }
    }

    /// The span's rows stay in registers.
    #[inline(always)]
    fn combine<Q: Vector<T>, const HEIGHT: usize>(self) {
        let (height, spans, len) = (HEIGHT, self.rows.counts()[1], self.rows.width());
        let (rows, out) = (
            self.rows.part([0, 0], [height, spans]),
            self.out.part([0, 0], [spans, height]).narrowed(0, len),
        );
        let coefficients =
            Strided::new(self.coefficients.packed_row(0), [1, height], [0, height], height);
        assert!(len >= 4 && self.head < height);
        // The last quad overlaps the one before.
        for start in (0..len).step_by(4).map(|start| start.min(len - 4)) {
            let (rows, out) = (rows.narrowed(start, 4), out.narrowed(start, 4));
            for span in 0..spans {
                let mut held = [Q::zero(); HEIGHT];
                for i in 0..height {
                    let place = self.head + i;
                    held[i] = Q::load(
                        rows.item(if place < height { place } else { place - height }, span),
                    );
                }
                // The first function bears only on the first Bézier point, and the last on the last.
                for k in 0..height {
                    let mut sum = Q::zero();
                    for i in usize::from(k > 0)..height - usize::from(k + 1 < height) {
                        sum = held[i].mul_add(Q::splat(coefficients.item(0, k)[i]), sum);
                    }
                    sum.store(out.item(span, k));
                }
            }
        }
    }
}
