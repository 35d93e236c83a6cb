//! The spline through rows of points: its knots, and the linear system for its control points.
//!
//! The matrix is banded and totally positive, so Gaussian elimination needs no pivoting (de Boor
//! and Pinkus). Each equation is made, eliminated and stored in one pass. Points are measured from
//! the first, so that a coordinate which is constant stays exactly so.

use super::band::unknown;
use super::options::Ends;
use crate::edit::{Append, Axis, ControlRows, Form, copied, reserved, zeros};
use crate::error::Result;
use crate::host::{Buffer, sort_by_key};
use crate::knots::Window;
use crate::limits::MAX_TERMS;
use crate::math::{BandedFactor, subtract};

/// Knots lie at the sites for an odd degree, and halfway between them for an even one.
#[inline]
fn knot_after(u: &[f64], degree: usize, site: usize) -> f64 {
    if degree % 2 == 1 {
        return u[site + 1];
    }
    let middle = u[site] + 0.5 * (u[site + 1] - u[site]);
    if middle > u[site] { middle } else { u[site + 1] }
}

/// What settles one end of an open spline, besides its point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End<'a> {
    Free,
    Natural,
    Tangent(&'a [f64]),
}

impl<'a> End<'a> {
    pub fn both(ends: Ends<'a>) -> [Self; 2] {
        match ends {
            Ends::NotAKnot | Ends::Closed => [Self::Free; 2],
            Ends::Natural => [Self::Natural; 2],
            Ends::Tangents(both) => {
                let (start, end) = both.split_at(both.len() / 2);
                [Self::Tangent(start), Self::Tangent(end)]
            }
        }
    }

    fn conditions(self, degree: usize) -> usize {
        match self {
            Self::Free => 0,
            Self::Natural => degree / 2,
            Self::Tangent(_) => 1,
        }
    }
}

/// The fewest sites that settle an open spline.
fn least_sites(degree: usize, [start, end]: [End; 2]) -> usize {
    match start {
        End::Natural => degree / 2 + 1,
        _ => (degree + 1).saturating_sub(start.conditions(degree) + end.conditions(degree)),
    }
}

/// The knots of an open spline with `extra` conditions at its ends.
#[inline(never)]
pub(super) fn open_knots(u: &[f64], degree: usize, extra: [usize; 2]) -> Result<Axis> {
    let first = degree / 2 - extra[0];
    let inner = first..first + u.len() + extra[0] + extra[1] - degree - 1;
    Axis::clamped(degree, [u[0], u[u.len() - 1]], inner.map(|site| knot_after(u, degree, site)))
}

/// In `out`, the factors of the control points from `first` on that give one of the derivative of
/// some `order`, scaled so that the largest is 1.
fn difference(axis: &Axis, first: usize, order: usize, out: &mut [f64]) {
    out[0] = 1.0;
    for level in (1..=order).rev() {
        let count = order - level + 1;
        let support =
            |at: usize| axis.knots[first + at + axis.degree + 1] - axis.knots[first + at + level];
        let shortest = (0..count).map(support).fold(f64::MAX, f64::min);
        let mut carried = 0.0;
        for at in 0..count {
            let scaled = out[at] * (shortest / support(at));
            (out[at], carried) = (carried - scaled, scaled);
        }
        out[count] = carried;
        let largest = out[..=count].iter().fold(0.0, |most, factor| factor.abs().max(most));
        out[..=count].iter_mut().for_each(|factor| *factor /= largest);
    }
}

struct System<'a> {
    axis: &'a Axis,
    u: &'a [f64],
    ends: [End<'a>; 2],
    origin: &'a [f64],
    /// The right-hand sides, then the solution.
    rows: &'a mut [f64],
    /// Each eliminated equation's `degree` entries after its diagonal, which is 1.
    upper: &'a mut [f64],
}

