//! Removing knots within a tolerance.
//!
//! Each pass takes out knots that are too far apart to affect each other, those that cost least
//! first, so that knots which shape nothing go before any that do. The proof is a comparison: with
//! its knots put back, the result is on the original's, and their control points bound their distance.
//!
//! Ripples can be within the tolerance although no single knot of theirs can go. Where there seem to
//! be such, a second attempt starts from a least-squares fit, and takes the time for a closer proof.

use super::buffers::{Append, filled, reserved, zeros};
use super::control_rows::ControlRows;
use super::knot_removal::KnotRemover;
use super::rows::DeviationBound;
use crate::error::Result;
use crate::host::{Buffer, Context, sort_by_key};
use crate::math::check_tolerance;
use crate::query::shares;

/// A knot's cost can overstate its effect on the spline, so costs up to this are tried.
const MOST_COST: f64 = 8.0;
/// How often to start again, holding back knots that may have been removed by mistake.
const MOST_RETRIES: usize = 4;

/// What is known about removing the knot that ends a function.
#[derive(Clone, Copy, PartialEq)]
enum Cost {
    Unknown,
    /// In units of the tolerance; infinite if the knot must stay.
    Known(f64),
    /// Removing it broke the tolerance.
    Refused,
    /// It is not to be tried yet.
    Held,
}

struct Goal<'a> {
    gauge: DeviationBound,
    /// Of a control point.
    rounding: f64,
    /// Whether to prove a deviation closely, and not by control points alone.
    is_close: bool,
    context: Context<'a>,
}

struct Remover {
    gauge: DeviationBound,
    remover: KnotRemover,
    before: Buffer<f64>,
    /// The rows that replace those after the function's own.
    after: Buffer<f64>,
}

impl Remover {
    /// Works out the removal of the knot that ends `function`: its cost, and the rows that change.
    #[inline(never)]
    fn remove(&mut self, rows: &ControlRows, function: usize) -> (f64, usize) {
        let (axis, width) = (&rows.axis, rows.form.width());
        let (m, knots, ends) = (axis.degree, &axis.knots, axis.ends());
        let knot = ends[function];
        let copies = ends[..=function].iter().rev().take_while(|&&other| other == knot).count();
        let is_last_copy = ends.get(function + 1) != Some(&knot);
        let is_needed = knot == axis.end() && (axis.periodic_count.is_none() || copies == 1);
        if !is_last_copy || is_needed || copies > m + 1 || ends.len() + copies < m + 2 {
            return (f64::INFINITY, 0);
        }
        let cuts = m + 1 - copies;
        for i in 0..cuts + 2 {
            self.before[i * width..][..width]
                .copy_from_slice(rows.row((function + i) % ends.len()));
        }
        if cuts == 0 {
            // A jump closes at its middle.
            let (left, right) = self.before[..2 * width].split_at(width);
            let middle = &mut self.after[..width];
            middle.copy_from_slice(left);
            rows.form.mix_once(middle, right, [0.5; 2]);
            return (self.gauge.gap(left, middle).max(self.gauge.gap(right, middle)), 1);
        }
        for i in 0..cuts {
            self.remover.shares[i] =
                shares(knot, knots[function + 1 + i], knots[function + m + 2 + i]);
        }
        (self.remover.run(&self.gauge, cuts, &self.before, &mut self.after), cuts)
    }

    /// Without the knots that end some functions, which must be sorted and well apart.
    #[inline(never)]
    fn remove_all(&mut self, rows: &ControlRows, functions: &[usize]) -> Result<ControlRows> {
        let (mut changed, width) = (rows.copy()?, rows.form.width());
        for &function in functions {
            for i in 0..self.remove(rows, function).1 {
                let row = (function + 1 + i) % rows.axis.controls();
                changed.data[row * width..][..width]
                    .copy_from_slice(&self.after[i * width..][..width]);
            }
        }
        let mut is_dropped = filled(rows.axis.controls(), false)?;
        functions.iter().for_each(|&function| is_dropped[function] = true);
        changed.without(&|index| is_dropped[index])
    }
}

/// The indices within `reach` of one, which wrap round periodic knots.
fn around(rows: &ControlRows, index: usize, reach: usize) -> impl Iterator<Item = usize> {
    let (count, is_periodic) = (rows.axis.controls() as isize, rows.axis.periodic_count.is_some());
    let all = index as isize - reach as isize..=(index + reach) as isize;
    let kept = all.filter(move |at| is_periodic || (0..count).contains(at));
    kept.map(move |at| if (0..count).contains(&at) { at } else { at.rem_euclid(count) } as usize)
}

