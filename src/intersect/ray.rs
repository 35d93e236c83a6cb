//! One ray against a surface, with no memory but the stack.
//!
//! Seen along the ray, a hit is a root of a patch's x and y. A part of the patch is dropped if its
//! hull misses the ray or lies behind the best hit. If its tangents show that it has at most one
//! root, Newton's method finds that. Otherwise it is clipped to where its control points allow a
//! root, or halved, nearer half first. Hulls are tested with a margin of half the tolerance, and a
//! part that shrinks to a point inside that is a hit too: so go tangents, poles and edges.
//! A search that drags on has met a ray that runs alongside the surface, which `grazing.rs` clears.

use super::collapsed::is_collapsed;
use super::grazing::Graze;
use super::space::{Margins, PlacedSpline};
use crate::bezier::{Cell, Local, patch_tangents, restrict_to_cell};
use crate::math::{
    Aabb, CANCELLED, HPoint, HUGE, Point3, ROOT_EPSILON, ROUNDING, Vec3, cross, dot, norm, pair,
    perpendicular, project, unit, weight,
};
use crate::patches::Site;
use crate::simd::{Four, Range, Vector};

const DEEPEST: usize = 300;
/// The parts of one patch that any but a grazing ray makes do with.
const USUAL_PARTS: usize = 128;

/// A ray in the common space.
pub(super) struct Ray {
    /// Its line's point nearest the surface. Depths are measured from there.
    pub origin: Point3,
    /// Of unit length.
    pub direction: Vec3,
    /// The depths at which it starts and ends.
    pub depths: [f64; 2],
    pub stops_at_any: bool,
}

#[derive(Clone, Copy)]
pub(super) struct RayRoot {
    pub depth: f64,
    pub site: Site,
    /// Whether it is a root, rather than only within the tolerance.
    is_root: bool,
}

struct Cast<'a> {
    shape: &'a PlacedSpline<'a>,
    margins: &'a Margins,
    ray: &'a Ray,
    /// What a unit of x, y, z and weight adds to a homogeneous point in the ray's frame.
    frame: [Vec3; 4],
    inverse_direction: Vec3,
    /// The part in hand, in that frame.
    net: &'a mut [HPoint],
    /// Nothing deeper is wanted.
    limit: f64,
    best: Option<RayRoot>,
    /// How many parts of the patch in hand have been examined.
    examined: usize,
}

/// What to do with a part.
enum Step {
    Done,
    Clip(Cell),
    /// The nearer half comes first.
    Halves([Cell; 2]),
    Borders,
}

/// `net` has room for one patch.
pub(super) fn cast(
    shape: &PlacedSpline,
    margins: &Margins,
    ray: &Ray,
    net: &mut [HPoint],
) -> Option<RayRoot> {
    let inverse_direction = Four(
        ray.direction
            .0
            .map(|part| if part.abs() < 1.0 / (HUGE * HUGE) { HUGE * HUGE } else { 1.0 / part }),
    );
    let limit = ray.depths[1] + margins.noise;
    let mut cast = Cast {
        shape,
        margins,
        ray,
        frame: [Vec3::zero(); 4],
        inverse_direction,
        net,
        limit,
        best: None,
        examined: 0,
    };
    let tree = &shape.chart.patches.tree;
    cast.entry(&tree.root().bounds)?;
    let side = perpendicular(ray.direction);
    let axes = [side, cross(ray.direction, side), ray.direction];
    cast.frame = [0, 1, 2, 3].map(|c| {
        let mut unit = Vec3::zero();
        unit.0[c] = 1.0;
        let offset = shape.place(unit) - ray.origin * weight(unit);
        Four([dot(offset, axes[0]), dot(offset, axes[1]), dot(offset, axes[2]), weight(unit)])
    });
    let search = |cast: &mut Cast, patch: usize| {
        cast.examined = 0;
        cast.search(patch, &[Local::WHOLE; 2], 0);
        Ok::<(), std::convert::Infallible>(())
    };
    let Ok(()) = tree.walk(tree.root(), &mut cast, &Cast::entry, &|cast| cast.limit, &search);
    let best = cast.best?;
    Some(if best.is_root { best } else { cast.sharpen(&best).unwrap_or(best) })
}

/// Newton's step towards the ray, from S, Su and Sv in the ray's frame.
fn newton_step([Four(point), Four(u), Four(v)]: [Vec3; 3]) -> [f64; 2] {
    let inverse = 1.0 / (u[0] * v[1] - u[1] * v[0]);
    [(point[1] * v[0] - point[0] * v[1]) * inverse, (point[0] * u[1] - point[1] * u[0]) * inverse]
}

