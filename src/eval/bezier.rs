//! Bézier extraction: the table applied to control points, in one direction after the other.

use super::Points;
use super::fields::weigh_rows;
use super::fold::Folder;
use super::model::weight_of;
use super::net::{Net, by_kind};
use super::survey::{Survey, power_of_two_below};
use crate::error::{Result, check_len, product};
use crate::host::Buffer;
use crate::simd::{
    Available, Four, Isa, Kernel, Lattice, Scalar, Vector, cells, dispatch, unrolled,
};
use crate::table::TableData;
use std::cell::Cell;

/// The tables across and along; curves have none across.
pub(crate) type Tables<'a> = (Option<&'a TableData>, &'a TableData);

/// Calls `take` with the index and value of every Bézier point of a homogeneous net, whose rows
/// `gather` supplies. They are indexed `[span across][span along][row][column]`; without a table
/// across, each of `rows` is a curve, and counts as a span across of one row.
#[inline(always)]
pub(crate) fn for_each_bezier<T: Scalar, V: Vector<T>, Q: Vector<T>>(
    (across, along): Tables,
    rows: usize,
    gather: impl Fn(usize, &mut [[T; 4]]),
    mut take: impl FnMut(usize, Q),
) -> Result<()> {
    let (knots, height) = (along.knots(), across.map_or(1, |table| table.knots().degree + 1));
    let (columns, spans) = (knots.function_count(), knots.spans.count());
    let pitch = columns.next_multiple_of(4) + 1;
    let mut quads = Buffer::filled(
        product("the net", &[pitch, height + usize::from(across.is_some())])?,
        [T::default(); 4],
    )?;
    let (polygon, slab) = quads.split_at_mut(pitch);
    for span_across in 0..across.map_or(rows, |table| table.knots().spans.count()) {
        let first_row = across.map_or(span_across, |table| table.knots().spans.first(span_across));
        for row in 0..height {
            gather(
                first_row + row,
                if across.is_some() {
                    &mut slab[row * pitch..][..columns]
                } else {
                    &mut polygon[..columns]
                },
            );
        }
        for row in 0..height {
            if let Some(table) = across {
                let weights =
                    &table.values().view::<T>().span(span_across)[row * height..][..height];
                weigh_rows::<T, V, false, false>(
                    slab.as_flattened(),
                    pitch,
                    weights,
                    polygon[..pitch - 1].as_flattened_mut(),
                );
            }
            unrolled!(terms = knots.degree + 1, [4, 6], {
                let mut folder =
                    Folder { layer: along.values().view(), differenced: false, points: terms };
                (folder.layer.functions, folder.layer.terms) = (terms, terms);
                for (span, &first) in knots.spans.firsts().iter().enumerate() {
                    let (start, points) = (
                        ((span_across * spans + span) * height + row) * terms,
                        &polygon[first as usize..][..terms],
                    );
                    folder.for_each_point(
                        span,
                        #[inline(always)]
                        |i| Q::load(&points[i]),
                        #[inline(always)]
                        |k, point| take(start + k, point),
                    );
                }
            });
        }
    }
    Ok(())
}

/// Control points that have passed every check.
pub(super) fn checked<'a, T: Scalar>(
    (across, along): Tables,
    control: &Points<'a, T>,
) -> Result<(Net<'a, T>, Survey)> {
    let mut net = Net::new(control, across.map(TableData::knots), along.knots())?;
    let survey = net.survey(net.whole())?;
    Ok((net, survey))
}

/// Checks the room for `count` points, and their weights if they have any or there is a place.
pub(super) fn check_room<T>(net: &Net<T>, count: usize, points: &[T], weights: &[T]) -> Result<()> {
    check_len("points_len", points.len(), product("points", &[count, net.dim])?)?;
    if net.rational || !weights.is_empty() {
        check_len("weights_len", weights.len(), count)
    } else {
        Ok(())
    }
}

pub(crate) fn to_bezier<T: Scalar>(
    tables: Tables,
    control: &Points<T>,
    points: &mut [T],
    weights: &mut [T],
) -> Result<()> {
    let (net, survey) = checked(tables, control)?;
    let size = |table: &TableData| table.knots().spans.count() * (table.knots().degree + 1);
    let count = product("points", &[tables.0.map_or(net.counts[0], size), size(tables.1)])?;
    check_room(&net, count, points, weights)?;
    let points = Lattice::new(cells(points), [1, count], [0, net.dim], net.dim);
    let extraction = Extraction { tables, net: &net, points, weights: cells(weights) };
    match survey.suits::<T>() {
        _ if count == 0 => {}
        true => dispatch(Available::current(), &extraction)?,
        false => extraction.carefully(0.25 / power_of_two_below(survey.weights.high))?,
    }
    if !net.rational {
        weights.iter_mut().take(count).for_each(|weight| *weight = T::narrow(1.0));
    }
    Ok(())
}

struct Extraction<'a, T> {
    tables: Tables<'a>,
    net: &'a Net<'a, T>,
    points: Lattice<'a, Cell<T>>,
    weights: &'a [Cell<T>],
}

impl<T: Scalar> Kernel for &Extraction<'_, T> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Isa>(self) -> Result<()> {
        let (net, weights, is_rational) = (self.net, self.weights, self.net.rational);
        for group in net.groups() {
            let (reader, origin) = (
                net.reader::<T::Quad<S>>(group),
                T::Quad::<S>::load_partial(&net.origin_of(group)),
            );
            let points = self.points.narrowed(group.start, group.width);
            for_each_bezier::<T, T::Wide<S>, T::Quad<S>>(
                self.tables,
                net.counts[0],
                #[inline(always)]
                |row, quads| by_kind!(reader, reader.gather(row, 0, quads)),
                #[inline(always)]
                |index, mut point| {
                    if is_rational {
                        weight_of(point).store_partial(&weights[index..][..1]);
                        point = point / weight_of(point) + origin;
                    }
                    point.store_partial(points.item(0, index));
                },
            )?;
        }
        Ok(())
    }
}

impl<T: Scalar> Extraction<'_, T> {
    /// For values near the ends of the range: in `f64`, with the weights times `scale`.
    #[cold]
    fn carefully(&self, scale: f64) -> Result<()> {
        let net = self.net;
        for axis in (0..net.dim).step_by(3) {
            let points = self.points.narrowed(axis, (net.dim - axis).min(3));
            let gather = |row: usize, quads: &mut [[f64; 4]]| {
                for (column, quad) in quads.iter_mut().enumerate() {
                    let (row, column) = (net.wrap(0, row), net.wrap(1, column));
                    let weight = if net.rational { net.weight(row, column) * scale } else { 1.0 };
                    *quad = std::array::from_fn(|c| {
                        weight
                            * if c < points.width() {
                                net.coordinate(row, column, axis + c)
                            } else {
                                1.0
                            }
                    });
                }
            };
            for_each_bezier::<f64, Four<f64>, Four<f64>>(
                self.tables,
                net.counts[0],
                gather,
                |index, Four(quad)| {
                    let weight = if net.rational { quad[3] } else { 1.0 };
                    points
                        .item(0, index)
                        .iter()
                        .zip(quad)
                        .for_each(|(cell, value)| cell.set(T::narrow(value / weight)));
                    if net.rational {
                        self.weights[index].set(T::narrow(weight / scale));
                    }
                },
            )?;
        }
        Ok(())
    }
}
