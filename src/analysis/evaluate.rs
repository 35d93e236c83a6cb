//! Calls on a tensor-product basis: their checks, and their division into blocks and tasks.

use super::kernel::Pass;
use super::outputs::{BasisOutputs, BasisQuantity};
use super::partials::pair_count;
use super::points::GaussRule;
use super::tensor::{TensorBasis, TensorData};
use super::workshop::{Nodes, Workshop};
use crate::batch::Real;
use crate::error::analysis::{AnalysisCause, Place};
use crate::error::{Cause, Element, Result, check_enough, check_equal, check_len, product};
use crate::host::{Buffer, Context, Controls};
use crate::knots::{Rule, Side};
use crate::layout::Options;
use crate::math::triple;
use crate::simd::{Available, dispatch};
use std::ops::Range;

/// Evaluation. With a `geometry`, which may be the basis itself, derivatives are by the coordinates of
/// its space. They are refused at a point where it is singular. A failed call writes nothing.
impl TensorBasis {
    /// At points in any order, each with a parameter for every direction. The options for v serve w too.
    pub fn eval<T: Real>(
        &self,
        geometry: Option<&TensorBasis>,
        parameters: &[T],
        outputs: BasisOutputs,
        options: &Options,
    ) -> Result<()> {
        let (directions, len) = (self.directions(), parameters.len());
        check_equal("parameters.len()", len, "whole points take", len - len % directions)?;
        let rules = triple(|own| options.rule::<T>(self.0.knots(own % directions), own.min(1)));
        for (point, parameters) in parameters.chunks_exact(directions).enumerate() {
            for (own, u) in parameters.iter().map(|u| u.widen()).enumerate() {
                let domain = self.0.knots(own).domain();
                if !domain.contains(u) {
                    domain.check_outsider(
                        Element(["u", "v", "w"][own], Some(point)),
                        u,
                        rules[own],
                    )?;
                }
            }
        }
        let groups = Groups::Points(&|index| parameters[index].widen(), rules);
        self.run(geometry, groups, 0..len / directions, outputs, options)
    }

    /// At the Gauss points of some elements, one element after another. An element has `gauss_counts`
    /// points in each direction, with the last fastest; if that is empty, each degree plus 1. Indices
    /// are given once for each element.
    pub fn eval_elements(
        &self,
        geometry: Option<&TensorBasis>,
        elements: Range<usize>,
        gauss_counts: &[usize],
        outputs: BasisOutputs,
        options: &Options,
    ) -> Result<()> {
        if elements.end > self.element_count() {
            return Cause::Index {
                name: "the last element",
                value: elements.end - 1,
                count: self.element_count(),
            }
            .fail();
        }
        let directions = self.directions();
        let counts =
            if gauss_counts.is_empty() { &self.0.terms[..directions] } else { gauss_counts };
        check_equal("gauss_counts.len()", counts.len(), "the directions are", directions)?;
        let mut rules = Buffer::with_capacity(directions)?;
        for (name, &count) in
            ["gauss_counts[0]", "gauss_counts[1]", "gauss_counts[2]"].into_iter().zip(counts)
        {
            rules.push(GaussRule::new(name, count)?)?;
        }
        self.run(geometry, Groups::Elements(&rules), elements, outputs, options)
    }

    #[inline(never)]
    fn run(
        &self,
        geometry: Option<&TensorBasis>,
        groups: Groups,
        range: Range<usize>,
        outputs: BasisOutputs,
        options: &Options,
    ) -> Result<()> {
        let request = Request { field: &self.0, geometry: geometry.map(|own| &*own.0), groups };
        request.check_geometry(&outputs)?;
        request.check_room(&outputs, range.len())?;
        let controls = Controls { threads: options.threads, jobs: options.jobs, progress: None };
        controls.run(|context| request.run(context, range, outputs))
    }
}

#[derive(Clone, Copy)]
enum Groups<'a> {
    /// Each scalar of the parameters, and each direction's rule for them.
    Points(&'a (dyn Fn(usize) -> f64 + Sync), [Rule; 3]),
    Elements(&'a [GaussRule]),
}

struct Request<'a> {
    field: &'a TensorData,
    geometry: Option<&'a TensorData>,
    groups: Groups<'a>,
}

