//! A volume cut into smooth pieces, and the search among them for a closest point.
//!
//! Each piece lies near a parallelepiped, fitted to samples of it. That gives a first guess, and a
//! bound that rules most pieces out. No piece crosses a knot, so creases and seams need no care.

use super::descent::{Bounds, Foot, Jet, Site, descend};
use super::field::Field;
use super::sampler::Sampler;
use super::sums::Sink;
use crate::error::{Result, product};
use crate::host::{Budget, Buffer, Context, float_key, sort_by_key};
use crate::math::{Aabb, Hierarchy, ROUNDING, Vec3, clamp, cross, dot, norm, triple, widened};
use crate::simd::{Vector, Workspace, cells};

#[derive(Clone, Copy)]
struct Piece {
    spans: [usize; 3],
    bounds: Bounds,
    centre: Vec3,
    /// From the centre to the middles of three faces.
    axes: [Vec3; 3],
    /// How far the piece may stand out of its parallelepiped.
    bend: f64,
}

/// Where a piece is sampled in each direction, in half-widths from its middle.
const STEPS: [f64; 4] = [-1.0, -1.0 / 3.0, 1.0 / 3.0, 1.0];

/// Points of a piece, each with its steps.
fn samples(
    sampler: &mut Sampler<f64>,
    spans: [usize; 3],
    bounds: Bounds,
) -> impl Iterator<Item = (Vec3, [f64; 3])> + Clone + use<> {
    let (field, mut points) = (sampler.field, [[0.0; 3]; 64]);
    let place = |d: usize, at: usize| field.local_place(d, spans[d], within(bounds[d], STEPS[at]));
    let sink = Sink { positions: cells(points.as_flattened_mut()), jacobians: &[] };
    sampler.grid([0..4, 0..4, 0..4], [4; 3], &place, sink);
    (0..64)
        .map(move |at| (widened(&points[at]), [STEPS[at / 16], STEPS[at / 4 % 4], STEPS[at % 4]]))
}

impl Piece {
    fn fitted(sampler: &mut Sampler<f64>, spans: [usize; 3], bounds: Bounds) -> Self {
        /// Allows for what the samples miss.
        const MARGIN: f64 = 1.5;
        let samples = samples(sampler, spans, bounds);
        let squares = 16.0 * STEPS.iter().map(|step| step * step).sum::<f64>();
        let (mut centre, mut axes) = (Vec3::zero(), [Vec3::zero(); 3]);
        for (point, steps) in samples.clone() {
            centre = centre + point * (1.0 / 64.0);
            axes = triple(|d| axes[d] + point * (steps[d] / squares));
        }
        let off = |(point, [a, b, c]): (Vec3, [f64; 3])| {
            norm(point - centre - axes[0] * a - axes[1] * b - axes[2] * c)
        };
        let bend = MARGIN * samples.map(off).fold(0.0, f64::max) + ROUNDING;
        Self { spans, bounds, centre, axes, bend }
    }

    fn aabb(&self) -> Aabb {
        let widen = |reach: Vec3, axis: &Vec3| reach + axis.max(Vec3::zero() - *axis);
        let reach = self.axes.iter().fold(Vec3::splat(self.bend), widen);
        Aabb { low: self.centre - reach, high: self.centre + reach }
    }

    /// A piece of a box is its own parallelepiped, so a guess that is inside it is the answer.
    fn foot_if_straight(
        &self,
        site: Site,
        steps: [f64; 3],
        target: Vec3,
        close: f64,
    ) -> Option<Foot> {
        if self.bend > 2.0 * ROUNDING {
            return None;
        }
        let point =
            (0..3).fold(self.centre, |sum, d| sum + self.axes[d] * clamp(steps[d], [-1.0, 1.0]));
        let slopes = triple(|d| self.axes[d] * (2.0 / (self.bounds[d][1] - self.bounds[d][0])));
        let distance = norm(point - target);
        (distance <= close / 8.0).then_some(Foot { site, jet: Jet { point, slopes }, distance })
    }

    /// From far enough off, a bent piece may have several feet. This tries for a better one, from
    /// the nearest sample.
    fn second_foot(&self, sampler: &mut Sampler<f64>, target: Vec3, first: f64) -> Option<Foot> {
        // A parabola that rises by the bend has about this radius of curvature.
        let is_sharp = |&axis: &Vec3| dot(axis, axis) / (4.0 * self.bend) < first;
        if !self.axes.iter().any(is_sharp) {
            return None;
        }
        let all = samples(sampler, self.spans, self.bounds)
            .map(|(point, steps)| (norm(point - target), steps));
        let (_, steps) = all
            .filter(|own| own.0 < first + 0.25 * self.bend)
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        let start = Site { spans: self.spans, local: triple(|d| within(self.bounds[d], steps[d])) };
        Some(descend(sampler, start, &self.bounds, target, 0.0, false))
            .filter(|own| own.distance < first)
    }

    /// Whether the target is more than `distance` beyond the piece, in a direction.
    fn is_clear(&self, target: Vec3, direction: Vec3, distance: f64) -> bool {
        let reach: f64 = self.axes.iter().map(|&axis| dot(axis, direction).abs()).sum();
        dot(target - self.centre, direction).abs() - reach
            > (distance + self.bend) * norm(direction)
    }
}

/// The value that is `step` half-widths from the middle of an interval.
fn within([low, high]: [f64; 2], step: f64) -> f64 {
    clamp(0.5 * (low + high) + 0.5 * (high - low) * step, [low, high])
}

pub(super) struct Pieces {
    all: Buffer<Piece>,
    /// The piece at each leaf of the tree, after a key.
    order: Buffer<(u64, usize)>,
    tree: Hierarchy,
}

