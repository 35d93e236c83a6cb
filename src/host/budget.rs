//! The budget of work.

use crate::error::{Cause, Result};

/// Stops a query that would otherwise run for minutes.
pub(crate) struct Budget {
    left: usize,
    limit: usize,
    tolerance: f64,
}

impl Budget {
    pub fn new(limit: usize, tolerance: f64) -> Self {
        Self { left: limit, limit, tolerance }
    }

    #[inline]
    pub fn spend(&mut self) -> Result<()> {
        let (value, limit) = (self.tolerance, self.limit);
        let left = self.left.checked_sub(1);
        self.left = left
            .ok_or_else(|| Cause::ToleranceLimit { value, limit, what: "subdivisions" }.error())?;
        Ok(())
    }
}
