//! Control points whose shape has been checked.

use super::points::{PointNames, Points};
use super::reader::{Reader, wrap};
use crate::error::{Cause, Result, check_at_least, check_enough, check_len};
use crate::knots::KnotData;
use crate::simd::{Range, Scalar, Strided};

#[derive(Clone, Copy)]
pub(crate) struct Net<'a, T> {
    pub data: &'a [T],
    pub weights: &'a [T],
    pub rational: bool,
    pub premultiplied: bool,
    /// Rows and columns.
    pub counts: [usize; 2],
    pub dim: usize,
    pub strides: [usize; 2],
    pub weight_strides: [usize; 2],
    /// Subtracted from the first three coordinates before weighting, and added back at the end.
    pub origin: [T; 3],
}

/// How many control points a direction may have: one for each function, or `periodic_count`.
#[derive(Clone, Copy)]
pub(crate) struct ControlCounts {
    pub functions: usize,
    pub periodic_count: Option<usize>,
}

impl<'a, T: Scalar> Net<'a, T> {
    /// `across` is the u knots of a surface; without it, any number of rows are so many curves.
    #[inline]
    pub fn new(
        points: &Points<'a, T>,
        across: Option<&KnotData>,
        along: &KnotData,
    ) -> Result<Self> {
        let counts = |knots: &KnotData| ControlCounts {
            functions: knots.function_count(),
            periodic_count: knots.periodic_count,
        };
        Self::with_counts(points, across.map(counts), counts(along))
    }

    #[inline(always)]
    pub fn with_counts(
        points: &Points<'a, T>,
        across: Option<ControlCounts>,
        along: ControlCounts,
    ) -> Result<Self> {
        let names = PointNames::CONTROL;
        check_at_least(names.counts[2], points.dim, 1)?;
        across.map_or(Ok(()), |knots| check_count(names.counts[0], points.rows, knots))?;
        check_count(names.counts[1], points.columns, along)?;
        Self::in_arrays(points, names)
    }

    /// Any number of points but none, with no knots to count them by.
    pub fn without_knots(points: &Points<'a, T>, names: &PointNames) -> Result<Self> {
        check_at_least(names.counts[2], points.dim, 1)?;
        check_at_least(names.counts[0], points.rows, 1)?;
        check_at_least(names.counts[1], points.columns, 1)?;
        Self::in_arrays(points, names)
    }

    /// Checks that the points do not overlap, and that the arrays hold them all.
    #[inline(always)]
    fn in_arrays(points: &Points<'a, T>, names: &PointNames) -> Result<Self> {
        let &Points { data, rows, columns, dim, premultiplied, .. } = points;
        let (strides, needed) = points.data_layout()?;
        for (direction, count) in [(0, rows), (1, columns)] {
            if count > 1 {
                check_enough(names.strides[direction], strides[direction], "a point takes", dim)?;
            }
        }
        check_len(names.lens[0], data.len(), needed)?;
        let (weights, weight_strides) = match points.weights {
            Some(weights) => {
                let (strides, needed) = points.weight_layout()?;
                check_len(names.lens[1], weights.len(), needed)?;
                (weights, strides)
            }
            None if premultiplied => return Cause::Conflict(names.lacks_weights).fail(),
            None => (&[][..], [0; 2]),
        };
        let (rational, counts, origin) =
            (points.weights.is_some(), [rows, columns], [T::default(); 3]);
        Ok(Self {
            data,
            weights,
            rational,
            premultiplied,
            counts,
            dim,
            strides,
            weight_strides,
            origin,
        })
    }

    /// How many coordinates travel together in one quad. A rational quad's last lane is the weight.
    #[inline(always)]
    pub fn group_width(&self) -> usize {
        if self.rational { 3 } else { 4 }
    }

    /// The coordinates of one quad, from `axis` on. Only the first group has the net's origin.
    #[inline]
    pub fn group(&self, axis: usize) -> Self {
        Self {
            data: &self.data[axis..],
            dim: self.group_width().min(self.dim - axis),
            origin: if axis == 0 { self.origin } else { [T::default(); 3] },
            ..*self
        }
    }

    /// The stored row or column of a basis function; they differ only on periodic knots.
    #[inline(always)]
    pub fn wrap(&self, direction: usize, function: usize) -> usize {
        wrap(function, self.counts[direction])
    }

    /// Where a point starts in the caller's data.
    #[inline(always)]
    pub fn index(&self, row: usize, column: usize) -> usize {
        row * self.strides[0] + column * self.strides[1]
    }

    #[inline(always)]
    pub fn weight_index(&self, row: usize, column: usize) -> usize {
        row * self.weight_strides[0] + column * self.weight_strides[1]
    }

    #[inline(always)]
    pub fn weight(&self, row: usize, column: usize) -> f64 {
        match self.rational {
            true => self.weights[self.weight_index(row, column)].widen(),
            false => 1.0,
        }
    }

    /// A Cartesian coordinate.
    #[inline(always)]
    pub fn coordinate(&self, row: usize, column: usize, axis: usize) -> f64 {
        let stored = self.data[self.index(row, column) + axis].widen();
        if self.premultiplied { stored / self.weight(row, column) } else { stored }
    }

    /// The range of one Cartesian coordinate.
    pub fn hull(&self, axis: usize) -> Range {
        let points = (0..self.counts[0])
            .flat_map(|row| (0..self.counts[1]).map(move |column| (row, column)));
        points.fold(Range::EMPTY, |range, (row, column)| {
            range.with(self.coordinate(row, column, axis))
        })
    }

    /// For a net that is one group.
    #[inline(always)]
    pub fn reader(&self) -> Reader<'a, T> {
        debug_assert!(self.dim <= self.group_width());
        let ([x, y, z], zero) = (self.origin, T::default());
        Reader {
            points: Strided::new(self.data, self.counts, self.strides, self.dim),
            weights: self
                .rational
                .then(|| Strided::new(self.weights, self.counts, self.weight_strides, 1)),
            premultiplied: self.premultiplied,
            shift: [zero - x, zero - y, zero - z, T::narrow(1.0)],
        }
    }
}

#[inline(always)]
fn check_count(name: &'static str, value: usize, counts: ControlCounts) -> Result<()> {
    if value == counts.functions || Some(value) == counts.periodic_count {
        return Ok(());
    }
    let expected = counts.periodic_count.unwrap_or(counts.functions);
    Cause::Shape { name, value, reason: "the knots call for", expected }.fail()
}
