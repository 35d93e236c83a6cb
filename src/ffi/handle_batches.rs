//! Batches from handles
//!
//! The batches further up, on a curve's or a surface's own control points, with the same outputs,
//! options and costs. The first of them fills memory that the handle reserved, and other threads wait
//! for that; a batch of no points does it ahead of time.
//!
//! In _f32, control points that floats do not hold are rounded as measured from an origin near
//! them, so derivatives and unit vectors do not depend on where the spline is. A spline whose size
//! or weights are out of a float's range is refused.

use super::arrays::{Arrays, input};
use super::curve::bbs_curve;
use super::descriptors::{RawOutputs, bbs_output, bbs_points};
use super::eval::{bbs_eval_curves, bbs_eval_grid, bbs_eval_pairs};
use super::handle::data;
use super::options::{self, bbs_options};
use super::status::{BBS_OK, bbs_status, guard};
use super::surface::bbs_surface;
use super::table::bbs_table;
use crate::error::Result;
use crate::spline::Samples;
use crate::{Points, Real, Table};

twins!(
    /// As bbs_eval_curves_f64: the curve at each of `count` parameters.
    pub unsafe fn bbs_curve_eval<T: Real>(
        curve: *const bbs_curve,
        u: *const T,
        count: usize,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract; the table and the points are the live handle's.
        round_a_batch(|| unsafe {
            let spline = &data("curve", curve)?.spline;
            let (table, net) = (filled(&spline.along), spline.batch_net()?);
            let control = described(&net.control);
            let status = bbs_eval_curves(table, &control, u, count, outputs, output_count, options);
            if status == BBS_OK && !net.is_in_place() {
                let mut arrays = Arrays::new();
                net.restore_origin(&RawOutputs::new(&mut arrays, outputs, output_count)?, count)?;
            }
            Ok(status)
        })
    }

    /// As bbs_eval_grid_f64: the surface at every u with every v.
    pub unsafe fn bbs_surface_eval_grid<T: Real>(
        surface: *const bbs_surface,
        u: *const T,
        count_u: usize,
        v: *const T,
        count_v: usize,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            on_surface(
                surface,
                [(u, count_u), (v, count_v)],
                false,
                (outputs, output_count),
                options,
            )
        }
    }

    /// As bbs_eval_pairs_f64: the surface at each of `count` pairs (u[i], v[i]).
    pub unsafe fn bbs_surface_eval_pairs<T: Real>(
        surface: *const bbs_surface,
        u: *const T,
        v: *const T,
        count: usize,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            on_surface(surface, [(u, count), (v, count)], true, (outputs, output_count), options)
        }
    }
);

#[inline(never)]
unsafe fn on_surface<T: Real>(
    surface: *const bbs_surface,
    [(u, count_u), (v, count_v)]: [(*const T, usize); 2],
    is_paired: bool,
    (outputs, count): (*const bbs_output<T>, usize),
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract; the tables and the points are the live handle's.
    round_a_batch(|| unsafe {
        let surface = data("surface", surface)?;
        let ([in_u, in_v], net) =
            (surface.tables.each_ref().map(filled), surface.spline.batch_net()?);
        let control = &described(&net.control);
        let status = match is_paired {
            true => bbs_eval_pairs(in_u, in_v, control, u, v, count_u, outputs, count, options),
            false => {
                bbs_eval_grid(in_u, in_v, control, u, count_u, v, count_v, outputs, count, options)
            }
        };
        if status == BBS_OK {
            let at = Samples { uv: [input("u", u, count_u)?, input("v", v, count_v)?], is_paired };
            let mut arrays = Arrays::new();
            let outputs = RawOutputs::new(&mut arrays, outputs, count)?;
            surface.finish_batch(&net, at, &outputs, &options::read(options)?)?;
        }
        Ok(status)
    })
}

/// As `guard`, for a body that gives the status of a batch, which has reported any failure itself.
#[inline(always)]
fn round_a_batch(body: impl FnOnce() -> Result<bbs_status>) -> bbs_status {
    let mut inner = BBS_OK;
    match guard(|| body().map(|status| inner = status)) {
        BBS_OK => inner,
        status => status,
    }
}

#[inline(always)]
fn filled(table: &Table) -> *const bbs_table {
    table.filled().0.as_raw().cast()
}

/// Packed points, as C has them.
#[inline(always)]
fn described<T>(points: &Points<T>) -> bbs_points<T> {
    bbs_points {
        data: points.data.as_ptr(),
        weights: points.weights.map_or(std::ptr::null(), <[T]>::as_ptr),
        rows: points.rows,
        columns: points.columns,
        dim: points.dim,
        row_stride: 0,
        column_stride: 0,
        weight_row_stride: 0,
        weight_column_stride: 0,
        flags: 0,
    }
}
