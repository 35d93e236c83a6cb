//! Progress and cancelling
//!
//! A geometric call that can take long has a sibling whose name ends in _with, and which takes these
//! options. Those of rays, breps and meshes have the same fields. A cancelled call writes nothing.

use super::growing::{self, growing};
use super::options::{HostJobs, bbs_parallel_for, bbs_progress, host_progress};
use crate::QueryOptions;
use crate::error::Result;
use std::ffi::c_void;

/// How a long call runs, which never changes its result. Start from BBS_QUERY_OPTIONS_INIT; later
/// versions may add fields at the end.
#[repr(C)]
pub struct bbs_query_options {
    /// sizeof(bbs_query_options).
    pub size: u32,
    /// As in bbs_options, for a call whose work can be shared, such as a batch of closest points.
    pub threads: u32,
    /// The host's job system, or NULL.
    pub parallel_for: bbs_parallel_for,
    /// Passed to `parallel_for`.
    pub context: *mut c_void,
    /// May be NULL.
    pub progress: bbs_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
}

define!(
    /// The default options: the calling thread alone, and no callback.
    const BBS_QUERY_OPTIONS_INIT: &str = "{sizeof(bbs_query_options), 0, NULL, NULL, NULL, NULL}";
);

growing!(bbs_query_options, BBS_QUERY_OPTIONS_INIT, first ended with progress_context);

/// Runs `call` with the options that the host gave.
#[inline]
pub(super) unsafe fn with_query_options<R>(
    options: *const bbs_query_options,
    call: impl FnOnce(&QueryOptions) -> Result<R>,
) -> Result<R> {
    let (jobs, progress);
    let mut own = QueryOptions::new();
    // SAFETY: the header's contract.
    if let Some(given) = unsafe { growing::read(options)? } {
        jobs = HostJobs::new(given.parallel_for, given.context);
        // SAFETY: the same contract.
        progress = unsafe { host_progress(given.progress, given.progress_context) };
        own = own.threads(given.threads as usize);
        own = jobs.as_ref().map_or(own, |jobs| own.jobs(jobs));
        own = given.progress.map_or(own, |_| own.progress(&progress));
    }
    call(&own)
}
