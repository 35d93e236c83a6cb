//! Rows of points, the parameters at which a spline should meet them, and their corners.

use super::chords::Chords;
use super::corners::mark_corners;
use super::options::{Ends, FitOptions, Spacing, check_indices};
use super::report::length;
use super::spacing::{spaced, spaced_with_sum};
use crate::edit::{Append, Form, copied, filled};
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Result, check_enough, check_equal};
use crate::host::Buffer;
use crate::math::{Allowance, Gap, NEAR_REPEAT, ROUNDING, Vec3};
use crate::simd::{Scalar, Vector};

#[inline(never)]
pub(crate) fn widened<T: Scalar>(values: Option<&[T]>) -> Result<Option<Buffer<f64>>> {
    values.map(|values| Buffer::collect(values.iter().map(|value| value.widen()))).transpose()
}

pub(super) fn check_site_count(name: &'static str, count: usize) -> Result<()> {
    check_enough(name, count, "a spline through them needs at least", 2)
}

/// Refuses parameters that are not finite, or not one for each of `count` points.
#[inline(never)]
pub(super) fn check_parameters(name: &'static str, u: &[f64], count: usize) -> Result<()> {
    check_equal("the number of parameters", u.len(), "the points call for", count)?;
    match u.iter().position(|value| !value.is_finite()) {
        Some(index) => {
            Cause::ParameterNotFinite { at: Element(name, Some(index)), value: u[index] }.fail()
        }
        None => Ok(()),
    }
}

/// Refuses a caller's parameters through which no spline can pass.
fn check_increasing(name: &'static str, u: &[f64]) -> Result<()> {
    if let Some(index) = (1..u.len()).find(|&index| u[index] <= u[index - 1]) {
        let (value, previous) = (u[index], u[index - 1]);
        return EditCause::NotIncreasing { name, index, value, previous }.fail();
    }
    let (start, end) = (u[0], u[u.len() - 1]);
    if !(4.0 * (end - start)).is_finite() {
        return Cause::BadDomain { start, end, reason: "is too long" }.fail();
    }
    Ok(())
}

/// Parts any parameters that rounding has run together, and keeps the last.
pub(super) fn keep_apart(u: &mut [f64]) {
    for index in (1..u.len()).rev() {
        u[index - 1] = u[index - 1].min(u[index].next_down());
    }
}

/// Rows at parameters that increase. If they are closed, the last row repeats the first.
pub(crate) struct Sites {
    pub u: Buffer<f64>,
    pub form: Form,
    pub rows: Buffer<f64>,
    /// Which of the caller's rows each is the first copy of; empty if none was a repeat.
    pub origins: Buffer<usize>,
    /// The sites that are corners, in order. None is the last, nor the first unless they are closed.
    pub corners: Buffer<usize>,
    pub is_closed: bool,
    /// How far the last row was moved to make it repeat the first.
    pub gap: f64,
    /// How far beyond rounding a row may be from the site that it was merged into, unless the caller
    /// asked for that.
    pub merge_gap: f64,
    /// The caller's rows.
    given_count: usize,
}

