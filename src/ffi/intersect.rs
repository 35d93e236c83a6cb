//! Intersections and sections
//!
//! A place is a stretch over which two things stay within the tolerance of each other. Ends and
//! seams count. A plane is the points x with normal . x = offset, for a normal of any length.

use super::arrays::{Arrays, input};
use super::curve::bbs_curve;
use super::handle::{borrow, create, free, handle, query};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use crate::error::check_len;
use crate::host::Buffer;
use crate::intersect::SectionData;
use crate::math::narrow_into;
use crate::{Branch, Hit, HitKind, Hits, Real, Sections};
use std::ffi::c_double;
use std::ptr::null;

/// The curve passes to the other side, or ends there at an angle.
pub const BBS_HIT_CROSSING: u32 = 0;
/// The curve stays on one side, or ends there at a tangent.
pub const BBS_HIT_TOUCHING: u32 = 1;
/// The curve starts to run along the other thing. The next hit is the end of that.
pub const BBS_HIT_OVERLAP_START: u32 = 2;
/// The curve stops running along the other thing.
pub const BBS_HIT_OVERLAP_END: u32 = 3;

/// One place, or one end of an overlap.
#[repr(C)]
pub struct bbs_hit {
    /// A BBS_HIT_ value.
    pub kind: u32,
    /// The parameter on the first curve.
    pub t: c_double,
    /// The parameter on the second curve, or a surface's first; 0 for a plane.
    pub u: c_double,
    /// A surface's second parameter; otherwise 0.
    pub v: c_double,
    /// The first curve's point; unused coordinates are 0.
    pub point: [c_double; 3],
}

/// Each place where two things come within a tolerance of each other, once, in order of t.
pub struct bbs_hits;
handle!(bbs_hits, Buffer<Hit>, Hits);

/// Two curves, both in 2-D or both in 3-D.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_curve(
    first: *const bbs_curve,
    second: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_hits_new_curve_curve_with(first, second, tolerance, out, null()) }
}

/// As bbs_hits_new_curve_curve, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_curve_with(
    first: *const bbs_curve,
    second: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let (first, second) = (borrow("first", first)?, borrow("second", second)?);
            with_query_options(options, |options| {
                first.intersect_curve_with(&second, tolerance, options)
            })
        })
    }
}

/// A curve with itself, in 2-D or 3-D, with t before u. Corners, cusps and its seam are not hits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_self(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_hits_new_curve_self_with(curve, tolerance, out, null()) }
}

/// As bbs_hits_new_curve_self, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_self_with(
    curve: *const bbs_curve,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let curve = borrow("curve", curve)?;
            with_query_options(options, |options| curve.intersect_self_with(tolerance, options))
        })
    }
}

/// A curve and a surface, in 3-D.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_surface(
    curve: *const bbs_curve,
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_hits_new_curve_surface_with(curve, surface, tolerance, out, null()) }
}

/// As bbs_hits_new_curve_surface, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_surface_with(
    curve: *const bbs_curve,
    surface: *const bbs_surface,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let (curve, surface) = (borrow("curve", curve)?, borrow("surface", surface)?);
            with_query_options(options, |options| {
                curve.intersect_surface_with(&surface, tolerance, options)
            })
        })
    }
}

/// A curve and a plane, or in 2-D a line. `len` is the curve's dimension.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_plane(
    curve: *const bbs_curve,
    normal: *const c_double,
    len: usize,
    offset: c_double,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_hits_new_curve_plane_with(curve, normal, len, offset, tolerance, out, null()) }
}

/// As bbs_hits_new_curve_plane, with options. With a normal of {1}, it also stands for
/// bbs_hits_new_curve_value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_plane_with(
    curve: *const bbs_curve,
    normal: *const c_double,
    len: usize,
    offset: c_double,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let (curve, normal) = (borrow("curve", curve)?, input("normal", normal, len)?);
            with_query_options(options, |options| {
                curve.intersect_plane_with(normal, offset, tolerance, options)
            })
        })
    }
}

/// Where a curve of one dimension takes a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_new_curve_value(
    curve: *const bbs_curve,
    value: c_double,
    tolerance: c_double,
    out: *mut *mut bbs_hits,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { create(out, || borrow("curve", curve)?.intersect_value(value, tolerance)) }
}

/// The number of hits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_count(hits: *const bbs_hits) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(hits, 0, |hits| hits.len()) }
}

