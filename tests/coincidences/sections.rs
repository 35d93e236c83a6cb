//! Planes through control points, corners, saddles, seams and rulings, and planes that only touch.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::{net, uniform};
use crate::shapes::{Polynomial, distance, graph, on_surface, product, reweighted};
use bbspline::Surface;
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const TOLERANCE: f64 = 1e-3;
const UP: [f64; 3] = [0.0, 0.0, 1.0];

/// A section, moved back to where its surface was described.
struct Section {
    branches: Vec<Vec<Vec<f64>>>,
    loops: usize,
    /// That of a coordinate, where the surface was cut.
    rounding: f64,
    /// The ends of open branches inside the domain, with the surface on both sides of the plane.
    inner_ends: Vec<(usize, Vec<f64>)>,
}

impl std::fmt::Debug for Section {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "a length of {}", self.length())?;
        self.branches.iter().try_for_each(|own| {
            let (count, last) = (own.len(), &own[own.len() - 1]);
            write!(formatter, "\n  {count} vertices from {:.6?} to {last:.6?}", own[0])
        })
    }
}

fn to_chord(point: &[f64], chord: &[Vec<f64>]) -> f64 {
    let (from, to) = (&chord[0], &chord[chord.len() - 1]);
    let [away, along] = [point, to].map(|end| [0, 1, 2].map(|axis| end[axis] - from[axis]));
    let share = (dot(&away, &along) / dot(&along, &along).max(1e-300)).clamp(0.0, 1.0);
    norm(&[0, 1, 2].map(|axis| away[axis] - share * along[axis]))
}

fn to_branch(point: &[f64], branch: &[Vec<f64>]) -> f64 {
    let chords = branch.windows(branch.len().min(2));
    chords.map(|chord| to_chord(point, chord)).fold(f64::INFINITY, f64::min)
}

impl Section {
    /// Its vertices are checked to be on the plane, and on the surface at their (u, v).
    fn new(spline: &Spline, motion: &Motion, normal: &[f64], through: &[f64]) -> Self {
        let (surface, normal) = (surface_of(spline), motion.vector(&unit(normal)));
        let offset = dot(&normal, &motion.point(through));
        let sections = surface.sections(normal[..].try_into().unwrap(), &[offset], TOLERANCE);
        let sections = sections.unwrap();
        let size = spline.points.iter().fold(1.0, |most: f64, x| most.max(x.abs()));
        for (point, &[u, v]) in sections.points().iter().zip(sections.parameters()) {
            let height = dot(point, &normal) - offset;
            assert!(height.abs() <= 1e-13 * size, "{height} off the plane at {u}, {v}");
            assert!(distance(point, &on_surface(&surface, u, v)) <= 0.25 * TOLERANCE);
        }
        let is_crossed = |[u, v]: [f64; 2]| {
            let round = steps(17).into_iter().map(|turn| (TAU * turn).sin_cos());
            let points = round.map(|(a, b)| on_surface(&surface, u + 1e-3 * a, v + 1e-3 * b));
            let heights: Vec<f64> = points.map(|point| dot(&point, &normal) - offset).collect();
            [-1.0, 1.0].iter().all(|side| heights.iter().any(|own| side * own > 1e-13 * size))
        };
        let mut own = Self {
            branches: Vec::new(),
            loops: 0,
            rounding: f64::EPSILON * size,
            inner_ends: Vec::new(),
        };
        for (index, branch) in sections.branches().iter().enumerate() {
            let points = &sections.points()[branch.first..][..branch.count];
            own.branches.push(points.iter().map(|point| motion.point_back(point)).collect());
            own.loops += usize::from(branch.is_closed());
            for end in [0, branch.count - 1] {
                let uv = sections.parameters()[branch.first + end];
                if !branch.is_closed()
                    && branch.count > 1
                    && uv.iter().all(|x| x.min(1.0 - x) > 1e-3)
                    && is_crossed(uv)
                {
                    own.inner_ends.push((index, motion.point_back(&points[end])));
                }
            }
        }
        own
    }

    fn plain(spline: &Spline, normal: &[f64], through: &[f64]) -> Self {
        Self::new(spline, &Motion::none(3), normal, through)
    }

