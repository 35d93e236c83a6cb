//! AVX2 with FMA. Its four-lane vectors also serve AVX-512, which gives them masked loads and stores.

use super::mask::low_bits;
use super::pair::Pair;
use super::vector::{Entry, Isa, Vector};
use std::arch::x86_64::*;
use std::cell::Cell;

pub struct Avx2;

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

impl Isa for Avx2 {
    type Wide32 = F32x8;
    type Wide64 = F64x4;
    type Quad32 = F32x4;
    type Quad64 = F64x4;
    type Block32 = Pair<F32x8>;
    type Block64 = Pair<F64x4>;
    type ForQuads = Self;

    #[inline(always)]
    fn enter<E: Entry, A, B, C, R>(_: E, a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R {
        // SAFETY: `dispatch` names this type only after `is_available`.
        unsafe { E::avx2(a, b, c, body) }
    }
}

#[derive(Clone, Copy)]
pub struct F32x8(__m256);
#[derive(Clone, Copy)]
pub struct F32x4<const AVX512: bool = false>(__m128);
#[derive(Clone, Copy)]
pub struct F64x4<const AVX512: bool = false>(__m256d);

operators!(F32x8: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

impl Vector<f32> for F32x8 {
    const LANES: usize = 8;
    const REGISTERS: usize = 16;

    whole_vector_access!(f32, _mm256_loadu_ps, _mm256_storeu_ps);
    store_partial_by_copy!(f32);

    #[inline(always)]
    fn load_partial(from: &[f32]) -> Self {
        // SAFETY: only lanes below the slice's length are read.
        unsafe {
            let count = _mm256_set1_epi32(from.len().min(8) as i32);
            let mask = _mm256_cmpgt_epi32(count, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
            Self(_mm256_maskload_ps(from.as_ptr(), mask))
        }
    }

    in_registers! {
        fn splat(value: f32) -> Self { Self(_mm256_set1_ps(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fmadd_ps(self.0, b.0, c.0)) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_ps(self.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_ps(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_ps(self.0, other.0)) }
        fn at_least(self, other: Self) -> u32 {
            _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GE_OQ>(self.0, other.0)) as u32
        }
        fn select(mask: u32, set: Self, clear: Self) -> Self {
            let to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
            let signs = _mm256_sllv_epi32(_mm256_set1_epi32(mask as i32), to_sign);
            Self(_mm256_blendv_ps(clear.0, set.0, _mm256_castsi256_ps(signs)))
        }
        fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_ps(no.0, yes.0, _mm256_cmp_ps::<_CMP_GE_OQ>(self.0, other.0)))
        }
        fn zip(a: Self, b: Self) -> [Self; 2] {
            let (low, high) = (_mm256_unpacklo_ps(a.0, b.0), _mm256_unpackhi_ps(a.0, b.0));
            [
                Self(_mm256_permute2f128_ps::<0x20>(low, high)),
                Self(_mm256_permute2f128_ps::<0x31>(low, high)),
            ]
        }
        // 3 and 8 are coprime, so one permutation puts each item in its final lane.
        fn zip3(a: Self, b: Self, c: Self) -> [Self; 3] {
            let a = _mm256_permutevar8x32_ps(a.0, _mm256_setr_epi32(0, 3, 6, 1, 4, 7, 2, 5));
            let b = _mm256_permutevar8x32_ps(b.0, _mm256_setr_epi32(5, 0, 3, 6, 1, 4, 7, 2));
            let c = _mm256_permutevar8x32_ps(c.0, _mm256_setr_epi32(2, 5, 0, 3, 6, 1, 4, 7));
            [
                Self(_mm256_blend_ps::<0x24>(_mm256_blend_ps::<0x92>(a, b), c)),
                Self(_mm256_blend_ps::<0x24>(_mm256_blend_ps::<0x92>(c, a), b)),
                Self(_mm256_blend_ps::<0x24>(_mm256_blend_ps::<0x92>(b, c), a)),
            ]
        }
    }
}

/// Partial loads and stores of a four-lane vector; AVX's masked store is slow on AMD.
macro_rules! partial_quad_access {
    ($scalar:ty, $masked_load:ident, $masked_store:ident, $avx_load:ident, $avx_mask:expr) => {
        #[inline(always)]
        fn load_partial(from: &[$scalar]) -> Self {
            let count = from.len().min(4);
            // SAFETY: only lanes below the slice's length are read, and only the AVX-512 level
            // names the type with `AVX512` set.
            Self(unsafe {
                match AVX512 {
                    true => $masked_load(low_bits(count) as u8, from.as_ptr()),
                    false => $avx_load(from.as_ptr(), $avx_mask(count)),
                }
            })
        }

        #[inline(always)]
        fn store_partial(self, to: &[Cell<$scalar>]) {
            if AVX512 {
                let mask = low_bits(to.len().min(4)) as u8;
                // SAFETY: as for the load; cells may be written through `&`.
                unsafe { $masked_store(to.as_ptr() as *mut $scalar, mask, self.0) }
            } else {
                let mut lanes = [0.0; 4];
                self.write(&mut lanes);
                super::portable::copy_partial(&lanes, to);
            }
        }
    };
}

in_registers! {
    fn first_32_bit_lanes(count: usize) -> __m128i {
        _mm_cmpgt_epi32(_mm_set1_epi32(count as i32), _mm_setr_epi32(0, 1, 2, 3))
    }
    fn first_64_bit_lanes(count: usize) -> __m256i {
        _mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 1, 2, 3))
    }
}

