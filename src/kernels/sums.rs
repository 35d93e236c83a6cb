//! The sums of `scattered`: each point's control points times its basis values.

use super::spans::BATCH;
use crate::layout::Reader;
use crate::simd::{Isa, Scalar, Strided, Vector, bits, enter, unrolled};
use std::ops::Range;

/// What one direction contributes to a batch of points.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a, T> {
    /// Each point's first row or column.
    pub firsts: &'a [u32; BATCH],
    /// `[point][function]`, for a multiple of four points.
    pub basis: Strided<'a, T>,
    pub differenced: bool,
}

/// One homogeneous derivative at each point of a batch.
#[derive(Clone, Copy)]
pub(super) struct Sums<'a, T> {
    pub reader: &'a Reader<'a, T>,
    /// A curve's own row, which stands in for `outer`, and the function of the reader's first column.
    pub first: [usize; 2],
    pub outer: Option<Lines<'a, T>>,
    pub inner: Lines<'a, T>,
}

impl<T: Scalar> Sums<'_, T> {
    #[inline(always)]
    pub fn run<S: Isa>(&self, count: usize, out: &mut [[T; 4]]) {
        let (work, is_weighted) = (self, self.reader.weights.is_some());
        match (self.outer, is_weighted, self.inner.differenced) {
            (None, false, false) => self.curve::<S, false>(count, out),
            (None, false, true) => self.curve::<S, true>(count, out),
            (Some(outer), false, false) if !outer.differenced => {
                enter!(S, ScatteredSurface, [work, count, out], {
                    unrolled!(S, terms = work.inner.basis.counts()[1], [2, 3, 4, 5, 6], {
                        work.plain_surface::<S>(outer, terms, count, out)
                    })
                })
            }
            _ => self.in_general::<S>(0..count, out),
        }
    }

    /// Four points at once hide each other's latency.
    #[inline(always)]
    fn curve<S: Isa, const DIFFERENCED: bool>(&self, count: usize, out: &mut [[T; 4]]) {
        let work = self;
        enter!(S, ScatteredCurve, [work, count, out], {
            let (points, [row, column]) = (work.reader.points, work.first);
            let (basis, count) = (work.inner.basis.narrowed(0, 1), count.min(BATCH));
            let (terms, skipped) = (basis.counts()[1], usize::from(DIFFERENCED));
            let mut on_seams = 0;
            for from in (0..count.div_ceil(4)).map(|quad| 4 * quad) {
                let polygon = std::convert::identity(
                    #[inline(always)]
                    |i: usize| {
                        let first = work.inner.firsts[from + i] as usize;
                        points.try_part([row, first.wrapping_sub(column)], [1, terms + skipped])
                    },
                );
                let (Some(a), Some(b), Some(c), Some(d)) =
                    (polygon(0), polygon(1), polygon(2), polygon(3))
                else {
                    on_seams |= 1 << from;
                    continue;
                };
                let (polygons, basis) = ([a, b, c, d], basis.part([from, 0], [4, terms]));
                let [mut sums, mut previous] = [[T::Quad::<S>::zero(); 4]; 2];
                for i in 0..4 * skipped {
                    previous[i] = Vector::load_partial(polygons[i].item(0, 0));
                }
                for k in 0..terms {
                    for i in 0..4 {
                        let next = T::Quad::<S>::load_partial(polygons[i].item(0, k + skipped));
                        let item = if DIFFERENCED { next - previous[i] } else { next };
                        sums[i] = item.mul_add(Vector::splat(basis.item(i, k)[0]), sums[i]);
                        previous[i] = next;
                    }
                }
                for i in 0..4 {
                    sums[i].write(&mut out[from + i]);
                }
            }
            bits(on_seams).for_each(|from| work.in_general::<S>(from..count.min(from + 4), out));
        });
    }

    #[inline(always)]
    fn plain_surface<S: Isa>(
        self,
        outer: Lines<T>,
        terms: usize,
        count: usize,
        out: &mut [[T; 4]],
    ) {
        let (count, rows, points) = (count.min(BATCH), outer.basis.counts()[1], self.reader.points);
        let inner_weights = self.inner.basis.narrowed(0, 1).part([0, 0], [count, terms]);
        let outer_weights = outer.basis.narrowed(0, 1).part([0, 0], [count, rows]);
        let mut on_seams = 0;
        for point in 0..count {
            let first = [outer.firsts[point] as usize, self.inner.firsts[point] as usize];
            let Some(net) = points.try_part(first, [rows, terms]) else {
                on_seams |= 1 << point;
                continue;
            };
            let mut total = T::Quad::<S>::zero();
            for i in 0..rows {
                let mut sum = T::Quad::<S>::zero();
                for j in 0..terms {
                    let weight = Vector::splat(inner_weights.item(point, j)[0]);
                    sum = T::Quad::<S>::load_partial(net.item(i, j)).mul_add(weight, sum);
                }
                total = sum.mul_add(Vector::splat(outer_weights.item(point, i)[0]), total);
            }
            total.write(&mut out[point]);
        }
        bits(on_seams).for_each(|point| self.in_general::<S>(point..point + 1, out));
    }

    /// With weights, differences or a seam.
    #[inline(never)]
    fn in_general<S: Isa>(&self, points: Range<usize>, out: &mut [[T; 4]]) {
        let work = self;
        enter!(S, ScatteredSums, [work, points, out], {
            let (firsts, one) = ([work.first[0] as u32; BATCH], [T::narrow(1.0)]);
            let row = Lines {
                firsts: &firsts,
                basis: Strided::new(&one, [BATCH, 1], [0, 0], 1),
                differenced: false,
            };
            let (across, along) = (work.outer.unwrap_or(row), work.inner);
            // Differences are taken first, while they are exact, so their direction goes inside.
            let (reader, outer, inner) = match across.differenced && !along.differenced {
                true => (work.reader.transposed(), along, across),
                false => (*work.reader, across, along),
            };
            for point in points {
                let first =
                    [outer.firsts[point] as usize, inner.firsts[point] as usize - work.first[1]];
                let sum: T::Quad<S> = match reader.try_part(first, [outer.len(), inner.len()]) {
                    Some(part) if S::UNROLLS && part.weights.is_none() => {
                        let part = Reader::plain(part.points);
                        double_sum(
                            &outer,
                            &inner,
                            point,
                            #[inline(always)]
                            |i, j| part.quad(i, j),
                        )
                    }
                    Some(part) if S::UNROLLS => double_sum(
                        &outer,
                        &inner,
                        point,
                        #[inline(always)]
                        |i, j| part.quad(i, j),
                    ),
                    _ => double_sum(
                        &outer,
                        &inner,
                        point,
                        #[inline(always)]
                        |i, j| reader.wrapped(first[0] + i, first[1] + j),
                    ),
                };
                sum.write(&mut out[point]);
            }
        });
    }
}

