//! Why a stored block is refused.

type Name = &'static str;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum BakeCause {
    #[error("len = {len}, but a block's header alone has {needed} scalars")]
    Headless { len: usize, needed: usize },
    #[error("block is not a baked spline, or has another byte order")]
    Foreign,
    #[error("block was baked in {0}")]
    Precision(Name),
    #[error("block has version {found}, but this library knows only version {known}")]
    Version { found: f64, known: f64 },
    #[error("block holds a {0}")]
    Kind(Name),
    #[error("len = {len}, but the block's header calls for {needed} scalars")]
    Length { len: usize, needed: usize },
    #[error("block[{index}] = {value:?} is not {what}")]
    Scalar { index: usize, value: f64, what: Name },
    #[error("block does not match its checksum")]
    Checksum,
}
