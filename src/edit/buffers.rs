//! Work on buffers that is wanted in many places. It stays out of line, to keep the library small.

use crate::error::Result;
use crate::host::Buffer;
pub(crate) use crate::math::zeros;

#[inline(never)]
pub(crate) fn copied(values: &[f64]) -> Result<Buffer<f64>> {
    let mut buffer = zeros(values.len(), 1)?;
    buffer.copy_from_slice(values);
    Ok(buffer)
}

pub(crate) trait Append<T> {
    fn append(&mut self, items: &[T]) -> Result<()>;
    fn append_copies(&mut self, item: T, count: usize) -> Result<()>;

    #[inline(always)]
    fn add(&mut self, item: T) -> Result<()> {
        self.append(&[item])
    }
}

impl<T: Copy> Append<T> for Buffer<T> {
    #[inline(never)]
    fn append(&mut self, items: &[T]) -> Result<()> {
        self.extend((0..items.len()).map(|index| items[index]))
    }

    #[inline(never)]
    fn append_copies(&mut self, item: T, count: usize) -> Result<()> {
        self.extend((0..count).map(|_| item))
    }
}

#[inline(never)]
pub(crate) fn filled<T: Copy>(len: usize, item: T) -> Result<Buffer<T>> {
    Buffer::filled(len, item)
}

#[inline(never)]
pub(crate) fn reserved<T>(capacity: usize) -> Result<Buffer<T>> {
    Buffer::with_capacity(capacity)
}
