//! Continuing a spline by the functions of its end spans.
//!
//! A short way on, the last knot moves and the last rows are extrapolated. Further on, those rows
//! would grow until their rounding showed in the old domain, so the new part gets a span of its own.

use crate::edit::{Append, Axis, ControlRows, Direction, copied, missing, reserved};
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::spline::{Curve, Spline, Surface};

/// Names the place where a denominator vanishes, given along the rows and then across them.
type Refusal = fn([f64; 2]) -> EditCause;

/// Extrapolation that magnifies rounding by less than this needs no care.
const HARMLESS: f64 = 4096.0;

/// The last span alone, as a polynomial in the coordinates that it has.
fn last_span(rows: &ControlRows) -> Result<ControlRows> {
    let (degree, first) = (rows.axis.degree, rows.axis.count() - rows.axis.degree - 1);
    let axis = Axis { degree, knots: copied(&rows.axis.knots[first..])?, periodic_count: None };
    ControlRows::new(axis, rows.form, copied(rows.rows(first, degree + 1))?)
}

/// The same, without the knots that shape nothing, as far back as matters for a step beyond the end.
/// They hide most of what the spline knows of its last function.
fn last_function(rows: &ControlRows, step: f64) -> Result<ControlRows> {
    let (axis, mut functions) = (&rows.axis, 4 * rows.axis.degree);
    let (start, end) = (axis.start(), axis.end());
    loop {
        let from = axis.knots[axis.count().saturating_sub(functions)];
        let tail = rows.segment(from, end)?;
        let rounding = tail.rounding();
        let span = last_span(&tail.simplified(rounding)?)?;
        if from == start || end - from > 4.0 * step || span.axis.start() > 0.5 * from + 0.5 * end {
            return Ok(span);
        }
        functions *= 4;
    }
}

/// Moves the clamped end of one polynomial span on to `to`, by de Boor's algorithm. Returns the
/// Bézier form of what that adds.
fn stretch(span: &mut ControlRows, to: f64) -> Result<ControlRows> {
    let (m, width, end) = (span.axis.degree, span.form.width(), span.axis.end());
    let mut added = reserved(span.data.len())?;
    added.append(span.row(m))?;
    for level in 1..=m {
        for i in (level..=m).rev() {
            let ratio = (0.5 * to - 0.5 * end) / (0.5 * end - 0.5 * span.axis.knots[i]);
            for at in i * width..(i + 1) * width {
                span.data[at] += ratio * (span.data[at] - span.data[at - width]);
            }
        }
        added.append(span.row(m))?;
    }
    ControlRows::new(Axis::clamped(m, [end, to], [].into_iter())?, span.form, added)
}

/// A clamped spline, and the knots across its rows.
struct Sheet {
    rows: ControlRows,
    across: Axis,
}

impl Sheet {
    /// Moves the last knot, unless a weight would then be too light.
    fn move_end(&mut self, to: f64) -> Result<bool> {
        let (form, m, count) = (self.rows.form, self.rows.axis.degree, self.rows.axis.count());
        let (mut span, lifting) = last_span(&self.rows)?.lifted()?;
        let lightest = |span: &ControlRows| span.form.range(&span.data, form.stride() - 1)[0];
        let least = lightest(&span) / 16.0;
        stretch(&mut span, to)?;
        if form.rational && lightest(&span) < least {
            return Ok(false);
        }
        self.rows.data[(count - m) * form.width()..]
            .copy_from_slice(lifting.project(span).rows(1, m));
        self.rows.axis.knots[count..].fill(to);
        Ok(true)
    }

    fn extend(&mut self, to: f64, refusal: Refusal) -> Result<()> {
        let axis = &self.rows.axis;
        let (m, end, last) = (axis.degree, axis.end(), axis.count() - 1);
        let growth = (1.0 + 2.0 * (to - end) / (end - axis.knots[last])).powi(m as i32);
        // In the old domain no more than a factor of 3 for each degree shows.
        if to == end || (growth <= if m <= 3 { HARMLESS } else { 64.0 } && self.move_end(to)?) {
            return Ok(());
        }
        let rows = &mut self.rows;
        let span =
            if growth > HARMLESS { last_function(rows, to - end)? } else { last_span(rows)? };
        let (mut span, lifting) = span.lifted()?;
        let (added, across) =
            lifting.project_safely(stretch(&mut span, to)?, self.across.copy()?, refusal)?;
        if across.count() > self.across.count() {
            let new = missing(self.across.ends(), across.ends())?;
            let turned = rows.transposed(self.across.copy()?)?.refined(&new)?;
            (*rows, self.across) = (turned.transposed(rows.axis.copy()?)?, across);
        }
        rows.carry_on(added)
    }
}

/// `refusals` are for the end, and for the start, whose parameter comes negated.
#[inline(never)]
fn extended(
    (spline, direction, across): (&Spline, Direction, Axis),
    [from, to]: [f64; 2],
    refusals: [Refusal; 2],
) -> Result<Sheet> {
    let (start, end) = direction.table(spline).knots().domain();
    if !(from.is_finite() && to.is_finite()) {
        return EditCause::Interval { from, to, reason: "are not both finite" }.fail();
    } else if from > start || to < end {
        return EditCause::Interval { from, to, reason: "do not hold the domain" }.fail();
    }
    let rows = ControlRows::read(spline, direction)?.opened()?.tidied()?;
    let mut sheet = Sheet { rows, across };
    if sheet.rows.form.rational && sheet.rows.form.columns > 1 {
        // Weights can be mended only on tidy knots.
        let turned = sheet.rows.transposed(sheet.across)?.tidied()?;
        sheet = Sheet { rows: turned.transposed(sheet.rows.axis)?, across: turned.axis };
    }
    for (to, refusal) in [(to, refusals[0]), (0.0 - from, refusals[1])] {
        sheet.extend(to, refusal)?;
        sheet.rows.mirror();
    }
    Ok(sheet)
}

impl Curve {
    /// The curve on a domain that holds its own: unchanged there, and continued by its end spans' own
    /// functions. The result is not periodic. A denominator that vanishes on the way is refused.
    pub fn extended(&self, from: f64, to: f64) -> Result<Self> {
        use EditCause::CurveVanishes;
        let spline = &self.0.spline;
        let refusals: [Refusal; 2] = [|[u, _]| CurveVanishes(u), |[u, _]| CurveVanishes(-u)];
        let sheet = extended((spline, Direction::V, Axis::point()?), [from, to], refusals)?;
        sheet.rows.curve(spline.epsilon)
    }
}

impl Surface {
    /// As [`Curve::extended`].
    pub fn extended(&self, direction: Direction, from: f64, to: f64) -> Result<Self> {
        use EditCause::SurfaceVanishes;
        let spline = &self.0.spline;
        let refusals: [Refusal; 2] = match direction {
            Direction::U => [|[u, v]| SurfaceVanishes((u, v)), |[u, v]| SurfaceVanishes((-u, v))],
            Direction::V => [|[v, u]| SurfaceVanishes((u, v)), |[v, u]| SurfaceVanishes((u, -v))],
        };
        let across = direction.other().axis(spline)?;
        let sheet = extended((spline, direction, across), [from, to], refusals)?;
        sheet.rows.surface(direction, &sheet.across.table()?, spline.epsilon)
    }
}
