//! Lists of curves
//!
//! Many different small curves in one call, such as all the edges of a part, straight from the
//! caller's arrays.

use super::arrays::{Arrays, input};
use super::descriptors::{RawOutputs, bbs_output, bbs_points, described_points};
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use crate::batch::{Listed, run_list};
use crate::error::Result;
use crate::kernels::SmallCurve;
use crate::{ListedCurve, Points, Real};

/// One curve of a list, and its parameters: the inputs of bbs_eval_curves_from_knots_f64.
#[repr(C)]
pub struct bbs_listed_curve<T> {
    /// The degree.
    pub degree: u32,
    /// The full knot vector.
    pub knots: *const f64,
    /// The control points, plus the degree, plus 1.
    pub knot_count: usize,
    /// The control points: one row, or several curves with the same knots and parameters.
    pub control: bbs_points<T>,
    /// The parameters, in any order. Curves may share this array, or any other.
    pub u: *const T,
    /// The number of parameters.
    pub count: usize,
}

twins!(
    /// As bbs_eval_curves_from_knots_f64 on each curve in turn, and quicker where curves have few
    /// parameters. In each output, a curve's points follow those of the one before. A stride of 0
    /// means the largest dim in the list, and a curve of fewer leaves the other scalars alone.
    /// Every knot and control point is checked first, and a failure names its curve as BBS_AT_CURVE.
    pub unsafe fn bbs_eval_curve_list<T: Real>(
        curves: *const bbs_listed_curve<T>,
        curve_count: usize,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract. `run_list` checks the curves' arrays against the outputs.
        guard(|| unsafe {
            let mut arrays = Arrays::new();
            let curves = arrays.read("curves", curves.cast::<RawCurve<T>>(), curve_count)?;
            let outputs = RawOutputs::new(&mut arrays, outputs, output_count)?;
            run_list(curves, &outputs, &options::read(options)?)
        })
    }
);

/// A descriptor that keeps the header's contract.
#[repr(transparent)]
struct RawCurve<T>(bbs_listed_curve<T>);

impl<T: Real> Listed<T> for RawCurve<T> {
    #[inline(always)]
    fn sizes(&self) -> [usize; 3] {
        [self.0.control.rows, self.0.count, self.0.control.dim]
    }

    #[inline(always)]
    fn read(&self) -> Result<ListedCurve<'_, T>> {
        let bbs_listed_curve { degree, knots, knot_count, ref control, u, count } = self.0;
        // SAFETY: the header's contract.
        unsafe {
            let (knots, control) = (input("knots", knots, knot_count)?, described_points(control)?);
            Ok(ListedCurve::new(degree as usize, knots, control, input("u", u, count)?))
        }
    }

    #[inline(always)]
    fn addresses(&self) -> [*const u8; 3] {
        [self.0.knots.cast(), self.0.control.data.cast(), self.0.u.cast()]
    }

    #[inline(always)]
    fn small(&self) -> Option<SmallCurve<'_, T>> {
        let bbs_listed_curve { degree, knots, knot_count, control: ref raw, u, count } = self.0;
        if raw.flags != 0 {
            return None;
        }
        let shape = Points::new(&[], raw.rows, raw.columns, raw.dim)
            .strides(0, raw.column_stride)
            .weight_strides(0, raw.weight_column_stride);
        // SAFETY: by the header's contract, the arrays reach as far as the counts and strides say.
        SmallCurve::of(
            [degree as usize, knot_count, count],
            &shape,
            #[inline(always)]
            |[len, weight_len]| unsafe {
                let weights = if raw.weights.is_null() {
                    &[]
                } else {
                    input("", raw.weights, weight_len).ok()?
                };
                let arrays = [input("", raw.data, len).ok()?, weights, input("", u, count).ok()?];
                Some((input("", knots, knot_count).ok()?, arrays))
            },
        )
    }
}
