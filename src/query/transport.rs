//! Carrying a normal along a curve without twist: double reflection, with steps halved until they agree.
//!
//! The result depends only on how the tangent turns, so each step's chord comes from Simpson's
//! rule on unit tangents. Unlike a difference of positions, that stays accurate on a tiny step.
//! The last lane of a tangent holds the angle by which rounding may have turned it.
//!
//! Rounding makes a cusp a hairpin in a plane of its own choosing, and samples see one or the other
//! by chance. So where a span stalls is decided for the whole span, and no step enters such a place.

use super::field::{Field, Measure};
use super::legs::{LegScratch, Legs, shares};
use super::turns::{Turn, Walk};
use crate::error::Result;
use crate::host::{Budget, Buffer, Context, Pace};
use crate::knots::Place;
use crate::math::{
    CUBE_ROOT_EPSILON, ROOT_EPSILON, Vec3, cross, dot, norm, polar, rejection, stored_rounding,
};
use crate::simd::{Four, Scratch, Vector, cells};
use crate::spline::{CurveData, Spline};

/// A curve stalls where its speed falls below a share of its legs that is between these two. Steps
/// can follow any wider turn, and far from the origin the share covers the control points' rounding.
const STALLING: [f64; 2] = [ROOT_EPSILON / 4.0, CUBE_ROOT_EPSILON];

fn reflect(vector: Vec3, mirror: Vec3) -> Vec3 {
    vector - mirror * (2.0 * dot(vector, mirror) / dot(mirror, mirror))
}

/// Carries `normal` from tangent `from` to tangent `to`, over a step whose chord is `chord`.
fn carry(normal: Vec3, from: Vec3, to: Vec3, chord: Vec3) -> Vec3 {
    reflect(reflect(normal, chord), to - reflect(from, chord))
}

/// The unit tangent from a hodograph, or zero where rounding leaves too little of it.
fn direction(hodograph: &[Vec3], t: f64) -> Vec3 {
    let (mut slope, mut power) = (Vec3::zero(), 1.0);
    for &term in hodograph {
        slope = slope * (1.0 - t) + term * power;
        power *= t;
    }
    slope.0[3] *= f64::EPSILON;
    let size = norm(slope);
    if size > 1e6 * slope.0[3] { slope * (1.0 / size) } else { Vec3::zero() }
}

/// Two steps and one can agree by chance, where their leading error cancels the next. This is about
/// the size of that next one, from factors that do not cancel: how far five evenly spaced tangents
/// are from one plane, and how far from a parabola.
fn next_order_error(tangents: &[Vec3; 5]) -> f64 {
    let [a, b, c, d] = [0, 1, 2, 3].map(|i| tangents[i + 1] - tangents[i]);
    // The triple products of differences keep their digits on a short step.
    let skew = dot(cross(a, b), tangents[1]).abs().max(dot(cross(c, d), tangents[3]).abs());
    let squares = |vectors: &[Vec3]| vectors.iter().map(|&own| dot(own, own)).sum::<f64>();
    let third_differences = squares(&[a - b * 2.0 + c, b - c * 2.0 + d]);
    skew * third_differences / (squares(&[a, b, c, d]) + f64::MIN_POSITIVE)
}

/// The part of a curve that is being stepped along.
struct TransportStep<'a> {
    hodograph: &'a [Vec3],
    /// The angle that it may get wrong.
    tolerance: f64,
}

/// What one call may still spend, and how far it has come.
pub(super) struct Effort<'a> {
    pub budget: Budget<'a>,
    /// Its items are the stretches crossed.
    pub pace: Pace<'a>,
    /// The last span to be searched for stalls, and those that it has.
    searched: Option<usize>,
    stalls: Buffer<Turn>,
}

impl<'a> Effort<'a> {
    pub fn new(budget: Budget<'a>, pace: Pace<'a>) -> Self {
        Self { budget, pace, searched: None, stalls: Buffer::new() }
    }

    fn find_stalls(&mut self, spline: &Spline, span: usize) -> Result<()> {
        if self.searched.replace(span) == Some(span) {
            return Ok(());
        }
        let (knots, net) = (spline.along.0.knots(), spline.net());
        let own = &net.data[knots.spans.first(span) * net.dim..][..(knots.degree + 1) * net.dim];
        let reach = own.iter().fold(0.0, |most, value| value.abs().max(most));
        let legs = own.iter().zip(&own[net.dim..]);
        let size = legs.fold(f64::MIN_POSITIVE, |most, (from, to)| most.max((to - from).abs()));
        let rounding = stored_rounding(f64::EPSILON) * reach;
        let share = (rounding / size).clamp(STALLING[0], STALLING[1]);
        // A leg that a knot has cut short is rounded as much as any other.
        let least = (rounding / share).min(size);
        let field = Field { spline, measure: Measure::Velocity, noise: Four::splat(share), least };
        let [start, end] = knots.spans.interval(span);
        let stalls = &mut self.stalls;
        stalls.truncate(0);
        let mut take = |turn: Turn| {
            let Some([from, to]) = turn.faint else { return Ok(()) };
            // It may lie between two neighbouring parameters.
            let faint = Some([from.next_down().max(start), to.next_up().min(end)]);
            stalls.push(Turn { faint, ..turn })
        };
        let mut walk = Walk::new(field, Context::ALONE, &mut take);
        walk.span(span, &mut self.pace)?;
        walk.finish()
    }
}