    /// The same shape with other knots and directions, somewhere else, and rounded.
    fn disguised(rng: &mut Rng, spline: &Spline, normal: &[f64], through: &[f64]) -> Self {
        let mut spline = if rng.bool() { refined(rng, spline) } else { spline.clone() };
        for direction in 0..2 {
            spline = if rng.bool() { reversed(&spline, direction) } else { spline };
        }
        spline = if rng.bool() { transposed(&spline) } else { spline };
        let (spline, motion) = placed(rng, &spline);
        Self::new(&spline, &motion, normal, through)
    }

    fn length(&self) -> f64 {
        let chords = self.branches.iter().flat_map(|branch| branch.windows(2));
        chords.map(|chord| distance(&chord[0], &chord[1])).sum()
    }

    fn distance_to(&self, point: &[f64]) -> f64 {
        self.branches.iter().map(|own| to_branch(point, own)).fold(f64::INFINITY, f64::min)
    }

    /// Chords fall short of their arcs by at most 2.1 tolerances a turn.
    #[track_caller]
    fn assert_length(&self, expected: f64, turns: f64) {
        let length = self.length();
        assert!(
            (length - expected).abs() <= 2.1 * TOLERANCE * turns,
            "{length} is not {expected}: {self:?}"
        );
    }

    #[track_caller]
    fn assert_is(&self, [branches, loops]: [usize; 2], length: f64) {
        assert_eq!([self.branches.len(), self.loops], [branches, loops], "{self:?}");
        self.assert_length(length, branches as f64);
    }

    /// A branch ends on a border, or on a branch that goes on.
    fn assert_no_gaps(&self) {
        for (index, end) in &self.inner_ends {
            let passes = |(other, branch): (usize, &Vec<Vec<f64>>)| {
                let is_near = |point: &&Vec<f64>| distance(point, end) <= 2.0 * TOLERANCE;
                let skipped = |count: usize| if other == *index { count } else { 0 };
                let from = skipped(branch.iter().take_while(is_near).count());
                let to = branch.len() - skipped(branch.iter().rev().take_while(is_near).count());
                let returns = from > 0
                    && to < branch.len()
                    && distance(&branch[0], &branch[branch.len() - 1]) == 0.0;
                returns || (from < to && to_branch(end, &branch[from..to]) <= TOLERANCE)
            };
            assert!(self.branches.iter().enumerate().any(passes), "a gap at {end:?}: {self:?}");
        }
    }

    /// It passes wherever the height changes sign along some lines of the surface.
    fn assert_covers(&self, rng: &mut Rng, surface: &Surface, normal: &[f64], through: &[f64]) {
        for k in [0, 1, 0, 1, 0, 1] {
            let line = if rng.bool() { rng.f64() } else { f64::from(rng.u8(0..=4)) / 4.0 };
            let at = |x: f64| on_surface(surface, [x, line][k], [line, x][k]);
            let height = |x: f64| dot(&minus(&at(x), through), normal);
            for pair in steps(24).windows(2) {
                let (mut ends, [first, last]) =
                    ([pair[0], pair[1]], [pair[0], pair[1]].map(height));
                if first * last < 0.0 && first.abs().min(last.abs()) > 1e-9 {
                    for _ in 0..20 {
                        let middle = 0.5 * (ends[0] + ends[1]);
                        ends[usize::from(height(middle) * first <= 0.0)] = middle;
                    }
                    let root = at(ends[0]);
                    assert!(self.distance_to(&root) <= TOLERANCE, "{root:?} is missed: {self:?}");
                }
            }
        }
    }
}

fn whole(rng: &mut Rng, low: i32, high: i32) -> f64 {
    f64::from(rng.i32(low..=high))
}

/// At a knot of a circle, at a round angle, a hair from either, or anywhere.
fn angle(rng: &mut Rng) -> f64 {
    let round =
        if rng.bool() { whole(rng, 0, 3) * FRAC_PI_2 } else { whole(rng, 0, 23) * TAU / 24.0 };
    match rng.u8(0..4) {
        0 => TAU * rng.f64(),
        1 => round + (rng.f64() - 0.5) * 10f64.powf(between(rng, -14.0, -3.0)),
        _ => round,
    }
}

fn profile(points: &[[f64; 2]]) -> Spline {
    curve_spline(uniform(1, points.len()), points, None)
}

