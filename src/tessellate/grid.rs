//! Tessellating a surface. The mesh is one grid over the whole domain, so spans cannot crack apart.

use super::density::{BANDS_SHARE, SpanStrip, bands};
use super::rounding::{NetRounding, Precision, usable};
use super::seams::GridWelds;
use crate::batch::Real;
use crate::error::{Cause, Result};
use crate::host::{Buffer, Pace, QueryOptions};
use crate::knots::KnotData;
use crate::layout::{Options, Output, Points, Quantity};
use crate::limits::MAX_VERTICES;
use crate::math::{NUDGE, Point3, Vec3, check_tolerance};
use crate::simd::{Scalar, Vector, cells};
use crate::spline::{Surface, SurfaceData};
use std::iter::repeat_n;

/// The vertices that are evaluated between two chances to cancel.
const STRIP_VERTICES: usize = 1 << 16;

/// A tessellated surface.
pub struct Mesh<T> {
    positions: Buffer<[T; 3]>,
    normals: Buffer<[T; 3]>,
    parameters: Buffer<[T; 2]>,
    triangles: Buffer<[u32; 3]>,
}

impl<T> Mesh<T> {
    /// Each vertex's position. Vertices on a collapsed edge have identical ones.
    pub fn positions(&self) -> &[[T; 3]] {
        &self.positions
    }

    /// Each vertex's unit normal; on a crease, that of the side with the greater parameter.
    pub fn normals(&self) -> &[[T; 3]] {
        &self.normals
    }

    /// Each vertex's (u, v), rounded as [`Polyline::parameters`](crate::Polyline::parameters) are.
    pub fn parameters(&self) -> &[[T; 2]] {
        &self.parameters
    }

    /// Indices of vertices, anticlockwise as seen against the normals.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }
}

impl<T> std::fmt::Debug for Mesh<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Mesh");
        fields
            .field("vertices", &self.positions.len())
            .field("triangles", &self.triangles.len())
            .finish()
    }
}

/// One of the grid's lines.
#[derive(Clone, Copy)]
struct GridLine {
    parameter: f64,
    /// Whether the surface jumps between it and the next, so that no triangle joins them.
    is_torn: bool,
}

impl GridLine {
    /// The rounded parameter, on the line's own side of any knot.
    fn named(lines: &[GridLine], index: usize, precision: Precision) -> f64 {
        let GridLine { parameter, is_torn } = lines[index];
        match is_torn {
            true => precision.rounded_down(parameter),
            false if index == 0 || index + 1 == lines.len() => precision.rounded(parameter),
            false => precision.rounded_up(parameter),
        }
    }
}

/// The vertices, before they are rounded.
struct Grid {
    lines: [Buffer<GridLine>; 2],
    /// The lines' parameters, as the precision holds them.
    named: [Buffer<f64>; 2],
    origin: Point3,
    /// As seen from `origin`.
    positions: Buffer<[f64; 3]>,
    normals: Buffer<[f64; 3]>,
}

impl Grid {
    fn mesh<T: Scalar>(&self, pace: &mut Pace) -> Result<Mesh<T>> {
        let (count, columns) = (self.positions.len(), self.lines[1].len());
        let mut positions = Buffer::with_capacity(count)?;
        let mut normals = Buffer::with_capacity(self.normals.len())?;
        let mut parameters = Buffer::with_capacity(count)?;
        let placed = |point: &[f64; 3]| [0, 1, 2].map(|c| T::narrow(point[c] + self.origin.0[c]));
        pace.stage([0.7, 0.85], self.lines[0].len());
        for (row, &u) in self.named[0].iter().enumerate() {
            let own = row * columns..(row + 1) * columns;
            positions.fill_up(self.positions[own.clone()].iter().map(placed));
            let unrounded = self.normals.get(own).unwrap_or_default();
            normals.fill_up(unrounded.iter().map(|normal| normal.map(T::narrow)));
            parameters.fill_up(self.named[1].iter().map(|&v| [u, v].map(T::narrow)));
            pace.step(32 * columns)?;
        }
        let triangles = triangles(&self.lines, &positions, pace)?;
        Ok(Mesh { positions, normals, parameters, triangles })
    }
}

impl SurfaceData {
    pub fn tessellate<T: Scalar>(
        &self,
        tolerance: f64,
        with_normals: bool,
        options: &QueryOptions,
    ) -> Result<Mesh<T>> {
        options.run(|context| {
            let pace = &mut Pace::new(context);
            self.grid(tolerance, with_normals, Precision::of::<T>(), pace)?.mesh(pace)
        })
    }

