//! Polynomials of one variable in Bernstein form: values, roots and extremes.

use crate::limits::MAX_TERMS;
use crate::math::ROOT_EPSILON;
use crate::simd::Scratch;

/// Halving an interval this often leaves no digit of its parameter.
const DEEPEST: usize = 52;

/// The value and the slope at `t`, by de Casteljau's algorithm.
#[inline]
pub(crate) fn value_and_slope(coefficients: &[f64], t: f64) -> (f64, f64) {
    match *coefficients {
        [a, b] => reduce(&mut [a, b], t),
        [a, b, c] => reduce(&mut [a, b, c], t),
        [a, b, c, d] => reduce(&mut [a, b, c, d], t),
        _ => {
            let mut scratch = Scratch::<f64, MAX_TERMS>::new();
            let row = scratch.first(coefficients.len());
            row.copy_from_slice(coefficients);
            reduce(row, t)
        }
    }
}

#[inline(always)]
fn reduce(row: &mut [f64], t: f64) -> (f64, f64) {
    let (s, mut slope) = (1.0 - t, 0.0);
    for count in (1..row.len()).rev() {
        slope = row[1] - row[0];
        for i in 0..count {
            row[i] = s * row[i] + t * row[i + 1];
        }
    }
    (row[0], slope * (row.len() - 1) as f64)
}

/// Cuts the polynomial whose `terms` coefficients are `stride` apart at `t`. The part after it
/// stays, and the part before it goes to the same places of `before`.
pub(crate) fn cut(after: &mut [f64], before: &mut [f64], terms: usize, stride: usize, t: f64) {
    for level in 0..terms {
        before[level * stride] = after[0];
        for i in 0..terms - 1 - level {
            after[i * stride] = (1.0 - t) * after[i * stride] + t * after[(i + 1) * stride];
        }
    }
}

/// The root of a polynomial that changes sign once, or else the end at which it is nearer zero.
pub(crate) fn only_root(coefficients: &[f64]) -> f64 {
    let (first, last) = (coefficients[0], coefficients[coefficients.len() - 1]);
    if (first > 0.0) == (last > 0.0) {
        return f64::from(last.abs() < first.abs());
    }
    let (mut low, mut high, mut t) = (0.0, 1.0, first / (first - last));
    for _ in 0..2 * DEEPEST {
        let (value, slope) = value_and_slope(coefficients, t);
        *(if (value > 0.0) == (first > 0.0) { &mut low } else { &mut high }) = t;
        let next = t - value / slope;
        // An end may be a root as well, but the polynomial crosses it the other way or not at all.
        let is_crossing = if first > 0.0 { slope < 0.0 } else { slope > 0.0 };
        if value == 0.0 && (is_crossing || (0.0 < t && t < 1.0)) {
            break;
        } else if is_crossing && (next - t).abs() <= ROOT_EPSILON / 16.0 * t.min(1.0 - t) {
            return next;
        }
        let next = if low < next && next < high { next } else { 0.5 * (low + high) };
        if next == t {
            break;
        }
        t = next;
    }
    t
}

/// Calls `visit` on parts of [0, 1] from left to right, and halves those for which it returns true.
/// Each part comes with its own coefficients, and says whether it can be halved at all.
fn search(coefficients: &[f64], visit: &mut impl FnMut(&[f64], [f64; 2], bool) -> bool) {
    let mut scratch = Scratch::<f64, { 2 * MAX_TERMS }>::new();
    let terms = coefficients.len();
    let (mut from, mut depth) = (0.0f64, 0);
    if !visit(coefficients, [0.0, 1.0], true) {
        return;
    }
    let (rest, part) = scratch.first(2 * terms).split_at_mut(terms);
    let mut width = 1.0f64;
    let mut halves = true;
    while halves || from + width < 1.0 {
        if halves {
            (width, depth) = (0.5 * width, depth + 1);
        } else {
            from += width;
            // Back up to the largest part that starts here.
            while (from / (2.0 * width)).fract() == 0.0 {
                (width, depth) = (2.0 * width, depth - 1);
            }
        }
        rest.copy_from_slice(coefficients);
        cut(rest, part, terms, 1, from);
        cut(rest, part, terms, 1, width / (1.0 - from));
        halves = visit(part, [from, from + width], depth < DEEPEST) && depth < DEEPEST;
    }
}

/// Calls `found` with each place where a polynomial changes sign, from left to right. Rounding may
/// add places where it only comes near zero.
pub(crate) fn for_each_root(coefficients: &[f64], found: &mut dyn FnMut(f64)) {
    let noise = 8.0
        * f64::EPSILON
        * coefficients.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let mut was_positive = coefficients[0] > 0.0;
    search(coefficients, &mut |part, [from, to], may_halve| {
        let changes = part.windows(2).filter(|pair| (pair[0] > 0.0) != (pair[1] > 0.0)).count();
        if changes > 1 && may_halve && part.iter().any(|value| value.abs() > noise) {
            return true;
        }
        if was_positive != (part[0] > 0.0) {
            found(from);
        }
        if changes % 2 == 1 {
            found(from + (to - from) * only_root(part));
        }
        was_positive = part[part.len() - 1] > 0.0;
        false
    });
}

/// A parameter at which `sign` times a polynomial is above `level`, if there is one.
pub(crate) fn exceeds(coefficients: &[f64], sign: f64, level: f64) -> Option<f64> {
    let (mut found, mut visits) = (None, 0);
    search(coefficients, &mut |part, [from, to], _| {
        let is_above = |value: &f64| sign * value > level;
        found = found
            .or(is_above(&part[0]).then_some(from))
            .or(is_above(&part[part.len() - 1]).then_some(to));
        visits += 1;
        // Only rounding keeps the hull above the level for longer than this.
        found.is_none() && visits < 4 * DEEPEST * part.len() && part.iter().any(is_above)
    });
    found
}
