//! The one rule for structs of options, which grow at their end from one version to the next.
//!
//! Such a struct starts with its size as a `u32`, and is named in `growing!`. The fields that a
//! caller's version lacks read as zero. So zero must be the default of every field that is added,
//! as it must anyway for a program that fills the struct by name and is built again.
//! `tests/generated.rs` checks that, and that no field is put in an earlier version's padding.

use super::arrays::input;
use crate::error::{Cause, Result};
use std::mem::MaybeUninit;

pub(super) const FROM_A_NEWER_VERSION: Cause =
    Cause::Unsupported("options sets a field from a newer version of the library");

/// # Safety
/// It must be a C struct of integers, floats and nullable pointers, whose first field is a `u32`.
pub(super) unsafe trait Growing {
    /// Its name in C, and that of its initialiser.
    const NAMES: &'static [&'static str; 2];
    /// Where the last field of its first version ends.
    const LEAST_SIZE: usize;
}

/// `growing!(bbs_options, BBS_OPTIONS_INIT, first ended with context)`. The field is the last that
/// the struct had when it was first released, so adding others leaves this call as it is.
macro_rules! growing {
    ($options:ident, $initialiser:ident, first ended with $last:ident) => {
        const _: () = assert!(std::mem::offset_of!($options, size) == 0);

        // SAFETY: the header has only such structs, and the line above checks the first field.
        unsafe impl $crate::ffi::growing::Growing for $options {
            const NAMES: &'static [&'static str; 2] =
                &[stringify!($options), stringify!($initialiser)];
            const LEAST_SIZE: usize = std::mem::offset_of!($options, $last)
                + $crate::ffi::growing::size_of_field(|options: &$options| &options.$last);
        }
    };
}
pub(super) use growing;

pub(super) const fn size_of_field<T, F>(_: fn(&T) -> &F) -> usize {
    size_of::<F>()
}

/// What every version's address and size are multiples of. With 32-bit pointers, a struct's own
/// alignment may rise when it gains a double.
const fn grain<T>() -> usize {
    if align_of::<T>() < align_of::<usize>() { align_of::<T>() } else { align_of::<usize>() }
}

/// The first `size` bytes of the caller's struct, and zeros after them.
#[inline(always)]
unsafe fn copy<T: Growing>(options: *const T, size: usize) -> T {
    let mut own = MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's struct has `size` bytes, no more are copied than fit, and any bits are
    // valid in a `Growing`.
    unsafe {
        let bytes = size.min(size_of::<T>());
        own.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(options.cast(), bytes);
        own.assume_init()
    }
}

/// A copy of the options, if they are of this version or an earlier one. They must not be null.
#[inline(always)]
pub(super) unsafe fn read_known<T: Growing>(options: *const T) -> Option<T> {
    if !options.addr().is_multiple_of(grain::<T>()) {
        return None;
    }
    // SAFETY: the header's contract; every version starts with its size, and has that many bytes.
    unsafe {
        let size = options.cast::<u32>().read() as usize;
        if size == size_of::<T>() {
            return Some(options.read_unaligned());
        }
        let is_earlier =
            (T::LEAST_SIZE..size_of::<T>()).contains(&size) && size.is_multiple_of(grain::<T>());
        is_earlier.then(|| copy(options, size))
    }
}

/// A copy of the options of any version, or nothing for null.
#[inline(always)]
pub(super) unsafe fn read<T: Growing>(options: *const T) -> Result<Option<T>> {
    if options.is_null() {
        return Ok(None);
    }
    // SAFETY: the same contract.
    unsafe { read_known(options).map_or_else(|| read_later(options), Ok).map(Some) }
}

/// A later version's options will do if they set no field that this one lacks.
#[cold]
unsafe fn read_later<T: Growing>(options: *const T) -> Result<T> {
    const LARGEST: usize = 1024;
    if !options.addr().is_multiple_of(grain::<T>()) {
        return Cause::Misaligned("options").fail();
    }
    // SAFETY: every version starts with its size.
    let size = unsafe { options.cast::<u32>().read() } as usize;
    if !(size_of::<T>()..=LARGEST).contains(&size) {
        return Cause::OptionsSize { size, names: T::NAMES }.fail();
    }
    // SAFETY: the struct has `size` bytes, which cover this version's fields.
    let later = unsafe { input("options", options.add(1).cast::<u8>(), size - size_of::<T>())? };
    if later.iter().any(|&byte| byte != 0) {
        return FROM_A_NEWER_VERSION.fail();
    }
    // SAFETY: as above.
    Ok(unsafe { options.read_unaligned() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    /// Its versions had 16, 24 and 32 bytes.
    #[repr(C)]
    struct Grown {
        size: u32,
        flags: u32,
        first: f64,
        second: f64,
        third: f64,
    }
    growing!(Grown, GROWN_INIT, first ended with first);

    /// The fields that are read from a caller who says `size`, and has `fourth` after the struct.
    fn fields(size: u32, fourth: f64) -> Result<[f64; 4]> {
        #[repr(C)]
        struct Later(Grown, f64);
        let given = Later(Grown { size, flags: 7, first: 1.0, second: 2.0, third: 3.0 }, fourth);
        // SAFETY: no size that could be taken is above that of `Later`.
        let own = unsafe { read((&raw const given).cast::<Grown>()) }?.unwrap();
        Ok([own.flags.into(), own.first, own.second, own.third])
    }

    #[test]
    fn each_version_gives_its_own_fields_and_zeros() {
        assert_eq!(fields(16, 4.0).unwrap(), [7.0, 1.0, 0.0, 0.0]);
        assert_eq!(fields(24, 4.0).unwrap(), [7.0, 1.0, 2.0, 0.0]);
        assert_eq!(fields(32, 4.0).unwrap(), [7.0, 1.0, 2.0, 3.0]);
        assert_eq!(fields(40, 0.0).unwrap(), [7.0, 1.0, 2.0, 3.0]);
        assert_eq!(fields(40, 4.0).unwrap_err().kind(), ErrorKind::Unsupported);
    }

    #[test]
    fn a_size_that_no_version_had_is_refused() {
        for size in [0, 8, 15, 17, 22, 31, 1025] {
            let expected =
                format!("options.size = {size} is not sizeof(Grown): start from GROWN_INIT");
            assert_eq!(fields(size, 0.0).unwrap_err().to_string(), expected);
        }
    }
}
