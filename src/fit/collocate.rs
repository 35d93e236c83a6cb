//! The spline through rows of points: its knots, and the linear system for its control points.
//!
//! The matrix is banded and totally positive, so Gaussian elimination needs no pivoting (de Boor
//! and Pinkus). Each equation is made, eliminated and stored in one pass. Points are measured from
//! the first, so that a coordinate which is constant stays exactly so.
//!
//! Away from the ends every equation has half the degree's entries before its diagonal, so one
//! unrolled step serves them all.

use super::band::unknown;
use super::options::Ends;
use super::site_values::{LANES, SiteGroup};
use crate::edit::{Append, Axis, ControlRows, Form, reserved, zeros};
use crate::error::Result;
use crate::host::{Buffer, sort_by_key};
use crate::limits::MAX_TERMS;
use crate::math::{BandedFactor, subtract};
use crate::simd::Scratch;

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

/// The highest degree whose equations fit in registers.
const MOST_UNROLLED: usize = 5;

struct System<'a> {
    axis: &'a Axis,
    u: &'a [f64],
    ends: [End<'a>; 2],
    /// How many conditions each end has, besides its point.
    extra: [usize; 2],
    origin: &'a [f64],
    /// The right-hand sides, then the solution.
    rows: &'a mut [f64],
    /// Each eliminated equation's entries after its diagonal, which is 1. See `upper_start`.
    upper: &'a mut [f64],
    /// The basis values at the sites of the latest group of equations.
    values: &'a mut [[f64; LANES]],
}

