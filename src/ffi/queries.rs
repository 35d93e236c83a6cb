//! Closest points and bounds
//!
//! The searches cover the whole spline, or a range of it, so they need no first guess. On periodic
//! knots a range may run across the seam; `from` is never after `to`.

use super::arrays::{Arrays, input};
use super::curve::bbs_curve;
use super::handle::data;
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::error::{Result, product};
use crate::math::narrow_into;
use crate::query::{Ranges, closest_from};
use crate::spline::Spline;
use crate::{Closest, Real};
use std::ffi::c_double;
use std::ptr::{null, null_mut};

twins!(
    /// For each of `count` packed queries, a point of the curve, ends included, such that none is
    /// closer by more than `tolerance` and rounding error. Any of the three outputs may be NULL.
    /// The point and the distance are those at `u` as it is returned, after its rounding.
    pub unsafe fn bbs_curve_closest<T: Real>(
        curve: *const bbs_curve,
        queries: *const T,
        count: usize,
        tolerance: c_double,
        u: *mut T,
        points: *mut T,
        distances: *mut T,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let out = [u, null_mut(), points, distances];
            closest(
                &data("curve", curve)?.spline,
                [None; 2],
                queries,
                count,
                tolerance,
                out,
                null(),
            )
        })
    }

    /// As bbs_curve_closest_f64, with the surface's edges included.
    pub unsafe fn bbs_surface_closest<T: Real>(
        surface: *const bbs_surface,
        queries: *const T,
        count: usize,
        tolerance: c_double,
        u: *mut T,
        v: *mut T,
        points: *mut T,
        distances: *mut T,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let out = [u, v, points, distances];
            closest(
                &data("surface", surface)?.spline,
                [None; 2],
                queries,
                count,
                tolerance,
                out,
                null(),
            )
        })
    }

    /// As bbs_curve_closest_f64, for the part from `from` to `to`.
    pub unsafe fn bbs_curve_closest_within<T: Real>(
        curve: *const bbs_curve,
        from: c_double,
        to: c_double,
        queries: *const T,
        count: usize,
        tolerance: c_double,
        u: *mut T,
        points: *mut T,
        distances: *mut T,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let out = [u, null_mut(), points, distances];
            closest(
                &data("curve", curve)?.spline,
                [None, Some([from, to])],
                queries,
                count,
                tolerance,
                out,
                null(),
            )
        })
    }

    /// As bbs_surface_closest_f64, for a range of u and one of v.
    pub unsafe fn bbs_surface_closest_within<T: Real>(
        surface: *const bbs_surface,
        u_from: c_double,
        u_to: c_double,
        v_from: c_double,
        v_to: c_double,
        queries: *const T,
        count: usize,
        tolerance: c_double,
        u: *mut T,
        v: *mut T,
        points: *mut T,
        distances: *mut T,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let ranges = [Some([u_from, u_to]), Some([v_from, v_to])];
            let out = [u, v, points, distances];
            closest(
                &data("surface", surface)?.spline,
                ranges,
                queries,
                count,
                tolerance,
                out,
                null(),
            )
        })
    }

    /// As bbs_curve_closest_f64, with options. `range` is NULL for the whole curve, or 2 doubles:
    /// `from` and `to`. Threads share the queries.
    pub unsafe fn bbs_curve_closest_with<T: Real>(
        curve: *const bbs_curve,
        range: *const c_double,
        queries: *const T,
        count: usize,
        tolerance: c_double,
        u: *mut T,
        points: *mut T,
        distances: *mut T,
        options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (spline, out) = (&data("curve", curve)?.spline, [u, null_mut(), points, distances]);
            closest(
                spline,
                read_ranges("range", range, 1)?,
                queries,
                count,
                tolerance,
                out,
                options,
            )
        })
    }

    /// As bbs_surface_closest_f64, with options. `ranges` is NULL for the whole surface, or 4
    /// doubles: `u_from`, `u_to`, `v_from` and `v_to`. Threads share the queries.
    pub unsafe fn bbs_surface_closest_with<T: Real>(
        surface: *const bbs_surface,
        ranges: *const c_double,
        queries: *const T,
        count: usize,
        tolerance: c_double,
        u: *mut T,
        v: *mut T,
        points: *mut T,
        distances: *mut T,
        options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (spline, out) = (&data("surface", surface)?.spline, [u, v, points, distances]);
            closest(
                spline,
                read_ranges("ranges", ranges, 2)?,
                queries,
                count,
                tolerance,
                out,
                options,
            )
        })
    }

    /// For each of `count` packed queries, walks downhill from the guess in `u` to a locally closest
    /// point, and replaces the guess. It crosses seams, and never ends farther away than it began.
    /// After a handle's first query it does not allocate. `points` and `distances` may be NULL.
    pub unsafe fn bbs_curve_closest_from<T: Real>(
        curve: *const bbs_curve,
        queries: *const T,
        count: usize,
        u: *mut T,
        points: *mut T,
        distances: *mut T,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let out = [u, null_mut(), points, distances];
            walk(&data("curve", curve)?.spline, queries, count, 1, out)
        })
    }

    /// As bbs_curve_closest_from_f64, from the guesses in `u` and `v`.
    pub unsafe fn bbs_surface_closest_from<T: Real>(
        surface: *const bbs_surface,
        queries: *const T,
        count: usize,
        u: *mut T,
        v: *mut T,
        points: *mut T,
        distances: *mut T,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            walk(&data("surface", surface)?.spline, queries, count, 2, [u, v, points, distances])
        })
    }

    /// The low corner, then the high one, of the control points' box, which holds the curve.
    pub unsafe fn bbs_curve_hull_bounds<T: Real>(
        curve: *const bbs_curve,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("curve", curve)?.spline;
            spline.hull_bounds(Arrays::new().write("out", out, len)?)
        })
    }

    /// The low corner, then the high one, of a box that holds the curve and has every side within
    /// `tolerance` of it.
    pub unsafe fn bbs_curve_tight_bounds<T: Real>(
        curve: *const bbs_curve,
        tolerance: c_double,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("curve", curve)?.spline;
            tight_bounds(spline, [None; 2], tolerance, out, len, null())
        })
    }

    /// As bbs_curve_hull_bounds_f64, for a surface.
    pub unsafe fn bbs_surface_hull_bounds<T: Real>(
        surface: *const bbs_surface,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("surface", surface)?.spline;
            spline.hull_bounds(Arrays::new().write("out", out, len)?)
        })
    }

    /// As bbs_curve_tight_bounds_f64, for a surface.
    pub unsafe fn bbs_surface_tight_bounds<T: Real>(
        surface: *const bbs_surface,
        tolerance: c_double,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("surface", surface)?.spline;
            tight_bounds(spline, [None; 2], tolerance, out, len, null())
        })
    }

    /// As bbs_curve_tight_bounds_f64, for the part from `from` to `to`.
    pub unsafe fn bbs_curve_tight_bounds_within<T: Real>(
        curve: *const bbs_curve,
        from: c_double,
        to: c_double,
        tolerance: c_double,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("curve", curve)?.spline;
            tight_bounds(spline, [None, Some([from, to])], tolerance, out, len, null())
        })
    }

    /// As bbs_surface_tight_bounds_f64, for a range of u and one of v.
    pub unsafe fn bbs_surface_tight_bounds_within<T: Real>(
        surface: *const bbs_surface,
        u_from: c_double,
        u_to: c_double,
        v_from: c_double,
        v_to: c_double,
        tolerance: c_double,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("surface", surface)?.spline;
            let ranges = [Some([u_from, u_to]), Some([v_from, v_to])];
            tight_bounds(spline, ranges, tolerance, out, len, null())
        })
    }

    /// As bbs_curve_tight_bounds_f64, with options, and a `range` as for bbs_curve_closest_with_f64.
    pub unsafe fn bbs_curve_tight_bounds_with<T: Real>(
        curve: *const bbs_curve,
        range: *const c_double,
        tolerance: c_double,
        out: *mut T,
        len: usize,
        options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("curve", curve)?.spline;
            tight_bounds(spline, read_ranges("range", range, 1)?, tolerance, out, len, options)
        })
    }

    /// As bbs_surface_tight_bounds_f64, with options, and `ranges` as for bbs_surface_closest_with_f64.
    pub unsafe fn bbs_surface_tight_bounds_with<T: Real>(
        surface: *const bbs_surface,
        ranges: *const c_double,
        tolerance: c_double,
        out: *mut T,
        len: usize,
        options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let spline = &data("surface", surface)?.spline;
            tight_bounds(spline, read_ranges("ranges", ranges, 2)?, tolerance, out, len, options)
        })
    }
);

