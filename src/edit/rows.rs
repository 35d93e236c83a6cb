//! Rows of points, and the one operation that exact edits are made of: cutting a corner.
//!
//! Points stay Cartesian, each followed by its weight if it has one. A point that an edit does not
//! move then keeps its bits, and equal points give that same point whatever their weights.
//!
//! Hot loops here and in `fit/` index their slices, because `zip` is not always inlined without LTO.

use crate::error::Result;
use crate::host::check_handle_bytes;

/// What one row holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Form {
    pub dim: usize,
    pub rational: bool,
    /// The points in a row: 1 for a curve.
    pub columns: usize,
}

/// Runs `$body` with the commonest forms as constants, so that loops over a row unroll.
macro_rules! with_form {
    ($form:ident, $body:expr) => {
        with_form!($form, $body, [(2, false, 1), (3, false, 1), (3, true, 1)])
    };
    ($form:ident, $body:expr, [$(($dim:literal, $rational:literal, $columns:literal)),*]) => {
        match ($form.dim, $form.rational, $form.columns) {
            $(($dim, $rational, $columns) => {
                let $form = Form { dim: $dim, rational: $rational, columns: $columns };
                $body
            })*
            (3, true, columns) => {
                let $form = Form { dim: 3, rational: true, columns };
                $body
            }
            _ => $body,
        }
    };
}
pub(super) use with_form;

/// Moves coordinates a share of the way to the first of some others.
#[inline(always)]
pub(super) fn approach(own: &mut [f64], other: &[f64], share: f64) {
    let other = &other[..own.len()];
    for at in 0..own.len() {
        own[at] += share * (other[at] - own[at]);
    }
}

/// Replaces a weight with its mix with another, and gives how far its point moves toward the other's.
#[inline(always)]
pub(super) fn mix_weights(own: &mut f64, other: f64, [own_share, other_share]: [f64; 2]) -> f64 {
    let part = other_share * other;
    let sum = own_share * *own + part;
    *own = if *own == other { other } else { sum };
    part / sum
}

impl Form {
    /// The scalars of a point.
    #[inline(always)]
    pub fn stride(self) -> usize {
        self.dim + usize::from(self.rational)
    }

    /// The scalars of a row.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.stride() * self.columns
    }

    /// Replaces `own` with its mix with `other`, in shares that sum to 1.
    #[inline(always)]
    pub fn mix(self, own: &mut [f64], other: &[f64], [own_share, other_share]: [f64; 2]) {
        let (dim, stride, width) = (self.dim, self.stride(), self.width());
        let (own, other) = (&mut own[..width], &other[..width]);
        if !self.rational {
            return approach(own, other, other_share);
        }
        for column in 0..self.columns {
            let own = &mut own[column * stride..][..stride];
            let other = &other[column * stride..][..stride];
            let step = mix_weights(&mut own[dim], other[dim], [own_share, other_share]);
            approach(&mut own[..dim], other, step);
        }
    }

    /// `mix`, out of line, for work that is not worth its size.
    #[inline(never)]
    pub fn mix_once(self, own: &mut [f64], other: &[f64], shares: [f64; 2]) {
        self.mix(own, other, shares);
    }

    /// The point that a curve's basis `values` make of its control points, with no weight. A
    /// coordinate that they share comes out exactly.
    #[inline(never)]
    pub fn combine(self, points: &[f64], values: &[f64], out: &mut [f64]) {
        let (dim, stride) = (self.dim, self.stride());
        let (out, origin) = (&mut out[..dim], &points[..dim]);
        out.fill(0.0);
        let weighted = |index: usize| values[index] * points[index * stride + stride - 1];
        let sum: f64 = if self.rational { (0..values.len()).map(weighted).sum() } else { 1.0 };
        for index in 1..values.len() {
            let point = &points[index * stride..][..dim];
            let share = if self.rational { weighted(index) / sum } else { values[index] };
            for axis in 0..dim {
                out[axis] += share * (point[axis] - origin[axis]);
            }
        }
        for axis in 0..dim {
            out[axis] += origin[axis];
        }
    }

    /// Refuses more rows than a handle could hold.
    pub fn check_room(self, rows: u64) -> Result<()> {
        let bytes =
            rows.saturating_mul(self.width() as u64).saturating_mul(size_of::<f64>() as u64);
        check_handle_bytes("the size in bytes of the control points", bytes)
    }

    /// The diagonal of the box round some rows.
    #[inline(never)]
    pub fn diagonal(self, rows: &[f64]) -> f64 {
        let sides = (0..self.dim).map(|axis| self.range(rows, axis));
        sides.fold(0.0, |diagonal, [low, high]| f64::hypot(diagonal, high - low))
    }

    /// The largest coordinate in some rows.
    #[inline(never)]
    pub fn magnitude(self, rows: &[f64]) -> f64 {
        let coordinates = rows.chunks_exact(self.stride()).flat_map(|point| &point[..self.dim]);
        coordinates.fold(0.0, |most, value| most.max(value.abs()))
    }

    /// The least and the greatest of one coordinate in some rows.
    #[inline(never)]
    pub fn range(self, rows: &[f64], axis: usize) -> [f64; 2] {
        let values = rows[axis..].iter().step_by(self.stride());
        values.fold([f64::MAX, f64::MIN], |[low, high], &value| [low.min(value), high.max(value)])
    }
}

/// Bounds the distance between two splines on the same knots, in units of a tolerance.
///
/// Their difference is a convex combination, over the control points, of `P' - P` plus
/// `(P - C)(w' - w) / w'`, where C is a point of the first spline and so within its box.
#[derive(Clone, Copy)]
pub(crate) struct DeviationBound {
    pub form: Form,
    pub tolerance: f64,
    /// The diagonal of the first spline's box.
    pub diagonal: f64,
}

impl DeviationBound {
    #[inline(never)]
    pub fn new(form: Form, rows: &[f64], tolerance: f64) -> Self {
        Self { form, tolerance, diagonal: if form.rational { form.diagonal(rows) } else { 0.0 } }
    }

    /// The bound that one pair of rows gives. It is never NaN.
    #[inline(never)]
    pub fn gap(&self, first: &[f64], second: &[f64]) -> f64 {
        let (dim, stride) = (self.form.dim, self.form.stride());
        let mut widest = 0.0f64;
        for (first, second) in first.chunks_exact(stride).zip(second.chunks_exact(stride)) {
            let steps = (0..dim).map(|axis| (second[axis] - first[axis]) / self.tolerance);
            let mut gap = steps.map(|step| step * step).sum::<f64>().sqrt();
            if self.form.rational && second[dim] != first[dim] {
                let change = (second[dim] - first[dim]).abs() / second[dim].max(0.0);
                gap += change * self.diagonal / self.tolerance;
            }
            widest = if gap.is_nan() { f64::INFINITY } else { widest.max(gap) };
        }
        widest
    }
}
