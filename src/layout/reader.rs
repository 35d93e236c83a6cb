//! Reading control points as quads: as stored if they are polynomial, and otherwise as
//! `(point - origin, 1) * weight`.

use crate::simd::{Isa, Scalar, Strided, Vector, enter};
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a, T> {
    pub points: Strided<'a, T>,
    pub weights: Option<Strided<'a, T>>,
    pub(super) premultiplied: bool,
    pub(super) shift: [T; 4],
}

impl<'a, T: Scalar> Reader<'a, T> {
    /// Points that need no weighting, such as quads that are already homogeneous.
    #[inline(always)]
    pub fn plain(points: Strided<'a, T>) -> Self {
        Self { points, weights: None, premultiplied: false, shift: [T::default(); 4] }
    }

    /// The control points of `counts` basis functions, unless they cross a periodic seam.
    #[inline(always)]
    pub fn try_part(&self, from: [usize; 2], counts: [usize; 2]) -> Option<Self> {
        let points = self.points.try_part(from, counts)?;
        let weights = self.weights.map(|weights| weights.part(from, counts));
        Some(Self { points, weights, ..*self })
    }

    /// The lanes of a quad that count.
    #[inline(always)]
    pub fn lanes(&self) -> usize {
        if self.weights.is_some() { 4 } else { self.points.width() }
    }

    #[inline(always)]
    pub fn transposed(&self) -> Self {
        let weights = self.weights.as_ref().map(Strided::transposed);
        Self { points: self.points.transposed(), weights, ..*self }
    }

    #[inline(always)]
    pub fn quad<Q: Vector<T>>(&self, row: usize, column: usize) -> Q {
        let point = Q::load_partial(self.points.item(row, column));
        let Some(weights) = &self.weights else { return point };
        let (shift, weight) =
            (Q::load(&self.shift), Q::splat(weights.narrowed(0, 1).item(row, column)[0]));
        if self.premultiplied { shift.mul_add(weight, point) } else { (point + shift) * weight }
    }

    /// The control point of two basis functions, on either side of a periodic seam.
    #[inline(always)]
    pub fn wrapped<Q: Vector<T>>(&self, row: usize, column: usize) -> Q {
        let [rows, columns] = self.points.counts();
        self.quad(wrap(row, rows), wrap(column, columns))
    }

    /// Fills `quads` with the control points of one row from function `first` on.
    #[inline(always)]
    pub fn gather<S: Isa>(&self, row: usize, first: usize, quads: &mut [[T; 4]]) {
        let (reader, at) = (self, [row, first]);
        enter!(S, GatherPoints, [reader, at, quads], {
            match reader.try_part(at, [1, quads.len()]) {
                Some(part) if part.weights.is_none() => {
                    Self::plain(part.points).copy_row::<T::Quad<S>>(quads)
                }
                Some(part) if !part.premultiplied => {
                    Self { premultiplied: false, ..part }.copy_row::<T::Quad<S>>(quads)
                }
                Some(part) => part.copy_row::<T::Quad<S>>(quads),
                None => reader.gather_round_seams::<S>(at, quads),
            }
        });
    }

    #[inline(never)]
    fn gather_round_seams<S: Isa>(&self, [row, first]: [usize; 2], mut quads: &mut [[T; 4]]) {
        let [rows, columns] = self.points.counts();
        let (row, mut column) = (wrap(row, rows), wrap(first, columns));
        while !quads.is_empty() {
            let (run, later) = quads.split_at_mut(quads.len().min(columns - column));
            self.gather::<S>(row, column, run);
            (column, quads) = (0, later);
        }
    }

    #[inline(always)]
    fn copy_row<Q: Vector<T>>(&self, quads: &mut [[T; 4]]) {
        for index in 0..quads.len() {
            self.quad::<Q>(0, index).write(&mut quads[index]);
        }
    }
}

/// The stored row or column of a basis function; they differ only on periodic knots.
#[inline(always)]
pub(super) fn wrap(function: usize, count: usize) -> usize {
    if function < count { function } else { function % count }
}