/// A curve's one range or a surface's two, or none for NULL.
unsafe fn read_ranges(name: &'static str, ends: *const f64, count: usize) -> Result<Ranges> {
    // SAFETY: the same contract.
    let given =
        unsafe { input(name, ends.cast::<[f64; 2]>(), if ends.is_null() { 0 } else { count })? };
    Ok(match *given {
        [along] => [None, Some(along)],
        [across, along] => [Some(across), Some(along)],
        _ => [None; 2],
    })
}

unsafe fn tight_bounds<T: Real>(
    spline: &Spline,
    ranges: Ranges,
    tolerance: f64,
    out: *mut T,
    len: usize,
    options: *const bbs_query_options,
) -> Result<()> {
    // SAFETY: the same contract.
    unsafe {
        let out = Arrays::new().write("out", out, len)?;
        with_query_options(options, |options| spline.tight_bounds(ranges, tolerance, out, options))
    }
}

/// A call's queries, and its outputs: u, v, points and distances.
struct ClosestBatch<'a, T> {
    queries: &'a [T],
    out: [&'a mut [T]; 4],
    dim: usize,
}

impl<T: Real> ClosestBatch<'_, T> {
    /// The first `guesses` outputs are inputs too, and so may not be NULL.
    unsafe fn new(
        spline: &Spline,
        queries: *const T,
        count: usize,
        guesses: usize,
        out: [*mut T; 4],
    ) -> Result<Self> {
        spline.check_geometric()?;
        let (mut arrays, len) = (Arrays::new(), product("queries", &[count, spline.dim])?);
        let given = |index: usize| if index < guesses || !out[index].is_null() { count } else { 0 };
        // SAFETY: the same contract.
        unsafe {
            let queries = arrays.read("queries", queries, len)?;
            let out = [
                arrays.write("u", out[0], given(0))?,
                arrays.write("v", out[1], given(1))?,
                arrays.write_if_given("points", out[2], len)?,
                arrays.write_if_given("distances", out[3], count)?,
            ];
            Ok(Self { queries, out, dim: spline.dim })
        }
    }

    fn guess(&self, index: usize) -> [T; 2] {
        [0, 1].map(|k| self.out[k].get(index).copied().unwrap_or_default())
    }

    fn write(&mut self, index: usize, answer: &Closest) {
        let fields: [&[f64]; 4] =
            [&[answer.u], &[answer.v], &answer.point[..self.dim], &[answer.distance]];
        for (values, out) in fields.into_iter().zip(&mut self.out) {
            narrow_into(values, out.get_mut(index * values.len()..).unwrap_or_default());
        }
    }
}

