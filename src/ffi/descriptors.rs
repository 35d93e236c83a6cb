//! C's descriptions of control points and outputs.

use super::arrays::{Arrays, cells, non_null};
use crate::error::{Cause, Element, Result};
use crate::eval::Outputs;
use crate::{Output, Points, Quantity};

/// A flag of control points: `data` holds each point times its weight.
pub const BBS_PREMULTIPLIED: u32 = 1;
/// A flag of an output: a 3-D surface's Su x Sv, normalised. Where that vanishes, as on a collapsed
/// edge, it is the limit from inside the span; where there is no limit it is zero, never NaN.
pub const BBS_UNIT_NORMAL: u32 = 1;
/// A flag of an output: a curve's direction of travel. Where the derivative vanishes, as at a
/// repeated control point, it is the limit; where the span is one point it is zero, never NaN.
pub const BBS_UNIT_TANGENT: u32 = 2;

/// Control points, read in place: `rows` curves of `columns` points each, or a surface's net with
/// u along the rows and v along the columns. Strides count scalars; 0 means packed.
#[repr(C)]
pub struct bbs_points_f64 {
    /// The coordinates, which must be finite.
    pub data: *const f64,
    /// One weight a point, positive and finite; NULL for a polynomial spline.
    pub weights: *const f64,
    /// The number of curves, or a surface's control points in u.
    pub rows: usize,
    /// A curve's control points, or a surface's in v.
    pub columns: usize,
    /// The coordinates of a point, not counting its weight.
    pub dim: usize,
    /// From one row of `data` to the next.
    pub row_stride: usize,
    /// From one column of `data` to the next.
    pub column_stride: usize,
    /// From one row of `weights` to the next.
    pub weight_row_stride: usize,
    /// From one column of `weights` to the next.
    pub weight_column_stride: usize,
    /// 0 or BBS_PREMULTIPLIED.
    pub flags: u32,
}

/// As bbs_points_f64, in single precision.
#[repr(C)]
pub struct bbs_points_f32 {
    /// The coordinates, which must be finite.
    pub data: *const f32,
    /// One weight a point, positive and finite; NULL for a polynomial spline.
    pub weights: *const f32,
    /// The number of curves, or a surface's control points in u.
    pub rows: usize,
    /// A curve's control points, or a surface's in v.
    pub columns: usize,
    /// The coordinates of a point, not counting its weight.
    pub dim: usize,
    /// From one row of `data` to the next.
    pub row_stride: usize,
    /// From one column of `data` to the next.
    pub column_stride: usize,
    /// From one row of `weights` to the next.
    pub weight_row_stride: usize,
    /// From one column of `weights` to the next.
    pub weight_column_stride: usize,
    /// 0 or BBS_PREMULTIPLIED.
    pub flags: u32,
}

/// One quantity to compute, and where it goes. Points are ordered [curve][parameter], or [u][v] on
/// a grid. Outputs with one stride may interleave, and the scalars between them are left alone.
#[repr(C)]
pub struct bbs_output_f64 {
    /// The first point.
    pub data: *mut f64,
    /// The scalars available from `data` on.
    pub len: usize,
    /// The scalars from one point to the next; 0 means packed.
    pub stride: usize,
    /// The order of derivative in a curve's parameter or a surface's u; 0 for the position.
    pub du: u32,
    /// The order of derivative in a surface's v.
    pub dv: u32,
    /// 0; or BBS_UNIT_NORMAL or BBS_UNIT_TANGENT, with both orders 0.
    pub flags: u32,
}

/// As bbs_output_f64, in single precision.
#[repr(C)]
pub struct bbs_output_f32 {
    /// The first point.
    pub data: *mut f32,
    /// The scalars available from `data` on.
    pub len: usize,
    /// The scalars from one point to the next; 0 means packed.
    pub stride: usize,
    /// The order of derivative in a curve's parameter or a surface's u; 0 for the position.
    pub du: u32,
    /// The order of derivative in a surface's v.
    pub dv: u32,
    /// 0; or BBS_UNIT_NORMAL or BBS_UNIT_TANGENT, with both orders 0.
    pub flags: u32,
}

