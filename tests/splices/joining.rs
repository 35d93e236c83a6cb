//! Joining pieces in order, and splicing them from any order.

use crate::common::{assert_close, at, bezier, distance, on, steps};
use crate::support::*;
use bbspline::Continuity::{Curvature, Position, Tangent};
use bbspline::{Closest, Curve, Direction, ErrorKind, QueryOptions, Side, Surface};
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

fn all(curves: &[Curve]) -> Vec<&Curve> {
    curves.iter().collect()
}

fn shifted(curve: &Curve, [x, y]: [f64; 2]) -> Curve {
    curve.transformed(&[1., 0., x, 0., 1., y], 2).unwrap()
}

#[test]
fn closing_a_gap_turns_no_tangent() {
    let first = bezier(2, &[-1., 0., 0., 0.], None);
    let cubic = [0., 0.001, 0.01, 0.001, 1., 1., 2., 1.];
    let seconds = [
        bezier(2, &cubic, None),
        bezier(2, &cubic, Some(&[1., 3., 0.5, 2.])),
        bezier(2, &[0., 0.001, 0.01, 0.001, 1., 1.], None),
        bezier(2, &cubic, None).elevated(9).unwrap(),
    ];
    for (case, second) in seconds.iter().enumerate() {
        let plain = Curve::joined(&[&first, second], 0.0011).unwrap();
        let fine =
            Curve::joined(&[&first, &second.refined(&[1e-3, 0.5]).unwrap()], 0.0011).unwrap();
        for whole in [&plain, &fine] {
            assert_meet([(whole, 1.0); 2], Tangent, 1e-12, case);
            assert_close(
                &tangent(whole, 2.0, Side::Left),
                &tangent(second, 1.0, Side::Left),
                1e-12,
                case,
            );
        }
        for u in steps(0.0, 1.0, 65) {
            assert!(distance(&at(&plain, 1.0 + u, 0), &at(second, u, 0)) < 0.00100001);
            let error = if case == 1 { 0.0003 } else { 1e-14 };
            assert_close(&at(&fine, 1.0 + u, 0), &at(&plain, 1.0 + u, 0), error, (case, u));
        }
    }
    let sheets =
        [&first, &seconds[0]].map(|curve| Surface::extruded(curve, &[0., 0., 1.]).unwrap());
    let whole = Surface::joined(&[&sheets[0], &sheets[1]], Direction::U, 0.0011).unwrap();
    assert_close(&on(&whole, 1.0, 0.5)[1], &[0.03, 0., 0.], 1e-15, ());

    // A polyline's first long side takes the gap, however many vertices it has.
    let sides = polyline(&[0., 0.001, 0.01, 0.001, 2.01, 0.001, 2., 9.]).refined(&[1.01]).unwrap();
    let whole = Curve::joined(&[&first, &sides], 0.0011).unwrap();
    assert_close(
        &[at(&whole, 1.0, 1), at(&whole, 2.5, 1)].concat(),
        &[0.01, 0., 2., 0.001],
        1e-14,
        (),
    );
    assert_eq!(at(&whole, 3.0, 0), [2.01, 0.001]);
}

#[test]
fn closing_a_gap_puts_no_kink_inside_a_piece() {
    seeded(40, |rng, seed| {
        // Its speed jumps where it is smooth, and so do its weights' slopes.
        let smooth = Curve::joined(&all(&slot()[seed as usize % 2..]), 1e-9).unwrap();
        let smooth =
            refined(rng, &smooth).refined(&[2.0, 2.0]).unwrap().elevated(rng.usize(2..5)).unwrap();
        let (start, end) = domain(&smooth);
        let ([x, y], along) =
            ([0, 1].map(|axis| at(&smooth, start, 0)[axis] + 0.005), at(&smooth, start, 1));
        let first = polyline(&[x - along[0], y - along[1], x, y]);
        let whole = Curve::joined(&[&first, &smooth], 0.01).unwrap();
        let corners = whole.corners(1e-9, ALONE).unwrap();
        assert!(corners.is_empty(), "{seed}: {corners:?}");
        assert_eq!(at(&whole, domain(&whole).1, 0), at(&smooth, end, 0));
    });
}

