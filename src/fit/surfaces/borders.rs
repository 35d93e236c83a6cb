//! The curves that a fitted surface must have for its borders.
//!
//! Side 0 lies at the start of u and side 1 at its end, so they run along v; 2 and 3 run along u.

use super::net::Net;
use crate::edit::{Append, Axis, ControlRows, Direction, copied, zeros};
use crate::error::Result;
use crate::error::fit::FitCause;
use crate::fit::least_squares::{KnotCell, Problem};
use crate::fit::options::FitOptions;
use crate::fit::report::length;
use crate::host::Buffer;
use crate::layout::Options;
use crate::math::{COINCIDENT, ROOT_EPSILON, Rectangle, stored_rounding};
use crate::spline::Curve;

struct Border {
    /// On the surface's domain, in two forms.
    rows: ControlRows,
    curve: Curve,
    size: f64,
    rounding: f64,
}

pub(super) struct Borders([Option<Border>; 4]);

/// The control points that borders settle. Those at corners are listed once.
pub(super) struct Held {
    pub controls: Buffer<KnotCell>,
    pub values: Buffer<f64>,
}

pub(super) fn refuse<T>(side: usize, reason: &'static str) -> Result<T> {
    FitCause::Unmet { name: "options.borders", index: side, reason }.fail()
}

/// The direction in which a side runs.
pub(super) fn along(side: usize) -> usize {
    1 - side / 2
}

impl Borders {
    /// Maps each curve's domain onto the surface's, and checks that they meet at the corners.
    #[inline(never)]
    pub fn new(options: &FitOptions, dim: usize, domain: Rectangle) -> Result<Self> {
        let mut all = [None, None, None, None];
        for (side, given) in options.borders.iter().enumerate() {
            let Some(given) = given else { continue };
            if given.dim() != dim {
                return refuse(side, "its dim is not that of the points");
            }
            let ([start, end], spline) = (domain[along(side)], &given.0.spline);
            let rows = ControlRows::read(spline, Direction::V)?.rescaled(start, end)?;
            let size = length((0..dim).map(|axis| {
                let [low, high] = rows.form.range(&rows.data, axis);
                high - low
            }));
            let rounding = stored_rounding(spline.epsilon) * rows.form.magnitude(&rows.data);
            all[side] = Some(Border { curve: rows.curve(spline.epsilon)?, rows, size, rounding });
        }
        let (own, mut ends) = (Self(all), zeros(2, dim)?);
        for (first, second) in [(0, 2), (0, 3), (1, 2), (1, 3)] {
            let (Some(a), Some(b)) = (&own.0[first], &own.0[second]) else { continue };
            own.point(first, domain[1][second - 2], &mut ends[..dim])?;
            own.point(second, domain[0][first], &mut ends[dim..])?;
            let gap = length((0..dim).map(|axis| ends[axis] - ends[dim + axis]));
            if gap > COINCIDENT * a.size.max(b.size) + a.rounding + b.rounding {
                let reasons = [
                    "it does not start where borders[0] meets it; each border runs as u or v grows",
                    "it does not end where borders[1] meets it; each border runs as u or v grows",
                ];
                return refuse(second, reasons[first]);
            }
        }
        Ok(own)
    }

    pub fn has(&self, side: usize) -> bool {
        self.0[side].is_some()
    }

    pub fn count(&self) -> usize {
        self.0.iter().flatten().count()
    }

    /// How far rounding may have put a point of a border from where it was meant.
    pub fn rounding(&self) -> f64 {
        self.0.iter().flatten().fold(0.0, |most, border| most.max(border.rounding))
    }

    /// Writes nothing for a side that has no border.
    #[inline(never)]
    pub fn point(&self, side: usize, at: f64, out: &mut [f64]) -> Result<()> {
        self.0[side].as_ref().map_or(Ok(()), |border| border.curve.at(at, 0, out, &Options::new()))
    }

    /// The knots that the borders along a direction need at some degree, each with its multiplicity.
    /// The end of the domain is among them, for the sake of a seam.
    #[inline(never)]
    pub fn knots(&self, direction: usize, degree: usize) -> Result<Buffer<(f64, usize)>> {
        let mut needed = Buffer::new();
        for Border { rows: ControlRows { axis, .. }, .. } in
            self.0[2 - 2 * direction..][..2].iter().flatten()
        {
            for run in axis.ends().chunk_by(|a, b| a == b) {
                let is_open_end = run[0] == axis.end() && axis.periodic_count.is_none();
                let copies = run.len() + degree.saturating_sub(axis.degree);
                if run[0] > axis.start() && run[0] <= axis.end() {
                    needed.add((run[0], if is_open_end { degree } else { copies.min(degree) }))?;
                }
            }
        }
        Ok(needed)
    }

