//! The C interface: pointers in, statuses out, and no mathematics.
//!
//! Doc comments on `pub` items here are the header's. Every `unsafe fn` has one contract, the
//! header's: pointers are null or valid for the sizes given, and handles are live.
//!
//! cbindgen does not expand macros, so each `_f32` and `_f64` twin is written out, as one call of
//! a generic function.

#![allow(unsafe_code, non_camel_case_types, clippy::too_many_arguments)]

mod arrays;
mod handle;

// The header lists items in this order; the blank lines keep rustfmt from sorting them.
mod status;

mod constants;

mod runtime;

mod options;

mod descriptors;

mod knots;

mod table;

mod eval;

mod convert;

mod plan;

mod curve;

mod surface;

mod length;

mod tessellate;

mod queries;
