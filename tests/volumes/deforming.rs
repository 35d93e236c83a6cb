//! Binding vertices to lattices, and moving them.

use crate::solids::*;
use bbspline::{
    Deformer, Entity, ErrorKind, Options, Output, Quantity, QueryOptions, Strays, Vertices,
};
use fastrand::Rng;
use std::cell::Cell;

/// Each vertex is a triple and a normal.
type Mesh = Vec<[Triple; 2]>;

/// With no rule for strays, the triples are parameters.
fn try_bind<T: Float>(
    lattice: &Solid,
    mesh: &Mesh,
    strays: Option<Strays>,
) -> bbspline::Result<Deformer<T>> {
    let data = narrowed::<T>(mesh.as_flattened().as_flattened());
    let vertices = Vertices::new(&data, mesh.len(), 6).normals(&data[3..], 6);
    let volume = lattice.with_control::<T, _>(|control| {
        bbspline::Volume::new(lattice.tables.each_ref(), control)
    })?;
    let options = QueryOptions::new().jobs(&Threads).threads(if mesh.len() > 1000 { 2 } else { 1 });
    match strays {
        Some(strays) => Deformer::new(&volume, &vertices, strays, &options),
        None => Deformer::from_parameters(&volume, &vertices, &options),
    }
}

/// Into records of seven scalars, whose last must be left alone.
fn frame<T: Float>(deformer: &Deformer<T>, lattice: &Solid, options: &Options) -> Mesh {
    let cells = vec![Cell::new(T::near(7.0)); 7 * deformer.count()];
    let outputs = [
        Output::strided(&cells[3..], 7).quantity(Quantity::UnitNormal),
        Output::strided(&cells, 7),
    ];
    lattice.with_control(|control| deformer.eval(control, &outputs, options)).unwrap();
    assert!(cells.chunks(7).all(|record| record[6].get() == T::near(7.0)));
    cells
        .chunks(7)
        .map(|record| [0, 3].map(|from| [0, 1, 2].map(|c| record[from + c].get().into())))
        .collect()
}

#[track_caller]
fn assert_same(got: &Mesh, expected: &Mesh, [length, angle]: [f64; 2]) {
    assert_eq!(got.len(), expected.len());
    for (got, expected) in got.iter().zip(expected) {
        assert_near(&got[0], &expected[0], length);
        assert_near(&got[1], &expected[1], angle);
    }
}

fn jacobian(solid: &Solid, at: Triple) -> Motion {
    let all = solid.exactly::<f64>(at, false);
    Motion([3, 6, 9, 0].map(|from| all[from..from + 3].try_into().unwrap()))
}

/// A vertex with a normal in the space of parameters is carried by each lattice's own Jacobian.
fn follows_the_lattice<T: Float>(rng: &mut Rng) {
    let cube = Solid::cube(rng, 6);
    let (rest, posed) = (
        if rng.bool() { cube.bent(rng) } else { cube.clone() },
        cube.bent(rng).moved(&Motion::rigid(rng, 1.0)),
    );
    let by_parameters = rng.bool();
    // On a knot, a position alone does not say which side of a crease a normal is on.
    let mut place =
        || if by_parameters { cube.any_triple(rng) } else { [(); 3].map(|()| rng.f64().powi(3)) };
    let sites: Mesh = (0..80).map(|_| [place(), [0.0; 3]]).collect();
    let sites: Mesh = sites.into_iter().map(|[at, _]| [at, any_direction(rng)]).collect();
    let on = |solid: &Solid| -> Mesh {
        sites
            .iter()
            .map(|&[at, normal]| (jacobian(solid, at), normal))
            .map(|(own, normal)| [own.0[3], own.of_normal(&normal)])
            .collect()
    };
    let mut mesh = on(&rest);
    if by_parameters {
        mesh.iter_mut().zip(&sites).for_each(|(vertex, site)| vertex[0] = site[0]);
    }
    let deformer = try_bind::<T>(&rest, &mesh, (!by_parameters).then_some(Strays::Refuse)).unwrap();
    let (expected, slack) = (on(&posed), if by_parameters { 0.0 } else { 4e-14 });
    let length = 16.0 * T::ULP + slack;
    assert_same(&frame(&deformer, &posed, &Options::new()), &expected, [length, 16.0 * length]);

    let mut positions = vec![T::near(0.0); 3 * mesh.len()];
    posed
        .with_control(|control| {
            deformer.eval(control, &[Output::new(&mut positions)], &Options::new())
        })
        .unwrap();
    assert_near(
        &widened(&positions),
        expected.iter().map(|own| own[0]).collect::<Vec<_>>().as_flattened(),
        length,
    );
}