/// One thread's groups, and their part of the outputs.
struct Task<'a, 'b> {
    groups: Range<usize>,
    workshop: Workshop<'a>,
    outputs: BasisOutputs<'b>,
    result: Result<()>,
}

impl<'a> Request<'a> {
    fn directions(&self) -> usize {
        self.field.tables.len()
    }

    fn grid(&self) -> [usize; 3] {
        match self.groups {
            Groups::Points(..) => [1; 3],
            Groups::Elements(rules) => triple(|own| rules.get(own).map_or(1, GaussRule::count)),
        }
    }

    /// The groups of a block, whose factors then stay in the first cache.
    fn block_len(&self) -> usize {
        const PARAMETERS: usize = 64;
        PARAMETERS.div_ceil(self.grid().into_iter().fold(1, usize::max))
    }

    /// The scalars of a quantity for so many groups.
    fn len(&self, quantity: BasisQuantity, groups: usize) -> Result<usize> {
        let (directions, count) = (self.directions(), self.field.local_count());
        let dim = self.geometry.map_or(directions, |geometry| geometry.dim);
        let per_point = match quantity {
            BasisQuantity::Values => count,
            BasisQuantity::Gradients => dim * count,
            BasisQuantity::Hessians => pair_count(dim) * count,
            BasisQuantity::Positions => dim,
            BasisQuantity::Jacobians => directions * dim,
            BasisQuantity::Measures => 1,
            BasisQuantity::Parameters => directions,
        };
        product(quantity.names()[0], &[groups, self.grid().iter().product(), per_point])
    }

    fn check_geometry(&self, outputs: &BasisOutputs) -> Result<()> {
        let Some(geometry) = self.geometry else {
            return match outputs.wants(BasisQuantity::Positions)
                || outputs.wants(BasisQuantity::Jacobians)
            {
                true => Cause::Conflict("positions and jacobians need a geometry").fail(),
                false => Ok(()),
            };
        };
        let directions = self.directions();
        check_equal(
            "the geometry's directions",
            geometry.tables.len(),
            "the basis has",
            directions,
        )?;
        check_enough(
            "the geometry's dim",
            geometry.dim,
            "its directions need at least",
            directions,
        )?;
        for direction in 0..directions {
            let domains = [geometry, self.field]
                .map(|own| [own.knots(direction).start, own.knots(direction).end]);
            if domains[0] != domains[1] {
                const NAMES: &[[&str; 2]; 3] = &[
                    ["the geometry's u", "the basis"],
                    ["the geometry's v", "the basis"],
                    ["the geometry's w", "the basis"],
                ];
                return AnalysisCause::Domains(&NAMES[direction], domains).fail();
            }
        }
        Ok(())
    }

    fn check_room(&self, outputs: &BasisOutputs, groups: usize) -> Result<()> {
        if let Some(indices) = &outputs.indices {
            check_len(
                "indices_len",
                indices.len(),
                product("indices", &[groups, self.field.local_count()])?,
            )?;
        }
        for (quantity, column) in BasisQuantity::ALL.into_iter().zip(&outputs.columns) {
            if let Some(column) = column {
                check_len(quantity.names()[1], column.len(), self.len(quantity, groups)?)?;
            }
        }
        Ok(())
    }

    /// The highest derivative that the outputs need.
    fn order(&self, outputs: &BasisOutputs) -> usize {
        let needs_first = outputs.wants(BasisQuantity::Gradients)
            || outputs.wants(BasisQuantity::Jacobians)
            || (outputs.wants(BasisQuantity::Measures) && self.geometry.is_some());
        if outputs.wants(BasisQuantity::Hessians) { 2 } else { usize::from(needs_first) }
    }

