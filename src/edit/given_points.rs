//! The caller's points, copied into rows.

use super::buffers::zeros;
use super::rows::Form;
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Error, Result, check_len, product};
use crate::host::Buffer;
use crate::layout::Points;
use crate::simd::Scalar;

/// Refuses counts that are zero, and strides at which points would overlap.
#[inline(never)]
fn check_shape([rows, columns, dim]: [usize; 3], strides: [usize; 2]) -> Result<()> {
    for &(name, value, least) in &[
        ("the points' dim", dim, 1),
        ("the points' rows", rows, 1),
        ("the points' columns", columns, 1),
        ("the points' row_stride", strides[0], if rows > 1 { dim } else { 0 }),
        ("the points' column_stride", strides[1], if columns > 1 { dim } else { 0 }),
    ] {
        if value < least {
            let reason = "it must be at least";
            return Cause::Shape { name, value, reason, expected: least }.fail();
        }
    }
    Ok(())
}

/// Names the first scalar that is not finite, by its index in the caller's data or weights.
#[cold]
#[inline(never)]
fn not_finite(
    names: [&'static str; 2],
    form: Form,
    data: &[f64],
    strides: [[usize; 2]; 2],
) -> Error {
    let at = data.iter().position(|value| !value.is_finite()).unwrap_or(0);
    let value = data[at];
    let axis = at % form.stride();
    let steps = strides[usize::from(axis == form.dim)];
    let index = at / form.width() * steps[0] + at % form.width() / form.stride() * steps[1];
    if axis == form.dim {
        let reason = "is not finite";
        return Cause::Edit(EditCause::Weight { name: names[1], index, value, reason }).error();
    }
    Cause::NotFinite { at: Element(names[0], Some(index + axis)), value }.error()
}

/// The caller's points row after row, each with its weight, as stored and all finite. `names` are
/// those of the data and of the weights.
#[inline(never)]
pub(crate) fn read_stored<T: Scalar>(
    names: [&'static str; 2],
    points: &Points<T>,
) -> Result<(Form, Buffer<f64>)> {
    let &Points { rows, columns, dim, .. } = points;
    let (strides, needed) = points.data_layout()?;
    check_shape([rows, columns, dim], strides)?;
    check_len("the length of the points' data", points.data.len(), needed)?;
    let (weight_strides, needed) = points.weight_layout()?;
    match points.weights {
        Some(weights) => check_len("the length of the points' weights", weights.len(), needed)?,
        None if points.premultiplied => {
            return Cause::Conflict("the points are premultiplied, but have no weights").fail();
        }
        None => {}
    }
    let form = Form { dim, rational: points.weights.is_some(), columns };
    let mut data = zeros(product(names[0], &[rows, columns])?, form.stride())?;
    // Packed points without weights are read a row at a time.
    let (runs, len) =
        if !form.rational && strides[1] == dim { (1, form.width()) } else { (columns, dim) };
    let mut is_finite = true;
    for row in 0..rows {
        for column in 0..runs {
            let given = &points.data[row * strides[0] + column * strides[1]..][..len];
            let out = &mut data[(row * columns + column) * form.stride()..];
            let coordinates = &mut out[..len];
            for at in 0..len {
                coordinates[at] = given[at].widen();
                is_finite &= coordinates[at].is_finite();
            }
            if let Some(weights) = points.weights {
                out[dim] = weights[row * weight_strides[0] + column * weight_strides[1]].widen();
                is_finite &= out[dim].is_finite();
            }
        }
    }
    if is_finite {
        return Ok((form, data));
    }
    Err(not_finite(names, form, &data, [strides, weight_strides]))
}

/// As `read_stored`, but Cartesian, and with weights that are positive or, if allowed, zero.
#[inline(never)]
pub(crate) fn read_points<T: Scalar>(
    points: &Points<T>,
    allows_zero: bool,
) -> Result<(Form, Buffer<f64>)> {
    let (form, mut data) = read_stored(["points.data", "points.weights"], points)?;
    if !form.rational {
        return Ok((form, data));
    }
    let strides = points.weight_layout()?.0;
    let allows_zero = allows_zero && !points.premultiplied;
    for (at, point) in data.chunks_exact_mut(form.stride()).enumerate() {
        let value = point[form.dim];
        if value < 0.0 || (value == 0.0 && !allows_zero) {
            let index = at / form.columns * strides[0] + at % form.columns * strides[1];
            let reason = if allows_zero { "is negative" } else { "is not positive" };
            return EditCause::Weight { name: "points.weights", index, value, reason }.fail();
        }
        if points.premultiplied {
            point[..form.dim].iter_mut().for_each(|coordinate| *coordinate /= value);
            if !point.iter().all(|coordinate| coordinate.is_finite()) {
                return EditCause::Overflows.fail();
            }
        }
    }
    Ok((form, data))
}