/// The layout that the two `bbs_points` types share.
#[repr(C)]
pub(super) struct RawPoints<T> {
    data: *const T,
    weights: *const T,
    counts: [usize; 3],
    strides: [usize; 2],
    weight_strides: [usize; 2],
    flags: u32,
}

/// The layout that the two `bbs_output` types share.
#[repr(C)]
pub(super) struct RawOutput<T> {
    data: *mut T,
    len: usize,
    stride: usize,
    orders: [u32; 2],
    flags: u32,
}

const _: () = {
    use std::mem::offset_of;
    assert!(offset_of!(RawPoints<f64>, flags) == offset_of!(bbs_points_f64, flags));
    assert!(offset_of!(RawPoints<f32>, flags) == offset_of!(bbs_points_f32, flags));
    assert!(size_of::<RawOutput<f64>>() == size_of::<bbs_output_f64>());
    assert!(size_of::<RawOutput<f32>>() == size_of::<bbs_output_f32>());
};

impl Arrays {
    #[inline]
    pub(super) unsafe fn control<'a, T>(
        &mut self,
        control: *const RawPoints<T>,
    ) -> Result<Points<'a, T>> {
        // SAFETY: the header's contract.
        let raw = unsafe { non_null("control", control)?.as_ref() };
        let [rows, columns, dim] = raw.counts;
        let mut points = Points::new(&[], rows, columns, dim);
        (points.strides, points.weight_strides) = (raw.strides, raw.weight_strides);
        points.premultiplied = match raw.flags {
            0 | BBS_PREMULTIPLIED => raw.flags == BBS_PREMULTIPLIED,
            value => return Cause::Unknown { name: "control.flags", value: value.into() }.fail(),
        };
        // SAFETY: by the contract, the arrays reach as far as the counts and strides say.
        unsafe {
            points.data = self.read("control.data", raw.data, points.data_layout()?.1)?;
            if !raw.weights.is_null() {
                points.weights =
                    Some(self.read("control.weights", raw.weights, points.weight_layout()?.1)?);
            }
        }
        Ok(points)
    }
}

/// Only made from an array that keeps the header's contract.
pub(super) struct RawOutputs<'a, T> {
    list: &'a [RawOutput<T>],
    inputs: &'a Arrays,
}

impl<'a, T> RawOutputs<'a, T> {
    #[inline]
    pub unsafe fn new(
        inputs: &'a mut Arrays,
        outputs: *const RawOutput<T>,
        count: usize,
    ) -> Result<Self> {
        crate::error::check_limit("output_count", count, crate::MAX_OUTPUTS)?;
        // SAFETY: the same contract.
        Ok(Self { list: unsafe { inputs.read("the array of outputs", outputs, count)? }, inputs })
    }
}

impl<T> Outputs<T> for RawOutputs<'_, T> {
    fn count(&self) -> usize {
        self.list.len()
    }

    fn get(&self, index: usize) -> Result<Output<'_, T>> {
        let RawOutput { data, len, stride, orders: [du, dv], flags } = self.list[index];
        let refuse = |reason| {
            Cause::OutputOption { index, field: "flags", value: flags.into(), reason }.fail()
        };
        let quantity = match flags {
            0 => Quantity::Derivative(du as usize, dv as usize),
            BBS_UNIT_NORMAL | BBS_UNIT_TANGENT if du != 0 || dv != 0 => {
                return refuse("a unit vector needs du = dv = 0");
            }
            BBS_UNIT_NORMAL => Quantity::UnitNormal,
            BBS_UNIT_TANGENT => Quantity::UnitTangent,
            _ => return refuse("not a known flag"),
        };
        if len > 0 && (data.is_null() || !data.is_aligned()) {
            return Cause::OutputPointer(index).fail();
        }
        // SAFETY: the contract that `new` was given.
        Ok(Output::strided(unsafe { cells("an output", data, len)? }, stride).quantity(quantity))
    }

    fn check_apart_from_inputs(&self, written: Element, addresses: [usize; 2]) -> Result<()> {
        self.inputs.check_apart(written, addresses)
    }
}
