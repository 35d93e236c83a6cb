//! Boehm's algorithm, on control points wherever they lie.
//!
//! Knots go in from left to right as the spline is copied, so each costs `degree` mixes of the
//! last few rows. A knot beyond the domain may go in too: the rows that it spoils belong to
//! functions that it pushes out of the domain.

use super::rows::{Form, mix_weights};
use crate::limits::MAX_TERMS;
use crate::query::shares;
use crate::simd::Scratch;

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
    pub fn apply(self, mut net: Refining) {
        let Self { degree: m, old, new, fine } = self;
        let (last, count) = (old.len() - 1, old.len() - m - 1);
        let mut scratch = Scratch::<[f64; 2], MAX_TERMS>::new();
        let all = scratch.first(m);
        // The spline so far is `done` rows of the output, then the source from `next`.
        let mut next = 0;
        for (added, &x) in new.iter().enumerate() {
            while next <= last && old[next] <= x {
                net.copy(next.min(count - 1), next + added, 1);
                next += 1;
            }
            let done = next + added;
            if m == 3
                && net.form.columns == 1
                && let ([_, .., a, b, c], [d, e, f, ..]) = (&fine[..done], &old[next..])
                && *c < x
            {
                net.cut(done - 3, &[shares(x, *a, *d), shares(x, *b, *e), shares(x, *c, *f)], 1);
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
        if next < count {
            net.copy(next, next + new.len(), count - next);
        }
    }
}

/// One array of a net, before and after. It has a stretch for each line, of rows of `width` scalars.
pub(super) struct Arrays<'a> {
    pub old: &'a [f64],
    pub fine: &'a mut [f64],
    pub width: usize,
    /// From one line to the next, in `old` and in `fine`.
    pub strides: [usize; 2],
}

impl Arrays<'_> {
    #[inline(always)]
    fn copy(&mut self, line: usize, from: usize, to: usize, count: usize) {
        let rows = &self.old[line * self.strides[0] + from * self.width..][..count * self.width];
        self.fine[line * self.strides[1] + to * self.width..][..rows.len()].copy_from_slice(rows);
    }

    /// The rows from the one before `first`. Each of the `moved` after the `mixes` gets the one before it.
    #[inline(always)]
    fn opened(&mut self, line: usize, first: usize, mixes: usize, moved: usize) -> &mut [f64] {
        let width = self.width;
        let rows = &mut self.fine[line * self.strides[1] + (first - 1) * width..];
        let rows = &mut rows[..(1 + mixes + moved) * width];
        for row in (mixes..mixes + moved).rev() {
            let (before, own) = neighbours(rows, row, width);
            own.copy_from_slice(before);
        }
        rows
    }
}

/// A row, and the one after it.
#[inline(always)]
fn neighbours(rows: &mut [f64], row: usize, width: usize) -> (&mut [f64], &mut [f64]) {
    rows[row * width..][..2 * width].split_at_mut(width)
}

/// Splines on the same knots, a line each, whose control points are rows.
pub(super) struct Refining<'a> {
    pub form: Form,
    pub lines: usize,
    pub points: Arrays<'a>,
    /// If they lie apart from the points, whose form is then not rational.
    pub weights: Option<Arrays<'a>>,
}

impl Refining<'_> {
    #[inline(always)]
    fn copy(&mut self, from: usize, to: usize, count: usize) {
        for line in 0..self.lines {
            self.points.copy(line, from, to, count);
            if let Some(weights) = &mut self.weights {
                weights.copy(line, from, to, count);
            }
        }
    }

    /// Mixes each row from `first` on with the one before it, in the shares of that one and of
    /// itself, and moves some more up.
    #[inline(always)]
    fn cut(&mut self, first: usize, shares: &[[f64; 2]], moved: usize) {
        let (form, dim) = (self.form, self.form.dim);
        for line in 0..self.lines {
            let points = self.points.opened(line, first, shares.len(), moved);
            let Some(weights) = &mut self.weights else {
                for (row, &[low, high]) in shares.iter().enumerate().rev() {
                    let (before, own) = neighbours(points, row, form.width());
                    form.mix(own, before, [high, low]);
                }
                continue;
            };
            let weights = weights.opened(line, first, shares.len(), moved);
            for (row, &[low, high]) in shares.iter().enumerate().rev() {
                let (before, own) = neighbours(points, row, form.width());
                let (weights_before, own_weights) = neighbours(weights, row, form.columns);
                let points = own.chunks_exact_mut(dim).zip(before.chunks_exact(dim));
                for ((own, before), (weight, &other)) in
                    points.zip(own_weights.iter_mut().zip(&*weights_before))
                {
                    let step = mix_weights(weight, other, [high, low]);
                    for axis in 0..dim {
                        own[axis] += step * (before[axis] - own[axis]);
                    }
                }
            }
        }
    }
}
