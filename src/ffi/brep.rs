//! Breps
//!
//! A brep is a shell that has been checked, repaired and measured once, and is trusted from then on.
//! A face needs no seam edge, no edge at a pole, no curves for its trims and no order to its loops.

use super::arrays::{Arrays, cell};
use super::growing::{self, growing};
use super::handle::{create, data, free, handle, query};
use super::options::{HostJobs, bbs_parallel_for, bbs_progress, host_progress, is_set};
use super::shell::{BBS_SKIP_BAD_FACES, ShellView, bbs_shell, read_shell};
use super::status::{bbs_status, guard};
use super::tessellate::{check_capacity, copy_if_wanted};
use crate::error::{Result, check_len};
use crate::host::Shared;
use crate::{AnalyticForm, Brep, BrepOptions, Repair, Shell};
use std::ffi::{c_double, c_void};

/// Start from BBS_BREP_OPTIONS_INIT, in which all but `size` is zero.
#[repr(C)]
pub struct bbs_brep_options {
    /// sizeof(bbs_brep_options).
    pub size: u32,
    /// 0 or BBS_SKIP_BAD_FACES.
    pub flags: u32,
    /// How closely a trim that is found follows its edge, and how far loops may cross beyond their
    /// gaps. 0 means 1e-7 of the size.
    pub tolerance: c_double,
    /// How far a spline may be from its closed form. It is at least 1e-7 of that spline's size.
    pub form_tolerance: c_double,
    /// The host's job system, or NULL.
    pub parallel_for: bbs_parallel_for,
    /// Passed to `parallel_for`.
    pub context: *mut c_void,
    /// May be NULL.
    pub progress: bbs_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
    /// As in bbs_options: the most threads that share the faces.
    pub threads: u32,
    /// Must be 0.
    pub reserved: u32,
}

define!(
    /// The default options: `bbs_brep_options options = BBS_BREP_OPTIONS_INIT;`
    const BBS_BREP_OPTIONS_INIT: &str =
        "{sizeof(bbs_brep_options), 0, 0.0, 0.0, NULL, NULL, NULL, NULL, 0, 0}";
);

growing!(bbs_brep_options, BBS_BREP_OPTIONS_INIT, first ended with reserved);

/// A checked shell. It may hold several closed parts, such as a solid's voids.
pub struct bbs_brep;
handle!(bbs_brep, ViewedBrep);

pub(super) struct ViewedBrep {
    pub brep: Brep,
    view: ShellView,
}

unsafe fn build(shell: &Shell, options: *const bbs_brep_options) -> Result<Brep> {
    // SAFETY: the same contract.
    let Some(given) = (unsafe { growing::read(options)? }) else {
        return Brep::new(shell, &BrepOptions::new());
    };
    is_set("options.reserved", given.reserved, 0)?;
    let jobs = HostJobs::new(given.parallel_for, given.context);
    // SAFETY: the same contract.
    let progress = unsafe { host_progress(given.progress, given.progress_context) };
    let options = BrepOptions::new()
        .skip_bad_faces(is_set("options.flags", given.flags, BBS_SKIP_BAD_FACES)?)
        .tolerance(given.tolerance)
        .form_tolerance(given.form_tolerance)
        .threads(given.threads as usize)
        .progress(&progress);
    Brep::new(shell, &jobs.as_ref().map_or(options, |jobs| options.jobs(jobs)))
}

/// Checks a shell, finds its missing trims and seams, and measures its gaps. A loop that is open or
/// crosses itself fails with BBS_ERROR_TOPOLOGY, which names its face and trim.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_new(
    shell: *const bbs_shell,
    out: *mut *mut bbs_brep,
    options: *const bbs_brep_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let brep = build(&read_shell(shell)?, options)?;
            Shared::new(ViewedBrep { view: ShellView::of(brep.shell())?, brep })
        })
    }
}

/// Writes one answer, if there is one.
unsafe fn answer<T>(
    brep: *const bbs_brep,
    out: *mut T,
    ask: impl FnOnce(&Brep) -> Result<T>,
) -> bbs_status {
    guard(|| {
        // SAFETY: the same contract.
        let (own, out) = unsafe { (data("brep", brep)?, cell("out", out)?) };
        ask(&own.brep).map(|found| out.set(found))
    })
}

/// Another reference to the same brep, to be freed like any other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_retain(brep: *const bbs_brep) -> *mut bbs_brep {
    // SAFETY: the header's contract.
    unsafe { query(brep, std::ptr::null_mut(), |own| Shared::clone(own).into_raw().cast()) }
}

