//! Interpolating and fitting: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum FitCause {
    #[error("{name}[{index}] = {value} is out of range: there are {count}")]
    Index { name: Name, index: usize, value: usize, count: usize },
    #[error("{name}[{index}] cannot be met: {reason}")]
    Unmet { name: Name, index: usize, reason: Name },
}

impl FitCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Index { .. } => ErrorKind::Index,
            Self::Unmet { .. } => ErrorKind::Option,
        }
    }
}
