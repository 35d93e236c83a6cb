//! What every long call carries: its workers, its progress, its cancelling and its budgets.

use super::budget::Budget;
use super::jobs::{JobSystem, Workers};
use super::progress::{Progress, ProgressCallback};
use crate::error::Result;
use std::cell::Cell;
use std::sync::atomic::Ordering;

/// The part of a call's options that says how it runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Controls<'a> {
    pub threads: usize,
    pub jobs: Option<&'a dyn JobSystem>,
    pub progress: Option<ProgressCallback<'a>>,
}

impl Controls<'_> {
    pub const DEFAULT: Self = Self { threads: 0, jobs: None, progress: None };

    /// Runs a call, and tells the host once it is done.
    pub fn run<R>(&self, call: impl FnOnce(Context) -> Result<R>) -> Result<R> {
        let workers = Workers::new(self.threads, self.jobs)?;
        let progress = self.progress.map(Progress::new);
        let context = Context { workers, progress: progress.as_ref(), is_aside: false };
        let result = call(context)?;
        context.advance(usize::MAX / 2);
        context.poll()?;
        Ok(result)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub workers: Workers<'a>,
    progress: Option<&'a Progress<'a>>,
    is_aside: bool,
}

impl<'a> Context<'a> {
    /// For a call that takes no options: one thread, and nobody to tell.
    pub const ALONE: Self = Self { workers: Workers::ALONE, progress: None, is_aside: false };

    /// For work that can be cancelled, but is no progress.
    pub fn aside(self) -> Self {
        Self { is_aside: true, ..self }
    }

    fn counted(&self) -> Option<&Progress<'a>> {
        self.progress.filter(|_| !self.is_aside)
    }

    /// Says how many steps the whole call takes, before the first is done.
    pub fn plan(&self, steps: usize) {
        self.counted().inspect(|progress| progress.steps.store(steps, Ordering::Relaxed));
    }

    pub fn advance(&self, steps: usize) {
        self.counted().map(|progress| progress.done.fetch_add(steps, Ordering::Relaxed));
    }

    /// Tells the host how far the work is, and fails once it has cancelled.
    pub fn poll(&self) -> Result<()> {
        self.progress.map_or(Ok(()), Progress::poll)
    }

    /// For a search of at most `limit` steps. Its refusal names the `tolerance`.
    pub fn budget(&self, limit: usize, tolerance: f64) -> Budget<'a> {
        Budget { left: limit, limit, tolerance, progress: self.progress }
    }

    /// Runs `task` on each item, on any of the workers. A task's own context has no more of them.
    pub fn for_each<T: Send>(
        &self,
        items: &mut [T],
        task: &(dyn Fn(Context, usize, &mut T) + Sync),
    ) {
        let cells = Cell::from_mut(items).as_slice_of_cells();
        let Self { progress, is_aside, .. } = *self;
        // SAFETY: each index is run once, so each item is borrowed by one thread, which it may be
        // sent to. The items are this call's alone, and all else that tasks share is `Sync`.
        unsafe {
            self.workers.run(cells.len(), &|index| {
                let own = Context { workers: Workers::ALONE, progress, is_aside };
                task(own, index, &mut *cells[index].as_ptr())
            });
        }
    }
}