/// What one thread carries from each search to the next.
pub(super) struct Searcher<'a> {
    pub sampler: Sampler<'a, f64>,
    pub budget: Budget<'a>,
    /// The piece that held the last answer. In a mesh it is likely to hold the next.
    pub last: usize,
}

struct Search<'a, 'b> {
    searcher: &'b mut Searcher<'a>,
    /// The nearest point so far.
    foot: Foot,
    /// Pieces beyond this are of no use.
    limit: f64,
    only_inside: bool,
}

impl Pieces {
    /// The field must have three dimensions, and a size of about 1.
    pub fn new(field: &Field<f64>, context: Context) -> Result<Self> {
        /// A piece is about as bent as a cubic, and is at most a quarter of the volume each way.
        const LEAST_PIECES: usize = 4;
        let spans = triple(|d| field.knots(d).spans.count());
        let cuts = triple(|d| {
            field.knots(d).degree.div_ceil(3).min(LEAST_PIECES).max(LEAST_PIECES.div_ceil(spans[d]))
        });
        let counts = triple(|d| spans[d] * cuts[d]);
        let count = product("the volume's pieces", &counts)?;
        let (mut all, mut result) = (Buffer::with_capacity(count)?, Ok(()));
        Workspace::with(field.degree(), &mut |workspace| {
            let mut sampler = Sampler::for_grid(field, [4; 3], workspace);
            result = (0..count).try_for_each(|index| {
                let at = [
                    index / counts[2] / counts[1],
                    index / counts[2] % counts[1],
                    index % counts[2],
                ];
                let cut =
                    |d: usize, end| 2.0 * (at[d] % cuts[d] + end) as f64 / cuts[d] as f64 - 1.0;
                let bounds = triple(|d| [cut(d, 0), cut(d, 1)]);
                all.push(Piece::fitted(&mut sampler, triple(|d| at[d] / cuts[d]), bounds))?;
                if at[2] == 0 { context.poll() } else { Ok(()) }
            });
        });
        result?;
        let mut order = Buffer::collect((0..count).map(|index| (0, index)))?;
        halve(&mut order, &all);
        let tree = Hierarchy::over_grid([1, count], &|leaf| all[order[leaf].1].aabb())?;
        Ok(Self { all, order, tree })
    }

    /// The nearest point, or any that is within `close`.
    pub fn foot(&self, searcher: &mut Searcher, target: Vec3, close: f64) -> Result<Foot> {
        let (foot, last) = (Foot { distance: f64::INFINITY, ..Foot::default() }, searcher.last);
        // Most targets are inside, so the pieces that might hold this one come first.
        let mut search = Search { searcher, foot, limit: close, only_inside: true };
        let entry = |_: &Search, bounds: &Aabb| {
            Some(norm((bounds.low - target).max(target - bounds.high).max(Vec3::zero())))
        };
        let visit = |search: &mut Search, leaf: usize| match self.order[leaf].1 {
            index if index == last => Ok(()),
            index => search.try_piece(&self.all[index], index, target, close),
        };
        for _ in 0..2 {
            search.try_piece(&self.all[last], last, target, close)?;
            if search.foot.distance > close {
                self.tree.walk(self.tree.root(), &mut search, &entry, &|own| own.limit, &visit)?;
            }
            if search.foot.distance <= close {
                break;
            }
            (search.limit, search.only_inside) = (search.foot.distance, false);
        }
        Ok(search.foot)
    }
}

impl Search<'_, '_> {
    fn try_piece(&mut self, piece: &Piece, index: usize, target: Vec3, close: f64) -> Result<()> {
        self.searcher.budget.spend()?;
        let normals = triple(|d| cross(piece.axes[(d + 1) % 3], piece.axes[(d + 2) % 3]));
        let is_clear = |direction: Vec3| piece.is_clear(target, direction, self.limit);
        if normals.into_iter().any(is_clear) || is_clear(target - self.foot.jet.point) {
            return Ok(());
        }
        let steps =
            triple(|d| dot(target - piece.centre, normals[d]) / dot(piece.axes[d], normals[d]));
        let site =
            Site { spans: piece.spans, local: triple(|d| within(piece.bounds[d], steps[d])) };
        let mut foot = piece.foot_if_straight(site, steps, target, close).unwrap_or_else(|| {
            let sampler = &mut self.searcher.sampler;
            descend(sampler, site, &piece.bounds, target, close / 8.0, self.only_inside)
        });
        if !self.only_inside && foot.distance > close && foot.distance < self.limit + piece.bend {
            foot = piece
                .second_foot(&mut self.searcher.sampler, target, foot.distance)
                .unwrap_or(foot);
        }
        if foot.distance < self.foot.distance {
            (self.foot, self.searcher.last) = (foot, index);
            self.limit = if foot.distance <= close { -1.0 } else { self.limit.min(foot.distance) };
        }
        Ok(())
    }
}

/// Orders pieces so that each half of the list, and each half of those, lies together.
fn halve(order: &mut [(u64, usize)], pieces: &[Piece]) {
    if order.len() < 3 {
        return;
    }
    let sides = Aabb::of(order.iter().map(|own| pieces[own.1].centre)).diagonal().0;
    let longest = (1..3).fold(0, |best, axis| if sides[axis] > sides[best] { axis } else { best });
    order.iter_mut().for_each(|own| own.0 = float_key(pieces[own.1].centre.0[longest]));
    sort_by_key(order);
    let (before, after) = order.split_at_mut(order.len() / 2);
    halve(before, pieces);
    halve(after, pieces);
}
