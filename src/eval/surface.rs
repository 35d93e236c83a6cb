//! One surface, prepared for one point a call.

use super::model::{Model, READY, weight_of, write_point, write_unit};
use super::scattered::{WEIGHTS, weights_at};
use super::{Options, Points, Real};
use crate::error::{Cause, Element, Result};
use crate::host::{Buffer, Shared, check_handle_bytes};
use crate::knots::Place;
use crate::limits::MAX_TERMS;
use crate::simd::{
    Available, Four, Isa, Kernel, Scalar, Scratch, Vector, cells, dispatch, unrolled,
};
use crate::table::{Table, TableData, bernstein};
use std::cell::Cell;

/// One surface, prepared for single queries. It keeps its own copy of the control points and has
/// no cache, so threads can share it. Clones share their data.
#[derive(Clone)]
pub struct Surface(pub(crate) Shared<SurfaceData>);

pub(crate) struct SurfaceData {
    pub model: Model,
    pub tables: [Table; 2],
    /// The net, homogeneous.
    quads: Buffer<[f64; 4]>,
}

/// A place in each direction, with whether it was asked from the left.
type Places = [(Place, bool); 2];

impl Surface {
    /// From a net with u along its rows and v along its columns.
    pub fn new<T: Real>(table_u: &Table, table_v: &Table, control: &Points<T>) -> Result<Self> {
        Self::from_model(
            [table_u.clone(), table_v.clone()],
            Model::new(Some(table_u), table_v, control)?,
        )
    }

    fn from_model(tables: [Table; 2], model: Model) -> Result<Self> {
        let count = if model.ready > 0 { model.counts[0] * model.counts[1] } else { 0 };
        check_handle_bytes(
            "the surface's size in bytes",
            model.bytes() as u64 + 32 * count as u64,
        )?;
        let (reader, columns) =
            (model.net().reader::<Four<f64>>(model.only_group()), model.counts[1]);
        let quads = Buffer::collect(
            (0..count).map(|index| reader.quad(index / columns, index % columns).0),
        )?;
        Ok(Self(Shared::new(SurfaceData { model, tables, quads })?))
    }

    /// The tables of u and of v.
    pub fn tables(&self) -> (&Table, &Table) {
        (&self.0.tables[0], &self.0.tables[1])
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.model.dim
    }

    /// Writes S; Su, Sv; Suu, Suv, Svv; and so on up to total `order`, `dim` scalars each.
    #[inline]
    pub fn at<T: Real>(
        &self,
        u: T,
        v: T,
        order: usize,
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        self.0.at([u, v], order, cells(out), options)
    }

    /// Writes the unit normal, as [`Quantity::UnitNormal`](crate::Quantity::UnitNormal) describes.
    pub fn normal_at<T: Real>(&self, u: T, v: T, out: &mut [T], options: &Options) -> Result<()> {
        self.0.normal_at([u, v], cells(out), options)
    }
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Surface")
            .field("tables", &self.tables())
            .field("dim", &self.dim())
            .finish()
    }
}

impl SurfaceData {
    /// `index` says which element of arrays `u` and `v` the parameters are, for messages.
    #[inline(always)]
    pub fn places<T: Scalar>(
        &self,
        uv: [T; 2],
        index: Option<usize>,
        options: &Options,
    ) -> Result<Places> {
        let [across, along] = [self.tables[0].0.knots(), self.tables[1].0.knots()];
        let rules = [options.rule::<T>(across, 0), options.rule::<T>(along, 1)];
        Ok([
            (across.checked_place(Element("u", index), uv[0].widen(), rules[0])?, rules[0].left),
            (along.checked_place(Element("v", index), uv[1].widen(), rules[1])?, rules[1].left),
        ])
    }

    #[inline(always)]
    pub fn at<T: Scalar>(
        &self,
        uv: [T; 2],
        order: usize,
        out: &[Cell<T>],
        options: &Options,
    ) -> Result<()> {
        let vectors = order.wrapping_add(1).wrapping_mul(order.wrapping_add(2)) / 2;
        let out = self.model.results(order, vectors, out)?;
        self.derivatives(&self.places(uv, None, options)?, order, out);
        Ok(())
    }

