//! A problem's unknowns in an order that keeps the band narrow, and its equations as triangles.

use super::bending::Bending;
use super::condense::Condenser;
use super::problem::{Demands, KnotCell, Problem, tensor};
use crate::edit::{Axis, filled, zeros};
use crate::error::{Result, product};
use crate::fit::band::unknown;
use crate::host::{Buffer, Context, sort_by_key};
use crate::layout::power_of_two_below;
use crate::limits::{MAX_PENALTY_ORDER, MAX_TERMS};
use crate::math::{BandedFactor, HUGE, ROUNDING, is_moderate};

/// How many products are formed between two chances to cancel.
const WORK_A_POLL: usize = 1 << 22;
/// A reflection rounds every equation as it does the largest. So a point whose weight is below this
/// share of the heaviest on its cell is rotated in alone.
const LEAST_SHARE: f64 = 1e-6;

/// The least and the greatest unknown that a cell's equations, and its differences, reach.
fn reached(problem: &Problem, steps: [usize; 2], cell: KnotCell) -> [usize; 2] {
    let (mut least, mut most, reach) = (0, 0, problem.reach());
    for (direction, axis) in problem.axes.into_iter().enumerate() {
        let end = cell[direction] + reach[direction] + 1;
        let end = if axis.periodic_count.is_some() { end } else { end.min(axis.count()) };
        let own = (cell[direction]..end).map(|function| unknown(axis, function) * steps[direction]);
        least += own.clone().min().unwrap_or(0);
        most += own.max().unwrap_or(0);
    }
    [least, most]
}

/// Indices, each after the unknown by which they are sorted.
type Order = Buffer<(u64, usize)>;

/// A weighted sum of up to three control points, which starts at a cell's first.
pub(super) struct Difference {
    pub controls: [KnotCell; 3],
    pub entries: [f64; 3],
}

/// Gives a cell's difference of some order in some direction, if it has one, and writes its sides.
pub(super) type Differences<'a> =
    &'a dyn Fn(KnotCell, usize, usize, &mut [f64]) -> Option<Difference>;

/// The equations that go into one triangle.
#[derive(Default)]
pub(super) struct Parts<'a> {
    /// Triangles made before.
    pub earlier: &'a [&'a BandedFactor],
    /// The points, and whether their weights count.
    pub points: Option<bool>,
    /// With a factor for its equations.
    pub bending: Option<(&'a Bending<'a>, f64)>,
    pub differences: Option<Differences<'a>>,
}

pub(super) struct System<'a> {
    pub problem: &'a Problem<'a>,
    pub context: Context<'a>,
    /// The heaviest point, from which the others are measured. One of no weight may be anywhere.
    origin: &'a [f64],
    /// The length in which they are measured, so that their squares are in range.
    pub length: f64,
    /// The largest coordinate of a point that has weight, so measured.
    pub reach: f64,
    /// The size of the lightest point's equation.
    pub lightest: f64,
    /// From one function to the next among the unknowns, in each direction.
    steps: [usize; 2],
    /// Each cell's number after the least unknown that its equations reach, in order.
    cells: Order,
    pub band: usize,
    /// The points sorted by cell, and where each cell's begin.
    members: Buffer<usize>,
    starts: Buffer<usize>,
}

