//! Several `Shared` values and their `Buffer`s in one allocation.
//!
//! Add up the `Room` that each will take, make an `Arena` of it, and make them there. They behave
//! like any others: each value has its own count, and they may be kept, sent and dropped in any
//! order. The memory goes back when the last value does. For a curve:
//!
//! ```text
//! let checked = CheckedKnots::new(degree, values)?;
//! let own = Room::buffer::<f64>(len) + Room::shared::<CurveData>();
//! let mut arena = Arena::new(checked.summary.room() + Table::room(&checked.summary)? + own)?;
//! let knots = Knots::new_in(&mut arena, &checked)?;
//! let table = Table::late_in(&mut arena, knots)?;
//! let points: Buffer<f64> = arena.collect(coordinates)?;
//! let curve = arena.share(CurveData { table, points })?;
//! ```
//!
//! No use of this is unsound, but two mistakes waste memory:
//! - What does not fit, or comes after the last shared value that the room counted, gets an
//!   allocation of its own. So does a buffer that outgrows its capacity.
//! - A buffer does not keep the memory alive. Store it in a value of the same arena, or drop it
//!   before the arena, as an early return does. Otherwise the whole allocation is leaked, and a
//!   debug assertion fails.

use super::allocator::{Allocation, GRAIN, RETURNED};
use super::block::{Block, MOST_BUFFERS};
use super::buffer::{Array, allocate};
use super::shared::{Counted, Shared};
use crate::error::Result;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU8, AtomicUsize};

// Every part starts at a multiple of `GRAIN`.
const _: () = assert!(align_of::<Block>() == GRAIN);

/// What some values and buffers take in an arena. Rooms are added with `+`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Room {
    bytes: u64,
    values: usize,
    buffers: usize,
}

impl Room {
    /// For one `Shared<T>`.
    #[inline(always)]
    pub fn shared<T>() -> Self {
        Self { bytes: padded::<Counted<T>>(1, 1), values: 1, buffers: 0 }
    }

    /// For one `Buffer<T>`.
    #[inline(always)]
    pub fn buffer<T>(capacity: usize) -> Self {
        Self { bytes: padded::<T>(capacity, 1), values: 0, buffers: 1 }
    }

    /// For one `AlignedBuffer<T>`.
    #[inline(always)]
    pub fn aligned_buffer<T>(capacity: usize) -> Self {
        Self { bytes: padded::<T>(capacity, 64), values: 0, buffers: 1 }
    }
}

impl std::ops::Add for Room {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            values: self.values + other.values,
            buffers: self.buffers + other.buffers,
        }
    }
}

/// The bytes of `count` items, wherever they start. The cap is far above any handle's limit, and
/// keeps sums from overflowing.
#[inline(always)]
fn padded<T>(count: usize, align: usize) -> u64 {
    let bytes = (count as u64).min((1 << 48) / size_of::<T>() as u64) * size_of::<T>() as u64;
    let slack = align.max(align_of::<T>()).saturating_sub(GRAIN);
    whole_grains(bytes) + slack as u64
}

#[inline(always)]
fn whole_grains(bytes: u64) -> u64 {
    (bytes + GRAIN as u64 - 1) & !(GRAIN as u64 - 1)
}

pub(crate) struct Arena {
    block: NonNull<Block>,
    /// The unused memory starts here. Both this and its size are multiples of `GRAIN`.
    next: NonNull<u8>,
    bytes_left: usize,
    /// The arena holds the block's share of each value still to be made. Once there are none, the
    /// block may be gone.
    values_left: usize,
    /// Each buffer takes the last of the states that are left.
    states_left: usize,
}

impl Arena {
    /// The room must count a shared value.
    #[inline(always)]
    pub fn new(room: Room) -> Result<Self> {
        assert!(room.values > 0);
        let memory = Allocation::new(size_of::<Block>() as u64 + room.bytes, GRAIN)?;
        let block = memory.address.cast::<Block>();
        let buffers = room.buffers.min(MOST_BUFFERS);
        let states = [const { AtomicU8::new(RETURNED) }; MOST_BUFFERS];
        let values = AtomicUsize::new(room.values);
        // SAFETY: the memory is fresh, and large and aligned enough for the header.
        let next = unsafe {
            block.write(Block { memory, values, buffers: buffers as u8, states });
            block.add(1).cast()
        };
        let bytes_left = room.bytes as usize;
        Ok(Self { block, next, bytes_left, values_left: room.values, states_left: buffers })
    }

