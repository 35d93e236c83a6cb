//! The second step of `grids`: rows of the output, from rows of the net that are evaluated along.

use super::pass::Wanted;
use super::rows_along::{Samples, Strip};
use super::task::{BEYOND_CACHE, Task};
use super::units::{BoundedVector, Slope};
use crate::bezier::{ANY_TERMS, Numerator, quotient};
use crate::simd::{
    Isa, Scalar, Scratch, Strided, Vector, enter, per_line, store_packed, store_rows,
};
use std::cell::Cell;
use std::ops::Range;

/// A strip's part of each output.
pub(super) struct StripOutputs<'a, T> {
    /// The position, the derivatives along and across, and the normal, `[row][parameter]`.
    all: [Option<Strided<'a, Cell<T>>>; 4],
    /// The position and the normal as whole vectors of packed 3-D points, or as no vectors.
    vectors: [Strided<'a, Cell<T>>; 2],
}

impl<'a, T: Scalar> StripOutputs<'a, T> {
    #[inline(never)]
    pub fn new(task: &Task<'a, T>, indices: &Range<usize>, lanes: usize) -> Self {
        let (mut all, rows) = ([None; 4], task.job.rows);
        for target in task.pass.targets {
            let place = match target.wanted {
                Wanted::Derivative([across, along]) => usize::from(2 * across + along),
                _ => NORMAL,
            };
            all[place] = Some(task.output(target).part([0, indices.start], [rows, indices.len()]));
        }
        let in_vectors = |place: usize| match all[place] {
            Some(own) if own.width() == 3 && own.strides()[1] == 3 => own.packed_groups(lanes),
            _ => Strided::new(&[], [rows, 0], [0; 2], 3 * lanes),
        };
        Self { all, vectors: [in_vectors(0), in_vectors(NORMAL)] }
    }
}

const NORMAL: usize = 3;

/// Rows of the output that share a span across, in one strip.
pub(super) struct OutputRows<'a, T> {
    pub task: &'a Task<'a, T>,
    pub strip: &'a Strip<'a, T>,
    pub outputs: &'a StripOutputs<'a, T>,
    /// The basis across, which has these rows from `from` on.
    pub across: &'a Samples<'a, T>,
    pub from: usize,
    pub rows: Range<usize>,
    /// The span's rows of the net, from `head` on and round.
    pub ring: Strided<'a, T>,
    pub head: usize,
}

/// Vectors of one row that wait to be stored together, where the output is not packed.
type PendingVectors<V, const MOST: usize> = Scratch<[V; 4], MOST>;
const MOST_WAITING: usize = 4;