/// The cheapest functions whose knots cost at most `level`, more than `reach` apart and sorted.
fn choose(rows: &ControlRows, costs: &[Cost], level: f64, reach: usize) -> Result<Buffer<usize>> {
    let mut cheap = Buffer::new();
    for (function, &cost) in costs.iter().enumerate() {
        match cost {
            Cost::Known(cost) if cost <= level => cheap.add((cost.to_bits(), function))?,
            _ => {}
        }
    }
    sort_by_key(&mut cheap);
    let mut is_blocked = filled(costs.len(), false)?;
    let mut is_chosen = filled(costs.len(), false)?;
    for &(_, function) in cheap.iter() {
        if !is_blocked[function] {
            is_chosen[function] = true;
            around(rows, function, reach).for_each(|index| is_blocked[index] = true);
        }
    }
    let mut chosen = Buffer::new();
    for function in (0..costs.len()).filter(|&function| is_chosen[function]) {
        chosen.add(function)?;
    }
    Ok(chosen)
}

impl ControlRows {
    /// Whether removing the knot that ends `function` changes the spline at any of the sorted `places`.
    fn reaches(&self, function: usize, places: &[f64]) -> bool {
        let (axis, knots) = (&self.axis, &self.axis.knots);
        let last = (function + 2 * axis.degree + 2).min(knots.len() - 1);
        let period = if axis.periodic_count.is_some() { axis.end() - axis.start() } else { 0.0 };
        [0.0, -period, period].into_iter().any(|shift| {
            let next = places.get(places.partition_point(|&place| place < knots[function] + shift));
            next.is_some_and(|&place| place <= knots[last] + shift)
        })
    }

    /// A bound on the distance to `trial`, and the places where that is above the tolerance.
    fn judge(&self, trial: &Self, goal: &Goal) -> Result<(f64, Buffer<f64>)> {
        if trial.axis.degree < self.axis.degree {
            self.compare(&trial.copy()?.elevated(self.axis.degree)?, &goal.gauge)
        } else if goal.is_close {
            self.compare(trial, &goal.gauge)
        } else {
            self.compare_points(trial, &goal.gauge)
        }
    }

    /// Removes knots from a spline of a lower degree, whose deviation from this one is `spent`.
    pub(super) fn thinned_from(
        &self,
        (rows, spent): (Self, f64),
        gauge: DeviationBound,
    ) -> Result<Self> {
        let rounding = 2.0 * f64::EPSILON * self.form.magnitude(&self.data);
        let goal = Goal { gauge, rounding, is_close: true, context: Context::ALONE };
        Ok(self.thinned(&goal, (rows, spent), &[])?.0)
    }

    /// Goes on from `rows`, whose period is so short that a knot's images shape the same spans.
    fn shorten(&self, mut rows: ControlRows, goal: &Goal) -> Result<ControlRows> {
        while rows.axis.controls() > 1 {
            let mut best = (1.0, None);
            // The last knot is the seam.
            for function in 0..rows.axis.controls() - 1 {
                let axis = rows.without(&|index| index == function)?.axis;
                let trial = rows.approximated(axis)?;
                let gap = self.judge(&trial, goal)?.0;
                if gap <= best.0 {
                    best = (gap, Some(trial));
                }
            }
            let Some(shorter) = best.1 else { break };
            rows = shorter;
        }
        Ok(rows)
    }

    pub fn simplified(self, tolerance: f64) -> Result<Self> {
        self.simplified_in(tolerance, Context::ALONE)
    }

    /// The `context` is polled, and not advanced.
    pub fn simplified_in(self, tolerance: f64, context: Context) -> Result<Self> {
        let rounding = 2.0 * f64::EPSILON * self.form.magnitude(&self.data);
        check_tolerance(tolerance, 2.0 * rounding)?;
        let original = self.tidied()?;
        let gauge = DeviationBound::new(original.form, &original.data, tolerance - rounding);
        let mut is_held = filled(original.axis.controls(), false)?;
        let goal = Goal { gauge, rounding, is_close: false, context };
        let (mut best, cheapest) = original.thinned(&goal, (original.copy()?, 0.0), &is_held)?;
        let mut latest = best.copy()?;
        // Only a spline that has lost most of its knots was fine enough to hide one.
        for _ in 0..MOST_RETRIES {
            let was_dense = is_held.len() > 2 * best.axis.controls();
            if !(was_dense && original.mark_hidden(&latest, &mut is_held)?) {
                break;
            }
            latest = original.thinned(&goal, (original.copy()?, 0.0), &is_held)?.0;
            if latest.axis.controls() < best.axis.controls() {
                best = latest.copy()?;
            }
        }
        // A ripple's control points are further off than it is, by up to a factor of 2 for each degree.
        if cheapest <= MOST_COST.max(2f64.powi(original.axis.degree as i32 + 1))
            && let Some(start) = original.without_ripples(&best.axis, &gauge, context)?
        {
            best = original.thinned(&Goal { is_close: true, ..goal }, start, &[])?.0;
        }
        Ok(best)
    }

