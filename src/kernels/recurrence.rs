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
            let room = &mut [[0.0; 4]; room_for(3)];
            match (direction.degree(), order) {
                (1, 0) => work.run::<S::Quad64>(1, 0, room),
                (1, _) => work.run::<S::Quad64>(1, 1, room),
                (2, 0) => work.run::<S::Quad64>(2, 0, room),
                (2, _) => work.run::<S::Quad64>(2, 1, room),
                (_, 0) => work.run::<S::Quad64>(3, 0, room),
                (_, _) => work.run::<S::Quad64>(3, 1, room),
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
        let mut room = Scratch::<[f64; 4], ROOM>::new();
        self.in_loops::<S>(order, room.first(room_for(self.direction.degree())));
    }

    #[inline(never)]
    fn in_loops<S: Isa>(&self, order: usize, room: &mut [[f64; 4]]) {
        let work = self;
        enter!(S, BasisByRecurrence, [work, order, room], {
            work.run::<S::Quad64>(work.direction.degree(), order, room)
        });
    }

    #[inline(always)]
    fn run<Q: Vector<f64>>(self, m: usize, order: usize, room: &mut [[f64; 4]]) {
        assert!(order <= m);
        let Self { direction, located, out } = self;
        let (count, functions) = (out.counts()[1], m + 1 - order.min(1));
        let out = out.narrowed(0, functions);
        let (values, knots) = room[..room_for(m)].split_at_mut(m + 1);
        for from in (0..count).step_by(4) {
            for lane in 0..4 {
                let first = located.firsts[from + lane] as usize;
                let window = &direction.knots.values[first + 1..][..2 * m];
                knots.iter_mut().zip(window).for_each(|(lanes, &knot)| lanes[lane] = knot);
            }
            let (lows, highs) = knots.split_at(m);
            let start = Q::load(lows.last().unwrap_or(&[0.0; 4]));
            let end = Q::load(highs.first().unwrap_or(&[0.0; 4]));
            let (t, s) = (&located.t[from..from + 4], &located.s[from..from + 4]);
            let after = gather::<Q>(|lane| t[lane].widen()) * (end - start);
            let before = gather::<Q>(|lane| s[lane].widen()) * (end - start);
            values[0] = [1.0; 4];
            for level in 1..m + 1 {
                let mut carried = Q::zero();
                let (lows, highs) = (&lows[m - level..][..level], &highs[..level]);
                for i in 0..level {
                    let (low, high, value) =
                        (Q::load(&lows[i]), Q::load(&highs[i]), Q::load(&values[i]));
                    let own;
                    let inverse = Q::splat(1.0) / (high - low);
                    (own, carried) = if level + order <= m {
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
                    own.write(&mut values[i]);
                }
                carried.write(&mut values[level]);
            }
            for lane in 0..4.min(count - from) {
                let pairs = out.item(0, from + lane).iter().zip(&*values);
                pairs.for_each(|(cell, lanes)| cell.set(T::narrow(lanes[lane])));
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
