//! Where a loft meets its curves: their parameters in v, which of them are repeats, and which creases.
//!
//! The curves are compared at points of their own, as the rows of a grid are. Their control points
//! would not do, since a knot that shapes nothing moves those.

use super::sections::Stack;
use crate::edit::{Append, DeviationBound, Form, filled, reserved, zeros};
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::fit::{Ends, FitOptions, Sites, Spacing, length, widened};
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::ROUNDING;

/// At how many evenly spaced places the curves are compared, and at how many if a crease may be short.
const PLACES: usize = 16;
const PLACES_FOR_CREASES: usize = 64;

/// The points of some curves at each of the `places`, a row for each curve.
#[inline(never)]
fn sampled(stack: &Stack, curves: &[usize], places: &[f64]) -> Result<Buffer<f64>> {
    let (form, m) = (stack.form, stack.along.degree);
    let mut points = zeros(curves.len(), places.len() * form.dim)?;
    let mut values = [0.0; MAX_TERMS];
    for (column, &u) in places.iter().enumerate() {
        let first = stack.along.borrowed().span_of(u, false);
        stack.along.values(first, u, &mut values);
        for (row, &curve) in curves.iter().enumerate() {
            let out = &mut points[(row * places.len() + column) * form.dim..];
            form.combine(&stack.row(curve)[first * form.stride()..], &values[..=m], out);
        }
    }
    if points.iter().all(|value| value.is_finite()) {
        Ok(points)
    } else {
        EditCause::Overflows.fail()
    }
}

/// The places at which neighbours differ far more than they do at any of those in `points`.
fn missed_places(stack: &Stack, points: &[f64], is_closed: bool) -> Result<Buffer<f64>> {
    const FAR_MORE: f64 = 4.0;
    let (count, stride) = (stack.count(), stack.form.stride());
    let size = stack.form.diagonal(&stack.rows).clamp(f64::MIN_POSITIVE, f64::MAX);
    let rounding = ROUNDING * stack.form.magnitude(&stack.rows) / size;
    let gauge = DeviationBound { form: stack.form, tolerance: size, diagonal: size };
    let plain = DeviationBound { form: Form { rational: false, ..stack.form }, ..gauge };
    let (mut is_taken, mut places) = (filled(stack.form.columns, false)?, Buffer::new());
    let row = |curve: usize| &points[curve * (points.len() / count)..][..points.len() / count];
    for pair in (0..count - usize::from(!is_closed)).map(|curve| [curve, (curve + 1) % count]) {
        let seen = FAR_MORE * plain.gap(row(pair[0]), row(pair[1])) + rounding;
        let [own, next] = pair.map(|curve| stack.row(curve));
        if gauge.gap(own, next) <= seen {
            continue;
        }
        let gap =
            |column: usize| gauge.gap(&own[column * stride..][..stride], &next[column * stride..]);
        let worst =
            (0..stack.along.controls()).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        let place = stack.along.greville(worst).0;
        let both = sampled(stack, &pair, &[place])?;
        let (own, next) = both.split_at(stack.form.dim);
        if !is_taken[worst] && length(own.iter().zip(next).map(|(a, b)| a - b)) / size > seen {
            is_taken[worst] = true;
            places.add(place)?;
        }
    }
    Ok(places)
}

pub(super) struct Stations {
    pub sites: Sites,
    /// The curve that each site has.
    pub curves: Buffer<usize>,
}

impl Stations {
    /// `tolerance` is 0 for an exact loft.
    #[inline(never)]
    pub fn choose(
        stack: &Stack,
        v: Option<&[f64]>,
        options: &FitOptions,
        [epsilon, tolerance]: [f64; 2],
    ) -> Result<Self> {
        let (count, is_closed) = (stack.count(), options.ends[1] == Ends::Closed);
        let is_spaced = v.is_none() && options.spacing != Spacing::Uniform;
        let is_compared = is_spaced || is_closed || options.corner_angle > 0.0;
        let (start, end) = (stack.along.start(), stack.along.end());
        let wanted = if options.corner_angle > 0.0 { PLACES_FOR_CREASES } else { PLACES };
        let shares =
            (0..if is_compared { wanted } else { 1 }).map(|at| (at as f64 + 0.5) / wanted as f64);
        let mut places = Buffer::collect(
            shares.map(|share| ((1.0 - share) * start + share * end).clamp(start, end)),
        )?;
        let all = Buffer::collect(0..count)?;
        let mut points = sampled(stack, &all, &places)?;
        let missed =
            if is_compared { missed_places(stack, &points, is_closed)? } else { Buffer::new() };
        if !missed.is_empty() {
            places.append(&missed)?;
            points = sampled(stack, &all, &places)?;
        }
        let form = Form { dim: stack.form.dim, rational: false, columns: places.len() };
        let sites = Sites::choose_within(
            (form, points),
            ("v", widened(v)?),
            1,
            options,
            [epsilon, tolerance],
        )?;

        let last = sites.u.len() - 1;
        let mut curves =
            Buffer::collect((0..last + 1).map(|site| *sites.origins.get(site).unwrap_or(&site)))?;
        for &crease in options.corners[1].iter().filter(|&&crease| sites.site_of(crease) > 0) {
            curves[sites.site_of(crease)] = crease;
        }
        curves[last] = if is_closed { 0 } else { count - 1 };
        Ok(Self { sites, curves })
    }

    /// A row for each site.
    pub fn rows(&self, stack: &Stack) -> Result<Buffer<f64>> {
        let mut rows = reserved(self.curves.len() * stack.form.width())?;
        self.curves.iter().try_for_each(|&curve| rows.append(stack.row(curve)))?;
        Ok(rows)
    }

    /// A bound on how far any repeat is from the curve that stands for it, in units of `tolerance`.
    pub fn repeats_within(&self, stack: &Stack, tolerance: f64) -> f64 {
        let gaps = (0..stack.count()).map(|curve| {
            let (own, kept) = (stack.row(curve), stack.row(self.curves[self.sites.site_of(curve)]));
            DeviationBound::new(stack.form, own, tolerance).gap(own, kept)
        });
        gaps.fold(0.0, f64::max)
    }
}