#[test]
fn whole_number_nets_are_cut_alike_however_they_are_given() {
    for_cases(600, |rng| {
        let degrees = [rng.usize(1..=3), rng.usize(1..=3)];
        let (counts, reach) = (degrees.map(|degree| degree + rng.usize(1..=3)), rng.i32(1..=2));
        let spline = whole_net(rng, degrees, counts, reach);
        let surface = surface_of(&spline);
        let control = spline.points.chunks(3).nth(rng.usize(..counts[0] * counts[1])).unwrap();
        let (normal, through) = match rng.u8(0..4) {
            0 => (vec![whole(rng, -1, 1), whole(rng, -1, 1), whole(rng, 1, 2)], control.to_vec()),
            1 => {
                let at = [whole(rng, 0, 4) / 4.0, whole(rng, 0, 4) / 4.0];
                let [point, across, along] = [[0, 0], [1, 0], [0, 1]]
                    .map(|orders| spline.derivative::<Fixed>(at, orders, false));
                (cross(&across, &along), point)
            }
            _ => (UP.to_vec(), control.to_vec()),
        };
        let plain = Section::plain(&spline, &normal, &through);
        let other = Section::disguised(rng, &spline, &normal, &through);
        for (own, other) in [(&plain, &other), (&other, &plain)] {
            own.assert_no_gaps();
            own.assert_covers(rng, &surface, &normal, &through);
            for point in own.branches.iter().flatten() {
                assert!(
                    other.distance_to(point) <= 2.0 * TOLERANCE,
                    "{point:?} is in {own:?}, not {other:?}"
                );
            }
        }
        other.assert_length(plain.length(), (counts[0] * counts[1]) as f64);
    });
}

#[test]
fn cylinders_and_cones_give_their_rulings() {
    for_cases(1500, |rng| {
        let (bottom, height) = (whole(rng, 1, 5), whole(rng, 1, 20));
        let top = if rng.bool() { bottom } else { whole(rng, 0, 5) };
        let spline = revolved(&profile(&[[bottom, 0.0], [top, height]]));
        let ((sine, cosine), ruling) = (angle(rng).sin_cos(), height.hypot(top - bottom));
        let normal = [height * cosine, height * sine, bottom - top];
        Section::disguised(rng, &spline, &normal, &[bottom * cosine, bottom * sine, 0.0])
            .assert_is([1, 0], ruling);
        Section::disguised(rng, &spline, &[-sine, cosine, 0.0], &[0.0; 3])
            .assert_is([if top == 0.0 { 1 } else { 2 }, 0], 2.0 * ruling);
        if top == bottom {
            let aside = bottom * [0.5, 0.5f64.sqrt(), 1.0 - 1e-5][rng.usize(..3)];
            Section::disguised(
                rng,
                &spline,
                &[cosine, sine, 0.0],
                &[aside * cosine, aside * sine, 0.0],
            )
            .assert_is([2, 0], 2.0 * height);
        }
    });
}

#[test]
fn spheres_give_circles_and_points() {
    for_cases(800, |rng| {
        let radius = whole(rng, 1, 5);
        let ((sine, cosine), (up, out)) = (angle(rng).sin_cos(), angle(rng).sin_cos());
        let normal = [out * cosine, out * sine, up];
        let cut = |rng: &mut Rng, share: f64| {
            Section::disguised(rng, &sphere(radius), &normal, &normal.map(|x| x * share * radius))
        };
        let touch = cut(rng, 1.0);
        touch.assert_is([1, 0], 0.0);
        assert!(touch.distance_to(&normal.map(|x| x * radius)) <= TOLERANCE, "{touch:?}");
        cut(rng, 1.0 + 1e-8).assert_is([0, 0], 0.0);
        // Through the centre, a pole, and a corner of the patches.
        for share in [0.0, up, normal[0]].into_iter().filter(|share| share.abs() < 1.0 - 1e-5) {
            cut(rng, share).assert_is([1, 1], TAU * radius * (1.0 - share * share).sqrt());
        }
    });
}

