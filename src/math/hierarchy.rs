//! A binary tree of boxes over a grid of items, and its walks, which closures drive.

use super::aabb::Aabb;
use crate::error::Result;
use crate::host::Buffer;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct BoxNode {
    pub bounds: Aabb,
    /// The first and the last item of the block under it, counted by rows.
    pub first: u32,
    pub last: u32,
    /// Zeros mark a leaf.
    children: [u32; 2],
}

impl BoxNode {
    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.children[0] == 0
    }
}

pub(crate) struct Hierarchy {
    /// The root comes first.
    nodes: Buffer<BoxNode>,
}

impl Hierarchy {
    /// Neighbours in the grid stay together, so nothing needs sorting.
    pub fn over_grid([rows, columns]: [usize; 2], item: &dyn Fn(usize) -> Aabb) -> Result<Self> {
        let mut own = Self { nodes: Buffer::with_capacity(2 * rows * columns - 1)? };
        own.grow([0..rows, 0..columns], columns, item)?;
        Ok(own)
    }

    /// Appends the subtree of a block, and returns the index of its root.
    fn grow(
        &mut self,
        block: [Range<usize>; 2],
        columns: usize,
        item: &dyn Fn(usize) -> Aabb,
    ) -> Result<u32> {
        let (index, first) = (self.nodes.len(), block[0].start * columns + block[1].start);
        let last = (block[0].end - 1) * columns + block[1].end - 1;
        let bounds = if first == last { item(first) } else { Aabb::EMPTY };
        self.nodes.push(BoxNode {
            bounds,
            first: first as u32,
            last: last as u32,
            children: [0; 2],
        })?;
        if first < last {
            let longer = usize::from(block[1].len() > block[0].len());
            let (mut before, mut after) = (block.clone(), block.clone());
            before[longer].end = block[longer].start + block[longer].len() / 2;
            after[longer].start = before[longer].end;
            let children = [self.grow(before, columns, item)?, self.grow(after, columns, item)?];
            let [before, after] = children.map(|child| self.nodes[child as usize].bounds);
            (self.nodes[index].bounds, self.nodes[index].children) = (before.join(after), children);
        }
        Ok(index as u32)
    }

    #[inline]
    pub fn root(&self) -> &BoxNode {
        &self.nodes[0]
    }

    pub fn nodes(&self) -> &[BoxNode] {
        &self.nodes
    }

    #[inline]
    pub fn children(&self, node: &BoxNode) -> Option<[&BoxNode; 2]> {
        let [before, after] = node.children;
        (before != 0).then(|| [&self.nodes[before as usize], &self.nodes[after as usize]])
    }

    /// Visits the items under `node`, the nearer child first. `entry` says how far off a box is, if
    /// it is wanted at all, and a box is passed by once that is beyond the `limit`.
    pub fn walk<S, E>(
        &self,
        node: &BoxNode,
        state: &mut S,
        entry: &impl Fn(&S, &Aabb) -> Option<f64>,
        limit: &impl Fn(&S) -> f64,
        visit: &impl Fn(&mut S, usize) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let Some([first, second]) = self.children(node) else {
            return visit(state, node.first as usize);
        };
        let mut children =
            [(entry(state, &first.bounds), first), (entry(state, &second.bounds), second)];
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (distance, child) in children {
            if distance.is_some_and(|distance| distance <= limit(state)) {
                self.walk(child, state, entry, limit, visit)?;
            }
        }
        Ok(())
    }

    /// Visits each pair of items whose boxes touch, the earlier first, until `visit` says false.
    pub fn for_each_touching_pair(
        &self,
        visit: &mut dyn FnMut([usize; 2]) -> Result<bool>,
    ) -> Result<()> {
        let mut goes_on = true;
        for children in self.nodes.iter().filter_map(|node| self.children(node)) {
            Self::walk_pairs::<()>([self; 2], children, None, &mut |[a, b], _, _| {
                if !goes_on || !a.bounds.is_near(&b.bounds, 0.0) {
                    return Ok(None);
                }
                if !(a.is_leaf() && b.is_leaf()) {
                    return Ok(Some(usize::from(b.last - b.first > a.last - a.first)));
                }
                goes_on = visit([a.first as usize, b.first as usize])?;
                Ok(None)
            })?;
        }
        Ok(())
    }

    /// Offers pairs of nodes to `step`, from `nodes` down, each with the value last handed down.
    /// It answers with the side to split, if any, and may store a new value for what is below.
    pub fn walk_pairs<C>(
        trees: [&Self; 2],
        nodes: [&BoxNode; 2],
        carried: Option<&C>,
        step: &mut impl FnMut([&BoxNode; 2], Option<&C>, &mut Option<C>) -> Result<Option<usize>>,
    ) -> Result<()> {
        let mut own = None;
        let Some(side) = step(nodes, carried, &mut own)? else { return Ok(()) };
        let Some(children) = trees[side].children(nodes[side]) else { return Ok(()) };
        for child in children {
            let pair = if side == 0 { [child, nodes[1]] } else { [nodes[0], child] };
            Self::walk_pairs(trees, pair, own.as_ref().or(carried), step)?;
        }
        Ok(())
    }
}
