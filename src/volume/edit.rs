//! A volume's refinement and its surfaces. In any one direction it is a curve, whose control points
//! are whole sheets of the net.

use super::handle::{Volume, VolumeData};
use crate::edit::{
    Axis, ControlRows, Form, blame_overflow, checked_knots, checked_parameter, copied,
};
use crate::error::{Element, Result, check_index};
use crate::host::{Buffer, Shared};
use crate::knots::{Outside, Side};
use crate::layout::Points;
use crate::math::check_finite;
use crate::spline::Surface;

/// Moves the slowest direction of a net to the fastest place, `turns` times.
fn turned(form: Form, points: &[f64], mut counts: [usize; 3], turns: usize) -> Result<Buffer<f64>> {
    let mut points = copied(points)?;
    for _ in 0..turns {
        points = Form { columns: counts[1] * counts[2], ..form }.transposed(&points)?;
        counts.rotate_left(1);
    }
    Ok(points)
}

impl Volume {
    /// Each row runs over the next direction after this one, and faster over the one after that.
    fn sheets(&self, direction: usize) -> Result<ControlRows> {
        check_index("direction", direction, 3)?;
        let (counts, form) = (self.counts(), self.0.form);
        let columns = counts[(direction + 1) % 3] * counts[(direction + 2) % 3];
        let axis = Axis::of(self.0.tables[direction].knots())?;
        ControlRows::new(
            axis,
            Form { columns, ..form },
            turned(form, &self.0.points, counts, direction)?,
        )
    }

    fn with_sheets(&self, direction: usize, sheets: ControlRows) -> Result<Self> {
        let (mut counts, mut tables) = (self.counts(), self.0.tables.clone());
        (counts[direction], tables[direction]) = (sheets.axis.controls(), sheets.axis.table()?);
        // Evaluation may not wait for it.
        tables[direction].filled();
        counts.rotate_left(direction);
        let points = turned(self.0.form, sheets.rows(0, counts[0]), counts, (3 - direction) % 3)?;
        check_finite("the result", &points).map_err(blame_overflow)?;
        Ok(Self(Shared::new(VolumeData { tables, points, ..*self.0 })?))
    }

    /// The same volume with more knots, which may come in any order and may repeat. `direction` is
    /// 0 for u, 1 for v and 2 for w.
    pub fn refined(&self, direction: usize, knots: &[f64]) -> Result<Self> {
        let sheets = self.sheets(direction)?;
        let knots = checked_knots(self.0.tables[direction].knots(), &sheets.axis, knots)?;
        self.with_sheets(direction, sheets.refined(&knots)?)
    }

    /// The same volume at a degree no lower than its own in one direction, as smooth as before.
    pub fn elevated(&self, direction: usize, degree: usize) -> Result<Self> {
        self.with_sheets(direction, self.sheets(direction)?.elevated(degree)?)
    }

    /// The surface on which the parameter of `direction` is `at`. The other two keep their order.
    pub fn iso_surface(&self, direction: usize, at: f64) -> Result<Surface> {
        self.surface(direction, at, Side::Right, direction == 1)
    }

    /// One of the six faces: at the start and at the end of u, then of v, then of w. Its parameters
    /// come in the order that turns its normals outwards, if the Jacobian's determinant is positive.
    pub fn boundary(&self, face: usize) -> Result<Surface> {
        check_index("face", face, 6)?;
        let (start, end) = self.0.tables[face / 2].knots().domain();
        match face % 2 {
            0 => self.surface(face / 2, start, Side::Right, true),
            _ => self.surface(face / 2, end, Side::Left, false),
        }
    }

    fn surface(&self, direction: usize, at: f64, side: Side, is_swapped: bool) -> Result<Surface> {
        let mut sheets = self.sheets(direction)?;
        let (knots, form) = (self.0.tables[direction].knots(), sheets.form);
        let at = checked_parameter(knots, Element("at", None), at)?;
        let place = knots.0.place(at, knots.0.rule::<f64>(Outside::Default, side));
        let (first, degree) = (knots.0.spans.first(place.span), knots.degree());
        let rows = &mut sheets.data[first * form.width()..][..(degree + 1) * form.width()];
        form.blossom(knots.0.window(place.span, degree).0, rows, &|_| place.u);

        let mut others = [(direction + 1) % 3, (direction + 2) % 3];
        let mut strides = [self.counts()[others[1]] * form.stride(), form.stride()];
        if is_swapped {
            others.reverse();
            strides.reverse();
        }
        let ([u, v], counts) = (others, self.counts());
        let mut net =
            Points::new(rows, counts[u], counts[v], form.dim).strides(strides[0], strides[1]);
        if form.rational {
            net = net.weights(&rows[form.dim..]).weight_strides(strides[0], strides[1]);
        }
        let mut surface =
            Surface::new(&self.0.tables[u], &self.0.tables[v], &net).map_err(blame_overflow)?;
        surface.0.edit().spline.epsilon = self.0.epsilon;
        Ok(surface)
    }
}
