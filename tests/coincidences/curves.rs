//! Curves that meet at corners, ends, seams, creases and tangents.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::{net, uniform};
use bbspline::HitKind::{self, Crossing, OverlapEnd, OverlapStart, Touching};
use bbspline::{Closest, Curve, ErrorKind, Hit, Hits, QueryOptions};
use fastrand::Rng;
use std::f64::consts::TAU;
use std::sync::Mutex;

type Whole = [i64; 2];
/// A hit's kind and its point, before any motion.
type Place = (HitKind, Vec<f64>);

fn turn(a: Whole, b: Whole) -> i64 {
    a[0] * b[1] - a[1] * b[0]
}

fn less(a: Whole, b: Whole) -> Whole {
    [a[0] - b[0], a[1] - b[1]]
}

fn whole(rng: &mut Rng, reach: i64) -> Whole {
    [rng.i64(-reach..=reach), rng.i64(-reach..=reach)]
}

fn polygon(points: &[Whole]) -> Spline {
    let points: Vec<[f64; 2]> = points.iter().map(|point| point.map(|x| x as f64)).collect();
    curve_spline(uniform(1, points.len()), &points, None)
}

/// The same shape after the motion, and perhaps reversed, refined and disturbed.
fn varied(rng: &mut Rng, spline: &Spline, motion: &Motion) -> Spline {
    let mut spline = if rng.bool() { reversed(spline, ALONG) } else { spline.clone() };
    if spline.bases[0].degree > 0 && rng.bool() {
        spline = transposed(&spline);
    }
    let spline = motion.spline(&if rng.bool() { refined(rng, &spline) } else { spline });
    if rng.bool() { disturbed(rng, &spline) } else { spline }
}

/// Half of the time, the spline moved by a quarter of the tolerance.
fn nudged(rng: &mut Rng, spline: &Spline, tolerance: f64) -> Spline {
    let distance = if rng.bool() { 0.25 * tolerance } else { 0.0 };
    Motion::none(spline.dim).moved(rng, distance).spline(spline)
}

fn tolerance_for(rng: &mut Rng, motion: &Motion) -> f64 {
    f64::max([1e-7, 1e-9, 1e-11][rng.usize(..3)], 1e-13 * motion.distance())
}

fn places(hits: bbspline::Result<Hits>, motion: &Motion, dim: usize) -> Vec<Place> {
    hits.unwrap().iter().map(|hit| (hit.kind, motion.point_back(&hit.point[..dim]))).collect()
}

#[track_caller]
fn assert_same(found: &[Place], expected: &[Place], near: f64, case: impl std::fmt::Debug) {
    let mut left = found.to_vec();
    let is_found = |(kind, point): &Place| {
        let off = |index: &usize| norm(&minus(&left[*index].1, point));
        let alike = (0..left.len()).filter(|&index| left[index].0 == *kind);
        let nearest =
            alike.min_by(|a, b| off(a).total_cmp(&off(b))).filter(|index| off(index) <= near);
        nearest.map(|index| left.swap_remove(index)).is_some()
    };
    let are_found = expected.iter().all(is_found);
    assert!(are_found && left.is_empty(), "{found:?}\nis not {expected:?}\nfor {case:?}");
}

/// A way out of the origin: the parabola s * `way` + s² * `bend` * (`way` turned left).
#[derive(Clone, Copy, Debug, PartialEq)]
struct Leg {
    way: Whole,
    bend: i64,
}

impl Leg {
    /// Its order round the origin. The ways are in lowest terms, so equal angles are equal numbers.
    fn rank(&self) -> (f64, i64) {
        ((self.way[1] as f64).atan2(self.way[0] as f64), self.bend)
    }

    fn straight(way: Whole) -> Self {
        let divides = |d: &i64| way[0] % d == 0 && way[1] % d == 0;
        let divisor = (1..=way[0].abs().max(way[1].abs())).rfind(divides).unwrap();
        Self { way: way.map(|x| x / divisor), bend: 0 }
    }
}

fn kind_of([a, b]: [Leg; 2], others: [Leg; 2]) -> HitKind {
    let is_between = |leg: Leg| (a.rank() < leg.rank()) == (leg.rank() < b.rank());
    if is_between(others[0]) == is_between(others[1]) { Touching } else { Crossing }
}

