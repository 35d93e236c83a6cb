//! Boxes, refinement and surfaces.

use crate::solids::*;
use bbspline::{ErrorKind, Options, Points, Surface, Volume};

fn on(surface: &Surface, [u, v]: [f64; 2]) -> Vec<f64> {
    let mut out = vec![0.0; 3 * surface.dim()];
    surface.at(u, v, 1, &mut out, &Options::new()).unwrap();
    out
}

#[test]
fn a_box_is_a_linear_map() {
    let (low, high) = ([-1.0, 2.0, 0.1], [3.0, 2.5, 0.7]);
    let solid = Solid::of(&Volume::new_box([1, 3, 6], [4, 9, 8], low, high).unwrap());
    seeded(20, |rng| {
        let at = solid.any_triple(rng);
        assert_near(&solid.at(at), &[0, 1, 2].map(|c| low[c] + at[c] * (high[c] - low[c])), 4e-15);
    });
    assert_eq!([solid.at([0.0; 3]), solid.points.as_chunks().0[4 * 9 * 8 - 1]], [low, high]);
    let error = Volume::new_box([1; 3], [2; 3], low, [3.0, 2.0, 1.0]).unwrap_err();
    assert_eq!(error.to_string(), "low[1] = 2.0 is not below high[1] = 2.0");
    assert_eq!(Volume::new_box([1, 0, 1], [2; 3], low, high).unwrap_err().kind(), ErrorKind::Shape);
}

#[test]
fn a_bad_box_is_refused_with_its_direction() {
    for (degrees, counts, message) in [
        ([3, 3, 3], [4, 3, 4], "counts[1] = 3, but its degree needs at least 4"),
        ([1, 1, 1], [2, 2, 0], "counts[2] = 0, but its degree needs at least 2"),
        ([1, 0, 1], [2, 2, 2], "degrees[1] = 0, but it must be at least 1"),
        ([usize::MAX, 1, 1], [2, 2, 2], "degrees[0] = "),
    ] {
        let error = Volume::new_box(degrees, counts, [0.0; 3], [1.0; 3]).unwrap_err();
        assert!(error.to_string().starts_with(message), "{error}");
    }
}

#[test]
fn more_knots_and_a_higher_degree_keep_the_volume() {
    seeded(100, |rng| {
        let (degrees, dim) = ([(); 3].map(|()| rng.usize(1..=3)), rng.usize(1..5));
        let (solid, [a, b]) = (Solid::any(rng, degrees, dim), [(); 2].map(|()| rng.usize(..3)));
        let (start, end) = solid.tables[a].knots().domain();
        let knots = [(); 3].map(|()| start + (end - start) * rng.f64());
        let refined = solid.volume().refined(a, &knots).unwrap();
        assert_eq!(
            refined.counts(),
            [0, 1, 2].map(|d| solid.counts()[d] + if d == a { 3 } else { 0 })
        );
        let edited = Solid::of(&refined.elevated(b, degrees[b] + 2).unwrap());
        assert_eq!(edited.tables[b].knots().degree(), degrees[b] + 2);
        for _ in 0..4 {
            let at = solid.any_triple(rng);
            assert_near(
                &edited.exactly::<f64>(at, false)[..dim],
                &solid.exactly::<f64>(at, false)[..dim],
                1e-14,
            );
        }
    });
}

#[test]
fn surfaces_lie_in_the_volume() {
    seeded(100, |rng| {
        let degrees = [(); 3].map(|()| rng.usize(..=3));
        let (solid, direction) = (Solid::any(rng, degrees, 2), rng.usize(..3));
        let at = solid.any_triple(rng);
        let surface = solid.volume().iso_surface(direction, at[direction]).unwrap();
        let others = [[1, 2], [0, 2], [0, 1]][direction];
        assert_near(
            &on(&surface, others.map(|d| at[d]))[..2],
            &solid.exactly::<f64>(at, false)[..2],
            1e-14,
        );
    });
}

#[test]
fn the_faces_of_a_right_handed_volume_face_outwards() {
    seeded(10, |rng| {
        let solid = Solid::cube(rng, 4).bent(rng);
        for (face, order) in
            [[2, 1], [1, 2], [0, 2], [2, 0], [1, 0], [0, 1]].into_iter().enumerate()
        {
            let mut at = solid.any_triple(rng);
            at[face / 2] = (face % 2) as f64;
            let (got, exact) = (
                on(&solid.volume().boundary(face).unwrap(), order.map(|d| at[d])),
                solid.exactly::<f64>(at, false),
            );
            assert_near(&got[..3], &exact[..3], 1e-14);
            let along_parameter = dot(&cross(&got[3..], &got[6..]), &exact[3 + face / 2 * 3..]);
            assert_eq!(along_parameter > 0.0, face % 2 == 1);
        }
    });
    let error = Solid::tube(1.0).volume().boundary(6).unwrap_err();
    assert_eq!(error.to_string(), "face = 6 is out of range: there are 6");
}

#[test]
fn periodic_knots_take_a_point_for_each_function_too() {
    let knots = bbspline::Knots::periodic_uniform(1, 2, 0.0, 2.0).unwrap();
    let (table, points) =
        (bbspline::Table::new(&knots).unwrap(), (0..27).map(f64::from).collect::<Vec<_>>());
    let volume = Volume::new([&table; 3], &Points::new(&points, 9, 3, 1)).unwrap();
    assert_eq!(volume.counts(), [3; 3]);
    assert_eq!(Solid::of(&volume).exactly::<f64>([1.5; 3], false), [19.5, 9.0, 3.0, 1.0]);
}

#[test]
fn periodic_knots_that_rounding_has_merged_at_the_seam_can_be_elevated() {
    let start = 2f64.powi(53);
    let knots = bbspline::Knots::periodic_uniform(0, 5, start, start + 4.0).unwrap();
    let (table, points) =
        (bbspline::Table::new(&knots).unwrap(), (0..125).map(f64::from).collect());
    let solid = Solid { tables: [(); 3].map(|()| table.clone()), dim: 1, points, weights: None };
    let elevated = Solid::of(&solid.volume().elevated(0, 2).unwrap());
    for at in [0.0, 2.0, 4.0].map(|u| [start + u; 3]) {
        assert_eq!(elevated.exactly::<f64>(at, false), solid.exactly::<f64>(at, false));
    }
}
