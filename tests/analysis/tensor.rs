//! Tensor-product bases at scattered points, against wide fixed-point numbers.

use crate::exact::{Basis, Fixed, Number, sum};
use crate::support::*;
use bbspline::BasisQuantity::*;
use bbspline::{
    BasisOutputs, Knots, Options, Outside, Points, Side, SimdLevel, Table, TensorBasis,
};
use fastrand::Rng;

struct Patch {
    bases: Vec<Basis>,
    weights: Vec<f64>,
    points: Vec<f64>,
    dim: usize,
}

/// The directions of each partial derivative, in the order of the outputs.
fn partials(directions: usize) -> Vec<Vec<usize>> {
    let pairs = (0..directions).flat_map(|a| (a..directions).map(move |b| vec![a, b]));
    [vec![]].into_iter().chain((0..directions).map(|a| vec![a])).chain(pairs).collect()
}

impl Patch {
    /// A bent box, with weights up to `ratio` apart.
    fn random(
        rng: &mut Rng,
        directions: usize,
        dim: usize,
        degrees: [usize; 2],
        ratio: f64,
    ) -> Self {
        let draw = |_| {
            let degree = rng.usize(degrees[0]..=degrees[1]);
            random_basis(rng, degree)
        };
        let bases: Vec<Basis> = (0..directions).map(draw).collect();
        let (mut weights, mut points) = (Vec::new(), Vec::new());
        for mut index in 0..bases.iter().map(Basis::count).product::<usize>() {
            let mut point = [0.0; 3];
            for (own, basis) in point.iter_mut().zip(&bases).rev() {
                (*own, index) = ((index % basis.count()) as f64, index / basis.count());
            }
            points.extend(
                (0..dim).map(|axis| point[axis] + 0.25 * point[(axis + 1) % 3] + 0.2 * rng.f64()),
            );
            weights.push(ratio.powf(rng.f64()));
        }
        Self { bases, weights, points, dim }
    }

    fn build(&self) -> TensorBasis {
        let tables: Vec<Table> = self.bases.iter().map(table_of).collect();
        let columns = self.bases.last().unwrap().count();
        let control = Points::new(&self.points, self.weights.len() / columns, columns, self.dim);
        TensorBasis::with_control(&Vec::from_iter(&tables), &control.weights(&self.weights))
            .unwrap()
    }

    /// Each function's number and partial derivatives.
    fn functions(&self, at: &[f64], left: bool) -> Vec<(usize, Vec<Fixed>)> {
        let partials = partials(at.len());
        let mut all = vec![(0, vec![Fixed::of(1.0); partials.len()])];
        for (direction, (basis, &u)) in self.bases.iter().zip(at).enumerate() {
            let span = basis.span_at(u, left);
            let factors = [0, 1, 2].map(|order| basis.derivatives::<Fixed>(span, u, order));
            let order = |k: usize| partials[k].iter().filter(|&&own| own == direction).count();
            let times = |(index, own): &(usize, Vec<Fixed>), i: usize| {
                let products =
                    (0..own.len()).map(|k| own[k].clone() * factors[order(k)][i].clone());
                (index * basis.count() + span - basis.degree + i, products.collect())
            };
            all =
                all.iter().flat_map(|own| (0..=basis.degree).map(move |i| times(own, i))).collect();
        }
        let weighted = |k: usize| {
            all.iter().map(move |(index, own)| own[k].clone() * Fixed::of(self.weights[*index]))
        };
        let total: Vec<Fixed> = (0..partials.len()).map(|k| sum(weighted(k))).collect();
        // The partial derivatives of 1 / total, and then the product rule.
        let (w, r) =
            (|k: usize| total[k].clone() / total[0].clone(), Fixed::of(1.0) / total[0].clone());
        let factor = |k: usize| match partials[k][..] {
            [a, b] => Fixed::of(2.0) * w(1 + a) * w(1 + b) - w(k),
            [_] => Fixed::of(0.0) - w(k),
            _ => Fixed::of(1.0),
        };
        let inverse: Vec<Fixed> = (0..partials.len()).map(|k| factor(k) * r.clone()).collect();
        let quotient = |(index, own): &(usize, Vec<Fixed>)| {
            let term = |(i, j): (usize, usize)| own[i].clone() * inverse[j].clone();
            let entry = |k: usize| match partials[k][..] {
                [a, b] => {
                    sum([(k, 0), (0, k), (1 + a, 1 + b), (1 + b, 1 + a)].into_iter().map(term))
                }
                [_] => term((k, 0)) + term((0, k)),
                _ => term((0, 0)),
            };
            (*index, (0..own.len()).map(|k| entry(k) * Fixed::of(self.weights[*index])).collect())
        };
        all.iter().map(quotient).collect()
    }

