//! A strided two-dimensional view. Its bounds are proved once, so a kernel's loops over it need
//! only comparisons that the compiler can remove.

use super::prefetch::prefetch;
use std::cell::Cell;
use std::marker::PhantomData;

/// `counts[0]` rows of `counts[1]` items, each of `width` elements.
pub struct Strided<'a, E> {
    // Invariant: every item lies inside the borrowed slice.
    start: *const E,
    counts: [usize; 2],
    strides: [usize; 2],
    width: usize,
    borrow: PhantomData<&'a [E]>,
}

impl<E> Clone for Strided<'_, E> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Strided<'_, E> {}

impl<'a, E> Strided<'a, E> {
    /// How many elements such a view reaches over, unless that overflows.
    #[inline(always)]
    pub fn extent(counts: [usize; 2], strides: [usize; 2], width: usize) -> Option<usize> {
        if counts[0] == 0 || counts[1] == 0 {
            return Some(0);
        }
        let last = (counts[0] - 1).checked_mul(strides[0])?;
        last.checked_add((counts[1] - 1).checked_mul(strides[1])?)?.checked_add(width)
    }

    /// Panics if `elements` is too short.
    #[inline(always)]
    pub fn new(elements: &'a [E], counts: [usize; 2], strides: [usize; 2], width: usize) -> Self {
        assert!(
            Self::extent(counts, strides, width).is_some_and(|needed| needed <= elements.len())
        );
        Self { start: elements.as_ptr(), counts, strides, width, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn empty() -> Self {
        Self::new(&[], [0; 2], [0; 2], 0)
    }

    #[inline(always)]
    pub fn counts(&self) -> [usize; 2] {
        self.counts
    }

    #[inline(always)]
    pub fn strides(&self) -> [usize; 2] {
        self.strides
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub(super) fn address(&self, [row, column]: [usize; 2]) -> *const E {
        let offset =
            row.wrapping_mul(self.strides[0]).wrapping_add(column.wrapping_mul(self.strides[1]));
        self.start.wrapping_add(offset)
    }

    /// The block of `counts` items whose first is `from`, if it lies inside.
    #[inline(always)]
    pub fn try_part(&self, from: [usize; 2], counts: [usize; 2]) -> Option<Self> {
        let fits = |d: usize| counts[d] <= self.counts[d] && from[d] <= self.counts[d] - counts[d];
        (fits(0) && fits(1)).then(|| Self { start: self.address(from), counts, ..*self })
    }

    #[inline(always)]
    pub fn part(&self, from: [usize; 2], counts: [usize; 2]) -> Self {
        self.try_part(from, counts).expect("a part inside the view")
    }

    /// The same items, cut down to `width` elements from `start` on.
    #[inline(always)]
    pub fn narrowed(&self, start: usize, width: usize) -> Self {
        assert!(width <= self.width && start <= self.width - width);
        Self { start: self.start.wrapping_add(start), width, ..*self }
    }

    #[inline(always)]
    pub fn transposed(&self) -> Self {
        let ([rows, columns], [row_stride, column_stride]) = (self.counts, self.strides);
        Self { counts: [columns, rows], strides: [column_stride, row_stride], ..*self }
    }

    #[inline(always)]
    pub fn item(&self, row: usize, column: usize) -> &'a [E] {
        assert!(row < self.counts[0] && column < self.counts[1]);
        // SAFETY: the invariant.
        unsafe { std::slice::from_raw_parts(self.address([row, column]), self.width) }
    }

    /// Asks for the cache line `bytes` after an item that will be written soon. The item need not exist.
    #[inline(always)]
    pub fn prefetch(&self, row: usize, column: usize, bytes: usize) {
        prefetch(self.address([row, column]).cast::<u8>().wrapping_add(bytes));
    }

    /// One row, whose items are the rows of this view. Each must be `len` packed elements.
    #[inline(always)]
    pub fn packed_rows(&self, len: usize) -> Self {
        assert!(
            self.strides[1] == self.width && self.counts[1].checked_mul(self.width) == Some(len)
        );
        Self { counts: [1, self.counts[0]], strides: [0, self.strides[0]], width: len, ..*self }
    }

    /// The same rows, with each `size` packed items as one. Any left over are dropped.
    #[inline(always)]
    pub fn packed_groups(&self, size: usize) -> Self {
        assert!(self.strides[1] == self.width);
        let width = size * self.width;
        Self {
            counts: [self.counts[0], self.counts[1] / size],
            strides: [self.strides[0], width],
            width,
            ..*self
        }
    }

    /// The same rows, with each packed item but the last joined to the next.
    #[inline(always)]
    pub fn doubled(&self) -> Self {
        assert!(self.strides[1] == self.width && self.counts[1] > 0);
        Self { counts: [self.counts[0], self.counts[1] - 1], width: 2 * self.width, ..*self }
    }

    /// The same rows, with each one's first item cut into `count` items of `width` elements.
    #[inline(always)]
    pub fn in_blocks(&self, count: usize, width: usize) -> Self {
        assert!(
            self.counts[1] > 0 && count.checked_mul(width).is_some_and(|len| len <= self.width)
        );
        Self { counts: [self.counts[0], count], strides: [self.strides[0], width], width, ..*self }
    }

    /// The first row as `counts[0]` rows of `counts[1]` items, which start `step` items apart.
    #[inline(always)]
    pub fn in_runs(&self, counts: [usize; 2], step: usize) -> Self {
        assert!(
            self.counts[0] > 0
                && Self::extent(counts, [step, 1], 1).is_some_and(|len| len <= self.counts[1])
        );
        Self { counts, strides: [self.strides[1].wrapping_mul(step), self.strides[1]], ..*self }
    }

    /// All the elements of one row, whose items must be packed.
    #[inline(always)]
    pub fn packed_row(&self, row: usize) -> &'a [E] {
        assert!(row < self.counts[0] && self.counts[1] > 0 && self.strides[1] == self.width);
        // SAFETY: the invariant; packed items make one run, from the first's start to the last's end.
        unsafe { std::slice::from_raw_parts(self.address([row, 0]), self.counts[1] * self.width) }
    }
}

#[inline(always)]
pub fn cells<T>(items: &mut [T]) -> &[Cell<T>] {
    Cell::from_mut(items).as_slice_of_cells()
}

/// Calls `visit` with the start of each vector, from `at` to `last`, which may
/// overlap the one before.
#[inline(always)]
pub(crate) fn each_vector([mut at, last]: [usize; 2], lanes: usize, mut visit: impl FnMut(usize)) {
    loop {
        visit(at.min(last));
        if at >= last {
            break;
        }
        at += lanes;
    }
}