#[test]
fn weights_do_not_compound() {
    let mut found = [Closest::default()];
    let arch = bezier(2, &[0., 0., 0.5, 1., 1., 0.], Some(&[1., 1., 2.]));
    let eighth = circle([0., 0.], 1.0, 0.0, FRAC_PI_2).segment(0.0, 0.25 * PI).unwrap();
    for (piece, count) in
        [(&arch, 40), (&arch, 1500), (&arch.reversed().unwrap(), 99), (&eighth, 400)]
    {
        let width = domain(piece).1;
        let (start, end) = (at(piece, 0.0, 0), at(piece, width, 0));
        let offset = |i: usize| [0, 1].map(|axis| i as f64 * (end[axis] - start[axis]));
        let pieces: Vec<Curve> = (0..count).map(|i| shifted(piece, offset(i))).collect();
        let spliced = Curve::spliced(&all(&pieces), Position, 1e-9, 0.0, &mut [], ALONE).unwrap();
        let whole = Curve::joined(&all(&pieces), 1e-9).unwrap();
        for i in [0, count / 2, count - 1] {
            let point = at(&pieces[i], 0.3 * width, 0);
            assert_close(&at(&whole, (i as f64 + 0.3) * width, 0), &point, 1e-10, i);
            for curve in [&whole, &spliced] {
                curve.closest(&point, 1e-9, &mut found).unwrap();
                assert!(found[0].distance < 1e-9);
            }
        }
        let expected = count as f64 * length(piece, 0.0, width);
        assert_close(&[length(&whole, 0.0, domain(&whole).1)], &[expected], 1e-9, count);
        assert!(whole.discontinuities(0, ALONE).unwrap().is_empty());
        assert_eq!(whole.corners(0.1, ALONE).unwrap().len(), count - 1);
    }
    let sheet = |i: u32| Surface::extruded(&shifted(&arch, [i.into(), 0.]), &[0., 0., 1.]).unwrap();
    let sheets: Vec<Surface> = (0..60).map(sheet).collect();
    let whole = Surface::joined(&sheets.iter().collect::<Vec<_>>(), Direction::U, 1e-9).unwrap();
    whole.closest(&[59., -1., 0.5], 1e-9, &mut found).unwrap();
    assert_close(&[found[0].distance], &[1.0], 1e-9, ());
}

/// Two lines and two half circles, anticlockwise.
fn slot() -> [Curve; 4] {
    [
        polyline(&[0., -1., 10., -1.]),
        circle([10., 0.], 1.0, -FRAC_PI_2, FRAC_PI_2),
        polyline(&[10., 1., 0., 1.]),
        circle([0., 0.], 1.0, FRAC_PI_2, 3.0 * FRAC_PI_2),
    ]
}

#[test]
fn exact_pieces_keep_their_shape_and_are_found_in_the_result() {
    let [bottom, right, top, left] = slot();
    let (top, dot) = (top.reversed().unwrap(), polyline(&[10., 1., 10., 1.]));
    let mut places = [0.0; 10];
    let pieces = [&bottom, &top, &dot, &left, &right];
    let whole = Curve::spliced(&pieces, Tangent, 1e-3, 0.1, &mut places, ALONE).unwrap();
    assert!(places[4].is_nan() && places[5].is_nan());
    let expected = [0., 10., 20. + PI, 10. + PI, 20. + PI, 20. + TAU, 10., 10. + PI];
    assert_close(&[&places[..4], &places[6..]].concat(), &expected, 1e-9, ());
    let knots = whole.table().knots();
    assert_eq!((knots.is_periodic(), knots.degree(), knots.span_count()), (true, 2, 6));
    for u in steps(0.0, 20.0 + TAU, 99) {
        let point = at(&whole, u, 0);
        assert_close(&[(point[0] - point[0].clamp(0.0, 10.0)).hypot(point[1])], &[1.0], 1e-14, u);
    }
}

