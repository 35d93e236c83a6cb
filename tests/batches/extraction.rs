//! Bézier extraction, with a table and without, against exact values.

use crate::exact::Spline;
use crate::exact_bezier::exact_bezier;
use crate::fixtures::*;
use bbspline::{curves_to_bezier_from_knots, surface_to_bezier_from_knots};
use fastrand::Rng;

fn check<T: Float>(spline: &Spline, is_surface: bool, (points, weights): &(Vec<f64>, Vec<f64>)) {
    let (loaded, [across, along]) = (Loaded::<T>::new(spline), &spline.bases);
    let (degrees, knots) = ([across.degree, along.degree], [&across.knots[..], &along.knots]);
    let (control, tables) = (loaded.control(), &loaded.tables);
    for by_table in [false, true] {
        let [mut got, mut sums] = [points, weights].map(|own| vec![T::near(f64::NAN); own.len()]);
        match (is_surface, by_table) {
            (false, true) => tables[1].curves_to_bezier(&control, &mut got, &mut sums),
            (true, true) => tables[0].surface_to_bezier(&tables[1], &control, &mut got, &mut sums),
            (false, false) => {
                curves_to_bezier_from_knots(degrees[1], knots[1], &control, &mut got, &mut sums)
            }
            (true, false) => {
                surface_to_bezier_from_knots(degrees, knots, &control, &mut got, &mut sums)
            }
        }
        .unwrap();
        assert_close(&got, points, T::TOLERANCE, (degrees, by_table));
        assert_close(&sums, weights, T::TOLERANCE, (degrees, by_table));
    }
}

#[test]
fn every_degree_and_dimension_is_accurate() {
    let rng = &mut Rng::with_seed(6);
    for case in 0..72 {
        let (is_surface, degree) = (case % 2 == 1, [0, 1, 2, 3, 4, 5, 9, 11, 17][case / 2 % 9]);
        let spans = if !is_surface && degree < 6 { 60 } else { 4 };
        let own = rough_knots(rng, degree, spans, 3.0);
        let other = if is_surface { rough_knots(rng, case % 3, 3, 3.0) } else { rows(2) };
        let bases = if is_surface && case > 36 { [own, other] } else { [other, own] };
        let spline = random_spline(rng, bases, 1 + case % 5, case % 7 < 3);
        let expected = exact_bezier(&spline);
        at_every_level(|_| {
            check::<f64>(&spline, is_surface, &expected);
            check::<f32>(&spline, is_surface, &expected);
        });
    }
}

#[test]
fn segments_on_even_knots_meet_in_the_same_bits() {
    let rng = &mut Rng::with_seed(8);
    for degree in 1..=4 {
        let knots: Vec<f64> = (0..=20 + 2 * degree).map(|i| i as f64).collect();
        let spline = random_spline(rng, [rows(1), basis(degree, &knots)], 3, false);
        let (loaded, len) = (Loaded::<f64>::new(&spline), 3 * (degree + 1));
        at_every_level(|level| {
            let mut points = vec![0.0; 20 * len];
            loaded.tables[1].curves_to_bezier(&loaded.control(), &mut points, &mut []).unwrap();
            for joint in (len..points.len()).step_by(len) {
                assert_eq!(
                    points[joint - 3..joint],
                    points[joint..joint + 3],
                    "{degree} {level:?}"
                );
            }
        });
    }
}
