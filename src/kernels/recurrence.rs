//! Basis values with no table, by de Boor-Cox.
//!
//! Idea: each function's value is shared between itself and the next in a ratio of two lengths. The
//! smaller share is measured, so a small value keeps its relative accuracy and the ends are exact.
//!
//! Layout: lanes run across four points, each with its own knots, or across a block of points on one span.
//!
//! Cost: m (m + 1) / 2 divisions for a vector of points.

use super::spans::PlacedParameters;
use crate::knots::{Window, from_nearer_end};
use crate::layout::Parameters;
use crate::limits::MAX_TERMS;
use crate::simd::{Isa, Scalar, Scratch, Strided, Vector, Workspace, enter};
use std::cell::Cell;

/// As `basis_values`.
#[inline(never)]
pub(super) fn by_recurrence<T: Scalar, S: Isa>(
    direction: &Parameters<T>,
    order: usize,
    located: &PlacedParameters<T>,
    out: Strided<Cell<T>>,
) {
    let work = Recurrence { direction, located, out };
    match (direction.degree(), order) {
        (degree, _) if order > degree => {}
        (1..=3, 0 | 1) if const { S::UNROLLS } => enter!(S, BasisByRecurrence, {
            let room = &mut [S::Quad64::zero(); room_for(3)];
            match (direction.degree(), order) {
                (1, 0) => work.run(1, 0, room),
                (1, _) => work.run(1, 1, room),
                (2, 0) => work.run(2, 0, room),
                (2, _) => work.run(2, 1, room),
                (_, 0) => work.run(3, 0, room),
                (_, _) => work.run(3, 1, room),
            }
        }),
        // Low degrees keep to a small frame.
        (..=Workspace::MOST_SMALL_DEGREE, _) => {
            work.with_room::<S, { room_for(Workspace::MOST_SMALL_DEGREE) }>(order)
        }
        _ => work.with_room::<S, { room_for(MAX_TERMS - 1) }>(order),
    }
}

/// A vector for each function, and for each knot that bears on them.
const fn room_for(degree: usize) -> usize {
    3 * degree + 1
}

#[derive(Clone, Copy)]
struct Recurrence<'a, T> {
    direction: &'a Parameters<'a, T>,
    located: &'a PlacedParameters<T>,
    out: Strided<'a, Cell<T>>,
}

#[inline(always)]
fn gather<Q: Vector<f64>>(lane: impl Fn(usize) -> f64) -> Q {
    Q::load(&[lane(0), lane(1), lane(2), lane(3)])
}

/// A step of `Window::raise` in every lane, with no branch: a function's new value, and what it carries
/// to the next. The shares are each measured from their own end of the support.
#[inline(always)]
fn raise<T: Scalar, V: Vector<T>>(value: V, carried: V, [rising, falling]: [V; 2]) -> (V, V) {
    let (rising, falling) = from_nearer_end(rising, falling);
    (value.mul_add(falling, carried), value * rising)
}

/// The same for `Window::differentiate`.
#[inline(always)]
fn differentiate<T: Scalar, V: Vector<T>>(scaled: V, carried: V, is_last: bool) -> (V, V) {
    (if is_last { scaled } else { carried - scaled }, scaled)
}

