//! Meshes of profiles that meet their axis, of creases, of faces with gaps, and of loops that touch.

use crate::exact::Spline;
use crate::faces::*;
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::*;
use crate::measures::*;
use bbspline::{Brep, BrepOptions, Shell, Surface, TriangleMesh, Trim};
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

fn any_tolerance(rng: &mut Rng) -> f64 {
    10f64.powf(between(rng, -2.3, -0.5))
}

/// The same shape with other parameters.
fn restated(rng: &mut Rng, surface: &Spline) -> Spline {
    let mut surface = if rng.bool() { refined(rng, surface) } else { surface.clone() };
    for direction in 0..2 {
        surface = if rng.bool() { reversed(&surface, direction) } else { surface };
    }
    if rng.bool() { transposed(&surface) } else { surface }
}

/// Straight from the shell, or by way of a brep.
#[track_caller]
fn either_mesh(rng: &mut Rng, shell: &Shell, tolerance: f64) -> TriangleMesh {
    if rng.bool() {
        return meshed(shell, tolerance);
    }
    let brep = Brep::new(shell, &BrepOptions::new()).unwrap();
    TriangleMesh::of_brep(&brep, tolerance, &limited()).unwrap()
}

fn point_of(surface: &Surface, u: f64, v: f64) -> [f64; 3] {
    let mut point = [0.0; 3];
    surface.at(u, v, 0, &mut point, DEFAULTS).unwrap();
    point
}

/// Whole (r, z) that never fall, so that it meets itself only by standing still. Some r is not 0.
fn rising_profile(rng: &mut Rng, count: usize, least: i32) -> Vec<[f64; 2]> {
    loop {
        let mut z = 0;
        let profile: Vec<[f64; 2]> = (0..count)
            .map(|_| {
                z += rng.i32(0..3);
                [rng.i32(least..3), z].map(f64::from)
            })
            .collect();
        let turns_back = |own: &[[f64; 2]]| {
            let steps = || own.windows(2).map(|two| two[1][0].abs() - two[0][0].abs());
            own.windows(2).any(|two| two[0][0] * two[1][0] < 0.0)
                || (steps().any(|step| step < 0.0) && steps().any(|step| step > 0.0))
        };
        let has_area = |two: &[[f64; 2]]| two[0] != two[1] && [two[0][0], two[1][0]] != [0.0; 2];
        if !profile.chunk_by(|a, b| a[1] == b[1]).any(turns_back)
            && profile.windows(2).any(has_area)
        {
            return profile;
        }
    }
}

/// Meshes a surface of revolution, and checks all of it that is off the axis.
fn check_revolved(rng: &mut Rng, profile: &Spline, tolerance: f64) -> TriangleMesh {
    let (upright, ends) = (revolved(profile), [0, profile.points.len() - 2]);
    let stated = restated(rng, &upright);
    let (moved, motion) = placed(rng, &stated);
    let surface = surface_of(&moved);
    let mesh = whole(&surface, tolerance);
    assert_near(&mesh, &surface, tolerance);
    let upright = surface_of(&upright);
    for v in steps(24) {
        let point = point_of(&upright, rng.f64(), v);
        if point[0].hypot(point[1]) > 1e-9 {
            assert_reaches(&mesh, motion.point(&point).try_into().unwrap(), tolerance);
        }
    }
    let (open, _) = check_exact_sides(&mesh);
    assert_eq!(open == 0, ends.iter().all(|&end| profile.points[end] == 0.0));
    mesh
}

#[test]
fn a_revolved_polyline_has_the_area_of_its_cones() {
    for_cases(150, |rng| {
        let (count, tolerance) = (rng.usize(2..7), any_tolerance(rng));
        let profile = rising_profile(rng, count, -1);
        let mesh = check_revolved(rng, &curve_spline(uniform(1, count), &profile, None), tolerance);
        let (mut expected, mut slack) = (0.0, 0.0);
        for two in profile.windows(2) {
            let ([a, b], length) = ([two[0][0], two[1][0]], norm(&minus(&two[1], &two[0])));
            let mean = if a * b < 0.0 { (a * a + b * b) / (a - b).abs() } else { (a + b).abs() };
            expected += PI * mean * length;
            slack += TAU * tolerance * (length + a.abs() + b.abs());
        }
        assert_close(&[area(&mesh)], &[expected], slack, "area");
        // A circle of radius 2 needs π / √tolerance chords, and each has a triangle on either side.
        assert!((mesh.triangles().len() as f64) < 8.0 * count as f64 * PI / tolerance.sqrt());
    });
}

