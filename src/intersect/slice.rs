//! The arcs in which one plane cuts a surface, patch by patch.
//!
//! Neighbours take the heights on their common side from the same patch, and so find the same
//! zeros there. A side that lies in the plane is an arc as it stands, and is divided out of the
//! patch's height, so that what is left has an ordinary contour. That takes care of knot lines,
//! seams and poles. Patches that lie wholly in the plane give their outline.

use super::contour::{BorderRun, Contour, ContourMemory, FAINT};
use super::contour_cell::{ArcKind, HeightNet, Path, straight};
use super::line_zeros::sign;
use super::space::{Margins, PlacedSpline, Plane};
use crate::bezier::{Local, WHOLE, binomials};
use crate::error::Result;
use crate::host::{Buffer, Context, sort};
use crate::math::{HPoint, Point2, Point3, ROUNDING, norm, pair, paired, weight};
use crate::patches::Site;
use crate::simd::Scratch;

const SIDES: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];

/// An arc of a section, on one patch.
#[derive(Clone, Copy)]
pub(super) struct PatchArc<'a> {
    pub patch: usize,
    pub kind: ArcKind,
    pub path: Path<'a>,
}

pub(super) type PatchArcSink<'a> = &'a mut dyn FnMut(PatchArc) -> Result<()>;

pub(super) fn site(patch: usize, at: Point2) -> Site {
    Site { patch, at: at.map(|at| Local::START.moved(at)) }
}

/// Whether a point is in a plane. It allows twice the rounding, so that what has been called zero
/// elsewhere is zero here.
pub(super) fn is_level(plane: &Plane, margins: &Margins, point: Point3) -> bool {
    plane.height(point).abs() <= 2.0 * margins.noise
}

/// A side of a patch that lies in the plane.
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

/// Cuts a surface by one plane after another, with the same working memory.
pub(super) struct Slicer<'a> {
    shape: &'a PlacedSpline<'a>,
    margins: &'a Margins,
    context: Context<'a>,
    /// The heights of one patch times their weights, and then their margins.
    heights: Buffer<f64>,
    memory: ContourMemory,
    sides: Buffer<PatchSide>,
}

impl<'a> Slicer<'a> {
    pub fn new(shape: &'a PlacedSpline<'a>, margins: &'a Margins, context: Context<'a>) -> Self {
        let (heights, memory, sides) = (Buffer::new(), ContourMemory::new(), Buffer::new());
        Self { shape, margins, context, heights, memory, sides }
    }

    pub fn slice(&mut self, plane: &Plane, sink: PatchArcSink) -> Result<()> {
        const PATCHES_A_POLL: usize = 256;
        self.sides.truncate(0);
        let (mut patches, mut has_arcs) = (0usize, false);
        let mut noting = |arc: PatchArc| {
            has_arcs = true;
            sink(arc)
        };
        plane.for_each_patch(self.shape, 2.0 * self.margins.noise, &mut |patch| {
            patches += 1;
            if patches.is_multiple_of(PATCHES_A_POLL) {
                self.context.poll()?;
            }
            self.slice_patch(plane, patch, &mut noting)
        })?;
        self.draw_sides(&mut noting)?;
        match self.sides.first().filter(|_| !has_arcs) {
            // A closed surface that has been flattened has no outline, but is there.
            Some(side) => {
                sink(PatchArc { patch: side.patch, kind: ArcKind::Outline, path: &|_| [0.0; 2] })
            }
            None => Ok(()),
        }
    }

