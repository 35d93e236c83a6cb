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

    /// Some rows of the result, from the one before `first`.
    #[inline(always)]
    fn window(&mut self, line: usize, first: usize, rows: usize) -> &mut [f64] {
        &mut self.fine[line * self.strides[1] + (first - 1) * self.width..][..rows * self.width]
    }

    /// A window in which each of the `moved` rows after the `mixes` has got the one before it.
    #[inline(always)]
    fn opened(&mut self, line: usize, first: usize, mixes: usize, moved: usize) -> &mut [f64] {
        let width = self.width;
        let rows = self.window(line, first, 1 + mixes + moved);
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
        let form = self.form;
        // Single points go through registers. Wide rows without weights go quicker as vectors.
        let is_by_points = !form.rational && (form.columns == 1 || self.weights.is_some());
        for line in 0..self.lines {
            match form.dim {
                2 if is_by_points => self.cut_points::<2>(line, first, shares, moved),
                3 if is_by_points => self.cut_points::<3>(line, first, shares, moved),
                _ => self.cut_rows(line, first, shares, moved),
            }
        }
    }

    /// A column at a time, forward, keeping each point as it was for the next.
    #[inline(always)]
    fn cut_points<const DIM: usize>(
        &mut self,
        line: usize,
        first: usize,
        shares: &[[f64; 2]],
        moved: usize,
    ) {
        let (columns, rows) = (self.form.columns, 1 + shares.len() + moved);
        let points =
            &mut self.points.window(line, first, rows).as_chunks_mut::<DIM>().0[..rows * columns];
        let mut weights =
            self.weights.as_mut().map(|own| &mut own.window(line, first, rows)[..rows * columns]);
        for column in 0..columns {
            let mut before = points[column];
            let mut weight = weights.as_ref().map_or(1.0, |weights| weights[column]);
            let mut at = column;
            for &[low, high] in shares {
                at += columns;
                let step = weights.as_mut().map_or(low, |weights| {
                    let other = replace(&mut weight, weights[at]);
                    mix_weights(&mut weights[at], other, [high, low])
                });
                let other = replace(&mut before, points[at]);
                approach(&mut points[at], &other, step);
            }
            for _ in 0..moved {
                at += columns;
                before = replace(&mut points[at], before);
                if let Some(weights) = &mut weights {
                    weight = replace(&mut weights[at], weight);
                }
            }
        }
    }

    /// A row at a time, backward.
    #[inline(always)]
    fn cut_rows(&mut self, line: usize, first: usize, shares: &[[f64; 2]], moved: usize) {
        let (form, dim) = (self.form, self.form.dim);
        let points = self.points.opened(line, first, shares.len(), moved);
        let mut weights =
            self.weights.as_mut().map(|own| own.opened(line, first, shares.len(), moved));
        for (row, &[low, high]) in shares.iter().enumerate().rev() {
            let (before, own) = neighbours(points, row, form.width());
            let Some(weights) = &mut weights else {
                form.mix(own, before, [high, low]);
                continue;
            };
            let (others, weights) = neighbours(weights, row, form.columns);
            for column in 0..form.columns {
                let step = mix_weights(&mut weights[column], others[column], [high, low]);
                approach(&mut own[column * dim..][..dim], &before[column * dim..], step);
            }
        }
    }
}
