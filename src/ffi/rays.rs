//! Rays
//!
//! Once a surface has answered any geometric query, even one of no rays, casting does not allocate
//! unless it reports progress.

use super::arrays::Arrays;
use super::growing::{self, growing};
use super::handle::borrow;
use super::options::{HostJobs, bbs_parallel_for, bbs_progress, host_progress, is_set};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::error::{Result, product};
use crate::intersect::RayOutputs;
use crate::{RayOptions, Real};
use std::ffi::{c_double, c_void};

/// Take whichever hit is found first, as a shadow needs.
pub const BBS_RAY_ANY_HIT: u32 = 1;

/// Settings for rays. Start from BBS_RAY_OPTIONS_INIT; later versions may add fields at the end.
#[repr(C)]
pub struct bbs_ray_options {
    /// sizeof(bbs_ray_options).
    pub size: u32,
    /// 0 or BBS_RAY_ANY_HIT.
    pub flags: u32,
    /// A hit beyond this t counts as a miss. It may be infinite.
    pub max_t: c_double,
    /// As in bbs_options.
    pub threads: u32,
    /// The host's job system, or NULL.
    pub parallel_for: bbs_parallel_for,
    /// Passed to `parallel_for`.
    pub context: *mut c_void,
    /// Must be 0. With 32-bit pointers, it keeps the next fields out of version 1.1's padding.
    pub reserved: u64,
    /// May be NULL. With one, the call allocates room for its hits, so that a cancelled one writes nothing.
    pub progress: bbs_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
}

define!(
    /// The default options: the first hit at any distance, on the calling thread.
    const BBS_RAY_OPTIONS_INIT: &str =
        "{sizeof(bbs_ray_options), 0, 1.7976931348623157e308, 0, NULL, NULL, 0, NULL, NULL}";
);

growing!(bbs_ray_options, BBS_RAY_OPTIONS_INIT, first ended with context);

twins!(
    /// For each of `count` packed 3-D rays, the first t >= 0 at which origin + t * direction meets
    /// the surface. A ray that passes within half the tolerance always hits, and one that passes
    /// beyond all of it never does. A miss gives t = infinity and u = v = 0. Any output may be NULL.
    pub unsafe fn bbs_surface_raycast<T: Real>(
        surface: *const bbs_surface,
        origins: *const T,
        directions: *const T,
        count: usize,
        tolerance: c_double,
        t: *mut T,
        u: *mut T,
        v: *mut T,
        options: *const bbs_ray_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (surface, mut arrays) = (borrow("surface", surface)?, Arrays::new());
            let len = product("origins", &[count, 3])?;
            let origins = arrays.read("origins", origins, len)?;
            let directions = arrays.read("directions", directions, len)?;
            let out = [
                arrays.write_if_given("t", t, count)?,
                arrays.write_if_given("u", u, count)?,
                arrays.write_if_given("v", v, count)?,
            ];
            with_options(options, |options| {
                surface.cast_rays(origins, directions, tolerance, RayOutputs::Arrays(out), options)
            })
        })
    }
);

/// Runs `cast` with the options that the host gave.
#[inline]
unsafe fn with_options(
    options: *const bbs_ray_options,
    cast: impl FnOnce(&RayOptions) -> Result<()>,
) -> Result<()> {
    let (jobs, progress);
    let mut own = RayOptions::new();
    // SAFETY: the header's contract.
    if let Some(given) = unsafe { growing::read(options)? } {
        if given.reserved != 0 {
            return growing::FROM_A_NEWER_VERSION.fail();
        }
        jobs = HostJobs::new(given.parallel_for, given.context);
        // SAFETY: the same contract.
        progress = unsafe { host_progress(given.progress, given.progress_context) };
        let any_hit = is_set("options.flags", given.flags, BBS_RAY_ANY_HIT)?;
        own = own.max_t(given.max_t).any_hit(any_hit).threads(given.threads as usize);
        own = jobs.as_ref().map_or(own, |jobs| own.jobs(jobs));
        own = given.progress.map_or(own, |_| own.progress(&progress));
    }
    cast(&own)
}