    /// All that can fail comes before the first store: memory, and then the search for a singular point.
    fn run(&self, context: Context, groups: Range<usize>, mut outputs: BasisOutputs) -> Result<()> {
        if groups.is_empty() {
            return Ok(());
        }
        let order = self.order(&outputs);
        for basis in [Some(self.field), self.geometry].into_iter().flatten() {
            basis.tables.iter().try_for_each(|table| table.prepare(order))?;
        }
        let inverts = self.geometry.is_some()
            && (outputs.wants(BasisQuantity::Gradients) || outputs.wants(BasisQuantity::Hessians));
        let cost = self.len(BasisQuantity::Gradients, groups.len()).unwrap_or(usize::MAX);
        // Tasks take whole blocks, so that any number of them give the same bits.
        let block = self.block_len().min(groups.len());
        let share =
            groups.len().div_ceil(context.workers.worth(cost).count).next_multiple_of(block);
        let mut tasks = Buffer::with_capacity(groups.len().div_ceil(share))?;
        for start in groups.clone().step_by(share) {
            let count = share.min(groups.end - start);
            let indices = count.saturating_mul(self.field.local_count());
            tasks.push(Task {
                groups: start..start + count,
                workshop: Workshop::new((self.field, self.geometry), self.grid(), block, order)?,
                outputs: outputs
                    .split_off(indices, &|quantity| self.len(quantity, count).unwrap_or(0)),
                result: Ok(()),
            })?;
        }
        for writes in [false, true].into_iter().filter(|&writes| writes || inverts) {
            let pass = |task: &mut Task| {
                task.result = self.pass(task, writes, if writes { order } else { 1 })
            };
            match &mut tasks[..] {
                [only] => pass(only),
                tasks => context.for_each(tasks, &|_, _, task| pass(task)),
            }
            tasks.iter().try_for_each(|task| task.result.clone())?;
        }
        Ok(())
    }

    fn pass(&self, task: &mut Task, writes: bool, order: usize) -> Result<()> {
        let (workshop, block) = (&mut task.workshop, self.block_len());
        for start in task.groups.clone().step_by(block) {
            let groups = block.min(task.groups.end - start);
            for direction in 0..self.directions() {
                let side =
                    self.place(&mut workshop.nodes[direction], direction, start..start + groups);
                workshop.fill(direction, groups, order, side, writes)?;
            }
            let (first, outputs) = (start - task.groups.start, writes.then_some(&mut task.outputs));
            let pass = Pass { workshop, first, groups, order, outputs };
            if let Some((group, at)) = dispatch(Available::current(), pass) {
                let at = triple(|own| {
                    workshop.nodes.get(own).map_or(f64::NAN, |nodes| nodes.parameters[at[own]])
                });
                let is_element = matches!(self.groups, Groups::Elements(_));
                return AnalysisCause::Singular { is_element, index: start + group, at: Place(at) }
                    .fail();
            }
        }
        Ok(())
    }

    /// Writes one direction's parameters for some groups, and says which span answers at a knot.
    fn place(&self, nodes: &mut Nodes, direction: usize, groups: Range<usize>) -> Side {
        let (knots, starts, mut len) = (self.field.knots(direction), nodes.starts.iter_mut(), 0);
        match self.groups {
            Groups::Points(given, rules) => {
                let (domain, rule, mut previous) = (knots.domain(), rules[direction], f64::NAN);
                for (start, point) in starts.zip(groups) {
                    let u = given(point * self.directions() + direction);
                    nodes.parameters[len] =
                        if domain.contains(u) { u } else { domain.bring_inside(u, rule).1 };
                    len += usize::from(u != previous);
                    (*start, previous) = (len - 1, u);
                }
                if rule.left { Side::Left } else { Side::Right }
            }
            Groups::Elements(rules) => {
                let faster: usize = self.field.spans[direction + 1..].iter().product();
                let mut previous = None;
                for (start, element) in starts.zip(groups) {
                    let span = element / faster % knots.spans.count();
                    if previous.replace(span) != Some(span) {
                        for node in rules[direction].on(knots.spans.interval(span)) {
                            (nodes.parameters[len], nodes.weights[len]) = node;
                            len += 1;
                        }
                    }
                    *start = len - rules[direction].count();
                }
                Side::Right
            }
        }
    }
}