    #[inline(always)]
    pub fn derivatives<T: Scalar>(&self, places: &Places, order: usize, out: &[Cell<T>]) {
        let (surface, level) = (self, Available::current());
        match order {
            _ if order >= self.model.ready => {
                self.model.probe(Some(places[0]), places[1], &mut |probe| {
                    probe.all_derivatives(true, order, out)
                });
            }
            0 => dispatch(level, Derivatives::<T, 0> { surface, places, out }),
            1 => dispatch(level, Derivatives::<T, 1> { surface, places, out }),
            _ => dispatch(level, Derivatives::<T, 2> { surface, places, out }),
        }
    }

    pub fn check_3d(&self, reason: &'static str) -> Result<()> {
        match self.model.dim {
            3 => Ok(()),
            value => Cause::Shape { name: "the surface's dim", value, reason, expected: 3 }.fail(),
        }
    }

    pub fn normal_at<T: Scalar>(
        &self,
        uv: [T; 2],
        out: &[Cell<T>],
        options: &Options,
    ) -> Result<()> {
        self.check_3d("a unit normal needs")?;
        let (out, places) = (self.model.results(1, 1, out)?, self.places(uv, None, options)?);
        let mut first_order = [[0.0; 3]; 3];
        self.derivatives(&places, 1, cells(first_order.as_flattened_mut()));
        if !self.write_regular_normal(&places, [first_order[1], first_order[2]], out) {
            let query =
                &mut |probe: &super::jet::Probe<f64>| probe.unit_normal(self.model.epsilon, out);
            self.model.probe(Some(places[0]), places[1], query);
        }
        Ok(())
    }

    /// Writes the unit normal from Su and Sv, unless rounding error could be all there is of it.
    pub fn write_regular_normal<T: Scalar>(
        &self,
        places: &Places,
        slopes: [[f64; 3]; 2],
        out: &[Cell<T>],
    ) -> bool {
        let [u, v] = slopes;
        let cross =
            [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
        let error = |direction: usize| {
            let noise =
                self.model.slope_noise(self.tables[direction].0.knots(), places[direction].0.span);
            slopes[1 - direction].iter().map(|value| (value * noise).powi(2)).sum::<f64>()
        };
        write_unit(cross, error(0) + error(1), out)
    }
}

struct Derivatives<'a, T, const ORDER: usize> {
    surface: &'a SurfaceData,
    places: &'a Places,
    out: &'a [Cell<T>],
}

type WeightScratch = [Scratch<f64, WEIGHTS>; READY];

/// One direction's weights for each order; those of derivatives are for differences.
#[inline(always)]
fn weights<'a, S: Isa, const ORDER: usize>(
    table: &TableData,
    place: Place,
    terms: usize,
    scratch: &'a mut WeightScratch,
) -> [&'a [f64]; READY] {
    let mut all: [&[f64]; READY] = [&[]; READY];
    let mut polynomials = Scratch::<f64, { 4 * MAX_TERMS }>::new();
    let (t, s, polynomials) =
        (S::Quad64::splat(place.t), S::Quad64::splat(place.s), polynomials.first(4 * terms));
    for (order, scratch) in (0..ORDER + 1).zip(scratch) {
        // The surface built its layers, so none can fail here.
        let mut layer = table.layer(order).unwrap_or(table.values()).view::<f64>();
        (layer.functions, layer.terms) = (terms - order.min(1), terms.saturating_sub(order));
        bernstein(layer.terms, t, s, polynomials);
        let out =
            scratch.first(if terms <= 4 { 4 } else { terms.next_multiple_of(S::Wide64::LANES) });
        all[order] = weights_at::<f64, S>(&layer, place.span, polynomials, 4, out);
    }
    all
}

