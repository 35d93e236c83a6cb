//! Extending curves and surfaces, to parameters and by lengths.

use crate::common::{
    Subject, assert_close, assert_same, at, bezier, curve_on, on, random_knots, steps,
};
use crate::edit;
use crate::support::*;
use bbspline::{Direction, ErrorKind, Knots, Points, Surface};
use std::f64::consts::{FRAC_PI_2, PI};

#[test]
fn an_extension_is_the_end_spans_own_function() {
    let (mut compared, mut drawn) = (0, 0);
    seeded(150, |rng, seed| {
        drawn += 1;
        let degree = rng.usize(..7);
        let knots = random_knots(rng, degree);
        let old = Subject::on_knots(rng, &knots, [None, Some(0.1)][seed as usize % 2]);
        let (start, end) = knots.domain();
        let [first, last] = [0, knots.span_count() - 1].map(|span| knots.span(span).unwrap());
        let shares = [0, 1].map(|_| [0.0, 1.0 / 1024.0, 0.25, 1.0][rng.usize(..4)]);
        let from = start - shares[0] * (first.end - start);
        let to = end + shares[1] * (end - last.start);
        let new = match edit!(old, extended(from, to)) {
            Err(error) if error.kind() == ErrorKind::Weight && seed % 2 == 1 => return,
            new => new.unwrap(),
        };
        assert_eq!((new.knots().domain(), new.knots().is_periodic()), ((from, to), false));
        let (got, expected) = (new.exact(), old.exact());
        assert_same(
            &edit!(new, segment(start, end)).unwrap(),
            &old,
            2e-14 * expected.magnitude,
            seed,
        );
        for u in [from, 0.5 * (from + start), 0.5 * (end + to), to] {
            let point = expected.point(u, seed as usize);
            let size = point.iter().fold(expected.magnitude, |most, x| x.abs().max(most));
            assert_close(&got.point(u, seed as usize), &point, 1e-10 * size, (seed, u));
        }
        compared += 1;
    });
    assert!(6 * compared > 5 * drawn, "{compared} of {drawn}");
}

#[test]
fn knots_that_shape_nothing_do_not_spoil_an_extension() {
    for degree in [1, 2, 3, 5, 8, 12] {
        let points: Vec<f64> = (0..=degree).flat_map(|i| [i as f64, (i as f64).sin()]).collect();
        let plain = bezier(2, &points, None);
        let exact = Subject::Curve(plain.clone()).exact();
        let crowded = [vec![0.001, 0.999], vec![1e-9, 1.0 - 1e-16], steps(0.02, 0.98, 49)];
        for knots in crowded {
            let longer = plain.refined(&knots).unwrap().extended(-0.25, 1.25).unwrap();
            for u in steps(-0.25, 1.25, 7) {
                assert_close(&at(&longer, u, 0), &exact.point(u, 0), 1e-8, (degree, knots[0], u));
            }
        }
    }
}

#[test]
fn a_small_extension_adds_no_span_and_a_large_one_changes_no_point() {
    let points: Vec<f64> = (0..30).map(|i| f64::from(i * i % 7)).collect();
    let curve = curve_on(&Knots::clamped_uniform(20, 30, 0.0, 0.3).unwrap(), 1, &points, None);
    assert_eq!(curve.extended(-1e-17, 0.1 * 3.0).unwrap().table().knots().span_count(), 10);
    let longer = curve.extended(-0.1, 0.4).unwrap();
    for u in steps(0.0, 0.3, 50) {
        assert_close(&at(&longer, u, 0), &at(&curve, u, 0), 1e-14, u);
    }
}

#[test]
fn an_arc_stays_on_its_circle() {
    let arc = circle([3., 4.], 2.0, 0.0, FRAC_PI_2);
    let longer = arc.extended(-20.0, 30.0).unwrap();
    for u in steps(-20.0, 30.0, 101) {
        let point = at(&longer, u, 0);
        assert_close(&[(point[0] - 3.0).hypot(point[1] - 4.0)], &[2.0], 1e-13, u);
    }
    for (before, after) in [(0.0, 1e-9), (0.5, 0.0), (PI, 4.5)] {
        let longer = arc.lengthened(before, after).unwrap();
        let (from, to) = domain(&longer);
        for (u, angle) in [(from, -0.5 * before), (to, FRAC_PI_2 + 0.5 * after)] {
            let point = [3.0 + 2.0 * f64::cos(angle), 4.0 + 2.0 * f64::sin(angle)];
            assert_close(&at(&longer, u, 0), &point, 1e-11, (before, after));
        }
    }
    // The arc's function never passes the point opposite its middle.
    assert_refused(arc.lengthened(0.0, 4.8), ErrorKind::Domain, "after = 4.8");
}

