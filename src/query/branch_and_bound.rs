//! Best-first branch and bound for the least value of a function over a spline.
//!
//! Boxes rule out whole patches, and Bernstein coefficients rule out parts of one. That ends
//! quickly around an isolated minimum. A search that drags on has met a valley of nearly equal
//! values, and brings in the sharper bound of `valley.rs`. One whose boxes keep failing to shrink has met long,
//! slanted patches side by side, and brings in oriented boxes.

use super::region::Region;
use super::valley::Valley;
use crate::bezier::{Cell, Local, restrict_to_cell};
use crate::error::{Error, Result};
use crate::host::{Buffer, Context, Pace};
use crate::math::{Aabb, BoxNode, HPoint, Point3, norm};
use crate::patches::{BezierPatches, Chart, SubPatch};

/// The parts that an ordinary search examines.
const USUAL_PARTS: usize = 24;
/// The boxes that it opens before they are watched, and then those that may fail to shrink.
const USUAL_BOXES: usize = 32;

pub(super) trait Objective {
    /// Nothing with a lower bound of this or more is worth a look.
    fn cutoff(&self) -> f64;
    fn bound_in_box(&self, bounds: &Aabb) -> f64;
    /// The point that it is the distance from, if it is one.
    fn centre(&self) -> Option<Point3> {
        None
    }
    /// Takes what it can from one part, whose net it may overwrite. Returns a lower bound on the
    /// part, and the direction in which to halve it if that is below the cutoff.
    fn examine(&mut self, net: &mut [HPoint], part: &SubPatch) -> (f64, usize);
    /// As `examine`, for a part that may hold a valley whose sides rise in the direction `across`.
    fn follow(&mut self, valley: &mut Valley, part: &SubPatch, across: usize) -> Option<f64>;
}

#[derive(Clone, Copy)]
struct Candidate<'a> {
    bound: f64,
    node: &'a BoxNode,
    /// `None` for all that the region holds of the node.
    cell: Option<Cell>,
}

/// Whether both children's boxes are nearly as large as their parent's.
fn are_crowded(parent: &BoxNode, children: [&BoxNode; 2]) -> bool {
    /// Halving a square leaves 0.79 of its diagonal.
    const NEARLY: f64 = 0.9;
    let size = |node: &BoxNode| norm(node.bounds.diagonal());
    size(children[0]).min(size(children[1])) > NEARLY * size(parent)
}

pub(super) struct BranchAndBound<'a> {
    chart: Chart<'a>,
    patches: &'a BezierPatches,
    /// A binary heap, least bound first. `BinaryHeap` would abort when memory runs out.
    heap: Buffer<Candidate<'a>>,
    net: Buffer<HPoint>,
    valley: Option<Valley>,
    tolerance: f64,
    context: Context<'a>,
    pace: Pace<'a>,
}

impl<'a> BranchAndBound<'a> {
    /// `tolerance` is only for the message if the search gives up.
    pub fn new(chart: Chart<'a>, tolerance: f64, context: Context<'a>) -> Result<Self> {
        let (patches, pace) = (chart.patches, Pace::new(context));
        let net = Buffer::filled(patches.terms[0] * patches.terms[1], HPoint::default())?;
        Ok(Self {
            chart,
            patches,
            heap: Buffer::new(),
            net,
            valley: None,
            tolerance,
            context,
            pace,
        })
    }

