//! Extending, joining, blending and closing: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum SpliceCause {
    #[error(
        "curves[{index}] is not in one chain with curves[{other}]: there is a branch, or a gap above tolerance = {tolerance:?}"
    )]
    Apart { index: usize, other: usize, tolerance: f64 },
    #[error("{0} {1}")]
    End(Piece, Name),
    #[error("tolerance = {1:?} leaves no room above rounding to make an end of {0} smooth")]
    NoRoom(Piece, f64),
    #[error("the spline is not closed: its ends are up to {0:?} apart")]
    Open(f64),
    #[error("{name} = {value:?} is longer than the end span's own function ever gets")]
    Length { name: Name, value: f64 },
}

/// A curve argument, or one element of an array of them.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Piece {
    Named(Name),
    Element(usize),
}

impl std::fmt::Display for Piece {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Named(name) => formatter.write_str(name),
            Self::Element(index) => write!(formatter, "curves[{index}]"),
        }
    }
}

impl SpliceCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Apart { .. } | Self::NoRoom(..) => ErrorKind::Tolerance,
            Self::End(..) | Self::Open(_) => ErrorKind::Unsupported,
            Self::Length { .. } => ErrorKind::Domain,
        }
    }
}