#[test]
fn lengths_do_not_depend_on_units_or_knots() {
    seeded(60, |rng, seed| {
        let degree = rng.usize(1..6);
        let points: Vec<f64> = (0..2 * degree + 2).map(|_| rng.f64()).collect();
        let (curve, motion) = (bezier(2, &points, None), Similarity::any(rng));
        let [before, after] = [0, 1].map(|_| 10f64.powf(3.0 * rng.f64() - 2.5));
        let longer = curve.lengthened(before, after).unwrap();
        let (from, to) = domain(&longer);
        let lengths = [length(&longer, from, 0.0), length(&longer, 1.0, to)];
        assert_close(&lengths, &[before, after], 1e-11, seed);
        let other = motion.curve(&refined(rng, &curve.rescaled(1e3, 1e3 + 0.5).unwrap()));
        let (start, end) =
            domain(&other.lengthened(before * motion.scale, after * motion.scale).unwrap());
        assert_close(&[start, end].map(|u| 2.0 * (u - 1e3)), &[from, to], 1e-6 * (to - from), seed);
    });
}

#[test]
fn a_denominator_that_vanishes_is_named_and_a_length_stops_short_of_it() {
    // u / (2 - u), which runs off to infinity at 2.
    let line = bezier(1, &[0.0, 1.0], Some(&[2.0, 1.0]));
    assert_refused(line.extended(0.0, 2.0), ErrorKind::Weight, "u = 2.0");
    assert_refused(line.reversed().unwrap().extended(-1.0, 1.0), ErrorKind::Weight, "u = -1.0");
    assert_close(&[domain(&line.lengthened(0.0, 98.0).unwrap()).1], &[1.98], 1e-12, ());
    assert_refused(line.extended(0.1, 1.5), ErrorKind::Domain, "do not hold");
    assert_refused(line.extended(0.0, f64::NAN), ErrorKind::Domain, "finite");
    assert_refused(line.lengthened(-1.0, 0.0), ErrorKind::Option, "before");
    assert_refused(bezier(1, &[1.0; 3], None).lengthened(0.0, 1.0), ErrorKind::Domain, "after");
}

#[test]
fn a_surface_is_lengthened_along_one_of_its_curves() {
    let side = bezier(3, &[1., 0., 0., 3., 0., 2.], None);
    let cone = Surface::revolved(&side, [0.0; 3], [0., 0., 1.], 0.0, FRAC_PI_2).unwrap();
    let longer = cone.lengthened(Direction::V, 0.5, 0.0, PI).unwrap();
    let end = longer.tables().1.knots().domain().1;
    assert_close(&on(&longer, 1.0, end)[0], &[-3., 0., 2.], 1e-11, ());
    let taller = cone.lengthened(Direction::U, 0.3, 0.0, 8f64.sqrt()).unwrap();
    assert_close(&[taller.tables().0.knots().domain().1], &[2.0], 1e-12, ());
}

#[test]
fn a_negative_weight_is_mended_across_the_extension_too() {
    // The middle column's weight is 1 - u, and the denominator stays positive up to u = 2.
    let knots: [&[f64]; 2] = [&[0., 0., 1., 1.], &[0., 0., 0., 1., 1., 1.]];
    let (heights, weights) = ([0., 1., 0., 2., 3., 1.], [1., 1., 1., 1., 0.125, 1.]);
    let old = Surface::from_knots([1, 2], knots, &Points::new(&heights, 2, 3, 1).weights(&weights));
    let old = Subject::Surface(old.unwrap(), Direction::U);
    let new = edit!(old, extended(0.0, 2.0)).unwrap();
    for (seed, u) in steps(0.0, 2.0, 17).into_iter().enumerate() {
        assert_close(&new.exact().point(u, seed), &old.exact().point(u, seed), 1e-13, u);
    }
    assert_refused(edit!(old, extended(0.0, 2.5)), ErrorKind::Weight, "(2.5, 0.5)");
}
