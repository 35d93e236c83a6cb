//! The pieces of a given form whose greatest distance from some samples is least.
//!
//! Each round finds the samples' feet, and takes a Gauss-Newton step on their distances. Only the
//! part of a change that is square to the curve counts, so the curve is free to slide along itself,
//! which is what gives a planar cubic its sixth order. Lawson's reweighting turns the step's least
//! squares into a least maximum. The best unknowns lie in a narrow, curved valley, and a good step
//! along it first raises the error. So every step is taken, and the best round is remembered.

use super::form::{Ends, Form, MOST_UNKNOWNS, Unknowns};
use super::pieces::{Foot, MOST_DEGREE, Pieces, full_norm};
use crate::bezier::binomials;
use crate::edit::filled;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{CANCELLED, Point3, Vec3, clamp, dot, minimum_between, norm, rejection, unit};
use crate::simd::Vector;

pub(super) const MOST_SAMPLES: usize = 40;
/// A cubic has up to three local optima: with even arms, and with either one the longer.
const GUESSES: [f64; 3] = [0.5, 0.25, 0.75];
/// An optimum with this share of the tolerance at the samples will keep it between them too.
const SAFE: f64 = 0.75;
/// The most that one round changes an unknown.
const TRUST: f64 = 0.125;
const ROUNDS: usize = 12;
const REWEIGHTINGS: usize = 5;

/// Pieces, and their greatest distance from the samples.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub pieces: Pieces,
    pub error: f64,
}

/// A sample's offset from its foot, and how each unknown moves that foot.
#[derive(Clone, Copy, Default)]
struct Equation {
    offset: Vec3,
    rates: [Vec3; MOST_UNKNOWNS],
    weight: f64,
}

pub(super) struct Minimax {
    /// In order, between the step's ends.
    pub samples: Buffer<Point3>,
    feet: [Foot; MOST_SAMPLES],
    equations: Buffer<Equation>,
    tolerance: f64,
    slack: f64,
}

type Matrix = [Unknowns; MOST_UNKNOWNS];

impl Minimax {
    pub fn new(tolerance: f64, slack: f64) -> Result<Self> {
        let equations = filled(MOST_SAMPLES, Equation::default())?;
        let feet = [Foot::default(); MOST_SAMPLES];
        Ok(Self { samples: Buffer::new(), feet, equations, tolerance, slack })
    }

    /// It stops at the first local optimum that is well within the tolerance.
    pub fn fit(&mut self, form: Form, ends: &Ends) -> Fit {
        let lowest = if let Form::Bezier(_) = form { Form::Bezier(3) } else { form };
        if form == Form::Biarc {
            let fit = |share: f64| self.measured(form, ends, &ends.guess(form, share));
            let (share, _) = minimum_between([0.1, 0.9], 7, &|share| fit(share).error);
            let (even, best) = (fit(0.5), fit(share));
            return if even.error <= best.error + self.slack { even } else { best };
        } else if ends.bounds(form).1 == 0 {
            return self.measured(form, ends, &ends.guess(form, 0.5));
        }
        let mut best = self.descend(lowest, ends, ends.guess(lowest, GUESSES[0]));
        for &share in &GUESSES[1..] {
            if best.error > SAFE * self.tolerance {
                best = better(best, self.descend(lowest, ends, ends.guess(lowest, share)));
            }
        }
        match form {
            Form::Bezier(degree @ 4..) if best.error > self.slack => {
                better(best, self.descend(form, ends, ends.raised(&best.pieces, degree)))
            }
            _ => best,
        }
    }

    fn measured(&self, form: Form, ends: &Ends, unknowns: &Unknowns) -> Fit {
        let (pieces, mut feet) = (ends.pieces(form, unknowns), [Foot::default(); MOST_SAMPLES]);
        let is_fair = ends.is_fair(form, &pieces);
        let error = if is_fair { self.find_feet(&pieces, &mut feet, true) } else { f64::INFINITY };
        Fit { pieces, error }
    }