/// Four different legs, which are often tangent to each other or opposite.
fn legs(rng: &mut Rng) -> [[Leg; 2]; 2] {
    let mut legs = Vec::<Leg>::new();
    while legs.len() < 4 {
        let way = match rng.choice(&legs).filter(|_| rng.u8(..3) == 0) {
            Some(leg) if rng.bool() => leg.way,
            Some(leg) => leg.way.map(|x| -x),
            None => whole(rng, 3),
        };
        if way != [0, 0] {
            let leg = Leg { bend: rng.i64(-1..=1), ..Leg::straight(way) };
            legs.extend((!legs.contains(&leg)).then_some(leg));
        }
    }
    rng.shuffle(&mut legs);
    [[legs[0], legs[1]], [legs[2], legs[3]]]
}

fn corner(legs: [Leg; 2]) -> Spline {
    let [[a, b], [c, d]] = legs.map(|Leg { way, bend }| {
        let ([x, y], bend) = (way.map(|x| x as f64), bend as f64 / 4.0);
        [[0.5 * x, 0.5 * y], [x - bend * y, y + bend * x]]
    });
    curve_spline(basis(2, &[0., 0., 0., 0.5, 0.5, 1., 1., 1.]), &[b, a, [0.0; 2], c, d], None)
}

fn at_origin(places: Vec<Place>) -> Vec<Place> {
    places.into_iter().filter(|place| norm(&place.1) < 0.01).collect()
}

fn extruded(profile: &Spline) -> Spline {
    let count = profile.bases[ALONG].count();
    let point = |i: usize, j: usize| {
        [profile.points[2 * j], profile.points[2 * j + 1], 4.0 * i as f64 - 2.0]
    };
    let flat = net([1, 1], [2, count], point);
    Spline { bases: [uniform(1, 2), profile.bases[ALONG].clone()], ..flat }
}

fn in_space(curve: &Spline, place: impl Fn(f64, f64) -> [f64; 3]) -> Spline {
    let points = curve.points.chunks(2).flat_map(|point| place(point[0], point[1])).collect();
    Spline { dim: 3, points, ..curve.clone() }
}

#[test]
fn corners_and_cusps_cross_if_their_legs_alternate() {
    for_cases(1500, |rng| {
        let (legs, motion) = (legs(rng), Motion::any(rng, 2));
        let tolerance = tolerance_for(rng, &motion);
        let [a, b] = legs.map(|legs| {
            let corner = nudged(rng, &corner(legs), tolerance);
            curve_of(&varied(rng, &corner, &motion))
        });
        let expected = [(kind_of(legs[0], legs[1]), vec![0.0; 2])];
        for hits in [a.intersect_curve(&b, tolerance), b.intersect_curve(&a, tolerance)] {
            assert_same(&at_origin(places(hits, &motion, 2)), &expected, 0.01, (legs, tolerance));
        }
    });
}

#[test]
fn a_corner_meets_a_crease_as_it_meets_its_profile() {
    for_cases(600, |rng| {
        let (legs, motion, slope) = (legs(rng), Motion::any(rng, 3), f64::from(rng.i8(-1..=1)));
        let curve = in_space(&corner(legs[0]), |x, y| [x, y, 0.25 * slope * x]);
        let tolerance = tolerance_for(rng, &motion);
        let curve = nudged(rng, &curve, tolerance);
        let curve = curve_of(&varied(rng, &curve, &motion));
        let surface = surface_of(&varied(rng, &extruded(&corner(legs[1])), &motion));
        let found = at_origin(places(curve.intersect_surface(&surface, tolerance), &motion, 3));
        let expected = [(kind_of(legs[0], legs[1]), vec![0.0; 3])];
        assert_same(&found, &expected, 0.01, (legs, tolerance));
    });
}

