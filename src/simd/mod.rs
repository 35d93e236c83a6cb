//! A small vector trait, its implementations, and the run-time choice between them.
//!
//! Kernels are safe code, generic over [`Isa`]. The types that wrap intrinsics are private to this
//! folder and reach a kernel only through [`dispatch`], which takes proof that the processor has
//! the instructions. That is why their methods are sound.

#![allow(unsafe_code)]

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[macro_use]
mod wrap;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod lattice;
mod level;
#[cfg(target_arch = "aarch64")]
mod neon;
mod points;
mod portable;
mod range;
mod scalar;
mod scratch;
mod vector;

pub(crate) use lattice::Lattice;
pub use level::SimdLevel;
pub(crate) use level::{Available, dispatch, dispatch_point};
pub(crate) use points::{cells, store_packed, store_rows, store_strided, unzip4};
pub(crate) use portable::Four;
pub(crate) use range::{Range, range};
pub(crate) use scalar::Scalar;
pub(crate) use scratch::Scratch;
pub(crate) use vector::{
    INDEX_BIAS, Isa, Kernel, LOOK_UP, MAX_LANES, PointKernel, Vector, low_bits,
};

/// Runs `$body` with `$name` bound to a literal when `$value` is one of `$common`, so that the
/// compiler unrolls those cases. Every other value takes the same code with a run-time count.
macro_rules! unrolled {
    ($name:ident = $value:expr, [$($common:literal),*], $body:expr) => {
        match $value {
            $($common => { let $name: usize = $common; $body })*
            $name => $body,
        }
    };
}
pub(crate) use unrolled;

/// Runs `$body` with the constant `$name` equal to `$value`, a count of lanes from 1 to 4.
macro_rules! with_width {
    ($name:ident = $value:expr, $body:expr) => {
        match $value {
            1 => {
                const $name: usize = 1;
                $body
            }
            2 => {
                const $name: usize = 2;
                $body
            }
            3 => {
                const $name: usize = 3;
                $body
            }
            _ => {
                const $name: usize = 4;
                $body
            }
        }
    };
}
pub(crate) use with_width;
