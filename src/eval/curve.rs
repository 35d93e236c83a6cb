//! One curve, prepared for one point a call.

use super::fold::{fold, gather};
use super::model::{Model, READY, weight_of, write_point, write_unit};
use super::{Options, Points, Real};
use crate::error::{Element, Result, product};
use crate::host::{Buffer, Shared, check_handle_bytes};
use crate::knots::Place;
use crate::limits::MAX_TERMS;
use crate::simd::{
    Available, Four, Isa, Kernel, Scalar, Scratch, Vector, cells, dispatch, unrolled,
};
use crate::table::{Table, horner};
use std::cell::Cell;

/// One curve, prepared for single queries. It keeps its own copy of the control points and has no
/// cache, so threads can share it. Clones share their data.
#[derive(Clone)]
pub struct Curve(pub(crate) Shared<CurveData>);

pub(crate) struct CurveData {
    pub model: Model,
    /// For each ready order, then each span, `degree + 1` places for homogeneous Bézier points
    /// times their binomial coefficients.
    beziers: Buffer<[f64; 4]>,
}

impl Curve {
    /// From one row of control points.
    pub fn new<T: Real>(table: &Table, control: &Points<T>) -> Result<Self> {
        Self::from_model(Model::new(None, table, control)?)
    }

    fn from_model(model: Model) -> Result<Self> {
        let (table, knots) = (&*model.along.0, model.along.0.knots());
        let (terms, spans) = (knots.degree + 1, knots.spans.count());
        let count = product("the curve", &[model.ready, spans, terms])?;
        check_handle_bytes("the curve's size in bytes", model.bytes() as u64 + 32 * count as u64)?;
        let mut beziers = Buffer::filled(count, [0.0; 4])?;
        let mut scratch = Scratch::<f64, { 4 * MAX_TERMS }>::new();
        let (polygon, reader) =
            (scratch.first(4 * terms), model.net().reader::<Four<f64>>(model.only_group()));
        for order in 0..model.ready {
            let layer = table.layer(order)?.view::<f64>();
            for (span, out) in
                beziers[order * spans * terms..].chunks_exact_mut(terms).take(spans).enumerate()
            {
                gather(&reader, 0, knots.spans.first(span), polygon);
                let shape = [layer.functions, layer.terms];
                fold::<f64, Four<f64>>(
                    layer.span(span),
                    shape,
                    polygon,
                    order > 0,
                    out.as_flattened_mut(),
                );
            }
        }
        Ok(Self(Shared::new(CurveData { model, beziers })?))
    }

    /// The table that the curve was built on.
    pub fn table(&self) -> &Table {
        &self.0.model.along
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.model.dim
    }

    /// Writes the position, then derivatives 1 to `order`, `dim` scalars each.
    #[inline]
    pub fn at<T: Real>(&self, u: T, order: usize, out: &mut [T], options: &Options) -> Result<()> {
        self.0.at(u, order, cells(out), options)
    }

    /// Writes the unit tangent, as [`Quantity::UnitTangent`](crate::Quantity::UnitTangent) describes.
    pub fn tangent_at<T: Real>(&self, u: T, out: &mut [T], options: &Options) -> Result<()> {
        self.0.tangent_at(u, cells(out), options)
    }
}

impl std::fmt::Debug for Curve {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Curve")
            .field("table", self.table())
            .field("dim", &self.dim())
            .finish()
    }
}

impl CurveData {
    #[inline(always)]
    pub fn place<T: Scalar>(&self, at: Element, u: T, options: &Options) -> Result<(Place, bool)> {
        let knots = self.model.along.0.knots();
        let rule = options.rule::<T>(knots, 0);
        Ok((knots.checked_place(at, u.widen(), rule)?, rule.left))
    }

    #[inline(always)]
    pub fn at<T: Scalar>(
        &self,
        u: T,
        order: usize,
        out: &[Cell<T>],
        options: &Options,
    ) -> Result<()> {
        let out = self.model.results(order, order.wrapping_add(1), out)?;
        self.derivatives(self.place(Element("u", None), u, options)?, order, out);
        Ok(())
    }

    #[inline(always)]
    pub fn derivatives<T: Scalar>(&self, place: (Place, bool), order: usize, out: &[Cell<T>]) {
        let (curve, level, Place { span, t, s, .. }) = (self, Available::current(), place.0);
        match order {
            _ if order >= self.model.ready => {
                self.model
                    .probe(None, place, &mut |probe| probe.all_derivatives(false, order, out));
            }
            0 => dispatch(level, Derivatives::<T, 0> { curve, span, t, s, out }),
            1 => dispatch(level, Derivatives::<T, 1> { curve, span, t, s, out }),
            _ => dispatch(level, Derivatives::<T, 2> { curve, span, t, s, out }),
        }
    }

    pub fn tangent_at<T: Scalar>(&self, u: T, out: &[Cell<T>], options: &Options) -> Result<()> {
        let out = self.model.results(1, 1, out)?;
        self.tangent(self.place(Element("u", None), u, options)?, out);
        Ok(())
    }

    pub fn tangent<T: Scalar>(&self, place: (Place, bool), out: &[Cell<T>]) {
        let (model, dim) = (&self.model, self.model.dim);
        if dim <= 3 {
            let (mut first_order, mut slope) = ([0.0; 6], [0.0; 3]);
            self.derivatives(place, 1, cells(&mut first_order[..2 * dim]));
            slope[..dim].copy_from_slice(&first_order[dim..2 * dim]);
            if write_unit(
                slope,
                model.slope_noise(model.along.0.knots(), place.0.span).powi(2),
                out,
            ) {
                return;
            }
        }
        model.probe(None, place, &mut |probe| probe.unit_tangent(model.epsilon, out));
    }
}

struct Derivatives<'a, T, const ORDER: usize> {
    curve: &'a CurveData,
    span: usize,
    t: f64,
    s: f64,
    out: &'a [Cell<T>],
}

impl<T: Scalar, const ORDER: usize> Kernel for Derivatives<'_, T, ORDER> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let (model, knots) = (&self.curve.model, self.curve.model.along.0.knots());
        let (t, s) = (S::Quad64::splat(self.t), S::Quad64::splat(self.s));
        let mut jets = [S::Quad64::zero(); READY];
        unrolled!(terms = knots.degree + 1, [3, 4, 6], {
            for order in 0..ORDER + 1 {
                let from = (order * knots.spans.count() + self.span) * terms;
                jets[order] = horner::<f64, S::Quad64, 1>(
                    &self.curve.beziers[from..from + terms.saturating_sub(order)],
                    t,
                    s,
                    #[inline(always)]
                    |point, _| Vector::load(point),
                )[0];
            }
        });
        if model.is_rational() {
            let (slope, bend) = (weight_of(jets[1]), weight_of(jets[2]));
            let inverse = S::Quad64::splat(1.0) / weight_of(jets[0]);
            jets[0] = jets[0] * inverse;
            jets[1] = (jets[1] - slope * jets[0]) * inverse;
            jets[2] = (jets[2] - (slope + slope) * jets[1] - bend * jets[0]) * inverse;
            jets[0] = jets[0] + Vector::load_partial(&model.origin);
        }
        for order in 0..ORDER + 1 {
            write_point(jets[order], &self.out[order * model.dim..][..model.dim]);
        }
    }
}
