//! Finding four keys at once in a sorted array, with no branch on the data.

use std::hint::select_unpredictable;

/// For each key, the index of the last item that is not above it, or 0 if there is none.
#[inline(always)]
pub fn last_not_above(items: &[f64], keys: [f64; 4]) -> [usize; 4] {
    let (mut found, mut left) = ([0; 4], items.len());
    while left > 1 {
        let half = left / 2;
        for lane in 0..4 {
            let middle = found[lane] + half;
            // SAFETY: `found[lane] + left` never exceeds the length, and `half` is below `left`.
            let item = unsafe { *items.get_unchecked(middle) };
            found[lane] = select_unpredictable(keys[lane] >= item, middle, found[lane]);
        }
        left -= half;
    }
    found
}
