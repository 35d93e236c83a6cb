//! Short arrays from a closure. `array::map` is often left as a call, which costs more than the work.

#[inline(always)]
pub(crate) fn pair<T>(mut item: impl FnMut(usize) -> T) -> [T; 2] {
    [item(0), item(1)]
}

#[inline(always)]
pub(crate) fn triple<T>(mut item: impl FnMut(usize) -> T) -> [T; 3] {
    [item(0), item(1), item(2)]
}
