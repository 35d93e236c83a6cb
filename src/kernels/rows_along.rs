//! The first step of `grids`: rows of the net, as curves, at a strip of the parameters along.

use super::basis_values::basis_values;
use super::spans::{BATCH, PlacedParameters};
use crate::layout::{Parameters, Reader};
use crate::simd::{Isa, Scalar, Strided, Vector, Workspace, cells, enter, unzip4};
use std::ops::Range;

/// The most columns of the net, and the most parameters, in a strip.
pub(super) const MOST_COLUMNS: usize = 64;
pub(super) const MOST_POINTS: usize = 8 * BATCH;

/// One direction's basis at some consecutive parameters.
pub(super) struct Samples<'a, T> {
    direction: &'a Parameters<'a, T>,
    pub firsts: &'a mut [u32],
    /// `[parameter][function]`, with `pitch` for each parameter.
    pub values: &'a mut [T],
    /// Likewise the first derivative's weights, and each parameter's `Parameters::gain`, or nothing.
    pub slopes: &'a mut [T],
    pub gains: &'a mut [T],
    pub pitch: usize,
}

impl<'a, T: Scalar> Samples<'a, T> {
    /// The scalars that `new` takes for each parameter.
    #[inline(always)]
    pub fn cost(direction: &Parameters<T>, with_slopes: bool) -> usize {
        let pitch = (direction.degree() + 1).next_multiple_of(4);
        if with_slopes { 2 * pitch + 1 } else { pitch }
    }

    #[inline(never)]
    pub fn new(
        direction: &'a Parameters<'a, T>,
        firsts: &'a mut [u32],
        with_slopes: bool,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let (count, pitch) = (firsts.len(), (direction.degree() + 1).next_multiple_of(4));
        let sloped = if with_slopes { count } else { 0 };
        let (values, rest) =
            workspace.take(count * Self::cost(direction, with_slopes)).split_at_mut(count * pitch);
        let (slopes, gains) = rest.split_at_mut(sloped * pitch);
        Self { direction, firsts, values, slopes, gains, pitch }
    }

    #[inline(never)]
    pub fn fill<S: Isa>(&mut self, indices: Range<usize>, polynomials: &mut [T]) {
        let (direction, pitch) = (self.direction, self.pitch);
        let mut located = PlacedParameters::new();
        for from in (0..indices.len()).step_by(BATCH) {
            let count = BATCH.min(indices.len() - from);
            located.fill::<S>(direction, indices.start + from..indices.start + from + count);
            self.firsts[from..from + count].copy_from_slice(&located.firsts[..count]);
            for (order, basis) in [&mut *self.values, &mut *self.slopes].into_iter().enumerate() {
                if !basis.is_empty() {
                    let width = direction.shape(order)[0].next_multiple_of(4);
                    let out = Strided::new(
                        cells(&mut basis[from * pitch..]),
                        [1, count],
                        [0, pitch],
                        width,
                    );
                    basis_values::<T, S>(direction, order, &located, polynomials, out);
                }
            }
            if let Some(gains) = self.gains.get_mut(from..from + count) {
                located.gains(direction, gains);
            }
        }
    }
}

pub(super) struct Strip<'a, T> {
    pub samples: Samples<'a, T>,
    /// The parameters, and the basis functions that they reach.
    pub indices: Range<usize>,
    columns: Range<usize>,
    /// The row in hand, and with slopes the one before it.
    polygons: [&'a mut [[T; 4]]; 2],
}

impl<'a, T: Scalar> Strip<'a, T> {
    /// It has room for as many parameters as `firsts` has.
    #[inline(never)]
    pub fn new(
        along: &'a Parameters<'a, T>,
        firsts: &'a mut [u32],
        columns: usize,
        with_slopes: bool,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let samples = Samples::new(along, firsts, with_slopes, workspace);
        let quads =
            workspace.take::<T>(4 * columns * (1 + usize::from(with_slopes))).as_chunks_mut().0;
        Self { samples, indices: 0..0, columns: 0..0, polygons: quads.split_at_mut(columns).into() }
    }

    /// Moves to as many of the parameters as fit.
    #[inline(never)]
    pub fn advance<S: Isa>(&mut self, parameters: Range<usize>, polynomials: &mut [T]) {
        let mut count = parameters.len().min(self.samples.firsts.len());
        self.samples.fill::<S>(parameters.start..parameters.start + count, polynomials);
        let (terms, firsts) = (self.samples.direction.degree() + 1, &self.samples.firsts[..count]);
        self.columns = firsts[0] as usize..firsts[0] as usize + terms;
        for (index, &first) in firsts.iter().enumerate() {
            let columns = self.columns.start.min(first as usize)
                ..self.columns.end.max(first as usize + terms);
            if columns.len() > self.polygons[0].len() {
                count = index;
                break;
            }
            self.columns = columns;
        }
        self.indices = parameters.start..parameters.start + count;
    }