    /// Finds a patch's heights, and returns whether it may reach the plane.
    fn measure(&mut self, plane: &Plane, patch: usize) -> Result<bool> {
        let (shape, noise) = (self.shape, self.margins.noise);
        let (chart, terms) = (&shape.chart, shape.chart.patches.terms);
        let net = chart.patches.patch(patch);
        let height = |point: HPoint| plane.weighted_height(shape.place(point));
        self.heights.truncate(0);
        self.heights.extend(net.iter().map(|&point| height(point)))?;
        self.heights.extend(net.iter().map(|&point| noise * weight(point)))?;
        let (values, margins) = self.heights.split_at_mut(net.len());
        // Twice the margin, since a neighbour's copy of a height may be nearer by one.
        let is_beyond =
            |side: f64| values.iter().zip(&*margins).all(|(x, own)| side * x > 2.0 * own);
        if is_beyond(1.0) || is_beyond(-1.0) {
            return Ok(false);
        }
        let (spans, counts) = (chart.spans_of(patch), chart.patches.spans);
        let owner = |k: usize, index: usize| match spans[k] + 1 {
            next if index + 1 == terms[k] && (next < counts[k] || chart.domain.is_closed[k]) => {
                (if next < counts[k] { next } else { 0 }, 0)
            }
            _ => (spans[k], index),
        };
        let last_row = (0..terms[1]).map(|column| (terms[0] - 1, column));
        for (row, column) in last_row.chain((0..terms[0] - 1).map(|row| (row, terms[1] - 1))) {
            let (across, along, at) = (owner(0, row), owner(1, column), row * terms[1] + column);
            let theirs = chart.patches.patch(across.0 * counts[1] + along.0);
            let point = theirs[across.1 * terms[1] + along.1];
            let (value, margin) = (height(point), noise * weight(point));
            // They differ by more across a jump or a seam with a gap.
            if (value - values[at]).abs() <= margin
                && (margin - margins[at]).abs() <= ROUNDING * margin
            {
                (values[at], margins[at]) = (value, margin);
            }
        }
        Ok(true)
    }

    fn slice_patch(&mut self, plane: &Plane, patch: usize, sink: PatchArcSink) -> Result<()> {
        if !self.measure(plane, patch)? {
            return Ok(());
        }
        let (shape, margins, terms) = (self.shape, self.margins, self.shape.chart.patches.terms);
        let block = block_off_plane(&HeightNet::new(&self.heights, terms));
        let is_flat = block[0][1] == 0;
        let lies_in = pair(|k| pair(|side| is_flat || block[k][side] != side * terms[k]));
        for (k, side) in SIDES.into_iter().filter(|&(k, side)| lies_in[k][side]) {
            self.sides.push(PatchSide {
                key: self.key(patch, k, side),
                patch,
                k,
                side,
                is_flat,
            })?;
        }
        if is_flat {
            return Ok(());
        }
        let left = self.divide(block)?;
        let borders = self.borders(patch, left, lies_in)?;
        let is_level = |at| is_level(plane, margins, shape.point(site(patch, at)));
        let mut contour = Contour {
            memory: &mut self.memory,
            shape: left,
            budget: self.context.budget(most_cells(terms), self.margins.given),
            sink: &mut |kind, path| {
                let repeats = |&(k, side): &(usize, usize)| {
                    lies_in[k][side] && repeats_side(path, k, side as f64, &is_level)
                };
                if SIDES.iter().any(repeats) {
                    Ok(())
                } else {
                    sink(PatchArc { patch, kind, path })
                }
            },
            place: [0.0; 2],
        };
        contour.draw(borders).map_err(|error| {
            let [u, v] = shape.chart.parameters(site(patch, contour.place));
            error.near(u, Some(v))
        })
    }

    /// Starts the contour with a block of the heights, and returns its shape. Dividing by a power
    /// of u or of 1 - u only rescales the coefficients that are left.
    fn divide(&mut self, block: [[usize; 2]; 2]) -> Result<[usize; 2]> {
        let (terms, left) = (self.shape.chart.patches.terms, block.map(|[from, to]| to - from));
        let nets = &mut self.memory.nets;
        nets.truncate(0);
        if left == terms {
            return nets.extend(self.heights.iter().copied()).map(|()| left);
        }
        let factor = |k: usize, i: usize| {
            binomials::<f64>(terms[k])[block[k][0] + i] / binomials::<f64>(left[k])[i]
        };
        for part in self.heights.chunks_exact(terms[0] * terms[1]) {
            for row in 0..left[0] {
                let own = &part[(block[0][0] + row) * terms[1] + block[1][0]..];
                nets.extend((0..left[1]).map(|i| own[i] * factor(0, row) * factor(1, i)))?;
            }
        }
        Ok(left)
    }

