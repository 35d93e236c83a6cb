//! The curves that a surface is to pass through, and the rows of control points that they become.

use super::corners::line_up_corners;
use crate::edit::{
    Append, Axis, ControlRows, DeviationBound, Direction, Form, KnotPool, Merging, RowSets, alike,
    approximated_together, check_dims, each, missing, read_curves, reserved,
};
use crate::error::Result;
use crate::fit::{Ends, FitOptions, length};
use crate::host::{Buffer, Pace};
use crate::limits::MAX_TERMS;
use crate::math::{NEAR_REPEAT, ROUNDING};
use crate::spline::{Curve, Surface};

/// Curves on common knots, a row each.
pub(super) struct Stack {
    pub along: Axis,
    pub form: Form,
    pub rows: Buffer<f64>,
}

impl Stack {
    pub fn count(&self) -> usize {
        self.rows.len() / self.form.width()
    }

    /// With more knots in u, which are sorted.
    pub fn refined(&self, new: &[f64]) -> Result<Self> {
        let across = Form { columns: self.count(), ..self.form };
        let columns =
            ControlRows::new(self.along.copy()?, across, self.form.transposed(&self.rows)?)?
                .refined(new)?;
        let form = Form { columns: columns.axis.count(), ..self.form };
        Ok(Self { rows: across.transposed(&columns.data)?, along: columns.axis, form })
    }

    pub fn row(&self, curve: usize) -> &[f64] {
        &self.rows[curve * self.form.width()..][..self.form.width()]
    }
}

/// Where one of the caller's curves is kept.
#[derive(Clone, Copy)]
enum Kept {
    Curve(usize),
    Point(usize),
}

pub(super) struct Sections {
    /// Of one kind, degree and domain, but on their own knots.
    curves: RowSets,
    /// Curves that are one point. They have no knots or weights worth keeping.
    points: Buffer<f64>,
    kept: Buffer<Kept>,
    is_closed: bool,
    merging: Merging,
    /// The coarsest precision that any came in.
    pub epsilon: f64,
    /// The largest coordinate.
    pub magnitude: f64,
}

/// Weights have no scale of their own. This gives them one that no knot changes: the denominators at
/// the two ends multiply to 1.
fn scale_weights(rows: &mut ControlRows) {
    let (axis, dim) = (&rows.axis, rows.form.dim);
    let mut values = [0.0; MAX_TERMS];
    let [start, end] = [axis.start(), axis.end()].map(|u| {
        let first = axis.borrowed().span_of(u, false);
        axis.values(first, u, &mut values);
        (0..=axis.degree).map(|at| values[at] * rows.row(first + at)[dim]).sum::<f64>()
    });
    let scale = if start == end { start } else { start.sqrt() * end.sqrt() };
    rows.weights_mut().for_each(|weight| *weight /= scale);
}

impl Sections {
    /// Nothing that is done for the sake of rounding moves a curve further than `limit`.
    #[inline(never)]
    pub fn read(
        given: &[&Curve],
        options: &FitOptions,
        limit: f64,
        pace: &mut Pace,
    ) -> Result<Self> {
        let (all, epsilon) = read_curves(given)?;
        check_dims(&all)?;
        let (start, end, dim) = (all[0].axis.start(), all[0].axis.end(), all[0].form.dim);
        let sizes = Buffer::collect(all.iter().map(|rows| rows.form.diagonal(&rows.data)))?;
        let magnitude = all.iter().map(|rows| rows.form.magnitude(&rows.data)).fold(0.0, f64::max);
        let largest = sizes.iter().fold(0.0, |most, size| size.max(most));
        let speck = (NEAR_REPEAT * largest + 4.0 * f64::EPSILON * magnitude).min(limit);
        let (mut curves, mut points, mut kept) =
            (Buffer::new(), Buffer::new(), reserved(all.len())?);
        let is_point = |size: f64| size <= speck && speck < largest;
        let has_points = sizes.iter().any(|&size| is_point(size));
        for (index, rows) in all.iter().enumerate() {
            if is_point(sizes[index]) {
                kept.add(Kept::Point(points.len()))?;
                points.append(&rows.data[..dim])?;
                continue;
            }
            kept.add(Kept::Curve(index - points.len() / dim))?;
            if has_points {
                curves.push(rows.copy()?)?;
            }
        }
        let curves = if has_points { &curves } else { &all };
        let mut merging = Merging::of(curves).onto(&all[0].axis);
        (merging.limit, merging.distance) = (limit, options.merge_distance.min(limit));
        let mut curves = alike(curves, 0, true)?;
        for rows in curves.iter_mut() {
            pace.work(64 * rows.data.len())?;
            if rows.form.rational {
                scale_weights(rows);
            }
            if (rows.axis.start(), rows.axis.end()) != (start, end) {
                *rows = rows.copy()?.rescaled(start, end)?;
            }
        }
        if options.corner_angle > 0.0 {
            line_up_corners(&mut curves, options.corner_angle)?;
        }
        let is_closed = options.ends[1] == Ends::Closed;
        Ok(Self { curves, points, kept, is_closed, merging, epsilon, magnitude })
    }

