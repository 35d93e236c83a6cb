//! The features of the surface under a face: whether it is flat, where it is creased, and how
//! densely it must be sampled for no bump to slip between the samples.

use super::options::MeshCriteria;
use crate::brep::{FaceSurface, Failure, Outcome};
use crate::error::Result;
use crate::error::shell::Flaw;
use crate::host::{Buffer, float_key, sort};
use crate::math::{
    Point2, Point3, Rectangle, Vec3, angle_between, clamp, cross, dot, norm, off_segment, pair,
    paired,
};
use crate::simd::Vector;
use std::ops::Range;

pub(super) struct Features {
    pub is_flat: bool,
    /// The sorted parameters, in each direction, of the lines that no triangle may cross.
    pub creases: [Buffer<f64>; 2],
    /// For each direction, the knots and the number of cells before each. A cell is a stretch too
    /// short to hide a feature.
    cells: [Buffer<[f64; 2]>; 2],
}

/// The control points that shape the face.
struct NetBlock<'a> {
    points: &'a [[f64; 3]],
    columns: usize,
    functions: [Range<usize>; 2],
}

impl NetBlock<'_> {
    fn point(&self, direction: usize, own: usize, other: usize) -> Point3 {
        let [row, column] = if direction == 0 { [own, other] } else { [other, own] };
        Vec3::load_partial(&self.points[row * self.columns + column])
    }

    fn all(&self) -> impl Iterator<Item = Vec3> {
        let row =
            move |row| self.functions[1].clone().map(move |column| self.point(0, row, column));
        self.functions[0].clone().flat_map(row)
    }

    /// Whether all points are within `reach` of a plane, and a thin strip's far nearer than that.
    fn is_flat(&self, reach: f64) -> bool {
        let origin = self.point(0, self.functions[0].start, self.functions[1].start);
        let longest = |a: Vec3, b: Vec3| if dot(b, b) > dot(a, a) { b } else { a };
        let length = self.all().map(|point| point - origin).fold(Vec3::zero(), longest);
        let normal =
            self.all().map(|point| cross(length, point - origin)).fold(Vec3::zero(), longest);
        let reach = reach.min(1e-3 * norm(normal) / norm(length)) * norm(normal);
        reach > 0.0 && self.all().all(|point| dot(point - origin, normal).abs() <= reach)
    }

    /// The farthest that a line of points strays from between its neighbours.
    fn bulge(&self, direction: usize, own: usize) -> f64 {
        let bulge = |other: usize| {
            let [before, point, after] =
                [own - 1, own, own + 1].map(|k| self.point(direction, k, other));
            off_segment(point, before, after)
        };
        self.functions[1 - direction].clone().map(bulge).fold(0.0, f64::max)
    }
}

/// Each basis function whose points bulge enough to matter spreads up to a cell over its support.
fn cells(
    surface: &FaceSurface,
    block: &NetBlock,
    direction: usize,
    spans: Range<usize>,
    tolerance: f64,
) -> Result<Buffer<[f64; 2]>> {
    let knots = surface.knots(direction);
    let functions = block.functions[direction].clone();
    let density = |function: usize| {
        // A border has no bulge of its own. With its neighbour's, a bump there is over one cell wide,
        // as it is anywhere else, and cannot hide beside a flat span.
        let last = knots.function_count() - 1;
        if (function == 0 || function == last)
            && (knots.spans.count() == 1 || last < 2 || knots.degree < 2)
        {
            return 0.0;
        }
        let support = &knots.values[function..function + knots.degree + 2];
        let spans = support.windows(2).filter(|ends| ends[0] < ends[1]).count();
        let bulge = block.bulge(direction, function.clamp(1, last - 1));
        let importance = (16.0 * bulge / tolerance).sqrt().min(1.0);
        importance * (0.4 * spans as f64).min(1.0) / (support[knots.degree + 1] - support[0])
    };
    let densities = Buffer::collect(functions.clone().map(density))?;
    let mut cells = Buffer::with_capacity(spans.len() + 1)?;
    let mut count = 0.0;
    cells.push([knots.spans.interval(spans.start)[0], count])?;
    for span in spans {
        let [start, end] = knots.spans.interval(span);
        let own = &densities[knots.spans.first(span) - functions.start..][..=knots.degree];
        count += own.iter().sum::<f64>() * (end - start);
        cells.push([end, count])?;
    }
    Ok(cells)
}

/// Whether one of two spans is far shorter than the other in (u, v), but not in space. A side that
/// crossed their knot would be straight in (u, v) and sharply bent on the surface.
fn changes_speed(
    surface: &FaceSurface,
    direction: usize,
    spans: [[f64; 2]; 2],
    other: f64,
    criteria: &MeshCriteria,
) -> bool {
    const FACTOR: f64 = 32.0;
    let lengths = spans.map(|[start, end]| end - start);
    let short = usize::from(lengths[1] < lengths[0]);
    if lengths[1 - short] <= FACTOR * lengths[short] {
        return false;
    }
    let speeds = pair(|k| {
        let middle = paired(direction, 0.5 * (spans[k][0] + spans[k][1]), other);
        norm(surface.sample(middle, &surface.bounds).slopes[direction])
    });
    speeds[short] > FACTOR * speeds[1 - short]
        && speeds[short] * lengths[short] > 1e-3 * criteria.size
}

