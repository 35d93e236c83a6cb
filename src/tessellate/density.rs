//! How finely to cut each span of a surface.
//!
//! A triangle on a cell of sides a and b is within (Suu a² + 2 Suv a b + Svv b²) / 8 of the
//! surface, given bounds on those derivatives; the control points supply the bounds. Very unequal
//! weights crowd a span's shape into a small part of it, so such a span is first cut into bands.

use super::derivative_bounds::{Quotients, polynomial_derivative_bounds};
use crate::bezier::{WHOLE, restrict};
use crate::error::Result;
use crate::host::{Buffer, Pace};
use crate::limits::MAX_VERTICES;
use crate::math::{HPoint, ROUNDING, weight};
use crate::patches::BezierPatches;
use crate::simd::Vector;

/// The share of a call's progress that finding the bands counts for.
pub(super) const BANDS_SHARE: f64 = 0.25;

/// A part of a span that is cut into equal cells.
#[derive(Clone, Copy)]
pub(super) struct SpanStrip {
    pub span: usize,
    /// In the span's local parameter.
    pub interval: [f64; 2],
    pub cells: f64,
}

/// Halves `band` until the weights along each line of its nets are within a small factor.
fn add_bands(
    patches: &BezierPatches,
    direction: usize,
    band: SpanStrip,
    net: &mut [HPoint],
    bands: &mut Buffer<SpanStrip>,
    pace: &mut Pace,
) -> Result<()> {
    const MOST_RATIO: f64 = 4.0;
    let steps = [patches.terms[1], 1];
    let mut rectangle = [WHOLE; 2];
    rectangle[direction] = band.interval;
    let is_even = (0..patches.spans[1 - direction]).all(|other| {
        let [row, column] = if direction == 0 { [band.span, other] } else { [other, band.span] };
        restrict(patches.patch(row * patches.spans[1] + column), patches.terms, rectangle, net);
        (0..patches.terms[1 - direction]).all(|line| {
            let weights = (0..patches.terms[direction])
                .map(|k| weight(net[line * steps[1 - direction] + k * steps[direction]]));
            weights.clone().fold(0.0, f64::max) <= MOST_RATIO * weights.fold(f64::MAX, f64::min)
        })
    });
    let cost = 8 * net.len() * (patches.terms[0] + patches.terms[1]);
    pace.work(cost.saturating_mul(patches.spans[1 - direction]))?;
    let [from, to] = band.interval;
    if is_even || to - from < ROUNDING {
        return bands.push(band);
    }
    let middle = 0.5 * (from + to);
    add_bands(
        patches,
        direction,
        SpanStrip { interval: [from, middle], ..band },
        net,
        bands,
        pace,
    )?;
    add_bands(patches, direction, SpanStrip { interval: [middle, to], ..band }, net, bands, pace)
}

/// The bands in each direction, or none if there are too many. `tolerance` is in the patches' space.
pub(super) fn bands(
    patches: &BezierPatches,
    is_rational: bool,
    tolerance: f64,
    pace: &mut Pace,
) -> Result<Option<[Buffer<SpanStrip>; 2]>> {
    // Hulls are tighter on parts of a patch, and the conics' small nets can afford more parts.
    let parts = if is_rational && patches.patch(0).len() <= 9 { 4 } else { 2 };
    let mut net = Buffer::filled(patches.patch(0).len(), HPoint::zero())?;
    let mut bands = [Buffer::new(), Buffer::new()];
    for direction in 0..2 {
        for span in 0..patches.spans[direction] {
            let band = SpanStrip { span, interval: WHOLE, cells: 1.0 };
            match is_rational {
                true => add_bands(patches, direction, band, &mut net, &mut bands[direction], pace)?,
                false => bands[direction].push(band)?,
            }
        }
    }
    let [rows, columns] = [bands[0].len(), bands[1].len()];
    if rows.saturating_mul(columns) > MAX_VERTICES {
        return Ok(None);
    }
    let mut quotients = is_rational.then(|| Quotients::new(patches.terms)).transpose()?;
    let mut all = Buffer::filled(rows * columns, [0.0f64; 3])?;
    let mut cells = [Buffer::filled(rows, 1.0f64)?, Buffer::filled(columns, 1.0f64)?];
    let size = net.len();
    let cost = 32 * size * if is_rational { 8 * size } else { 1 };
    pace.stage([0.0, BANDS_SHARE], rows * columns);
    for (patch, most) in all.iter_mut().enumerate() {
        let own = [bands[0][patch / columns], bands[1][patch % columns]];
        for part in 0..parts * parts {
            let rectangle =
                [(own[0], part / parts), (own[1], part % parts)].map(|(band, index)| {
                    let [from, to] = band.interval;
                    [index, index + 1].map(|end| from + (to - from) * end as f64 / parts as f64)
                });
            let whole = patches.patch(own[0].span * patches.spans[1] + own[1].span);
            restrict(whole, patches.terms, rectangle, &mut net);
            let derivative_bounds = match &mut quotients {
                Some(quotients) => quotients.derivative_bounds(&net),
                None => polynomial_derivative_bounds(&net, patches.terms),
            };
            pace.reach(patch as f64, cost)?;
            let scale = (parts * parts) as f64 / (8.0 * tolerance);
            *most = [0, 1, 2].map(|k| most[k].max(derivative_bounds[k] * scale));
        }
        // Half the tolerance for each direction, with the twist shared in proportion.
        let [uu, uv, vv] = *most;
        let balance = if uv > 0.0 { ((uu + uv) / (vv + uv)).sqrt() } else { 1.0 };
        let wanted = [(patch / columns, uu + uv * balance), (patch % columns, vv + uv / balance)];
        for (cells, (span, bend)) in cells.iter_mut().zip(wanted) {
            cells[span] = cells[span].max((2.0 * bend).sqrt().ceil());
        }
    }
    // A direction that needed less than its half, as along a cylinder, leaves more to the other.
    for direction in 0..2 {
        let mut fewer = Buffer::filled(cells[direction].len(), 1.0f64)?;
        for (patch, derivative_bounds) in all.iter().enumerate() {
            let spans = [patch / columns, patch % columns];
            let (own, other) =
                (derivative_bounds[2 * direction], cells[1 - direction][spans[1 - direction]]);
            let (twist, left) = (
                derivative_bounds[1] / other,
                1.0 - derivative_bounds[2 - 2 * direction] / (other * other),
            );
            let needed =
                (twist + (twist * twist + own * left).sqrt()) / left.max(f64::MIN_POSITIVE);
            let span = spans[direction];
            fewer[span] = fewer[span].max(needed.ceil().min(cells[direction][span]));
        }
        cells[direction] = fewer;
    }
    for (bands, cells) in bands.iter_mut().zip(&cells) {
        bands.iter_mut().zip(cells.iter()).for_each(|(band, &cells)| band.cells = cells);
    }
    Ok(Some(bands))
}