    /// The nearest curve to one of the caller's, in steps of 1 or -1, that is not a point.
    fn neighbour(&self, index: usize, step: isize) -> Option<usize> {
        let count = self.kept.len() as isize;
        let others = (1..count).map(|steps| index as isize + steps * step);
        let others = others.take_while(|other| self.is_closed || (0..count).contains(other));
        others
            .map(|other| other.rem_euclid(count) as usize)
            .find(|&other| matches!(self.kept[other], Kept::Curve(_)))
    }

    /// A row for each of the caller's curves. `append` adds one of `self.curves`, on the knots `along`.
    #[inline(never)]
    fn stacked(
        &self,
        along: Axis,
        append: &mut dyn FnMut(usize, &mut Buffer<f64>) -> Result<()>,
    ) -> Result<Stack> {
        let form = Form { columns: along.count(), ..self.curves[0].form };
        let (dim, width) = (form.dim, form.width());
        form.check_room(self.kept.len() as u64)?;
        let mut rows = reserved(self.kept.len().saturating_mul(width))?;
        for &kept in self.kept.iter() {
            match kept {
                Kept::Curve(index) => append(index, &mut rows)?,
                Kept::Point(at) => (0..form.columns).try_for_each(|_| {
                    rows.append(&self.points[at..][..dim])?;
                    rows.append_copies(1.0, form.stride() - dim)
                })?,
            }
        }
        // A point suits any weights. With its neighbours', a circle stays round all the way to it.
        let mut beside = [None; 2];
        for index in (0..self.kept.len()).filter(|_| form.rational) {
            let Kept::Point(_) = self.kept[index] else { continue };
            if index == 0 || matches!(self.kept[index - 1], Kept::Curve(_)) {
                beside = [-1, 1].map(|step| self.neighbour(index, step));
            }
            let [before, after] =
                [beside[0].or(beside[1]), beside[1].or(beside[0])].map(|own| own.unwrap_or(index));
            for at in (dim..width).step_by(dim + 1) {
                rows[index * width + at] =
                    0.5 * rows[before * width + at] + 0.5 * rows[after * width + at];
            }
        }
        Ok(Stack { along, form, rows })
    }

    /// `all` has the knots of each curve, as [`Axis::ends`] would give them.
    fn on_knots(&self, curves: &[ControlRows], all: &[f64], pace: &mut Pace) -> Result<Stack> {
        let first = &curves[0].axis;
        self.stacked(first.with_ends(first.degree, all)?, &mut |index, out| {
            let rows = &curves[index];
            pace.step(16 * all.len() * rows.form.width() * (first.degree + 1))?;
            match rows.axis.controls() == all.len() {
                true => out.append(&rows.data),
                false => out.append(&rows.refined(&missing(rows.axis.ends(), all)?)?.data),
            }
        })
    }

    fn on_all_knots(&self, mut curves: RowSets, pace: &mut Pace) -> Result<Stack> {
        self.merging.apply(&mut curves)?;
        self.on_knots(&curves, &KnotPool::of(&curves)?.all()?, pace)
    }

