//! Limits on work, which stop a call that would otherwise run for minutes.

use super::progress::Progress;
use crate::error::{Cause, Result, Whereabouts};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The steps that one search may take. Spending them is also how it hears of a cancellation.
pub(crate) struct Budget<'a> {
    pub(super) left: usize,
    pub(super) limit: usize,
    /// For the message.
    pub(super) tolerance: f64,
    pub(super) progress: Option<&'a Progress<'a>>,
}

impl Budget<'_> {
    #[inline]
    pub fn spend(&mut self) -> Result<()> {
        const STEPS_A_POLL: usize = 1024;
        let Some(left) = self.left.checked_sub(1) else {
            let (value, limit) = (self.tolerance, self.limit);
            return Cause::Exhausted { value, limit, place: Whereabouts::UNKNOWN }.fail();
        };
        self.left = left;
        match self.progress {
            Some(progress) if (self.limit - left).is_multiple_of(STEPS_A_POLL) => progress.poll(),
            _ => Ok(()),
        }
    }
}

/// The vertices that all the threads of a call may make between them.
pub(crate) struct VertexQuota {
    used: AtomicUsize,
    limit: usize,
    /// For the message.
    tolerance: f64,
}

impl VertexQuota {
    pub fn new(limit: usize, tolerance: f64) -> Self {
        Self { used: AtomicUsize::new(0), limit, tolerance }
    }

    /// Starts the count again, from `count`.
    pub fn recount(&self, count: usize) {
        self.used.store(count, Ordering::Relaxed);
    }

    /// Counts more vertices, and fails if there are then far too many. Some may yet be thrown away.
    pub fn count(&self, more: usize) -> Result<()> {
        let spare = self.limit.saturating_mul(3).min(1 << 16);
        self.allow(
            (self.used.fetch_add(more, Ordering::Relaxed) + more).saturating_sub(spare) as f64
        )
    }

    pub fn allow(&self, vertices: f64) -> Result<()> {
        if vertices > self.limit as f64 {
            let (value, limit) = (self.tolerance, self.limit);
            return Cause::ToleranceLimit { value, limit, what: "vertices" }.fail();
        }
        Ok(())
    }
}
