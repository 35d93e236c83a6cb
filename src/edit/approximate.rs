//! A spline on other knots that is near a given one: a quasi-interpolant.
//!
//! Each span's Bézier piece is lowered to the new degree on its own, and each control point is a
//! blossom of the piece that suits it best. A spline that the new knots can hold comes back exactly.

use super::axis::Axis;
use super::buffers::{filled, zeros};
use super::control_rows::ControlRows;
use super::knot_removal::KnotRemover;
use super::rows::DeviationBound;
use crate::error::Result;

impl ControlRows {
    /// A spline near this polynomial one, on the same domain and of no higher degree.
    pub fn approximated(&self, axis: Axis) -> Result<Self> {
        let (degree, form, width) = (axis.degree, self.form, self.form.width());
        let gauge = DeviationBound { form, tolerance: 1.0, diagonal: 0.0 };
        let mut remover = KnotRemover::new();
        let mut data = zeros(axis.controls(), width)?;
        let mut merits = filled(axis.controls(), -1.0)?;
        let mut work = zeros(self.axis.degree + 1, width)?;
        let mut ends = zeros(2, degree + 1)?;
        for first in 0..axis.count() - degree {
            let (from, to) = (axis.knots[first + degree], axis.knots[first + degree + 1]);
            if from == to {
                continue;
            }
            let own =
                self.axis.borrowed().span_of(from, false)..=self.axis.borrowed().span_of(to, true);
            let inside = own.map(|first| &self.axis.knots[first + self.axis.degree..][..2]);
            let inside = inside.map(|span| (span[0].max(from), span[1].min(to)));
            let longest = inside.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)));
            let (from, to) = longest.unwrap_or((from, to));
            let mut piece = self.segment(from, to)?.data;
            for own in (degree + 1..=self.axis.degree).rev() {
                for i in 1..own {
                    remover.shares[i - 1] = [i, own - i].map(|part| part as f64 / own as f64);
                }
                remover.run(&gauge, own - 1, &piece, &mut work);
                piece[..own * width].copy_from_slice(&work[..own * width]);
            }
            ends[..=degree].fill(from);
            ends[degree + 1..].fill(to);
            for function in first..=first + degree {
                // A blossom far outside its piece magnifies the piece's error.
                let arguments = &axis.knots[function + 1..][..degree];
                let outside = |&knot: &f64| (from - knot).max(knot - to).max(0.0) / (to - from);
                let merit =
                    1.0 / arguments.iter().map(|knot| 1.0 + 2.0 * outside(knot)).product::<f64>();
                let row = function % axis.controls();
                if merit > merits[row] {
                    merits[row] = merit;
                    work.copy_from_slice(&piece);
                    form.blossom(&ends, &mut work, &|level| arguments[level - 1]);
                    data[row * width..][..width].copy_from_slice(&work[..width]);
                }
            }
        }
        Self::new(axis, form, data)
    }
}
