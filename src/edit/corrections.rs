//! Least-squares corrections to a guess at a spline's control points.
//!
//! Solving for corrections keeps the digits that a distant origin would take, and leaves a coordinate
//! that the guess has right exactly as it is. The control points that a periodic spline repeats reach
//! both ends of the band. So their entries ride along as more right-hand sides, the *border*, and
//! what the band leaves of each equation settles them.

use super::axis::Axis;
use super::buffers::zeros;
use super::control_rows::ControlRows;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{BandedFactor, HUGE, subtract};

pub(super) struct Corrections {
    guess: ControlRows,
    /// How many control points are in the border.
    border: usize,
    of_band: BandedFactor,
    of_border: BandedFactor,
    /// The entries in the band, those in the border, and the right-hand sides.
    equation: Buffer<f64>,
}

impl Axis {
    /// Ends stay where they are, and so do corners, but for those that every knot of a polyline is.
    pub(super) fn is_pinned(&self, function: usize) -> bool {
        let is_end =
            self.periodic_count.is_none() && (function == 0 || function + 1 == self.count());
        self.is_joint(function) && (is_end || self.degree > 1)
    }
}

impl Corrections {
    /// The guess is polynomial, and clamped or periodic. Its pinned control points must be right.
    pub fn new(guess: ControlRows) -> Result<Self> {
        let (terms, width) = (guess.axis.degree + 1, guess.form.width());
        let border = guess.axis.periodic_count.map_or(0, |count| count.min(terms - 1));
        Ok(Self {
            of_band: BandedFactor::new(guess.axis.controls(), terms, border + width)?,
            of_border: BandedFactor::new(border, border, width)?,
            equation: zeros(1, terms + border + width)?,
            guess,
            border,
        })
    }

    /// Asks that the control points from `first` on, in `shares` that sum to 1, give `wanted`.
    /// `first` must never fall from one call to the next.
    #[inline(never)]
    pub fn add(&mut self, first: usize, shares: &[f64], wanted: &[f64], weight: f64) {
        let Self { guess, border, of_band, of_border, equation } = self;
        let (terms, border, controls) = (guess.axis.degree + 1, *border, guess.axis.controls());
        let scale = weight.sqrt();
        equation.fill(0.0);
        for (offset, share) in shares[..terms].iter().map(|share| scale * share).enumerate() {
            let function = first + offset;
            let (row, sides) = (guess.row(function), &mut equation[terms + border..]);
            for at in 0..sides.len() {
                sides[at] += share * (wanted[at] - row[at]);
            }
            let control = if function < controls { function } else { function % controls };
            if !guess.axis.is_pinned(control) {
                equation[if control < border { terms + control } else { offset }] += share;
            }
        }
        of_band.add(first, equation);
        if border > 0 {
            of_border.add(0, &mut equation[terms..]);
            // The border's entries die away along the band, and would end as slow subnormals.
            for control in first..controls.min(first + terms) {
                let entries = of_band.sides_mut(control)[..border].iter_mut();
                entries.filter(|entry| entry.abs() < 1.0 / HUGE).for_each(|entry| *entry = 0.0);
            }
        }
    }

    /// The guess, corrected.
    #[inline(never)]
    pub fn solved(self) -> Result<ControlRows> {
        let Self { guess, border, mut of_band, mut of_border, .. } = self;
        let (width, controls) = (guess.form.width(), guess.axis.controls());
        of_border.zero_unreached();
        of_border.solve();
        for control in border..controls {
            let (entries, sides) = of_band.sides_mut(control).split_at_mut(border);
            for (other, entry) in entries.iter_mut().enumerate() {
                subtract(sides, std::mem::take(entry), of_border.solution(other));
            }
        }
        of_band.zero_unreached();
        of_band.solve();
        let mut data = guess.data;
        data.truncate(controls * width);
        for (control, row) in data.chunks_exact_mut(width).enumerate() {
            match control < border {
                true => subtract(row, -1.0, of_border.solution(control)),
                false => subtract(row, -1.0, &of_band.solution(control)[border..]),
            }
        }
        ControlRows::new(guess.axis, guess.form, data)
    }
}