impl<'a> System<'a> {
    pub fn new(problem: &'a Problem<'a>, context: Context<'a>) -> Result<Self> {
        let axes = problem.axes;
        let counts = axes.map(Axis::controls);
        let total = product("the control points", &counts)?;
        let reach = [0, 1]
            .map(|at| problem.reach()[at] * (1 + usize::from(axes[at].periodic_count.is_some())));
        let is_u_slow = counts[1] > 1 && reach[0] * counts[1] <= reach[1] * counts[0];
        let steps = if is_u_slow { [counts[1], 1] } else { [1, counts[0]] };
        let mut band = 1;
        let mut cells = Buffer::collect((0..total).map(|index| {
            let [least, most] = reached(problem, steps, [index / counts[1], index % counts[1]]);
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
        let Problem { dim, points, weights, .. } = *problem;
        let heavier =
            |best: usize, next: usize| if weights[next] > weights[best] { next } else { best };
        let origin = &points[(0..weights.len()).fold(0, heavier) * dim..][..dim];
        let (mut reach, mut lightest) = (0.0f64, 1.0f64);
        for (point, weight) in problem.weighted() {
            lightest = lightest.min(weight);
            (0..dim)
                .for_each(|at| reach = reach.max((points[point * dim + at] - origin[at]).abs()));
        }
        let length = if is_moderate(reach) { 1.0 } else { power_of_two_below(reach.min(f64::MAX)) };
        let length = if reach == 0.0 { 1.0 } else { length };
        let (reach, lightest) = (reach / length, lightest.sqrt());
        Ok(Self {
            problem,
            context,
            origin,
            length,
            reach,
            lightest,
            steps,
            cells,
            band,
            members,
            starts,
        })
    }

    pub fn unknowns(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn unknown(&self, [row, column]: KnotCell) -> usize {
        let [along, across] = self.problem.axes;
        unknown(along, row) * self.steps[0] + unknown(across, column) * self.steps[1]
    }

    /// The unknown of each function on a cell.
    pub fn unknowns_on(&self, cell: KnotCell, out: &mut [usize]) {
        let terms = self.problem.axes[1].degree + 1;
        for (i, row) in out.chunks_exact_mut(terms).enumerate() {
            (0..terms).for_each(|j| row[j] = self.unknown([cell[0] + i, cell[1] + j]));
        }
    }

    /// Reads a triangle that has been solved.
    pub fn controls_of(&self, solved: &BandedFactor) -> impl Fn(KnotCell, usize) -> f64 {
        move |control, axis| solved.solution(self.unknown(control))[axis]
    }

    /// The points on a cell.
    pub fn members(&self, cell: KnotCell) -> &[usize] {
        let home = cell[0] * self.problem.axes[1].controls() + cell[1];
        &self.members[self.starts[home]..self.starts[home + 1]]
    }

    /// One coordinate of a point as the equations have it.
    #[inline]
    pub fn side(&self, point: usize, axis: usize) -> f64 {
        self.measured(self.problem.points[point * self.problem.dim + axis], axis, 0)
    }

    /// One coordinate of a position, or of a derivative, as the equations have it.
    #[inline]
    pub fn measured(&self, value: f64, axis: usize, order: usize) -> f64 {
        (if order == 0 { value - self.origin[axis] } else { value }) * (1.0 / self.length)
    }

    /// The other way round, for a position.
    pub fn restored(&self, value: f64, axis: usize) -> f64 {
        value * self.length + self.origin[axis]
    }

    /// What `equations` needs if any cell is crowded.
    pub fn reader(&self) -> Result<Option<Condenser>> {
        let is_crowded = |ends: &[usize]| Condenser::is_crowded(self.problem, ends[1] - ends[0]);
        let starts = &self.starts[..=self.unknowns()];
        starts.windows(2).any(is_crowded).then(|| Condenser::new(self.problem)).transpose()
    }

    /// How many equations a cell gives, unless its weights or its knots are extreme.
    pub fn most_equations(&self, cell: KnotCell) -> usize {
        let count = self.members(cell).len();
        if Condenser::is_crowded(self.problem, count) { self.problem.terms() + 1 } else { count }
    }

    /// Gives `take` equations that stand for a cell's points: a factor for each function, then the sides.
    #[inline(never)]
    pub fn equations(
        &self,
        (cell, weights): (KnotCell, &[f64]),
        reader: &mut Option<Condenser>,
        equation: &mut [f64],
        take: &mut dyn FnMut(&mut [f64]),
    ) {
        let Problem { axes, parameters, dim, weights: given, .. } = *self.problem;
        let (size, members) = (self.problem.terms(), self.members(cell));
        let weight = |point: usize| match given.get(point) {
            Some(0.0) => 0.0,
            _ => weights.get(point).copied().unwrap_or(1.0),
        };
        let mut least = f64::INFINITY;
        if let Some(reader) = reader
            && Condenser::suits(self.problem, cell, members.len())
        {
            let heaviest = members.iter().fold(0.0, |most, &point| weight(point).max(most));
            least = (LEAST_SHARE * heaviest).max(1.0 / HUGE);
            let scale = |point: usize| match weight(point) {
                1.0 => 1.0,
                own if own >= least => own.sqrt(),
                _ => 0.0,
            };
            let side = |point: usize, axis: usize| self.side(point, axis);
            reader.condense((self.problem, cell, members), (scale, side), equation, take);
            if given.is_empty() {
                return;
            }
        }
        let mut basis = [[1.0; MAX_TERMS]; 2];
        for &point in members.iter().filter(|&&point| weight(point) > 0.0 && weight(point) < least)
        {
            // Shuffled points miss the cache, so all of one is asked for before any is needed.
            let place = parameters.map(|own| own.get(point).copied());
            let scale = weights.get(point).map_or(1.0, |weight| weight.sqrt());
            (0..dim).for_each(|axis| equation[size + axis] = scale * self.side(point, axis));
            for at in 0..2 {
                place[at].inspect(|&u| axes[at].values(cell[at], u, &mut basis[at]));
            }
            tensor(axes, &basis, scale, equation);
            take(equation);
        }
    }

    /// The triangle of some equations, and the sum of the squares that its solution leaves of them.
    #[inline(never)]
    pub fn factor(&self, parts: &Parts) -> Result<(BandedFactor, f64)> {
        let Problem { axes, dim, weights, .. } = *self.problem;
        let (size, band) = (self.problem.terms(), self.band);
        let (weights, lightest) =
            if parts.points == Some(true) { (weights, self.lightest) } else { (&[][..], 1.0) };
        let floor = if parts.bending.is_none() && parts.points.is_some() {
            ROUNDING * lightest
        } else {
            0.0
        };
        let mut whole = BandedFactor::new(self.unknowns(), band, dim)?;
        let mut local = BandedFactor::new(size, size, dim)?;
        let (mut equation, mut wide) = (zeros(1, size + dim)?, zeros(1, band + dim)?);
        let mut unknowns = filled(size, 0)?;
        let mut reader = if parts.points.is_some() { self.reader()? } else { None };
        let (mut left, mut left_locally, mut merged, mut work) = (0.0, 0.0, 0, 0);
        let square = |sides: &[f64]| sides.iter().map(|side| side * side).sum::<f64>();
        let columns = axes[1].controls();
        for (place, &(least, index)) in self.cells.iter().enumerate() {
            let (least, cell) = (least as usize, [index / columns, index % columns]);
            let mut add = |unknowns: &[usize], entries: &[f64], sides: &[f64]| {
                wide.fill(0.0);
                for at in 0..unknowns.len() {
                    wide[unknowns[at] - least] += entries[at];
                }
                wide[band..].copy_from_slice(sides);
                whole.add_above(least, &mut wide, floor);
                left += square(&wide[band..]);
            };
            let is_span = (0..2).all(|at| cell[at] + axes[at].degree < axes[at].count());
            if is_span && (parts.points.is_some() || parts.bending.is_some()) {
                self.unknowns_on(cell, &mut unknowns);
                let mut each = |take: &mut dyn FnMut(&mut [f64])| {
                    if parts.points.is_some() {
                        self.equations((cell, weights), &mut reader, &mut equation, take);
                    }
                    if let Some((bending, factor)) = parts.bending {
                        bending.equations(cell, factor, &mut equation, take);
                    }
                };
                if band <= size {
                    each(&mut |own| add(&unknowns, own, &own[size..]));
                } else {
                    // However many equations a cell has, only their triangle crosses the wide band.
                    local.rows.fill(0.0);
                    each(&mut |own| {
                        local.add_above(0, own, floor);
                        left_locally += square(&own[size..]);
                    });
                    for (index, row) in local.rows.chunks_exact(size + dim).enumerate() {
                        if row[0] != 0.0 {
                            add(&unknowns[index..], row, &row[size..]);
                        }
                    }
                }
                work += self.members(cell).len() * size * size;
            }
            if let Some((bending, factor)) = parts.bending {
                bending.differences(cell, factor, &mut |controls, entries| {
                    let mut unknowns = [0; MAX_PENALTY_ORDER + 1];
                    unknowns
                        .iter_mut()
                        .zip(controls)
                        .for_each(|(own, &at)| *own = self.unknown(at));
                    equation[..dim].fill(0.0);
                    add(&unknowns[..controls.len()], entries, &equation[..dim]);
                });
            }
            if let Some(differences) = parts.differences {
                for (order, direction) in [(1, 0), (1, 1), (2, 0), (2, 1)] {
                    if let Some(own) = differences(cell, order, direction, &mut equation[..dim]) {
                        let unknowns = own.controls.map(|control| self.unknown(control));
                        add(&unknowns, &own.entries, &equation[..dim]);
                    }
                }
            }
            let next = self.cells.get(place + 1).map_or(self.unknowns(), |next| next.0 as usize);
            for first in merged..next {
                for earlier in parts.earlier.iter().filter(|earlier| earlier.row(first)[0] != 0.0) {
                    wide.copy_from_slice(earlier.row(first));
                    whole.add(first, &mut wide);
                    left += square(&wide[band..]);
                }
            }
            (merged, work) = (next, work + size * band * band);
            if work > WORK_A_POLL {
                work = 0;
                self.context.poll()?;
            }
        }
        Ok((whole, left + left_locally))
    }

    /// The demands as equations whose largest entry is 1, laid out as rows are, and for each of
    /// them its first unknown and its place, in order.
    #[inline(never)]
    pub fn demanded(&self, demands: &Demands) -> Result<(Buffer<f64>, Order)> {
        let Problem { axes, dim, .. } = *self.problem;
        let (size, band) = (self.problem.terms(), self.band);
        let mut rows = zeros(demands.len(), band + dim)?;
        let mut order = filled(demands.len(), (0, 0))?;
        let (mut entries, mut unknowns) = (zeros(1, size)?, filled(size, 0)?);
        for (index, row) in rows.chunks_exact_mut(band + dim).enumerate() {
            let Some(condition) = demands.conditions.get(index) else {
                let (control, value) = demands.held[index - demands.conditions.len()];
                (order[index], row[0]) = ((self.unknown(control) as u64, index), 1.0);
                (0..dim).for_each(|axis| row[band + axis] = self.measured(value[axis], axis, 0));
                continue;
            };
            if condition.order > axes[0].degree {
                order[index].1 = index;
                continue;
            }
            let cell = [0, 1].map(|at| axes[at].borrowed().span_of(condition.at[at], false));
            let span = &axes[0].knots[cell[0] + axes[0].degree..];
            let (unit, mut basis) = (span[1] - span[0], [[1.0; MAX_TERMS]; 2]);
            axes[0].basis(cell[0], condition.at[0], (condition.order, unit), &mut basis[0]);
            axes[1].values(cell[1], condition.at[1], &mut basis[1]);
            tensor(axes, &basis, 1.0, &mut entries);
            let most = entries.iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
            self.unknowns_on(cell, &mut unknowns);
            let least = reached(self.problem, self.steps, cell)[0];
            order[index] = (least as u64, index);
            (0..size).for_each(|at| row[unknowns[at] - least] += entries[at] / most);
            for axis in 0..dim {
                let value = self.measured(condition.value[axis], axis, condition.order);
                row[band + axis] = (0..condition.order).fold(value, |value, _| value * unit) / most;
            }
        }
        sort_by_key(&mut order);
        Ok((rows, order))
    }
}
