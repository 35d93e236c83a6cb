//! Basis values with no table, by de Boor-Cox.
//!
//! Idea: each function's value is shared between itself and the next in a ratio of two lengths. The
//! smaller share is measured, so a small value keeps its relative accuracy and the ends are exact.
//!
//! Layout: lanes run across four points, each with its own knots. The work is in `f64`.
//!
//! Cost: m (m + 1) / 2 divisions for four points.

use super::spans::Located;
use crate::knots::from_nearer_end;
use crate::layout::Parameters;
use crate::simd::{Isa, Scalar, Strided, Vector, Workspace, enter};
use std::cell::Cell;

const MOST_TERMS: usize = Workspace::MOST_SMALL_DEGREE + 1;

/// As `basis_values`.
#[inline(never)]
pub(super) fn by_recurrence<T: Scalar, S: Isa>(
    direction: &Parameters<T>,
    order: usize,
    located: &Located<T>,
    out: Strided<Cell<T>>,
) {
    let work = Recurrence { direction, located, out };
    enter!(
        S,
        BasisByRecurrence,
        match (direction.degree(), order) {
            (degree, _) if order > degree => {}
            (1, 0) if const { S::UNROLLS } => work.run::<S::Quad64, 2>(1, 0),
            (2, 0) if const { S::UNROLLS } => work.run::<S::Quad64, 3>(2, 0),
            (3, 0) if const { S::UNROLLS } => work.run::<S::Quad64, 4>(3, 0),
            (1, 1) if const { S::UNROLLS } => work.run::<S::Quad64, 2>(1, 1),
            (2, 1) if const { S::UNROLLS } => work.run::<S::Quad64, 3>(2, 1),
            (3, 1) if const { S::UNROLLS } => work.run::<S::Quad64, 4>(3, 1),
            (degree, _) => work.run::<S::Quad64, MOST_TERMS>(degree, order),
        }
    );
}

#[derive(Clone, Copy)]
struct Recurrence<'a, T> {
    direction: &'a Parameters<'a, T>,
    located: &'a Located<T>,
    out: Strided<'a, Cell<T>>,
}

#[inline(always)]
fn gather<Q: Vector<f64>>(lane: impl Fn(usize) -> f64) -> Q {
    Q::load(&[lane(0), lane(1), lane(2), lane(3)])
}

impl<T: Scalar> Recurrence<'_, T> {
    /// Spans past the last point are stale but valid.
    #[inline(always)]
    fn run<Q: Vector<f64>, const ROOM: usize>(self, m: usize, order: usize) {
        assert!(m < ROOM && order <= m);
        let Self { direction, located, out } = self;
        let (count, functions) = (out.counts()[1], m + 1 - order.min(1));
        let out = out.narrowed(0, functions);
        // Knots outward from the span's start, and from its end.
        let (mut lows, mut highs) = ([Q::zero(); ROOM], [Q::zero(); ROOM]);
        let mut values = [Q::zero(); ROOM];
        for from in (0..count).step_by(4) {
            let spans = &located.spans[from..from + 4];
            let mut windows = [&[][..]; 4];
            for lane in 0..4 {
                windows[lane] =
                    &direction.knots.values[direction.first(spans[lane] as usize)..][..2 * m + 2];
            }
            for i in 0..m {
                lows[i] = gather(|lane| windows[lane][m - i]);
                highs[i] = gather(|lane| windows[lane][m + 1 + i]);
            }
            let (t, s) = (&located.t[from..from + 4], &located.s[from..from + 4]);
            let after = gather::<Q>(|lane| t[lane].widen()) * (highs[0] - lows[0]);
            let before = gather::<Q>(|lane| s[lane].widen()) * (highs[0] - lows[0]);
            values[0] = Q::splat(1.0);
            for level in 1..m + 1 {
                let mut carried = Q::zero();
                for i in 0..level {
                    let (low, high, value) = (lows[level - 1 - i], highs[i], values[i]);
                    let inverse = Q::splat(1.0) / (high - low);
                    if level + order <= m {
                        let (rising, falling) = from_nearer_end(
                            (lows[0] - low + after) * inverse,
                            (high - highs[0] + before) * inverse,
                        );
                        (values[i], carried) = (value.mul_add(falling, carried), value * rising);
                    } else {
                        // As `Window::differentiate`.
                        let scaled = value * (inverse * Q::splat(level as u32 as f64));
                        (values[i], carried) =
                            (if level == m { scaled } else { carried - scaled }, scaled);
                    }
                }
                values[level] = carried;
            }
            let mut lanes = [[0.0; 4]; 4];
            for first in (0..functions).step_by(4) {
                let width = (functions - first).min(4);
                for i in 0..width {
                    values[first + i].write(&mut lanes[i]);
                }
                for lane in 0..4 {
                    if from + lane < count {
                        let to = &out.item(0, from + lane)[first..first + width];
                        (0..width).for_each(|i| to[i].set(T::narrow(lanes[i][lane])));
                    }
                }
            }
        }
    }
}