impl<'a, T: Scalar> OutputRows<'a, T> {
    #[inline(always)]
    fn factors(&self, basis: &'a [T], terms: usize) -> Strided<'a, T> {
        let pitch = self.across.pitch;
        Strided::new(&basis[self.from * pitch..], [1, self.rows.len()], [0, pitch], terms)
    }

    #[inline(never)]
    pub fn packed<S: Isa>(&self) {
        let Some(out) = &self.outputs.all[0] else { return };
        let count = out.counts()[1];
        let out = out
            .part([self.rows.start, 0], [self.rows.len(), count])
            .packed_rows(count * out.width());
        let is_large = size_of_val(self.task.pass.targets[0].data) > BEYOND_CACHE;
        let (ring, head) = (self.ring, self.head);
        enter!(S, PackedAcross, {
            let (terms, len) = (ring.counts()[0], out.width());
            let factors = self.factors(self.across.values, terms);
            match terms {
                _ if len < 4 * T::Wide::<S>::LANES => {
                    combine::<T, T::Wide<S>, 1, 0>(ring, head, factors, out, false)
                }
                2 => combine::<T, T::Wide<S>, 4, 2>(ring, head, factors, out, is_large),
                3 => combine::<T, T::Wide<S>, 4, 3>(ring, head, factors, out, is_large),
                4 => combine::<T, T::Wide<S>, 4, 4>(ring, head, factors, out, is_large),
                5 => combine::<T, T::Wide<S>, 4, 5>(ring, head, factors, out, is_large),
                6 => combine::<T, T::Wide<S>, 4, 6>(ring, head, factors, out, is_large),
                _ => combine::<T, T::Wide<S>, 4, 0>(ring, head, factors, out, is_large),
            }
        });
    }

    /// For the first `C` lanes of each quad; the fourth is a weight, if there are any.
    #[inline(never)]
    pub fn in_lanes<S: Isa, const C: usize, const SLOPES: bool>(&self) {
        enter!(S, GridAcross, {
            // The stack has no room for as many derivatives in the widest vectors.
            match const { size_of::<T::Wide<S>>() > 32 } {
                true => self.finish::<S, C, SLOPES, { MOST_WAITING / 2 }>(),
                false => self.finish::<S, C, SLOPES, MOST_WAITING>(),
            }
        });
    }

    #[inline(always)]
    fn finish<S: Isa, const C: usize, const SLOPES: bool, const MOST_DERIVATIVES: usize>(&self) {
        let (job, lanes, count) = (self.task.job, T::Wide::<S>::LANES, self.strip.indices.len());
        let (terms, vectors) = (self.ring.counts()[0], count.div_ceil(lanes));
        let block = 4 * lanes * if SLOPES { 3 } else { 1 };
        let blocks = self.ring.in_blocks(vectors, block);
        let values = self.factors(self.across.values, terms);
        let slopes = if SLOPES { self.factors(self.across.slopes, terms) } else { values };
        let gains = if SLOPES {
            Strided::new(self.strip.samples.gains, [1, vectors], [0, lanes], lanes)
        } else {
            Strided::empty()
        };
        let StripOutputs { all, vectors: [points, normals] } = self.outputs;
        let (has_derivatives, has_normals) =
            (all[1].is_some() || all[2].is_some(), all[NORMAL].is_some());
        let mut positions = PendingVectors::<_, MOST_WAITING>::new();
        let mut units = PendingVectors::<_, MOST_WAITING>::new();
        let mut alongs = PendingVectors::<_, MOST_DERIVATIVES>::new();
        let mut acrosses = PendingVectors::<_, MOST_DERIVATIVES>::new();
        for (index, row) in self.rows.clone().enumerate() {
            let (values, slopes) = (values.item(0, index), slopes.item(0, index));
            let points = points.narrowed(0, 3 * lanes).part([row, 0], [1, points.counts()[1]]);
            let normals = normals.narrowed(0, 3 * lanes).part([row, 0], [1, normals.counts()[1]]);
            let error = Vector::splat(if SLOPES {
                self.across.gains[self.from + index] * job.noise[0]
            } else {
                T::default()
            });
            for vector in 0..vectors {
                let sums = sums::<T, T::Wide<S>, C, SLOPES>(
                    blocks.part([0, vector], [terms, 1]),
                    self.head,
                    values,
                    slopes,
                );
                let [point, along, across] = match C == 4 && job.net.rational {
                    true => cartesian::<T, _, SLOPES>(sums, job.net.origin),
                    false => sums,
                };
                match vector < points.counts()[1] {
                    true => store_packed::<T, _, 3>(point, points.item(0, vector)),
                    false => positions.push(point),
                }
                if SLOPES && has_derivatives {
                    alongs.push(along);
                    acrosses.push(across);
                }
                let mut waits = vector >= points.counts()[1] || has_derivatives;
                if SLOPES && has_normals {
                    let across = Slope { vector: unpadded(across), error };
                    let error =
                        T::Wide::<S>::load(gains.item(0, vector)) * Vector::splat(job.noise[1]);
                    let (normal, unsure) =
                        BoundedVector::normal(across, Slope { vector: unpadded(along), error })
                            .unit();
                    if unsure != 0 && vector * lanes + (unsure.trailing_zeros() as usize) < count {
                        self.task.doubts.mark(row);
                    }
                    match vector < normals.counts()[1] {
                        true => store_packed::<T, _, 3>(padded(normal), normals.item(0, vector)),
                        false => units.push(padded(normal)),
                    }
                    waits |= vector >= normals.counts()[1];
                }
                let is_full = |most: usize| (vector + 1) % most == 0;
                if (waits && (is_full(MOST_WAITING) || vector + 1 == vectors))
                    || (has_derivatives && is_full(MOST_DERIVATIVES))
                {
                    let waiting =
                        [positions.drain(), alongs.drain(), acrosses.drain(), units.drain()];
                    self.release::<S>(&waiting, row, vector + 1);
                }
            }
        }
    }

    /// Stores what waits, which are a row's last vectors before `end`.
    #[inline(never)]
    fn release<S: Isa>(&self, waiting: &[&[[T::Wide<S>; 4]]; 4], row: usize, end: usize) {
        let lanes = T::Wide::<S>::LANES;
        for (vectors, out) in waiting.iter().zip(&self.outputs.all) {
            if let Some(out) = out
                && !vectors.is_empty()
            {
                let from = (end - vectors.len()) * lanes;
                let count = out.counts()[1].min(end * lanes) - from;
                let (whole, partial) = vectors.split_at(count / lanes);
                if !whole.is_empty() {
                    store_rows::<T, S>(
                        whole,
                        out.part([row, from], [1, count]).in_runs([whole.len(), lanes], lanes),
                    );
                }
                if !partial.is_empty() {
                    store_rows::<T, S>(
                        partial,
                        out.part([row, from + whole.len() * lanes], [1, count % lanes]),
                    );
                }
            }
        }
    }
}

#[inline(always)]
fn padded<V: Copy>([x, y, z]: [V; 3]) -> [V; 4] {
    [x, y, z, z]
}

#[inline(always)]
fn unpadded<V: Copy>([x, y, z, _]: [V; 4]) -> [V; 3] {
    [x, y, z]
}

/// The ring's place after `place`.
#[inline(always)]
fn after(place: usize, terms: usize) -> usize {
    if place + 1 < terms { place + 1 } else { 0 }
}

/// Rows of the output, `N` vectors at a time. The last `N` overlap those before, and a single
/// vector may be partial. `TERMS` is the number of factors, or 0 for any number.
#[inline(always)]
fn combine<T: Scalar, V: Vector<T>, const N: usize, const TERMS: usize>(
    ring: Strided<T>,
    head: usize,
    factors: Strided<T>,
    out: Strided<Cell<T>>,
    is_large: bool,
) {
    let (terms, len, step) =
        (if TERMS > 0 { TERMS } else { factors.width() }, out.width(), N * V::LANES);
    let (ring, factors) =
        (ring.part([0, 0], [terms, 1]).narrowed(0, len.max(step)), factors.narrowed(0, terms));
    assert!(head < terms && (N == 1 || len >= step));
    for row in 0..out.counts()[1] {
        let mut held = [V::zero(); TERMS];
        for k in 0..TERMS {
            held[k] = V::splat(factors.item(0, row)[k]);
        }
        let mut start = 0;
        while start < len {
            start = start.min(len.max(step) - step);
            let own = ring.narrowed(start, step);
            let (mut sums, mut place) = ([V::zero(); N], head);
            for k in 0..terms {
                let factor = if TERMS > 0 { held[k] } else { V::splat(factors.item(0, row)[k]) };
                for i in 0..N {
                    let vector = V::load(&own.item(place, 0)[i * V::LANES..]);
                    sums[i] = if TERMS > 0 && k == 0 {
                        vector * factor
                    } else {
                        vector.mul_add(factor, sums[i])
                    };
                }
                place = after(place, terms);
            }
            if len < step {
                sums[0].store_partial(out.item(0, row));
                break;
            }
            let out = out.narrowed(start, step);
            for line in 0..if is_large { step.div_ceil(per_line::<T>()) } else { 0 } {
                out.prefetch(0, row + 1, 64 * line);
            }
            for i in 0..N {
                sums[i].store(&out.item(0, row)[i * V::LANES..]);
            }
            start += step;
        }
    }
}

/// A vector of homogeneous points, and of their derivatives along and across.
#[inline(always)]
fn sums<T: Scalar, V: Vector<T>, const C: usize, const SLOPES: bool>(
    blocks: Strided<T>,
    head: usize,
    values: &[T],
    slopes: &[T],
) -> [[V; 4]; 3] {
    let (terms, mut place) = (blocks.counts()[0], head);
    let (values, slopes) = (&values[..terms], &slopes[..terms]);
    let load = std::convert::identity(
        #[inline(always)]
        |run: usize, place: usize, c: usize| {
            V::load(&blocks.item(place, 0)[(4 * run + c) * V::LANES..])
        },
    );
    let mut sums = [[V::zero(); 4]; 3];
    for c in 0..C {
        for run in 0..1 + usize::from(SLOPES) {
            sums[run][c] = load(run, place, c) * V::splat(values[0]);
        }
    }
    for k in 1..terms {
        place = after(place, terms);
        for c in 0..C {
            for run in 0..if SLOPES { 3 } else { 1 } {
                let factor = V::splat(if run < 2 { values[k] } else { slopes[k - 1] });
                sums[run][c] = load(run, place, c).mul_add(factor, sums[run][c]);
            }
        }
    }
    sums
}

#[inline(always)]
fn cartesian<T: Scalar, V: Vector<T>, const SLOPES: bool>(
    mut sums: [[V; 4]; 3],
    origin: [T; 3],
) -> [[V; 4]; 3] {
    let inverse = V::splat(T::narrow(1.0)) / sums[0][3];
    let point = Numerator::<T>::times(unpadded(sums[0]), inverse);
    for run in 1..if SLOPES { 3 } else { 1 } {
        let term = (sums[run][3], point);
        sums[run] =
            padded(quotient::<T, _>([0, 1], ANY_TERMS, unpadded(sums[run]), inverse, |_, _| term));
    }
    for c in 0..3 {
        sums[0][c] = point[c] + V::splat(origin[c]);
    }
    sums
}
