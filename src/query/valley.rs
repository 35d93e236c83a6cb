//! A lower bound on a polynomial that stays sharp along a valley, whichever way that runs.
//!
//! Bernstein coefficients are off by the square of a cell's size, so a ring of equal minima takes
//! 1/sqrt(tolerance) cells to rule out. Here the valley's floor is traced across the cell as a
//! polynomial y = f(x), and the function is divided by e = y - f(x), twice:
//!
//! ```text
//! g(x, y) = c0(x) + c1(x) e + q(x, y) e²  >=  c0(x) - c1(x)² / (4 min q),   if q > 0.
//! ```
//!
//! That is an identity whatever f is, so a poor trace only weakens the bound. A good one leaves c0
//! as flat as the floor and c1 as small as its own error, and the bound is off by the twelfth power
//! of the cell's size. A floor that is flat across as well takes more divisions.
//!
//! Where g is a squared distance, its coefficients are rounded as the square of the cell's size is,
//! which can be far more than all of c0. So c0 comes from the points of the floor, squared last.

use crate::bezier::{Cell, Local, expand_in_cell};
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Point3, ROOT_EPSILON, dot, seen_from, weight};
use crate::simd::{Four, Scratch, Vector};
use std::f64::consts::FRAC_1_SQRT_2;

/// Where the floor is traced: Chebyshev's nodes, from the middle outward.
const NODES: [f64; 6] =
    [0.2588190451, -0.2588190451, FRAC_1_SQRT_2, -FRAC_1_SQRT_2, 0.9659258263, -0.9659258263];
const TRACE_DEGREE: usize = NODES.len() - 1;
/// Beyond this power of e, a valley is so flat that Bernstein coefficients do as well.
const MOST_DIVISIONS: usize = 8;

/// Working memory. In a cell, x and y run from -1 to 1.
pub(super) struct Valley {
    series: Buffer<HPoint>,
    /// For each power of y, a polynomial in x.
    rows: Buffer<f64>,
    /// The series along the floor, as a polynomial in x.
    path: Buffer<HPoint>,
}

/// The floor's y, as a polynomial in x.
type Trace = [f64; NODES.len()];

pub(super) struct Floor {
    /// A lower bound on the polynomial in the cell.
    least: f64,
    /// A low point, in the cell's own parameters from 0 to 1.
    pub at: [Local; 2],
}

impl Floor {
    /// From c0, and a lower bound on the other terms.
    fn along(heights: &[f64], trace: &Trace, sides: f64, across: usize) -> Option<Self> {
        let (lowest, x) = least_on_line(heights);
        let height = |x: f64| match horner(trace, x).abs() <= 1.0 {
            true => horner(heights, x),
            false => f64::INFINITY,
        };
        let x =
            NODES.into_iter().fold(x, |best, x| if height(x) < height(best) { x } else { best });
        let mut at = [x, horner(trace, x)].map(|value| Local::new(0.5).moved(0.5 * value));
        at.rotate_left(1 - across);
        let least = sides + lowest;
        (!least.is_nan()).then_some(Self { least, at })
    }

    /// A lower bound on the polynomial over a denominator that lies between two positive values.
    pub fn over(&self, [low, high]: [f64; 2]) -> f64 {
        self.least / if self.least < 0.0 { low } else { high }
    }
}

impl Valley {
    /// For patches of `terms`, and polynomials of up to twice their degrees.
    pub fn new(terms: [usize; 2]) -> Result<Self> {
        let most = 2 * terms[0].max(terms[1]) - 1;
        Ok(Self {
            series: Buffer::filled(terms[0] * terms[1], HPoint::zero())?,
            rows: Buffer::filled(most * most * NODES.len(), 0.0)?,
            path: Buffer::filled(most.div_ceil(2) * NODES.len(), HPoint::zero())?,
        })
    }

    /// Whether a cell is part of a surface, and small enough for the power basis to keep its digits.
    pub fn suits(terms: [usize; 2], cell: Cell) -> bool {
        (0..2).all(|k| terms[k] > 1 && Local::width(cell[k]) * (terms[k] - 1) as f64 <= 2.0)
    }