/// Whether the normal or the speed jumps between the end of the span `before` and the start of the
/// span `after`.
fn is_creased(
    surface: &FaceSurface,
    direction: usize,
    [before, after]: [usize; 2],
    others: [f64; 2],
    criteria: &MeshCriteria,
) -> Outcome<bool> {
    let knots = surface.knots(direction);
    let [left, right] = [before, after].map(|span| knots.spans.interval(span));
    let sample =
        |own: f64, other: f64| surface.sample(paired(direction, own, other), &surface.bounds);
    let is_sudden =
        changes_speed(surface, direction, [left, right], 0.5 * (others[0] + others[1]), criteria);
    // At a knot that is smooth in (u, v), only a standstill can turn a corner.
    let is_smooth =
        after > before && knots.spans.first(after) < knots.spans.first(before) + knots.degree;
    if is_smooth && !sample(right[0], 0.5 * (others[0] + others[1])).is_singular() {
        return Ok(is_sudden);
    }
    let least =
        (4.0 * criteria.tolerance / criteria.size).min(0.25 * criteria.angle).clamp(1e-7, 0.02);
    let mut is_creased = is_sudden;
    for other in surface.stations(direction, others) {
        let mut sides = [sample(left[1].next_down(), other), sample(right[0], other)];
        let may_jump = after > before && knots.may_jump_after(before);
        if may_jump
            && norm(sides[0].point - sides[1].point) > 0.02 * criteria.tolerance + surface.weld
        {
            return Err(Failure::face(Flaw::Unsupported(
                "the surface jumps inside a trimmed face",
            )));
        }
        for (side, [knot, far]) in sides.iter_mut().zip([[left[1], left[0]], right]) {
            if side.is_singular() {
                *side = sample(knot + 1e-3 * (far - knot), other);
            }
        }
        is_creased |= angle_between(sides[0].normal, sides[1].normal) > least;
    }
    Ok(is_creased)
}

impl Features {
    /// `extent` holds the face's (u, v).
    pub fn of(surface: &FaceSurface, extent: &Rectangle, criteria: &MeshCriteria) -> Outcome<Self> {
        let ranges = pair(|d| match surface.wraps[d] {
            true => surface.bounds[d],
            false => extent[d].map(|end| clamp(end, surface.bounds[d])),
        });
        let spans = pair(|d| surface.spans(d, ranges[d]));
        let functions = pair(|d| {
            let knots = surface.knots(d);
            knots.spans.first(spans[d].start)
                ..knots.spans.first(spans[d].end - 1) + knots.degree + 1
        });
        let net = surface.handle.0.spline.net();
        let block = NetBlock { points: net.data.as_chunks().0, columns: net.counts[1], functions };
        let is_flat = block.is_flat(0.01 * criteria.tolerance) && criteria.angle > 0.01;
        let mut features = Self {
            is_flat,
            creases: [Buffer::new(), Buffer::new()],
            cells: [Buffer::new(), Buffer::new()],
        };
        for direction in 0..2 {
            let Range { start, end } = spans[direction];
            if !is_flat {
                features.cells[direction] =
                    cells(surface, &block, direction, start..end, criteria.tolerance)?;
            }
            let turns = extent[direction].map(|end| surface.turns(direction, end));
            if turns[1] - turns[0] > 64.0 {
                return Err(Failure::face(Flaw::Unsupported(
                    "the loops go round more than 64 times",
                )));
            }
            for after in start + usize::from(!surface.wraps[direction])..end {
                let before = if after > start { after - 1 } else { end - 1 };
                if !is_creased(
                    surface,
                    direction,
                    [before, after],
                    ranges[1 - direction],
                    criteria,
                )? {
                    continue;
                }
                for turn in 0..=(turns[1] - turns[0]) as usize {
                    let knot = surface.knots(direction).spans.interval(after)[0];
                    let crease = knot + (turns[0] + turn as f64) * surface.width(direction);
                    features.creases[direction].push(crease)?;
                }
            }
            sort(&mut features.creases[direction], &[|&crease| float_key(crease)])?;
        }
        Ok(features)
    }

    /// How many cells come before `at`, in each direction.
    pub fn cell(&self, surface: &FaceSurface, at: Point2) -> Point2 {
        let inside = surface.inside(at);
        pair(|d| {
            let cells = &self.cells[d];
            let after = 1 + cells[1..cells.len() - 1].partition_point(|cell| cell[0] <= inside[d]);
            let [[start, before], [end, count]] = [cells[after - 1], cells[after]];
            let share = clamp((inside[d] - start) / (end - start), [0.0, 1.0]);
            before + share * (count - before) + surface.turns(d, at[d]) * cells[cells.len() - 1][1]
        })
    }

    pub fn is_on_crease(&self, at: Point2) -> bool {
        (0..2).any(|d| self.creases[d].binary_search_by(|crease| crease.total_cmp(&at[d])).is_ok())
    }

    /// The smooth part of the surface round `at`.
    pub fn window(&self, surface: &FaceSurface, at: Point2) -> Rectangle {
        let mut window = surface.whole();
        for (direction, creases) in
            self.creases.iter().enumerate().filter(|(_, own)| !own.is_empty())
        {
            // Wrapping rounds a parameter, which must not carry it across.
            let inset = |crease: f64| match surface.wraps[direction] {
                true => 16.0 * f64::EPSILON * (crease.abs() + surface.width(direction)),
                false => 0.0,
            };
            let after = creases.partition_point(|&crease| crease <= at[direction]);
            if let Some(&low) = creases[..after].last() {
                window[direction][0] = low + inset(low);
            }
            if let Some(&high) = creases.get(after) {
                window[direction][1] = (high - inset(high)).next_down();
            }
        }
        window
    }
}
