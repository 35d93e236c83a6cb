//! What a fit reached: the parameters of its points, and how far it is from them there.

use crate::edit::{Form, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::Options;
use crate::spline::{Curve, Surface};

/// The parameters that a fit gave its points, and its distances from them there. Points of no
/// weight have parameters, but count for no error.
pub struct FitReport {
    parameters: [Buffer<f64>; 2],
    max_error: f64,
    rms_error: f64,
    worst: usize,
}

/// One smoothing, and how generalised cross-validation judges the fit that it gives.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SmoothingScore {
    /// As [`FitOptions::smoothing`](crate::FitOptions::smoothing) takes it.
    pub smoothing: f64,
    /// The sum of each point's weight times its squared distance from the fit.
    pub residual: f64,
    /// The trace of the matrix that takes one coordinate of the points to that of the fit at them.
    pub degrees_of_freedom: f64,
    /// `n * residual / (n - degrees_of_freedom)²`, for the `n` points that have weight. It is infinite
    /// if the fit must pass through them all.
    pub score: f64,
}

/// The smoothing that cross-validation chose, and what it thought of the others.
pub struct Smoothing {
    pub(super) chosen: SmoothingScore,
    pub(super) candidates: Buffer<SmoothingScore>,
}

impl Smoothing {
    /// That of the spline that came with it.
    pub fn chosen(&self) -> SmoothingScore {
        self.chosen
    }

    /// One for each of the options' candidates, in their order.
    pub fn candidates(&self) -> &[SmoothingScore] {
        &self.candidates
    }
}

impl std::fmt::Debug for Smoothing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Smoothing").field("chosen", &self.chosen).finish_non_exhaustive()
    }
}

/// The length of a vector in any dimension, whose square may be out of range.
pub(crate) fn length(vector: impl Iterator<Item = f64> + Clone) -> f64 {
    let square: f64 = vector.clone().map(|value| value * value).sum();
    if square.is_normal() { square.sqrt() } else { vector.fold(0.0, f64::hypot) }
}

impl FitReport {
    /// A u for each point, or for each row of a grid. A loft has none.
    pub fn u(&self) -> &[f64] {
        &self.parameters[0]
    }

    /// A v for each point, each column of a grid, or each curve of a loft. A curve has none.
    pub fn v(&self) -> &[f64] {
        &self.parameters[1]
    }

    /// The largest distance.
    pub fn max_error(&self) -> f64 {
        self.max_error
    }

    /// The root of the mean of the squared distances.
    pub fn rms_error(&self) -> f64 {
        self.rms_error
    }

    /// The point, counted row after row, or the loft's curve, that is furthest away.
    pub fn worst(&self) -> usize {
        self.worst
    }

    /// For a caller who asked for none.
    pub(crate) fn empty() -> Self {
        let parameters = [Buffer::new(), Buffer::new()];
        Self { parameters, max_error: 0.0, rms_error: 0.0, worst: 0 }
    }

    /// From each item's distance, which is NaN if the item does not count.
    #[inline(never)]
    pub(crate) fn new(parameters: [Buffer<f64>; 2], distances: &[f64]) -> Self {
        let mut report = Self { parameters, ..Self::empty() };
        let counted = || distances.iter().enumerate().filter(|(_, distance)| !distance.is_nan());
        report.worst = counted().next().map_or(0, |(index, _)| index);
        for (index, &distance) in counted() {
            if distance > report.max_error {
                (report.worst, report.max_error) = (index, distance);
            }
        }
        if report.max_error > 0.0 {
            let squares = counted().map(|(_, distance)| (distance / report.max_error).powi(2));
            let mean = squares.sum::<f64>() / counted().count() as f64;
            report.rms_error = report.max_error * mean.sqrt();
        }
        report
    }

    /// `points` are as `read_points` gives them, and `u` is inside the domain.
    pub(crate) fn of_curve(curve: &Curve, points: (Form, &[f64]), u: Buffer<f64>) -> Result<Self> {
        let options = Options::new();
        let distances = distances(points, &|index, out| curve.at(u[index], 0, out, &options))?;
        Ok(Self::new([u, Buffer::new()], &distances))
    }

    /// Likewise, with parameters for each point, or for each row and column if it `is_grid`.
    pub(crate) fn of_surface(
        surface: &Surface,
        points: (Form, &[f64]),
        [u, v]: [Buffer<f64>; 2],
        is_grid: bool,
    ) -> Result<Self> {
        let options = Options::new();
        let distances = distances(points, &|index, out| {
            let (row, column) =
                if is_grid { (index / v.len(), index % v.len()) } else { (index, index) };
            surface.at(u[row], v[column], 0, out, &options)
        })?;
        Ok(Self::new([u, v], &distances))
    }
}

#[inline(never)]
fn distances(
    (form, points): (Form, &[f64]),
    evaluate: &dyn Fn(usize, &mut [f64]) -> Result<()>,
) -> Result<Buffer<f64>> {
    let mut own = zeros(1, form.dim)?;
    let mut distances = zeros(points.len() / form.stride(), 1)?;
    for (index, point) in points.chunks_exact(form.stride()).enumerate() {
        evaluate(index, &mut own)?;
        distances[index] = match point.get(form.dim) {
            Some(0.0) => f64::NAN,
            _ => length(own.iter().zip(point).map(|(own, wanted)| own - wanted)),
        };
    }
    Ok(distances)
}

impl std::fmt::Debug for FitReport {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("FitReport");
        fields.field("max_error", &self.max_error).field("rms_error", &self.rms_error);
        fields.field("worst", &self.worst).finish_non_exhaustive()
    }
}
