//! What can be wrong with a shell, and where.

use super::entity::Entity;
use super::kind::ErrorKind;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum ShellCause {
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
    #[error("the {0} is NULL or misaligned")]
    Pointer(&'static str),
    #[error("flags = {0} has unknown bits")]
    Flags(u32),
    #[error("loop {0} has no trims")]
    EmptyLoop(usize),
    #[error("vertex {0} is not finite")]
    Vertex(usize),
    #[error("the {name} has dim {value}, not {expected}")]
    Dim { name: &'static str, edge: Option<usize>, value: usize, expected: usize },
    #[error("the {name}'s from = {from:?} and to = {to:?} do not rise within its curve's domain")]
    Range { name: &'static str, edge: Option<usize>, from: f64, to: f64 },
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
    #[error("refinement makes no headway near (u, v) = {0:?}")]
    Runaway([f32; 2]),
}

impl Flaw {
    pub(crate) fn kind(&self) -> ErrorKind {
        match self {
            Self::Index { .. } => ErrorKind::Index,
            Self::Pointer(_) => ErrorKind::Pointer,
            Self::Flags(_) => ErrorKind::Option,
            Self::Vertex(_) => ErrorKind::NotFinite,
            Self::Dim { .. } => ErrorKind::Shape,
            Self::Range { .. } => ErrorKind::Domain,
            Self::Unchained { .. } | Self::EmptyLoop(_) | Self::Topology(_) => ErrorKind::Topology,
            Self::Unsupported(_) => ErrorKind::Unsupported,
            Self::Unresolved => ErrorKind::Tolerance,
            Self::Runaway(_) => ErrorKind::Limit,
        }
    }
}

impl ShellCause {
    fn flaw(&self) -> Flaw {
        match *self {
            Self::Trim { flaw, .. } | Self::Face { flaw, .. } | Self::Edge { flaw, .. } => flaw,
        }
    }

    pub(super) fn kind(&self) -> ErrorKind {
        self.flaw().kind()
    }

    pub(super) fn index(&self, entity: Entity) -> Option<usize> {
        match (entity, self, self.flaw()) {
            (Entity::Face, &Self::Trim { face, .. } | &Self::Face { face, .. }, _) => Some(face),
            (Entity::Loop, &Self::Trim { loop_index, .. }, _) => Some(loop_index),
            (Entity::Loop, _, Flaw::EmptyLoop(loop_index)) => Some(loop_index),
            (Entity::Trim, &Self::Trim { trim, .. }, _) => Some(trim),
            (Entity::Edge, &Self::Edge { edge, .. }, _) => Some(edge),
            (Entity::Edge, _, Flaw::Dim { edge, .. } | Flaw::Range { edge, .. }) => edge,
            (Entity::Vertex, _, Flaw::Vertex(vertex) | Flaw::Unchained { start: vertex, .. }) => {
                Some(vertex)
            }
            _ => None,
        }
    }
}