#[test]
fn positions_and_normals_follow_the_lattice() {
    seeded(30, |rng| {
        if rng.bool() { follows_the_lattice::<f32>(rng) } else { follows_the_lattice::<f64>(rng) }
    });
}

#[test]
fn any_knots_and_weights_move_vertices_as_they_do_points() {
    seeded(40, |rng| {
        let degrees = [(); 3].map(|()| rng.usize(..6));
        let mut solid = Solid::any(rng, degrees, 3);
        if let (Some(weights), 0) = (&mut solid.weights, rng.u8(..4)) {
            weights[0] = 1e6;
        }
        let uvw: Vec<Triple> = (0..200).map(|_| solid.any_triple(rng)).collect();
        let vertices = Vertices::new(uvw.as_flattened(), uvw.len(), 0);
        let deformer =
            Deformer::from_parameters(&solid.volume(), &vertices, &QueryOptions::new()).unwrap();
        let mut positions = vec![0.0; 3 * uvw.len()];
        solid
            .with_control(|control| {
                deformer.eval(control, &[Output::new(&mut positions)], &Options::new())
            })
            .unwrap();
        let is_uneven = solid.weights.as_ref().is_some_and(|weights| weights[0] == 1e6);
        assert_near(
            &positions,
            &solid.eval::<f64>(&uvw, &Options::new())[0],
            if is_uneven { 1e-12 } else { 2e-14 },
        );
    });
}

/// Whole and half numbers fall on faces, knots, seams and the cylinder's axis.
fn moves_as_one<T: Float>(rng: &mut Rng) {
    let shapes =
        [Solid::tube(0.0), Solid::tube(1.0), Solid::cube(rng, 3), Solid::cube(rng, 3).bent(rng)];
    let placed = if rng.bool() { Motion::NONE } else { Motion::rigid(rng, 2.0) };
    let mut rest = shapes[rng.usize(..4)].moved(&placed);
    if rng.u8(..4) == 0 {
        rest.points.iter_mut().step_by(3).for_each(|x| *x = -*x);
    }
    let whole = |rng: &mut Rng| [(); 3].map(|()| f64::from(rng.i8(-2..=3)) / 2.0);
    let mesh: Mesh = (0..100).map(|_| [placed.of(&whole(rng)), any_direction(rng)]).collect();
    let deformer = try_bind::<T>(&rest, &mesh, Some(Strays::Follow)).unwrap();
    // A normal on the axis is taken from just beside it, with half the digits.
    let tolerances = [256.0 * T::ULP + 1e-13, 16.0 * T::ULP.sqrt()];
    assert_same(&frame(&deformer, &rest, &Options::new()), &mesh, tolerances);
    let mut motion = Motion::rigid(rng, 1.0);
    let stretch = [1.5, -0.7][rng.usize(..2)];
    motion.0[0] = [0, 1, 2].map(|c| stretch * motion.0[0][c] + 0.3 * motion.0[1][c]);
    let expected =
        mesh.iter().map(|[point, normal]| [motion.of(point), motion.of_normal(normal)]).collect();
    assert_same(&frame(&deformer, &rest.moved(&motion), &Options::new()), &expected, tolerances);
}

#[test]
fn an_affine_motion_of_the_lattice_moves_every_vertex_inside_or_out() {
    seeded(40, |rng| if rng.bool() { moves_as_one::<f32>(rng) } else { moves_as_one::<f64>(rng) });
}

