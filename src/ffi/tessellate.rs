//! Polylines and grids
//!
//! These fill the caller's arrays. Call once for the counts, and again with room for them.
//!
//! A vertex is put at a parameter that the call's precision holds, where it can be. At a knot or a
//! cusp, or where floats are coarser than the steps, the vertex stays and its parameter is rounded.
//! Evaluating that parameter misses the vertex by up to the spline's speed times an ulp of the
//! parameter, which in single precision can exceed the tolerance. The vertices still keep to it.

use super::arrays::Arrays;
use super::curve::bbs_curve;
use super::handle::data;
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::Real;
use crate::error::{Result, check_len, product};
use crate::math::narrow_into;
use crate::tessellate::Precision;
use std::ffi::c_double;
use std::ptr::null;

twins!(
    /// A polyline such that it and the curve are each within `tolerance` of the other. Its vertices
    /// are on the curve, and include every knot and every cusp; at a jump, two have one parameter,
    /// or its two neighbours if a float cannot hold it. A closed curve's ends have the same bits.
    ///
    /// `points` and `parameters` have room for `capacity` vertices. Either may be NULL, so with
    /// both NULL the call only sets `count`, the number of vertices.
    pub unsafe fn bbs_curve_tessellate<T: Real>(
        curve: *const bbs_curve,
        tolerance: c_double,
        points: *mut T,
        parameters: *mut T,
        capacity: usize,
        count: *mut usize,
    ) -> bbs_status {
        // SAFETY: the same contract.
        unsafe {
            bbs_curve_tessellate_by_angle(
                curve, tolerance, 0.0, points, parameters, capacity, count,
            )
        }
    }

    /// As bbs_curve_tessellate_f64, and the tangent turns by at most `max_angle` radians from each
    /// vertex to the next. 0 sets no limit.
    pub unsafe fn bbs_curve_tessellate_by_angle<T: Real>(
        curve: *const bbs_curve,
        tolerance: c_double,
        max_angle: c_double,
        points: *mut T,
        parameters: *mut T,
        capacity: usize,
        count: *mut usize,
    ) -> bbs_status {
        // SAFETY: the same contract.
        unsafe {
            bbs_curve_tessellate_with(
                curve,
                tolerance,
                max_angle,
                points,
                parameters,
                capacity,
                count,
                null(),
            )
        }
    }

    /// As bbs_curve_tessellate_by_angle_f64, with options.
    pub unsafe fn bbs_curve_tessellate_with<T: Real>(
        curve: *const bbs_curve,
        tolerance: c_double,
        max_angle: c_double,
        points: *mut T,
        parameters: *mut T,
        capacity: usize,
        count: *mut usize,
        options: *const bbs_query_options,
    ) -> bbs_status {
        let is_wanted = !points.is_null() || !parameters.is_null();
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let curve = data("curve", curve)?;
            let len = product("points", &[capacity, curve.spline.dim])?;
            let points = arrays.write_if_given("points", points, len)?;
            let parameters = arrays.write_if_given("parameters", parameters, capacity)?;
            let count = arrays.write("count", count, 1)?;
            let polyline = with_query_options(options, |options| {
                curve.tessellate(tolerance, max_angle, Precision::of::<T>(), options)
            })?;
            check_capacity("capacity", is_wanted, capacity, polyline.parameters().len())?;
            narrow_into(polyline.points(), points);
            narrow_into(polyline.parameters(), parameters);
            count[0] = polyline.parameters().len();
            Ok(())
        })
    }

    /// A triangle mesh of a 3-D surface, every point of which is within `tolerance` of the surface
    /// at the same (u, v). It has no cracks between spans or at a seam, and no triangle collapses at a pole.
    ///
    /// A vertex has 3 scalars in `positions`, 3 in `normals` and 2 in `parameters`. A triangle has
    /// 3 indices, anticlockwise as seen against the normals. Any of the four arrays may be NULL, so
    /// with all NULL the call only sets the two counts.
    pub unsafe fn bbs_surface_tessellate<T: Real>(
        surface: *const bbs_surface,
        tolerance: c_double,
        positions: *mut T,
        normals: *mut T,
        parameters: *mut T,
        vertex_capacity: usize,
        vertex_count: *mut usize,
        triangles: *mut u32,
        triangle_capacity: usize,
        triangle_count: *mut usize,
    ) -> bbs_status {
        // SAFETY: the same contract.
        unsafe {
            bbs_surface_tessellate_with(
                surface,
                tolerance,
                positions,
                normals,
                parameters,
                vertex_capacity,
                vertex_count,
                triangles,
                triangle_capacity,
                triangle_count,
                null(),
            )
        }
    }

    /// As bbs_surface_tessellate_f64, with options.
    pub unsafe fn bbs_surface_tessellate_with<T: Real>(
        surface: *const bbs_surface,
        tolerance: c_double,
        positions: *mut T,
        normals: *mut T,
        parameters: *mut T,
        vertex_capacity: usize,
        vertex_count: *mut usize,
        triangles: *mut u32,
        triangle_capacity: usize,
        triangle_count: *mut usize,
        options: *const bbs_query_options,
    ) -> bbs_status {
        let wants_normals = !normals.is_null();
        let wants_vertices = wants_normals || !positions.is_null() || !parameters.is_null();
        let wants_triangles = !triangles.is_null();
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let surface = data("surface", surface)?;
            let positions =
                arrays.write_if_given("positions", positions.cast(), vertex_capacity)?;
            let normals = arrays.write_if_given("normals", normals.cast(), vertex_capacity)?;
            let parameters =
                arrays.write_if_given("parameters", parameters.cast(), vertex_capacity)?;
            let triangles =
                arrays.write_if_given("triangles", triangles.cast(), triangle_capacity)?;
            let vertex_count = arrays.write("vertex_count", vertex_count, 1)?;
            let triangle_count = arrays.write("triangle_count", triangle_count, 1)?;
            let mesh = with_query_options(options, |options| {
                surface.tessellate::<T>(tolerance, wants_normals, options)
            })?;
            let needed = [mesh.positions().len(), mesh.triangles().len()];
            check_capacity("vertex_capacity", wants_vertices, vertex_capacity, needed[0])?;
            check_capacity("triangle_capacity", wants_triangles, triangle_capacity, needed[1])?;
            copy_if_wanted(mesh.positions(), positions);
            copy_if_wanted(mesh.normals(), normals);
            copy_if_wanted(mesh.parameters(), parameters);
            copy_if_wanted(mesh.triangles(), triangles);
            [vertex_count[0], triangle_count[0]] = needed;
            Ok(())
        })
    }
);

pub(super) fn copy_if_wanted<T: Copy>(from: &[T], to: &mut [T]) {
    if !to.is_empty() {
        to[..from.len()].copy_from_slice(from);
    }
}

/// Without any array to fill, a call is a query for the size.
pub(super) fn check_capacity(
    name: &'static str,
    is_wanted: bool,
    capacity: usize,
    needed: usize,
) -> Result<()> {
    if is_wanted { check_len(name, capacity, needed) } else { Ok(()) }
}
