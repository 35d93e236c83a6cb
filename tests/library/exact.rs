//! Slow, textbook references in exact or all but exact arithmetic. They share nothing with the library.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use std::ops::{Add, Div, Mul, Sub};

pub trait Number:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(value: f64) -> Self;
    fn rounded(&self) -> f64;
}

pub type Rational = BigRational;

impl Number for Rational {
    fn of(value: f64) -> Self {
        Self::from_float(value).unwrap()
    }

    fn rounded(&self) -> f64 {
        self.to_f64().unwrap()
    }
}

/// Fixed point with 120 decimals, for the many cases where reducing fractions would take minutes.
#[derive(Clone)]
pub struct Fixed(BigInt);

const BITS: usize = 400;

impl Number for Fixed {
    fn of(value: f64) -> Self {
        let (mantissa, exponent, sign) = num_traits::Float::integer_decode(value);
        Self(
            (BigInt::from(mantissa) * sign) << (BITS as i32 + 1100 + i32::from(exponent)) as usize
                >> 1100,
        )
    }

    fn rounded(&self) -> f64 {
        if self.0.is_zero() { 0.0 } else { self.0.to_f64().unwrap() * 0.5f64.powi(BITS as i32) }
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $body:expr;)*) => {$(
        impl $trait for Fixed {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($body)
            }
        }
    )*};
}
operator! {
    Add add |a, b| a + b;
    Sub sub |a, b| a - b;
    Mul mul |a, b| (a * b) >> BITS;
    Div div |a, b| (a << BITS) / b;
}

pub fn sum<N: Number>(terms: impl Iterator<Item = N>) -> N {
    terms.fold(N::of(0.0), |sum, term| sum + term)
}

#[derive(Clone)]
pub struct Basis {
    pub degree: usize,
    pub knots: Vec<f64>,
}

