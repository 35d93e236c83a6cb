//! AVX-512, as found from Skylake servers on.

use super::{Isa, Vector, avx2, low_bits};
use std::arch::x86_64::*;
use std::cell::Cell;

pub struct Avx512;

pub fn is_available() -> bool {
    avx2::is_available()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512bw")
}

impl Isa for Avx512 {
    type Wide32 = F32x16;
    type Wide64 = F64x8;
    type Quad32 = avx2::F32x4<true>;
    type Quad64 = avx2::F64x4<true>;

    #[inline(always)]
    fn enter_with<A, B, C, R>(a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,avx2,fma,bmi1,bmi2,popcnt")]
        #[inline(never)]
        fn compiled<A, B, C, R>(a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R {
            body(a, b, c)
        }
        // SAFETY: `dispatch` names this type only after `is_available`.
        unsafe { compiled(a, b, c, body) }
    }
}

#[derive(Clone, Copy)]
pub struct F32x16(__m512);
#[derive(Clone, Copy)]
pub struct F64x8(__m512d);

/// The permutation that makes vector `part` of `ways` interleaved vectors from the first two.
/// Its entries for a third vector are right too, once masked by `third_lanes`.
const fn zip_indices(lanes: usize, ways: usize, part: usize) -> __m512i {
    let mut words = [0i32; 16];
    let mut lane = 0;
    while lane < lanes {
        let item = part * lanes + lane;
        words[lane * (16 / lanes)] = (item / ways + lanes * (item % ways % 2)) as i32;
        lane += 1;
    }
    // SAFETY: both types are 64 bytes of plain integers.
    unsafe { std::mem::transmute(words) }
}

const fn third_lanes(lanes: usize, part: usize) -> u32 {
    (0x4924_9249_2492_4924u64 >> (part * lanes)) as u32
}

macro_rules! wide_vector {
    ($vector:ident, $scalar:ty, $lanes:literal, $mask:ty, $set1:ident, $load:ident, $store:ident,
     $masked_load:ident, $masked_store:ident, $fma:ident, $sqrt:ident, $min:ident, $max:ident,
     $compare:ident, $blend:ident, $permute2:ident, $masked_permute:ident) => {
        impl $vector {
            in_registers! {
                fn third(a: Self, b: Self, c: Self, indices: __m512i, from_c: u32) -> Self {
                    Self($masked_permute($permute2(a.0, indices, b.0), from_c as $mask, indices, c.0))
                }
            }
        }

        impl Vector<$scalar> for $vector {
            const LANES: usize = $lanes;
            const REGISTERS: usize = 32;

            whole_vector_access!($scalar, $load, $store);

            #[inline(always)]
            fn load_partial(from: &[$scalar]) -> Self {
                let mask = low_bits(from.len().min($lanes)) as $mask;
                // SAFETY: only lanes below the slice's length are read.
                Self(unsafe { $masked_load(mask, from.as_ptr()) })
            }

            #[inline(always)]
            fn store_partial(self, to: &[Cell<$scalar>]) {
                let mask = low_bits(to.len().min($lanes)) as $mask;
                // SAFETY: only lanes below the slice's length are written, and they are cells.
                unsafe { $masked_store(to.as_ptr() as *mut $scalar, mask, self.0) }
            }

            in_registers! {
                fn splat(value: $scalar) -> Self { Self($set1(value)) }
                fn mul_add(self, b: Self, c: Self) -> Self { Self($fma(self.0, b.0, c.0)) }
                fn sqrt(self) -> Self { Self($sqrt(self.0)) }
                fn min(self, other: Self) -> Self { Self($min(self.0, other.0)) }
                fn max(self, other: Self) -> Self { Self($max(self.0, other.0)) }
                fn at_least(self, other: Self) -> u32 { $compare::<_CMP_GE_OQ>(self.0, other.0).into() }
                fn select(mask: u32, set: Self, clear: Self) -> Self {
                    Self($blend(mask as $mask, clear.0, set.0))
                }
                fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self {
                    Self($blend($compare::<_CMP_GE_OQ>(self.0, other.0), no.0, yes.0))
                }
                fn zip(a: Self, b: Self) -> [Self; 2] {
                    [
                        Self($permute2(a.0, const { zip_indices($lanes, 2, 0) }, b.0)),
                        Self($permute2(a.0, const { zip_indices($lanes, 2, 1) }, b.0)),
                    ]
                }
            }

            #[inline(always)]
            fn zip3(a: Self, b: Self, c: Self) -> [Self; 3] {
                [
                    Self::third(a, b, c, const { zip_indices($lanes, 3, 0) }, third_lanes($lanes, 0)),
                    Self::third(a, b, c, const { zip_indices($lanes, 3, 1) }, third_lanes($lanes, 1)),
                    Self::third(a, b, c, const { zip_indices($lanes, 3, 2) }, third_lanes($lanes, 2)),
                ]
            }
        }
    };
}

operators!(F32x16: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);
wide_vector! {
    F32x16, f32, 16, u16, _mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_maskz_loadu_ps,
    _mm512_mask_storeu_ps, _mm512_fmadd_ps, _mm512_sqrt_ps, _mm512_min_ps, _mm512_max_ps,
    _mm512_cmp_ps_mask, _mm512_mask_blend_ps, _mm512_permutex2var_ps, _mm512_mask_permutexvar_ps
}

operators!(F64x8: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);
wide_vector! {
    F64x8, f64, 8, u8, _mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_maskz_loadu_pd,
    _mm512_mask_storeu_pd, _mm512_fmadd_pd, _mm512_sqrt_pd, _mm512_min_pd, _mm512_max_pd,
    _mm512_cmp_pd_mask, _mm512_mask_blend_pd, _mm512_permutex2var_pd, _mm512_mask_permutexvar_pd
}