#[test]
fn strays_follow_along_the_tangent_or_stay_or_are_refused() {
    seeded(6, |rng| {
        let cube = Solid::cube(rng, 3);
        let (posed, [u, v]) = (cube.bent(rng), [rng.f64(), rng.f64()]);
        let mesh = vec![[[u, v, 0.5], [0.0, 0.0, 2.0]], [[u, v, 1.75], [0.0, 3.0, 0.0]]];
        let moved = |strays| {
            frame(&try_bind::<f64>(&cube, &mesh, Some(strays)).unwrap(), &posed, &Options::new())
        };
        let (followed, stayed, face) =
            (moved(Strays::Follow), moved(Strays::Stay), jacobian(&posed, [u, v, 1.0]));
        assert_same(
            &followed[1..].to_vec(),
            &vec![[face.of(&[0.0, 0.0, 0.75]), face.of_normal(&mesh[1][1])]],
            [1e-12; 2],
        );
        assert_eq!(stayed, [followed[0], [mesh[1][0], [0.0, 1.0, 0.0]]]);
        let error = try_bind::<f64>(&cube, &mesh, Some(Strays::Refuse)).unwrap_err();
        assert_eq!((error.kind(), error.index(Entity::Query)), (ErrorKind::Domain, Some(1)));
    });
}

/// A disc that is made from a square has no Jacobian at its four corners.
#[test]
fn a_singular_corner_does_not_throw_strays_away() {
    let mut disc =
        Solid::of(&bbspline::Volume::new_box([2, 2, 1], [3, 3, 2], [-1.0; 3], [1.0; 3]).unwrap());
    disc.points
        .chunks_mut(3)
        .filter(|p| p[0] * p[1] == 0.0)
        .for_each(|p| (p[0], p[1]) = (2.0 * p[0], 2.0 * p[1]));
    let mesh: Mesh =
        (-20..=20).map(|at| [[1.2 + f64::from(at) / 100.0, 1.2, 0.0], [0.0, 0.0, 1.0]]).collect();
    let deformer = try_bind::<f64>(&disc, &mesh, Some(Strays::Follow)).unwrap();
    assert_same(&frame(&deformer, &disc, &Options::new()), &mesh, [1e-13; 2]);
    disc.points[51] += 0.01;
    assert_same(&frame(&deformer, &disc, &Options::new()), &mesh, [0.1; 2]);
}

#[test]
fn threads_give_the_same_bits() {
    seeded(1, |rng| {
        let cube = Solid::cube(rng, 3);
        let mesh: Mesh =
            (0..30000).map(|_| [[(); 3].map(|()| rng.f64()), any_direction(rng)]).collect();
        let (deformer, posed) = (try_bind::<f32>(&cube, &mesh, None).unwrap(), cube.bent(rng));
        assert!(
            frame(&deformer, &posed, &Options::new())
                == frame(&deformer, &posed, &Options::new().jobs(&Threads))
        );
    });
}

#[test]
fn a_crushed_lattice_gives_zero_normals_and_cannot_be_bound_to() {
    let (tube, mesh) = (Solid::tube(1.0), vec![[[1.5, 0.0, 0.5], [1.0, 0.0, 0.0]]; 5]);
    let line = tube.moved(&Motion([[0.0; 3], [0.0; 3], [0.0, 0.0, 1.0], [0.0; 3]]));
    let deformer = try_bind::<f32>(&tube, &mesh, Some(Strays::Follow)).unwrap();
    assert_same(
        &frame(&deformer, &line, &Options::new()),
        &vec![[[0.0, 0.0, 0.5], [0.0; 3]]; 5],
        [1e-6, 0.0],
    );
    let message = "the lattice is flat at vertex 0, so it cannot carry a normal or an offset there";
    assert_eq!(
        try_bind::<f32>(&line, &mesh, Some(Strays::Follow)).unwrap_err().to_string(),
        message
    );
}
