//! The C interface: pointers in, statuses out, and no mathematics.
//!
//! Each file with `pub` items is a section of the header. Its `//!` comment is the section's title
//! and introduction, and its `pub` items follow in their order, with their doc comments. A function
//! in `twins!`, or a `pub` struct generic over `T`, appears there as an `_f64` and an `_f32`.
//! `integration/codegen` does this.
//!
//! Every `unsafe fn` has one contract, the header's: pointers are null or valid for the sizes
//! given, and handles are live.

#![allow(unsafe_code, non_camel_case_types, clippy::too_many_arguments)]

#[macro_use]
mod macros;

mod arrays;
mod growing;
mod handle;
#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
mod wasm_memory;

// The sections, from the common to the rare. The blank lines keep rustfmt from sorting them.
mod status;

mod knots;

mod table;

mod descriptors;

mod eval;

mod curve_list;

mod curve;

mod surface;

mod handle_batches;

mod construct;

mod edit;

mod plan;

mod options;

mod query_options;

mod fit_options;

mod fit;

mod fit_surface;

mod loft;

mod splice;

mod approximation;

mod tessellate;

mod shell;

mod brep;

mod mesh;

mod length;

mod queries;
mod quick;

mod project;

mod rays;

mod intersect;

mod curvature;

mod features;

mod frames;

mod bake;

mod volume;

mod deform;

mod convert;

mod basis;

mod integrals;

mod analysis;

mod runtime;

mod limits;
