//! Finding the curve in (u, v) of an edge that came without one.
//!
//! On a parallelogram it is the edge's own affine image. An edge that keeps one parameter fixed, as
//! most on quadrics and tori do, is a straight line. Any other is projected.

use super::draft::{Coedge, FaceDraft, FaceGeometry, Wireframe};
use super::face_surface::FaceSurface;
use super::sampling::{point_on, stations};
use super::shell::{Edge, Trim};
use crate::error::{ErrorKind, Result};
use crate::host::{Buffer, Context};
use crate::math::{Point2, Point3, clamp, paired, triple};
use crate::simd::Four;
use crate::spline::Curve;

struct TrimFinder<'a> {
    surface: FaceSurface<'a>,
    geometry: &'a FaceGeometry,
    tolerance: f64,
    /// For the edges that must be projected.
    coarse_tolerance: f64,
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

    /// The ends in (u, v) of an edge on which `direction` is fixed, if it is. The middle of an edge
    /// is clear of the poles and seams that its ends may be on, so it is followed outward from there.
    fn iso_line(
        &self,
        points: &[Point3],
        (anchor, gap): (Point2, f64),
        direction: usize,
    ) -> Option<[Point2; 2]> {
        let (surface, along, middle) = (&self.surface, 1 - direction, points.len() / 2);
        let mut window = surface.unrolled();
        window[direction] = [anchor[direction]; 2];
        let allowed = self.tolerance + 2.0 * gap;
        let mut ends = [anchor; 2];
        for (side, end) in ends.iter_mut().enumerate() {
            let mut step = 0.0;
            for k in 1..=if side == 0 { middle } else { points.len() - 1 - middle } {
                let target = points[if side == 0 { middle - k } else { middle + k }];
                let guess = paired(direction, anchor[direction], end[along] + step);
                let foot = surface.descend(
                    target,
                    &surface.foot(target, guess, &window),
                    &window,
                    &|_| false,
                );
                let own = foot.sample.at[along] - end[along];
                if foot.distance() > allowed || own * step < 0.0 {
                    return None;
                }
                (*end, step) = (foot.sample.at, own);
            }
        }
        ((ends[0][along] - anchor[along]) * (ends[1][along] - anchor[along]) < 0.0).then_some(ends)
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
        let (start, end) = curve.table().knots().domain();
        let range = edge.range().map(|t| clamp(t, [start, end]));
        [trim.from, trim.to] = range;
        if let Some(image) = self.affine_image(curve) {
            trim.curve = Some(image?);
            return Ok(());
        }
        let points =
            Buffer::collect(stations(curve, range, 4)?.iter().map(|&t| point_on(curve, t)))?;
        let middle = points[points.len() / 2];
        let anchor =
            self.surface.invert_anywhere(middle, self.near, &self.geometry.form, self.context)?;
        self.near = anchor.0;
        match (0..2).find_map(|direction| self.iso_line(&points, anchor, direction)) {
            Some(ends) => trim.set_line(ends, range),
            None => self.projection(curve, range, anchor.1).map(|found| trim.curve = Some(found)),
        }
    }
}

impl FaceDraft {
    /// Leaves out the collapsed edges, whose trims only bridge their neighbours'.
    pub(super) fn find_trims(
        &mut self,
        wires: &Wireframe,
        coarse_tolerance: f64,
        context: Context,
    ) -> Result<()> {
        let Self { handle, geometry, loops, .. } = self;
        let mut finder = TrimFinder {
            surface: FaceSurface::new(handle, geometry.domain, wires.scale)?,
            geometry,
            tolerance: wires.tolerance,
            coarse_tolerance,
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