#[test]
fn tori_give_their_circles() {
    for_cases(400, |rng| {
        let minor = whole(rng, 1, 3);
        let major = minor + whole(rng, 1, 4);
        let ring = revolved(&arc(minor, [major, 0.0], angle(rng), 4));
        let (sine, cosine) = angle(rng).sin_cos();
        let outward = |x: f64| [x * cosine, x * sine, 0.0];
        let mut cut =
            |normal: [f64; 3], through: [f64; 3]| Section::disguised(rng, &ring, &normal, &through);
        cut(UP, [0.0, 0.0, minor]).assert_is([1, 1], TAU * major);
        cut(UP, [0.0, 0.0, minor - 1e-5]).assert_is([2, 2], 2.0 * TAU * major);
        cut(UP, [0.0; 3]).assert_is([2, 2], 2.0 * TAU * major);
        cut(outward(1.0), [0.0; 3]).assert_is([2, 2], 2.0 * TAU * minor);
        cut(outward(1.0), outward(major + minor)).assert_is([1, 0], 0.0);
        // Villarceau's two circles cross at the two points of contact.
        let tilt = [minor * cosine, minor * sine, (major * major - minor * minor).sqrt()];
        let circles = cut(tilt, [0.0; 3]);
        circles.assert_length(2.0 * TAU * major, 2.0);
        assert_eq!(circles.loops, circles.branches.len(), "{circles:?}");
        // A plane that touches the inside cuts a figure of eight.
        let eight = cut(outward(1.0), outward(major - minor));
        let point = |t: f64| {
            let (up, out) = (PI * t).sin_cos();
            let y = ((major + minor * out).powi(2) - (major - minor).powi(2)).max(0.0).sqrt();
            [y, minor * up]
        };
        let quarter: f64 =
            steps(2000).windows(2).map(|t| distance(&point(t[0]), &point(t[1]))).sum();
        eight.assert_length(4.0 * quarter, 2.0);
        assert_eq!(eight.loops, eight.branches.len(), "{eight:?}");
    });
}

#[test]
fn revolved_polylines_give_their_profiles_and_their_parallels() {
    for_cases(500, |rng| {
        // The radii differ, so that no part of the surface lies on another.
        let (mut radius, count) = (whole(rng, -1, 0), rng.usize(2..=5));
        let mut next = |_| {
            radius += 1.0;
            [radius, whole(rng, -1, 1)]
        };
        let points: Vec<[f64; 2]> = (0..count).map(&mut next).collect();
        let (spline, (sine, cosine)) = (revolved(&profile(&points)), angle(rng).sin_cos());
        let length: f64 = points.windows(2).map(|pair| distance(&pair[0], &pair[1])).sum();
        Section::disguised(rng, &spline, &[cosine, sine, 0.0], &[0.0; 3])
            .assert_is([if points[0][0] == 0.0 { 1 } else { 2 }, 0], 2.0 * length);

        let is_level = |i: usize| points.get(i).is_some_and(|point| point[1] == 0.0);
        let is_inside_flat =
            |i: usize| is_level(i + 1) && (points[i][0] == 0.0 || is_level(i.wrapping_sub(1)));
        let corners =
            (0..count).filter(|&i| is_level(i) && !is_inside_flat(i)).map(|i| points[i][0]);
        let crossings = points.windows(2).filter(|pair| pair[0][1] * pair[1][1] < 0.0);
        let radii: Vec<f64> = corners.chain(crossings.map(|pair| pair[0][0] + 0.5)).collect();
        let loops = radii.iter().filter(|&&radius| radius > 0.0).count();
        Section::disguised(rng, &spline, &UP, &[0.0; 3])
            .assert_is([radii.len(), loops], TAU * radii.iter().sum::<f64>());
    });
}

#[test]
fn a_saddle_gives_each_ruling_once() {
    for_cases(1000, |rng| {
        let [x, y] = [0; 2]
            .map(|_| if rng.bool() { whole(rng, -4, 4) / 4.0 } else { between(rng, -1.0, 1.0) });
        let rulings =
            Section::disguised(rng, &graph(&vec![(1.0, 1, 1)]), &[-y, -x, 1.0], &[x, y, x * y]);
        rulings.assert_length(2.0 * (x.hypot(1.0) + y.hypot(1.0)), 1.0);
        assert!(rulings.branches.len() <= 2, "{rulings:?}");
        assert!(rulings.branches.iter().flatten().count() <= 24, "{rulings:?}");
    });
}

/// A line or a circle in the square [-1, 1]².
struct Factor {
    terms: Polynomial,
    points: Vec<[f64; 3]>,
    length: f64,
    is_circle: bool,
}

