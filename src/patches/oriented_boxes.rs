//! A box for each inner node of the patches' tree, along axes of its own.
//!
//! A box along the world's axes is as wide as a slanted patch is long. So it cannot part long patches
//! that lie side by side, as in a turned zigzag. These are thin however the shape is turned. Each is
//! fitted round its two children's, so all of them take linear time.

use crate::error::Result;
use crate::host::{Buffer, Pace};
use crate::math::{
    BoxNode, HPoint, Hierarchy, Point3, ROOT_EPSILON, ROUNDING, Vec3, cross, dot, largest, norm,
    perpendicular, project, rejection, triple, unit,
};
use crate::simd::{Four, Vector};

#[derive(Clone, Copy, Default)]
pub(crate) struct OrientedBox {
    centre: Point3,
    /// Orthonormal.
    axes: [Vec3; 3],
    /// Half its size along each.
    radii: Vec3,
}

fn magnitudes(vector: Vec3) -> Vec3 {
    vector.max(Vec3::zero() - vector)
}

fn coordinates(axes: &[Vec3; 3], vector: Vec3) -> Vec3 {
    Four([dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector), 0.0])
}

fn longest(vectors: impl Iterator<Item = Vec3>) -> Vec3 {
    vectors.fold(Vec3::zero(), |best, own| if dot(own, own) > dot(best, best) { own } else { best })
}

/// The first runs along `lead`, and the second towards whichever of `others` strays most from that.
fn axes_along(lead: Vec3, others: &[Vec3]) -> [Vec3; 3] {
    let first = if norm(lead) > ROUNDING { unit(lead) } else { Four([1.0, 0.0, 0.0, 0.0]) };
    let aside = unit(longest(others.iter().map(|&other| rejection(other, first))));
    // What is left of a vector along the lead is rounding, and need not be square to it.
    let is_square = dot(aside, first).abs() < ROOT_EPSILON && dot(aside, aside) > 0.5;
    let second = if is_square { unit(rejection(aside, first)) } else { perpendicular(first) };
    [first, second, cross(first, second)]
}

impl OrientedBox {
    /// The box with these least and greatest coordinates.
    fn between(axes: [Vec3; 3], low: Vec3, high: Vec3) -> Self {
        let Four([x, y, z, _]) = (low + high) * 0.5;
        let centre = axes[0] * x + axes[1] * y + axes[2] * z;
        Self { centre, axes, radii: (high - low) * 0.5 + Vec3::splat(ROUNDING) }
    }

    fn of_patch(net: &[HPoint], columns: usize) -> Self {
        let corner = |index: usize| project(net[index]);
        let [a, b, c, d] = [0, columns - 1, net.len() - columns, net.len() - 1].map(corner);
        let sides = [(c - a) + (d - b), (b - a) + (d - c), corner(net.len() / 2) - a];
        let axes = axes_along(longest(sides[..2].iter().copied()), &sides);
        let (mut low, mut high) = (Vec3::splat(f64::INFINITY), Vec3::splat(f64::NEG_INFINITY));
        for &point in net {
            let own = coordinates(&axes, project(point));
            (low, high) = (low.min(own), high.max(own));
        }
        Self::between(axes, low, high)
    }

    /// From its centre to the middle of three of its faces.
    fn arms(&self) -> [Vec3; 3] {
        triple(|k| self.axes[k] * self.radii.0[k])
    }

    /// It runs along the parts if they lie side by side, and from one to the other if end to end.
    fn around(parts: [Self; 2]) -> Self {
        let arms = parts.each_ref().map(Self::arms);
        let between = (parts[1].centre - parts[0].centre) * 0.5;
        let ([a, b, c], [d, e, f]) = (arms[0], arms[1]);
        let along = |lead: Vec3| {
            let axes = axes_along(lead, &[between, a, b, c, d, e, f]);
            let [first, second] = [0, 1].map(|side| {
                let [x, y, z] = arms[side].map(|arm| magnitudes(coordinates(&axes, arm)));
                let centre = coordinates(&axes, parts[side].centre);
                [centre - (x + y + z), centre + (x + y + z)]
            });
            Self::between(axes, first[0].min(second[0]), first[1].max(second[1]))
        };
        let area = |Four([x, y, z, _]): Vec3| x * y + y * z + z * x;
        let boxes = [along(longest([a, b, d, e].into_iter())), along(between)];
        boxes[usize::from(area(boxes[1].radii) < area(boxes[0].radii))]
    }

    /// A lower bound on the distance from a point to anything in it.
    #[inline]
    pub fn distance(&self, point: Point3) -> f64 {
        let offset = point - self.centre;
        let outside = magnitudes(coordinates(&self.axes, offset)) - self.radii;
        norm(outside.max(Vec3::zero())) - ROUNDING * largest(offset)
    }
}

/// No two inner nodes part their patches at the same one, so a box is kept under that number.
pub(crate) struct OrientedBoxes(Buffer<OrientedBox>);

impl OrientedBoxes {
    /// `points` holds patches of `terms`, one after another.
    pub fn new(
        tree: &Hierarchy,
        points: &[HPoint],
        terms: [usize; 2],
        pace: &mut Pace,
    ) -> Result<Self> {
        let mut own = Self(Buffer::filled(tree.root().last as usize + 1, OrientedBox::default())?);
        own.fit(tree, tree.root(), points, terms, pace)?;
        Ok(own)
    }

    fn fit(
        &mut self,
        tree: &Hierarchy,
        node: &BoxNode,
        points: &[HPoint],
        terms: [usize; 2],
        pace: &mut Pace,
    ) -> Result<OrientedBox> {
        let Some([before, after]) = tree.children(node) else {
            let size = terms[0] * terms[1];
            pace.work(1024 + 16 * size)?;
            return Ok(OrientedBox::of_patch(
                &points[node.first as usize * size..][..size],
                terms[1],
            ));
        };
        let first = self.fit(tree, before, points, terms, pace)?;
        let second = self.fit(tree, after, points, terms, pace)?;
        self.0[after.first as usize] = OrientedBox::around([first, second]);
        Ok(self.0[after.first as usize])
    }

    /// The box round two children of one node.
    #[inline]
    pub fn around(&self, [_, after]: [&BoxNode; 2]) -> &OrientedBox {
        &self.0[after.first as usize]
    }
}
