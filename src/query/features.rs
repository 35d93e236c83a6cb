//! A curve's discontinuities, corners, inflections and extrema.

use super::field::{Field, Measure};
use super::jumps::Extent;
use super::turns::{Heading, Turn, Walk};
use crate::error::{Cause, Result, check_equal, check_limit};
use crate::host::{Buffer, Context, Pace, QueryOptions, Shared, float_key, sort};
use crate::knots::Side;
use crate::layout::Options;
use crate::limits::MAX_ORDER;
use crate::math::{Vec3, angle_between, check_finite, check_setting, dot, polar, widened};
use crate::spline::Curve;
use std::f64::consts::PI;

/// What a [`Feature`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u32)]
#[non_exhaustive]
pub enum FeatureKind {
    /// A derivative jumps. The value is the length of the jump.
    Discontinuity,
    /// The tangent turns at once. The value is the angle.
    Corner,
    /// The curve starts to bend the other way. The value is 0.
    Inflection,
    /// The height stops falling and rises. The value is the height.
    Minimum,
    /// The height stops rising and falls. The value is the height.
    Maximum,
}

/// A notable place on a curve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C)]
#[non_exhaustive]
pub struct Feature {
    /// What it is.
    pub kind: FeatureKind,
    /// For a discontinuity, the lowest derivative that jumps; otherwise 0.
    pub order: u32,
    /// Its parameter.
    pub u: f64,
    /// The same, unless it lasts for whole spans, as a level top does. It is the lesser of the two
    /// where those run across the seam.
    pub u_end: f64,
    /// As its kind says.
    pub value: f64,
}

/// Features in order of their parameters. It is used as a slice.
#[derive(Clone)]
pub struct Features(pub(crate) Shared<Buffer<Feature>>);

impl std::ops::Deref for Features {
    type Target = [Feature];

    fn deref(&self) -> &[Feature] {
        &self.0
    }
}

impl std::fmt::Debug for Features {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self[..].fmt(formatter)
    }
}

/// What a turn is, if it is anything, and its value.
type Judge<'a> = &'a dyn Fn(&Turn) -> Result<Option<(FeatureKind, f64)>>;

fn in_order(mut found: Buffer<Feature>) -> Result<Features> {
    if !found.is_sorted_by_key(|feature| feature.u) {
        sort(&mut found, &[|feature| float_key(feature.u)])?;
    }
    Ok(Features(Shared::new(found)?))
}

impl Extent<'_> {
    fn is_closed(&self) -> Result<bool> {
        Ok(self.jump([self.spline.along.knots().span_count() - 1, 0], 0)?.is_none())
    }

    /// The last turn of a closed curve and its first, as one.
    fn across_seam(&self, last: Turn, first: Turn) -> Turn {
        let start = self.spline.along.0.knots().start;
        let flat = match (last.flat, first.flat) {
            (Some([from, _]), Some([_, to])) => Some([from, to]),
            (one, other) => one.or(other),
        };
        Turn { after: first.after, flat, knot: Some(start), ..last }
    }

    fn features(&self, measure: Measure, judge: Judge, context: Context) -> Result<Features> {
        let (spans, is_closed) = (self.spline.along.knots().span_count(), self.is_closed()?);
        let (mut found, mut first) = (Buffer::new(), None);
        let mut take = |mut turn: Turn| {
            match (turn.before, turn.after, first) {
                (None, None, _) => return Ok(()),
                (None, ..) if is_closed => {
                    first = Some(turn);
                    return Ok(());
                }
                (_, None, Some(first)) => turn = self.across_seam(turn, first),
                _ => {}
            }
            let (Some((kind, value)), [u, u_end]) = (judge(&turn)?, turn.place()) else {
                return Ok(());
            };
            found.push(Feature { kind, order: 0, u, u_end, value })
        };
        let field = Field { spline: self.spline, measure, noise: self.noise, least: self.size };
        let (mut walk, mut pace) = (Walk::new(field, context, &mut take), Pace::new(context));
        pace.stage([0.0, 1.0], spans);
        for span in 0..spans {
            pace.step(256)?;
            match measure {
                // A turn that takes only a sliver is a corner.
                Measure::Velocity if self.is_sliver(span) => continue,
                Measure::Climb(direction) if span > 0 => {
                    let jump = self.jump([span - 1, span], 0)?;
                    let rise = jump.map(|(_, jump)| jump.along(direction));
                    if let Some(rise) = rise.filter(|rise| !rise.is_faint()) {
                        walk.jump(self.spline.along.0.knots().spans.interval(span)[0], rise)?;
                    }
                }
                _ => {}
            }
            walk.span(span, &mut pace)?;
        }
        walk.finish()?;
        in_order(found)
    }

    fn discontinuities(&self, most: usize, context: Context) -> Result<Features> {
        let knots = self.spline.along.0.knots();
        let spans = (0..knots.spans.count()).filter(|&span| !self.is_sliver(span));
        let is_closed = self.is_closed()?;
        let mut before = spans.clone().next_back().filter(|_| is_closed);
        let (mut found, mut pace) = (Buffer::new(), Pace::new(context));
        pace.stage([0.0, 1.0], knots.spans.count());
        for span in spans {
            pace.step(256 + 4 * (most + 1) * knots.degree.pow(2))?;
            let Some(before) = before.replace(span) else { continue };
            if let Some((order, jump)) = self.jump([before, span], most)? {
                let u = if before < span { knots.spans.interval(before)[1] } else { knots.start };
                let (kind, order) = (FeatureKind::Discontinuity, order as u32);
                // An infinite length comes out as NaN.
                let value = polar(jump.value).1.min(f64::INFINITY);
                found.push(Feature { kind, order, u, u_end: u, value })?;
            }
        }
        in_order(found)
    }
}