#[test]
fn a_corner_crosses_a_cone_at_its_apex_if_one_leg_is_inside() {
    for_cases(150, |rng| {
        let (rise, motion) = (rng.i64(-3..=3), Motion::any(rng, 3));
        let ends = [0, 1].map(|_| [0, 1, 2].map(|_| rng.i64(-3..=3) as f64));
        let heights = ends.map(|[x, y, z]| z - rise as f64 * x.hypot(y));
        if heights.contains(&0.0)
            || (norm(&cross(&ends[0], &ends[1])) == 0.0 && dot(&ends[0], &ends[1]) > 0.0)
        {
            return;
        }
        let curve = curve_spline(uniform(1, 3), &[ends[0], [0.0; 3], ends[1]], None);
        let curve = curve_of(&varied(rng, &curve, &motion));
        let cone = surface_of(&varied(rng, &revolved(&polygon(&[[0, 0], [1, rise]])), &motion));
        let tolerance = tolerance_for(rng, &motion);
        let found = places(curve.intersect_surface(&cone, tolerance), &motion, 3);
        let kind = if heights[0] * heights[1] < 0.0 { Crossing } else { Touching };
        assert_same(&found, &[(kind, vec![0.0; 3])], 1e-4, (ends, rise, tolerance));
    });
}

/// Each place where two polylines meet, in exact arithmetic, or where one meets itself. `None` if
/// they overlap.
fn exact_places(a: &[Whole], b: &[Whole], is_self: bool) -> Option<Vec<Place>> {
    // A vertex belongs to the segment that it starts, and the last to the one that it ends.
    let legs_at = |line: &[Whole], i: usize, share: i64, all: i64| {
        let (way, is_closed) = (less(line[i + 1], line[i]), line[0] == line[line.len() - 1]);
        let before = i.checked_sub(1).or(is_closed.then(|| line.len() - 2));
        let ways = match share {
            0 => [before.map(|before| less(line[before], line[i])), Some(way)],
            _ if share == all && i + 2 == line.len() && !is_closed => [Some(way.map(|x| -x)), None],
            _ if 0 < share && share < all => [Some(way.map(|x| -x)), Some(way)],
            _ => [None; 2],
        };
        ways.into_iter().flatten().map(Leg::straight).collect::<Vec<_>>()
    };
    let mut found = Vec::new();
    for i in 0..a.len() - 1 {
        for j in if is_self { i + 1 } else { 0 }..b.len() - 1 {
            let (p, q, offset) = (less(a[i + 1], a[i]), less(b[j + 1], b[j]), less(b[j], a[i]));
            let (sign, mut all) = (turn(p, q).signum(), turn(p, q).abs());
            let mut shares = [sign * turn(offset, q), sign * turn(offset, p)];
            if all == 0 {
                let along = |point: Whole| (0..2).map(|c| (point[c] - a[i][c]) * p[c]).sum::<i64>();
                let ends = [along(b[j]), along(b[j + 1])];
                let [low, high] =
                    [ends[0].min(ends[1]).max(0), ends[0].max(ends[1]).min(along(a[i + 1]))];
                if turn(offset, p) != 0 || low > high {
                    continue;
                } else if low < high {
                    return None;
                }
                (shares, all) = ([low.signum(), i64::from(ends[1] == low)], 1);
            }
            let (own, other) = (legs_at(a, i, shares[0], all), legs_at(b, j, shares[1], all));
            let is_tangent = own.iter().any(|a| other.iter().any(|b| turn(a.way, b.way) == 0));
            let kind = match (&own[..], &other[..]) {
                ([], _) | (_, []) => continue,
                (&[a, b], &[c, d]) => kind_of([a, b], [c, d]),
                _ if is_tangent => Touching,
                _ => Crossing,
            };
            let at = |c: usize| a[i][c] as f64 + (p[c] * shares[0]) as f64 / all as f64;
            found.push((kind, vec![at(0), at(1)]));
        }
    }
    Some(found)
}

/// A polyline that never stands still, and a quarter of the time is closed.
fn whole_path(rng: &mut Rng, count: usize, reach: i64) -> Vec<Whole> {
    loop {
        let mut path: Vec<Whole> = (0..count).map(|_| whole(rng, reach)).collect();
        if count > 2 && rng.u8(..4) == 0 {
            path.push(path[0]);
        }
        path.dedup();
        if path.len() > 1 && exact_places(&path, &path, true).is_some() {
            return path;
        }
    }
}

