//! Weighted least squares on given knots. A curve is a surface whose second direction is a point.
//!
//! Smoothing adds the bending energy, `c' G c` for a Gram matrix G of second derivatives. Gauss's
//! rule is exact for that, so its samples are a square root of G and go in as more equations.
//! Where the data leave control points unsettled, a faint wish for a straight control polygon
//! settles them, and moves the others by little more than rounding.

use crate::edit::{Append, Axis, ControlRows, Form, filled, reserved, zeros};
use crate::error::{Cause, Result, product};
use crate::fit::band::{BandedFactor, unknown};
use crate::host::{Buffer, sort_by_key};
use crate::limits::MAX_TERMS;
use std::f64::consts::PI;

/// Rounding in equations this stiff moves the fit by about a millionth of its size, and that grows
/// with their square.
const MOST_PIVOT: f64 = 1e13;

/// The stiffness of the wish for straightness, relative to the lightest point's equation. It moves
/// what the data do settle by its square, and magnifies rounding in the rest by its inverse.
const FAINT: f64 = 1e-6;

/// A relative pivot below which a control point counts as unsettled, and the stiffness of first and of
/// second differences that then settles it. Second differences come first, once the data hold a point
/// less firmly than they would. They leave a slope free, which first differences settle if a pivot is
/// still far below theirs.
const REMEDIES: [(f64, [f64; 2]); 2] =
    [(FAINT / 10.0, [0.0, FAINT]), (10.0 * FAINT * FAINT, [FAINT; 2])];

/// The wish grows with the greatest pivot, to stay above its rounding, but only up to this one: beyond it
/// the pivot comes from smoothing, and the wish would begin to outweigh the points.
const MOST_DATA_PIVOT: f64 = 1e3;

