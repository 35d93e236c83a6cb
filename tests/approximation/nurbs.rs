//! Plain curves that the library has no part in evaluating, and the shapes that are approximated.
//! The benchmark against kurbo uses this file too.

use bbspline::{Curve, Points};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub type Point = Vec<f64>;

#[derive(Clone, Debug)]
pub struct Nurbs {
    pub degree: usize,
    pub knots: Vec<f64>,
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
}

impl Nurbs {
    /// With clamped, even knots.
    pub fn uniform<P: AsRef<[f64]>>(degree: usize, points: &[P]) -> Self {
        let spans = points.len() - degree;
        let knot = |i: usize| i.saturating_sub(degree).min(spans) as f64;
        let knots = (0..=points.len() + degree).map(knot).collect();
        let points: Vec<Point> = points.iter().map(|point| point.as_ref().to_vec()).collect();
        Self { degree, knots, weights: vec![1.0; points.len()], points }
    }

    /// Bézier pieces that share their ends.
    pub fn bezier<P: AsRef<[f64]>>(degree: usize, points: &[P]) -> Self {
        let last = (points.len() - 1) / degree;
        let knot = |i: usize| (i.saturating_sub(1) / degree).min(last) as f64;
        Self {
            knots: (0..=points.len() + degree).map(knot).collect(),
            ..Self::uniform(degree, points)
        }
    }

    pub fn of(curve: &Curve) -> Self {
        let (knots, dim) = (curve.table().knots(), curve.dim());
        let (stored, functions) = (knots.control_count(), 0..knots.function_count());
        let (mut data, mut weights) = (vec![0.0; stored * dim], vec![1.0; stored]);
        curve.control_points(&mut data, &mut weights).unwrap();
        Self {
            degree: knots.degree(),
            knots: knots.values().to_vec(),
            points: functions.clone().map(|i| data[i % stored * dim..][..dim].to_vec()).collect(),
            weights: functions.map(|i| weights[i % stored]).collect(),
        }
    }

    pub fn is_rational(&self) -> bool {
        self.weights.iter().any(|&weight| weight != 1.0)
    }

    pub fn curve(&self) -> Curve {
        let data = self.points.concat();
        let points = Points::new(&data, 1, self.points.len(), self.points[0].len());
        let points = if self.is_rational() { points.weights(&self.weights) } else { points };
        Curve::from_knots(self.degree, &self.knots, &points).unwrap()
    }

    pub fn mapped(&self, change: impl FnMut(&Point) -> Point) -> Self {
        Self { points: self.points.iter().map(change).collect(), ..self.clone() }
    }

    /// The longest side of the box round the control points.
    pub fn size(&self) -> f64 {
        let side = |axis: usize| {
            let values = || self.points.iter().map(|point| point[axis]);
            values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
        };
        (0..self.points[0].len()).map(side).fold(0.0, f64::max)
    }

    /// The index of each knot that starts a span.
    pub fn spans(&self) -> Vec<usize> {
        (self.degree..self.points.len()).filter(|&i| self.knots[i] < self.knots[i + 1]).collect()
    }

    /// De Boor's algorithm at a `share` of a span. It gives the point, and a vector along the
    /// derivative.
    pub fn at(&self, span: usize, share: f64) -> [Point; 2] {
        let (degree, width) = (self.degree, self.points[0].len() + 1);
        let (first, start) = (span - degree, self.knots[span]);
        let ahead = share * (self.knots[span + 1] - start);
        let mut rows = Vec::with_capacity((degree + 1) * width);
        for (point, &weight) in self.points[first..=span].iter().zip(&self.weights[first..]) {
            let offsets = point.iter().zip(&self.points[first]).map(|(own, base)| own - base);
            rows.extend(offsets.chain([1.0]).map(|value| value * weight));
        }
        let place = |rows: &[f64], row: usize| -> Point {
            let row = &rows[row * width..][..width];
            row[..width - 1].iter().map(|value| value / row[width - 1]).collect()
        };
        let mut direction = vec![0.0; width - 1];
        for level in 1..=degree {
            if level == degree {
                direction = minus(&place(&rows, degree), &place(&rows, degree - 1));
            }
            for i in (level..=degree).rev() {
                let (low, high) = (self.knots[first + i], self.knots[span + i + 1 - level]);
                let along = (start - low + ahead) / (high - low);
                for at in i * width..(i + 1) * width {
                    rows[at] = (1.0 - along) * rows[at - width] + along * rows[at];
                }
            }
        }
        let point = place(&rows, degree).into_iter().zip(&self.points[first]).map(|(a, b)| a + b);
        [point.collect(), direction]
    }

