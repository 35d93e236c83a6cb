//! Derivatives of splines whose spans or coordinates are near the ends of the range.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::Quantity;

/// Each factor of these derivatives is beyond a double's range, and their products are not.
#[test]
fn a_derivative_does_not_overflow_on_the_way() {
    let power = |exponent: i32| 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    let ends = |degree: usize, length: f64| {
        basis(degree, &[vec![0.0; degree + 1], vec![length; degree + 1]].concat())
    };
    for (short, long) in [(-1000, 1000), (1000, -1000), (-1030, 1020)] {
        // (u / length)² (v / length)², whose fourth mixed derivative is constant.
        let points = (0..9).map(|index| f64::from(index == 8)).collect();
        let spline = Spline {
            bases: [ends(2, power(short)), ends(2, power(long))],
            dim: 1,
            points,
            weights: None,
        };
        let got = Loaded::<f64>::new(&spline).grid(
            &[0.0],
            &[0.0],
            &[Quantity::Derivative(2, 2)],
            DEFAULTS,
        );
        assert_eq!(got, [[4.0 * power(-2 * (short + long))]]);
    }
    let points = [1.0, -1.0, 1.0, -1.0].map(|sign| sign * power(1022)).to_vec();
    let spline = Spline { bases: [rows(1), ends(3, power(100))], dim: 1, points, weights: None };
    let got = Loaded::<f64>::new(&spline).curves(&[0.0], &[Quantity::Derivative(3, 0)], DEFAULTS);
    assert_eq!(got, [[-48.0 * power(722)]]);
}
