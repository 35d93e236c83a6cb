//! One batch of curves or surface points: its checks, and the choice of a route for it.
//!
//! Kernels call the direction that their lanes run in *along*: a curve's u, or a surface's v. A
//! surface's u is *across*. Pairs of values for the two are ordered `[across, along]`.

use super::batch::Batch;
use super::jet::{Probe, Site};
use super::net::{Group, Net};
use super::output::{Demand, Subject};
use super::pass::{Pass, Target, Wanted};
use super::plan::Stored;
use super::{Options, Points, banded, fold, scattered, schedule};
use crate::error::{Result, product};
use crate::host::Workers;
use crate::knots::{KnotData, Place, Rule};
use crate::simd::{Available, Isa, Kernel, Lattice, Range, Scalar, dispatch, range};
use crate::table::TableData;
use std::cell::Cell;
use std::ops::Range as Indices;

/// One direction's table and checked parameters.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a, T> {
    pub table: &'a TableData,
    pub knots: &'a KnotData,
    pub parameters: &'a [T],
    pub range: Range,
    pub rule: Rule,
}

struct RangeOf<'a, T>(&'a [T]);

impl<T: Scalar> Kernel for RangeOf<'_, T> {
    type Output = Range;

    #[inline(always)]
    fn run<S: Isa>(self) -> Range {
        range::<T, T::Wide<S>>(self.0)
    }
}

impl<'a, T: Scalar> Axis<'a, T> {
    #[inline]
    pub fn checked(
        table: &'a TableData,
        direction: usize,
        parameters: &'a [T],
        options: &Options,
    ) -> Result<Self> {
        let (knots, range) = (table.knots(), dispatch(Available::current(), RangeOf(parameters)));
        let rule = options.rule::<T>(knots, direction);
        knots.check_all(["u", "v"][direction], parameters, range, rule)?;
        Ok(Self { table, knots, parameters, range, rule })
    }

    #[inline(always)]
    pub fn place(&self, index: usize) -> Place {
        self.knots.place(self.parameters[index].widen(), self.rule)
    }

    pub fn site(&self, index: usize) -> Site<'a> {
        Site::new(self.knots, self.place(index), self.rule.left)
    }

    /// The rows or columns that can matter. A few parameters on a long spline need few checked.
    fn reach(&self, count: usize) -> Indices<usize> {
        let knots = self.knots;
        let is_simple =
            count == knots.function_count() && self.range.within(knots.start, knots.end);
        if count < 256 || !is_simple || self.parameters.is_empty() {
            return 0..count;
        }
        let first = |u| knots.spans.first(knots.spans.search(u, self.rule.left));
        first(self.range.low)..first(self.range.high) + knots.degree + 1
    }
}

#[derive(Clone, Copy)]
pub(super) enum Shape<'a, T> {
    /// Every curve, or every u, with every parameter along.
    Product,
    Pairs,
    Planned(&'a Stored<T>),
}

pub(super) struct Job<'a, T> {
    pub net: Net<'a, T>,
    pub across: Option<Axis<'a, T>>,
    pub along: Axis<'a, T>,
    pub shape: Shape<'a, T>,
    /// Rows of output, each with a point for every parameter along.
    pub rows: usize,
    pub noise: T,
}

pub(super) fn run<'a, T: Scalar>(
    batch: &Batch<'a, T>,
    control: &Points<'a, T>,
    across: Option<Axis<'a, T>>,
    along: Axis<'a, T>,
    shape: Shape<'a, T>,
    most_order: usize,
) -> Result<()> {
    let workers = Workers::new(batch.options.threads, batch.options.jobs)?;
    let mut net = Net::new(control, across.map(|axis| axis.knots), along.knots)?;
    let rows = match shape {
        Shape::Pairs => 1,
        _ => across.map_or(net.counts[0], |axis| axis.parameters.len()),
    };
    let points = product("the output", &[rows, along.parameters.len()])?;
    let subject = if across.is_some() { Subject::Surface } else { Subject::Curve };
    let (outputs, rational, dim) = (batch.outputs, net.rational, net.dim);
    let demand = Demand { outputs, subject, rational, points, dim, most_order };
    demand.check()?;
    let reach = [
        across.map_or(0..net.counts[0], |axis| axis.reach(net.counts[0])),
        along.reach(net.counts[1]),
    ];
    let survey = net.survey(reach)?;
    if points == 0 {
        return Ok(());
    }
    let job = Job { net, across, along, shape, rows, noise: T::narrow(survey.noise::<T>()) };

    // Layers may have to be built, which can fail, so all are fetched before the first write.
    if outputs.count() > 1 {
        for index in 0..outputs.count() {
            Pass::new(&job).admit(&job, Target::new(demand.output(index)?, subject))?;
        }
    }
    let mut pass = Pass::new(&job);
    for index in 0..outputs.count() {
        let target = Target::new(demand.output(index)?, subject);
        if survey.suits::<T>() && pass.admit(&job, target)? {
            continue;
        }
        job.on_vectors(&pass, workers);
        pass = Pass::new(&job);
        if !(survey.suits::<T>() && pass.admit(&job, target)?) {
            job.on_scalars(&target, workers);
        }
    }
    job.on_vectors(&pass, workers);
    Ok(())
}

