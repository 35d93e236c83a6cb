//! Version, vector level and allocator
//!
//! These belong to the whole process. The library needs no call to set it up.

use super::arrays::input;
use super::status::{bbs_status, guard};
use crate::SimdLevel;
use crate::error::Cause;
use crate::host::{Hook, set_hook};
use std::ffi::c_void;

/// Portable kernels, for any processor.
pub const BBS_SIMD_BASELINE: u32 = 0;
/// Kernels for AVX2 with FMA.
pub const BBS_SIMD_AVX2: u32 = 1;
/// Kernels for AVX-512.
pub const BBS_SIMD_AVX512: u32 = 2;
/// Kernels for NEON.
pub const BBS_SIMD_NEON: u32 = 3;
/// Kernels for WebAssembly's SIMD128. Builds for other targets do not know this level.
pub const BBS_SIMD_SIMD128: u32 = 4;

/// The version of the library that is running, in the form of BBS_VERSION.
#[unsafe(no_mangle)]
pub extern "C" fn bbs_version() -> u32 {
    let parts = [
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ];
    parts.iter().fold(0, |version, part| 100 * version + part.parse().unwrap_or(0))
}

/// The BBS_SIMD_ level in use. It starts as the best that the processor has, unless the
/// environment variable BBS_SIMD names another that it has: baseline, avx2, avx512, neon or
/// simd128.
#[unsafe(no_mangle)]
pub extern "C" fn bbs_simd_level() -> u32 {
    match SimdLevel::current() {
        SimdLevel::Baseline => BBS_SIMD_BASELINE,
        SimdLevel::Avx2 => BBS_SIMD_AVX2,
        SimdLevel::Avx512 => BBS_SIMD_AVX512,
        SimdLevel::Neon => BBS_SIMD_NEON,
        SimdLevel::Simd128 => BBS_SIMD_SIMD128,
    }
}

/// Makes later calls on every thread use a BBS_SIMD_ level, if the processor has it. A plan
/// keeps the level that it was made at.
#[unsafe(no_mangle)]
pub extern "C" fn bbs_set_simd_level(level: u32) -> bbs_status {
    guard(|| match level {
        BBS_SIMD_BASELINE => SimdLevel::Baseline.force(),
        BBS_SIMD_AVX2 => SimdLevel::Avx2.force(),
        BBS_SIMD_AVX512 => SimdLevel::Avx512.force(),
        BBS_SIMD_NEON => SimdLevel::Neon.force(),
        // Elsewhere, version 1.0 refuses this number as unknown, and programs may rely on that.
        #[cfg(target_arch = "wasm32")]
        BBS_SIMD_SIMD128 => SimdLevel::Simd128.force(),
        _ => Cause::Unknown { name: "level", value: level.into() }.fail(),
    })
}

/// The host's allocator. Both functions must be safe to call from any thread.
#[repr(C)]
pub struct bbs_allocator {
    /// Returns `size` bytes, never 0, at a multiple of `alignment`, a power of two up to 64; or NULL.
    pub allocate: Option<
        unsafe extern "C" fn(context: *mut c_void, size: usize, alignment: usize) -> *mut c_void,
    >,
    /// Takes back a block, with the size and alignment that it was allocated with.
    pub release: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            block: *mut c_void,
            size: usize,
            alignment: usize,
        ),
    >,
    /// Passed to both.
    pub context: *mut c_void,
}

/// Routes the library's later allocations to a copy of `allocator`, or with NULL to the default
/// one. It may be called at any time: each block goes back to the allocator that it came from.
/// The stacks of the built-in threads come from the system, as does the room for bbs_last_error().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_set_allocator(allocator: *const bbs_allocator) -> bbs_status {
    // SAFETY: the header's contract, which includes the allocator's.
    guard(|| unsafe {
        set_hook(match input("allocator", allocator, usize::from(!allocator.is_null()))? {
            [] => None,
            &[bbs_allocator { allocate: Some(allocate), release: Some(release), context }] => {
                Some(Hook { allocate, release, context })
            }
            _ => return Cause::Null("allocator.allocate or allocator.release").fail(),
        });
        Ok(())
    })
}
