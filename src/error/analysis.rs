//! Refinement and tensor-product bases: the causes of failure that are theirs alone.

use super::kind::ErrorKind;

type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum AnalysisCause {
    #[error(
        "the knots are not nested: coarse[{index}] = {value:?} has multiplicity {count} in fine, and needs {needed}"
    )]
    NotNested { index: usize, value: f64, count: usize, needed: usize },
    #[error(
        "{} has the domain [{:?}, {:?}], but {} has [{:?}, {:?}]",
        .0[0], .1[0][0], .1[0][1], .0[1], .1[1][0], .1[1][1]
    )]
    Domains(&'static [Name; 2], [[f64; 2]; 2]),
    #[error("{what} is {value:e}, which is not within a factor of {bound:e} of 1")]
    Extreme { what: Name, value: f64, bound: f64 },
    #[error(
        "the geometry is singular at {at}, for {} {index}, so there are no derivatives in space",
        if *is_element { "element" } else { "point" }
    )]
    Singular { is_element: bool, index: usize, at: Place },
}

/// One to three parameters. NaN stands for none.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place(pub [f64; 3]);

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut named = ["u", ", v", ", w"].iter().zip(self.0).filter(|(_, value)| !value.is_nan());
        named.try_for_each(|(name, value)| write!(formatter, "{name} = {value:?}"))
    }
}

impl AnalysisCause {
    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::NotNested { .. } | Self::Domains(..) => ErrorKind::Knots,
            Self::Extreme { .. } | Self::Singular { .. } => ErrorKind::Unsupported,
        }
    }
}
