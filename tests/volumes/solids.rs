//! Volumes to test on, and their values by the textbook's sums.

use crate::exact::{Basis, Number, sum};
use bbspline::{Knots, Options, Points, Real, SimdLevel, Table, Volume, eval_volume};
use fastrand::Rng;
use std::sync::{Mutex, PoisonError};

pub type Triple = [f64; 3];

impl Number for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn rounded(&self) -> f64 {
        *self
    }
}

pub trait Float: Real + PartialEq + std::fmt::Debug {
    const ULP: f64;
    fn near(value: f64) -> Self;
}

impl Float for f32 {
    const ULP: f64 = f32::EPSILON as f64;
    fn near(value: f64) -> Self {
        value as f32
    }
}

impl Float for f64 {
    const ULP: f64 = f64::EPSILON;
    fn near(value: f64) -> Self {
        value
    }
}

pub fn narrowed<T: Float>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::near(value)).collect()
}

pub fn widened<T: Float>(values: &[T]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

/// Runs `case` on each seed, at a vector level that the seed picks. `BBS_CASES` multiplies their number.
pub fn seeded(count: u64, mut case: impl FnMut(&mut Rng)) {
    static LEVEL: Mutex<()> = Mutex::new(());
    let _held = LEVEL.lock().unwrap_or_else(PoisonError::into_inner);
    let factor: f64 = std::env::var("BBS_CASES").map_or(1.0, |text| text.parse().unwrap());
    let levels: Vec<_> = SimdLevel::available().collect();
    for seed in 0..(count as f64 * factor).ceil() as u64 {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed).fork();
        levels[rng.usize(..levels.len())].force().unwrap();
        case(rng);
    }
}

#[track_caller]
pub fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(got.len(), expected.len());
    for (index, (a, b)) in got.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance, "[{index}]: {a} is not within {tolerance:e} of {b}");
    }
}

pub fn cross(a: &[f64], b: &[f64]) -> Triple {
    [0, 1, 2].map(|c| a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3])
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    (0..3).map(|c| a[c] * b[c]).sum()
}

pub fn unit(a: Triple) -> Triple {
    a.map(|own| own / dot(&a, &a).sqrt())
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    (0..3).map(|c| (a[c] - b[c]).powi(2)).sum::<f64>().sqrt()
}

pub fn any_direction(rng: &mut Rng) -> Triple {
    unit([(); 3].map(|()| rng.f64() - 0.5))
}

/// An affine map: its columns, and then its shift.
#[derive(Clone, Copy)]
pub struct Motion(pub [Triple; 4]);

impl Motion {
    pub const NONE: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3]]);

    pub fn rigid(rng: &mut Rng, reach: f64) -> Self {
        let x = any_direction(rng);
        let y = unit(cross(&x, &any_direction(rng)));
        Self([x, y, cross(&x, &y), any_direction(rng).map(|own| reach * own)])
    }

    pub fn of(&self, p: &[f64]) -> Triple {
        [0, 1, 2].map(|c| (0..3).map(|d| self.0[d][c] * p[d]).sum::<f64>() + self.0[3][c])
    }

    /// A normal after the map, from two tangents that it carries.
    pub fn of_normal(&self, normal: &[f64]) -> Triple {
        let linear = Self([self.0[0], self.0[1], self.0[2], [0.0; 3]]);
        let a = cross(normal, &[0.37, -0.59, 0.71]);
        unit(cross(&linear.of(&a), &linear.of(&cross(normal, &a))))
    }
}

#[derive(Clone)]
pub struct Solid {
    pub tables: [Table; 3],
    pub dim: usize,
    pub points: Vec<f64>,
    pub weights: Option<Vec<f64>>,
}

