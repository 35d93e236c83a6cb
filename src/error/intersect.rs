//! Intersections and projection: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum IntersectCause {
    #[error("{} = {from:?} is after {} = {to:?}", names[0], names[1])]
    Backward { names: [&'static str; 2], from: f64, to: f64 },
    #[error("normal has length {length:?}, and so no direction")]
    Normal { length: f64 },
    #[error("directions: that of ray {0} is zero")]
    Direction(usize),
    #[error("options.max_t = {0:?} is not zero or more")]
    MaxT(f64),
    #[error(
        "tolerance = {value:?} would need more than the limit of {limit} {what} near t = {t:?} \
         on the curve"
    )]
    Crowded { value: f64, limit: usize, what: &'static str, t: f64 },
    #[error(
        "tolerance = {value:?} is out of reach near t = {t:?} on the curve, where the search for \
         its closest points met its limit"
    )]
    Unprojected { value: f64, t: f64 },
}

impl IntersectCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Backward { .. } | Self::Normal { .. } | Self::Direction(_) => ErrorKind::Domain,
            Self::MaxT(_) => ErrorKind::Option,
            Self::Crowded { .. } | Self::Unprojected { .. } => ErrorKind::Limit,
        }
    }
}