impl System<'_> {
    /// The condition that is `rank` equations in from an end.
    #[cold]
    fn end_condition(&mut self, index: usize, rank: usize, is_start: bool, out: &mut [f64]) {
        let (m, width) = (self.axis.degree, self.origin.len());
        let first = if is_start { 0 } else { self.axis.count() - m - 1 };
        if self.ends[0] == End::Natural {
            // The end's derivatives are all but the same equation where its span is short. They vanish
            // if the outer control points of the lowest one do, and those equations stay distinct.
            let order = m / 2 + 1;
            let offset = if is_start { rank - 1 } else { m + 1 - order - rank };
            out[..=m].fill(0.0);
            return difference(self.axis, first + offset, order, &mut out[offset..]);
        }
        let at = if is_start { self.axis.start() } else { self.axis.end() };
        let span = self.axis.knots[first + m + 1] - self.axis.knots[first + m];
        self.axis.basis(first, at, (1, span), out);
        self.rows[index * width..][..width].iter_mut().for_each(|side| *side *= span);
    }

    /// Writes an equation's entries and measures its sides from the origin. `first` is the first
    /// unknown of the equation before, and then of this one.
    #[inline(always)]
    fn equation(
        &mut self,
        index: usize,
        [m, width]: [usize; 2],
        first: &mut usize,
        out: &mut [f64],
    ) {
        let (count, extra) = (self.axis.count(), self.ends.map(|end| end.conditions(m)));
        let is_start = (1..=extra[0]).contains(&index);
        if is_start || (1..=extra[1]).contains(&(count - 1 - index)) {
            *first = if is_start { 0 } else { count - m - 1 };
            let rank = if is_start { index } else { count - 1 - index };
            return self.end_condition(index, rank, is_start, out);
        }
        let (knots, u) =
            (&self.axis.knots[..], self.u[index.saturating_sub(extra[0]).min(self.u.len() - 1)]);
        while *first + m + 1 < count && knots[*first + m + 1] <= u {
            *first += 1;
        }
        Window(&knots[*first..][..2 * m + 2]).values(m, u, out);
        subtract(&mut self.rows[index * width..][..width], 1.0, &self.origin[..width]);
    }

    /// Several conditions at the last end spoil total positivity, and elimination then loses digits.
    #[inline(never)]
    fn solve_by_rotations(mut self, m: usize, width: usize) -> Result<()> {
        let mut factor = BandedFactor::new(self.axis.count(), m + 1, width)?;
        let (mut equation, mut first) = (zeros(1, m + 1 + width)?, 0);
        for index in 0..self.axis.count() {
            self.equation(index, [m, width], &mut first, &mut equation);
            equation[m + 1..].copy_from_slice(&self.rows[index * width..][..width]);
            factor.add(first, &mut equation);
        }
        factor.solve();
        for (index, row) in self.rows.chunks_exact_mut(width).enumerate() {
            row.copy_from_slice(factor.solution(index));
            subtract(row, -1.0, self.origin);
        }
        Ok(())
    }

    #[inline(always)]
    fn solve(mut self, m: usize, width: usize) {
        let (count, origin) = (self.axis.count(), &self.origin[..width]);
        let mut entries = [0.0; 2 * MAX_TERMS];
        let mut first = 0;
        for index in 0..count {
            self.equation(index, [m, width], &mut first, &mut entries);
            // Entries past the span's own stay zero, since no earlier equation reaches further.
            let (earlier, sides) = self.rows.split_at_mut(index * width);
            let sides = &mut sides[..width];
            for column in first..index {
                let factor = entries[column - first];
                subtract(
                    &mut entries[column - first + 1..][..m],
                    factor,
                    &self.upper[column * m..],
                );
                subtract(sides, factor, &earlier[column * width..]);
            }
            let diagonal = index.saturating_sub(first).min(m);
            let inverse = 1.0 / entries[diagonal];
            let (upper, later) = (&mut self.upper[index * m..][..m], &entries[diagonal + 1..][..m]);
            for at in 0..m {
                upper[at] = later[at] * inverse;
            }
            for at in 0..width {
                sides[at] *= inverse;
            }
        }
        for index in (0..count).rev() {
            let (sides, later) = self.rows[index * width..].split_at_mut(width);
            for step in (0..m).rev() {
                let factor = self.upper[index * m + step];
                if factor != 0.0 && index + step + 1 < count {
                    subtract(sides, factor, &later[step * width..]);
                }
            }
        }
        for index in 0..count {
            subtract(&mut self.rows[index * width..][..width], -1.0, origin);
        }
    }
}

