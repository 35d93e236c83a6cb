//! One curve, prepared for one point a call.

use super::fold::{Folder, across_lanes};
use super::model::{Model, READY, weight_of, write_point, write_unit};
use super::{Options, Points, Real};
use crate::error::{Element, Result, product};
use crate::host::{Buffer, Shared, check_handle_bytes};
use crate::knots::{Knots, Place, Side};

use crate::simd::{
    Available, Four, Isa, Kernel, PointKernel, Scalar, Vector, cells, dispatch, dispatch_point,
    unrolled,
};
use crate::table::Table;
use std::cell::Cell;

/// One curve, prepared for single queries. It keeps its own copy of the control points and has no
/// cache, so threads can share it. Clones share their data.
#[derive(Clone)]
pub struct Curve(pub(crate) Shared<CurveData>);

pub(crate) struct CurveData {
    pub model: Model,
    /// The model's, one step nearer.
    knots: Knots,
    /// For each ready order, each span's homogeneous Bézier points times their binomial coefficients.
    beziers: [Buffer<[f64; 4]>; READY],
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
        let mut beziers = std::array::from_fn(|_| Buffer::new());
        for order in 0..model.ready {
            let folder =
                Folder { layer: table.layer(order)?.view(), differenced: order > 0, points: terms };
            beziers[order] = Buffer::filled(spans * folder.layer.terms, [0.0; 4])?;
            dispatch(
                Available::current(),
                FoldAll { model: &model, folder, out: &mut beziers[order] },
            );
        }
        Ok(Self(Shared::new(CurveData { knots: model.along.knots().clone(), model, beziers })?))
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
        let out = cells(out);
        if options.side[0] == Side::Right && self.0.quick(u, order, out) {
            Ok(())
        } else {
            self.0.at(u, order, out, options)
        }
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

    /// The usual query, from the right and well inside the domain. If it declines, it writes nothing.
    #[inline(always)]
    pub fn quick<T: Scalar>(&self, u: T, order: usize, out: &[Cell<T>]) -> bool {
        match order {
            0 => dispatch_point::<Quick<0>, _, _, _>(self, u, out),
            1 => dispatch_point::<Quick<1>, _, _, _>(self, u, out),
            2 => dispatch_point::<Quick<2>, _, _, _>(self, u, out),
            _ => false,
        }
    }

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

    pub fn derivatives<T: Scalar>(&self, place: (Place, bool), order: usize, out: &[Cell<T>]) {
        match order {
            _ if order >= self.model.ready => {
                self.model.probe(None, place, &mut |probe| probe.all_derivatives(false, order, out))
            }
            0 => self.evaluate::<T, Four<f64>, 0>(place.0, out),
            1 => self.evaluate::<T, Four<f64>, 1>(place.0, out),
            _ => self.evaluate::<T, Four<f64>, 2>(place.0, out),
        }
    }

    #[inline(always)]
    fn evaluate<T: Scalar, Q: Vector<f64>, const ORDER: usize>(
        &self,
        place: Place,
        out: &[Cell<T>],
    ) {
        let (model, mut jets) = (&self.model, [Q::zero(); READY]);
        unrolled!(terms = self.knots.0.degree + 1, [4, 6], {
            for order in 0..ORDER + 1 {
                let own = terms.saturating_sub(order);
                jets[order] =
                    across_lanes(&self.beziers[order][place.span * own..][..own], place.t, place.s);
            }
        });
        if model.is_rational() {
            let (slope, bend) = (weight_of(jets[1]), weight_of(jets[2]));
            let inverse = Q::splat(1.0) / weight_of(jets[0]);
            jets[0] = jets[0] * inverse;
            jets[1] = (jets[1] - slope * jets[0]) * inverse;
            jets[2] = (jets[2] - (slope + slope) * jets[1] - bend * jets[0]) * inverse;
            jets[0] = jets[0] + Q::load_partial(&model.origin);
        }
        for order in 0..ORDER + 1 {
            write_point(jets[order], &out[order * model.dim..][..model.dim]);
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

struct FoldAll<'a> {
    model: &'a Model,
    folder: Folder<'a, f64>,
    out: &'a mut [[f64; 4]],
}

impl Kernel for FoldAll<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let reader = self.model.net().reader::<S::Quad64>(self.model.only_group());
        self.folder.fold_all(self.model.along.0.knots(), reader, 0, true, self.out);
    }
}

struct Quick<const ORDER: usize>;

impl<T: Scalar, const ORDER: usize> PointKernel<&CurveData, T, &[Cell<T>]> for Quick<ORDER> {
    #[inline(always)]
    fn run<S: Isa>(curve: &CurveData, u: T, out: &[Cell<T>]) -> bool {
        if ORDER >= curve.model.ready || out.len() < (ORDER + 1) * curve.model.dim {
            return false;
        }
        let Some(place) = curve.knots.0.finder::<f64>(false).quick(u.widen()) else {
            return false;
        };
        curve.evaluate::<T, S::Quad64, ORDER>(place, out);
        true
    }
}
