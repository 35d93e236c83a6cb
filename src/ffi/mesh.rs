//! Adaptive meshes
//!
//! Few triangles for a surface, a shell or a brep. A mesh is built once and then read.

use super::arrays::Arrays;
use super::brep::bbs_brep;
use super::growing::{self, growing};
use super::handle::{borrow, create, data, free, handle, query};
use super::options::{HostJobs, bbs_parallel_for, bbs_progress, host_progress, is_set};
use super::shell::{BBS_SKIP_BAD_FACES, bbs_shell, read_shell};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use super::tessellate::{check_capacity, copy_if_wanted};
use crate::error::{Result, check_index, check_len};
use crate::mesh::MeshData;
use crate::{MeshOptions, Real, TriangleMesh};
use std::ffi::{c_double, c_void};

/// Start from BBS_MESH_OPTIONS_INIT, in which all but `size` is zero; later versions may add fields
/// at the end.
#[repr(C)]
pub struct bbs_mesh_options {
    /// sizeof(bbs_mesh_options).
    pub size: u32,
    /// 0 or BBS_SKIP_BAD_FACES.
    pub flags: u32,
    /// The greatest angle, in radians, between the normals at a triangle's corners, and that an
    /// edge turns along a chord. 0 sets no limit.
    pub max_angle: c_double,
    /// The greatest length of a triangle's side. 0 sets no limit.
    pub max_edge_length: c_double,
    /// A mesh of more vertices fails with BBS_ERROR_LIMIT. 0 means BBS_MAX_VERTICES, the most.
    pub max_vertices: u32,
    /// As in bbs_options: the most threads that share the faces.
    pub threads: u32,
    /// The host's job system, or NULL.
    pub parallel_for: bbs_parallel_for,
    /// Passed to `parallel_for`.
    pub context: *mut c_void,
    /// May be NULL.
    pub progress: bbs_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
}

define!(
    /// The default options: `bbs_mesh_options options = BBS_MESH_OPTIONS_INIT;`
    const BBS_MESH_OPTIONS_INIT: &str =
        "{sizeof(bbs_mesh_options), 0, 0.0, 0.0, 0, 0, NULL, NULL, NULL, NULL}";
);

growing!(bbs_mesh_options, BBS_MESH_OPTIONS_INIT, first ended with progress_context);

/// Triangles. Each face has its own vertices, and a crease has vertices for each side. Where faces,
/// seams or poles meet, positions have the same bits, so a closed shell's mesh is watertight.
pub struct bbs_mesh;
handle!(bbs_mesh, MeshData, TriangleMesh);

/// Runs `build` with the options that the host gave.
unsafe fn with_options(
    options: *const bbs_mesh_options,
    build: &dyn Fn(&MeshOptions) -> Result<TriangleMesh>,
) -> Result<TriangleMesh> {
    // SAFETY: the same contract.
    let Some(given) = (unsafe { growing::read(options)? }) else {
        return build(&MeshOptions::new());
    };
    let jobs = HostJobs::new(given.parallel_for, given.context);
    // SAFETY: the same contract.
    let progress = unsafe { host_progress(given.progress, given.progress_context) };
    let options = MeshOptions::new()
        .skip_bad_faces(is_set("options.flags", given.flags, BBS_SKIP_BAD_FACES)?)
        .max_angle(given.max_angle)
        .max_edge_length(given.max_edge_length)
        .max_vertices(given.max_vertices as usize)
        .threads(given.threads as usize)
        .progress(&progress);
    build(&jobs.as_ref().map_or(options, |jobs| options.jobs(jobs)))
}

/// The mesh of a whole 3-D surface, as bbs_mesh_new_shell would make of one face with no loops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_new_surface(
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut *mut bbs_mesh,
    options: *const bbs_mesh_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let surface = borrow("surface", surface)?;
            with_options(options, &|options| TriangleMesh::of_surface(&surface, tolerance, options))
        })
    }
}

/// A mesh such that it and the faces are each within `tolerance` of the other, plus any gap between
/// the faces and their edges. It has the same bits for any number of threads. A loop that is open or
/// crosses itself fails with BBS_ERROR_TOPOLOGY, which names its face and trim.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_new_shell(
    shell: *const bbs_shell,
    tolerance: c_double,
    out: *mut *mut bbs_mesh,
    options: *const bbs_mesh_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let shell = read_shell(shell)?;
            with_options(options, &|options| TriangleMesh::of_shell(&shell, tolerance, options))
        })
    }
}