    /// On all the knots that any of them has.
    pub fn exact(&self, pace: &mut Pace) -> Result<Stack> {
        let first = self.curves[0].axis.ends();
        match self.curves.iter().all(|rows| rows.axis.ends() == first) {
            true => self.on_knots(&self.curves, first, pace),
            false => self.on_all_knots(each(&self.curves, &mut Ok)?, pace),
        }
    }

    /// Likewise, but for knots that shape nothing.
    pub fn least(&self, pace: &mut Pace) -> Result<Stack> {
        let curves = each(&self.curves, &mut |rows| {
            pace.work(1024 * rows.data.len())?;
            // Mapping a curve onto the first one's domain has rounded its knots too.
            let (start, end) = (rows.axis.start(), rows.axis.end());
            let slide = (ROUNDING * start.abs().max(end.abs()) / (end - start)).min(NEAR_REPEAT);
            let rounding = 4.0 * ROUNDING * rows.form.magnitude(&rows.data)
                + slide * rows.form.diagonal(&rows.data);
            rows.simplified(rounding.max(f64::MIN_POSITIVE))
        })?;
        self.on_all_knots(curves, pace)
    }

    /// On as few of their knots as keep each within `tolerance`. It also gives the share of that
    /// which they use.
    pub fn within(&self, tolerance: f64, pace: &mut Pace) -> Result<(Stack, f64)> {
        /// A corner that one curve in so many has is a crease of the surface. Keeping those takes at
        /// most this many times the knots of an average curve.
        const SHARED_BY_ONE_IN: usize = 8;
        let mut curves = each(&self.curves, &mut Ok)?;
        let mut merging = self.merging;
        merging.distance = merging.limit;
        merging.apply(&mut curves)?;
        let mut pool = KnotPool::of(&curves)?;
        // Every knot of a polyline is a corner, and the tolerance picks those that matter.
        if curves[0].axis.degree > 1 {
            pool.keep_joints(curves.len().div_ceil(SHARED_BY_ONE_IN));
        }
        let all = pool.all()?;
        loop {
            let along = pool.chosen(&curves[0].axis)?;
            if along.controls() == all.len() {
                return Ok((self.on_knots(&curves, &all, pace)?, 0.0));
            }
            let fits = approximated_together(&curves, &along, pace)?;
            let mut worst = 0.0f64;
            for (curve, fit) in curves.iter().zip(fits.iter()) {
                pace.work(512 * (curve.data.len() + fit.data.len()))?;
                let gauge = DeviationBound::new(curve.form, &curve.data, tolerance);
                let (deviation, faults) = curve.compare(fit, &gauge)?;
                worst = worst.max(deviation);
                pool.blame(&faults);
            }
            if worst <= 1.0 {
                return Ok((
                    self.stacked(along, &mut |index, out| out.append(&fits[index].data))?,
                    worst,
                ));
            }
            pool.grow()?;
        }
    }

    /// How far each of the caller's curves is from the surface at its own `v`.
    #[inline(never)]
    pub fn distances(&self, surface: &Surface, v: &[f64], pace: &mut Pace) -> Result<Buffer<f64>> {
        let spline = &surface.0.spline;
        let along = Direction::U.axis(spline)?;
        let rounding = (ROUNDING * self.magnitude).max(f64::MIN_POSITIVE);
        let mut distances = reserved(v.len())?;
        for (&kept, &v) in self.kept.iter().zip(v) {
            let own = ControlRows::read_between(spline, Direction::V, [v, v])?
                .across_at(v, along.copy()?)?;
            pace.step(256 * own.data.len())?;
            distances.add(match kept {
                Kept::Curve(index) => self.curves[index].distance_to(&own, rounding)?,
                Kept::Point(at) => {
                    let point = &self.points[at..][..own.form.dim];
                    let away = |own: &[f64]| length(point.iter().zip(own).map(|(a, b)| a - b));
                    own.data.chunks_exact(own.form.stride()).map(away).fold(0.0, f64::max)
                }
            })?;
        }
        Ok(distances)
    }
}