impl Basis {
    pub fn count(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    pub fn domain(&self) -> (f64, f64) {
        (self.knots[self.degree], self.knots[self.count()])
    }

    /// The index of the knot that starts each non-empty span.
    pub fn spans(&self) -> Vec<usize> {
        (self.degree..self.count()).filter(|&j| self.knots[j] < self.knots[j + 1]).collect()
    }

    pub fn span_at(&self, u: f64, left: bool) -> usize {
        let spans = self.spans();
        let starts_before = |&&j: &&usize| self.knots[j] < u || (!left && self.knots[j] == u);
        *spans.iter().rfind(starts_before).unwrap_or(&spans[0])
    }

    /// Derivative `order` of the functions that are non-zero on span `j`, by the Cox-de Boor recursion.
    pub fn derivatives<N: Number>(&self, j: usize, u: f64, order: usize) -> Vec<N> {
        let (m, t, u) = (self.degree, |i: usize| N::of(self.knots[i]), N::of(u));
        let mut values = vec![N::of(if order <= m { 1.0 } else { 0.0 })];
        for p in 1..=m {
            let mut next = vec![N::of(0.0); p + 1];
            for (r, value) in values.into_iter().enumerate() {
                let (low, high) = (t(j + 1 + r - p), t(j + 1 + r));
                let share = value / (high.clone() - low.clone());
                let (falling, rising) = match p + order > m {
                    true => (N::of(-(p as f64)), N::of(p as f64)),
                    false => (high - u.clone(), u.clone() - low),
                };
                next[r] = next[r].clone() + falling * share.clone();
                next[r + 1] = rising * share;
            }
            values = next;
        }
        values
    }

    /// Bézier coefficients `[function][k]` on span `j`: the recursion, applied to polynomials.
    pub fn bezier<N: Number>(&self, j: usize) -> Vec<Vec<N>> {
        let t = |i: usize| N::of(self.knots[i]);
        // Coefficients of s^(p-k) t^k, so that a product is a convolution.
        let mut functions = vec![vec![N::of(1.0)]];
        for p in 1..=self.degree {
            let mut next = vec![vec![N::of(0.0); p + 1]; p + 1];
            for (r, function) in functions.iter().enumerate() {
                let (low, high) = (t(j + 1 + r - p), t(j + 1 + r));
                for end in 0..2 {
                    let rising = (t(j + end) - low.clone()) / (high.clone() - low.clone());
                    for (k, coefficient) in function.iter().enumerate() {
                        let part = coefficient.clone() * rising.clone();
                        next[r][k + end] =
                            next[r][k + end].clone() + coefficient.clone() - part.clone();
                        next[r + 1][k + end] = next[r + 1][k + end].clone() + part;
                    }
                }
            }
            functions = next;
        }
        let unscale = |(k, coefficient): (usize, N)| coefficient / choose(self.degree, k);
        functions
            .into_iter()
            .map(|function| function.into_iter().enumerate().map(unscale).collect())
            .collect()
    }
}

pub fn choose<N: Number>(n: usize, k: usize) -> N {
    (0..k).fold(N::of(1.0), |product, i| product * N::of((n - i) as f64) / N::of((i + 1) as f64))
}

/// A surface. A set of curves has a basis of degree 0 in u, with one span for each.
#[derive(Clone)]
pub struct Spline {
    pub bases: [Basis; 2],
    pub dim: usize,
    pub points: Vec<f64>,
    pub weights: Option<Vec<f64>>,
}

impl Spline {
    pub fn derivative<N: Number>(&self, at: [f64; 2], orders: [usize; 2], left: bool) -> Vec<f64> {
        let spans = [0, 1].map(|d| self.bases[d].span_at(at[d], left));
        let lowest = if self.weights.is_some() { [0; 2] } else { orders };
        let basis = [0, 1].map(|d| {
            (lowest[d]..=orders[d])
                .map(|order| self.bases[d].derivatives::<N>(spans[d], at[d], order))
                .collect::<Vec<_>>()
        });
        let combine = |a: usize, b: usize, value: &dyn Fn(usize) -> N| {
            sum(basis[0][a - lowest[0]].iter().enumerate().map(|(i, across)| {
                let row = (spans[0] - self.bases[0].degree + i) * self.bases[1].count() + spans[1]
                    - self.bases[1].degree;
                across.clone()
                    * sum(basis[1][b - lowest[1]]
                        .iter()
                        .enumerate()
                        .map(|(j, along)| along.clone() * value(row + j)))
            }))
        };
        let coordinate = |index: usize, axis: usize| N::of(self.points[index * self.dim + axis]);
        let Some(weights) = &self.weights else {
            return (0..self.dim)
                .map(|axis| {
                    combine(orders[0], orders[1], &|index| coordinate(index, axis)).rounded()
                })
                .collect();
        };
        let all = || (0..=orders[0]).flat_map(|a| (0..=orders[1]).map(move |b| (a, b)));
        let place = |a: usize, b: usize| a * (orders[1] + 1) + b;
        let denominator: Vec<N> =
            all().map(|(a, b)| combine(a, b, &|index| N::of(weights[index]))).collect();
        let quotient = |axis: usize| {
            let mut done: Vec<N> = Vec::new();
            for (a, b) in all() {
                let lower = all().skip(1).filter(|&(i, j)| i <= a && j <= b).map(|(i, j)| {
                    choose::<N>(a, i)
                        * choose(b, j)
                        * denominator[place(i, j)].clone()
                        * done[place(a - i, b - j)].clone()
                });
                let numerator =
                    combine(a, b, &|index| coordinate(index, axis) * N::of(weights[index]));
                done.push((numerator - sum(lower)) / denominator[0].clone());
            }
            done.pop().unwrap().rounded()
        };
        (0..self.dim).map(quotient).collect()
    }

    /// `(degree / span)^order` in both directions: how tolerances grow with the order.
    pub fn growth(&self, at: [f64; 2], orders: [usize; 2], left: bool) -> f64 {
        let growth = |d: usize| {
            let (basis, j) = (&self.bases[d], self.bases[d].span_at(at[d], left));
            (basis.degree.max(1) as f64 / (basis.knots[j + 1] - basis.knots[j]))
                .powi(orders[d] as i32)
        };
        growth(0) * growth(1)
    }
}