impl Cast<'_> {
    fn margin(&self) -> f64 {
        0.5 * self.margins.tolerance
    }

    /// The depth at which the ray enters a box, if it does so in time.
    #[inline]
    fn entry(&self, bounds: &Aabb) -> Option<f64> {
        let (Aabb { low, high }, margin) = (self.shape.bounds(bounds), Vec3::splat(self.margin()));
        let to_low = (low - margin - self.ray.origin) * self.inverse_direction;
        let to_high = (high + margin - self.ray.origin) * self.inverse_direction;
        let (Four(entries), Four(exits)) = (to_low.min(to_high), to_low.max(to_high));
        let entry = entries[..3].iter().fold(self.ray.depths[0], |a, &b| if b > a { b } else { a });
        let exit = exits[..3].iter().fold(self.limit, |a, &b| if b < a { b } else { a });
        (entry <= exit).then_some(entry)
    }

    fn search(&mut self, patch: usize, cell: &Cell, depth: usize) {
        match self.examine(patch, cell, depth) {
            Step::Done => {}
            Step::Clip(cell) => self.search(patch, &cell, depth + 1),
            Step::Borders => {
                for (k, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let border = pair(|i| if i == k { [cell[k][end]; 2] } else { cell[i] });
                    self.search(patch, &border, depth + 1);
                }
            }
            Step::Halves(halves) => {
                for half in &halves {
                    if self.limit > f64::NEG_INFINITY {
                        self.search(patch, half, depth + 1);
                    }
                }
            }
        }
    }

    #[inline]
    fn seen(&self, Four([x, y, z, w]): HPoint) -> HPoint {
        self.frame[0] * x + self.frame[1] * y + self.frame[2] * z + self.frame[3] * w
    }

    fn offer(&mut self, root: RayRoot) {
        if root.depth >= self.ray.depths[0] - self.margin() && root.depth <= self.limit {
            self.best = Some(root);
            self.limit = if self.ray.stops_at_any {
                f64::NEG_INFINITY
            } else {
                root.depth - self.margins.tolerance
            };
        }
    }

    #[inline(never)]
    fn examine(&mut self, patch: usize, cell: &Cell, depth: usize) -> Step {
        let is_last = depth == DEEPEST;
        self.examined += 1;
        let (patches, margin) = (self.shape.chart.patches, self.margin());
        restrict_to_cell(patches.patch(patch), patches.terms, *cell, self.net);
        let (mut low, mut high, mut heaviest) =
            (Vec3::splat(f64::INFINITY), Vec3::splat(f64::NEG_INFINITY), 0.0);
        for index in 0..self.net.len() {
            let point = self.seen(self.net[index]);
            self.net[index] = point;
            (low, high) = (low.min(project(point)), high.max(project(point)));
            heaviest = if weight(point) > heaviest { weight(point) } else { heaviest };
        }
        let is_beside = (0..2).any(|c| low.0[c] > margin || high.0[c] < -margin);
        if is_beside || low.0[2] > self.limit || high.0[2] < self.ray.depths[0] - margin {
            return Step::Done;
        }
        let Some(view) = View::of(self.net, patches.terms, margin * heaviest) else {
            return Step::Done;
        };
        let site = |at: [Local; 2]| Site { patch, at: pair(|k| at[k].within(cell[k])) };
        if view.has_one_root_at_most
            && let Some((at, depth)) = self.root(view.clip.map(Local::middle))
        {
            self.offer(RayRoot { depth, site: site(at), is_root: true });
            return Step::Done;
        }
        // A try costs several parts, and one that fails will fail on the halves too.
        let is_worth_a_try = self.examined > USUAL_PARTS && !is_last && depth.is_multiple_of(4);
        if is_worth_a_try && self.settles_graze(patch, cell, [low.0[2], high.0[2]]) {
            return Step::Done;
        }
        let has_area = cell.iter().all(|[from, to]| from != to);
        if is_worth_a_try && has_area && is_collapsed(self.net, patches.terms, margin / 16.0) {
            return Step::Borders;
        }
        let clipped = pair(|k| view.clip[k].map(|end| end.within(cell[k])));
        if !is_last
            && Local::width(view.clip[0]) * Local::width(view.clip[1]) < 0.6
            && clipped != *cell
        {
            return Step::Clip(clipped);
        }
        match self.halves(&clipped).filter(|_| !is_last) {
            Some(halves) => Step::Halves(halves),
            None => {
                let at = [Local::new(0.5); 2];
                let depth = patch_tangents(self.net, patches.terms, at)[0].0[2];
                self.offer(RayRoot {
                    depth: depth.max(self.ray.depths[0] - margin).min(self.limit),
                    site: site(at),
                    is_root: false,
                });
                Step::Done
            }
        }
    }

    /// Whether the ray keeps clear of the part in hand, which lies between two depths, or hits at once.
    fn settles_graze(&mut self, patch: usize, cell: &Cell, [low, high]: [f64; 2]) -> bool {
        let (patches, margin) = (self.shape.chart.patches, self.margin());
        let depths = [low.max(self.ray.depths[0] - margin), high.min(self.limit)];
        let own = (patches.patch(patch), patches.terms);
        let Some(graze) = Graze::of(own, (self.net, cell), depths, &|point| self.seen(point))
        else {
            return false;
        };
        // A ray that stays at the margin could never be cleared, so a little more counts as a hit.
        let (depth, (height, at)) = (depths[0], graze.start);
        if height.abs() <= 1.25 * margin && at.iter().all(|at| (0.0..=1.0).contains(at)) {
            self.offer(RayRoot {
                depth,
                site: Site { patch, at: at.map(Local::new) },
                is_root: false,
            });
            return true;
        }
        graze.clears(margin)
    }

    /// The root in the part in hand and its depth, unless Newton's method leaves the part.
    fn root(&self, start: [Local; 2]) -> Option<([Local; 2], f64)> {
        let (mut at, mut strayed) = (start, 0);
        for _ in 0..10 {
            let derivatives = patch_tangents(self.net, self.shape.chart.patches.terms, at);
            let (step, [point, u, v]) = (newton_step(derivatives), derivatives);
            let is_inside = (0..2).all(|k| {
                -step[k] <= at[k].t + 8.0 * ROUNDING && step[k] <= at[k].s + 8.0 * ROUNDING
            });
            at = pair(|k| at[k].moved(step[k]));
            // The error that a step leaves is about its length times the distance that it covers.
            let (length, travel) = (step[0].abs() + step[1].abs(), u * step[0] + v * step[1]);
            if is_inside
                && length * norm(travel) <= f64::EPSILON / 16.0
                && norm(travel) <= ROOT_EPSILON
            {
                return Some((at, point.0[2] + travel.0[2]));
            }
            strayed += usize::from(!is_inside);
            if strayed == 2 {
                break;
            }
        }
        None
    }

    /// `None` if the part in hand is only a point. Its width matters more than its depth.
    fn halves(&self, cell: &Cell) -> Option<[Cell; 2]> {
        let [rows, columns] = self.shape.chart.patches.terms;
        let point = |k: usize, line: usize, i: usize| {
            project(self.net[if k == 0 { i * columns + line } else { line * columns + i }])
        };
        let extents = pair(|k| {
            let (count, lines) = ([rows, columns][k], [columns, rows][k]);
            let length = |line: usize| {
                let legs = (1..count).map(|i| point(k, line, i) - point(k, line, i - 1));
                legs.fold(Vec3::zero(), |sum, leg| sum + leg.max(Vec3::zero() - leg))
            };
            let longest = (0..lines).map(length).fold(Vec3::zero(), Vec3::max);
            if cell[k].contains(&Local::middle(cell[k])) {
                [0.0; 2]
            } else {
                [longest.0[0] + longest.0[1], longest.0[2]]
            }
        });
        let small = (self.margins.tolerance / 16.0).max(0.5 * self.margins.noise);
        let measure = (0..2).find(|&measure| extents[0][measure] + extents[1][measure] > small)?;
        let k = usize::from(extents[1][measure] > extents[0][measure]);
        let mut halves = [*cell; 2];
        halves[0][k][1] = Local::middle(cell[k]);
        halves[1][k][0] = halves[0][k][1];
        let depth_at = |i: usize| point(k, 0, i).0[2] + point(k, [columns, rows][k] - 1, i).0[2];
        if depth_at([rows, columns][k] - 1) < depth_at(0) {
            halves.swap(0, 1);
        }
        Some(halves)
    }

    /// The true root beside a strike that is only within the tolerance, if there is one.
    fn sharpen(&self, rough: &RayRoot) -> Option<RayRoot> {
        /// In tolerances. A ray that is near for longer before its root only grazes.
        const FARTHEST: f64 = 64.0;
        let (chart, mut site) = (&self.shape.chart, rough.site);
        for _ in 0..8 {
            let [point, u, v] =
                patch_tangents(chart.patches.patch(site.patch), chart.patches.terms, site.at);
            let seen = |Four([x, y, z, _]): Vec3, w: f64| self.seen(Four([x, y, z, w]));
            let derivatives = [seen(point, 1.0), seen(u, 0.0), seen(v, 0.0)];
            let Four([x, y, depth, _]) = derivatives[0];
            if x.abs() + y.abs() <= 0.25 * self.margins.noise {
                // Along a line of roots Newton's method slides, and the first of them is the hit.
                let normal = unit(cross(derivatives[1], derivatives[2]));
                let is_steep = normal.0[2].abs() * 2.0 * FARTHEST > 1.0;
                let allowed = if is_steep { FARTHEST } else { 0.25 } * self.margins.tolerance;
                let is_same =
                    (-FARTHEST * self.margins.tolerance..=allowed).contains(&(depth - rough.depth));
                let is_in_range = depth >= self.ray.depths[0] - self.margin()
                    && depth <= self.ray.depths[1] + self.margins.noise;
                return (is_same && is_in_range).then_some(RayRoot { depth, site, is_root: true });
            }
            let step =
                Some(newton_step(derivatives)).filter(|step| (step[0] + step[1]).is_finite())?;
            let leaves = (0..2).find(|&k| {
                site.at[k].end() == Some(usize::from(step[k] > 0.0))
                    && step[k].abs() > 4.0 * f64::EPSILON
            });
            site = match leaves {
                Some(k) => chart.beyond(&site, k)?,
                None => Site { at: pair(|k| site.at[k].moved(step[k])), ..site },
            };
        }
        None
    }
}

