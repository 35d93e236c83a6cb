//! Positions and Jacobians, at scattered points and on grids.

use crate::exact::{Fixed, Number, Rational};
use crate::solids::*;
use bbspline::{Entity, ErrorKind, Knots, Options, Outside, Points, Side, Table};
use bbspline::{eval_volume, eval_volume_grid};
use fastrand::Rng;

/// `size` is that of the coordinates. No span is under a quarter, and no weights four times apart.
fn compare<T: Float, N: Number>(rng: &mut Rng, solid: &Solid, count: usize, size: f64) {
    let uvw: Vec<Triple> = (0..count).map(|_| solid.any_triple(rng)).collect();
    let (left, dim) = (rng.bool(), solid.dim);
    let options = Options::new().side(if left { Side::Left } else { Side::Right });
    let [positions, jacobians] = solid.eval::<T>(&uvw, &options);
    let degree = solid.tables.iter().map(|table| table.knots().degree()).max().unwrap() as f64;
    for (index, &at) in uvw.iter().enumerate() {
        let exact = solid.exactly::<N>(at, left);
        assert_near(&positions[index * dim..][..dim], &exact[..dim], 16.0 * T::ULP * size);
        let tolerance = 16.0 * T::ULP * size * 4.0 * degree;
        assert_near(&jacobians[3 * index * dim..][..3 * dim], &exact[dim..], tolerance);
    }
}

#[test]
fn values_are_those_of_exact_rationals() {
    seeded(8, |rng| {
        let degrees = [(); 3].map(|()| rng.usize(1..=3));
        let solid = Solid::any(rng, degrees, 1);
        compare::<f64, Rational>(rng, &solid, 1, 1.0);
        compare::<f32, Rational>(rng, &solid, 1, 1.0);
    });
}

fn any_solid(rng: &mut Rng) -> Solid {
    let mut degrees =
        if rng.bool() { [rng.usize(1..=3); 3] } else { [(); 3].map(|()| rng.usize(..5)) };
    if rng.u8(..10) == 0 {
        degrees[rng.usize(..3)] = rng.usize(5..20);
    }
    let dim = if rng.bool() { 3 } else { rng.usize(1..8) };
    Solid::any(rng, degrees, dim)
}

#[test]
fn every_degree_dimension_and_kind_of_knots_is_accurate() {
    seeded(80, |rng| {
        let solid = any_solid(rng);
        compare::<f64, Fixed>(rng, &solid, 1, 1.0);
        compare::<f32, f64>(rng, &solid, 20, 1.0);
    });
}

#[test]
fn the_answers_are_scipys() {
    let lines: Vec<&str> = include_str!("volume_answers.txt").lines().collect();
    assert_eq!(lines.len(), 4);
    for line in lines {
        let numbers = |field: &str| field.split(' ').map(|word| word.parse().unwrap()).collect();
        let arrays: Vec<Vec<f64>> = line.split('|').map(numbers).collect();
        let [degrees, u, v, w, points, uvw, positions, jacobians] = &arrays[..] else { panic!() };
        let table =
            |d: usize| Table::new(&Knots::new(degrees[d] as usize, [u, v, w][d]).unwrap()).unwrap();
        let solid =
            Solid { tables: [0, 1, 2].map(table), dim: 1, points: points.clone(), weights: None };
        let got =
            solid.eval::<f64>(uvw.as_chunks().0, &Options::new().outside(Outside::Extrapolate));
        assert_near(&got[0], positions, 1e-14);
        assert_near(&got[1], jacobians, 1e-13);
    }
}

fn on_grid<T: Float>(
    solid: &Solid,
    axes: &[Vec<f64>; 3],
    wanted: [usize; 2],
    options: &Options,
) -> [Vec<f64>; 2] {
    let count: usize = axes.iter().map(Vec::len).product();
    let [mut positions, mut jacobians] =
        wanted.map(|each| vec![T::near(0.0); each * solid.dim * count]);
    let axes = axes.each_ref().map(|axis| narrowed::<T>(axis));
    let (tables, axes) = (solid.tables.each_ref(), axes.each_ref().map(Vec::as_slice));
    solid
        .with_control(|control| {
            eval_volume_grid(tables, control, axes, &mut positions, &mut jacobians, options)
        })
        .unwrap();
    [widened(&positions), widened(&jacobians)]
}

fn all_triples([u, v, w]: &[Vec<f64>; 3]) -> Vec<Triple> {
    u.iter().flat_map(|&u| v.iter().flat_map(move |&v| w.iter().map(move |&w| [u, v, w]))).collect()
}

#[test]
fn a_grid_has_the_values_of_its_points() {
    seeded(60, |rng| {
        let (solid, long) = (any_solid(rng), rng.usize(..3));
        let axes = [0, 1, 2].map(|d| {
            let count = rng.usize(1..if d == long { [20, 40, 150][d] } else { 4 });
            let mut axis: Vec<f64> = (0..count).map(|_| solid.any_parameter(rng, d)).collect();
            if rng.bool() {
                axis.sort_by(f64::total_cmp);
            }
            axis
        });
        let options = Options::new();
        let [positions, jacobians] = solid.eval::<f64>(&all_triples(&axes), &options);
        assert_near(&on_grid::<f64>(&solid, &axes, [1, 0], &options)[0], &positions, 1e-14);
        assert_near(&on_grid::<f64>(&solid, &axes, [0, 3], &options)[1], &jacobians, 1e-12);
        let both = on_grid::<f32>(&solid, &axes, [1, 3], &options);
        assert_near(&both[0], &positions, 4e-6);
        assert_near(&both[1], &jacobians, 4e-4);
    });
}

