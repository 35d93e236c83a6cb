//! Constructing, editing and fitting: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum EditCause {
    #[error("from = {from:?} and to = {to:?} {reason}")]
    Interval { from: f64, to: f64, reason: Name },
    #[error("{name}[{index}] = {value:?} is not above {previous:?}: parameters must increase")]
    NotIncreasing { name: Name, index: usize, value: f64, previous: f64 },
    #[error("{name}[{index}] = {value:?} is out of order after {previous:?}, beyond rounding")]
    Disorder { name: Name, index: usize, value: f64, previous: f64 },
    #[error("knots would repeat the seam {count} times, and periodic knots allow {most}")]
    Seam { count: usize, most: usize },
    #[error("the weights give a denominator that vanishes, or all but does, near u = {0:?}")]
    CurveVanishes(f64),
    #[error("the weights give a denominator that vanishes, or all but does, near (u, v) = {0:?}")]
    SurfaceVanishes((f64, f64)),
    #[error("{name}[{index}] = {value:?} {reason}")]
    Weight { name: Name, index: usize, value: f64, reason: Name },
    #[error(
        "{name}[{index}] starts up to {gap:?} from the end of the one before: tolerance = {tolerance:?}"
    )]
    Gap { name: Name, index: usize, gap: f64, tolerance: f64 },
    #[error("options.smoothing = {0:?} is negative or not finite")]
    Smoothing(f64),
    #[error("the control points of the result overflow")]
    Overflows,
}

impl EditCause {
    pub(super) fn kind(&self) -> ErrorKind {
        use EditCause::*;
        match self {
            Interval { .. } | NotIncreasing { .. } => ErrorKind::Domain,
            Disorder { .. } | Seam { .. } => ErrorKind::Knots,
            CurveVanishes(_) | SurfaceVanishes(_) | Weight { .. } => ErrorKind::Weight,
            Gap { .. } => ErrorKind::Tolerance,
            Smoothing(_) => ErrorKind::Option,
            Overflows => ErrorKind::Overflow,
        }
    }
}
