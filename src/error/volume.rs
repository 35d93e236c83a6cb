//! Volumes and deformers: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum VolumeCause {
    #[error("low[{axis}] = {low:?} is not below high[{axis}] = {high:?}")]
    EmptyBox { axis: usize, low: f64, high: f64 },
    #[error("vertex {index} is outside the lattice, by {distance:?}")]
    Stray { index: usize, distance: f64 },
    #[error("point {0} is too far from the volume to be located: over 1e12 times its size")]
    Far(usize),
    #[error("the lattice is flat at vertex {0}, so it cannot carry a normal or an offset there")]
    Flat(usize),
}

impl VolumeCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::EmptyBox { .. } => ErrorKind::Shape,
            Self::Stray { .. } | Self::Far(_) => ErrorKind::Domain,
            Self::Flat(_) => ErrorKind::Unsupported,
        }
    }

    pub(super) fn query(&self) -> Option<usize> {
        match *self {
            Self::EmptyBox { .. } => None,
            Self::Stray { index, .. } | Self::Far(index) | Self::Flat(index) => Some(index),
        }
    }
}