/// The same, without checking the shell or finding its trims again. Faces are numbered as in
/// bbs_brep_shell, and those that the brep left out are skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_new_brep(
    brep: *const bbs_brep,
    tolerance: c_double,
    out: *mut *mut bbs_mesh,
    options: *const bbs_mesh_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let brep = &data("brep", brep)?.brep;
            with_options(options, &|options| TriangleMesh::of_brep(brep, tolerance, options))
        })
    }
}

/// The number of vertices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_vertex_count(mesh: *const bbs_mesh) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(mesh, 0, |mesh| mesh.positions().len()) }
}

/// The number of triangles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_triangle_count(mesh: *const bbs_mesh) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(mesh, 0, |mesh| mesh.triangles().len()) }
}

twins!(
    /// A vertex has 3 scalars in `positions`, an outward unit normal in `normals`, and its (u, v) in
    /// `parameters`. Each array has room for `capacity` vertices, or is NULL. Positions are refused
    /// if floats would round them by more than the tolerance, or so that a triangle collapses.
    pub unsafe fn bbs_mesh_vertices<T: Real>(
        mesh: *const bbs_mesh,
        positions: *mut T,
        normals: *mut T,
        parameters: *mut T,
        capacity: usize,
    ) -> bbs_status {
        let is_wanted = !positions.is_null() || !normals.is_null() || !parameters.is_null();
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let mesh = borrow("mesh", mesh)?;
            let positions = arrays.write_if_given("positions", positions.cast(), capacity)?;
            let normals = arrays.write_if_given("normals", normals.cast(), capacity)?;
            let parameters = arrays.write_if_given("parameters", parameters.cast(), capacity)?;
            check_capacity("capacity", is_wanted, capacity, mesh.positions().len())?;
            mesh.copy_vertices::<T>(positions, normals, parameters)
        })
    }
);

/// A triangle has 3 indices in `triangles`, anticlockwise from outside, and its face in `faces`.
/// Each array has room for `capacity` triangles, or is NULL. The faces come in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_triangles(
    mesh: *const bbs_mesh,
    triangles: *mut u32,
    faces: *mut u32,
    capacity: usize,
) -> bbs_status {
    let is_wanted = !triangles.is_null() || !faces.is_null();
    let mut arrays = Arrays::new();
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let mesh = borrow("mesh", mesh)?;
        let triangles = arrays.write_if_given("triangles", triangles.cast(), capacity)?;
        let faces = arrays.write_if_given("faces", faces, capacity)?;
        check_capacity("capacity", is_wanted, capacity, mesh.triangles().len())?;
        copy_if_wanted(mesh.triangles(), triangles);
        copy_if_wanted(mesh.faces(), faces);
        Ok(())
    })
}

/// The number of faces that BBS_SKIP_BAD_FACES left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_skipped_count(mesh: *const bbs_mesh) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(mesh, 0, |mesh| mesh.skipped().len()) }
}

/// The indices of those faces, in order. `faces` has room for `capacity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_skipped_faces(
    mesh: *const bbs_mesh,
    faces: *mut u32,
    capacity: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let mesh = borrow("mesh", mesh)?;
        let faces = Arrays::new().write("faces", faces, capacity)?;
        check_len("capacity", capacity, mesh.skipped().len())?;
        faces
            .iter_mut()
            .zip(mesh.skipped())
            .for_each(|(face, skipped)| *face = skipped.face as u32);
        Ok(())
    })
}

/// BBS_OK if a face of the shell was meshed. For one that was left out, it fails as meshing would
/// have, so bbs_last_error() names the trim and the cause.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_face_status(mesh: *const bbs_mesh, face: usize) -> bbs_status {
    guard(|| {
        // SAFETY: the header's contract.
        let mesh = unsafe { borrow("mesh", mesh)? };
        check_index("face", face, mesh.0.face_count)?;
        let found = mesh.skipped().binary_search_by_key(&face, |skipped| skipped.face);
        found.map_or(Ok(()), |index| Err(mesh.skipped()[index].error.clone()))
    })
}

/// Frees a mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_mesh_free(mesh: *mut bbs_mesh) {
    // SAFETY: the header's contract.
    unsafe { free(mesh) }
}
