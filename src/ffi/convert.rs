//! Conversions
//!
//! A spline as one polynomial or rational piece a span, for renderers and formats that have no
//! knots.

use super::arrays::Arrays;
use super::descriptors::bbs_points;
use super::handle::data;
use super::status::{bbs_status, guard};
use super::table::bbs_table;
use crate::batch::Sources;
use crate::error::Result;
use crate::layout::Source;
use crate::{Points, Real};

twins!(
    /// Each curve's Bezier segments: Cartesian `points` ordered [curve][span][k], m + 1 a span, and
    /// one of `weights` for each. For polynomial curves the weights are 1, and may be (NULL, 0).
    pub unsafe fn bbs_curves_to_bezier<T: Real>(
        table: *const bbs_table,
        control: *const bbs_points<T>,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            to_bezier(control, [(points, points_len), (weights, weights_len)], &|_| {
                Ok(Sources(None, Source::Table(data("table", table)?)))
            })
        }
    }

    /// As bbs_curves_to_bezier_f64: a surface's patches, ordered
    /// [span in u][span in v][k in u][k in v].
    pub unsafe fn bbs_surface_to_bezier<T: Real>(
        table_u: *const bbs_table,
        table_v: *const bbs_table,
        control: *const bbs_points<T>,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            to_bezier(control, [(points, points_len), (weights, weights_len)], &|_| {
                let across = Source::Table(data("table_u", table_u)?);
                Ok(Sources(Some(across), Source::Table(data("table_v", table_v)?)))
            })
        }
    }

    /// As bbs_curves_to_bezier_f64, straight from the full knot vector, which is quicker than
    /// building a table for one use. There is a span between each two distinct knots of the domain,
    /// so never more than `columns - degree`.
    pub unsafe fn bbs_curves_to_bezier_from_knots<T: Real>(
        degree: u32,
        knots: *const f64,
        knot_count: usize,
        control: *const bbs_points<T>,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            to_bezier(control, [(points, points_len), (weights, weights_len)], &|arrays| {
                let knots = arrays.read("knots", knots, knot_count)?;
                Ok(Sources(None, Source::of_curve(degree as usize, knots)))
            })
        }
    }

    /// As bbs_surface_to_bezier_f64, straight from the full knot vectors.
    pub unsafe fn bbs_surface_to_bezier_from_knots<T: Real>(
        degree_u: u32,
        knots_u: *const f64,
        knot_count_u: usize,
        degree_v: u32,
        knots_v: *const f64,
        knot_count_v: usize,
        control: *const bbs_points<T>,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            to_bezier(control, [(points, points_len), (weights, weights_len)], &|arrays| {
                let knots = [
                    arrays.read("knots_u", knots_u, knot_count_u)?,
                    arrays.read("knots_v", knots_v, knot_count_v)?,
                ];
                let [across, along] =
                    Source::of_surface([degree_u as usize, degree_v as usize], knots);
                Ok(Sources(Some(across), along))
            })
        }
    }

    /// Each curve's coefficients of (u - start)^k on each span, ordered [curve][span][k]. A
    /// rational curve is the series of `points` over that of `weights`, which may otherwise be
    /// (NULL, 0).
    pub unsafe fn bbs_curves_to_power<T: Real>(
        table: *const bbs_table,
        control: *const bbs_points<T>,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            convert(
                control,
                [(points, points_len), (weights, weights_len)],
                |_| data("table", table),
                |table, control, points, weights| table.curves_to_power(control, points, weights),
            )
        }
    }
);

#[inline(never)]
unsafe fn to_bezier<'a, T: Real>(
    control: *const bbs_points<T>,
    outputs: [(*mut T, usize); 2],
    sources: &dyn Fn(&mut Arrays) -> Result<Sources<'a>>,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        convert(control, outputs, sources, |sources, control, points, weights| {
            T::extract(&sources, control, points, weights)
        })
    }
}

/// Reads knots, control points, and the two arrays that a conversion of them fills.
unsafe fn convert<T: Real, K>(
    control: *const bbs_points<T>,
    [points, weights]: [(*mut T, usize); 2],
    knots: impl FnOnce(&mut Arrays) -> Result<K>,
    fill: impl FnOnce(K, &Points<T>, &mut [T], &mut [T]) -> Result<()>,
) -> bbs_status {
    let mut arrays = Arrays::new();
    // SAFETY: the same contract.
    guard(|| unsafe {
        let control = arrays.control(control)?;
        fill(
            knots(&mut arrays)?,
            &control,
            arrays.write("points", points.0, points.1)?,
            arrays.write("weights", weights.0, weights.1)?,
        )
    })
}
