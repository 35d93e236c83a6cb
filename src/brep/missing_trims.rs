//! Finding the curve in (u, v) of an edge that came without one.
//!
//! On a parallelogram it is the edge's own affine image. An edge that keeps one parameter fixed, as
//! most on quadrics and tori do, is a straight line. Any other is projected. For one mesh, a sketch will
//! usually do.

use super::draft::{Coedge, FaceDraft, FaceGeometry, Wireframe};
use super::face_surface::{FaceSurface, Landing};
use super::sampling::{intervals, point_on, stations};
use super::shell::{Edge, Trim};
use crate::error::{ErrorKind, Result};
use crate::host::{Buffer, Context, sort_by_key};
use crate::layout::Points;
use crate::math::{NUDGE, Point2, Point3, Rectangle, clamp, lerp, triple};
use crate::patches::Foot;
use crate::simd::Four;
use crate::spline::Curve;

struct TrimFinder<'a> {
    surface: FaceSurface<'a>,
    geometry: &'a FaceGeometry,
    tolerance: f64,
    /// For the edges that must be projected.
    coarse_tolerance: f64,
    /// Whether the trims serve only as a mesher's guesses, and no seam will be drawn through them.
    may_sketch: bool,
    context: Context<'a>,
    /// The last foot, as a guess for the next edge's.
    near: Point2,
}

impl TrimFinder<'_> {
    fn affine_image(&self, curve: &Curve) -> Option<Result<Curve>> {
        let (corner, frame) = self.surface.affine_frame()?;
        let steps =
            triple(|c| frame.coordinates(Four(std::array::from_fn(|lane| f64::from(lane == c)))));
        let shift = frame.coordinates(corner);
        let row = |d: usize| {
            [steps[0].0[d], steps[1].0[d], steps[2].0[d], self.surface.knots(d).start - shift.0[d]]
        };
        Some(curve.transformed([row(0), row(1)].as_flattened(), 2))
    }

    /// The feet in `window` of some points of an edge, if it keeps within `allowed` of the surface
    /// there. The middle of an edge is clear of the poles and seams that its ends may be on, so it
    /// is followed outward from that.
    fn feet(
        &self,
        points: &[Point3],
        middle: Point2,
        window: &Rectangle,
        [precision, allowed]: [f64; 2],
    ) -> Result<Option<Buffer<Point2>>> {
        let (surface, first) = (&self.surface, points.len() / 2);
        let mut feet = Buffer::filled(points.len(), middle)?;
        for index in (0..first).rev().chain(first + 1..points.len()) {
            let back = |steps: usize| {
                feet[if index < first {
                    (index + steps).min(first)
                } else {
                    index.saturating_sub(steps).max(first)
                }]
            };
            let mut foot = surface.foot(points[index], lerp(back(2), back(1), 2.0), window);
            let is_close = |foot: &Foot<Landing>| foot.sample.slide <= precision;
            surface.descend(points[index], &mut foot, window, &is_close);
            if foot.distance() > allowed {
                return Ok(None);
            }
            feet[index] = foot.sample.at;
        }
        Ok(Some(feet))
    }

    /// The ends in (u, v) of an edge on which `direction` is fixed, if it is.
    fn iso_line(
        &self,
        points: &[Point3],
        (middle, gap): (Point2, f64),
        direction: usize,
    ) -> Result<Option<[Point2; 2]>> {
        let mut window = self.surface.unrolled();
        window[direction] = [middle[direction]; 2];
        let feet = self.feet(points, middle, &window, [0.0, self.tolerance + 2.0 * gap])?;
        Ok(feet.and_then(|feet| {
            let (ends, along) = ([feet[0], feet[feet.len() - 1]], 1 - direction);
            let advances = |two: &[Point2]| {
                (two[1][along] - two[0][along]) * (ends[1][along] - ends[0][along]) >= 0.0
            };
            (ends[0] != ends[1] && feet.windows(2).all(advances)).then_some(ends)
        }))
    }

    /// A polyline through a few feet, which is enough for a mesher to start from.
    fn sketch(&mut self, curve: &Curve, range: [f64; 2], precision: f64) -> Result<Option<Curve>> {
        let half = (2 * intervals(curve, range).len()).min(12);
        let place = |k: usize| {
            range[0]
                + (range[1] - range[0]) * (k.clamp(1, 2 * half + 1) - 1) as f64 / (2 * half) as f64
        };
        let knots = Buffer::collect((0..2 * half + 3).map(place))?;
        let points = Buffer::collect(knots[1..2 * half + 2].iter().map(|&t| point_on(curve, t)))?;
        let (middle, gap) = self.anchor(points[half])?;
        let feet = self.feet(
            &points,
            middle,
            &self.surface.unrolled(),
            [precision, 2.0 * (precision + gap)],
        )?;
        feet.map(|feet| Curve::from_knots(1, &knots, &Points::curve(&feet))).transpose()
    }

    fn anchor(&mut self, point: Point3) -> Result<(Point2, f64)> {
        let found =
            self.surface.invert_anywhere(point, self.near, &self.geometry.form, self.context)?;
        self.near = found.0;
        Ok(found)
    }

    /// A projection that runs out of steps is tried again more coarsely. The gap will show that.
    fn projection(&self, curve: &Curve, range: [f64; 2], gap: f64) -> Result<Curve> {
        let (handle, scale) = (self.surface.handle, self.surface.scale);
        let chart = handle.0.spline.closed_chart(scale.widest_gap())?;
        let mut tolerance =
            self.coarse_tolerance.max(curve.finest_projection(handle)?).max(gap / 4.0);
        loop {
            match curve.projected_part(range, chart, [tolerance, 2.0 * gap], self.context) {
                Err(error) if error.kind() == ErrorKind::Limit && tolerance < scale.size => {
                    tolerance *= 16.0
                }
                outcome => return outcome,
            }
        }
    }

    fn find(&mut self, trim: &mut Trim, edge: &Edge, curve: &Curve) -> Result<()> {
        let (start, end) = curve.knots().domain();
        let range = edge.range().map(|t| clamp(t, [start, end]));
        [trim.from, trim.to] = range;
        if let Some(image) = self.affine_image(curve) {
            trim.curve = Some(image?);
            return Ok(());
        }
        if self.may_sketch
            && let Some(sketch) = self.sketch(curve, range, self.coarse_tolerance)?
        {
            trim.curve = Some(sketch);
            return Ok(());
        }
        let points =
            Buffer::collect(stations(curve, range, 4)?.iter().map(|&t| point_on(curve, t)))?;
        let anchor = self.anchor(points[points.len() / 2])?;
        for direction in 0..2 {
            if let Some(ends) = self.iso_line(&points, anchor, direction)? {
                return trim.set_line(ends, range);
            }
        }
        self.projection(curve, range, anchor.1).map(|found| trim.curve = Some(found))
    }
}