/// The hits, which last as long as the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_values(hits: *const bbs_hits) -> *const bbs_hit {
    // SAFETY: the header's contract.
    unsafe { query(hits, null(), |hits| hits.as_ptr().cast()) }
}

/// Frees hits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_hits_free(hits: *mut bbs_hits) {
    // SAFETY: the header's contract.
    unsafe { free(hits) }
}

/// The branch is a loop, whose last vertex repeats its first.
pub const BBS_BRANCH_CLOSED: u32 = 1;
/// The branch is the outline of a part of the surface that lies in the plane.
pub const BBS_BRANCH_OUTLINE: u32 = 2;

/// One polyline of a section: a run of the sections' vertices.
#[repr(C)]
pub struct bbs_branch {
    /// The index of its plane's offset.
    pub plane: usize,
    /// The index of its first vertex.
    pub first: usize,
    /// The number of its vertices; 1 where the plane only touches.
    pub count: usize,
    /// BBS_BRANCH_ flags.
    pub flags: u32,
}

// C reads the Rust API's own arrays.
const _: () = {
    assert!(
        size_of::<bbs_hit>() == size_of::<Hit>() && size_of::<bbs_branch>() == size_of::<Branch>()
    );
    assert!(
        BBS_HIT_CROSSING == HitKind::Crossing as u32
            && BBS_HIT_TOUCHING == HitKind::Touching as u32
    );
    assert!(
        BBS_HIT_OVERLAP_START == HitKind::OverlapStart as u32
            && BBS_HIT_OVERLAP_END == HitKind::OverlapEnd as u32
    );
    assert!(BBS_BRANCH_CLOSED == Branch::CLOSED && BBS_BRANCH_OUTLINE == Branch::OUTLINE);
};

/// The polylines in which parallel planes cut a surface.
pub struct bbs_sections;
handle!(bbs_sections, SectionData, Sections);

/// Every branch of the section by each of `count` planes, as a polyline within `tolerance` of it.
/// `normal` is 3 scalars.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_sections_new(
    surface: *const bbs_surface,
    normal: *const c_double,
    offsets: *const c_double,
    count: usize,
    tolerance: c_double,
    out: *mut *mut bbs_sections,
) -> bbs_status {
    // SAFETY: the same contract.
    unsafe { bbs_sections_new_with(surface, normal, offsets, count, tolerance, out, null()) }
}

/// As bbs_sections_new, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_sections_new_with(
    surface: *const bbs_surface,
    normal: *const c_double,
    offsets: *const c_double,
    count: usize,
    tolerance: c_double,
    out: *mut *mut bbs_sections,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        create(out, || {
            let (surface, normal) = (borrow("surface", surface)?, input("normal", normal, 3)?);
            let (normal, offsets) =
                ([normal[0], normal[1], normal[2]], input("offsets", offsets, count)?);
            with_query_options(options, |options| {
                surface.sections_with(normal, offsets, tolerance, options)
            })
        })
    }
}

/// The number of branches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_sections_branch_count(sections: *const bbs_sections) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(sections, 0, |sections| sections.branches().len()) }
}

/// The branches, in the order of their planes. They last as long as the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_sections_branches(sections: *const bbs_sections) -> *const bbs_branch {
    // SAFETY: the header's contract.
    unsafe { query(sections, null(), |sections| sections.branches().as_ptr().cast()) }
}

/// The number of vertices of all branches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_sections_vertex_count(sections: *const bbs_sections) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(sections, 0, |sections| sections.points().len()) }
}

twins!(
    /// 3 and 2 scalars a vertex, in arrays with room for `capacity` vertices. Either may be NULL.
    /// Where a branch crosses a seam it has two vertices at one position, with the (u, v) of each side.
    pub unsafe fn bbs_sections_vertices<T: Real>(
        sections: *const bbs_sections,
        positions: *mut T,
        parameters: *mut T,
        capacity: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (sections, mut arrays) = (borrow("sections", sections)?, Arrays::new());
            let count = sections.points().len();
            let positions =
                arrays.write_if_given("positions", positions, 3 * count.min(capacity))?;
            let parameters =
                arrays.write_if_given("parameters", parameters, 2 * count.min(capacity))?;
            check_len("capacity", capacity, count)?;
            narrow_into(sections.points().as_flattened(), positions);
            narrow_into(sections.parameters().as_flattened(), parameters);
            Ok(())
        })
    }
);

/// Frees sections.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_sections_free(sections: *mut bbs_sections) {
    // SAFETY: the header's contract.
    unsafe { free(sections) }
}
