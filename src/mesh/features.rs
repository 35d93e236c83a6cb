//! The features of the surface under a face: whether it is flat, where it is creased, and how
//! densely it must be sampled for no bump to slip between the samples.

use super::loops::Loops;
use super::options::MeshCriteria;
use crate::analytic::{FormKind, recognise_plane};
use crate::brep::{FaceSurface, Failure, Outcome};
use crate::error::Result;
use crate::error::shell::Flaw;
use crate::host::Buffer;
use crate::math::{
    Allowance, COINCIDENT, Point2, Point3, Rectangle, Vec3, clamp, dot, off_segment, pair,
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

/// The parameters of the creases that matter at this tolerance, in one turn of the surface.
fn kinks(
    loops: &Loops,
    direction: usize,
    within: &Rectangle,
    criteria: &MeshCriteria,
) -> Outcome<Buffer<f64>> {
    let (surface, knots) = (&loops.surface, loops.surface.knots(direction));
    let least = (4.0 * criteria.tolerance / criteria.scale.size)
        .min(0.25 * criteria.angle)
        .clamp(COINCIDENT, 0.02);
    let allowance = Allowance::distance(0.02 * criteria.tolerance + criteria.scale.weld());
    let spans = knots.spans_within(within[direction]);
    let spans = spans.start + usize::from(!surface.is_closed[direction])..spans.end;
    let mut kinks = Buffer::new();
    for crease in loops.creases[direction].iter().filter(|crease| spans.contains(&crease.span)) {
        let knot = knots.spans.interval(crease.span)[0];
        if !crease.jump.is_within(&allowance)
            && !surface.jump(direction, knot, within[1 - direction]).is_within(&allowance)
        {
            return Err(Failure::face(Flaw::Unsupported(
                "the surface jumps inside a trimmed face",
            )));
        }
        kinks.extend((crease.kink > least).then_some(knot).into_iter())?;
    }
    Ok(kinks)
}

/// Whether a flat surface faces both ways. Its loops then do not bound what it covers.
fn folds_over(loops: &Loops) -> bool {
    let (surface, nodes) = (&loops.surface, &loops.nodes);
    if surface.affine_frame().is_some() {
        return false;
    }
    let some = nodes.iter().step_by(1 + nodes.len() / 16);
    let normals = some.map(|node| surface.sample(node.at, &surface.unrolled()).normal);
    let mut regular = normals.filter(|&normal| dot(normal, normal) > 0.0);
    regular.next().is_some_and(|first| regular.any(|normal| dot(normal, first) < 0.0))
}

impl Features {
    /// `extent` holds the face's (u, v).
    pub fn of(loops: &Loops, extent: &Rectangle, criteria: &MeshCriteria) -> Outcome<Self> {
        let (surface, form) = (&loops.surface, &loops.geometry.form);
        let within = surface.under(extent);
        let net = surface.handle.0.spline.net();
        let block = NetBlock {
            points: net.data.as_chunks().0,
            columns: net.counts[1],
            functions: surface.functions(&within),
        };
        let reach = 0.01 * criteria.tolerance;
        let is_flat = criteria.angle > 0.01
            && ((form.kind == FormKind::Plane && form.deviation <= reach)
                || recognise_plane(surface.control_points(block.functions.clone()), reach)
                    .is_some());
        let is_flat = is_flat && !folds_over(loops);
        let mut features = Self {
            is_flat,
            creases: [Buffer::new(), Buffer::new()],
            cells: [Buffer::new(), Buffer::new()],
        };
        for direction in 0..2 {
            if !is_flat {
                let spans = surface.knots(direction).spans_within(within[direction]);
                features.cells[direction] =
                    cells(surface, &block, direction, spans, criteria.tolerance)?;
            }
            let turns = extent[direction].map(|end| surface.turns(direction, end));
            if turns[1] - turns[0] > 64.0 {
                return Err(Failure::face(Flaw::Unsupported(
                    "the loops go round more than 64 times",
                )));
            }
            let kinks = kinks(loops, direction, &within, criteria)?;
            for turn in 0..=(turns[1] - turns[0]) as usize {
                let shift = (turns[0] + turn as f64) * surface.width(direction);
                features.creases[direction].extend(kinks.iter().map(|knot| knot + shift))?;
            }
        }
        Ok(features)
    }

    /// How many cells come before `at`, in each direction.
    pub fn cell(&self, surface: &FaceSurface, at: Point2) -> Point2 {
        let inside = surface.wrapped(at);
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
        let mut window = surface.unrolled();
        for (direction, creases) in
            self.creases.iter().enumerate().filter(|(_, own)| !own.is_empty())
        {
            // Wrapping rounds a parameter, which must not carry it across.
            let inset = |crease: f64| match surface.is_closed[direction] {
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
