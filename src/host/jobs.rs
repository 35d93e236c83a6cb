//! Running independent tasks on the host's job system or the built-in pool.

use crate::error::{Cause, Result};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The host's own threads.
pub trait JobSystem {
    /// Calls `task(i)` for each `i` below `count`, on any threads, and returns when all have.
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// Who may help with a call, and how many of them.
#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub count: usize,
    jobs: Option<&'a dyn JobSystem>,
}

struct AssertSync<'a>(&'a dyn Fn(usize));

// SAFETY: the contract of `Workers::run`, the only place that makes one.
unsafe impl Sync for AssertSync<'_> {}

impl AssertSync<'_> {
    fn call(&self, index: usize) {
        (self.0)(index);
    }
}

impl<'a> Workers<'a> {
    /// More workers than this would only add scheduling work.
    const MOST: usize = 256;
    /// Assumed of a job system that does not say.
    const USUAL: usize = 8;

    #[inline]
    pub fn new(threads: usize, jobs: Option<&'a dyn JobSystem>) -> Result<Self> {
        if threads > 1 && jobs.is_none() && !cfg!(feature = "threads") {
            return Cause::Unsupported(
                "options.threads > 1 needs options.parallel_for, or a build with the `threads` feature",
            )
            .fail();
        }
        let count = if threads == 0 && jobs.is_some() { Self::USUAL } else { threads };
        Ok(Self { count: count.clamp(1, Self::MOST), jobs })
    }

    /// Runs `task` exactly once for each index below `tasks`, however the job system behaves:
    /// workers claim indices from a counter, and the caller takes any that are left.
    ///
    /// # Safety
    /// Calls of `task` with different indices must not race with each other.
    pub unsafe fn run(&self, tasks: usize, task: &dyn Fn(usize)) {
        let (next, task) = (AtomicUsize::new(0), AssertSync(task));
        let work = |_worker: usize| {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if index >= tasks {
                    break;
                }
                task.call(index);
            }
        };
        let count = self.count.min(tasks);
        match self.jobs {
            Some(jobs) => jobs.parallel_for(count, &work),
            #[cfg(feature = "threads")]
            None => rayon_core::in_place_scope(|scope| {
                (1..count).for_each(|_| scope.spawn(|_| work(0)));
                work(0);
            }),
            #[cfg(not(feature = "threads"))]
            None => {}
        }
        work(0);
    }
}
