//! The things that a failure can name by their index.

/// What [`Error::index`](crate::Error::index) can be asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Entity {
    /// A face of the caller's shell.
    Face,
    /// A loop of that face.
    Loop,
    /// A trim of that loop.
    Trim,
    /// An edge of the shell.
    Edge,
    /// A vertex of the shell.
    Vertex,
    /// An item of a batch: a parameter, a point, a ray or a plane.
    Query,
    /// A curve of a list.
    Curve,
}