    /// Moves the feet onto the pieces, in order, and returns the greatest distance. At first each
    /// is sought from the one before.
    fn find_feet(&self, pieces: &Pieces, feet: &mut [Foot], is_first: bool) -> f64 {
        let (end, mut worst) = (pieces.count as f64, 0.0f64);
        let (mut reached, mut stride) = (0.0, end / (self.samples.len() + 1) as f64);
        for (&sample, foot) in self.samples.iter().zip(feet) {
            let guess = if is_first { reached + stride } else { foot.s };
            *foot = pieces.foot(sample, guess, [reached, end], [self.slack, 1.0 / 16.0]);
            (reached, stride) = (foot.s, foot.s - reached);
            worst = worst.max(full_norm(foot.offset));
        }
        worst
    }

    fn descend(&mut self, form: Form, ends: &Ends, mut unknowns: Unknowns) -> Fit {
        let (mut feet, mut idle) = (self.feet, 0);
        let mut best = Fit { pieces: ends.pieces(form, &unknowns), error: f64::INFINITY };
        self.equations.iter_mut().for_each(|equation| equation.weight = 1.0);
        for round in 0..ROUNDS {
            let pieces = ends.pieces(form, &unknowns);
            let error = self.find_feet(&pieces, &mut feet, round == 0);
            idle = if error < 0.98 * best.error { 0 } else { idle + 1 };
            if error < best.error && ends.is_fair(form, &pieces) {
                best = Fit { pieces, error };
            }
            if error <= self.slack || idle > 3 {
                break;
            }
            // Many unknowns can slide a curve along itself, and so far that the model fails. So can
            // a first step, which should only go down into the valley.
            let (is_high, is_first) = (pieces.degree > 3, round == 0);
            let sliding =
                if is_high || is_first { 0.25 * (error / ends.length).sqrt() } else { 0.0 };
            self.linearise(form, ends, &unknowns, &pieces, &feet, sliding);
            let foretold = self.improve(&mut unknowns, ends.bounds(form));
            // Far above the tolerance, a rough error is enough to choose the next step by.
            let enough = if error > 4.0 * self.tolerance { 0.85 } else { 0.99 };
            if (foretold >= enough * error && (is_high || !is_first)) || foretold.is_nan() {
                break;
            }
        }
        best
    }

    /// A movement along the curve counts by the share `sliding`.
    fn linearise(
        &mut self,
        form: Form,
        ends: &Ends,
        unknowns: &Unknowns,
        pieces: &Pieces,
        feet: &[Foot],
        sliding: f64,
    ) {
        let (degree, count) = (pieces.degree, ends.bounds(form).1);
        let mut changes = [[Vec3::zero(); MOST_DEGREE + 1]; MOST_UNKNOWNS];
        for (index, change) in changes[..count].iter_mut().enumerate() {
            let mut moved = *unknowns;
            moved[index] += 1.0;
            let polygon = ends.polygon(form, &moved);
            *change = std::array::from_fn(|point| polygon[point] - pieces.points[point]);
        }
        for (equation, foot) in self.equations.iter_mut().zip(&feet[..self.samples.len()]) {
            let ((piece, s), tangent) = (pieces.locate(foot.s), unit(foot.velocity));
            let (mut basis, mut power) = ([0.0; MOST_DEGREE + 1], 1.0);
            for (own, binomial) in basis.iter_mut().zip(binomials::<f64>(degree + 1)) {
                (*own, power) = (power * binomial, power * s);
            }
            power = 1.0;
            for own in basis[..=degree].iter_mut().rev() {
                (*own, power) = (*own * power, power * (1.0 - s));
            }
            for (rate, change) in equation.rates.iter_mut().zip(&changes[..count]) {
                let terms = change[piece * degree..].iter().zip(&basis[..=degree]);
                let whole = terms.fold(Vec3::zero(), |sum, (&point, &share)| sum + point * share);
                *rate = whole - tangent * ((1.0 - sliding) * dot(whole, tangent));
            }
            equation.offset = rejection(foot.offset, tangent);
            equation.offset.0[3] = foot.offset.0[3];
            // The last round's weights are a good start, but that round may have been far off.
            equation.weight = equation.weight.sqrt();
        }
    }

