//! The kernel for a volume's positions and Jacobians.
//!
//! Idea: at one (u, v) a volume is a curve in w, and each column of the net collapses to one of that
//! curve's control points. A scattered point collapses the columns of its own span. A line of a grid
//! collapses those of a strip of w once, for all of the strip's points.
//!
//! Layout: lanes run across a point's coordinates, and control points are read in place.
//! Derivatives are sums of differences, so they do not depend on where the volume is.
//!
//! Cost: one multiply-add of a quad for each control point of a column, or two with Jacobians.

use super::basis::{Bases, Basis, MOST_PLACES};
use super::field::Field;
use crate::layout::Net;
use crate::limits::MAX_TERMS;
use crate::math::weight_of;
use crate::simd::{Isa, Kernel, Scalar, Vector, enter, unrolled};
use std::cell::Cell;

/// Packed outputs. Either is empty if it is not wanted.
#[derive(Clone, Copy)]
pub(super) struct Sink<'a, T> {
    pub positions: &'a [Cell<T>],
    pub jacobians: &'a [Cell<T>],
}

impl<T> Sink<'_, T> {
    #[inline(always)]
    pub fn part(self, from: usize, count: usize, dim: usize) -> Self {
        let (start, end) = (from * dim, (from + count) * dim);
        let positions = self.positions.get(start..end).unwrap_or(&[]);
        let jacobians = if self.has_slopes() { &self.jacobians[3 * start..3 * end] } else { &[] };
        Self { positions, jacobians }
    }

    #[inline(always)]
    pub fn has_slopes(&self) -> bool {
        !self.jacobians.is_empty()
    }
}

/// A collapsed column: its point, its derivatives by u and by v, and its point again as seen from
/// one nearby.
pub(super) type Collapsed<T> = [[T; 4]; 4];

/// The columns that some places of w need.
pub(super) struct Strip {
    /// Their basis functions.
    pub columns: [u32; MAX_TERMS],
    pub width: usize,
    /// Where each place's first function is among those.
    pub starts: [u8; MOST_PLACES],
    pub places: usize,
}

/// Where the rows of one function of u, or of v, start: among the points, and among the weights.
pub(super) type Offsets = [[usize; 2]; MAX_TERMS];

pub(super) struct Sums<'a, 'b, T> {
    pub field: &'a Field<'a, T>,
    pub bases: &'b [Bases<'a, T>; 3],
    pub strip: &'b Strip,
    pub offsets: &'b mut [Offsets; 2],
    pub curve: &'b mut [Collapsed<T>],
    pub lines: usize,
    /// On a grid, the points from one line to the next. Its lines share one u and the strip. With
    /// none, each line is one point, which has its own place in every direction.
    pub pitch: Option<usize>,
    pub sink: Sink<'b, T>,
}

impl<T: Scalar> Kernel for Sums<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        match (self.sink.has_slopes(), self.field.net.rational) {
            (false, false) => self.all_lines::<S::ForQuads, false, false>(),
            (false, true) => self.all_lines::<S::ForQuads, false, true>(),
            (true, false) => self.all_lines::<S::ForQuads, true, false>(),
            (true, true) => self.all_lines::<S::ForQuads, true, true>(),
        }
    }
}

impl<T: Scalar> Sums<'_, '_, T> {
    #[inline(never)]
    fn all_lines<S: Isa, const SLOPES: bool, const RATIONAL: bool>(mut self) {
        enter!(S, VolumeSums, {
            let net = self.field.net;
            for line in 0..self.lines {
                for axis in 0..net.dim.div_ceil(net.group_width()) {
                    let axis = axis * if RATIONAL { 3 } else { 4 };
                    let net = Net { data: &net.data[axis..], ..net };
                    let [tu, tv] = [self.bases[0].terms, self.bases[1].terms];
                    let origin: T::Quad<S> = match (tu, tv) {
                        (3, 3) if S::UNROLLS => {
                            self.collapse::<_, SLOPES, RATIONAL>(&net, line, 3, 3)
                        }
                        (4, 4) if S::UNROLLS => {
                            self.collapse::<_, SLOPES, RATIONAL>(&net, line, 4, 4)
                        }
                        _ => self.collapse::<_, SLOPES, RATIONAL>(&net, line, tu, tv),
                    };
                    unrolled!(S, terms = self.bases[2].terms, [3, 4], {
                        self.along_w::<_, SLOPES, RATIONAL>(line, axis, terms, origin)
                    });
                }
            }
        })
    }

