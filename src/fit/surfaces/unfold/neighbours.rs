//! Which nodes are next to each other on their sheet.

use super::nodes::square;
use crate::edit::{Append, filled};
use crate::error::Result;
use crate::host::{Buffer, Context, float_key, sort_by_key};
use crate::math::{Point3, Vec3, dot, unit};

/// How many of its nearest a node is joined to, at most.
pub(super) const NEAREST: usize = 8;

/// Each edge is listed from both of its ends.
pub(super) struct Graph {
    edges: Buffer<(u64, usize)>,
    starts: Buffer<usize>,
}

/// The nearest node in a direction that is wanted.
fn nearest(nodes: &[Point3], own: usize, is_wanted: &dyn Fn(Vec3) -> bool) -> Option<usize> {
    let mut best = (f64::INFINITY, None);
    for (other, &point) in nodes.iter().enumerate() {
        let step = point - nodes[own];
        if other != own && square(step) < best.0 && is_wanted(unit(step)) {
            best = (square(step), Some(other));
        }
    }
    best.1
}

/// Edges from the piece of node 0 to the rest, all along the narrowest gap, so that the pieces cannot
/// turn about one of them. Returns whether there was a rest.
fn bridge(nodes: &[Point3], graph: &Graph, pairs: &mut Buffer<[usize; 2]>) -> Result<bool> {
    let (reached, mut is_reached) = (graph.outward(0)?, filled(nodes.len(), false)?);
    reached.iter().for_each(|&node| is_reached[node] = true);
    let mut planks = Buffer::new();
    for other in (0..nodes.len()).filter(|&node| !is_reached[node]) {
        let lengths = reached.iter().map(|&own| (square(nodes[own] - nodes[other]), [own, other]));
        planks.extend(lengths.min_by_key(|plank| float_key(plank.0)).into_iter())?;
    }
    let shortest = planks.iter().fold(f64::INFINITY, |least, plank| least.min(plank.0));
    planks
        .iter()
        .filter(|plank| plank.0 <= 2.0 * shortest)
        .try_for_each(|plank| pairs.add(plank.1))?;
    Ok(!planks.is_empty())
}

impl Graph {
    fn of(pairs: &[[usize; 2]], count: usize) -> Result<Self> {
        let mut all = Buffer::new();
        pairs.iter().try_for_each(|&[a, b]| all.append(&[(a as u64, b), (b as u64, a)]))?;
        sort_by_key(&mut all);
        let mut edges = Buffer::new();
        all.chunk_by(|a, b| a == b).try_for_each(|run| edges.add(run[0]))?;
        let start = |node: usize| edges.partition_point(|edge| edge.0 < node as u64);
        Ok(Self { starts: Buffer::collect((0..count + 1).map(start))?, edges })
    }

    /// Joins each node to its `near` nearest, across the lines of a scan that is made of lines, and
    /// across any gaps that leave it in pieces.
    #[inline(never)]
    pub fn new(nodes: &[Point3], near: usize, context: Context) -> Result<Self> {
        let (mut pairs, near) = (Buffer::new(), near.min(nodes.len() - 1));
        for (own, &point) in nodes.iter().enumerate() {
            let mut best = [(f64::INFINITY, own); NEAREST];
            for other in (0..nodes.len()).filter(|&other| other != own) {
                let distance = square(nodes[other] - point);
                if distance < best[NEAREST - 1].0 {
                    let place = best.partition_point(|known| known.0 <= distance);
                    best.copy_within(place..NEAREST - 1, place + 1);
                    best[place] = (distance, other);
                }
            }
            pairs.extend(best[..near].iter().map(|&(_, other)| [own, other]))?;
        }
        let toward = |[own, other]: [usize; 2]| unit(nodes[other] - nodes[own]);
        let is_line = |own: &&[[usize; 2]]| {
            own[..near.min(4)].iter().all(|&pair| dot(toward(pair), toward(own[0])).abs() > 0.8)
        };
        if 2 * pairs.chunks_exact(near).filter(is_line).count() > nodes.len() {
            for own in 0..nodes.len() {
                let along = [0, 1.min(near - 1)].map(|at| toward(pairs[own * near + at]));
                let is_across = |step: Vec3| along.iter().all(|&line| dot(line, step).abs() < 0.4);
                let Some(first) = nearest(nodes, own, &is_across) else { continue };
                let is_opposite = |step: Vec3| dot(step, toward([own, first])) < -0.7;
                pairs.add([own, first])?;
                pairs.extend(
                    nearest(nodes, own, &is_opposite).map(|other| [own, other]).into_iter(),
                )?;
            }
        }
        loop {
            context.poll()?;
            let graph = Self::of(&pairs, nodes.len())?;
            if !bridge(nodes, &graph, &mut pairs)? {
                return Ok(graph);
            }
        }
    }

    #[inline]
    pub fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.edges[self.starts[node]..self.starts[node + 1]].iter().map(|edge| edge.1)
    }

    /// The nodes that can be reached from one, in order of the steps that it takes.
    #[inline(never)]
    pub fn outward(&self, first: usize) -> Result<Buffer<usize>> {
        let (mut order, mut is_seen) = (filled(1, first)?, filled(self.starts.len(), false)?);
        is_seen[first] = true;
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            for other in self.around(node) {
                if !std::mem::replace(&mut is_seen[other], true) {
                    order.add(other)?;
                }
            }
            done += 1;
        }
        Ok(order)
    }
}