#[test]
fn polylines_meet_where_exact_arithmetic_says() {
    for_cases(2000, |rng| {
        let (counts, motion) = ([rng.usize(2..8), rng.usize(2..8)], Motion::any(rng, 2));
        let paths = counts.map(|count| whole_path(rng, count, 2));
        let [a, b] = paths.each_ref().map(|path| curve_of(&varied(rng, &polygon(path), &motion)));
        let tolerance = tolerance_for(rng, &motion);
        let check = |hits, expected: &[Place]| {
            assert_same(&places(hits, &motion, 2), expected, 64.0 * tolerance, (&paths, tolerance));
        };
        check(a.intersect_self(tolerance), &exact_places(&paths[0], &paths[0], true).unwrap());
        let both = [a.intersect_curve(&b, tolerance), b.intersect_curve(&a, tolerance)];
        match exact_places(&paths[0], &paths[1], false) {
            Some(expected) => both.into_iter().for_each(|hits| check(hits, &expected)),
            None => assert!(both.into_iter().all(|hits| has_overlap(&places(hits, &motion, 2)))),
        }
    });
}

/// An overlap takes in the hits along it, which depend on which curve comes first.
#[track_caller]
fn assert_alike(found: &[Place], expected: &[Place], case: impl std::fmt::Debug) {
    if !has_overlap(expected) || !has_overlap(found) {
        // Where the contact is of a high order, a place is this long.
        assert_same(found, expected, 0.05, case);
    }
}

fn has_overlap(places: &[Place]) -> bool {
    places.iter().any(|place| place.0 == OverlapStart)
}

#[test]
fn whole_splines_meet_alike_however_they_are_given() {
    for_cases(1000, |rng| {
        let (dim, is_flat) = (rng.usize(2..=3), rng.bool());
        let splines = [0, 1].map(|_| {
            let (degree, more) = (rng.usize(1..=3), rng.usize(1..=3));
            match dim {
                3 if is_flat => {
                    in_space(&whole_curve(rng, degree, degree + more, 2, 2), |x, y| [x, y, 0.0])
                }
                _ => whole_curve(rng, degree, degree + more, dim, 4 - dim as i32),
            }
        });
        let motion = Motion::any(rng, dim);
        let tolerance = tolerance_for(rng, &motion).min(1e-8);
        let [a, b] = splines.each_ref().map(curve_of);
        let expected = places(a.intersect_curve(&b, tolerance), &Motion::none(dim), dim);
        let [a, b] = splines.each_ref().map(|spline| curve_of(&varied(rng, spline, &motion)));
        let case =
            (splines.each_ref().map(|own| (own.bases[ALONG].degree, &own.points)), tolerance);
        for hits in [a.intersect_curve(&b, tolerance), b.intersect_curve(&a, tolerance)] {
            assert_alike(&places(hits, &motion, dim), &expected, case);
        }
    });
}

/// The cubic starts along the line, and is back at that point when its parameter is 3/4.
#[test]
fn a_tangency_does_not_hide_a_second_pass_of_the_same_span() {
    let line = curve_spline(uniform(2, 3), &[[-1.0, 1.0], [-1.0, 1.0], [-1.0, -2.0]], None);
    let points = [[-1.0, 1.0], [-1.0, -2.0], [-2.0, 1.0], [0.0, 2.0]];
    let cubic = curve_spline(uniform(3, 4), &points, None);
    let expected = [Touching, Crossing].map(|kind| (kind, vec![-1.0, 1.0]));
    for_cases(200, |rng| {
        let motion = if rng.bool() { Motion::none(2) } else { Motion::any(rng, 2) };
        let tolerance = tolerance_for(rng, &motion).min(1e-8);
        let [a, b] = [&line, &cubic].map(|spline| curve_of(&varied(rng, spline, &motion)));
        for hits in [a.intersect_curve(&b, tolerance), b.intersect_curve(&a, tolerance)] {
            assert_same(&places(hits, &motion, 2), &expected, 1e-3, tolerance);
        }
        let curve = curve_of(&in_space(&line, |x, y| [x, y, 0.0]));
        let wall = surface_of(&varied(rng, &extruded(&cubic), &Motion::none(3)));
        let hits = curve.intersect_surface(&wall, tolerance);
        assert_same(&places(hits, &Motion::none(2), 2), &expected, 1e-3, tolerance);
    });
}

