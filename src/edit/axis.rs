//! The degree and knots of one direction, while they are being worked on.

use super::buffers::{Append, copied, filled, reserved};
use super::rows::Form;
use crate::error::edit::EditCause;
use crate::error::{Result, check_limit};
use crate::host::Buffer;
use crate::knots::{
    BorrowedKnots, CheckedKnots, Domain, Knots, extend_periodically, from_differences,
};
use crate::limits::MAX_KNOTS;
use crate::simd::cells;
use crate::table::Table;

pub(crate) struct Axis {
    pub degree: usize,
    /// The full vector. If it is periodic, `knots[degree]` is the last copy of the domain's start.
    pub knots: Buffer<f64>,
    /// If it is periodic, function `i` takes control point `i % periodic_count`.
    pub periodic_count: Option<usize>,
}

impl Axis {
    #[inline(never)]
    pub fn of(knots: &Knots) -> Result<Self> {
        let periodic_count = knots.is_periodic().then(|| knots.control_count());
        Ok(Self { degree: knots.degree(), knots: copied(knots.values())?, periodic_count })
    }

    /// The direction that a curve lacks: one constant function.
    #[inline(never)]
    pub fn point() -> Result<Self> {
        Self::clamped(0, [0.0, 1.0], [].into_iter())
    }

    pub fn clamped(
        degree: usize,
        [start, end]: [f64; 2],
        inner: impl ExactSizeIterator<Item = f64>,
    ) -> Result<Self> {
        let mut knots = reserved(inner.len() + 2 * degree + 2)?;
        knots.append_copies(start, degree + 1)?;
        knots.extend(inner)?;
        knots.append_copies(end, degree + 1)?;
        Ok(Self { degree, knots, periodic_count: None })
    }

    /// From the knots of one period, after `start` and up to every copy of the end. The support of
    /// function `i` ends at `period[i]`.
    #[inline(never)]
    pub fn periodic(degree: usize, start: f64, period: &[f64]) -> Result<Self> {
        let (periodic_count, end) = (period.len(), period[period.len() - 1]);
        let copies = period.iter().rev().take_while(|&&knot| knot == end).count();
        let Some(margin) = (degree + 1).checked_sub(copies) else {
            return EditCause::Seam { count: copies, most: degree + 1 }.fail();
        };
        let mut knots = reserved(degree + 1 + periodic_count + margin)?;
        knots.append_copies(start, degree + 1)?;
        knots.append(period)?;
        knots.append_copies(end, margin)?;
        extend_periodically(&mut knots, margin, periodic_count);
        Ok(Self { degree, knots, periodic_count: Some(periodic_count) })
    }

    /// Knots of the same kind and domain, from what [`Axis::ends`] would give.
    #[inline(never)]
    pub fn with_ends(&self, degree: usize, ends: &[f64]) -> Result<Self> {
        if self.periodic_count.is_some() {
            return Self::periodic(degree, self.start(), ends);
        }
        let mut knots = reserved(degree + 1 + ends.len())?;
        knots.append(&self.knots[self.degree - degree..=self.degree])?;
        knots.append(ends)?;
        Ok(Self { degree, knots, periodic_count: None })
    }

    #[inline(never)]
    pub fn copy(&self) -> Result<Self> {
        Ok(Self { knots: copied(&self.knots)?, ..*self })
    }

    #[inline(never)]
    pub fn table(&self) -> Result<Table> {
        check_limit("the number of knots", self.knots.len(), MAX_KNOTS)?;
        if self.periodic_count.is_none() {
            return Table::late(Knots::new(self.degree, &self.knots)?);
        }
        let mut values = filled(1, self.start())?;
        let mut multiplicities = filled(1, 0u32)?;
        for run in self.ends().chunk_by(|a, b| a == b) {
            values.add(run[0])?;
            multiplicities.add(run.len() as u32)?;
        }
        multiplicities[0] = multiplicities[multiplicities.len() - 1];
        Table::late(Knots::periodic(self.degree, &values, &multiplicities)?)
    }

    /// Refuses, before any work, a spline on these spans that no handle could hold at `degree`.
    #[inline(never)]
    pub fn check_room(&self, degree: usize, form: Form) -> Result<()> {
        /// So few scalars are soon made, and the handle can refuse them itself.
        const FEW: usize = 1 << 20;
        let most = self.count().saturating_mul(degree + 1);
        if most.saturating_mul(form.width().max(degree + 1)) <= FEW {
            return Ok(());
        }
        let mut summary = CheckedKnots::new(self.degree, &self.knots)?.summary;
        let rows = self.count() as u64 + summary.spans as u64 * (degree - self.degree) as u64;
        summary.uniform &= degree == self.degree;
        summary.degree = degree;
        Table::room(&summary)?;
        form.check_room(rows)
    }

    #[inline(always)]
    pub fn borrowed(&self) -> BorrowedKnots<'_> {
        BorrowedKnots { degree: self.degree, values: &self.knots }
    }

    /// The number of basis functions.
    #[inline]
    pub fn count(&self) -> usize {
        self.borrowed().function_count()
    }

    /// The number of distinct control points.
    #[inline]
    pub fn controls(&self) -> usize {
        self.periodic_count.unwrap_or(self.count())
    }

    #[inline]
    pub fn domain(&self) -> Domain {
        self.borrowed().domain()
    }

    #[inline]
    pub fn start(&self) -> f64 {
        self.knots[self.degree]
    }

    #[inline]
    pub fn end(&self) -> f64 {
        self.knots[self.count()]
    }

    /// For each distinct control point, the knot at which its function ends.
    #[inline]
    pub fn ends(&self) -> &[f64] {
        &self.knots[self.degree + 1..][..self.controls()]
    }

    /// Whether exactly `degree + 1` knots lie at each end, and none beyond.
    pub fn is_clamped(&self) -> bool {
        let (knots, m, count) = (&self.knots, self.degree, self.count());
        let has_ends = knots[0] == knots[m] && knots[count] == knots[count + m];
        self.periodic_count.is_none()
            && has_ends
            && knots[m] < knots[m + 1]
            && knots[count - 1] < knots[count]
    }

    /// Whether a function is 1 at a knot, where the spline meets its control point and may turn.
    #[inline]
    pub fn is_joint(&self, function: usize) -> bool {
        self.degree > 0 && self.knots[function + 1] == self.knots[function + self.degree]
    }

    /// The values of the functions on the span whose first function is `first`.
    #[inline(never)]
    pub fn values(&self, first: usize, u: f64, out: &mut [f64]) {
        self.borrowed().window(first).values(self.degree, u, out);
    }

    /// Their derivative `order`, with respect to `u / unit`.
    #[inline(never)]
    pub fn basis(&self, first: usize, u: f64, (order, unit): (usize, f64), out: &mut [f64]) {
        let count = self.borrowed().window(first).weights(u, order, unit, out);
        if order > 0 {
            from_differences(cells(&mut out[..=self.degree]), count);
        }
    }
}

/// The sorted knots that `fine` has more often than `coarse`.
#[inline(never)]
pub(crate) fn missing(coarse: &[f64], fine: &[f64]) -> Result<Buffer<f64>> {
    let mut extra = reserved(fine.len())?;
    let mut next = 0;
    for &knot in fine {
        next += coarse[next..].iter().take_while(|&&own| own < knot).count();
        if coarse.get(next) == Some(&knot) {
            next += 1;
        } else {
            extra.add(knot)?;
        }
    }
    Ok(extra)
}
