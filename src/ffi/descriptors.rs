//! Control points and outputs
//!
//! Both describe the caller's own memory, so a vertex buffer or another library's array of points
//! serves with no copy.

use super::arrays::{Arrays, cells, input, non_null};
use crate::error::{Cause, Element, Result};
use crate::layout::{Outputs, extent};
use crate::{Output, Points, Quantity};

/// Control points, read in place: `rows` curves of `columns` points each, or a surface's net with
/// u along the rows and v along the columns. Strides count scalars; 0 means packed.
#[repr(C)]
pub struct bbs_points<T> {
    /// The coordinates, which must be finite.
    pub data: *const T,
    /// One weight a point, positive and finite; NULL for a polynomial spline.
    pub weights: *const T,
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

/// A flag of control points: `data` holds each point times its weight.
pub const BBS_PREMULTIPLIED: u32 = 1;

/// One quantity to compute, and where it goes. Points are ordered [curve][parameter], or [u][v] on
/// a grid. Outputs with one stride may interleave, and the scalars between them are left alone.
#[repr(C)]
pub struct bbs_output<T> {
    /// The first point.
    pub data: *mut T,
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

/// A flag of an output: a 3-D surface's Su x Sv, normalised. Where that vanishes, as on a collapsed
/// edge, it is the limit from inside the span; where there is no limit it is zero, never NaN.
pub const BBS_UNIT_NORMAL: u32 = 1;
/// A flag of an output: a curve's direction of travel. Where the derivative vanishes, as at a
/// repeated control point, it is the limit; where the span is one point it is zero, never NaN.
pub const BBS_UNIT_TANGENT: u32 = 2;

impl Arrays {
    #[inline]
    pub(super) unsafe fn control<'a, T>(
        &mut self,
        control: *const bbs_points<T>,
    ) -> Result<Points<'a, T>> {
        // SAFETY: the header's contract.
        let points = unsafe { described_points(non_null("control", control)?.as_ref())? };
        self.remember("control.data", extent(points.data));
        if let Some(weights) = points.weights {
            self.remember("control.weights", extent(weights));
        }
        Ok(points)
    }
}

/// The arrays that `raw` describes, in a call that checks them against its outputs itself.
#[inline(always)]
pub(super) unsafe fn described_points<'a, T>(raw: &bbs_points<T>) -> Result<Points<'a, T>> {
    let mut points = Points::new(&[], raw.rows, raw.columns, raw.dim);
    points.strides = [raw.row_stride, raw.column_stride];
    points.weight_strides = [raw.weight_row_stride, raw.weight_column_stride];
    points.premultiplied = match raw.flags {
        0 | BBS_PREMULTIPLIED => raw.flags == BBS_PREMULTIPLIED,
        value => return Cause::Unknown { name: "control.flags", value: value.into() }.fail(),
    };
    // SAFETY: by the contract, the arrays reach as far as the counts and strides say.
    unsafe {
        points.data = input("control.data", raw.data, points.data_layout()?.1)?;
        if !raw.weights.is_null() {
            points.weights =
                Some(input("control.weights", raw.weights, points.weight_layout()?.1)?);
        }
    }
    Ok(points)
}

/// Only made from an array that keeps the header's contract.
pub(super) struct RawOutputs<'a, T> {
    list: &'a [bbs_output<T>],
    inputs: &'a Arrays,
}

impl<'a, T> RawOutputs<'a, T> {
    #[inline]
    pub unsafe fn new(
        inputs: &'a mut Arrays,
        outputs: *const bbs_output<T>,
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

    #[inline]
    fn get(&self, index: usize) -> Result<Output<'_, T>> {
        let bbs_output { data, len, stride, du, dv, flags } = self.list[index];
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

    #[inline]
    fn check_apart_from_inputs(&self, written: Element, addresses: [usize; 2]) -> Result<()> {
        self.inputs.check_apart(written, addresses)
    }
}

/// One row of packed, polynomial points, if that is what `control` soundly describes.
#[inline(always)]
pub(super) unsafe fn plain_points<'a, T>(control: *const bbs_points<T>) -> Option<Points<'a, T>> {
    // SAFETY: the header's contract.
    let raw = unsafe { non_null("", control).ok()?.as_ref() };
    let is_packed = raw.row_stride == 0 && (raw.column_stride == 0 || raw.column_stride == raw.dim);
    if !(is_packed && raw.rows == 1 && raw.weights.is_null() && raw.flags == 0) {
        return None;
    }
    // SAFETY: by the contract, the array holds that many points.
    let data = unsafe { input("", raw.data, raw.columns.checked_mul(raw.dim)?).ok()? };
    Some(Points::new(data, 1, raw.columns, raw.dim))
}

/// The first of `outputs`, if it soundly asks for positions.
#[inline(always)]
pub(super) unsafe fn plain_output<'a, T>(outputs: *const bbs_output<T>) -> Option<Output<'a, T>> {
    // SAFETY: the header's contract, for an array of at least one.
    let raw = unsafe { non_null("", outputs).ok()?.as_ref() };
    // SAFETY: the same contract.
    let data = unsafe { cells("", raw.data, raw.len).ok()? };
    (raw.du | raw.dv | raw.flags == 0).then(|| Output::strided(data, raw.stride))
}