    #[inline(never)]
    fn grid(
        &self,
        tolerance: f64,
        with_normals: bool,
        precision: Precision,
        pace: &mut Pace,
    ) -> Result<Grid> {
        self.check_3d("a mesh needs")?;
        let (spline, patches) = (&self.spline, self.spline.patches()?);
        let noise = NetRounding::of(spline, patches);
        let welds = GridWelds::of(spline.borders()?, &noise);
        // Around the origin the second bound is the less, and version 1.0 took tolerances by it.
        let welding = (4.0 * noise.local + welds.reach).min(4.0 * noise.of_largest);
        let rounding = welding + precision.epsilon * noise.magnitude;
        check_tolerance(tolerance, 2.0 * rounding)?;
        let too_many =
            Cause::ToleranceLimit { value: tolerance, limit: MAX_VERTICES, what: "vertices" };
        let scaled = (usable(tolerance, rounding) / patches.scale).min(1e300);
        let Some(bands) = bands(patches, spline.is_rational(), scaled, pace)? else {
            return too_many.fail();
        };
        let count = |bands: &[SpanStrip]| bands.iter().map(|band| band.cells).sum::<f64>() + 1.0;
        if count(&bands[0]) * count(&bands[1]) > MAX_VERTICES as f64 {
            return too_many.fail();
        }
        let lines = [
            self.lines(0, &bands[0], tolerance, precision)?,
            self.lines(1, &bands[1], tolerance, precision)?,
        ];
        let columns = lines[1].len();
        if lines[0].len() * columns > MAX_VERTICES {
            return too_many.fail();
        }
        let [u, v] =
            lines.each_ref().map(|lines| Buffer::collect(lines.iter().map(|line| line.parameter)));
        let [u, v] = [u?, v?];
        let [named_u, named_v] = lines.each_ref().map(|lines| {
            Buffer::collect((0..lines.len()).map(|index| GridLine::named(lines, index, precision)))
        });
        let named = [named_u?, named_v?];

        let points = self.moved_net(patches.origin)?;
        let [mut positions, normals] = self.vertices(&points, &u, &v, with_normals, pace)?;
        pace.stage([0.5, 0.7], u.len());
        // Poles inside the domain are as rounded as those on its border, and get the spare tolerance.
        let spare = Vec3::splat(0.5 * (tolerance - rounding - usable(tolerance, rounding)));
        let radii = noise.allowance.rounding.min(spare).max(Vec3::splat(noise.local));
        welds.weld(&mut positions, columns, radii, pace)?;
        Ok(Grid { lines, named, origin: patches.origin, positions, normals })
    }

    fn lines(
        &self,
        direction: usize,
        bands: &[SpanStrip],
        tolerance: f64,
        precision: Precision,
    ) -> Result<Buffer<GridLine>> {
        let knots: &KnotData = self.tables[direction].0.knots();
        let mut lines = Buffer::new();
        for &SpanStrip { span, interval: [from, to], cells } in bands {
            let [start, end] = [from, to].map(|t| knots.parameter(span, t));
            // Lines move to values of the precision, which widens cells, so fine ones are made narrower.
            let blur = |resolution: f64| resolution * cells / (end - start);
            let fits = |blur: f64| blur < 0.5;
            let own = blur(precision.resolution([start, end]));
            let blur =
                if fits(own) { own } else { blur(Precision::DOUBLE.resolution([start, end])) };
            if cells > 1.0 && !fits(blur) {
                let reason = "is finer than the surface's parameters resolve";
                return Cause::Tolerance { value: tolerance, reason }.fail();
            }
            let cells = if cells > 1.0 && blur > 4.0 * NUDGE {
                (cells / (1.0 - blur)).ceil()
            } else {
                cells
            };
            for cell in 0..cells as usize {
                let exact = knots.parameter(span, from + (to - from) * (cell as f64 / cells));
                let parameter =
                    if cell > 0 && fits(own) { precision.rounded(exact) } else { exact };
                lines.push(GridLine { parameter, is_torn: false })?;
            }
            if to == 1.0
                && knots.may_jump_after(span)
                && self.differs_across(
                    direction,
                    knots.spans.first(span) + knots.degree,
                    knots.spans.first(span + 1),
                )
            {
                lines.push(GridLine { parameter: end.next_down(), is_torn: true })?;
            }
        }
        lines.push(GridLine { parameter: knots.end, is_torn: false })?;
        Ok(lines)
    }

