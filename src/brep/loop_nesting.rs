//! Checking that a face's loops bound it.
//!
//! They do if they wind once round the points just to the left of each. That number changes only
//! where two of them cross, so one point settles each run between crossings. A run that has it
//! wrong is forgiven if it stays within the gaps of the rest, as where trims overshoot at a corner.

use super::data::BrepData;
use super::face_surface::FaceSurface;
use super::failure::{ASTRAY, CROSSES, Outcome};
use super::outlines::{PlaneMap, extent_of};
use crate::host::{Buffer, Context, float_key, sort_floats};
use crate::math::{CUBE_ROOT_EPSILON, DETAIL, Point2, ROOT_EPSILON, clamp, lerp, norm, pair};
use crate::planar::{Polygons, orient};
use std::ops::Range;

/// A place on a loop's polygon: a side's index, plus the share of that side.
type PolygonPlace = f64;

struct Nesting<'a> {
    surface: FaceSurface<'a>,
    map: PlaneMap,
    polygons: Polygons,
    /// How far a run may stray, in space.
    slack: f64,
}

impl Nesting<'_> {
    /// The side that a stray run is deepest on, if that is too deep. `run` may go on past the end
    /// of the loop, whose `sides` these are.
    fn stray_side(&self, sides: Range<usize>, [from, to]: [PolygonPlace; 2]) -> Option<usize> {
        let count = (to.ceil() - from.floor()) as usize;
        let side = |k: usize| sides.start + (from as usize + k - sides.start) % sides.len();
        let stretch = |k: usize| {
            let [start, end] = self.polygons.sides[side(k)];
            [from, to].map(|own| lerp(start, end, clamp(own - from.floor() - k as f64, [0.0, 1.0])))
        };
        let length = |&k: &usize| {
            let [start, end] = stretch(k);
            float_key((end[0] - start[0]).hypot(end[1] - start[1]))
        };
        let [start, end] = stretch((0..count).max_by_key(length)?);
        let (middle, aside) = (lerp(start, end, 0.5), CUBE_ROOT_EPSILON);
        let left =
            [middle[0] - aside * (end[1] - start[1]), middle[1] + aside * (end[0] - start[0])];
        if self.polygons.winding_number(left) == 1 {
            return None;
        }
        let point = |place: Point2| self.surface.point(self.map.parameters(place));
        let is_whole = to - from >= sides.len() as f64;
        if is_whole {
            // A loop that is thinner than its gaps has no way round to speak of.
            let all = &self.polygons.sides[sides.clone()];
            let twice: f64 = all.iter().map(|&[a, b]| orient(all[0][0], a, b)).sum();
            let perimeter: f64 = all.iter().map(|[a, b]| (b[0] - a[0]).hypot(b[1] - a[1])).sum();
            if twice.abs() <= self.slack * perimeter {
                return None;
            }
        }
        let is_other = |own: usize| {
            !sides.contains(&own) || (own + sides.len() - side(0)) % sides.len() >= count
        };
        // The sides that the run starts and ends on go on from there.
        let ends = (!is_whole).then(|| [stretch(0)[0], stretch(count - 1)[1]]);
        let depth = |place: Point2| {
            let others = self
                .polygons
                .nearest(place, &is_other)
                .into_iter()
                .chain(ends.into_iter().flatten());
            others.map(|own| norm(point(own) - point(place))).fold(f64::INFINITY, f64::min)
        };
        let is_deep = |&k: &usize| {
            let [start, end] = stretch(k);
            depth(lerp(start, end, 0.5)).max(depth(end)) > self.slack
        };
        (0..count).find(is_deep).map(side)
    }
}

impl BrepData {
    /// `gap` is the widest at the face's edges and vertices, plus what the caller allows.
    pub(super) fn check_nesting(&self, face: usize, gap: f64, context: Context) -> Outcome<()> {
        let (surface, trims) = (self.surface(face)?, &self.shell.trims);
        if self.trims_of(face).is_empty() {
            return Ok(());
        }
        let extent = extent_of(trims[self.trims_of(face)].iter())?;
        let mut factors = [0.0f64; 2];
        for k in 0..9 {
            let at = pair(|d| {
                extent[d][0]
                    + (extent[d][1] - extent[d][0]) * (0.1 + 0.4 * [k / 3, k % 3][d] as f64)
            });
            let first = surface.sample(at, &surface.unrolled()).first;
            factors = pair(|d| {
                factors[d].max(first[2 * d].sqrt()).max(self.scale.weld() / surface.width(d))
            });
        }
        let map = PlaneMap { origin: pair(|d| extent[d][0]), factors };
        let [width, height] = map.place(pair(|d| extent[d][1]));
        let sag = (DETAIL * width.hypot(height)).max(0.25 * gap);

        let (mut sides, mut owners, mut loops) = (Buffer::new(), Buffer::new(), Buffer::new());
        for own in self
            .loops_of(face)
            .iter()
            .filter(|own| !self.trims[(*own).clone()].iter().all(|trim| trim.is_singular))
        {
            let first = sides.len();
            map.add_polygon(trims[own.clone()].iter(), sag, &mut sides, &mut |k| {
                owners.push(own.start + k)
            })?;
            loops.push(first..sides.len())?;
        }
        if sides.is_empty() {
            return Ok(());
        }
        let mut budget = context.budget(256 * sides.len() + (1 << 20), gap);
        let nesting =
            Nesting { surface, map, polygons: Polygons::new(sides)?, slack: 2.0 * gap + 4.0 * sag };
        let mut crossings = Buffer::new();
        let found = &mut |side: usize, share: f64| {
            crossings.push(side as f64 + share.min(1.0 - ROOT_EPSILON))
        };
        nesting.polygons.for_each_crossing(&mut || budget.spend(), found)?;
        sort_floats(&mut crossings);

        // A crossing explains more than the loops that it leaves astray, so those come second.
        for wants_crossings in [true, false] {
            for sides in loops.iter().filter(|sides| !sides.is_empty()) {
                let [first, last] = [sides.start, sides.end]
                    .map(|end| crossings.partition_point(|&own| own < end as f64));
                let (own, start) = (&crossings[first..last], [sides.start as f64]);
                if own.is_empty() == wants_crossings {
                    continue;
                }
                let cuts = if wants_crossings { own } else { &start };
                for (index, &from) in cuts.iter().enumerate() {
                    context.poll()?;
                    let to = cuts.get(index + 1).copied().unwrap_or(cuts[0] + sides.len() as f64);
                    if let Some(side) =
                        (to > from).then(|| nesting.stray_side(sides.clone(), [from, to])).flatten()
                    {
                        return Err(self
                            .blame(if wants_crossings { CROSSES } else { ASTRAY }, owners[side]));
                    }
                }
            }
        }
        Ok(())
    }
}