#[inline(always)]
fn double_sum<T: Scalar, Q: Vector<T>>(
    outer: &Lines<T>,
    inner: &Lines<T>,
    point: usize,
    item: impl Fn(usize, usize) -> Q,
) -> Q {
    outer.combine(
        point,
        #[inline(always)]
        |i| {
            inner.combine(
                point,
                #[inline(always)]
                |j| item(i, j),
            )
        },
    )
}

impl<T: Scalar> Lines<'_, T> {
    /// How many control points a point reads.
    #[inline(always)]
    fn len(&self) -> usize {
        self.basis.counts()[1] + usize::from(self.differenced)
    }

    /// The weighted sum of items, or of the differences between each and the next.
    #[inline(always)]
    fn combine<Q: Vector<T>>(&self, point: usize, item: impl Fn(usize) -> Q) -> Q {
        let basis = self.basis.narrowed(0, 1).part([point, 0], [1, self.basis.counts()[1]]);
        let (mut sum, mut previous) = (Q::zero(), Q::zero());
        for index in 0..self.len() {
            let next = item(index);
            if !self.differenced {
                sum = next.mul_add(Q::splat(basis.item(0, index)[0]), sum);
            } else if index > 0 {
                sum = (next - previous).mul_add(Q::splat(basis.item(0, index - 1)[0]), sum);
            }
            previous = next;
        }
        sum
    }
}