/// Clamped, unclamped or periodic, with repeats. All of them are exact in `f32`.
pub fn any_table(rng: &mut Rng, degree: usize) -> Table {
    let (kind, mut at) = (rng.u8(..4), 0.0);
    let mut rise = |rng: &mut Rng| {
        at += f64::from(rng.u8(1..8)) / 4.0;
        at
    };
    let values: Vec<f64> = (0..rng.usize(2..6)).map(|_| rise(rng)).collect();
    let mut repeats: Vec<u32> =
        values.iter().map(|_| rng.u32(1..=degree.clamp(1, 2) as u32)).collect();
    let ends = if kind == 0 { repeats[0] } else { degree as u32 + 1 };
    (repeats[0], repeats[values.len() - 1]) = (ends, ends);
    let knots = match kind {
        0 => Knots::periodic(degree, &values, &repeats),
        1 => Knots::new(
            degree,
            &(0..2 * degree + values.len()).map(|_| rise(rng)).collect::<Vec<_>>(),
        ),
        _ => Knots::from_multiplicities(degree, &values, &repeats),
    };
    Table::new(&knots.unwrap()).unwrap()
}

impl Solid {
    /// Its coordinates are from -1 to 1, and exact in `f32`.
    pub fn any(rng: &mut Rng, degrees: [usize; 3], dim: usize) -> Self {
        let tables = degrees.map(|degree| any_table(rng, degree));
        let count: usize = tables.iter().map(|table| table.knots().control_count()).product();
        let points = (0..count * dim).map(|_| f64::from(rng.i8(..)) / 128.0).collect();
        let weights =
            rng.bool().then(|| (0..count).map(|_| f64::from(rng.u8(4..16)) / 8.0).collect());
        Self { tables, dim, points, weights }
    }

    pub fn of(volume: &Volume) -> Self {
        let count: usize = volume.counts().iter().product();
        let (mut points, mut weights) = (vec![0.0; count * volume.dim()], vec![0.0; count]);
        volume.control_points(&mut points, &mut weights).unwrap();
        let weights = weights.iter().any(|&weight| weight != 1.0).then_some(weights);
        Self { tables: volume.tables().map(Table::clone), dim: volume.dim(), points, weights }
    }

    /// The unit cube.
    pub fn cube(rng: &mut Rng, most_degree: usize) -> Self {
        let degrees = if rng.bool() {
            [rng.usize(1..=3); 3]
        } else {
            [(); 3].map(|()| rng.usize(1..=most_degree))
        };
        let counts = degrees.map(|degree| degree + rng.usize(1..4));
        Self::of(&Volume::new_box(degrees, counts, [0.0; 3], [1.0; 3]).unwrap())
    }

    /// The cube, twisted and shaken too little to fold.
    pub fn bent(&self, rng: &mut Rng) -> Self {
        let mut own = self.clone();
        for p in own.points.chunks_mut(3) {
            let (sine, cosine) = (0.6 * p[2]).sin_cos();
            let turned = [p[0] * cosine - p[1] * sine, p[0] * sine + p[1] * cosine, p[2]];
            p.copy_from_slice(&turned.map(|own| own + 0.02 * rng.f64()));
        }
        own.weights =
            rng.bool().then(|| (0..own.points.len() / 3).map(|_| 1.0 + 0.1 * rng.f64()).collect());
        own
    }

    /// From the radius `inner` to 2, and from z = 0 to 1. It runs outwards, round and up, with a seam.
    pub fn tube(inner: f64) -> Self {
        let line = Table::new(&Knots::clamped_uniform(1, 2, 0.0, 1.0).unwrap()).unwrap();
        let round = Knots::from_multiplicities(2, &[0.0, 0.25, 0.5, 0.75, 1.0], &[3, 2, 2, 2, 3]);
        let square = [1.0, 1.0, 0.0, -1.0, -1.0, -1.0, 0.0, 1.0];
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for index in 0..36 {
            let (radius, j) = ([inner, 2.0][index / 18], index / 2 % 9);
            points.extend([
                radius * square[j % 8],
                radius * square[(j + 6) % 8],
                (index % 2) as f64,
            ]);
            weights.push(if j % 2 == 0 { 1.0 } else { 0.5f64.sqrt() });
        }
        let tables = [line.clone(), Table::new(&round.unwrap()).unwrap(), line];
        Self { tables, dim: 3, points, weights: Some(weights) }
    }

    pub fn moved(&self, motion: &Motion) -> Self {
        Self { points: self.points.chunks(3).flat_map(|p| motion.of(p)).collect(), ..self.clone() }
    }

