//! Homogeneous points, and making their weights positive.
//!
//! Inserting knots draws control points toward the spline. So where a denominator is positive,
//! enough knots make every weight so, and where it is not, a sample of it soon shows that.

use super::axis::Axis;
use super::buffers::{Append, zeros};
use super::control_rows::ControlRows;
use super::rows::Form;
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::host::{Buffer, sort_floats};
use crate::layout::{exact_origin, power_of_two_below};
use crate::limits::MAX_TERMS;

/// What is needed to turn homogeneous points back into Cartesian ones.
pub(crate) struct Lifting {
    /// The form that they came from.
    pub form: Form,
    /// Taken off each point before it was weighted.
    pub origin: Buffer<f64>,
    /// What each weight was divided by.
    pub unit: f64,
}

/// Makes rows homogeneous in place, and gives their form as points of a polynomial spline.
#[inline(never)]
pub(crate) fn lift(form: Form, rows: &mut [f64]) -> Result<(Form, Lifting)> {
    if !form.rational {
        return Ok((form, Lifting { form, origin: Buffer::new(), unit: 1.0 }));
    }
    let ranges = (0..form.dim).map(|axis| form.range(rows, axis));
    let origin = Buffer::collect(ranges.map(|[low, high]| exact_origin(low, high)))?;
    let [low, high] = form.range(rows, form.dim);
    let unit = power_of_two_below(high.max(-low));
    for point in rows.chunks_exact_mut(form.stride()) {
        point[form.dim] /= unit;
        for axis in 0..form.dim {
            point[axis] = (point[axis] - origin[axis]) * point[form.dim];
        }
    }
    Ok((Form { dim: form.dim + 1, rational: false, ..form }, Lifting { form, origin, unit }))
}

impl ControlRows {
    #[inline(never)]
    pub fn lifted(mut self) -> Result<(Self, Lifting)> {
        let (form, homogeneous) = lift(self.form, &mut self.data)?;
        Ok((Self { form, ..self }, homogeneous))
    }
}

impl Axis {
    /// Where a control point has most say, and the first function of the span there.
    pub fn greville(&self, function: usize) -> (f64, usize) {
        let own = &self.knots[function..][..self.degree + 2];
        let inner = if self.degree == 0 { own } else { &own[1..=self.degree] };
        let mean: f64 = inner.iter().map(|knot| knot / inner.len() as f64).sum();
        let mean = mean.clamp(inner[0], inner[inner.len() - 1]);
        let u = if mean < self.start() || mean > self.end() {
            self.domain().wrap_from_left(mean)
        } else {
            mean
        };
        (u, self.borrowed().span_of(u, mean == own[self.degree + 1]))
    }

    /// The middle of the longest span between the knots that a control point depends on.
    fn split_for(&self, function: usize) -> Option<f64> {
        let spans = self.knots[function + 1..][..self.degree].windows(2);
        let longest = spans.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
        let middle = 0.5 * longest[0] + 0.5 * longest[1];
        (longest[0] < middle && middle < longest[1]).then(|| self.domain().wrap_from_left(middle))
    }
}

/// The last coordinate at the Greville point of a control point, and that parameter pair.
#[inline(never)]
fn denominator(rows: &ControlRows, across: &Axis, [row, column]: [usize; 2]) -> (f64, [f64; 2]) {
    let (u, first_row) = rows.axis.greville(row);
    let (v, first_column) = across.greville(column);
    let mut basis = [[0.0; MAX_TERMS]; 2];
    rows.axis.values(first_row, u, &mut basis[0]);
    across.values(first_column, v, &mut basis[1]);
    let stride = rows.form.stride();
    let along = |row: usize| {
        let weights = rows.row(row)[first_column * stride + stride - 1..].iter().step_by(stride);
        weights.zip(&basis[1][..=across.degree]).map(|(weight, share)| weight * share).sum::<f64>()
    };
    ((0..=rows.axis.degree).map(|i| basis[0][i] * along(first_row + i)).sum(), [u, v])
}

