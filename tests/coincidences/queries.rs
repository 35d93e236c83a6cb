//! Closest points, bounds, lengths, curvature and frames at coincidences.

use crate::fixtures::*;
use crate::generate::*;

#[test]
fn a_circle_keeps_its_length() {
    for_cases(500, |rng| {
        let (radius, quarters) = (f64::from(rng.u8(1..10)), rng.usize(1..=4));
        let circle = refined(rng, &reversed(&arc(radius, [0.0; 2], 0.0, quarters), ALONG));
        let (circle, motion) = placed(rng, &circle);
        let length = curve_of(&circle).length(0.0, 1.0, 1e-12, DEFAULTS).unwrap();
        let expected = radius * quarters as f64 * std::f64::consts::FRAC_PI_2;
        assert_close(
            &[length],
            &[expected],
            1e-12 * expected + 1e-14 * motion.distance(),
            "length",
        );
    });
}
