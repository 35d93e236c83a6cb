//! Splines in other forms: Bézier pieces, power series, and integrals.

use super::jet::Site;
use super::net::Net;
use super::survey::Survey;
use super::{Options, Points, Real};
use crate::error::{Cause, Element, Result, check_index, check_len, check_limit, product};
use crate::host::Buffer;
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::simd::{Four, Scalar, Scratch, Vector};
use crate::table::{Table, TableData};

/// Calls `take` with the index and value of every Bézier point of `quad`, a homogeneous net.
/// They are indexed `[span across][span along][row][column]`; without `across`, each of `rows` is
/// a curve, and counts as a span across of one row.
#[inline(always)]
pub(crate) fn for_each_bezier(
    (across, along): (Option<&TableData>, &TableData),
    rows: usize,
    quad: impl Fn(usize, usize) -> Four<f64>,
    mut take: impl FnMut(usize, Four<f64>),
) {
    let (knots, layer) = (along.knots(), along.values().view::<f64>());
    let (terms, spans) = (knots.degree + 1, knots.spans.count());
    let across_terms = across.map_or(1, |table| table.knots().degree + 1);
    let mut scratch = Scratch::<Four<f64>, MAX_TERMS>::new();
    let polygon = scratch.first(terms);
    for span_across in 0..across.map_or(rows, |table| table.knots().spans.count()) {
        for row in 0..across_terms {
            let (first_row, weights) = across.map_or((span_across, &[1.0][..]), |table| {
                let columns = table.values().view::<f64>().span(span_across);
                (
                    table.knots().spans.first(span_across),
                    &columns[row * across_terms..][..across_terms],
                )
            });
            // Neighbouring spans share columns, so the polygon slides along.
            let mut next_column = 0;
            for span in 0..spans {
                let first = knots.spans.first(span);
                let kept = usize::saturating_sub(next_column, first);
                for j in 0..terms {
                    polygon[j] = match j < kept {
                        true => polygon[j + terms - kept],
                        false => weighted(weights, |i| quad(first_row + i, first + j)),
                    };
                }
                next_column = first + terms;
                let start = ((span_across * spans + span) * across_terms + row) * terms;
                for (k, column) in layer.span(span).chunks_exact(terms).take(terms).enumerate() {
                    take(start + k, weighted(column, |j| polygon[j]));
                }
            }
        }
    }
}

#[inline(always)]
fn weighted(weights: &[f64], item: impl Fn(usize) -> Four<f64>) -> Four<f64> {
    weights
        .iter()
        .enumerate()
        .fold(Four::zero(), |sum, (i, &weight)| item(i).mul_add(Four::splat(weight), sum))
}

/// Control points that have passed every check.
fn checked<'a, T: Scalar>(
    across: Option<&TableData>,
    along: &TableData,
    control: &Points<'a, T>,
) -> Result<(Net<'a, T>, Survey)> {
    let mut net = Net::new(control, across.map(TableData::knots), along.knots())?;
    let survey = net.survey(net.whole())?;
    Ok((net, survey))
}

/// Checks the room for `count` points, and their weights if they have any or there is a place.
fn check_room<T>(net: &Net<T>, count: usize, points: &[T], weights: &[T]) -> Result<()> {
    check_len("points_len", points.len(), product("points", &[count, net.dim])?)?;
    if net.rational || !weights.is_empty() {
        check_len("weights_len", weights.len(), count)
    } else {
        Ok(())
    }
}

/// Whole-spline conversions. They compute in `f64`, and may allocate.
impl TableData {
    /// `self` is the table along.
    pub fn to_bezier<T: Scalar>(
        &self,
        across: Option<&Self>,
        control: &Points<T>,
        points: &mut [T],
        weights: &mut [T],
    ) -> Result<()> {
        let (net, survey) = checked(across, self, control)?;
        let size = |table: &Self| table.knots().spans.count() * (table.knots().degree + 1);
        let count = product("points", &[across.map_or(net.counts[0], size), size(self)])?;
        check_room(&net, count, points, weights)?;
        // A power of two, so that the weights come back exactly.
        let scale =
            f64::from_bits(survey.weights.high.max(f64::MIN_POSITIVE).to_bits() & (0x7ff << 52));
        for axis in (0..net.dim).step_by(3) {
            let width = (net.dim - axis).min(3);
            let origin = if axis == 0 { net.origin.map(T::widen) } else { [0.0; 3] };
            let quad = |row: usize, column: usize| {
                let (row, column) = (net.wrap(0, row), net.wrap(1, column));
                let weight =
                    if net.rational { 0.25 * (net.weight(row, column) / scale) } else { 1.0 };
                let lane = |c: usize| {
                    if c < width { net.coordinate(row, column, axis + c) - origin[c] } else { 0.0 }
                };
                Four([lane(0), lane(1), lane(2), 1.0]) * Four::splat(weight)
            };
            for_each_bezier((across, self), net.counts[0], quad, |index, Four(quad)| {
                for (c, out) in points[index * net.dim + axis..][..width].iter_mut().enumerate() {
                    *out = T::narrow(if net.rational {
                        quad[c] / quad[3] + origin[c]
                    } else {
                        quad[c]
                    });
                }
                if let Some(out) = weights.get_mut(index) {
                    *out = T::narrow(if net.rational { 4.0 * quad[3] * scale } else { 1.0 });
                }
            });
        }
        Ok(())
    }

