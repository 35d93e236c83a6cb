//! A handle's Bézier patches and their tree of boxes, in a space where their size is about 1.

use super::oriented_boxes::OrientedBoxes;
use crate::error::{Cause, Result, product};
use crate::host::{Buffer, Pace, check_handle_bytes};
use crate::knots::KnotData;
use crate::layout::{Net, power_of_two_below};
use crate::limits::MAX_TERMS;
use crate::math::{Aabb, BoxNode, HPoint, Hierarchy, Point3, Vec3, largest, project};
use crate::simd::{Four, Range, Scratch, Vector, unrolled};
use crate::table::TableData;
use std::sync::OnceLock;

/// Beyond this, neighbouring `f64` parameters can be far apart on the spline.
pub(crate) const MOST_WEIGHT_RATIO: f64 = 1e12;

/// A spline as Bézier patches; a curve's have one row.
pub(crate) struct BezierPatches {
    pub terms: [usize; 2],
    pub spans: [usize; 2],
    /// Homogeneous, with the largest weight near 1: a point in space is `origin + scale * xyz / w`.
    pub points: Buffer<Four<f64>>,
    pub origin: Four<f64>,
    /// A power of two near the spline's size.
    pub scale: f64,
    pub tree: Hierarchy,
    /// Built by the first search that the tree's own boxes serve badly.
    oriented: OnceLock<OrientedBoxes>,
}

impl BezierPatches {
    /// `net` must be packed, with at most three dimensions.
    pub fn new(net: &Net<f64>, (across, along): (Option<&TableData>, &TableData)) -> Result<Self> {
        debug_assert!(net.dim <= 3 && net.strides[1] == net.dim);
        let weights = net.weights.iter().fold(Range::EMPTY, |range, &weight| range.with(weight));
        if net.rational && weights.high / weights.low > MOST_WEIGHT_RATIO {
            return Cause::Unsupported(
                "control.weights differ by more than 1e12, too much for geometric queries",
            )
            .fail();
        }
        let mut origin = Vec3::zero();
        let size = net.place_origin::<f64>(&mut origin.0);
        let (scale, weight_scale) = (power_of_two_below(size), power_of_two_below(weights.high));

        let terms =
            [across, Some(along)].map(|table| table.map_or(1, |table| table.knots().degree + 1));
        let spans =
            [across, Some(along)].map(|table| table.map_or(1, |table| table.knots().spans.count()));
        let homogeneous = |index: usize| {
            let point = Point3::load_partial(&net.data[index * net.dim..][..net.dim]);
            let Four([x, y, z, _]) = (point - origin) * (1.0 / scale);
            let weight = if net.rational { net.weights[index] / weight_scale } else { 1.0 };
            Four([x, y, z, 1.0]) * weight
        };
        let knots = (across.map(TableData::knots), along.knots());
        let points = extract_patches(net.counts, knots, homogeneous)?;
        let size = terms[0] * terms[1];
        let hull =
            |patch: usize| Aabb::of(points[patch * size..][..size].iter().copied().map(project));
        let tree = Hierarchy::over_grid(spans, &hull)?;
        Ok(Self { terms, spans, points, origin, scale, tree, oriented: OnceLock::new() })
    }

    /// Threads that race here each build a copy and keep the first.
    pub fn oriented_boxes(&self, pace: &mut Pace) -> Result<&OrientedBoxes> {
        if let Some(boxes) = self.oriented.get() {
            return Ok(boxes);
        }
        let boxes = OrientedBoxes::new(&self.tree, &self.points, self.terms, pace)?;
        Ok(self.oriented.get_or_init(|| boxes))
    }

    #[inline]
    pub fn patch(&self, index: usize) -> &[HPoint] {
        let size = self.terms[0] * self.terms[1];
        &self.points[index * size..][..size]
    }

    /// A Cartesian point of the patches' space, in the caller's.
    #[inline]
    pub fn to_world(&self, point: Point3) -> Point3 {
        point * self.scale + self.origin
    }

    /// The box round all of them.
    #[inline]
    pub fn bounds(&self) -> Aabb {
        self.tree.root().bounds
    }

    /// The rounding error of any point that is computed from them, in their own space.
    pub fn noise(&self) -> f64 {
        let Aabb { low, high } = self.bounds();
        4.0 * f64::EPSILON
            * largest(low).max(largest(high))
            * (self.terms[0] + self.terms[1]) as f64
    }
}

/// The patches of a net of `counts` points, one after another.
pub(crate) fn extract_patches(
    counts: [usize; 2],
    (across, along): (Option<&KnotData>, &KnotData),
    point: impl Fn(usize) -> HPoint,
) -> Result<Buffer<HPoint>> {
    let (terms, spans) = across.map_or((1, 1), |own| (own.degree + 1, own.spans.count()));
    let patch_count = product("the Bézier patches", &[spans, along.spans.count()])?;
    let count = product("the Bézier patches", &[patch_count, terms, along.degree + 1])?;
    let bytes = (count as u64)
        .saturating_mul(32)
        .saturating_add(patch_count as u64 * 2 * size_of::<BoxNode>() as u64);
    check_handle_bytes("the size in bytes of the Bézier patches", bytes)?;
    let rows = extract_rows(counts, along, point)?;
    match across {
        Some(across) => extract_columns(&rows, across, along.spans.count(), along.degree + 1),
        None => Ok(rows),
    }
}

/// The Bézier points of each span of each row of a net. Knot insertion keeps the digits of a small
/// weight, which a table's coefficients would not.
fn extract_rows(
    [rows, columns]: [usize; 2],
    knots: &KnotData,
    point: impl Fn(usize) -> Vec3,
) -> Result<Buffer<HPoint>> {
    let (terms, spans) = (knots.degree + 1, knots.spans.count());
    let mut out = Buffer::with_capacity(product("the Bézier patches", &[rows, spans, terms])?)?;
    let mut line = Buffer::with_capacity(columns)?;
    for row in 0..rows {
        line.truncate(0);
        line.fill_up((row * columns..(row + 1) * columns).map(&point));
        for span in 0..spans {
            let start = out.len();
            out.fill_up(line[knots.spans.first(span)..][..terms].iter().copied());
            extract(knots, span, &mut out[start..]);
        }
    }
    Ok(out)
}

/// Whole patches, from rows that each hold `spans` polygons of `columns` points.
fn extract_columns(
    rows: &[HPoint],
    knots: &KnotData,
    spans: usize,
    columns: usize,
) -> Result<Buffer<HPoint>> {
    let (terms, row_len) = (knots.degree + 1, spans * columns);
    let mut out = Buffer::filled(knots.spans.count() * terms * row_len, HPoint::zero())?;
    let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
    let line = scratch.first(terms);
    for (span, strip) in out.chunks_exact_mut(terms * row_len).enumerate() {
        let rows = &rows[knots.spans.first(span) * row_len..];
        for (index, patch) in strip.chunks_exact_mut(terms * columns).enumerate() {
            for column in 0..columns {
                for row in 0..terms {
                    line[row] = rows[row * row_len + index * columns + column];
                }
                extract(knots, span, line);
                for row in 0..terms {
                    patch[row * columns + column] = line[row];
                }
            }
        }
    }
    Ok(out)
}

fn extract(knots: &KnotData, span: usize, points: &mut [HPoint]) {
    unrolled!(degree = knots.degree, [3], knots.window(span, degree).extract::<f64, Vec3>(points));
}
