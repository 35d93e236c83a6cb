//! Searches along one parameter that need no derivative.

/// Where a function is least between two parameters, if it has one minimum there, and its value.
/// This is the golden section search.
pub(crate) fn minimum_between(
    [mut low, mut high]: [f64; 2],
    steps: usize,
    value: &dyn Fn(f64) -> f64,
) -> (f64, f64) {
    const SHORTER: f64 = 0.381_966_011_250_105;
    let mut best = low + SHORTER * (high - low);
    let mut least = value(best);
    for _ in 0..steps {
        let far = if best - low > high - best { low } else { high };
        let trial = best + SHORTER * (far - best);
        let own = value(trial);
        let dropped = if own < least { std::mem::replace(&mut best, trial) } else { trial };
        least = least.min(own);
        if dropped < best { low = dropped } else { high = dropped }
    }
    (best, least)
}

/// Where a function is least, and its value. The rising `samples` must part its local minima.
pub(crate) fn minimum_among(samples: &[f64], value: &dyn Fn(f64) -> f64) -> (f64, f64) {
    /// These narrow an interval to an ulp.
    const STEPS: usize = 76;
    let mut best = (samples[0], f64::INFINITY);
    let mut values = [f64::INFINITY, value(samples[0])];
    for (index, &at) in samples.iter().enumerate() {
        let next = samples.get(index + 1).map_or(f64::INFINITY, |&next| value(next));
        if values[1] < values[0] && values[1] <= next {
            let around =
                [samples[index.saturating_sub(1)], samples[(index + 1).min(samples.len() - 1)]];
            for found in [(at, values[1]), minimum_between(around, STEPS, value)] {
                best = if found.1 < best.1 { found } else { best };
            }
        }
        values = [values[1], next];
    }
    best
}

/// Where a test changes its answer, between a parameter at which it holds and one at which it fails.
pub(crate) fn bisect([mut holds, mut fails]: [f64; 2], test: &dyn Fn(f64) -> bool) -> f64 {
    for _ in 0..u64::BITS {
        let middle = 0.5 * (holds + fails);
        if test(middle) { holds = middle } else { fails = middle }
    }
    holds
}

/// A root between two arguments whose values differ in sign, by the Illinois form of the rule of
/// false position. It is the last argument tried, and its value is within `enough`.
pub(crate) fn false_position(
    [mut kept, mut last]: [(f64, f64); 2],
    enough: f64,
    value: &mut dyn FnMut(f64) -> f64,
) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS {
        if last.1.abs() <= enough {
            break;
        }
        let t = last.0 + (kept.0 - last.0) * last.1 / (last.1 - kept.1);
        let own = value(t);
        kept = if (own > 0.0) == (last.1 > 0.0) { (kept.0, 0.5 * kept.1) } else { last };
        last = (t, own);
    }
    last.0
}
