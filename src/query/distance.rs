//! The distance from a point, as an objective for the branch and bound.
//!
//! The squared distance to a piece is itself a ratio of Bézier polynomials, so its coefficients
//! bound it. Where every point is equally close they are all equal, and the search ends at once.

use super::branch_and_bound::Objective;
use super::valley::Valley;
use crate::bezier::{
    Cell, Local, beyond_plane, convolved_binomials, most_bent, patch_point, restrict_to_cell,
    square_net, square_series,
};
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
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
    unscale: [[f64; 2 * MAX_TERMS]; 2],
    squares: Buffer<HPoint>,
    excess: Buffer<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct BestSoFar {
    pub distance: f64,
    pub site: Site,
    /// Whether the site is a local minimum of its whole patch, rather than of a part.
    is_settled: bool,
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

    fn examine(&mut self, net: &mut [HPoint], part: &SubPatch) -> (f64, usize) {
        let terms = self.patches.terms;
        let (mut nearest, mut middle) = ((f64::INFINITY, 0), Vec3::zero());
        for (index, point) in net.iter_mut().enumerate() {
            *point = seen_from(*point, self.query);
            let square = dot(project(*point), project(*point));
            nearest = if square < nearest.0 { (square, index) } else { nearest };
            middle = middle + *point;
        }
        let mut bound = beyond_plane(net, middle).max(beyond_plane(net, net[nearest.1]));
        if bound >= self.cutoff() {
            return (bound, 1);
        }
        let start = [(nearest.1 / terms[1], terms[0]), (nearest.1 % terms[1], terms[1])];
        let start = start.map(|(index, terms)| index as f64 / (terms - 1).max(1) as f64);
        let foot = Foot::descend(net, terms, Vec3::zero(), start.map(Local::new));
        let distance = foot.square.sqrt();
        self.offer(distance, part, foot.at);
        bound = bound.max(beyond_plane(net, foot.offset));
        if bound >= self.cutoff() {
            return (bound, 1);
        }
        for corner in [[0, 0], [0, 1], [1, 0], [1, 1]] {
            let point = net[corner[0] * (net.len() - terms[1]) + corner[1] * (terms[1] - 1)];
            // The handicap lets a true foot win a near tie.
            let distance = norm(project(point)) + 0.5 * self.tolerance;
            self.offer(distance, part, corner.map(|end| Local::WHOLE[end]));
        }
        // The test below is of the numerator, and unequal weights magnify what it leaves.
        let weights = net.iter().fold(Range::EMPTY, |range, &point| range.with(weight(point)));
        let slack = 0.25 * self.tolerance * distance * (weights.low / weights.high).powi(2);
        bound = bound.max(self.square(net, foot.square).max(0.0).sqrt());
        let shape = terms.map(|terms| 2 * terms - 1);
        if bound < self.cutoff()
            && foot.is_least(slack)
            && has_no_other_minimum(&self.excess, shape, foot.at)
        {
            bound = distance;
        }
        (bound, if bound < self.cutoff() { most_bent(&self.excess, shape) } else { 1 })
    }

    fn follow(&mut self, valley: &mut Valley, part: &SubPatch, across: usize) -> Option<f64> {
        let (patch, terms) = (self.patches.patch(part.patch), self.patches.terms);
        let (series, weights) = valley.expand(patch, terms, part.cell, self.query)?;
        square_series(series, terms[1], &mut self.squares);
        let level = self.best.distance.powi(2);
        let excess = self.squares.iter().map(|&Four([x, y, z, w])| x + y + z - level * w);
        let floor = valley.floor(excess, terms.map(|terms| 2 * terms - 1), across)?;
        let point = patch_point(patch, terms, part.site(floor.at).at);
        self.offer(norm(point - self.query), part, floor.at);
        Some((level + floor.over(weights.map(|weight| weight * weight))).max(0.0).sqrt())
    }
}