#[test]
fn a_curved_profile_may_touch_and_cross_its_axis() {
    for_cases(60, |rng| {
        let degree = rng.usize(2..4);
        let (count, tolerance) = (degree + rng.usize(1..4), any_tolerance(rng));
        let profile = rising_profile(rng, count, -1);
        check_revolved(rng, &curve_spline(uniform(degree, count), &profile, None), tolerance);
    });
}

#[test]
fn a_trimmed_face_may_pass_through_a_pole() {
    for_cases(60, |rng| {
        let (count, tolerance) = (rng.usize(2..5), any_tolerance(rng));
        let profile = rising_profile(rng, count, -1);
        let profile = curve_spline(uniform(1, count), &profile, None);
        let quarter = arc(1.0, [0.0; 2], 0.0, 1);
        let mut sector = revolved(&profile);
        sector.bases[0] = quarter.bases[1].clone();
        sector.points.truncate(9 * count);
        sector.weights.as_mut().unwrap().truncate(3 * count);
        let stated = restated(rng, &sector);
        let sector = Motion::any(rng, 3).spline(&stated);
        let mesh = either_mesh(rng, &bordered(&sector, &sector, true), tolerance);
        check_exact_sides(&mesh);
        assert_near(&mesh, &surface_of(&sector), tolerance);
        let expected = area(&whole(&surface_of(&sector), tolerance));
        assert_close(&[area(&mesh)], &[expected], 8.0 * count as f64 * tolerance, "area");
    });
}

#[test]
fn creases_lie_on_the_mesh() {
    for_cases(60, |rng| {
        let (degree, rows, tolerance) = (rng.usize(1..4), rng.usize(3..5), any_tolerance(rng));
        let columns = degree + rng.usize(1..3);
        let net = whole_net(rng, [1, degree], [rows, columns], 2);
        let stated = restated(rng, &net);
        let (moved, motion) = placed(rng, &stated);
        let (surface, upright) = (surface_of(&moved), surface_of(&net));
        let mesh = whole(&surface, tolerance);
        assert_within(&mesh, &surface, tolerance);
        assert_eq!(check_exact_sides(&mesh).1, 1);
        for (row, v) in (1..rows - 1).flat_map(|row| steps(40).into_iter().map(move |v| (row, v))) {
            let point = motion.point(&point_of(&upright, row as f64 / (rows - 1) as f64, v));
            assert_reaches(&mesh, point.try_into().unwrap(), tolerance);
        }
    });
}

#[test]
fn a_steep_rational_bump_has_no_folds() {
    for_cases(40, |rng| {
        let (degree, height) = (rng.usize(2..4), f64::from(rng.u8(1..20)));
        let count = degree + rng.usize(1..4);
        let peak = [rng.usize(1..count - 1), rng.usize(1..count - 1)];
        let mut bump = net([degree; 2], [count; 2], |i, j| {
            [i as f64, j as f64, if [i, j] == peak { height } else { 0.0 }]
        });
        let mut weights = vec![1.0; count * count];
        weights[peak[0] * count + peak[1]] = [3.0, 10.0, 30.0, 100.0][rng.usize(..4)];
        bump.weights = Some(weights);
        let (stated, tolerance) = (restated(rng, &bump), any_tolerance(rng));
        let surface = surface_of(&placed(rng, &stated).0);
        let mesh = whole(&surface, tolerance);
        assert_within(&mesh, &surface, tolerance);
        assert_eq!(check_exact_sides(&mesh).1, 1);
    });
}

/// Meshes a patch whose edges are up to `gap` off its borders.
fn check_gaps(rng: &mut Rng, patch: &Spline, edges: &Spline, gap: f64) {
    let (tolerance, motion) = (any_tolerance(rng), Motion::any(rng, 3));
    let [patch, edges] = [patch, edges].map(|own| motion.spline(own));
    let tight = meshed(&bordered(&patch, &patch, true), tolerance).triangles().len();
    let shell = bordered(&patch, &edges, rng.bool());
    let mesh = either_mesh(rng, &shell, tolerance);
    assert_within(&mesh, &surface_of(&patch), tolerance + gap);
    assert_eq!(check_exact_sides(&mesh).1, 1);
    assert!(mesh.triangles().len() <= 2 * tight + 40, "{mesh:?} for {tight}");
}