fn is_reversal(before: Heading, after: Heading) -> bool {
    dot(before.direction, after.direction) < -(before.error + after.error).min(0.5)
}

impl Curve {
    fn turns(&self, measure: Measure, options: &QueryOptions, judge: Judge) -> Result<Features> {
        options.run(|context| Extent::of(&self.0.spline)?.features(measure, judge, context))
    }

    /// The knots at which the point, or a derivative up to `order`, jumps by more than rounding.
    ///
    /// Here and in the other searches for features, a curve whose ends meet to rounding is closed,
    /// and its seam is a place like any other.
    pub fn discontinuities(&self, order: usize, options: &QueryOptions) -> Result<Features> {
        check_limit("order", order, MAX_ORDER)?;
        options.run(|context| Extent::of(&self.0.spline)?.discontinuities(order, context))
    }

    /// Where the tangent turns at once by more than `angle` radians, and by more than rounding.
    /// A cusp turns by π, and need not be at a knot.
    pub fn corners(&self, angle: f64, options: &QueryOptions) -> Result<Features> {
        check_setting("angle", angle)?;
        self.turns(Measure::Velocity, options, &|turn| {
            let Some((before, after)) = turn.before.zip(turn.after) else { return Ok(None) };
            let own = match turn.knot {
                Some(_) => angle_between(before.direction, after.direction),
                // Inside a span the curve either carries on or doubles back.
                None if dot(before.direction, after.direction) < 0.0 => PI,
                None => 0.0,
            };
            let is_corner = own > angle.max((before.error + after.error).min(0.75 * PI));
            Ok(is_corner.then_some((FeatureKind::Corner, own)))
        })
    }

    /// Where the curvature changes sign, through zero or by a jump. A curve that is within about 1e-4
    /// of its size from a plane is judged in that plane. On any other, that is where the binormal
    /// turns at once by more than a right angle.
    pub fn inflections(&self, options: &QueryOptions) -> Result<Features> {
        let judge: Judge = &|turn| {
            let sides = turn.before.zip(turn.after);
            let reverses = sides.is_some_and(|(before, after)| is_reversal(before, after));
            Ok(reverses.then_some((FeatureKind::Inflection, 0.0)))
        };
        options.run(|context| {
            let extent = Extent::of(&self.0.spline)?;
            // The least warp would make the binormal swing round, where it should flip.
            let normal = if self.dim() == 3 { extent.plane() } else { None };
            extent.features(Measure::Bend(normal), judge, context)
        })
    }

    /// The local minima and maxima of the height, which is the dot product of the point with
    /// `direction`. They alternate, and the ends of an open curve are among them. A level curve has none.
    pub fn extrema(&self, direction: &[f64], options: &QueryOptions) -> Result<Features> {
        self.0.spline.check_geometric()?;
        check_equal("the direction's length", direction.len(), "the curve's dim is", self.dim())?;
        check_finite("direction", direction)?;
        let direction = widened(direction);
        let (unit, size) = polar(direction);
        if size == 0.0 {
            return Cause::Conflict("direction is zero").fail();
        }
        let height = |u: f64, side: Side| {
            let mut point = Vec3::default();
            self.at(u, 0, &mut point.0, &Options::new().side(side))?;
            Ok(dot(point, direction))
        };
        self.turns(Measure::Climb(unit), options, &|turn| {
            let [rose, rises] =
                [turn.before, turn.after].map(|side| side.map(|own| own.direction.0[0] > 0.0));
            if rose == rises {
                return Ok(None);
            }
            // At a jump, the extremum is on one side of the knot.
            let [u, u_end] = turn.place();
            let heights = [height(u, Side::Right)?, height(u_end, Side::Left)?];
            Ok(Some(match rose == Some(true) || rises == Some(false) {
                true => (FeatureKind::Maximum, heights[0].max(heights[1])),
                false => (FeatureKind::Minimum, heights[0].min(heights[1])),
            }))
        })
    }
}
