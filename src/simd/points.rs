//! Moving between one vector a coordinate and one point after another.

use super::{MAX_LANES, Scalar, Vector};
use std::cell::Cell;

#[inline(always)]
pub fn cells<T>(items: &mut [T]) -> &[Cell<T>] {
    Cell::from_mut(items).as_slice_of_cells()
}

/// One perfect shuffle of four vectors; it rotates the bits of each item's index by one.
#[inline(always)]
fn shuffle<T: Scalar, V: Vector<T>>([a, b, c, d]: [V; 4]) -> [V; 4] {
    let ([first, second], [third, fourth]) = (V::zip(a, c), V::zip(b, d));
    [first, second, third, fourth]
}

/// From `LANES` points of four coordinates to one vector a coordinate.
#[inline(always)]
pub fn unzip4<T: Scalar, V: Vector<T>>(points: &[T]) -> [V; 4] {
    let mut vectors = [V::zero(); 4];
    for i in 0..4 {
        vectors[i] = V::load(&points[i * V::LANES..]);
    }
    for _ in 0..V::LANES.ilog2() {
        vectors = shuffle(vectors);
    }
    vectors
}

/// The first `ways` results hold points of `ways` coordinates, one after another.
#[inline(always)]
fn interleave<T: Scalar, V: Vector<T>>(coordinates: [V; 4], ways: usize) -> [V; 4] {
    let [x, y, z, _] = coordinates;
    match ways {
        1 => coordinates,
        2 => {
            let [first, second] = V::zip(x, y);
            [first, second, second, second]
        }
        3 => {
            let [first, second, third] = V::zip3(x, y, z);
            [first, second, third, third]
        }
        _ => shuffle(shuffle(coordinates)),
    }
}

/// Writes the first `D` coordinates of the first `count` lanes as points `stride` apart, from
/// `to[at]` on. Nothing between or after the points is touched.
#[inline(always)]
pub fn store_points<T: Scalar, V: Vector<T>, const D: usize>(
    coordinates: [V; 4],
    to: &[Cell<T>],
    at: usize,
    stride: usize,
    count: usize,
) {
    if stride == D {
        let packed = interleave(coordinates, D);
        if count == V::LANES {
            let to = &to[at..at + D * V::LANES];
            for i in 0..D {
                packed[i].store(&to[i * V::LANES..]);
            }
        } else {
            let to = &to[at..at + D * count];
            for i in 0..D {
                if i * V::LANES < to.len() {
                    packed[i].store_partial(&to[i * V::LANES..]);
                }
            }
        }
        return;
    }
    // Padding three coordinates to four keeps each point inside one register.
    let ways = D.next_power_of_two();
    let packed = interleave(coordinates, ways);
    let mut staged = [T::default(); 4 * MAX_LANES];
    for i in 0..ways {
        packed[i].write(&mut staged[i * V::LANES..]);
    }
    let count = count.min(V::LANES);
    if count == 0 {
        return;
    }
    let extent = (count - 1).checked_mul(stride).and_then(|last| last.checked_add(D));
    let to = to[at..][..extent.unwrap_or(usize::MAX)].as_ptr() as *mut T;
    for lane in 0..V::LANES {
        if lane < count {
            // SAFETY: the cells reach to the end of point `count - 1`; `staged` is a local array
            // of `LANES * ways` items or more.
            unsafe {
                to.add(lane * stride).copy_from_nonoverlapping(staged[lane * ways..].as_ptr(), D)
            };
        }
    }
}