#[inline(never)]
fn refined_both_ways(
    rows: &ControlRows,
    across: &Axis,
    new: &[Buffer<f64>; 2],
) -> Result<(ControlRows, Axis)> {
    let along = rows.refined(&new[0])?;
    let turned = along.transposed(across.copy()?)?.refined(&new[1])?;
    Ok((turned.transposed(along.axis)?, turned.axis))
}

fn sort_distinct(values: &mut Buffer<f64>) {
    sort_floats(values);
    let mut kept = 0;
    for index in 0..values.len() {
        if kept == 0 || values[index] != values[kept - 1] {
            values[kept] = values[index];
            kept += 1;
        }
    }
    values.truncate(kept);
}

impl Lifting {
    /// Back to Cartesian points. A weight that is not positive becomes NaN, which no check passes.
    #[inline(never)]
    pub fn project(&self, mut rows: ControlRows) -> ControlRows {
        let form = Form { columns: rows.form.columns, ..self.form };
        for point in rows.data.chunks_exact_mut(form.stride()).filter(|_| form.rational) {
            for axis in 0..form.dim {
                point[axis] = point[axis] / point[form.dim] + self.origin[axis];
            }
            let weight = &mut point[form.dim];
            *weight = if *weight > 0.0 { *weight * self.unit } else { f64::NAN };
        }
        ControlRows { form, ..rows }
    }

    /// As `project`, after inserting knots wherever a weight is far below the denominator there.
    /// Both directions must be clamped or periodic. `refusal` gets a place where that is not positive.
    pub fn project_safely(
        &self,
        mut rows: ControlRows,
        mut across: Axis,
        refusal: fn([f64; 2]) -> EditCause,
    ) -> Result<(ControlRows, Axis)> {
        const MOST_ROUNDS: usize = 256;
        /// Weights above this share of the heaviest need no mending: they are far from zero, and
        /// their ratio is well within what geometric queries take.
        const LIGHT: f64 = 1e-6;
        if !self.form.rational {
            return Ok((rows, across));
        }
        // The weights without their signs measure the rounding error of the denominator.
        let stride = rows.form.stride();
        let mut sizes = zeros(rows.axis.count(), across.count())?;
        let weights = rows.data[stride - 1..].iter().step_by(stride);
        sizes.iter_mut().zip(weights).for_each(|(size, weight)| *size = weight.abs());
        let heaviest = sizes.iter().fold(0.0, |most, size| size.max(most));
        let most_points = 64 * sizes.len() + (1 << 16);
        let mut sizes = ControlRows::new(rows.axis.copy()?, Form { dim: 1, ..rows.form }, sizes)?;
        for round in 0.. {
            let mut new = [Buffer::new(), Buffer::new()];
            let mut suspect = None;
            for row in 0..rows.axis.controls() {
                for column in 0..across.controls() {
                    let weight = rows.row(row)[column * stride + stride - 1];
                    if weight > LIGHT * heaviest {
                        continue;
                    }
                    let (value, place) = denominator(&rows, &across, [row, column]);
                    let noise = 64.0 * f64::EPSILON * denominator(&sizes, &across, [row, column]).0;
                    if value <= noise || value.is_nan() {
                        return refusal(place).fail();
                    }
                    if weight < value / 16.0 {
                        suspect = Some(place);
                        new[0].append(rows.axis.split_for(row).as_slice())?;
                        new[1].append(across.split_for(column).as_slice())?;
                    }
                }
            }
            let Some(place) = suspect else { break };
            if round == MOST_ROUNDS || sizes.data.len() > most_points {
                return refusal(place).fail();
            }
            new.iter_mut().for_each(sort_distinct);
            sizes = refined_both_ways(&sizes, &across, &new)?.0;
            (rows, across) = refined_both_ways(&rows, &across, &new)?;
        }
        Ok((self.project(rows), across))
    }
}