/// What a net's weighted x and y show, in the frame of its own two chords.
struct View {
    /// Where in the net's parameters a root may be.
    clip: Cell,
    has_one_root_at_most: bool,
}

impl View {
    /// `None` if the net is more than `margin` from the ray.
    fn of(net: &[HPoint], [rows, columns]: [usize; 2], margin: f64) -> Option<Self> {
        let [a, b, c, d] = [net[0], net[columns - 1], net[net.len() - columns], net[net.len() - 1]];
        let (Four(u), Four(v)) = (((c - a) + (d - b)) * 0.5, ((b - a) + (d - c)) * 0.5);
        let determinant = u[0] * v[1] - u[1] * v[0];
        let (sign, area) = (determinant.signum(), determinant.abs());
        // Each parameter of a linear patch, times `area`.
        let seen = |Four(point): Vec3| {
            [sign * (point[0] * v[1] - point[1] * v[0]), sign * (point[1] * u[0] - point[0] * u[1])]
        };
        let margins = [v, u].map(|axis| margin * (axis[0] * axis[0] + axis[1] * axis[1]).sqrt());
        let spacing = [rows, columns].map(|terms| area / (terms - 1).max(1) as f64);
        let (mut values, mut roots) = ([Range::EMPTY; 2], [Range::EMPTY; 2]);
        // For each direction, how little its legs advance and how much they stray.
        let (mut advance, mut stray) = ([f64::INFINITY; 2], [0.0; 2]);
        let mut note_leg = |k: usize, from: [f64; 2], to: [f64; 2]| {
            let (own, other) = (to[k] - from[k], (to[1 - k] - from[1 - k]).abs());
            advance[k] = if own < advance[k] { own } else { advance[k] };
            stray[k] = if other > stray[k] { other } else { stray[k] };
        };
        for row in 0..rows {
            let mut previous = [0.0; 2];
            for column in 0..columns {
                let own = seen(net[row * columns + column]);
                for (k, index) in [row, column].into_iter().enumerate() {
                    values[k] = values[k].with(own[k]);
                    // A root is a fixed point of the parameter less the value, which lies in this hull.
                    roots[k] = roots[k].with(index as f64 * spacing[k] - own[k]);
                }
                if row > 0 {
                    note_leg(0, seen(net[(row - 1) * columns + column]), own);
                }
                if column > 0 {
                    note_leg(1, previous, own);
                }
                previous = own;
            }
        }
        if (0..2).any(|k| values[k].low > margins[k] || values[k].high < -margins[k]) {
            return None;
        }
        // A net seen edge on is within the margin over a long stretch, whose start is the hit.
        if rows == 1 || columns == 1 || area <= 4.0 * margins[0].max(margins[1]) {
            return Some(Self { clip: [Local::WHOLE; 2], has_one_root_at_most: false });
        }
        let clip =
            pair(|k| [(roots[k].low - margins[k]) / area, (roots[k].high + margins[k]) / area]);
        if clip.iter().any(|&[from, to]| from > 1.0 || to < 0.0) {
            return None;
        }
        // Clipping in steps of a few ulps could lose a root that unequal weights crowd against an end.
        let clip = clip.map(|[from, to]| {
            [Local::START.moved(from - CANCELLED), Local::START.moved(to + CANCELLED)]
        });
        // Legs that advance by less than the margin run along the ray, and are roots from end to end.
        let is_clear = |k: usize| advance[k] * ([rows, columns][k] - 1) as f64 > margins[k];
        let has_one_root_at_most =
            is_clear(0) && is_clear(1) && stray[0] * stray[1] < 0.9 * advance[0] * advance[1];
        Some(Self { clip, has_one_root_at_most })
    }
}
