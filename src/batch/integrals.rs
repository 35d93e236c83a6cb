//! Integrals of basis functions and of curves, and Gram matrices, as calls.

use super::bezier::checked;
use super::real::Real;
use crate::error::{Cause, Result, check_len, check_limit, product};
use crate::host::Buffer;
use crate::layout::{Options, Points};
use crate::limits::MAX_ORDER;
use crate::math::narrow_into;
use crate::simd::Scalar;
use crate::table::{Table, TableData};

/// These compute in `f64`, and may allocate.
impl TableData {
    pub fn integrate_basis<T: Scalar>(
        &self,
        [from, to]: [T; 2],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        check_len("len", out.len(), self.knots().function_count())?;
        let mut sums = Buffer::filled(self.knots().function_count(), 0.0)?;
        let rule = options.rule::<T>(self.knots(), 0);
        self.integrate(from.widen(), to.widen(), rule, &mut |function, amount| {
            sums[function] += amount
        })?;
        narrow_into(&sums, out);
        Ok(())
    }

    pub fn integrate_curves<T: Scalar>(
        &self,
        control: &Points<T>,
        [from, to]: [T; 2],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        let (net, _) = checked((None, self), control)?;
        if net.rational {
            return Cause::Unsupported(
                "control.weights is set, but only polynomial curves have exact integrals",
            )
            .fail();
        }
        let count = product("out", &[net.counts[0], net.dim])?;
        check_len("len", out.len(), count)?;
        let mut sums = Buffer::filled(count, 0.0)?;
        self.integrate(
            from.widen(),
            to.widen(),
            options.rule::<T>(self.knots(), 0),
            &mut |function, amount| {
                for (row, sums) in sums.chunks_exact_mut(net.dim).enumerate() {
                    for (axis, sum) in sums.iter_mut().enumerate() {
                        *sum += amount * net.coordinate(row, net.wrap(1, function), axis);
                    }
                }
            },
        )?;
        narrow_into(&sums, out);
        Ok(())
    }

    pub fn gram_matrix<T: Scalar>(&self, orders: [usize; 2], out: &mut [T]) -> Result<()> {
        check_limit("row_order", orders[0], MAX_ORDER)?;
        check_limit("column_order", orders[1], MAX_ORDER)?;
        let knots = self.knots();
        check_len(
            "len",
            out.len(),
            product("out", &[knots.function_count(), 2 * knots.degree + 1])?,
        )?;
        narrow_into(&self.gram(orders)?, out);
        Ok(())
    }
}

/// Integrals. Below, m is the degree.
impl Table {
    /// The integral of every basis function, negative if `to` is less than `from`. Outside the
    /// domain the integrand is what evaluation with the same options gives.
    pub fn integrate_basis<T: Real>(
        &self,
        from: T,
        to: T,
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        self.0.integrate_basis([from, to], out, options)
    }

    /// As [`Table::integrate_basis`], for polynomial curves: one point a curve.
    pub fn integrate_curves<T: Real>(
        &self,
        control: &Points<T>,
        from: T,
        to: T,
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        self.0.integrate_curves(control, [from, to], out, options)
    }

    /// A banded Gram matrix: `out[i * (2m + 1) + m + j - i]` is the integral over the domain of
    /// derivative `row_order` of function i times derivative `column_order` of function j. Orders
    /// 0, 0 give the mass matrix and 1, 1 the stiffness matrix. Places beyond the matrix are zero.
    pub fn gram<T: Real>(
        &self,
        row_order: usize,
        column_order: usize,
        out: &mut [T],
    ) -> Result<()> {
        self.0.gram_matrix([row_order, column_order], out)
    }
}