    /// The Taylor series of a patch as seen from `origin`, and bounds on its weight, if that is
    /// nearly even over the cell.
    pub fn expand(
        &mut self,
        patch: &[HPoint],
        terms: [usize; 2],
        cell: Cell,
        origin: Point3,
    ) -> Option<(&[HPoint], [f64; 2])> {
        for (term, &point) in self.series.iter_mut().zip(patch) {
            *term = seen_from(point, origin);
        }
        expand_in_cell(&mut self.series, terms, cell);
        let middle = weight(self.series[0]);
        let spread: f64 = self.series[1..].iter().map(|&term| weight(term).abs()).sum();
        (spread < 0.5 * middle).then_some((&self.series, [middle - spread, middle + spread]))
    }

    /// Bounds a polynomial that is given by rows in the power basis. y is the direction `across`.
    pub fn floor(
        &mut self,
        coefficients: impl Iterator<Item = f64>,
        shape: [usize; 2],
        across: usize,
    ) -> Option<Floor> {
        let (trace, width, sides) = self.divide(coefficients, shape, across)?;
        Floor::along(&self.rows[..width], &trace, sides, across)
    }

    /// As `floor`, for |A|² - level w², given each lane's square of the series that `expand` made.
    pub fn floor_of_square(
        &mut self,
        squares: &[HPoint],
        level: f64,
        terms: [usize; 2],
        across: usize,
    ) -> Option<Floor> {
        let excess = squares.iter().map(|&Four([x, y, z, w])| x + y + z - level * w);
        let (trace, width, sides) =
            self.divide(excess, terms.map(|terms| 2 * terms - 1), across)?;
        let (path, along_floor) = (&mut self.path[..width.div_ceil(2)], &mut self.rows[..width]);
        substitute(&self.series, terms, across, &trace, path);
        along_floor.fill(0.0);
        for (i, &own) in path.iter().enumerate() {
            let product = |other| dot(own, other) - level * weight(own) * weight(other);
            along_floor[2 * i] += product(own);
            for (sum, &other) in along_floor[2 * i..].iter_mut().zip(&path[i..]).skip(1) {
                *sum += 2.0 * product(other);
            }
        }
        Floor::along(along_floor, &trace, sides, across)
    }

    /// Leaves c0 in the first row. Returns the trace, the width of a row, and a lower bound on the
    /// terms in e.
    fn divide(
        &mut self,
        coefficients: impl Iterator<Item = f64>,
        shape: [usize; 2],
        across: usize,
    ) -> Option<(Trace, usize, f64)> {
        let (count, terms) = (shape[across], shape[1 - across]);
        let width = terms + TRACE_DEGREE * (count - 1);
        let rows = &mut self.rows[..count * width];
        rows.fill(0.0);
        for (index, coefficient) in coefficients.enumerate() {
            let powers = [index / shape[1], index % shape[1]];
            rows[powers[across] * width + powers[1 - across]] = coefficient;
        }
        let trace = trace(rows, width, terms)?;
        Some((trace, width, bound_sides(rows, width, terms, &trace)))
    }
}

/// Puts the trace for y in a series, by Horner's rule.
fn substitute(
    series: &[HPoint],
    terms: [usize; 2],
    across: usize,
    trace: &Trace,
    out: &mut [HPoint],
) {
    let (strides, along, mut len) = ([terms[1], 1], 1 - across, 0);
    out.fill(HPoint::zero());
    for power in (0..terms[across]).rev() {
        for i in (0..len).rev() {
            let term = std::mem::replace(&mut out[i], HPoint::zero());
            out[i..].iter_mut().zip(trace).for_each(|(sum, &factor)| *sum = *sum + term * factor);
        }
        for (i, sum) in out[..terms[along]].iter_mut().enumerate() {
            *sum = *sum + series[power * strides[across] + i * strides[along]];
        }
        len = if len == 0 { terms[along] } else { len + TRACE_DEGREE };
    }
}

