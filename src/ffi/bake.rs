//! Baked splines
//!
//! A baked block is a curve or a surface as one flat array of scalars, with no pointers. It can be
//! stored, copied and uploaded, and every later version reads it. bbspline/baked.h evaluates it
//! inline, without this library, and bbspline/baked_shader.h does in GLSL and HLSL.

use super::arrays::{Arrays, input};
use super::curve::bbs_curve;
use super::handle::data;
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use super::tessellate::{check_capacity, copy_if_wanted};
use crate::Real;
use crate::bake::{BakedKind, bake};
use crate::error::{Cause, Result};
use crate::spline::Spline;

/// A baked block of a curve.
pub const BBS_BAKED_CURVE: u32 = 1;
/// A baked block of a surface.
pub const BBS_BAKED_SURFACE: u32 = 2;

unsafe fn write<T: Real>(
    spline: &Spline,
    (block, capacity): (*mut T, usize),
    len: *mut usize,
) -> Result<()> {
    let (is_wanted, mut arrays) = (!block.is_null(), Arrays::new());
    // SAFETY: the same contract.
    let (block, len) =
        unsafe { (arrays.write_if_given("block", block, capacity)?, arrays.write("len", len, 1)?) };
    let baked = bake::<T>(spline)?;
    check_capacity("capacity", is_wanted, capacity, baked.scalars().len())?;
    copy_if_wanted(baked.scalars(), block);
    len[0] = baked.scalars().len();
    Ok(())
}

twins!(
    /// Bakes a curve of up to four coordinates, or three and weights, and sets `len` to the number of
    /// scalars. `block` has room for `capacity` of them; with NULL the call only sets `len`.
    pub unsafe fn bbs_curve_bake<T: Real>(
        curve: *const bbs_curve,
        block: *mut T,
        capacity: usize,
        len: *mut usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe { write(&data("curve", curve)?.spline, (block, capacity), len) })
    }

    /// As bbs_curve_bake_f64.
    pub unsafe fn bbs_surface_bake<T: Real>(
        surface: *const bbs_surface,
        block: *mut T,
        capacity: usize,
        len: *mut usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe { write(&data("surface", surface)?.spline, (block, capacity), len) })
    }

    /// Checks that `len` scalars are one whole block, of this precision and of a BBS_BAKED_ `kind`.
    /// The readers check nothing, so call it on a block from a file. It fails with BBS_ERROR_FORMAT.
    pub unsafe fn bbs_baked_check<T: Real>(block: *const T, len: usize, kind: u32) -> bbs_status {
        guard(|| {
            let kind = match kind {
                BBS_BAKED_CURVE => BakedKind::Curve,
                BBS_BAKED_SURFACE => BakedKind::Surface,
                _ => return Cause::Conflict("kind is not a BBS_BAKED_ value").fail(),
            };
            // SAFETY: the header's contract.
            kind.check(unsafe { input("block", block, len)? })
        })
    }
);
