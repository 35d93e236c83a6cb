//! A hull and a fan blade, as a designer would give them.

use crate::common::*;
use bbspline::{Curve, FitOptions};
use std::f64::consts::{PI, TAU};

/// The half-breadth of the chine, which is also the edge of the flat bottom, at x from 0 to 10.
pub fn chine(x: f64) -> f64 {
    1.5 - 0.025 * (x - 3.0) * (x - 3.0)
}

/// A station of the hull: its flat bottom from the keel to the chine, and its flared side. Each is
/// parametrised by its own length, so each has the chine at another u.
pub fn station(x: f64) -> Curve {
    let side = [0.0, 0.3, 0.6, 0.9, 1.2].map(|z| [x, chine(x) + 0.2 * z + 0.02 * x * z * z, z]);
    let points = [&[[x, 0.0, 0.0], [x, 0.5 * chine(x), 0.0]], &side[..]].concat();
    Curve::interpolating(&row(points.as_flattened(), 3), None, 3, &FitOptions::new().corners(&[2]))
        .unwrap()
}

/// A point of the blade: round a twisted NACA 0012 from its trailing edge, and out from the hub.
pub fn on_blade(round: f64, out: f64) -> [f64; 3] {
    let x = 0.5 + 0.5 * (TAU * round).cos();
    let terms = -0.126 * x - 0.3516 * x * x + 0.2843 * x.powi(3) - 0.1036 * x.powi(4);
    let y = 0.6 * (0.2969 * x.sqrt() + terms) * (PI * round).cos().signum() + 0.2 * x * (1.0 - x);
    let (chord, (sine, cosine)) = (1.0 + out * (1.0 - 1.4 * out), (1.0 - 0.7 * out).sin_cos());
    [chord * ((x - 0.3) * cosine - y * sine), chord * ((x - 0.3) * sine + y * cosine), 3.0 * out]
}

/// A section of the blade, with knots that no other has.
pub fn blade_section(out: f64) -> Curve {
    let count = 40 + (out * 7919.0) as usize % 11;
    let u: Vec<f64> = steps(0.0, 1.0, count)
        .iter()
        .map(|s| s + 0.05 * (37.0 * out).sin() * s * (1.0 - s))
        .collect();
    let points: Vec<f64> = u.iter().flat_map(|&round| on_blade(round, out)).collect();
    Curve::interpolating(&row(&points, 3), Some(&u), 3, &FitOptions::new()).unwrap()
}
