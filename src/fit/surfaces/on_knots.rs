//! The surface on given knots that comes closest to some points.

use super::borders::Borders;
use super::net::{Net, POINTS_A_POLL, Projector};
use crate::batch::Real;
use crate::edit::{Axis, Form, filled, read_points};
use crate::error::Result;
use crate::error::fit::FitCause;
use crate::fit::given_knots::{CROSS_VALIDATED, Method, SURFACE_AS_GIVEN, closest_on, placed};
use crate::fit::least_squares::{Condition, Demands};
use crate::fit::options::{FitOptions, Setting, check_indices};
use crate::fit::report::{FitReport, Smoothing};
use crate::host::{Buffer, Context, QueryOptions};
use crate::knots::Knots;
use crate::layout::{Points, power_of_two_below};
use crate::math::{ROUNDING, pair};
use crate::simd::Scalar;
use crate::spline::Surface;

/// Corrections stop once they take less than this share off the sum of squares.
const LEAST_GAIN: f64 = 1e-3;

/// Points, and the parameters that they have so far.
struct Scatter {
    form: Form,
    data: Buffer<f64>,
    parameters: [Buffer<f64>; 2],
}

impl Scatter {
    fn read<T: Real>(knots: [&Knots; 2], points: &Points<T>, [u, v]: [&[T]; 2]) -> Result<Self> {
        let (form, data) = read_points(points, true)?;
        let count = data.len() / form.stride();
        let parameters = [placed("u", knots[0], u, count)?, placed("v", knots[1], v, count)?];
        Ok(Self { form, data, parameters })
    }

    fn at(&self, index: usize) -> [f64; 2] {
        pair(|direction| self.parameters[direction][index])
    }

    fn point(&self, index: usize) -> &[f64] {
        &self.data[index * self.form.stride()..][..self.form.dim]
    }

    /// Moves the parameters of all but the pins to their feet, and says whether that was worth it.
    fn correct(&mut self, net: &Net, pins: &[usize], context: Context) -> Result<bool> {
        let mut is_pin = filled(self.parameters[0].len(), false)?;
        pins.iter().for_each(|&pin| is_pin[pin] = true);
        let (mut projector, mut sums) = (Projector::new(net, scale_of(net))?, [0.0; 2]);
        let heaviest = self.form.rational.then(|| self.form.range(&self.data, self.form.dim)[1]);
        for index in (0..is_pin.len()).filter(|&index| !is_pin[index]) {
            let (point, mut at) = (self.point(index), self.at(index));
            let distances = [projector.distance(point, at), projector.descend(point, &mut at, 4)];
            let last = (index + 1) * self.form.stride() - 1;
            let weight = heaviest.map_or(1.0, |heaviest| self.data[last] / heaviest);
            if weight > 0.0 {
                sums = pair(|own| sums[own] + weight * distances[own] * distances[own]);
            }
            (self.parameters[0][index], self.parameters[1][index]) = (at[0], at[1]);
            if index % POINTS_A_POLL == 0 {
                context.poll()?;
            }
        }
        Ok(sums[1] < (1.0 - LEAST_GAIN) * sums[0])
    }

    /// Refuses the pin that is missed most, if that is by more than rounding and the borders' own.
    fn check_pins(&self, net: &Net, pins: &[usize], borders: &Borders) -> Result<()> {
        let scale = scale_of(net);
        let (mut projector, mut worst) = (Projector::new(net, scale)?, None);
        let mut most = 8.0 * ROUNDING + scale * borders.rounding();
        for (index, &pin) in pins.iter().enumerate() {
            let miss = projector.distance(self.point(pin), self.at(pin));
            if miss > most {
                (most, worst) = (miss, Some(index));
            }
        }
        let Some(index) = worst else { return Ok(()) };
        let reason = "on these knots it conflicts with other pins, or with a border";
        FitCause::Unmet { name: "options.pins", index, reason }.fail()
    }

