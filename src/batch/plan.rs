//! Sampling plans: basis values kept for fixed parameters.

use super::plan_data::{PlanData, PlannedParameters};
use super::real::{Real, evaluate};
use super::request::Sampling;
use crate::error::{Result, check_limit};
use crate::kernels::StoredBasis;
use crate::layout::{Options, Output, Points};
use crate::limits::MAX_PLAN_ORDER;
use crate::simd::Available;
use crate::table::Table;
use std::cell::RefCell;

/// Basis values stored once for fixed parameters, to apply to new control points every frame.
pub struct Plan<T>(pub(crate) PlanData<T>);

impl<T: Real> Plan<T> {
    /// For curves on `table` at `u`, with derivatives up to `order`; unit tangents need order 1.
    /// The options' handling of the domain and of knots is fixed here.
    pub fn curves(table: &Table, u: &[T], order: usize, options: &Options) -> Result<Self> {
        Self::new(None, PlannedParameters::new(table, u)?, order, options)
    }

    /// For a surface at every `u` with every `v`, with derivatives up to `order` in each
    /// direction; unit normals need order 1.
    pub fn grid(
        table_u: &Table,
        table_v: &Table,
        u: &[T],
        v: &[T],
        order: usize,
        options: &Options,
    ) -> Result<Self> {
        Self::new(
            Some(PlannedParameters::new(table_u, u)?),
            PlannedParameters::new(table_v, v)?,
            order,
            options,
        )
    }

    fn new(
        across: Option<PlannedParameters<T>>,
        along: PlannedParameters<T>,
        order: usize,
        options: &Options,
    ) -> Result<Self> {
        check_limit("order", order, MAX_PLAN_ORDER)?;
        let plan = RefCell::new(PlanData {
            across,
            along,
            basis: StoredBasis::empty(order, Available::current()),
        });
        evaluate(Sampling::Store { plan: &plan }, &[], options)?;
        Ok(Self(plan.into_inner()))
    }

    /// As [`Table::eval_curves`] or [`Table::eval_grid`] at the plan's parameters. Of the options,
    /// only those for threads apply.
    pub fn eval(
        &self,
        control: &Points<T>,
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        evaluate(Sampling::Planned { plan: &self.0, control: *control }, outputs, options)
    }
}

impl<T> std::fmt::Debug for Plan<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Plan").field("order", &self.0.basis.order).finish_non_exhaustive()
    }
}
