//! The caller's points, copied into rows.

use super::buffers::zeros;
use super::rows::Form;
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Error, Result, product};
use crate::host::Buffer;
use crate::layout::{Net, PointNames, Points};
use crate::simd::Scalar;

/// The caller's points row after row, each with its weight, as stored and all finite.
#[inline(never)]
pub(crate) fn read_stored<T: Scalar>(
    names: &PointNames,
    points: &Points<T>,
) -> Result<(Form, Buffer<f64>)> {
    let net = Net::without_knots(points, names)?;
    let Net { counts: [rows, columns], dim, rational, .. } = net;
    let form = Form { dim, rational, columns };
    let mut data = zeros(product(names.arrays[0], &[rows, columns])?, form.stride())?;
    // Packed points without weights are read a row at a time.
    let (runs, len) =
        if !rational && net.strides[1] == dim { (1, form.width()) } else { (columns, dim) };
    let mut is_finite = true;
    for row in 0..rows {
        for column in 0..runs {
            let given = &net.data[net.index(row, column)..][..len];
            let out = &mut data[(row * columns + column) * form.stride()..];
            let coordinates = &mut out[..len];
            for at in 0..len {
                coordinates[at] = given[at].widen();
                is_finite &= coordinates[at].is_finite();
            }
            if rational {
                out[dim] = net.weight(row, column);
                is_finite &= out[dim].is_finite();
            }
        }
    }
    if is_finite { Ok((form, data)) } else { Err(not_finite(names, &net, form, &data)) }
}

/// Names the first scalar of the copy that is not finite, by its index in the caller's arrays.
#[cold]
fn not_finite<T: Scalar>(names: &PointNames, net: &Net<T>, form: Form, data: &[f64]) -> Error {
    let at = data.iter().position(|value| !value.is_finite()).unwrap_or(0);
    let (row, column) = (at / form.width(), at % form.width() / form.stride());
    let (axis, value) = (at % form.stride(), data[at]);
    if axis == form.dim {
        let (name, index) = (names.arrays[1], net.weight_index(row, column));
        return Cause::Edit(EditCause::Weight { name, index, value, reason: "is not finite" })
            .error();
    }
    let at = Element(names.arrays[0], Some(net.index(row, column) + axis));
    Cause::NotFinite { at, value }.error()
}

/// As `read_stored`, but Cartesian, and with weights that are positive or, if allowed, zero.
#[inline(never)]
pub(crate) fn read_points<T: Scalar>(
    points: &Points<T>,
    allows_zero: bool,
) -> Result<(Form, Buffer<f64>)> {
    let (form, mut data) = read_stored(PointNames::POINTS, points)?;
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