#[test]
fn threads_give_the_same_bits() {
    seeded(1, |rng| {
        let solid = Solid::any(rng, [3; 3], 3);
        let axes =
            [0, 1, 2].map(|d| (0..[9, 17, 520][d]).map(|_| solid.any_parameter(rng, d)).collect());
        let (uvw, [alone, shared]) =
            (all_triples(&axes), [Options::new(), Options::new().jobs(&Threads)]);
        assert!(
            on_grid::<f32>(&solid, &axes, [1, 0], &alone)
                == on_grid::<f32>(&solid, &axes, [1, 0], &shared)
        );
        assert!(
            solid.eval::<f32>(&uvw[..3000], &alone) == solid.eval::<f32>(&uvw[..3000], &shared)
        );
    });
}

#[test]
fn corners_are_exact_and_jacobians_ignore_where_the_volume_is() {
    seeded(20, |rng| {
        let mut solid = Solid::cube(rng, 5);
        solid.points.iter_mut().for_each(|own| *own = rng.f64() - 0.3);
        let ends = [(); 3].map(|()| vec![0.0, 1.0]);
        let corners = on_grid::<f64>(&solid, &ends, [1, 3], &Options::new());
        assert_eq!(corners[0][..3], solid.points[..3]);
        assert_eq!(corners[0][21..], solid.points[solid.points.len() - 3..]);
        assert_eq!(solid.eval::<f64>(&all_triples(&ends), &Options::new())[0], corners[0]);

        let mut solid = any_solid(rng);
        let uvw = [solid.any_triple(rng)];
        let near = solid.eval::<f32>(&uvw, &Options::new());
        solid.points.iter_mut().for_each(|own| *own += 60000.0);
        assert_eq!(solid.eval::<f32>(&uvw, &Options::new())[1], near[1]);
    });
}

#[test]
fn extreme_coordinates_and_weights_keep_their_digits() {
    seeded(30, |rng| {
        let degrees = [(); 3].map(|()| rng.usize(..3));
        let plain = Solid::any(rng, degrees, 2);
        let scaled = |size: f64| Solid {
            points: plain.points.iter().map(|own| own * size).collect(),
            ..plain.clone()
        };
        for size in [2f64.powi(-90), 2f64.powi(110)] {
            compare::<f32, f64>(rng, &scaled(size), 4, size);
        }
        compare::<f64, f64>(rng, &scaled(2f64.powi(1000)), 4, 2f64.powi(1000));

        let weights =
            Some((0..plain.points.len() / 2).map(|_| 2f64.powi(rng.i32(-40..40))).collect());
        let (uneven, uvw) = (Solid { weights, ..plain.clone() }, [plain.any_triple(rng)]);
        let (got, exact) =
            (uneven.eval::<f64>(&uvw, &Options::new()), uneven.exactly::<Fixed>(uvw[0], false));
        assert_near(&got[0], &exact[..2], 1e-14);
        assert_near(
            &got[1],
            &exact[2..],
            1e-13 * exact.iter().fold(1.0, |most, own| own.abs().max(most)),
        );
    });
}

#[test]
fn any_layout_of_control_points_serves() {
    let (tube, uvw) = (Solid::tube(1.0), [[0.5, 0.3, 0.25]]);
    let weights = tube.weights.as_ref().unwrap();
    // Premultiplied records, with w slowest.
    let record = |at: usize| {
        let index = at % 18 * 2 + at / 18;
        [0, 1, 2, 3].map(|c| weights[index] * if c < 3 { tube.points[3 * index + c] } else { 1.0 })
    };
    let records: Vec<f64> = (0..36).flat_map(record).collect();
    let control =
        Points::new(&records, 18, 2, 3).strides(4, 72).weights(&records[3..]).weight_strides(4, 72);
    let mut all = [0.0; 12];
    let (position, jacobian) = all.split_at_mut(3);
    eval_volume(
        tube.tables.each_ref(),
        &control.premultiplied(),
        &uvw,
        position,
        jacobian,
        &Options::new(),
    )
    .unwrap();
    assert_near(&all, &tube.exactly::<Fixed>(uvw[0], false), 1e-14);
    assert_near(&[all[0].hypot(all[1]), all[2]], &[1.5, 0.25], 1e-15);
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    let line = Table::new(&Knots::clamped_uniform(1, 10, 0.0, 1.0).unwrap()).unwrap();
    let (mut points, mut out) = (vec![1.0; 1000], [7.0; 2]);
    points[999] = f64::NAN;
    let mut call = |rows, uvw: &[Triple]| {
        eval_volume(
            [&line; 3],
            &Points::new(&points, rows, 10, 1),
            uvw,
            &mut out,
            &mut [],
            &Options::new(),
        )
    };
    let error = call(100, &[[0.0; 3], [0.0, 0.0, 2.0]]).unwrap_err();
    assert_eq!(error.to_string(), "w[1] = 2.0 is outside the domain [0.0, 1.0]");
    assert_eq!(error.index(Entity::Query), Some(1));
    let message = "control.rows = 10, but the knots of u and v call for 100";
    assert_eq!(call(10, &[[0.0; 3]]).unwrap_err().to_string(), message);
    assert_eq!(call(100, &[[0.0; 3]; 3]).unwrap_err().kind(), ErrorKind::Buffer);
    assert!(
        call(100, &[[0.95; 3]]).unwrap_err().to_string().starts_with("control.data[999] = NaN")
    );
    // A short batch checks only what it reaches.
    call(100, &[[0.0; 3]]).unwrap();
    assert_eq!(out, [1.0, 7.0]);
}
