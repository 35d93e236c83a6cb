//! The degree and knots of one direction, while they are being worked on.

use super::buffers::{Append, copied, filled, reserved};
use crate::error::edit::EditCause;
use crate::error::{Result, check_limit};
use crate::host::Buffer;
use crate::knots::{Knots, Window};
use crate::limits::MAX_KNOTS;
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
        // These must round as the knots of the handle will.
        for index in (0..margin).rev() {
            knots[index] = start - (end - knots[index + periodic_count]);
        }
        for _ in 0..margin {
            knots.add(end + (knots[knots.len() - periodic_count] - start))?;
        }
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
            return Table::new(&Knots::new(self.degree, &self.knots)?);
        }
        let mut values = filled(1, self.start())?;
        let mut multiplicities = filled(1, 0u32)?;
        for run in self.ends().chunk_by(|a, b| a == b) {
            values.add(run[0])?;
            multiplicities.add(run.len() as u32)?;
        }
        multiplicities[0] = multiplicities[multiplicities.len() - 1];
        Table::new(&Knots::periodic(self.degree, &values, &multiplicities)?)
    }

    /// The number of basis functions.
    #[inline]
    pub fn count(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    /// The number of distinct control points.
    #[inline]
    pub fn controls(&self) -> usize {
        self.periodic_count.unwrap_or(self.count())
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

    /// A finite parameter moved by whole periods to after the start, and no later than the end.
    #[inline(never)]
    pub fn wrap(&self, u: f64) -> f64 {
        let (start, end) = (self.start(), self.end());
        if u > start && u <= end {
            return u;
        }
        let wrapped = start + 2.0 * (0.5 * u - 0.5 * start).rem_euclid(0.5 * end - 0.5 * start);
        if wrapped > start && wrapped < end { wrapped } else { end }
    }

    /// The first function of the span that answers for `u`, from the left or the right.
    #[inline]
    pub fn first_at(&self, u: f64, left: bool) -> usize {
        let left = (left && u > self.start()) || u >= self.end();
        let inner = &self.knots[self.degree + 1..self.count()];
        inner.partition_point(|&knot| knot < u || (knot == u && !left))
    }

    /// The knots round the span whose first function is `first`.
    #[inline(always)]
    fn window(&self, first: usize) -> &[f64] {
        &self.knots[first..][..2 * self.degree + 2]
    }

    /// The values of the functions on a span.
    #[inline(never)]
    pub fn values(&self, first: usize, u: f64, out: &mut [f64]) {
        let window = Window(self.window(first));
        out[0] = 1.0;
        (1..=self.degree).for_each(|level| window.raise(out, level, u));
    }

    /// Derivative `order`, with respect to `u / unit`, of the functions on a span.
    #[inline(never)]
    pub fn basis(&self, first: usize, u: f64, (order, unit): (usize, f64), out: &mut [f64]) {
        let (m, window) = (self.degree, Window(self.window(first)));
        let out = &mut out[..=m];
        out.fill(0.0);
        let Some(levels) = m.checked_sub(order) else { return };
        out[0] = 1.0;
        (1..=levels).for_each(|level| window.raise(out, level, u));
        if order > 0 {
            // These apply to differences of neighbouring control points.
            window.differentiate(out, order, unit);
            out[m] = 0.0;
            for i in (0..=m).rev() {
                out[i] = if i > 0 { out[i - 1] - out[i] } else { -out[0] };
            }
        }
    }
}

/// The sorted knots that `fine` has more often than `coarse`.
#[inline(never)]
pub(super) fn missing(coarse: &[f64], fine: &[f64]) -> Result<Buffer<f64>> {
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