/// A rectangle of a job's output, for one pass.
pub(super) struct Task<'a, T> {
    pub job: &'a Job<'a, T>,
    pub pass: &'a Pass<'a, T>,
    pub rows: Indices<usize>,
    pub parameters: Indices<usize>,
}

impl<'a, T: Scalar> Task<'a, T> {
    /// Where a target's points go, `[row][parameter]`, for one group of coordinates.
    #[inline(always)]
    pub fn sheet(&self, target: &Target<'a, T>, group: Group) -> Lattice<'a, Cell<T>> {
        let (rows, count) = (self.job.rows, self.job.along.parameters.len());
        let strides = [count.wrapping_mul(target.stride), target.stride];
        Lattice::new(target.data, [rows, count], strides, self.job.net.dim)
            .narrowed(group.start, group.width)
    }

    /// The targets that need no emitter: a polynomial's derivatives.
    #[inline(always)]
    pub fn plain_targets(&self) -> impl Iterator<Item = &'a Target<'a, T>> {
        self.pass.targets().iter().filter(|target| !self.job.net.rational && !target.is_unit())
    }
}

impl<T: Scalar> Kernel for &Task<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let job = self.job;
        match job.shape {
            Shape::Pairs => scattered::run::<T, S>(self),
            Shape::Product if job.across.is_none() && fold::pays(job) => fold::run::<T, S>(self),
            _ => banded::run::<T, S>(self),
        }
    }
}

impl<T: Scalar> Job<'_, T> {
    /// Roughly the multiplications for one quantity at one point.
    fn cost(&self) -> usize {
        let terms = self.along.knots.degree + 1;
        match (self.shape, self.across) {
            (Shape::Pairs, Some(across)) => 8 * terms * (across.knots.degree + 1) * self.net.dim,
            _ => terms * self.net.dim,
        }
    }

    fn on_vectors(&self, pass: &Pass<T>, workers: Workers) {
        if pass.targets().is_empty() {
            return;
        }
        let level = match self.shape {
            Shape::Planned(plan) => plan.level,
            _ => Available::current(),
        };
        let cost =
            self.cost() * pass.slots.count_ones() as usize * (1 + usize::from(self.net.rational));
        schedule::run(
            workers,
            [self.rows, self.along.parameters.len()],
            cost,
            &|rows, parameters| {
                dispatch(level, &Task { job: self, pass, rows, parameters });
            },
        );
    }

    fn on_scalars(&self, target: &Target<T>, workers: Workers) {
        let cost = self.cost().saturating_mul(256);
        schedule::run(
            workers,
            [self.rows, self.along.parameters.len()],
            cost,
            &|rows, parameters| {
                for row in rows {
                    parameters.clone().for_each(|index| match target.wanted {
                        Wanted::Derivative(orders) => {
                            self.probe(row, index)
                                .derivative(orders, self.point_of(target, row, index));
                        }
                        _ => self.unit_vector(target, row, index),
                    });
                }
            },
        );
    }

    fn point_of<'b>(&self, target: &Target<'b, T>, row: usize, index: usize) -> &'b [Cell<T>] {
        &target.data[(row * self.along.parameters.len() + index) * target.stride..][..self.net.dim]
    }

    fn probe(&self, row: usize, index: usize) -> Probe<'_, T> {
        let across = match (self.across, self.shape) {
            (None, _) => Site::row(row),
            (Some(axis), Shape::Pairs) => axis.site(index),
            (Some(axis), _) => axis.site(row),
        };
        Probe::new(&self.net, [across, self.along.site(index)])
    }

    /// The careful route to a normal or a tangent, for points where the kernels cannot be sure.
    #[inline(never)]
    pub fn unit_vector(&self, target: &Target<T>, row: usize, index: usize) {
        let (probe, out) = (self.probe(row, index), self.point_of(target, row, index));
        match target.wanted {
            Wanted::Normal => probe.unit_normal(T::EPSILON, out),
            _ => probe.unit_tangent(T::EPSILON, out),
        }
    }
}
