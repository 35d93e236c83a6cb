//! Basis functions
//!
//! Their values and their coefficients, with no control points: for fitting, and for finite
//! elements.

use super::arrays::{Arrays, cell};
use super::descriptors::bbs_output;
use super::eval::run;
use super::handle::data;
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use super::table::bbs_table;
use crate::Real;
use crate::batch::Sampling;

twins!(
    /// The basis functions that are non-zero at each of `count` parameters. For parameter p,
    /// first[p] is the index of the first of them, and each output gets that function and the next
    /// m as one point of dimension m + 1. `first` may be NULL.
    pub unsafe fn bbs_eval_basis<T: Real>(
        table: *const bbs_table,
        u: *const T,
        count: usize,
        first: *mut usize,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            run(outputs, output_count, options, |arrays| {
                let table = data("table", table)?;
                let u = arrays.read("u", u, count)?;
                let first = arrays.write_if_given("first", first, count)?;
                let first = (!first.is_empty()).then(|| crate::simd::cells(first));
                Ok(Sampling::Basis { table, u, first })
            })
        }
    }

    /// One basis function at one parameter, in O(m) by the geometric algorithm.
    pub unsafe fn bbs_eval_basis_function<T: Real>(
        table: *const bbs_table,
        function: usize,
        u: T,
        out: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let table = data("table", table)?;
            cell("out", out)?.set(table.basis_function_at(
                function,
                u,
                &options::read(options)?,
            )?);
            Ok(())
        })
    }

    /// One span's Bezier extraction operator, (m + 1)^2 values: out[i * (m + 1) + k] is coefficient
    /// k of the i-th basis function that is non-zero on it.
    pub unsafe fn bbs_table_coefficients<T: Real>(
        table: *const bbs_table,
        span: usize,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            data("table", table)?.coefficients(span, Arrays::new().write("out", out, len)?)
        })
    }

    /// As bbs_table_coefficients_f64, but of the powers (u - start)^k from the span's start.
    pub unsafe fn bbs_table_power_coefficients<T: Real>(
        table: *const bbs_table,
        span: usize,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            data("table", table)?.power_coefficients(span, Arrays::new().write("out", out, len)?)
        })
    }
);

/// For knots that are uniform to rounding, up to degree 20: every span's coefficients as exact
/// integers over `denominator`, which is m!, laid out as by bbs_table_coefficients_f64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_table_uniform_numerators(
    table: *const bbs_table,
    out: *mut u64,
    len: usize,
    denominator: *mut u64,
) -> bbs_status {
    // SAFETY: the header's contract; the denominator is written after the slice's last use.
    guard(|| unsafe {
        let (table, denominator) = (data("table", table)?, cell("denominator", denominator)?);
        table
            .uniform_numerators(Arrays::new().write("out", out, len)?)
            .map(|factorial| denominator.set(factorial))
    })
}
