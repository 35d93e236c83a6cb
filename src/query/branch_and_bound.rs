//! Best-first branch and bound for the least value of a function over a spline.
//!
//! Boxes rule out whole patches, and Bernstein coefficients rule out parts of one. That ends
//! quickly around an isolated minimum. A search that drags on has met a valley of nearly equal
//! values, and brings in the sharper bound of `valley.rs`. One whose boxes keep failing to shrink
//! has met long, slanted patches side by side, and brings in oriented boxes.

use super::region::Region;
use super::valley::Valley;
use crate::bezier::{Cell, Local, restrict_to_cell};
use crate::error::{Error, Result};
use crate::host::{Buffer, Context, Heap, Pace};
use crate::math::{Aabb, BoxNode, HPoint, Point3, norm, pair};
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
    /// Takes what it can from one part. Returns a lower bound on the part, and the direction in
    /// which to halve it if that is below the cutoff.
    fn examine(&mut self, net: &[HPoint], part: &SubPatch) -> (f64, usize);
    /// As `examine`, for a part that may hold a valley whose sides rise in the direction `across`.
    fn follow(&mut self, valley: &mut Valley, part: &SubPatch, across: usize) -> Option<f64>;
}

/// What one search has met so far.
struct Tally {
    /// The least bound of all that it has ruled out.
    least: f64,
    examined: usize,
    opened: usize,
    crowded: usize,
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
    /// What waits for a look, by its bound.
    boxes: Heap<&'a BoxNode>,
    parts: Heap<SubPatch>,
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
            boxes: Heap::new(),
            parts: Heap::new(),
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
        let mut tally = Tally { least: f64::INFINITY, examined: 0, opened: 0, crowded: 0 };
        self.boxes.clear();
        self.parts.clear();
        let mut first_box = Some((f64::NEG_INFINITY, patches.tree.root()));
        loop {
            let next = match first_box {
                Some(own) => self.open_boxes(own, objective, region, &mut tally)?,
                None => self.parts.pop(),
            };
            if let Some((outer, part)) = next {
                budget.spend().map_err(|error| self.name_place(error, &part))?;
                self.visit(outer, part, objective, &mut tally)?;
            }
            let goes_on = self.least_waiting() < objective.cutoff();
            if !goes_on {
                return Ok(tally.least.min(self.least_waiting()));
            }
            first_box =
                if self.parts.least() < self.boxes.least() { None } else { self.boxes.pop() };
        }
    }

    /// Rules out a part that is known to be no less than `outer`, or leaves its halves for later.
    #[inline]
    fn visit(
        &mut self,
        outer: f64,
        part: SubPatch,
        objective: &mut impl Objective,
        tally: &mut Tally,
    ) -> Result<()> {
        tally.examined += 1;
        self.pace.work(1024 + 8 * self.net.len().pow(2))?;
        let (bound, direction) = self.examine(objective, &part, tally.examined > USUAL_PARTS)?;
        let (bound, cell) = (bound.max(outer), part.cell);
        if bound < objective.cutoff()
            && let Some(halves) =
                self.halve(cell, direction).or_else(|| self.halve(cell, 1 - direction))
        {
            return halves
                .into_iter()
                .try_for_each(|cell| self.parts.push(bound, SubPatch { cell, ..part }));
        }
        tally.least = tally.least.min(bound);
        Ok(())
    }

    #[inline]
    fn least_waiting(&self) -> f64 {
        let (of_boxes, of_parts) = (self.boxes.least(), self.parts.least());
        if of_parts < of_boxes { of_parts } else { of_boxes }
    }

    /// Opens a box, and then its nearer child for as long as nothing that waits is nearer.
    /// If that leads to a patch, it returns its bound and what the region holds of it.
    #[inline]
    fn open_boxes(
        &mut self,
        (mut bound, mut node): (f64, &'a BoxNode),
        objective: &impl Objective,
        region: &Region,
        tally: &mut Tally,
    ) -> Result<Option<(f64, SubPatch)>> {
        let cutoff = objective.cutoff();
        while let Some(children) = self.patches.tree.children(node) {
            self.pace.work(128)?;
            tally.opened += 1;
            tally.crowded += usize::from(tally.opened > USUAL_BOXES && are_crowded(node, children));
            let mut bounds = pair(|side| objective.bound_in_box(&children[side].bounds));
            if !region.is_whole || tally.crowded > USUAL_BOXES {
                let centre = objective.centre().filter(|_| tally.crowded > USUAL_BOXES);
                bounds = self.sharpened(bounds, node, children, region, centre)?;
            }
            let near = usize::from(bounds[1] < bounds[0]);
            (bound, node) = (bounds[near], children[near]);
            self.put_off(bounds[1 - near], children[1 - near], cutoff, tally)?;
            if bound >= cutoff || bound > self.least_waiting() {
                self.put_off(bound, node, cutoff, tally)?;
                return Ok(None);
            }
        }
        let mut part = SubPatch::whole(node.first);
        if !region.is_whole {
            part.cell = region.cell(self.chart.spans_of(part.patch));
        }
        Ok(Some((bound, part)))
    }

    /// Leaves a box for later, or rules it out.
    #[inline(always)]
    fn put_off(
        &mut self,
        bound: f64,
        node: &'a BoxNode,
        cutoff: f64,
        tally: &mut Tally,
    ) -> Result<()> {
        if bound < cutoff {
            return self.boxes.push(bound, node);
        }
        tally.least = tally.least.min(bound);
        Ok(())
    }

    /// The bounds of a node's children, given the region and, with a `centre`, their oriented boxes.
    #[inline(never)]
    fn sharpened(
        &mut self,
        mut bounds: [f64; 2],
        node: &BoxNode,
        children: [&BoxNode; 2],
        region: &Region,
        centre: Option<Point3>,
    ) -> Result<[f64; 2]> {
        let outer = self.oriented_bound(node, centre)?;
        for (bound, child) in bounds.iter_mut().zip(children) {
            let corner = |patch: u32| self.chart.spans_of(patch as usize);
            *bound = match region.is_whole || region.meets(corner(child.first), corner(child.last))
            {
                true => bound.max(outer).max(self.oriented_bound(child, centre)?),
                false => f64::INFINITY,
            };
        }
        Ok(bounds)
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
        let (mut net, terms) = (self.patches.patch(part.patch), self.patches.terms);
        if part.cell != [Local::WHOLE; 2] {
            restrict_to_cell(net, terms, part.cell, &mut self.net);
            net = &self.net;
        }
        let (bound, direction) = objective.examine(net, part);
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
}