    /// Memory for `count` items that nothing else uses, if there is enough.
    #[inline(always)]
    fn take<T>(&mut self, count: usize, align: usize) -> Option<NonNull<u8>> {
        let align = align.max(align_of::<T>());
        let gap = if align > GRAIN { self.next.addr().get().wrapping_neg() % align } else { 0 };
        if self.values_left == 0 || count > self.bytes_left.checked_sub(gap)? / size_of::<T>() {
            return None;
        }
        let bytes = whole_grains((count * size_of::<T>()) as u64) as usize;
        // SAFETY: the arena holds a share, and both places are inside the allocation or at its end.
        let start = unsafe { self.next.add(gap) };
        // SAFETY: as above.
        self.next = unsafe { start.add(bytes) };
        self.bytes_left -= gap + bytes;
        Some(start)
    }

    /// As `take`, from the far end.
    #[inline(always)]
    fn take_last<T>(&mut self, count: usize, align: usize) -> Option<NonNull<u8>> {
        if self.values_left == 0 || count > self.bytes_left / size_of::<T>() {
            return None;
        }
        let latest = self.bytes_left - count * size_of::<T>();
        let excess = (self.next.addr().get() + latest) % align.max(align_of::<T>()).max(GRAIN);
        self.bytes_left = latest.checked_sub(excess)?;
        // SAFETY: the arena holds a share, and the place is inside the allocation or at its end.
        Some(unsafe { self.next.add(self.bytes_left) })
    }

    /// As `Shared::new`.
    #[inline(always)]
    pub fn share<T>(&mut self, value: T) -> Result<Shared<T>> {
        self.share_with(|| value)
    }

    /// The same, but a large value is put together where it will stay. Copying one whose fields have
    /// only just been stored stalls the processor.
    #[inline(always)]
    pub fn share_with<T>(&mut self, make: impl FnOnce() -> T) -> Result<Shared<T>> {
        let Some(address) = self.take::<Counted<T>>(1, 1) else { return share_apart(make()) };
        self.values_left -= 1;
        // SAFETY: the place is unused and fits, and one of the block's shares goes with it.
        Ok(unsafe { Shared::write(address.cast(), self.block, make()) })
    }

    /// As `Buffer::with_capacity` or `AlignedBuffer::with_capacity`.
    #[inline(always)]
    pub fn with_capacity<T, const ALIGN: usize>(
        &mut self,
        capacity: usize,
    ) -> Result<Array<T, ALIGN>> {
        let place = if self.states_left > 0 { self.take::<T>(capacity, ALIGN) } else { None };
        self.buffer_at(place, capacity)
    }

    /// As `with_capacity`, for memory that may never be touched. It goes at the far end, so that
    /// the rest of a handle shares a page or two.
    #[inline(always)]
    pub fn set_aside<T, const ALIGN: usize>(&mut self, capacity: usize) -> Result<Array<T, ALIGN>> {
        let place = if self.states_left > 0 { self.take_last::<T>(capacity, ALIGN) } else { None };
        self.buffer_at(place, capacity)
    }

    /// A `place` must have just been taken for these items, with a state left for them.
    #[inline(always)]
    fn buffer_at<T, const ALIGN: usize>(
        &mut self,
        place: Option<NonNull<u8>>,
        capacity: usize,
    ) -> Result<Array<T, ALIGN>> {
        let memory = match place {
            Some(address) => {
                self.states_left -= 1;
                // SAFETY: `take` succeeds only while the arena holds a share of the block, which
                // has this state for no other buffer, and is not freed until it is `RETURNED`.
                unsafe {
                    let state = self.block.as_ref().states.get_unchecked(self.states_left);
                    Allocation::lent(address, state)
                }
            }
            None => buffer_apart(capacity, size_of::<T>(), ALIGN.max(align_of::<T>()))?,
        };
        // SAFETY: either way the memory is aligned, and holds `capacity` items.
        Ok(unsafe { Array::in_memory(memory, capacity) })
    }

