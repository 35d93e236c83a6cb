//! The batch calls of a table. Every one of them becomes a `Batch`, in Rust or from C.

use super::job::{self, Axis};
use super::plan::{self, Stored};
use super::{Options, Output, Outputs, Points, Real, basis};
use crate::error::{Cause, Result};
use crate::limits::MAX_ORDER;
use crate::simd::Scalar;
use crate::table::{Table, TableData};
use std::cell::Cell;

pub struct Batch<'a, T> {
    pub(crate) sampling: Sampling<'a, T>,
    pub(crate) outputs: &'a dyn Outputs<T>,
    pub(crate) options: &'a Options<'a>,
}

pub(crate) enum Sampling<'a, T> {
    Basis {
        table: &'a TableData,
        u: &'a [T],
        first: Option<&'a [Cell<usize>]>,
    },
    Curves {
        table: &'a TableData,
        control: Points<'a, T>,
        u: &'a [T],
    },
    Surface {
        tables: [&'a TableData; 2],
        control: Points<'a, T>,
        uv: [&'a [T]; 2],
        paired: bool,
    },
    Planned {
        plan: &'a Stored<T>,
        control: Points<'a, T>,
    },
    /// Not an evaluation, but it runs the same kernels: fills in a new plan.
    Store {
        plan: &'a std::cell::RefCell<Stored<T>>,
    },
}

impl<T: Scalar> Batch<'_, T> {
    pub(super) fn run(&self) -> Result<()> {
        let axis = |table, direction, parameters| {
            Axis::checked(table, direction, parameters, self.options)
        };
        match self.sampling {
            Sampling::Basis { table, u, first } => basis::run(self, &axis(table, 0, u)?, first),
            Sampling::Curves { table, ref control, u } => {
                job::run(self, control, None, axis(table, 0, u)?, job::Shape::Product, MAX_ORDER)
            }
            Sampling::Surface { tables, ref control, uv: [u, v], paired } => {
                if paired && u.len() != v.len() {
                    let reason = "u.len() is";
                    return Cause::Shape {
                        name: "v.len()",
                        value: v.len(),
                        reason,
                        expected: u.len(),
                    }
                    .fail();
                }
                let shape = if paired { job::Shape::Pairs } else { job::Shape::Product };
                job::run(
                    self,
                    control,
                    Some(axis(tables[0], 0, u)?),
                    axis(tables[1], 1, v)?,
                    shape,
                    MAX_ORDER,
                )
            }
            Sampling::Planned { plan, ref control } => {
                let (across, along) = plan.axes();
                job::run(self, control, across, along, job::Shape::Planned(plan), plan.order)
            }
            Sampling::Store { plan } => plan::fill(&mut plan.borrow_mut(), self.options),
        }
    }
}

pub(super) fn run<T: Real>(
    sampling: Sampling<T>,
    outputs: &[Output<T>],
    options: &Options,
) -> Result<()> {
    T::run(&Batch { sampling, outputs: &outputs, options })
}

/// Evaluation. Parameters may come in any order, and sorted is fastest. A failed call writes nothing.
impl Table {
    /// The `degree + 1` basis functions that are non-zero at each parameter, as one point of that
    /// dimension, and in `first` the index of the first of them.
    pub fn eval_basis<T: Real>(
        &self,
        u: &[T],
        first: Option<&mut [usize]>,
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        run(
            Sampling::Basis { table: &self.0, u, first: first.map(crate::simd::cells) },
            outputs,
            options,
        )
    }

    /// Each row of `control` as a curve on this table, at every parameter.
    pub fn eval_curves<T: Real>(
        &self,
        control: &Points<T>,
        u: &[T],
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        run(Sampling::Curves { table: &self.0, control: *control, u }, outputs, options)
    }

    /// The surface with this table along u and `table_v` along v, at every `u` with every `v`.
    pub fn eval_grid<T: Real>(
        &self,
        table_v: &Table,
        control: &Points<T>,
        u: &[T],
        v: &[T],
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        let (tables, control) = ([&*self.0, &*table_v.0], *control);
        run(Sampling::Surface { tables, control, uv: [u, v], paired: false }, outputs, options)
    }

    /// The surface with this table along u and `table_v` along v, at each pair `(u[i], v[i])`.
    pub fn eval_pairs<T: Real>(
        &self,
        table_v: &Table,
        control: &Points<T>,
        u: &[T],
        v: &[T],
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        let (tables, control) = ([&*self.0, &*table_v.0], *control);
        run(Sampling::Surface { tables, control, uv: [u, v], paired: true }, outputs, options)
    }
}
