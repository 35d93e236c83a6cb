//! The traits that kernels are written over.

use super::strided::Strided;
use std::cell::Cell;
use std::ops::{Add, Div, Mul, Sub};

/// The most lanes of any vector.
pub const MAX_LANES: usize = 16;

/// Adding this to a small number leaves the nearest integer in the sum's low bits.
pub const INDEX_BIAS: f64 = (1u64 << 52) as f64;

/// Several `T`s side by side. Masks have one bit a lane, lane 0 lowest.
pub trait Vector<T: Copy>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const LANES: usize;
    /// How many of these the processor's registers hold.
    const REGISTERS: usize;

    fn zero() -> Self;
    fn splat(value: T) -> Self;
    /// The first `LANES` items; panics if there are fewer.
    fn load(from: &[T]) -> Self;
    /// At most `LANES` items, then zeros.
    fn load_partial(from: &[T]) -> Self;
    /// Fills the first `LANES` cells; panics if there are fewer.
    fn store(self, to: &[Cell<T>]);
    /// Fills at most `LANES` cells.
    fn store_partial(self, to: &[Cell<T>]);
    /// `self * factor + addend`, fused where the level has that instruction.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    /// Unspecified in lanes that hold a NaN.
    fn min(self, other: Self) -> Self;
    /// Unspecified in lanes that hold a NaN.
    fn max(self, other: Self) -> Self;
    /// The lanes in which `self >= other`, which excludes NaN.
    fn at_least(self, other: Self) -> u32;
    fn select(mask: u32, set: Self, clear: Self) -> Self;
    /// `yes` where `self >= other`, and `no` elsewhere.
    fn if_at_least(self, other: Self, yes: Self, no: Self) -> Self;
    /// a0 b0 a1 b1 ...
    fn zip(a: Self, b: Self) -> [Self; 2];
    /// a0 b0 c0 a1 b1 c1 ...
    fn zip3(a: Self, b: Self, c: Self) -> [Self; 3];

    /// `yes` where the sign bit is set, as it is in -0, and `no` elsewhere. Lanes must be finite.
    #[inline(always)]
    fn if_signed(self, yes: Self, no: Self) -> Self
    where
        T: From<f32>,
    {
        // A reciprocal is never zero. Callers loop on one `self`, so the compiler divides once.
        (Self::splat(T::from(1.0)) / self).if_at_least(Self::zero(), no, yes)
    }

    /// Vector `part` of the first `D` items of a quad, repeated without end.
    #[inline(always)]
    fn cycle<const D: usize>(quad: &[T; 4], part: usize) -> Self {
        let mut lanes = [quad[0]; MAX_LANES];
        for lane in 0..Self::LANES {
            lanes[lane] = quad[(part * Self::LANES + lane) % D];
        }
        Self::load(&lanes)
    }

    /// Items `at` and `at + 1` of a row for each of four lanes.
    #[inline(always)]
    fn load_columns([a, b, c, d]: [&[T]; 4], at: usize) -> [Self; 2] {
        let next = at + 1;
        [
            Self::load(&[a[at], b[at], c[at], d[at]]),
            Self::load(&[a[next], b[next], c[next], d[next]]),
        ]
    }

    /// As `store_rows`, for points with other scalars between them. It declines unless this level
    /// has a quicker way than one point at a time.
    #[inline(always)]
    fn try_store_spread<const D: usize>(_rows: &[[Self; 4]], _to: Strided<Cell<T>>) -> bool {
        false
    }

    #[inline(always)]
    fn load_cells(from: &[Cell<T>]) -> Self {
        // SAFETY: a cell has its value's layout, and nothing writes while the load borrows them.
        Self::load(unsafe { std::slice::from_raw_parts(from.as_ptr().cast(), from.len()) })
    }

    #[inline(always)]
    fn write(self, to: &mut [T]) {
        self.store(Cell::from_mut(to).as_slice_of_cells());
    }
}

/// One instruction set: its widest vectors, and its vectors of four lanes.
pub trait Isa: 'static {
    type Wide32: Vector<f32>;
    type Wide64: Vector<f64>;
    type Quad32: Vector<f32>;
    type Quad64: Vector<f64>;
    /// At most a cache line, and two registers where that lets them share a broadcast.
    type Block32: Vector<f32>;
    type Block64: Vector<f64>;
    /// The level whose copy of a kernel serves, if it uses only vectors of four lanes.
    type ForQuads: Isa;

    /// Whether low degrees get code of their own. The baseline is a fallback, so it stays small.
    const UNROLLS: bool = true;
    /// Whether a partial store costs no more than a whole one.
    const HAS_MASKS: bool = false;

    /// Calls `body` through the entry's function for this instruction set. See `enter!`.
    fn enter<E: Entry, A, B, C, R>(_: E, a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R;
}

/// One named kernel. Each method calls `body(a, b, c)`; up to three arguments stay in registers.
pub trait Entry {
    fn portable<A, B, C, R>(a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R;

    /// # Safety
    /// The processor must have the level's instructions.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx2<A, B, C, R>(a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R;

    /// # Safety
    /// As for `avx2`.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx512<A, B, C, R>(a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R;

    /// # Safety
    /// As for `avx2`.
    #[cfg(target_arch = "aarch64")]
    unsafe fn neon<A, B, C, R>(a: A, b: B, c: C, body: impl FnOnce(A, B, C) -> R) -> R;
}

/// A kernel so short that passing its arguments through memory would show.
pub trait PointKernel<A, B, C> {
    fn run<S: Isa>(a: A, b: B, c: C) -> bool;
}

/// Work that can run on any instruction set. `run` must `enter!` it before touching a vector.
pub trait Kernel {
    type Output;

    fn run<S: Isa>(self) -> Self::Output;
}
