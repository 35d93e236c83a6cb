//! Polylines and meshes, into the caller's buffers.

use super::arrays::Arrays;
use super::curve::bbs_curve;
use super::handle::data;
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::Real;
use crate::error::{Result, check_len, product};
use libc::c_double;

fn copy_if_wanted<T: Copy>(from: &[T], to: &mut [T]) {
    if !to.is_empty() {
        to[..from.len()].copy_from_slice(from);
    }
}

/// Without any array to fill, a call is a query for the size.
fn check_capacity(
    name: &'static str,
    is_wanted: bool,
    capacity: usize,
    needed: usize,
) -> Result<()> {
    if is_wanted { check_len(name, capacity, needed) } else { Ok(()) }
}

unsafe fn polyline<T: Real>(
    curve: *const bbs_curve,
    tolerance: f64,
    points: *mut T,
    parameters: *mut T,
    capacity: usize,
    count: *mut usize,
) -> bbs_status {
    let (mut arrays, is_wanted) = (Arrays::new(), !points.is_null() || !parameters.is_null());
    // SAFETY: the same contract.
    guard(|| unsafe {
        let curve = data("curve", curve)?;
        let points = arrays.write_if_given(
            "points",
            points,
            product("points", &[capacity, curve.model.dim])?,
        )?;
        let (parameters, count) = (
            arrays.write_if_given("parameters", parameters, capacity)?,
            arrays.write("count", count, 1)?,
        );
        let polyline = curve.tessellate::<T>(tolerance)?;
        check_capacity("capacity", is_wanted, capacity, polyline.parameters().len())?;
        copy_if_wanted(polyline.points(), points);
        copy_if_wanted(polyline.parameters(), parameters);
        count[0] = polyline.parameters().len();
        Ok(())
    })
}

unsafe fn mesh<T: Real>(
    surface: *const bbs_surface,
    tolerance: f64,
    vertices: [*mut T; 3],
    triangles: *mut u32,
    capacities: [usize; 2],
    counts: [*mut usize; 2],
) -> bbs_status {
    let (mut arrays, is_wanted) =
        (Arrays::new(), [vertices.iter().any(|array| !array.is_null()), !triangles.is_null()]);
    // SAFETY: the same contract.
    guard(|| unsafe {
        let surface = data("surface", surface)?;
        let positions = arrays.write_if_given("positions", vertices[0].cast(), capacities[0])?;
        let normals = arrays.write_if_given("normals", vertices[1].cast(), capacities[0])?;
        let parameters = arrays.write_if_given("parameters", vertices[2].cast(), capacities[0])?;
        let triangles = arrays.write_if_given("triangles", triangles.cast(), capacities[1])?;
        let (vertex_count, triangle_count) = (
            arrays.write("vertex_count", counts[0], 1)?,
            arrays.write("triangle_count", counts[1], 1)?,
        );
        let mesh = surface.tessellate::<T>(tolerance, !vertices[1].is_null())?;
        check_capacity("vertex_capacity", is_wanted[0], capacities[0], mesh.positions().len())?;
        check_capacity("triangle_capacity", is_wanted[1], capacities[1], mesh.triangles().len())?;
        copy_if_wanted(mesh.positions(), positions);
        copy_if_wanted(mesh.normals(), normals);
        copy_if_wanted(mesh.parameters(), parameters);
        copy_if_wanted(mesh.triangles(), triangles);
        (vertex_count[0], triangle_count[0]) = (mesh.positions().len(), mesh.triangles().len());
        Ok(())
    })
}

/// A polyline such that it and the curve are each within `tolerance` of the other. Its vertices
/// are on the curve, and include every knot and every cusp; at a jump, two have one parameter.
///
/// `points` and `parameters` have room for `capacity` vertices. Either may be NULL, so with both
/// NULL the call only sets `count`, the number of vertices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_tessellate_f64(
    curve: *const bbs_curve,
    tolerance: c_double,
    points: *mut f64,
    parameters: *mut f64,
    capacity: usize,
    count: *mut usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { polyline(curve, tolerance, points, parameters, capacity, count) }
}

/// As bbs_curve_tessellate_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_curve_tessellate_f32(
    curve: *const bbs_curve,
    tolerance: c_double,
    points: *mut f32,
    parameters: *mut f32,
    capacity: usize,
    count: *mut usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { polyline(curve, tolerance, points, parameters, capacity, count) }
}

/// A triangle mesh of a 3-D surface, every point of which is within `tolerance` of the surface at
/// the same (u, v). It has no cracks between spans, and no triangle collapses at a pole.
///
/// A vertex has 3 scalars in `positions`, 3 in `normals` and 2 in `parameters`. A triangle has 3
/// indices, anticlockwise as seen against the normals. Any of the four arrays may be NULL, so with
/// all NULL the call only sets the two counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_tessellate_f64(
    surface: *const bbs_surface,
    tolerance: c_double,
    positions: *mut f64,
    normals: *mut f64,
    parameters: *mut f64,
    vertex_capacity: usize,
    vertex_count: *mut usize,
    triangles: *mut u32,
    triangle_capacity: usize,
    triangle_count: *mut usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        mesh(
            surface,
            tolerance,
            [positions, normals, parameters],
            triangles,
            [vertex_capacity, triangle_capacity],
            [vertex_count, triangle_count],
        )
    }
}

/// As bbs_surface_tessellate_f64, in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_tessellate_f32(
    surface: *const bbs_surface,
    tolerance: c_double,
    positions: *mut f32,
    normals: *mut f32,
    parameters: *mut f32,
    vertex_capacity: usize,
    vertex_count: *mut usize,
    triangles: *mut u32,
    triangle_capacity: usize,
    triangle_count: *mut usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        mesh(
            surface,
            tolerance,
            [positions, normals, parameters],
            triangles,
            [vertex_capacity, triangle_capacity],
            [vertex_count, triangle_count],
        )
    }
}
