//! Meshing: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum MeshCause {
    #[error("{name} = {value:?} is not 0 or a positive, finite number")]
    Setting { name: &'static str, value: f64 },
    #[error("the progress callback cancelled the mesh")]
    Cancelled,
    #[error("face {face}, loop {loop_index}, trim {trim}: {flaw}")]
    Trim { face: usize, loop_index: usize, trim: usize, flaw: Flaw },
    #[error("face {face}: {flaw}")]
    Face { face: usize, flaw: Flaw },
    #[error("edge {edge}: {flaw}")]
    Edge { edge: usize, flaw: Flaw },
}

/// What is wrong with one part of a shell.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("{name} {value} is out of range: there are {count}")]
    Index { name: &'static str, value: usize, count: usize },
    #[error("the surface is NULL or misaligned")]
    NoSurface,
    #[error("vertex {0} is not finite")]
    Vertex(usize),
    #[error("the {name} has dim {value}, not {expected}")]
    Dim { name: &'static str, value: usize, expected: usize },
    #[error("the {name}'s from = {from:?} and to = {to:?} do not rise within its curve's domain")]
    Range { name: &'static str, from: f64, to: f64 },
    #[error(
        "the loop is open: the trim starts at vertex {start}, but the one before ends at {end}"
    )]
    Unchained { start: usize, end: usize },
    #[error("{0}")]
    Topology(&'static str),
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("the tolerance is finer than the surface's parameters resolve")]
    Unresolved,
}

impl Flaw {
    pub(crate) fn kind(&self) -> ErrorKind {
        match self {
            Self::Index { .. } => ErrorKind::Index,
            Self::NoSurface => ErrorKind::Pointer,
            Self::Vertex(_) => ErrorKind::NotFinite,
            Self::Dim { .. } => ErrorKind::Shape,
            Self::Range { .. } => ErrorKind::Domain,
            Self::Unchained { .. } | Self::Topology(_) => ErrorKind::Topology,
            Self::Unsupported(_) => ErrorKind::Unsupported,
            Self::Unresolved => ErrorKind::Tolerance,
        }
    }
}

impl MeshCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Setting { .. } => ErrorKind::Option,
            Self::Cancelled => ErrorKind::Cancelled,
            Self::Trim { flaw, .. } | Self::Face { flaw, .. } | Self::Edge { flaw, .. } => {
                flaw.kind()
            }
        }
    }
}