    /// For each inner knot: the points on its two sides, and the angle between their tangents.
    pub fn joints(&self) -> Vec<([Point; 2], f64)> {
        let joint = |pair: &[usize]| {
            let ([end, incoming], [start, outgoing]) =
                (self.at(pair[0], 1.0), self.at(pair[1], 0.0));
            ([end, start], angle(&incoming, &outgoing))
        };
        self.spans().windows(2).map(joint).collect()
    }
}

pub fn minus(a: &[f64], b: &[f64]) -> Point {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

pub fn unit(vector: &[f64]) -> Point {
    let length = dot(vector, vector).sqrt().max(f64::MIN_POSITIVE);
    vector.iter().map(|value| value / length).collect()
}

pub fn angle(a: &[f64], b: &[f64]) -> f64 {
    2.0 * (0.5 * distance(&unit(a), &unit(b))).min(1.0).asin()
}

/// With these half axes, anticlockwise from the first.
pub fn ellipse(a: f64, b: f64) -> Nurbs {
    let (x, y) = ([1, 1, 0, -1, -1, -1, 0, 1, 1], [0, 1, 1, 1, 0, -1, -1, -1, 0]);
    let points: Vec<_> = (0..9).map(|i| [a * f64::from(x[i]), b * f64::from(y[i])]).collect();
    let weights = (0..9).map(|i| [1.0, FRAC_1_SQRT_2][i % 2]).collect();
    Nurbs { weights, ..Nurbs::bezier(2, &points) }
}

/// Two sides of length 10, joined by half circles of radius 1.
pub fn slot() -> Nurbs {
    let x = [0, 5, 10, 11, 11, 11, 10, 5, 0, -1, -1, -1, 0];
    let y = [-1, -1, -1, -1, 0, 1, 1, 1, 1, 1, 0, -1, -1];
    let points: Vec<_> = (0..13).map(|i| [x[i], y[i]].map(f64::from)).collect();
    let weight = |i: usize| if [3, 5, 9, 11].contains(&i) { FRAC_1_SQRT_2 } else { 1.0 };
    Nurbs { weights: (0..13).map(weight).collect(), ..Nurbs::bezier(2, &points) }
}

/// A spline whose control points follow a function on [0, 1].
pub fn drawn<const DIM: usize>(
    degree: usize,
    count: usize,
    at: impl Fn(f64) -> [f64; DIM],
) -> Nurbs {
    let points: Vec<_> = (0..count).map(|i| at(i as f64 / (count - 1) as f64)).collect();
    Nurbs::uniform(degree, &points)
}

/// Smooth plane curves, with their names.
pub fn smooth_shapes() -> Vec<(String, Nurbs)> {
    let polar =
        |radius: f64, turns: f64| [radius * (TAU * turns).cos(), radius * (TAU * turns).sin()];
    let hyperbola = Nurbs::bezier(2, &[[0.0, 0.0], [1.0, 2.0], [3.0, 0.0]]);
    let shapes = [
        ("circle", ellipse(1.0, 1.0)),
        ("ellipse", ellipse(5.0, 1.0)),
        ("slot", slot()),
        ("hyperbola", Nurbs { weights: vec![1.0, 6.0, 1.0], ..hyperbola }),
        ("wave", drawn(5, 40, |t| [20.0 * t, (20.0 * t).sin()])),
        ("spiral", drawn(3, 80, |t| polar(0.1 + t, 3.0 * t))),
        ("flower", drawn(4, 60, |t| polar(2.0 + (5.0 * TAU * t).cos(), t))),
        ("loops", drawn(7, 30, |t| [8.0 * t - 1.5 * (16.0 * t).sin(), (16.0 * t).cos()])),
        ("scribble", drawn(3, 16, |t| [(97.0 * t * t).sin() + 3.0 * t, (61.0 * t).cos()])),
    ];
    shapes.into_iter().map(|(name, shape)| (name.to_string(), shape)).collect()
}

/// The curves of the corpus, if `BBS_CORPUS` names it.
pub fn corpus() -> Option<Vec<(String, Nurbs)>> {
    let folder = std::env::var("BBS_CORPUS").ok().filter(|folder| !folder.is_empty())?;
    let text = std::fs::read_to_string(format!("{folder}/curves.txt")).unwrap();
    let read = |entry: &str| {
        let (name, numbers) = entry.split_once(' ').unwrap();
        let numbers: Vec<f64> =
            numbers.split_whitespace().map(|own| own.parse().unwrap()).collect();
        let [degree, dim, count, rational] = [0, 1, 2, 3].map(|i| numbers[i] as usize);
        let (knots, rest) = numbers[5..].split_at(count + degree + 1);
        let rows = || rest.chunks(dim + rational).take(count);
        let points = rows().map(|row| row[..dim].to_vec()).collect();
        let weights = rows().map(|row| row.get(dim).copied().unwrap_or(1.0)).collect();
        (name.to_string(), Nurbs { degree, knots: knots.to_vec(), points, weights })
    };
    Some(text.split("curve ").skip(1).map(read).collect())
}
