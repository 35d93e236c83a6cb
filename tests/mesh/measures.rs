//! What a mesh must be, measured without the mesher.

use crate::fixtures::*;
use bbspline::{Closest, Surface, TriangleMesh};
use std::collections::HashSet;

pub type Triangle = [[f64; 3]; 3];

pub fn triangles(mesh: &TriangleMesh) -> impl Iterator<Item = Triangle> {
    mesh.triangles().iter().map(|corners| corners.map(|vertex| mesh.positions()[vertex as usize]))
}

/// The normal, as long as twice the area.
pub fn area_vector([a, b, c]: &Triangle) -> Vec<f64> {
    cross(&minus(b, a), &minus(c, a))
}

pub fn area(mesh: &TriangleMesh) -> f64 {
    triangles(mesh).map(|triangle| 0.5 * norm(&area_vector(&triangle))).sum()
}

pub fn volume(mesh: &TriangleMesh) -> f64 {
    let origin = mesh.positions()[0];
    triangles(mesh).map(|own| dot(&area_vector(&own), &minus(&own[0], &origin)) / 6.0).sum()
}

#[track_caller]
fn check_facing(mesh: &TriangleMesh, positions: &[[f64; 3]]) {
    for corners in mesh.triangles().iter().map(|own| own.map(|vertex| vertex as usize)) {
        let triangle = corners.map(|vertex| positions[vertex]);
        let faces = |&vertex: &usize| dot(&area_vector(&triangle), &mesh.normals()[vertex]) > 0.0;
        let at = corners.map(|vertex| mesh.parameters()[vertex]);
        assert!(corners.iter().all(faces), "{triangle:?} at {at:?} is folded");
    }
}

#[track_caller]
fn count_sides(mesh: &TriangleMesh, positions: &[[f64; 3]]) -> (usize, i64) {
    check_facing(mesh, positions);
    let mut sides = HashSet::new();
    for corners in mesh.triangles() {
        let [a, b, c] = corners.map(|vertex| positions[vertex as usize].map(f64::to_bits));
        assert!([(a, b), (b, c), (c, a)].into_iter().all(|side| sides.insert(side)));
    }
    let open = sides.iter().filter(|&&(a, b)| !sides.contains(&(b, a))).count();
    let vertices: HashSet<_> = sides.iter().map(|side| side.0).collect();
    (open, (vertices.len() + mesh.triangles().len()) as i64 - ((sides.len() + open) / 2) as i64)
}

/// Checks that no triangle is folded and that no side is used twice the same way. Returns the
/// number of sides with no opposite, and Euler's characteristic.
#[track_caller]
pub fn check_exact_sides(mesh: &TriangleMesh) -> (usize, i64) {
    count_sides(mesh, mesh.positions())
}

/// The same, in both precisions.
#[track_caller]
pub fn check_sides(mesh: &TriangleMesh) -> (usize, i64) {
    let mut floats = vec![[0.0f32; 3]; mesh.positions().len()];
    mesh.copy_vertices(&mut floats, &mut [], &mut []).unwrap();
    let rounded: Vec<[f64; 3]> = floats.iter().map(|point| point.map(f64::from)).collect();
    let exact = check_exact_sides(mesh);
    assert_eq!(exact, count_sides(mesh, &rounded));
    exact
}

/// Points on a lattice of each triangle, with their faces.
pub fn lattice(mesh: &TriangleMesh, order: usize) -> impl Iterator<Item = (usize, [f64; 3])> {
    triangles(mesh).zip(mesh.faces()).flat_map(move |(triangle, &face)| {
        let shares =
            (0..=order).flat_map(move |i| (0..=order - i).map(move |j| [i, j, order - i - j]));
        shares.map(move |shares| {
            let shares = shares.map(|share| share as f64 / order as f64);
            (face as usize, [0, 1, 2].map(|c| dot(&shares, &triangle.map(|corner| corner[c]))))
        })
    })
}

fn distance_to_triangle(point: &[f64; 3], triangle: &Triangle) -> f64 {
    let across = area_vector(triangle);
    let sides = [0, 1, 2]
        .map(|k| (minus(&triangle[(k + 1) % 3], &triangle[k]), minus(point, &triangle[k])));
    if sides.iter().all(|(side, offset)| dot(&cross(side, offset), &across) >= 0.0) {
        return dot(&sides[0].1, &across).abs() / norm(&across);
    }
    let distances = sides.map(|(side, offset)| {
        let share = (dot(&side, &offset) / dot(&side, &side)).clamp(0.0, 1.0);
        norm(&[0, 1, 2].map(|c| offset[c] - share * side[c]))
    });
    distances.into_iter().fold(f64::MAX, f64::min)
}

#[track_caller]
pub fn assert_reaches(mesh: &TriangleMesh, point: [f64; 3], tolerance: f64) {
    let may_reach = |own: &Triangle| {
        let is_within = |c: usize, sign: f64| {
            own.iter().any(|corner| sign * (corner[c] - point[c]) <= tolerance)
        };
        (0..3).all(|c| is_within(c, 1.0) && is_within(c, -1.0))
    };
    let mut near = triangles(mesh).filter(may_reach);
    assert!(
        near.any(|own| distance_to_triangle(&point, &own) <= tolerance),
        "{point:?} at {tolerance}"
    );
}

/// Checks some hundreds of the mesh's points.
#[track_caller]
pub fn assert_near(mesh: &TriangleMesh, surface: &Surface, tolerance: f64) {
    let points = lattice(mesh, 4).step_by(1 + mesh.triangles().len() / 53 * 2);
    let points: Vec<f64> = points.flat_map(|(_, point)| point).collect();
    let mut found = vec![Closest::default(); points.len() / 3];
    surface.closest(&points, 1e-3 * tolerance, &mut found).unwrap();
    let worst = found.iter().map(|found| found.distance).fold(0.0, f64::max);
    assert!(worst <= tolerance, "{worst} at {tolerance}");
}

/// Checks the distance in both directions.
#[track_caller]
pub fn assert_within(mesh: &TriangleMesh, surface: &Surface, tolerance: f64) {
    assert_near(mesh, surface, tolerance);
    let (across, along) = surface.tables();
    let [u, v] = [across, along].map(|table| {
        let (start, end) = table.knots().domain();
        steps(18).into_iter().map(|t| start + t * (end - start)).collect::<Vec<_>>()
    });
    for (&u, &v) in u.iter().flat_map(|u| v.iter().map(move |v| (u, v))) {
        let mut point = [0.0; 3];
        surface.at(u, v, 0, &mut point, DEFAULTS).unwrap();
        assert_reaches(mesh, point, tolerance);
    }
}
