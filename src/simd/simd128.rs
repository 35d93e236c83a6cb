//! WebAssembly's 128-bit vectors. Doubles come in pairs of them, so that every vector has four lanes.
//!
//! An engine refuses a whole module that has instructions which it lacks, so there is nothing to
//! detect: this level exists when the build has the target feature `simd128`.

// These intrinsics are safe, unlike those of the other levels that share the macros.
#![allow(unused_unsafe)]

use super::pair::Pair;
use super::vector::{Entry, Isa, Vector};
use std::arch::wasm32::*;
use std::cell::Cell;

pub struct Simd128;

impl Isa for Simd128 {
    type Wide32 = F32x4;
    type Wide64 = Pair<F64x2>;
    type Quad32 = F32x4;
    type Quad64 = Pair<F64x2>;
    type Block32 = Pair<F32x4>;
    type Block64 = Pair<F64x2>;
    type ForQuads = Self;

    #[inline(always)]
    fn enter<E: Entry, A, B, C, R>(_: E, a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R {
        E::portable(a, b, c, body)
    }
}

#[derive(Clone, Copy)]
pub struct F32x4(v128);
#[derive(Clone, Copy)]
pub struct F64x2(v128);

/// # Safety
/// 16 bytes must be readable.
#[inline(always)]
unsafe fn load<T>(from: *const T) -> v128 {
    // SAFETY: the same contract.
    unsafe { v128_load(from.cast()) }
}

/// # Safety
/// 16 bytes must be writable.
#[inline(always)]
unsafe fn store<T>(to: *mut T, vector: v128) {
    // SAFETY: the same contract.
    unsafe { v128_store(to.cast(), vector) }
}

operators!(F32x4: Add add f32x4_add, Sub sub f32x4_sub, Mul mul f32x4_mul, Div div f32x4_div);

impl Vector<f32> for F32x4 {
    const LANES: usize = 4;
    // The engine allots the registers. This is what x86-64 gives it.
    const REGISTERS: usize = 16;

    whole_vector_access!(f32, load, store);
    store_partial_by_copy!(f32);

    #[inline(always)]
    fn load_partial(from: &[f32]) -> Self {
        if from.len() >= 4 {
            return Self::load(from);
        }
        let Some((&[x, y], rest)) = from.split_first_chunk() else {
            return Self(f32x4(from.first().copied().unwrap_or(0.0), 0.0, 0.0, 0.0));
        };
        Self(f32x4(x, y, rest.first().copied().unwrap_or(0.0), 0.0))
    }

    // Relaxed SIMD has a multiply-add, but whether it is fused depends on the machine. The
    // pseudo-minimum is one instruction on x86, where the true one takes eight.
    in_registers! {
        fn splat(value: f32) -> Self { Self(f32x4_splat(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { self * b + c }
        fn sqrt(self) -> Self { Self(f32x4_sqrt(self.0)) }
        fn min(self, other: Self) -> Self { Self(f32x4_pmin(other.0, self.0)) }
        fn max(self, other: Self) -> Self { Self(f32x4_pmax(other.0, self.0)) }
        fn at_least(self, other: Self) -> u32 { i32x4_bitmask(f32x4_ge(self.0, other.0)).into() }
        fn select(mask: u32, set: Self, clear: Self) -> Self {
            let bits = u32x4(1, 2, 4, 8);
            Self(v128_bitselect(set.0, clear.0, u32x4_eq(v128_and(u32x4_splat(mask), bits), bits)))
        }
        fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self {
            Self(v128_bitselect(yes.0, no.0, f32x4_ge(self.0, other.0)))
        }
        fn zip(a: Self, b: Self) -> [Self; 2] {
            [Self(i32x4_shuffle::<0, 4, 1, 5>(a.0, b.0)), Self(i32x4_shuffle::<2, 6, 3, 7>(a.0, b.0))]
        }
        fn zip3(a: Self, b: Self, c: Self) -> [Self; 3] {
            // Each takes two lanes of one vector and two of another, which x86 does in one step.
            let ab = i32x4_shuffle::<0, 2, 4, 6>(a.0, b.0);
            let bc = i32x4_shuffle::<1, 3, 5, 7>(b.0, c.0);
            let ca = i32x4_shuffle::<0, 2, 5, 7>(c.0, a.0);
            [
                Self(i32x4_shuffle::<0, 2, 4, 6>(ab, ca)),
                Self(i32x4_shuffle::<0, 2, 5, 7>(bc, ab)),
                Self(i32x4_shuffle::<1, 3, 5, 7>(ca, bc)),
            ]
        }
    }
}

operators!(F64x2: Add add f64x2_add, Sub sub f64x2_sub, Mul mul f64x2_mul, Div div f64x2_div);

impl Vector<f64> for F64x2 {
    const LANES: usize = 2;
    const REGISTERS: usize = 16;

    whole_vector_access!(f64, load, store);

    #[inline(always)]
    fn load_partial(from: &[f64]) -> Self {
        // A `match` would become a jump table, which is slow in an inner loop.
        if from.len() >= 2 {
            return Self::load(from);
        }
        Self(f64x2(from.first().copied().unwrap_or(0.0), 0.0))
    }

    #[inline(always)]
    fn store_partial(self, to: &[Cell<f64>]) {
        if to.len() >= 2 {
            self.store(to);
        } else if let Some(first) = to.first() {
            first.set(f64x2_extract_lane::<0>(self.0));
        }
    }

    in_registers! {
        fn splat(value: f64) -> Self { Self(f64x2_splat(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { self * b + c }
        fn sqrt(self) -> Self { Self(f64x2_sqrt(self.0)) }
        fn min(self, other: Self) -> Self { Self(f64x2_pmin(other.0, self.0)) }
        fn max(self, other: Self) -> Self { Self(f64x2_pmax(other.0, self.0)) }
        fn at_least(self, other: Self) -> u32 { i64x2_bitmask(f64x2_ge(self.0, other.0)).into() }
        fn select(mask: u32, set: Self, clear: Self) -> Self {
            let bits = u32x4(1, 1, 2, 2);
            Self(v128_bitselect(set.0, clear.0, u32x4_eq(v128_and(u32x4_splat(mask), bits), bits)))
        }
        fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self {
            Self(v128_bitselect(yes.0, no.0, f64x2_ge(self.0, other.0)))
        }
        fn zip(a: Self, b: Self) -> [Self; 2] {
            [Self(i64x2_shuffle::<0, 2>(a.0, b.0)), Self(i64x2_shuffle::<1, 3>(a.0, b.0))]
        }
        fn zip3(a: Self, b: Self, c: Self) -> [Self; 3] {
            [
                Self(i64x2_shuffle::<0, 2>(a.0, b.0)),
                Self(i64x2_shuffle::<0, 3>(c.0, a.0)),
                Self(i64x2_shuffle::<1, 3>(b.0, c.0)),
            ]
        }
    }
}