/// Where an equation's entries start in `System::upper`. The first `m / 2` have up to `m`, and the
/// others up to `m - m / 2`.
#[inline(always)]
fn upper_start(index: usize, m: usize) -> usize {
    index * (m - m / 2) + index.min(m / 2) * (m / 2)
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

    /// The first unknown of an equation. The knots follow the sites, so there is no search.
    #[inline(always)]
    fn first(&self, index: usize, m: usize) -> usize {
        index.saturating_sub(m / 2).min(self.axis.knots.len() - 2 * m - 2)
    }

    /// Writes the entries of an equation at a site, and measures its sides from the origin.
    #[inline(always)]
    fn site_equation(&mut self, index: usize, [m, width]: [usize; 2], out: &mut [f64]) {
        let values = &self.values[..m + 1];
        for at in 0..m + 1 {
            out[at] = values[at][index % LANES];
        }
        subtract(&mut self.rows[index * width..][..width], 1.0, &self.origin[..width]);
    }

    /// Readies `values` for an equation. Each must come here in its turn.
    #[inline(always)]
    fn advance(&mut self, index: usize, m: usize) {
        if index.is_multiple_of(LANES) {
            let mut group =
                SiteGroup { knots: &self.axis.knots, u: [0.0; LANES], firsts: [0; LANES] };
            for lane in 0..LANES {
                let site = (index + lane).saturating_sub(self.extra[0]).min(self.u.len() - 1);
                (group.u[lane], group.firsts[lane]) = (self.u[site], self.first(index + lane, m));
            }
            group.values(self.values);
        }
    }

    /// Writes the entries of the next equation, of either kind.
    #[inline(always)]
    fn equation(&mut self, index: usize, [m, width]: [usize; 2], out: &mut [f64]) {
        self.advance(index, m);
        let from_end = self.axis.count() - 1 - index;
        if (1..=self.extra[0]).contains(&index) {
            self.end_condition(index, index, true, out);
        } else if (1..=self.extra[1]).contains(&from_end) {
            self.end_condition(index, from_end, false, out);
        } else {
            self.site_equation(index, [m, width], out);
        }
    }

    /// Several conditions at the last end spoil total positivity, and elimination then loses digits.
    #[inline(never)]
    fn solve_by_rotations(mut self, m: usize, width: usize) -> Result<()> {
        let mut factor = BandedFactor::new(self.axis.count(), m + 1, width)?;
        let mut equation = zeros(1, m + 1 + width)?;
        for index in 0..self.axis.count() {
            self.equation(index, [m, width], &mut equation);
            equation[m + 1..].copy_from_slice(&self.rows[index * width..][..width]);
            factor.add(self.first(index, m), &mut equation);
        }
        factor.solve();
        for (index, row) in self.rows.chunks_exact_mut(width).enumerate() {
            row.copy_from_slice(factor.solution(index));
            subtract(row, -1.0, self.origin);
        }
        Ok(())
    }

    /// Takes the `lower` equations before this one from it, and stores it. `reach` gives how many
    /// entries each of those has after its diagonal.
    #[inline(always)]
    fn eliminate(
        &mut self,
        index: usize,
        [m, width, lower]: [usize; 3],
        entries: &mut [f64],
        reach: impl Fn(usize) -> usize,
    ) {
        let (first, entries) = (index - lower, &mut entries[..m + 1]);
        let rows = &mut self.rows[first * width..][..(lower + 1) * width];
        let (earlier, sides) = rows.split_at_mut(lower * width);
        for at in 0..lower {
            let (factor, upper) = (entries[at], &self.upper[upper_start(first + at, m)..]);
            subtract(&mut entries[at + 1..][..reach(first + at)], factor, upper);
            subtract(sides, factor, &earlier[at * width..]);
        }
        let inverse = 1.0 / entries[lower];
        let upper = &mut self.upper[upper_start(index, m)..][..m - lower];
        for at in 0..m - lower {
            upper[at] = entries[lower + 1 + at] * inverse;
        }
        for at in 0..width {
            sides[at] *= inverse;
        }
    }

    /// Takes from an equation the `reach` solved ones after it.
    #[inline(always)]
    fn substitute(&mut self, index: usize, [m, width, reach]: [usize; 3]) {
        let upper = &self.upper[upper_start(index, m)..][..reach];
        let (sides, later) = self.rows[index * width..][..(reach + 1) * width].split_at_mut(width);
        for step in (0..reach).rev() {
            subtract(sides, upper[step], &later[step * width..]);
        }
    }

    #[inline(always)]
    fn solve(mut self, m: usize, width: usize) {
        let (count, half) = (self.axis.count(), m / 2);
        let last_first = count - m - 1;
        let reach = |index: usize| index.saturating_sub(half).min(last_first) + m - index;
        // These are at sites, and they and the equations that they meet have the usual shape.
        let usual = (2 * half).max(1)..last_first + half;
        let mut scratch = Scratch::<f64, MAX_TERMS>::new();
        let any = scratch.first(m + 1);
        let mut unrolled = [0.0; MOST_UNROLLED + 1];
        for index in 0..count {
            if m <= MOST_UNROLLED && usual.contains(&index) {
                self.advance(index, m);
                self.site_equation(index, [m, width], &mut unrolled);
                self.eliminate(index, [m, width, half], &mut unrolled, |_| m - half);
            } else {
                self.equation(index, [m, width], any);
                self.eliminate(index, [m, width, m - reach(index)], any, reach);
            }
        }
        for index in (0..count).rev() {
            match usual.contains(&index) {
                true => self.substitute(index, [m, width, m - half]),
                false => self.substitute(index, [m, width, reach(index)]),
            }
        }
        for row in self.rows.chunks_exact_mut(width) {
            subtract(row, -1.0, self.origin);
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
    let mut work = zeros(upper_start(axis.count(), degree) + 2 * width, 1)?;
    let (origin, rest) = work.split_at_mut(width);
    let (last, upper) = rest.split_at_mut(width);
    origin.copy_from_slice(&rows[..width]);
    last.copy_from_slice(&rows[rows.len() - width..]);
    if extra != [0; 2] {
        let mut all = zeros(axis.count(), width)?;
        let end = all.len() - width;
        all[(extra[0] + 1) * width..end - extra[1] * width]
            .copy_from_slice(&rows[width..rows.len() - width]);
        all[..width].copy_from_slice(origin);
        all[end..].copy_from_slice(last);
        for (own, at) in ends.into_iter().zip([width, end - width]) {
            if let End::Tangent(tangent) = own {
                all[at..][..width].copy_from_slice(tangent);
            }
        }
        rows = all;
    }
    let mut values = Scratch::<[f64; LANES], MAX_TERMS>::new();
    let values = values.first(degree + 1);
    let system = System { axis: &axis, u, ends, extra, origin, rows: &mut rows, upper, values };
    match (degree, width) {
        _ if extra[1] > 1 => system.solve_by_rotations(degree, width)?,
        (3, 3) => system.solve(3, 3),
        (3, _) => system.solve(3, width),
        (5, 3) => system.solve(5, 3),
        _ => system.solve(degree, width),
    }
    let end = rows.len() - width;
    rows[..width].copy_from_slice(origin);
    rows[end..].copy_from_slice(last);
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
