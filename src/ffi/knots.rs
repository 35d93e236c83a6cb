//! Knots
//!
//! Every spline starts here. Pick the constructor for the layout that your data has, and make a
//! table from the result.

use super::arrays::{cell, input};
use super::handle::{borrow, create, free, handle, query};
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use crate::error::{Result, check_limit};
use crate::knots::KnotData;
use crate::{Knots, MAX_KNOTS, Real};
use std::ffi::c_double;

/// A degree and a checked knot vector. Any finite, non-decreasing knots with a non-empty domain
/// are valid, whatever their multiplicities. They are compared exactly, never merged.
pub struct bbs_knots;
handle!(bbs_knots, KnotData, Knots);

twins!(
    /// From the full knot vector: count = control points + degree + 1.
    pub unsafe fn bbs_knots_new<T: Real>(
        degree: u32,
        knots: *const T,
        count: usize,
        out: *mut *mut bbs_knots,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe { create(out, || Knots::new(degree as usize, counted("knots", knots, count)?)) }
    }

    /// From `count` values and how often each occurs, as STEP and Open CASCADE store them.
    pub unsafe fn bbs_knots_new_multiplicities<T: Real>(
        degree: u32,
        values: *const T,
        multiplicities: *const u32,
        count: usize,
        out: *mut *mut bbs_knots,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let values = counted("values", values, count)?;
                let multiplicities = counted("multiplicities", multiplicities, count)?;
                Knots::from_multiplicities(degree as usize, values, multiplicities)
            })
        }
    }

    /// Periodic knots as Open CASCADE stores them: `count` increasing values over one period, both
    /// ends included, whose first and last multiplicities are equal and at most degree + 1. Each
    /// control point is supplied once, and parameters wrap by default.
    pub unsafe fn bbs_knots_new_periodic<T: Real>(
        degree: u32,
        values: *const T,
        multiplicities: *const u32,
        count: usize,
        out: *mut *mut bbs_knots,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let values = counted("values", values, count)?;
                let multiplicities = counted("multiplicities", multiplicities, count)?;
                Knots::periodic(degree as usize, values, multiplicities)
            })
        }
    }

    /// From openNURBS' vector, which leaves out the first and the last knot: count = control points
    /// + degree - 1.
    pub unsafe fn bbs_knots_new_short<T: Real>(
        degree: u32,
        knots: *const T,
        count: usize,
        out: *mut *mut bbs_knots,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || Knots::from_short(degree as usize, counted("knots", knots, count)?))
        }
    }
);

/// Even spans from `start` to `end`, for a spline that passes through its end control points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_new_clamped_uniform(
    degree: u32,
    control_count: usize,
    start: c_double,
    end: c_double,
    out: *mut *mut bbs_knots,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { create(out, || Knots::clamped_uniform(degree as usize, control_count, start, end)) }
}

/// Even knots that continue past both ends of the domain from `start` to `end`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_new_uniform(
    degree: u32,
    control_count: usize,
    start: c_double,
    end: c_double,
    out: *mut *mut bbs_knots,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { create(out, || Knots::uniform(degree as usize, control_count, start, end)) }
}

/// Even periodic knots from `start` to `end`, for a smooth loop round `control_count` points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_new_periodic_uniform(
    degree: u32,
    control_count: usize,
    start: c_double,
    end: c_double,
    out: *mut *mut bbs_knots,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { create(out, || Knots::periodic_uniform(degree as usize, control_count, start, end)) }
}

/// Frees knots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_free(knots: *mut bbs_knots) {
    // SAFETY: the header's contract.
    unsafe { free(knots) }
}

/// The first and last parameters; both belong to the domain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_domain(
    knots: *const bbs_knots,
    start: *mut c_double,
    end: *mut c_double,
) -> bbs_status {
    guard(|| {
        // SAFETY: the header's contract.
        let (knots, start, end) =
            unsafe { (borrow("knots", knots)?, cell("start", start)?, cell("end", end)?) };
        start.set(knots.domain().0);
        end.set(knots.domain().1);
        Ok(())
    })
}

/// The degree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_degree(knots: *const bbs_knots) -> u32 {
    // SAFETY: the header's contract.
    unsafe { query(knots, 0, |knots| knots.degree() as u32) }
}

/// The number of control points to supply. Periodic knots have more functions than this, and
/// function i takes point i modulo this count; one point a function is accepted too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_control_count(knots: *const bbs_knots) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(knots, 0, Knots::control_count) }
}

/// The number of basis functions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_function_count(knots: *const bbs_knots) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(knots, 0, Knots::function_count) }
}

/// The number of spans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_span_count(knots: *const bbs_knots) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(knots, 0, Knots::span_count) }
}

/// The number of knots in the full vector.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_count(knots: *const bbs_knots) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(knots, 0, |knots| knots.values().len()) }
}

/// The full vector, borrowed from the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_values(knots: *const bbs_knots) -> *const c_double {
    // SAFETY: the header's contract.
    unsafe { query(knots, std::ptr::null(), |knots| knots.values().as_ptr()) }
}

/// 1 if the knots came from a periodic constructor, and otherwise 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_is_periodic(knots: *const bbs_knots) -> u32 {
    // SAFETY: the header's contract.
    unsafe { query(knots, false, Knots::is_periodic).into() }
}

/// 1 if the knots that shape the domain are spaced exactly evenly, and otherwise 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_is_uniform(knots: *const bbs_knots) -> u32 {
    // SAFETY: the header's contract.
    unsafe { query(knots, false, Knots::is_uniform).into() }
}

/// One span.
#[repr(C)]
pub struct bbs_span {
    /// The knot at its left end.
    pub start: f64,
    /// The knot at its right end.
    pub end: f64,
    /// This basis function and the next m are the ones that are non-zero on it.
    pub first_function: usize,
}

/// A span's interval and first basis function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_span(
    knots: *const bbs_knots,
    span: usize,
    out: *mut bbs_span,
) -> bbs_status {
    guard(|| {
        // SAFETY: the header's contract.
        let (knots, out) = unsafe { (borrow("knots", knots)?, cell("out", out)?) };
        let crate::Span { start, end, first_function } = knots.span(span)?;
        out.set(bbs_span { start, end, first_function });
        Ok(())
    })
}

/// The span that answers for a parameter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_knots_find_span(
    knots: *const bbs_knots,
    u: c_double,
    out: *mut usize,
    options: *const bbs_options,
) -> bbs_status {
    guard(|| {
        // SAFETY: the header's contract.
        let (knots, out, options) =
            unsafe { (borrow("knots", knots)?, cell("out", out)?, options::read(options)?) };
        knots.find_span(u, options.outside[0], options.side[0]).map(|span| out.set(span))
    })
}

#[inline(always)]
unsafe fn counted<'a, T>(name: &'static str, items: *const T, count: usize) -> Result<&'a [T]> {
    check_limit("count", count, MAX_KNOTS)?;
    // SAFETY: the same contract.
    unsafe { input(name, items, count) }
}
