//! Vectors of any length.

use crate::error::{Result, product};
use crate::host::Buffer;

#[inline(never)]
pub(crate) fn zeros(rows: usize, width: usize) -> Result<Buffer<f64>> {
    let len = product("the result", &[rows, width])?;
    let mut buffer = Buffer::with_capacity(len)?;
    buffer.put_zeros(len);
    Ok(buffer)
}

/// Takes `factor` times the start of `other` from `own`.
#[inline(always)]
pub(crate) fn subtract(own: &mut [f64], factor: f64, other: &[f64]) {
    let other = &other[..own.len()];
    for at in 0..own.len() {
        own[at] -= factor * other[at];
    }
}

#[inline]
pub(crate) fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
