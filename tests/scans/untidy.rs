//! Seeded scans and grids, and ways to judge a surface that is fitted to them.

use crate::common::{distance, on, steps};
use bbspline::{Error, ErrorKind, FitOptions, FitReport, Knots, Points, QueryOptions, Surface};
use fastrand::Rng;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub type Point = [f64; 3];
pub type Fit = (Surface, FitReport);

pub const PLAIN: &FitOptions = &FitOptions::new();
pub const QUERY: &QueryOptions = &QueryOptions::new();

/// Runs `case` on each seed, and names those on which it panics. The settings are as for the
/// coincidences.
pub fn for_seeds(count: u64, case: impl Fn(&mut Rng)) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<f64>().unwrap());
    let first = setting("BBS_SEED").unwrap_or(0.0) as u64;
    let count = (count as f64 * setting("BBS_CASES").unwrap_or(1.0)).max(1.0) as u64;
    let fails = |&seed: &u64| {
        catch_unwind(AssertUnwindSafe(|| case(&mut Rng::with_seed(seed).fork()))).is_err()
    };
    let failed: Vec<u64> = (first..first + count).filter(fails).collect();
    assert!(failed.is_empty(), "of {count} cases, these seeds failed: {failed:?}");
}

pub fn cubic(count: usize) -> Knots {
    Knots::clamped_uniform(3, count, 0.0, 1.0).unwrap()
}

pub fn noise(rng: &mut Rng, size: f64) -> f64 {
    size * (2.0 * rng.f64() - 1.0)
}

pub fn position(surface: &Surface, u: f64, v: f64) -> Vec<f64> {
    let [point, ..] = on(surface, u, v);
    point
}

pub fn counts(surface: &Surface) -> [usize; 2] {
    [surface.tables().0, surface.tables().1].map(|table| table.knots().control_count())
}

pub fn controls(surface: &Surface) -> usize {
    counts(surface).iter().product()
}

/// Even parameters all over the domain, each with its point.
pub fn all_over(surface: &Surface, count: usize) -> Vec<([f64; 2], Vec<f64>)> {
    let [u, v] = [surface.tables().0, surface.tables().1].map(|table| {
        let (start, end) = table.knots().domain();
        steps(start, end, count).into_iter().map(move |own| own.clamp(start, end))
    });
    u.flat_map(|u| v.clone().map(move |v| ([u, v], position(surface, u, v)))).collect()
}

/// The largest size of something, all over the surface.
pub fn most(surface: &Surface, measure: impl Fn(&[f64]) -> f64) -> f64 {
    all_over(surface, 41).iter().map(|own| measure(&own.1).abs()).max_by(f64::total_cmp).unwrap()
}

/// Places in the unit square that leave much of it empty: a disc, an L, a ring, a diagonal band, or
/// scan lines that are unevenly apart.
pub fn partial(rng: &mut Rng, count: usize) -> Vec<[f64; 2]> {
    let (shape, mut places) = (rng.u8(..5), vec![]);
    while places.len() < count {
        let (u, v) = (rng.f64(), rng.f64());
        let radius = (u - 0.5).hypot(v - 0.5);
        match shape {
            0 if radius > 0.5 => {}
            1 if u.min(v) > 0.4 => {}
            2 if !(0.25..0.5).contains(&radius) => {}
            3 if (u - v).abs() > 0.2 => {}
            4 => places.push([u, ((v * 10.0).round() / 10.0).powf(1.5)]),
            _ => places.push([u, v]),
        }
    }
    places
}

pub fn split(places: &[[f64; 2]]) -> [Vec<f64>; 2] {
    [0, 1].map(|at| places.iter().map(|place| place[at]).collect())
}

/// A turn, a unit of length, and perhaps map coordinates.
pub struct Setting {
    angles: [f64; 2],
    pub unit: f64,
    origin: Point,
}

impl Setting {
    pub fn any(rng: &mut Rng) -> Self {
        let angles = [(); 2].map(|()| if rng.bool() { noise(rng, 3.0) } else { 0.0 });
        let origin = if rng.bool() { [5e5, 6e6, 300.0] } else { [0.0; 3] };
        Self { angles, unit: [1.0, 1e-3, 25.4, 1e9][rng.usize(..4)], origin }
    }

    fn turned(mut point: Point, axis: usize, angle: f64) -> Point {
        let (sine, cosine) = angle.sin_cos();
        let (a, b) = (point[axis], point[axis + 1]);
        (point[axis], point[axis + 1]) = (cosine * a - sine * b, sine * a + cosine * b);
        point
    }

    pub fn there(&self, points: &[Point]) -> Vec<Point> {
        let moved = |&point: &Point| {
            let point = Self::turned(Self::turned(point, 0, self.angles[0]), 1, self.angles[1]);
            [0, 1, 2].map(|at| self.unit * (point[at] + self.origin[at]))
        };
        points.iter().map(moved).collect()
    }

    pub fn back(&self, point: &[f64]) -> Point {
        let point = [0, 1, 2].map(|at| point[at] / self.unit - self.origin[at]);
        Self::turned(Self::turned(point, 1, -self.angles[1]), 0, -self.angles[0])
    }
}

/// Checks a report against the surface, and returns the largest distance.
pub fn checked((surface, report): &Fit, points: &[Point]) -> f64 {
    let (u, v) = (report.u(), report.v());
    let misses = points.iter().enumerate().map(|(index, point)| {
        let is_grid = v.len() < points.len();
        let [row, column] = if is_grid { [index / v.len(), index % v.len()] } else { [index; 2] };
        distance(&position(surface, u[row], v[column]), point)
    });
    let misses: Vec<f64> = misses.collect();
    let rounding = 1e-14 * points.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
    let worst = misses.iter().copied().max_by(f64::total_cmp).unwrap();
    let mean = misses.iter().map(|miss| miss * miss).sum::<f64>() / points.len() as f64;
    assert!((worst - report.max_error()).abs() <= rounding, "{worst} {report:?}");
    assert!((worst - misses[report.worst()]).abs() <= rounding, "{worst} {report:?}");
    assert!((mean.sqrt() - report.rms_error()).abs() <= rounding, "{mean} {report:?}");
    worst
}

/// A fit of scattered points, which has been checked.
pub fn scan(
    points: &[Point],
    uv: Option<&[Vec<f64>; 2]>,
    tolerance: f64,
    options: &FitOptions,
) -> Fit {
    let (row, uv) = (Points::curve(points), uv.map(|[u, v]| [&u[..], v]));
    let fit = Surface::fitted_scattered_with(&row, uv, [3, 3], tolerance, options, QUERY).unwrap();
    assert!(checked(&fit, points) <= tolerance);
    fit
}

pub fn lattice(u: &[f64], v: &[f64], mut point: impl FnMut(f64, f64) -> Point) -> Vec<Point> {
    u.iter().flat_map(|&u| v.iter().map(move |&v| (u, v))).map(|(u, v)| point(u, v)).collect()
}

pub fn net(points: &[Point], columns: usize) -> Points<'_, f64> {
    Points::new(points.as_flattened(), points.len() / columns, columns, 3)
}

/// A bicubic fit of a grid, which has been checked.
pub fn grid(points: &[Point], columns: usize, tolerance: f64, options: &FitOptions) -> Fit {
    let net = net(points, columns);
    let fit = Surface::fitted_with(&net, None, None, [3, 3], tolerance, options, QUERY).unwrap();
    assert!(checked(&fit, points) <= tolerance);
    fit
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}: {error}");
}
