//! The kernels for one point of a surface: the basis in each direction from its Bézier polygons,
//! then sums over the span's control points, a row at a time. Both give the same bits.
//!
//! Derivatives are sums of differences of neighbouring points, and rational points are measured from
//! the span's nearest corner, so neither depends on where the surface is.

use super::data::{LOW_ORDERS, Needs, Spline};
use super::hodographs::{Basis, Head, Hodographs, Lanes, Record, SpanSource};
use super::results::Results;
use super::unrolling::{by_terms, each, polygon_point, specialises, unrolled_on};
use crate::bezier::{ANY_TERMS, graded_index, project_surface, quotient};
use crate::host::Buffer;
use crate::knots::{KnotData, Place};
use crate::limits::MAX_TERMS;
use crate::math::weight_of;
use crate::simd::{Isa, PointKernel, Scratch, Strided, Vector, enter};
use crate::table::Table;
use std::hint::select_unpredictable;

/// The most basis functions in a direction that `LowOrders` takes.
const LOW_TERMS: usize = 16;
/// The highest order that `AnyOrder` takes, and the most quads of basis values in a direction.
const MOST_ORDER: usize = 16;
const MOST_BASIS: usize = 72;

pub(crate) struct SurfaceData {
    pub spline: Spline,
    pub tables: [Table; 2],
    pub(super) bases: [Hodographs; 2],
    /// For each group of coordinates, the net. A rational point is Cartesian, and then its weight.
    pub(super) quads: Buffer<Lanes>,
    pub(super) groups: usize,
    pub(super) needs: [Needs; LOW_ORDERS],
}

/// A parameter in each direction, and its span's record.
pub(crate) struct Located<'a> {
    pub(super) records: [&'a [Lanes]; 2],
    pub(super) uv: [f64; 2],
}

/// Whether `LowOrders` takes a surface.
pub(super) fn has_low_orders(terms: [usize; 2], groups: usize) -> bool {
    terms[0].max(terms[1]) <= LOW_TERMS && groups == 1
}

/// The control points of one span, and how to read them.
struct SpanNet<'a, Q> {
    points: Strided<'a, Lanes>,
    /// What a rational point is measured from.
    origin: Q,
}

impl<Q: Vector<f64>> SpanNet<'_, Q> {
    #[inline(always)]
    fn read(&self, row: usize, column: usize, is_rational: bool) -> Q {
        let point = &self.points.item(row, column)[0];
        if !is_rational {
            return Q::load(point);
        }
        let mask = Q::load(&[1.0, 1.0, 1.0, 0.0]);
        let shift = Q::load(&[0.0, 0.0, 0.0, 1.0]) - self.origin * mask;
        Q::load(point).mul_add(mask, shift) * Q::splat(point[3])
    }
}

impl SurfaceData {
    #[inline(always)]
    pub(super) fn knots(&self, direction: usize) -> &KnotData {
        self.tables[direction].0.knots()
    }

    #[inline(always)]
    pub(super) fn terms(&self) -> [usize; 2] {
        [self.bases[0].shape.terms, self.bases[1].shape.terms]
    }

    /// Whether `AnyOrder` has room for this order.
    #[inline]
    pub(super) fn takes_order(&self, order: usize) -> bool {
        let fits = |basis: &Hodographs| {
            basis.shape.terms.min(order + 1) * basis.shape.groups <= MOST_BASIS
        };
        order <= MOST_ORDER && self.bases.iter().all(fits)
    }

    /// `first` counts rows across all the groups. `is_late` says which end of each span is nearer.
    #[inline(always)]
    fn patch<Q: Vector<f64>>(
        &self,
        first: [usize; 2],
        terms: [usize; 2],
        is_late: [bool; 2],
    ) -> SpanNet<'_, Q> {
        let stride = self.spline.counts[1];
        let points =
            Strided::new(&self.quads[first[0] * stride + first[1]..], terms, [stride, 1], 1);
        let mut origin = Q::zero();
        if self.spline.is_rational() {
            let end = |d: usize| select_unpredictable(is_late[d], terms[d] - 1, 0);
            origin = Q::load(&points.item(end(0), end(1))[0]);
        }
        SpanNet { points, origin }
    }
}

/// For each order, one direction's basis values; a derivative's are weights of differences.
type Weights<const ORDERS: usize> = [[f64; LOW_TERMS]; ORDERS];

/// The number of derivatives of the low orders.
const LOW_COUNT: usize = graded_index([0, LOW_ORDERS - 1]) + 1;

