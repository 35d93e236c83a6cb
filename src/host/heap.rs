//! A binary heap, least key first. `BinaryHeap` would abort when memory runs out.

use super::buffer::Buffer;
use crate::error::Result;

pub(crate) struct Heap<T>(Buffer<(f64, T)>);

impl<T: Copy> Heap<T> {
    pub fn new() -> Self {
        Self(Buffer::new())
    }

    pub fn clear(&mut self) {
        self.0.truncate(0);
    }

    /// The first key, or infinity if there is none.
    #[inline]
    pub fn least(&self) -> f64 {
        self.0.first().map_or(f64::INFINITY, |&(key, _)| key)
    }

    #[inline(always)]
    pub fn push(&mut self, key: f64, item: T) -> Result<()> {
        let mut at = self.0.len();
        self.0.push((key, item))?;
        while at > 0 && self.0[(at - 1) / 2].0 > key {
            self.0[at] = self.0[(at - 1) / 2];
            at = (at - 1) / 2;
        }
        self.0[at] = (key, item);
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f64, T)> {
        let last = self.0.pop()?;
        let entries = &mut *self.0;
        let Some(&top) = entries.first() else { return Some(last) };
        let mut at = 0;
        while 2 * at + 1 < entries.len() {
            let (left, right) = (2 * at + 1, (2 * at + 2).min(entries.len() - 1));
            let child = if entries[right].0 < entries[left].0 { right } else { left };
            if entries[child].0 >= last.0 {
                break;
            }
            entries[at] = entries[child];
            at = child;
        }
        entries[at] = last;
        Some(top)
    }
}