impl FaceDraft {
    /// Leaves out the collapsed edges, whose trims only bridge their neighbours'.
    pub(super) fn find_trims(
        &mut self,
        wires: &Wireframe,
        mesh_tolerance: Option<f64>,
        context: Context,
    ) -> Result<()> {
        if self.coedges().all(|coedge| coedge.trim.curve.is_some()) {
            return Ok(());
        }
        let mut edges = Buffer::new();
        self.coedges().try_for_each(|coedge| edges.push((coedge.trim.edge as u64, 0usize)))?;
        sort_by_key(&mut edges);
        let has_seam = edges.windows(2).any(|two| two[0] == two[1]);
        let closed = self.geometry.domain.is_closed.iter().filter(|&&is_closed| is_closed).count();
        let guessing =
            mesh_tolerance.map_or(0.0, |tolerance| tolerance.min(NUDGE * wires.scale.size) / 16.0);
        let Self { handle, geometry, loops, .. } = self;
        let mut finder = TrimFinder {
            surface: FaceSurface::new(handle, geometry.domain, wires.scale)?,
            geometry,
            tolerance: wires.tolerance,
            coarse_tolerance: wires.tolerance.max(guessing),
            may_sketch: mesh_tolerance.is_some() && closed <= usize::from(has_seam),
            context,
            near: geometry.domain.bounds.map(|[low, high]| 0.5 * (low + high)),
        };
        for Coedge { trim, .. } in loops.iter_mut().flat_map(|own| own.iter_mut()) {
            let edge = &wires.edges[trim.edge];
            if let (None, Some(curve), false) = (&trim.curve, &edge.curve, wires.is_collapsed(trim))
            {
                context.poll()?;
                finder.find(trim, edge, curve)?;
            }
        }
        Ok(())
    }
}