#[derive(Clone, Copy)]
pub(super) struct MovingFrame<'a> {
    pub curve: &'a CurveData,
    /// The angle that one span may get wrong.
    pub tolerance: f64,
    /// Zero until the curve has had a direction.
    pub tangent: Vec3,
    pub normal: Vec3,
    /// 1 or -1: how a turn of the first normal about its tangent shows now. A cusp reverses it.
    pub sense: f64,
    /// Whether it has stopped where a span stalls, between its ends.
    pub is_stalled: bool,
}

impl MovingFrame<'_> {
    pub fn has_started(&self) -> bool {
        self.tangent != Vec3::zero()
    }

    pub fn tangent_at(&self, place: (Place, bool)) -> Vec3 {
        let mut tangent = Vec3::zero();
        self.curve.tangent(place, cells(&mut tangent.0[..self.curve.spline.dim]));
        tangent
    }

    /// Turns by the least rotation, as at a corner.
    pub fn turn_to(&mut self, tangent: Vec3) {
        if tangent == Vec3::zero() || tangent == self.tangent {
            return;
        }
        let mut normal = self.normal;
        // Where the curve doubles back no rotation is least, and the normal suits both tangents.
        if norm(self.tangent + tangent) < 2.0 * CUBE_ROOT_EPSILON {
            self.sense = -self.sense;
        } else if self.has_started() {
            normal = carry(normal, self.tangent, tangent, self.tangent + tangent);
        }
        normal = rejection(normal, tangent);
        if norm(normal) < 0.5 * ROOT_EPSILON {
            let flattest =
                (0..3).min_by(|&a, &b| tangent.0[a].abs().total_cmp(&tangent.0[b].abs()));
            normal = rejection(
                Four(std::array::from_fn(|axis| f64::from(Some(axis) == flattest))),
                tangent,
            );
        }
        self.tangent = tangent;
        self.normal = polar(rejection(polar(normal).0, tangent)).0;
    }

    /// Turns where a span stalls, after which it either carries on or doubles back.
    fn resume(&mut self, tangent: Vec3) {
        if dot(self.tangent, tangent) < 0.0 {
            (self.tangent, self.sense) = (self.tangent * -1.0, -self.sense);
        }
        self.turn_to(tangent);
    }

    /// `ahead` is the tangents at the middle and the end of the step.
    fn step(
        &mut self,
        part: &TransportStep,
        [from, to]: [f64; 2],
        ahead: [Vec3; 2],
        effort: &mut Effort,
    ) -> Result<()> {
        effort.budget.spend()?;
        let early = direction(part.hodograph, from + 0.25 * (to - from));
        let late = direction(part.hodograph, from + 0.75 * (to - from));
        let (start, [middle, end]) = (self.tangent, ahead);
        let samples = [start, early, middle, late, end];
        let simpson = |normal, a: Vec3, b: Vec3, c: Vec3| carry(normal, a, c, a + b * 4.0 + c);
        if samples.windows(2).all(|pair| dot(pair[0], pair[1]) > 0.97) {
            let fine = simpson(simpson(self.normal, start, early, middle), middle, late, end);
            let disagreement = norm(fine - simpson(self.normal, start, middle, end));
            let noise: f64 = samples.iter().map(|tangent| tangent.0[3]).sum();
            let rounding = 16.0 * f64::EPSILON + noise * (noise + norm(end - start));
            let allowed = 2.0 * part.tolerance * (to - from) + rounding;
            if disagreement <= allowed && 2.0 * next_order_error(&samples) <= allowed {
                (self.tangent, self.normal) = (end, fine);
                return Ok(());
            }
        }
        // Only an end at which the curve stands still stays unresolved on a step this short.
        if to - from < STALLING[0] / 256.0 || [early, middle, late] == [Vec3::zero(); 3] {
            self.turn_to(end);
            return Ok(());
        }
        self.step(part, [from, 0.5 * (from + to)], [early, middle], effort)?;
        self.step(part, [0.5 * (from + to), to], [late, end], effort)
    }

    /// Goes either way between two places on one span.
    fn cross_span(&mut self, from: Place, to: Place, effort: &mut Effort) -> Result<()> {
        effort.pace.step(256)?;
        if from.u == to.u {
            return Ok(());
        }
        self.is_stalled = false;
        let (spline, is_forward) = (&self.curve.spline, from.u < to.u);
        let mut room = LegScratch::new();
        let whole = Legs::new(spline, if is_forward { (from, to) } else { (to, from) }, &mut room)?;
        let rounding = stored_rounding(f64::EPSILON) * spline.magnitude * (to.t - from.t).abs();
        if whole.advances(16.0 * STALLING[1], 16.0 * rounding) {
            return self.glide(whole, from, to, effort);
        }
        effort.find_stalls(spline, from.span)?;
        let [start, end] = spline.along.0.knots().spans.interval(from.span);
        let place = |u: f64| {
            let [s, t] = shares(u, start, end);
            Place::new(from.span, u, t, s)
        };
        let is_before = |a: f64, b: f64| if is_forward { a < b } else { a > b };
        let (count, mut at) = (effort.stalls.len(), from);
        for index in 0..count {
            let stall = effort.stalls[if is_forward { index } else { count - 1 - index }];
            let (mut ends, mut headings) =
                (stall.faint.unwrap_or_default(), [stall.before, stall.after]);
            if !is_forward {
                ends.reverse();
                headings.reverse();
            }
            if is_before(ends[1], from.u) || is_before(to.u, ends[0]) {
                continue;
            }
            let is_inner = stall.knot.is_none();
            if is_before(at.u, ends[0]) {
                self.glide_between(at, place(ends[0]), effort)?;
            }
            if let Some(heading) = headings[0].filter(|_| !is_before(ends[0], from.u)) {
                self.turn_to(heading.direction);
            }
            if is_before(to.u, ends[1]) {
                self.is_stalled = is_inner;
                return Ok(());
            }
            match headings[1] {
                Some(heading) if is_inner => self.resume(heading.direction),
                Some(heading) => self.turn_to(heading.direction),
                None => {}
            }
            at = place(ends[1]);
        }
        if at.u == to.u { Ok(()) } else { self.glide_between(at, to, effort) }
    }

    fn glide_between(&mut self, from: Place, to: Place, effort: &mut Effort) -> Result<()> {
        let mut room = LegScratch::new();
        let stretch = if from.u < to.u { (from, to) } else { (to, from) };
        self.glide(Legs::new(&self.curve.spline, stretch, &mut room)?, from, to, effort)
    }

    /// Steps along the polygon between two places, with no stall between them.
    fn glide(
        &mut self,
        mut whole: Legs,
        from: Place,
        to: Place,
        effort: &mut Effort,
    ) -> Result<()> {
        if from.u > to.u {
            whole.reverse();
        }
        // The handle knows the tangent at an end even where it is only a limit.
        self.turn_to(self.tangent_at((from, false)));
        let last = self.tangent_at((to, false));
        let tolerance = self.tolerance * (to.t - from.t).abs();
        let mut hodograph = Scratch::new();
        whole.for_each_part(&mut |legs, [start, end], _| {
            effort.pace.work(legs.cost())?;
            let hodograph = legs.hodograph(&mut hodograph);
            // Uneven weights crowd all the turning into a few short parts.
            let part =
                TransportStep { hodograph, tolerance: tolerance * (end - start).max(1.0 / 256.0) };
            let leaving = if end == 1.0 { last } else { direction(hodograph, 1.0) };
            self.step(&part, [0.0, 1.0], [direction(hodograph, 0.5), leaving], effort)
                .map_err(|error| error.near((1.0 - start) * from.u + start * to.u, None))?;
            Ok(true)
        })
    }

    /// Goes either way between two places, without crossing a seam, and gives the frame there.
    /// Its own may differ, since a stop where the tangent is in doubt must not change what follows.
    pub fn travel(&mut self, from: Place, to: (Place, bool), effort: &mut Effort) -> Result<Self> {
        let knots = self.curve.spline.along.0.knots();
        if from.u <= to.0.u && from.span <= to.0.span {
            for (a, b) in knots.stretches(from, to.0) {
                self.cross_span(a, b, effort)?;
            }
        } else {
            for (a, b) in knots.stretches(to.0, from).rev() {
                self.cross_span(b, a, effort)?;
            }
        }
        let (mut there, tangent) = (*self, self.tangent_at(to));
        if self.is_stalled {
            there.resume(tangent)
        } else {
            there.turn_to(tangent)
        }
        Ok(there)
    }
}
