//! Memory for the host of a module that has no C library, and so no `malloc`.
//!
//! JavaScript can only pass arrays that lie in the module's memory. These two exports exist on no
//! other target, so they are not `pub`, which would put them in the header.

use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ptr::null_mut;

/// The alignment of a block, and the room before it, which holds its layout.
const GRAIN: usize = 16;

/// Returns `size` zeroed bytes at a multiple of 16, or 0 if there is no room.
#[unsafe(no_mangle)]
extern "C" fn bbs_wasm_allocate(size: usize) -> *mut u8 {
    let Ok(layout) = Layout::from_size_align(size.saturating_add(GRAIN), GRAIN) else {
        return null_mut();
    };
    // SAFETY: the layout has at least `GRAIN` bytes, which are aligned and enough for a `Layout`.
    unsafe {
        let start = alloc_zeroed(layout);
        if start.is_null() {
            return start;
        }
        start.cast::<Layout>().write(layout);
        start.add(GRAIN)
    }
}

/// Frees a block from `bbs_wasm_allocate`. It accepts 0.
#[unsafe(no_mangle)]
unsafe extern "C" fn bbs_wasm_free(block: *mut u8) {
    if block.is_null() {
        return;
    }
    // SAFETY: the block is live, so its layout is still before it.
    unsafe {
        let start = block.sub(GRAIN);
        dealloc(start, start.cast::<Layout>().read());
    }
}
