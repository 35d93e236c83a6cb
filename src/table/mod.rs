//! The paper: tables of the Bernstein-Bézier coefficients of the basis functions, and their integrals.

mod closed_form;
mod coefficients;
mod default;
mod insertion;
mod integrals;
mod layer;
mod paper;
mod two_sided;
mod uniform;

pub(crate) use coefficients::TableData;
pub use coefficients::{Method, Table};
pub(crate) use insertion::{basis_coefficients, bezier_points, differentiate_polygon};
pub(crate) use layer::LayerView;
