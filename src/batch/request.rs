//! A request for a batch. Every batch call becomes one, in Rust or from C.

use super::plan_data::{PlanData, PlannedParameters};
use super::route::Pairing;
use super::{basis, route};
use crate::error::{Result, check_paired};
use crate::layout::{Options, Outputs, Parameters, Points, Source};
use crate::simd::Scalar;
use crate::table::TableData;
use std::cell::Cell;

#[doc(hidden)]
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
        source: Source<'a>,
        control: Points<'a, T>,
        u: &'a [T],
    },
    Surface {
        sources: [Source<'a>; 2],
        control: Points<'a, T>,
        uv: [&'a [T]; 2],
        paired: bool,
    },
    Planned {
        plan: &'a PlanData<T>,
        control: Points<'a, T>,
    },
    /// Not an evaluation, but it runs the same kernels: fills in a new plan.
    Store {
        plan: &'a std::cell::RefCell<PlanData<T>>,
    },
}

impl<T: Scalar> Batch<'_, T> {
    pub(super) fn run(&self) -> Result<()> {
        let Self { outputs, options, .. } = *self;
        let (mut along, mut across);
        let (control, across, shape) = match &self.sampling {
            &Sampling::Basis { table, u, first } => {
                return basis::run(table, u, first, outputs, options);
            }
            Sampling::Store { plan } => return plan.borrow_mut().fill(options),
            Sampling::Curves { source, control, u } => {
                along = Parameters::new(source)?;
                along.set(0, u, options)?;
                (control, None, Pairing::Product)
            }
            Sampling::Surface { sources, control, uv: [u, v], paired } => {
                if *paired {
                    check_paired(u.len(), v.len())?;
                }
                across = Parameters::new(&sources[0])?;
                along = Parameters::new(&sources[1])?;
                across.set(0, u, options)?;
                along.set(1, v, options)?;
                (
                    control,
                    Some(&mut across),
                    if *paired { Pairing::Pairs } else { Pairing::Product },
                )
            }
            Sampling::Planned { plan, control } => {
                along = plan.along.parameters();
                across = plan.across.as_ref().map_or(along, PlannedParameters::parameters);
                (
                    control,
                    plan.across.as_ref().and(Some(&mut across)),
                    Pairing::Planned(&plan.basis),
                )
            }
        };
        route::run(outputs, options, control, across, &mut along, shape)
    }
}
