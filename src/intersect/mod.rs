//! Rays, intersections, sections and projection.
//!
//! All work on Bézier patches, whose hulls show where nothing can be. Intersections find contacts
//! (`candidates`, `pairs`, `zones`) and then merge them into hits (`places`). Sections draw arcs
//! (`slice`, `contour`, `ridges`), flatten them (`tracer`) and then join them (`stitch`).

mod alongside;
mod blur;
mod candidates;
mod checks;
mod collapsed;
mod contact;
mod contour;
mod contour_cell;
mod crossing;
mod curves;
mod departure;
mod feet;
mod grazing;
mod hit;
mod kinds;
mod kinks;
mod leaps;
mod line_zeros;
mod meeting;
mod pairs;
mod partition;
mod places;
mod project;
mod projector;
mod ray;
mod rays;
mod ridges;
mod sections;
mod sheet;
mod slice;
mod space;
mod stitch;
mod tracer;
mod zones;

pub use hit::{Hit, HitKind, Hits};
pub(crate) use rays::RayOutputs;
pub use rays::{RayHit, RayOptions};
pub(crate) use sections::SectionData;
pub use sections::{Branch, Sections};