impl<T: Scalar> Recurrence<'_, T> {
    #[inline(never)]
    fn with_room<S: Isa, const ROOM: usize>(&self, order: usize) {
        let mut room = Scratch::<S::Quad64, ROOM>::new();
        enter!(S, ClearRoom, {
            room.first_or(room_for(self.direction.degree()), Vector::zero());
        });
        self.in_loops::<S>(order, room.used());
    }

    #[inline(never)]
    fn in_loops<S: Isa>(&self, order: usize, room: &mut [S::Quad64]) {
        enter!(S, BasisByRecurrence, self.run(self.direction.degree(), order, room));
    }

    #[inline(always)]
    fn run<Q: Vector<f64>>(self, m: usize, order: usize, room: &mut [Q]) {
        assert!(order <= m);
        let Self { direction, located, out } = self;
        let (count, functions) = (out.counts()[1], m + 1 - order.min(1));
        let out = out.narrowed(0, functions);
        let (values, knots) = room[..room_for(m)].split_at_mut(m + 1);
        for from in (0..count).step_by(4) {
            let mut windows = [&[][..]; 4];
            for lane in 0..4 {
                let first = located.firsts[from + lane] as usize;
                windows[lane] = &direction.knots.values[first + 1..][..2 * m];
            }
            for index in 0..2 * m {
                knots[index] = gather(|lane| windows[lane][index]);
            }
            let (lows, highs) = knots.split_at(m);
            let (start, end) =
                (*lows.last().unwrap_or(&values[0]), *highs.first().unwrap_or(&values[0]));
            let (t, s) = (&located.t[from..from + 4], &located.s[from..from + 4]);
            let after = gather::<Q>(|lane| t[lane].widen()) * (end - start);
            let before = gather::<Q>(|lane| s[lane].widen()) * (end - start);
            values[0] = Q::splat(1.0);
            for level in 1..m + 1 {
                let mut carried = Q::zero();
                let (lows, highs) = (&lows[m - level..][..level], &highs[..level]);
                for i in 0..level {
                    let (low, high, value) = (lows[i], highs[i], values[i]);
                    let inverse = Q::splat(1.0) / (high - low);
                    (values[i], carried) = if level + order <= m {
                        let shares =
                            [(start - low + after) * inverse, (high - end + before) * inverse];
                        raise(value, carried, shares)
                    } else {
                        differentiate(
                            value * (inverse * Q::splat(level as u32 as f64)),
                            carried,
                            level == m,
                        )
                    };
                }
                values[level] = carried;
            }
            let mut points = [&[][..]; 4];
            for lane in 0..4 {
                points[lane] = out.item(0, (from + lane).min(count - 1));
            }
            for i in 0..functions {
                let mut lanes = [0.0; 4];
                values[i].write(&mut lanes);
                // Lanes past the last point go to its place first, and it overwrites them.
                for lane in (0..4).rev() {
                    points[lane][i].set(T::narrow(lanes[lane]));
                }
            }
        }
    }
}

/// The functions of one order on one span, a block each, at `t = 1 - s`. The order must not exceed the degree.
#[inline(never)]
pub(super) fn on_one_span<T: Scalar, S: Isa>(
    window: Window,
    order: usize,
    shares: &[T::Block<S>; 2],
    out: &mut [T],
) {
    enter!(S, BlockByRecurrence, {
        let (m, lanes, [t, s]) = (window.degree(), T::Block::<S>::LANES, *shares);
        let (start, end) = (window.0[m], window.0[m + 1]);
        let splat = std::convert::identity(
            #[inline(always)]
            |value: f64| T::Block::<S>::splat(T::narrow(value)),
        );
        splat(1.0).write(out);
        for level in 1..m + 1 {
            let supports = window.0[m + 1 - level..=m].iter().zip(&window.0[m + 1..]);
            let mut carried = T::Block::<S>::zero();
            for ((low, high), slot) in supports.zip(out.chunks_exact_mut(lanes)) {
                let (value, inverse) = (T::Block::<S>::load(slot), 1.0 / (high - low));
                let own;
                (own, carried) = if level + order <= m {
                    let length = splat((end - start) * inverse);
                    let rising = t.mul_add(length, splat((start - low) * inverse));
                    let falling = s.mul_add(length, splat((high - end) * inverse));
                    raise(value, carried, [rising, falling])
                } else {
                    differentiate(value * splat(inverse * level as u32 as f64), carried, level == m)
                };
                own.write(slot);
            }
            carried.write(&mut out[level * lanes..]);
        }
    });
}