    /// Calls `take` with each power k, the weights that give the k-th derivative at the span's
    /// start, and what turns their sum into the power's coefficient.
    fn for_each_power(
        &self,
        span: usize,
        mut take: impl FnMut(usize, &[f64], &dyn Fn(f64) -> f64),
    ) {
        let knots = self.knots();
        let site = Site::new(knots, knots.place_in(span, knots.spans.interval(span)[0]), false);
        let mut buffer = [0.0; MAX_TERMS];
        for power in 0..=knots.degree {
            let finish = |sum: f64| (1..=power).fold(sum, |value, k| value / k as f64 / site.unit);
            take(power, site.weights(power, &mut buffer), &finish);
        }
    }

    pub fn power_coefficients<T: Scalar>(&self, span: usize, out: &mut [T]) -> Result<()> {
        check_index("span", span, self.knots().spans.count())?;
        let terms = self.knots().degree + 1;
        check_len("len", out.len(), terms * terms)?;
        self.for_each_power(span, |power, weights, finish| {
            let weight = |i: usize| weights.get(i).copied().unwrap_or(0.0);
            for i in 0..terms {
                let sum =
                    if power == 0 { weight(i) } else { weight(i.wrapping_sub(1)) - weight(i) };
                out[i * terms + power] = T::narrow(finish(sum));
            }
        });
        Ok(())
    }

    pub fn curves_to_power<T: Scalar>(
        &self,
        control: &Points<T>,
        points: &mut [T],
        weights: &mut [T],
    ) -> Result<()> {
        let (net, _) = checked(None, self, control)?;
        let (terms, spans) = (self.knots().degree + 1, self.knots().spans.count());
        check_room(&net, product("points", &[net.counts[0], spans, terms])?, points, weights)?;
        for span in 0..spans {
            let column = |i: usize| net.wrap(1, self.knots().spans.first(span) + i);
            self.for_each_power(span, |power, factors, finish| {
                let coefficient = |value: &dyn Fn(usize) -> f64| {
                    let item = |i| {
                        if power == 0 {
                            value(column(i))
                        } else {
                            value(column(i + 1)) - value(column(i))
                        }
                    };
                    T::narrow(finish(
                        factors.iter().enumerate().map(|(i, factor)| factor * item(i)).sum(),
                    ))
                };
                for row in 0..net.counts[0] {
                    let index = (row * spans + span) * terms + power;
                    for (axis, out) in points[index * net.dim..][..net.dim].iter_mut().enumerate() {
                        *out = coefficient(&|column| {
                            net.coordinate(row, column, axis) * net.weight(row, column)
                        });
                    }
                    if let Some(out) = weights.get_mut(index) {
                        let exact = T::narrow(f64::from(power == 0));
                        *out = if net.rational {
                            coefficient(&|column| net.weight(row, column))
                        } else {
                            exact
                        };
                    }
                }
            });
        }
        Ok(())
    }

    pub fn basis_function_at<T: Scalar>(
        &self,
        function: usize,
        u: T,
        options: &Options,
    ) -> Result<T> {
        let knots = self.knots();
        check_index("function", function, knots.function_count())?;
        let place =
            knots.checked_place(Element("u", None), u.widen(), options.rule::<T>(knots, 0))?;
        Ok(T::narrow(self.basis_function(function, place)))
    }

    pub fn integrate_basis<T: Scalar>(
        &self,
        [from, to]: [T; 2],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        check_len("len", out.len(), self.knots().function_count())?;
        let mut sums = Buffer::filled(self.knots().function_count(), 0.0)?;
        let rule = options.rule::<T>(self.knots(), 0);
        self.integrate(from.widen(), to.widen(), rule, &mut |function, amount| {
            sums[function] += amount
        })?;
        narrow_into(&sums, out);
        Ok(())
    }

