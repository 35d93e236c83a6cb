//! The control points of a surface through rows of them.
//!
//! Rational rows are interpolated as homogeneous points, which keeps conics. But uneven weights make
//! that denominator swing, or crease the surface. Then the points alone are interpolated, and knots
//! go in until no control point reaches two curves. Each takes the weights of the curve that it
//! reaches, so the surface still has every curve, and stays inside the hull of a polynomial's net.
//! Spans in u are halved first, until those steps in the weights no longer show in the shape.

use super::creases::false_crease;
use super::sections::Stack;
use super::stations::Stations;
use crate::edit::{Append, Axis, ControlRows, Form, filled, lift, reserved, zeros};
use crate::error::edit::EditCause;
use crate::error::{ErrorKind, Result};
use crate::fit::{Ends, with_tangents};
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{DETAIL, NUDGE, ROUNDING};
use std::f64::consts::FRAC_1_SQRT_2;

/// The factor by which a denominator may stray from the straight line between two curves' own.
const MOST_SWING: f64 = 2.0;
/// A crease of less than this, about half a degree, is not worth a net several times as large.
const MOST_CREASE: f64 = 1.0 / 128.0;

/// Rows in v, and the knots in u.
pub(super) type Net = (ControlRows, Axis);

pub(super) struct Skin<'a> {
    pub stack: &'a Stack,
    pub stations: &'a Stations,
    pub degree: usize,
    pub ends: Ends<'a>,
}

