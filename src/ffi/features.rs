//! Features of a curve
//!
//! Its discontinuities, corners, inflections and extrema, in up to three dimensions. What the
//! rounding of the control points could explain is no feature. A curve whose ends meet to rounding
//! is closed: its seam is then a place like any other, and has the domain's start as its parameter.

use super::arrays::input;
use super::construct::made;
use super::curve::bbs_curve;
use super::handle::{borrow, free, handle, query};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::bbs_status;
use crate::error::Result;
use crate::host::Buffer;
use crate::{Curve, Feature, FeatureKind, Features, QueryOptions};
use std::ffi::c_double;
use std::mem::offset_of;
use std::ptr::null;

/// A derivative jumps. The value is the length of the jump.
pub const BBS_FEATURE_DISCONTINUITY: u32 = 0;
/// The tangent turns at once. The value is the angle.
pub const BBS_FEATURE_CORNER: u32 = 1;
/// The curve starts to bend the other way. The value is 0.
pub const BBS_FEATURE_INFLECTION: u32 = 2;
/// The height stops falling and rises. The value is the height.
pub const BBS_FEATURE_MINIMUM: u32 = 3;
/// The height stops rising and falls. The value is the height.
pub const BBS_FEATURE_MAXIMUM: u32 = 4;

/// A notable place on a curve.
#[repr(C)]
pub struct bbs_feature {
    /// A BBS_FEATURE_ value.
    pub kind: u32,
    /// For a discontinuity, the lowest derivative that jumps; otherwise 0.
    pub order: u32,
    /// Its parameter.
    pub u: c_double,
    /// The same, unless it lasts for whole spans, as a level top does. It is the lesser of the two
    /// where those run across the seam.
    pub u_end: c_double,
    /// As its kind says.
    pub value: c_double,
}

const _: () = assert!(
    size_of::<bbs_feature>() == size_of::<Feature>()
        && offset_of!(bbs_feature, u_end) == offset_of!(Feature, u_end)
        && FeatureKind::Discontinuity as u32 == BBS_FEATURE_DISCONTINUITY
        && FeatureKind::Corner as u32 == BBS_FEATURE_CORNER
        && FeatureKind::Inflection as u32 == BBS_FEATURE_INFLECTION
        && FeatureKind::Minimum as u32 == BBS_FEATURE_MINIMUM
        && FeatureKind::Maximum as u32 == BBS_FEATURE_MAXIMUM
);

/// Features in order of u.
pub struct bbs_features;
handle!(bbs_features, Buffer<Feature>, Features);

unsafe fn search(
    curve: *const bbs_curve,
    out: *mut *mut bbs_features,
    options: *const bbs_query_options,
    find: &dyn Fn(&Curve, &QueryOptions) -> Result<Features>,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let curve = borrow("curve", curve)?;
            with_query_options(options, |options| find(&curve, options))
        })
    }
}

/// The knots at which the point, or a derivative up to `order`, jumps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_new_discontinuities(
    curve: *const bbs_curve,
    order: u32,
    out: *mut *mut bbs_features,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { search(curve, out, options, &|curve, own| curve.discontinuities(order as usize, own)) }
}

/// Where the tangent turns at once by more than `angle` radians, which may be 0. A cusp turns by
/// pi, and need not be at a knot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_new_corners(
    curve: *const bbs_curve,
    angle: c_double,
    out: *mut *mut bbs_features,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { search(curve, out, options, &|curve, own| curve.corners(angle, own)) }
}

/// Where the curvature changes sign, through zero or by a jump. A curve that is within about 1e-4
/// of its size from a plane is judged in that plane. On any other, that is where the binormal turns at
/// once by more than a right angle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_new_inflections(
    curve: *const bbs_curve,
    out: *mut *mut bbs_features,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { search(curve, out, options, &Curve::inflections) }
}

/// The local minima and maxima of the height, which is the dot product of the point with the `dim`
/// scalars of `direction`. They alternate, and the ends of an open curve are among them. A level
/// curve has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_new_extrema(
    curve: *const bbs_curve,
    direction: *const c_double,
    dim: usize,
    out: *mut *mut bbs_features,
    options: *const bbs_query_options,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        search(curve, out, options, &|curve, own| {
            curve.extrema(input("direction", direction, dim)?, own)
        })
    }
}

/// NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_free(features: *mut bbs_features) {
    // SAFETY: the header's contract.
    unsafe { free(features) }
}

/// How many there are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_count(features: *const bbs_features) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(features, 0, |features| features.len()) }
}

/// The features, which last as long as the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_features_values(features: *const bbs_features) -> *const bbs_feature {
    // SAFETY: the header's contract; the two structs have one layout.
    unsafe { query(features, null(), |features| features.as_ptr().cast()) }
}
