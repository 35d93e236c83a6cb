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
    const LARGE_LINES: usize = 704;

    /// How many cache lines `with` gives a degree.
    #[inline]
    pub fn lines_for(degree: usize) -> usize {
        Self::lines_within(Self::SMALL_LINES, degree)
    }

    #[inline]
    pub fn with(degree: usize, work: &mut dyn FnMut(Workspace)) {
        Self::within::<{ Workspace::SMALL_LINES }>(degree, work);
    }

    /// The same for `within`.
    #[inline]
    pub fn lines_within(small: usize, degree: usize) -> usize {
        if degree <= Self::MOST_SMALL_DEGREE { small } else { Self::LARGE_LINES }
    }

    /// Gives low degrees only `SMALL` lines, for a kernel that keeps much else on the stack.
    #[inline]
    pub fn within<const SMALL: usize>(degree: usize, work: &mut dyn FnMut(Workspace)) {
        match degree <= Self::MOST_SMALL_DEGREE {
            true => Self::of_lines::<SMALL>(work),
            false => Self::of_lines::<{ Workspace::LARGE_LINES }>(work),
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
