//! Making pieces that nearly meet, meet smoothly.
//!
//! Points, tangents and curvatures are matched in turn, and no step undoes an earlier one. Closing
//! a gap takes up to three quarters of the tolerance. Of the rest, a fillet takes a half, and what
//! it leaves of a kink and the curvatures take a quarter each.

use super::end::{Continuity, End, deepest_fillet, filleted, nudged};
use crate::edit::{ControlRows, each};
use crate::error::Result;
use crate::error::splice::{Piece, SpliceCause};
use crate::host::{Buffer, Pace};
use crate::math::{CUBE_ROOT_EPSILON, Vec3, angle_between, dot, polar};

const GAP_SHARE: f64 = 0.75;

/// What is wanted of each joint.
#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    pub continuity: Continuity,
    pub tolerance: f64,
    /// A sharper joint is a corner, and stays one.
    pub angle: f64,
}

/// Clamped curves of one degree, in order. Joint `i` is at the end of piece `i`.
pub(super) struct Joints<'a> {
    pub pieces: Buffer<ControlRows>,
    pub names: &'a dyn Fn(usize) -> Piece,
    pub is_loop: bool,
    pub wanted: Smoothing,
}

/// The angle at a joint, less what rounding could explain.
fn kink([before, after]: &[End; 2]) -> f64 {
    angle_between(before.tangent * -1.0, after.tangent)
        - before.tangent_error()
        - after.tangent_error()
}

fn is_open([before, after]: &[End; 2]) -> bool {
    polar(after.point - before.point).1 > before.rounding.max(after.rounding)
}

fn has_one_curvature([before, after]: &[End; 2]) -> bool {
    let error = before.curvature_error() + after.curvature_error();
    before.curvature.zip(after.curvature).is_some_and(|(a, b)| polar(a - b).1 <= error)
}

/// The mean of two curvatures, but no further from the flattest between them than that is from none.
/// A change of curvature at an end swings back by nearly as much, so any more would dent the flatter side.
fn common_curvature(before: Vec3, after: Vec3) -> Vec3 {
    let (along, length) = polar(after - before);
    let flattest = (-dot(before, along)).max(0.0).min(length);
    let room = polar(before + along * flattest).1;
    before + along * (0.5 * length).max(flattest - room).min(flattest + room)
}

