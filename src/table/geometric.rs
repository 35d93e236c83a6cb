//! One basis function at one parameter, in O(m).

use super::TableData;
use crate::knots::Place;

impl TableData {
    /// By Woźny and Chudy's geometric algorithm: a chain of convex combinations.
    pub fn basis_function(&self, function: usize, place: Place) -> f64 {
        let (degree, first) = (self.knots().degree, self.knots().spans.first(place.span));
        let Some(row) = function.checked_sub(first).filter(|&row| row <= degree) else {
            return 0.0;
        };
        let columns = self.values().view::<f64>().span(place.span);
        let coefficient = |k: usize| columns[k * (degree + 1) + row];
        let Place { t, s, .. } = place;
        if t < 0.0 || s < 0.0 {
            // Beyond the span the chain's denominators can vanish; Horner's rule has none.
            let binomials = super::binomials::<f64>(degree + 1);
            let step = |(sum, power): (f64, f64), k| {
                (sum * s + binomials[k] * power * coefficient(k), power * t)
            };
            return (0..=degree).fold((0.0, 1.0), step).0;
        }
        let (mut share, mut value) = (1.0, coefficient(0));
        for k in 1..=degree {
            let weight = share * t * (degree - k + 1) as f64;
            share = weight / (k as f64 * s + weight);
            value = (1.0 - share) * value + share * coefficient(k);
        }
        value
    }
}
