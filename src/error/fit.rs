//! Interpolating and fitting: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum FitCause {
    #[error("{name}[{index}] = {value} is out of range: there are {count}")]
    Index { name: Name, index: usize, value: usize, count: usize },
    #[error("{name}[{index}] cannot be met: {reason}")]
    Unmet { name: Name, index: usize, reason: Name },
    #[error(
        "point {index} stays {distance:.3e} from the fit, beyond tolerance = {tolerance:?}: {reason}"
    )]
    Missed { index: usize, distance: f64, tolerance: f64, reason: Name },
    #[error(
        "tolerance is below the points' noise: to keep it, the surface would swing {times:.0} times \
         as far from their plane as they do"
    )]
    Swings { times: f64 },
    #[error(
        "options.borders[{side}] cannot be met: at the parameters of point {index} it is \
         {distance:.3e} from that point, beyond tolerance = {tolerance:?}"
    )]
    OffBorder { side: usize, index: usize, distance: f64, tolerance: f64 },
    #[error(
        "the points cannot be unfolded: point {first} and point {second} would overlap, as on a \
         shape that is closed, branches or has two layers; split it, or give u and v"
    )]
    Folded { first: usize, second: usize },
    #[error("the points cannot be unfolded: they lie along one line")]
    Collinear,
    #[error("{name} runs from {start:?} to {end:?}, which is too short or too long for a domain")]
    Range { name: Name, start: f64, end: f64 },
    #[error("options.penalty_order = {order} is above {what}, {most}")]
    PenaltyOrder { order: usize, what: Name, most: usize },
    #[error("options.candidates[{index}] = {value:?} is negative or not finite")]
    Candidate { index: usize, value: f64 },
    #[error(
        "the smoothing is too heavy for options.penalty_order = {order} on so many spans, as \
         rounding would swamp it: use fewer knots, or a lower order"
    )]
    TooStiff { order: usize },
    #[error(
        "the best smoothing is about 2^{0:.0}, which is out of range: change the unit of the \
         parameters or of the weights"
    )]
    SmoothingRange(f64),
}

impl FitCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Index { .. } => ErrorKind::Index,
            Self::Unmet { .. } | Self::OffBorder { .. } => ErrorKind::Option,
            Self::PenaltyOrder { .. } | Self::Candidate { .. } | Self::TooStiff { .. } => {
                ErrorKind::Option
            }
            Self::Range { .. } | Self::SmoothingRange(_) => ErrorKind::Domain,
            Self::Missed { .. } | Self::Swings { .. } => ErrorKind::Tolerance,
            Self::Folded { .. } | Self::Collinear => ErrorKind::Unsupported,
        }
    }
}
