//! Parts of patches, and what their control points show of them in a given frame.

use super::bezier_patches::BezierPatches;
use super::sub_patch::SubPatch;
use crate::bezier::{Cell, Local, cut_net, restrict_to_cell};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Aabb, Frame, HPoint, Point3, Vec3, largest, weight};
use crate::simd::Vector;

/// A part of a patch whose net is in a `NetStack`.
#[derive(Clone, Copy)]
pub(crate) struct SubPatchNet {
    /// Within the piece that the search began from.
    pub cell: Cell,
    pub terms: [usize; 2],
    homogeneous: usize,
    cartesian: usize,
    pub bounds: Aabb,
    /// The mean of the corners, and of the chords in each direction.
    pub centre: Point3,
    pub axes: [Vec3; 2],
    /// About the longest polygon in each direction.
    pub extents: [f64; 2],
}

/// The nets of the pieces in hand, as a stack.
pub(crate) struct NetStack {
    points: Buffer<HPoint>,
    /// A net as the last frame saw it.
    seen: Buffer<HPoint>,
}

impl NetStack {
    /// For nets of up to `size` points.
    pub fn new(size: usize) -> Result<Self> {
        Ok(Self {
            points: Buffer::with_capacity(16 * size)?,
            seen: Buffer::filled(size, HPoint::zero())?,
        })
    }

    pub fn height(&self) -> usize {
        self.points.len()
    }

    pub fn drop_to(&mut self, height: usize) {
        self.points.truncate(height);
    }

    pub fn net(&self, piece: &SubPatchNet) -> &[HPoint] {
        &self.points[piece.homogeneous..][..piece.terms[0] * piece.terms[1]]
    }

    pub fn hull(&self, piece: &SubPatchNet) -> &[HPoint] {
        &self.points[piece.cartesian..][..piece.terms[0] * piece.terms[1]]
    }

    /// A piece to begin from. `place` takes a homogeneous point to the space of the search.
    pub fn load(
        &mut self,
        patches: &BezierPatches,
        SubPatch { patch, cell }: SubPatch,
        place: impl Fn(HPoint) -> HPoint,
    ) -> Result<SubPatchNet> {
        let (points, start) = (patches.patch(patch), self.points.len());
        self.points.extend(points.iter().copied())?;
        if cell != [Local::WHOLE; 2] {
            restrict_to_cell(points, patches.terms, cell, &mut self.points[start..]);
        }
        self.points[start..].iter_mut().for_each(|point| *point = place(*point));
        self.describe(start, patches.terms, [Local::WHOLE; 2])
    }

    /// The parts of a piece before and after `at` in direction `k`.
    pub fn cut(&mut self, piece: &SubPatchNet, k: usize, at: Local) -> Result<[SubPatchNet; 2]> {
        let (start, size) = (self.points.len(), piece.terms[0] * piece.terms[1]);
        self.points.extend(std::iter::repeat_n(HPoint::zero(), 2 * size))?;
        self.points.copy_within(piece.homogeneous..piece.homogeneous + size, start + size);
        let (before, after) = self.points[start..].split_at_mut(size);
        cut_net(after, before, piece.terms, k, at);
        let mut cells = [piece.cell; 2];
        cells[0][k][1] = at.within(piece.cell[k]);
        cells[1][k][0] = cells[0][k][1];
        Ok([
            self.describe(start, piece.terms, cells[0])?,
            self.describe(start + size, piece.terms, cells[1])?,
        ])
    }