/// Shuffled, reversed, refined and on any domains, with each end moved by up to `gap` / 2.
fn disordered(rng: &mut Rng, pieces: &[Curve], gap: f64) -> Vec<Curve> {
    let mut pieces = pieces.to_vec();
    for piece in &mut pieces {
        let [a, b, x, y] = [0; 4].map(|_| gap * (rng.f64() - 0.5) / 4.0);
        let (a, b) = (a / 12.0, b / 12.0);
        *piece = piece.transformed(&[1.0 + a, -b, x, b, 1.0 + a, y], 2).unwrap();
        if rng.bool() {
            *piece = piece.reversed().unwrap();
        }
        let (start, width) = [(0.0, 1.0), (1.7e9, 64.0), (-1e-9, 1e-8)][rng.usize(..3)];
        let moved = piece.rescaled(start, start + width).unwrap();
        *piece = refined(rng, &moved);
    }
    rng.shuffle(&mut pieces);
    pieces
}

#[test]
fn untidy_pieces_become_one_smooth_curve_within_the_tolerance() {
    seeded(120, |rng, seed| {
        let (motion, tolerance) = (Similarity::any(rng), [1e-2, 1e-4][rng.usize(..2)]);
        let (count, continuity) =
            (rng.usize(2..=4), [Position, Tangent, Curvature][rng.usize(..3)]);
        let pieces = disordered(rng, &slot()[..count], tolerance);
        let pieces: Vec<Curve> = pieces.iter().map(|piece| motion.curve(piece)).collect();
        let (mut places, tolerance) = (vec![0.0; 2 * count], tolerance * motion.scale);
        let whole = Curve::spliced(&all(&pieces), continuity, tolerance, 0.1, &mut places, ALONE);
        let whole = whole.unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(
            places[0] < places[1] && whole.table().knots().is_periodic() == (count == 4),
            "{seed}"
        );
        for (piece, place) in pieces.iter().zip(places.chunks(2)) {
            let (start, end) = domain(piece);
            for share in [0.0, 1.0 / 1024.0, 1.0 / 64.0, 0.25, 0.5, 63.0 / 64.0, 1.0] {
                let point = at(&whole, place[0] + share * (place[1] - place[0]), 0);
                assert!(
                    distance(&point, &at(piece, start + share * (end - start), 0)) <= tolerance,
                    "{seed}"
                );
            }
            let joint = place[0].min(place[1]);
            if joint > 0.0 || count == 4 {
                assert_meet([(&whole, joint); 2], continuity, 1e-7, seed);
            }
        }
        if continuity > Position {
            assert!(whole.corners(1e-6, ALONE).unwrap().is_empty(), "{seed}");
        }
    });
}

#[test]
fn shallow_joints_are_smoothed_and_corners_stay() {
    let pieces = [
        &[0., 0., 1., 0.],
        &[1., 0.001, 1.01, 0.001],
        &[1.01, 0.001, 2., 0.05],
        &[2., 0.05, 2., 1.],
    ];
    let pieces = pieces.map(|points| polyline(points));
    let fine = pieces.each_ref().map(|piece| piece.refined(&[1e-3, 0.25, 0.9]).unwrap());
    let [whole, fine] = [pieces, fine]
        .map(|own| Curve::spliced(&all(&own), Tangent, 0.002, 0.1, &mut [], ALONE).unwrap());
    let corners = whole.corners(1e-9, ALONE).unwrap();
    assert_eq!(corners.len(), 1, "{corners:?}");
    assert_close(&[corners[0].value], &[FRAC_PI_2 - f64::atan(0.049 / 0.99)], 1e-12, ());
    for u in steps(0.0, domain(&whole).1, 300) {
        assert_close(&at(&fine, u, 0), &at(&whole, u, 0), 1e-13, u);
    }
    assert!(shortest_span(&fine) > 1e-6);

    // An end that stands still has a tangent all the same.
    let still = bezier(2, &[1., 0., 1., 0., 2., 0.05, 3., 1.], None);
    let line = polyline(&[0., 0., 1., 0.]);
    let whole = Curve::spliced(&[&line, &still], Tangent, 1e-3, 0.1, &mut [], ALONE).unwrap();
    assert_eq!(whole.corners(1e-9, ALONE).unwrap().len(), 0);
    let curved = Curve::spliced(&[&line, &still], Curvature, 1e-3, 0.1, &mut [], ALONE);
    assert_refused(curved, ErrorKind::Unsupported, "curves[1] stands still");
}

