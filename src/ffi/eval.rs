//! Batches, from tables.

use super::arrays::{Arrays, cell};
use super::descriptors::{
    RawOutput, RawOutputs, RawPoints, bbs_output_f32, bbs_output_f64, bbs_points_f32,
    bbs_points_f64,
};
use super::handle::data;
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use super::table::bbs_table;
use crate::Real;
use crate::error::Result;
use crate::eval::{Batch, Sampling};

/// Runs the batch that `describe` reads the inputs of.
#[inline(always)]
pub(super) unsafe fn run<'a, T: Real>(
    (outputs, output_count): (*const RawOutput<T>, usize),
    options: *const bbs_options,
    describe: impl FnOnce(&mut Arrays) -> Result<Sampling<'a, T>>,
) -> bbs_status {
    guard(|| {
        let mut arrays = Arrays::new();
        let sampling = describe(&mut arrays)?;
        // SAFETY: the same contract.
        let (outputs, options) = unsafe {
            (RawOutputs::new(&mut arrays, outputs, output_count)?, options::read(options)?)
        };
        T::run(&Batch { sampling, outputs: &outputs, options: &options })
    })
}

unsafe fn basis<T: Real>(
    table: *const bbs_table,
    u: *const T,
    count: usize,
    first: *mut usize,
    outputs: (*const RawOutput<T>, usize),
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        run(outputs, options, |arrays| {
            let (table, u) = (data("table", table)?, arrays.read("u", u, count)?);
            let first = arrays.write_if_given("first", first, count)?;
            Ok(Sampling::Basis {
                table,
                u,
                first: (!first.is_empty()).then(|| crate::simd::cells(first)),
            })
        })
    }
}

unsafe fn basis_function<T: Real>(
    table: *const bbs_table,
    function: usize,
    u: T,
    out: *mut T,
    options: *const bbs_options,
) -> bbs_status {
    guard(|| {
        // SAFETY: the same contract.
        let (table, out, options) =
            unsafe { (data("table", table)?, cell("out", out)?, options::read(options)?) };
        table.basis_function_at(function, u, &options).map(|value| out.set(value))
    })
}

unsafe fn curves<T: Real>(
    table: *const bbs_table,
    control: *const RawPoints<T>,
    u: *const T,
    count: usize,
    outputs: (*const RawOutput<T>, usize),
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        run(outputs, options, |arrays| {
            Ok(Sampling::Curves {
                table: data("table", table)?,
                control: arrays.control(control)?,
                u: arrays.read("u", u, count)?,
            })
        })
    }
}

unsafe fn surface<T: Real>(
    tables: [*const bbs_table; 2],
    control: *const RawPoints<T>,
    [u, v]: [(*const T, usize); 2],
    paired: bool,
    outputs: (*const RawOutput<T>, usize),
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        run(outputs, options, |arrays| {
            let (tables, control) = (
                [data("table_u", tables[0])?, data("table_v", tables[1])?],
                arrays.control(control)?,
            );
            Ok(Sampling::Surface {
                tables,
                control,
                uv: [arrays.read("u", u.0, u.1)?, arrays.read("v", v.0, v.1)?],
                paired,
            })
        })
    }
}

/// The basis functions that are non-zero at each of `count` parameters. For parameter p, first[p]
/// is the index of the first of them, and each output gets that function and the next m as one
/// point of dimension m + 1. `first` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_basis_f64(
    table: *const bbs_table,
    u: *const f64,
    count: usize,
    first: *mut usize,
    outputs: *const bbs_output_f64,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { basis(table, u, count, first, (outputs.cast(), output_count), options) }
}

/// As bbs_eval_basis_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_basis_f32(
    table: *const bbs_table,
    u: *const f32,
    count: usize,
    first: *mut usize,
    outputs: *const bbs_output_f32,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { basis(table, u, count, first, (outputs.cast(), output_count), options) }
}

/// One basis function at one parameter, in O(m) by the geometric algorithm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_basis_function_f64(
    table: *const bbs_table,
    function: usize,
    u: f64,
    out: *mut f64,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { basis_function(table, function, u, out, options) }
}

/// As bbs_eval_basis_function_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_basis_function_f32(
    table: *const bbs_table,
    function: usize,
    u: f32,
    out: *mut f32,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { basis_function(table, function, u, out, options) }
}

/// Each row of `control` as a curve, at each of `count` parameters. As in every batch, parameters
/// may come in any order, and sorted is fastest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_curves_f64(
    table: *const bbs_table,
    control: *const bbs_points_f64,
    u: *const f64,
    count: usize,
    outputs: *const bbs_output_f64,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { curves(table, control.cast(), u, count, (outputs.cast(), output_count), options) }
}

/// As bbs_eval_curves_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_curves_f32(
    table: *const bbs_table,
    control: *const bbs_points_f32,
    u: *const f32,
    count: usize,
    outputs: *const bbs_output_f32,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { curves(table, control.cast(), u, count, (outputs.cast(), output_count), options) }
}

/// A surface at every u with every v.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_grid_f64(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f64,
    u: *const f64,
    count_u: usize,
    v: *const f64,
    count_v: usize,
    outputs: *const bbs_output_f64,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        surface(
            [table_u, table_v],
            control.cast(),
            [(u, count_u), (v, count_v)],
            false,
            (outputs.cast(), output_count),
            options,
        )
    }
}

/// As bbs_eval_grid_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_grid_f32(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f32,
    u: *const f32,
    count_u: usize,
    v: *const f32,
    count_v: usize,
    outputs: *const bbs_output_f32,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        surface(
            [table_u, table_v],
            control.cast(),
            [(u, count_u), (v, count_v)],
            false,
            (outputs.cast(), output_count),
            options,
        )
    }
}

/// A surface at each of `count` pairs (u[i], v[i]).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_pairs_f64(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f64,
    u: *const f64,
    v: *const f64,
    count: usize,
    outputs: *const bbs_output_f64,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        surface(
            [table_u, table_v],
            control.cast(),
            [(u, count), (v, count)],
            true,
            (outputs.cast(), output_count),
            options,
        )
    }
}

/// As bbs_eval_pairs_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_pairs_f32(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    control: *const bbs_points_f32,
    u: *const f32,
    v: *const f32,
    count: usize,
    outputs: *const bbs_output_f32,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        surface(
            [table_u, table_v],
            control.cast(),
            [(u, count), (v, count)],
            true,
            (outputs.cast(), output_count),
            options,
        )
    }
}
