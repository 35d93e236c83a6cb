//! A face's loops as shapes in (u, v): their extents, areas and polygons.

use super::sampling::{derivatives_on, intervals, stations};
use super::shell::Trim;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::extent;
use crate::math::{CANCELLED, GAUSS_LEGENDRE, Point2, Rectangle, clamp, pair};
use crate::patches::PeriodicDomain;
use crate::planar::orient;
use crate::simd::Four;
use crate::tessellate::Precision;

/// The box round some trims, from points along them.
pub(super) fn extent_of<'a>(trims: impl Iterator<Item = &'a Trim>) -> Result<Rectangle> {
    let mut all = Buffer::new();
    for trim in trims {
        if let Some(curve) = &trim.curve {
            all.extend(stations(curve, trim.range(), 0)?.iter().map(|&t| trim.at(t)))?;
        }
    }
    Ok(extent(all.iter().copied()))
}

/// The area that a loop has on its left, by Green's theorem. Straight lines bridge its joints.
pub(super) fn area_of<'a>(trims: impl Iterator<Item = &'a Trim> + Clone) -> f64 {
    let mut trims = trims.filter(|trim| trim.curve.is_some()).peekable();
    let Some(origin) = trims.peek().map(|first| first.ends()[0]) else { return 0.0 };
    let (mut twice, mut reached) = (0.0, origin);
    for trim in trims {
        let ([start, end], Some(curve)) = (trim.ends(), &trim.curve) else { continue };
        twice += orient(origin, std::mem::replace(&mut reached, end), start);
        let parts =
            curve.knots().degree().div_ceil(3) * (1 + usize::from(curve.0.spline.is_rational()));
        for [from, to] in intervals(curve, trim.range()) {
            let step = (to - from) / parts as f64;
            for (part, (node, share)) in
                (0..parts).flat_map(|part| GAUSS_LEGENDRE.map(|own| (part, own)))
            {
                let [Four([u, v, ..]), Four([du, dv, ..]), _] =
                    derivatives_on(curve, from + (part as f64 + node) * step, 1);
                let swept = ((u - origin[0]) * dv - (v - origin[1]) * du) * share * step;
                twice += if trim.is_reversed { -swept } else { swept };
            }
        }
    }
    0.5 * twice
}

/// A map from (u, v) to a plane in which distances mean the same both ways.
#[derive(Clone, Copy)]
pub(super) struct PlaneMap {
    pub origin: Point2,
    pub factors: Point2,
}

impl PlaneMap {
    pub fn place(&self, at: Point2) -> Point2 {
        pair(|d| (at[d] - self.origin[d]) * self.factors[d])
    }

    pub fn parameters(&self, place: Point2) -> Point2 {
        pair(|d| self.origin[d] + place[d] / self.factors[d])
    }

    /// Points of a trim in that plane, each with its parameter, in the order travelled. The trim
    /// keeps within `sag` of the lines between them.
    pub fn polyline(&self, trim: &Trim, sag: f64) -> Result<Buffer<(f64, Point2)>> {
        let Some(curve) = &trim.curve else { return Ok(Buffer::new()) };
        let ([a, b], [x, y]) = (self.factors, self.place([0.0; 2]));
        let placed = curve.transformed(&[a, 0.0, x, 0.0, b, y], 2)?;
        let (start, end) = curve.knots().domain();
        let range = trim.range().map(|t| clamp(t, [start, end]));
        let sag = sag.max(CANCELLED * placed.0.spline.magnitude);
        let polyline = placed.0.tessellate_part(range, sag, 0.0, Precision::DOUBLE)?;
        let places = polyline.points().as_chunks::<2>().0.iter().copied();
        let mut points = Buffer::collect(polyline.parameters().iter().copied().zip(places))?;
        if trim.is_reversed {
            points.reverse();
        }
        Ok(points)
    }

    /// Adds the sides of a loop's polygon, and tells `note` the index in the loop of each one's trim.
    pub fn add_polygon<'a>(
        &self,
        trims: impl Iterator<Item = &'a Trim>,
        sag: f64,
        sides: &mut Buffer<[Point2; 2]>,
        note: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let (first, mut reached, mut last) = (sides.len(), None, 0);
        for (index, trim) in trims.enumerate() {
            for &(_, place) in self.polyline(trim, sag)?.iter() {
                if let Some(before) = reached.replace(place).filter(|&before| before != place) {
                    sides.push([before, place])?;
                    note(index)?;
                }
            }
            last = index;
        }
        if let Some(ends) = reached
            .zip(sides.get(first))
            .map(|(end, side)| [end, side[0]])
            .filter(|ends| ends[0] != ends[1])
        {
            sides.push(ends)?;
            note(last)?;
        }
        Ok(())
    }

    /// The domain as the unit square.
    pub fn to_phases(domain: &PeriodicDomain) -> Self {
        Self { origin: pair(|d| domain.bounds[d][0]), factors: pair(|d| 1.0 / domain.width(d)) }
    }
}
