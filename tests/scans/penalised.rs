//! Penalised least squares from its definition, in any arithmetic. A curve has one direction.

use crate::exact::{Basis, Number, choose, sum};
use bbspline::{Curve, FitOptions, Knots, Penalty, Points, Smoothing, Surface};

impl Number for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn rounded(&self) -> f64 {
        *self
    }
}

/// The entries that may not be zero. An index can come more than once.
type Sparse<N> = Vec<(usize, N)>;
/// A matrix's, each with its row and its column.
type Entries<N> = Vec<(usize, usize, N)>;

#[derive(Clone)]
pub struct Case {
    pub knots: Vec<Knots>,
    /// For each direction, a parameter for each point.
    pub places: Vec<Vec<f64>>,
    pub heights: Vec<f64>,
    pub weights: Vec<f64>,
    pub penalty: Penalty,
    pub order: usize,
}

fn basis_of(knots: &Knots) -> Basis {
    Basis { degree: knots.degree(), knots: knots.values().to_vec() }
}

fn values<N: Number>(knots: &Knots, span: usize, u: f64, order: usize) -> Sparse<N> {
    let all = basis_of(knots).derivatives(span, u, order).into_iter().enumerate();
    all.map(|(at, own)| ((span - knots.degree() + at) % knots.control_count(), own)).collect()
}

/// The integrals of products of derivatives, from their Taylor series on each span.
fn gram<N: Number>(knots: &Knots, order: usize) -> Entries<N> {
    let (basis, mut entries) = (basis_of(knots), vec![]);
    for span in basis.spans() {
        let length = N::of(basis.knots[span + 1]) - N::of(basis.knots[span]);
        let term = |power: usize| -> Sparse<N> {
            let scale =
                (1..=power).fold(N::of(1.0), |own, k| own * length.clone() / N::of(k as f64));
            let all = values::<N>(knots, span, basis.knots[span], order + power).into_iter();
            all.map(|(at, own)| (at, own * scale.clone())).collect()
        };
        let terms: Vec<_> = (0..=basis.degree - order).map(term).collect();
        let pairs = |count| (0..count).flat_map(move |a| (0..count).map(move |b| (a, b)));
        for (a, b) in pairs(basis.degree + 1) {
            let products = pairs(terms.len()).map(|(i, j)| {
                terms[i][a].1.clone() * terms[j][b].1.clone() / N::of((i + j + 1) as f64)
            });
            entries.push((terms[0][a].0, terms[0][b].0, length.clone() * sum(products)));
        }
    }
    entries
}

fn differences<N: Number>(knots: &Knots, order: usize) -> Entries<N> {
    let count = knots.control_count();
    let entry = |at: usize| choose::<N>(order, at) * N::of([1.0, -1.0][at % 2]);
    let mut entries = vec![];
    for first in (0..count).filter(|first| knots.is_periodic() || first + order < count) {
        for (a, b) in (0..=order).flat_map(|a| (0..=order).map(move |b| (a, b))) {
            entries.push(((first + a) % count, (first + b) % count, entry(a) * entry(b)));
        }
    }
    entries
}

impl Case {
    /// With even weights and the bending energy.
    pub fn new(knots: Vec<Knots>, places: Vec<Vec<f64>>, heights: Vec<f64>) -> Self {
        let weights = vec![1.0; heights.len()];
        Self { knots, places, heights, weights, penalty: Penalty::Derivative, order: 2 }
    }

    fn unknowns(&self) -> usize {
        self.knots.iter().map(Knots::control_count).product()
    }

    fn equation<N: Number>(&self, point: usize) -> Sparse<N> {
        let mut row = vec![(0, N::of(1.0))];
        for (knots, places) in self.knots.iter().zip(&self.places) {
            let u = places[point];
            let own = values::<N>(knots, basis_of(knots).span_at(u, false), u, 0);
            let times = |(first, a): (usize, N)| {
                own.iter()
                    .map(move |(at, b)| (first * knots.control_count() + at, a.clone() * b.clone()))
            };
            row = row.into_iter().flat_map(times).collect();
        }
        row
    }

    /// Gives `take` the parts of each entry of the penalty's matrix.
    fn penalty<N: Number>(&self, take: &mut dyn FnMut(usize, usize, N)) {
        let is_derivative = self.penalty == Penalty::Derivative;
        let along = |at: usize, order| match is_derivative {
            true => gram::<N>(&self.knots[at], order),
            false => differences(&self.knots[at], order),
        };
        let Some(columns) = self.knots.get(1).map(Knots::control_count) else {
            return along(0, self.order).into_iter().for_each(|(a, b, own)| take(a, b, own));
        };
        for across in (0..=self.order).filter(|own| is_derivative || own % self.order == 0) {
            let (copies, second) = (choose::<N>(self.order, across), along(1, across));
            for (a, b, first) in along(0, self.order - across) {
                for (c, d, second) in &second {
                    take(
                        a * columns + c,
                        b * columns + d,
                        copies.clone() * first.clone() * second.clone(),
                    );
                }
            }
        }
    }

