//! Shells
//!
//! Trimmed faces as a CAD file has them, for a brep or a mesh to be made from. Indices count from 0.

use super::arrays::{input, non_null};
use super::curve::bbs_curve;
use super::handle::borrow;
use super::options::is_set;
use super::surface::bbs_surface;
use crate::error::shell::{Flaw, ShellCause};
use crate::error::{Cause, Error, ErrorKind, Result};
use crate::host::Buffer;
use crate::{Curve, Edge, Shell, Trim};
use std::ffi::c_double;

/// In a trim's flags: the loop travels its edge backwards. In a face's: the outward normal is
/// -(Su x Sv).
pub const BBS_REVERSED: u32 = 1;
/// In the options of a brep or a mesh: leave out and list the faces whose loops, indices or curves
/// are bad, and go on with the rest.
pub const BBS_SKIP_BAD_FACES: u32 = 1;

/// A curve from one vertex to another, which faces share.
#[repr(C)]
pub struct bbs_edge {
    /// 3-D, or NULL for an edge collapsed to a pole.
    pub curve: *const bbs_curve,
    /// The parameter at the start vertex.
    pub from: c_double,
    /// The parameter at the end vertex, which is greater. Both are in the domain, even a periodic one.
    pub to: c_double,
    /// An index of a vertex.
    pub start_vertex: usize,
    /// An index of a vertex.
    pub end_vertex: usize,
}

/// One use of an edge by a face. A seam's edge has two, if the shell has an edge there at all.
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
    /// In any order. With none, the face is the whole surface.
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

unsafe fn optional_curve(name: &'static str, curve: *const bbs_curve) -> Result<Option<Curve>> {
    // SAFETY: the same contract.
    (!curve.is_null()).then(|| Ok(Curve::clone(&*unsafe { borrow(name, curve)? }))).transpose()
}

pub(super) unsafe fn read_shell(shell: *const bbs_shell) -> Result<Shell> {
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
            let blame = |flaw: Flaw| Cause::Shell(ShellCause::Face { face: index, flaw }).error();
            let missing = |name: &'static str, error: Error| {
                if error.kind() == ErrorKind::Pointer { blame(Flaw::Pointer(name)) } else { error }
            };
            let loops = input("a face's loops", face.loops, face.loop_count)
                .map_err(|error| missing("array of loops", error))?;
            let first = trims.len();
            for (loop_index, own) in loops.iter().enumerate() {
                let given = input("a loop's trims", own.trims, own.trim_count)
                    .map_err(|error| missing("array of a loop's trims", error))?;
                for (trim, &bbs_trim { curve, from, to, edge, flags }) in given.iter().enumerate() {
                    let place = ShellCause::Trim {
                        face: index,
                        loop_index,
                        trim,
                        flaw: Flaw::Flags(flags),
                    };
                    let is_reversed =
                        is_set("", flags, BBS_REVERSED).map_err(|_| Cause::Shell(place).error())?;
                    let curve = optional_curve("a trim's curve", curve)?;
                    trims.push(Trim { curve, from, to, edge, is_reversed })?;
                }
            }
            let mut rest = &trims[first..];
            let loops = Buffer::collect(
                loops.iter().map(|own| rest.split_off(..own.trim_count).unwrap_or_default()),
            )?;
            let surface = borrow("", face.surface).map_err(|error| missing("surface", error))?;
            let is_reversed =
                is_set("", face.flags, BBS_REVERSED).map_err(|_| blame(Flaw::Flags(face.flags)))?;
            own.add_face(&surface, is_reversed, &loops)?;
        }
    }
    Ok(own)
}

/// A shell as the C structs. Its handles and vertices are those of the shell that it was made from.
pub(super) struct ShellView {
    pub shell: bbs_shell,
    /// What that points into.
    _arrays: (Buffer<bbs_edge>, Buffer<bbs_face>, Buffer<bbs_loop>, Buffer<bbs_trim>),
}

impl ShellView {
    pub fn of(shell: &Shell) -> Result<Self> {
        let flags = |is_reversed: bool| if is_reversed { BBS_REVERSED } else { 0 };
        let handle = |curve: &Option<Curve>| {
            curve.as_ref().map_or(std::ptr::null(), |own| own.0.as_raw().cast_const().cast())
        };
        let edges = Buffer::collect(shell.edges.iter().map(|edge| {
            let Edge { from, to, start_vertex, end_vertex, .. } = *edge;
            bbs_edge { curve: handle(&edge.curve), from, to, start_vertex, end_vertex }
        }))?;
        let trims = Buffer::collect(shell.trims.iter().map(|trim| {
            let Trim { from, to, edge, is_reversed, .. } = *trim;
            bbs_trim { curve: handle(&trim.curve), from, to, edge, flags: flags(is_reversed) }
        }))?;
        let loops =
            Buffer::collect(shell.loops.iter().map(|own| bbs_loop {
                trims: trims[own.clone()].as_ptr(),
                trim_count: own.len(),
            }))?;
        let faces = Buffer::collect(shell.faces.iter().map(|face| bbs_face {
            surface: face.surface.0.as_raw().cast(),
            loops: loops[face.loops.clone()].as_ptr(),
            loop_count: face.loops.len(),
            flags: flags(face.is_reversed),
        }))?;
        let shell = bbs_shell {
            vertices: shell.vertices.as_ptr().cast(),
            vertex_count: shell.vertices.len(),
            edges: edges.as_ptr(),
            edge_count: edges.len(),
            faces: faces.as_ptr(),
            face_count: faces.len(),
        };
        Ok(Self { shell, _arrays: (edges, faces, loops, trims) })
    }
}
