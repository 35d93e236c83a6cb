//! A cloud of points as a few evenly spaced nodes, and the planes that points lie near.

use crate::edit::{Append, filled};
use crate::error::Result;
use crate::host::{Buffer, Context, float_key, sort_by_key};
use crate::math::{
    Aabb, Hierarchy, Matrix3, Point3, Vec3, cross, dot, norm, triple, unit, widened,
};
use crate::simd::Vector;
use std::convert::Infallible;

/// Whether a point is among a `share` of all. Shares are nested, and follow no pattern of the scan's.
pub(in crate::fit::surfaces) fn is_sampled(index: usize, share: f64) -> bool {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (index as u64).wrapping_mul(GOLDEN);
    share >= 1.0 || ((mixed ^ mixed >> 32).wrapping_mul(GOLDEN) as f64) < share * u64::MAX as f64
}

#[inline]
pub(super) fn square(vector: Vec3) -> f64 {
    dot(vector, vector)
}

/// The direction in which some vectors reach least, or zero if they lie along one line.
#[inline(never)]
pub(super) fn normal_of(vectors: &mut dyn Iterator<Item = Vec3>) -> Vec3 {
    let Matrix3(moments) = Matrix3::of_products(vectors.map(|vector| (vector, vector)));
    // The adjugate is largest along that direction, and its powers have no other.
    let mut power = Matrix3(triple(|c| cross(moments[(c + 1) % 3], moments[(c + 2) % 3])));
    for _ in 0..10 {
        let size = power.0.iter().map(|&column| norm(column)).fold(f64::MIN_POSITIVE, f64::max);
        let scaled = Matrix3(power.0.map(|column| column * (1.0 / size)));
        power = Matrix3(scaled.0.map(|column| scaled.times(column)));
    }
    unit(power.0.into_iter().fold(Vec3::zero(), |a, b| if square(b) > square(a) { b } else { a }))
}

/// Finds the nearest of some points.
pub(super) struct Nearest {
    points: Buffer<(Point3, usize)>,
    hierarchy: Hierarchy,
}

/// Orders points so that each half, and each half of that, is compact.
fn halve(points: &mut [(Point3, usize)]) -> Result<()> {
    if points.len() < 3 {
        return Ok(());
    }
    let sides = Aabb::of(points.iter().map(|own| own.0)).diagonal().0;
    let axis = (0..3).max_by_key(|&axis| float_key(sides[axis])).unwrap_or(0);
    let old = Buffer::collect(points.iter().copied())?;
    let mut order =
        Buffer::collect(old.iter().map(|own| float_key(own.0.0[axis])).zip(0..old.len()))?;
    sort_by_key(&mut order);
    points.iter_mut().zip(order.iter()).for_each(|(own, &(_, index))| *own = old[index]);
    let (first, second) = points.split_at_mut(old.len() / 2);
    halve(first).and_then(|()| halve(second))
}

impl Nearest {
    #[inline(never)]
    pub fn new(points: &[Point3]) -> Result<Self> {
        let mut points = Buffer::collect(points.iter().copied().zip(0..points.len()))?;
        halve(&mut points)?;
        let hierarchy =
            Hierarchy::over_grid([1, points.len()], &|at| Aabb::EMPTY.with(points[at].0))?;
        Ok(Self { points, hierarchy })
    }

    #[inline(never)]
    pub fn to(&self, point: Point3) -> usize {
        let mut best = (f64::INFINITY, 0);
        let Ok(()) = self.hierarchy.walk::<_, Infallible>(
            self.hierarchy.root(),
            &mut best,
            &|_, own| Some(square((own.low - point).max(point - own.high).max(Vec3::zero()))),
            &|best| best.0,
            &|best, at| {
                let found = (square(self.points[at].0 - point), self.points[at].1);
                *best = if found < *best { found } else { *best };
                Ok(())
            },
        );
        best.1
    }
}

/// Some of the points, and how they gather round seeds that are each the farthest from all before.
pub(super) struct Cloud {
    pub points: Buffer<Point3>,
    /// The caller's index of each.
    indices: Buffer<usize>,
}

pub(super) struct Nodes {
    /// The mean of the points round each seed, which has less noise than they do.
    pub centres: Buffer<Point3>,
    /// The caller's index of each seed.
    pub seeds: Buffer<usize>,
}

impl Cloud {
    /// About `most` of some packed 3-D points.
    pub fn new(all: &[f64], most: usize) -> Result<Self> {
        let count = all.len() / 3;
        let mut own = Self { points: Buffer::new(), indices: Buffer::new() };
        for index in (0..count).filter(|&index| is_sampled(index, most as f64 / count as f64)) {
            own.points.add(widened(&all[3 * index..][..3]))?;
            own.indices.add(index)?;
        }
        Ok(own)
    }

    /// At most `count` nodes.
    #[inline(never)]
    pub fn nodes(&self, count: usize, context: Context) -> Result<Nodes> {
        let mut owners = filled(self.points.len(), (f64::INFINITY, 0))?;
        let (mut seeds, mut farthest) = (Buffer::new(), (f64::INFINITY, 0));
        while seeds.len() < count && farthest.0 > 0.0 {
            let (seed, node) = (self.points[farthest.1], seeds.len());
            seeds.add(self.indices[farthest.1])?;
            farthest.0 = 0.0;
            for (index, (&point, owner)) in self.points.iter().zip(owners.iter_mut()).enumerate() {
                let distance = square(point - seed);
                if distance < owner.0 {
                    *owner = (distance, node);
                }
                if owner.0 > farthest.0 {
                    farthest = (owner.0, index);
                }
            }
            if node % 128 == 0 {
                context.poll()?;
            }
        }
        let mut sums = filled(seeds.len(), (Vec3::zero(), 0.0))?;
        for (&point, &(_, node)) in self.points.iter().zip(owners.iter()) {
            sums[node] = (sums[node].0 + point, sums[node].1 + 1.0);
        }
        let centres = Buffer::collect(sums.iter().map(|&(sum, count)| sum * (1.0 / count)))?;
        Ok(Nodes { centres, seeds })
    }
}