    /// Writes a row's points, `stride` apart. Each takes a whole quad.
    #[inline(never)]
    pub fn points<S: Isa>(&mut self, reader: &Reader<T>, row: usize, stride: usize, out: &mut [T]) {
        reader.gather::<S>(row, self.columns.start, &mut self.polygons[0][..self.columns.len()]);
        let out = Strided::new(cells(out), [1, self.indices.len()], [0, stride], 4);
        enter!(S, RowsAlong, {
            self.sum::<T::Quad<S>, false>(
                #[inline(always)]
                |point, sums| sums[0].store(out.item(0, point)),
            )
        });
    }

    /// For each wide vector's worth of parameters, writes three runs of quads: a row's points, their
    /// derivatives along, and their steps from the row that this was last called for.
    #[inline(never)]
    pub fn points_and_slopes<S: Isa>(&mut self, reader: &Reader<T>, row: usize, out: &mut [T]) {
        self.polygons.swap(0, 1);
        reader.gather::<S>(row, self.columns.start, &mut self.polygons[0][..self.columns.len()]);
        let (out, lanes) = (cells(out), T::Wide::<S>::LANES);
        enter!(S, RowsAlongWithSlopes, {
            self.sum::<T::Quad<S>, true>(
                #[inline(always)]
                |point, sums| {
                    let runs = &out[4 * (point + 2 * (point - point % lanes))..][..8 * lanes + 4];
                    for run in 0..3 {
                        sums[run].store(&runs[4 * lanes * run..]);
                    }
                },
            )
        });
    }

    #[inline(always)]
    fn sum<Q: Vector<T>, const SLOPES: bool>(&self, store: impl Fn(usize, [Q; 3])) {
        match self.samples.direction.degree() + 1 {
            2 => self.sum_terms::<Q, SLOPES, 2>(2, store),
            3 => self.sum_terms::<Q, SLOPES, 3>(3, store),
            4 => self.sum_terms::<Q, SLOPES, 4>(4, store),
            5 => self.sum_terms::<Q, SLOPES, 5>(5, store),
            6 => self.sum_terms::<Q, SLOPES, 6>(6, store),
            terms => self.sum_terms::<Q, SLOPES, 0>(terms, store),
        }
    }

    /// The first `HELD` control points stay in registers while the parameters keep to one span.
    #[inline(always)]
    fn sum_terms<Q: Vector<T>, const SLOPES: bool, const HELD: usize>(
        &self,
        terms: usize,
        store: impl Fn(usize, [Q; 3]),
    ) {
        let (samples, start) = (&self.samples, self.columns.start);
        let (count, pitch) = (self.indices.len(), terms.next_multiple_of(4));
        let values = Strided::new(samples.values, [1, count], [0, pitch], terms);
        let slopes = if SLOPES {
            Strided::new(samples.slopes, [1, count], [0, pitch], terms)
        } else {
            values
        };
        let windows = [1, self.columns.len() + 1 - terms];
        let own = Strided::new(self.polygons[0], windows, [0, 1], terms);
        let earlier = Strided::new(self.polygons[usize::from(SLOPES)], windows, [0, 1], terms);
        let (firsts, mut point) = (&samples.firsts[..count], 0);
        while point < count {
            let first = firsts[point];
            let (own, earlier) =
                (own.item(0, first as usize - start), earlier.item(0, first as usize - start));
            // Differences are taken first, while they are exact.
            let read = std::convert::identity(
                #[inline(always)]
                |k: usize| {
                    let quad = Q::load(&own[k]);
                    [quad, quad - Q::load(&own[k.saturating_sub(1)]), quad - Q::load(&earlier[k])]
                },
            );
            let mut held = [[Q::zero(); 3]; HELD];
            for k in 0..HELD {
                held[k] = read(k);
            }
            while point < count && firsts[point] == first {
                let (values, slopes) = (values.item(0, point), slopes.item(0, point));
                let [quad, _, step] = if HELD > 0 { held[0] } else { read(0) };
                let mut sums = [quad * Q::splat(values[0]), Q::zero(), step * Q::splat(values[0])];
                for k in 1..terms {
                    let factors = [values[k], slopes[k - 1], values[k]];
                    let quads = if HELD > 0 { held[k] } else { read(k) };
                    for run in 0..if SLOPES { 3 } else { 1 } {
                        sums[run] = quads[run].mul_add(Q::splat(factors[run]), sums[run]);
                    }
                }
                store(point, sums);
                point += 1;
            }
        }
    }
}

/// Turns each vector's worth of quads into one vector a coordinate.
#[inline(never)]
pub(super) fn transpose_in_place<T: Scalar, S: Isa>(quads: &mut [T]) {
    enter!(S, TransposeRow, {
        let lanes = T::Wide::<S>::LANES;
        for block in quads.chunks_exact_mut(4 * lanes) {
            for (c, vector) in unzip4::<T, T::Wide<S>>(block).into_iter().enumerate() {
                vector.write(&mut block[c * lanes..]);
            }
        }
    });
}
