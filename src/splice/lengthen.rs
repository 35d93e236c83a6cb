//! Extending by a length.

use crate::edit::Direction;
use crate::error::splice::SpliceCause;
use crate::error::{ErrorKind, Result};
use crate::layout::Options;
use crate::math::{LEAST_RELATIVE_TOLERANCE, check_setting};
use crate::query::LengthMap;
use crate::spline::{Curve, Surface};

/// Enough to double a first guess past any parameter that means anything, and then to halve the gap.
const MOST_TRIALS: usize = 128;

impl Curve {
    /// What continues the curve from one end to `u`, or `None` if its function does not get there.
    fn continuation(&self, is_end: bool, u: f64) -> Result<Option<LengthMap>> {
        let (start, end) = self.knots().domain();
        let (domain, part) = if is_end { ([start, u], [end, u]) } else { ([u, end], [u, start]) };
        let map = self.extended(domain[0], domain[1]).and_then(|whole| {
            whole.segment(part[0], part[1])?.length_map(LEAST_RELATIVE_TOLERANCE)
        });
        match map {
            Err(error) if error.kind() != ErrorKind::Memory => Ok(None),
            map => map.map(Some),
        }
    }

    /// The parameter that is `length` beyond one end. `pace` is a guess at the parameters a length.
    fn beyond(&self, is_end: bool, length: f64, pace: f64) -> Result<f64> {
        let (start, end) = self.knots().domain();
        let (name, tip) = if is_end { ("after", end) } else { ("before", start) };
        let (mut short, mut long, mut step) = (0.0, f64::INFINITY, 1.25 * length * pace);
        for _ in 0..MOST_TRIALS {
            let u = if is_end { tip + step } else { tip - step };
            if length == 0.0 || (u == tip && long < f64::INFINITY) {
                return Ok(tip);
            }
            match self.continuation(is_end, u)? {
                // The map's error is a share of its whole length, so it must not be much too long.
                Some(map) if (length..=16.0 * length).contains(&map.total()) => {
                    let mut u = [0.0];
                    let along = if is_end { length } else { map.total() - length };
                    map.parameters(&[along], &mut u, &Options::new())?;
                    return Ok(u[0]);
                }
                Some(map) if map.total() < length => short = step,
                None if u == tip => short = step,
                _ => long = step,
            }
            step = (2.0 * step).min(0.5 * short + 0.5 * long);
        }
        // Neighbouring parameters are further apart on the curve than the length itself.
        if long <= 2.0 * f64::EPSILON * tip.abs() {
            return Ok(tip);
        }
        SpliceCause::Length { name, value: length }.fail()
    }

    /// The domain on which the curve is longer by these lengths.
    fn longer_domain(&self, before: f64, after: f64) -> Result<[f64; 2]> {
        check_setting("before", before)?;
        check_setting("after", after)?;
        let (start, end) = self.knots().domain();
        let whole = self.length(start, end, 1e-3, &Options::new())?;
        let pace = (end - start) / whole;
        Ok([self.beyond(false, before, pace)?, self.beyond(true, after, pace)?])
    }

    /// As [`Curve::extended`], by a length of arc before the start and one after the end.
    pub fn lengthened(&self, before: f64, after: f64) -> Result<Self> {
        let [from, to] = self.longer_domain(before, after)?;
        self.extended(from, to)
    }
}

impl Surface {
    /// As [`Curve::lengthened`]. The lengths are those of the curve on which the other parameter is `at`.
    pub fn lengthened(
        &self,
        direction: Direction,
        at: f64,
        before: f64,
        after: f64,
    ) -> Result<Self> {
        let [from, to] = self.iso_curve(direction.other(), at)?.longer_domain(before, after)?;
        self.extended(direction, from, to)
    }
}