/// Whether a polynomial that is locally least at `at` is least there on the whole patch.
fn has_no_other_minimum(values: &[f64], [rows, columns]: [usize; 2], at: [Local; 2]) -> bool {
    let strides = [columns, 1];
    let steps = |direction: usize, reach: [usize; 2]| {
        let starts = (0..rows - reach[0])
            .flat_map(move |row| (0..columns - reach[1]).map(move |column| row * columns + column));
        starts.map(move |at| (at, strides[direction]))
    };
    for direction in 0..2 {
        let (count, other) = ([rows, columns][direction], 1 - direction);
        let mut slopes =
            steps(direction, [other, direction]).map(|(at, step)| values[at + step] - values[at]);
        // If it only rises away from an edge, that edge decides.
        let edge = match at[direction].end() {
            _ if count == 1 => 0,
            Some(0) if slopes.all(|slope| slope >= 0.0) => 0,
            Some(1) if slopes.all(|slope| slope <= 0.0) => count - 1,
            _ => continue,
        };
        let value = |i: usize| values[edge * strides[direction] + i * strides[other]];
        let slopes = (1..[rows, columns][other]).map(|i| value(i) - value(i - 1));
        // A repeated control point makes an end level without making it least.
        let falls = |&slope: &f64| slope <= 0.0 && at[other].t > 0.0;
        return slopes.skip_while(falls).all(|slope| slope >= 0.0 && at[other].s > 0.0);
    }
    let least_bend = |direction: usize, degree: usize| {
        let bends = steps(direction, [2 - 2 * direction, 2 * direction])
            .map(|(at, step)| values[at] - 2.0 * values[at + step] + values[at + 2 * step]);
        bends.fold(f64::INFINITY, f64::min) * (degree * (degree - 1)) as f64
    };
    let twists = steps(0, [1, 1]).map(|(at, _)| {
        (values[at] - values[at + 1] - values[at + columns] + values[at + columns + 1]).abs()
    });
    let twist = twists.fold(0.0, f64::max) * ((rows - 1) * (columns - 1)) as f64;
    let (across, along) = (least_bend(0, rows - 1), least_bend(1, columns - 1));
    across > 0.0 && across * along > twist * twist
}

impl<'a> Distance<'a> {
    pub fn new(patches: &'a BezierPatches) -> Result<Self> {
        let size = (2 * patches.terms[0] - 1) * (2 * patches.terms[1] - 1);
        let unscale = patches.terms.map(|terms| {
            let mut binomials = convolved_binomials(terms, terms);
            binomials[..2 * terms - 1].iter_mut().for_each(|value| *value = value.recip());
            binomials
        });
        Ok(Self {
            patches,
            query: Point3::zero(),
            tolerance: 0.0,
            rounding: 0.0,
            best: BestSoFar::NOTHING,
            unscale,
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

    fn offer(&mut self, distance: f64, part: &SubPatch, at: [Local; 2]) {
        if distance < self.best.distance {
            let is_settled = part.cell == [Local::WHOLE; 2];
            self.best = BestSoFar { distance, site: part.site(at), is_settled };
        }
    }

    /// Sets `excess` to the coefficients of |A|² - level w², and returns a lower bound on |A|²/w².
    fn square(&mut self, net: &mut [HPoint], level: f64) -> f64 {
        let [rows, columns] = self.patches.terms;
        let width = 2 * columns - 1;
        square_net(net, [rows, columns], &mut self.squares);
        let mut least = f64::INFINITY;
        let rows = self.squares.chunks_exact(width).zip(self.excess.chunks_exact_mut(width));
        for ((squares, excess), across) in rows.zip(&self.unscale[0]) {
            for ((&Four([x, y, z, w]), excess), along) in
                squares.iter().zip(excess).zip(&self.unscale[1])
            {
                *excess = (x + y + z - level * w) * (across * along);
                least = least.min((x + y + z) / w);
            }
        }
        least
    }

    /// Frees the best point from the edges of the part that it was found in, to move within `cell`.
    pub fn settle(&mut self, cell: Cell) {
        if self.best.is_settled {
            return;
        }
        let Site { patch, at } = self.best.site;
        let (points, terms) = (self.patches.patch(patch), self.patches.terms);
        let net = &mut self.squares[..points.len()];
        restrict_to_cell(points, terms, cell, net);
        let start = pair(|k| {
            let width = Local::width(cell[k]).max(f64::MIN_POSITIVE);
            Local::nearer(
                Local::width([cell[k][0], at[k]]) / width,
                Local::width([at[k], cell[k][1]]) / width,
            )
        });
        let foot = Foot::descend(net, terms, self.query, start);
        let distance = foot.square.sqrt();
        if distance <= self.best.distance + 0.25 * self.rounding {
            let site = SubPatch { patch, cell }.site(foot.at);
            self.best = BestSoFar { distance, site, is_settled: true };
        }
    }
}