operators!(F32x4<AVX512>: Add add _mm_add_ps, Sub sub _mm_sub_ps, Mul mul _mm_mul_ps, Div div _mm_div_ps);

impl<const AVX512: bool> Vector<f32> for F32x4<AVX512> {
    const LANES: usize = 4;
    const REGISTERS: usize = 16;

    whole_vector_access!(f32, _mm_loadu_ps, _mm_storeu_ps);
    partial_quad_access!(
        f32,
        _mm_maskz_loadu_ps,
        _mm_mask_storeu_ps,
        _mm_maskload_ps,
        first_32_bit_lanes
    );

    in_registers! {
        fn splat(value: f32) -> Self { Self(_mm_set1_ps(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm_fmadd_ps(self.0, b.0, c.0)) }
        fn sqrt(self) -> Self { Self(_mm_sqrt_ps(self.0)) }
        fn min(self, other: Self) -> Self { Self(_mm_min_ps(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm_max_ps(self.0, other.0)) }
        fn at_least(self, other: Self) -> u32 { _mm_movemask_ps(_mm_cmpge_ps(self.0, other.0)) as u32 }
        fn select(mask: u32, set: Self, clear: Self) -> Self {
            let signs = _mm_sllv_epi32(_mm_set1_epi32(mask as i32), _mm_setr_epi32(31, 30, 29, 28));
            Self(_mm_blendv_ps(clear.0, set.0, _mm_castsi128_ps(signs)))
        }
        fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self {
            Self(_mm_blendv_ps(no.0, yes.0, _mm_cmpge_ps(self.0, other.0)))
        }
        fn if_signed(self, yes: Self, no: Self) -> Self { Self(_mm_blendv_ps(no.0, yes.0, self.0)) }
        fn zip(a: Self, b: Self) -> [Self; 2] {
            [Self(_mm_unpacklo_ps(a.0, b.0)), Self(_mm_unpackhi_ps(a.0, b.0))]
        }
        fn zip3(a: Self, b: Self, c: Self) -> [Self; 3] {
            let a = _mm_permute_ps::<0b01_10_11_00>(a.0);
            let b = _mm_permute_ps::<0b10_11_00_01>(b.0);
            let c = _mm_permute_ps::<0b11_00_01_10>(c.0);
            [
                Self(_mm_blend_ps::<4>(_mm_blend_ps::<2>(a, b), c)),
                Self(_mm_blend_ps::<4>(_mm_blend_ps::<2>(b, c), a)),
                Self(_mm_blend_ps::<4>(_mm_blend_ps::<2>(c, a), b)),
            ]
        }
    }
}

operators!(F64x4<AVX512>: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

impl<const AVX512: bool> Vector<f64> for F64x4<AVX512> {
    const LANES: usize = 4;
    const REGISTERS: usize = 16;

    whole_vector_access!(f64, _mm256_loadu_pd, _mm256_storeu_pd);
    partial_quad_access!(
        f64,
        _mm256_maskz_loadu_pd,
        _mm256_mask_storeu_pd,
        _mm256_maskload_pd,
        first_64_bit_lanes
    );

    #[inline(always)]
    fn load_columns([a, b, c, d]: [&[f64]; 4], at: usize) -> [Self; 2] {
        // SAFETY: each half is read from a slice of two items.
        unsafe {
            let even = _mm256_loadu2_m128d(c[at..at + 2].as_ptr(), a[at..at + 2].as_ptr());
            let odd = _mm256_loadu2_m128d(d[at..at + 2].as_ptr(), b[at..at + 2].as_ptr());
            [Self(_mm256_unpacklo_pd(even, odd)), Self(_mm256_unpackhi_pd(even, odd))]
        }
    }

    #[inline(always)]
    fn cycle<const D: usize>(quad: &[f64; 4], part: usize) -> Self {
        let whole = Self::load(quad).0;
        // SAFETY: these only touch registers, and the type's existence shows the level is there.
        Self(unsafe {
            match (D, part) {
                (1, _) => _mm256_permute4x64_pd::<0>(whole),
                (2, _) => _mm256_permute4x64_pd::<0b01_00_01_00>(whole),
                (3, 0) => _mm256_permute4x64_pd::<0b00_10_01_00>(whole),
                (3, 1) => _mm256_permute4x64_pd::<0b01_00_10_01>(whole),
                (3, _) => _mm256_permute4x64_pd::<0b10_01_00_10>(whole),
                _ => whole,
            }
        })
    }

    in_registers! {
        fn splat(value: f64) -> Self { Self(_mm256_set1_pd(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fmadd_pd(self.0, b.0, c.0)) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_pd(self.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_pd(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_pd(self.0, other.0)) }
        fn at_least(self, other: Self) -> u32 {
            _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_GE_OQ>(self.0, other.0)) as u32
        }
        fn select(mask: u32, set: Self, clear: Self) -> Self {
            let to_sign = _mm256_setr_epi64x(63, 62, 61, 60);
            let signs = _mm256_sllv_epi64(_mm256_set1_epi64x(mask.into()), to_sign);
            Self(_mm256_blendv_pd(clear.0, set.0, _mm256_castsi256_pd(signs)))
        }
        fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_pd(no.0, yes.0, _mm256_cmp_pd::<_CMP_GE_OQ>(self.0, other.0)))
        }
        fn if_signed(self, yes: Self, no: Self) -> Self { Self(_mm256_blendv_pd(no.0, yes.0, self.0)) }
        fn zip(a: Self, b: Self) -> [Self; 2] {
            let (low, high) = (_mm256_unpacklo_pd(a.0, b.0), _mm256_unpackhi_pd(a.0, b.0));
            [
                Self(_mm256_permute2f128_pd::<0x20>(low, high)),
                Self(_mm256_permute2f128_pd::<0x31>(low, high)),
            ]
        }
        fn zip3(a: Self, b: Self, c: Self) -> [Self; 3] {
            let ab = _mm256_unpacklo_pd(a.0, b.0);
            let ca = _mm256_blend_pd::<0b1010>(c.0, a.0);
            let bc = _mm256_unpackhi_pd(b.0, c.0);
            [
                Self(_mm256_permute2f128_pd::<0x20>(ab, ca)),
                Self(_mm256_blend_pd::<0b1100>(bc, ab)),
                Self(_mm256_permute2f128_pd::<0x31>(ca, bc)),
            ]
        }
    }
}
