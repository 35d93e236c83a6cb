//! Elements and geometries with closed forms: rings, a cylinder's wall, and a disc with a pole.

use crate::support::*;
use bbspline::BasisQuantity::*;
use bbspline::{
    BasisOutputs, Entity, ErrorKind, JobSystem, Knots, Options, Points, Table, TensorBasis, Volume,
};
use std::f64::consts::{FRAC_1_SQRT_2, PI};

fn even(degree: usize, spans: usize) -> Table {
    Table::new(&Knots::clamped_uniform(degree, spans + degree, 0.0, 1.0).unwrap()).unwrap()
}

/// A quarter turn in u, of a polygon of (radius, height) with two points in each other direction.
fn with_revolved<R>(
    profile: &[[f64; 2]],
    place: impl Fn([f64; 3]) -> [f64; 3],
    make: impl Fn([&Table; 3], &Points<f64>) -> R,
) -> R {
    let arc = [([1.0, 0.0], 1.0), ([1.0, 1.0], FRAC_1_SQRT_2), ([0.0, 1.0], 1.0)];
    let all = arc.iter().flat_map(|&([x, y], weight)| {
        profile.iter().map(move |&[r, z]| ([r * x, r * y, z], weight))
    });
    let (points, weights): (Vec<_>, Vec<_>) =
        all.map(|(point, weight)| (place(point), weight)).unzip();
    let control = Points::new(points.as_flattened(), points.len() / 2, 2, 3).weights(&weights);
    make([&even(2, 1), &even(1, 1), &even(1, 1)], &control)
}

fn revolved(profile: &[[f64; 2]], place: impl Fn([f64; 3]) -> [f64; 3]) -> TensorBasis {
    with_revolved(profile, place, |tables, control| {
        TensorBasis::with_control(&tables[..1 + profile.len() / 2], control).unwrap()
    })
}

/// A rotation, and a shift by `far`.
fn moved([x, y, z]: [f64; 3], far: f64) -> [f64; 3] {
    [
        (2.0 * x - y + 2.0 * z) / 3.0 + far,
        (2.0 * x + 2.0 * y - z) / 3.0,
        (2.0 * y + 2.0 * z - x) / 3.0 - far,
    ]
}

const RING: [[f64; 2]; 2] = [[1.0, 0.0], [2.0, 0.0]];
const WALL: [[f64; 2]; 2] = [[2.0, 0.0], [2.0, 3.0]];
const DISC: [[f64; 2]; 2] = [[2.0, 0.0], [0.0, 0.0]];

#[test]
fn measures_sum_to_areas_and_volumes_wherever_the_patch_is() {
    let pipe = [[1.0, 0.0], [1.0, 3.0], [2.0, 0.0], [2.0, 3.0]];
    for (profile, expected) in
        [(&RING[..], 0.75 * PI), (&WALL, 3.0 * PI), (&DISC, PI), (&pipe, 2.25 * PI)]
    {
        for far in [0.0, 1e6] {
            let geometry = revolved(profile, |point| moved(point, far));
            let (directions, counts) = (geometry.directions(), [9, 2, 3]);
            let basis =
                TensorBasis::new(&[&even(3, 5), &even(1, 3), &even(0, 2)][..directions]).unwrap();
            let mut measures =
                vec![0.0; basis.element_count() * counts[..directions].iter().product::<usize>()];
            let (elements, outputs) =
                (0..basis.element_count(), BasisOutputs::new().with(Measures, &mut measures));
            basis
                .eval_elements(
                    Some(&geometry),
                    elements,
                    &counts[..directions],
                    outputs,
                    &Options::new(),
                )
                .unwrap();
            assert_near(
                exact_sum(measures.into_iter()),
                expected,
                1e-14 + 1e-15 * far,
                (profile, far),
            );
        }
    }
}

/// On a cylinder of radius 2, x has the gradient (y², -xy, 0) / 4 and the Laplacian -x / 4.
#[test]
fn a_shell_gives_tangent_gradients_and_the_laplace_beltrami_operator() {
    let wall = revolved(&WALL, |point| point);
    let (mut position, mut gradients, mut hessians) = ([0.0; 3], [0.0; 18], [0.0; 36]);
    let outputs =
        BasisOutputs::new().with(Positions, &mut position).with(Gradients, &mut gradients);
    wall.eval(Some(&wall), &[0.3, 0.6], outputs.with(Hessians, &mut hessians), &Options::new())
        .unwrap();
    let of_x = |rows: &[f64], row: usize| 2.0 * rows[6 * row..][..4].iter().sum::<f64>();
    let [x, y, _] = position;
    for (axis, expected) in [y * y / 4.0, -x * y / 4.0, 0.0].into_iter().enumerate() {
        assert_near(of_x(&gradients, axis), expected, 1e-15, axis);
    }
    assert_near(
        of_x(&hessians, 0) + of_x(&hessians, 3) + of_x(&hessians, 5),
        -x / 4.0,
        1e-15,
        "the trace",
    );
}