    /// The zeros on the sides. They are those of the whole height, which neighbours see too, but
    /// on a side that lies in the plane they are those of what is `left` after dividing.
    fn borders(
        &mut self,
        patch: usize,
        left: [usize; 2],
        lies_in: [[bool; 2]; 2],
    ) -> Result<[[BorderRun; 2]; 2]> {
        let ContourMemory { nets, zeros, .. } = &mut self.memory;
        let chart = &self.shape.chart;
        let whole = HeightNet::new(&self.heights, chart.patches.terms);
        let (mut borders, mut scratch) =
            ([[BorderRun::default(); 2]; 2], [Scratch::new(), Scratch::new()]);
        zeros.truncate(0);
        for (k, side) in SIDES.into_iter().filter(|&(k, side)| !lies_in[k][side]) {
            let mut line = whole.side(k, side, &mut scratch);
            // A surface may end a hair from the plane, all along an edge. Roots that only rounding
            // parts are then far apart, and no neighbour draws the arc between them.
            let is_edge = !chart.domain.is_closed[k]
                && chart.spans_of(patch)[k] == side * (chart.patches.spans[k] - 1);
            line.keeps_roots = is_edge && line.strength() <= FAINT && {
                let rows = (0..whole.shape[k])
                    .map(|index| whole.line(k, index, &mut pair(|_| Scratch::new())).strength());
                rows.fold(0.0, f64::max) > FAINT * line.strength()
            };
            borders[k][side] = BorderRun::of(&line, line.ends(), WHOLE, zeros)?;
        }
        for (k, side) in SIDES.into_iter().filter(|&(k, side)| lies_in[k][side]) {
            let line = HeightNet::new(nets, left).side(k, side, &mut scratch);
            let mut ends = line.ends();
            for end in (0..2).filter(|&end| !lies_in[1 - k][end]) {
                // The side that meets it has a zero at the corner, which dividing may have removed.
                let other = &mut borders[1 - k][end];
                if ends[end] != [other.start, other.last_sign(zeros)][side] {
                    ends[end] = 0;
                } else if side == 0 {
                    other.first += 1;
                } else {
                    other.end -= 1;
                }
            }
            borders[k][side] = BorderRun::of(&line, ends, WHOLE, zeros)?;
        }
        Ok(borders)
    }

    fn key(&self, patch: usize, k: usize, side: usize) -> [usize; 3] {
        let chart = &self.shape.chart;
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

    /// Each side once, but none that lies between two flat patches.
    fn draw_sides(&mut self, sink: PatchArcSink) -> Result<()> {
        sort(
            &mut self.sides,
            &[
                |side| side.key[0] as u64,
                |side| side.key[1] as u64,
                |side| side.key[2] as u64,
                |side| (2 * side.patch + side.side) as u64,
            ],
        )?;
        for shared in self.sides.chunk_by(|a, b| a.key == b.key) {
            let flat = shared.iter().filter(|side| side.is_flat).count();
            let own = shared.iter().find(|side| side.is_flat).unwrap_or(&shared[0]);
            if flat < 2 {
                let kind = if flat == 1 { ArcKind::Outline } else { ArcKind::Ordinary };
                let [from, to] = WHOLE.map(|along| paired(own.k, own.side as f64, along));
                sink(PatchArc { patch: own.patch, kind, path: &straight(from, to) })?;
            }
        }
        Ok(())
    }
}

/// The range in each direction of the control points that are off the plane. It ends at 0 if none is.
fn block_off_plane(net: &HeightNet) -> [[usize; 2]; 2] {
    let mut block = [[usize::MAX, 0]; 2];
    for row in 0..net.shape[0] {
        for column in 0..net.shape[1] {
            let at = row * net.shape[1] + column;
            if sign(net.values[at], net.margins[at]) != 0 {
                block[0] = [block[0][0].min(row), row + 1];
                block[1] = [block[1][0].min(column), block[1][1].max(column + 1)];
            }
        }
    }
    block
}

/// The budget of one patch. A singular point takes a few hundred cells, and a patch has about as
/// many of those at most as it has control points. A cell's cost grows with the degree's cube.
fn most_cells([rows, columns]: [usize; 2]) -> usize {
    ((1 << 24) / (rows * columns * (rows + columns))).clamp(1 << 13, 1 << 16)
}

/// Whether a path runs along the side on which parameter `k` is `side`, with nothing but rounding
/// between them. That is left of a double line when one of the two is divided out.
fn repeats_side(path: Path, k: usize, side: f64, is_level: &dyn Fn(Point2) -> bool) -> bool {
    /// A path that leaves the side more steeply is a branch of its own.
    const STEEPEST: f64 = 1.0 / 16.0;
    const SAMPLES: [f64; 3] = [0.19, 0.47, 0.83];
    let (from, to) = (path(0.0), path(1.0));
    let is_beside = |share: f64| {
        let at = path(share);
        SAMPLES.iter().all(|way| is_level(paired(k, side + way * (at[k] - side), at[1 - k])))
    };
    (to[k] - from[k]).abs() <= STEEPEST * (to[1 - k] - from[1 - k]).abs()
        && SAMPLES.into_iter().all(is_beside)
}