    #[inline(never)]
    fn fit<S>(
        &mut self,
        knots: [&Knots; 2],
        (options, method): (&FitOptions, Method<S>),
        context: Context,
    ) -> Result<(Net, S)> {
        use Setting::{Candidates, Corrections, Penalty, Pins};
        options.check(&[Pins, Setting::Borders, Corrections, Penalty, Candidates])?;
        check_indices("options.pins", options.pins, self.parameters[0].len())?;
        let (axes, dim) = ([Axis::of(knots[0])?, Axis::of(knots[1])?], self.form.dim);
        let borders = Borders::new(options, dim, pair(|own| [axes[own].start(), axes[own].end()]))?;
        let held = borders.held(&axes)?;
        let held =
            Buffer::collect(held.controls.iter().copied().zip(held.values.chunks_exact(dim)))?;
        let (mut rounds, planned) = (options.corrections, options.corrections.min(1 << 10));
        context.plan(planned + 1);
        loop {
            let pinned =
                |&pin: &usize| Condition { at: self.at(pin), order: 0, value: self.point(pin) };
            let conditions = Buffer::collect(options.pins.iter().map(pinned))?;
            let demands = Demands { conditions: &conditions, held: &held, context };
            let (parameters, points) =
                (pair(|own| &self.parameters[own][..]), (self.form, &self.data[..]));
            let (rows, choice) =
                closest_on(axes.each_ref(), parameters, points, options, (&demands, method))?;
            drop(conditions);
            let net = Net::of(rows, axes[1].copy()?)?;
            if !options.pins.is_empty() {
                self.check_pins(&net, options.pins, &borders)?;
            }
            if rounds == 0 {
                return Ok((net, choice));
            }
            context.advance(usize::from(options.corrections - rounds < planned));
            rounds = if self.correct(&net, options.pins, context)? { rounds - 1 } else { 0 };
        }
    }
}

/// What brings a net's largest coordinate to between 1 and 2.
fn scale_of(net: &Net) -> f64 {
    let form = Form { dim: net.dim, rational: false, columns: 1 };
    1.0 / power_of_two_below(form.magnitude(&net.data).min(f64::MAX))
}

/// The surface, with a report if there is a `query`.
fn fitted<T: Real, S>(
    (knots, points, uv): ([&Knots; 2], &Points<T>, [&[T]; 2]),
    how: (&FitOptions, Method<S>),
    query: Option<&QueryOptions>,
) -> Result<(Surface, S, FitReport)> {
    let mut scatter = Scatter::read(knots, points, uv)?;
    let fit = |context: Context| {
        let (net, choice) = scatter.fit(knots, how, context)?;
        let surface = net.surface(<T as Scalar>::EPSILON)?;
        let Scatter { form, data, parameters } = scatter;
        let report =
            query.map(|_| FitReport::of_surface(&surface, (form, &data), parameters, false));
        let report = report.transpose()?.unwrap_or_else(FitReport::empty);
        Ok((surface, choice, report))
    };
    match query {
        Some(query) => query.run(fit),
        None => fit(Context::ALONE),
    }
}

impl Surface {
    /// As [`Curve::least_squares`](crate::Curve::least_squares), for scattered points, row after
    /// row, each with its own `u` and `v`. By default smoothing weighs the energy of a thin plate:
    /// `Suu² + 2 Suv² + Svv²`.
    ///
    /// The options may give pins, borders and corrections. A border's domain is mapped onto the
    /// surface's, whose degree and knots must be able to hold it. Pins keep their parameters.
    pub fn least_squares<T: Real>(
        knots_u: &Knots,
        knots_v: &Knots,
        points: &Points<T>,
        u: &[T],
        v: &[T],
        options: &FitOptions,
    ) -> Result<Self> {
        Ok(fitted(([knots_u, knots_v], points, [u, v]), (options, SURFACE_AS_GIVEN), None)?.0)
    }

    /// As [`Surface::least_squares`], with a report.
    pub fn least_squares_with<T: Real>(
        knots_u: &Knots,
        knots_v: &Knots,
        points: &Points<T>,
        u: &[T],
        v: &[T],
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        let given = ([knots_u, knots_v], points, [u, v]);
        let (surface, (), report) = fitted(given, (options, SURFACE_AS_GIVEN), Some(query))?;
        Ok((surface, report))
    }

    /// As [`Surface::least_squares`], with its smoothing chosen as by
    /// [`Curve::smoothed`](crate::Curve::smoothed). The choice is that for no pins and no borders.
    pub fn smoothed<T: Real>(
        knots_u: &Knots,
        knots_v: &Knots,
        points: &Points<T>,
        u: &[T],
        v: &[T],
        options: &FitOptions,
    ) -> Result<(Self, Smoothing)> {
        let given = ([knots_u, knots_v], points, [u, v]);
        let (surface, smoothing, _) = fitted(given, (options, CROSS_VALIDATED), None)?;
        Ok((surface, smoothing))
    }

    /// As [`Surface::smoothed`], with a report, progress and cancelling.
    pub fn smoothed_with<T: Real>(
        knots_u: &Knots,
        knots_v: &Knots,
        points: &Points<T>,
        u: &[T],
        v: &[T],
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, Smoothing, FitReport)> {
        fitted(([knots_u, knots_v], points, [u, v]), (options, CROSS_VALIDATED), Some(query))
    }
}
