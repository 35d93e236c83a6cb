//! Least-squares corrections to a guess at a spline's control points.
//!
//! Solving for corrections keeps the digits that a distant origin would take, and leaves a coordinate
//! that the guess has right exactly as it is. Equations are rotated in one at a time, by Gentleman's
//! form of Givens rotations, which carries their weights and needs no roots. The control points that
//! a periodic spline repeats reach both ends of the band, so they come last, in a border of their own.

use super::axis::Axis;
use super::buffers::zeros;
use super::control_rows::ControlRows;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::HUGE;

pub(super) struct Corrections {
    guess: ControlRows,
    terms: usize,
    border: usize,
    /// For each control point: the weight of its equation, whose own entry is 1; the entries after
    /// that in the band; those of the border; and the right-hand sides.
    factor: Buffer<f64>,
    /// Laid out likewise, with the first function's entry in place of the weight.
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

/// Takes `pivot` times a row's entries from an equation's, and mixes the equation into the row.
#[inline(always)]
fn eliminate(row: &mut [f64], equation: &mut [f64], pivot: f64, [kept, taken]: [f64; 2]) {
    let row = &mut row[..equation.len()];
    for at in 0..equation.len() {
        (row[at], equation[at]) =
            (kept * row[at] + taken * equation[at], equation[at] - pivot * row[at]);
    }
}

impl Corrections {
    /// The guess is polynomial, and clamped or periodic. Its pinned control points must be right.
    pub fn new(guess: ControlRows) -> Result<Self> {
        let terms = guess.axis.degree + 1;
        let border = guess.axis.periodic_count.map_or(0, |count| count.min(terms - 1));
        let size = terms + border + guess.form.width();
        let (factor, equation) = (zeros(guess.axis.controls(), size)?, zeros(1, size)?);
        Ok(Self { guess, terms, border, factor, equation })
    }

    /// Asks that the control points from `first` on, in `shares` that sum to 1, give `wanted`.
    /// `first` must never fall from one call to the next.
    #[inline(never)]
    pub fn add(&mut self, first: usize, shares: &[f64], wanted: &[f64], mut weight: f64) {
        let Self { guess, terms, border, factor, equation } = self;
        let (terms, border, size, controls) =
            (*terms, *border, equation.len(), guess.axis.controls());
        equation.fill(0.0);
        for (offset, &share) in shares[..terms].iter().enumerate() {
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
        for at in 0..terms + border {
            let pivot = equation[at];
            // The border's entries die away along the band, and would end as slow subnormals.
            if weight * pivot * pivot < 1.0 / (HUGE * HUGE) {
                continue;
            }
            let row =
                &mut factor[if at < terms { first + at } else { at - terms } * size..][..size];
            let sum = row[0] + weight * pivot * pivot;
            let shares = [row[0] / sum, weight * pivot / sum];
            (row[0], weight) = (sum, weight * shares[0]);
            if at < terms {
                eliminate(&mut row[1..], &mut equation[at + 1..terms], pivot, shares);
            }
            let rest = terms.max(at + 1);
            eliminate(&mut row[rest..], &mut equation[rest..], pivot, shares);
            for entry in row[terms..][..border].iter_mut().filter(|entry| entry.abs() < 1.0 / HUGE)
            {
                *entry = 0.0;
            }
        }
    }

    /// The guess, corrected.
    #[inline(never)]
    pub fn solved(self) -> Result<ControlRows> {
        let Self { guess, terms, border, factor, equation } = self;
        let (size, width, controls) = (equation.len(), guess.form.width(), guess.axis.controls());
        let mut steps = zeros(controls, width)?;
        for control in (0..border).rev().chain((border..controls).rev()) {
            let row = &factor[control * size..][..size];
            steps[control * width..][..width].copy_from_slice(&row[terms + border..]);
            for at in (1..terms + border).filter(|&at| row[at] != 0.0) {
                let other = if at < terms { control + at } else { at - terms };
                for column in 0..width {
                    steps[control * width + column] -= row[at] * steps[other * width + column];
                }
            }
        }
        steps.iter_mut().zip(guess.data.iter()).for_each(|(step, own)| *step += own);
        ControlRows::new(guess.axis, guess.form, steps)
    }
}
