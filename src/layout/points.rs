//! The caller's description of control points.

use crate::error::{Cause, Result};
use crate::simd::Strided;

/// Control points, read in place: `rows` curves of `columns` points each, or a surface's net with
/// u along the rows and v along the columns. The call that reads them checks them.
#[derive(Debug, Clone, Copy)]
pub struct Points<'a, T> {
    pub(crate) data: &'a [T],
    pub(crate) weights: Option<&'a [T]>,
    pub(crate) premultiplied: bool,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) dim: usize,
    pub(crate) strides: [usize; 2],
    pub(crate) weight_strides: [usize; 2],
}

/// What messages call the parts of one argument that is `Points`.
pub(crate) struct PointNames {
    /// The rows, the columns and the dim.
    pub counts: [&'static str; 3],
    pub strides: [&'static str; 2],
    /// The data and the weights, and then their lengths.
    pub arrays: [&'static str; 2],
    pub lens: [&'static str; 2],
    pub lacks_weights: &'static str,
}

macro_rules! names {
    ($argument:literal) => {
        &PointNames {
            counts: [
                concat!($argument, ".rows"),
                concat!($argument, ".columns"),
                concat!($argument, ".dim"),
            ],
            strides: [concat!($argument, ".row_stride"), concat!($argument, ".column_stride")],
            arrays: [concat!($argument, ".data"), concat!($argument, ".weights")],
            lens: [concat!($argument, ".data.len()"), concat!($argument, ".weights.len()")],
            lacks_weights: concat!(
                $argument,
                ".flags says premultiplied, but there are no weights"
            ),
        }
    };
}

impl PointNames {
    pub const CONTROL: &Self = names!("control");
    pub const POINTS: &Self = names!("points");
    pub const TANGENTS: &Self = names!("tangents");
}

impl<'a, T> Points<'a, T> {
    /// Packed rows of packed points, each of `dim` scalars.
    pub const fn new(data: &'a [T], rows: usize, columns: usize, dim: usize) -> Self {
        let (strides, weight_strides) = ([0; 2], [0; 2]);
        Self {
            data,
            weights: None,
            premultiplied: false,
            rows,
            columns,
            dim,
            strides,
            weight_strides,
        }
    }

    /// One curve of packed points.
    pub const fn curve<const DIM: usize>(points: &'a [[T; DIM]]) -> Self {
        Self::new(points.as_flattened(), 1, points.len(), DIM)
    }

    /// Scalars from one row, and one column, to the next; 0 means packed.
    pub const fn strides(self, row: usize, column: usize) -> Self {
        Self { strides: [row, column], ..self }
    }

    /// Makes the spline rational, with one weight a point.
    pub const fn weights(self, weights: &'a [T]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Scalars from one row's, and one column's, weight to the next; 0 means packed.
    pub const fn weight_strides(self, row: usize, column: usize) -> Self {
        Self { weight_strides: [row, column], ..self }
    }

    /// Says that the data holds each point times its weight.
    pub const fn premultiplied(self) -> Self {
        Self { premultiplied: true, ..self }
    }

    /// The strides of the data with zeros resolved, and how many scalars it must hold.
    #[inline]
    pub(crate) fn data_layout(&self) -> Result<([usize; 2], usize)> {
        self.layout("control.data", self.strides, self.dim)
    }

    #[inline]
    pub(crate) fn weight_layout(&self) -> Result<([usize; 2], usize)> {
        self.layout("control.weights", self.weight_strides, 1)
    }

    #[inline]
    fn layout(
        &self,
        name: &'static str,
        given: [usize; 2],
        width: usize,
    ) -> Result<([usize; 2], usize)> {
        let resolve = || {
            let column = if given[1] == 0 { width } else { given[1] };
            let row = if given[0] == 0 { column.saturating_mul(self.columns) } else { given[0] };
            Some((
                [row, column],
                Strided::<T>::extent([self.rows, self.columns], [row, column], width)?,
            ))
        };
        resolve().ok_or_else(|| Cause::Overflow(name).error())
    }
}