impl<T: Scalar, const ORDER: usize> Kernel for Derivatives<'_, T, ORDER> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let (model, [across, along]) = (&self.surface.model, &self.surface.tables);
        let terms = [across.0.knots().degree + 1, along.0.knots().degree + 1];
        let mut jets =
            unrolled!(common = if terms[0] == terms[1] { terms[0] } else { 0 }, [4, 6], {
                self.homogeneous::<S>(if common == 4 || common == 6 { [common; 2] } else { terms })
            });
        if model.is_rational() {
            let mut w = jets;
            for index in 0..(ORDER + 1) * (ORDER + 2) / 2 {
                w[index] = weight_of(jets[index]);
            }
            let inverse = S::Quad64::splat(1.0) / w[0];
            let point = jets[0] * inverse;
            let (u, v) = ((jets[1] - w[1] * point) * inverse, (jets[2] - w[2] * point) * inverse);
            jets = [
                point + Vector::load_partial(&model.origin),
                u,
                v,
                (jets[3] - (w[1] + w[1]) * u - w[3] * point) * inverse,
                (jets[4] - w[1] * v - w[2] * u - w[4] * point) * inverse,
                (jets[5] - (w[2] + w[2]) * v - w[5] * point) * inverse,
            ];
        }
        for index in 0..(ORDER + 1) * (ORDER + 2) / 2 {
            write_point(jets[index], &self.out[index * model.dim..][..model.dim]);
        }
    }
}

impl<T: Scalar, const ORDER: usize> Derivatives<'_, T, ORDER> {
    /// S, Su, Sv, Suu, Suv and Svv of the homogeneous surface, as far as `ORDER` goes.
    #[inline(always)]
    fn homogeneous<S: Isa>(&self, terms: [usize; 2]) -> [S::Quad64; 6] {
        let (surface, [(u, _), (v, _)]) = (self.surface, *self.places);
        let [across, along] = [&*surface.tables[0].0, &*surface.tables[1].0];
        let mut scratch_u: WeightScratch = [Scratch::new(), Scratch::new(), Scratch::new()];
        let mut scratch_v: WeightScratch = [Scratch::new(), Scratch::new(), Scratch::new()];
        let in_u = weights::<S, ORDER>(across, u, terms[0], &mut scratch_u);
        let in_v = weights::<S, ORDER>(along, v, terms[1], &mut scratch_v);
        let columns = surface.model.counts[1];
        let corner =
            across.knots().spans.first(u.span) * columns + along.knots().spans.first(v.span);
        let zero = S::Quad64::zero();
        let (mut jets, mut previous_slope) = ([zero; 6], zero);
        let mut previous_row = &surface.quads[corner..][..terms[1]];
        for i in 0..terms[0] {
            let row = &surface.quads[corner + i * columns..][..terms[1]];
            // The row's point, its derivatives in v, and its difference from the row before.
            let (mut sums, mut rise) = ([zero; READY], zero);
            for j in 0..terms[1] {
                let (point, weight) = (S::Quad64::load(&row[j]), S::Quad64::splat(in_v[0][j]));
                sums[0] = point.mul_add(weight, sums[0]);
                if ORDER > 0 {
                    rise = (point - Vector::load(&previous_row[j])).mul_add(weight, rise);
                }
                for order in 1..if j > 0 { ORDER + 1 } else { 0 } {
                    let step = point - Vector::load(&row[j - 1]);
                    sums[order] = step.mul_add(Vector::splat(in_v[order][j - 1]), sums[order]);
                }
            }
            for (order, index) in [0, 2, 5].into_iter().enumerate().take(ORDER + 1) {
                jets[index] = sums[order].mul_add(Vector::splat(in_u[0][i]), jets[index]);
            }
            if ORDER > 0 && i > 0 {
                jets[1] = rise.mul_add(Vector::splat(in_u[1][i - 1]), jets[1]);
            }
            if ORDER > 1 && i > 0 {
                jets[3] = rise.mul_add(Vector::splat(in_u[2][i - 1]), jets[3]);
                jets[4] =
                    (sums[1] - previous_slope).mul_add(Vector::splat(in_u[1][i - 1]), jets[4]);
            }
            (previous_row, previous_slope) = (row, sums[1]);
        }
        jets
    }
}
