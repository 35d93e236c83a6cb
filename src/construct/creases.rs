//! Creases that a loft has between its curves, and that none of the curves has.
//!
//! Where two spans of a circle meet, the curve is smooth but its denominator is not. Mixed with other
//! curves as homogeneous points, that kink no longer cancels.

use crate::edit::{Axis, ControlRows};
use crate::limits::MAX_TERMS;
use crate::math::{NUDGE, Point3, ROOT_EPSILON, Vec3, angle_between, polar, rejection};
use crate::simd::Vector;

/// The legs on the two sides of one column, in the polygon of the surface's curve at `v`, and its point.
fn joint_at(rows: &ControlRows, column: usize, v: f64) -> ([Vec3; 2], Point3) {
    let (first, mut values) = (rows.axis.borrowed().span_of(v, false), [0.0; MAX_TERMS]);
    rows.axis.values(first, v, &mut values);
    let [before, own, after] = [column - 1, column, column + 1].map(|column| {
        let at = |row: usize| &rows.row(first + row)[4 * column..][..4];
        let (origin, mut sum, mut weight) = (Point3::load_partial(&at(0)[..3]), Vec3::zero(), 0.0);
        for (row, value) in values[..=rows.axis.degree].iter().enumerate() {
            let share = value * at(row)[3];
            sum = sum + (Point3::load_partial(&at(row)[..3]) - origin) * share;
            weight += share;
        }
        origin + sum * (1.0 / weight)
    });
    ([own - before, after - own], own)
}

/// The angle between two legs, or 0 if either is no longer than `least`.
fn turn(legs: [Vec3; 2], least: f64) -> f64 {
    let [before, after] = legs.map(polar);
    if before.1 > least && after.1 > least { angle_between(before.0, after.0) } else { 0.0 }
}

/// The largest angle by which a rational surface folds half way between the curves at `sites`, beyond
/// what their own corners explain.
#[inline(never)]
pub(super) fn false_crease((rows, along): &(ControlRows, Axis), sites: &[f64]) -> f64 {
    let mut joints = (1..along.count() - 1).filter(|&column| along.is_joint(column)).peekable();
    // Only in space can a surface fold, and a ruled one kinks along its own lines.
    if rows.form.dim != 3 || rows.axis.degree < 2 || joints.peek().is_none() {
        return 0.0;
    }
    let least = ROOT_EPSILON * rows.form.diagonal(&rows.data);
    let fold = |column: usize, pair: &[f64]| {
        let at = |share: f64| joint_at(rows, column, (1.0 - share) * pair[0] + share * pair[1]);
        let (legs, point) = at(0.5);
        let onward = polar(at(0.5 + NUDGE).1 - point).0;
        turn(legs.map(|leg| rejection(leg, onward)), least)
    };
    let excess = |column: usize| {
        let corners = sites.iter().map(|&v| turn(joint_at(rows, column, v).0, least));
        let folds = sites.windows(2).map(|pair| fold(column, pair));
        folds.fold(0.0, f64::max) - 4.0 * corners.fold(0.0, f64::max)
    };
    joints.map(excess).fold(0.0, f64::max)
}
