//! One span's coefficients made on the stack, for a direction that has no table or cannot use it.
//!
//! Knot insertion, applied to unit vectors, gives what a table's layer would hold. It costs more
//! than the paper's recurrence, but each entry is accurate relative to itself.

use crate::layout::Parameters;
use crate::limits::MAX_TERMS;
use crate::math::HPoint;
use crate::simd::{MAX_LANES, Scalar, Scratch, Strided, Workspace};
use crate::table::basis_coefficients;

const MOST_TERMS: usize = Workspace::MOST_SMALL_DEGREE + 1;
const ENTRIES: usize = MOST_TERMS * MOST_TERMS;
const MOST_SPANS: usize = 16;

/// The scalars that a `SpanCache` needs.
pub(super) const CACHE_LEN: usize = ENTRIES + MAX_LANES;

/// The spans made most recently, each in the place that its knots' address gives it.
pub(super) struct SpanCache<'a, T> {
    /// The entries of each place: a power of two.
    size: usize,
    keys: Scratch<[usize; 2], MOST_SPANS>,
    entries: &'a mut [T],
}

impl<'a, T: Scalar> SpanCache<'a, T> {
    #[inline(always)]
    pub fn new(degree: usize, entries: &'a mut [T]) -> Self {
        let size = ((degree + 1) * (degree + 1)).next_power_of_two().max(ENTRIES / MOST_SPANS);
        Self { size, keys: Scratch::new(), entries }
    }

    /// As `LayerView::columns`, from the first function to the end of the padding.
    #[inline(never)]
    pub fn columns(
        &mut self,
        direction: &Parameters<T>,
        span: usize,
        order: usize,
    ) -> Strided<'_, T> {
        let (window, [functions, terms]) = (direction.window(span), direction.shape(order));
        let key = [window.0.as_ptr().addr(), order * MAX_TERMS + window.degree()];
        let place = (key[0] / size_of::<f64>() + 5 * order) & ((ENTRIES >> self.size.ilog2()) - 1);
        let start = place * self.size;
        let columns = &mut self.entries[start..];
        if std::mem::replace(&mut self.keys.first(place + 1)[place], key) != key {
            let mut scratch = Scratch::<HPoint, MOST_TERMS>::new();
            let points = scratch.first(window.degree() + 1);
            for from in (0..functions).step_by(4) {
                let lanes = (functions - from).min(4);
                basis_coefficients(window, from, order, points);
                for (k, point) in points[..terms].iter().enumerate() {
                    (0..lanes).for_each(|lane| {
                        columns[k * functions + from + lane] = T::narrow(point.0[lane])
                    });
                }
            }
        }
        Strided::new(columns, [1, terms], [0, functions], functions + MAX_LANES)
    }
}
