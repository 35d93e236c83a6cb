//! The error type, and the message for each cause.

use super::analysis::AnalysisCause;
use super::bake::BakeCause;
use super::edit::EditCause;
use super::entity::Entity;
use super::fit::FitCause;
use super::intersect::IntersectCause;
use super::kind::ErrorKind;
use super::shell::ShellCause;
use super::splice::SpliceCause;
use super::volume::VolumeCause;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// A refused call. Its message names the argument, the index and the value.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{1}{0}")]
pub struct Error(Cause, InCurve);

/// The curve of a list that a cause is about.
#[derive(Debug, Clone, Copy)]
struct InCurve(usize);

impl InCurve {
    /// Not an `Option`, which keeps every `Result` small.
    const NONE: usize = usize::MAX;

    fn index(self) -> Option<usize> {
        (self.0 != Self::NONE).then_some(self.0)
    }
}

impl std::fmt::Display for InCurve {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.index().map_or(Ok(()), |index| write!(formatter, "curves[{index}]: "))
    }
}

pub(super) type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{0} is NULL")]
    Null(Name),
    #[error("{0} is not aligned for its type")]
    Misaligned(Name),
    #[error("outputs[{0}].data is NULL or not aligned for its type")]
    OutputPointer(usize),
    #[error("{name} = {value} is not a known value")]
    Unknown { name: Name, value: u64 },
    #[error("{name} = {value:?} is not 0 or a positive, finite number")]
    Setting { name: Name, value: f64 },
    #[error("options.size = {size} is not sizeof({}): start from {}", names[0], names[1])]
    OptionsSize { size: usize, names: &'static [Name; 2] },
    #[error("outputs[{index}].{field} = {value}: {reason}")]
    OutputOption { index: usize, field: Name, value: u64, reason: Name },
    #[error("{0}")]
    Conflict(Name),
    #[error("{name} = {value} exceeds the limit of {limit}")]
    Limit { name: Name, value: u64, limit: u64 },
    #[error("outputs[{index}].{field} = {value} exceeds the limit of {limit}")]
    OutputOrder { index: usize, field: Name, value: u64, limit: usize },
    #[error("{name} = {count} is too few: degree {degree} needs at least {needed}")]
    TooFewKnots { name: Name, count: usize, degree: usize, needed: usize },
    #[error("{name}[{index}] = {value:?} is not finite")]
    KnotNotFinite { name: Name, index: usize, value: f64 },
    #[error(
        "{name}[{index}] = {value:?} is out of order after {previous:?}; a curve or surface made with BBS_REPAIR mends disorder that is only rounding"
    )]
    KnotOrder { name: Name, index: usize, value: f64, previous: f64 },
    #[error("knots give the domain [{start:?}, {end:?}], which {reason}")]
    BadDomain { start: f64, end: f64, reason: Name },
    #[error("multiplicities[{index}] = {value} {reason}")]
    Multiplicity { index: usize, value: u32, reason: Name },
    #[error("{at} = {value:?} is outside the domain [{start:?}, {end:?}]")]
    Outside { at: Element, value: f64, start: f64, end: f64 },
    #[error("from = {from:?} and to = {to:?} are more than 2^53 turns of the domain apart")]
    Turns { from: f64, to: f64 },
    #[error("{at} = {value:?} is not finite")]
    ParameterNotFinite { at: Element, value: f64 },
    #[error("{name} = {value}, but {reason} {expected}")]
    Shape { name: Name, value: usize, reason: Name, expected: usize },
    #[error("outputs[{index}].stride = {stride} is less than the {dim} scalars of a point")]
    OutputStride { index: usize, stride: usize, dim: usize },
    #[error("{name} = {len} is too short: {needed} are needed")]
    Short { name: Name, len: usize, needed: usize },
    #[error("outputs[{index}].len = {len} is too short: {needed} scalars are needed")]
    OutputShort { index: usize, len: usize, needed: usize },
    #[error(
        "control.weights[{index}] = {value:?} (row {row}, column {column}) is not positive and finite; \
         a curve or surface made with BBS_REPAIR accepts finite weights whose denominator keeps one sign"
    )]
    Weight { index: usize, row: usize, column: usize, value: f64 },
    #[error(
        "control.weights run from {least:?} to {greatest:?}, a ratio above the limit of 1e300; a curve or surface made with BBS_REPAIR evens out those that it can"
    )]
    WeightRatio { least: f64, greatest: f64 },
    #[error("control.data[{index}] = {value:?} (row {row}, column {column}) is not finite")]
    Coordinate { index: usize, row: usize, column: usize, value: f64 },
    #[error("{at} = {value:?} is not finite")]
    NotFinite { at: Element, value: f64 },
    #[error("{at} = {value:?} is not finite")]
    QueryNotFinite { at: Element, value: f64, query: usize },
    #[error("{name} = {value} is out of range: there are {count}")]
    Index { name: Name, value: usize, count: usize },
    #[error("{0} overlaps {1}")]
    Overlap(Element, Element),
    #[error("the size of {0} overflows")]
    Overflow(Name),
    #[error("out of memory: an allocation of {0} bytes failed")]
    Memory(usize),
    #[error("{0}")]
    Unsupported(Name),
    #[error("tolerance = {value:?} {reason}")]
    Tolerance { value: f64, reason: Name },
    #[error("tolerance = {value:?} is finer than rounding allows here: the least is {least:?}")]
    ToleranceTooFine { value: f64, least: f64 },
    #[error("tolerance = {value:?} would need more than the limit of {limit} {what}")]
    ToleranceLimit { value: f64, limit: usize, what: Name },
    #[error("tolerance = {value:?} would need more than the limit of {limit} subdivisions{place}")]
    Exhausted { value: f64, limit: usize, place: Whereabouts },
    #[error("the progress callback cancelled the call")]
    Cancelled,
    #[error(
        "method: the paper's recurrence is off by {defect:e} on span {span} at degree {degree}; \
         use the two-sided method, or the unchecked one to study the loss"
    )]
    Inaccurate { span: usize, degree: usize, defect: f64 },
    #[error(transparent)]
    Analysis(#[from] AnalysisCause),
    #[error(transparent)]
    Bake(#[from] BakeCause),
    #[error(transparent)]
    Edit(#[from] EditCause),
    #[error(transparent)]
    Fit(#[from] FitCause),
    #[error(transparent)]
    Intersect(#[from] IntersectCause),
    #[error(transparent)]
    Shell(#[from] ShellCause),
    #[error(transparent)]
    Splice(#[from] SpliceCause),
    #[error(transparent)]
    Volume(#[from] VolumeCause),
    #[error("internal error: please report this call as a bug")]
    Internal,
}

/// An argument, or one element of an array argument.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Element(pub Name, pub Option<usize>);

impl std::fmt::Display for Element {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.1 {
            Some(index) => write!(formatter, "{}[{index}]", self.0),
            None => formatter.write_str(self.0),
        }
    }
}

/// Where a search gave up.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Whereabouts {
    query: Option<usize>,
    /// NaN stands for none, which keeps every `Result` small.
    parameters: [f64; 2],
}

impl Whereabouts {
    pub const UNKNOWN: Self = Self { query: None, parameters: [f64::NAN; 2] };
}

impl std::fmt::Display for Whereabouts {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.parameters {
            [u, _] if u.is_nan() => {}
            [u, v] if v.is_nan() => write!(formatter, " near the parameter {u:?}")?,
            [u, v] => write!(formatter, " near (u, v) = ({u:?}, {v:?})")?,
        }
        self.query.map_or(Ok(()), |query| write!(formatter, ", for item {query} of the batch"))
    }
}

impl Cause {
    #[cold]
    pub(crate) fn error(self) -> Error {
        Error(self, InCurve(InCurve::NONE))
    }

    #[inline(always)]
    pub(crate) fn fail<T>(self) -> Result<T> {
        Err(self.error())
    }
}

impl AnalysisCause {
    #[cold]
    pub(crate) fn fail<T>(self) -> Result<T> {
        Cause::Analysis(self).fail()
    }
}

impl EditCause {
    #[cold]
    pub(crate) fn fail<T>(self) -> Result<T> {
        Cause::Edit(self).fail()
    }
}

impl FitCause {
    #[cold]
    pub(crate) fn fail<T>(self) -> Result<T> {
        Cause::Fit(self).fail()
    }
}

impl BakeCause {
    #[cold]
    pub(crate) fn fail<T>(self) -> Result<T> {
        Cause::Bake(self).fail()
    }
}

impl SpliceCause {
    #[cold]
    pub(crate) fn fail<T>(self) -> Result<T> {
        Cause::Splice(self).fail()
    }
}

impl Error {
    /// Which face, query or other `entity` is to blame, if the failure names one of that kind.
    pub fn index(&self, entity: Entity) -> Option<usize> {
        let query = match self.0 {
            _ if entity == Entity::Curve => return self.1.index(),
            Cause::Shell(ref cause) => return cause.index(entity),
            Cause::Outside { at, .. } | Cause::ParameterNotFinite { at, .. } => at.1,
            Cause::QueryNotFinite { query, .. } => Some(query),
            Cause::Intersect(IntersectCause::Direction(query)) => Some(query),
            Cause::Analysis(AnalysisCause::Singular { index, .. }) => Some(index),
            Cause::Exhausted { place, .. } => place.query,
            Cause::Volume(ref cause) => cause.query(),
            _ => None,
        };
        query.filter(|_| entity == Entity::Query)
    }

    /// Names the query of a batch on which a search gave up.
    pub(crate) fn in_query(mut self, index: usize) -> Self {
        if let Cause::Exhausted { place, .. } = &mut self.0 {
            place.query = Some(index);
        }
        self
    }

    /// Names the curve of a list that was refused.
    pub(crate) fn in_curve(self, index: usize) -> Self {
        Self(self.0, InCurve(index))
    }

    /// Names where a search gave up: a curve's parameter, or a surface's two.
    #[cold]
    pub(crate) fn near(mut self, u: f64, v: Option<f64>) -> Self {
        if let Cause::Exhausted { place, .. } = &mut self.0 {
            place.parameters = [u, v.unwrap_or(f64::NAN)];
        }
        self
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        use Cause::*;
        match self.0 {
            Null(_) | Misaligned(_) | OutputPointer(_) => ErrorKind::Pointer,
            Unknown { .. }
            | OptionsSize { .. }
            | OutputOption { .. }
            | Conflict(_)
            | Setting { .. } => ErrorKind::Option,
            Limit { .. } | OutputOrder { .. } | ToleranceLimit { .. } | Exhausted { .. } => {
                ErrorKind::Limit
            }
            Cancelled => ErrorKind::Cancelled,
            TooFewKnots { .. } | KnotNotFinite { .. } | KnotOrder { .. } => ErrorKind::Knots,
            BadDomain { .. } | Multiplicity { .. } => ErrorKind::Knots,
            Outside { .. } | ParameterNotFinite { .. } | Turns { .. } => ErrorKind::Domain,
            Shape { .. } | OutputStride { .. } => ErrorKind::Shape,
            Short { .. } | OutputShort { .. } => ErrorKind::Buffer,
            Weight { .. } | WeightRatio { .. } => ErrorKind::Weight,
            Coordinate { .. } | NotFinite { .. } | QueryNotFinite { .. } => ErrorKind::NotFinite,
            Index { .. } => ErrorKind::Index,
            Overlap(..) => ErrorKind::Overlap,
            Overflow(_) => ErrorKind::Overflow,
            Memory(_) => ErrorKind::Memory,
            Unsupported(_) => ErrorKind::Unsupported,
            Tolerance { .. } | ToleranceTooFine { .. } => ErrorKind::Tolerance,
            Inaccurate { .. } => ErrorKind::Inaccurate,
            Analysis(ref cause) => cause.kind(),
            Edit(ref cause) => cause.kind(),
            Fit(ref cause) => cause.kind(),
            Intersect(ref cause) => cause.kind(),
            Shell(ref cause) => cause.kind(),
            Splice(ref cause) => cause.kind(),
            Volume(ref cause) => cause.kind(),
            Bake(_) => ErrorKind::Format,
            Internal => ErrorKind::Internal,
        }
    }
}
