//! Closed polygons: how often they wind round a point, and where they cross.

use super::predicates::orient;
use crate::error::Result;
use crate::host::{Buffer, float_key};
use crate::math::{Aabb, Hierarchy, Point2, lerp};
use crate::simd::Four;
use std::convert::Infallible;

/// The sides of some closed polygons, each in order round its own.
pub(crate) struct Polygons {
    pub sides: Buffer<[Point2; 2]>,
    tree: Hierarchy,
}

fn bounds(points: &[Point2]) -> Aabb {
    Aabb::of(points.iter().map(|&[x, y]| Four([x, y, 0.0, 0.0])))
}

/// The share of the way along a side that is nearest to a point.
pub(crate) fn nearest_share([start, end]: [Point2; 2], point: Point2) -> f64 {
    let [dx, dy] = [end[0] - start[0], end[1] - start[1]];
    let along = (point[0] - start[0]) * dx + (point[1] - start[1]) * dy;
    (along / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

impl Polygons {
    /// There must be a side.
    pub fn new(sides: Buffer<[Point2; 2]>) -> Result<Self> {
        let tree = Hierarchy::over_grid([1, sides.len()], &|side| bounds(&sides[side]))?;
        Ok(Self { sides, tree })
    }

    /// How often they go anticlockwise round a point.
    pub fn winding_number(&self, point: Point2) -> i32 {
        // The ray takes the shortest way out, so that it does not run down a row of holes.
        let Aabb { low, high } = self.tree.root().bounds;
        let room = |&(axis, sign): &(usize, f64)| {
            float_key(sign * (if sign > 0.0 { high } else { low }.0[axis] - point[axis]))
        };
        let ways = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)];
        let (axis, sign) = ways.into_iter().min_by_key(room).unwrap_or(ways[0]);
        let (across, left) = (1 - axis, if axis == 0 { sign } else { -sign });
        let is_on_ray = |_: &i32, Aabb { low, high }: &Aabb| {
            let is_ahead =
                if sign > 0.0 { point[axis] <= high.0[axis] } else { low.0[axis] <= point[axis] };
            (is_ahead && (low.0[across]..=high.0[across]).contains(&point[across])).then_some(0.0)
        };
        let count = |turns: &mut i32, side: usize| {
            let [start, end] = self.sides[side];
            let [from, to] =
                [start, end].map(|own| i32::from(left * (own[across] - point[across]) > 0.0));
            *turns +=
                if f64::from(to - from) * orient(start, end, point) > 0.0 { to - from } else { 0 };
            Ok::<(), Infallible>(())
        };
        let mut turns = 0;
        let Ok(()) = self.tree.walk(self.tree.root(), &mut turns, &is_on_ray, &|_| 0.0, &count);
        turns
    }

    /// The nearest point of the sides that are wanted.
    pub fn nearest(&self, point: Point2, is_wanted: &dyn Fn(usize) -> bool) -> Option<Point2> {
        type Best = (f64, Option<Point2>);
        let apart = |other: Point2| (other[0] - point[0]).hypot(other[1] - point[1]);
        let entry = |_: &Best, Aabb { low, high }: &Aabb| {
            Some(apart([0, 1].map(|k| point[k].max(low.0[k]).min(high.0[k]))))
        };
        let visit = |best: &mut Best, side: usize| {
            let [start, end] = self.sides[side];
            let own = lerp(start, end, nearest_share([start, end], point));
            if apart(own) < best.0 && is_wanted(side) {
                *best = (apart(own), Some(own));
            }
            Ok::<(), Infallible>(())
        };
        let mut best = (f64::INFINITY, None);
        let Ok(()) = self.tree.walk(self.tree.root(), &mut best, &entry, &|best| best.0, &visit);
        best.1
    }

    /// Calls `found` with each side that another meets, and the share of its length at which it
    /// does. Sides do not meet where one follows the other. `spend` is told of each pair tried.
    pub fn for_each_crossing(
        &self,
        spend: &mut dyn FnMut() -> Result<()>,
        found: &mut dyn FnMut(usize, f64) -> Result<()>,
    ) -> Result<()> {
        self.tree.for_each_touching_pair(&mut |indices| {
            spend()?;
            let [a, b] = indices.map(|index| self.sides[index]);
            let shares = [(a, b), (b, a)].map(|(own, other)| {
                let [from, to] = own.map(|end| orient(other[0], other[1], end));
                from / (from - to)
            });
            let is_joint = (indices[1] == indices[0] + 1 && a[1] == b[0]) || b[1] == a[0];
            if !is_joint && shares.iter().all(|share| (0.0..=1.0).contains(share)) {
                found(indices[0], shares[0])?;
                found(indices[1], shares[1])?;
            }
            Ok(true)
        })
    }
}