/// Divides by e until the quotient is positive, and bounds all but c0 from below. Each row has
/// `terms` coefficients, and room to grow to `width`.
fn bound_sides(rows: &mut [f64], width: usize, terms: usize, trace: &Trace) -> f64 {
    let count = rows.len() / width;
    for power in 1..count.min(MOST_DIVISIONS + 1) {
        // Synthetic division leaves the remainder in its first row and the quotient in the rest.
        for row in (power - 1..count - 1).rev() {
            let (lower, higher) = rows[row * width..].split_at_mut(width);
            let higher = &higher[..terms + TRACE_DEGREE * (count - 2 - row)];
            for (shift, factor) in trace.iter().enumerate() {
                lower[shift..].iter_mut().zip(higher).for_each(|(sum, term)| *sum += factor * term);
            }
        }
        let quotient = &rows[power * width..];
        let steepness = quotient[0] - magnitude(&quotient[1..]);
        if power % 2 == 0 && steepness > 0.0 {
            return -dip(&rows[..power * width], width, steepness);
        }
    }
    f64::NEG_INFINITY
}

/// The polynomial through the lowest y at each node, unless the floor is far from the cell.
fn trace(rows: &[f64], width: usize, terms: usize) -> Option<Trace> {
    let mut scratch = Scratch::<f64, { 2 * MAX_TERMS }>::new();
    let section = scratch.first(rows.len() / width);
    let mut trace = [0.0; NODES.len()];
    for (index, &x) in NODES.iter().enumerate() {
        for (value, row) in section.iter_mut().zip(rows.chunks_exact(width)) {
            *value = horner(&row[..terms], x);
        }
        trace[index] = descend(section, trace[index.saturating_sub(2)])?;
    }
    // Divided differences, then from Newton's form to powers.
    for level in 1..NODES.len() {
        for i in (level..NODES.len()).rev() {
            trace[i] = (trace[i] - trace[i - 1]) / (NODES[i] - NODES[i - level]);
        }
    }
    for level in (0..TRACE_DEGREE).rev() {
        for i in level..TRACE_DEGREE {
            trace[i] -= NODES[level] * trace[i + 1];
        }
    }
    Some(trace)
}

/// Newton's method for a polynomial's minimum near the cell.
fn descend(polynomial: &[f64], mut y: f64) -> Option<f64> {
    for _ in 0..40 {
        let (mut value, mut slope, mut half_bend) = (0.0, 0.0, 0.0);
        for coefficient in polynomial.iter().rev() {
            half_bend = half_bend * y + slope;
            slope = slope * y + value;
            value = value * y + coefficient;
        }
        let step = if half_bend > 0.0 { 0.5 * slope / half_bend } else { 0.0 };
        y -= step;
        if step.abs() < 8.0 * ROOT_EPSILON || y.abs() > 4.0 {
            break;
        }
    }
    (y.abs() <= 4.0).then_some(y)
}

/// How far below zero the terms in e, e², ... can reach, against `steepness` times the next power.
fn dip(remainders: &[f64], width: usize, steepness: f64) -> f64 {
    let top = (remainders.len() / width) as f64;
    let share = steepness / (top - 1.0);
    let own_dip = |(power, row): (usize, &[f64])| {
        let size = magnitude(&row[1..]) + if power % 2 == 0 { -row[0] } else { row[0].abs() };
        let (size, power) = (size.max(0.0), power as f64);
        // The greatest value of size e^power - share e^top.
        size * (1.0 - power / top) * (size * power / (share * top)).powf(power / (top - power))
    };
    remainders.chunks_exact(width).enumerate().skip(1).map(own_dip).sum()
}

/// A lower bound on a polynomial from -1 to 1, and about where it is least.
fn least_on_line(polynomial: &[f64]) -> (f64, f64) {
    let (slope, bend) = (polynomial[1], polynomial[2] - magnitude(&polynomial[3..]));
    let x = if slope.abs() < 2.0 * bend { -0.5 * slope / bend } else { -slope.signum() };
    (polynomial[0] + x * (slope + x * bend), x)
}

fn magnitude(coefficients: &[f64]) -> f64 {
    coefficients.iter().map(|coefficient| coefficient.abs()).sum()
}

fn horner(polynomial: &[f64], x: f64) -> f64 {
    polynomial.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}
