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
use super::quads::{cartesian, seen_from, stored, weighted};
use crate::layout::Net;
use crate::limits::MAX_TERMS;
use crate::math::weight_of;
use crate::simd::{Isa, Kernel, Scalar, Strided, Vector, enter, unrolled};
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

pub(super) struct Sums<'a, 'b, T> {
    pub field: &'a Field<'a, T>,
    pub bases: &'b [Bases<'a, T>; 3],
    pub strip: &'b Strip,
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
        let row = |i: usize, j: usize| field.row(u.first + i, v.first + j);
        let near = row(u.nearer, v.nearer);
        let is_whole = u.first + terms_u <= field.counts[0] && v.first + terms_v <= field.counts[1];
        let (corner, last) = (row(0, 0), row(terms_u - 1, terms_v - 1));
        let steps = |stride: usize| [stride.wrapping_mul(field.counts[1]), stride];
        let (first, width) = match is_grid {
            true => (0, self.strip.width),
            false => (self.bases[2].get(line, 1).first, self.bases[2].terms),
        };
        let mut origin = Q::zero();
        for (index, out) in self.curve[..width].iter_mut().enumerate() {
            let function = if is_grid { self.strip.columns[index] as usize } else { first + index };
            let column = field.wrap(2, function);
            if index == 0 && (SLOPES || RATIONAL) {
                origin = cartesian(net, near, column);
            }
            // With a base of its own, a column that is at a corner gives that point exactly.
            let base = if SLOPES && !RATIONAL { stored(net, near, column) } else { origin };
            let [sum, by_u, by_v] = if is_whole && net.index(last, column) + 4 <= net.data.len() {
                let (data, terms) = (&net.data[net.index(corner, column)..], [terms_u, terms_v]);
                let points = Strided::new(data, terms, steps(net.strides[0]), 4);
                let weights = match RATIONAL {
                    true => Strided::new(
                        &net.weights[net.weight_index(corner, column)..],
                        terms,
                        steps(net.weight_strides[0]),
                        1,
                    ),
                    false => points,
                };
                column_sums::<T, Q, SLOPES>(
                    u,
                    v,
                    #[inline(always)]
                    |i, j| {
                        let point = Q::load(points.item(i, j));
                        match (RATIONAL, SLOPES) {
                            (true, _) => weighted(net, point, weights.item(i, j)[0], base),
                            (false, true) => point - base,
                            (false, false) => point,
                        }
                    },
                )
            } else {
                // It crosses a periodic seam, or a quad would run past the last point.
                let (u, v) = (
                    self.bases[0].get(if is_grid { 0 } else { line }, self.bases[0].terms),
                    self.bases[1].get(line, self.bases[1].terms),
                );
                column_sums::<T, Q, SLOPES>(
                    u,
                    v,
                    #[inline(always)]
                    |i, j| seen_from(net, row(i, j), column, base),
                )
            };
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

/// A column's point, and its derivatives by u and by v.
#[inline(always)]
fn column_sums<T: Scalar, Q: Vector<T>, const SLOPES: bool>(
    u: Basis<T>,
    v: Basis<T>,
    point: impl Fn(usize, usize) -> Q,
) -> [Q; 3] {
    let [mut sum, mut by_u, mut by_v, mut last_row] = [Q::zero(); 4];
    for i in 0..u.values.len() {
        let [mut row, mut slope, mut last] = [Q::zero(); 3];
        for j in 0..v.values.len() {
            let point = point(i, j);
            row = point.mul_add(Q::splat(v.values[j]), row);
            if SLOPES && j > 0 {
                slope = (point - last).mul_add(Q::splat(v.slopes[j - 1]), slope);
            }
            last = point;
        }
        sum = row.mul_add(Q::splat(u.values[i]), sum);
        by_v = slope.mul_add(Q::splat(u.values[i]), by_v);
        if SLOPES && i > 0 {
            by_u = (row - last_row).mul_add(Q::splat(u.slopes[i - 1]), by_u);
        }
        last_row = row;
    }
    [sum, by_u, by_v]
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
