//! Integrals
//!
//! These come from the coefficients in closed form, with no quadrature.

use super::arrays::Arrays;
use super::construct::made;
use super::curve::bbs_curve;
use super::descriptors::bbs_points;
use super::edit::known;
use super::handle::{borrow, data};
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use super::table::bbs_table;
use crate::Real;

twins!(
    /// The integral of every basis function, exact up to rounding, and negative if `to` is less
    /// than `from`. Outside the domain the integrand is what evaluation with the same options
    /// gives.
    pub unsafe fn bbs_integrate_basis<T: Real>(
        table: *const bbs_table,
        from: T,
        to: T,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            data("table", table)?.integrate_basis(
                [from, to],
                Arrays::new().write("out", out, len)?,
                &options::read(options)?,
            )
        })
    }

    /// As bbs_integrate_basis_f64, for polynomial curves: one point a curve.
    pub unsafe fn bbs_integrate_curves<T: Real>(
        table: *const bbs_table,
        control: *const bbs_points<T>,
        from: T,
        to: T,
        out: *mut T,
        len: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            data("table", table)?.integrate_curves(
                &arrays.control(control)?,
                [from, to],
                arrays.write("out", out, len)?,
                &options::read(options)?,
            )
        })
    }

    /// A banded Gram matrix, 2m + 1 values for each basis function: out[i * (2m + 1) + m + j - i]
    /// is the integral over the domain of derivative `row_order` of function i times derivative
    /// `column_order` of function j. Orders 0, 0 give the mass matrix and 1, 1 the stiffness
    /// matrix. Places beyond the matrix are zero.
    pub unsafe fn bbs_table_gram<T: Real>(
        table: *const bbs_table,
        row_order: u32,
        column_order: u32,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let orders = [row_order as usize, column_order as usize];
            data("table", table)?.gram_matrix(orders, Arrays::new().write("out", out, len)?)
        })
    }
);

/// The integral of a polynomial curve from the start of its domain, as a clamped curve of the next
/// degree. It is not periodic. Evaluating it is the quick way to many integrals of one curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_new_antiderivative(
    curve: *const bbs_curve,
    out: *mut *mut bbs_curve,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("curve", curve)?.antiderivative()) }
}

/// As bbs_curve_new_antiderivative, in a BBS_DIRECTION_.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_antiderivative(
    surface: *const bbs_surface,
    direction: u32,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("surface", surface)?.antiderivative(known(direction)?)) }
}