/// As [`collocate`], with a condition of its own at each end.
pub(super) fn open(
    u: &[f64],
    form: Form,
    mut rows: Buffer<f64>,
    wanted: usize,
    ends: [End; 2],
) -> Result<ControlRows> {
    let degree =
        (1..=wanted).rev().find(|&own| least_sites(own, ends) <= u.len()).unwrap_or(wanted);
    let (width, extra) = (form.width(), ends.map(|end| end.conditions(degree)));
    let axis = open_knots(u, degree, extra)?;
    let origin = copied(&rows[..width])?;
    let last = copied(&rows[rows.len() - width..])?;
    if extra != [0; 2] {
        let mut all = zeros(axis.count(), width)?;
        let end = all.len() - width;
        all[(extra[0] + 1) * width..end - extra[1] * width]
            .copy_from_slice(&rows[width..rows.len() - width]);
        all[..width].copy_from_slice(&origin);
        all[end..].copy_from_slice(&last);
        for (own, at) in ends.into_iter().zip([width, end - width]) {
            if let End::Tangent(tangent) = own {
                all[at..][..width].copy_from_slice(tangent);
            }
        }
        rows = all;
    }
    let mut upper = zeros(axis.count(), degree)?;
    let system =
        System { axis: &axis, u, ends, origin: &origin, rows: &mut rows, upper: &mut upper };
    match (degree, width) {
        (3, 3) => system.solve(3, 3),
        (3, _) => system.solve(3, width),
        _ if extra[1] > 1 => system.solve_by_rotations(degree, width)?,
        _ => system.solve(degree, width),
    }
    let end = rows.len() - width;
    rows[..width].copy_from_slice(&origin);
    rows[end..].copy_from_slice(&last);
    ControlRows::new(axis, form, rows)?.elevated(wanted)
}

fn closed(u: &[f64], form: Form, rows: &[f64], degree: usize) -> Result<ControlRows> {
    let (count, width) = (u.len() - 1, form.width());
    // An even degree has no knot at the first site, so it is solved from the knot after that.
    let shift = 1 - degree % 2;
    let mut period = Buffer::collect((0..count).map(|site| knot_after(u, degree, site)))?;
    let start = if shift == 1 { period[0] } else { u[0] };
    if shift == 1 {
        period.add((u[count] + (start - u[0])).max(u[count].next_up()))?;
    }
    let axis = Axis::periodic(degree, start, &period[shift..])?;

    // Equation `first` is at the site on the span whose first function that is.
    let columns = |first: usize| (first..=first + degree).map(|function| unknown(&axis, function));
    let mut order =
        Buffer::collect((0..count).map(|first| (columns(first).min().unwrap_or(0) as u64, first)))?;
    sort_by_key(&mut order);
    let band = (2 * degree + 1).min(count);
    let mut system = BandedFactor::new(count, band, width)?;
    let mut equation = zeros(1, band + width)?;
    let mut values = [0.0; MAX_TERMS];
    for &(least, first) in order.iter() {
        let least = least as usize;
        axis.values(first, u[first + shift], &mut values);
        equation.fill(0.0);
        columns(first).zip(values).for_each(|(column, value)| equation[column - least] += value);
        let point = &rows[(first + shift) * width..][..width];
        (0..width).for_each(|at| equation[band + at] = point[at] - rows[at]);
        system.add(least, &mut equation);
    }
    system.solve();
    let mut data = reserved(axis.count() * width)?;
    for function in 0..count {
        let solution = system.solution(unknown(&axis, function));
        data.append(solution)?;
        subtract(&mut data[function * width..], -1.0, rows);
    }
    let rows = ControlRows::new(axis, form, data)?;
    if shift == 0 {
        return Ok(rows);
    }
    let mut data = rows.refined(&[u[count]])?.data;
    data[..(count + 1) * width].rotate_right(width);
    period[count] = u[count];
    ControlRows::new(Axis::periodic(degree, u[0], &period)?, form, data)
}

/// The polynomial spline through rows at two or more increasing parameters. Too few for the degree
/// give the spline of the highest degree that they do settle, raised.
pub(crate) fn collocate(
    u: &[f64],
    form: Form,
    rows: Buffer<f64>,
    degree: usize,
    ends: Ends,
) -> Result<ControlRows> {
    if ends == Ends::Closed {
        return closed(u, form, &rows, degree);
    }
    open(u, form, rows, degree, End::both(ends))
}
