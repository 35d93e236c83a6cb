//! The zeros of a polynomial on [0, 1] whose coefficients are known only to within margins.
//!
//! Between its turning points a polynomial is monotone, so their signs tell all. A run of them
//! that are within the margin of zero is one zero, however many roots rounding has made of it.

use crate::bezier::{cut, for_each_root, only_root, value_and_slope};
use crate::limits::MAX_TERMS;
use crate::math::triple;
use crate::simd::Scratch;

/// -1, 1, or 0 for a value within its margin.
pub(super) type Sign = i8;

/// Zeros of a higher multiplicity are found too, but only as places that are within the margin.
pub(super) const MOST_MULTIPLICITY: usize = 8;

pub(super) type Coefficients = Scratch<f64, MAX_TERMS>;
/// Room for the zeros of one line.
pub(super) type LineZeros = Scratch<Zero, { 2 * MAX_TERMS }>;

#[inline]
pub(super) fn sign(value: f64, margin: f64) -> Sign {
    Sign::from(value > margin) - Sign::from(value < -margin)
}

#[derive(Clone, Copy)]
pub(super) struct Zero {
    pub at: f64,
    /// The sign from here to the next zero. At the line's end it is the sign before.
    pub after: Sign,
}

/// The coefficients of a polynomial's derivative of this order, up to a factor.
pub(super) fn differences<'a>(
    values: &[f64],
    order: usize,
    scratch: &'a mut Coefficients,
) -> &'a [f64] {
    let own = scratch.first(values.len());
    own.copy_from_slice(values);
    for level in 1..=order {
        (0..values.len() - level).for_each(|i| own[i] = own[i + 1] - own[i]);
    }
    &own[..values.len() - order]
}

/// The root on an interval where a polynomial is monotone, or else the end that is nearer zero.
pub(super) fn root_between(values: &[f64], [from, to]: [f64; 2]) -> f64 {
    if from >= to {
        return from;
    }
    let (mut first, mut second) = (Coefficients::new(), Coefficients::new());
    let (rest, part) = (first.first(values.len()), second.first(values.len()));
    rest.copy_from_slice(values);
    cut(rest, part, values.len(), 1, from);
    cut(rest, part, values.len(), 1, (to - from) / (1.0 - from));
    let share = only_root(part);
    (1.0 - share) * from + share * to
}

/// Whether a polynomial has a root of this multiplicity at `t`, if its coefficients may each move
/// by `margin`.
pub(super) fn is_multiple_root(values: &[f64], margin: f64, t: f64, multiplicity: usize) -> bool {
    (0..multiplicity).all(|order| {
        let value = value_and_slope(differences(values, order, &mut Scratch::new()), t).0;
        value.abs() <= margin * f64::from(1 << order)
    })
}

/// A polynomial in Bernstein form, and the rounding error of each coefficient.
pub(super) struct Line<'a> {
    pub values: &'a [f64],
    margins: &'a [f64],
    /// Whether two roots stay two, even if only rounding is between them.
    pub keeps_roots: bool,
}

impl<'a> Line<'a> {
    pub fn new(values: &'a [f64], margins: &'a [f64]) -> Self {
        Self { values, margins, keeps_roots: false }
    }

    /// The largest coefficient, in margins.
    pub fn strength(&self) -> f64 {
        self.values
            .iter()
            .zip(self.margins)
            .fold(0.0, |most, (value, margin)| most.max(value.abs() / margin))
    }

    fn margin_at(&self, t: f64) -> f64 {
        value_and_slope(self.margins, t).0
    }

    pub fn sign_at(&self, t: f64) -> Sign {
        sign(value_and_slope(self.values, t).0, self.margin_at(t))
    }

    /// The signs at 0 and at 1.
    pub fn ends(&self) -> [Sign; 2] {
        [0, self.values.len() - 1].map(|i| sign(self.values[i], self.margins[i]))
    }

