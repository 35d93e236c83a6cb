//! Short ways to write the splines of these tests.

use crate::exact::{Basis, Spline};
use crate::fixtures::*;
use bbspline::{Curve, Points, Surface};

/// Clamped and uniform on [0, 1].
pub fn uniform(degree: usize, count: usize) -> Basis {
    let spans = count - degree;
    let knot = |i: usize| i.saturating_sub(degree).min(spans) as f64 / spans as f64;
    Basis { degree, knots: (0..=count + degree).map(knot).collect() }
}

pub fn net(
    degrees: [usize; 2],
    [rows, columns]: [usize; 2],
    point: impl Fn(usize, usize) -> [f64; 3],
) -> Spline {
    let points = (0..rows * columns).flat_map(|k| point(k / columns, k % columns)).collect();
    let bases = [uniform(degrees[0], rows), uniform(degrees[1], columns)];
    Spline { bases, dim: 3, points, weights: None }
}

pub fn polyline<const DIM: usize>(points: &[[f64; DIM]]) -> Curve {
    Curve::polyline(&Points::curve(points)).unwrap()
}

/// A profile in (r, z), turned once about z.
pub fn about_z(profile: &[[f64; 2]]) -> Surface {
    surface_of(&revolved(&curve_spline(uniform(1, profile.len()), profile, None)))
}

/// A surface of the corpus, if `BBS_CORPUS` names that.
pub fn corpus_surface(name: &str) -> Option<Surface> {
    let Some(folder) = std::env::var_os("BBS_CORPUS") else {
        eprintln!("skipped: set BBS_CORPUS to the folder of the corpus");
        return None;
    };
    let text = std::fs::read_to_string(std::path::Path::new(&folder).join("surfaces.txt")).unwrap();
    let mut words = text.split_whitespace().skip_while(|&word| word != name).skip(1);
    let mut numbers = |count: usize| -> Vec<f64> {
        words.by_ref().take(count).map(|word| word.parse().unwrap()).collect()
    };
    let heading: Vec<usize> = numbers(7).iter().map(|&number| number as usize).collect();
    let [degree_u, degree_v, dim, rows, columns, rational, _] = heading[..] else {
        panic!("the corpus has no {name}")
    };
    let bases = [(degree_u, rows), (degree_v, columns)]
        .map(|(degree, count)| Basis { degree, knots: numbers(count + degree + 1) });
    let stored = numbers(rows * columns * (dim + rational));
    let each = || stored.chunks(dim + rational);
    let points = each().flat_map(|point| point[..dim].to_vec()).collect();
    let weights = (rational == 1).then(|| each().map(|point| point[dim]).collect());
    Some(surface_of(&Spline { bases, dim, points, weights }))
}
