//! Inserting knots into control rows, and clamping.

use super::axis::Axis;
use super::boehm::{Insertion, Rows};
use super::buffers::{Append, copied, reserved, zeros};
use super::control_rows::ControlRows;
use super::handles::checked_parameter;
use super::rows::{Form, with_form};
use crate::error::{Element, Result, check_limit};
use crate::host::{Buffer, sort_floats};
use crate::knots::Knots;
use crate::limits::MAX_KNOTS;

/// A spline's full knot vector and its rows.
#[derive(Clone, Copy)]
pub(super) struct BorrowedRows<'a> {
    pub degree: usize,
    pub knots: &'a [f64],
    pub form: Form,
    pub data: &'a [f64],
}

impl BorrowedRows<'_> {
    /// Inserts sorted knots, none beyond the outermost. There must be room for a row for each knot.
    pub fn insert(self, new: &[f64], knots: &mut [f64], data: &mut [f64]) {
        let (insertion, form) = (Insertion::new(self.degree, self.knots, new, knots), self.form);
        with_form!(form, insertion.apply(Rows { form, old: self.data, fine: data }))
    }

    #[inline(never)]
    fn inserted(self, new: &[f64]) -> Result<ControlRows> {
        let count = self.knots.len() + new.len();
        check_limit("the number of knots", count, MAX_KNOTS)?;
        let mut knots = zeros(count, 1)?;
        let mut data = zeros(count, self.form.width())?;
        self.insert(new, &mut knots, &mut data);
        ControlRows::new(Axis { degree: self.degree, knots, periodic_count: None }, self.form, data)
    }
}

/// Sorted, and each inside the domain.
pub(crate) fn checked_knots(own: &Knots, axis: &Axis, knots: &[f64]) -> Result<Buffer<f64>> {
    check_limit("count", knots.len(), MAX_KNOTS)?;
    let mut sorted = copied(knots)?;
    let (start, end) = (axis.start(), axis.end());
    let mut is_sorted = true;
    for index in 0..knots.len() {
        if !(knots[index] > start && knots[index] <= end) {
            let knot = checked_parameter(own, Element("knots", Some(index)), knots[index])?;
            sorted[index] =
                if own.is_periodic() { axis.domain().wrap_from_left(knot) } else { knot };
        }
        is_sorted &= sorted[index.saturating_sub(1)] <= sorted[index];
    }
    if !is_sorted {
        sort_floats(&mut sorted);
    }
    Ok(sorted)
}

impl ControlRows {
    pub(super) fn borrowed(&self) -> BorrowedRows<'_> {
        BorrowedRows {
            degree: self.axis.degree,
            knots: &self.axis.knots,
            form: self.form,
            data: &self.data,
        }
    }

    /// With sorted knots of the domain inserted. Those at a periodic seam are given as its end.
    #[inline(never)]
    pub fn refined(&self, new: &[f64]) -> Result<Self> {
        let Some(periodic_count) = self.axis.periodic_count else {
            return self.borrowed().inserted(new);
        };
        let (m, domain) = (self.axis.degree, self.axis.domain());
        let reach = self.axis.knots[0]..=self.axis.knots[self.axis.knots.len() - 1];
        let mut all = copied(new)?;
        let mut earlier = 0;
        for &knot in new {
            let before = std::iter::successors(Some(knot), |&u| Some(domain.period_before(u)));
            for image in before.skip(1).take(m + 1).take_while(|image| reach.contains(image)) {
                all.add(image)?;
                earlier += 1;
            }
            let after = std::iter::successors(Some(knot), |&u| Some(domain.period_after(u)));
            for image in after.skip(1).take(m + 1).take_while(|image| reach.contains(image)) {
                all.add(image)?;
            }
        }
        sort_floats(&mut all);
        let open = self.borrowed().inserted(&all)?;
        let periodic_count = periodic_count + new.len();
        let axis =
            Axis::periodic(m, domain.start, &open.axis.knots[earlier + m + 1..][..periodic_count])?;
        Self::new(axis, self.form, copied(open.rows(earlier, periodic_count))?)
    }

    /// The part between two parameters of the domain, clamped at both.
    #[inline(never)]
    pub fn segment(&self, from: f64, to: f64) -> Result<Self> {
        let m = self.axis.degree;
        let first = self.axis.borrowed().span_of(from, false);
        let count = self.axis.borrowed().span_of(to, true) + m + 1 - first;
        let knots = &self.axis.knots[first..][..count + m + 1];
        let mut new = reserved(2 * m)?;
        for (end, outer) in [(from, &knots[..=m]), (to, &knots[count..])] {
            let copies = outer.iter().filter(|&&knot| knot == end).count();
            new.append_copies(end, m.saturating_sub(copies))?;
        }
        let mut cut = BorrowedRows { knots, data: self.rows(first, count), ..self.borrowed() }
            .inserted(&new)?;
        let dropped = new.iter().filter(|&&knot| knot == from).count();
        cut.data.copy_within(dropped * self.form.width().., 0);
        let inner = knots[m + 1..count].iter().copied();
        Self::new(Axis::clamped(m, [from, to], inner)?, self.form, cut.data)
    }

    /// Clamped at both ends of its domain, and so not periodic.
    #[inline(never)]
    pub fn opened(self) -> Result<Self> {
        if self.axis.is_clamped() {
            Ok(self)
        } else {
            self.segment(self.axis.start(), self.axis.end())
        }
    }

    /// Periodic or clamped, and with no function that is zero everywhere.
    #[inline(never)]
    pub fn tidied(self) -> Result<Self> {
        let rows = if self.axis.periodic_count.is_some() { self } else { self.opened()? };
        let (m, knots) = (rows.axis.degree, &rows.axis.knots);
        let is_unused = |index: usize| knots[index] == knots[index + m + 1];
        if (0..rows.axis.controls()).any(is_unused) { rows.without(&is_unused) } else { Ok(rows) }
    }
}