    fn describe(
        &mut self,
        homogeneous: usize,
        terms: [usize; 2],
        cell: Cell,
    ) -> Result<SubPatchNet> {
        let ([rows, columns], size) = (terms, terms[0] * terms[1]);
        let mut cartesian = homogeneous;
        if self.points[homogeneous..][..size].iter().any(|&point| weight(point) != 1.0) {
            cartesian = self.points.len();
            for index in homogeneous..homogeneous + size {
                let point = self.points[index];
                self.points.push(point * (1.0 / weight(point)))?;
            }
        }
        let hull = &self.points[cartesian..][..size];
        let bounds = Aabb::of(hull.iter().copied());
        let length = |first: usize, count: usize, stride: usize| {
            let legs =
                (1..count).map(|i| hull[first + i * stride] - hull[first + (i - 1) * stride]);
            largest(legs.fold(Vec3::zero(), |sum, leg| sum + leg.max(Vec3::zero() - leg)))
        };
        let extents = [
            (0..if rows > 1 { columns } else { 0 })
                .map(|column| length(column, rows, columns))
                .fold(0.0, f64::max),
            (0..rows).map(|row| length(row * columns, columns, 1)).fold(0.0, f64::max),
        ];
        let [a, b, c, d] = [hull[0], hull[columns - 1], hull[size - columns], hull[size - 1]];
        let axes = [((c - a) + (d - b)) * 0.5, ((b - a) + (d - c)) * 0.5];
        Ok(SubPatchNet {
            cell,
            terms,
            homogeneous,
            cartesian,
            bounds,
            centre: (a + b + c + d) * 0.25,
            axes,
            extents,
        })
    }

    /// The ranges of a piece's coordinates in a frame about `origin`.
    pub fn view(&mut self, piece: &SubPatchNet, frame: &Frame, origin: Point3) -> [Vec3; 2] {
        let hull = &self.points[piece.cartesian..][..piece.terms[0] * piece.terms[1]];
        let (mut low, mut high) = (Vec3::splat(f64::INFINITY), Vec3::splat(f64::NEG_INFINITY));
        for (seen, &point) in self.seen.iter_mut().zip(hull) {
            *seen = frame.coordinates(point - origin);
            (low, high) = (low.min(*seen), high.max(*seen));
        }
        [low, high]
    }

    /// Bounds on the derivative in direction `k` of the piece that was viewed last, with `ranges`.
    pub fn slopes(&self, piece: &SubPatchNet, k: usize, ranges: [Vec3; 2]) -> DerivativeRange {
        let (net, [rows, columns]) = (self.net(piece), piece.terms);
        let (mut low, mut high) = (Vec3::splat(f64::INFINITY), Vec3::splat(f64::NEG_INFINITY));
        let (mut lightest, mut heaviest, mut change) = (f64::INFINITY, 0.0f64, 0.0f64);
        let stride = [columns, 1][k];
        for row in 0..rows - (1 - k) {
            for index in row * columns..(row + 1) * columns - k {
                let leg = self.seen[index + stride] - self.seen[index];
                (low, high) = (low.min(leg), high.max(leg));
                if piece.cartesian != piece.homogeneous {
                    let [from, to] = [weight(net[index]), weight(net[index + stride])];
                    (lightest, heaviest) = (lightest.min(from).min(to), heaviest.max(from).max(to));
                    change = change.max((to - from).abs());
                }
            }
        }
        // The tangent of a rational curve is a positive sum of its legs. On a surface, a change of
        // weight also pulls it towards the other rows.
        let pull = (ranges[1] - ranges[0]) * (if rows > 1 { change / lightest } else { 0.0 });
        let degree = (piece.terms[k] - 1) as f64;
        DerivativeRange {
            low: (low - pull) * degree,
            high: (high + pull) * degree,
            unevenness: (heaviest / lightest).max(1.0),
        }
    }
}

/// Every derivative is a vector between `low` and `high`, times a factor within `unevenness` of 1.
#[derive(Clone, Copy)]
pub(crate) struct DerivativeRange {
    pub low: Point3,
    pub high: Point3,
    pub unevenness: f64,
}

impl DerivativeRange {
    /// The greatest size of one coordinate.
    pub fn greatest(&self, i: usize) -> f64 {
        self.high.0[i].max(-self.low.0[i])
    }

    /// How far coordinate `i` can be from that of the frame's axis `own`.
    pub fn deviation(&self, own: usize, i: usize) -> f64 {
        match own == i {
            true => {
                (self.high.0[i] * self.unevenness - 1.0).max(1.0 - self.low.0[i] / self.unevenness)
            }
            false => self.greatest(i) * self.unevenness,
        }
    }
}
