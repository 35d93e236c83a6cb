//! A plan's parameters and basis values.

use crate::error::Result;
use crate::host::Buffer;
use crate::kernels::StoredBasis;
use crate::knots::Rule;
use crate::layout::{Options, Parameters};
use crate::simd::{Range, Scalar};
use crate::table::Table;
pub(crate) struct PlanData<T> {
    pub(super) across: Option<PlannedParameters<T>>,
    pub(super) along: PlannedParameters<T>,
    pub(super) basis: StoredBasis<T>,
}

/// What `Parameters::set` found is kept with the parameters, so that they are checked only once.
pub(super) struct PlannedParameters<T> {
    table: Table,
    values: Buffer<T>,
    range: Range,
    is_sorted: bool,
    rule: Rule,
}

impl<T: Scalar> PlannedParameters<T> {
    pub fn new(table: &Table, values: &[T]) -> Result<Self> {
        let Parameters { range, is_sorted, rule, .. } = Parameters::<T>::of_table(&table.0);
        Ok(Self {
            table: table.clone(),
            values: Buffer::collect(values.iter().copied())?,
            range,
            is_sorted,
            rule,
        })
    }

    /// Checks the parameters, and returns whether kernels can take them.
    fn check(&mut self, direction: usize, order: usize, options: &Options) -> Result<bool> {
        let mut checked = Parameters::of_table(&self.table.0);
        checked.set(direction, &self.values, options)?;
        (self.range, self.is_sorted, self.rule) = (checked.range, checked.is_sorted, checked.rule);
        self.table.prepare(order)?;
        Ok(checked.is_tame)
    }

    #[inline]
    pub fn parameters(&self) -> Parameters<'_, T> {
        let mut parameters = Parameters::of_table(&self.table.0);
        parameters.values = &self.values;
        (parameters.range, parameters.is_sorted, parameters.rule) =
            (self.range, self.is_sorted, self.rule);
        parameters
    }
}

impl<T: Scalar> PlanData<T> {
    pub(super) fn fill(&mut self, options: &Options) -> Result<()> {
        let order = self.basis.order;
        if let Some(across) = &mut self.across {
            across.check(0, order, options)?;
        }
        if !self.along.check(usize::from(self.across.is_some()), order, options)? {
            return Ok(());
        }
        self.basis.fill(
            self.across.as_ref().map(PlannedParameters::parameters).as_ref(),
            &self.along.parameters(),
        )
    }
}