    pub fn integrate_curves<T: Scalar>(
        &self,
        control: &Points<T>,
        [from, to]: [T; 2],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        let (net, _) = checked(None, self, control)?;
        if net.rational {
            return Cause::Unsupported(
                "control.weights is set, but only polynomial curves have exact integrals",
            )
            .fail();
        }
        let count = product("out", &[net.counts[0], net.dim])?;
        check_len("len", out.len(), count)?;
        let mut sums = Buffer::filled(count, 0.0)?;
        self.integrate(
            from.widen(),
            to.widen(),
            options.rule::<T>(self.knots(), 0),
            &mut |function, amount| {
                for (row, sums) in sums.chunks_exact_mut(net.dim).enumerate() {
                    for (axis, sum) in sums.iter_mut().enumerate() {
                        *sum += amount * net.coordinate(row, net.wrap(1, function), axis);
                    }
                }
            },
        )?;
        narrow_into(&sums, out);
        Ok(())
    }

    pub fn gram_matrix<T: Scalar>(&self, orders: [usize; 2], out: &mut [T]) -> Result<()> {
        check_limit("row_order", orders[0], MAX_ORDER)?;
        check_limit("column_order", orders[1], MAX_ORDER)?;
        let knots = self.knots();
        check_len(
            "len",
            out.len(),
            product("out", &[knots.function_count(), 2 * knots.degree + 1])?,
        )?;
        narrow_into(&self.gram(orders)?, out);
        Ok(())
    }
}

pub(crate) fn narrow_into<T: Scalar>(values: &[f64], out: &mut [T]) {
    out.iter_mut().zip(values).for_each(|(out, &value)| *out = T::narrow(value));
}

/// The table's coefficients and what follows from them. Below, m is the degree.
impl Table {
    /// A span's Bézier extraction operator: `out[i * (m + 1) + k]` is coefficient k of the i-th
    /// basis function that is non-zero on it.
    pub fn coefficients<T: Real>(&self, span: usize, out: &mut [T]) -> Result<()> {
        self.0.coefficients(span, out)
    }

    /// For exactly uniform knots up to degree 20, writes every span's coefficients times m! as
    /// exact integers, laid out as by [`Table::coefficients`], and returns m!.
    pub fn uniform_numerators(&self, out: &mut [u64]) -> Result<u64> {
        self.0.uniform_numerators(out)
    }

    /// As [`Table::coefficients`], but of the powers `(u - start)^k` from the span's start.
    pub fn power_coefficients<T: Real>(&self, span: usize, out: &mut [T]) -> Result<()> {
        self.0.power_coefficients(span, out)
    }

    /// One basis function at one parameter, in O(m).
    pub fn basis_function<T: Real>(&self, function: usize, u: T, options: &Options) -> Result<T> {
        self.0.basis_function_at(function, u, options)
    }

    /// Each curve's Bézier segments: Cartesian `points` ordered `[curve][span][k]`, m + 1 a span,
    /// and their `weights`, which may be empty for polynomial curves.
    pub fn curves_to_bezier<T: Real>(
        &self,
        control: &Points<T>,
        points: &mut [T],
        weights: &mut [T],
    ) -> Result<()> {
        self.0.to_bezier(None, control, points, weights)
    }

    /// The Bézier patches of the surface with this table along u: Cartesian `points` ordered
    /// `[span u][span v][k u][k v]`, and their `weights`, which may be empty for a polynomial one.
    pub fn surface_to_bezier<T: Real>(
        &self,
        table_v: &Table,
        control: &Points<T>,
        points: &mut [T],
        weights: &mut [T],
    ) -> Result<()> {
        table_v.0.to_bezier(Some(&self.0), control, points, weights)
    }

    /// Each curve's coefficients of `(u - start)^k` on each span, ordered `[curve][span][k]`. A
    /// rational curve is `numerators` over `denominators`, which may be empty for polynomial ones.
    pub fn curves_to_power<T: Real>(
        &self,
        control: &Points<T>,
        numerators: &mut [T],
        denominators: &mut [T],
    ) -> Result<()> {
        self.0.curves_to_power(control, numerators, denominators)
    }

    /// The integral of every basis function, negative if `to` is less than `from`. Outside the
    /// domain the integrand is what evaluation with the same options gives.
    pub fn integrate_basis<T: Real>(
        &self,
        from: T,
        to: T,
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        self.0.integrate_basis([from, to], out, options)
    }

    /// As [`Table::integrate_basis`], for polynomial curves: one point a curve.
    pub fn integrate_curves<T: Real>(
        &self,
        control: &Points<T>,
        from: T,
        to: T,
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        self.0.integrate_curves(control, [from, to], out, options)
    }

    /// A banded Gram matrix: `out[i * (2m + 1) + m + j - i]` is the integral over the domain of
    /// derivative `row_order` of function i times derivative `column_order` of function j. Orders
    /// 0, 0 give the mass matrix and 1, 1 the stiffness matrix. Places beyond the matrix are zero.
    pub fn gram<T: Real>(
        &self,
        row_order: usize,
        column_order: usize,
        out: &mut [T],
    ) -> Result<()> {
        self.0.gram_matrix([row_order, column_order], out)
    }
}