/// Its entities, with a curve for every trim of a sound face, and loops that close in (u, v), the
/// outer one first. The caller's vertices, edges and faces keep their indices, and repairs add theirs
/// after them. It, and the handles in it, are borrowed from the brep. A face that was skipped, and an
/// edge that no sound face uses, may still hold indices that are out of range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_shell(brep: *const bbs_brep) -> *const bbs_shell {
    // SAFETY: the header's contract.
    unsafe { query(brep, std::ptr::null(), |own| &raw const own.view.shell) }
}

/// 1 if it bounds a volume: every face is sound, and seen from outside each edge is travelled as
/// often one way as the other. Otherwise 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_is_closed(brep: *const bbs_brep) -> u32 {
    // SAFETY: the header's contract.
    unsafe { query(brep, 0, |own| own.brep.is_closed().into()) }
}

/// BBS_OK for a sound face. For one that was left out, it fails as bbs_brep_new would have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_face_status(brep: *const bbs_brep, face: usize) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe { data("brep", brep)? }.brep.check_face(face))
}

/// The face of each use of an edge, in order; a seam has its face twice. `faces` has room for
/// `capacity`, or is NULL to ask for the count alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_edge_faces(
    brep: *const bbs_brep,
    edge: usize,
    faces: *mut usize,
    capacity: usize,
    count: *mut usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (found, is_wanted) = (data("brep", brep)?.brep.edge_faces(edge)?, !faces.is_null());
        let mut arrays = Arrays::new();
        let faces = arrays.write_if_given("faces", faces, capacity)?;
        let count = arrays.write("count", count, 1)?;
        check_capacity("capacity", is_wanted, capacity, found.len())?;
        copy_if_wanted(found, faces);
        count[0] = found.len();
        Ok(())
    })
}

/// 1 if an edge joins a face to itself across a closed surface, and 0 for any other, or for none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_is_seam(brep: *const bbs_brep, edge: usize) -> u32 {
    // SAFETY: the header's contract.
    unsafe { query(brep, 0, |own| own.brep.is_seam(edge).into()) }
}

/// The widest gap of any edge or vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_gap(brep: *const bbs_brep) -> c_double {
    // SAFETY: the header's contract.
    unsafe { query(brep, 0.0, |own| own.brep.gap()) }
}

/// The farthest that any trim of an edge, lifted onto its surface, was found to be from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_edge_gap(
    brep: *const bbs_brep,
    edge: usize,
    out: *mut c_double,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { answer(brep, out, |brep| brep.edge_gap(edge)) }
}

/// The farthest that a vertex is from the ends of the edges and trims that meet there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_vertex_gap(
    brep: *const bbs_brep,
    vertex: usize,
    out: *mut c_double,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { answer(brep, out, |brep| brep.vertex_gap(vertex)) }
}

/// None of the others. Later versions may add kinds.
pub const BBS_FORM_SPLINE: u32 = 0;
/// An edge that is collapsed to `origin`.
pub const BBS_FORM_POINT: u32 = 1;
/// An edge from `origin` along `axis`.
pub const BBS_FORM_LINE: u32 = 2;
/// An edge of `radius` about `origin`, anticlockwise about `axis`.
pub const BBS_FORM_CIRCLE: u32 = 3;
/// A face through `origin`, whose outward normal is `axis`.
pub const BBS_FORM_PLANE: u32 = 4;
/// A face of `radius` about the line through `origin` along `axis`.
pub const BBS_FORM_CYLINDER: u32 = 5;
/// As a cylinder, with that `radius` at `origin`. It widens along `axis` by `half_angle`.
pub const BBS_FORM_CONE: u32 = 6;
/// A face of `radius` about `origin`.
pub const BBS_FORM_SPHERE: u32 = 7;
/// A face that is `minor_radius` from the circle of `radius` about `origin` and `axis`. That radius
/// is negative on the inner part of a torus that passes through itself.
pub const BBS_FORM_TORUS: u32 = 8;

/// An edge or a face in closed form. The fields that its kind does not name are zero.
#[repr(C)]
pub struct bbs_form {
    /// A BBS_FORM_ value.
    pub kind: u32,
    /// BBS_REVERSED if a curved face's outward normal points to its axis or centre, as in a hole.
    pub flags: u32,
    /// A point.
    pub origin: [c_double; 3],
    /// A direction of unit length.
    pub axis: [c_double; 3],
    /// A radius.
    pub radius: c_double,
    /// The radius of a torus's tube.
    pub minor_radius: c_double,
    /// The angle between a cone's side and its axis, in radians.
    pub half_angle: c_double,
    /// The farthest that the spline was found to be from this form.
    pub deviation: c_double,
}

