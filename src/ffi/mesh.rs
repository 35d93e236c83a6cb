//! Adaptive meshes
//!
//! Few triangles for a surface, or for a shell of trimmed faces as a CAD file has it. A mesh is
//! built once and then read. Indices count from 0.

use super::arrays::{Arrays, input, non_null};
use super::curve::bbs_curve;
use super::growing::{self, growing};
use super::handle::{borrow, create, free, handle, query};
use super::options::{HostJobs, bbs_parallel_for};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use super::tessellate::{check_capacity, copy_if_wanted};
use crate::error::shell::{Flaw, ShellCause};
use crate::error::{Cause, Result, check_index, check_len};
use crate::host::{Buffer, with_host_floats};
use crate::mesh::MeshData;
use crate::{Curve, Edge, MeshOptions, Real, Shell, TriangleMesh, Trim};
use std::ffi::{c_double, c_void};

/// In a trim's flags: the loop travels its edge backwards. In a face's: the outward normal is
/// -(Su x Sv).
pub const BBS_REVERSED: u32 = 1;
/// In a mesh's options: leave out and list the faces whose loops, indices or curves are bad, and
/// mesh the rest.
pub const BBS_SKIP_BAD_FACES: u32 = 1;

/// A curve from one vertex to another, which faces share.
#[repr(C)]
pub struct bbs_edge {
    /// 3-D, or NULL for an edge collapsed to a pole.
    pub curve: *const bbs_curve,
    /// The parameter at the start vertex.
    pub from: c_double,
    /// The parameter at the end vertex, which is greater.
    pub to: c_double,
    /// An index of a vertex.
    pub start_vertex: usize,
    /// An index of a vertex.
    pub end_vertex: usize,
}

/// One use of an edge by a face. A seam's edge has two.
#[repr(C)]
pub struct bbs_trim {
    /// The edge in the face's (u, v), running the same way at any speed; or NULL to have it found.
    pub curve: *const bbs_curve,
    /// The parameter of `curve` at the edge's start.
    pub from: c_double,
    /// The parameter of `curve` at the edge's end.
    pub to: c_double,
    /// An index of an edge.
    pub edge: usize,
    /// 0 or BBS_REVERSED.
    pub flags: u32,
}

/// Trims in order, with the face on their left in (u, v), whatever the face's own flags.
#[repr(C)]
pub struct bbs_loop {
    /// Each starts at the vertex where the one before ends.
    pub trims: *const bbs_trim,
    /// The number of trims.
    pub trim_count: usize,
}

/// The part of a 3-D surface inside some loops.
#[repr(C)]
pub struct bbs_face {
    /// Faces may share one.
    pub surface: *const bbs_surface,
    /// The outer one first. With none, the face is the whole surface.
    pub loops: *const bbs_loop,
    /// The number of loops.
    pub loop_count: usize,
    /// 0 or BBS_REVERSED.
    pub flags: u32,
}

/// Faces, and the edges and vertices that they share.
#[repr(C)]
pub struct bbs_shell {
    /// 3 scalars each.
    pub vertices: *const c_double,
    /// The number of vertices.
    pub vertex_count: usize,
    /// The edges.
    pub edges: *const bbs_edge,
    /// The number of edges.
    pub edge_count: usize,
    /// The faces.
    pub faces: *const bbs_face,
    /// The number of faces.
    pub face_count: usize,
}

/// Is told the share of the work that is done, which rises from 0 to 1, and returns 0 to go on.
/// Anything else fails the call with BBS_ERROR_CANCELLED. It runs on any of the call's threads,
/// but on one at a time.
pub type bbs_progress = Option<unsafe extern "C" fn(context: *mut c_void, done: c_double) -> i32>;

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

/// Whether `flags`, in which only `flag` is known, has that.
fn is_set(name: &'static str, flags: u32, flag: u32) -> Result<bool> {
    if flags & !flag != 0 {
        Cause::Unknown { name, value: flags.into() }.fail()
    } else {
        Ok(flags == flag)
    }
}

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
    let callback = given.progress;
    let context = given.progress_context.expose_provenance();
    let progress = |done: f64| {
        let context = std::ptr::with_exposed_provenance_mut(context);
        // SAFETY: the contract of `bbs_progress`.
        callback.is_none_or(|callback| with_host_floats(|| unsafe { callback(context, done) }) == 0)
    };
    let options = MeshOptions::new()
        .skip_bad_faces(is_set("options.flags", given.flags, BBS_SKIP_BAD_FACES)?)
        .max_angle(given.max_angle)
        .max_edge_length(given.max_edge_length)
        .max_vertices(given.max_vertices as usize)
        .threads(given.threads as usize)
        .progress(&progress);
    build(&jobs.as_ref().map_or(options, |jobs| options.jobs(jobs)))
}

unsafe fn optional_curve(name: &'static str, curve: *const bbs_curve) -> Result<Option<Curve>> {
    // SAFETY: the same contract.
    (!curve.is_null()).then(|| Ok(Curve::clone(&*unsafe { borrow(name, curve)? }))).transpose()
}

unsafe fn read_shell(shell: *const bbs_shell) -> Result<Shell> {
    let mut own = Shell::new();
    let mut trims = Buffer::new();
    // SAFETY: the same contract.
    unsafe {
        let shell = non_null("shell", shell)?.as_ref();
        for &vertex in input("shell.vertices", shell.vertices.cast(), shell.vertex_count)? {
            own.add_vertex(vertex)?;
        }
        for edge in input("shell.edges", shell.edges, shell.edge_count)? {
            let bbs_edge { from, to, start_vertex, end_vertex, .. } = *edge;
            let curve = optional_curve("an edge's curve", edge.curve)?;
            own.add_edge(Edge { curve, from, to, start_vertex, end_vertex })?;
        }
        for (index, face) in input("shell.faces", shell.faces, shell.face_count)?.iter().enumerate()
        {
            let loops = input("a face's loops", face.loops, face.loop_count)?;
            let first = trims.len();
            for own in loops {
                for trim in input("a loop's trims", own.trims, own.trim_count)? {
                    let bbs_trim { from, to, edge, flags, .. } = *trim;
                    let curve = optional_curve("a trim's curve", trim.curve)?;
                    trims.push(Trim {
                        curve,
                        from,
                        to,
                        edge,
                        is_reversed: is_set("a trim's flags", flags, BBS_REVERSED)?,
                    })?;
                }
            }
            let mut rest = &trims[first..];
            let loops = Buffer::collect(
                loops.iter().map(|own| rest.split_off(..own.trim_count).unwrap_or_default()),
            )?;
            let missing =
                |_| Cause::Shell(ShellCause::Face { face: index, flaw: Flaw::NoSurface }).error();
            let surface = borrow("", face.surface).map_err(missing)?;
            own.add_face(&surface, is_set("a face's flags", face.flags, BBS_REVERSED)?, &loops)?;
        }
    }
    Ok(own)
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
/// crosses itself fails with BBS_ERROR_TOPOLOGY, and the message names its face and trim.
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