    pub fn counts(&self) -> [usize; 3] {
        self.tables.each_ref().map(|table| table.knots().control_count())
    }

    pub fn with_control<T: Float, R>(&self, call: impl FnOnce(&Points<T>) -> R) -> R {
        let ([u, v, w], points) = (self.counts(), narrowed(&self.points));
        let control = Points::new(&points, u * v, w, self.dim);
        match &self.weights {
            Some(weights) => call(&control.weights(&narrowed(weights))),
            None => call(&control),
        }
    }

    pub fn volume(&self) -> Volume {
        self.with_control::<f64, _>(|control| Volume::new(self.tables.each_ref(), control)).unwrap()
    }

    /// Often a knot or an end, and exact in `f32`.
    pub fn any_parameter(&self, rng: &mut Rng, direction: usize) -> f64 {
        let knots = self.tables[direction].knots();
        let span = knots.span(rng.usize(..knots.span_count())).unwrap();
        let share = [0.0, 1.0, rng.f64(), rng.f64(), rng.f64()][rng.usize(..5)];
        f64::from((span.start + share * (span.end - span.start)) as f32)
    }

    pub fn any_triple(&self, rng: &mut Rng) -> Triple {
        [0, 1, 2].map(|d| self.any_parameter(rng, d))
    }

    /// The library's positions and Jacobians.
    pub fn eval<T: Float>(&self, uvw: &[Triple], options: &Options) -> [Vec<f64>; 2] {
        let [mut positions, mut jacobians] =
            [1, 3].map(|each| vec![T::near(0.0); each * self.dim * uvw.len()]);
        let uvw = narrowed(uvw.as_flattened());
        self.with_control(|control| {
            eval_volume(
                self.tables.each_ref(),
                control,
                uvw.as_chunks().0,
                &mut positions,
                &mut jacobians,
                options,
            )
        })
        .unwrap();
        [widened(&positions), widened(&jacobians)]
    }

    /// The position, and then the Jacobian.
    pub fn exactly<N: Number>(&self, at: Triple, left: bool) -> Vec<f64> {
        let (counts, dim) = (self.counts(), self.dim);
        let [u, v, w] = [0, 1, 2].map(|d| {
            let knots = self.tables[d].knots();
            let basis = Basis { degree: knots.degree(), knots: knots.values().to_vec() };
            let span = basis.span_at(at[d], left);
            let stored = (span - basis.degree..=span).map(|function| function % counts[d]);
            (
                stored.collect::<Vec<_>>(),
                [0, 1].map(|order| basis.derivatives::<N>(span, at[d], order)),
            )
        });
        let total = |part: usize, axis: usize| {
            let over =
                |(stored, basis): &(Vec<usize>, [Vec<N>; 2]), own, term: &dyn Fn(usize) -> N| {
                    sum(stored
                        .iter()
                        .zip(&basis[usize::from(part == own)])
                        .map(|(&i, b)| b.clone() * term(i)))
                };
            let homogeneous = |index: usize| {
                let weight = N::of(self.weights.as_ref().map_or(1.0, |weights| weights[index]));
                if axis == dim { weight } else { weight * N::of(self.points[index * dim + axis]) }
            };
            over(&u, 1, &|i| {
                over(&v, 2, &|j| over(&w, 3, &|k| homogeneous((i * counts[1] + j) * counts[2] + k)))
            })
        };
        let weight = total(0, dim);
        let point: Vec<N> = (0..dim).map(|axis| total(0, axis) / weight.clone()).collect();
        let mut all = point.clone();
        for part in 1..4 {
            let slope = total(part, dim);
            all.extend(
                (0..dim)
                    .map(|c| (total(part, c) - slope.clone() * point[c].clone()) / weight.clone()),
            );
        }
        all.iter().map(N::rounded).collect()
    }

    pub fn at(&self, uvw: Triple) -> Triple {
        self.exactly::<f64>(uvw, false)[..3].try_into().unwrap()
    }
}

/// Runs every job on a thread of its own, but for the first.
pub struct Threads;

impl bbspline::JobSystem for Threads {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        std::thread::scope(|scope| {
            (1..count).for_each(|index| drop(scope.spawn(move || task(index))));
            task(0);
        });
    }
}
