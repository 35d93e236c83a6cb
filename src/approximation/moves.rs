//! Lines and arcs, as a machine tool takes them.

use crate::host::{Buffer, Shared};

/// How a move gets from its start to its end. An arc's direction is seen from the positive end of
/// the coordinate axis that is nearest to its own, which for a 2-D curve is z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum MoveKind {
    /// A straight line: G1.
    Line = 1,
    /// A clockwise arc: G2.
    Clockwise = 2,
    /// An anticlockwise arc: G3.
    Anticlockwise = 3,
}

/// A line, or a circular arc of at most half a turn. Points have zeros after the curve's `dim`
/// coordinates, and a line has zeros for all that describes an arc.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Move {
    /// A line, or an arc's direction.
    pub kind: MoveKind,
    /// Exactly the end of the move before, unless the curve has a gap there.
    pub start: [f64; 3],
    /// Where it ends.
    pub end: [f64; 3],
    /// An arc's centre.
    pub centre: [f64; 3],
    /// The unit vector about which an arc turns anticlockwise.
    pub axis: [f64; 3],
    /// An arc's radius.
    pub radius: f64,
    /// An arc's angle in radians, which is positive.
    pub sweep: f64,
}

/// The lines and arcs that follow a curve, in order. Clones share their data.
#[derive(Clone)]
pub struct Moves(pub(crate) Shared<Buffer<Move>>);

impl std::ops::Deref for Moves {
    type Target = [Move];

    fn deref(&self) -> &[Move] {
        &self.0
    }
}

impl std::fmt::Debug for Moves {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self[..].fmt(formatter)
    }
}
