//! The arcs in which one plane cuts a surface, patch by patch, as polylines.
//!
//! An edge of a patch that lies in the plane is an arc as it stands, and is divided out of the
//! patch's height, so that what is left has an ordinary contour. That takes care of knot lines,
//! seams and poles. Patches that lie wholly in the plane give their outline.

use super::contour::{Contour, ContourSink};
use super::space::{Margins, PlacedSpline, Plane};
use super::stitch::{ContourArc, SectionVertex};
use crate::bezier::{Local, binomials};
use crate::error::{Cause, Result};
use crate::host::{Buffer, Context, sort};
use crate::limits::MAX_VERTICES;
use crate::math::{Point3, ROOT_EPSILON, norm, off_segment, weight};
use crate::patches::Site;

/// An edge of a patch that lies in the plane.
#[derive(Clone, Copy)]
struct PatchSide {
    /// The same for both patches that share it.
    key: [usize; 3],
    patch: usize,
    /// The direction in which it is the first or the last line.
    k: usize,
    side: usize,
    is_flat: bool,
}

/// Draws arcs on one patch at a time.
pub(super) struct ContourTracer<'a> {
    shape: &'a PlacedSpline<'a>,
    margins: &'a Margins,
    patch: usize,
    is_flat: bool,
    /// How many vertices it may make.
    room: usize,
    pub vertices: Buffer<SectionVertex>,
    pub arcs: Buffer<ContourArc>,
}

/// A point of an arc.
#[derive(Clone, Copy)]
struct ArcPoint {
    share: f64,
    at: [f64; 2],
    point: Point3,
}

impl ContourTracer<'_> {
    fn site(&self, at: [f64; 2]) -> Site {
        Site { patch: self.patch, at: at.map(|at| Local::START.moved(at)) }
    }

    fn arc_point(&self, path: &dyn Fn(f64) -> [f64; 2], share: f64) -> ArcPoint {
        let at = path(share);
        ArcPoint { share, at, point: self.shape.point(self.site(at)) }
    }

    fn add(&mut self, arc_point: &ArcPoint) -> Result<()> {
        if self.vertices.len() >= self.room {
            return Cause::ToleranceLimit {
                value: self.margins.given,
                limit: MAX_VERTICES,
                what: "vertices",
            }
            .fail();
        }
        self.vertices.push(SectionVertex {
            point: arc_point.point,
            uv: self.shape.chart.parameters(self.site(arc_point.at)),
        })
    }

    /// Adds the vertices after the first of three evenly spaced knots, up to the last.
    fn flatten(
        &mut self,
        path: &dyn Fn(f64) -> [f64; 2],
        [from, middle, to]: [&ArcPoint; 3],
        depth: usize,
    ) -> Result<()> {
        let quarters = [
            self.arc_point(path, 0.5 * (from.share + middle.share)),
            self.arc_point(path, 0.5 * (middle.share + to.share)),
        ];
        let knots = [from, &quarters[0], middle, &quarters[1], to];
        // Three samples tell only if they are spread along the arc.
        let is_spread = |step: &dyn Fn(&ArcPoint, &ArcPoint) -> f64, least: f64| {
            let steps = [0, 1, 2, 3].map(|i| step(knots[i], knots[i + 1]));
            let total: f64 = steps.iter().sum();
            total <= least || steps.iter().all(|&step| step <= 0.6 * total)
        };
        let is_close = |arc_point: &&ArcPoint| {
            off_segment(arc_point.point, from.point, to.point) <= 0.8 * self.margins.tolerance
        };
        let is_good = knots[1..4].iter().all(is_close)
            && is_spread(&|a, b| norm(b.point - a.point), self.margins.tolerance)
            && is_spread(
                &|a, b| (b.at[0] - a.at[0]).abs() + (b.at[1] - a.at[1]).abs(),
                8.0 * ROOT_EPSILON,
            );
        if is_good || depth == 48 {
            return self.add(to);
        }
        self.flatten(path, [from, &quarters[0], middle], depth + 1)?;
        self.flatten(path, [middle, &quarters[1], to], depth + 1)
    }

    /// The line across a cell in direction `along`, at `at` in the other.
    fn line(&mut self, along: usize, [from, to]: [f64; 2], at: f64) -> Result<()> {
        self.arc(&|share| {
            let own = (1.0 - share) * from + share * to;
            if along == 0 { [own, at] } else { [at, own] }
        })
    }
}

