//! From the rows of a stage, one for each coordinate, to points in the caller's arrays.

use crate::simd::{
    Isa, Scalar, Scratch, Strided, Vector, each_vector, enter, store_packed, store_rows,
    store_strided, with_width,
};
use std::cell::Cell;

/// Consecutive lanes of a stage that are consecutive points of the output, from `point` on.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub point: usize,
    pub count: usize,
}

/// The vectors that start at each of the first `starts` lanes of four rows, `[coordinate][lane]`.
#[inline(always)]
fn vectors_in<T: Scalar, V: Vector<T>>(rows: &[T], offset: usize, starts: usize) -> Strided<'_, T> {
    Strided::new(&rows[offset..], [4, starts], [rows.len() / 4, 1], V::LANES)
}

#[inline(always)]
fn load<T: Scalar, V: Vector<T>>(rows: &Strided<T>, at: usize) -> [V; 4] {
    let mut coordinates = [V::zero(); 4];
    for c in 0..4 {
        coordinates[c] = V::load(rows.item(c, at));
    }
    coordinates
}

/// Stores points of `dim` scalars, `stride` apart.
#[inline(never)]
pub(super) fn store<T: Scalar, S: Isa>(
    rows: &[T],
    segments: &[Segment],
    to: &[Cell<T>],
    [stride, dim]: [usize; 2],
) {
    enter!(S, StorePoints, [rows, segments, to], {
        let (lanes, mut offset) = (T::Wide::<S>::LANES, 0);
        for &Segment { point, count } in segments {
            let to = &to[point * stride..];
            match count.checked_sub(lanes) {
                Some(last) if stride == dim || !S::HAS_MASKS => with_width!(D = dim, {
                    let from = vectors_in::<T, T::Wide<S>>(rows, offset, last + 1);
                    if stride == D {
                        let to = Strided::new(to, [1, last + 1], [0, D], D * lanes);
                        each_vector(
                            [0, last],
                            lanes,
                            #[inline(always)]
                            |at| store_packed::<T, T::Wide<S>, D>(load(&from, at), to.item(0, at)),
                        );
                    } else {
                        let to = Strided::new(to, [1, last + lanes], [0, stride], D);
                        each_vector(
                            [0, last],
                            lanes,
                            #[inline(always)]
                            |at| {
                                let to = to.part([0, at], [1, lanes]);
                                store_strided::<T, T::Wide<S>, T::Quad<S>, D>(load(&from, at), to)
                            },
                        );
                    }
                }),
                _ => {
                    let to = Strided::new(to, [1, count], [0, stride], dim);
                    in_parts::<T, S, 4>(rows, offset, to);
                }
            }
            offset += count;
        }
    });
}

/// For fewer points than a vector has lanes, and for masked stores, whose masks `MOST` vectors share.
#[inline(always)]
fn in_parts<T: Scalar, S: Isa, const MOST: usize>(rows: &[T], offset: usize, to: Strided<Cell<T>>) {
    let (lanes, count, mut at) = (T::Wide::<S>::LANES, to.counts()[1], 0);
    let from = vectors_in::<T, T::Wide<S>>(rows, offset, count);
    while at < count {
        let whole = if S::HAS_MASKS { ((count - at) / lanes).min(MOST) } else { 0 };
        let shape = [whole.max(1), lanes.min(count - at)];
        let mut vectors = Scratch::<[T::Wide<S>; 4], MOST>::new();
        for vector in 0..shape[0] {
            vectors.push(load(&from, at + vector * lanes));
        }
        store_rows::<T, S>(vectors.used(), to.part([0, at], [1, count - at]).in_runs(shape, lanes));
        at += shape[0] * shape[1];
    }
}

/// Stores two outputs whose points alternate with no gap. They are one packed output of twice as many.
#[inline(never)]
pub(super) fn store_alternately<T: Scalar, S: Isa>(
    rows: [&[T]; 2],
    segments: &[Segment],
    to: [&[Cell<T>]; 2],
    dim: usize,
) {
    enter!(S, StorePairs, [rows, segments, to], {
        let (lanes, mut offset) = (T::Wide::<S>::LANES, 0);
        for &Segment { point, count } in segments {
            let to = [&to[0][2 * dim * point..], &to[1][2 * dim * point..]];
            match count.checked_sub(lanes) {
                Some(last) => with_width!(D = dim, {
                    let first = vectors_in::<T, T::Wide<S>>(rows[0], offset, last + 1);
                    let second = vectors_in::<T, T::Wide<S>>(rows[1], offset, last + 1);
                    // The first output's slice ends a point too soon for the second half.
                    let halves = [to[0], &to[1][D * (lanes - 1)..]]
                        .map(|half| Strided::new(half, [1, last + 1], [0, 2 * D], D * lanes));
                    each_vector(
                        [0, last],
                        lanes,
                        #[inline(always)]
                        |at| {
                            let (mut a, mut b) = (load(&first, at), load(&second, at));
                            for c in 0..D {
                                [a[c], b[c]] = T::Wide::<S>::zip(a[c], b[c]);
                            }
                            store_packed::<T, _, D>(a, halves[0].item(0, at));
                            store_packed::<T, _, D>(b, halves[1].item(0, at));
                        },
                    );
                }),
                None => {
                    for own in 0..2 {
                        let to = Strided::new(to[own], [1, count], [0, 2 * dim], dim);
                        in_parts::<T, S, 1>(rows[own], offset, to);
                    }
                }
            }
            offset += count;
        }
    });
}