    /// Appends the zeros in order, placed on `interval`, and returns the first sign, which is
    /// never 0. The signs at the `ends` are given, since other lines share those points.
    pub fn find_zeros(&self, ends: [Sign; 2], interval: [f64; 2], zeros: &mut LineZeros) -> Sign {
        let mut add = |t: f64, after: Sign| {
            let at = ((1.0 - t) * interval[0] + t * interval[1]).clamp(interval[0], interval[1]);
            zeros.push(Zero { at, after })
        };
        match self.clear_changes().filter(|_| ends == self.ends()) {
            Some(0) => return ends[0],
            Some(1) => {
                add(only_root(self.values), ends[1]);
                return ends[0];
            }
            _ => {}
        }
        let mut scratch = Scratch::new();
        let turns = self.turning_points(ends, &mut scratch);
        let mut clear = turns.iter().enumerate().filter(|(_, turn)| turn.1 != 0);
        let Some((mut before, &(_, first))) = clear.next() else {
            let sign = if self.values.iter().sum::<f64>() < 0.0 { -1 } else { 1 };
            add(0.0, sign);
            add(1.0, sign);
            return sign;
        };
        if before > 0 {
            add(0.0, first);
        }
        for (index, &(to, after)) in clear {
            let between = [turns[before].0, to];
            if index > before + 1 {
                let middle = 0.5 * (turns[before + 1].0 + turns[index - 1].0);
                add(self.sharpened(middle, between), after);
            } else if after != turns[before].1 {
                add(self.sharpened(root_between(self.values, between), between), after);
            }
            before = index;
        }
        if before + 1 < turns.len() {
            add(1.0, turns[before].1);
        }
        first
    }

    /// How often the coefficients change sign, if each has one.
    fn clear_changes(&self) -> Option<usize> {
        let (mut changes, mut last) = (0, self.ends()[0]);
        for (&value, &margin) in self.values.iter().zip(self.margins) {
            let own = Some(sign(value, margin)).filter(|&own| own != 0)?;
            changes += usize::from(own != last);
            last = own;
        }
        Some(changes)
    }

    /// Each with its sign, from one end to the other.
    fn turning_points<'b>(
        &self,
        ends: [Sign; 2],
        turns: &'b mut Scratch<(f64, Sign), { 2 * MAX_TERMS }>,
    ) -> &'b [(f64, Sign)] {
        // An end that is in the plane stays a zero, and comes again with the sign that it has.
        let again = |end: usize| {
            let value = self.values[end * (self.values.len() - 1)];
            (self.keeps_roots && ends[end] == 0).then_some((end as f64, sign(value, 0.0)))
        };
        turns.push((0.0, ends[0]));
        again(0).into_iter().for_each(|turn| turns.push(turn));
        if self.values.len() > 2 {
            for_each_root(differences(self.values, 1, &mut Scratch::new()), &mut |t| {
                // Any more than these are rounding.
                if 0.0 < t && t < 1.0 && turns.used().len() + 2 < 2 * MAX_TERMS {
                    turns.push((t, self.sign_at(t)));
                }
            });
        }
        again(1).into_iter().for_each(|turn| turns.push(turn));
        turns.push((1.0, ends[1]));
        let turns = turns.used();
        for index in (1..turns.len() - 1).filter(|_| self.keeps_roots) {
            let [before, own, after] =
                triple(|i| sign(value_and_slope(self.values, turns[index + i - 1].0).0, 0.0));
            if own != before || own != after {
                turns[index].1 = own;
            }
        }
        turns
    }

    /// Rounding moves a triple root by its cube root, but not the simple root that the second
    /// derivative has there. So a zero goes to the root of the highest derivative that shares it.
    fn sharpened(&self, mut t: f64, [from, to]: [f64; 2]) -> f64 {
        let size = self.values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        if self.keeps_roots || value_and_slope(self.values, t).1.powi(2) > self.margin_at(t) * size
        {
            return t;
        }
        for order in 2..(self.values.len() - 1).min(MOST_MULTIPLICITY) {
            for_each_root(differences(self.values, order, &mut Scratch::new()), &mut |root| {
                if from < root
                    && root < to
                    && is_multiple_root(self.values, self.margin_at(root), root, order)
                {
                    t = root;
                }
            });
        }
        t
    }
}
