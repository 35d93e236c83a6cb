//! The largest inputs that the library accepts.

/// The highest degree of a spline.
pub const MAX_DEGREE: usize = 64;
/// The highest order of a derivative in each direction; on a rational surface, in both together.
pub const MAX_ORDER: usize = 64;
/// The highest order of a derivative that a sampling plan stores.
pub const MAX_PLAN_ORDER: usize = 3;
/// The most knots in one vector.
pub const MAX_KNOTS: usize = 1 << 27;
/// The most bytes that one handle owns.
pub const MAX_HANDLE_BYTES: u64 = 1 << 32;
/// The most outputs of one call.
pub const MAX_OUTPUTS: usize = 1024;
/// The most Gauss points on one span.
pub const MAX_GAUSS_POINTS: usize = 128;
/// The most vertices of one polyline or mesh.
pub const MAX_VERTICES: usize = 1 << 24;

/// The most basis functions that are non-zero on one span.
pub(crate) const MAX_TERMS: usize = MAX_DEGREE + 1;
/// The highest order of a derivative, or of a difference, that smoothing can weigh.
pub(crate) const MAX_PENALTY_ORDER: usize = 4;
