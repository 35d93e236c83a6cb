//! The points of a fit to a tolerance with all that it must meet, and how far one attempt is off.

use super::borders::{Borders, Held};
use super::net::{Net, Projector};
use super::pins::pull_to_pins;
use crate::edit::{Axis, Form, copied, filled};
use crate::error::fit::FitCause;
use crate::error::{Cause, Result, check_enough, check_limit};
use crate::fit::options::{Ends, FitOptions, check_indices};
use crate::fit::report::FitReport;
use crate::host::{Buffer, Context};
use crate::layout::power_of_two_below;
use crate::limits::MAX_DEGREE;
use crate::math::{Point2, ROUNDING, check_tolerance};

/// Lengths here are from the first point, and in a unit in which the points reach about 1.
pub(super) struct Samples<'a> {
    pub dim: usize,
    pub points: Buffer<f64>,
    /// Less what rounding may add on the way back to the caller's units.
    pub tolerance: f64,
    pub pins: &'a [usize],
    pub borders: Borders,
    pub context: Context<'a>,
    origin: Buffer<f64>,
    unit: f64,
    given_tolerance: f64,
    pin_slack: f64,
}

/// The largest miss on one span, and the range of its points' parameters.
#[derive(Clone, Copy)]
pub(super) struct SpanMiss {
    pub worst: f64,
    pub range: [f64; 2],
}

/// How far an attempt is from the points, in tolerances.
pub(super) struct Misses {
    /// In each direction, by a span's first function.
    pub spans: [Buffer<SpanMiss>; 2],
    pub worst: f64,
    pub worst_point: usize,
    /// The sum of the squares of what they miss by beyond half of the tolerance.
    pub excess: f64,
    /// The sum of the squared misses, and the number that are beyond the tolerance.
    pub squares: f64,
    pub beyond: usize,
}

impl Misses {
    pub fn new(axes: &[Axis; 2]) -> Result<Self> {
        let none = SpanMiss { worst: 0.0, range: [f64::MAX, f64::MIN] };
        let spans = [filled(axes[0].count(), none)?, filled(axes[1].count(), none)?];
        Ok(Self { spans, worst: 0.0, worst_point: 0, excess: 0.0, squares: 0.0, beyond: 0 })
    }

    #[inline]
    pub fn add(&mut self, point: usize, (first, at): ([usize; 2], Point2), miss: f64) {
        let miss = if miss.is_nan() { f64::INFINITY } else { miss };
        for direction in 0..2 {
            let (span, at) = (&mut self.spans[direction][first[direction]], at[direction]);
            let range = [span.range[0].min(at), span.range[1].max(at)];
            *span = SpanMiss { worst: span.worst.max(miss), range };
        }
        if miss > self.worst {
            (self.worst, self.worst_point) = (miss, point);
        }
        self.excess += (miss - 0.5).max(0.0).powi(2);
        self.squares += miss * miss;
        self.beyond += usize::from(miss > 1.0);
    }
}

/// How far rounding may move a surface near these points.
fn rounding(form: Form, data: &[f64]) -> f64 {
    8.0 * f64::EPSILON * form.magnitude(data) * (form.dim as f64).sqrt()
}

/// Refuses what no surface can be fitted to a tolerance with.
#[inline(never)]
pub(super) fn check_request(
    (form, data): (Form, &[f64]),
    degrees: [usize; 2],
    tolerance: f64,
    options: &FitOptions,
) -> Result<()> {
    options.refuse_smoothing()?;
    if options.ends.iter().any(|ends| !matches!(ends, Ends::NotAKnot | Ends::Closed)) {
        return Cause::Conflict("the ends of a fit to a tolerance can only be closed").fail();
    }
    if form.rational {
        return Cause::Conflict("points.weights do not apply to a fit to a tolerance").fail();
    }
    for (name, degree) in ["degree_u", "degree_v"].into_iter().zip(degrees) {
        check_limit(name, degree, MAX_DEGREE)?;
        check_enough(name, degree, "a fit to a tolerance needs at least", 1)?;
    }
    check_indices("options.pins", options.pins, data.len() / form.dim)?;
    check_tolerance(tolerance, 4.0 * rounding(form, data))
}