impl Joints<'_> {
    /// Runs `work` on the piece before a joint or the one after, turned so that it starts there.
    fn at_side<R>(
        &mut self,
        joint: usize,
        side: usize,
        work: impl FnOnce(&mut ControlRows) -> R,
    ) -> R {
        let index = (joint + side) % self.pieces.len();
        let rows = &mut self.pieces[index];
        if side == 0 {
            rows.mirror();
        }
        let result = work(rows);
        if side == 0 {
            rows.mirror();
        }
        result
    }

    fn ends(&mut self, joint: usize) -> [End; 2] {
        [0, 1].map(|side| self.at_side(joint, side, |rows| End::of(rows)))
    }

    fn name(&self, joint: usize, side: usize) -> Piece {
        (self.names)((joint + side) % self.pieces.len())
    }

    /// The longer piece moves the more, since that bends it the less. Returns how far that is.
    fn close_gap(&mut self, joint: usize) -> Result<f64> {
        let [before, after] = self.ends(joint);
        let sizes = [0, 1].map(|side| {
            let axis = &self.pieces[(joint + side) % self.pieces.len()].axis;
            0.5 * axis.end() - 0.5 * axis.start()
        });
        let gap = after.point - before.point;
        let most = (GAP_SHARE * self.wanted.tolerance / polar(gap).1).clamp(0.5, 1.0);
        let share = (sizes[0] / (sizes[0] + sizes[1])).clamp(1.0 - most, most);
        let target = before.point + gap * share;
        for side in 0..2 {
            self.at_side(joint, side, |rows| {
                rows.copy()?.start_moved(&target.0).map(|moved| *rows = moved)
            })?;
        }
        Ok(polar(gap).1 * share.max(1.0 - share))
    }

    fn change(
        &mut self,
        joint: usize,
        side: usize,
        change: &dyn Fn(&ControlRows) -> Result<Option<ControlRows>>,
    ) -> Result<()> {
        let changed =
            self.at_side(joint, side, |rows| change(rows).map(|new| new.map(|new| *rows = new)))?;
        let refusal = SpliceCause::NoRoom(self.name(joint, side), self.wanted.tolerance);
        changed.map_or_else(|| refusal.fail(), Ok)
    }

    /// Cuts the corner between two ends that have a speed.
    fn fillet(&mut self, joint: usize, ends: &[End; 2], limit: f64) -> Result<()> {
        let (inward, mut depth) = (polar(ends[0].tangent + ends[1].tangent).0, limit);
        for side in 0..2 {
            depth = depth.min(self.at_side(joint, side, |rows| deepest_fillet(rows, inward))?);
        }
        // So slight a kink has no inside that rounding lets us find.
        if kink(ends) > CUBE_ROOT_EPSILON && depth > ends[0].rounding.max(ends[1].rounding) {
            for side in 0..2 {
                self.change(joint, side, &|rows| filleted(rows, inward * depth))?;
            }
        }
        Ok(())
    }

    fn match_tangents(&mut self, joint: usize, room: f64) -> Result<()> {
        let ends = self.ends(joint);
        let (common, size) = polar(ends[1].tangent - ends[0].tangent);
        if size < CUBE_ROOT_EPSILON {
            return SpliceCause::End(self.name(joint, 1), "doubles back at a joint").fail();
        } else if ends.iter().all(|end| end.order == 1) {
            self.fillet(joint, &ends, 0.5 * room)?;
        }
        if kink(&self.ends(joint)) <= 0.0 {
            return Ok(());
        }
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            self.change(joint, side, &|rows| {
                let end = End::of(rows);
                nudged(rows, end.order, (common * sign - end.tangent) * end.leg, 0.25 * room)
            })?;
        }
        Ok(())
    }

    fn match_curvatures(&mut self, joint: usize, room: f64) -> Result<()> {
        let ends = self.ends(joint);
        let [Some(before), Some(after)] = ends.map(|end| end.curvature) else {
            let name = self.name(joint, usize::from(ends[0].curvature.is_some()));
            return SpliceCause::End(name, "stands still at an end, and has no curvature").fail();
        };
        for side in (0..2).filter(|_| !has_one_curvature(&ends)) {
            self.change(joint, side, &|rows| {
                let end = End::of(rows);
                let change = common_curvature(before, after) - end.curvature.unwrap_or_default();
                if polar(change).1 <= 0.25 * end.curvature_error() {
                    return rows.copy().map(Some);
                }
                nudged(rows, 2, change * (1.0 / end.leverage), 0.25 * room)
            })?;
        }
        Ok(())
    }

    /// Returns whether any piece had to change by more than rounding.
    pub fn mend(&mut self, pace: &mut Pace) -> Result<bool> {
        let Smoothing { continuity, angle, tolerance } = self.wanted;
        let (count, m) =
            (self.pieces.len() - usize::from(!self.is_loop), self.pieces[0].axis.degree);
        let (mut smooth, mut has_work) = (Buffer::new(), false);
        for joint in 0..count {
            let ends = self.ends(joint);
            has_work |= is_open(&ends);
            let has_tangents = ends.iter().all(|end| (1..=m).contains(&end.order));
            if continuity > Continuity::Position && has_tangents && kink(&ends) <= angle {
                smooth.push(joint)?;
                has_work |= kink(&ends) > 0.0;
                has_work |= continuity == Continuity::Curvature && !has_one_curvature(&ends);
            }
        }
        if !has_work {
            return Ok(false);
        }
        let least = if continuity == Continuity::Curvature { 3 } else { 2 };
        if m < least && !smooth.is_empty() {
            self.pieces = each(&self.pieces, &mut |rows| rows.elevated(least))?;
        }
        let cost = |own: &Self, joint: usize| 4096 + 64 * m * own.pieces[joint].data.len();
        pace.stage([0.5, 1.0], count + smooth.len());
        let mut moves = Buffer::with_capacity(count)?;
        for joint in 0..count {
            pace.step(cost(self, joint))?;
            moves.push(self.close_gap(joint)?)?;
        }
        for &joint in smooth.iter() {
            pace.step(4 * cost(self, joint))?;
            let near = [count - 1, 0, 1].map(|offset| moves[(joint + offset) % count]);
            let room = tolerance - near.into_iter().fold(0.0, f64::max).min(GAP_SHARE * tolerance);
            self.match_tangents(joint, room)?;
            if continuity == Continuity::Curvature {
                self.match_curvatures(joint, room)?;
            }
        }
        Ok(true)
    }
}