    /// Each partial derivative of the map.
    fn map(&self, at: &[f64], left: bool) -> Vec<Vec<f64>> {
        let functions = self.functions(at, left);
        let entry = |k: usize, axis: usize| {
            let terms = functions.iter().map(|(index, own)| {
                own[k].clone() * Fixed::of(self.points[index * self.dim + axis])
            });
            sum(terms).rounded()
        };
        (0..partials(at.len()).len())
            .map(|k| (0..self.dim).map(|axis| entry(k, axis)).collect())
            .collect()
    }

    /// How much a derivative can magnify.
    fn rate(&self, at: &[f64], left: bool) -> f64 {
        let rate = |(basis, &u): (&Basis, &f64)| {
            let span = basis.span_at(u, left);
            (basis.degree + 1) as f64 / (basis.knots[span + 1] - basis.knots[span])
        };
        self.bases.iter().zip(at).map(rate).fold(0.0, f64::max)
    }
}

fn random_point(rng: &mut Rng, directions: usize) -> Vec<f64> {
    (0..directions)
        .map(|_| if rng.bool() { f64::from(rng.u8(0..=8)) } else { 8.0 * rng.f64() })
        .collect()
}

/// The indices, and the rows of values, gradients and Hessians, at the last of the points.
fn functions_at(
    basis: &TensorBasis,
    geometry: Option<&TensorBasis>,
    at: &[f64],
    options: &Options,
) -> (Vec<usize>, Vec<Vec<f64>>) {
    let (n, dim) = (basis.local_count(), geometry.map_or(basis.directions(), TensorBasis::dim));
    let (count, rows) = (at.len() / basis.directions(), [1, dim, dim * (dim + 1) / 2]);
    let (mut indices, mut all) =
        (vec![0; count * n], rows.map(|rows| vec![f64::NAN; count * rows * n]));
    let [values, gradients, hessians] = &mut all;
    let outputs = BasisOutputs::new().indices(&mut indices).with(Values, values);
    basis
        .eval(geometry, at, outputs.with(Gradients, gradients).with(Hessians, hessians), options)
        .unwrap();
    let last = all
        .iter()
        .flat_map(|own| own[own.len() / count * (count - 1)..].chunks(n).map(<[_]>::to_vec));
    (indices.split_off((count - 1) * n), last.collect())
}

fn sided(left: bool) -> Options<'static> {
    Options::new().side(if left { Side::Left } else { Side::Right })
}

#[test]
fn derivatives_by_the_parameters_are_exact_at_every_level() {
    for seed in 0..150 {
        let (rng, directions) = (&mut Rng::with_seed(seed), 1 + seed as usize % 3);
        let ratio = [1.0, 1.0, 3.0, 15.0, 1e9][seed as usize % 5];
        let patch = Patch::random(rng, directions, 0, [0, [12, 6, 3][directions - 1]], ratio);
        let (at, left) = (random_point(rng, directions), rng.bool());
        let expected = patch.functions(&at, left);
        let size = |order: usize| {
            let own =
                partials(directions).into_iter().enumerate().filter(|(_, own)| own.len() == order);
            let entries =
                own.flat_map(|(k, _)| expected.iter().map(move |(_, own)| own[k].rounded().abs()));
            entries.fold(patch.rate(&at, left).powi(order as i32), f64::max)
        };
        let sizes = [size(0), size(1).max(size(0)), size(2).max(size(1).powi(2))];
        // The point comes last in a batch that may have several blocks.
        let all: Vec<f64> =
            (0..rng.usize(..140)).flat_map(|_| random_point(rng, directions)).chain(at).collect();
        for level in SimdLevel::available() {
            level.force().unwrap();
            let (indices, rows) = functions_at(&patch.build(), None, &all, &sided(left));
            assert!(indices.iter().eq(expected.iter().map(|own| &own.0)), "{seed}");
            for (k, partial) in partials(directions).iter().enumerate() {
                for (&got, (_, own)) in rows[k].iter().zip(&expected) {
                    assert_near(got, own[k].rounded(), 4e-15 * sizes[partial.len()], (seed, k));
                }
            }
        }
    }
}