    /// Takes the step that is best for the linear model, and returns the error that this foretells.
    fn improve(
        &mut self,
        unknowns: &mut Unknowns,
        (bounds, count): ([[f64; 2]; MOST_UNKNOWNS], usize),
    ) -> f64 {
        let equations = &mut self.equations[..self.samples.len()];
        let room =
            |index: usize| bounds[index].map(|end| clamp(end - unknowns[index], [-TRUST, TRUST]));
        let (mut best, mut least) = ([0.0; MOST_UNKNOWNS], f64::INFINITY);
        let (mut matrix, mut factors) = (Matrix::default(), Matrix::default());
        for _ in 0..REWEIGHTINGS {
            let mut pulls = [0.0; MOST_UNKNOWNS];
            for row in 0..count {
                matrix[row][..=row].fill(0.0);
                for Equation { offset, rates, weight } in equations.iter() {
                    let rate = rates[row] * *weight;
                    pulls[row] += dot(rate, *offset);
                    (0..=row).for_each(|column| matrix[row][column] += dot(rate, rates[column]));
                }
            }
            let step = solve_within(&matrix[..count], &mut factors, &pulls, &room);
            let (mut worst, mut heaviest) = (0.0f64, f64::MIN_POSITIVE);
            for Equation { offset, rates, weight } in equations.iter_mut() {
                let moves = rates.iter().zip(&step[..count]);
                let left = moves.fold(*offset, |left, (&rate, &by)| left - rate * by);
                let distance = if offset.0[3] == 0.0 { norm(left) } else { full_norm(left) };
                *weight *= distance;
                (worst, heaviest) = (worst.max(distance), heaviest.max(*weight));
            }
            equations.iter_mut().for_each(|own| own.weight = own.weight / heaviest + 1.0 / 4096.0);
            if worst < least {
                (best, least) = (step, worst);
            }
        }
        unknowns.iter_mut().zip(best).for_each(|(own, step)| *own += step);
        least
    }
}

fn better(first: Fit, second: Fit) -> Fit {
    if second.error < first.error { second } else { first }
}

/// Solves normal equations, given by their lower half, with each unknown kept in its `room`. The one
/// that oversteps most is fixed at its bound, and the others are found again.
fn solve_within(
    matrix: &[Unknowns],
    factors: &mut Matrix,
    pulls: &Unknowns,
    room: &dyn Fn(usize) -> [f64; 2],
) -> Unknowns {
    let count = matrix.len();
    let trace: f64 = (0..count).map(|index| matrix[index][index]).sum();
    let floor = CANCELLED * trace + f64::MIN_POSITIVE;
    let mut fixed = [None::<f64>; MOST_UNKNOWNS];
    loop {
        // Cholesky's method, in which a fixed unknown is tied to its value by a huge stiffness.
        let mut step = *pulls;
        for row in 0..count {
            let stiffness = fixed[row].map_or(floor, |_| trace / CANCELLED + floor);
            step[row] += stiffness * fixed[row].unwrap_or(0.0);
            for column in 0..=row {
                let known: f64 = (0..column).map(|k| factors[row][k] * factors[column][k]).sum();
                let rest = matrix[row][column] - known;
                factors[row][column] = match column == row {
                    true => (rest.max(0.0) + stiffness).sqrt(),
                    false => rest / factors[column][column],
                };
            }
            let known: f64 = (0..row).map(|k| factors[row][k] * step[k]).sum();
            step[row] = (step[row] - known) / factors[row][row];
        }
        for row in (0..count).rev() {
            let known: f64 = (row + 1..count).map(|k| factors[k][row] * step[k]).sum();
            step[row] = fixed[row].unwrap_or((step[row] - known) / factors[row][row]);
        }
        let excess = |index: usize| (step[index] - clamp(step[index], room(index))).abs();
        let outside = (0..count).filter(|&index| fixed[index].is_none() && excess(index) != 0.0);
        match outside.max_by(|&a, &b| excess(a).total_cmp(&excess(b))) {
            Some(index) => fixed[index] = Some(clamp(step[index], room(index))),
            None => return step,
        }
    }
}
