//! The distance from a point, as an objective for the branch and bound.
//!
//! The squared distance to a piece is itself a ratio of Bézier polynomials, so its coefficients
//! bound it. Where every point is equally close they are all equal, and the search ends at once.
//! They also show when a local minimum is the least of its piece: `dip.rs` for a curve, and
//! `bowl.rs` for a surface.

use super::bowl::has_no_lower_point;
use super::branch_and_bound::Objective;
use super::dip::Dip;
use super::valley::Valley;
use crate::bezier::{
    Cell, Local, beyond_plane, convolved_binomials, most_bent, patch_point, restrict_to_cell,
    square_net, square_series,
};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{
    Aabb, HPoint, Point3, Vec3, dot, largest, norm, pair, project, seen_from, weight,
};
use crate::patches::{BezierPatches, Foot, Site, SubPatch};
use crate::simd::{Four, Range, Vector};

/// Lengths are in the patches' space.
pub(super) struct Distance<'a> {
    patches: &'a BezierPatches,
    query: Point3,
    pub tolerance: f64,
    rounding: f64,
    pub best: BestSoFar,
    /// The reciprocals of the binomial coefficients of the squares.
    unscale: Buffer<f64>,
    /// The net in hand, as seen from the query.
    seen: Buffer<HPoint>,
    squares: Buffer<HPoint>,
    excess: Buffer<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct BestSoFar {
    pub distance: f64,
    pub site: Site,
    /// Whether the site is a local minimum of its whole patch, rather than of a part.
    pub is_settled: bool,
}

impl BestSoFar {
    pub fn known(site: Site, distance: f64) -> Self {
        Self { distance, site, is_settled: true }
    }

    const NOTHING: Self = Self {
        distance: f64::INFINITY,
        site: Site { patch: 0, at: [Local::START; 2] },
        is_settled: true,
    };
}

impl Objective for Distance<'_> {
    fn cutoff(&self) -> f64 {
        self.best.distance - self.tolerance
    }

    fn bound_in_box(&self, bounds: &Aabb) -> f64 {
        norm(self.query.max(bounds.low).min(bounds.high) - self.query)
    }

    fn centre(&self) -> Option<Point3> {
        Some(self.query)
    }

    #[inline]
    fn examine(&mut self, net: &[HPoint], part: &SubPatch) -> (f64, usize) {
        match self.patches.terms[0] {
            1 => (self.examine_curve(net, part), 1),
            _ => self.examine_patch(net, part),
        }
    }

    fn follow(&mut self, valley: &mut Valley, part: &SubPatch, across: usize) -> Option<f64> {
        let (patch, terms) = (self.patches.patch(part.patch), self.patches.terms);
        let (series, weights) = valley.expand(patch, terms, part.cell, self.query)?;
        square_series(series, terms[1], &mut self.squares);
        let level = self.best.distance.powi(2);
        let floor = valley.floor_of_square(&self.squares, level, terms, across)?;
        let point = patch_point(patch, terms, part.site(floor.at).at);
        self.offer(norm(point - self.query), part, floor.at, false);
        Some((level + floor.over(weights.map(|weight| weight * weight))).max(0.0).sqrt())
    }
}

impl<'a> Distance<'a> {
    pub fn new(patches: &'a BezierPatches) -> Result<Self> {
        let [rows, columns] = patches.terms;
        let mut unscale = Buffer::new();
        // A curve's search needs no squares.
        if rows > 1 {
            let (across, along) =
                (convolved_binomials(rows, rows), convolved_binomials(columns, columns));
            for own in &across[..2 * rows - 1] {
                unscale
                    .extend(along[..2 * columns - 1].iter().map(|other| (own * other).recip()))?;
            }
        }
        let size = unscale.len();
        Ok(Self {
            patches,
            query: Point3::zero(),
            tolerance: 0.0,
            rounding: 0.0,
            best: BestSoFar::NOTHING,
            unscale,
            seen: Buffer::filled(rows * columns, HPoint::zero())?,
            squares: Buffer::filled(size, HPoint::zero())?,
            excess: Buffer::filled(size, 0.0)?,
        })
    }

    /// Forgets the last query.
    pub fn start_query(&mut self, query: Point3, tolerance: f64) {
        let terms = (self.patches.terms[0] + self.patches.terms[1]) as f64;
        self.rounding = 4.0 * f64::EPSILON * terms * (2.0 + largest(query));
        self.query = query;
        self.tolerance = tolerance.clamp(self.rounding, 1e300);
        self.best = BestSoFar::NOTHING;
    }

    /// `is_foot` says that the point is a local minimum of the part.
    #[inline]
    fn offer(&mut self, distance: f64, part: &SubPatch, at: [Local; 2], is_foot: bool) {
        if distance < self.best.distance {
            let is_free =
                |k: usize| at[k].end().is_none_or(|end| part.cell[k][end] == Local::WHOLE[end]);
            let is_settled = is_foot && is_free(0) && is_free(1);
            self.best = BestSoFar { distance, site: part.site(at), is_settled };
        }
    }