/// Fills `out`, if the record holds its orders.
#[inline(always)]
fn weights<Q: Vector<f64>, const ORDERS: usize>(
    record: &[Lanes],
    terms: usize,
    (t, s): (f64, f64),
    out: &mut Weights<ORDERS>,
) -> Option<()> {
    by_terms!(Q, ORDERS, 3, terms = terms, {
        let shape = Record::of_basis(terms);
        let record = record.get(..shape.len(ORDERS))?;
        each!(order in [0 1 2 3], if order < ORDERS && order < terms {
            for group in 0..(terms - order.min(1)).div_ceil(4) {
                let values: Q = polygon_point(shape.polygon(record, order, group)?, t, s);
                values.write(&mut out[order % ORDERS][4 * group..]);
            }
        });
    });
    Some(())
}

/// S; Su, Sv; and so on, of the homogeneous surface, for the lowest `ORDERS` orders.
#[inline(always)]
fn sums<Q: Vector<f64>, const ORDERS: usize>(
    patch: &SpanNet<Q>,
    columns: usize,
    [in_u, in_v]: &[Weights<ORDERS>; 2],
    is_rational: bool,
) -> [Q; LOW_COUNT] {
    let mut derivatives = [Q::zero(); LOW_COUNT];
    let mut last = [Q::zero(); ORDERS];
    for i in 0..patch.points.counts()[0] {
        // The row's point, its derivatives in v, and its difference from the row before.
        let mut own = [Q::zero(); ORDERS];
        let (mut rise, mut previous) = (Q::zero(), Q::zero());
        for j in 0..columns {
            let point = patch.read(i, j, is_rational);
            let weight = Q::splat(in_v[0][j]);
            own[0] = point.mul_add(weight, own[0]);
            if ORDERS > 1 && !is_rational {
                rise = (point - patch.read(i.saturating_sub(1), j, false)).mul_add(weight, rise);
            }
            for order in 1..if j > 0 { ORDERS } else { 1 } {
                own[order] = (point - previous).mul_add(Q::splat(in_v[order][j - 1]), own[order]);
            }
            previous = point;
        }
        each!(along in [0 1 2 3], if along < ORDERS {
            let (sum, index) = (own[along % ORDERS], graded_index([0, along]));
            derivatives[index] = sum.mul_add(Q::splat(in_u[0][i]), derivatives[index]);
            let change = if along == 0 && !is_rational { rise } else { sum - last[along % ORDERS] };
            each!(across in [1 2 3], if i > 0 && across + along < ORDERS {
                let index = graded_index([across, along]) % LOW_COUNT;
                let weight = Q::splat(in_u[across % ORDERS][i - 1]);
                derivatives[index] = change.mul_add(weight, derivatives[index]);
            });
        });
        last = own;
    }
    derivatives
}

/// One step of the quotient rule, in place. `weight` gives the weight's derivative at an index.
#[inline(always)]
fn project<Q: Vector<f64>>(
    derivatives: &mut [Q],
    orders: [usize; 2],
    terms: [usize; 2],
    inverse: Q,
    weight: impl Fn(usize) -> Q,
) {
    [derivatives[graded_index(orders)]] = quotient::<f64, _>(
        orders,
        terms,
        [derivatives[graded_index(orders)]],
        inverse,
        #[inline(always)]
        |own, rest| (weight(graded_index(own)), [derivatives[graded_index(rest)]]),
    );
}

/// The lowest `ORDERS` orders, if `has_low_orders`. It declines if a record lacks them.
pub(super) struct LowOrders<const ORDERS: usize>;

impl<const ORDERS: usize> PointKernel<&SurfaceData, &Located<'_>, &Results<'_>>
    for LowOrders<ORDERS>
{
    #[inline(always)]
    fn run<S: Isa>(surface: &SurfaceData, at: &Located, out: &Results) -> bool {
        if const { specialises::<S::Quad64>(ORDERS - 1) } {
            enter!(S, SurfaceLowOrders, [surface, at, out], {
                low_orders::<S::Quad64, ORDERS>(surface, at, out).is_some()
            })
        } else {
            let is_made = |d: usize| at.records[d].len() >= surface.bases[d].shape.len(ORDERS);
            let place = |d: usize| Head(&at.records[d][0]).place(at.uv[d]);
            is_made(0)
                && is_made(1)
                && AnyOrder::run::<S>((surface, ORDERS - 1), &[place(0), place(1)], out)
        }
    }
}

