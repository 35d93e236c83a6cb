//! Refusing a tolerance that cannot be met, at once or after a fair amount of work.

/// The finest tolerance for a length or an angle, which are relative quantities.
pub(crate) const LEAST_RELATIVE_TOLERANCE: f64 = 1e-14;