    /// Offers a corner of a part, which is `offset` from the query.
    fn offer_corner(&mut self, offset: HPoint, part: &SubPatch, corner: [usize; 2]) {
        // The handicap lets a true foot win a near tie.
        let distance = norm(project(offset)) + 0.5 * self.tolerance;
        self.offer(distance, part, pair(|k| Local::WHOLE[corner[k]]), false);
    }

    #[inline]
    fn examine_curve(&mut self, polygon: &[HPoint], part: &SubPatch) -> f64 {
        match Dip::of(polygon, &self.query, self.cutoff()) {
            Dip::At(at, distance) => {
                self.offer(distance, part, [Local::START, at], true);
                distance
            }
            Dip::Beyond(bound) => {
                if bound < self.cutoff() {
                    for (end, point) in
                        [polygon[0], polygon[polygon.len() - 1]].into_iter().enumerate()
                    {
                        self.offer_corner(seen_from(point, self.query), part, [0, end]);
                    }
                }
                bound
            }
        }
    }

    #[inline(never)]
    fn examine_patch(&mut self, net: &[HPoint], part: &SubPatch) -> (f64, usize) {
        let terms = self.patches.terms;
        let (mut nearest, mut middle) = ((f64::INFINITY, 0), Vec3::zero());
        for (index, (seen, &point)) in self.seen.iter_mut().zip(net).enumerate() {
            *seen = seen_from(point, self.query);
            let square = dot(project(*seen), project(*seen));
            nearest = if square < nearest.0 { (square, index) } else { nearest };
            middle = middle + *seen;
        }
        let mut bound = beyond_plane(&self.seen, middle);
        if bound < self.cutoff() {
            bound = bound.max(beyond_plane(&self.seen, self.seen[nearest.1]));
        }
        if bound >= self.cutoff() {
            return (bound, 1);
        }
        let start = self.best_in(part).unwrap_or_else(|| {
            let indices = [nearest.1 / terms[1], nearest.1 % terms[1]];
            pair(|k| Local::new(indices[k] as f64 / (terms[k] - 1).max(1) as f64))
        });
        let foot = Foot::descend(&self.seen, terms, Vec3::zero(), start);
        let distance = foot.distance();
        self.offer(distance, part, foot.at, part.cell == [Local::WHOLE; 2]);
        bound = bound.max(beyond_plane(&self.seen, foot.offset));
        if bound >= self.cutoff() {
            return (bound, 1);
        }
        for corner in [[0, 0], [0, 1], [1, 0], [1, 1]] {
            let index = corner[0] * (net.len() - terms[1]) + corner[1] * (terms[1] - 1);
            self.offer_corner(self.seen[index], part, corner);
        }
        // The test below is of the numerator, and unequal weights magnify what it leaves.
        let weights = net.iter().fold(Range::EMPTY, |range, &point| range.with(weight(point)));
        let slack = 0.25 * self.tolerance * distance * (weights.low / weights.high).powi(2);
        bound = bound.max(self.square(foot.square).max(0.0).sqrt());
        let shape = pair(|k| 2 * terms[k] - 1);
        if bound < self.cutoff()
            && foot.is_least(slack)
            && has_no_lower_point(&self.excess, shape, foot.at)
        {
            bound = distance;
        }
        (bound, if bound < self.cutoff() { most_bent(&self.excess, shape) } else { 1 })
    }

    /// The best point so far in a part's own parameters, if the part holds it.
    fn best_in(&self, part: &SubPatch) -> Option<[Local; 2]> {
        let BestSoFar { distance, site, .. } = self.best;
        (distance < f64::INFINITY && part.holds(site)).then(|| part.local(site))
    }

    /// Sets `excess` to the coefficients of |A|² - level w², and returns a lower bound on |A|²/w².
    /// It uses up `seen`.
    fn square(&mut self, level: f64) -> f64 {
        square_net(&mut self.seen, self.patches.terms, &mut self.squares);
        let mut least = f64::INFINITY;
        let squares = self.squares.iter().zip(self.unscale.iter());
        for (excess, (&Four([x, y, z, w]), unscale)) in self.excess.iter_mut().zip(squares) {
            *excess = (x + y + z - level * w) * unscale;
            let square = (x + y + z) / w;
            least = if square < least { square } else { least };
        }
        least
    }

    /// Frees the best point from the edges of the part that it was found in, to move within `cell`.
    pub fn settle(&mut self, cell: Cell) {
        let (site, terms) = (self.best.site, self.patches.terms);
        let part = SubPatch { patch: site.patch, cell };
        restrict_to_cell(self.patches.patch(site.patch), terms, cell, &mut self.seen);
        let foot = Foot::descend(&self.seen, terms, self.query, part.local(site));
        let distance = foot.square.sqrt();
        if distance <= self.best.distance + 0.25 * self.rounding {
            self.best = BestSoFar { distance, site: part.site(foot.at), is_settled: true };
        }
    }
}