impl ContourSink for ContourTracer<'_> {
    fn arc(&mut self, path: &dyn Fn(f64) -> [f64; 2]) -> Result<()> {
        let (first, terms) = (self.vertices.len(), self.shape.chart.patches.terms);
        let parts = terms[0].max(terms[1]).div_ceil(4);
        let mut from = self.arc_point(path, 0.0);
        self.add(&from)?;
        for part in 1..=parts {
            let [middle, to] = [part as f64 - 0.5, part as f64]
                .map(|index| self.arc_point(path, index / parts as f64));
            self.flatten(path, [&from, &middle, &to], 0)?;
            from = to;
        }
        self.arcs.push(ContourArc {
            first,
            count: self.vertices.len() - first,
            is_flat: self.is_flat,
        })
    }

    fn singular_cell(&mut self, cell: [[f64; 2]; 2]) -> Result<()> {
        let centre = cell.map(|[from, to]| 0.5 * (from + to));
        let widths = cell.map(|[from, to]| to - from);
        let longer = usize::from(widths[1] > widths[0]);
        if widths[longer] > ROOT_EPSILON.sqrt() && widths[longer] > 64.0 * widths[1 - longer] {
            return self.line(longer, cell[longer], centre[1 - longer]);
        }
        self.add(&self.arc_point(&|_| centre, 0.0))?;
        self.arcs.push(ContourArc {
            first: self.vertices.len() - 1,
            count: 1,
            is_flat: self.is_flat,
        })
    }
}

/// Cuts a surface by one plane after another, with the same working memory.
pub(super) struct Slicer<'a> {
    pub tracer: ContourTracer<'a>,
    heights: Buffer<f64>,
    values: Buffer<f64>,
    edges: Buffer<PatchSide>,
    context: Context<'a>,
}

impl<'a> Slicer<'a> {
    pub fn new(shape: &'a PlacedSpline<'a>, margins: &'a Margins, context: Context<'a>) -> Self {
        let tracer = ContourTracer {
            shape,
            margins,
            patch: 0,
            is_flat: false,
            room: 0,
            vertices: Buffer::new(),
            arcs: Buffer::new(),
        };
        Self {
            tracer,
            heights: Buffer::new(),
            values: Buffer::new(),
            edges: Buffer::new(),
            context,
        }
    }

    /// Replaces the plotter's arcs with those in `plane`, which may have `room` vertices.
    pub fn slice(&mut self, plane: &Plane, room: usize) -> Result<()> {
        self.tracer.vertices.truncate(0);
        self.tracer.arcs.truncate(0);
        self.edges.truncate(0);
        (self.tracer.room, self.tracer.is_flat) = (room, false);
        let (shape, band) = (self.tracer.shape, self.tracer.margins.noise);
        plane.for_each_patch(shape, 2.0 * band, &mut |patch| self.slice_patch(plane, patch))?;
        self.draw_edges()
    }