#[test]
fn a_whole_spline_meets_itself_alike_however_it_is_given() {
    for_cases(400, |rng| {
        let (degree, more) = (rng.usize(2..=3), rng.usize(1..=5));
        let (spline, motion) = (whole_curve(rng, degree, degree + more, 2, 2), Motion::any(rng, 2));
        let expected = places(curve_of(&spline).intersect_self(1e-8), &Motion::none(2), 2);
        let found =
            places(curve_of(&varied(rng, &spline, &motion)).intersect_self(1e-8), &motion, 2);
        assert_alike(&found, &expected, (&spline.points, degree));
    });
}

#[test]
fn a_whole_spline_meets_a_whole_net_alike_however_they_are_given() {
    for_cases(300, |rng| {
        let (degrees, degree) = ([rng.usize(1..=2), rng.usize(1..=2)], rng.usize(1..=2));
        let (net, mut curve) =
            (whole_net(rng, degrees, [3, 3], 1), whole_curve(rng, degree, 4, 3, 1));
        curve
            .points
            .chunks_mut(3)
            .for_each(|point| (point[0], point[1]) = (point[0] + 1.0, point[1] + 1.0));
        let meet = |curve: &Spline, net: &Spline, motion: &Motion| {
            places(curve_of(curve).intersect_surface(&surface_of(net), 1e-8), motion, 3)
        };
        let (expected, motion) = (meet(&curve, &net, &Motion::none(3)), Motion::any(rng, 3));
        let found = meet(&varied(rng, &curve, &motion), &varied(rng, &net, &motion), &motion);
        assert_alike(&found, &expected, (&curve.points, degree, &net.points, degrees));
    });
}

