//! The matrix that takes a spline's control points to finer knots, of the same degree or a higher.
//!
//! Idea: fine point i is the spline's blossom at the n inner knots of fine function i. The blossom of
//! degree n is the mean of those of degree m at every m of these knots, and each of those is the
//! de Boor-Cox recurrence with another knot at each level: the Oslo algorithm. A running mean for each
//! level covers all the choices at once. Knots are taken from the function's span outward, so that
//! every step is convex wherever the fine knots hold the coarse ones.
//!
//! Cost: (n - m + 1) m² operations a row.

use crate::batch::Real;
use crate::error::analysis::AnalysisCause;
use crate::error::edit::EditCause;
use crate::error::{Result, check_enough, check_len, product};
use crate::host::Buffer;
use crate::knots::{BorrowedKnots, KnotData, Knots, Window, fraction};
use crate::math::{ROOT_EPSILON, narrow_into, stored_rounding, zeros};

impl Knots {
    /// The banded matrix that takes control points on these knots, of degree m, to the same spline's
    /// on `fine`, whose degree may be higher. Fine point i is the sum over k from 0 to m of
    /// `values[i * (m + 1) + k]` times coarse point `first[i] + k`, which wraps on periodic knots.
    ///
    /// The domains must be the same, and `fine` must repeat each inner knot as often as these do, plus
    /// the rise in degree. Knots that differ only by the rounding of doubles count as one.
    pub fn refinement<T: Real>(
        &self,
        fine: &Knots,
        first: Option<&mut [usize]>,
        values: Option<&mut [T]>,
    ) -> Result<()> {
        let rows = fine.control_count();
        let len = product("values", &[rows, self.degree() + 1])?;
        check_len("first.len()", first.as_deref().map_or(rows, <[_]>::len), rows)?;
        check_len("len", values.as_deref().map_or(len, <[_]>::len), len)?;
        let (firsts, band) = operator(&self.0, &fine.0)?;
        // Clamped knots are extrapolated to unclamped ones, by any amount.
        if band.iter().any(|&value| !T::narrow(value).widen().is_finite()) {
            return EditCause::Overflows.fail();
        }
        first.into_iter().for_each(|first| first[..rows].copy_from_slice(&firsts));
        narrow_into(&band, values.unwrap_or_default());
        Ok(())
    }
}

fn operator(coarse: &KnotData, fine: &KnotData) -> Result<(Buffer<usize>, Buffer<f64>)> {
    let (m, n) = (coarse.degree, fine.degree);
    check_enough("the degree of fine", n, "it must be at least that of coarse,", m)?;
    let knots = aligned(coarse, &fine.values)?;
    check_nested(coarse, BorrowedKnots { degree: m, values: &knots }, fine)?;
    let rows = fine.periodic_count.unwrap_or(fine.function_count());
    let (mut firsts, mut band) = (Buffer::filled(rows, 0)?, zeros(rows, m + 1)?);
    let mut means = zeros(m + 1, m + 1)?;
    let (mut span, mut first) = (0, 0);
    for (row, out) in band.chunks_exact_mut(m + 1).enumerate() {
        while fine.spans.first(span) + n < row && span + 1 < fine.spans.count() {
            span += 1;
        }
        let [start, _] = fine.spans.interval(span);
        while knots[first + m + 1] <= start {
            first += 1;
        }
        let inner = &fine.values[row + 1..][..n];
        let (before, after) = inner.split_at(inner.partition_point(|&knot| knot <= start));
        let window = Window(&knots[first..][..2 * m + 2]);
        blossom(window, before.iter().rev().chain(after), n - m, &mut means);
        out.copy_from_slice(&means[m * (m + 1)..]);
        firsts[row] = first;
    }
    Ok((firsts, band))
}

/// Row k of `means` becomes the mean, over each k of the arguments so far, of the blossoms of the
/// functions of degree k. There are `spare` more arguments than the window's degree.
fn blossom<'a>(
    window: Window,
    arguments: impl Iterator<Item = &'a f64>,
    spare: usize,
    means: &mut [f64],
) {
    let m = window.degree();
    means.fill(0.0);
    means[0] = 1.0;
    for (taken, &x) in (1usize..).zip(arguments) {
        for level in (taken.saturating_sub(spare).max(1)..=taken.min(m)).rev() {
            let (lower, own) = means[(level - 1) * (m + 1)..].split_at_mut(m + 1);
            let share = level as f64 / taken as f64;
            let mut carried = 0.0;
            for index in 0..=level {
                let mut raised = std::mem::take(&mut carried);
                // A function that is zero has been left behind, and its fractions may overflow.
                if lower[index] != 0.0 {
                    let (from, to) = (window.0[m + 1 + index - level], window.0[m + 1 + index]);
                    raised += lower[index] * fraction(x, to, from);
                    carried = lower[index] * fraction(x, from, to);
                }
                own[index] += share * (raised - own[index]);
            }
        }
    }
}

/// The coarse knots, each moved onto the fine one from which only rounding parts it. Even knots of
/// two counts are like that. A move is also negligible beside the intervals on both sides.
fn aligned(coarse: &KnotData, fine: &[f64]) -> Result<Buffer<f64>> {
    let mut knots = Buffer::with_capacity(coarse.values.len())?;
    let magnitude = coarse.start.abs().max(coarse.end.abs());
    let (mut previous, mut next) = (f64::NEG_INFINITY, 1);
    for run in coarse.values.chunk_by(|a, b| a == b) {
        let knot = run[0];
        while next + 1 < fine.len() && fine[next] < knot {
            next += 1;
        }
        let nearest = fine[next - usize::from(knot - fine[next - 1] < fine[next] - knot)];
        let following = coarse.values.get(knots.len() + run.len()).unwrap_or(&f64::INFINITY);
        let slack = (stored_rounding(f64::EPSILON) * magnitude.max(knot.abs()))
            .min(ROOT_EPSILON * (knot - previous).min(following - knot));
        let moved = if (nearest - knot).abs() <= slack { nearest } else { knot };
        knots.fill_up(run.iter().map(|_| moved));
        previous = knot;
    }
    Ok(knots)
}

/// Refuses fine knots that lack a spline of the coarse ones. `moved` are those, aligned.
fn check_nested(coarse: &KnotData, moved: BorrowedKnots, fine: &KnotData) -> Result<()> {
    let domain = moved.domain();
    if (domain.start, domain.end) != (fine.start, fine.end) {
        let domains = [[fine.start, fine.end], [coarse.start, coarse.end]];
        return AnalysisCause::Domains(&["fine", "coarse"], domains).fail();
    }
    let (m, n) = (coarse.degree, fine.degree);
    let (mut index, mut rest) = (0, &fine.values[..]);
    for run in moved.values.chunk_by(|a, b| a == b) {
        let knot = run[0];
        let is_seam = knot == fine.start && fine.periodic_count.is_some();
        if is_seam || (fine.start < knot && knot < fine.end) {
            // A spline that is not periodic jumps at a seam.
            let jumps = is_seam && coarse.periodic_count.is_none();
            let needed = if jumps { n + 1 } else { run.len().min(m + 1) + n - m };
            rest = &rest[rest.iter().take_while(|&&own| own < knot).count()..];
            let count = rest.iter().take_while(|&&own| own == knot).count();
            if count < needed {
                let value = coarse.values[index];
                return AnalysisCause::NotNested { index, value, count, needed }.fail();
            }
        }
        index += run.len();
    }
    Ok(())
}