#[test]
fn elements_assemble_the_kronecker_product_of_gram_matrices() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let tables = [table_of(&random_basis(rng, 2)), table_of(&random_basis(rng, 3))];
    let basis = TensorBasis::new(&[&tables[0], &tables[1]]).unwrap();
    let (size, columns) = (basis.function_count(), tables[1].knots().control_count());
    let mut matrix = vec![0.0; size * size];
    for element in 0..basis.element_count() {
        let (mut indices, mut gradients, mut measures) = ([0; 12], [0.0; 12 * 24], [0.0; 12]);
        let outputs = BasisOutputs::new()
            .indices(&mut indices)
            .with(Gradients, &mut gradients)
            .with(Measures, &mut measures);
        basis.eval_elements(None, element..element + 1, &[], outputs, &Options::new()).unwrap();
        for (rows, measure) in gradients.chunks(24).zip(measures) {
            (0..144).for_each(|k| {
                matrix[indices[k / 12] * size + indices[k % 12]] +=
                    measure * rows[k / 12] * rows[k % 12]
            });
        }
    }
    let gram = |direction: usize, order: usize, i: usize, j: usize| {
        let (table, m) = (&tables[direction], direction + 2);
        let mut band = vec![0.0; table.knots().control_count() * (2 * m + 1)];
        table.gram(order, order, &mut band).unwrap();
        if i.abs_diff(j) > m { 0.0 } else { band[i * (2 * m + 1) + m + j - i] }
    };
    for (i, j) in (0..size * size).map(|at| (at / size, at % size)) {
        let expected = gram(0, 1, i / columns, j / columns) * gram(1, 0, i % columns, j % columns);
        assert_near(matrix[i * size + j], expected, 1e-14 * matrix[i * size + i], (i, j));
    }
}

struct Threads;

impl JobSystem for Threads {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        assert!(count > 1);
        std::thread::scope(|scope| {
            (0..count).for_each(|index| drop(scope.spawn(move || task(index))))
        });
    }
}

#[test]
fn elements_on_threads_agree_with_their_points_one_by_one() {
    let (ring, basis) =
        (revolved(&RING, |point| point), TensorBasis::new(&[&even(3, 45), &even(3, 41)]).unwrap());
    let count = basis.element_count() - 7;
    let (mut indices, mut at, mut gradients) =
        (vec![0; count * 16], vec![0.0; count * 32], vec![0.0; count * 768]);
    let outputs = BasisOutputs::new()
        .indices(&mut indices)
        .with(Parameters, &mut at)
        .with(Gradients, &mut gradients);
    basis
        .eval_elements(Some(&ring), 7..count + 7, &[], outputs, &Options::new().jobs(&Threads))
        .unwrap();
    for point in (0..count * 16).step_by(29) {
        let (mut own, mut expected) = ([0; 16], [0.0; 48]);
        let outputs = BasisOutputs::new().indices(&mut own).with(Gradients, &mut expected);
        basis.eval(Some(&ring), &at[2 * point..][..2], outputs, &Options::new()).unwrap();
        assert_eq!(own, indices[point / 16 * 16..][..16]);
        gradients[48 * point..]
            .iter()
            .zip(expected)
            .for_each(|(&got, own)| assert_near(got, own, 1e-13, point));
    }
}

#[test]
fn a_pole_has_values_but_no_gradients() {
    for far in [0.0, 0.1, 1e6] {
        let disc = revolved(&DISC, |point| moved(point, far));
        let mut at = [0.3, 1.0 - 1e-9].repeat(100);
        let mut out = vec![7.0; 1800];
        at[199] = 1.0;
        let result = disc.eval(
            Some(&disc),
            &at,
            BasisOutputs::new().with(Gradients, &mut out),
            &Options::new(),
        );
        assert_eq!(result.as_ref().unwrap_err().index(Entity::Query), Some(99));
        assert_refused(
            result,
            ErrorKind::Unsupported,
            "singular at u = 0.3, v = 1.0, for point 99",
        );
        assert!(out.iter().all(|&value| value == 7.0));
        disc.eval(Some(&disc), &at, BasisOutputs::new().with(Measures, &mut out), &Options::new())
            .unwrap();
        assert!(out[99] < 1e-14 && out[98] > 1e-9);
    }
}

