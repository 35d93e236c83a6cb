//! Collapsing the rows of a net that bear on one u into a single control polygon.

use super::task::Task;
use crate::simd::{Isa, Pair, Scalar, Strided, Vector, bits, cells, enter};
use std::cell::Cell;
use std::ops::Range;

/// Some rows of a band that share a span across.
pub(super) struct Collapse<'a, T> {
    pub task: &'a Task<'a, T>,
    pub kinds: u32,
    pub basis: &'a [T],
    pub basis_rows: &'a Range<usize>,
    pub band: &'a Range<usize>,
    pub rows: Range<usize>,
    pub pitch: usize,
}

impl<T: Scalar> Collapse<'_, T> {
    /// `points` has one item for each row of the span, in which a point takes `stride` scalars.
    #[inline(never)]
    pub fn run<S: Isa>(&self, points: Strided<T>, stride: usize, out: &mut [T]) {
        let Some(across) = self.task.job.across else { return };
        let step = (across.degree() + 1).next_multiple_of(4);
        for (polygon, kind) in bits(self.kinds).enumerate() {
            let order = self.task.pass.base[0] + kind / 2;
            let start =
                (kind / 2 * self.basis_rows.len() + self.rows.start - self.basis_rows.start) * step;
            let basis = Strided::new(
                &self.basis[start..],
                [self.rows.len(), 1],
                [step, 0],
                across.shape(order)[0],
            );
            let start =
                (polygon * self.band.len() + self.rows.start - self.band.start) * 4 * self.pitch;
            let width = points.width() - if kind % 2 == 1 { stride } else { 0 };
            let out = Strided::new(
                cells(&mut out[start..]),
                [self.rows.len(), 1],
                [4 * self.pitch, 0],
                width,
            );
            match (order > 0, kind % 2 == 1) {
                (false, false) => combine_rows::<T, S, false, false>(points, basis, out),
                (false, true) => combine_rows::<T, S, false, true>(points, basis, out),
                (true, false) => combine_rows::<T, S, true, false>(points, basis, out),
                (true, true) => combine_rows::<T, S, true, true>(points, basis, out),
            }
        }
    }
}

/// For each item of `basis`, fills one of `out` with that sum of the items of `points`, or of their
/// differences in either direction. Differences along are between a row and its last `out.width()` scalars.
#[inline(always)]
fn combine_rows<T: Scalar, S: Isa, const ACROSS: bool, const ALONG: bool>(
    points: Strided<T>,
    basis: Strided<T>,
    out: Strided<Cell<T>>,
) {
    enter!(S, CollapseNet, [points, basis, out], {
        let lanes = T::Wide::<S>::LANES;
        if S::UNROLLS && out.width() >= 4 * lanes {
            combine_in_vectors::<T, Pair<Pair<T::Wide<S>>>, ACROSS, ALONG, true>(
                points, basis, out,
            );
        } else if out.width() >= lanes {
            combine_in_vectors::<T, T::Wide<S>, ACROSS, ALONG, true>(points, basis, out);
        } else {
            combine_in_vectors::<T, T::Wide<S>, ACROSS, ALONG, false>(points, basis, out);
        }
    });
}

/// If the rows are a `WHOLE` vector or more, the last vector overlaps the one before.
#[inline(always)]
fn combine_in_vectors<
    T: Scalar,
    V: Vector<T>,
    const ACROSS: bool,
    const ALONG: bool,
    const WHOLE: bool,
>(
    points: Strided<T>,
    basis: Strided<T>,
    out: Strided<Cell<T>>,
) {
    let (rows, count, width) = (out.counts()[0], basis.width(), out.width());
    let basis = basis.part([0, 0], [rows, 1]);
    let points = points.part([0, 0], [count + usize::from(ACROSS), 1]);
    let len = if WHOLE { V::LANES } else { width };
    for start in (0..width).step_by(V::LANES).map(|start| start.min(width - len)) {
        let (earlier, later) =
            (points.narrowed(start, len), points.narrowed(start + points.width() - width, len));
        let item = std::convert::identity(
            #[inline(always)]
            |i: usize| match (WHOLE, ALONG) {
                (true, true) => V::load(later.item(i, 0)) - V::load(earlier.item(i, 0)),
                (true, false) => V::load(earlier.item(i, 0)),
                (false, true) => {
                    V::load_partial(later.item(i, 0)) - V::load_partial(earlier.item(i, 0))
                }
                (false, false) => V::load_partial(earlier.item(i, 0)),
            },
        );
        let out = out.narrowed(start, len).part([0, 0], [rows, 1]);
        for row in 0..rows {
            let (mut sum, mut previous) = (V::zero(), if ACROSS { item(0) } else { V::zero() });
            for i in 0..count {
                let next = item(i + usize::from(ACROSS));
                sum = (if ACROSS { next - previous } else { next })
                    .mul_add(V::splat(basis.item(row, 0)[i]), sum);
                previous = next;
            }
            if WHOLE { sum.store(out.item(row, 0)) } else { sum.store_partial(out.item(row, 0)) }
        }
    }
}