fn shift(rng: &mut Rng, spline: &mut Spline, points: &[usize], length: f64) {
    let way = direction(rng, 3);
    for point in points {
        (0..3).for_each(|c| spline.points[3 * point + c] += length * way[c]);
    }
}

#[test]
fn edges_off_their_surface_cost_few_triangles() {
    for_cases(80, |rng| {
        let patch = whole_net(rng, [3, 3], [4, 4], 2);
        let (mut edges, gap) = (patch.clone(), 10f64.powf(between(rng, -4.0, -1.3)));
        for point in 0..16 {
            if rng.bool() {
                shift(rng, &mut edges, &[point], gap);
            }
        }
        check_gaps(rng, &patch, &edges, gap);
    });
}

#[test]
fn a_vertex_off_its_pole_costs_few_triangles() {
    for_cases(80, |rng| {
        let mut patch = whole_net(rng, [3, 3], [4, 4], 1);
        for (index, point) in patch.points.chunks_mut(3).enumerate() {
            point[1] = (3.0 - point[0]) * (point[1] - 1.5) / 3.0;
            point[2] = if index < 12 { point[2] } else { 0.0 };
        }
        let (mut edges, gap) = (patch.clone(), 10f64.powf(between(rng, -5.0, -2.0)));
        shift(rng, &mut edges, &[12, 13, 14, 15], gap);
        check_gaps(rng, &patch, &edges, gap);
    });
}

/// A spline in the plane, at a height and then moved.
fn raised(flat: &Spline, z: f64, motion: &Motion) -> Spline {
    let points = flat.points.chunks(2).flat_map(|at| [at[0], at[1], z]).collect();
    motion.spline(&Spline { points, dim: 3, ..flat.clone() })
}

fn sheet(motion: &Motion) -> Surface {
    let plane = net([1, 1], [2, 2], |i, j| [12.0 * i as f64 - 6.0, 12.0 * j as f64 - 6.0, 0.0]);
    surface_of(&motion.spline(&plane))
}

fn ring(shell: &mut Shell, curve: &Spline, is_reversed: bool) -> Trim {
    let vertex = [0, 1, 2].map(|c| curve.points[c]);
    use_between(shell, curve_of(curve), [vertex; 2], is_reversed)
}

#[test]
fn holes_may_touch_the_outline_and_each_other() {
    for_cases(300, |rng| {
        let (is_round, motion, mut shell) = (rng.bool(), Motion::any(rng, 3), Shell::new());
        let tolerance = any_tolerance(rng);
        let circle = |rng: &mut Rng, shell: &mut Shell, [x, y, radius]: [f64; 3], is_hole| {
            let start = [f64::from(rng.u8(0..4)) * FRAC_PI_2, 4f64.atan2(3.0), rng.f64()];
            let curve = arc(radius, [x, y], start[rng.usize(..3)], 4);
            vec![ring(shell, &raised(&curve, 0.0, &motion), is_hole)]
        };
        let corners = [[-5., -5.], [5., -5.], [5., 5.], [-5., 5.], [-5., -5.]];
        let mut loops = vec![match is_round {
            true => circle(rng, &mut shell, [0.0, 0.0, 5.0], false),
            false => (corners.windows(2))
                .map(|ends| {
                    use_of(&mut shell, curve_of(&raised(&bezier(ends), 0.0, &motion)), false)
                })
                .collect(),
        }];
        let (mut holes, mut expected) =
            (Vec::<[f64; 3]>::new(), if is_round { 25.0 * PI } else { 100.0 });
        for _ in 0..12 {
            let hole @ [x, y, radius] =
                [rng.i32(-4..5), rng.i32(-4..5), rng.i32(1..5)].map(f64::from);
            let reach = if is_round { x.hypot(y) } else { x.abs().max(y.abs()) };
            let is_clear =
                |other: &[f64; 3]| (x - other[0]).hypot(y - other[1]) >= radius + other[2];
            if reach + radius <= 5.0 && holes.iter().all(is_clear) {
                loops.push(circle(rng, &mut shell, hole, true));
                holes.push(hole);
                expected -= PI * radius * radius;
            }
        }
        let loops: Vec<&[Trim]> = loops.iter().map(Vec::as_slice).collect();
        shell.add_face(&sheet(&motion), false, &loops).unwrap();
        let mesh = either_mesh(rng, &shell, tolerance);
        let rims = TAU * (5.0 + holes.iter().map(|hole| hole[2]).sum::<f64>());
        assert_close(&[area(&mesh)], &[expected], rims * tolerance, "area");
        check_exact_sides(&mesh);
        assert!(triangles(&mesh).all(|own| norm(&area_vector(&own)) > 1e-10));
        assert!(
            (mesh.triangles().len() as f64) < 2.0 * rims / tolerance.sqrt() + 100.0,
            "{mesh:?}"
        );
    });
}