/// Beyond the crease x = 1, the surface rises by 1 with x and with y, so (1, -1, 0) is tangent to it.
#[test]
fn a_curve_that_sets_off_from_a_crease_along_one_face_touches() {
    let heights = [[-1.0, 1.0, 1.0], [1.0, -1.0, 0.0], [0.0, 1.0, 1.0]];
    let surface = surface_of(&net([1, 1], [3, 3], |i, j| [i as f64, j as f64, heights[i][j]]));
    let points = [[1.0, 2.0, 0.0], [1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [1.0, 0.0, -1.0]];
    let curve = curve_of(&curve_spline(uniform(2, 4), &points, None));
    for tolerance in [1e-6, 1e-7, 1e-8, 1e-9, 1e-10] {
        let found = places(curve.intersect_surface(&surface, tolerance), &Motion::none(3), 3);
        assert_same(&found, &[(Touching, points[0].to_vec())], 1e-3, tolerance);
    }
}

#[test]
fn a_plane_a_line_and_a_flat_surface_are_met_alike() {
    for_cases(600, |rng| {
        let (degree, more) = (rng.usize(1..=4), rng.usize(1..=4));
        let spline = whole_curve(rng, degree, degree + more, 2, 2);
        let (way, through) = ([1, rng.i64(-2..=2)], whole(rng, 1));
        let line = polygon(&[-4, 4].map(|s| [through[0] + s * way[0], through[1] + s * way[1]]));
        let (normal, plain) = ([-way[1] as f64, 1.0], Motion::none(2));
        let hits = curve_of(&spline).intersect_plane(&normal, turn(way, through) as f64, 1e-9);
        let (expected, case) = (places(hits, &plain, 2), (&spline.points, degree, way, through));
        let found = places(curve_of(&spline).intersect_curve(&curve_of(&line), 1e-9), &plain, 2);
        assert_same(&found, &expected, 0.05, case);
        let motion = Motion::rotation(rng, 3);
        let curve = curve_of(&motion.spline(&in_space(&spline, |x, y| [x, y, 0.0])));
        let wall = surface_of(&varied(rng, &extruded(&line), &motion));
        assert_same(
            &places(curve.intersect_surface(&wall, 1e-9), &motion, 3),
            &expected,
            0.05,
            case,
        );
    });
}

#[test]
fn every_hit_of_a_curve_that_skims_a_surface_is_within_the_tolerance() {
    for_cases(300, |rng| {
        let (tolerance, motion) = (10f64.powf(between(rng, -6.0, -2.0)), Motion::any(rng, 3));
        let (degree, more) = (rng.usize(1..=3), rng.usize(1..=4));
        let net = whole_net(rng, [1, degree], [2, degree + more], 1);
        // One of its rulings' middles, lifted and lowered by about the tolerance.
        let (first, second) = net.points.split_at(net.points.len() / 2);
        let mut points: Vec<f64> = first.iter().zip(second).map(|(a, b)| 0.5 * (a + b)).collect();
        points
            .iter_mut()
            .skip(2)
            .step_by(3)
            .for_each(|z| *z += tolerance * between(rng, -3.0, 3.0));
        let curve =
            Spline { bases: [rows(1), net.bases[1].clone()], dim: 3, points, weights: None };
        let (curve, surface) =
            (curve_of(&varied(rng, &curve, &motion)), surface_of(&varied(rng, &net, &motion)));
        let slack = 1e-14 * (10.0 + motion.distance());
        for hit in curve.intersect_surface(&surface, tolerance).unwrap().iter() {
            let (mut point, mut closest) = ([0.0; 3], [Closest::default()]);
            surface.at(hit.u, hit.v, 0, &mut point, DEFAULTS).unwrap();
            surface.closest(&hit.point, 1e-9, &mut closest).unwrap();
            let gap = norm(&minus(&point, &hit.point)).max(closest[0].distance - 1e-9);
            assert!(gap <= tolerance + slack, "{hit:?} is {} tolerances off", gap / tolerance);
        }
    });
}

/// Long spans side by side, with a few that lean over their neighbours.
fn comb(rng: &mut Rng, count: i64) -> Vec<Whole> {
    let mut lean = || if rng.u8(..40) == 0 { rng.i64(-9..=9) } else { 0 };
    (0..count).map(|i| [2 * i + lean(), i % 2 * 2 * count]).collect()
}

#[test]
fn turned_combs_meet_where_exact_arithmetic_says() {
    for_cases(12, |rng| {
        let (motion, tolerance) = (Motion::rotation(rng, 2), 1e-8);
        let mut paths = [comb(rng, 400), comb(rng, 400)];
        paths[1].iter_mut().for_each(|point| *point = [point[0] + 1, point[1] + 37]);
        let [a, b] = paths.each_ref().map(|path| curve_of(&motion.spline(&polygon(path))));
        if let Some(expected) = exact_places(&paths[0], &paths[0], true) {
            assert_same(&places(a.intersect_self(tolerance), &motion, 2), &expected, 1e-4, "self");
        }
        let Some(expected) = exact_places(&paths[0], &paths[1], false) else { return };
        assert_same(&places(a.intersect_curve(&b, tolerance), &motion, 2), &expected, 1e-4, "pair");
        let motion = Motion::rotation(rng, 3);
        let curve = curve_of(&motion.spline(&in_space(&polygon(&paths[0]), |x, y| [x, y, 0.0])));
        let pleats = surface_of(&motion.spline(&extruded(&polygon(&paths[1]))));
        assert_eq!(curve.intersect_surface(&pleats, tolerance).unwrap().len(), expected.len());
    });
}

#[test]
fn a_spiral_with_a_dent_meets_itself_there_alone() {
    for_cases(4, |rng| {
        let (degree, dent) = (rng.usize(2..=3), rng.usize(1000..1500));
        let spiral = |range: std::ops::Range<usize>| {
            let point = |i: usize| {
                let radius = 1.0 + i as f64 / 8.0 + if i == dent { 5.0 } else { 0.0 };
                <[f64; 2]>::from((i as f64 * TAU / 8.0).sin_cos()).map(|x| x * radius)
            };
            let knots: Vec<f64> = (0..=range.len() + degree).map(|i| i as f64).collect();
            curve_spline(basis(degree, &knots), &range.map(point).collect::<Vec<_>>(), None)
        };
        // So few turns are searched by their boxes alone.
        let expected = curve_of(&spiral(dent - 16..dent + 64)).intersect_self(1e-8);
        let (expected, motion) = (places(expected, &Motion::none(2), 2), Motion::rotation(rng, 2));
        let found = curve_of(&motion.spline(&spiral(0..2400))).intersect_self(1e-8);
        assert!(expected.len() >= 4);
        assert_same(&places(found, &motion, 2), &expected, 1e-6, dent);
    });
}

#[test]
fn each_pair_of_a_stars_spokes_crosses_once() {
    const SPOKES: usize = 61;
    let point = |i: usize| {
        let angle = (i / 2) as f64 * TAU / 2.0 / SPOKES as f64;
        let side = if i.div_ceil(2).is_multiple_of(2) { 1.0 } else { -1.0 };
        [side * angle.cos(), side * angle.sin()]
    };
    let star = crate::inputs::polyline(&(0..2 * SPOKES).map(point).collect::<Vec<_>>());
    let hits = star.intersect_self(1e-9).unwrap();
    assert_eq!(hits.len(), SPOKES * (SPOKES - 1) / 2);
    assert!(hits.iter().all(|hit| hit.kind == Crossing && norm(&hit.point) < 1e-9));
}

/// A call tells of its progress in order, gives what it gives alone, and stops when it is told to.
pub fn assert_can_be_watched<T: PartialEq + std::fmt::Debug>(
    call: impl Fn(&(dyn Fn(f64) -> bool + Sync)) -> bbspline::Result<T>,
    alone: T,
) {
    let shares = Mutex::new(Vec::new());
    let watch = |most: usize| {
        shares.lock().unwrap().clear();
        let result = call(&|share| {
            let mut shares = shares.lock().unwrap();
            shares.push(share);
            shares.len() < most
        });
        (result, shares.lock().unwrap().clone())
    };
    let (result, all) = watch(usize::MAX);
    assert_eq!(result.unwrap(), alone);
    assert!(all.is_sorted() && all.last() == Some(&1.0), "{all:?}");
    assert!(all.iter().any(|share| (0.2..0.8).contains(share)), "{all:?}");
    for most in [1, all.len() / 2, all.len()] {
        let (result, shares) = watch(most);
        assert_eq!((result.unwrap_err().kind(), shares.len()), (ErrorKind::Cancelled, most));
    }
}

#[test]
fn intersections_report_progress_and_can_be_cancelled() {
    let rng = &mut Rng::with_seed(1);
    let motion = Motion::rotation(rng, 2);
    let [a, b] = [0, 1].map(|_| curve_of(&motion.spline(&polygon(&comb(rng, 600)))));
    let (values, wire) =
        (curve_of(&whole_curve(rng, 3, 900, 1, 2)), curve_of(&whole_curve(rng, 3, 300, 3, 2)));
    let ball = surface_of(&sphere(1.0));
    type Call<'a> = &'a dyn Fn(&QueryOptions) -> bbspline::Result<Hits>;
    let calls: [Call; 5] = [
        &|options| a.intersect_self_with(1e-8, options),
        &|options| a.intersect_curve_with(&b, 1e-8, options),
        &|options| a.intersect_plane_with(&motion.vector(&[0.0, 1.0]), 1.0, 1e-8, options),
        &|options| values.intersect_value_with(0.5, 1e-8, options),
        &|options| wire.intersect_surface_with(&ball, 1e-8, options),
    ];
    for call in calls {
        let hits = |options: &QueryOptions| call(options).map(|hits| Vec::<Hit>::from(&hits[..]));
        let alone = hits(&QueryOptions::new()).unwrap();
        assert_can_be_watched(|progress| hits(&QueryOptions::new().progress(progress)), alone);
    }
}

#[test]
fn a_shared_stretch_is_one_overlap_between_its_ends() {
    for_cases(400, |rng| {
        let (motion, radius) = (Motion::any(rng, 2), f64::from(rng.u8(1..5)));
        let start = f64::from(rng.u8(1..8)) * TAU / 16.0;
        let arcs = [0.0, start].map(|start| arc(radius, [0.0; 2], start, 2));
        let [a, b]: [Curve; 2] = arcs.map(|arc| curve_of(&varied(rng, &arc, &motion)));
        let tolerance = tolerance_for(rng, &motion);
        let ends = [vec![radius * start.cos(), radius * start.sin()], vec![-radius, 0.0]];
        for hits in [a.intersect_curve(&b, tolerance), b.intersect_curve(&a, tolerance)] {
            let found = places(hits, &motion, 2);
            let first = usize::from(found[0].1[0] < -0.99 * radius);
            let expected =
                [(OverlapStart, ends[first].clone()), (OverlapEnd, ends[1 - first].clone())];
            assert_same(&found, &expected, 2.0 * tolerance, start);
        }
    });
}
