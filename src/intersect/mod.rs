//! Rays, intersections, sections and projection.
//!
//! All work on Bézier patches, whose hulls show where nothing can be. Intersections find contacts
//! (`candidates`, `pairs`, `zones`) and then merge them into hits (`places`). Sections draw arcs
//! (`slice`, `contour`) and then join them (`stitch`).

mod alongside;
mod candidates;
mod checks;
mod contact;
mod contour;
mod crossing;
mod curves;
mod hit;
mod meeting;
mod pairs;
mod places;
mod project;
mod ray;
mod rays;
mod sections;
mod slice;
mod space;
mod stitch;
mod zones;

pub use hit::{Hit, HitKind, Hits};
pub(crate) use rays::RayOutputs;
pub use rays::{RayHit, RayOptions};
pub(crate) use sections::SectionData;
pub use sections::{Branch, Sections};
