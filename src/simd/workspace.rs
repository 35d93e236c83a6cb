//! One stretch of stack, which a kernel divides to suit its degrees and counts.

use super::scalar::Scalar;
use std::mem::MaybeUninit;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u8; 64]);

/// The scalars in a cache line. No vector has more lanes.
pub const fn per_line<T>() -> usize {
    size_of::<Line>() / size_of::<T>()
}

pub struct Workspace<'a>(&'a mut [MaybeUninit<Line>]);

impl<'a> Workspace<'a> {
    /// Low degrees get less, so that they fit an engine's fibre.
    pub const MOST_SMALL_DEGREE: usize = 15;
    const SMALL_LINES: usize = 304;
    /// For kernels that keep much else on the stack.
    const TIGHT_LINES: usize = 256;
    const LARGE_LINES: usize = 704;

    /// How many cache lines `with` gives a degree.
    #[inline]
    pub fn lines_for(degree: usize) -> usize {
        if degree <= Self::MOST_SMALL_DEGREE { Self::SMALL_LINES } else { Self::LARGE_LINES }
    }

    #[inline]
    pub fn with(degree: usize, work: &mut dyn FnMut(Workspace)) {
        match degree <= Self::MOST_SMALL_DEGREE {
            true => Self::of_lines::<{ Workspace::SMALL_LINES }>(work),
            false => Self::of_lines::<{ Workspace::LARGE_LINES }>(work),
        }
    }

    /// As `lines_for`, and `with`, for `TIGHT_LINES`.
    #[inline]
    pub fn tight_lines_for(degree: usize) -> usize {
        if degree <= Self::MOST_SMALL_DEGREE { Self::TIGHT_LINES } else { Self::LARGE_LINES }
    }

    #[inline]
    pub fn tight(degree: usize, work: &mut dyn FnMut(Workspace)) {
        match degree <= Self::MOST_SMALL_DEGREE {
            true => Self::of_lines::<{ Workspace::TIGHT_LINES }>(work),
            false => Self::with(degree, work),
        }
    }

    #[inline(never)]
    fn of_lines<const LINES: usize>(work: &mut dyn FnMut(Workspace)) {
        work(Workspace(&mut [const { MaybeUninit::uninit() }; LINES]));
    }

    /// How many more scalars fit.
    #[inline(always)]
    pub fn left<T>(&self) -> usize {
        self.0.len() * per_line::<T>()
    }

    /// `len` zeros that start a cache line. Panics if they do not fit.
    #[inline]
    pub fn take<T: Scalar>(&mut self, len: usize) -> &'a mut [T] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(len.div_ceil(per_line::<T>()));
        self.0 = rest;
        // On 2 KiB or more, `memset` takes a string instruction that is slow to start.
        taken.chunks_mut(31).for_each(|lines| lines.fill(MaybeUninit::new(Line([0; 64]))));
        // SAFETY: the lines are initialised and hold `len` scalars, for which any bits are valid.
        unsafe { std::slice::from_raw_parts_mut(taken.as_mut_ptr().cast(), len) }
    }
}
