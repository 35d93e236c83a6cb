//! A small vector trait, its implementations, and the run-time choice between them.
//!
//! Kernels are safe code, generic over [`Isa`]. The types that wrap intrinsics are private to this
//! folder and reach a kernel only through [`dispatch`], which takes proof that the processor has
//! the instructions. That is why their methods are sound.

#![allow(unsafe_code)]

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
#[macro_use]
mod wrap;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod entry;
mod interleave;
mod level;
mod mask;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pair;
mod portable;
mod prefetch;
mod quads;
mod range;
mod scalar;
mod scratch;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;
mod strided;
mod unroll;
mod vector;
mod workspace;

pub(crate) use entry::enter;
pub(crate) use interleave::{interleave, store_packed, store_rows, store_strided, unzip4};
pub use level::SimdLevel;
pub(crate) use level::{Available, dispatch};
pub(crate) use mask::{bits, low_bits, rank};
pub(crate) use pair::Pair;
pub(crate) use portable::Four;
pub(crate) use prefetch::prefetch;
pub(crate) use quads::dispatch_quads;
pub(crate) use range::{Range, are_within, is_sorted, range, range_and_order};
pub(crate) use scalar::Scalar;
pub(crate) use scratch::Scratch;
pub(crate) use strided::{Strided, cells, each_vector};
pub(crate) use unroll::{rarely, unrolled, with_width};
pub(crate) use vector::{Entry, INDEX_BIAS, Isa, Kernel, MAX_LANES, PointKernel, Vector};
pub(crate) use workspace::{Workspace, per_line};