    /// Whether two rows, or two columns, of control points differ.
    fn differs_across(&self, direction: usize, first: usize, second: usize) -> bool {
        let net = self.spline.net();
        let point = |own: usize, other: usize| {
            let (row, column) = if direction == 0 { (own, other) } else { (other, own) };
            ([0, 1, 2].map(|axis| net.coordinate(row, column, axis)), net.weight(row, column))
        };
        (0..net.counts[1 - direction]).any(|other| point(first, other) != point(second, other))
    }

    /// The control points as seen from `origin`, so that distance from zero costs no digits.
    fn moved_net(&self, origin: Point3) -> Result<Buffer<f64>> {
        let values = self.spline.net().data.iter().enumerate();
        Buffer::collect(values.map(|(index, value)| value - origin.0[index % 3]))
    }

    fn vertices(
        &self,
        points: &[f64],
        u: &[f64],
        v: &[f64],
        with_normals: bool,
        pace: &mut Pace,
    ) -> Result<[Buffer<[f64; 3]>; 2]> {
        let (net, options) = (self.spline.net(), Options::new());
        let control = Points::new(points, net.counts[0], net.counts[1], 3);
        let control = if net.rational { control.weights(net.weights) } else { control };
        let count = u.len() * v.len();
        let mut positions = Buffer::with_capacity(count)?;
        let mut normals = Buffer::with_capacity(if with_normals { count } else { 0 })?;
        pace.stage([BANDS_SHARE, 0.5], u.len());
        // Each strip evaluates the rows of the net that it reaches, so it must not be too narrow.
        for strip in
            u.chunks((STRIP_VERTICES / v.len()).max(4 * self.tables[0].knots().degree() + 1))
        {
            let (start, zeros) = (positions.len(), repeat_n([0.0; 3], strip.len() * v.len()));
            positions.fill_up(zeros.clone());
            normals.fill_up(zeros);
            let outputs = [
                Output::new(positions[start..].as_flattened_mut()),
                Output::new(normals.get_mut(start..).unwrap_or_default().as_flattened_mut())
                    .quantity(Quantity::UnitNormal),
            ];
            let wanted = &outputs[..1 + usize::from(with_normals)];
            self.tables[0].eval_grid(&self.tables[1], &control, strip, v, wanted, &options)?;
            pace.reach((positions.len() / v.len()) as f64, 64 * (positions.len() - start))?;
        }
        // The grid takes the control points as exact doubles; the handle knows when they were
        // floats, whose collapsed edges are collapsed less exactly.
        if self.spline.epsilon > f64::EPSILON {
            for (index, normal) in normals.iter_mut().enumerate() {
                let (row, column) = (index / v.len(), index % v.len());
                if row % (u.len() - 1) == 0 || column % (v.len() - 1) == 0 {
                    self.normal_at([u[row], v[column]], cells(normal), &options)?;
                }
            }
        }
        Ok([positions, normals])
    }
}

fn triangles<T: Scalar>(
    lines: &[Buffer<GridLine>; 2],
    positions: &[[T; 3]],
    pace: &mut Pace,
) -> Result<Buffer<[u32; 3]>> {
    let [rows, columns] = [lines[0].len(), lines[1].len()];
    let mut triangles = Buffer::with_capacity(2 * (rows - 1) * (columns - 1))?;
    pace.stage([0.85, 1.0], rows);
    for row in (0..rows - 1).filter(|&row| !lines[0][row].is_torn) {
        pace.step(32 * columns)?;
        for column in (0..columns - 1).filter(|&column| !lines[1][column].is_torn) {
            let corner = row * columns + column;
            for triangle in [
                [corner, corner + columns, corner + columns + 1],
                [corner, corner + columns + 1, corner + 1],
            ] {
                let [a, b, c] = triangle.map(|vertex| positions[vertex]);
                if a != b && b != c && c != a {
                    triangles.push(triangle.map(|vertex| vertex as u32))?;
                }
            }
        }
    }
    Ok(triangles)
}

impl Surface {
    /// A triangle mesh of a 3-D surface, every point of which is within `tolerance` of the surface
    /// at the same (u, v). It has no cracks between spans or at a seam, and no triangle collapses at a pole.
    pub fn tessellate<T: Real>(&self, tolerance: f64) -> Result<Mesh<T>> {
        self.tessellate_with(tolerance, &QueryOptions::new())
    }

    /// As [`Surface::tessellate`], with progress and cancelling.
    pub fn tessellate_with<T: Real>(
        &self,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Mesh<T>> {
        self.0.tessellate(tolerance, true, options)
    }
}