/// A call's rows, and the name of its parameters with any that it was given.
type Rows = (Form, Buffer<f64>);
type Given = (&'static str, Option<Buffer<f64>>);

impl Sites {
    /// By the options of one direction. There must be two rows or more, which came in the precision
    /// `epsilon`.
    pub fn choose(
        rows: Rows,
        given: Given,
        direction: usize,
        options: &FitOptions,
        epsilon: f64,
    ) -> Result<Self> {
        Self::choose_within(rows, given, direction, options, [epsilon, 0.0])
    }

    /// For a fit to a `tolerance`, which limits what counts as a repeat, and hides noise from the
    /// search for corners.
    #[inline(never)]
    pub fn choose_within(
        (form, rows): Rows,
        (name, given): Given,
        direction: usize,
        options: &FitOptions,
        [epsilon, tolerance]: [f64; 2],
    ) -> Result<Self> {
        let given_count = rows.len() / form.width();
        let given_corners = options.corners[direction];
        let corners_name = ["options.corners_u", "options.corners_v"][direction];
        check_indices(corners_name, given_corners, given_count)?;
        let mut sites = Self {
            u: Buffer::new(),
            form,
            rows,
            origins: Buffer::new(),
            corners: Buffer::new(),
            is_closed: options.ends[direction] == Ends::Closed,
            gap: 0.0,
            merge_gap: 0.0,
            given_count,
        };
        if sites.is_closed {
            sites.close(given.is_some(), epsilon)?;
        }
        if let Some(u) = given {
            check_parameters(name, &u, given_count)?;
            check_increasing(name, &u)?;
            sites.u = u;
        } else if options.spacing == Spacing::Uniform {
            sites.u = spaced(form, &sites.rows, Spacing::Uniform)?;
        } else {
            // A grid's pins are points, and not rows.
            let pins = if form.columns == 1 { options.pins } else { &[] };
            sites.space_by_distance(options, [given_corners, pins], [epsilon, tolerance])?;
        }
        if !given_corners.is_empty() || options.corner_angle > 0.0 {
            sites.find_corners(given_corners, options.corner_angle, [epsilon, tolerance])?;
        }
        Ok(sites)
    }

    /// Makes the last row repeat the first, or adds one that does.
    fn close(&mut self, has_parameters: bool, epsilon: f64) -> Result<()> {
        let (form, rows) = (self.form, &mut self.rows);
        let (width, end) = (form.width(), rows.len() - form.width());
        // A loop sampled by sines and cosines closes only to rounding.
        let sides = (0..form.dim).map(|axis| form.range(rows, axis));
        let radius = sides.fold(0.0f64, |most, [low, high]| most.max(0.5 * high - 0.5 * low));
        let slack =
            16.0 * epsilon * radius + epsilon.max(16.0 * f64::EPSILON) * form.magnitude(rows);
        let is_same = |at: usize| {
            let (first, last) = (rows[at], rows[end + at]);
            let slack = if at % form.stride() < form.dim { slack } else { 64.0 * epsilon * first };
            Gap::of(Vec3::splat(first - last)).is_within(&Allowance::rounding(Vec3::splat(slack)))
        };
        if (0..width).all(is_same) {
            self.gap = length((0..width).map(|at| rows[at] - rows[end + at]));
            rows.copy_within(..width, end);
            return Ok(());
        }
        if has_parameters {
            let message =
                "closed ends with given parameters need the last point to repeat the first";
            return Cause::Conflict(message).fail();
        }
        let first = copied(&rows[..width])?;
        rows.append(&first)
    }

    /// The diagonal of the largest box that a column fills.
    #[inline(never)]
    fn size(&self) -> f64 {
        let column = Form { dim: self.form.width(), rational: false, columns: 1 };
        let side = |at: usize| {
            let [low, high] = column.range(&self.rows, at);
            0.5 * high - 0.5 * low
        };
        let starts = (0..self.form.columns).map(|column| column * self.form.stride());
        let halves = starts.map(|start| length((start..start + self.form.dim).map(side)));
        (2.0 * halves.fold(0.0, f64::max)).min(f64::MAX)
    }

    /// How far apart two rows are at most, beyond rounding to `epsilon`.
    #[inline(never)]
    fn apart(&self, earlier: usize, later: usize, epsilon: f64) -> f64 {
        let (first, second) = (self.row(earlier), self.row(later));
        let beyond =
            |at: usize| ((first[at] - second[at]).abs() - 2.0 * epsilon * first[at].abs()).max(0.0);
        let starts = (0..self.form.columns).map(|column| column * self.form.stride());
        starts.map(|start| length((start..start + self.form.dim).map(beyond))).fold(0.0, f64::max)
    }

    /// Keeps one of each run of repeats, a `favoured` one if it has any, and spaces what is left.
    fn space_by_distance(
        &mut self,
        options: &FitOptions,
        favoured: [&[usize]; 2],
        [epsilon, tolerance]: [f64; 2],
    ) -> Result<()> {
        /// Neighbours that are a float's rounding apart may be real, unless most steps are this many
        /// times longer.
        const SLIVER: f64 = 1024.0;
        let form = self.form;
        // A square root would make a step of rounding look real, so repeats go by chords.
        let (u, sum) = spaced_with_sum(form, &self.rows, Spacing::Chord)?;
        let last = u.len() - 1;
        // Most data have no step short enough to need a closer look.
        let rounding = 4.0 * epsilon * form.dim as f64;
        let offset = (options.merge_distance + rounding * form.magnitude(self.row(0))) / sum;
        let longest = form.columns as f64 * (offset + rounding + NEAR_REPEAT * form.dim as f64);
        if u.windows(2).all(|pair| pair[1] - pair[0] > longest) {
            self.u = match options.spacing {
                Spacing::Chord => u,
                spacing => spaced(form, &self.rows, spacing)?,
            };
            return Ok(());
        }
        let spare = match tolerance {
            0.0 => f64::INFINITY,
            _ => (tolerance / 16.0 - 4.0 * ROUNDING * form.magnitude(&self.rows)).max(0.0),
        };
        let near = (NEAR_REPEAT * self.size()).min(spare);
        let sliver = (sum / (last * form.columns) as f64 / SLIVER).min(spare);
        let mut merge_gap = 0.0f64;
        let mut is_repeat = |earlier: usize, later: usize| {
            let apart = self.apart(earlier, later, f64::EPSILON);
            if apart <= near || (apart <= sliver && self.apart(earlier, later, epsilon) <= near) {
                merge_gap = merge_gap.max(2.0 * apart);
                return true;
            }
            apart <= options.merge_distance || u[later] - u[earlier] <= 8.0 * f64::EPSILON
        };
        let mut origins = filled(1, 0)?;
        for index in 1..=last {
            if !is_repeat(origins[origins.len() - 1], index) {
                origins.add(index)?;
            }
        }
        if origins.len() == 1 {
            if options.merge_distance == 0.0 {
                self.u = spaced(form, &self.rows, Spacing::Uniform)?;
                return Ok(());
            }
            origins.add(last)?;
        }
        // The last row stands for its run, and so may be near the run before that too.
        while origins.len() > 2 && is_repeat(origins[origins.len() - 2], last) {
            origins.pop();
        }
        self.merge_gap = merge_gap;
        if origins.len() <= last {
            self.origins = origins;
            self.keep_one_of_each(favoured)?;
        }
        self.u = spaced(form, &self.rows, options.spacing)?;
        keep_apart(&mut self.u);
        Ok(())
    }

    fn keep_one_of_each(&mut self, favoured: [&[usize]; 2]) -> Result<()> {
        let (width, last) = (self.form.width(), self.origins.len() - 1);
        let mut chosen = Buffer::collect(self.origins.iter().copied())?;
        chosen[last] = self.rows.len() / width - 1;
        for &row in favoured.into_iter().flatten().filter(|&&row| row < self.given_count) {
            let site = self.site_of(row);
            chosen[site] = row;
            if self.is_closed && (site == 0 || site == last) {
                chosen[last - site] = row;
            }
        }
        let mut rows = Buffer::new();
        for &row in chosen.iter() {
            rows.append(self.row(row))?;
        }
        self.rows = rows;
        Ok(())
    }

    /// A row is a corner if any of its columns turns there: a chine that fades out is still a crease.
    #[inline(never)]
    fn find_corners(
        &mut self,
        given: &[usize],
        angle: f64,
        [epsilon, tolerance]: [f64; 2],
    ) -> Result<()> {
        let last = self.u.len() - 1;
        let mut is_corner = filled(last + 1, false)?;
        given.iter().for_each(|&row| is_corner[self.site_of(row)] = true);
        if angle > 0.0 {
            check_enough("points.dim", self.form.dim, "options.corner_angle needs at least", 2)?;
            let rounding = 16.0 * epsilon * self.form.magnitude(&self.rows);
            let rounding = rounding.max(NEAR_REPEAT * self.size());
            for column in 0..self.form.columns {
                let chords = Chords::new(self.form, &self.rows, column, self.is_closed);
                mark_corners(&chords, angle, [rounding, tolerance], &mut is_corner)?;
            }
        }
        is_corner[0] = self.is_closed && (is_corner[0] || is_corner[last]);
        (0..last).filter(|&site| is_corner[site]).try_for_each(|site| self.corners.add(site))
    }

    /// The site that one of the caller's rows became.
    pub fn site_of(&self, row: usize) -> usize {
        match self.origins.is_empty() {
            true => row,
            false => self.origins.partition_point(|&origin| origin <= row) - 1,
        }
    }

    /// One for each of the caller's rows.
    #[inline(never)]
    pub fn parameters(&self) -> Result<Buffer<f64>> {
        Buffer::collect((0..self.given_count).map(|row| self.u[self.site_of(row)]))
    }

    /// The polyline through the first column.
    pub(super) fn chords(&self) -> Chords<'_> {
        Chords::new(self.form, &self.rows, 0, self.is_closed)
    }

    /// The rows, for a solver that works in place. They are then gone.
    pub fn take_rows(&mut self) -> Buffer<f64> {
        std::mem::replace(&mut self.rows, Buffer::new())
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.rows[index * self.form.width()..][..self.form.width()]
    }
}
