//! The polyline through some points, in any dimension: its lengths and its turns.

use super::report::length;
use crate::edit::Form;

/// The angle between two vectors, given by their coordinates; 0 if either is zero. It is accurate
/// near 0 and π.
#[inline(never)]
pub(super) fn angle(
    dim: usize,
    first: &dyn Fn(usize) -> f64,
    second: &dyn Fn(usize) -> f64,
) -> f64 {
    let [a, b] = [first, second].map(|vector| length((0..dim).map(vector)));
    if !(a > 0.0 && b > 0.0) {
        return 0.0;
    }
    let [apart, along] =
        [-1.0, 1.0].map(|sign| length((0..dim).map(|at| first(at) / a + sign * second(at) / b)));
    2.0 * apart.atan2(along)
}

/// One column of some rows. If it is closed, the last row repeats the first, and indices wrap.
#[derive(Clone, Copy)]
pub(super) struct Chords<'a> {
    rows: &'a [f64],
    width: usize,
    pub dim: usize,
    /// There is one more point.
    pub count: isize,
    pub is_closed: bool,
}

impl<'a> Chords<'a> {
    pub fn new(form: Form, rows: &'a [f64], column: usize, is_closed: bool) -> Self {
        let (width, dim) = (form.width(), form.dim);
        let count = (rows.len() / width) as isize - 1;
        Self { rows: &rows[column * form.stride()..], width, dim, count, is_closed }
    }

    pub fn has(&self, point: isize) -> bool {
        self.is_closed || (0..=self.count).contains(&point)
    }

    /// The points that have a chord on each side.
    pub fn inner(&self) -> std::ops::Range<isize> {
        isize::from(!self.is_closed)..self.count
    }

    /// The first index of the same point.
    #[inline]
    pub fn wrapped(&self, point: isize) -> usize {
        (if self.is_closed { point.rem_euclid(self.count) } else { point }) as usize
    }

    #[inline]
    pub fn point(&self, point: isize) -> &'a [f64] {
        &self.rows[self.wrapped(point) * self.width..][..self.dim]
    }

    pub fn vector(&self, from: isize, to: isize) -> impl Fn(usize) -> f64 + use<'a> {
        let (from, to) = (self.point(from), self.point(to));
        move |axis| to[axis] - from[axis]
    }

    #[inline(never)]
    pub fn distance(&self, from: isize, to: isize) -> f64 {
        length((0..self.dim).map(&self.vector(from, to)))
    }

    /// By how much a path through three points turns at the second.
    pub fn turn(&self, before: isize, at: isize, after: isize) -> f64 {
        angle(self.dim, &self.vector(before, at), &self.vector(at, after))
    }

    /// The first point from `start` on, by `step`, that is further than `arm` from `centre`; or else
    /// the last that there is, and false.
    #[inline(never)]
    pub fn beyond(&self, centre: isize, start: isize, step: isize, arm: f64) -> (isize, bool) {
        let mut point = start;
        while self.distance(centre, point) <= arm {
            if !self.has(point + step)
                || (point + step - centre).abs() >= self.count.max(2) + isize::from(!self.is_closed)
            {
                return (point, false);
            }
            point += step;
        }
        (point, true)
    }
}
