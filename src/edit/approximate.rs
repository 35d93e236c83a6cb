//! Splines on other knots that are near given ones, by least squares.
//!
//! For one spline the equations are those of raising and refining the result onto common knots
//! (Lyche and Mørken). They compare control points, as the proof of a tolerance does, and a spline
//! that the new knots can hold comes back as accurately as its basis allows, at any degree.

use super::axis::{Axis, missing};
use super::buffers::{copied, filled, reserved, zeros};
use super::compatible::RowSets;
use super::control_rows::ControlRows;
use super::corrections::Corrections;
use super::rows::Form;
use crate::error::Result;
use crate::host::Pace;
use crate::limits::MAX_TERMS;
use std::f64::consts::PI;

/// What each control point of some knots gives to each of a spline on finer ones.
struct Refinement {
    /// An edit of a spline whose control points are unit vectors. Those that share a span differ.
    shares: ControlRows,
    /// The control points from here on have an axis each, so that they differ across a seam too.
    whole: usize,
}

impl Refinement {
    fn new(coarse: &Axis, degree: usize, ends: &[f64]) -> Result<Self> {
        let (terms, controls) = (coarse.degree + 1, coarse.controls());
        let whole = controls - coarse.periodic_count.map_or(0, |count| count % terms);
        let form = Form { dim: terms + controls - whole, rational: false, columns: 1 };
        let mut data = zeros(controls, form.dim)?;
        for control in 0..controls {
            data[control * form.dim + Self::lane(control, terms, whole)] = 1.0;
        }
        let raised = ControlRows::new(coarse.copy()?, form, data)?.elevated(degree)?;
        Ok(Self { shares: raised.refined(&missing(raised.axis.ends(), ends)?)?, whole })
    }

    fn lane(control: usize, terms: usize, whole: usize) -> usize {
        if control < whole { control % terms } else { terms + control - whole }
    }

    /// Calls `visit` with each fine function, the first coarse one that reaches it, and the shares.
    fn for_each(&self, coarse: &Axis, visit: &mut dyn FnMut(usize, usize, &[f64])) {
        let (terms, controls) = (coarse.degree + 1, coarse.controls());
        let (mut shares, mut first) = ([0.0; MAX_TERMS], 0);
        for (function, &end) in self.shares.axis.ends().iter().enumerate() {
            while coarse.knots[first + terms] < end {
                first += 1;
            }
            let row = self.shares.row(function);
            for (offset, share) in shares[..terms.min(controls)].iter_mut().enumerate() {
                *share = row[Self::lane((first + offset) % controls, terms, self.whole)];
            }
            visit(function, first, &shares[..terms]);
        }
    }
}

impl Axis {
    fn half_support(&self, function: usize) -> f64 {
        0.5 * self.knots[function + self.degree + 1] - 0.5 * self.knots[function]
    }
}

