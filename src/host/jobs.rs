//! Running independent tasks on the host's job system or the built-in threads.

use super::tasks::Tasks;
use super::turns::{Turns, finish_open_batch};
use crate::error::{Cause, Result};

/// The host's own threads.
///
/// Let the calling thread run one of the jobs. A job system could itself hold the cells of an
/// [`Output::strided`](crate::Output::strided), so other threads write to those only while the
/// calling thread is inside a job. If it runs none, it does all of that work afterwards.
pub trait JobSystem {
    /// Calls `task(i)` for each `i` below `count`, on any threads, and returns when all have.
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync));

    /// Other crates cannot name the result, and so cannot override this.
    #[doc(hidden)]
    fn reach_into_outputs(&self) -> Reach {
        Reach::Cells
    }
}

/// How a job system could touch a batch's outputs while workers write them.
pub enum Reach {
    /// It may hold their cells.
    Cells,
    /// Only by passing them to another batch.
    Batches,
    /// It is C, whose contract forbids that.
    Nothing,
}

/// A Rust job system, in a batch whose outputs all came from exclusive borrows.
struct WithoutCells<'a>(&'a dyn JobSystem);

impl JobSystem for WithoutCells<'_> {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.0.parallel_for(count, task);
    }

    fn reach_into_outputs(&self) -> Reach {
        Reach::Batches
    }
}

/// Runs a Rust caller's batch, giving it the job system to use in place of `jobs`.
///
/// # Safety
/// If `is_exclusive`, the cells of each output must have come from a `&mut` slice, and every batch
/// that takes such an output must go through this function.
#[inline]
pub(crate) unsafe fn batch_from_rust<R>(
    jobs: Option<&dyn JobSystem>,
    is_exclusive: bool,
    batch: impl FnOnce(Option<&dyn JobSystem>) -> R,
) -> R {
    finish_open_batch();
    let without_cells = jobs.filter(|_| is_exclusive).map(WithoutCells);
    batch(without_cells.as_ref().map_or(jobs, |jobs| Some(jobs)))
}

/// Who may help with a call, and how many of them.
#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub count: usize,
    jobs: Option<&'a dyn JobSystem>,
}

impl<'a> Workers<'a> {
    pub const ALONE: Self = Self { count: 1, jobs: None };

    /// More workers than this would only add scheduling work.
    const MOST: usize = 256;
    /// Assumed of a job system that does not say.
    const USUAL: usize = 8;
    /// The multiplications that make waking another thread worthwhile: some tens of microseconds.
    const WORTH_WAKING: usize = 400_000;
    /// The same for a built-in thread, which has to be started and joined.
    const WORTH_STARTING: usize = 4 * Self::WORTH_WAKING;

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

    /// No more workers than roughly this many multiplications are worth.
    #[inline]
    pub fn worth(self, multiplications: usize) -> Self {
        let most = match self.jobs {
            Some(_) => multiplications / Self::WORTH_WAKING,
            None => multiplications / Self::WORTH_STARTING,
        };
        Self { count: self.count.min(most).max(1), ..self }
    }

    /// Runs `task` exactly once for each index below `tasks`, under the standard floating-point
    /// settings. A task's panic is passed on to the calling thread.
    ///
    /// # Safety
    /// Calls of `task` with different indices must not race with each other, nor with the job
    /// system, which is any safe code running on the calling thread. So beyond what is `Sync`, they
    /// may touch only the call's own memory and what it has by `&mut`: never a caller's `Cell`, an
    /// `Output`, or a callback that is not `Sync`.
    pub unsafe fn run(&self, tasks: usize, task: &dyn Fn(usize)) {
        // SAFETY: the same contract.
        unsafe { self.run_within(Reach::Nothing, tasks, task) }
    }

    /// As `run`, for tasks that write to a batch's outputs.
    ///
    /// # Safety
    /// As for `run`, but tasks may write to the outputs, each to cells of its own.
    pub unsafe fn run_on_outputs(&self, tasks: usize, task: &dyn Fn(usize)) {
        // SAFETY: the same contract, and the job system says how far it reaches.
        unsafe {
            match self.jobs {
                Some(jobs) => self.run_within(jobs.reach_into_outputs(), tasks, task),
                None => self.run(tasks, task),
            }
        }
    }

    unsafe fn run_within(&self, reach: Reach, tasks: usize, task: &dyn Fn(usize)) {
        let count = self.count.min(tasks);
        // SAFETY: the caller rules out races between tasks, and `Turns` those with the job system.
        let tasks = unsafe { Tasks::new(tasks, task) };
        if let Some(jobs) = self.jobs {
            let parallel_for = |job: &(dyn Fn(usize) + Sync)| jobs.parallel_for(count, job);
            match reach {
                Reach::Nothing => parallel_for(&|_| tasks.work()),
                Reach::Batches => Turns::new(&tasks).until_another_batch(&parallel_for),
                Reach::Cells => Turns::new(&tasks).beside_the_caller(count, &parallel_for),
            }
        } else {
            #[cfg(feature = "threads")]
            super::threads::run(count, &|| tasks.work());
        }
        tasks.conclude();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    struct OneOtherThread;

    impl JobSystem for OneOtherThread {
        fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
            let joined =
                std::thread::scope(|scope| scope.spawn(|| (0..count).for_each(task)).join());
            assert!(joined.is_ok(), "a panic reached the job system");
        }
    }

    #[test]
    fn a_panic_passes_the_job_system_by_and_reaches_the_caller() {
        let workers = Workers::new(2, Some(&OneOtherThread)).unwrap();
        // SAFETY: the tasks touch nothing.
        let run = || unsafe { workers.run(4, &|index| assert_ne!(index, 2)) };
        assert!(catch_unwind(AssertUnwindSafe(run)).unwrap_err().is::<()>());
    }
}
