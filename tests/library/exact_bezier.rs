//! Bézier extraction from the exact coefficients of each span.

use crate::exact::{Fixed, Number, Spline, sum};

/// The Cartesian Bézier points and their weights, patch after patch.
pub fn exact_bezier(spline: &Spline) -> (Vec<f64>, Vec<f64>) {
    let [across, along] = &spline.bases;
    let weight_at = |at: usize| spline.weights.as_ref().map_or(1.0, |weights| weights[at]);
    let (mut points, mut sums) = (Vec::new(), Vec::new());
    let pairs =
        |counts: [usize; 2]| (0..counts[0]).flat_map(move |i| (0..counts[1]).map(move |j| (i, j)));
    let terms = [across.degree + 1, along.degree + 1];
    for (row, column) in
        across.spans().into_iter().flat_map(|i| along.spans().into_iter().map(move |j| (i, j)))
    {
        let (in_u, in_v) = (across.bezier::<Fixed>(row), along.bezier::<Fixed>(column));
        for (k, l) in pairs(terms) {
            let combine = |value: &dyn Fn(usize) -> f64| {
                sum(pairs(terms).map(|(i, j)| {
                    let at = (row - across.degree + i) * along.count() + column - along.degree + j;
                    in_u[i][k].clone()
                        * in_v[j][l].clone()
                        * Fixed::of(weight_at(at))
                        * Fixed::of(value(at))
                }))
            };
            let weight = combine(&|_| 1.0);
            points.extend((0..spline.dim).map(|c| {
                (combine(&|at| spline.points[spline.dim * at + c]) / weight.clone()).rounded()
            }));
            sums.push(weight.rounded());
        }
    }
    (points, sums)
}