#[test]
fn many_pieces_shorter_than_the_tolerance_find_their_order() {
    let point = |i: usize| [(i as f64 * TAU / 5000.0).cos(), (i as f64 * TAU / 5000.0).sin()];
    let mut pieces: Vec<Curve> =
        (0..5000).map(|i| polyline(&[point(i), point(i + 1)].concat())).collect();
    Rng::with_seed(1).shuffle(&mut pieces);
    let whole = Curve::spliced(&all(&pieces), Position, 0.003, 0.0, &mut [], ALONE).unwrap();
    assert_eq!(
        (whole.table().knots().control_count(), whole.table().knots().is_periodic()),
        (5000, true)
    );

    assert_close(&[length(&whole, 0.0, domain(&whole).1)], &[1e4 * (PI / 5e3).sin()], 1e-11, ());
}

#[test]
fn what_is_not_one_chain_is_refused_by_name() {
    let [bottom, right, top, _] = slot();
    let (spur, mut places) = (polyline(&[10., -1., 11., -5.]), [7.0; 6]);
    let mut splice = |pieces: &[&Curve], tolerance, angle, options| {
        Curve::spliced(pieces, Tangent, tolerance, angle, &mut places, options)
    };
    assert_refused(
        splice(&[&bottom, &top], 0.1, 0.1, ALONE),
        ErrorKind::Tolerance,
        "curves[1] is not",
    );
    assert_refused(
        splice(&[&bottom, &right, &spur], 0.1, 0.1, ALONE),
        ErrorKind::Tolerance,
        "curves[2] is not",
    );
    assert_refused(
        splice(&[&bottom, &spur], 1e-14, 2.0, ALONE),
        ErrorKind::Tolerance,
        "curves[0] smooth",
    );
    assert_refused(
        splice(&[&bottom, &bottom], 0.1, 4.0, ALONE),
        ErrorKind::Unsupported,
        "doubles back",
    );
    assert_refused(splice(&[&bottom], 0.1, -1.0, ALONE), ErrorKind::Option, "angle");
    assert_refused(splice(&[&bottom; 4], 0.1, 0.1, ALONE), ErrorKind::Buffer, "places");
    assert_refused(splice(&[], 0.1, 0.1, ALONE), ErrorKind::Shape, "count");
    let stop = QueryOptions::new().progress(&|_| false);
    assert_refused(splice(&[&bottom], 0.1, 0.1, &stop), ErrorKind::Cancelled, "cancel");
    assert_eq!(places, [7.0; 6]);
}

#[test]
fn a_common_curvature_dents_no_side() {
    let slot = [
        polyline(&[0., -1., 4., -1.]),
        circle([4.0, 0.0], 1.0, -FRAC_PI_2, FRAC_PI_2),
        polyline(&[4., 1., 0., 1.]),
        circle([0.0, 0.0], 1.0, FRAC_PI_2, 3.0 * FRAC_PI_2),
    ];
    let whole = Curve::spliced(&all(&slot), Curvature, 0.01, 0.1, &mut [], ALONE).unwrap();
    assert_eq!(whole.inflections(ALONE).unwrap().len(), 0);
    assert_meet([(&whole, 4.0); 2], Curvature, 1e-12, "the slot");
    for u in steps(0.0, 4.0, 50) {
        assert_close(&at(&whole, u, 0), &[u, -1.0], 1e-9, u);
    }
    // An arc goes on from one of radius 1. It bends the other way if its radius is negative.
    for radius in [0.05, 0.3, 0.9, 2.0, 5.0, 100.0, -0.1, -1.0, -7.0] {
        let arc = |radius: f64, from: f64, to: f64| {
            Curve::arc(&[0.0, radius], &[0.0, -radius], &[radius.abs(), 0.0], from, to).unwrap()
        };
        let (pair, mut places) = ([arc(1.0, -1.0, 0.0), arc(radius, 0.0, 1.0)], [0.0; 4]);
        let whole = Curve::spliced(&all(&pair), Curvature, 1e-3, 0.1, &mut places, ALONE).unwrap();
        assert_meet([(&whole, places[1]); 2], Curvature, 1e-11, radius);
        assert_eq!(whole.inflections(ALONE).unwrap().len(), usize::from(radius < 0.0), "{radius}");
    }
}