/// The patch test of elasticity: a linear displacement has its own strain at every Gauss point, and
/// that stress puts no load on a function that is zero on the boundary.
#[test]
fn a_refined_volume_with_a_collapsed_edge_passes_the_patch_test() {
    let profile = [[0.0, 0.0], [0.0, 3.0], [2.0, 0.0], [2.0, 3.0]];
    let mut wedge = with_revolved(
        &profile,
        |point| moved(point, 1e3),
        |tables, control| Volume::new(tables, control).unwrap(),
    );
    for direction in 0..3 {
        wedge = wedge.elevated(direction, 2).unwrap().refined(direction, &[0.4]).unwrap();
    }
    let basis = TensorBasis::with_control(&wedge.tables(), &wedge.control()).unwrap();
    let (mut net, mut weights) = ([[0.0; 3]; 64], [0.0; 64]);
    wedge.control_points(net.as_flattened_mut(), &mut weights).unwrap();
    let (mut loads, mut volume) = ([[0.0; 3]; 64], 0.0);
    for element in 0..8 {
        let (mut indices, mut gradients, mut measures) = ([0; 27], [[0.0; 81]; 108], [0.0; 108]);
        let outputs = BasisOutputs::new()
            .indices(&mut indices)
            .with(Gradients, gradients.as_flattened_mut())
            .with(Measures, &mut measures);
        let (only, options) = (element..element + 1, Options::new());
        basis.eval_elements(Some(&basis), only, &[12, 3, 3], outputs, &options).unwrap();
        for (rows, measure) in gradients.iter().zip(measures) {
            volume += measure;
            for (by, row) in rows.chunks(27).enumerate() {
                let terms = || indices.iter().zip(row);
                terms().for_each(|(&index, slope)| loads[index][by] += measure * slope);
                for axis in 0..3 {
                    let strain = terms().map(|(&at, slope)| (net[at][axis] - net[0][axis]) * slope);
                    assert_near(strain.sum(), f64::from(axis == by), 1e-12, (element, by, axis));
                }
            }
        }
    }
    assert_near(volume, 3.0 * PI, 1e-11, "the volume");
    for index in (0..64).filter(|at| [at / 16, at / 4 % 4, at % 4].iter().all(|own| own % 3 != 0)) {
        loads[index].iter().for_each(|&load| assert_near(load, 0.0, 1e-11, index));
    }
}

#[test]
fn bad_input_is_named() {
    use ErrorKind::*;
    let (line, ring, options) = (even(1, 1), revolved(&RING, |point| point), Options::new());
    let (plain, none) = (TensorBasis::new(&[&line, &line]).unwrap(), BasisOutputs::new);
    let table = |end: f64| Table::new(&bbspline::Knots::new(0, &[0.0, end]).unwrap()).unwrap();
    assert_refused(TensorBasis::new(&[]), Shape, "directions = 0");
    assert_refused(TensorBasis::new(&[&line; 4]), Limit, "directions = 4");
    assert_refused(TensorBasis::new(&[&table(1e-40)]), Unsupported, "span is 1e-40");
    let with = |control: Points<f64>| TensorBasis::with_control(&[&line], &control);
    assert_refused(with(Points::curve(&[[0.0]; 3])), Shape, "control.columns = 3");
    assert_refused(with(Points::curve(&[[0.0; 4]; 2])), Limit, "control.dim = 4");
    assert_refused(with(Points::curve(&[[0.0], [f64::NAN]])), NotFinite, "control.data[1]");
    assert_refused(
        with(Points::new(&[], 1, 2, 0).weights(&[1.0, -1.0])),
        Weight,
        "control.weights[1]",
    );
    assert_refused(plain.eval(None, &[0.0, 0.0, 0.5, 2.0], none(), &options), Domain, "v[1] = 2.0");
    assert_refused(plain.eval(None, &[0.0; 3], none(), &options), Shape, "parameters.len() = 3");
    assert_refused(
        plain.eval(None, &[0.0; 2], none().with(Values, &mut [0.0; 3]), &options),
        Buffer,
        "values = 3",
    );
    assert_refused(
        plain.eval(None, &[0.0; 2], none().with(Positions, &mut [0.0; 3]), &options),
        Option,
        "geometry",
    );
    assert_refused(ring.eval(Some(&plain), &[0.0; 2], none(), &options), Shape, "dim = 0");
    assert_refused(plain.eval_elements(None, 0..2, &[], none(), &options), Index, "element = 1");
    assert_refused(
        plain.eval_elements(None, 0..1, &[2, 0], none(), &options),
        Shape,
        "gauss_counts[1] = 0",
    );
    let longer = TensorBasis::new(&[&line, &table(2.0)]).unwrap();
    assert_refused(
        longer.eval(Some(&ring), &[0.0; 2], none(), &options),
        Knots,
        "geometry's v has the domain [0.0, 1.0]",
    );
}