fn form_of(form: AnalyticForm) -> bbs_form {
    const KINDS: [u32; 9] = [
        BBS_FORM_SPLINE,
        BBS_FORM_POINT,
        BBS_FORM_LINE,
        BBS_FORM_CIRCLE,
        BBS_FORM_PLANE,
        BBS_FORM_CYLINDER,
        BBS_FORM_CONE,
        BBS_FORM_SPHERE,
        BBS_FORM_TORUS,
    ];
    let AnalyticForm {
        kind,
        is_reversed,
        origin,
        axis,
        radius,
        minor_radius,
        half_angle,
        deviation,
    } = form;
    bbs_form {
        kind: KINDS[kind as usize],
        flags: is_reversed.into(),
        origin,
        axis,
        radius,
        minor_radius,
        half_angle,
        deviation,
    }
}

/// Whether a face is a plane, a cylinder, a cone, a sphere or a torus, and which.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_face_form(
    brep: *const bbs_brep,
    face: usize,
    out: *mut bbs_form,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { answer(brep, out, |brep| brep.face_form(face).map(form_of)) }
}

/// Whether an edge is a point, a line or a circle, and which. One that no face uses is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_edge_form(
    brep: *const bbs_brep,
    edge: usize,
    out: *mut bbs_form,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { answer(brep, out, |brep| brep.edge_form(edge).map(form_of)) }
}

/// Face `index` had trims with no curve, and these were found. Later versions may add kinds.
pub const BBS_REPAIR_FOUND_TRIMS: u32 = 0;
/// Some trims of face `index` were moved by whole periods, so that they join.
pub const BBS_REPAIR_MOVED_TRIMS: u32 = 1;
/// The outer loop of face `index` was not its first, and now is.
pub const BBS_REPAIR_SORTED_LOOPS: u32 = 2;
/// Face `index` went round its surface, and is now cut along the new edge `other`.
pub const BBS_REPAIR_ADDED_SEAM: u32 = 3;
/// A loop of face `index` passed through a pole, and now has the new, collapsed edge `other` there.
pub const BBS_REPAIR_ADDED_POLE: u32 = 4;
/// Face `index` had no loop, and now has the borders of its surface.
pub const BBS_REPAIR_ADDED_BORDERS: u32 = 5;
/// Edge `index` now ends at a new vertex, and the new edge `other` is the rest of it.
pub const BBS_REPAIR_SPLIT_EDGE: u32 = 6;
/// The whole surface of face `index` jumps, so it keeps one side, and the new face `other` is the rest.
pub const BBS_REPAIR_SPLIT_FACE: u32 = 7;
/// Vertex `index` is where the earlier vertex `other` is. Edges now name that one.
pub const BBS_REPAIR_MERGED_VERTEX: u32 = 8;

/// One change that was made to the caller's shell. Indices are those of bbs_brep_shell.
#[repr(C)]
pub struct bbs_repair {
    /// A BBS_REPAIR_ value.
    pub kind: u32,
    /// The face, edge or vertex that was changed.
    pub index: usize,
    /// SIZE_MAX if the kind names no other.
    pub other: usize,
}

fn repair_of(repair: Repair) -> bbs_repair {
    let (kind, index, other) = match repair {
        Repair::FoundTrims { face } => (BBS_REPAIR_FOUND_TRIMS, face, usize::MAX),
        Repair::MovedTrims { face } => (BBS_REPAIR_MOVED_TRIMS, face, usize::MAX),
        Repair::SortedLoops { face } => (BBS_REPAIR_SORTED_LOOPS, face, usize::MAX),
        Repair::AddedSeam { face, edge } => (BBS_REPAIR_ADDED_SEAM, face, edge),
        Repair::AddedPole { face, edge } => (BBS_REPAIR_ADDED_POLE, face, edge),
        Repair::AddedBorders { face } => (BBS_REPAIR_ADDED_BORDERS, face, usize::MAX),
        Repair::SplitEdge { edge, rest } => (BBS_REPAIR_SPLIT_EDGE, edge, rest),
        Repair::SplitFace { face, rest } => (BBS_REPAIR_SPLIT_FACE, face, rest),
        Repair::MergedVertex { vertex, first } => (BBS_REPAIR_MERGED_VERTEX, vertex, first),
    };
    bbs_repair { kind, index, other }
}

/// The number of repairs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_repair_count(brep: *const bbs_brep) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(brep, 0, |own| own.brep.repairs().len()) }
}

/// The repairs, in the order done. `repairs` has room for `capacity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_repairs(
    brep: *const bbs_brep,
    repairs: *mut bbs_repair,
    capacity: usize,
) -> bbs_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let done = data("brep", brep)?.brep.repairs();
        let repairs = Arrays::new().write("repairs", repairs, capacity)?;
        check_len("capacity", capacity, done.len())?;
        repairs.iter_mut().zip(done).for_each(|(out, &repair)| *out = repair_of(repair));
        Ok(())
    })
}

/// Frees a brep.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_brep_free(brep: *mut bbs_brep) {
    // SAFETY: the header's contract.
    unsafe { free(brep) }
}