fn factor(rng: &mut Rng) -> Factor {
    let shift = whole(rng, -2, 2) / 4.0;
    let line = |[a, b]: [f64; 2], c: f64, from: [f64; 2], to: [f64; 2]| {
        let at = |t: f64| [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1]), 0.0];
        let terms = vec![(a, 1, 0), (b, 0, 1), (c, 0, 0)];
        let points = steps(241).into_iter().map(at).collect();
        Factor { terms, points, length: distance(&from, &to), is_circle: false }
    };
    let (low, high) = (shift.min(0.0), shift.max(0.0));
    match rng.u8(0..5) {
        0 => line([1.0, 0.0], -2.0 * shift, [2.0 * shift, -1.0], [2.0 * shift, 1.0]),
        1 => line([0.0, 1.0], -2.0 * shift, [-1.0, 2.0 * shift], [1.0, 2.0 * shift]),
        2 => line([1.0, -1.0], shift, [-1.0 - low, high - 1.0], [1.0 - high, 1.0 + low]),
        3 => line([0.5, 1.0], shift, [-1.0, 0.5 - shift], [1.0, -0.5 - shift]),
        _ => {
            let at = |t: f64| [shift + 0.5 * (TAU * t).cos(), 0.5 * (TAU * t).sin(), 0.0];
            let terms =
                vec![(1.0, 2, 0), (1.0, 0, 2), (-2.0 * shift, 1, 0), (shift * shift - 0.25, 0, 0)];
            Factor {
                terms,
                points: steps(241).into_iter().map(at).collect(),
                length: PI,
                is_circle: true,
            }
        }
    }
}

fn power(factor: &Polynomial, exponent: usize) -> Polynomial {
    (1..exponent).fold(factor.clone(), |own, _| product(&own, factor))
}

#[test]
fn a_line_or_a_circle_of_any_order_of_contact_is_drawn_once() {
    for_cases(400, |rng| {
        let Factor { terms, length, is_circle, .. } = factor(rng);
        let spline = graph(&power(&terms, rng.usize(1..=if is_circle { 3 } else { 4 })));
        let spline = if rng.bool() { reweighted(&spline, [0.5, 3.0]) } else { spline };
        Section::disguised(rng, &spline, &UP, &[0.0; 3])
            .assert_is([1, usize::from(is_circle)], length);
    });
}

#[test]
fn lines_of_contact_that_cross_are_each_drawn_once() {
    for_cases(400, |rng| {
        let (factors, exponents) =
            ([factor(rng), factor(rng)], [rng.usize(1..=2), rng.usize(1..=2)]);
        let [first, second] = [0, 1].map(|i| power(&factors[i].terms, exponents[i]));
        let section = Section::disguised(rng, &graph(&product(&first, &second)), &UP, &[0.0; 3]);
        // Round a crossing, the surface is within four digits of rounding as far as this.
        let order = exponents[0] + exponents[1];
        let blur = |order: usize| (1e4 * section.rounding).powf(1.0 / order as f64);
        for point in factors.iter().flat_map(|factor| &factor.points) {
            assert!(
                section.distance_to(point) <= TOLERANCE + blur(order),
                "{point:?} is missed: {section:?}"
            );
        }
        let is_one = factors[0].terms == factors[1].terms;
        let length = factors[0].length + if is_one { 0.0 } else { factors[1].length };
        // A circle may be tangent to the other, which lengthens the blur.
        let may_graze = factors.iter().any(|factor| factor.is_circle);
        let most = length + TOLERANCE + 8.0 * blur(order + usize::from(may_graze));
        assert!(section.length() <= most, "longer than {length}: {section:?}");
    });
}

#[test]
fn a_plane_that_is_all_but_tangent_is_never_refused() {
    for_cases(400, |rng| {
        let Factor { terms, length, .. } = factor(rng);
        let spline = graph(&power(&terms, rng.usize(2..=3)));
        let hair = |rng: &mut Rng| (rng.f64() - 0.5) * 10f64.powf(between(rng, -16.0, -9.0));
        let (normal, through) = ([hair(rng), hair(rng), 1.0], [0.0, 0.0, hair(rng)]);
        let section = Section::disguised(rng, &spline, &normal, &through);
        // It may miss the surface, touch it, or cut it on each side of the line.
        assert!(section.length() <= 2.0 * length + 0.1, "{section:?}");
    });
}