    #[inline(always)]
    pub fn zeros(&mut self, len: usize) -> Result<Array<f64, 1>> {
        let mut buffer = self.with_capacity(len)?;
        buffer.put_zeros(len);
        Ok(buffer)
    }

    /// As `Buffer::collect` or `AlignedBuffer::collect`.
    #[inline(always)]
    pub fn collect<T, const ALIGN: usize>(
        &mut self,
        items: impl ExactSizeIterator<Item = T>,
    ) -> Result<Array<T, ALIGN>> {
        let mut buffer = self.with_capacity(items.len())?;
        buffer.fill_up(items);
        Ok(buffer)
    }
}

impl Drop for Arena {
    #[inline(always)]
    fn drop(&mut self) {
        if self.values_left > 0 {
            // SAFETY: these shares were never handed on.
            unsafe { Block::release(self.block, self.values_left) };
        }
    }
}

#[cold]
#[inline(never)]
fn buffer_apart(count: usize, size: usize, align: usize) -> Result<Allocation> {
    allocate(count, size, align)
}

#[cold]
#[inline(never)]
fn share_apart<T>(value: T) -> Result<Shared<T>> {
    Shared::new(value)
}

impl<T> Shared<T> {
    /// In an allocation of its own.
    #[inline]
    pub fn new(value: T) -> Result<Self> {
        Arena::new(Room::shared::<T>())?.share(value)
    }
}

#[cfg(test)]
mod tests {
    use super::super::buffer::{AlignedBuffer, Buffer};
    use super::*;
    use std::sync::atomic::Ordering;

    /// Counts its drops.
    struct Holder<'a>(Buffer<u8>, AlignedBuffer<f64>, &'a AtomicUsize);

    impl Drop for Holder<'_> {
        fn drop(&mut self) {
            assert!(self.0.iter().copied().eq(0..5) && self.1.iter().all(|&own| own == 0.5));
            self.2.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn room() -> Room {
        Room::buffer::<u8>(5) + Room::aligned_buffer::<f64>(3) + Room::shared::<Holder>()
    }

    fn holder<'a>(arena: &mut Arena, drops: &'a AtomicUsize) -> Shared<Holder<'a>> {
        let bytes = arena.collect(0..5).unwrap();
        let mut halves: AlignedBuffer<f64> = arena.set_aside(3).unwrap();
        halves.put([0.5; 3]);
        assert!(halves.as_ptr().addr().is_multiple_of(64));
        arena.share(Holder(bytes, halves, drops)).unwrap()
    }

    #[test]
    fn values_fit_their_room_and_go_in_any_order() {
        for first in 0..3 {
            let drops = AtomicUsize::new(0);
            let mut arena = Arena::new(room() + room() + room()).unwrap();
            let memory = arena.next.addr().get()..arena.next.addr().get() + arena.bytes_left;
            let mut holders = [(); 3].map(|()| holder(&mut arena, &drops));
            for own in &holders {
                let parts = [own.as_raw().addr(), own.0.as_ptr().addr(), own.1.as_ptr().addr()];
                assert!(parts.iter().all(|part| memory.contains(part)));
            }
            holders.rotate_left(first);
            let kept = holders[0].clone();
            std::thread::scope(|scope| {
                for own in holders {
                    scope.spawn(move || drop(own));
                }
            });
            assert_eq!(drops.load(Ordering::Relaxed), 2);
            drop(kept);
            assert_eq!(drops.load(Ordering::Relaxed), 3);
        }
    }

    #[test]
    fn too_little_or_too_much_room_does_no_harm() {
        let drops = AtomicUsize::new(0);
        let plenty = (0..20).fold(Room::default(), |sum, _| sum + room());
        for room in [Room::shared::<u8>(), room(), plenty] {
            let mut arena = Arena::new(room).unwrap();
            let mut grown: Buffer<u8> = arena.with_capacity(0).unwrap();
            grown.extend(0..200).unwrap();
            (0..15).for_each(|_| drop(holder(&mut arena, &drops)));
            assert!(grown.iter().copied().eq(0..200));
        }
        assert_eq!(drops.load(Ordering::Relaxed), 45);
    }
}
