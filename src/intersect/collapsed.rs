//! Patches that are only a curve, as where a line is extruded along itself.
//!
//! A whole line of parameters then gives each point, and halving never gets to the end of it.
//! But that line reaches the patch's borders, so they can stand for the patch.

use crate::bezier::{Local, patch_tangents};
use crate::math::{HPoint, cross, dot, norm, project};

/// Whether a net is nowhere wider than `width`, and each of its points is also on a border.
#[inline(never)]
pub(super) fn is_collapsed(net: &[HPoint], terms: [usize; 2], width: f64) -> bool {
    let [rows, columns] = terms;
    let is_narrow = |index: usize| {
        let at = [(index / (2 * columns), rows), (index % (2 * columns), columns)];
        let at = at.map(|(index, terms)| Local::new((index as f64 + 0.5) / (2 * terms) as f64));
        let [_, u, v] = patch_tangents(net, terms, at);
        norm(cross(u, v)) <= width * norm(u).max(norm(v))
    };
    // If it always advances in one direction, no line of equal points can close into a loop.
    let advances = |stride: usize, count: usize| {
        let chord = project(net[stride * (count - 1)]) - project(net[0]);
        let mut starts = (0..net.len()).filter(|at| at / stride % count + 1 < count);
        starts.all(|at| dot(project(net[at + stride]) - project(net[at]), chord) > 0.0)
    };
    rows > 1
        && columns > 1
        && (0..4 * net.len()).all(is_narrow)
        && (advances(columns, rows) || advances(1, columns))
}