#[test]
fn three_lines_a_hair_apart_are_told_apart() {
    for_cases(60, |rng| {
        let Factor { terms, length, is_circle, points } = factor(rng);
        // Along a side of the square, one of the three would be outside.
        let inner = if is_circle { &points[..] } else { &points[1..points.len() - 1] };
        if inner.iter().any(|at| at[0].abs().max(at[1].abs()) > 0.999) {
            return;
        }
        let apart = 10f64.powf(between(rng, -3.5, -2.0));
        let beside = |shift: f64| [terms.clone(), vec![(shift, 0, 0)]].concat();
        let spline = graph(&product(&product(&beside(-apart), &terms), &beside(apart)));
        let section = Section::plain(&refined(rng, &spline), &UP, &[0.0; 3]);
        let counts = [section.branches.len(), section.loops];
        assert_eq!(counts, [3, 3 * usize::from(is_circle)], "{section:?}");
        // At a corner of the square, the outer two are shorter by a few times their distance.
        assert!(
            (section.length() - 3.0 * length).abs() <= 6.3 * TOLERANCE + 8.0 * apart,
            "{section:?}"
        );
    });
}

#[test]
fn a_flat_point_of_contact_is_found_within_its_blur() {
    for_cases(200, |rng| {
        let [x, y] = [0; 2].map(|_| whole(rng, -4, 4) / 4.0);
        let (across, along) = (vec![(1.0, 1, 0), (-x, 0, 0)], vec![(1.0, 0, 1), (-y, 0, 0)]);
        let exponents = [0; 2].map(|_| 2 * rng.usize(1..=2));
        let height = [power(&across, exponents[0]), power(&along, exponents[1])].concat();
        let section = Section::disguised(rng, &graph(&height), &UP, &[0.0; 3]);
        // The surface is within two digits of rounding as far as this.
        let blur = (1e2 * section.rounding).powf(1.0 / exponents[0].max(exponents[1]) as f64);
        let points = section.branches.iter().filter(|branch| branch.len() == 1).count();
        assert!(
            section.branches.len() == 1 || (points == 0 && section.branches.len() > 1),
            "{section:?}"
        );
        assert!(
            section.branches.iter().flatten().all(|at| distance(at, &[x, y, 0.0]) <= 2.0 * blur),
            "{section:?}"
        );
    });
}

#[test]
fn a_tiny_loop_is_found_where_the_surface_is_flat() {
    for_cases(200, |rng| {
        let [x, y] = [0; 2].map(|_| whole(rng, -3, 3) / 4.0);
        let (across, along) = (vec![(1.0, 1, 0), (-x, 0, 0)], vec![(1.0, 0, 1), (-y, 0, 0)]);
        let (radius, exponent) = (10f64.powf(between(rng, -2.5, -1.5)), 2 * rng.usize(1..=2));
        let depth = vec![(-radius.powi(exponent as i32), 0, 0)];
        let mut height = [power(&across, exponent), power(&along, exponent), depth].concat();
        if exponent == 2 {
            height = product(&height, &[across, along].concat());
        }
        let section = Section::plain(&refined(rng, &graph(&height)), &UP, &[0.0; 3]);
        for point in [[radius, 0.0], [-radius, 0.0], [0.0, radius], [0.0, -radius]] {
            let off = section.distance_to(&[x + point[0], y + point[1], 0.0]);
            assert!(off <= TOLERANCE, "{point:?} is missed: {section:?}");
        }
    });
}

#[test]
fn an_edge_that_wavers_about_the_plane_gives_each_of_its_crossings() {
    for_cases(300, |rng| {
        // Exported files leave a flat rim a few roundings out of true.
        let size = 10f64.powf(between(rng, -14.0, -12.0));
        let rim: Vec<f64> = (0..7).map(|_| size * between(rng, -1.0, 1.0)).collect();
        let wall = net([3, 1], [7, 2], |i, j| [i as f64, 0.0, if j == 0 { rim[i] } else { -1.0 }]);
        let (section, surface) = (Section::plain(&wall, &UP, &[0.0; 3]), surface_of(&wall));
        for point in steps(50).into_iter().map(|u| on_surface(&surface, u, 0.0)) {
            let is_found = section.distance_to(&point) <= TOLERANCE;
            assert!(is_found || point[2] < 1e-15, "{point:?} is missed: {section:?}");
        }
    });
}
