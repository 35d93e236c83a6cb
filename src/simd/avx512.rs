//! AVX-512, as found from Skylake servers on.

use super::avx2;
use super::mask::low_bits;
use super::strided::Strided;
use super::vector::{Entry, Isa, Vector};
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
    type Block32 = F32x16;
    type Block64 = F64x8;
    // `is_available` includes AVX2's.
    type ForQuads = avx2::Avx2;

    const HAS_MASKS: bool = true;

    #[inline(always)]
    fn enter<E: Entry, A, B, C, R>(_: E, a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R {
        // SAFETY: `dispatch` names this type only after `is_available`.
        unsafe { E::avx512(a, b, c, body) }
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

/// The permutation that makes vector `part` of the first `dim` lanes, repeated without end.
const fn cycle_indices(lanes: usize, dim: usize, part: usize) -> __m512i {
    let mut words = [0i32; 16];
    let mut lane = 0;
    while lane < lanes {
        words[lane * (16 / lanes)] = ((part * lanes + lane) % dim) as i32;
        lane += 1;
    }
    // SAFETY: both types are 64 bytes of plain integers.
    unsafe { std::mem::transmute(words) }
}

const fn third_lanes(lanes: usize, part: usize) -> u32 {
    (0x4924_9249_2492_4924u64 >> (part * lanes)) as u32
}

/// For each stride up to `L`, where the scalars from `L` points' first on come from: lane `point`
/// of vector `coordinate`, as `coordinate * L + point`. Coordinates past the fourth all count as 4.
const fn sources<const L: usize>() -> [[[u8; L]; L]; L] {
    let (mut table, mut entry) = ([[[0; L]; L]; L], 0);
    while entry < L * L * L {
        let (stride, scalar) = (entry / (L * L) + 1, entry % (L * L));
        let coordinate = if scalar % stride < 4 { scalar % stride } else { 4 };
        table[stride - 1][scalar / L][scalar % L] = (coordinate * L + scalar / stride % L) as u8;
        entry += 1;
    }
    table
}

macro_rules! wide_vector {
    ($vector:ident, $scalar:ty, $lanes:literal, $mask:ty, $set1:ident, $load:ident, $store:ident,
     $masked_load:ident, $masked_store:ident, $fma:ident, $sqrt:ident, $min:ident, $max:ident,
     $compare:ident, $blend:ident, $permute2:ident, $masked_permute:ident, $widen:ident,
     $set_integers:ident, $integers_below:ident) => {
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

            #[inline(always)]
            fn cycle<const D: usize>(quad: &[$scalar; 4], part: usize) -> Self {
                let indices = const {
                    [cycle_indices($lanes, D, 0), cycle_indices($lanes, D, 1), cycle_indices($lanes, D, 2)]
                };
                let quad = Self::load_partial(quad).0;
                // SAFETY: this only touches registers, and the type's existence shows the level is there.
                Self(unsafe { $permute2(quad, indices[part % D.min(3)], quad) })
            }

            #[inline(always)]
            fn try_store_spread<const D: usize>(rows: &[[Self; 4]], to: Strided<Cell<$scalar>>) -> bool {
                static SOURCES: [[[u8; $lanes]; $lanes]; $lanes] = sources();
                let (stride, count) = (to.strides()[1], to.counts()[1].min($lanes));
                if !(D..=$lanes).contains(&stride) {
                    return false;
                }
                let to = to.narrowed(0, D).part([0, 0], [rows.len(), count]);
                let vectors = &SOURCES[stride - 1][..(count * stride).div_ceil($lanes)];
                for (vector, sources) in vectors.iter().enumerate() {
                    let mut bytes = [0u8; 16];
                    bytes[..$lanes].copy_from_slice(sources);
                    // SAFETY: the mask keeps the `D` coordinates of the first `count` points, so
                    // only cells of the view's items are written.
                    unsafe {
                        let sources = $widen(_mm_loadu_si128(bytes.as_ptr().cast()));
                        let points = _mm512_and_si512(sources, $set_integers($lanes - 1));
                        let wanted = $integers_below(sources, $set_integers((D * $lanes) as _))
                            & $integers_below(points, $set_integers(count as _));
                        let later = $integers_below($set_integers(2 * $lanes - 1), sources);
                        for (row, [x, y, z, w]) in rows.iter().enumerate() {
                            let first_two = $permute2(x.0, sources, y.0);
                            let all = match D {
                                1 | 2 => first_two,
                                3 => $masked_permute(first_two, later, sources, z.0),
                                _ => $blend(later, first_two, $permute2(z.0, sources, w.0)),
                            };
                            let address = to.address([row, 0]).wrapping_add(vector * $lanes);
                            $masked_store(address as *mut $scalar, wanted, all);
                        }
                    }
                }
                true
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
    _mm512_cmp_ps_mask, _mm512_mask_blend_ps, _mm512_permutex2var_ps, _mm512_mask_permutexvar_ps,
    _mm512_cvtepu8_epi32, _mm512_set1_epi32, _mm512_cmplt_epi32_mask
}

operators!(F64x8: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);
wide_vector! {
    F64x8, f64, 8, u8, _mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_maskz_loadu_pd,
    _mm512_mask_storeu_pd, _mm512_fmadd_pd, _mm512_sqrt_pd, _mm512_min_pd, _mm512_max_pd,
    _mm512_cmp_pd_mask, _mm512_mask_blend_pd, _mm512_permutex2var_pd, _mm512_mask_permutexvar_pd,
    _mm512_cvtepu8_epi64, _mm512_set1_epi64, _mm512_cmplt_epi64_mask
}