#[inline(always)]
fn low_orders<Q: Vector<f64>, const ORDERS: usize>(
    surface: &SurfaceData,
    at: &Located,
    out: &Results,
) -> Option<()> {
    let mut both = [[[0.0; LOW_TERMS]; ORDERS]; 2];
    let mut is_late = [false; 2];
    for d in 0..2 {
        let (t, s) = Head(at.records[d].first()?).shares::<Q>(at.uv[d]);
        weights::<Q, ORDERS>(at.records[d], surface.bases[d].shape.terms, (t, s), &mut both[d])?;
        is_late[d] = s < t;
    }
    let terms = surface.terms();
    if !has_low_orders(terms, 1) {
        return None;
    }
    let first = [Head(at.records[0].first()?).first(), Head(at.records[1].first()?).first()];
    let patch = surface.patch::<Q>(first, terms, is_late);
    let count = ORDERS * (ORDERS + 1) / 2;
    let derivatives = if surface.spline.is_rational() {
        let homogeneous =
            by_terms!(Q, ORDERS, 3, columns = terms[1], sums(&patch, columns, &both, true));
        let inverse = Q::splat(1.0) / weight_of(homogeneous[0]);
        let mut derivatives = homogeneous;
        let low = derivatives.first_chunk_mut()?;
        *low = project_surface(*low, count.min(6));
        each!(along in [0 1 2 3], if ORDERS == 4 {
            project(&mut derivatives, [3 - along, along], ANY_TERMS, inverse,
                #[inline(always)]
                |index| weight_of(homogeneous[index]));
        });
        derivatives[0] = derivatives[0] + patch.origin;
        derivatives
    } else {
        by_terms!(Q, ORDERS, 3, columns = terms[1], sums(&patch, columns, &both, false))
    };
    let dim = surface.spline.dim;
    out.write(&derivatives[..count], 0, dim, dim);
    Some(())
}

/// Any order that `takes_order` allows, whatever the records hold.
pub(super) struct AnyOrder;

impl PointKernel<(&SurfaceData, usize), &[Place; 2], &Results<'_>> for AnyOrder {
    #[inline(always)]
    fn run<S: Isa>(query: (&SurfaceData, usize), uv: &[Place; 2], out: &Results) -> bool {
        enter!(S, SurfaceAnyOrder, [query, uv, out], {
            any_order::<S::Quad64>(query.0, query.1, uv, out);
            true
        })
    }
}

/// One direction's weights, for each order that does not vanish.
struct AllWeights<'a> {
    values: &'a [f64],
    terms: usize,
    orders: usize,
}

impl<'a> AllWeights<'a> {
    #[inline(always)]
    fn new<Q: Vector<f64>>(
        source: SpanSource,
        place: &Place,
        most: usize,
        scratch: &'a mut Scratch<Lanes, MOST_BASIS>,
        spare: &mut Scratch<Lanes, MAX_TERMS>,
    ) -> Self {
        let Record { terms, groups, .. } = source.hodographs.shape;
        let orders = terms.min(most + 1);
        let values = scratch.first(orders * groups);
        for order in 0..orders {
            for group in 0..groups {
                let polygon = source.polygon(order, group, spare).0;
                polygon_point::<Q>(polygon, place.t, place.s)
                    .write(&mut values[order * groups + group]);
            }
        }
        Self { values: values.as_flattened(), terms, orders }
    }

    #[inline(always)]
    fn of(&self, order: usize) -> &'a [f64] {
        &self.values[order * self.terms.next_multiple_of(4)..][..self.terms - order.min(1)]
    }
}

#[inline(always)]
fn combine<Q: Vector<f64>>(weights: &[f64], items: &[Q]) -> Q {
    let mut sum = Q::zero();
    let items = &items[..weights.len()];
    for index in 0..weights.len() {
        sum = items[index].mul_add(Q::splat(weights[index]), sum);
    }
    sum
}

/// How many rows `row_sums` takes at once, to hide each other's latency.
const ROWS: usize = 3;

/// One derivative in v of the rows from `first` on, and `with_rise` each one's difference from the one
/// before. Rows past the last repeat it.
#[inline(always)]
fn row_sums<Q: Vector<f64>>(
    patch: &SpanNet<Q>,
    first: usize,
    weights: &[f64],
    [is_rational, is_differenced, with_rise]: [bool; 3],
) -> [[Q; ROWS]; 2] {
    let ([height, width], skipped) = (patch.points.counts(), usize::from(is_differenced));
    assert!(first < height && weights.len() + skipped == width);
    let row = |own: usize| (first + own).min(height - 1);
    let [mut sums, mut rises, mut previous] = [[Q::zero(); ROWS]; 3];
    for own in 0..ROWS * skipped {
        previous[own] = patch.read(row(own), 0, is_rational);
    }
    for j in 0..weights.len() {
        let weight = Q::splat(weights[j]);
        let mut above = patch.read(first.saturating_sub(1), j, false);
        for own in 0..ROWS {
            let point = patch.read(row(own), j + skipped, is_rational);
            let item = if is_differenced { point - previous[own] } else { point };
            (sums[own], previous[own]) = (item.mul_add(weight, sums[own]), point);
            if with_rise {
                (rises[own], above) = ((point - above).mul_add(weight, rises[own]), point);
            }
        }
    }
    [sums, rises]
}