impl<'a> Samples<'a> {
    #[inline(never)]
    pub fn new(
        (form, data): (Form, &[f64]),
        tolerance: f64,
        (pins, borders): (&'a [usize], Borders),
        context: Context<'a>,
    ) -> Result<Self> {
        let (dim, origin) = (form.dim, copied(&data[..form.dim])?);
        let reach = (0..dim).map(|axis| form.range(data, axis)).map(|[low, high]| high - low);
        let unit = power_of_two_below(reach.fold(tolerance, f64::max).min(f64::MAX));
        let rounding = rounding(form, data);
        let mut own = Self {
            dim,
            points: Buffer::new(),
            tolerance: (tolerance - rounding) / unit,
            pins,
            pin_slack: ROUNDING / 4.0 + (rounding + borders.rounding()) / unit,
            borders,
            context,
            origin,
            unit,
            given_tolerance: tolerance,
        };
        own.points = own.localised(copied(data)?);
        Ok(own)
    }

    pub fn count(&self) -> usize {
        self.points.len() / self.dim
    }

    #[inline]
    pub fn point(&self, index: usize) -> &[f64] {
        &self.points[index * self.dim..][..self.dim]
    }

    /// The caller's points, as they are measured here.
    #[inline(never)]
    pub fn localised(&self, mut points: Buffer<f64>) -> Buffer<f64> {
        for point in points.chunks_exact_mut(self.dim) {
            for (value, origin) in point.iter_mut().zip(self.origin.iter()) {
                *value = *value / self.unit - origin / self.unit;
            }
        }
        points
    }

    pub fn held(&self, axes: &[Axis; 2]) -> Result<Held> {
        let Held { controls, values } = self.borders.held(axes)?;
        Ok(Held { controls, values: self.localised(values) })
    }

    /// Pulls a net onto the pins, whose parameters `at` gives. Those that it cannot reach count as
    /// misses, so that their spans are split.
    #[inline(never)]
    pub fn pin(
        &self,
        net: &mut Net,
        held: &Held,
        at: &dyn Fn(usize) -> Point2,
        misses: &mut Misses,
    ) -> Result<()> {
        if self.pins.is_empty() {
            return Ok(());
        }
        let pins = Buffer::collect(self.pins.iter().map(|&pin| (at(pin), self.point(pin))))?;
        let is_free = held.free(net)?;
        pull_to_pins(net, &is_free, &pins, self.context)?;
        let mut projector = Projector::new(net, 1.0)?;
        for (index, &(at, point)) in pins.iter().enumerate() {
            if projector.distance(point, at) <= self.pin_slack {
                continue;
            }
            if self.borders.under(&net.axes, at).is_some() {
                let reason = "its parameters are on a border, and it is not";
                return FitCause::Unmet { name: "options.pins", index, reason }.fail();
            }
            misses.add(self.pins[index], (projector.stencil.first, at), 2.0);
        }
        Ok(())
    }

    /// Refuses at once a point that a border misses, since no knot can mend that.
    pub fn check_borders(&self, net: &Net, misses: &Misses, at: Point2) -> Result<()> {
        match self.borders.under(&net.axes, at).filter(|_| misses.worst > 1.0) {
            Some(side) => {
                let (index, distance) = (misses.worst_point, self.distance(misses));
                FitCause::OffBorder { side, index, distance, tolerance: self.given_tolerance }
                    .fail()
            }
            None => Ok(()),
        }
    }

    fn distance(&self, misses: &Misses) -> f64 {
        misses.worst * self.tolerance * self.unit
    }

    /// Gives up on the point that is missed most.
    #[inline(never)]
    pub fn give_up<T>(&self, misses: &Misses, reason: &'static str) -> Result<T> {
        if let Some(index) = self.pins.iter().position(|&pin| pin == misses.worst_point) {
            let reason = "it conflicts with another pin, or with the points round it";
            return FitCause::Unmet { name: "options.pins", index, reason }.fail();
        }
        let (index, distance) = (misses.worst_point, self.distance(misses));
        FitCause::Missed { index, distance, tolerance: self.given_tolerance, reason }.fail()
    }

    /// The last word, from the surface that the caller gets.
    pub fn check_report(&self, report: &FitReport) -> Result<()> {
        let (index, distance, tolerance) =
            (report.worst(), report.max_error(), self.given_tolerance);
        let reason = "rounding is too coarse for it";
        match distance <= tolerance {
            true => Ok(()),
            false => FitCause::Missed { index, distance, tolerance, reason }.fail(),
        }
    }

    /// A net in the caller's units, with its borders' own bits.
    #[inline(never)]
    pub fn restored(&self, mut net: Net) -> Result<Net> {
        for point in net.data.chunks_exact_mut(self.dim) {
            for (value, origin) in point.iter_mut().zip(self.origin.iter()) {
                *value = (*value + origin / self.unit) * self.unit;
            }
        }
        self.borders.held(&net.axes)?.write(&mut net);
        Ok(net)
    }
}