    fn slice_patch(&mut self, plane: &Plane, patch: usize) -> Result<()> {
        let (shape, margins) = (self.tracer.shape, self.tracer.margins);
        let (net, terms) = (shape.chart.patches.patch(patch), shape.chart.patches.terms);
        self.heights.truncate(0);
        self.heights.extend(net.iter().map(|&point| plane.weighted_height(shape.place(point))))?;
        // The block of control points that are off the plane.
        let mut block = [[usize::MAX, 0]; 2];
        for (row, (heights, points)) in
            self.heights.chunks_exact(terms[1]).zip(net.chunks_exact(terms[1])).enumerate()
        {
            for column in (0..terms[1])
                .filter(|&column| heights[column].abs() > margins.noise * weight(points[column]))
            {
                block = [
                    [block[0][0].min(row), row + 1],
                    [block[1][0].min(column), block[1][1].max(column + 1)],
                ];
            }
        }
        let is_flat = block[0][1] == 0;
        for (k, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if is_flat || block[k][side] != side * terms[k] {
                self.edges.push(PatchSide {
                    key: self.key(patch, k, side),
                    patch,
                    k,
                    side,
                    is_flat,
                })?;
            }
        }
        if is_flat {
            return Ok(());
        }
        // Dividing by a power of u or of 1 - u only rescales the coefficients that are left.
        let left = block.map(|[from, to]| to - from);
        let factor = |k: usize, i: usize| {
            binomials::<f64>(terms[k])[block[k][0] + i] / binomials::<f64>(left[k])[i]
        };
        self.values.truncate(0);
        for row in 0..left[0] {
            let (heights, across) =
                (&self.heights[(block[0][0] + row) * terms[1] + block[1][0]..], factor(0, row));
            self.values
                .extend((0..left[1]).map(|column| heights[column] * across * factor(1, column)))?;
        }
        let lightest = net.iter().map(|&point| weight(point)).fold(f64::INFINITY, f64::min);
        let budget = self.context.budget(
            ((1 << 27) / (net.len() * (terms[0] + terms[1]))).clamp(1 << 13, 1 << 19),
            margins.given,
        );
        self.tracer.patch = patch;
        Contour {
            values: &mut self.values,
            shape: left,
            band: margins.noise * lightest,
            budget,
            sink: &mut self.tracer,
        }
        .draw()
    }

    fn key(&self, patch: usize, k: usize, side: usize) -> [usize; 3] {
        let chart = &self.tracer.shape.chart;
        let (spans, count) = (chart.spans_of(patch), chart.patches.spans[k]);
        let line = spans[k] + side;
        let may_jump =
            line > 0 && chart.knots[k].is_some_and(|knots| knots.may_jump_after(line - 1));
        let line = if chart.domain.is_closed[k] { line % count } else { line };
        let is_apart = may_jump && {
            let mut site = Site { patch, at: [Local::new(0.5); 2] };
            site.at[k] = Local::WHOLE[side];
            let gap = |next: Site| norm(chart.point(next) - chart.point(site));
            chart.beyond(&site, k).is_some_and(|next| gap(next) > chart.gap)
        };
        [k, 2 * line + if is_apart { side } else { 0 }, spans[1 - k]]
    }

    /// Each edge once, but none that lies between two flat patches.
    fn draw_edges(&mut self) -> Result<()> {
        sort(
            &mut self.edges,
            &[
                |edge| edge.key[0] as u64,
                |edge| edge.key[1] as u64,
                |edge| edge.key[2] as u64,
                |edge| (2 * edge.patch + edge.side) as u64,
            ],
        )?;
        for shared in self.edges.chunk_by(|a, b| a.key == b.key) {
            let flat = shared.iter().filter(|edge| edge.is_flat).count();
            let edge = shared.iter().find(|edge| edge.is_flat).unwrap_or(&shared[0]);
            if flat < 2 {
                (self.tracer.patch, self.tracer.is_flat) = (edge.patch, flat == 1);
                self.tracer.line(1 - edge.k, [0.0, 1.0], edge.side as f64)?;
            }
        }
        // A closed surface that has been flattened has no outline, but is there.
        if let (Some(edge), true) = (self.edges.first(), self.tracer.arcs.is_empty()) {
            (self.tracer.patch, self.tracer.is_flat) = (edge.patch, true);
            self.tracer.singular_cell([[0.0; 2]; 2])?;
        }
        Ok(())
    }
}
