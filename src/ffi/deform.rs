//! Free-form deformation
//!
//! Bind a mesh's vertices to a lattice once. Then each frame, new control points move its positions
//! and normals, straight into a vertex buffer.

use super::arrays::{Arrays, input};
use super::descriptors::{RawOutputs, bbs_output, bbs_points};
use super::handle::{borrow, create, data, free, handle, query};
use super::options::{self, bbs_options};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use super::volume::bbs_volume;
use crate::error::{Cause, Result};
use crate::host::Shared;
use crate::{Deformer, Real, Strays, Vertices};
use std::any::Any;

/// Vertices bound to a lattice. It serves only the precision that made it.
pub struct bbs_deformer;
handle!(bbs_deformer, AnyDeformer);

/// A vertex outside the lattice follows its nearest point, at an offset that turns and stretches as
/// the lattice does there. Its normal turns as that point's would.
pub const BBS_STRAYS_FOLLOW: u32 = 0;
/// A vertex outside the lattice stays where it is.
pub const BBS_STRAYS_STAY: u32 = 1;
/// A vertex outside the lattice fails the call with BBS_ERROR_DOMAIN.
pub const BBS_STRAYS_REFUSE: u32 = 2;

/// One of the two is there.
pub(super) struct AnyDeformer(Option<Deformer<f32>>, Option<Deformer<f64>>);

impl AnyDeformer {
    fn of<T: Real>(deformer: Deformer<T>) -> Result<Shared<Self>> {
        let own: &mut dyn Any = &mut Some(deformer);
        let single = own.downcast_mut().and_then(Option::take);
        Shared::new(Self(single, own.downcast_mut().and_then(Option::take)))
    }

    fn get<T: Real>(&self) -> Option<&Deformer<T>> {
        let both: [&dyn Any; 2] = [&self.0, &self.1];
        both.into_iter().find_map(|own| own.downcast_ref::<Option<Deformer<T>>>()?.as_ref())
    }
}

unsafe fn vertices<'a, T>(
    (name, points, stride): (&'static str, *const T, usize),
    (normals, normal_stride): (*const T, usize),
    count: usize,
) -> Result<Vertices<'a, T>> {
    // SAFETY: the header's contract.
    let read = |name, data, stride| unsafe {
        input(name, data, Vertices::<T>::extent(name, count, stride)?)
    };
    let own = Vertices::new(read(name, points, stride)?, count, stride);
    if normals.is_null() {
        return Ok(own);
    }
    Ok(own.normals(read("normals", normals, normal_stride)?, normal_stride))
}

twins!(
    /// Binds `count` vertices where they are in a 3-D lattice at rest, which may have any shape.
    /// Strides count scalars, and 0 means packed. `normals` may be NULL. `strays` is a BBS_STRAYS_ value.
    pub unsafe fn bbs_deformer_new<T: Real>(
        lattice: *const bbs_volume,
        positions: *const T,
        position_stride: usize,
        normals: *const T,
        normal_stride: usize,
        count: usize,
        strays: u32,
        out: *mut *mut bbs_deformer,
        options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let lattice = borrow("lattice", lattice)?;
                let positions = ("positions", positions, position_stride);
                let rest = vertices(positions, (normals, normal_stride), count)?;
                let strays = match strays {
                    BBS_STRAYS_FOLLOW => Strays::Follow,
                    BBS_STRAYS_STAY => Strays::Stay,
                    BBS_STRAYS_REFUSE => Strays::Refuse,
                    value => return Cause::Unknown { name: "strays", value: value.into() }.fail(),
                };
                with_query_options(options, |options| {
                    AnyDeformer::of(Deformer::new(&lattice, &rest, strays, options)?)
                })
            })
        }
    }

    /// As bbs_deformer_new_f64, from each vertex's (u, v, w), which must be in the domain unless that
    /// is periodic. The lattice's control points matter only to normals.
    pub unsafe fn bbs_deformer_new_from_parameters<T: Real>(
        lattice: *const bbs_volume,
        uvw: *const T,
        uvw_stride: usize,
        normals: *const T,
        normal_stride: usize,
        count: usize,
        out: *mut *mut bbs_deformer,
        options: *const bbs_query_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                let lattice = borrow("lattice", lattice)?;
                let rest = vertices(("uvw", uvw, uvw_stride), (normals, normal_stride), count)?;
                with_query_options(options, |options| {
                    AnyDeformer::of(Deformer::from_parameters(&lattice, &rest, options)?)
                })
            })
        }
    }

    /// Writes the vertices for the lattice's new control points. There may be one output of positions,
    /// and one of BBS_UNIT_NORMAL, which is zero where the mesh is crushed to a line. Of the options,
    /// only those for threads apply.
    pub unsafe fn bbs_eval_deformer<T: Real>(
        deformer: *const bbs_deformer,
        control: *const bbs_points<T>,
        outputs: *const bbs_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let Some(deformer) = data("deformer", deformer)?.get::<T>() else {
                return Cause::Unsupported("deformer was made in the other precision").fail();
            };
            let control = arrays.control(control)?;
            let outputs = RawOutputs::new(&mut arrays, outputs, output_count)?;
            deformer.eval_into(&control, &outputs, &options::read(options)?)
        })
    }
);

/// The number of vertices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_deformer_count(deformer: *const bbs_deformer) -> usize {
    // SAFETY: the header's contract.
    unsafe {
        query(deformer, 0, |own| {
            own.0.as_ref().map_or(0, Deformer::count) + own.1.as_ref().map_or(0, Deformer::count)
        })
    }
}

/// Frees a deformer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_deformer_free(deformer: *mut bbs_deformer) {
    // SAFETY: the header's contract.
    unsafe { free(deformer) }
}
