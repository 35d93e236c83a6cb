//! Bernstein polynomials and Bézier patches on [0, 1], with no knots.

mod bernstein;
mod divide;
mod evaluate;
mod hull;
mod interpolate;
mod local;
mod power;
mod product;
mod quotient;
mod scalar;
mod subdivide;
mod taylor;

pub(crate) use bernstein::{bernstein, binomials};
pub(crate) use divide::divide;
pub(crate) use evaluate::{
    curve_in_lanes, curve_point, geometric, patch_derivatives_at, patch_point, patch_tangents,
};
pub(crate) use hull::{Polygon, beyond_plane, most_bent};
pub(crate) use interpolate::{interpolate, lobatto_nodes};
pub(crate) use local::{Cell, Local};
pub(crate) use power::{MOST_POWERS, most_powers, to_powers};
pub(crate) use product::{convolved_binomials, product_integrals, square_net, square_series};
pub(crate) use quotient::{
    ANY_TERMS, Numerator, graded_index, project_curve, project_surface, quotient,
};
pub(crate) use scalar::{cut, exceeds, for_each_root, only_root, value_and_slope};
pub(crate) use subdivide::{
    WHOLE, cut_net, keep_end, keep_start, restrict, restrict_curve, restrict_to_cell,
};
pub(crate) use taylor::{expand_about, expand_in_cell, expand_line};