unsafe fn closest<T: Real>(
    spline: &Spline,
    ranges: Ranges,
    queries: *const T,
    count: usize,
    tolerance: f64,
    out: [*mut T; 4],
    options: *const bbs_query_options,
) -> Result<()> {
    // SAFETY: the same contract.
    let mut batch = unsafe { ClosestBatch::new(spline, queries, count, 0, out)? };
    // Points follow the rounding of their parameters, if the caller takes those.
    let single = T::SINGLE && !(out[0].is_null() && out[1].is_null());
    // SAFETY: the same contract.
    let answers = unsafe {
        with_query_options(options, |options| {
            spline.closest(ranges, batch.queries, tolerance, single, options)
        })?
    };
    for (index, answer) in answers.iter().enumerate() {
        batch.write(index, answer);
    }
    Ok(())
}

unsafe fn walk<T: Real>(
    spline: &Spline,
    queries: *const T,
    count: usize,
    guesses: usize,
    out: [*mut T; 4],
) -> Result<()> {
    // SAFETY: the same contract.
    let mut batch = unsafe { ClosestBatch::new(spline, queries, count, guesses, out)? };
    let chart = spline.check_guesses(batch.queries, |index| batch.guess(index))?;
    for (index, query) in batch.queries.chunks_exact(spline.dim).enumerate() {
        let answer = closest_from(&chart, query, batch.guess(index))?;
        batch.write(index, &answer);
    }
    Ok(())
}
