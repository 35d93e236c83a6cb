//! Refusing numbers that no geometric call can take.

use crate::error::{Cause, Element, Result};
use crate::simd::Scalar;

/// Refuses a tolerance that is not positive and finite, or is below `least`.
pub(crate) fn check_tolerance(value: f64, least: f64) -> Result<()> {
    if !(value > 0.0 && value.is_finite()) {
        return Cause::Tolerance { value, reason: "is not positive and finite" }.fail();
    }
    if value < least { Cause::ToleranceTooFine { value, least }.fail() } else { Ok(()) }
}

/// Refuses a limit that is neither 0, for none, nor positive and finite.
pub(crate) fn check_setting(name: &'static str, value: f64) -> Result<()> {
    match value >= 0.0 && value.is_finite() {
        true => Ok(()),
        false => Cause::Setting { name, value }.fail(),
    }
}

/// Refuses an array that holds a NaN or an infinity.
pub(crate) fn check_finite<T: Scalar>(name: &'static str, values: &[T]) -> Result<()> {
    match values.iter().position(|value| !value.widen().is_finite()) {
        Some(index) => {
            Cause::NotFinite { at: Element(name, Some(index)), value: values[index].widen() }.fail()
        }
        None => Ok(()),
    }
}

/// As `check_finite`, for the packed queries of a batch, which have `dim` scalars each.
pub(crate) fn check_queries_finite<T: Scalar>(
    name: &'static str,
    values: &[T],
    dim: usize,
) -> Result<()> {
    let Some(index) = values.iter().position(|value| !value.widen().is_finite()) else {
        return Ok(());
    };
    let (at, value) = (Element(name, Some(index)), values[index].widen());
    Cause::QueryNotFinite { at, value, query: index / dim }.fail()
}
