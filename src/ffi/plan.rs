//! Plan handles.

use super::arrays::input;
use super::descriptors::{
    RawOutput, RawPoints, bbs_output_f32, bbs_output_f64, bbs_points_f32, bbs_points_f64,
};
use super::handle::{borrow, create, data, free, handle};
use super::options::{self, bbs_options};
use super::status::bbs_status;
use super::table::bbs_table;
use crate::error::Cause;
use crate::eval::Sampling;
use crate::host::Shared;
use crate::{Plan, Real};
use std::any::Any;

/// Basis values stored once for fixed parameters, to apply to new control points every frame.
/// It serves only the precision that made it.
pub struct bbs_plan;
handle!(bbs_plan, AnyPlan);

pub(super) enum AnyPlan {
    Single(Plan<f32>),
    Double(Plan<f64>),
}

unsafe fn curves<T: Real>(
    wrap: fn(Plan<T>) -> AnyPlan,
    table: *const bbs_table,
    u: (*const T, usize),
    order: u32,
    out: *mut *mut bbs_plan,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        create(out, || {
            let (table, u) = (borrow("table", table)?, input("u", u.0, u.1)?);
            Shared::new(wrap(Plan::curves(&table, u, order as usize, &options::read(options)?)?))
        })
    }
}

unsafe fn grid<T: Real>(
    wrap: fn(Plan<T>) -> AnyPlan,
    tables: [*const bbs_table; 2],
    [u, v]: [(*const T, usize); 2],
    order: u32,
    out: *mut *mut bbs_plan,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        create(out, || {
            let (table_u, table_v) = (borrow("table_u", tables[0])?, borrow("table_v", tables[1])?);
            let (u, v) = (input("u", u.0, u.1)?, input("v", v.0, v.1)?);
            Shared::new(wrap(Plan::grid(
                &table_u,
                &table_v,
                u,
                v,
                order as usize,
                &options::read(options)?,
            )?))
        })
    }
}

unsafe fn eval<T: Real>(
    plan: *const bbs_plan,
    control: *const RawPoints<T>,
    outputs: (*const RawOutput<T>, usize),
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe {
        super::eval::run(outputs, options, |arrays| {
            let plan: &dyn Any = match data("plan", plan)? {
                AnyPlan::Single(plan) => plan,
                AnyPlan::Double(plan) => plan,
            };
            let plan = plan.downcast_ref::<Plan<T>>().ok_or_else(|| {
                Cause::Unsupported("plan was made in the other precision").error()
            })?;
            Ok(Sampling::Planned { plan: &plan.0, control: arrays.control(control)? })
        })
    }
}

/// A plan for curves at `count` parameters, with derivatives up to `order`; unit tangents need
/// order 1. The options' handling of the domain and of knots is fixed here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_plan_new_curves_f64(
    table: *const bbs_table,
    u: *const f64,
    count: usize,
    order: u32,
    out: *mut *mut bbs_plan,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { curves(AnyPlan::Double, table, (u, count), order, out, options) }
}

/// As bbs_plan_new_curves_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_plan_new_curves_f32(
    table: *const bbs_table,
    u: *const f32,
    count: usize,
    order: u32,
    out: *mut *mut bbs_plan,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { curves(AnyPlan::Single, table, (u, count), order, out, options) }
}

/// A plan for a surface at every u with every v, with derivatives up to `order` in each direction;
/// unit normals need order 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_plan_new_grid_f64(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    u: *const f64,
    count_u: usize,
    v: *const f64,
    count_v: usize,
    order: u32,
    out: *mut *mut bbs_plan,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        grid(AnyPlan::Double, [table_u, table_v], [(u, count_u), (v, count_v)], order, out, options)
    }
}

/// As bbs_plan_new_grid_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_plan_new_grid_f32(
    table_u: *const bbs_table,
    table_v: *const bbs_table,
    u: *const f32,
    count_u: usize,
    v: *const f32,
    count_v: usize,
    order: u32,
    out: *mut *mut bbs_plan,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        grid(AnyPlan::Single, [table_u, table_v], [(u, count_u), (v, count_v)], order, out, options)
    }
}

/// As bbs_eval_curves_f64 or bbs_eval_grid_f64, at the plan's parameters. Of the options, only
/// those for threads apply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_plan_f64(
    plan: *const bbs_plan,
    control: *const bbs_points_f64,
    outputs: *const bbs_output_f64,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { eval::<f64>(plan, control.cast(), (outputs.cast(), output_count), options) }
}

/// As bbs_eval_plan_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_eval_plan_f32(
    plan: *const bbs_plan,
    control: *const bbs_points_f32,
    outputs: *const bbs_output_f32,
    output_count: usize,
    options: *const bbs_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { eval::<f32>(plan, control.cast(), (outputs.cast(), output_count), options) }
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_plan_free(plan: *mut bbs_plan) {
    // SAFETY: the header's contract.
    unsafe { free(plan) }
}
