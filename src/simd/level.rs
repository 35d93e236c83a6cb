//! Which instruction set runs.

use super::{Kernel, PointKernel};
use crate::error::{Cause, Result};
use std::sync::atomic::{AtomicU8, Ordering};

/// A set of vector kernels. The best that the processor has runs, unless the environment variable
/// `BBS_SIMD` names another that it has, or [`SimdLevel::force`] is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimdLevel {
    /// Portable code, for any processor.
    Baseline,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512 F, VL, DQ and BW.
    Avx512,
    /// NEON on 64-bit ARM.
    Neon,
    /// WebAssembly's 128-bit vectors, in a build with the target feature `simd128`.
    Simd128,
}

/// In rising order of preference, and of discriminant.
const LEVELS: [SimdLevel; 5] =
    [SimdLevel::Baseline, SimdLevel::Avx2, SimdLevel::Avx512, SimdLevel::Neon, SimdLevel::Simd128];
const UNDECIDED: u8 = u8::MAX;
static CURRENT: AtomicU8 = AtomicU8::new(UNDECIDED);

impl SimdLevel {
    /// The level in use.
    pub fn current() -> Self {
        LEVELS[usize::from(Available::current().0)]
    }

    /// Every level that this processor can run, the best last.
    pub fn available() -> impl Iterator<Item = Self> {
        LEVELS.into_iter().filter(|level| level.is_available())
    }

    /// Makes every later call in the process use this level, if the processor has it.
    pub fn force(self) -> Result<()> {
        if !self.is_available() {
            return Cause::Unsupported("level names instructions that this processor lacks").fail();
        }
        CURRENT.store(self as u8, Ordering::Relaxed);
        Ok(())
    }

    fn name(self) -> &'static [u8] {
        [&b"baseline"[..], b"avx2", b"avx512", b"neon", b"simd128"][self as usize]
    }

    fn is_available(self) -> bool {
        match self {
            Self::Baseline => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::avx2::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::avx512::is_available(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => std::arch::is_aarch64_feature_detected!("neon"),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Self::Simd128 => true,
            _ => false,
        }
    }
}

/// Reads `BBS_SIMD` through libc, because `std::env` allocates.
#[cfg(any(unix, windows))]
fn requested() -> Option<SimdLevel> {
    // SAFETY: the name is a C string. The result is null or a C string that stays valid unless
    // another thread changes the environment, which is unsound for any reader of it.
    let name = unsafe {
        let value = libc::getenv(c"BBS_SIMD".as_ptr());
        (!value.is_null()).then(|| std::ffi::CStr::from_ptr(value).to_bytes())?
    };
    SimdLevel::available().find(|level| level.name().eq_ignore_ascii_case(name))
}

#[cfg(not(any(unix, windows)))]
fn requested() -> Option<SimdLevel> {
    let name = std::env::var_os("BBS_SIMD")?;
    SimdLevel::available().find(|level| level.name().eq_ignore_ascii_case(name.as_encoded_bytes()))
}

/// A level that this processor is known to have.
#[derive(Clone, Copy)]
pub(crate) struct Available(u8);

impl Available {
    #[inline(always)]
    pub fn current() -> Self {
        match CURRENT.load(Ordering::Relaxed) {
            UNDECIDED => Self::decide(),
            level => Self(level),
        }
    }

    /// The same, with no call that would cost the caller its registers.
    #[inline(always)]
    pub fn if_decided() -> Option<Self> {
        Some(Self(CURRENT.load(Ordering::Relaxed))).filter(|level| level.0 != UNDECIDED)
    }

    #[cold]
    fn decide() -> Self {
        let level = requested().or(SimdLevel::available().last()).unwrap_or(SimdLevel::Baseline);
        let earlier =
            CURRENT.compare_exchange(UNDECIDED, level as u8, Ordering::Relaxed, Ordering::Relaxed);
        Self(earlier.err().unwrap_or(level as u8))
    }
}

/// Evaluates `$body` with `$isa` naming the level's instruction set.
macro_rules! with_isa {
    ($isa:ident = $level:expr, $body:expr) => {
        match $level.0 {
            #[cfg(target_arch = "x86_64")]
            level if level == SimdLevel::Avx512 as u8 => {
                type $isa = super::avx512::Avx512;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            level if level == SimdLevel::Avx2 as u8 => {
                type $isa = super::avx2::Avx2;
                $body
            }
            #[cfg(target_arch = "aarch64")]
            level if level == SimdLevel::Neon as u8 => {
                type $isa = super::neon::Neon;
                $body
            }
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            level if level == SimdLevel::Simd128 as u8 => {
                type $isa = super::simd128::Simd128;
                $body
            }
            _ => {
                type $isa = super::portable::Baseline;
                $body
            }
        }
    };
}

#[inline(always)]
pub(crate) fn dispatch<K: Kernel>(level: Available, kernel: K) -> K::Output {
    with_isa!(S = level, kernel.run::<S>())
}

/// Runs the kernel at the current level.
#[inline(always)]
pub(crate) fn dispatch_point<K: PointKernel<A, B, C>, A, B, C>(a: A, b: B, c: C) -> bool {
    with_isa!(S = Available::current(), K::run::<S>(a, b, c))
}