#[test]
fn a_blade_may_have_a_sharp_trailing_edge() {
    for_cases(100, |rng| {
        let [upper, lower] = [rng.i32(1..6), rng.i32(-3..1)].map(f64::from);
        let camber = f64::from(rng.u8(0..4));
        let section = bezier(&[[0., 0.], [100., camber + upper], [100., camber + lower], [0., 0.]]);
        let thinning = [1.0, 0.1, 0.01][rng.usize(..3)];
        let section = Spline {
            points: section.points.chunks(2).flat_map(|at| [at[0], thinning * at[1]]).collect(),
            ..section
        };
        let section = if rng.bool() { refined(rng, &section) } else { section };
        let (motion, mut shell) = (Motion::any(rng, 3), Shell::new());
        let [root, tip] = [0.0, 100.0].map(|z| raised(&section, z, &motion));
        let points =
            root.points.chunks(3).zip(tip.points.chunks(3)).flat_map(|(a, b)| [a, b].concat());
        let bases = [section.bases[1].clone(), uniform(1, 2)];
        let blade = surface_of(&Spline { bases, dim: 3, points: points.collect(), weights: None });
        let ends = [&root, &tip].map(|rim| [0, 1, 2].map(|c| rim.points[c]));
        let seam = use_between(&mut shell, curve_of(&bezier(&ends)), ends, false);
        let [root, tip] = [ring(&mut shell, &root, false), ring(&mut shell, &tip, true)];
        let trims = [root, seam.clone(), tip, Trim { is_reversed: true, ..seam }];
        let loops: &[&[Trim]] = if rng.bool() { &[&trims] } else { &[&trims[..1], &trims[2..3]] };
        shell.add_face(&blade, false, loops).unwrap();
        let tolerance = 10.0 * any_tolerance(rng);
        let mesh = either_mesh(rng, &shell, tolerance);
        assert_within(&mesh, &blade, tolerance);
        assert_eq!(check_exact_sides(&mesh).1, 0);
    });
}

#[test]
fn a_hole_may_overlap_the_outline_as_far_as_a_brep_allows() {
    for_cases(100, |rng| {
        let (motion, mut shell) = (Motion::any(rng, 3), Shell::new());
        let (overlap, radius) =
            (10f64.powf(between(rng, -7.0, -2.3)), f64::from(rng.u8(1..4)) / 2.0);
        let starts = [0, 1].map(|_| [0.0, FRAC_PI_2, rng.f64()][rng.usize(..3)]);
        let outline = arc(2.0, [0.0; 2], starts[0], 4);
        let hole = arc(radius, [0.0, 2.0 - radius + overlap], starts[1], 4);
        let loops = [(outline, false), (hole, true)]
            .map(|(curve, is_hole)| [ring(&mut shell, &raised(&curve, 0.0, &motion), is_hole)]);
        shell.add_face(&sheet(&motion), false, &[&loops[0], &loops[1]]).unwrap();
        let brep = Brep::new(&shell, &BrepOptions::new().tolerance(overlap)).unwrap();
        let tolerance = 10f64.powf(between(rng, -5.0, -1.0));
        let mesh = TriangleMesh::of_brep(&brep, tolerance, &limited()).unwrap();
        let expected = PI * (4.0 - radius * radius);
        assert_close(
            &[area(&mesh)],
            &[expected],
            8.0 * PI * tolerance + overlap,
            (overlap, tolerance),
        );
        check_exact_sides(&mesh);
    });
}
