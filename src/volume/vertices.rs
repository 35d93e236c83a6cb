//! The caller's description of a mesh's vertices.

use crate::error::{Cause, Element, Result, check_enough, check_len, check_limit};
use crate::math::{Vec3, widened};
use crate::simd::{Scalar, Strided};

/// Vertices to bind, read in place. The call that reads them checks them.
#[derive(Debug, Clone, Copy)]
pub struct Vertices<'a, T> {
    pub(super) count: usize,
    pub(super) points: Triples<'a, T>,
    pub(super) normals: Option<Triples<'a, T>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Triples<'a, T> {
    data: &'a [T],
    stride: usize,
}

impl<'a, T> Vertices<'a, T> {
    /// `count` triples that start `stride` scalars apart; 0 means packed.
    pub const fn new(data: &'a [T], count: usize, stride: usize) -> Self {
        Self { count, points: Triples::new(data, stride), normals: None }
    }

    /// Gives each vertex a normal, of any length. They may be in the same buffer as the positions.
    pub const fn normals(self, data: &'a [T], stride: usize) -> Self {
        Self { normals: Some(Triples::new(data, stride)), ..self }
    }

    /// The scalars from the first of `count` triples to the last.
    pub(crate) fn extent(name: &'static str, count: usize, stride: usize) -> Result<usize> {
        check_limit("count", count, u32::MAX as usize)?;
        let extent =
            Strided::<T>::extent([1, count], [0, Triples::<T>::new(&[], stride).stride], 3);
        extent.ok_or_else(|| Cause::Overflow(name).error())
    }
}

impl<'a, T> Triples<'a, T> {
    const fn new(data: &'a [T], stride: usize) -> Self {
        Self { data, stride: if stride == 0 { 3 } else { stride } }
    }
}

impl<T: Scalar> Triples<'_, T> {
    /// `names` are those of the array, of its length and of its stride.
    pub fn check(&self, count: usize, names: [&'static str; 3]) -> Result<()> {
        check_enough(names[2], self.stride, "a vertex takes", 3)?;
        check_len(names[1], self.data.len(), Vertices::<T>::extent(names[0], count, self.stride)?)?;
        for query in 0..count {
            for at in query * self.stride..query * self.stride + 3 {
                let value = self.data[at].widen();
                if !value.is_finite() {
                    let at = Element(names[0], Some(at));
                    return Cause::QueryNotFinite { at, value, query }.fail();
                }
            }
        }
        Ok(())
    }

    pub fn get(&self, index: usize) -> Vec3 {
        widened(&self.data[index * self.stride..][..3])
    }
}
