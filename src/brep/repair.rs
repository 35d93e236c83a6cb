//! What making a brep changed in a shell.

/// One change. Indices are those of [`Brep::shell`](crate::Brep::shell).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment names its fields")]
pub enum Repair {
    /// The `face` had trims with no curve, and these were found.
    FoundTrims { face: usize },
    /// Some trims of the `face` were moved by whole periods, so that they join.
    MovedTrims { face: usize },
    /// The outer loop of the `face` was not its first, and now is.
    SortedLoops { face: usize },
    /// The `face` went round its surface, and is now cut along a new `edge`.
    AddedSeam { face: usize, edge: usize },
    /// A loop of the `face` passed through a pole, and now has a new, collapsed `edge` there.
    AddedPole { face: usize, edge: usize },
    /// The `face` had no loop, and now has the borders of its surface.
    AddedBorders { face: usize },
    /// The `edge` now ends at a new vertex, and a new edge is the `rest` of it.
    SplitEdge { edge: usize, rest: usize },
    /// The surface of the `face` jumps or narrows to a point, so the face keeps one side, and a new
    /// face is the `rest`.
    SplitFace { face: usize, rest: usize },
    /// The `vertex` is where an earlier one, the `first`, is. Edges now name that one.
    MergedVertex { vertex: usize, first: usize },
}
