//! Boehm's algorithm, on control points wherever they lie.
//!
//! Knots go in from left to right as the spline is copied, so each costs `degree` mixes of the
//! last few rows. A knot beyond the domain may go in too: the rows that it spoils belong to
//! functions that it pushes out of the domain.

use super::rows::{Form, approach, mix_weights};
use crate::limits::MAX_TERMS;
use crate::query::shares;
use crate::simd::Scratch;
use std::mem::replace;

/// Sorted knots that go into a full vector, none beyond its outermost.
#[derive(Clone, Copy)]
pub(super) struct Insertion<'a> {
    degree: usize,
    old: &'a [f64],
    new: &'a [f64],
    /// Both, in order.
    pub fine: &'a [f64],
}

impl<'a> Insertion<'a> {
    /// `fine` must have room for all the knots.
    #[inline(never)]
    pub fn new(degree: usize, old: &'a [f64], new: &'a [f64], fine: &'a mut [f64]) -> Self {
        let (fine, mut next) = (&mut fine[..old.len() + new.len()], 0);
        for (added, &x) in new.iter().enumerate() {
            while next < old.len() && old[next] <= x {
                fine[next + added] = old[next];
                next += 1;
            }
            fine[next + added] = x;
        }
        fine[next + new.len()..].copy_from_slice(&old[next..]);
        Self { degree, old, new, fine }
    }

    /// Unless the knots are all inside the domain, there must be room for a row for each knot.
    #[inline(always)]
    pub fn apply<R: Refining>(self, mut net: R) {
        let Self { degree: m, old, new, fine } = self;
        let (last, count) = (old.len() - 1, old.len() - m - 1);
        let mut scratch = Scratch::<[f64; 2], MAX_TERMS>::new();
        let all = scratch.first(m);
        // The spline so far is `done` rows of the output, then the source from `next`.
        let mut next = 0;
        for (added, &x) in new.iter().enumerate() {
            while next <= last && old[next] <= x {
                net.copy(next.min(count - 1), next + added);
                next += 1;
            }
            let done = next + added;
            let (before, after) = (&fine[..done], &old[next..]);
            let is_done = match m {
                3 if R::MOST_UNROLLED >= 3 => try_simple::<3>(&mut net, before, x, after),
                5 if R::MOST_UNROLLED >= 5 => try_simple::<5>(&mut net, before, x, after),
                _ => false,
            };
            if is_done {
                continue;
            }
            // Rows whose knot is `x` only move up; the others become mixes.
            let (first, mut mixes) = (done.saturating_sub(m).max(1), 0);
            for (own, &low) in all.iter_mut().zip(&fine[first..done]) {
                if low == x {
                    break;
                }
                *own = shares(x, low, old[(first + mixes + m - added).min(last)]);
                mixes += 1;
            }
            net.cut(first, &all[..mixes], done + 1 - first - mixes);
        }
        for row in next..count {
            net.copy(row, row + new.len());
        }
    }
}

/// The step for a knot that repeats none `before` it, and has enough on both sides, unrolled.
#[inline(always)]
fn try_simple<const DEGREE: usize>(
    net: &mut impl Refining,
    before: &[f64],
    x: f64,
    after: &[f64],
) -> bool {
    let (Some((earlier, lows)), Some(highs)) =
        (before.split_last_chunk::<DEGREE>(), after.first_chunk::<DEGREE>())
    else {
        return false;
    };
    if earlier.is_empty() || lows[DEGREE - 1] == x {
        return false;
    }
    let mut all = [[0.0; 2]; DEGREE];
    for at in 0..DEGREE {
        all[at] = shares(x, lows[at], highs[at]);
    }
    net.cut(earlier.len(), &all, 1);
    true
}

/// A spline's control points before and after, as a row for each function.
pub(super) trait Refining {
    /// Cubics and quintics have steps of their own, up to this degree.
    const MOST_UNROLLED: usize;

    /// From a row of the source to one of the result.
    fn copy(&mut self, from: usize, to: usize);

    /// Mixes each row from `first` on with the one before it, in the shares of that one and of
    /// itself. Each of the `moved` rows after those gets what the one before it had.
    fn cut(&mut self, first: usize, shares: &[[f64; 2]], moved: usize);
}

/// Packed rows of any form, which go a row at a time.
pub(super) struct Rows<'a> {
    pub form: Form,
    pub old: &'a [f64],
    pub fine: &'a mut [f64],
}

impl Refining for Rows<'_> {
    const MOST_UNROLLED: usize = 0;

    #[inline(always)]
    fn copy(&mut self, from: usize, to: usize) {
        let width = self.form.width();
        self.fine[to * width..][..width].copy_from_slice(&self.old[from * width..][..width]);
    }

    #[inline(always)]
    fn cut(&mut self, first: usize, shares: &[[f64; 2]], moved: usize) {
        let (width, mixes) = (self.form.width(), shares.len());
        let rows = &mut self.fine[(first - 1) * width..][..(1 + mixes + moved) * width];
        for row in (mixes..mixes + moved).rev() {
            let (before, own) = rows[row * width..][..2 * width].split_at_mut(width);
            own.copy_from_slice(before);
        }
        for row in (0..mixes).rev() {
            let (before, own) = rows[row * width..][..2 * width].split_at_mut(width);
            self.form.mix(own, before, [shares[row][1], shares[row][0]]);
        }
    }
}

/// A handle's net in either direction, with any weights apart. It goes a point at a time.
pub(super) struct Columns<'a, const DIM: usize, const IS_RATIONAL: bool> {
    pub old: (&'a [[f64; DIM]], &'a [f64]),
    pub fine: (&'a mut [[f64; DIM]], &'a mut [f64]),
    pub count: usize,
    /// In points: from one row to the next, and from one column to the next in `old` and in `fine`.
    pub strides: [usize; 3],
}

impl<const DIM: usize, const IS_RATIONAL: bool> Refining for Columns<'_, DIM, IS_RATIONAL> {
    const MOST_UNROLLED: usize = if DIM == 3 { 5 } else { 3 };

    #[inline(always)]
    fn copy(&mut self, from: usize, to: usize) {
        let (mut from, mut to) = (from * self.strides[0], to * self.strides[0]);
        for _ in 0..self.count {
            self.fine.0[to] = self.old.0[from];
            if IS_RATIONAL {
                self.fine.1[to] = self.old.1[from];
            }
            (from, to) = (from + self.strides[1], to + self.strides[2]);
        }
    }

    #[inline(always)]
    fn cut(&mut self, first: usize, shares: &[[f64; 2]], moved: usize) {
        let (points, [step, _, apart]) = (&mut *self.fine.0, self.strides);
        // With one length, one check of an index serves both.
        let weights = &mut self.fine.1[..if IS_RATIONAL { points.len() } else { 0 }];
        for column in 0..self.count {
            let mut at = (first - 1) * step + column * apart;
            let (mut before, mut weight) =
                (points[at], if IS_RATIONAL { weights[at] } else { 1.0 });
            for &[mut share, own_share] in shares {
                at += step;
                let own = points[at];
                if IS_RATIONAL {
                    let other = replace(&mut weight, weights[at]);
                    share = mix_weights(&mut weights[at], other, [own_share, share]);
                }
                approach(&mut points[at], &before, share);
                before = own;
            }
            for _ in 0..moved {
                at += step;
                before = replace(&mut points[at], before);
                if IS_RATIONAL {
                    weight = replace(&mut weights[at], weight);
                }
            }
        }
    }
}