/// The chain rule, run forward from the derivatives in space, must give those by the parameters.
#[test]
fn derivatives_in_space_satisfy_the_chain_rule() {
    for seed in 0..90 {
        let (rng, directions) = (&mut Rng::with_seed(seed), 1 + seed as usize % 3);
        let (dim, ratio) = (rng.usize(directions..=3), [1.0, 1.5][seed as usize % 2]);
        let (shape, other) = (
            Patch::random(rng, directions, dim, [1, 3], ratio),
            Patch::random(rng, directions, 0, [0, 3], ratio),
        );
        let field = if rng.bool() { &shape } else { &other };
        let (at, left) = (random_point(rng, directions), rng.bool());
        let (map, rate) = (shape.map(&at, left), shape.rate(&at, left).max(field.rate(&at, left)));
        let (basis, geometry) = (field.build(), shape.build());
        let (_, rows) = functions_at(&basis, Some(&geometry), &at, &sided(left));
        for (f, (_, expected)) in field.functions(&at, left).into_iter().enumerate() {
            for (k, partial) in partials(directions).iter().enumerate().skip(1) {
                let mut got: f64 = (0..dim).map(|x| rows[1 + x][f] * map[k][x]).sum();
                for (row, pair) in rows.iter().zip(partials(dim)) {
                    if let (&[a, b], &[x, y]) = (&partial[..], &pair[..]) {
                        let mirrored = if x == y { 0.0 } else { map[1 + a][y] * map[1 + b][x] };
                        got += row[f] * (map[1 + a][x] * map[1 + b][y] + mirrored);
                    }
                }
                assert_near(
                    got,
                    expected[k].rounded(),
                    1e-13 * rate.powi(partial.len() as i32),
                    (seed, k),
                );
            }
        }
        let (mut position, mut jacobian) = (vec![0.0; dim], vec![0f32; directions * dim]);
        let outputs =
            BasisOutputs::new().with(Positions, &mut position).with(Jacobians, &mut jacobian);
        basis.eval(Some(&geometry), &at, outputs, &sided(left)).unwrap();
        position.iter().zip(&map[0]).for_each(|(&got, &own)| assert_near(got, own, 1e-14, seed));
        for (&got, &own) in jacobian.iter().zip(map[1..].iter().flatten()) {
            assert_near(got.into(), own, 1e-7 * own.abs() + 1e-14 * rate, seed);
        }
    }
}

#[test]
fn periodic_functions_and_parameters_wrap() {
    let ring = Table::new(&Knots::periodic_uniform(2, 4, 0.0, 4.0).unwrap()).unwrap();
    let line = Table::new(&Knots::clamped_uniform(1, 2, 0.0, 1.0).unwrap()).unwrap();
    let basis = TensorBasis::new(&[&ring, &line]).unwrap();
    assert_eq!([basis.function_count(), basis.local_count(), basis.element_count()], [8, 6, 4]);
    let options = Options::new().outside_uv(Outside::Default, Outside::Extrapolate);
    let (indices, rows) = functions_at(&basis, None, &[7.5, 2.0], &options);
    assert_eq!(indices, [6, 7, 0, 1, 2, 3]);
    assert_eq!(rows[0], [-0.125, 0.25, -0.75, 1.5, -0.125, 0.25]);
}