#[inline(always)]
fn any_order<Q: Vector<f64>>(surface: &SurfaceData, most: usize, uv: &[Place; 2], out: &Results) {
    const RESULTS: usize = graded_index([0, MOST_ORDER]) + 1;
    let (terms, is_rational) = (surface.terms(), surface.spline.is_rational());
    let source = |d: usize| SpanSource {
        hodographs: &surface.bases[d],
        knots: surface.knots(d),
        polygon: &Basis,
        span: uv[d].span,
    };
    let mut spare = Scratch::new();
    let (mut u_scratch, mut v_scratch) = (Scratch::new(), Scratch::new());
    let in_u = AllWeights::new::<Q>(source(0), &uv[0], most, &mut u_scratch, &mut spare);
    let in_v = AllWeights::new::<Q>(source(1), &uv[1], most, &mut v_scratch, &mut spare);
    let mut row_scratch = Scratch::<Q, { 2 * MAX_TERMS }>::new();
    let (rows, changes) = row_scratch.first_or(2 * terms[0], Q::zero()).split_at_mut(terms[0]);
    let mut scratch = Scratch::<Q, RESULTS>::new();
    let derivatives = scratch.first_or(graded_index([0, most]) + 1, Q::zero());
    let mut weight_scratch = Scratch::<f64, RESULTS>::new();
    for group in 0..surface.groups {
        let row = group * surface.spline.counts[0] + surface.knots(0).spans.first(uv[0].span);
        let first = [row, surface.knots(1).spans.first(uv[1].span)];
        let patch = surface.patch::<Q>(first, terms, [uv[0].s < uv[0].t, uv[1].s < uv[1].t]);
        if group > 0 {
            derivatives.fill(Q::zero());
        }
        for along in 0..in_v.orders {
            let (weights, with_rise) = (in_v.of(along), along == 0 && !is_rational && most > 0);
            let mut last = Q::zero();
            for first in (0..terms[0]).step_by(ROWS) {
                let [sums, rises] = match (is_rational, along > 0) {
                    _ if with_rise => row_sums(&patch, first, weights, [false, false, true]),
                    (false, false) => row_sums(&patch, first, weights, [false, false, false]),
                    (false, true) => row_sums(&patch, first, weights, [false, true, false]),
                    (true, false) => row_sums(&patch, first, weights, [true, false, false]),
                    (true, true) => row_sums(&patch, first, weights, [true, true, false]),
                };
                for own in (0..ROWS).filter(|own| first + own < terms[0]) {
                    rows[first + own] = sums[own];
                    changes[first + own] = if with_rise { rises[own] } else { sums[own] - last };
                    last = sums[own];
                }
            }
            for across in 0..in_u.orders.min(most + 1 - along) {
                let items = if across == 0 { &*rows } else { &changes[1..] };
                derivatives[graded_index([across, along])] = combine(in_u.of(across), items);
            }
        }
        if is_rational {
            project_all(derivatives, weight_scratch.first(derivatives.len()), most, terms);
            derivatives[0] = derivatives[0] + patch.origin;
        }
        let (start, width) = surface.spline.group(group);
        out.write(derivatives, start, width, surface.spline.dim);
    }
}

/// The quotient rule for every derivative up to order `most`.
#[inline(always)]
fn project_all<Q: Vector<f64>>(
    derivatives: &mut [Q],
    weights: &mut [f64],
    most: usize,
    terms: [usize; 2],
) {
    for index in 0..weights.len() {
        let mut lanes = [0.0; 4];
        derivatives[index].write(&mut lanes);
        weights[index] = lanes[3];
    }
    let inverse = Q::splat(1.0) / weight_of(derivatives[0]);
    for across in 0..most + 1 {
        for along in 0..most + 1 - across {
            project(
                derivatives,
                [across, along],
                terms,
                inverse,
                #[inline(always)]
                |index| Q::splat(weights[index]),
            );
        }
    }
}