    /// The control points, the residual and the degrees of freedom, by Gauss and Jordan's elimination.
    pub fn solved<N: Number>(&self, smoothing: f64) -> (Vec<f64>, f64, f64) {
        let count = self.unknowns();
        // The normal equations, then their part from the points, then the right-hand side.
        let mut rows = vec![vec![N::of(0.0); 2 * count + 1]; count];
        let mut add = |a: usize, b: usize, own: N| rows[a][b] = rows[a][b].clone() + own;
        let equations: Vec<_> = (0..self.heights.len()).map(|at| self.equation::<N>(at)).collect();
        for (point, equation) in equations.iter().enumerate() {
            for (a, first) in equation {
                let first = first.clone() * N::of(self.weights[point]);
                add(*a, 2 * count, first.clone() * N::of(self.heights[point]));
                for (b, second) in equation {
                    let product = first.clone() * second.clone();
                    add(*a, *b, product.clone());
                    add(*a, count + b, product);
                }
            }
        }
        self.penalty(&mut |a, b, own: N| add(a, b, own * N::of(smoothing)));
        for pivot in 0..count {
            let own: Vec<N> =
                rows[pivot].iter().map(|own| own.clone() / rows[pivot][pivot].clone()).collect();
            for row in &mut rows {
                let factor = row[pivot].clone();
                (pivot..=2 * count)
                    .for_each(|at| row[at] = row[at].clone() - factor.clone() * own[at].clone());
            }
            rows[pivot] = own;
        }
        let squares = equations.iter().enumerate().map(|(point, equation)| {
            let value =
                sum(equation.iter().map(|(at, own)| own.clone() * rows[*at][2 * count].clone()));
            let miss = value - N::of(self.heights[point]);
            miss.clone() * miss * N::of(self.weights[point])
        });
        let freedom = sum((0..count).map(|at| rows[at][count + at].clone()));
        let controls = rows.iter().map(|row| row[2 * count].rounded()).collect();
        (controls, sum(squares).rounded(), freedom.rounded())
    }

    /// Half the gradient of what is made least, with each entry as a share of the sizes of its terms.
    pub fn gradient(&self, smoothing: f64, controls: &[f64]) -> Vec<f64> {
        let mut sums = vec![[0.0, f64::MIN_POSITIVE]; self.unknowns()];
        let mut add = |at: usize, own: f64| sums[at] = [sums[at][0] + own, sums[at][1] + own.abs()];
        for (point, weight) in self.weights.iter().enumerate() {
            let equation = self.equation::<f64>(point);
            let value: f64 = equation.iter().map(|(at, own)| own * controls[*at]).sum();
            for (at, own) in equation {
                add(at, weight * own * value);
                add(at, -weight * own * self.heights[point]);
            }
        }
        self.penalty(&mut |a, b, own: f64| add(a, smoothing * own * controls[b]));
        sums.iter().map(|[sum, size]| sum / size).collect()
    }

    fn points(&self) -> Points<'_, f64> {
        Points::new(&self.heights, 1, self.heights.len(), 1).weights(&self.weights)
    }

    /// The library's control points at a given smoothing.
    pub fn fitted(&self, smoothing: f64) -> Vec<f64> {
        let options = FitOptions::new().penalty(self.penalty, self.order).smoothing(smoothing);
        let (knots, places, points) = (&self.knots, &self.places, self.points());
        let mut out = vec![0.0; self.unknowns()];
        match knots.get(1) {
            None => Curve::least_squares(&knots[0], &points, Some(&places[0]), &options)
                .unwrap()
                .control_points(&mut out, &mut []),
            Some(across) => {
                Surface::least_squares(&knots[0], across, &points, &places[0], &places[1], &options)
                    .unwrap()
                    .control_points(&mut out, &mut [])
            }
        }
        .unwrap();
        out
    }

    /// Those at the smoothing that it chooses, and its choice.
    pub fn smoothed(&self, candidates: &[f64]) -> (Vec<f64>, Smoothing) {
        let options = FitOptions::new().penalty(self.penalty, self.order).candidates(candidates);
        let (knots, places, points) = (&self.knots, &self.places, self.points());
        let mut out = vec![0.0; self.unknowns()];
        let Some(across) = knots.get(1) else {
            let (curve, found) =
                Curve::smoothed(&knots[0], &points, Some(&places[0]), &options).unwrap();
            curve.control_points(&mut out, &mut []).unwrap();
            return (out, found);
        };
        let (surface, found) =
            Surface::smoothed(&knots[0], across, &points, &places[0], &places[1], &options)
                .unwrap();
        surface.control_points(&mut out, &mut []).unwrap();
        (out, found)
    }
}
