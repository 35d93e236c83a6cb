//! Plans
//!
//! For animation and fitting, where the parameters stay and the control points move.

use super::arrays::input;
use super::descriptors::{bbs_output, bbs_points};
use super::eval::run;
use super::handle::{borrow, create, data, free, handle};
use super::options::{self, bbs_options};
use super::status::bbs_status;
use super::table::bbs_table;
use crate::batch::Sampling;
use crate::error::Cause;
use crate::host::Shared;
use crate::{Plan, Real};
use std::any::Any;

/// Basis values stored once for fixed parameters, to apply to new control points every frame.
/// It serves only the precision that made it.
pub struct bbs_plan;
handle!(bbs_plan, AnyPlan);

twins!(
    /// A plan for curves at `count` parameters, with derivatives up to `order`; unit tangents need
    /// order 1. The options' handling of the domain and of knots is fixed here.
    pub unsafe fn bbs_plan_new_curves<T: PlanReal>(
        table: *const bbs_table,
        u: *const T,
        count: usize,
        order: u32,
        out: *mut *mut bbs_plan,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let table = borrow("table", table)?;
                let u = input("u", u, count)?;
                let plan = Plan::curves(&table, u, order as usize, &options::read(options)?)?;
                Shared::new(T::erase(plan))
            })
        }
    }

    /// A plan for a surface at every u with every v, with derivatives up to `order` in each
    /// direction; unit normals need order 1.
    pub unsafe fn bbs_plan_new_grid<T: PlanReal>(
        table_u: *const bbs_table,
        table_v: *const bbs_table,
        u: *const T,
        count_u: usize,
        v: *const T,
        count_v: usize,
        order: u32,
        out: *mut *mut bbs_plan,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let table_u = borrow("table_u", table_u)?;
                let table_v = borrow("table_v", table_v)?;
                let (u, v) = (input("u", u, count_u)?, input("v", v, count_v)?);
                let options = options::read(options)?;
                Shared::new(T::erase(Plan::grid(
                    &table_u,
                    &table_v,
                    u,
                    v,
                    order as usize,
                    &options,
                )?))
            })
        }
    }

    /// As bbs_eval_curves_f64 or bbs_eval_grid_f64, at the plan's parameters. Of the options, only
    /// those for threads apply.
    pub unsafe fn bbs_eval_plan<T: Real>(
        plan: *const bbs_plan,
        control: *const bbs_points<T>,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            run(outputs, output_count, options, |arrays| {
                let plan: &dyn Any = match data("plan", plan)? {
                    AnyPlan::Single(plan) => plan,
                    AnyPlan::Double(plan) => plan,
                };
                let Some(plan) = plan.downcast_ref::<Plan<T>>() else {
                    return Cause::Unsupported("plan was made in the other precision").fail();
                };
                Ok(Sampling::Planned { plan: &plan.0, control: arrays.control(control)? })
            })
        }
    }
);

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_plan_free(plan: *mut bbs_plan) {
    // SAFETY: the header's contract.
    unsafe { free(plan) }
}

pub(super) enum AnyPlan {
    Single(Plan<f32>),
    Double(Plan<f64>),
}

pub(super) trait PlanReal: Real {
    fn erase(plan: Plan<Self>) -> AnyPlan;
}

impl PlanReal for f32 {
    fn erase(plan: Plan<f32>) -> AnyPlan {
        AnyPlan::Single(plan)
    }
}

impl PlanReal for f64 {
    fn erase(plan: Plan<f64>) -> AnyPlan {
        AnyPlan::Double(plan)
    }
}
