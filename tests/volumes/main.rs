//! Volumes and free-form deformation, against exact arithmetic, SciPy and closed forms.

#[allow(dead_code, reason = "only the basis is needed here")]
#[path = "../library/exact.rs"]
mod exact;

mod deforming;
mod edits;
mod locating;
mod solids;
mod values;