impl Skin<'_> {
    fn weights(&self, site: usize) -> impl ExactSizeIterator<Item = f64> {
        let form = self.stack.form;
        self.stack.row(self.stations.curves[site])[form.dim..]
            .iter()
            .step_by(form.stride())
            .copied()
    }

    /// The largest factor by which a weight changes from a site to the next; 1 if only by rounding.
    fn step(&self, site: usize) -> f64 {
        let factors =
            self.weights(site).zip(self.weights(site + 1)).map(|(a, b)| (a / b).max(b / a));
        Some(factors.fold(1.0, f64::max)).filter(|&most| most > 1.0 + ROUNDING).unwrap_or(1.0)
    }

    pub fn has_even_weights(&self) -> bool {
        !self.stack.form.rational
            || (1..self.stations.curves.len()).all(|site| self.step(site - 1) == 1.0)
    }

    /// Whether a denominator is ever further than `MOST_SWING` from the one that it is `near`.
    fn strays(&self, own: &[f64], near: &[f64]) -> bool {
        const SAMPLES: usize = 16;
        let is_far = |own: f64, near: f64| !(own * MOST_SWING >= near && own <= near * MOST_SWING);
        let (along, m) = (&self.stack.along, self.stack.along.degree);
        let mut values = [0.0; MAX_TERMS];
        // Knots that shape nothing change the weights, but not the denominator that they bound.
        let suspects = (0..own.len() - m).filter(|&first| {
            along.knots[first + m] < along.knots[first + m + 1]
                && (first..=first + m).any(|at| is_far(own[at], near[at]))
        });
        suspects
            .flat_map(|first| (0..=SAMPLES).map(move |at| (first, at as f64 / SAMPLES as f64)))
            .any(|(first, share)| {
                let u = (1.0 - share) * along.knots[first + m] + share * along.knots[first + m + 1];
                along.values(first, u, &mut values);
                let [own, near] =
                    [own, near].map(|all| (0..=m).map(|at| values[at] * all[first + at]).sum());
                is_far(own, near)
            })
    }

    /// Whether the denominator of the homogeneous interpolant swings between any two curves.
    fn swings(&self) -> Result<bool> {
        let (sites, columns, m) = (&self.stations.sites, self.stack.form.columns, self.degree);
        let mut weights = reserved(sites.u.len() * columns)?;
        (0..sites.u.len()).try_for_each(|site| weights.extend(self.weights(site)))?;
        let form = Form { dim: columns, rational: false, columns: 1 };
        let spline = sites.collocate(form, weights, m, self.ends)?;
        let (mut own, mut near, mut values) =
            (zeros(1, columns)?, zeros(1, columns)?, [0.0; MAX_TERMS]);
        for site in 1..sites.u.len() {
            for share in [0.25, 0.5, 0.75] {
                let v = (1.0 - share) * sites.u[site - 1] + share * sites.u[site];
                let first = spline.axis.borrowed().span_of(v, false);
                spline.axis.values(first, v, &mut values);
                form.combine(spline.rows(first, m + 1), &values[..=m], &mut own);
                for (near, (a, b)) in
                    near.iter_mut().zip(self.weights(site - 1).zip(self.weights(site)))
                {
                    *near = (1.0 - share) * a + share * b;
                }
                if self.strays(&own, &near) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// For rows whose weights differ. `cartesian` makes the net that interpolates their points alone.
    pub fn rational(&self, cartesian: &mut dyn FnMut() -> Result<Net>) -> Result<Net> {
        let Some(net) = self.homogeneous()? else { return cartesian() };
        let crease = |net: &Net| false_crease(net, &self.stations.sites.u);
        let own = crease(&net);
        if own <= MOST_CREASE {
            return Ok(net);
        }
        match cartesian() {
            Ok(other) if crease(&other) < 0.5 * own => Ok(other),
            Err(error) if matches!(error.kind(), ErrorKind::Memory | ErrorKind::Cancelled) => {
                Err(error)
            }
            _ => Ok(net),
        }
    }

    /// The homogeneous interpolant of rational rows, if it is tame.
    #[inline(never)]
    fn homogeneous(&self) -> Result<Option<Net>> {
        // A tangent would be one of the numerator.
        if matches!(self.ends, Ends::Tangents(_)) || (self.degree > 1 && self.swings()?) {
            return Ok(None);
        }
        let mut rows = self.stations.rows(self.stack)?;
        let (lifted, homogeneous) = lift(self.stack.form, &mut rows)?;
        let rows = self.stations.sites.collocate(lifted, rows, self.degree, self.ends)?;
        let refusal = |[v, u]: [f64; 2]| EditCause::SurfaceVanishes((u, v));
        match homogeneous.project_safely(rows, self.stack.along.copy()?, refusal) {
            Err(error) if error.kind() == ErrorKind::Weight => Ok(None),
            net => net.map(Some),
        }
    }

    /// Knots that leave more than the degree between any two sites whose weights differ. A weight then
    /// about doubles at most from one control point to the next.
    fn parting_knots(&self, axis: &Axis) -> Result<Buffer<f64>> {
        const MOST_DOUBLINGS: f64 = 16.0;
        let (v, mut new) = (&self.stations.sites.u, Buffer::new());
        for (site, step) in
            (0..v.len() - 1).map(|site| (site, self.step(site))).filter(|&(_, step)| step > 1.0)
        {
            let (from, to) = (v[site], v[site + 1]);
            let margin = NUDGE * (to - from);
            let later = &axis.knots[axis.knots.partition_point(|&knot| knot <= from + margin)..];
            let inside = &later[..later.partition_point(|&knot| knot < to - margin)];
            let cuts = || inside.chunk_by(|a, b| a == b).map(|run| run[0]).chain([to]);
            let parts = self.degree + 2 + step.log2().min(MOST_DOUBLINGS) as usize;
            let (parts, mut start) = (parts.div_ceil(cuts().count()), from);
            for end in cuts() {
                let mut previous = start;
                for share in (1..parts).map(|part| part as f64 / parts as f64) {
                    let knot = start + share * (end - start);
                    if !(previous < knot && knot < end) {
                        return EditCause::Interval {
                            from,
                            to,
                            reason: "leave no room for the knots",
                        }
                        .fail();
                    }
                    new.add(knot)?;
                    previous = knot;
                }
                start = end;
            }
        }
        Ok(new)
    }

    /// The middles of the longer spans in u along which two neighbours' weights are far from in proportion.
    fn uneven_spans(&self) -> Result<Buffer<f64>> {
        const MOST_DRIFT: f64 = 1.125;
        let (along, m, mut middles) = (&self.stack.along, self.stack.along.degree, Buffer::new());
        let mut is_uneven = filled(along.count(), false)?;
        for site in 1..self.stations.curves.len() {
            let ratios = || self.weights(site - 1).zip(self.weights(site)).map(|(a, b)| a / b);
            for (leg, (a, b)) in ratios().zip(ratios().skip(1)).enumerate() {
                is_uneven[leg] |= a > MOST_DRIFT * b || b > MOST_DRIFT * a;
            }
        }
        let length = |first: usize| along.knots[first + m + 1] - along.knots[first + m];
        let (spans, mut is_halved) = (along.count() - m, filled(along.count(), false)?);
        for leg in (0..along.count() - 1).filter(|&leg| is_uneven[leg]) {
            let own = (leg + 1).saturating_sub(m)..spans.min(leg + 1);
            let longest =
                own.clone().map(length).fold(DETAIL * (along.end() - along.start()), f64::max);
            own.for_each(|first| is_halved[first] |= length(first) > FRAC_1_SQRT_2 * longest);
        }
        for first in (0..spans).filter(|&first| is_halved[first]) {
            let (from, to) = (along.knots[first + m], along.knots[first + m + 1]);
            let middle = 0.5 * from + 0.5 * to;
            if from < middle && middle < to {
                middles.add(middle)?;
            }
        }
        Ok(middles)
    }

    /// As `cartesian`, for weights that differ. The polygons are drawn close to their curves first.
    #[inline(never)]
    pub fn refined_cartesian(&self) -> Result<Net> {
        let most = 4 * self.stack.form.columns + 128;
        let mut finer = None;
        loop {
            let skin = Skin { stack: finer.as_ref().unwrap_or(self.stack), ..*self };
            let middles = skin.uneven_spans()?;
            if middles.is_empty() || skin.stack.form.columns + middles.len() > most {
                return skin.cartesian();
            }
            finer = Some(skin.stack.refined(&middles)?);
        }
    }

    /// The interpolant of the points alone, with each curve's own weights near it.
    #[inline(never)]
    pub fn cartesian(&self) -> Result<Net> {
        let (form, sites) = (self.stack.form, &self.stations.sites);
        let (dim, stride, width) = (form.dim, form.stride(), form.width());
        let mut tangents = Buffer::new();
        if let Ends::Tangents(given) = self.ends {
            let at = |index: usize| {
                *given[index / width * dim..][..dim].get(index % stride).unwrap_or(&0.0)
            };
            tangents.extend((0..2 * width).map(at))?;
        }
        let plain = Form { dim: stride, rational: false, ..form };
        let ends = with_tangents(self.ends, &tangents);
        let mut rows =
            sites.collocate(plain, self.stations.rows(self.stack)?, self.degree, ends)?;
        if form.rational {
            rows = rows.refined(&self.parting_knots(&rows.axis)?)?;
            for (function, row) in
                rows.data.chunks_exact_mut(width).take(rows.axis.controls()).enumerate()
            {
                let (from, to) = (rows.axis.knots[function], rows.axis.ends()[function]);
                let site = sites.u.partition_point(|&v| v <= to) - 1;
                let next = (site + 1).min(sites.u.len() - 1);
                let past = (from - sites.u[site]).max(0.0);
                let share = if past > 0.0 { past / (past + (sites.u[next] - to)) } else { 0.0 };
                for (point, (own, next)) in
                    row.chunks_exact_mut(stride).zip(self.weights(site).zip(self.weights(next)))
                {
                    point[dim] = if share == 0.0 || own == next {
                        own
                    } else {
                        own.powf(1.0 - share) * next.powf(share)
                    };
                }
            }
        }
        Ok((ControlRows::new(rows.axis, form, rows.data)?, self.stack.along.copy()?))
    }
}
