//! Bézier extraction, as a call: its checks and its route.

use crate::error::{Result, check_len, product};
use crate::host::Buffer;
use crate::kernels::Extraction;
use crate::knots::Window;
use crate::layout::{Magnitudes, Net, Parameters, Points, Source, power_of_two_below};
use crate::math::HPoint;
use crate::simd::{Available, Four, Scalar, Scratch, Strided, Vector, Workspace, cells, dispatch};
use crate::table::TableData;
use std::cell::Cell;

/// The tables across and along; curves have none across.
pub(crate) type Tables<'a> = (Option<&'a TableData>, &'a TableData);

/// Control points that have passed every check.
pub(super) fn checked<'a, T: Scalar>(
    (across, along): Tables,
    control: &Points<'a, T>,
) -> Result<(Net<'a, T>, Magnitudes)> {
    let mut net = Net::new(control, across.map(TableData::knots), along.knots())?;
    let magnitudes = net.validate(net.whole())?;
    Ok((net, magnitudes))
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

/// Where a net's knots come from, across and along.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Sources<'a>(pub(crate) Option<Source<'a>>, pub(crate) Source<'a>);

pub(super) fn to_bezier<T: Scalar>(
    sources: &Sources,
    control: &Points<T>,
    points: &mut [T],
    weights: &mut [T],
) -> Result<()> {
    let mut across = sources.0.as_ref().map(Parameters::<T>::new).transpose()?;
    let mut along = Parameters::new(&sources.1)?;
    let mut net = Net::with_counts(
        control,
        across.as_ref().map(Parameters::control_counts),
        along.control_counts(),
    )?;
    let magnitudes = net.validate(net.whole())?;
    let spans = |own: &Parameters<T>| {
        if own.indexed.is_some() { own.span_count() } else { own.spans().count() }
    };
    let rows = across.as_ref().map_or(net.counts[0], |own| spans(own) * (own.degree() + 1));
    let spans = spans(&along);
    let count = product("points", &[rows, spans, along.degree() + 1])?;
    check_room(&net, count, points, weights)?;
    let points = Strided::new(cells(points), [1, count], [0, net.dim], net.dim);
    let mut suits = magnitudes.suits::<T>();
    for own in across.iter_mut().chain([&mut along]) {
        own.weigh(magnitudes.weight_ratio());
    }
    // With no table across, its coefficients must fit the stack.
    let has_coefficients =
        |own: &Parameters<T>| own.table.is_some() || own.degree() <= Workspace::MOST_SMALL_DEGREE;
    suits &=
        along.is_tame && across.as_ref().is_none_or(|own| own.is_tame && has_coefficients(own));
    if suits {
        by_kernels(&Extraction {
            across: across.as_ref(),
            along: &along,
            spans,
            net: &net,
            points,
            weights: cells(weights),
        })?;
    } else {
        patch_by_patch(across.as_ref(), &along, &net, &magnitudes, points, weights)?;
    }
    if !net.rational {
        weights.iter_mut().take(count).for_each(|weight| *weight = T::narrow(1.0));
    }
    Ok(())
}

fn by_kernels<T: Scalar>(whole: &Extraction<T>) -> Result<()> {
    const ON_STACK: usize = 256;
    let net = whole.net;
    if net.counts[0] == 0 {
        return Ok(());
    }
    let len = Extraction { net: &net.group(0), ..*whole }.scratch_len();
    let (mut stack, mut heap) = (Scratch::<[T; 4], ON_STACK>::new(), Buffer::new());
    if len > ON_STACK {
        heap = Buffer::filled(len, [T::default(); 4])?;
    }
    let scratch = if len > ON_STACK { &mut heap[..] } else { stack.first(len) };
    for axis in (0..net.dim).step_by(net.group_width()) {
        let net = &net.group(axis);
        let group = Extraction { net, points: whole.points.narrowed(axis, net.dim), ..*whole };
        dispatch(Available::current(), (&group, &mut *scratch));
    }
    Ok(())
}

/// For values near the ends of the range: by knot insertion in `f64`, scaled so that nothing overflows.
#[cold]
fn patch_by_patch<T: Scalar>(
    across: Option<&Parameters<T>>,
    along: &Parameters<T>,
    net: &Net<T>,
    magnitudes: &Magnitudes,
    points: Strided<Cell<T>>,
    weights: &mut [T],
) -> Result<()> {
    let scale = if magnitudes.magnitude > 1.0 { 0.125 } else { 1.0 }
        / power_of_two_below(magnitudes.weights.high);
    let (height, terms) = (across.map_or(1, |across| across.degree() + 1), along.degree() + 1);
    let mut patch = Buffer::filled(height * terms, HPoint::zero())?;
    let mut column = Buffer::filled(height, HPoint::zero())?;
    let rows = (0..across.map_or(net.counts[0], Parameters::span_count))
        .filter(|&span| across.is_none_or(|own| own.interval(span)[0] < own.interval(span)[1]));
    let patches = rows.flat_map(|row| along.spans().map(move |span| [row, span]));
    let mut one_patch = |index: usize, spans: [usize; 2], axis: usize| {
        let first =
            [across.map_or(spans[0], |across| across.first(spans[0])), along.first(spans[1])];
        let width = (net.dim - axis).min(3);
        for (at, point) in patch.iter_mut().enumerate() {
            let (row, column) =
                (net.wrap(0, first[0] + at / terms), net.wrap(1, first[1] + at % terms));
            let lane = |c| if c < width { net.coordinate(row, column, axis + c) } else { 1.0 };
            *point = Four(std::array::from_fn(lane)) * (net.weight(row, column) * scale);
        }
        patch.chunks_exact_mut(terms).for_each(|row| extract(along.window(spans[1]), row));
        for (across, j) in
            across.into_iter().flat_map(|across| (0..terms).map(move |j| (across, j)))
        {
            (0..height).for_each(|i| column[i] = patch[i * terms + j]);
            extract(across.window(spans[0]), &mut column);
            (0..height).for_each(|i| patch[i * terms + j] = column[i]);
        }
        for (at, &Four(quad)) in (index * patch.len()..).zip(patch.iter()) {
            let cells = &points.item(0, at)[axis..][..width];
            cells.iter().zip(quad).for_each(|(cell, value)| cell.set(T::narrow(value / quad[3])));
            if net.rational {
                weights[at] = T::narrow(quad[3] / scale);
            }
        }
    };
    for (index, spans) in patches.enumerate() {
        for axis in (0..net.dim).step_by(3) {
            one_patch(index, spans, axis);
        }
    }
    Ok(())
}

#[inline(never)]
fn extract(window: Window, points: &mut [HPoint]) {
    window.extract(points);
}