/// The nodes and weights of Gauss's rule on 0 to 1, by Newton's method on Legendre's polynomial.
#[inline(never)]
fn gauss(count: usize) -> Result<Buffer<[f64; 2]>> {
    let n = count as f64;
    Buffer::collect((0..count).map(|index| {
        let (mut x, mut slope) = ((PI * (index as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
        for _ in 0..6 {
            let (mut value, mut below) = (1.0, 0.0);
            for k in (0..count).map(|k| k as f64) {
                (value, below) = (((2.0 * k + 1.0) * x * value - k * below) / (k + 1.0), value);
            }
            slope = n * (below - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        [0.5 - 0.5 * x, 1.0 / ((1.0 - x * x) * slope * slope)]
    }))
}

pub(crate) struct Problem<'a> {
    pub axes: [&'a Axis; 2],
    /// Inside the domains. A curve's second are empty.
    pub parameters: [&'a [f64]; 2],
    pub dim: usize,
    pub points: &'a [f64],
    /// At most 1; empty if all are 1.
    pub weights: &'a [f64],
    pub smoothing: f64,
}

/// The functions that are non-zero on one span of each direction, named by the first of them.
type KnotCell = [usize; 2];

struct Solver<'a> {
    problem: &'a Problem<'a>,
    /// The heaviest point, from which the others are measured. One of no weight may be anywhere.
    origin: &'a [f64],
    /// From one function to the next among the unknowns, in each direction.
    steps: [usize; 2],
    /// Each cell's number after the least unknown that its equations reach, in order.
    cells: Buffer<(u64, usize)>,
    band: usize,
    /// The points sorted by cell, and where each cell's begin.
    members: Buffer<usize>,
    starts: Buffer<usize>,
    rules: [Buffer<[f64; 2]>; 2],
}

impl<'a> Solver<'a> {
    fn new(problem: &'a Problem<'a>) -> Result<Self> {
        let axes = problem.axes;
        let counts = axes.map(Axis::controls);
        let total = product("the control points", &counts)?;
        let reach =
            axes.map(|axis| axis.degree.max(2) * (1 + usize::from(axis.periodic_count.is_some())));
        let is_u_slow = counts[1] > 1 && reach[0] * counts[1] <= reach[1] * counts[0];
        let steps = if is_u_slow { [counts[1], 1] } else { [1, counts[0]] };
        let mut band = 1;
        let mut cells = Buffer::collect((0..total).map(|index| {
            let cell = [index / counts[1], index % counts[1]];
            let (mut least, mut most) = (0, 0);
            for (direction, axis) in axes.into_iter().enumerate() {
                let end = cell[direction] + axis.degree.max(2) + 1;
                let end = if axis.periodic_count.is_some() { end } else { end.min(axis.count()) };
                let own = (cell[direction]..end)
                    .map(|function| unknown(axis, function) * steps[direction]);
                least += own.clone().min().unwrap_or(0);
                most += own.max().unwrap_or(0);
            }
            band = band.max(most - least + 1);
            (least as u64, index)
        }))?;
        sort_by_key(&mut cells);

        let homes = Buffer::collect((0..problem.parameters[0].len()).map(|point| {
            let first = |direction: usize| match problem.parameters[direction].get(point) {
                Some(&u) => axes[direction].borrowed().span_of(u, false),
                None => 0,
            };
            first(0) * counts[1] + first(1)
        }))?;
        let mut starts = filled(total + 2, 0)?;
        homes.iter().for_each(|home| starts[home + 2] += 1);
        (2..total + 2).for_each(|index| starts[index] += starts[index - 1]);
        let mut members = filled(homes.len(), 0)?;
        for (point, home) in homes.iter().enumerate() {
            members[starts[home + 1]] = point;
            starts[home + 1] += 1;
        }
        let nodes = axes.map(|axis| if problem.smoothing > 0.0 { axis.degree + 1 } else { 0 });
        let weights = problem.weights;
        let heavier =
            |best: usize, next: usize| if weights[next] > weights[best] { next } else { best };
        let heaviest = (0..weights.len()).fold(0, heavier);
        Ok(Self {
            problem,
            origin: &problem.points[heaviest * problem.dim..][..problem.dim],
            steps,
            cells,
            band,
            members,
            starts,
            rules: [gauss(nodes[0])?, gauss(nodes[1])?],
        })
    }

    #[inline]
    fn unknown(&self, [row, column]: KnotCell) -> usize {
        let [along, across] = self.problem.axes;
        unknown(along, row) * self.steps[0] + unknown(across, column) * self.steps[1]
    }

    /// Gives `take` each equation of a cell: a factor for each of its functions, then the sides.
    fn equations(&self, cell: KnotCell, equation: &mut [f64], take: &mut dyn FnMut(&mut [f64])) {
        let Problem { axes, parameters, dim, points, weights, smoothing } = *self.problem;
        let terms = axes.map(|axis| axis.degree + 1);
        let size = terms[0] * terms[1];
        let mut basis = [[1.0; MAX_TERMS]; 2];
        let fill = |equation: &mut [f64], basis: &[[f64; MAX_TERMS]; 2], scale: f64| {
            for i in 0..terms[0] {
                for j in 0..terms[1] {
                    equation[i * terms[1] + j] = scale * basis[0][i] * basis[1][j];
                }
            }
        };
        let home = cell[0] * axes[1].controls() + cell[1];
        for &point in &self.members[self.starts[home]..self.starts[home + 1]] {
            for direction in (0..2).filter(|&direction| !parameters[direction].is_empty()) {
                axes[direction].values(
                    cell[direction],
                    parameters[direction][point],
                    &mut basis[direction],
                );
            }
            let scale = weights.get(point).map_or(1.0, |weight| weight.sqrt());
            if scale == 0.0 {
                continue;
            }
            fill(equation, &basis, scale);
            (0..dim).for_each(|axis| {
                equation[size + axis] = scale * (points[point * dim + axis] - self.origin[axis])
            });
            take(equation);
        }
        if smoothing == 0.0 || (0..2).any(|at| cell[at] + terms[at] > axes[at].count()) {
            return;
        }
        let spans = [0, 1].map(|at| &axes[at].knots[cell[at] + terms[at] - 1..][..2]);
        let lengths = spans.map(|span| span[1] - span[0]);
        // Straight pieces cannot bend, so in their direction it is the slope that is held down.
        let top = axes.map(|axis| axis.degree.clamp(1, 2));
        for (orders, copies) in [([top[0], 0], 1.0), ([1, 1], 2.0), ([0, top[1]], 1.0)] {
            if (0..2).any(|at| lengths[at] == 0.0 || orders[at] >= terms[at]) {
                continue;
            }
            for &[s, along] in self.rules[0].iter() {
                axes[0].basis(
                    cell[0],
                    spans[0][0] + s * lengths[0],
                    (orders[0], 1.0),
                    &mut basis[0],
                );
                for &[t, across] in self.rules[1].iter() {
                    axes[1].basis(
                        cell[1],
                        spans[1][0] + t * lengths[1],
                        (orders[1], 1.0),
                        &mut basis[1],
                    );
                    let area = along * lengths[0] * across * lengths[1];
                    fill(equation, &basis, (smoothing * copies * area).sqrt());
                    equation[size..].fill(0.0);
                    take(equation);
                }
            }
        }
    }

    /// A difference of order 1 or 2 of the control points from `first` on; the second vanishes on
    /// a straight line at an even pace.
    fn difference(axis: &Axis, first: usize, order: usize) -> Option<[f64; 3]> {
        if axis.periodic_count.is_none() && first + order >= axis.count() {
            return None;
        }
        if order == 1 {
            return Some([1.0, -1.0, 0.0]);
        }
        let [before, after] = [first, (first + 1) % axis.controls()]
            .map(|at| 0.5 * axis.knots[at + axis.degree + 1] - 0.5 * axis.knots[at + 1]);
        let share = if before > 0.0 && after > 0.0 { after / (before + after) } else { 0.5 };
        Some([share, -1.0, 1.0 - share])
    }

    /// The solved system. `stiffness` weighs the first and the second differences of the control
    /// points.
    fn factor(&self, stiffness: [f64; 2]) -> Result<BandedFactor> {
        let Problem { axes, dim, .. } = *self.problem;
        let terms = axes.map(|axis| axis.degree + 1);
        let size = terms[0] * terms[1];
        let mut whole = BandedFactor::new(self.cells.len(), self.band, dim)?;
        let mut local = BandedFactor::new(size, size, dim)?;
        let mut equation = zeros(1, size + dim)?;
        let mut wide = zeros(1, self.band + dim)?;
        let mut offsets = filled(size, 0)?;
        let columns = axes[1].controls();
        for &(least, index) in self.cells.iter() {
            let least = least as usize;
            let cell = [index / columns, index % columns];
            if (0..2).all(|at| cell[at] + terms[at] <= axes[at].count()) {
                for (index, offset) in offsets.iter_mut().enumerate() {
                    *offset = self
                        .unknown([cell[0] + index / terms[1], cell[1] + index % terms[1]])
                        - least;
                }
            }
            let mut add = |offsets: &[usize], entries: &[f64], sides: &[f64]| {
                wide.fill(0.0);
                for at in 0..offsets.len() {
                    wide[offsets[at]] += entries[at];
                }
                wide[self.band..][..sides.len()].copy_from_slice(sides);
                whole.add(least, &mut wide);
            };
            if self.band <= size {
                self.equations(cell, &mut equation, &mut |own| add(&offsets, own, &own[size..]));
            } else {
                // However many equations a cell has, only their triangle crosses the wide band.
                local.rows.fill(0.0);
                self.equations(cell, &mut equation, &mut |own| local.add(0, own));
                for (index, row) in local.rows.chunks_exact(size + dim).enumerate() {
                    if row[0] != 0.0 {
                        add(&offsets[index..], row, &row[size..]);
                    }
                }
            }
            for (order, direction) in [(1, 0), (1, 1), (2, 0), (2, 1)] {
                let scale = stiffness[order - 1];
                if scale == 0.0 {
                    continue;
                }
                if let Some(entries) = Self::difference(axes[direction], cell[direction], order) {
                    let offsets = [0, 1, order].map(|step| {
                        let mut own = cell;
                        own[direction] += step;
                        self.unknown(own) - least
                    });
                    add(&offsets, &entries.map(|entry| entry * scale), &[]);
                }
            }
        }
        whole.solve();
        Ok(whole)
    }

    /// The largest coordinate of a point that has weight, measured from the origin.
    #[inline(never)]
    fn reach(&self) -> f64 {
        let Problem { parameters, dim, points, weights, .. } = *self.problem;
        let mut reach = 0.0f64;
        for point in (0..parameters[0].len()).filter(|&point| weights.get(point) != Some(&0.0)) {
            for axis in 0..dim {
                reach = reach.max((points[point * dim + axis] - self.origin[axis]).abs());
            }
        }
        reach
    }
}

impl Problem<'_> {
    /// The best spline, along the first axis. Some point must have a positive weight.
    pub fn solve(&self) -> Result<ControlRows> {
        let solver = Solver::new(self)?;
        let positive = self.weights.iter().filter(|&&weight| weight > 0.0);
        let unit = positive.fold(1.0f64, |least, &weight| least.min(weight)).sqrt();
        // The wish's equations are squared, and must stay clear of underflow.
        let unit = unit.max(f64::MIN_POSITIVE.sqrt() / (FAINT * f64::EPSILON));
        let reach = solver.reach();
        let mut system = solver.factor([0.0; 2])?;
        if self.smoothing > 0.0 && system.pivots()[1] > MOST_PIVOT {
            let message = "options.smoothing is so large for the shortest spans that rounding \
                           would outweigh the points";
            return Cause::Conflict(message).fail();
        }
        for &(least, stiffness) in &REMEDIES {
            let [low, high] = system.pivots();
            let unit = unit.max(FAINT * high.min(MOST_DATA_PIVOT));
            // A chain of small pivots can be as bad as a tiny one, and only the solution shows it.
            if low < least * unit || least * system.magnitude() > reach {
                system = solver.factor(stiffness.map(|factor| factor * unit))?;
            }
        }
        let [along, across] = self.axes;
        let form = Form { dim: self.dim, rational: false, columns: across.count() };
        let mut data = reserved(along.count() * form.width())?;
        for row in 0..along.controls() {
            for column in 0..across.count() {
                let solution = system.solution(solver.unknown([row, column]));
                for axis in 0..self.dim {
                    data.add(solution[axis] + solver.origin[axis])?;
                }
            }
        }
        ControlRows::new(along.copy()?, form, data)
    }
}
