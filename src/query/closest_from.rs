//! The closest point that lies downhill from a guess.

use super::closest::{Closest, Query};
use crate::batch::Real;
use crate::error::{Element, Result};
use crate::knots::{Outside, Side};
use crate::math::{Point3, ROUNDING, check_queries_finite, widened};
use crate::patches::{Chart, Walk};
use crate::simd::Scalar;
use crate::spline::{Curve, Spline, Surface};

impl Spline {
    /// Refuses what `closest_from` cannot take: packed queries, and a guess for each.
    pub fn check_guesses<T: Scalar, G: Scalar>(
        &self,
        queries: &[T],
        guess: impl Fn(usize) -> [G; 2],
    ) -> Result<Chart<'_>> {
        let chart = self.chart()?;
        check_queries_finite("queries", queries, self.dim)?;
        for index in 0..queries.len() / self.dim {
            guessed(&chart, guess(index), index)?;
        }
        Ok(chart)
    }

    fn closest_from_into<T: Scalar>(&self, queries: &[T], answers: &mut [Closest]) -> Result<()> {
        self.check_queries(queries.len(), answers.len())?;
        let chart = self.check_guesses(queries, |index| [answers[index].u, answers[index].v])?;
        for (answer, query) in answers.iter_mut().zip(queries.chunks_exact(self.dim)) {
            *answer = closest_from(&chart, query, [answer.u, answer.v])?;
        }
        Ok(())
    }
}

/// The caller's u and v as the chart's parameters, inside the domain.
fn guessed<G: Scalar>(chart: &Chart, [u, v]: [G; 2], index: usize) -> Result<[f64; 2]> {
    let given = if chart.is_curve() { [("", u), ("u", u)] } else { [("u", u), ("v", v)] };
    let mut parameters = [0.0; 2];
    for (k, (name, value)) in given.into_iter().enumerate() {
        if let Some(knots) = chart.knots[k] {
            let rule = knots.rule::<G>(Outside::Default, Side::Right);
            parameters[k] = knots.checked_place(Element(name, Some(index)), value.widen(), rule)?.u;
        }
    }
    Ok(parameters)
}

/// One answer, whose parameters have the guess's precision. It fails only if `check_guesses` does.
pub(crate) fn closest_from<T: Scalar, G: Scalar>(
    chart: &Chart,
    query: &[T],
    guess: [G; 2],
) -> Result<Closest> {
    Ok(walk_and_round(chart, widened(query), guessed(chart, guess, 0)?, G::SINGLE))
}

fn walk_and_round(chart: &Chart, query: Point3, guess: [f64; 2], single: bool) -> Closest {
    let query = Query::new(chart, query);
    let found = Walk { chart, query: query.local }.from(chart.site(guess));
    let enough = found.distance() + ROUNDING * (1.0 + found.distance());
    let anywhere = [[f64::MIN, f64::MAX]; 2];
    let answer = query.answer(chart, chart.parameters(found.site()), anywhere, enough, single);
    let start = query.measured(chart, guess);
    // Rounding the parameters can undo a short walk.
    answer.ok().filter(|answer| answer.distance <= start.distance).unwrap_or(start)
}

impl Curve {
    /// For each of the packed `queries`, walks downhill from the `u` of its entry in `answers` to a
    /// locally closest point, and replaces the entry. It crosses seams, never ends farther away than
    /// it began, and does not allocate once the curve has answered any query.
    pub fn closest_from<T: Real>(&self, queries: &[T], answers: &mut [Closest]) -> Result<()> {
        self.0.spline.closest_from_into(queries, answers)
    }
}

impl Surface {
    /// As [`Curve::closest_from`], from each entry's `u` and `v`.
    pub fn closest_from<T: Real>(&self, queries: &[T], answers: &mut [Closest]) -> Result<()> {
        self.0.spline.closest_from_into(queries, answers)
    }
}
