//! How a Rust caller runs, watches and cancels a long call.

use super::context::{Context, Controls};
use super::jobs::JobSystem;
use crate::error::Result;

/// Settings for a call that may take long. They never change its result. The defaults use the
/// calling thread alone, and tell nobody of the progress.
#[derive(Clone, Copy, Default)]
pub struct QueryOptions<'a> {
    pub(crate) controls: Controls<'a>,
}

impl<'a> QueryOptions<'a> {
    /// The defaults.
    pub const fn new() -> Self {
        Self { controls: Controls::DEFAULT }
    }

    /// As [`Options::threads`](crate::Options::threads), for a call whose work can be shared.
    pub const fn threads(self, threads: usize) -> Self {
        Self { controls: Controls { threads, ..self.controls } }
    }

    /// As [`Options::jobs`](crate::Options::jobs).
    pub const fn jobs(self, jobs: &'a dyn JobSystem) -> Self {
        Self { controls: Controls { jobs: Some(jobs), ..self.controls } }
    }

    /// Is told the share of the work that is done, which never falls, and cancels by returning
    /// `false`. It is called on any of the threads, but on one at a time.
    pub const fn progress(self, progress: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self { controls: Controls { progress: Some(progress), ..self.controls } }
    }

    /// Runs a call, and tells the host once it is done.
    pub(crate) fn run<R>(&self, call: impl FnOnce(Context) -> Result<R>) -> Result<R> {
        self.controls.run(call)
    }
}

impl std::fmt::Debug for QueryOptions<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("QueryOptions");
        fields.field("threads", &self.controls.threads).finish_non_exhaustive()
    }
}