    /// Fills the curve of one line, and returns the point that it is seen from.
    #[inline(always)]
    fn collapse<Q: Vector<T>, const SLOPES: bool, const RATIONAL: bool>(
        &mut self,
        net: &Net<T>,
        line: usize,
        terms_u: usize,
        terms_v: usize,
    ) -> Q {
        let (field, is_grid) = (self.field, self.pitch.is_some());
        let u = self.bases[0].get(if is_grid { 0 } else { line }, terms_u);
        let v = self.bases[1].get(line, terms_v);
        let [rows_u, rows_v] = &mut *self.offsets;
        for i in 0..terms_u {
            let row = field.wrap(0, u.first + i) * field.counts[1];
            rows_u[i] = [net.index(row, 0), net.weight_index(row, 0)];
        }
        for j in 0..terms_v {
            let row = field.wrap(1, v.first + j);
            rows_v[j] = [net.index(row, 0), net.weight_index(row, 0)];
        }
        let near = plus(rows_u[u.nearer], rows_v[v.nearer]);
        let (first, width) = match is_grid {
            true => (0, self.strip.width),
            false => (self.bases[2].get(line, 1).first, self.bases[2].terms),
        };
        let mut origin = Q::zero();
        for (index, out) in self.curve[..width].iter_mut().enumerate() {
            let function = if is_grid { self.strip.columns[index] as usize } else { first + index };
            let column = field.wrap(2, function);
            let column = [net.index(0, column), net.weight_index(0, column)];
            if index == 0 && (SLOPES || RATIONAL) {
                origin = cartesian(net, plus(near, column));
            }
            // With a base of its own, a column that is at a corner gives that point exactly.
            let base = if SLOPES && !RATIONAL { stored(net, near[0] + column[0]) } else { origin };
            let [mut sum, mut by_u, mut by_v, mut last_row] = [Q::zero(); 4];
            for i in 0..terms_u {
                let [mut row, mut slope, mut last] = [Q::zero(); 3];
                for j in 0..terms_v {
                    let at = plus(plus(rows_u[i], column), rows_v[j]);
                    let point: Q = match (RATIONAL, SLOPES) {
                        (true, _) => homogeneous(net, at, base),
                        (false, true) => stored::<T, Q>(net, at[0]) - base,
                        (false, false) => stored(net, at[0]),
                    };
                    row = point.mul_add(Q::splat(v.values[j]), row);
                    if SLOPES && j > 0 {
                        slope = (point - last).mul_add(Q::splat(v.slopes[j - 1]), slope);
                    }
                    last = point;
                }
                sum = row.mul_add(Q::splat(u.values[i]), sum);
                by_v = slope.mul_add(Q::splat(u.values[i]), by_v);
                if i > 0 {
                    by_u = (row - last_row).mul_add(Q::splat(u.slopes[i - 1]), by_u);
                }
                last_row = row;
            }
            (if SLOPES && !RATIONAL { sum + base } else { sum }).write(&mut out[0]);
            if SLOPES {
                by_u.write(&mut out[1]);
                by_v.write(&mut out[2]);
                (if RATIONAL { sum } else { sum + (base - origin) }).write(&mut out[3]);
            }
        }
        origin
    }