    /// Returns a lower bound on the function over the region, which is at least the cutoff.
    pub fn minimise(&mut self, objective: &mut impl Objective, region: &Region) -> Result<f64> {
        let (patches, size) = (self.patches, self.net.len());
        // Half a second's work on a bicubic, which is a hundred times what a flat valley takes, and
        // on top of that a share for each patch.
        let shares = patches.tree.nodes().len().saturating_mul(256);
        let limit = shares.saturating_add(((1 << 31) / (size * size)).min(1 << 18));
        let mut budget = self.context.budget(limit, self.tolerance);
        let mut least = f64::INFINITY;
        let (mut examined, mut opened, mut crowded) = (0, 0, 0);
        let spans_of =
            |patch: u32| [patch as usize / patches.spans[1], patch as usize % patches.spans[1]];
        self.heap.truncate(0);
        let mut next =
            Some(Candidate { bound: f64::NEG_INFINITY, node: patches.tree.root(), cell: None });
        while let Some(candidate) = next {
            if candidate.bound >= objective.cutoff() {
                return Ok(least.min(candidate.bound));
            }
            let node = candidate.node;
            let mut children = [candidate; 2];
            if let Some(nodes) = patches.tree.children(node) {
                self.pace.work(128)?;
                opened += 1;
                crowded += usize::from(opened > USUAL_BOXES && are_crowded(node, nodes));
                let centre = objective.centre().filter(|_| crowded > USUAL_BOXES);
                let outer = self.oriented_bound(node, centre)?;
                for (child, own) in children.iter_mut().zip(nodes) {
                    let is_wanted =
                        region.is_whole || region.meets(spans_of(own.first), spans_of(own.last));
                    child.node = own;
                    child.bound =
                        if is_wanted { objective.bound_in_box(&own.bounds) } else { f64::INFINITY };
                    if centre.is_some() {
                        child.bound = child.bound.max(outer).max(self.oriented_bound(own, centre)?);
                    }
                }
            } else {
                examined += 1;
                let cell = candidate.cell.unwrap_or_else(|| region.cell(spans_of(node.first)));
                let part = SubPatch { patch: node.first as usize, cell };
                budget.spend().map_err(|error| self.name_place(error, &part))?;
                self.pace.work(1024 + 8 * size * size)?;
                let (bound, direction) = self.examine(objective, &part, examined > USUAL_PARTS)?;
                let bound = bound.max(candidate.bound);
                let halves = match bound < objective.cutoff() {
                    true => self.halve(cell, direction).or_else(|| self.halve(cell, 1 - direction)),
                    false => None,
                };
                let Some(halves) = halves else {
                    least = least.min(bound);
                    next = self.pop();
                    continue;
                };
                children = halves.map(|cell| Candidate { bound, cell: Some(cell), ..candidate });
            }
            for child in children {
                if child.bound < objective.cutoff() {
                    self.push(child)?;
                } else {
                    least = least.min(child.bound);
                }
            }
            next = self.pop();
        }
        Ok(least)
    }

    /// The least distance of a node's patches from `centre` that its oriented box allows.
    #[inline]
    fn oriented_bound(&mut self, node: &BoxNode, centre: Option<Point3>) -> Result<f64> {
        let Some((centre, children)) = centre.zip(self.patches.tree.children(node)) else {
            return Ok(f64::NEG_INFINITY);
        };
        Ok(self.patches.oriented_boxes(&mut self.pace)?.around(children).distance(centre))
    }

    #[cold]
    fn name_place(&self, error: Error, part: &SubPatch) -> Error {
        let [u, v] = self.chart.parameters(part.site([Local::new(0.5); 2]));
        if self.chart.is_curve() { error.near(v, None) } else { error.near(u, Some(v)) }
    }

    fn examine(
        &mut self,
        objective: &mut impl Objective,
        part: &SubPatch,
        drags_on: bool,
    ) -> Result<(f64, usize)> {
        let terms = self.patches.terms;
        restrict_to_cell(self.patches.patch(part.patch), terms, part.cell, &mut self.net);
        let (bound, direction) = objective.examine(&mut self.net, part);
        if bound >= objective.cutoff() || !drags_on || !Valley::suits(terms, part.cell) {
            return Ok((bound, direction));
        }
        let valley = match &mut self.valley {
            Some(valley) => valley,
            empty => empty.insert(Valley::new(terms)?),
        };
        let sharper = objective.follow(valley, part, direction);
        Ok((sharper.map_or(bound, |sharper| sharper.max(bound)), direction))
    }

    /// `None` if there is nothing to halve in that direction.
    fn halve(&self, cell: Cell, direction: usize) -> Option<[Cell; 2]> {
        let [from, to] = cell[direction];
        let middle = Local::middle([from, to]);
        let mut halves = [cell; 2];
        halves[0][direction] = [from, middle];
        halves[1][direction] = [middle, to];
        let is_inside = halves.iter().all(|half| Local::width(half[direction]) > 0.0);
        (is_inside && self.patches.terms[direction] > 1).then_some(halves)
    }

    fn push(&mut self, candidate: Candidate<'a>) -> Result<()> {
        let mut at = self.heap.len();
        self.heap.push(candidate)?;
        while at > 0 && self.heap[(at - 1) / 2].bound > candidate.bound {
            self.heap.swap(at, (at - 1) / 2);
            at = (at - 1) / 2;
        }
        Ok(())
    }

    fn pop(&mut self) -> Option<Candidate<'a>> {
        let last = self.heap.pop()?;
        let Some(top) = self.heap.first_mut().map(|top| std::mem::replace(top, last)) else {
            return Some(last);
        };
        let mut at = 0;
        loop {
            let children = (2 * at + 1..self.heap.len()).take(2);
            let least = children.fold(at, |least, i| {
                if self.heap[i].bound < self.heap[least].bound { i } else { least }
            });
            if least == at {
                return Some(top);
            }
            self.heap.swap(at, least);
            at = least;
        }
    }
}