impl ControlRows {
    /// A spline near this tidy one, on knots of the same kind and domain, and of no higher degree.
    /// Its ends are the same. A weight may be NaN, which no bound on a deviation passes.
    #[inline(never)]
    pub fn approximated(&self, axis: Axis) -> Result<Self> {
        let refinement = Refinement::new(&axis, self.axis.degree, self.axis.ends())?;
        let fine = self.refined(&missing(self.axis.ends(), refinement.shares.axis.ends())?)?;
        let (lifted, homogeneous) = fine.copy()?.lifted()?;

        // The guess at each control point is the fine one that takes most from it.
        let mut nearest = filled(axis.controls(), (0.0, 0))?;
        refinement.for_each(&axis, &mut |function, first, shares| {
            for (offset, &share) in shares.iter().enumerate() {
                let control = (first + offset) % axis.controls();
                let is_same =
                    share == 1.0 && fine.axis.is_joint(function) && axis.is_joint(control);
                let merit = if is_same { 2.0 } else { share };
                if merit > nearest[control].0 {
                    nearest[control] = (merit, function);
                }
            }
        });
        if axis.periodic_count.is_none() {
            nearest[axis.count() - 1].1 = fine.axis.count() - 1;
        }
        let mut guess = reserved(axis.count() * lifted.form.width())?;
        for &(_, function) in nearest.iter() {
            guess.extend(lifted.row(function).iter().copied())?;
        }
        let mut corrections = Corrections::new(Self::new(axis.copy()?, lifted.form, guess)?)?;
        refinement.for_each(&axis, &mut |function, first, shares| {
            let reaching = (0..shares.len()).filter(|&offset| shares[offset] > 0.0);
            let shortest =
                reaching.map(|offset| axis.half_support(first + offset)).fold(f64::MAX, f64::min);
            // Knots that crowd have no more say for that, and a light point is as near as a heavy one.
            let mut weight = (fine.axis.half_support(function) / shortest).max(f64::EPSILON);
            let row = lifted.row(function);
            if self.form.rational {
                weight /= self.form.range(row, self.form.dim)[0].max(f64::EPSILON).powi(2);
            }
            corrections.add(first, shares, row, weight);
        });
        let (mut rows, width) = (homogeneous.project(corrections.solved()?), self.form.width());
        // Weights would take the last bit from a point that has not moved.
        for control in (0..nearest.len()).filter(|&control| axis.is_pinned(control)) {
            rows.data[control * width..][..width].copy_from_slice(fine.row(nearest[control].1));
        }
        Self::new(rows.axis, rows.form, rows.data)
    }
}

/// Tidy curves of one kind and domain, each near its own on the knots `axis`. They are sampled at the
/// same places, so their errors differ only as they do: close neighbours give a loft no false slope.
#[inline(never)]
pub(crate) fn approximated_together(
    curves: &[ControlRows],
    axis: &Axis,
    pace: &mut Pace,
) -> Result<RowSets> {
    let (m, own) = (axis.degree, curves[0].form);
    let stride = own.stride();
    let mut lifted = reserved(curves.len())?;
    for curve in curves {
        lifted.push(curve.copy()?.lifted()?)?;
    }
    let point = lifted[0].0.form;
    let form = Form { columns: curves.len(), ..point };
    form.check_room(axis.count() as u64)?;
    let mut values = [0.0; MAX_TERMS];
    let mut sample = |u: f64, is_left: bool, out: &mut [f64]| {
        for ((curve, _), out) in lifted.iter().zip(out.chunks_exact_mut(stride)) {
            let first = curve.axis.borrowed().span_of(u, is_left);
            curve.axis.values(first, u, &mut values);
            point.combine(curve.rows(first, m + 1), &values[..=m], out);
        }
        pace.work(8 * form.width() * (m + 1) * (m + 1))
    };
    let mut guess = zeros(axis.controls(), form.width())?;
    for (control, row) in guess.chunks_exact_mut(form.width()).enumerate() {
        let u = axis.greville(control).0;
        sample(u, u == axis.ends()[control], row)?;
    }
    let mut corrections = Corrections::new(ControlRows::new(axis.copy()?, form, guess)?)?;
    let (mut wanted, mut shares) = (zeros(1, form.width())?, [0.0; MAX_TERMS]);
    for first in
        (0..axis.count() - m).filter(|&first| axis.knots[first + m] < axis.knots[first + m + 1])
    {
        let (from, to) = (axis.knots[first + m], axis.knots[first + m + 1]);
        // At Chebyshev's nodes, the least squares come close to the least largest error.
        for node in 0..m + 2 {
            let share = 0.5 - 0.5 * (PI * (node as f64 + 0.5) / (m + 2) as f64).cos();
            let u = ((1.0 - share) * from + share * to).clamp(from, to);
            sample(u, u == to, &mut wanted)?;
            axis.values(first, u, &mut shares);
            corrections.add(first, &shares, &wanted, 1.0);
        }
    }
    let all = form.transposed(&corrections.solved()?.data)?;
    let mut fits = reserved(curves.len())?;
    for ((_, homogeneous), data) in lifted.iter().zip(all.chunks_exact(axis.count() * stride)) {
        fits.push(homogeneous.project(ControlRows::new(axis.copy()?, point, copied(data)?)?))?;
    }
    Ok(fits)
}
