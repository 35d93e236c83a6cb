//! Options
//!
//! What happens outside the domain and at a knot, and how a batch shares its work between threads.
//! NULL gives the defaults.

use super::growing::{self, growing};
use crate::error::{Cause, Result};
use crate::host::{Reach, with_host_floats};
use crate::{JobSystem, Options, Outside, Side};
use std::ffi::{c_double, c_void};
use std::mem::offset_of;

/// Outside the domain: wrap if the knots are periodic, and refuse otherwise.
pub const BBS_OUTSIDE_DEFAULT: u32 = 0;
/// Outside the domain: fail with BBS_ERROR_DOMAIN.
pub const BBS_OUTSIDE_REFUSE: u32 = 1;
/// Outside the domain: use its nearer end.
pub const BBS_OUTSIDE_CLAMP: u32 = 2;
/// Outside the domain: continue the polynomial of the nearer end's span.
pub const BBS_OUTSIDE_EXTRAPOLATE: u32 = 3;
/// Outside the domain: shift by whole lengths of it.
pub const BBS_OUTSIDE_WRAP: u32 = 4;
/// At a knot, the span that starts there answers; at the domain's end, the last span does.
pub const BBS_SIDE_RIGHT: u32 = 0;
/// At a knot, the span that ends there answers; at the domain's start, the first span does.
pub const BBS_SIDE_LEFT: u32 = 1;

/// One job of a parallel call.
pub type bbs_task = Option<unsafe extern "C" fn(task_context: *mut c_void, index: usize)>;

/// The host's job system. It calls `task(task_context, i)` for each i below `count`, on any
/// threads, and returns once all of those calls have. Until then it must leave the outputs alone.
pub type bbs_parallel_for = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        count: usize,
        task: bbs_task,
        task_context: *mut c_void,
    ),
>;

/// Per-call settings. Start from BBS_OPTIONS_INIT; later versions may add fields at the end.
///
/// A parameter within 4 ulps of the domain's magnitude, in the call's precision, beyond an end
/// always counts as that end. NaN and infinite parameters are always refused.
#[repr(C)]
pub struct bbs_options {
    /// sizeof(bbs_options).
    pub size: u32,
    /// A BBS_OUTSIDE_ value, for a curve's parameter or a surface's u.
    pub outside_u: u32,
    /// A BBS_OUTSIDE_ value, for a surface's v.
    pub outside_v: u32,
    /// A BBS_SIDE_ value, for a curve's parameter or a surface's u.
    pub side_u: u32,
    /// A BBS_SIDE_ value, for a surface's v.
    pub side_v: u32,
    /// The most threads that a large bbs_eval_* batch may use; the results have the same bits for
    /// any number. 0 means 8 with `parallel_for` and 1 without. More than 1 needs `parallel_for`,
    /// or a library built with the `threads` feature.
    pub threads: u32,
    /// The host's job system, or NULL.
    pub parallel_for: bbs_parallel_for,
    /// Passed to `parallel_for`.
    pub context: *mut c_void,
}

define!(
    /// The default options: `bbs_options options = BBS_OPTIONS_INIT;`
    const BBS_OPTIONS_INIT: &str = "{sizeof(bbs_options), 0, 0, 0, 0, 0, NULL, NULL}";
);

growing!(bbs_options, BBS_OPTIONS_INIT, first ended with context);

/// Is told the share of the work that is done, which rises from 0 to 1, and returns 0 to go on.
/// Anything else fails the call with BBS_ERROR_CANCELLED. It runs on any of the call's threads,
/// but on one at a time.
pub type bbs_progress = Option<unsafe extern "C" fn(context: *mut c_void, done: c_double) -> i32>;

/// The two fields by which options name the host's job system.
#[repr(C)]
pub(super) struct HostJobs {
    parallel_for: bbs_parallel_for,
    context: *mut c_void,
}

impl HostJobs {
    pub fn new(parallel_for: bbs_parallel_for, context: *mut c_void) -> Option<Self> {
        parallel_for.map(|_| Self { parallel_for, context })
    }
}

/// The host's callback, as the Rust API takes it.
pub(super) unsafe fn host_progress(
    callback: bbs_progress,
    context: *mut c_void,
) -> impl Fn(f64) -> bool + Sync {
    let context = context.expose_provenance();
    move |done: f64| {
        let context = std::ptr::with_exposed_provenance_mut(context);
        // SAFETY: the contract of `bbs_progress`.
        callback.is_none_or(|callback| with_host_floats(|| unsafe { callback(context, done) }) == 0)
    }
}

/// Whether `flags`, in which only `flag` is known, has that.
pub(super) fn is_set(name: &'static str, flags: u32, flag: u32) -> Result<bool> {
    if flags & !flag != 0 {
        Cause::Unknown { name, value: flags.into() }.fail()
    } else {
        Ok(flags == flag)
    }
}

impl JobSystem for HostJobs {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        unsafe extern "C" fn run(task: *mut c_void, index: usize) {
            // SAFETY: the host passes back the address below, and only until it returns. The jobs
            // of `Workers` never unwind.
            unsafe { (*task.cast::<&(dyn Fn(usize) + Sync)>())(index) }
        }

        if let Some(parallel_for) = self.parallel_for {
            let task = (&raw const task).cast_mut().cast();
            // SAFETY: the contract of `bbs_parallel_for`.
            with_host_floats(|| unsafe { parallel_for(self.context, count, Some(run), task) });
        }
    }

    fn reach_into_outputs(&self) -> Reach {
        Reach::Nothing
    }
}

#[inline(always)]
fn outside(name: &'static str, value: u32) -> Result<Outside> {
    match value {
        BBS_OUTSIDE_DEFAULT => Ok(Outside::Default),
        BBS_OUTSIDE_REFUSE => Ok(Outside::Refuse),
        BBS_OUTSIDE_CLAMP => Ok(Outside::Clamp),
        BBS_OUTSIDE_EXTRAPOLATE => Ok(Outside::Extrapolate),
        BBS_OUTSIDE_WRAP => Ok(Outside::Wrap),
        _ => Cause::Unknown { name, value: value.into() }.fail(),
    }
}

#[inline(always)]
fn side(name: &'static str, value: u32) -> Result<Side> {
    match value {
        BBS_SIDE_RIGHT => Ok(Side::Right),
        BBS_SIDE_LEFT => Ok(Side::Left),
        _ => Cause::Unknown { name, value: value.into() }.fail(),
    }
}

#[inline(always)]
pub(super) unsafe fn read<'a>(options: *const bbs_options) -> Result<Options<'a>> {
    // SAFETY: the same contract.
    if options.is_null() { Ok(Options::new()) } else { unsafe { read_given(options) } }
}

#[inline]
unsafe fn read_given<'a>(pointer: *const bbs_options) -> Result<Options<'a>> {
    // SAFETY: the header's contract.
    let Some(given) = (unsafe { growing::read(pointer)? }) else { return Ok(Options::new()) };
    let options = Options::new()
        .outside_uv(
            outside("options.outside_u", given.outside_u)?,
            outside("options.outside_v", given.outside_v)?,
        )
        .side_uv(side("options.side_u", given.side_u)?, side("options.side_v", given.side_v)?)
        .threads(given.threads as usize);
    if given.parallel_for.is_none() {
        return Ok(options);
    }
    // SAFETY: every version has the fields of `HostJobs` there. Unlike the copy, the caller's
    // struct lasts for the call.
    Ok(options.jobs(unsafe {
        &*pointer.byte_add(offset_of!(bbs_options, parallel_for)).cast::<HostJobs>()
    }))
}