    /// Writes the coordinates from `axis` on of one line's points.
    #[inline(always)]
    fn along_w<Q: Vector<T>, const SLOPES: bool, const RATIONAL: bool>(
        &self,
        line: usize,
        axis: usize,
        terms: usize,
        origin: Q,
    ) {
        let (dim, group) = (self.field.net.dim, if RATIONAL { 3 } else { 4 });
        let (sink, first, count) = match self.pitch {
            Some(pitch) => {
                (self.sink.part(line * pitch, self.strip.places, dim), 0, self.strip.places)
            }
            None => (self.sink.part(line, self.lines - line, dim), line, 1),
        };
        // If a point is one quad, that may spill over those that are still to be written.
        let width = if dim <= group { 4 } else { group.min(dim - axis) };
        for index in 0..count {
            let start = if self.pitch.is_some() { self.strip.starts[index].into() } else { 0 };
            let w = self.bases[2].get(first + index, terms);
            let mut sums = on_curve::<T, Q, SLOPES>(&self.curve[start..][..terms], w);
            if RATIONAL {
                let inverse = Q::splat(T::narrow(1.0)) / weight_of(sums[0]);
                let point = sums[0] * inverse;
                for d in 1..if SLOPES { 4 } else { 1 } {
                    sums[d] = (sums[d] - point * weight_of(sums[d])) * inverse;
                }
                sums[0] = point + origin;
            }
            if !sink.positions.is_empty() {
                put(sums[0], &sink.positions[index * dim + axis..], width);
            }
            for d in 0..if SLOPES { 3 } else { 0 } {
                put(sums[d + 1], &sink.jacobians[(3 * index + d) * dim + axis..], width);
            }
        }
    }
}

/// The point, and its derivatives by u, v and w.
#[inline(always)]
fn on_curve<T: Scalar, Q: Vector<T>, const SLOPES: bool>(
    curve: &[Collapsed<T>],
    w: Basis<T>,
) -> [Q; 4] {
    let mut sums = [Q::zero(); 4];
    for k in 0..curve.len() {
        for part in 0..if SLOPES { 3 } else { 1 } {
            sums[part] = Q::load(&curve[k][part]).mul_add(Q::splat(w.values[k]), sums[part]);
        }
        if SLOPES && k > 0 {
            let step = Q::load(&curve[k][3]) - Q::load(&curve[k - 1][3]);
            sums[3] = step.mul_add(Q::splat(w.slopes[k - 1]), sums[3]);
        }
    }
    sums
}

#[inline(always)]
fn put<T: Scalar, Q: Vector<T>>(quad: Q, to: &[Cell<T>], width: usize) {
    match to.len().min(width) {
        4 => quad.store(to),
        width => quad.store_partial(&to[..width]),
    }
}

#[inline(always)]
fn plus(a: [usize; 2], b: [usize; 2]) -> [usize; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

/// A point as it is stored. Lanes past its coordinates hold whatever follows it.
#[inline(always)]
pub(super) fn stored<T: Scalar, Q: Vector<T>>(net: &Net<T>, at: usize) -> Q {
    match at < net.data.len().saturating_sub(3) {
        true => Q::load(&net.data[at..]),
        false => Q::load(&last_point(&net.data[at..])),
    }
}

#[cold]
#[inline(never)]
fn last_point<T: Scalar>(scalars: &[T]) -> [T; 4] {
    std::array::from_fn(|lane| scalars.get(lane).copied().unwrap_or_default())
}

/// `at` is where the point is, and where its weight is.
#[inline(always)]
pub(super) fn cartesian<T: Scalar, Q: Vector<T>>(net: &Net<T>, at: [usize; 2]) -> Q {
    let point: Q = stored(net, at[0]);
    if net.premultiplied { point / Q::splat(net.weights[at[1]]) } else { point }
}

/// A rational net's point as seen from `origin`, times its weight; and then that weight.
#[inline(always)]
pub(super) fn homogeneous<T: Scalar, Q: Vector<T>>(net: &Net<T>, at: [usize; 2], origin: Q) -> Q {
    let (point, weight) = (stored::<T, Q>(net, at[0]), Q::splat(net.weights[at[1]]));
    let weighted = match net.premultiplied {
        true => (Q::zero() - origin).mul_add(weight, point),
        false => (point - origin) * weight,
    };
    Q::select(0b0111, weighted, weight)
}