    /// One round of removal, from some rows and their deviation. Knots that are held wait until the
    /// others that cost nothing have gone. It also gives the least cost of those that are left.
    #[inline(never)]
    fn thinned(
        &self,
        goal: &Goal,
        (mut rows, mut spent): (Self, f64),
        is_held: &[bool],
    ) -> Result<(Self, f64)> {
        let &Goal { gauge, rounding, context, .. } = goal;
        let (m, form) = (rows.axis.degree, self.form);
        let (before, after) = (zeros(m + 2, form.width())?, zeros(m + 2, form.width())?);
        let mut remover = Remover { gauge, remover: KnotRemover::new(), before, after };
        let mut costs = filled(rows.axis.controls(), Cost::Unknown)?;
        for function in (0..is_held.len()).filter(|&function| is_held[function]) {
            costs[function] = Cost::Held;
        }
        // `spent` bounds the distance so far, and no knot that costs more than `level` goes yet.
        let mut level = 0.0;
        let noise = rounding / gauge.tolerance;
        // A polyline moves by a knot's whole cost, and so at best from one side of the tolerance to the other.
        let most = if m == 1 && !form.rational { 2.0 } else { MOST_COST };
        loop {
            context.poll()?;
            if rows.axis.periodic_count.is_some_and(|periodic_count| periodic_count <= m) {
                return Ok((self.shorten(rows, goal)?, f64::INFINITY));
            }
            let mut least = f64::INFINITY;
            for (function, cost) in costs.iter_mut().enumerate() {
                if *cost == Cost::Unknown {
                    *cost = Cost::Known(remover.remove(&rows, function).0);
                }
                if let Cost::Known(cost) = *cost {
                    least = least.min(cost);
                }
            }
            if least > (4096.0 * noise).min(1.0) && costs.contains(&Cost::Held) {
                for cost in costs.iter_mut().filter(|cost| **cost == Cost::Held) {
                    *cost = Cost::Unknown;
                }
                level = 0.0;
                continue;
            }
            if least > most {
                return Ok((rows, if costs.contains(&Cost::Refused) { MOST_COST } else { least }));
            }
            if least > level {
                level = (4.0 * least).max(noise / 4.0).min(most);
            }
            // Costs add up to a bound, unless weights or a short period make them estimates.
            let sum = spent + level + 4.0 * (m + 1) as f64 * noise;
            let is_sure = sum <= 1.0 && !form.rational && costs.len() > 2 * m + 2;
            let mut chosen = choose(&rows, &costs, level, if is_sure { m + 1 } else { 2 * m + 1 })?;
            let mut trial = remover.remove_all(&rows, &chosen)?;
            spent = sum;
            while !is_sure && !chosen.is_empty() {
                let faults;
                (spent, faults) = self.judge(&trial, goal)?;
                if faults.is_empty() {
                    break;
                }
                let is_blamed = |function: usize| rows.reaches(function, &faults);
                let blames_some = chosen.iter().any(|&function| is_blamed(function));
                let mut innocent = reserved(chosen.len())?;
                for &function in chosen.iter() {
                    match blames_some && !is_blamed(function) {
                        true => innocent.add(function)?,
                        false => costs[function] = Cost::Refused,
                    }
                }
                chosen = innocent;
                trial = remover.remove_all(&rows, &chosen)?;
            }
            for index in chosen.iter().flat_map(|&function| around(&rows, function, m + 2)) {
                if matches!(costs[index], Cost::Known(_)) {
                    costs[index] = Cost::Unknown;
                }
            }
            let mut dropped = chosen.iter().peekable();
            let mut kept = reserved(costs.len())?;
            for (index, &cost) in costs.iter().enumerate() {
                if dropped.next_if_eq(&&index).is_none() {
                    kept.add(cost)?;
                }
            }
            (rows, costs) = (trial, kept);
        }
    }
}
