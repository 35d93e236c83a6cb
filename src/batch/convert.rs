//! What follows from a table besides evaluation: its coefficients, and other forms.

use super::bezier::{Sources, check_room, checked};
use super::real::Real;
use crate::error::{Element, Result, check_index, check_len, product};
use crate::layout::{Options, Points, Source};
use crate::limits::MAX_TERMS;
use crate::reference::LocalBasis;
use crate::simd::Scalar;
use crate::table::{Table, TableData};

/// These compute in `f64`.
impl TableData {
    /// Calls `take` with each power k, the weights that give the k-th derivative at the span's
    /// start, and what turns their sum into the power's coefficient.
    fn for_each_power(
        &self,
        span: usize,
        mut take: impl FnMut(usize, &[f64], &dyn Fn(f64) -> f64),
    ) {
        let knots = self.knots();
        let basis =
            LocalBasis::new(knots, knots.place_in(span, knots.spans.interval(span)[0]), false);
        let mut buffer = [0.0; MAX_TERMS];
        for power in 0..=knots.degree {
            let finish = |sum: f64| (1..=power).fold(sum, |value, k| value / k as f64 / basis.unit);
            take(power, basis.weights(power, &mut buffer), &finish);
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
        let (net, _) = checked((None, self), control)?;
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
}

/// The table's coefficients and what follows from them. Below, m is the degree.
impl Table {
    /// A span's Bézier extraction operator: `out[i * (m + 1) + k]` is coefficient k of the i-th
    /// basis function that is non-zero on it.
    pub fn coefficients<T: Real>(&self, span: usize, out: &mut [T]) -> Result<()> {
        self.0.coefficients(span, out)
    }

    /// For knots that are uniform to rounding, up to degree 20, writes every span's coefficients times m!
    /// as exact integers, laid out as by [`Table::coefficients`], and returns m!.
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
        T::extract(&Sources(None, Source::Table(&self.0)), control, points, weights)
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
        T::extract(
            &Sources(Some(Source::Table(&self.0)), Source::Table(&table_v.0)),
            control,
            points,
            weights,
        )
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
}

/// As [`Table::curves_to_bezier`], straight from the full knot vector, which is quicker than building
/// a table for one use. Empty spans give no points.
pub fn curves_to_bezier_from_knots<T: Real>(
    degree: usize,
    knots: &[f64],
    control: &Points<T>,
    points: &mut [T],
    weights: &mut [T],
) -> Result<()> {
    T::extract(&Sources(None, Source::of_curve(degree, knots)), control, points, weights)
}

/// As [`curves_to_bezier_from_knots`], for [`Table::surface_to_bezier`]. Degrees and knots are u's, then v's.
pub fn surface_to_bezier_from_knots<T: Real>(
    degrees: [usize; 2],
    knots: [&[f64]; 2],
    control: &Points<T>,
    points: &mut [T],
    weights: &mut [T],
) -> Result<()> {
    let [across, along] = Source::of_surface(degrees, knots);
    T::extract(&Sources(Some(across), along), control, points, weights)
}