    /// A border's distinct control points on other knots. Fitting its samples finds them whatever its
    /// own degree and knots are, and shows when there are none.
    #[inline(never)]
    pub fn on(&self, side: usize, axis: &Axis) -> Result<Buffer<f64>> {
        let Some(Border { rows, size, rounding, .. }) = &self.0[side] else {
            return Ok(Buffer::new());
        };
        let (own, dim) = (&rows.axis, rows.form.dim);
        let is_alike = (own.degree, own.periodic_count) == (axis.degree, axis.periodic_count);
        if is_alike && own.knots[..] == axis.knots[..] && !rows.form.rational {
            return copied(rows.rows(0, own.controls()));
        }
        let (mut u, steps) = (Buffer::new(), axis.degree.max(own.degree) + 2);
        for knots in [axis, own].map(|axis| &axis.knots[axis.degree..=axis.count()]) {
            for span in knots.windows(2).filter(|span| span[0] < span[1]) {
                let share = |step: usize| step as f64 / steps as f64;
                u.extend((0..steps).map(|step| span[0] + share(step) * (span[1] - span[0])))?;
            }
        }
        u.add(axis.end())?;
        let mut points = zeros(u.len(), dim)?;
        for (&u, point) in u.iter().zip(points.chunks_exact_mut(dim)) {
            self.point(side, u, point)?;
        }
        let across = Axis::point()?;
        let (axes, parameters) = ([axis, &across], [&u[..], &[]]);
        let problem = Problem {
            axes,
            parameters,
            dim,
            points: &points,
            weights: &[],
            smoothing: 0.0,
            roughness: Default::default(),
        };
        let mut fitted = problem.solve()?;
        let (curve, mut found) = (fitted.curve(f64::EPSILON)?, zeros(1, dim)?);
        for (&u, point) in u.iter().zip(points.chunks_exact(dim)) {
            curve.at(u, 0, &mut found, &Options::new())?;
            if length((0..dim).map(|at| found[at] - point[at])) > ROOT_EPSILON * size + rounding {
                let reason = if rows.form.rational {
                    "it is rational, and a fitted surface is polynomial"
                } else if own.degree > axis.degree {
                    "its degree is above the surface's"
                } else if axis.periodic_count.is_some() && own.periodic_count.is_none() {
                    "it does not close as smoothly as the surface, or has a knot that the surface lacks"
                } else {
                    "it has a knot that the surface lacks, or a jump"
                };
                return refuse(side, reason);
            }
        }
        fitted.data.truncate(axis.controls() * dim);
        if axis.is_clamped() {
            fitted.data[..dim].copy_from_slice(&points[..dim]);
            fitted.data[(axis.controls() - 1) * dim..]
                .copy_from_slice(&points[points.len() - dim..]);
        }
        Ok(fitted.data)
    }

    #[inline(never)]
    pub fn held(&self, axes: &[Axis; 2]) -> Result<Held> {
        let mut held = Held { controls: Buffer::new(), values: Buffer::new() };
        for side in (0..4).filter(|&side| self.has(side)) {
            let (axis, across) = (&axes[along(side)], &axes[side / 2]);
            if across.periodic_count.is_some() {
                return refuse(side, "the surface is closed there");
            }
            if !across.is_clamped() || across.count() < 2 {
                return refuse(side, "the knots that end at it must be clamped");
            }
            let (values, row) = (self.on(side, axis)?, side % 2 * (across.count() - 1));
            for (index, value) in values.chunks_exact(values.len() / axis.controls()).enumerate() {
                let is_taken = |end: usize| self.has(end) && index == end * (axis.count() - 1);
                if side < 2 || !(is_taken(0) || is_taken(1)) {
                    held.controls.add(if side < 2 { [row, index] } else { [index, row] })?;
                    held.values.append(value)?;
                }
            }
        }
        Ok(held)
    }

    /// The side on whose border some parameters lie, if any.
    pub fn under(&self, axes: &[Axis; 2], at: [f64; 2]) -> Option<usize> {
        let end = |side: usize| [axes[side / 2].start(), axes[side / 2].end()][side % 2];
        (0..4).find(|&side| self.has(side) && at[side / 2] == end(side))
    }

    /// The Coons patch of four borders on the unit square, as a bilinear net with `count` points a side.
    #[inline(never)]
    pub fn coons(&self, count: usize, dim: usize) -> Result<Net> {
        let share = |index: usize| index as f64 / (count - 1) as f64;
        let axis = || Axis::clamped(1, [0.0, 1.0], (1..count - 1).map(share));
        let (mut net, mut edges) = (Net::zero([axis()?, axis()?], dim)?, zeros(4 * count, dim)?);
        for (index, point) in edges.chunks_exact_mut(dim).enumerate() {
            self.point(index / count, share(index % count), point)?;
        }
        for (index, value) in net.data.iter_mut().enumerate() {
            let (row, column) = (index / dim / count, index / dim % count);
            let edge = |side: usize, at: usize| edges[(side * count + at) * dim + index % dim];
            let mix = |[a, b]: [f64; 2], at: usize| a + share(at) * (b - a);
            let ruled = |column: usize| mix([edge(0, column), edge(1, column)], row);
            let gaps = [edge(2, row) - ruled(0), edge(3, row) - ruled(count - 1)];
            *value = ruled(column) + mix(gaps, column);
        }
        Ok(net)
    }
}

impl Held {
    /// Puts them into a net.
    #[inline(never)]
    pub fn write(&self, net: &mut Net) {
        let (columns, dim) = (net.counts()[1], net.dim);
        for ([row, column], value) in self.controls.iter().zip(self.values.chunks_exact(dim)) {
            net.data[(row * columns + column) * dim..][..dim].copy_from_slice(value);
        }
    }

    /// For each control point of a net, whether it is left to the fit.
    #[inline(never)]
    pub fn free(&self, net: &Net) -> Result<Buffer<bool>> {
        let [rows, columns] = net.counts();
        let mut is_free = Buffer::filled(rows * columns, true)?;
        self.controls.iter().for_each(|[row, column]| is_free[row * columns + column] = false);
        Ok(is_free)
    }
}
